"""MCTS-TD on games that give it no features."""

import random
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import tacticai
from games import ENDS, CompiledGraph, Graph
from learning.harvest import Harvest, Reaper, Respelled, StatedHarvest, Thing, Versioned
from tacticai import MCTS, MCTSTD, Budget, ProfileStore
from tacticai.agent import RandomAgent
from tacticai.arena.match import play_game

SAMPLES = Path(__file__).with_name("samples")
STARVED = Budget(iterations=4)
HARVEST = Harvest()
"""Shared, since each new model is surveyed again."""


def series(agent, opponent, games, first_seed=0):
    """The agent's mean return, in the second seat."""
    seeds = range(first_seed, first_seed + games)
    ends = [play_game(agent.game, [opponent, agent], [STARVED] * 2, seed=it) for it in seeds]
    assert not any(it.forfeit for it in ends)
    return sum(it.returns[1] for it in ends) / games


def test_it_starts_as_the_plain_search():
    game, budget = HARVEST, Budget(iterations=30)
    state = game.initial_state(random.Random(1))
    first, second = (kind(game, seed=1).decide(state, budget) for kind in (MCTS, MCTSTD))
    assert first.candidates == second.candidates


def test_a_starved_search_gains_from_a_skilled_opponent_and_keeps_it_in_a_profile(tmp_path):
    game, store = HARVEST, ProfileStore(tmp_path / "profiles.db")
    learner = MCTSTD(game, seed=1, profile=store.profile("ann"))
    series(learner, Reaper(game, seed=1), 8)
    learner.close()
    assert store.inspect("ann")["games"] == 8
    again = MCTSTD(game, seed=1, profile=store.profile("ann"))
    state = game.initial_state(random.Random(1))
    expected = learner._learning.forecast(state).learned
    assert again._learning.forecast(state).learned == pytest.approx(expected, abs=1e-4)
    scores = [series(it, Reaper(game, seed=2), 20, 100) for it in (MCTS(game, seed=1), again)]
    assert scores[1] > scores[0] + 0.3


@pytest.mark.parametrize("game", [HARVEST, StatedHarvest()])
def test_a_profile_of_version_1_still_knows_its_opponent_and_adapts(game, tmp_path, caplog):
    def foresight(agent):
        rng, chances = random.Random(3), []
        for _ in range(5):
            state = game.initial_state(rng)
            while not state.is_terminal:
                action = game.script(state, rng)
                at = game.legal_actions(state).index(action)
                chances.append(agent._learning.forecast(state).learned[at])
                state = game.apply(state, action, rng)
        return sum(chances) / len(chances)

    store = ProfileStore(shutil.copy(SAMPLES / "derived-v1.db", tmp_path))
    old = [it for it in store.export("ann")["weights"] if it["place"] == 1]
    learner = MCTSTD(game, seed=1, profile=store.profile("ann"))
    assert foresight(learner) > foresight(MCTSTD(game)) + 0.05
    series(learner, Reaper(game, seed=1), 2)
    again = MCTSTD(game, seed=1, profile=store.profile("ann"))
    assert foresight(again) == pytest.approx(foresight(learner), abs=1e-4)
    assert [it for it in store.export("ann")["weights"] if it["place"] == 1] == old
    assert store.inspect("ann")["games"] == 10
    assert caplog.text.count("no fingerprint") == 1


def test_a_profile_of_version_2_keeps_its_meaning(tmp_path):
    store = ProfileStore(shutil.copy(SAMPLES / "derived-v2.db", tmp_path))
    learner = MCTSTD(Versioned(), profile=store.profile("ann"))
    expected = learner._learning.forecast(HARVEST.initial_state(random.Random(5))).learned
    assert expected == pytest.approx([0.1187, 0.6805, 0.1004, 0.1004], abs=1e-4)


def test_a_profile_is_refused_under_other_rules_but_not_on_another_map(tmp_path):
    class Reversed(Harvest):
        name = "Harvest"

        def returns(self, state):
            return super().returns(state)[::-1]

    profile = ProfileStore(tmp_path / "profiles.db").profile("ann")
    series(MCTSTD(HARVEST, seed=1, profile=profile), Reaper(HARVEST), 1)
    assert MCTSTD(Harvest(size=8), profile=profile)._learning._trust > 0
    with pytest.raises(tacticai.ProfileError, match="'ann' was learned under other rules"):
        MCTSTD(Reversed(), profile=profile)


