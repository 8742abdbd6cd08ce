// Draws the map and what is on it, in layers. The wheel zooms, and dragging pans.

const SQUARE = "m-50-50h100v100h-100z";
const HEXAGON = "m0-57.7l50 28.85v57.7l-50 28.85l-50-28.85v-57.7z";
const FLAT_HEXAGON = "m-57.7 0l28.85-50h57.7l28.85 50l-28.85 50h-57.7z";
const CENTRES = {
  squares: (x, y) => [100 * x, 100 * y],
  "odd-r": (x, y) => [100 * x + 50 * (y & 1), 86.6 * y],
  "even-r": (x, y) => [100 * x - 50 * (y & 1), 86.6 * y],
  "odd-q": (x, y) => [86.6 * x, 100 * y + 50 * (x & 1)],
  "even-q": (x, y) => [86.6 * x, 100 * y - 50 * (x & 1)],
  axial: (x, y) => [100 * x + 50 * y, 86.6 * y],
  "mirrored axial": (x, y) => [100 * x - 50 * y, 86.6 * y],
};
const COVER = { "half cover": "m-34 2h68v32h-68z", "full cover": "m-36-36h72v72h-72z" };
const CLOSE = 2400;
const MAX_CELLS = 2 ** 17;
const LAYERS = "ground places regions fog army heat options line move pieces marches marks tags pointed clicks".split(" ");

const range = (from, to, step = 1) => Array.from({ length: Math.floor((to - from) / step) + 1 }, (_, at) => from + at * step);

// The least and the greatest x and y of some points.
const bounds = (points) => points.reduce(
  ([left, top, right, bottom], [x, y]) => [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)],
  [Infinity, Infinity, -Infinity, -Infinity]);

// The columns and rows that hold the map and these cells. A game may have no map, but only cells.
function extent({ terrain }, cells) {
  const all = [...cells, ...terrain.flatMap((row, y) => [[0, y], [row.length - 1, y]])];
  return bounds(all.length ? all : [[0, 0]]).map(Math.round);
}

// The paths of an arrow's shaft and head, between two points, which stops short of the second.
function arrow([x1, y1], [x2, y2], short, size = 1) {
  const length = Math.hypot(x2 - x1, y2 - y1) || 1;
  const [u, v] = [(x2 - x1) / length, (y2 - y1) / length];
  const [x, y] = [x2 - short * u, y2 - short * v];
  const barb = (side) => `${x - size * (18 * u - side * v)} ${y - size * (18 * v + side * u)}`;
  return { d: `M${x1 + 20 * u} ${y1 + 20 * v}L${x} ${y}`, head: `M${barb(12)}L${x} ${y}L${barb(-12)}` };
}

class Board {
  constructor(root, map, box) {
    const outline = map.layout === "squares" ? SQUARE : map.layout.endsWith("-q") ? FLAT_HEXAGON : HEXAGON;
    Object.assign(this, { root, map, box, outline });
    const [left, top, right, bottom] = box;
    const [width, height] = [right - left + 1, bottom - top + 1];
    this.cells = map.terrain.length ? map.terrain.flatMap((row, y) => row.map((_, x) => [x, y]))
      : width * height > MAX_CELLS ? [] : range(top, bottom).flatMap((y) => range(left, right).map((x) => [x, y]));
    this.layers = Object.fromEntries(LAYERS.map((name) => [name, svg("g", { class: name === "clicks" || name === "pieces" ? name : null })]));
    fill(root, Object.values(this.layers));
    const [x1, y1, x2, y2] = bounds([...this.cells, [left, top], [right, bottom]].map((cell) => this.centre(cell)));
    this.ruler = 10 + 1.9 * Math.max(width, height);
    const margin = 62 + 1.6 * this.ruler;
    this.whole = [x1 - margin, y1 - margin, x2 - x1 + margin + 62, y2 - y1 + margin + 62];
    root.style.aspectRatio = this.whole[2] / this.whole[3];
    this.look(this.whole);
    this.drawGround(Math.max(width, height), x1, y1);
    this.follow();
  }

