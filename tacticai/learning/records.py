"""A position as records: its units, its places, and what each action does.

The game's ``roster``, ``places`` and ``intent`` give them, or else the guess does.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from tacticai.errors import ModelError
from tacticai.learning import objects, rows
from tacticai.learning.actions import ActionReader
from tacticai.learning.flatten import ROW, Flattener, Row, pointed_at
from tacticai.learning.layout import Layout
from tacticai.learning.objects import Memo
from tacticai.rules.methods import methods_of
from tacticai.rules.units import read_intent, read_places, read_roster, read_unit

_T = TypeVar("_T")

Entries = Sequence[tuple[Any, ...]]
"""Tuples with all the fields of a `Unit`, a `Place` or an `Intent`."""

Use = Callable[[Entries, Entries, Entries], _T]
"""Takes the units, the places and the intents. It raises `KeyError` for an id not in play."""

_WALKS_COMPARED = 12


class RosterError(ModelError):
    """A fault in ``roster``, ``intent`` or ``places``."""


def is_stated(game: object) -> bool:
    methods = methods_of(game)
    return bool(methods.roster and methods.intent)


class Stated:
    """What a game says. Checking all of it is slow, so that is left until something fails."""

    def __init__(self, game: Any) -> None:
        self._game, self._places, self._is_plain = game, methods_of(game).places, True
        self._units = Memo(functools.partial(read_unit, game))

    def read(self, state: Any, actions: Sequence[Any], use: Use[_T]) -> _T:
        """What ``use`` makes of a state and some of its legal actions."""
        game = self._game
        if self._is_plain:
            with contextlib.suppress(Exception):  # The checks below meet it again, and name it.
                units = list(map(self._units.__getitem__, game.roster(state)))
                if len({it[0] for it in units}) == len(units):
                    places = list(self._places(state)) if self._places else []
                    intents = list(map(game.intent, itertools.repeat(state), actions))
                    return use(units, places, intents)
        found = use(*self.checked(state, actions))
        self._is_plain = False  # Its entries are sound, but lists or the like.
        return found

    def checked(self, state: Any, actions: Sequence[Any]) -> tuple[Entries, Entries, Entries]:
        game = self._game
        try:
            units = read_roster(game, state)
            places = read_places(game, state) if self._places else []
            intents = [read_intent(game, state, it, units) for it in actions]
        except ModelError as error:
            raise RosterError(str(error)) from error.__cause__
        return [*units.values()], places, intents


class Guessed:
    """What a layout shows. A unit's id is its row, and kinds and verbs are codes."""

    def __init__(self, game: Any, layout: Layout) -> None:
        self._game, self._has_places = game, bool(methods_of(game).places)
        self._flattener = Flattener(game, layout, metric=rows.METRICS[0])
        self._rows, self._actions = Memo(ROW.unpack), ActionReader(layout, rows.METRICS[0], _parts)
        self._with_health = {
            objects.code_of(group.name)
            for group in layout.groups
            if any(it.role in ("life", "amount") for it in group.fields)
        }

    def read(self, state: Any, actions: Sequence[Any], use: Use[_T]) -> _T:
        things = list(map(self._rows.__getitem__, self._flattener.rows(state)))
        units: list[tuple[Any, ...]] = []
        places: list[tuple[Any, ...]] = []
        for at, (sort, group, kind, owner, x, y, _, _, _, amount, _, _, _) in enumerate(things):
            if sort == rows.UNIT and owner != rows.NOBODY:
                health = amount if group in self._with_health else None
                units.append((at, owner, (x, y), kind, health))
            elif sort == rows.PLACE:
                places.append(((x, y), None if owner == rows.NOBODY else owner))
        if self._has_places:
            places = list(read_places(self._game, state))
        return use(units, places, self._intents(things, units, actions) if actions else [])

    def _intents(self, things: Entries, units: Entries, actions: Sequence[Any]) -> Entries:
        """The first unit of the mover that an action names acts, any other is its target, and a
        cell with no other unit on it is the destination."""
        mover = things[0][rows.OWNER]
        own = {it[0]: it[2] for it in units if it[1] == mover}
        in_play = {it[0] for it in units}
        named: Memo[Any, int | None] = Memo(
            lambda it: at if (at := pointed_at(things, *it)) in in_play else None
        )
        named |= {(rows.BY_CELL, *it[2]): it[0] for it in units}
        active = None
        if len(things) > 1 and (row := things[1])[rows.SORT] == rows.ACTIVE:
            active = named[row[rows.X], row[rows.KIND], row[rows.Y]]
        intents, unnamed = [], []
        for verb, references in self._actions.read(actions):
            unit, to, target = active, None, None
            for reference, cell in references:
                found = named.get(reference) if cell else named[reference]
                if unit is None and found in own:
                    unit = found
                elif found is not None and found != unit:
                    target = found
                elif to is None:
                    to = cell
            intents.append((verb, unit, to, target))
            if to and unit is None:
                unnamed.append(to)
        if own and 2 * len(unnamed) > len(actions):
            # Where actions name no unit, it is the one in the middle of their destinations.
            cells = unnamed[:: 1 + len(unnamed) // _WALKS_COMPARED]

            def spread(unit: Any) -> int:
                x, y = own[unit]
                return sum(((x - a) ** 2 + (y - b) ** 2) ** 2 for a, b in cells)

            walker = min({it[1] for it in intents} & own.keys() or own, key=spread)
            return [(it[0], walker if it[1] is None else it[1], *it[2:]) for it in intents]
        return intents


def _parts(verb: int, detail: int, references: list[Row]) -> tuple[int, Entries]:
    """An action's verb, with its plain numbers, and each reference with its cell or None."""
    with_cells = [(it, it[1:] if it[0] == rows.BY_CELL else None) for it in references]
    return objects.code_of(verb, detail), with_cells


Records = Stated | Guessed


def records_of(game: Any, layout: Layout, stated: bool) -> Records:
    """For one thread at a time."""
    return Stated(game) if stated else Guessed(game, layout)


def name_of(value: object) -> str:
    """A kind or a verb as the text under which its weights are kept."""
    if isinstance(value, tuple):
        return " ".join(map(name_of, value))
    if (fields := objects.fields_of(value)) is not None:
        return name_of(tuple(filter(objects.is_scalar, (type(value).__name__, *fields.values()))))
    return "" if value is None else objects.word_of(value)
