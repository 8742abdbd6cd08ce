// The cards beside the board, and the chart under it. Pointing at a row shows its move.

const card = (title, ...children) => html("section", { class: "card" }, html("h2", {}, title), children);
const figure = (text, kind = "dim") => html("span", { class: `figure ${kind}` }, text);
const worth = (value) => figure(signed(value), value >= 0.005 ? "good" : value <= -0.005 ? "bad" : "");
const describe = (gesture) => gesture.text + (gesture.chance == null ? "" : ` (${percent(gesture.chance)})`);

// By the reason that a search gives for its choice.
const REASONS = new Map(Object.entries({
  proven: "It searched this action to the end of the game.",
  evidence: "It did clearly better in the playouts than the script's action.",
  script: "This is the script's action, and no rival led it by enough to be trusted.",
  best: "It did best in the search. A rival with a higher value was tried too little to be trusted.",
  lapse: "This is a slip on purpose, to suit its level of difficulty.",
  order: "No foe was near, so the unit kept to its group's order.",
  stalling: "It passed over an action that costs nothing, so that the turn comes to an end.",
  only: "There was no other action to take.",
}));

function reason({ reason, candidates, action }) {
  const own = candidates.find(([it]) => it === action);
  const isOutshone = own && candidates.some(([, , value]) => value > own[2]);
  if (reason === "best" && !isOutshone) return "It did best in the search.";
  const isOutweighed = own && candidates.some(([, weight]) => weight > own[1]);
  return REASONS.get(reason) ?? (isOutweighed && "It was not the most searched: the agent chooses by more than that.");
}

function row(gesture, point, { share = 0, chosen = false, before = null }, ...figures) {
  const attributes = { class: chosen ? "row chosen" : "row", title: describe(gesture), onmouseenter: () => point(gesture), onmouseleave: () => point(null) };
  return html("div", attributes,
    html("span", { class: "fill", style: `width: ${100 * share}%` }), before,
    html("span", { class: "what" }, describe(gesture)), figures);
}

const ORDERS = new Map(Object.entries({
  advance: "advance on", join: "join the group at", attack: "attack the group at", hold: "hold at",
}));

function groupRow({ cells, order, goal }, at) {
  const task = order ? [ORDERS.get(order) ?? order, goal].filter(Boolean).join(" ") : "no order, so the script leads";
  const text = `${cells.length} ${cells.length === 1 ? "unit" : "units"}: ${task}`;
  return row({ text }, () => {}, { before: html("b", { class: "group", style: groupStyle(at) }, `Group ${at + 1}`) });
}

function explanation(game, move, number, point) {
  const thing = (at) => game.things[at];
  const who = html("div", { class: "who" }, icon(move.player), html("span", {}, `${game.teams[move.player]}, ${game.agents[move.player]}`));
  const what = move.action != null && html("p", { class: "big" }, describe(thing(move.action)));
  if (move.hidden) return card(`Move ${number}`, who, what, html("p", { class: "dim" }, `${what ? "Its reasons are hidden" : "Hidden in the fog"} until the round is over.`));
  const branch = ([action, visits, value, player, below]) => [
    row(thing(action), point, { before: icon(player) }, figure(visits.toLocaleString("en")), worth(value)),
    below.length > 0 && html("div", { class: "below" }, below.map(branch)),
  ];
  const largest = Math.max(0.05, ...move.shares.map(([, share]) => Math.abs(share)));
  return [
    card(`Move ${number}`, who, what, reason(move) && html("p", { id: "reason" }, reason(move)),
      move.iterations > 0 && html("p", { class: "dim" }, move.proven ? "Proves a result of " : "Expects a result of ", worth(move.value),
        ` after ${move.iterations.toLocaleString("en")} iterations in ${Math.round(move.ms)} ms. A win is +1.`)),
    (move.window || move.groups.length > 0) && card("Groups and window", move.groups.map(thing).map(groupRow),
      move.window && html("p", { id: "window", class: "dim small" }, `The battle is large, so it looked only at the window: the ${move.window.length} units in dashed frames.`)),
    move.candidates.length > 0 && card("Candidates: weight and value",
      move.candidates.filter(([action], rank) => rank < 6 || action === move.action).map(([action, weight, value]) =>
        row(thing(action), point, { share: weight, chosen: action === move.action }, figure(percent(weight)), worth(value))),
      html("p", { class: "dim small" }, "Weight is the share of the search's preference, and value the result that it expects.")),
    move.shares.length > 0 && card("Added to its score", move.shares.map(([name, share]) =>
      row({ text: name === "td" ? "what it has learned (TD)" : `shaping: ${name}` }, point, { share: Math.abs(share) / largest }, worth(share)))),
    move.line.length > 1 && card("Expected line", move.line.map((action, at) =>
      row(thing(action), point, { before: html("span", { class: "dim" }, `${at + 1}`) }))),
    move.tree.length > 0 && card("Top of the tree: visits and value", move.tree.map(branch)),
  ];
}