  get isZoomed() {
    return this.view !== this.whole;
  }

  centre([x, y]) {
    return CENTRES[this.map.layout](x, y);
  }

  terrain([x, y]) {
    return this.map.terrain[y]?.[x];
  }

  area(cells, attributes, outline = this.outline) {
    return svg("path", { ...attributes, d: cells.map((cell) => `M${this.centre(cell)}${outline}`).join("") || null });
  }

  at(cell, attributes, ...children) {
    return svg("g", { ...attributes, transform: `translate(${this.centre(cell)})` }, children);
  }

  set(layer, ...children) {
    fill(this.layers[layer], children);
  }

  drawGround(size, leftmost, topmost) {
    const kinds = ["wall", "half cover", "full cover", "zone", "exit"];
    const of = (kind) => this.cells.filter((cell) => this.terrain(cell) === kind);
    const paint = (kind, cells) => this.area(cells, { class: kind.replace(" ", "-") }, COVER[kind]);
    const [[left, top, right, bottom], step] = [this.box, size > 30 ? 5 * Math.ceil(size / 130) : 1];
    const number = (text, x, y) => svg("text", { class: "ruler", "font-size": this.ruler, x, y }, String(text));
    const off = 58 + 0.8 * this.ruler;
    const isSlanted = this.map.layout.endsWith("axial");
    this.set("ground", paint("floor", this.cells), kinds.map((kind) => paint(kind, of(kind))),
      range(left, right, step).map((x) => number(x, this.centre([x, top])[0], topmost - off)),
      range(top, bottom, step).map((y) => number(y, (isSlanted ? this.centre([left, y])[0] : leftmost) - off, this.centre([left, y])[1])));
    this.legend = kinds.filter((kind) => of(kind).length).map((kind) =>
      html("span", {}, svg("svg", { viewBox: "-52 -52 104 104" }, paint(kind, [[0, 0]])), kind));
  }

  drawPlaces({ places = [], walls = [] }) {
    this.set("places", this.area(walls, { class: "wall" }), places.map(([cell, holder]) =>
      this.at(cell, { class: `place ${holder == null ? "" : teamClass(holder)}`, "data-cell": cell },
        svg("path", { d: `M0 0${this.outline}`, transform: "scale(.92)" }), svg("path", { class: "flag", d: "M-14 26v-52l38 14l-32 12v26z" }))));
  }

  drawRegions(shown) {
    const { regions, chokes, layout } = this.map;
    if (!shown || !regions) return this.set("regions");
    if (this.layers.regions.firstChild) return;
    const narrow = new Set(chokes.map(String));
    const lines = { border: "", choke: "" };
    for (const [x, y] of this.cells) {
      for (const [dx, dy] of [[1, 0], [-1, 1], [0, 1], [1, 1]]) {
        const [a, b] = [regions[y]?.[x], regions[y + dy]?.[x + dx]];
        if (!(a >= 0 && b >= 0) || a === b) continue;
        const [[x1, y1], [x2, y2]] = [this.centre([x, y]), this.centre([x + dx, y + dy])];
        if (Math.hypot(x2 - x1, y2 - y1) > 101) continue;
        const half = layout === "squares" ? 0.5 : 0.29;
        const [u, v] = [(y2 - y1) * half, (x1 - x2) * half];
        const kind = narrow.has(String([Math.min(a, b), Math.max(a, b)])) ? "choke" : "border";
        lines[kind] += `M${(x1 + x2) / 2 - u} ${(y1 + y2) / 2 - v}l${2 * u} ${2 * v}`;
      }
    }
    const groups = byCell(this.cells, ([x, y]) => regions[y]?.[x] >= 0 && [regions[y][x]]);
    this.set("regions",
      groups.map(({ cell: [n], items }) => this.area(items, { class: "region", fill: `hsl(${n * 137} 70% 60%)` })),
      Object.entries(lines).map(([kind, d]) => d && svg("path", { class: kind, d })));
  }

