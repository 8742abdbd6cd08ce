"""What was understood of a game's states and actions. It is plain data, and goes into files."""

from collections.abc import Iterable, Iterator
from typing import Any

import attrs

from tacticai.errors import InvalidValueError
from tacticai.learning.objects import OFFSET_HEXES, Path, code_of, name_of, part
from tacticai.learning.rows import METRICS, MODES
from tacticai.rules.contract import MAX_PLAYERS
from tacticai.values import as_choice, as_float, as_int, as_typed

ROLES = ("owner", "kind", "flag", "cell", "x", "y", "id", "life", "amount", "clock", "ignore")
FORMS = ("single", "list", "map", "grid", "places")
DISTANCES = (*METRICS, *OFFSET_HEXES)
MAX_GROUPS = 128

KEY, ITEM = 0, 1
"""A field's path starts with one of these: the thing's index, key or cell, or the thing itself."""

GAME, STATE = "game", "state"
"""A group's path starts with one of these."""


@attrs.frozen
class Field:
    """One part of each thing in a group."""

    path: Path
    role: str
    scale: float = 1.0
    """The largest amount that was seen."""
    owners: dict[str, int] = attrs.field(factory=dict)
    """For an owner, the player that each value stands for."""


@attrs.frozen
class Group:
    """Things of one shape, such as the units."""

    name: str
    path: Path
    form: str
    fields: tuple[Field, ...] = ()
    owner: int = -1
    """The player who owns all of them."""
    moves: bool = False
    cells: Path = ()
    """For the form "places", the game's list that gives each item its cell."""
    blank: str = ""
    """For the form "grid", the value of an empty cell."""
    transposed: bool = False

    def find(self, game: object, state: object) -> Any:
        """What its path leads to, or None."""
        return part(game if self.path[0] == GAME else state, self.path[1:])

    def label(self, field: Field) -> str:
        """What the user calls a field."""
        rest = field.path[1:] if field.path[0] == ITEM else ("key", *field.path[1:])
        return name_of((self.name, *rest))


@attrs.frozen
class Reference:
    """How a number or a name, in an action or a state, points at a thing."""

    mode: str
    group: str


@attrs.frozen
class Layout:
    """The shape of one game."""

    players: int
    groups: tuple[Group, ...]
    references: dict[str, Reference] = attrs.field(factory=dict)
    """By the name of a part of an action."""
    active: tuple[Path, Reference] | None = None
    """The part of the state that says which unit acts."""
    terrain: Group | None = None
    metric: str = METRICS[0]
    shape: dict[str, dict[str, bool]] = attrs.field(factory=dict)
    """The fields of each record in the state, and whether it always had them."""
    ignored: dict[str, str] = attrs.field(factory=dict)
    """What was left out, and why."""

    def digest(self) -> str:
        """Changes with the meaning of the features, but not with the map or the squads."""
        return f"{code_of(*self.shape.get(STATE, ())):08x}"

    def describe(self, more: Iterable[tuple[str, str]] = ()) -> str:
        """A line for each part, with the name by which ``feature_roles`` corrects it."""
        lines = [*self._lines(), *more]
        width = max(len(name) for name, _ in lines)
        return "\n".join(f"{name:{width}}  {meaning}" for name, meaning in lines)

    def _lines(self) -> Iterator[tuple[str, str]]:
        for group in self.groups:
            name = name_of(group.path[1:])
            if group.owner >= 0:
                yield name, f"belongs to player {group.owner}"
            if group.cells:
                yield name, f"places, at the cells of {name_of(group.cells)}"
            for field in group.fields:
                scale = f", seen up to {field.scale:g}" if field.scale > 2 else ""
                yield group.label(field), field.role + scale
        if self.terrain:
            yield self.terrain.name, "terrain"
        if self.active:
            yield name_of(self.active[0]), f"the one of {self.active[1].group} that acts"
        for name, reference in self.references.items():
            yield f"action {name}", f"{reference.mode} in {reference.group}"
        yield "distance", self.metric
        yield from ((name, f"ignored: {reason}") for name, reason in self.ignored.items())


def decode_layout(data: object) -> Layout:
    """The layout that ``attrs.asdict`` described. Raises `InvalidValueError`."""
    layout: Layout = as_typed(data, "layout", Layout)
    as_int(layout.players, "players", 1, MAX_PLAYERS)
    as_int(len(layout.groups), "the number of groups", 0, MAX_GROUPS)
    as_choice(layout.metric, "metric", DISTANCES)
    for group in filter(None, (*layout.groups, layout.terrain)):
        _check_group(group, layout.players)
    for reference in layout.references.values():
        as_choice(reference.mode, "mode", MODES)
    if layout.active:
        _check_path(layout.active[0])
        as_choice(layout.active[1].mode, "mode", MODES)
    return layout


def _check_group(group: Group, players: int) -> None:
    as_choice(group.form, "form", FORMS)
    as_int(group.owner, "owner", -1, players - 1)
    _check_path(group.path, (GAME, STATE))
    _check_path(group.cells, (GAME,) if group.form == "places" else ())
    for field in group.fields:
        _check_path(field.path, (KEY, ITEM))
        as_choice(field.role, "role", ROLES)
        as_float(field.scale, "scale", 1e-18, 1e18)
        for owner in field.owners.values():
            as_int(owner, "an owner", 0, players - 1)


def _check_path(path: Path, starts: Path = ()) -> None:
    is_hidden = any(isinstance(it, str) and (it.startswith("_") or "." in it) for it in path)
    if is_hidden or (starts and not (path and path[0] in starts)):
        raise InvalidValueError("a path is not one of names and indices")
