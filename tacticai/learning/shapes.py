"""Finds the groups of things in sample states: lists of units, maps by cell, boards and stocks."""

import contextlib
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from tacticai.learning import objects
from tacticai.learning.flatten import MAX_GRID_CELLS, items_of
from tacticai.learning.layout import GAME, MAX_GROUPS, STATE, Group, Layout
from tacticai.learning.objects import Path, cell_of, fields_of, grid_of, is_list, is_scalar, name_of
from tacticai.learning.roles import Step
from tacticai.learning.rows import MAX_ROWS, MAX_SIDE
from tacticai.rules.parts import derived
from tacticai.rules.units import MAX_UNITS

MAX_DEPTH = 6
MAX_PLACES = 64

_MOST_SYMBOLS = 16
_CELL_WORDS = ("pos", "cell", "loc", "at", "xy", "tile", "hex", "square", "goal", "exit")


class Shapes:
    """Walks through the same part of all samples at once. The groups have no fields yet."""

    def __init__(self, game: Any, steps: Sequence[Step], roles: Mapping[str, str]) -> None:
        self._steps = steps
        self.groups: list[Group] = []
        self.terrains: list[Group] = []
        self.ignored: dict[str, str] = {}
        self._players, self._roles = game.num_players, roles
        self._places: dict[Path, int] = {}
        self._read_game(game)
        self._walk((STATE,), (), [step.before for step in steps], -1, {id(game)})
        used = {group.cells for group in self.groups}
        self.groups += [Group(name_of(it), it, "list") for it in self._places if it not in used]

    def _read_game(self, game: Any) -> None:
        """Find the map and the lists of places among the model's own attributes."""
        found: dict[str, Any] = {}
        for holder in (*reversed(type(game).__mro__), game):
            found |= getattr(holder, "__dict__", {})
        for name, value in found.items():
            path: Path = (GAME, name)
            if hasattr(value, "rows"):  # Such as the grids of `tacticai.grid`.
                path, value = (*path, "rows"), value.rows
            if name.startswith("_") or not is_list(value) or self._is_dropped(name_of(path)):
                continue
            if 0 < len(value) <= MAX_PLACES and all(map(cell_of, value)):
                if not all(max(map(abs, it)) <= 1 for it in map(cell_of, value) if it):  # Steps.
                    self._places[path] = len(value)
            elif (size := grid_of(value)) and max(size) <= MAX_SIDE:
                self.terrains.append(Group(name_of(path), path, "grid"))

    def _is_dropped(self, name: str) -> bool:
        if self._roles.get(name) == "ignore":
            self.ignored[name] = "feature_roles says so"
        return name in self.ignored

    def _walk(self, path: Path, label: Path, values: list[Any], owner: int, seen: set[int]) -> None:
        name = name_of(label)
        values = [it for it in values if it is not None]
        if not values or path[1:] in (("player",), ("is_terminal",)) or self._is_dropped(name):
            return
        first = values[0]
        if id(first) in seen and not is_scalar(first):
            self.ignored[name] = "it leads back to something that holds it"
        elif len(path) > MAX_DEPTH:
            self.ignored[name] = f"it is nested more than {MAX_DEPTH} deep"
        elif len(self.groups) >= MAX_GROUPS - MAX_PLACES // 2:
            self.ignored[name] = "the state has too many parts"
        elif _is_board_as_text(values):
            self.groups.append(Group(name, path, "list", owner=owner))
        elif all(map(is_scalar, values)) or (label and self._is_one_thing(name, values)):
            self.groups.append(Group(name, path, "single", owner=owner))
        elif parts := self._parts(values, top=not label):
            for step, (shown, holder) in parts.items():
                below = [objects.part(it, (step,)) for it in values]
                holder = owner if holder < 0 else holder
                self._walk((*path, step), (*label, *shown), below, holder, seen | {id(first)})
        elif all(map(is_list, values)) or all(isinstance(it, Mapping) for it in values):
            self._collection(Group(name, path, "list", owner=owner), values)
        else:
            self.ignored[name] = f"a {type(first).__name__} cannot be flattened"

    def _is_one_thing(self, name: str, values: list[Any]) -> bool:
        """Whether this is a cell, or a record that has one. Two amounts look like a cell too."""
        if all(map(cell_of, values)):
            named = any(
                word.startswith(_CELL_WORDS[:3]) or word in _CELL_WORDS
                for word in name.replace(".", "_").split("_")
            )
            by_player = is_list(values[0]) and len(values[0]) == self._players
            varied = len({len(it) for it in values if is_list(it)}) > 1
            return self._roles.get(name) == "cell" or (not varied and (named or not by_player))
        fields = fields_of(values[0]) or {}
        flat = all(is_scalar(it) or cell_of(it) for it in fields.values())
        placed = objects.axes_among(list(fields)) or any(map(cell_of, fields.values()))
        return flat and bool(placed) and not all(map(cell_of, fields.values()))

    def _parts(self, values: list[Any], top: bool) -> dict[Any, tuple[Path, int]] | None:
        """Of a record, or of a list with an entry a player: each step, its name and its owner."""
        first = values[0]
        if (fields := fields_of(first)) is not None:
            if isinstance(first, Mapping) and not top:
                same = all(isinstance(it, Mapping) and it.keys() == first.keys() for it in values)
                if not same or all(fields_of(it) for it in fields.values()):
                    return None
            return {step: ((step,), -1) for step in fields} or None
        seats = range(self._players)
        by_seat = isinstance(first, list | tuple) or (
            isinstance(first, Mapping) and set(first) == set(seats)
        )
        if not by_seat or not all(
            hasattr(it, "__len__") and len(it) == len(seats) for it in values
        ):
            return None
        entries = [objects.part(it, (seat,)) for it in values for seat in seats]
        if all(map(is_scalar, entries)) or all(map(cell_of, entries)):
            return None
        if fields_of(entries[0]) and self._is_one_thing("", entries):
            return None
        return {seat: ((), seat) for seat in seats}

    def _keeps(self, step: Step, path: Path) -> bool:
        before, after = (objects.part(it, path[1:]) for it in (step.before, step.after))
        return objects.same_grid(before, after)

    def _collection(self, group: Group, values: list[Any]) -> None:
        first, name, path, owner = values[0], group.name, group.path, group.owner
        if (size := grid_of(first)) and all(grid_of(it) == size for it in values[::8]):
            if size[0] * size[1] > MAX_GRID_CELLS:
                self.ignored[name] = f"it has more than {MAX_GRID_CELLS:,} cells"
                return
            words = Counter(objects.word_of(it) for row in first for it in row)
            blank = words.most_common(1)[0][0]
            if all(self._keeps(step, path) for step in self._steps):
                self.terrains.insert(0, Group(name, path, "grid"))
            else:
                self.groups.append(Group(name, path, "grid", owner=owner, blank=blank))
        elif max(map(len, values)) > (most := _most_items(values)):
            self.ignored[name] = f"it has more than {most:,} items"
        elif getattr(first, "ndim", 1) > 2:
            self.ignored[name] = "it has more than two dimensions"
        elif isinstance(first, Mapping):
            self.groups.append(Group(name, path, "map", owner=owner))
        else:
            lengths = {len(it) for it in values}
            fitting = [it for it, count in self._places.items() if {count} == lengths]
            by_player = lengths == {self._players}
            named = [it for it in fitting if str(it[-1]).lower().rstrip("s") in name.lower()]
            cells = named or ([] if by_player else fitting)
            if cells and all(map(is_scalar, first)):
                group = Group(name, path, "places", owner=owner, cells=cells[0])
            self.groups.append(group)


