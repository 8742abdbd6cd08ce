"""Distances on a game's board: in a straight line, and on foot round its walls."""

import functools
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from tacticai.learning import objects
from tacticai.learning.layout import Layout
from tacticai.learning.objects import Cell, Memo
from tacticai.learning.rows import MAX_SIDE, METRICS
from tacticai.learning.traits import Traits

MAX_BOARD = 4096
"""On a board of more cells, walls are ignored."""

_MAX_FIELDS = 512
_UNREAD = object()


class Ground:
    """One game's board. Use each from one thread at a time.

    ``spots`` turns the game's cells into whole numbers, axial on hexagons. The rest takes those.
    """

    def __init__(self, game: Any, layout: Layout, traits: Traits) -> None:
        self._game, self._layout, self._traits = game, layout, traits
        self.metric = METRICS.index(layout.metric if layout.metric in METRICS else "hexes")
        near = itertools.product((-1, 0, 1), repeat=2)
        self._steps = [(x, y) for x, y in near if self.distance((0, 0), (x, y)) == 1]
        self._map: object = _UNREAD
        self._walls: set[Cell] = set()
        self.spots: Memo[Any, Cell] = Memo(self._spot)
        self.under: dict[Cell, int] = {}
        """The code of the terrain."""
        self._lay(())

    def distance(self, a: Cell, b: Cell) -> int:
        dx, dy = a[0] - b[0], a[1] - b[1]
        if self.metric == 0:
            return abs(dx) + abs(dy)
        return max(abs(dx), abs(dy), abs((0, dx + dy, dx - dy)[self.metric - 1]))

    def around(self, spot: Cell) -> list[Cell]:
        return [(spot[0] + dx, spot[1] + dy) for dx, dy in self._steps]

    def look(self, state: Any) -> bool:
        """Take the map of a state. True if it is another, so that what was looked up is stale."""
        group = self._layout.terrain
        grid: Any = group and group.find(self._game, state)
        if self._map is not _UNREAD and objects.same_grid(grid, self._map):
            return False
        self._map, self.under, traits = grid, {}, self._traits
        for y, row in enumerate(grid[:MAX_SIDE] if objects.grid_of(grid) else ()):
            for x, item in enumerate(row[:MAX_SIDE]):
                cell = (y, x) if group and group.transposed else (x, y)
                self.under[objects.axial(cell, self._layout.metric)] = objects.code_of(item)
        self.spots.clear()
        self._walls = set(traits.walls)
        if self._walls and len(traits.corners) == 2:
            xs, ys = (range(a, b + 1) for a, b in zip(*traits.corners, strict=True))
            box = itertools.product(xs, ys) if len(xs) * len(ys) <= MAX_BOARD else ()
            self._lay(it for it in box if it not in self._walls)
        else:
            free = [it for it, code in self.under.items() if code not in traits.wall_codes]
            self._lay(free if len(free) < min(len(self.under), MAX_BOARD) else ())
        return True

    def restore(self) -> None:
        """Believe again in walls that a game has disproved."""
        if self._traits.walls and not self._walls:
            self._map = _UNREAD

    def _lay(self, free: Iterable[Cell]) -> None:
        self._numbers = {spot: number for number, spot in enumerate(free, 1)}
        self.walks = np.zeros((len(self._numbers) + 1,) * 2, np.int16)
        """By two of `number`'s, one more than the steps between them. 0 stands for the distance."""
        self.fields: Memo[Cell, Memo[Cell, int]] = Memo(self._field, _MAX_FIELDS)
        """By two spots, the steps between them."""

    def _spot(self, cell: Any) -> Cell:
        spot = objects.spot_of(cell, self._layout.metric)
        if spot in self._walls:  # This is another map than the one that was surveyed.
            self._walls, self._numbers, self.walks = set(), {}, np.zeros_like(self.walks)
            self.fields.clear()
        return spot

    def number(self, spot: Cell, *, as_goal: bool = False) -> int:
        """Its index in `walks`, whose row is filled for a goal."""
        numbers = self._numbers
        number = numbers.get(spot, 0)
        if number and as_goal and not self.walks[number, number]:
            steps, queue = {spot: 1}, [spot]
            for here in queue:
                for there in self.around(here):
                    if there in numbers and there not in steps:
                        steps[there] = steps[here] + 1
                        queue.append(there)
            self.walks[number, [numbers[it] for it in steps]] = list(steps.values())
        return number

    def _field(self, goal: Cell) -> Memo[Cell, int]:
        if not (number := self.number(goal, as_goal=True)):
            return Memo(functools.partial(self.distance, goal))
        row = self.walks[number]
        return Memo(lambda spot: (row.item(self.number(spot)) or self.distance(goal, spot) + 1) - 1)
