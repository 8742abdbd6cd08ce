// Ties the parts together. A replay brings its data; a live game fetches it from the server.

const stored = JSON.parse($("data").textContent);
const live = stored === null;
const game = stored ?? { frames: [], things: [], version: 0, epoch: 0 };
const view = { shown: 0, running: live, timer: null, board: null, orders: null, frameAt: null };

const last = () => game.frames.length - 1;
const piecesOf = (frame) => (frame.pieces ?? []).map((at) => game.things[at]);
const pace = () => (piecesOf(game.frames[0]).length > 24 ? 130 : 520);
const point = (gesture) => view.board?.set("pointed", gesture && view.board.gesture(gesture, { class: "pointed" }));
const isPerson = (player) => game.people?.includes(player);

function setUp() {
  document.title = `${game.title} · tacticai`;
  fill($("title"), game.title);
  document.head.append(html("style", {}, teamStyles(game.teams)));
  notify(...game.notices);
  $("again").hidden = !live;
  $("habits").parentNode.hidden = !game.lessons?.watches;
}

// Makes the board anew if the game has come to cells beyond it.
function fitBoard() {
  const map = (game.board ??= game.frames.some((it) => it.pieces) ? { terrain: [], layout: "squares" } : null);
  if (!map) return;
  const cells = [...game.things, ...(game.legal ?? [])].flatMap((it) => [it.cell, it.start, it.end, it.target]);
  const places = (game.frames[0].places ?? []).map(([cell]) => cell);
  const known = view.board?.map === map ? view.board.box : null;
  const box = extent(map, [...cells.filter(Boolean), ...places, ...(known ? [known.slice(0, 2), known.slice(2)] : [])]);
  if (String(box) === String(known)) return;
  view.board = new Board($("board"), map, box);
  view.orders = null;
  $("regions").parentNode.hidden = !map.regions;
  fill($("legend"), view.board.legend);
  $("follow").checked = view.board.cells.length > 900;
  $("follow").parentNode.hidden = !$("follow").checked;
}

function notify(...notices) {
  fill($("notices"), notices.map((notice) => html("p", {}, notice)));
}

function draw(slide = false) {
  const frame = game.frames[view.shown];
  const atEnd = view.shown === last();
  // While a game is being played, its moves are shown as they end; in a replay, as they begin.
  const watching = live && view.running;
  const player = frame.move?.player ?? (atEnd && live ? game.player : null);
  const asked = live && atEnd && game.legal;
  const board = frame.pieces && view.board;
  $("board").toggleAttribute("hidden", !board);
  $("layers").hidden = $("zoom").hidden = !board;
  $("text").hidden = Boolean(board);
  if (!asked) view.orders = null;
  else if (view.orders?.version !== game.version) {
    view.orders = new Orders(board, game.legal, piecesOf(frame), player, (action) => post("move", { action, version: game.version }));
    view.orders.version = game.version;
  }

  const out = (live || !game.fogged) && frame.out || [];
  fill($("seats"), game.teams.map((team, seat) => {
    const isGone = out.includes(seat) && seat !== player;
    const who = isPerson(seat) ? "you" : game.agents[seat];
    return html("div", { class: `seat ${teamClass(seat)} ${seat === player ? "moving" : ""} ${isGone ? "out" : ""}` },
      icon(seat), html("span", { class: "name" }, team), html("span", { class: "dim", title: who }, who));
  }));
  fill($("fallen"), out.filter((seat) => seat < game.teams.length).map((seat) => html("p", {}, `${game.teams[seat]} has no units left.`)));
  const waiting = player == null ? "" : `${game.teams[player]} to move`;
  fill($("headline"), (atEnd && game.verdict) || (asked ? `Your move${game.people.length > 1 ? `, ${game.teams[player]}` : ""}` : waiting));
  fill($("status"), frame.status?.split("\n").map((line) => html("span", {}, line)));
  fill($("text"), frame.text);
  $("field").style.setProperty("--above", `${$("field").offsetTop}px`);
  const focus = document.activeElement.dataset?.cell;
  if (board) drawBoard(frame, watching ? null : frame.move, slide);
  $("orders").hidden = !asked;
  view.orders?.draw(focus);

  let explained = view.shown;
  if (watching || !frame.move) {
    explained = game.frames.findLastIndex(({ move }, at) => at < view.shown && !isPerson(move.player));
  }
  const move = game.frames[explained]?.move;
  fill($("why"), move && explanation(game, move, explained + 1, explained === view.shown ? point : () => {}),
    move && live && watching && !move.hidden && html("button", { id: "see", onclick: () => seek(explained) }, "See this decision on the board"));
  if ($("see")) $("why").firstChild.append($("see"));
  $("lessons").hidden = !(game.lessons || game.skill != null) || !watching;
  if (live) drawRounds();

  Object.assign($("scrub"), { max: last(), value: view.shown });
  fill($("counter"), `${view.shown} of ${last()} moves`);
  fill($("run"), view.running ? "Pause" : live ? "Resume" : "Play");
  $("run").classList.toggle("main", live && !view.running);
  drawTimeline();
}

