"""What the checker found."""

import random
import textwrap
from typing import Any

import attrs

from tacticai.game import ForwardModel
from tacticai.values import quote

MAX_SHOWN = 40
WIDTH = 88


@attrs.frozen
class Problem:
    """One kind of fault in one method."""

    kind: str
    method: str
    message: str
    mend: str
    seed: int
    moves: tuple[Any, ...]
    """They lead from the start to the state that shows it, with dice from ``Random(seed)``."""
    traceback: str = ""
    """Of an exception."""

    def replay(self, game: ForwardModel[Any, Any]) -> Any:
        """The state that shows it."""
        rng = random.Random(self.seed)
        state = game.initial_state(rng)
        for action in self.moves:
            state = game.apply(state, action, rng)
        return state

    def __str__(self) -> str:
        moves = ", ".join(map(quote, self.moves[:MAX_SHOWN]))
        more = f" and {len(self.moves) - MAX_SHOWN:,} more" * (len(self.moves) > MAX_SHOWN)
        where = f"after [{moves}]{more}" if self.moves else "at the start"
        trace = self.traceback and textwrap.indent(self.traceback, "    ") + "\n"
        return (
            f"{self.kind} in {self.method}: {self.message}\n"
            f"  Seen with seed {self.seed}, {where}\n{trace}"
            f"  Mend: {self.mend}"
        )


@attrs.frozen
class Timing:
    """What one method costs."""

    method: str
    microseconds: float
    """For one call."""
    share: float | None
    """Of the time of a search. None for a kernel, and for a game with problems."""


@attrs.frozen(kw_only=True)
class Report:
    """What `tacticai.check_game` gives."""

    problems: tuple[Problem, ...]
    games: int
    states: int
    """How many were played, and how many examined."""
    timings: tuple[Timing, ...] = ()
    """The costliest first."""
    iterations_a_second: float | None = None
    advice: tuple[str, ...] = ()
    """Paragraphs on how the search fares in a game without problems. The last is the next step."""

    @property
    def ok(self) -> bool:
        return not self.problems

    def __str__(self) -> str:
        found = {0: "No problems", 1: "1 problem"}.get(len(self.problems))
        found = found or f"{len(self.problems)} problems"
        games = "1 game" if self.games == 1 else f"{self.games:,} games"
        parts = [f"{found} in {self.states:,} states of {games}."]
        parts += map(str, self.problems)
        if self.timings:
            rows = "\n".join(
                f"{it.method:16}{it.microseconds:10.1f} microseconds a call"
                + ("" if it.share is None else f"{it.share:6.0%} of the search")
                for it in self.timings
            )
            speed = f"The slowest method is {self.timings[0].method}."
            if (rate := self.iterations_a_second) is not None:
                speed = f"mcts runs {rate:,.{0 if rate >= 10 else 1}f} iterations a second."
            parts.append(f"{speed}\n{textwrap.indent(rows, '  ')}")
        for words, gap, code in (paragraph.partition("\n") for paragraph in self.advice):
            parts.append(textwrap.fill(words, WIDTH) + gap + code)
        return "\n\n".join(parts)
