"""Stand-ins for the hints that a large game lacks. They need no compiler, and read no clock."""

import contextlib
import random
import weakref
from collections.abc import Callable, Sequence
from typing import Any

from tacticai.learning.flatten import ShapeError
from tacticai.learning.ground import Ground
from tacticai.learning.material import Material
from tacticai.learning.records import RosterError, is_stated, records_of
from tacticai.learning.samples import size_of
from tacticai.learning.script import Script, priors_of
from tacticai.learning.survey import Survey, surveyed
from tacticai.rules.contract import checked_actions
from tacticai.rules.methods import methods_of

LARGE = 1000
"""A game is large if random play meets so many legal actions in all."""

LIGHT_PARTS = 5000
"""A game with a heuristic and no roster is surveyed only if a state has no more parts."""

_surveys: weakref.WeakKeyDictionary[Any, Survey | None] = weakref.WeakKeyDictionary()


class ForwardPolicy(Script):
    """The script. In a state whose shape the survey never met, all actions are alike.

    A count of material gives no reason to walk, and no warning of an enemy who can walk up.
    """

    def priors(self, state: Any, actions: Sequence[Any]) -> list[float]:
        return priors_of(self.scores_and_verbs(state, actions)[0])

    def scores_and_verbs(self, state: Any, actions: Sequence[Any]) -> tuple[list[float], list[Any]]:
        try:
            return super().scores_and_verbs(state, actions)
        except ShapeError:
            return [0.0] * len(actions), []


def material_count(game: Any) -> Callable[[Any], Sequence[float]] | None:
    """A heuristic that counts what each side owns. None if the game is small, or has nothing."""
    found = _surveyed(game)
    if not (found and found.has_material):
        return None
    material = Material(game, found.layout, found.traits)

    def count(state: Any) -> Sequence[float]:
        try:
            return material(state)
        except ShapeError:
            return [0.0] * len(found.traits.sides)

    return count


def forward(game: Any) -> ForwardPolicy | None:
    """None if the game is small, or if no units walk in it."""
    found = _surveyed(game)
    if not (found and found.has_walks):
        return None
    layout, traits = found.layout, found.traits
    return ForwardPolicy(
        records_of(game, layout, traits.stated), Ground(game, layout, traits), traits
    )


def _surveyed(game: Any) -> Survey | None:
    try:
        return _surveys[game]
    except (KeyError, TypeError):
        found = None
        try:
            found = surveyed(game) if _is_worth_it(game) else None
        except RosterError:
            raise
        except (
            Exception
        ):  # Nobody asked for these games. A decision will name a fault of the rules.
            pass
        with contextlib.suppress(TypeError):
            _surveys[game] = found
        return found


def _is_worth_it(game: Any) -> bool:
    rng, met = random.Random(0), 0
    state = game.initial_state(rng)
    for _ in range(LARGE // 4):
        if state.is_terminal:
            break
        actions = checked_actions(game, state)
        if (met := met + len(actions)) >= LARGE:
            needs_it = is_stated(game) or not methods_of(game).heuristic
            return needs_it or size_of(state) <= LIGHT_PARTS
        state = game.apply(state, rng.choice(actions), rng)
    return False