function drawTimeline() {
  view.frameAt = drawChart($("chart"), game.frames, game.teams, view.shown);
}

function drawBoard(frame, move, slide) {
  const { board, shown } = view;
  const thing = (at) => game.things[at];
  const next = move && !move.hidden ? move : null;
  const before = game.frames[shown - 1];
  const made = before && thing(before.move.action);
  const pairs = before?.pieces && !frame.jumped ? paired(piecesOf(before), piecesOf(frame), made) : [];
  for (const layer of ["options", "pointed", "clicks"]) board.set(layer);
  board.drawRegions($("regions").checked);
  board.drawFog(frame.lit);
  board.drawPlaces(frame);
  board.drawPieces(piecesOf(frame));
  board.set("move", next ? board.gesture(thing(next.action)) : made && board.gesture(made, { class: "faint" }));
  const mayBeHidden = (piece) => game.fogged && !isPerson(piece.team)
    && (piece.team === before.move.player || !frame.lit?.some((cell) => same(cell, piece.cell)));
  board.set("tags", tags(pairs, made, (cell) => board.terrain(cell) === "exit", mayBeHidden).map(([cell, text]) =>
    board.at(cell, {}, svg("text", { class: `tag result ${text[0] === "+" ? "gain" : ""}`, "data-cell": cell, x: text.length < 4 ? 36 : 0, y: -10 }, text))));
  board.set("marks");
  const planned = $("army").checked && (move ?? before?.move);
  board.drawArmy((planned?.groups ?? []).map(thing), planned?.window ?? []);
  $("army").parentNode.hidden = !game.frames.some((it) => it.move?.window || it.move?.groups?.length);
  board.drawLine(next && $("line").checked ? next.line.map(thing) : []);
  if (view.orders && $("habits").checked && game.lessons) board.drawHeat(game.lessons.cells, "habit");
  else {
    const tried = next && $("heat").checked ? next.candidates : [];
    const cells = byCell(tried, ([action]) => thing(action).end ?? thing(action).target);
    board.drawHeat(cells.map(({ cell, items }) => [cell, items.reduce((sum, [, weight]) => sum + weight, 0)]).filter(([, share]) => share > 0), "heat");
  }
  const centre = next ? thing(next.action).end : view.orders ? view.orders.start ?? view.orders.starts[0] : made?.end;
  if (centre && $("follow").checked) board.keepInSight(centre);
  if (slide) board.animate(pairs, 0.7 * pace());
}

function drawRounds() {
  const count = (result) => game.results.filter((it) => it === result).length;
  fill($("tally"), `Round ${game.round}`, game.results.length > 0 && ` · won ${count("win")}, drawn ${count("draw")}, lost ${count("loss")}`);
  $("again").classList.toggle("main", Boolean(game.verdict) && view.shown === last());
  fill($("lessons"), lessons(game, point));
}

function seek(index) {
  view.shown = Math.min(Math.max(index, 0), last());
  view.running = live && view.shown === last();
  draw();
}

function advance() {
  if (view.timer || !view.running || view.shown >= last()) return;
  view.shown += 1;
  view.running = live || view.shown < last();
  draw(true);
  view.timer = setTimeout(() => {
    view.timer = null;
    advance();
  }, game.frames[view.shown - 1].move.action == null ? 130 : pace());
}

