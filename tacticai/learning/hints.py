"""A value and a policy, in the form of the optional methods by which a game helps a search."""

import random
from collections.abc import Sequence
from typing import Any

import numpy as np

from tacticai.contract import checked_actions
from tacticai.kernel.rules import Floats
from tacticai.learning.features import Features
from tacticai.learning.rows import Weights

PLAYOUT_SHARPNESS = 3.0
"""Playouts multiply the logits by this: they follow the policy closely, but not always."""

PRIOR_FLOOR = 0.1
"""The share of the priors that is spread evenly, so that no action is out of the search's reach."""


class Hints:
    """Weights applied to one game. Use each from one thread at a time."""

    def __init__(self, features: Features, value: Weights, policy: Weights) -> None:
        self.features, self.value, self.policy = features, value, policy

    def heuristic(self, state: Any) -> list[float]:
        """The learned value of an unfinished state, for each player."""
        values = self.features.value(self.value, state).tolist()
        return [-1.0 if it < -1 else 1.0 if it > 1 else it for it in values]

    def action_priors(self, state: Any, actions: Sequence[Any]) -> list[float]:
        """The chance that the policy gives each action."""
        chances = np.exp(self.logits(state, actions))
        priors = (1 - PRIOR_FLOOR) * chances / chances.sum() + PRIOR_FLOOR / len(actions)
        return list(priors.tolist())

    def playout_action(self, state: Any, rng: random.Random) -> Any:
        """A legal action, drawn from the policy."""
        actions = checked_actions(self.features.game, state)
        return actions[self.draw(state, actions, rng) if len(actions) > 1 else 0]

    def draw(self, state: Any, actions: Sequence[Any], rng: random.Random) -> int:
        """The index of one of these actions, drawn from the policy."""
        return int(self.features.draw(self.logits(state, actions), PLAYOUT_SHARPNESS, rng.random()))

    def logits(self, state: Any, actions: Sequence[Any]) -> Floats:
        flat = self.features.flatten(state)
        return self.features.logits(self.policy, flat, self.features.moves(flat, actions))
