"""Large battles: what windows, group orders and the budget of a turn are worth.

The agent is `mcts` with no options, and has the game's heuristic and its script.
"""

import copy
import functools
import random
import time
import tracemalloc

import numpy as np

import tacticai
from benchmarks._common import RECORD, SEED, agent, head, match, record, row, run
from benchmarks._released import Released, unpacked
from benchmarks.games import ScriptPlayer, with_hints
from tacticai import Budget
from tacticai.arena import GameSpec

GAMES = 40
MCTS = agent("mcts")


def battle(name, **options):
    return GameSpec(with_hints, {"base": name, "tier": "script", **options})


def without(game, *, seed, method):
    """`mcts` on the same rules, with one of their methods hidden."""
    twin = copy.copy(game)
    setattr(twin, method, None)
    return tacticai.make_agent("mcts", twin, seed=seed)


def play(size, label, game, rival, seconds):
    budget = Budget(turn_seconds=seconds)
    results = match(game, MCTS, rival, runs=size(GAMES // 2), budget=budget)
    row(label, f"{seconds} s", *record(results))


def against(size, rival, *battles):
    head("battle", "budget a turn", *RECORD)
    for label, game, seconds in battles:
        play(size, label, game, rival, seconds)


LEGION = "Legion, 32 a side", battle("legion", size=32), 1
HORDE = "Horde", battle("horde"), 1


def legion(size):
    """Against the script."""
    against(size, agent(ScriptPlayer), LEGION)


def horde(size):
    """Against the script."""
    against(size, agent(ScriptPlayer), HORDE)


def large(size):
    """Against the script."""
    against(size, agent(ScriptPlayer), ("Legion, 96 a side", battle("legion", size=96), 2))


class ReleasedByTurns(Released):
    """It has no budget for a turn, so each of its units gets an equal share."""

    def decide(self, state, budget):
        units = sum(unit[1] == state.player for unit in self.game.roster(state))
        return super().decide(state, Budget(seconds=budget.turn_seconds / units))


def released(size):
    """Against the last release."""
    unpacked()
    against(size, agent(ReleasedByTurns), LEGION)


def windows(size):
    """Against itself with no `only`, and so with no windows. Horde has no orders to lose too."""
    against(size, agent(without, method="only"), HORDE)


def orders(size):
    """Against itself with no `places`, and so with no orders."""
    against(size, agent(without, method="places"), LEGION)


def skirmish(size):
    """`evaluator="abstract"` against the default, on compiled rules."""
    abstract = agent("mcts", evaluator="abstract")
    head("scenario", "budget", *RECORD)
    for scenario, ms, runs in (("theatre", 10, 50), ("front", 5, 20)):
        game, budget = GameSpec("skirmish", {"scenario": scenario}), Budget(seconds=ms / 1000)
        results = match(game, abstract, MCTS, runs=size(runs), budget=budget)
        row(f"`{scenario}`", f"{ms} ms", *record(results))


def paired(size):
    """The race against the tree on `front`, at 5 ms an action."""
    game, budget = GameSpec("skirmish", {"scenario": "front"}), Budget(seconds=0.005)
    head(*RECORD)
    row(*record(match(game, MCTS, agent("mcts", paired=False), runs=size(20), budget=budget)))


def _turn(game, state, choose):
    """The seconds that the choices of one turn take."""
    rng, player, seconds = random.Random(SEED), state.player, 0.0
    while not state.is_terminal and state.player == player:
        started = time.perf_counter()
        action = choose(state)
        seconds += time.perf_counter() - started
        state = game.apply(state, action, rng)
    return seconds


def scaling(size):
    """Turns of Legion from the first blow on: the script's time, and the agent's."""
    head("a side", "script", "8 iterations an action", "peak memory", "budget", "longest turn")
    for units, seconds in ((32, 0.1), (80, 0.5), (160, 1), (320, 4))[: size(4)]:
        game, rng = with_hints("legion", "script", size=units), random.Random(SEED)
        state = game.initial_state(rng)
        while len(game.roster(state)) == 2 * units:
            state = game.apply(state, game.script(state, rng), rng)._replace(turn=0)
        starts = []
        while len(starts) < size(3):
            before, state = state, game.apply(state, game.script(state, rng), rng)
            starts += [state] * (state.player != before.player)

        def turns(budget, starts, game=game):
            player = tacticai.make_agent("mcts", game, seed=SEED)
            return [_turn(game, it, lambda at: player.decide(at, budget).action) for it in starts]

        scripted = functools.partial(game.script, rng=rng)
        script = np.mean([_turn(game, it, scripted) for it in starts])
        (counted,) = turns(Budget(iterations=8), starts[:1])
        longest = max(turns(Budget(turn_seconds=seconds), starts))
        player = tacticai.make_agent("mcts", game, seed=SEED)
        tracemalloc.start()
        for start in starts:
            player.decide(start, Budget(iterations=8))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        times = (f"{1000 * it:,.0f} ms" for it in (script, counted))
        row(units, *times, f"{peak / 1e6:.2f} MB", f"{seconds} s", f"{longest / seconds:.0%}")


if __name__ == "__main__":
    run(__doc__, legion, horde, large, released, windows, orders, skirmish, paired, scaling)
