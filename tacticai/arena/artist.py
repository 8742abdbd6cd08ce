"""A game's board, states and actions as the plain data that replays hold and the browser draws.

Each comes from the game's own ``draw_`` method, or else from its ``roster`` and ``intent``, or
else is text. A fault in drawing costs no game: the data is then text, and names its ``fault``.
"""

import contextlib
import functools
import itertools
import json
import random
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import attrs

from tacticai.agent import Branch, Decision, decoded
from tacticai.arena import ground, sketch
from tacticai.arena.text import explain, label
from tacticai.drawing import LAYOUTS, Board, Piece
from tacticai.grid import HexGrid
from tacticai.rules.content import index_of
from tacticai.rules.methods import methods_of
from tacticai.rules.units import Unit, read_places, read_roster
from tacticai.values import as_choice, as_float, as_int

Drawn = dict[str, Any]
_Units = dict[Hashable, Unit]


class Artist:
    """For one game, or with None for states and actions that are already plain data."""

    def __init__(self, game: Any) -> None:
        self._game, self._has = game, methods_of(game)
        self._draws = bool(self._has.draw_board and self._has.draw_state)
        self._tells = bool(self._has.roster and self._has.intent)
        self._last: tuple[Any, _Units] | None = None

    def board(self, state: Any) -> Drawn | None:
        """What never changes, or None for a game that is shown as text."""
        if not (self._draws or self._tells):
            return None
        return _guarded("the board", lambda: self._board(state), dict)

    def state(self, state: Any, viewer: int | None = None) -> Drawn:
        """With a ``viewer``, the state must be that player's view."""
        render = self._has.render or _text

        def text() -> Drawn:
            return _guarded("a state", lambda: {"text": str(render(state))}, dict)

        if not (self._draws or self._tells):
            return text()
        return _guarded("a state", lambda: self._scene(state, viewer), text)

    def action(self, state: Any, action: Any) -> Drawn:
        """An action that is legal in the state."""
        return _guarded("an action", lambda: self._gesture(state, action), lambda: _plain(action))

    def decision(self, state: Any, decision: Decision[Any]) -> Decision[Any]:
        """A decision that was made in the state, with each of its actions drawn."""
        copes = self._draws and self._has.draw_action  # With the state in which the line starts.
        if copes or not (self._tells or self._has.draw_action):
            return decoded(decision, functools.partial(self.action, state))
        start = _Position(self._game, lambda: self._world(state))

        def draw(action: Any, at: _Position) -> Drawn:
            def if_legal() -> Drawn:
                is_legal = index_of(at.legal, action) is not None
                return self.action(at.state, action) if is_legal else _plain(action)

            if at is start:
                return self.action(state, action)
            return _guarded("a line", if_legal, lambda: _plain(action))

        def branch(it: Branch[Any], at: _Position) -> Branch[Any]:
            after = at.after(it.action)
            below = tuple(branch(each, after) for each in it.branches)
            return attrs.evolve(it, action=draw(it.action, at), branches=below)

        along = itertools.accumulate(decision.line, _Position.after, initial=start)
        candidates = [attrs.evolve(it, action=draw(it.action, start)) for it in decision.candidates]
        return attrs.evolve(
            decision,
            action=draw(decision.action, start),
            candidates=tuple(candidates),
            line=tuple(map(draw, decision.line, along)),
            tree=tuple(branch(it, start) for it in decision.tree),
        )

    def _world(self, state: Any) -> Any:
        """A state to play on from, or None. A server's replay may hold views."""
        view, fill = self._has.view, self._has.determinise
        if view is None:
            return state
        return fill(view(state, state.player), state.player, random.Random(0)) if fill else None

    def _units(self, state: Any) -> _Units:
        if self._last is None or self._last[0] is not state:
            self._last = state, read_roster(self._game, state)
        return self._last[1]

    def _board(self, state: Any) -> Drawn:
        stated = ground.stated_layout(self._game)
        if self._has.draw_board:
            board = self._has.draw_board()
            if not self._draws and not board.hexagons:
                board = attrs.evolve(board, hexagons=stated or False)
        else:
            stands = [unit.cell for unit in self._units(state).values()]
            changing = ground.map_of_state(state, stands)
            found = changing or ground.map_of_game(self._game, stands)
            layout = found.stagger if isinstance(found, HexGrid) else stated
            terrain = {} if changing else {"#": "wall"}
            board = Board(ground.rows_of(found or []), terrain, (), hexagons=layout or False)
        if isinstance(board.hexagons, str):
            layout = as_choice(board.hexagons, "hexagons", LAYOUTS)
        elif board.hexagons:
            is_offset = stated and "axial" not in stated
            layout = stated if is_offset else ground.stagger_of(self._game, board.rows)
        else:
            layout = "squares"
        return {
            "terrain": [[str(board.terrain.get(it, "")) for it in row] for row in board.rows],
            "teams": list(map(str, board.teams)),
            "layout": layout,
        }

    def _scene(self, state: Any, viewer: int | None) -> Drawn:
        drawn: Drawn = {}
        if self._has.draw_state:
            scene = self._has.draw_state(state, viewer)
            drawn = {"pieces": list(map(_piece, scene.pieces)), "status": str(scene.status)}
            if scene.lit is not None:
                drawn["lit"] = sorted(map(_cell, scene.lit))
        else:
            drawn["pieces"] = [_piece(sketch.piece(it)) for it in self._units(state).values()]
            drawn["status"] = sketch.counters(state, self._game.num_players)
        if self._has.places and not self._draws:
            drawn["places"] = [[_cell(at), by] for at, by in read_places(self._game, state)]
        if not self._has.draw_board:
            stands = [unit.cell for unit in self._units(state).values()]
            if found := ground.map_of_state(state, stands):
                rows = enumerate(ground.rows_of(found))
                drawn["walls"] = [
                    [x, y] for y, row in rows for x, it in enumerate(row) if it == "#"
                ]
        return drawn

    def _gesture(self, state: Any, action: Any) -> Drawn:
        if self._has.draw_action:
            gesture = self._has.draw_action(state, action)
        elif self._tells:
            gesture = sketch.gesture(self._game, state, action, self._units(state))
        else:
            return _plain(action)
        cells = {"start": gesture.start, "end": gesture.end, "target": gesture.target}
        drawn: Drawn = {name: _cell(it) for name, it in cells.items() if it is not None}
        if gesture.chance is not None:
            drawn["chance"] = _number(gesture.chance)
        drawn |= {"verb": str(gesture.verb), "text": str(gesture.text) or _text(action)}
        # Two actions may have one intent, and a player must still tell them apart.
        return drawn if self._has.draw_action else drawn | {"detail": _text(action)}