  drawFog(lit) {
    const seen = new Set((lit ?? []).map(String));
    this.set("fog", lit && this.area(this.cells.filter((cell) => !seen.has(String(cell)) && this.terrain(cell) !== "wall"), { class: "fog" }));
  }

  // Weights are pairs of a cell and a share. The largest few get their figure.
  drawHeat(weights, kind) {
    const sorted = [...weights].sort((a, b) => b[1] - a[1]);
    this.set("heat", sorted.map(([cell, share], rank) => [
      this.area([cell], { class: kind, opacity: 0.08 + 0.62 * Math.sqrt(share / sorted[0][1]) }),
      rank < 6 && share >= 0.02 && this.at(cell, {}, svg("text", { class: "tag", y: 32 }, percent(share))),
    ]));
  }

  // Pieces that share a cell are drawn smaller, side by side.
  drawPieces(pieces) {
    this.set("pieces", byCell(pieces, (it) => it.cell).map(({ items }) => items.map((piece, at) => {
      const spread = items.length > 1 && 50 * (at / (items.length - 1) - 0.5);
      return this.piece(piece, "", spread === false ? null : `translate(${spread} ${spread}) scale(.6)`);
    })));
  }

  // Health is a bar if its most is known, and otherwise a figure.
  piece(piece, extra = "", transform = null) {
    const flags = ["spent", "remembered"].filter((flag) => piece[flag]).join(" ");
    const [health, most] = piece.health ?? [];
    const share = Math.min(Math.max(health / most, 0), 1);
    const title = [piece.name, piece.health && `health ${piece.health.join(" of ")}`, piece.remembered && "last seen here"];
    return this.at(piece.cell, { class: `piece ${teamClass(piece.team)} ${flags} ${extra}`, "data-cell": piece.cell },
      svg("g", {}, svg("g", { transform },
        svg("title", {}, title.filter(Boolean).join(", ")),
        piece.watching && svg("circle", { class: "watch", r: 50 }),
        svg("path", { class: "body", d: shape(piece.team) }),
        svg("text", { y: piece.health && !most ? -4 : 0 }, piece.remembered ? "?" : piece.label),
        piece.health && !extra && (most ? [
          svg("rect", { class: "health", x: -38, y: 33, width: 76, height: 15, rx: 4 }),
          svg("rect", { class: share <= 0.5 ? "left low" : "left", x: -35, y: 36, width: 70 * share, height: 9, rx: 3 }),
        ] : svg("text", { class: "life", y: 35 }, String(health))))));
  }

  // Slides each piece that has moved, given pairs of a piece before and after.
  animate(pairs, ms) {
    if (matchMedia("(prefers-reduced-motion)").matches) return;
    for (const [was, is] of pairs.filter(([a, b]) => b && !same(a.cell, b.cell))) {
      const [[x1, y1], [x2, y2]] = [this.centre(was.cell), this.centre(is.cell)];
      this.layers.pieces.querySelector(`[data-cell="${is.cell}"] > g`)
        .animate({ transform: [`translate(${x1 - x2}px, ${y1 - y2}px)`, "none"] }, { duration: ms, easing: "ease-out" });
    }
  }

