"""What a playtest found, and its files."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

import attrs
import cattrs

from tacticai import storage
from tacticai.errors import InvalidFileError, InvalidValueError
from tacticai.playtesting.figures import Figure
from tacticai.playtesting.page import page
from tacticai.playtesting.tally import Spot

_T = TypeVar("_T")

FORMAT = storage.Format("playtest", 1)
SUFFIXES = (".html", ".json")


@attrs.frozen
class Seat:
    """How a seat fared: a win counts 1 and a draw 0.5, and the interval is at 95%."""

    name: str
    score: float
    low: float
    high: float
    error: float
    p_value: float
    """Of its scoring as the average seat does."""
    uneven: bool
    """Whether it does not, beyond noise."""


@attrs.frozen
class Usage:
    """A kind of unit, or a verb. A figure that nothing speaks for is None."""

    name: str
    offered: Figure | None
    """The share of all decisions in which it could be chosen."""
    chosen: Figure | None
    """The share of those in which it was."""
    winning: Figure | None
    """The score of the side that chose it, on average over those choices."""
    damage: Figure | None
    """The health that other players lost by it: for each unit fielded, or each use of a verb."""
    survival: Figure | None
    """The share of the units fielded that were still in play at the end."""


@attrs.frozen
class Worth:
    """The score that a seat loses when it may not use a verb or a kind of unit."""

    what: str
    name: str
    seat: int
    loss: Figure
    p_value: float
    matters: bool
    breaches: float
    """How often in a game it had to be used all the same, since nothing else was legal."""


@attrs.frozen
class Level:
    """How a seat fares when it is played at one difficulty."""

    difficulty: str
    seat: int
    score: Figure


@attrs.frozen
class Change:
    """A figure of an earlier playtest, and of this one."""

    name: str
    is_share: bool
    before: Figure
    after: Figure
    p_value: float
    moved: bool
    """Whether the difference is beyond noise."""


@attrs.frozen
class Showcase:
    """A game that the page replays: its dice, and each action's place among the legal ones."""

    title: str
    number: int
    seed: int
    choices: tuple[int, ...]
    page: str = attrs.field(default="", eq=False, repr=False)
    """The viewer, which the JSON does not hold."""


@attrs.frozen(kw_only=True)
class Report:
    """What `tacticai.playtest` found."""

    settings: dict[str, Any] = attrs.field(repr=False)
    games: int
    findings: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    seats: tuple[Seat, ...]
    first_mover: Seat
    draws: Figure
    moves: Figure
    turns: Figure
    lengths: tuple[int, ...] = attrs.field(repr=False)
    """The moves of each game."""
    kinds: tuple[Usage, ...] = attrs.field(repr=False)
    verbs: tuple[Usage, ...] = attrs.field(repr=False)
    worth: tuple[Worth, ...] = ()
    levels: tuple[Level, ...] = ()
    changes: tuple[Change, ...] = attrs.field(default=(), repr=False)
    board: dict[str, Any] | None = attrs.field(repr=False)
    stands: tuple[tuple[Spot, ...], ...] = attrs.field(repr=False)
    """By seat, how often its units stood on each cell as a turn began."""
    falls: tuple[Spot, ...] = attrs.field(repr=False)
    """How many units left play from each cell."""
    replays: tuple[Showcase, ...] = attrs.field(default=(), repr=False)

    def as_json(self) -> str:
        """All of it, a field to a line."""
        fields = attrs.asdict(self, filter=lambda field, _: field.name != "page")
        pairs = (FORMAT.stamp() | fields).items()
        return "{\n" + ",\n".join(f'  "{key}": {json.dumps(it)}' for key, it in pairs) + "\n}\n"

    def save(self, path: storage.FilePath, *, overwrite: bool = False) -> None:
        """Write the page to an ``.html`` file, or the figures to a ``.json`` file."""
        storage.check_writable(path, overwrite, SUFFIXES)
        text = self.as_json() if Path(path).suffix.lower() == ".json" else page(self)
        storage.write_file(path, text.encode(errors="backslashreplace"), overwrite=overwrite)

    @classmethod
    def load(cls, path: storage.FilePath) -> "Report":
        """The report in a ``.json`` file."""
        if Path(path).suffix.lower() == ".html":
            raise InvalidFileError(f"{path} is a page; name the .json file of that playtest")
        with storage.reading(path):
            return structure(FORMAT.read(path), cls)

    def outline(self) -> Iterator[tuple[str, bool, Figure]]:
        """The figures of whole games, each with a name and whether it is a share."""
        for seat in (*self.seats, self.first_mover):
            figure = Figure(seat.score, seat.low, seat.high, seat.error, self.games)
            yield f"score of {seat.name}", True, figure
        yield from [("draws", True, self.draws), ("moves a game", False, self.moves)]

    def details(self) -> Iterator[tuple[str, bool, Figure]]:
        """The same of units, verbs, bans and difficulties."""
        for what, usages in (("unit", self.kinds), ("verb", self.verbs)):
            for usage in usages:
                for field, figure in attrs.asdict(usage, recurse=False).items():
                    if isinstance(figure, Figure):
                        yield f"{what} {usage.name}: {field}", field != "damage", figure
        for it in self.worth:
            yield f"{it.what} {it.name}: worth to player {it.seat}", True, it.loss
        for level in self.levels:
            yield f"score of player {level.seat} at {level.difficulty}", True, level.score


def structure(data: object, kind: type[_T]) -> _T:
    """A record from plain data that a file held."""
    try:
        return cattrs.structure(data, kind)
    except cattrs.BaseValidationError as error:
        raise InvalidValueError(cattrs.transform_error(error)[0]) from None
