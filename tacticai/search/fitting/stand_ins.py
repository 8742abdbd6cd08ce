"""Stand-ins for the hints that a large game lacks, from the features derived for its states."""

import contextlib
import random
import weakref
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from tacticai.contract import checked_actions
from tacticai.learning import rows
from tacticai.learning.features import Features
from tacticai.learning.hints import Hints
from tacticai.learning.layout import Layout
from tacticai.learning.policy import forward_policy
from tacticai.learning.survey import sample_steps, survey
from tacticai.search.snapshot import Snapshot

LARGE = 1000
"""A game is large if random play meets so many legal actions in all."""

PATIENCE_SECONDS = 1.0
"""Rules that take longer to meet them are too slow to be surveyed while an agent is made."""

LIGHT_SECONDS, LIGHT_PARTS = 0.003, 1000
"""A game that has a heuristic is surveyed only if a step and a state are no larger than these."""

_UNLIKE_THE_SURVEY = Exception
"""Reading a shape that the survey never met can fail in any way, and is no fault of the game."""


class _Survey(NamedTuple):
    layout: Layout
    has_material: bool
    """Whether something that changes has an owner."""
    has_walks: bool
    """Whether actions take units to cells."""


_surveys: weakref.WeakKeyDictionary[Any, _Survey | None] = weakref.WeakKeyDictionary()


class ForwardPolicy:
    """Strikes where it can, and otherwise makes for enemies and for places that are not yet held.

    A count of material gives no reason to walk, and no warning of an enemy who can walk up.
    """

    def __init__(self, features: Features) -> None:
        weights = forward_policy()
        self._hints = Hints(features, weights, weights)

    def priors(self, state: Any, actions: Sequence[Any]) -> list[float] | None:
        """The chance of each action, or None for a state that cannot be read."""
        try:
            return self._hints.action_priors(state, actions)
        except _UNLIKE_THE_SURVEY:
            return None

    def draw(self, state: Any, actions: Sequence[Any], rng: random.Random) -> int | None:
        """The index of an action, or None for a state that cannot be read."""
        try:
            return self._hints.draw(state, actions, rng)
        except _UNLIKE_THE_SURVEY:
            return None


def material_count(game: Any) -> Callable[[Any], Sequence[float]] | None:
    """A heuristic that counts what each player owns. None if the game is small, or has nothing."""
    found = _surveyed(game)
    return _counter(Features(game, found.layout)) if found and found.has_material else None


def forward(game: Any) -> ForwardPolicy | None:
    """None if the game is small, or if no units walk in it."""
    found = _surveyed(game)
    return ForwardPolicy(Features(game, found.layout)) if found and found.has_walks else None


def _surveyed(game: Any) -> _Survey | None:
    try:
        return _surveys[game]
    except (KeyError, TypeError):
        found = _survey(game)
        with contextlib.suppress(TypeError):
            _surveys[game] = found
        return found


def _survey(game: Any) -> _Survey | None:
    # Nobody asked for these games. If the rules are at fault, a decision will name the fault.
    with contextlib.suppress(Exception):
        if _is_worth_it(game):
            steps = sample_steps(game)
            layout = survey(game, steps)
            features = Features(game, layout)
            count = _counter(features)
            moves = (features.moves(features.flatten(it.before), it.actions) for it in steps)
            return _Survey(
                layout,
                has_material=len({tuple(count(step.before)) for step in steps}) > 1,
                has_walks=any(it[it[:, rows.ACTOR] >= 0, rows.GOES].any() for it in moves),
            )
    return None


def _is_worth_it(game: Any) -> bool:
    """Whether the game is large, and quick enough for the games that a survey plays."""
    rng, met = random.Random(0), 0
    state, times = game.initial_state(rng), [perf_counter()]
    for _ in range(LARGE // 4):
        if state.is_terminal or times[-1] - times[0] > PATIENCE_SECONDS:
            break
        actions = checked_actions(game, state)
        if (met := met + len(actions)) >= LARGE:
            # By the median, so that one pause does not change how a seeded agent plays.
            is_quick = bool(np.median(np.diff([*times, perf_counter()])) <= LIGHT_SECONDS)
            is_light = is_quick and Snapshot(state, 2 * LIGHT_PARTS).size() <= LIGHT_PARTS
            return is_light or not hasattr(game, "heuristic")
        state = game.apply(state, rng.choice(actions), rng)
        times.append(perf_counter())
    return False


def _counter(features: Features) -> Callable[[Any], Sequence[float]]:
    def count(state: Any) -> Sequence[float]:
        try:
            return list(features.base(state, features.flatten(state)).tolist())
        except _UNLIKE_THE_SURVEY:
            return [0.0] * features.layout.players

    return count
