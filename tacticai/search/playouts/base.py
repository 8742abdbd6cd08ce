"""What runs the jobs of a race."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Hashable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from tacticai.notices import Notices
from tacticai.rules.content import index_of
from tacticai.rules.contract import checked_actions
from tacticai.search.hints import Hints, illegal_script
from tacticai.search.root.race import Job, Result

_T = TypeVar("_T")

Pausing = Generator[None, None, _T]
"""Work that yields wherever its caller may stop, for good or until the next frame."""

MAX_LINE = 32
"""The most actions in `Decision.line`."""


class Playout(NamedTuple):
    """A job that has been run."""

    result: Result
    value: float
    """That of its last state alone."""
    line: Sequence[Any] = ()
    """Its first actions, where they are known."""


class Guide(Protocol):
    """Knows better than the playout policy in some positions."""

    choice: tuple[Any, ...]
    """The action to take here, alone in a tuple. Empty where the policy is to choose."""

    def follow(self, state: Any) -> "Guide | None":
        """The guide for the state that the next action led to."""


class Playouts(ABC):
    """Plays out from the positions of one game."""

    counts_material = False
    """Whether the heuristic only stands in for one that the game lacks. The tree has none."""

    is_compiled = False

    is_out_of_time = False
    """Whether an engine found that time had run out, during the last jobs that it was given."""

    def __init__(
        self, game: Any, hints: Hints, determinise: Callable[..., Any] | None, notices: Notices
    ) -> None:
        self.game, self.hints, self.determinise, self._notices = game, hints, determinise, notices

    @abstractmethod
    def run(
        self, state: Any, actions: Sequence[Any], jobs: Sequence[Job], guide: Guide | None = None
    ) -> Pausing[Sequence[Playout]]:
        """Run the first few jobs. That is none only if it `is_out_of_time`."""

    def begin(self, state: Any) -> None:  # noqa: B027
        """A decision starts. The caller may have changed any state in place since the last."""

    def script_at_root(self, world: Any, rng: random.Random) -> Any:
        """The script's action, where no playout follows."""
        assert self.hints.playout_action
        return self.hints.playout_action(world, rng)

    def is_legal(self, state: Any, action: Any) -> bool:
        """Whether the script's action is, though it was not listed. If not, a warning names it."""
        if (
            self.hints.is_shortlist
            or index_of(checked_actions(self.game, state), action) is not None
        ):
            return True
        self._notices.warn_once(illegal_script(action, state), "illegal script")
        return False

    def priors(self, state: Any, actions: Sequence[Any]) -> Sequence[float] | None:
        """Weights for the actions of a race, if there are any."""
        return self.hints.action_priors(state, actions) if self.hints.action_priors else None

    def identify(self, state: Any) -> tuple[Hashable, Any] | None:
        """A key for a state of a playout, and the state as its player knows it, to keep.

        None where no tree is to grow under the root.
        """
        return None

    def learn(self) -> None:  # noqa: B027
        """Take in the playouts so far. Between calls the policy is fixed, and so fair to rivals."""
