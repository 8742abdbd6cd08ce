"""Several processes serve one race, and then grow a tree each."""

import multiprocessing
import random
import signal
import threading

import pytest

import tacticai
from benchmarks.games import with_hints
from mazes import FAR, Wide, dies, hangs, likes_low, odd, raises
from tacticai import Budget, ModelError
from tacticai.search.drivers import processes
from tacticai.search.playouts.plain import PlainPlayouts


def played(agent, iterations, moves=2):
    game, rng, found = agent.game, random.Random(0), []
    state = FAR if isinstance(game, Wide) else game.initial_state(rng)
    for _ in range(moves):
        decision = agent.decide(state, Budget(iterations=iterations))
        assert decision.fitted["method"] == "halving"
        found.append((decision.candidates, decision.line, decision.iterations, decision.fitted))
        state = game.apply(state, decision.action, rng)
    return found


@pytest.fixture
def agents():
    made = []
    yield lambda game, **options: made.append(tacticai.MCTS(game, seed=5, **options)) or made[-1]
    for agent in made:
        agent.close()
    assert not multiprocessing.active_children()


@pytest.mark.parametrize(
    ("game", "iterations", "options"),
    [
        (Wide(), 80, {"workers": 3, "playout_turns": 5}),
        (Wide(), 40, {"workers": 2, "playout_turns": 5, "allow": odd, "style": likes_low}),
        (with_hints("warband", "score"), 30, {"workers": 2, "style": "cautious"}),
    ],
)
def test_a_race_decides_alike_with_any_number_of_workers(
    agents, monkeypatch, game, iterations, options
):
    finished, run = [], PlainPlayouts.run

    def counted(*arguments):
        finished.append((yield from run(*arguments)))
        return finished[-1]

    monkeypatch.setattr(PlainPlayouts, "run", counted)
    alone, all_jobs = played(agents(game, **options | {"workers": 1}), iterations), len(finished)
    finished.clear()
    assert played(agents(game, **options), iterations) == alone
    assert len(finished) < all_jobs


def test_workers_follow_a_change_of_the_game_and_a_race_outlives_them(agents, monkeypatch, caplog):
    monkeypatch.setattr(processes, "HUNG_SECONDS", 0.0)
    one, two = agents(Wide()), agents(Wide(), workers=2)
    for name, value in (("step", 3), ("fate", raises), ("fate", dies), ("fate", hangs)):
        for agent in (one, two):
            setattr(agent.game, name, value)
        assert played(two, 12) == played(one, 12)
    assert "is replaced" in caplog.text


def test_a_tree_names_what_became_of_a_worker_and_goes_on_with_another(agents, monkeypatch):
    agent, budget = agents(Wide(), workers=2, exploration=1, playout_turns=1), Budget(iterations=40)
    state, before = FAR, processes.HUNG_SECONDS
    for fate, error, text in (
        (raises, KeyError, "no such unit"),
        (dies, ModelError, "has ended"),
        (hangs, ModelError, "has hung"),
    ):
        agent.game.fate = None
        agent.new_game()
        assert sum(it.visits for it in agent.decide(state, budget).candidates) == 40
        agent.game.fate = fate
        agent.new_game()
        monkeypatch.setattr(processes, "HUNG_SECONDS", 0.1 if fate is hangs else before)
        with pytest.raises(error, match=text):
            agent.decide(state, budget)


def test_a_stop_ends_a_decision_whose_worker_hangs(agents):
    game, stop = Wide(), tacticai.StopSignal()
    game.fate = hangs
    agent = agents(game, workers=2, exploration=1, playout_turns=1)
    threading.Timer(0.1, stop.set).start()
    assert agent.decide(FAR, Budget(stop=stop)).action in range(8)


def test_ctrl_c_leaves_the_agent_and_its_workers_fit_for_use(agents):
    agent = agents(Wide(), workers=2)
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        agent.decide(FAR, Budget(seconds=600))
    assert agent.decide(FAR, Budget(iterations=10)).iterations == 10
    assert len(multiprocessing.active_children()) == 1
