"""What the fitting knows of a position, and the playouts that it asks a driver for."""

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple, TypeVar

import attrs

_T = TypeVar("_T")

WHOLE = -1
"""As `Job.turns`: no limit in turns."""


class Job(NamedTuple):
    """One action of the root, and a playout after it.

    The playout follows the game's script. Without one it has a policy that ``seed`` picks, or is
    uniform if it is `WHOLE`. The dice and the policy have a generator each, seeded again from
    ``seed`` at every change of player, so that rival actions meet the same luck.
    """

    action: int
    """An index in `Root.actions`."""
    seed: int
    turns: int
    """Stop after so many changes of player. 0 stops just after the action."""
    steps: int
    """Stop after so many actions at the latest."""


class Result(NamedTuple):
    """What came of a `Job`."""

    value: float
    """For the root's player: the mean of the heuristic at each change of player from the second
    on, and where the playout stopped. The returns stand for all readings after the game's end."""
    steps: int
    turns: int
    ended: bool


Asking = Generator[Sequence[Job], Sequence[Result], _T]
"""Yields jobs and is sent their results, or only the first few once time has run out."""


@attrs.frozen(kw_only=True)
class Root:
    """The position to decide in."""

    actions: Sequence[Any]
    players: int
    has_heuristic: bool
    counts_material: bool = False
    """Whether the heuristic only stands in for one that the game lacks. The tree has none."""
    deterministic: bool = False
    """Whether an action always leads to the same state. False under hidden information."""
    repeated: bool = False
    """Whether a recent decision was in this very position, so that play may be going in circles."""
    script: int | None = None
    """The index of the action that ``playout_action`` takes."""
    script_fault: str | None = None
    """What is wrong with the script, if its action is not legal."""
    priors: Sequence[float] | None = None
