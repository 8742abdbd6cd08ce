"""One game's features, from Python: the rows of its positions, and the calls into compiled code."""

import functools
import itertools
import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from tacticai.kernel.compiler import native
from tacticai.kernel.rules import Floats
from tacticai.learning import objects, policy, rows, surroundings, value
from tacticai.learning.flatten import table_of
from tacticai.learning.ground import Ground
from tacticai.learning.layout import Layout
from tacticai.learning.material import Material
from tacticai.learning.objects import Memo
from tacticai.learning.records import Entries, name_of, records_of
from tacticai.learning.rows import Rows, Weights
from tacticai.learning.script import share_of
from tacticai.learning.state_rows import StateRows
from tacticai.learning.traits import Traits
from tacticai.rules.contract import checked_heuristic

WORK = numba.from_dtype(rows.WORKSPACE)
ROWS, WEIGHTS = types.int32[:, ::1], types.float32[::1]
FLOATS, TABLE, INTS = types.float64[::1], types.float64[:, ::1], types.int64[::1]

MAX_NAMES = 256
"""Of the kinds, and of the verbs, whose names are remembered."""

_ROW = struct.Struct(f"{policy.WIDTH}i")


class Options(NamedTuple):
    """A decision as the policy sees it."""

    things: Rows
    moves: Rows


class Features:
    """Weighs the states and actions of a game. Use each from one thread at a time.

    ``gain`` scales the game's heuristic into the base of the value. With a gain of 0, the base is a
    count of what each side owns.
    """

    def __init__(self, game: Any, layout: Layout, traits: Traits, gain: float = 0.0) -> None:
        self.game, self.layout, self.traits, self.gain = game, layout, traits, gain
        self.ground = Ground(game, layout, traits)
        self.kinds: set[str] = set()
        self.verbs: set[str] = set()
        """The names that have been met."""
        self.work = np.zeros(1, rows.WORKSPACE)[0]
        self.work["players"], self.work["metric"] = layout.players, self.ground.metric
        self._records = records_of(game, layout, traits.stated)
        self._state_rows = StateRows(game, layout, traits, with_roster=traits.misread).rows
        self._material = Material(game, layout, traits)
        self._units, self._places = Memo(self._unit_row), Memo(self._place_row)
        self._moves, numbers = Memo(self._move_row), itertools.count()
        self._ids: Memo[Any, int] = Memo(lambda _: next(numbers) % 2**31, 2**31)
        walks, none = types.int16[:, ::1], types.none
        self._mark_ground = native(surroundings.mark_ground, none(WORK, ROWS)).call
        self._evaluate = native(value.evaluate, none(WORK, WEIGHTS, ROWS, FLOATS)).call
        self._resolve = native(
            policy.resolve, types.boolean(WORK, walks, ROWS, ROWS, types.int64)
        ).call
        self._score = native(policy.score, none(WORK, WEIGHTS, ROWS, ROWS, FLOATS)).call
        self.draw = native(policy.draw, types.int64(FLOATS, types.float64, types.float64)).call

    def _look(self, state: Any) -> None:
        if self.ground.look(state) or len(self._ids) > 2**16:
            for memo in (self._units, self._places, self._moves, self._ids):
                memo.clear()
            terrain = self.work["terrain"]
            terrain[:] = 0
            for (x, y), code in self.ground.under.items():
                if 0 <= min(x, y) <= max(x, y) < rows.MAX_SIDE:
                    terrain[y, x] = code

    # The value.

    def flatten(self, state: Any) -> Rows:
        """The rows of an unfinished state. Things past `rows.MAX_ROWS` are left out."""
        flat = table_of(self._state_rows(state)[: rows.MAX_ROWS], rows.WIDTH)
        if self.layout.terrain is not None:
            self._look(state)
            self._mark_ground(self.work, flat)
        return flat

    def base(self, state: Any) -> Floats:
        """What each player's value is before anything is learned."""
        if not self.gain:
            return np.array(self._material(state))
        values = np.array(checked_heuristic(self.game, state), np.float64)
        return values if self.gain == 1 else (self.gain * values).clip(-1, 1)

    def value(self, weights: Weights, state: Any) -> Floats:
        """Each player's value of an unfinished state. It may stray a little past -1 and 1."""
        values = self.base(state)
        self._evaluate(self.work, weights, self.flatten(state), values)
        return values

    # The policy.

    def options(self, state: Any, actions: Sequence[Any]) -> Options:
        self._look(state)
        side = self.traits.sides[state.player]
        return self._records.read(state, actions, functools.partial(self.resolve, side))

    def resolve(self, side: int, units: Entries, places: Entries, intents: Entries) -> Options:
        packed = [*map(self._units.__getitem__, units), *map(self._places.__getitem__, places)]
        things = table_of(packed, policy.WIDTH)
        moves = table_of(map(self._moves.__getitem__, intents), policy.WIDTH)
        if not self._resolve(self.work, self.ground.walks, things, moves, side):
            raise KeyError("an intent names a unit that is not in play")
        return Options(things, moves)

    def logits(self, weights: Weights, options: Options) -> Floats:
        """The policy's score of each move."""
        logits = np.empty(len(options.moves))
        self._score(self.work, weights, *options, logits)
        return logits

    def _at(self, cell: Any, as_goal: bool) -> tuple[int, ...]:
        spot = self.ground.spots[cell]
        return *spot, self.ground.number(spot, as_goal=as_goal), self.ground.under.get(spot, 0)

    def _unit_row(self, unit: tuple[Any, ...]) -> bytes:
        id_, player, cell, kind, health = unit
        traits, code = self.traits, _coded(kind, self.kinds)
        rest = share_of(health, traits.health), traits.reach.get(name_of(kind), 1), 0, 0
        return _ROW.pack(
            *self._at(cell, True), 1, self._ids[id_], traits.sides[player], code, *rest
        )

    def _place_row(self, place: tuple[Any, ...]) -> bytes:
        cell, holder = place
        side = -1 if holder is None else self.traits.sides[holder]
        return _ROW.pack(*self._at(cell, True), 0, -1, side, 0, 0, 0, 0, 0)

    def _move_row(self, intent: tuple[Any, ...]) -> bytes:
        verb, unit, to, target = intent
        at = (0, 0, 0, 0) if to is None else self._at(to, False)
        ids = (-1 if it is None else self._ids[it] for it in (unit, target))
        return _ROW.pack(*at, _coded(verb, self.verbs), *ids, to is not None, 0, 0, 0, 0)


def _coded(value: object, met: set[str]) -> int:
    name = name_of(value)
    if len(met) < MAX_NAMES:
        met.add(name)
    return objects.code_of(name)
