"""What a few sample games showed of how a game is played. It is plain data, and goes into files."""

import itertools
from collections.abc import Iterator

import attrs

from tacticai.learning.objects import MAX_COORDINATE, Cell
from tacticai.values import as_float, as_int, as_typed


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
    traits: Traits = as_typed(data, "traits", Traits)
    far = 2 * MAX_COORDINATE
    as_float(traits.health, "health", 0, 1e18)
    for name, numbers, low, high in (
        ("the length of sides", [len(traits.sides)], players, players),
        ("a side", traits.sides, 0, players - 1),
        ("a reach", traits.reach.values(), 0, 4 * far),
        ("a code of wall_codes or burdens", traits.wall_codes + traits.burdens, 0, 2**31),
        ("a cell of walls or corners", itertools.chain(*traits.walls, *traits.corners), -far, far),
    ):
        for number in numbers:
            as_int(number, name, low, high)
    return traits
