"""The strategies of an army. Each splits it into groups, and gives every group an order."""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from tacticai.rules.units import Cell, Intent, Unit
from tacticai.tactics.groups import centre, cluster
from tacticai.tactics.windows import gap

MOST_PLACES = 12
"""An army looks at so many of the places that it does not hold, the nearest first."""


class Order(NamedTuple):
    """A group is to ``advance`` on a place, ``join`` friends, ``attack`` a group, or ``hold``."""

    verb: str
    goal: Cell | None = None
    """None keeps each unit where it stands."""


class Scene(NamedTuple):
    """The start of a turn."""

    own: Sequence[Unit]
    foes: Sequence[Unit]
    places: Sequence[Cell]
    """Those that the army does not hold."""

    def near_places(self) -> list[Cell]:
        here = centre(self.own)
        return heapq.nsmallest(MOST_PLACES, self.places, key=lambda place: gap(here, place))


Orders = dict[Hashable, Order]
"""By the id of a unit. The script leads those that have none."""

Strategy = Callable[[Scene], Orders]


def spread(scene: Scene) -> Orders:
    """An equal share of the units advances on each place, the nearest first."""
    places, own = scene.near_places(), scene.own
    pairs = sorted((gap(unit.cell, at), n, at) for n, unit in enumerate(own) for at in places)
    orders: Orders = {}
    sent: Counter[Cell] = Counter()
    for _, n, place in pairs:
        if own[n].id not in orders and sent[place] < math.ceil(len(own) / len(places)):
            orders[own[n].id] = Order("advance", place)
            sent[place] += 1
    return orders


def advance(scene: Scene) -> Orders:
    places = scene.near_places()
    return {it.id: Order("advance", _nearest(places, it.cell)) for it in scene.own if places}


def attack(scene: Scene) -> Orders:
    """All go for the nearest group of foes."""
    if not scene.foes:
        return {}
    goal = _nearest(map(centre, cluster(scene.foes)), centre(scene.own))
    return _for_all(scene, Order("attack", goal))


def join(scene: Scene) -> Orders:
    return _for_all(scene, Order("join", centre(scene.own)))


def hold(scene: Scene) -> Orders:
    return _for_all(scene, Order("hold"))


def _for_all(scene: Scene, order: Order) -> Orders:
    return {unit.id: order for unit in scene.own}


def _nearest(cells: Iterable[Cell], here: Cell) -> Cell:
    return min(cells, key=lambda cell: gap(here, cell))


STRATEGIES: tuple[Strategy, ...] = spread, advance, attack, join, hold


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
