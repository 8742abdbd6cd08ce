"""The race on shared dice that skirmish asks `hierarchical` for."""

import logging
import random

import numpy as np
import pytest

import tacticai
from tacticai import Budget


@pytest.fixture(scope="module")
def game():
    return tacticai.load_game("skirmish")


@pytest.fixture(scope="module")
def fight(game):
    """The start of a turn in which shots are traded."""
    rng = random.Random(1)
    state = game.initial_state(rng)
    for _ in range(24):
        state = game.apply(state, game.playout_action(state, rng), rng)
    return state


def agent(game, **options):
    return tacticai.make_agent("hierarchical", game, seed=1, **options)


@pytest.mark.parametrize("iterations", [1, 2, 3, 5, 17, 200])
def test_it_keeps_to_its_budget_and_repeats(game, fight, iterations):
    one, other = (agent(game).decide(fight, Budget(iterations=iterations)) for _ in range(2))
    assert (one.action, one.value, one.candidates) == (other.action, other.value, other.candidates)
    assert one.fitted["method"] == "halving"
    assert 1 <= one.iterations == sum(each.visits for each in one.candidates) <= iterations
    assert one.candidates[0].action == one.action
    assert {each.action for each in one.candidates} <= set(game.legal_actions(fight))


def test_rivals_meet_the_same_luck(game, fight):
    player = agent(game)
    rivals = player.decide(fight, Budget(iterations=200)).candidates
    search, out = player._search.tree._paired, np.empty((200, len(rivals)))
    codes = np.array([game.pack_action(each.action) for each in rivals])
    assert search._play(search._space, codes, 1, out.ravel(), search._stop._flag) == out.size
    paired, unpaired = (
        np.diff(it).var(axis=0) for it in (out, np.random.default_rng(1).permuted(out, axis=0))
    )
    assert np.median(paired / unpaired) < 0.9
    assert (paired / unpaired).min() < 0.05  # Rivals that change little differ by little.


def test_what_is_learned_of_a_unit_that_waits_lasts_for_the_turn(game, fight):
    player, rng = agent(game), random.Random(1)
    first = player.decide(fight, Budget(iterations=1500))
    lessons = dict(player._search.tree._paired._lessons)
    units = {game.unpack_action(code & game.actor_bits).unit for code in lessons}
    assert units == {each.action.unit for each in first.candidates} - {first.action.unit} != set()

    after = game.apply(fight, first.action, rng)
    search = player._search.tree._paired
    search._root[:] = search._staged.game_words(search._staged.enter(after))
    before = search._rivals(1, search._most_urgent(), 1000)
    search.forget()
    blank = search._rivals(1, search._most_urgent(), 1000)
    weights = [dict(zip(it.options, it.priors, strict=True)) for it in (before, blank)]
    shared = lessons.keys() & weights[0].keys() & weights[1].keys()
    assert shared
    assert all(weights[0][it] - weights[1][it] == pytest.approx(lessons[it]) for it in shared)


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


def test_a_turn_is_planned_by_the_tree(game, fight):
    player, budget = agent(game), Budget(iterations=60)
    player.plan_turn(fight, budget)
    assert player.decide(fight, budget).fitted["method"] == "halving"
    plans = [agent(game, **it).plan_turn(fight, budget) for it in ({}, {"paired": False})]
    assert [it.candidates for it in plans[0]] == [it.candidates for it in plans[1]]


def test_pairing_that_cannot_be_had_says_so(game, caplog):
    with caplog.at_level(logging.WARNING, "tacticai"):
        agent(tacticai.load_game("minixcom"), paired=True, exploration=1)
    assert "paired has no effect" in caplog.text
