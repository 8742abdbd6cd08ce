"""Finds a game's `Traits` and its geometry in the records of sample games."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from tacticai.learning import objects, rows
from tacticai.learning.flatten import ROW
from tacticai.learning.ground import Ground
from tacticai.learning.layout import DISTANCES, Layout
from tacticai.learning.material import Material
from tacticai.learning.objects import Cell
from tacticai.learning.records import Entries, name_of
from tacticai.learning.rows import METRICS
from tacticai.learning.samples import Sample
from tacticai.learning.traits import Traits

_SPAN = 12
_LEAST_GAMES, _AGREEMENT = 3, 0.8
"""A count is taken the other way round if it named the loser in this share of so many games."""


class Seen(NamedTuple):
    """A sample position, with its records."""

    state: Any
    units: Entries
    places: Entries
    intents: Entries


def find_metric(seen: Sequence[Seen]) -> str:
    """The distance under which the walks that actions offer best fill a circle."""
    pairs = set()
    for it in seen:
        cells = {unit[0]: unit[2] for unit in it.units}
        pairs |= {(cells[unit], to) for _, unit, to, _ in it.intents if unit in cells and to}
    spots: objects.Memo[Any, Cell] = objects.Memo(lambda it: objects.spot_of(it, METRICS[0]))
    ends = ((*spots[start], *spots[end]) for start, end in pairs)
    walks = {(a % 2, b % 2, x - a, y - b) for a, b, x, y in ends}
    x, y = np.mgrid[-_SPAN : _SPAN + 1, -_SPAN : _SPAN + 1]
    square = np.maximum(abs(x), abs(y))
    tables = abs(x) + abs(y), square, np.maximum(square, abs(x + y)), np.maximum(square, abs(x - y))

    def overlap(metric: str) -> float:
        table = tables[METRICS.index(metric if metric in METRICS else "hexes")]
        # Offset hexes differ by the parity of the start, so each parity must fit by itself.
        walked = np.stack([(x == 0) & (y == 0)] * 4)
        for a, b, dx, dy in walks:
            start, end = objects.axial((a, b), metric), objects.axial((a + dx, b + dy), metric)
            if max(abs(end[0] - start[0]), abs(end[1] - start[1])) <= _SPAN:
                walked[2 * a + b, end[0] - start[0] + _SPAN, end[1] - start[1] + _SPAN] = True
        circles = (table <= size for size in range(_SPAN))
        return max(float((walked & it).sum() / (walked | it).sum()) for it in circles)

    return max(DISTANCES, key=overlap)


def find_sides(players: int, games: Sequence[Sample]) -> tuple[int, ...]:
    """Players are a team if their returns were always equal, and some team won."""
    results = [it.returns for it in games if it.returns is not None]
    columns = [tuple(it[player] for it in results) for player in range(players)]
    has_won = any(
        columns.count(column) > 1 and mine > max(min(result), 0)
        for column in columns
        for mine, result in zip(column, results, strict=True)
    )
    return tuple(map(columns.index, columns)) if has_won else tuple(range(players))


class Ways:
    """Notes where units could walk and strike."""

    def __init__(self, game: Any, layout: Layout) -> None:
        self._ground = Ground(game, layout, Traits(()))
        self._entered: set[tuple[Cell, int | None]] = set()
        self._barred: set[tuple[Cell, int | None]] = set()
        self._ranges: dict[tuple[Any, Any], int] = defaultdict(int)
        self._health = 0.0

    def note(self, state: Any, roster: Entries, places: Entries, intents: Entries) -> None:
        ground, spots, units = self._ground, self._ground.spots, {it[0]: it for it in roster}
        ground.look(state)
        self._health = max([self._health, *(it[4] or 0 for it in roster)])
        reached: dict[Any, set[Cell]] = defaultdict(set)
        for verb, unit, to, target in intents:
            if unit is not None:
                _, player, cell, kind, _ = units[unit]
                reached[unit].add(at := spots[to or cell])
                if target is not None and units[target][1] != player:
                    apart = ground.distance(at, spots[units[target][2]])
                    self._ranges[kind, verb] = max(self._ranges[kind, verb], apart)
        taken = {spots[it[2]] for it in roster}
        self._entered |= {(it, ground.under.get(it)) for it in taken.union(*reached.values())}
        for unit, cells in reached.items():
            if cells - taken:
                barred = set(ground.around(spots[units[unit][2]])) - cells - taken
                self._barred |= {(it, ground.under.get(it)) for it in barred}

    def traits(self, sides: tuple[int, ...], stated: bool) -> Traits:
        reach: dict[str, int] = {}
        for (kind, _), apart in self._ranges.items():
            reach[name_of(kind)] = min(reach.get(name_of(kind), apart), apart)
        reach = dict(sorted(reach.items()))
        traits = Traits(sides, stated, health=float(self._health), reach=reach)
        entered = {code for _, code in self._entered}
        if None not in entered:
            codes = {code for _, code in self._barred if code is not None} - entered
            return attrs.evolve(traits, wall_codes=tuple(sorted(codes)))
        free = {spot for spot, _ in self._entered}
        xs, ys = (range(min(it), max(it) + 1) for it in zip(*free, strict=True))
        walls = sorted({it for it, _ in self._barred if it[0] in xs and it[1] in ys} - free)
        corners = ((xs[0], ys[0]), (xs[-1], ys[-1])) if walls else ()
        return attrs.evolve(traits, walls=tuple(walls), corners=corners)


def with_signs(game: Any, layout: Layout, traits: Traits, games: Sequence[Sample]) -> Traits:
    """The traits, with what the losers of the games had more of."""
    ends = [(it.steps[-1].before, it.returns) for it in games if it.steps and it.returns]
    results, count = [it for _, it in ends], Material(game, layout, traits)
    things = [[ROW.unpack(it) for it in count.rows(state)] for state, _ in ends]

    def mean_amounts(found: Entries, group: int) -> list[float]:
        amounts: list[list[int]] = [[] for _ in traits.sides]
        for row in found:
            if row[rows.GROUP] == group and row[rows.SORT] and row[rows.OWNER] != rows.NOBODY:
                amounts[row[rows.OWNER]].append(row[rows.AMOUNT])
        return [sum(it) / max(len(it), 1) for it in amounts]

    codes = [
        objects.code_of(group.name)
        for group in layout.groups
        if all(it.role != "life" for it in group.fields)
    ]
    burdens = (it for it in codes if _names_losers([mean_amounts(t, it) for t in things], results))
    traits = attrs.evolve(traits, burdens=tuple(dict.fromkeys(burdens)))
    counts = list(map(Material(game, layout, traits), (state for state, _ in ends)))
    return attrs.evolve(traits, misere=_names_losers(counts, results))


def _names_losers(counts: Sequence[Sequence[float]], results: Sequence[Sequence[float]]) -> bool:
    leads = [
        np.dot(np.subtract(count, np.mean(count)), np.subtract(result, np.mean(result)))
        for count, result in zip(counts, results, strict=True)
    ]
    wrong = [it < 0 for it in leads if abs(it) > 1e-9]
    return bool(len(wrong) >= _LEAST_GAMES and sum(wrong) >= _AGREEMENT * len(wrong))
