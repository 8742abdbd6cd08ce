"""Plain rules play at once on an empty compile cache, and just as they do on a full one."""

import json
import os
import random
import subprocess
import sys

import psutil
import pytest

import tacticai
from mazes import Maze
from tacticai import Budget
from tacticai.search.drivers import python
from tacticai.search.tree.operations import machine_code
from tic_tac_toe import TicTacToe


@pytest.fixture
def cold(monkeypatch):
    """Call it, and agents that are made from then on find no machine code."""
    machine_code.compile()

    def chill():
        monkeypatch.setattr(machine_code, "is_ready", False)
        monkeypatch.setattr(machine_code, "load", lambda: False)
        monkeypatch.setattr(machine_code, "start", lambda: setattr(machine_code, "is_ready", True))

    return chill


def searched(game, options):
    """The decisions of a few moves, and every bit of the trees behind them."""
    agent, rng, found = tacticai.MCTS(game, seed=3, **options), random.Random(1), []
    state, driver = game.initial_state(rng), agent._search.driver
    while not state.is_terminal and len(found) < 3:
        decision = agent.decide(state, Budget(iterations=150))
        tree, used = driver.tree, driver.tree.header["node_count"]
        edges = [tree.edges[it["first"] :][: it["tried"]] for it in tree.nodes[:used]]
        fields = ["action", "child", "visits", "value", "bonus", "proven"]  # Chance sets no others.
        nodes = tree.nodes[[name for name in tree.nodes.dtype.names if name != "chain"]]
        arrays = [nodes[:used], tree.values[:used], *(it[fields] for it in edges)]
        found.append((decision.candidates, decision.line, [it.tolist() for it in arrays]))
        state = game.apply(state, decision.action, rng)
    return found, driver._is_interpreted


@pytest.mark.parametrize(
    ("game", "options"),
    [
        (TicTacToe(), {}),
        (TicTacToe(), {"preset": "textbook"}),
        (Maze(length=5), {"exploration": 1.1}),
        (Maze(players=3), {"playout_depth": 1, "normalise": True, "final_move": "value"}),
        (Maze(), {"tree_policy": "uct", "discount": 0.97, "trace_decay": 0.9}),
        (Maze(dice=3), {"playout_turns": 2, "exploration": 0.7}),
        (Maze(dice=30), {"widening": 1.5, "playout_depth": 2, "transpositions": False}),
    ],
)
def test_the_interpreted_tree_is_the_compiled_one_bit_for_bit(cold, game, options):
    compiled, was_interpreted = searched(game, options)
    cold()
    assert not was_interpreted
    assert searched(game, options) == (compiled, True)


def test_it_goes_over_to_machine_code_in_the_middle_of_a_decision(cold, monkeypatch):
    compiled = searched(Maze(dice=3), {"exploration": 0.7})
    cold()
    monkeypatch.setattr(python, "QUICK", 70)
    assert searched(Maze(dice=3), {"exploration": 0.7}) == compiled


FIRST_START = """
import json, psutil, random, sys, time, tacticai
from benchmarks.games import with_hints
from tacticai.search.tree.operations import machine_code
from tic_tac_toe import TicTacToe

def decide(game, iterations, **options):
    state, budget = game.initial_state(random.Random(0)), tacticai.Budget(iterations=iterations)
    return repr(tacticai.MCTS(game, seed=1, **options).decide(state, budget).candidates)

for tier, units in (("rules", False), ("score", True), ("script", True)):
    decide(with_hints("warband", tier, units), 2)
found = decide(TicTacToe(), 300)
assert not (machine_code.is_ready or psutil.Process().children())
decide(TicTacToe(), 1100, preset="textbook")
while not (children := psutil.Process().children()):
    time.sleep(0.01)
print(json.dumps([found, children[0].pid]))
"""


def test_a_first_start_compiles_nothing_until_a_game_is_quick_and_leaves_no_process(tmp_path):
    settings = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, "-c", FIRST_START],
        env=os.environ | settings,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert not done.returncode, done.stderr
    assert "Compiling" not in done.stderr
    found, compiler = json.loads(done.stdout)
    assert not psutil.pid_exists(compiler)
    machine_code.compile()
    game = TicTacToe()
    warm = tacticai.MCTS(game, seed=1).decide(game.initial_state(None), Budget(iterations=300))
    assert found == repr(warm.candidates)
