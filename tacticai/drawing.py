"""The terms in which a game describes itself to the browser. See `capabilities.Drawing`."""

from collections.abc import Collection, Mapping, Sequence

import attrs

__all__ = ["Board", "Gesture", "Piece", "Scene"]

_Cell = tuple[int, int]

LAYOUTS = ("odd-r", "even-r", "odd-q", "even-q", "axial", "mirrored axial")
"""Of hexagons. The first four are the staggers of `tacticai.grid.HexGrid`."""


@attrs.frozen
class Board:
    """A map of squares or of hexagons."""

    rows: Sequence[str]
    terrain: Mapping[str, str]
    """By character: wall, half cover, full cover, zone or exit. Any other is floor."""
    teams: Sequence[str]
    """A name for each player."""
    hexagons: bool | str = attrs.field(default=False, kw_only=True)
    """One of `LAYOUTS`. True is the stagger of the game's `HexGrid` of these rows, or "odd-r"."""


@attrs.frozen
class Piece:
    """A unit."""

    cell: _Cell
    team: int
    label: str = attrs.field(default="", kw_only=True)
    """One or two characters, written on it."""
    name: str = attrs.field(default="", kw_only=True)
    """Shown when the pointer is on it."""
    health: tuple[float, float | None] | None = attrs.field(default=None, kw_only=True)
    """What it has, and what it began with. Without the latter it is a figure, and not a bar."""
    spent: bool = attrs.field(default=False, kw_only=True)
    watching: bool = attrs.field(default=False, kw_only=True)
    remembered: bool = attrs.field(default=False, kw_only=True)
    """Whether this is only where it was last seen."""


@attrs.frozen
class Scene:
    """A state."""

    pieces: Sequence[Piece]
    status: str = ""
    """A line about scores and time."""
    lit: Collection[_Cell] | None = attrs.field(default=None, kw_only=True)
    """The cells that the viewer sees, if there is fog."""


@attrs.frozen
class Gesture:
    """An action, as the cells that a player clicks, in this order. Any may be missing."""

    start: _Cell | None = None
    end: _Cell | None = None
    target: _Cell | None = None
    verb: str = attrs.field(default="", kw_only=True)
    """What is done at ``end``, such as "shoot"."""
    chance: float | None = attrs.field(default=None, kw_only=True)
    """Of success, from 0 to 1."""
    text: str = attrs.field(default="", kw_only=True)
    """The action in words, where its ``str`` will not do."""