function toggleRunning() {
  view.running = !view.running;
  if (view.running && live) view.shown = last();
  else if (view.running && view.shown === last()) view.shown = 0;
  draw();
  advance();
}

async function post(path, body) {
  game.legal = null;
  draw();
  try {
    const reply = await fetch(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
    if (!reply.ok) notify(await reply.text());
  } catch {
    // follow() says that the server has gone.
  }
}

async function follow() {
  for (;;) {
    const known = { version: game.version, epoch: game.epoch, frames: game.frames.length, things: game.things.length };
    let news;
    try {
      news = await (await fetch(`news?${new URLSearchParams(known)}`)).json();
    } catch {
      return notify("The server has stopped. You can still step through this round.");
    }
    if (news.version === game.version) continue;
    const [first, newRound] = [!game.version, news.round !== game.round];
    const frames = game.frames.slice(0, news.from.frames).concat(news.frames);
    const things = game.things.slice(0, news.from.things).concat(news.things);
    Object.assign(game, news, { frames, things });
    if (first) setUp();
    fitBoard();
    if (newRound) Object.assign(view, { shown: first ? last() : 0, running: true });
    notify(...game.notices);
    // Drawing now would cut short the piece that is sliding.
    if (newRound || view.shown === last() || !view.running) draw();
    advance();
  }
}

function press(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || !game.frames.length) return;
  if (event.repeat && event.key === "Enter") return event.preventDefault();
  if (event.key === " " && event.target.matches("button, [type=checkbox]")) return;
  const stride = event.shiftKey ? 10 : 1;
  const flip = (id) => () => $(id).parentNode.hidden || $(id).click();
  const cell = document.querySelector(".hit");
  const enter = cell && (() => cell.focus());
  const action = {
    arrowleft: () => seek(view.shown - stride), arrowright: () => seek(view.shown + stride),
    arrowup: enter, arrowdown: enter, home: () => seek(0), end: () => seek(last()), " ": toggleRunning, escape: () => view.orders?.back(),
    n: () => view.orders?.next(),
    h: flip("heat"), l: flip("line"), g: flip("army"), r: flip("regions"), e: flip("habits"), f: flip("follow"),
    "+": () => view.board?.zoom(0.7), "=": () => view.board?.zoom(0.7), "-": () => view.board?.zoom(1 / 0.7),
  }[event.key.toLowerCase()];
  if (!action) return;
  event.preventDefault();
  action();
}

// The second half of a double click would land on the next move, or on the next round. Not every
// browser counts taps, so those are told by their time and place.
function ignoreDouble(event) {
  Orders.byKeys = event.detail === 0;
  const tap = view.tap;
  view.tap = view.isTouch && event;
  const isQuick = tap && event.timeStamp - tap.timeStamp < 350 && Math.hypot(event.clientX - tap.clientX, event.clientY - tap.clientY) < 16;
  if ((event.detail > 1 || isQuick) && event.target.closest(".choices, #board, #again")) event.stopPropagation();
}

document.addEventListener("click", ignoreDouble, true);
document.onpointerdown = (event) => void (view.isTouch = event.pointerType === "touch");
document.onkeydown = press;
$("closer").onclick = () => view.board.zoom(0.7, view.orders?.start ? view.board.centre(view.orders.start) : undefined);
$("further").onclick = () => view.board.zoom(1 / 0.7);
window.onresize = () => game.frames.length && drawTimeline();
$("layers").onchange = () => draw();
$("follow").onchange = () => view.board.look(view.board.whole);
$("scrub").oninput = (event) => seek(Number(event.target.value));
$("chart").onpointerdown = $("chart").onpointermove = (event) => event.buttons && seek(view.frameAt(event.clientX));
$("back").onclick = () => seek(view.shown - 1);
$("forward").onclick = () => seek(view.shown + 1);
$("run").onclick = toggleRunning;
$("again").onclick = () => (game.verdict || last() === 0 || confirm("Give this round up?")) && post("again", { round: game.round });
if (live) follow();
else {
  setUp();
  fitBoard();
  draw();
}
