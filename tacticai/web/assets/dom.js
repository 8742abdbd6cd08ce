"use strict";
// Helpers. Text reaches the page only as text nodes, so no name can become markup.

const $ = (id) => document.getElementById(id);

function dress(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else if (value != null) node.setAttribute(name, value);
  }
  return fill(node, children);
}

function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  dress(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  dress(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const percent = (share) => `${(100 * share).toFixed(share > 0 && share < 0.0095 ? 1 : 0)}%`;
const signed = (value) => (value == null ? "?" : (value <= -0.005 ? "−" : "+") + Math.abs(value).toFixed(2));
const same = (a, b) => Boolean(a && b) && a[0] === b[0] && a[1] === b[1];
const teamClass = (team) => `team${team}`;
const groupStyle = (group) => `--group: hsl(${160 + 58 * group} 80% 70%)`;

const COLOURS = {
  blue: "#5db2ff", orange: "#ff9248", green: "#7be0a3", purple: "#d79bff", yellow: "#f2e15c", cyan: "#5fe3e0",
  pink: "#ff9ccb", white: "#f1f3f7", red: "#ff6262", brown: "#c4956a", grey: "#a5adba", black: "#7d8594",
};

// A team that is named after a colour has it, and the others share the rest.
function teamStyles(teams) {
  const words = teams.map((name) => name.toLowerCase().replace("gray", "grey").split(/[^a-z]+/));
  const named = words.map((it) => it.find((word) => Object.hasOwn(COLOURS, word)));
  const free = Object.keys(COLOURS).filter((it) => !named.includes(it) && !(it === "orange" && named.includes("red")));
  let taken = 0;
  return named.map((it, team) => `.${teamClass(team)} { --team: ${COLOURS[it ?? free[taken++ % free.length]]}; }`).join("\n");
}

// Each side has a shape as well as a colour.
const SHAPES = [
  "M-36 0a36 36 0 1 0 72 0a36 36 0 1 0-72 0",
  "M0-45L45 0L0 45L-45 0Z",
  "M-33-33H33V33H-33Z",
  "M0-46L44 32H-44Z",
];
const shape = (team) => SHAPES[team % SHAPES.length];
const icon = (team) =>
  svg("svg", { class: `icon ${teamClass(team)}`, viewBox: "-48 -48 96 96" }, svg("path", { d: shape(team) }));

// Groups items by a cell of theirs, leaving out those that have none.
function byCell(items, cellOf) {
  const groups = new Map();
  for (const item of items) {
    const cell = cellOf(item);
    if (!cell) continue;
    if (!groups.has(String(cell))) groups.set(String(cell), { cell, items: [] });
    groups.get(String(cell)).items.push(item);
  }
  return [...groups.values()];
}
