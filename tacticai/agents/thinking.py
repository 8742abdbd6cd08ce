"""A search agent's decision, made a step at a time from a frame loop."""

from collections.abc import Sequence
from time import perf_counter_ns
from typing import Any

import attrs

from tacticai.agent import Decision, Thinking
from tacticai.budget import Budget
from tacticai.game import A
from tacticai.rules.content import content_key


class SearchThinking(Thinking[A]):
    """It begins again if the state has changed, or if the agent was used for something else."""

    def __init__(self, agent: Any, state: Any, allowed: Sequence[A] | None) -> None:
        super().__init__(agent, state, allowed)
        with agent._alone():
            self._begin()

    def _begin(self) -> None:
        self._thought = self._agent._start(self._agent._search, self._state, self._allowed)
        self._key, self._seconds, self.is_done = hash(content_key(self._state)), 0.0, False

    def _refresh(self) -> None:
        is_same = self._key == hash(content_key(self._state))
        if not (is_same and self._agent._search.is_current(self._thought)):
            self._begin()

    def _step(self, budget: Budget) -> None:
        agent, started = self._agent, perf_counter_ns()
        with agent._alone():
            self._refresh()
            thought = self._thought
            limits = attrs.evolve(agent._limits(budget, started, thought.iterations), is_last=False)
            if limits.iterations > 0 and not thought.is_done:
                agent._search.step(thought, self._state, limits)
            self.is_done = thought.is_done or limits.iterations <= 0
        self._seconds += (perf_counter_ns() - started) / 1e9

    def best(self) -> Decision[A]:
        agent = self._agent
        with agent._alone():
            self._refresh()
            if not self._thought.has_begun:
                self._step(Budget(seconds=0))
            decision = agent._review(self._thought, self._thought.decision(agent.explain))
            found: Decision[A] = attrs.evolve(decision, seconds=self._seconds)
            return found
