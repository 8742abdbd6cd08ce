"""What guides a search beyond the rules, wherever it comes from."""

import functools
import random
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from tacticai.notices import Notices
from tacticai.rules.content import index_of
from tacticai.rules.contract import checked_actions, checked_priors
from tacticai.search.likeness import most_alike
from tacticai.search.options import SearchOptions
from tacticai.values import quote

Script = Callable[[Any, random.Random], Any]

FIRST_CHECKS, CHECK_EVERY, USUAL_WIDTH = 100, 61, 30
"""A script's first actions are checked against the rules, and after those a sample. A check counts
once more for each so many legal actions, since listing them is what it costs."""


class Hints(NamedTuple):
    """Functions like the game's methods of these names. One that is lacking or off is None."""

    legal_actions: Callable[[Any], Sequence[Any]]
    """The actions that the search may take, as a checked sequence."""
    heuristic: Callable[[Any], Sequence[float]] | None = None
    action_priors: Callable[[Any, Sequence[Any]], Sequence[float]] | None = None
    playout_action: Script | None = None
    is_shortlist: bool = False
    """Whether `legal_actions` gives only a sample, since the game's own list is too long."""
    is_closed: bool = False
    """Whether the script's action may not join that sample."""


def choose_hints(game: Any, options: SearchOptions, *learned: object) -> Hints:
    """A function among the options comes first, then what was ``learned``, then the game's own."""

    def find(name: str, wanted: bool) -> Any:
        found = (getattr(source, name, None) for source in (*learned, game))
        return next(filter(None, found), None) if wanted else None

    policy, priors = options.playout_policy, find("action_priors", options.priors)

    def draw(state: Any, rng: random.Random) -> Any:
        actions = checked_actions(game, state)
        weights = priors and checked_priors(priors(state, actions), actions, state).tolist()
        return rng.choices(actions, weights)[0]

    policy = draw if policy == "priors" else policy
    return Hints(
        functools.partial(checked_actions, game),
        find("heuristic", options.heuristic),
        priors,
        policy if callable(policy) else find("playout_action", policy == "game"),
    )


def illegal_script(action: Any, state: Any) -> str:
    return f"playout_action gave {quote(action)}, which is not a legal action in {quote(state)}"


def checked_script(game: Any, script: Script, notices: Notices) -> Script:
    """The script, watched for illegal actions. From the first on, each gives way to a legal one."""
    unchecked, checks = 0, FIRST_CHECKS

    def checked(state: Any, rng: random.Random) -> Any:
        nonlocal unchecked, checks
        if unchecked:
            unchecked -= 1
            return script(state, rng)
        action, legal = script(state, rng), checked_actions(game, state)
        if index_of(legal, action) is None:
            notices.warn_once(illegal_script(action, state), "illegal script")
            action, checks = most_alike(action, legal), -1
        cost = 1 + len(legal) // USUAL_WIDTH
        if checks > 0:
            checks = max(checks - cost * cost, 0)
        unchecked = 0 if checks else cost * CHECK_EVERY - 1
        return action

    return checked
