"""Iterations a second on one thread, beside other libraries."""

import signal
import statistics
import time
import traceback
from pathlib import Path
from typing import NamedTuple

from mcts.searcher.mcts import MCTS as PEER_MCTS

import tacticai
from benchmarks import games
from benchmarks._common import head, row, run
from benchmarks._connect_four import ArrayConnectFour, PlainConnectFour
from benchmarks._peers import CONNECT_FOUR, PeerState, openspiel_bot
from benchmarks.variants import positions
from connect_four import ConnectFour
from plain_minixcom import HintedMiniXCOM
from tacticai.search.tree.operations import machine_code
from tic_tac_toe import TicTacToe

REPEATS = 9


def rates(searches):
    """The median rate of each search, which returns its iterations. They run by turns."""
    found = {name: [] for name in searches}
    for _ in range(REPEATS):
        for name, search in searches.items():
            started = time.perf_counter()
            found[name].append(search() / (time.perf_counter() - started))
    return {name: statistics.median(each) for name, each in found.items()}


def ours(game, iterations, **options):
    agent, state = tacticai.MCTS(game, seed=1, **options), game.initial_state(None)

    def search():
        agent.new_game()
        return agent.decide(state, tacticai.Budget(iterations=iterations)).iterations

    return search


def kernels(size):
    """Compiled searches from the opening position, 50,000 iterations each."""
    count, minixcom = size(50_000), tacticai.load_game("minixcom")
    bot, start = openspiel_bot(iterations=count), CONNECT_FOUR.new_initial_state()
    peer = "Connect Four, OpenSpiel's C++ MCTS"
    found = rates(
        {
            peer: lambda: bot.mcts_search(start).explore_count,
            "Connect Four, bare UCT, bit sets": ours(ConnectFour(), count, preset="textbook"),
            "Connect Four, bare UCT, an array scanned for lines": ours(
                ArrayConnectFour(), count, preset="textbook"
            ),
            "Connect Four, defaults": ours(ConnectFour(), count),
            "miniXCOM, defaults": ours(minixcom, count),
            "miniXCOM, defaults, plain Python rules (5,000 iterations)": ours(
                HintedMiniXCOM(), size(5000)
            ),
        }
    )
    head("search", "iterations a second", "times OpenSpiel")
    for name, rate in found.items():
        row(name, f"{rate:,.0f}", f"{rate / found[peer]:.2f}")


def plain(size):
    """One plain Python game under both libraries: bare UCT, 5,000 iterations."""
    count = size(5000)
    head("game", "tacticai", "monte-carlo-tree-search", "ratio")
    for name, game in (("Connect Four", PlainConnectFour()), ("tic-tac-toe", TicTacToe())):

        def peer(game=game):
            PEER_MCTS(iteration_limit=count).search(PeerState(game, game.initial_state(None)))
            return count

        mine, theirs = rates({0: ours(game, count, preset="textbook"), 1: peer}).values()
        row(name, f"{mine:,.0f}", f"{theirs:,.0f}", f"{mine / theirs:.2f}")


class Code(NamedTuple):
    number: int = 1
    player: int = 0
    is_terminal: bool = False


class Endless(tacticai.ForwardModel):
    """Rules that cost about a microsecond."""

    def __init__(self, deterministic):
        self.deterministic = deterministic

    def initial_state(self, rng):
        return Code()

    def legal_actions(self, state):
        return [0, 1, 2, 3, 4, 5, 6]

    def apply(self, state, action, rng):
        return Code((state.number * 7 + action) % 1_000_003, 1 - state.player)

    def returns(self, state):
        return 0, 0

    def heuristic(self, state):
        value = state.number * 2_654_435_761 % 1000 / 1000 - 0.5
        return value, -value


def overhead(size):
    """The Python driver's own cost: 3,000 iterations on the cheapest rules, with no playouts."""
    searches = {it: ours(Endless(it), size(3000), playout_depth=0) for it in (True, False)}
    head("`deterministic`", "µs an iteration")
    for deterministic, rate in rates(searches).items():
        row(deterministic, f"{1e6 / rate:.1f}")


def own_share(size):
    """The SDK's share of a decision's time on slow rules: samples with no frame of the game."""
    samples, folder = [], str(Path(games.__file__).parent)

    def sample(_, frame):
        stack = traceback.walk_stack(frame)
        samples.append(not any(it.f_code.co_filename.startswith(folder) for it, _ in stack))

    signal.signal(signal.SIGPROF, sample)
    head("game", *games.TIERS)
    for name in games.GAMES:
        shares = []
        for tier in games.TIERS:
            game = games.with_hints(name, tier)
            agent, states = tacticai.MCTS(game, seed=1), positions(game, size(20))
            agent.decide(states[0], tacticai.Budget(seconds=0.2))  # The first checks the rules.
            samples.clear()
            signal.setitimer(signal.ITIMER_PROF, 0.002, 0.002)
            for state in states:
                agent.decide(state, tacticai.Budget(seconds=0.2))
            signal.setitimer(signal.ITIMER_PROF, 0)
            shares.append(f"{statistics.fmean(samples or [0]):.0%}")
        row(name, *shares)


if __name__ == "__main__":
    machine_code.compile()
    run(__doc__, kernels, plain, overhead, own_share)
