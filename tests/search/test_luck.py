"""The luck of the dice is taken off a playout's value."""

import statistics
from typing import NamedTuple

import pytest

from tacticai import ForwardModel, make_agent
from tacticai.search.root.race import MOST_STEPS, Job


class Pot(NamedTuple):
    lead: int = 0
    turn: int = 0

    @property
    def player(self):
        return self.turn % 2

    @property
    def is_terminal(self):
        return self.turn == 100


class Dice(ForwardModel):
    """Each player in turn adds a die to its side."""

    def initial_state(self, rng):
        return Pot()

    def legal_actions(self, state):
        return [6, 4]

    def apply(self, state, action, rng):
        return Pot(state.lead + (1 - 2 * state.player) * rng.randint(1, action), state.turn + 1)

    def returns(self, state):
        return 0, 0

    def heuristic(self, state):
        return state.lead / 400, -state.lead / 400

    def playout_action(self, state, rng):
        return 4


def test_the_mean_of_a_playout_stays_and_its_noise_falls():
    playouts, found = make_agent("mcts", Dice())._search.means.playouts, []

    def run():
        for seed in range(600):
            found.extend((yield from playouts.run(Pot(), [6], [Job(0, seed, 2, MOST_STEPS)])))

    list(run())
    corrected, raw = [400 * it.result.value for it in found], [400 * it.value for it in found]
    assert statistics.fmean(corrected) == pytest.approx(3.5 - 2.5, abs=0.15)
    assert statistics.variance(corrected) < 0.45 * statistics.variance(raw)
