// A person's move: a piece, then up to two cells, where it goes and what it aims at, in either order.
// A click plays only what it can mean alone, and never when it is on one of the person's own pieces.

const MAX_SPARE_BUTTONS = 12;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const stand = (gesture) => gesture.end ?? gesture.start;
const touches = (gesture, cell) => same(stand(gesture), cell) || same(gesture.target, cell);

class Orders {
  static byKeys = false; // Whether the last choice was typed, so that the focus should follow.

  constructor(board, legal, pieces, player, send) {
    const cellless = board ? {} : { start: null, end: null, target: null };
    Object.assign(this, { board, pieces, player, send });
    this.legal = legal.map((gesture, index) => ({ ...gesture, ...cellless, index }));
    this.starts = byCell(this.legal, (it) => it.start).map(({ cell }) => cell);
    this.start = this.starts.length === 1 ? this.starts[0] : null;
    this.picked = [];
  }

  // The actions of the chosen piece, and those of no piece, that involve all these cells.
  through(...cells) {
    return this.legal.filter((it) => (!it.start || same(it.start, this.start)) && cells.every((cell) => touches(it, cell)));
  }

  pieceAt(cell) {
    return this.pieces.find((piece) => same(piece.cell, cell) && !piece.remembered);
  }

  name(cell) {
    return this.pieceAt(cell)?.name || this.pieceAt(cell)?.label || String(cell);
  }

  select(start, picked = []) {
    Object.assign(this, { start, picked });
    if (start && !picked.length && $("follow").checked) this.board.keepInSight(start);
    this.draw(picked.length ? null : start);
  }

  next() {
    const at = this.starts.findIndex((it) => same(it, this.start));
    if (this.starts.length) this.select(this.starts[(at + 1) % this.starts.length]);
    if (this.start && this.board.isZoomed) this.board.keepInSight(this.start);
  }

  back() {
    if (this.picked.length) this.select(this.start);
    else if (this.start && this.starts.length > 1) this.select(null);
    else {
      Orders.byKeys = false;
      document.activeElement.blur();
    }
  }

  // The cells that are picked once this one is clicked.
  after(cell) {
    const [first] = this.picked;
    if (first && !same(first, cell) && this.through(first, cell).length) return [first, cell];
    const isOnlyAimedAt = this.through(cell).every((it) => same(it.target, cell));
    return this.start && isOnlyAimedAt && this.through(this.start, cell).length ? [this.start, cell] : [cell];
  }

  click(cell) {
    const isOwn = same(cell, this.start) || this.pieceAt(cell)?.team === this.player;
    const isAgain = same(cell, this.picked.at(-1));
    const picked = isAgain ? this.picked : this.after(cell);
    const meant = this.through(...picked);
    const canMove = this.starts.some((it) => same(it, cell));
    if (same(cell, this.start) && picked.length < 2) return this.select(cell);
    if (canMove && !same(cell, this.start) && (isAgain || !meant.length)) return this.select(cell);
    const plain = isAgain ? meant.filter((it) => !it.target) : meant;
    const isPlain = !isAgain || meant.every((it) => same(stand(it), cell));
    if (plain.length === 1 && isPlain && !isOwn) return this.send(plain[0].index);
    this.select(this.start, picked);
  }

  // The shortest words that tell the gestures apart.
  buttons(gestures) {
    const short = (it) => {
      if (!it.verb || !it.start) return it.text;
      const isImplied = same(stand(it), this.picked[0] ?? this.start);
      const where = !isImplied ? `${it.target ? "from " : ""}${stand(it)}` : same(it.end, it.start) && !it.target && "(stay)";
      return [it.verb, it.target && this.name(it.target), where].filter(Boolean).join(" ");
    };
    const wordings = [short, (it) => it.text, (it) => it.detail ?? it.text].map((words) => {
      const [texts, counts] = [gestures.map(words), new Map()];
      for (const text of texts) counts.set(text, (counts.get(text) ?? 0) + 1);
      return texts.map((text) => counts.get(text) === 1 && text);
    });
    return gestures.map((it, at) => {
      const text = wordings.map((texts) => texts[at]).find(Boolean) ?? `${it.detail ?? it.text} (${it.index + 1})`;
      const [on, off] = [() => point(it), () => point(null)];
      return html("button", { class: "order", onclick: () => this.send(it.index), onmouseenter: on, onfocus: on, onmouseleave: off }, describe({ ...it, text }));
    });
  }

  hint() {
    if (this.picked.length) return `Choose what to do at ${this.picked.at(-1)}.`;
    const leavesItsCell = this.through().some((it) => it.target || (it.end && !same(it.end, it.start)));
    if (!this.start && this.starts.length) return "Click one of your framed pieces.";
    if (!leavesItsCell) return this.start ? `Choose for ${this.name(this.start)}.` : "Choose a move.";
    return this.start ? `Click a ${this.through().some((it) => it.target) ? "cell or a target" : "cell"} for ${this.name(this.start)}.` : "Click a cell.";
  }