@pytest.mark.parametrize("source", ["heuristic", "td_reward"])
def test_rewards_do_not_depend_on_what_the_player_cannot_see(source):
    class Foggy(Harvest):
        """The crops are hidden."""

        td_feature_set, heuristic = "verbs", None

        def td_features(self, state, action):
            return [action[0]]

        def view(self, state, player):
            return replace(state, crops=((9, 9),))

        def determinise(self, view, player, rng):
            return replace(view, crops=((rng.randrange(6), 0),))

    def luck(*states):
        return [states[-1].crops[0][0] * states[-1].day / 200] * 2

    def values(secret):
        game = Foggy()
        setattr(game, source, luck)
        learner = MCTSTD(game, seed=1)
        learner.new_game(0)
        start = state = replace(game.initial_state(random.Random(1)), crops=((secret, 7),))
        for _ in range(6):
            action = game.legal_actions(state)[0]
            before, state = state, game.apply(state, action, None)
            learner.observe(before, action, state)
        return learner._learning.forecast(start).values.tolist()

    assert values(0) == values(5)
    assert any(values(0))


def test_a_random_opponent_earns_no_trust():
    game = HARVEST
    learner = MCTSTD(game, seed=1)
    series(learner, RandomAgent(game, seed=1), 6)
    assert not learner._learning.is_useful


def test_a_script_that_predicts_the_opponent_better_is_kept():
    class Scripted(Harvest):
        def playout_action(self, state, rng):
            return self.script(state, random.Random(state.day))

    class Same(Reaper):
        def choose(self, state, actions):
            return self.game.playout_action(state, self.rng)

    learner = MCTSTD(Scripted(), seed=1)
    series(learner, Same(learner.game), 5)
    assert learner._learning._trust > 0.2
    assert not learner._learning.is_useful


def test_a_tree_expects_what_the_opponent_does():
    replies = {f"punish {it}": "loss" for it in "abc"} | {"blunder": "win"}
    game = Graph({"start": (0, {"safe": "draw", "trap": "trap"}), "trap": (1, replies), **ENDS})
    learner = MCTSTD(game, seed=1, solver=False)
    start = game.initial_state(random.Random(0))
    trap = game.apply(start, "trap", random.Random(0))

    def value_of_trap():
        learner.new_game(0)
        tried = learner.decide(start, Budget(iterations=30)).candidates
        return next(it.value for it in tried if it.action == "trap")

    before = value_of_trap()
    for _ in range(40):
        learner.observe(trap, "blunder", game.apply(trap, "blunder", random.Random(0)))
    assert before < 0 < value_of_trap()


def test_rewards_come_from_the_heuristic_where_there_is_no_td_reward():
    class Featured(Harvest):
        td_feature_set = "verbs"

        def td_features(self, state, action):
            return [action[0]]

    game = Featured()
    learner, state = MCTSTD(game, seed=1, td_discount=0), game.initial_state(random.Random(1))
    learner.new_game(0)
    while not state.is_terminal:
        action = game.script(state, random.Random(0))
        before, state = state, game.apply(state, action, None)
        learner.observe(before, action, state)
        if action[0] == "reap" and before.player == 0:
            reaping = before
    values = learner._learning.forecast(reaping).values
    assert game.legal_actions(reaping)[values.argmax()][0] == "reap"
    assert learner._learning._rewards.largest == pytest.approx(1 / 6)


def test_an_action_with_no_equality_is_known_by_its_content():
    game = Respelled(lambda it: {"farmers": it.farmers}, lambda it: Thing(do=it[0], at=it[-1]))
    game.td_feature_set, game.td_features = "verbs", lambda state, action: [action.do]
    learner, state = MCTSTD(game), game.initial_state(random.Random(1))
    rest = game.legal_actions(state)[0]
    learner.observe(state, rest, game.apply(state, rest, None))
    assert learner._learning.forecast(state).learned.argmax() == 0


def test_an_illegal_action_is_refused():
    game = HARVEST
    state = game.initial_state(random.Random(1))
    with pytest.raises(tacticai.InvalidActionError, match="not legal"):
        MCTSTD(game).observe(state, ("fly",), state)


def test_it_says_what_can_have_no_effect(caplog, minixcom):
    MCTSTD(HARVEST, linear=False)
    tacticai.make_agent("hierarchical", minixcom, td_factor=1)
    MCTSTD(CompiledGraph({"start": (0, {"a": "win", "b": "loss"}), **ENDS}))
    assert "linear has no effect here: it needs a game with td_features" in caplog.text
    assert "td_factor has no effect here: it needs adapt=True" in caplog.text
    assert "cannot reach the compiled search" in caplog.text
