"""Where a game's time goes."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

from tacticai.checking.report import Timing

SEARCHED = (
    *("legal_actions", "apply", "returns", "heuristic", "playout_action", "play_out"),
    *("action_priors", "state_key", "copy_state", "apply_in_place", "view", "determinise"),
    *("roster", "intent", "places", "only"),
)
"""The methods that a search may call."""


class Stopwatch:
    """Time in a method that another one calls counts for the inner one alone."""

    def __init__(self) -> None:
        self.calls: Counter[str] = Counter()
        self._seconds: defaultdict[str, float] = defaultdict(float)
        self._counted = 0.0

    def timed(self, name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            counted, started = self._counted, time.perf_counter()
            result = function(*arguments)
            own = time.perf_counter() - started - (self._counted - counted)
            self._counted += own
            self._seconds[name] += own
            self.calls[name] += 1
            return result

        return call

    def timings(self, total: float | None = None) -> tuple[Timing, ...]:
        """The costliest first: by their share of ``total`` seconds, or else by one call."""
        timings = [
            Timing(name, 1e6 * spent / self.calls[name], total and spent / total)
            for name, spent in self._seconds.items()
        ]
        return tuple(sorted(timings, key=lambda it: -(it.share or it.microseconds)))