  // A large battle: the groups with their orders, and the units of the window that was searched.
  drawArmy(groups, window) {
    this.set("army", groups.map(({ cells }, at) => this.area(cells, { class: "group members", style: groupStyle(at) })),
      window.length > 0 && this.area(window, { class: "window" }));
    this.set("marches", groups.map(({ cells, order, goal }, at) => {
      const points = cells.map((cell) => this.centre(cell));
      const middle = [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
      const march = goal && order !== "hold" && arrow(middle, this.centre(goal), 10, 3);
      return svg("g", { class: "group", style: groupStyle(at) },
        march && svg("path", { class: "march", "data-cell": goal, d: march.d + march.head }),
        svg("text", { class: "tag", x: middle[0], y: bounds(points)[1] - 75 }, [at + 1, order].filter(Boolean).join(" ")));
    }));
  }

  gesture({ start, end, target }, attributes = {}) {
    const segment = (from, to, short) => arrow(this.centre(from), this.centre(to), short);
    const walk = start && end && !same(start, end) && segment(start, end, 10);
    const origin = end ?? start;
    return svg("g", attributes,
      walk ? svg("path", { class: "arrow", d: walk.d + walk.head })
        : origin && this.at(origin, {}, svg("circle", { class: "arrow", r: 47 })),
      target && origin && svg("path", { class: "shot", d: segment(origin, target, 44).d }),
      target && this.at(target, {}, svg("path", { class: "sight", d: "M-46 0a46 46 0 1 0 92 0a46 46 0 1 0-92 0M0-56v16M0 56v-16M-56 0h16M56 0h-16" })));
  }

  drawLine(gestures) {
    this.set("line", gestures.slice(1, 4).map((gesture, at) => [
      this.gesture(gesture, { class: "faint" }),
      gesture.end && this.at(gesture.end, {}, svg("g", { class: "enlarged" },
        svg("circle", { class: "step", cx: 22, cy: -22, r: 14 }), svg("text", { x: 22, y: -22 }, String(at + 2)))),
    ]));
  }

  badge(cell, text) {
    const width = 24 + 15 * text.length;
    return text && this.at(cell, {}, svg("g", { class: "enlarged" },
      svg("rect", { class: "badge", x: -width / 2, y: -62, width, height: 32, rx: 9 }), svg("text", { y: -45 }, text)));
  }

  look(view) {
    this.view = view;
    this.root.setAttribute("viewBox", view.join(" "));
    this.root.classList.toggle("zoomed", this.isZoomed);
    this.root.style.setProperty("--bold", Math.min(Math.max(Math.max(view[2], view[3]) / 1200, 1), 1.7));
  }

  // Keeps a cell well inside a close view.
  keepInSight(cell) {
    const size = this.isZoomed ? this.view[2] : Math.min(CLOSE, 4 * this.root.clientWidth);
    const [[x, y], [left, top]] = [this.centre(cell), this.view];
    const strayed = Math.max(Math.abs(x - left - size / 2), Math.abs(y - top - size / 2)) > 0.3 * size;
    const edge = (at, axis) => Math.max(Math.min(at - size / 2, this.whole[axis] + this.whole[axis + 2] - size), this.whole[axis]);
    if (!this.isZoomed || strayed) this.look([edge(x, 0), edge(y, 1), size, size]);
  }

  zoom(factor, [px, py] = [this.view[0] + this.view[2] / 2, this.view[1] + this.view[3] / 2]) {
    const [x, y, width, height] = this.view;
    if (width * factor >= this.whole[2]) return this.look(this.whole);
    if (width * factor > 500) this.look([px - (px - x) * factor, py - (py - y) * factor, width * factor, height * factor]);
  }

  follow() {
    const point = (event) => {
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.root.getScreenCTM().inverse());
      return [x, y];
    };
    let grip = null;
    this.root.onwheel = (event) => {
      event.preventDefault();
      this.zoom(Math.exp(event.deltaY / 500), point(event));
    };
    this.root.onpointerdown = (event) => {
      grip = { at: point(event), x: event.clientX, y: event.clientY };
      this.dragged = false;
    };
    this.root.onpointermove = (event) => {
      if (!grip || !event.buttons || !this.isZoomed) return;
      this.dragged ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > 6;
      const [[x, y], [left, top, ...size]] = [point(event), this.view];
      if (this.dragged) $("follow").checked = false;
      if (this.dragged) this.look([left + grip.at[0] - x, top + grip.at[1] - y, ...size]);
    };
  }
}
