"""An agent hurries when it is winning, resists when it is losing, and says when it is blind."""

import random
from typing import NamedTuple

import pytest

import tacticai
from games import ENDS, SHUFFLE, Graph, decide
from tacticai import Budget


def march(steps, end="win", dice=False):
    """Player 0 may wait or go back for ever. Player 1 only passes."""
    spots = dict(ENDS)
    for at in range(steps):
        ahead = f"pass {at + 1}" if at + 1 < steps else end
        spots[f"at {at}" if at else "start"] = (
            0,
            {
                f"wait {at}": f"pass {at}",
                f"back {at}": f"pass {max(at - 1, 0)}",
                f"on {at}": [ahead, ahead, f"pass {at}"] if dice else ahead,
            },
        )
        spots[f"pass {at}"] = 1, {f"pass {at}": f"at {at}" if at else "start"}
    return spots


def turns_to_finish(game, make_agent, seed, keeps_agent=True):
    agent, rng, state = make_agent(), random.Random(seed), game.spot("start")
    for turn in range(1, 40):
        agent = agent if keeps_agent else make_agent()
        state = game.apply(state, agent.decide(state, Budget(iterations=600)).action, rng)
        if state.is_terminal:
            return turn
        state = game.apply(state, game.legal_actions(state)[0], rng)
    return None


@pytest.mark.parametrize("keeps_agent", [True, False])
def test_a_proven_win_is_played_out_by_the_shortest_way(graph, keeps_agent):
    game = graph(march(5))
    for seed in range(5):
        make = lambda: tacticai.MCTS(game, seed=seed)  # noqa: B023, E731
        assert turns_to_finish(game, make, seed, keeps_agent) == 5


@pytest.mark.parametrize("dice", [True, False])
def test_a_win_that_cannot_be_proven_is_played_out(graph, dice):
    game = graph(march(3, dice=dice))
    game.deterministic = False
    for seed in range(4):
        make = lambda: tacticai.MCTS(game, seed=seed)  # noqa: B023, E731
        assert turns_to_finish(game, make, seed) <= (8 if dice else 3)


def test_priors_that_like_waiting_do_not_stall_a_win():
    game = Graph(march(2))
    game.deterministic = False
    game.action_priors = lambda state, actions: [1000 if "wait" in it else 1 for it in actions]
    assert turns_to_finish(game, lambda: tacticai.MCTS(game, seed=1), 1) == 2


def test_a_lost_game_is_drawn_out(graph):
    spots = {
        "start": (0, {"resign": "loss", "stand": ["near", "loss"], "run": ["far", "far", "near"]}),
        "far": (0, {"a": "near"}),
        "near": (1, {"b": "loss"}),
        **ENDS,
    }
    assert {decide(graph(spots), seed=seed).action for seed in range(8)} == {"run"}
    plain = {decide(graph(spots), seed=seed, quick_wins=False).action for seed in range(8)}
    assert len(plain) > 1


def test_haste_never_costs_a_safe_win(graph):
    spots = {
        "start": (0, {"rush": ["win"] * 5 + ["loss"], "safe": "far"}),
        "far": (0, {"a": "near"}),
        "near": (0, {"b": "win"}),
        **ENDS,
    }
    assert {decide(graph(spots), seed=seed).action for seed in range(8)} == {"safe"}


class Turn(NamedTuple):
    number: int = 0
    lead: int = 0
    player: int = 0

    @property
    def is_terminal(self):
        return self.number >= 1500


class Long(tacticai.ForwardModel):
    deterministic = True

    def initial_state(self, rng):
        return Turn()

    def legal_actions(self, state):
        return [0] if state.number else [-1, 1]

    def apply(self, state, action, rng):
        return Turn(state.number + 1, state.lead + action, 1 - state.player)

    def returns(self, state):
        return (state.lead, -state.lead)


def test_playouts_outlast_the_default_depth_where_that_ends_them(caplog):
    assert {decide(Long(), iterations=6, seed=seed).action for seed in range(4)} == {1}
    assert not caplog.records
    assert decide(Long(), iterations=6, playout_depth=999).value == 0
    assert "playing blind" in caplog.text


def test_a_blind_search_says_so_once(graph, caplog):
    game = graph(SHUFFLE)
    agent = tacticai.MCTS(game, seed=1)
    for _ in range(2):
        agent.decide(game.spot("start"), Budget(iterations=10))
    assert ["heuristic" in record.message for record in caplog.records] == [True]
    assert agent._search.driver.patience == 0
