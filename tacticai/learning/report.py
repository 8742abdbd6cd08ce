"""How a run of learning went. It is kept with the knowledge."""

import attrs

from tacticai.learning.hints import PARTS
from tacticai.values import as_choice, as_float, as_int, as_map, as_typed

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
    report: Report = as_typed(first | as_map(data, "report"), "report", Report)
    as_float(report.fair_share, "fair_share", 0, 1)
    for games in (report.games, *(games for games, _ in report.curve)):
        as_int(games, "games", 0)
    for score in filter(None, (report.match, *(it for _, it in report.curve + report.dropped))):
        as_int(score.games, "games", 0)
        for name in ("mean", "low", "high"):
            as_float(getattr(score, name), name, 0, 1)
    kept = {as_choice(it, "a part", PARTS) for it in report.kept}
    return attrs.evolve(report, kept=tuple(it for it in PARTS if it in kept))
