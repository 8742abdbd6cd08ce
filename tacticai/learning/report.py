"""How a run of learning went. It is kept with the knowledge."""

from collections.abc import Iterator

import attrs

from tacticai.learning.hints import PARTS
from tacticai.values import as_bool, as_choice, as_float, as_int, as_list, as_map, as_text

LEAST_GAMES = 8
"""A shorter match shows no loss, and drops no part."""


@attrs.frozen
class Score:
    """A share of the points, where a win is 1 and a draw a half, with its 95% interval."""

    games: int
    mean: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.mean:.0%} ({100 * self.low:.0f}-{self.high:.0%}) in {self.games} games"


@attrs.frozen
class Report:
    """What `tacticai.learn` did."""

    games: int = 0
    """How many it learned from."""
    curve: tuple[tuple[int, Score], ...] = ()
    """After so many games, the score since the last point against `opponent`, with no search."""
    opponent: str = ""
    match: Score | None = None
    """Of ``mcts`` with the knowledge, against ``mcts`` without it in every other seat."""
    fair_share: float = 0.5
    """What equals would score in that match."""
    interrupted: bool = False
    warnings: tuple[str, ...] = ()
    kept: tuple[str, ...] = PARTS
    """Which of "value" and "policy" a search takes. A part that lost its match is left out."""
    dropped: tuple[tuple[str, Score], ...] = ()
    """The other choices of parts that were tried, with their scores."""

    @property
    def gained(self) -> bool:
        """Whether the closing match showed a gain beyond chance."""
        return self.match is not None and self.match.low > self.fair_share

    @property
    def verdict(self) -> str:
        """The result of the closing match, as a sentence or two."""
        if self.match is None:
            return "No match was played against the agent without knowledge."
        result = f"Against the agent without knowledge it scored {self.match}."
        if not self.kept:
            return f"{result} Nothing was gained, so an agent plays with it as it does without."
        if self.kept != PARTS:
            result += (
                f" That is with the {self.kept[0]} alone, which did best and is all that it uses."
            )
        if self.gained:
            return result
        if self.match.mean > self.fair_share or self.match.games < LEAST_GAMES:
            return f"{result} That is too few games to show a gain."
        return f"{result} Nothing was gained."


def decode_report(data: object) -> Report:
    """The report that ``attrs.asdict`` described. Raises `InvalidValueError`."""
    first = {"kept": PARTS, "dropped": ()}  # Version 1 lacks these.
    fields = as_map(first | dict(as_map(data, "report")), "report", list(attrs.fields_dict(Report)))
    kept = [as_choice(it, "a part", PARTS) for it in as_list(fields["kept"], "kept")]
    return Report(
        as_int(fields["games"], "games", 0),
        tuple((as_int(games, "games", 0), it) for games, it in _scored(fields["curve"], "curve")),
        as_text(fields["opponent"], "opponent"),
        None if fields["match"] is None else _score(fields["match"]),
        as_float(fields["fair_share"], "fair_share", 0, 1),
        as_bool(fields["interrupted"], "interrupted"),
        tuple(as_text(it, "a warning") for it in as_list(fields["warnings"], "warnings")),
        tuple(it for it in PARTS if it in kept),
        tuple((as_text(name, "parts"), it) for name, it in _scored(fields["dropped"], "dropped")),
    )


def _scored(data: object, name: str) -> Iterator[tuple[object, Score]]:
    for point in as_list(data, name):
        as_int(len(as_list(point, "a point")), "the length of a point", 2, 2)
        yield point[0], _score(point[1])


def _score(data: object) -> Score:
    fields = as_map(data, "a score", list(attrs.fields_dict(Score)))
    shares = (as_float(fields[name], name, 0, 1) for name in ("mean", "low", "high"))
    return Score(as_int(fields["games"], "games", 0), *shares)