  draw(focus = document.activeElement.dataset?.cell) {
    const here = this.picked.length ? this.through(...this.picked) : this.start ? this.through(this.start) : [];
    const loose = this.legal.filter((it) => !it.start && !here.includes(it));
    const spare = loose.length <= MAX_SPARE_BUTTONS ? loose : loose.filter((it) => !it.end && !it.target);
    const other = this.starts.find((it) => same(it, this.picked.at(-1)) && !same(it, this.start));
    const buttons = this.buttons([...here, ...spare]);
    // This one keeps its place, so that clicking it again cannot land on an order.
    const steer = this.picked.length ? html("button", { class: "quiet", onclick: () => this.back() }, "Back", html("kbd", {}, "Esc"))
      : this.starts.length > 1 && html("button", { class: "quiet", onclick: () => this.next() }, "Next piece", html("kbd", {}, "N"));
    fill($("orders"),
      html("div", { class: "asking" }, html("p", {}, this.hint(), this.board && html("span", { class: "dim keys" }, " Or use Tab, the arrows and Enter.")), steer),
      html("div", { class: "choices" }, buttons.slice(0, here.length),
        other && html("button", { onclick: () => this.select(other) }, `Move ${this.name(other)}`)),
      html("div", { class: "choices" }, buttons.slice(here.length)));
    if (this.board) this.drawBoard();
    if (!Orders.byKeys || document.activeElement !== document.body) return;
    const hits = [...document.querySelectorAll(".hit")];
    const button = $("orders").querySelector(".choices button");
    const hit = hits.find((it) => it.dataset.cell === String(focus ?? this.start)) ?? hits[0];
    (this.picked.length ? button : hit ?? button)?.focus();
  }

  drawBoard() {
    const { board, start, picked } = this;
    const [open, narrowed] = [this.through(), this.through(...picked)];
    const ends = byCell(open, (it) => it.end);
    const isAiming = picked.length > 0 && !narrowed.some((it) => same(stand(it), picked[0]));
    const planned = isAiming ? start : picked[0] ?? start;
    const aimed = (from) => byCell(open.filter((it) => same(stand(it), from) || !stand(it)), (it) => it.target);
    const best = (gestures) => Math.max(...gestures.filter((it) => it.target).map((it) => it.chance ?? 0));
    const mover = this.pieceAt(start);
    const marks = (from) => board.set("marks",
      aimed(from).map(({ cell, items }) => board.badge(cell, best(items) ? percent(best(items)) : items[0].verb)),
      mover && !same(planned, start) && !this.pieceAt(planned) && board.piece({ ...mover, cell: planned }, "planned"));
    const varied = ends.some(({ items }) => items.length > 1 && !items.some((it) => it.target));

    board.set("options",
      (isAiming ? byCell(narrowed, (it) => it.end) : ends).map(({ cell, items }) => [
        board.area([cell], { class: best(items) >= 0 ? "go armed" : varied && items.length === 1 ? "go only" : "go" }),
        best(items) > 0 && !this.pieceAt(cell) && board.at(cell, {}, svg("text", { class: "tag" }, percent(best(items)))),
      ]),
      board.area(byCell(open, (it) => it.target).map(({ cell }) => cell), { class: "exposed" }),
      board.area(this.starts, { class: start ? "ready other" : "ready" }),
      board.area([start, ...picked].filter(Boolean), { class: "ready" }));
    marks(planned);
    board.set("pointed");

    const kinds = [
      ...this.starts.map((cell) => [cell, same(cell, start) ? "chosen" : "start"]),
      ...aimed(planned).map(({ cell }) => [cell, "target"]),
      ...ends.map(({ cell }) => [cell, "end"]),
      ...open.filter((it) => it.target).map((it) => [it.target, "far"]),
    ];
    board.set("clicks", byCell(kinds, ([cell]) => cell).map(({ cell, items: [[, kind]] }) => {
      const [on, off] = [() => picked.length || kind !== "end" || marks(cell), () => marks(planned)];
      const verbs = new Set(open.filter((it) => touches(it, cell)).map((it) => it.verb));
      return board.area([cell], {
        class: `hit ${kind}`, "data-cell": cell, tabindex: 0, role: "button",
        "aria-label": [cell, this.pieceAt(cell)?.name, ...verbs].filter(Boolean).join(" "),
        onclick: () => board.dragged || this.click(cell), onkeydown: (event) => this.press(event, cell),
        onmouseenter: on, onmouseleave: off,
      });
    }));
  }

  // Enter clicks the cell in focus, and an arrow goes to the nearest cell that way.
  press(event, cell) {
    const way = ARROWS[event.key];
    if (!way && event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    event.stopPropagation();
    Orders.byKeys = true;
    if (!way) return void (event.repeat || this.click(cell));
    const [x, y] = this.board.centre(cell);
    const ahead = [...document.querySelectorAll(".hit")].map((node) => {
      const other = node.dataset.cell.split(",").map(Number);
      const [u, v] = this.board.centre(other);
      const [along, across] = [(u - x) * way[0] + (v - y) * way[1], (u - x) * way[1] - (v - y) * way[0]];
      return { node, other, along, cost: along + 3 * Math.abs(across) + across / 100 };
    }).filter(({ along }) => along > 1).sort((a, b) => a.cost - b.cost);
    ahead[0]?.node.focus();
    if (ahead[0] && this.board.isZoomed) this.board.keepInSight(ahead[0].other);
  }
}
