"""All of a state as rows, for the value and the count of material."""

from typing import Any

import attrs

from tacticai.learning import objects, rows
from tacticai.learning.flatten import ROW, Flattener
from tacticai.learning.layout import Group, Layout
from tacticai.learning.objects import Memo
from tacticai.learning.records import Entries, Stated, name_of
from tacticai.learning.script import share_of
from tacticai.learning.traits import Traits
from tacticai.rules.methods import methods_of

_UNITS, _PLACES = objects.code_of("roster"), objects.code_of("places")


class StateRows:
    """What the layout finds. ``with_roster`` takes the units and places from the game instead."""

    def __init__(self, game: Any, layout: Layout, traits: Traits, with_roster: bool) -> None:
        self._metric, self._health = layout.metric, traits.health
        self._players = range(layout.players)
        self._stated = Stated(game) if with_roster else None
        self._units, self._places = Memo(self._unit_row), Memo(self._place_row)
        if with_roster:
            keeps_places = not methods_of(game).places
            groups = tuple(it for it in layout.groups if _is_unstated(it, keeps_places))
            layout = attrs.evolve(layout, groups=groups, active=None)
        self._flattener = Flattener(game, layout)

    def rows(self, state: Any) -> list[bytes]:
        """Of an unfinished state."""
        found = self._flattener.rows(state)
        return found + self._stated.read(state, (), self._rows) if self._stated else found

    def _rows(self, units: Entries, places: Entries, _: Entries) -> list[bytes]:
        return [*map(self._units.__getitem__, units), *map(self._places.__getitem__, places)]

    def _unit_row(self, unit: tuple[Any, ...]) -> bytes:
        _, player, cell, kind, health = unit
        code = objects.code_of(name_of(kind))
        return self._row(rows.UNIT, _UNITS, code, player, cell, share_of(health, self._health))

    def _place_row(self, place: tuple[Any, ...]) -> bytes:
        holder = rows.NOBODY if place[1] is None else self._players.index(place[1])
        return self._row(rows.PLACE, _PLACES, _PLACES, holder, place[0], 0)

    def _row(self, sort: int, group: int, kind: int, owner: int, cell: Any, amount: int) -> bytes:
        x, y = objects.spot_of(cell, self._metric)
        return ROW.pack(sort, group, kind, owner, x, y, 0, 0, 0, amount, 0, 0, 0)


def _is_unstated(group: Group, keeps_places: bool) -> bool:
    roles = {it.role for it in group.fields}
    is_owned = group.owner >= 0 or "owner" in roles
    return not roles & {"cell", "x"} or (keeps_places and not (group.moves or is_owned))
