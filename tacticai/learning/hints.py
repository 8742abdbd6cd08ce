"""A value and a policy, in the form of the optional methods by which a game helps a search."""

import random
from collections.abc import Callable, Collection, Sequence
from typing import Any

from tacticai.kernel.rules import Floats
from tacticai.learning.features import Features
from tacticai.learning.rows import Weights
from tacticai.learning.script import SHARPNESS, priors_of
from tacticai.rules.contract import checked_actions

PARTS: tuple[str, ...] = ("value", "policy")


class Hints:
    """Weights applied to one game, in one thread at a time. A part left out has None for hints."""

    def __init__(
        self, features: Features, value: Weights, policy: Weights, parts: Collection[str] = PARTS
    ) -> None:
        self.features, self.value, self.policy = features, value, policy
        self.heuristic: Callable[..., Any] | None = self.values if "value" in parts else None
        self.action_priors: Callable[..., Any] | None = self.priors if "policy" in parts else None
        self.playout_action: Callable[..., Any] | None = self.action if "policy" in parts else None

    def values(self, state: Any) -> list[float]:
        """The learned value of an unfinished state, for each player."""
        values = self.features.value(self.value, state).tolist()
        return [-1.0 if it < -1 else 1.0 if it > 1 else it for it in values]

    def priors(self, state: Any, actions: Sequence[Any]) -> list[float]:
        """The chance that the policy gives each action."""
        return priors_of(self.logits(state, actions).tolist())

    def action(self, state: Any, rng: random.Random) -> Any:
        """A legal action, drawn from the policy."""
        actions = checked_actions(self.features.game, state)
        if len(actions) == 1:
            return actions[0]
        return actions[self.features.draw(self.logits(state, actions), SHARPNESS, rng.random())]

    def logits(self, state: Any, actions: Sequence[Any]) -> Floats:
        return self.features.logits(self.policy, self.features.options(state, actions))
