"""Agents that look at the rules while they are built, which an engine allows only in a request."""

from collections.abc import Callable
from typing import Any

from tacticai.agent import Agent, Decision
from tacticai.budget import Budget
from tacticai.errors import MissingCapabilityError
from tacticai.hosted.conversation import NoRequestError
from tacticai.hosted.proxy import EngineGame

MakeAgent = Callable[[], Agent[Any, Any]]


def build_or_defer(game: EngineGame, make: MakeAgent) -> Agent[Any, Any]:
    """The agent, or one that stands for it. Bad options are refused now in either case."""
    try:
        return make()
    except NoRequestError:
        return Deferred(game, make)
    except MissingCapabilityError as error:
        lack = str(error).replace(type(game).__name__, "the hosted rules").partition(" (see ")[0]
        raise MissingCapabilityError(f"{lack} (see the guide for your engine)") from error


class Deferred(Agent[Any, Any]):
    """Builds the real agent in the first request that can call the rules."""

    def __init__(self, game: EngineGame, make: MakeAgent) -> None:
        super().__init__(game)
        self._make = make
        self._agent: Agent[Any, Any] | None = None
        game._reads_states = True

    def built(self) -> Agent[Any, Any]:
        """The real agent. Call it within a request."""
        if self._agent is None:
            self._agent = self._make()
            self._agent.explain, self.rng = self.explain, self._agent.rng
            self._agent.new_game(self.player)
        return self._agent

    def new_game(self, player: int | None = None) -> None:
        super().new_game(player)
        if self._agent:
            self._agent.new_game(player)

    @property
    def skill(self) -> float | None:
        skill: float | None = self._with_skill().skill
        return skill

    @skill.setter
    def skill(self, value: float | None) -> None:
        self._with_skill().skill = value

    def _with_skill(self) -> Any:
        if self._agent is None:
            raise MissingCapabilityError("this agent has a skill once new_game has built it")
        return self._agent

    def decide(self, state: Any, budget: Budget, **directions: Any) -> Decision[Any]:
        return self.built().decide(state, budget, **directions)

    def observe(self, before: Any, action: Any, after: Any) -> None:
        self.built().observe(before, action, after)

    def close(self) -> None:
        if self._agent:
            self._agent.close()