def reasons(decision: Decision[Any]) -> Drawn:
    """The parts of ``fitted`` that are shown: why, and a large battle's window and groups."""
    fitted = decision.fitted
    drawn: Drawn = {"reason": str(fitted["reason"])} if fitted.get("reason") else {}
    # A user's own agent may mean something else by these names.
    with contextlib.suppress(LookupError, TypeError, ValueError):
        drawn["window"] = list(map(_cell, fitted.get("window", ())))
        drawn["groups"] = list(map(_group, fitted.get("groups", ())))
    return {name: part for name, part in drawn.items() if part}


class _Position:
    """One along a line of play, which is played out only if an action is drawn there."""

    def __init__(self, game: Any, reach: Callable[[], Any]) -> None:
        self._game, self._reach = game, reach

    def after(self, action: Any) -> "_Position":
        def reach() -> Any:
            if (at := index_of(self.legal, action)) is None:
                return None
            return self._game.apply(self.state, self.legal[at], random.Random(0))

        return _Position(self._game, reach)

    @functools.cached_property
    def state(self) -> Any:
        """None if the dice took another way than the line's."""
        return self._reach()

    @functools.cached_property
    def legal(self) -> list[Any]:
        is_over = self.state is None or self.state.is_terminal
        return [] if is_over else list(self._game.legal_actions(self.state))


def _guarded(what: str, draw: Callable[[], Drawn], otherwise: Callable[[], Drawn]) -> Drawn:
    try:
        return draw()
    except Exception as error:  # The game's own code may raise anything.
        return otherwise() | {"fault": f"Drawing {what} failed: {explain(error)}"}


def _piece(piece: Piece) -> Drawn:
    drawn: Drawn = {"cell": _cell(piece.cell), "team": as_int(piece.team, "a piece's team", 0)}
    drawn |= {"label": str(piece.label), "name": str(piece.name)}
    if piece.health is not None:
        drawn["health"] = [_number(it) for it in piece.health if it is not None]
    return drawn | {it: True for it in ("spent", "watching", "remembered") if getattr(piece, it)}


def _group(group: Drawn) -> Drawn:
    order, goal = group["order"] and str(group["order"]), group["goal"] and _cell(group["goal"])
    return {"cells": list(map(_cell, group["cells"])), "order": order, "goal": goal}


def _cell(cell: Sequence[Any]) -> list[float]:
    x, y, *_ = cell
    return [_number(x), _number(y)]


def _number(value: Any) -> float:
    number = as_float(value, "a number that is drawn")
    return int(number) if number.is_integer() else round(number, 3)


def _plain(action: Any) -> Drawn:
    return {"text": _text(action)}


def _text(value: Any) -> str:
    return json.dumps(value, default=label) if isinstance(value, dict) else label(value)
