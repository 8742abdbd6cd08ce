"""What a few sample games showed of how a game is played. It is plain data, and goes into files."""

from collections.abc import Iterator

import attrs

from tacticai.errors import InvalidValueError
from tacticai.learning.objects import MAX_COORDINATE, Cell
from tacticai.values import as_bool, as_float, as_int, as_list, as_map


@attrs.frozen
class Traits:
    """Cells are axial on hexagons, and codes are those of `objects.code_of`."""

    sides: tuple[int, ...]
    """For each player, the first player of its team."""
    stated: bool = False
    """Whether the game's ``roster`` and ``intent`` give the records, and not the guess."""
    misread: bool = False
    """Whether the layout shows less of the units than the roster, which the value then takes."""
    health: float = 0.0
    """The most that a unit had, or 0."""
    reach: dict[str, int] = attrs.field(factory=dict)
    """By kind, the distance from which it can strike in all the ways that it has."""
    wall_codes: tuple[int, ...] = ()
    """The terrain that no unit could enter."""
    walls: tuple[Cell, ...] = ()
    """Where no terrain was found, the cells that no unit could enter."""
    corners: tuple[Cell, ...] = ()
    """Of the box that holds those."""
    burdens: tuple[int, ...] = ()
    """The codes of the groups whose amount is bad to have, such as wounds."""
    misere: bool = False
    """Whether the player who owns less wins."""

    def describe(self) -> Iterator[tuple[str, str]]:
        if self.stated:
            yield "roster, intent", "give the units and what actions do"
        if len(set(self.sides)) < len(self.sides):
            yield "teams", ", ".join(map(str, self.sides))
        if self.burdens or self.misere:
            yield "material", "it is better to have less of something"


def decode_traits(data: object, players: int) -> Traits:
    """The traits that ``attrs.asdict`` described. Raises `InvalidValueError`."""
    fields = as_map(data, "traits", list(attrs.fields_dict(Traits)))

    def numbers(given: object, name: str, low: int, high: int) -> tuple[int, ...]:
        return tuple(as_int(it, name, low, high) for it in as_list(given, name))

    def cells(name: str) -> tuple[Cell, ...]:
        far = 2 * MAX_COORDINATE
        found = [numbers(it, name, -far, far) for it in as_list(fields[name], name)]
        if any(len(it) != 2 for it in found):
            raise InvalidValueError(f"{name} must hold pairs of numbers")
        return tuple((x, y) for x, y in found)

    sides = numbers(fields["sides"], "sides", 0, players - 1)
    as_int(len(sides), "the length of sides", players, players)
    reach = as_map(fields["reach"], "reach")
    return Traits(
        sides,
        as_bool(fields["stated"], "stated"),
        as_bool(fields["misread"], "misread"),
        as_float(fields["health"], "health", 0, 1e18),
        {kind: as_int(it, "a reach", 0, 8 * MAX_COORDINATE) for kind, it in reach.items()},
        numbers(fields["wall_codes"], "wall_codes", 0, 2**31),
        cells("walls"),
        cells("corners"),
        numbers(fields["burdens"], "burdens", 0, 2**31),
        as_bool(fields["misere"], "misere"),
    )
