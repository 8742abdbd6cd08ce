"""Turns states into rows. A thing that was seen before costs one look-up."""

import operator
import struct
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from tacticai.errors import ModelError
from tacticai.learning import objects, rows
from tacticai.learning.layout import GAME, ITEM, KEY, Field, Group, Layout, Reference
from tacticai.learning.objects import Memo, amount_of, cell_of, code_of, follow, part, word_of
from tacticai.learning.rows import Rows
from tacticai.rules.contract import checked_player
from tacticai.values import quote

MAX_GRID_CELLS = 4096

ROW = struct.Struct(f"{rows.WIDTH}i")
Row = tuple[int, ...]


class ShapeError(ModelError):
    """A state is unlike those from which the layout was guessed."""


def items_of(group: Group, game: object, state: object) -> tuple[Iterable[Any], Iterable[Any]]:
    """The keys of a group's things, and the things."""
    found = follow(game if group.path[0] == GAME else state, group.path[1:])
    if found is None:
        return (), ()
    if group.form == "single":
        return (0,), (found,)
    if group.form == "map":
        return found.keys(), found.values()
    if isinstance(found, np.ndarray):
        found = found[:MAX_GRID_CELLS].tolist()
    if group.form == "list":
        return range(len(found)), found
    if group.form == "places":
        return follow(game, group.cells[1:]), found
    blank = group.blank
    filled = {
        (y, x) if group.transposed else (x, y): item
        for y, row in enumerate(found[: rows.MAX_SIDE])
        for x, item in enumerate(row[: rows.MAX_SIDE])
        if (str(item) if type(item) is int else word_of(item)) != blank
    }
    return filled.keys(), filled.values()


class _GroupReader:
    """Makes the rows of one group."""

    def __init__(self, group: Group, metric: str) -> None:
        self._metric = metric
        self.group, self._code = group, code_of(group.name)
        self._keyed = any(field.path[0] == KEY for field in group.fields)
        self._paths = [field.path[1:] for field in group.fields if field.path[0] == ITEM]
        self._memo = Memo(self._row)
        self._values: Callable[[Any], Any] = self._any_values
        if self._paths == [()]:
            self._values = lambda item: (item,)
        elif len(self._paths) > 1 and all(self._paths):
            self._values = operator.attrgetter(*map(objects.name_of, self._paths))

    def read(self, game: object, state: object) -> list[bytes]:
        keys, items = items_of(self.group, game, state)
        try:
            return self._rows(keys, items)
        except (AttributeError, TypeError):  # Dicts, things of several classes, or lists inside.
            self._values = self._any_values
            return self._rows(map(_hashable, keys), items)

    def _rows(self, keys: Iterable[Any], items: Iterable[Any]) -> list[bytes]:
        things: Iterable[Any] = map(self._values, items)
        if self._keyed:
            things = zip(keys, things, strict=False)
        return list(map(self._memo.__getitem__, things))

    def _any_values(self, item: Any) -> tuple[Any, ...]:
        return tuple([_hashable(part(item, path)) for path in self._paths])

    def _row(self, thing: Any) -> bytes:
        key, values = thing if self._keyed else (None, thing)
        own = iter(values)
        row = [0] * rows.AMOUNT
        row[rows.GROUP], row[rows.OWNER] = self._code, self.group.owner
        kinds, amounts, sort, alive = [self.group.name], [], rows.STOCK, True
        placed = rows.UNIT if self.group.moves else rows.PLACE
        for field in self.group.fields:
            value = next(own) if field.path[0] == ITEM else part(key, field.path[1:])
            match field.role:
                case "owner":
                    row[rows.OWNER] = field.owners.get(word_of(value), rows.NOBODY)
                case "kind":
                    kinds.append(word_of(value))
                case "flag":
                    row[rows.FLAGS] = (2 * row[rows.FLAGS] + bool(value)) & 0xFFFF
                case "id":
                    row[rows.ID] = code_of(value)
                case "cell" if cell := cell_of(value):
                    (row[rows.X], row[rows.Y]), sort = cell, placed
                case "x" | "y" if value is not None:
                    row[rows.X + (field.role == "y")], sort = objects.coordinate(value), placed
                case "life" | "amount" | "clock":
                    amounts.append(_stored(field, value))
                    alive = alive and (field.role != "life" or amount_of(value) > 0)
                    sort = rows.CLOCK if field.role == "clock" else sort
        row[rows.X], row[rows.Y] = objects.axial((row[rows.X], row[rows.Y]), self._metric)
        row[rows.SORT], row[rows.KIND] = sort if alive else rows.ABSENT, code_of(*kinds)
        return ROW.pack(*row, *[*amounts, *[0] * rows.AMOUNTS][: rows.AMOUNTS])


