"""A window on a large battle: one unit, and the few whose fate its next action can change."""

import heapq
import math
from collections.abc import Hashable, Iterable, Sequence

from tacticai.rules.units import Intent, Unit

NEAREST, NEAREST_FOES = 12, 5
"""Beside the unit that acts, a window holds so many of any side, and at least so many foes."""

QUIET_REACHES = 1.5
"""With no foe within so many times a walk and a strike, a unit's choice is left to the script."""

Units = dict[Hashable, Unit]


class Reach:
    """How far units have been seen to walk and to strike."""

    def __init__(self) -> None:
        self._walk = self._strike = 0.0

    def note(self, units: Units, intent: Intent) -> None:
        if (unit := units.get(intent.unit)) is None:
            return
        cell = intent.destination or unit.cell
        if intent.target in units:
            self._strike = max(self._strike, gap(cell, units[intent.target].cell))
        self._walk = max(self._walk, gap(cell, unit.cell))

    def is_engaged(self, unit: Unit, units: Units) -> bool:
        near = QUIET_REACHES * (self._walk + (self._strike or self._walk))
        foes = (other for other in units.values() if other.player != unit.player)
        return not near or any(gap(unit.cell, foe.cell) <= near for foe in foes)


def gap(one: Sequence[float], other: Sequence[float]) -> float:
    """As the crow flies, which is near enough on any grid to pick neighbours by."""
    return math.hypot(one[0] - other[0], one[1] - other[1])


def window(units: Units, intent: Intent) -> Units:
    """The units round the one that acts, and round where it is going."""
    actor = units[intent.unit]
    goal = intent.destination or actor.cell
    centre = [(a + b) / 2 for a, b in zip(actor.cell, goal, strict=False)]

    def nearest(count: int, among: Iterable[Unit]) -> list[Unit]:
        return heapq.nsmallest(count, among, key=lambda unit: gap(centre, unit.cell))

    foes = (unit for unit in units.values() if unit.player != actor.player)
    kept = [actor, *nearest(NEAREST + 1, units.values()), *nearest(NEAREST_FOES, foes)]
    ids = {intent.target, *(unit.id for unit in kept)}
    return {id_: unit for id_, unit in units.items() if id_ in ids}
