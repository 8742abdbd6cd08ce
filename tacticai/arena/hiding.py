"""Keeps from a user's own agent what its player cannot see. The SDK's agents do so themselves."""

import random
from typing import Any

from tacticai.agent import Agent
from tacticai.rules.methods import methods_of


def is_of_the_sdk(code: object) -> bool:
    """Whether the SDK defines this class or method."""
    return str(getattr(code, "__module__", "")).startswith("tacticai.")


class Screen:
    """Hands out whole states that fit a view, since an agent may be written for those alone."""

    def __init__(self, game: object, seed: int) -> None:
        self._methods = methods_of(game)
        self._rng = random.Random(f"guesses {seed}")  # The dice's own seed would guess rightly.

    def to_decide(self, agent: Agent[Any, Any], seat: int, state: Any) -> Any:
        """The state for ``agent.decide``."""
        return state if self._sees_all(agent, type(agent)) else self._guess(state, seat)

    def to_observe(
        self, agent: Agent[Any, Any], seat: int, before: Any, action: Any, after: Any
    ) -> tuple[Any, Any, Any]:
        """The arguments of ``agent.observe``. Another's action may be a secret, and is None."""
        if self._sees_all(agent, agent.observe):
            return before, action, after
        seen = action if before.player == seat else None
        return self._guess(before, seat), seen, self._guess(after, seat)

    def _sees_all(self, agent: Agent[Any, Any], code: object) -> bool:
        # On the agent itself, or among the options of a search.
        stated = (getattr(it, "hidden", None) for it in (agent, getattr(agent, "options", None)))
        peeks = any(isinstance(it, str) and it == "peek" for it in stated)
        return self._methods.view is None or is_of_the_sdk(code) or peeks

    def _guess(self, state: Any, seat: int) -> Any:
        view, determinise = self._methods.view, self._methods.determinise
        if view is None or state.is_terminal:
            return state
        known = view(state, seat)
        return known if determinise is None else determinise(known, seat, self._rng)