def _most_items(collections: Sequence[Any]) -> int:
    """An army may be large, but a long list of numbers is a log or a table."""
    longest = max(collections, key=len)
    first = next(iter(longest.values() if isinstance(longest, Mapping) else longest), None)
    return MAX_UNITS if fields_of(first) else MAX_ROWS


def _is_board_as_text(values: Sequence[Any]) -> bool:
    if not all(type(it) is str and 4 <= len(it) == len(values[0]) <= MAX_ROWS for it in values):
        return False
    return len({*"".join(values)}) < min(len({*values}), _MOST_SYMBOLS)


def shape_of(states: Sequence[Any], groups: Sequence[Group]) -> dict[str, dict[str, bool]]:
    """For each record that features are read from, its fields, and whether it always has them."""
    records: dict[str, list[Any]] = {STATE: list(states)}
    for group in groups:
        if group.path[0] == STATE:
            for length in range(2, len(group.path)):
                path = group.path[:length]
                records[name_of(path)] = [objects.part(it, path[1:]) for it in states]
            things = records[name_of(group.path)] = []
            for state in states:
                with contextlib.suppress(AttributeError, LookupError, TypeError):
                    things += items_of(group, None, state)[1] if not group.cells else ()
    shape = {}
    for name, things in records.items():
        found = [(it, fields) for it in things if (fields := fields_of(it))]
        counts = Counter(field for _, fields in found for field in fields)
        # All the samples may have filled in a cached property that a new state has not.
        cached = {field for it, fields in found for field in derived(it.__class__, *fields)}
        if counts:
            shape[name] = {
                it: counts[it] == len(found) and it not in cached for it in sorted(counts)
            }
    return shape


def shape_changes(layout: Layout, state: object) -> list[str]:
    """How a state differs from those that the layout was derived from."""
    changes = []
    for name, fields in shape_of([state], layout.groups).items():
        known = layout.shape.get(name, {})
        changes += [f"{name}.{it} is gone" for it in known if known[it] and it not in fields]
        changes += [f"{name}.{it} is new" for it in fields if fields[it] and it not in known]
    return changes