function lessons({ lessons: learned, skill }, point) {
  const parts = [html("h2", {}, "What it has learned about you")];
  if (skill != null) parts.push(row({ text: "The skill that it now plays at" }, point, { share: skill }, figure(percent(skill))));
  if (!learned) return parts;
  const rounds = learned.guesses.map((guess, at) => guess && [at + 1, ...guess]).filter(Boolean).slice(-10);
  const most = Math.max(0.001, ...rounds.flatMap(([, ...shares]) => shares));
  const bar = (share) => html("i", { style: `height: ${1 + (38 * share) / most}px` });
  if (!learned.watches) parts.push(html("p", { class: "dim" }, "It does not watch your moves here, and learns only which of its own pay off."));
  else if (!rounds.length) parts.push(html("p", { class: "dim" }, "It learns from every move of yours, and keeps that from round to round."));
  else parts.push(
    html("p", {}, `It gave the moves you made a chance of ${percent(rounds.at(-1)[1])} in round ${rounds.at(-1)[0]}. `,
      html("span", { class: "dim" }, `Knowing nothing of you (grey), it would have given ${percent(rounds.at(-1)[2])}.`)),
    html("div", { class: "columns" }, rounds.map(([number, now, before]) =>
      html("div", { title: `${percent(now)} against ${percent(before)}` }, html("div", {}, bar(now), bar(before)), `${number}`))));
  if (learned.expects.length) parts.push(html("h3", {}, "It now expects"),
    learned.expects.map(([gesture, now, before]) => row(gesture, point, { share: now }, figure(`from ${percent(before)}`), figure(percent(now), ""))));
  if (learned.works.length) parts.push(html("h3", {}, "How its openings have paid off against you"),
    learned.works.map(([gesture, value]) => row(gesture, point, {}, worth(value))));
  return parts;
}

// Returns a function from a pointer's x to a frame.
function drawChart(root, frames, teams, shown) {
  const { width, height, left } = root.getBoundingClientRect();
  const [margin, span] = [34, width - 44];
  const x = (at) => margin + (span * at) / Math.max(frames.length - 1, 1);
  const y = (value) => height / 2 - value * (height / 2 - 6);
  const curves = teams.map((_, team) => {
    const points = frames.flatMap(({ move }, at) =>
      move?.player === team && move.iterations > 0 && move.value != null ? [[x(at), y(move.value)]] : []);
    const marks = points.filter((_, at) => at % Math.ceil(points.length / 24) === 0);
    return svg("g", { class: teamClass(team) },
      svg("polyline", { class: `curve dash${team % 4}`, points: points.join(" ") }),
      marks.map((at) => svg("path", { class: "mark", d: shape(team), transform: `translate(${at}) scale(.11)` })));
  });
  fill(root, svg("title", {}, "Each side's estimate of its own result"), [[1, "win"], [0, "even"], [-1, "loss"]].map(([value, name]) => [
    svg("path", { class: "axis", d: `M${margin} ${y(value)}h${span}` }), svg("text", { y: y(value) + 3 }, name),
  ]), svg("path", { class: "cursor", d: `M${x(shown)} 0V${height}` }), curves);
  return (clientX) => Math.round(((clientX - left - margin) / span) * (frames.length - 1));
}
