"""Groups of units, and the orders that send them somewhere."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from tacticai.rules.units import Cell, Intent, Place, Unit
from tacticai.tactics.windows import Units, gap

GROUPS = 4
"""Of each side."""

THINNED = 16
"""The units that stand for the whole battle when orders are judged."""

Group = list[Unit]


class Order(NamedTuple):
    """A group is to ``advance`` on a place, ``join`` or ``attack`` a group, or ``hold``."""

    verb: str
    cell: Cell
    towards: frozenset[Hashable] = frozenset()
    """The ids of the group to follow as it moves."""

    def goal(self, roster: Iterable[Sequence[Any]]) -> Cell:
        cells = [entry[2] for entry in roster if entry[0] in self.towards]
        return centre(cells) if cells else self.cell


Plan = tuple[Order | None, ...]
"""An order for each of the player's groups. None leaves a group to the script."""


def centre(cells: Sequence[Sequence[float]]) -> Cell:
    return sum(it[0] for it in cells) / len(cells), sum(it[1] for it in cells) / len(cells)


def middle(group: Group) -> Cell:
    return centre([unit.cell for unit in group])


def cluster(units: Sequence[Unit]) -> list[Group]:
    """By k-means, from units that stand far apart."""
    centres = [units[0].cell]
    while len(centres) < GROUPS:
        centres.append(max(units, key=lambda it: min(gap(it.cell, at) for at in centres)).cell)
    groups: list[Group] = []
    for _ in range(3):
        groups = [[] for _ in centres]
        for unit in units:
            gaps = [gap(unit.cell, at) for at in centres]
            groups[gaps.index(min(gaps))].append(unit)
        groups = [group for group in groups if group]
        centres = list(map(middle, groups))
    return groups


def thinned(groups: Sequence[Group], units: Units, actor: Hashable) -> Units:
    """The same share of every group, nearest its middle, and the unit that is to act."""
    kept, owed = {actor}, 0.5
    for group in groups:
        owed += len(group) * THINNED / len(units)
        count, at = max(int(owed), 1), middle(group)
        ranked = sorted(group, key=lambda unit: (unit.id != actor, gap(unit.cell, at)))
        kept.update(unit.id for unit in ranked[:count])
        owed -= count
    return {id_: unit for id_, unit in units.items() if id_ in kept}


def plans(
    standing: Plan, own: Sequence[Group], foes: Sequence[Group], places: Sequence[Place]
) -> dict[Plan, float]:
    """The standing plan, no orders, and the plans that change one order, each with a weight."""

    def following(verb: str, group: Group) -> Order:
        return Order(verb, middle(group), frozenset(unit.id for unit in group))

    found: dict[Plan, float] = {standing: 1.0}
    found.setdefault((None,) * len(own), 4.0)
    for at, group in enumerate(own):
        orders = [Order("advance", place.cell) for place in places]
        here = middle(group)
        orders += [following("attack", other) for other in foes]
        orders += [following("join", other) for other in own if other is not group]
        orders.append(Order("hold", here))
        usual = sum(gap(here, order.cell) for order in orders) / len(orders) or 1
        for order in (*orders, None):
            weight = 1 / (0.5 + (gap(here, order.cell) / usual if order else 0)) ** 2
            found.setdefault((*standing[:at], order, *standing[at + 1 :]), min(weight, 1.5))
    return found


def obeyed(
    action: Any, intent: Intent, goal: Cell, choices: Callable[[], Iterable[tuple[Any, Intent]]]
) -> Any:
    """The script's action if it is no mere walk, or else the unit's walk that ends nearest."""
    if intent.target is not None or intent.destination is None:
        return action
    walks = [
        (gap(other.destination, goal), at, each)
        for at, (each, other) in enumerate(choices())
        if other.destination and other[:2] == intent[:2] and other.target is None
    ]
    return min(walks)[2] if walks else action
