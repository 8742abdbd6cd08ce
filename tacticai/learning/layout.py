"""What was understood of a game's states and actions. It is plain data, and goes into files."""

from collections.abc import Iterable, Iterator
from typing import Any

import attrs

from tacticai.errors import InvalidValueError
from tacticai.learning.objects import OFFSET_HEXES, Path, code_of, name_of
from tacticai.learning.rows import METRICS, MODES
from tacticai.values import as_bool, as_choice, as_float, as_int, as_list, as_map, as_text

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
    fields = as_map(data, "layout", list(attrs.fields_dict(Layout)))
    players = as_int(fields["players"], "players", 1, 64)
    groups = as_list(fields["groups"], "groups")
    as_int(len(groups), "the number of groups", 0, MAX_GROUPS)
    active = None
    if fields["active"] is not None:
        pair = as_list(fields["active"], "active")
        as_int(len(pair), "the length of active", 2, 2)
        active = _path(pair[0]), _reference(pair[1])
    return Layout(
        players,
        tuple(_group(it, players) for it in groups),
        {name: _reference(it) for name, it in as_map(fields["references"], "references").items()},
        active,
        None if fields["terrain"] is None else _group(fields["terrain"], players),
        as_choice(fields["metric"], "metric", DISTANCES),
        {
            record: {name: as_bool(it, name) for name, it in as_map(known, record).items()}
            for record, known in as_map(fields["shape"], "shape").items()
        },
        {name: as_text(it, name) for name, it in as_map(fields["ignored"], "ignored").items()},
    )


def _group(data: object, players: int) -> Group:
    fields = as_map(data, "a group", list(attrs.fields_dict(Group)))
    form = as_choice(fields["form"], "form", FORMS)
    return Group(
        as_text(fields["name"], "name"),
        _path(fields["path"], (GAME, STATE)),
        form,
        tuple(_field(it, players) for it in as_list(fields["fields"], "fields")),
        as_int(fields["owner"], "owner", -1, players - 1),
        as_bool(fields["moves"], "moves"),
        _path(fields["cells"], (GAME,) if form == "places" else ()),
        as_text(fields["blank"], "blank"),
        as_bool(fields["transposed"], "transposed"),
    )


def _field(data: object, players: int) -> Field:
    fields = as_map(data, "a field", list(attrs.fields_dict(Field)))
    owners = as_map(fields["owners"], "owners")
    return Field(
        _path(fields["path"], (KEY, ITEM)),
        as_choice(fields["role"], "role", ROLES),
        as_float(fields["scale"], "scale", 1e-18, 1e18),
        {word: as_int(it, "an owner", 0, players - 1) for word, it in owners.items()},
    )


def _reference(data: object) -> Reference:
    fields = as_map(data, "a reference", ["mode", "group"])
    return Reference(as_choice(fields["mode"], "mode", MODES), as_text(fields["group"], "group"))


def _path(data: object, starts: tuple[Any, ...] = ()) -> Path:
    path = tuple(as_list(data, "a path"))
    plain = all(
        type(it) is int or (type(it) is str and not it.startswith("_") and "." not in it)
        for it in path
    )
    if not plain or (starts and not (path and path[0] in starts)):
        raise InvalidValueError("a path is not one of names and indices")
    return path
