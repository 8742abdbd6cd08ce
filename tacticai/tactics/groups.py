"""Groups of units that stand together, and the thinned battle that is drawn from them."""

from collections.abc import Hashable, Sequence

from tacticai.rules.units import Cell, Unit
from tacticai.tactics.windows import Units, gap

GROUPS = 4
"""Of each side."""

THINNED = 16
"""The units that stand for the whole battle when orders are judged."""


def centre(units: Sequence[Unit]) -> Cell:
    count = len(units)
    return sum(it.cell[0] for it in units) / count, sum(it.cell[1] for it in units) / count


def cluster(units: Sequence[Unit]) -> list[list[Unit]]:
    """By k-means, from units that stand far apart."""
    centres = [units[0].cell]
    while len(centres) < GROUPS:
        centres.append(max(units, key=lambda it: min(gap(it.cell, at) for at in centres)).cell)
    groups: list[list[Unit]] = []
    for _ in range(3):
        groups = [[] for _ in centres]
        for unit in units:
            gaps = [gap(unit.cell, at) for at in centres]
            groups[gaps.index(min(gaps))].append(unit)
        groups = [group for group in groups if group]
        centres = list(map(centre, groups))
    return groups


def thinned(units: Units, actor: Hashable) -> Units:
    """The same share of every group of each side, nearest its middle, and the unit that acts."""
    sides: dict[int | None, list[Unit]] = {}
    for unit in units.values():
        sides.setdefault(unit.player, []).append(unit)
    kept, owed = {actor}, 0.5
    for group in (group for side in sides.values() for group in cluster(side)):
        owed += len(group) * THINNED / len(units)
        count, at = max(int(owed), 1), centre(group)
        ranked = sorted(group, key=lambda unit: (unit.id != actor, gap(unit.cell, at)))
        kept.update(unit.id for unit in ranked[:count])
        owed -= count
    return {id_: unit for id_, unit in units.items() if id_ in kept}
