"""Ordinary ways of writing a game work, and the others are named."""

import dataclasses
import enum
from typing import NamedTuple

import numpy as np
import pytest

import tacticai
from games import decide
from tacticai.rules.contract import as_actions, checked_priors, checked_values


class Heap(NamedTuple):
    stones: int = 10
    player: int = 0

    @property
    def is_terminal(self):
        return self.stones <= 0


class Nim(tacticai.ForwardModel):
    """From 10 stones, only taking 2 wins."""

    deterministic = True

    def initial_state(self, rng):
        return Heap()

    def legal_actions(self, state):
        return list(range(1, min(state.stones, 3) + 1))

    def apply(self, state, action, rng):
        return Heap(state.stones - action, 1 - state.player)

    def returns(self, state):
        return (-1, 1) if state.player == 0 else (1, -1)


class Take:
    def __init__(self, count):
        self.count = count


@pytest.mark.parametrize(
    "spell", [set, frozenset, dict.fromkeys, lambda it: dict.fromkeys(it).keys(), iter, np.array]
)
def test_spellings_of_the_actions(spell):
    game = Nim()
    game.legal_actions = lambda state: spell(Nim.legal_actions(game, state))
    assert decide(game).action == 2
    blind = tacticai.make_agent("random", game, seed=1)
    assert blind.decide(Heap(1), tacticai.Budget(iterations=1)).action == 1


@pytest.mark.parametrize("spell", [lambda it: {1: it[1], 0: it[0]}, np.array, iter])
def test_spellings_of_the_returns(spell):
    game = Nim()
    game.returns = lambda state: spell(Nim.returns(game, state))
    assert decide(game).action == 2


def test_values_that_do_not_say_whose_they_are():
    assert checked_values(0.5, "returns", 1, None) == [0.5]
    for values in ({1, -1}, {"red": 1, "blue": -1}, {0: 1}, {1: 1, 2: -1}, None, np.eye(2)):
        with pytest.raises(tacticai.ModelError, match="returns must give 2 numbers"):
            checked_values(values, "returns", 2, None)


def test_priors_by_action():
    assert checked_priors({2: 5, 1: 3, 0: 1}, [1, 0, 2], None).tolist() == [3, 1, 5]
    assert checked_priors({Take(2): 5}, [Take(1), Take(2)], None).tolist() == [0, 5]
    assert checked_priors({0: 1, 1: 2}, ["a", "b"], None).tolist() == [1, 2]
    with pytest.raises(tacticai.ModelError, match="action_priors"):
        checked_priors({"c": 1}, ["a", "b"], None)
    game = Nim()
    game.action_priors = lambda state, actions: {action: action == 3 for action in actions}
    assert decide(game, iterations=1).action == 3


def test_a_set_has_one_order_in_every_run():
    way = enum.Enum("Way", "UP DOWN")
    listed = [2, 10, way.DOWN, way.UP, "a", "b", ("go", 1), ("go", None), ("shoot", 1)]
    assert as_actions(set(listed), None) == listed
    assert [it.count for it in as_actions(set(map(Take, [3, 1, 2])), None)] == [1, 2, 3]


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"player": 0, "is_terminal": lambda self: False}, "is_terminal is a method.*@property"),
        ({"player": lambda self: 0, "is_terminal": False}, "player is a method"),
        ({"player": 0}, "has no is_terminal"),
        ({"is_terminal": False}, "has no player"),
        ({"player": "red", "is_terminal": False}, "player must be from 0 to 1"),
    ],
)
@pytest.mark.parametrize("agent", ["mcts", "random"])
def test_a_state_without_its_two_fields(members, message, agent):
    state = dataclasses.make_dataclass("State", [], namespace=members)()
    with pytest.raises(tacticai.ModelError, match=message):
        tacticai.make_agent(agent, Nim()).decide(state, tacticai.Budget(iterations=1))
