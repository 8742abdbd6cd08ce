"""How long an agent may think."""

import attrs
import numpy as np

from tacticai.errors import InvalidBudgetError
from tacticai.values import as_float, as_int, quote

MAX_SECONDS = 1_000_000
MAX_ITERATIONS = 2_000_000_000  # The tree counts visits in 32 bits.


class StopSignal:
    """Ends a search from another thread: put it in the `Budget`, and call `set`.

    It stays set, so a search that has not begun yet ends as soon as it has a legal action.
    """

    def __init__(self) -> None:
        # An array, so that compiled code can read it without the GIL.
        self._flag = np.zeros(1, np.int64)
        self._set = False

    def set(self) -> None:
        """Make the search answer with its best action so far."""
        self._flag[0] = self._set = True

    def is_set(self) -> bool:
        """Whether `set` has been called."""
        return self._set


def _seconds(value: float | None) -> float | None:
    return _time(value, "seconds")


def _turn_seconds(value: float | None) -> float | None:
    return _time(value, "turn_seconds")


def _time(value: float | None, field: str) -> float | None:
    if value is None:
        return None
    return as_float(value, field, 0, MAX_SECONDS, error=InvalidBudgetError)


def _iterations(value: int | None) -> int | None:
    if value is None:
        return None
    return as_int(value, "iterations", 1, MAX_ITERATIONS, error=InvalidBudgetError)


@attrs.frozen(kw_only=True)
class Budget:
    """The limits of one decision. The first that is reached ends it.

    However small the budget, the decision holds a legal action.
    """

    seconds: float | None = attrs.field(default=None, converter=_seconds)
    iterations: int | None = attrs.field(default=None, converter=_iterations)
    stop: StopSignal | None = None
    turn_seconds: float | None = attrs.field(default=None, converter=_turn_seconds)
    """For all the decisions of one turn together. Only time inside ``decide`` counts."""

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.stop, StopSignal | None):
            raise InvalidBudgetError(f"stop must be a StopSignal, not {quote(self.stop)}", "stop")
        if all(it is None for it in (self.seconds, self.turn_seconds, self.iterations, self.stop)):
            raise InvalidBudgetError(
                "a budget needs seconds, iterations or a stop signal, or turn_seconds"
            )


def check_budget(budget: Budget) -> Budget:
    """Refuse anything else, such as a bare number."""
    if not isinstance(budget, Budget):
        raise InvalidBudgetError(
            f"budget must be a Budget, such as Budget(seconds=0.05), not {quote(budget)}", "budget"
        )
    return budget
