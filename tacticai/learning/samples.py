"""Plays the few games from which a game is surveyed. Counts limit them, and never the clock."""

import random
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from tacticai.errors import ModelError
from tacticai.learning.roles import Step
from tacticai.rules.contract import checked_actions, checked_player, checked_returns
from tacticai.rules.parts import items
from tacticai.rules.walk import walk

WORK = 200_000
"""Of a survey, which takes about a second. A step costs the size of the state and 2 an action,
and more where both are large, since each action may look at all units."""

LEAST_COST = 130
"""Of a step, which keeps a survey to some 1,500 steps."""

MAX_SAMPLES, SAMPLED_SIZE = 144, 30_000
"""How many steps are studied, and about how large their states are in all."""

_MAX_SIZE = 50_000


class Sample(NamedTuple):
    """One game."""

    steps: list[Step]
    returns: Sequence[float] | None
    """None if it was cut short."""


def size_of(state: object) -> int:
    """About how many parts a state has."""
    return sum(1 + len(items(it.value)) + len(it.attributes) for it in walk(state, _MAX_SIZE))


class Sampler:
    """The games are the same each time."""

    def __init__(self, game: Any) -> None:
        self.rng, self.games, self.work = random.Random(0), list[Sample](), WORK
        self._game, self._size = game, 0

    def play(self, choose: Callable[[Any, Sequence[Any]], int], share: float = 1.0) -> None:
        """One more game, as far as this share of the work that is left takes it."""
        game, steps, kept = self._game, list[Step](), (1 - share) * self.work
        state = game.initial_state(self.rng)
        self._size = self._size or size_of(state)
        while not state.is_terminal and (self.work > kept or not steps):
            checked_player(game, state)
            actions = checked_actions(game, state)
            after = game.apply(state, actions[choose(state, actions)], self.rng)
            steps.append(Step(state, actions, after))
            cost = self._size + len(actions) * (2 + self._size // 400)
            state, self.work = after, self.work - max(cost, LEAST_COST)
        self.games.append(
            Sample(steps, checked_returns(game, state) if state.is_terminal else None)
        )

    def steps(self, share: float = 1.0) -> list[Step]:
        """Some, spread over the games so far. The first is the first of a game."""
        steps = [step for game in self.games for step in game.steps]
        if not steps:
            raise ModelError("the game is over in its initial state, so there is nothing to learn")
        count = max(int(share * min(MAX_SAMPLES, SAMPLED_SIZE // self._size)), 4)
        return [steps[0], *self.rng.sample(steps[1:], min(count, len(steps) - 1))]
