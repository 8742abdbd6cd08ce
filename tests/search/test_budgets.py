"""A search ends when it is told to, and stays within its memory."""

import gc
import itertools
import math
import threading
import tracemalloc

import pytest

import tacticai
from connect_four import ConnectFour
from games import GUESS_THE_ROLL, SHUFFLE, Graph, decide
from tacticai import Budget, StopSignal
from tacticai.agents import mcts
from tacticai.search import core
from tacticai.search.drivers import python


@pytest.mark.parametrize("budget", [Budget(iterations=1), Budget(seconds=1e-6), Budget(seconds=0)])
@pytest.mark.parametrize("spots", [SHUFFLE, GUESS_THE_ROLL])
def test_the_smallest_budget_gives_a_legal_action(graph, spots, budget):
    game = graph(spots)
    state = game.initial_state(None)
    decision = tacticai.MCTS(game).decide(state, budget)
    assert decision.action in game.legal_actions(state)
    assert decision.iterations == 1


def test_the_first_limit_reached_ends_the_search(graph):
    game = graph(SHUFFLE)
    budget = Budget(seconds=1000, iterations=7)
    assert tacticai.MCTS(game).decide(game.spot("start"), budget).iterations == 7


def test_the_clock_is_read_inside_python_playouts(monkeypatch):
    class Slow(Graph):
        now = 0

        def apply(self, state, action, rng):
            self.now += 5_000_000
            return super().apply(state, action, rng)

    game = Slow(SHUFFLE)
    agent = tacticai.MCTS(game)
    monkeypatch.setattr(python, "perf_counter_ns", lambda: game.now)
    monkeypatch.setattr(mcts, "perf_counter_ns", lambda: game.now)
    monkeypatch.setattr(core, "perf_counter_ns", lambda: game.now)
    assert agent.decide(game.spot("start"), Budget(seconds=0.01)).seconds == 0.01


def test_a_playout_ends_when_time_is_up(graph):
    chain = {str(n): (0, {f"step {n}": str(n + 1)}) for n in range(20)}
    game = graph({"start": (0, {"go": "0"}), **chain, "20": (1, -1)})
    start = game.spot("start")
    assert tacticai.MCTS(game).decide(start, Budget(iterations=1)).value == 1
    assert tacticai.MCTS(game).decide(start, Budget(seconds=0)).value == 0


def test_another_thread_stops_the_search(graph):
    game, stop = graph(SHUFFLE), StopSignal()
    agent = tacticai.MCTS(game, memory_mb=1)
    threading.Timer(0.05, stop.set).start()
    decision = agent.decide(game.spot("start"), Budget(stop=stop))
    assert stop.is_set()
    assert decision.action in ("a", "b")
    assert agent.decide(game.spot("left"), Budget(stop=stop)).iterations == 1


@pytest.mark.parametrize(
    ("limits", "named"),
    [
        ({}, "needs seconds"),
        ({"seconds": -1}, "seconds"),
        ({"seconds": math.nan}, "seconds"),
        ({"seconds": math.inf}, "seconds"),
        ({"seconds": "1"}, "seconds"),
        ({"iterations": 0}, "iterations"),
        ({"iterations": 2.5}, "iterations"),
        ({"iterations": True}, "iterations"),
        ({"iterations": 10**400}, "iterations"),
        ({"stop": threading.Event()}, "StopSignal"),
    ],
)
def test_a_bad_budget_is_named(limits, named):
    with pytest.raises(tacticai.InvalidBudgetError, match=named):
        Budget(**limits)


def test_a_number_in_place_of_a_budget(minixcom):
    with pytest.raises(tacticai.InvalidBudgetError, match=r"Budget\(seconds="):
        tacticai.MCTS(minixcom).decide(minixcom.initial_state(None), 0.05)


@pytest.mark.parametrize(("driver", "iterations"), [("compiled", 100_000), ("python", 1500)])
def test_the_search_goes_on_past_its_memory_cap(driver, iterations):
    game = ConnectFour()
    agent = tacticai.MCTS(game, seed=1, memory_mb=0.1, driver=driver, playout_depth=10)
    decision = agent.decide(game.initial_state(None), Budget(iterations=iterations))
    assert sum(each.visits for each in decision.candidates) == iterations
    tree = agent._search.driver.tree
    assert tree.header["node_count"] <= tree.header["node_limit"] < iterations / 1.5
    assert tree.header["edge_count"] <= len(tree.edges)
    assert sum(array.nbytes for array in tree[1:]) <= 100_000


def test_a_full_tree_with_dice(graph):
    spots = {
        name: (index % 2, {f"{name}{n}": ["start", "b", "c"] for n in range(3)})
        for index, name in enumerate(["start", "b", "c"])
    }
    options = {"memory_mb": 0.1, "playout_depth": 2, "transpositions": False}
    assert decide(graph(spots), iterations=4000, **options).iterations == 4000


def test_memory_stays_level_over_200_moves_with_reuse(graph):
    game = graph(SHUFFLE)
    agent = tacticai.MCTS(game, seed=1, playout_depth=2, transpositions=False)
    state, used = game.spot("start"), []
    tracemalloc.start()
    try:
        for _ in range(10):
            for _ in itertools.repeat(None, 20):
                state = game.apply(state, agent.decide(state, Budget(iterations=50)).action, None)
            gc.collect()  # Which also empties the interpreter's lists of spare objects.
            used.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert max(used[5:]) < 1.5 * max(used[:3])
