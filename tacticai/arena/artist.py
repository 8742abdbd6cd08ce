"""A game's board, states and actions as the plain data that replays hold and the browser draws.

Each comes from the game's own ``draw_`` method, or else from its ``roster`` and ``intent``, or
else is text. A fault in drawing costs no game: the data is then text, and names its ``fault``.
"""

import contextlib
import functools
import json
import random
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import attrs

from tacticai.agent import Branch, Decision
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
        step = _Step(self, state)

        def branch(it: Branch[Any], step: _Step) -> Branch[Any]:
            after = _Step(self, step, it.action)
            below = tuple(branch(each, after) for each in it.branches)
            return attrs.evolve(it, action=step.draw(it.action), branches=below)

        line, along = [], step
        for action in decision.line:
            line.append(along.draw(action))
            along = _Step(self, along, action)
        candidates = [attrs.evolve(it, action=step.draw(it.action)) for it in decision.candidates]
        return attrs.evolve(
            decision,
            action=step.draw(decision.action),
            candidates=tuple(candidates),
            line=tuple(line),
            tree=tuple(branch(it, step) for it in decision.tree),
        )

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


class _Step:
    """A position along a line of play, which is played out only if an action is drawn there."""

    def __init__(self, artist: Artist, before: Any, *action: Any) -> None:
        self._artist, self._before, self._action = artist, before, action

    def draw(self, action: Any) -> Drawn:
        artist = self._artist
        if not self._action:
            return artist.action(self._before, action)
        if artist._draws and artist._has.draw_action:  # It copes with where the line starts.
            drawn: Drawn = self._before.draw(action)
            return drawn
        if artist._tells or artist._has.draw_action:
            return _guarded("a line", lambda: self._if_legal(action), lambda: _plain(action))
        return _plain(action)

    def _if_legal(self, action: Any) -> Drawn:
        is_legal = index_of(self._legal, action) is not None
        return self._artist.action(self._state, action) if is_legal else _plain(action)

    @functools.cached_property
    def _state(self) -> Any:
        """None if the dice took another way than the line's."""
        if not self._action:
            return self._before
        before, has, rng = self._before, self._artist._has, random.Random(0)
        if (at := index_of(before._legal, *self._action)) is None:
            return None
        state = before._state
        if has.view and not before._action:  # A server's replay may hold views.
            if not has.determinise:
                return None
            state = has.determinise(has.view(state, state.player), state.player, rng)
        return self._artist._game.apply(state, before._legal[at], rng)

    @functools.cached_property
    def _legal(self) -> list[Any]:
        state = self._state
        if state is None or state.is_terminal:
            return []
        return list(self._artist._game.legal_actions(state))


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
