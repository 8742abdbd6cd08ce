"""The luck of the dice is taken off a playout's value, and does not make the choice."""

import random
import statistics
from typing import NamedTuple

import pytest

from benchmarks.games import with_hints
from games import Graph
from tacticai import MCTS, Budget, ForwardModel, make_agent
from tacticai.search import deliberation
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


def late_blow(game, seed):
    """A position of the script's game in which a figure has walked, and chooses what to do."""
    rng, states = random.Random(seed), []
    state = game.initial_state(rng)
    while not state.is_terminal:
        states += [state] * (state.walked and len(game.legal_actions(state)) > 1)
        state = game.apply(state, game.script(state, rng), rng)
    return rng.choice(states)


@pytest.mark.parametrize("seed", [26, 101, 147], ids=["won", "behind", "ahead"])
def test_the_luck_of_the_tree_does_not_pass_up_a_free_blow(seed, monkeypatch):
    monkeypatch.setattr(deliberation, "NOISY_PLAYOUTS", deliberation.SHORT_PLAYOUTS)
    game = with_hints("delve", "script")
    agent = MCTS(game, seed=seed)
    assert agent.decide(late_blow(game, seed), Budget(iterations=560)).action[0] != "rest"


def test_with_dice_the_tree_still_sees_through_a_false_heuristic_in_the_end():
    """The glitter wins one game in four, long after the race's playouts have stopped."""
    spots = {"start": (0, {"glitter": "glitter 0", "plain": "plain 0"}), "won": (1, -1)}
    for way, wins in (("glitter", 1), ("plain", 3)):
        spots |= {f"{way} {at}": (at % 2, {"on": f"{way} {at + 1}"}) for at in range(60)}
        spots[f"{way} 60"] = (0, {"roll": ["won"] * wins + ["lost"] * (4 - wins)})
    game = Graph(spots | {"lost": (-1, 1)})
    game.heuristic = lambda state: (0.5, -0.5) if "glitter" in state.name else (0, 0)
    chosen = [
        MCTS(game, seed=1).decide(game.spot("start"), Budget(iterations=it)) for it in (20, 3000)
    ]
    assert [it.action for it in chosen] == ["glitter", "plain"]
