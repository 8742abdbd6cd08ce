"""Games of numbers, in a module that a worker's process can import."""

import multiprocessing
import os
import time
from typing import NamedTuple

import tacticai


class Spot(NamedTuple):
    number: int
    left: int
    player: int

    @property
    def is_terminal(self):
        return self.left <= 0


class Maze(tacticai.ForwardModel):
    """It has transpositions, uneven priors, and values that float32 cannot hold."""

    def __init__(self, dice=0, players=2, length=9):
        self.deterministic, self.num_players = not dice, players
        self._dice, self._length = dice, length

    def initial_state(self, rng):
        return Spot(1, self._length, 0)

    def legal_actions(self, state):
        return list(range(2 + state.number % 4))

    def apply(self, state, action, rng):
        number = state.number * 5 + action + (self._dice and rng.randrange(self._dice))
        return Spot(number % 41, state.left - 1 - action // 4, number % self.num_players)

    def returns(self, state):
        return [(state.number + it) % 3 - 1 for it in range(self.num_players)]

    def heuristic(self, state):
        return [(state.number * (7 + it)) % 23 / 11.7 - 0.93 for it in range(self.num_players)]

    def action_priors(self, state, actions):
        return [(state.number + it) % 3 / 7 + 0.01 for it in actions]


class Wide(Maze):
    """It is wide and long enough for the race to decide. A worker may have a ``fate``."""

    action_priors = fate = None
    step = 1

    def __init__(self):
        super().__init__(dice=3, length=10_000)

    def legal_actions(self, state):
        if self.fate and state.left > 10_000 and multiprocessing.parent_process():
            self.fate()
        time.sleep(0.0002)  # Which lets the workers have their share, even on one core.
        return list(range(0, 8 * self.step, self.step))


FAR = Spot(1, 20_000, 0)
"""Only a search from here meets the fate, and not the survey that comes before it."""


def dies():
    os._exit(3)


def hangs():
    time.sleep(600)


def raises():
    raise KeyError("no such unit")


def odd(state, action):
    return action % 4 != 1


def likes_low(state, player):
    return 1 - state.number / 41