def _stored(field: Field, value: object) -> int:
    """Small whole numbers keep a level each, and others are scaled to sixteen levels."""
    exact = field.role != "clock" and 2 <= field.scale <= rows.FULL / rows.LEVEL
    amount = amount_of(value) * (rows.LEVEL if exact else rows.FULL / field.scale)
    return round(min(max(amount, -4 * rows.FULL), 4 * rows.FULL))


def _hashable(value: Any) -> Any:
    """What a row is made from: a scalar, a cell, or the size of a collection."""
    if objects.is_scalar(value) or isinstance(value, type):
        return value
    sized = objects.is_list(value) or isinstance(value, Mapping)
    return cell_of(value) or (len(value) if sized else word_of(value))


def table_of(packed: Iterable[bytes], width: int) -> Rows:
    """Packed rows, as compiled code takes them."""
    return np.frombuffer(bytearray().join(packed), np.int32).reshape(-1, width)


def reference_row(reference: Reference, value: object) -> tuple[int, int, int]:
    number = code_of(value) if reference.mode == "id" else objects.coordinate(value)
    return rows.MODES[reference.mode], code_of(reference.group), number


def pointed_at(things: Sequence[Row], mode: int, group: int, number: int) -> int | None:
    """The index of the thing that a `reference_row` stands for, among the rows of a state."""
    found = [at for at, row in enumerate(things) if row[rows.GROUP] == group]
    if mode == rows.BY_ID:
        found, number = [at for at in found if things[at][rows.ID] == number], 0
    elif mode != rows.BY_INDEX:
        mover, own = things[0][rows.OWNER], mode == rows.BY_OWN_INDEX
        found = [at for at in found if (things[at][rows.OWNER] == mover) == own]
    return found[number] if 0 <= number < len(found) else None


class Flattener:
    """Follows a layout through one game's states."""

    def __init__(self, game: Any, layout: Layout, metric: str | None = None) -> None:
        """Cells on offset hexes become axial, unless another ``metric`` is given."""
        self._game, self._layout = game, layout
        readers = [_GroupReader(it, metric or layout.metric) for it in layout.groups]
        self._readers = [it for it in readers if it.group.path[0] != GAME]
        self._fixed = [
            row for it in readers if it not in self._readers for row in it.read(game, None)
        ]
        self._movers = [_special(rows.MOVER, player) for player in range(layout.players)]
        self._active = Memo(self._active_row)

    def rows(self, state: Any) -> list[bytes]:
        """The rows of an unfinished state."""
        game = self._game
        found = [self._movers[checked_player(game, state)]]
        if self._layout.active:
            found.append(self._active[_hashable(part(state, self._layout.active[0]))])
        for reader in self._readers:
            try:
                found += reader.read(game, state)
            except (AttributeError, LookupError, TypeError, ValueError) as error:
                raise ShapeError(
                    f"cannot read {reader.group.name} in {quote(state)}, whose shape is not that "
                    f"of the states that features were derived from: {error}"
                ) from error
        return found + self._fixed

    def _active_row(self, value: object) -> bytes:
        assert self._layout.active
        mode, group, number = reference_row(self._layout.active[1], value)
        return _special(rows.ACTIVE, rows.NOBODY, group, mode, number)


def _special(sort: int, owner: int, kind: int = 0, x: int = 0, y: int = 0) -> bytes:
    return ROW.pack(sort, 0, kind, owner, x, y, 0, 0, 0, *[0] * rows.AMOUNTS)
