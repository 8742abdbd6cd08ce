"""The race on compiled rules."""

import logging
import random
from typing import NamedTuple

import numpy as np
import pytest

import tacticai
from tacticai import Budget
from tacticai.kernel import GAME_OVER, Kernel, KernelModel, compiled, random_below


@pytest.fixture(scope="module")
def game():
    return tacticai.load_game("skirmish")


@pytest.fixture(scope="module")
def theatre():
    return tacticai.load_game("skirmish", scenario="theatre")


@pytest.fixture(scope="module")
def fight(game):
    """The start of a turn in which shots are traded."""
    rng = random.Random(1)
    state = game.initial_state(rng)
    for _ in range(24):
        state = game.apply(state, game.playout_action(state, rng), rng)
    return state


def agent(game, name="hierarchical", **options):
    return tacticai.make_agent(name, game, seed=1, **{"paired": True, **options})


@pytest.mark.parametrize("iterations", [1, 2, 3, 5, 17, 200])
def test_it_keeps_to_its_budget_and_repeats(game, fight, iterations):
    one, other = (agent(game).decide(fight, Budget(iterations=iterations)) for _ in range(2))
    assert (one.action, one.value, one.candidates) == (other.action, other.value, other.candidates)
    assert one.fitted["method"] == "halving"
    assert 1 <= one.iterations == sum(each.visits for each in one.candidates) <= iterations
    assert one.candidates[0].action == one.action
    assert {each.action for each in one.candidates} <= set(game.legal_actions(fight))


def test_both_agents_run_the_same_race(game, fight):
    one, other = (
        agent(game, name).decide(fight, Budget(iterations=40)) for name in ("mcts", "hierarchical")
    )
    assert {it.action.unit for it in one.candidates + other.candidates} == {one.action.unit}
    assert one.fitted["method"] == other.fitted["method"] == "halving"


def test_actor_bits_choose_the_dice_and_a_seed_repeats_them(game, fight, monkeypatch):
    def values():
        return [it.value for it in agent(game).decide(fight, Budget(iterations=60)).candidates]

    own = values()
    assert own == values()
    monkeypatch.setattr(type(game), "actor_bits", 0)
    assert own != values()


@compiled
def yet_to_roll(data, state, out):
    count = 0
    for unit in range(2):
        out[count] = unit
        count += state.rolls[unit] == 0
    return count


@compiled
def roll(data, state, unit, rng):
    state.rolls[unit] = 1 + random_below(rng, 1000)
    if state.rolls[1 - unit]:
        state.player = GAME_OVER


@compiled
def lead(data, state, out):
    out[0] = (state.rolls[0] - state.rolls[1]) / 1000


@compiled
def next_to_roll(data, state, space, rng):
    return 1 if state.rolls[0] else 0


class Rolls(NamedTuple):
    player: int = 0
    rolls: tuple = (0, 0)

    @property
    def is_terminal(self):
        return self.player == GAME_OVER


class TwoRolls(KernelModel):
    """Two units roll once each, and the only choice is who goes first."""

    num_players = 1

    def __init__(self, actor_bits):
        self.actor_bits = actor_bits
        state = np.dtype([("player", np.int64), ("rolls", np.int64, 2)])
        rules = {"legal_actions": yet_to_roll, "apply": roll, "returns": lead}
        super().__init__(Kernel(state=state, max_actions=2, playout_action=next_to_roll, **rules))

    def initial_state(self, rng):
        return Rolls()

    def pack_state(self, state, record):
        record["player"], record["rolls"] = state

    def unpack_state(self, record):
        return Rolls(int(record["player"]), tuple(record["rolls"].tolist()))

    pack_action = unpack_action = staticmethod(int)


@pytest.mark.parametrize(("actor_bits", "is_alike"), [(1, True), (0, False)])
def test_with_actor_bits_a_unit_rolls_the_same_dice_whenever_it_acts(actor_bits, is_alike):
    decision = agent(TwoRolls(actor_bits), "mcts").decide(Rolls(), Budget(iterations=8))
    one, other = decision.candidates
    assert one.value != 0
    assert (one.value == pytest.approx(other.value)) == is_alike


def test_the_abstraction_has_a_share_of_the_value_unless_exact_steps_are_set(theatre):
    state = theatre.initial_state(random.Random(1))
    plain, mixed, pure = (
        agent(theatre, **options).decide(state, Budget(iterations=1)).value
        for options in ({}, {"evaluator": "abstract"}, {"evaluator": "abstract", "exact_steps": 99})
    )
    assert plain != pure
    assert mixed == pytest.approx(0.7 * plain + 0.3 * pure)


def test_with_no_choice_of_zones_the_abstraction_counts_for_little(game, fight):
    plain, mixed, pure = (
        agent(game, **options).decide(fight, Budget(iterations=1)).value
        for options in ({}, {"evaluator": "abstract"}, {"evaluator": "abstract", "exact_steps": 99})
    )
    assert plain != pure
    assert mixed == pytest.approx(0.96 * plain + 0.04 * pure)


def test_in_fog_it_sees_only_its_view():
    game = tacticai.load_game("skirmish", scenario="ambush")
    state = game.initial_state(random.Random(1))
    whole, view = (
        agent(game).decide(it, Budget(iterations=60))
        for it in (state, game.view(state, state.player))
    )
    assert whole.candidates == view.candidates


@pytest.mark.parametrize("options", [{"paired": False}, {"exploration": 1}, {"slices": False}])
def test_an_option_of_the_tree_asks_for_the_tree(game, fight, options):
    assert agent(game, **options).decide(fight, Budget(iterations=20)).fitted["method"] == "tree"


def test_pairing_that_cannot_be_had_says_so(game, caplog):
    with caplog.at_level(logging.WARNING, "tacticai"):
        agent(tacticai.load_game("minixcom"), paired=True, exploration=1)
    assert "paired has no effect" in caplog.text
