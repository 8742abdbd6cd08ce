"""Hierarchical, portfolio and information-set search on skirmish, at equal time."""

import random
import time

import numpy as np
import psutil

import tacticai
from benchmarks import _scenarios
from benchmarks._common import RECORD, SEED, agent, head, match, record, row, run, share
from benchmarks._whole_turns import WholeTurnSearch
from tacticai import Budget
from tacticai.arena import GameSpec
from tacticai_skirmish.scripts import SCRIPTS

FULL, SHORT = Budget(seconds=0.1), Budget(seconds=0.01)
HIERARCHICAL, SCRIPTED = agent("hierarchical"), agent("scripted")


def games(size, first, second, scenario="crossroads", budget=FULL, runs=100, **settings):
    game = GameSpec("skirmish", {"scenario": scenario})
    return match(game, first, second, runs=size(runs), budget=budget, **settings)


def flat(size):
    """`hierarchical` on `crossroads`, 10 ms an action. The opponents have the same hints."""
    head("opponent", *RECORD)
    for name, rival in (("`mcts`", agent("mcts")), ("whole turns", agent(WholeTurnSearch))):
        row(name, *record(games(size, HIERARCHICAL, rival, budget=SHORT)))


def front(size):
    """`hierarchical` against `mcts` on `front`, 5 ms an action."""
    head(*RECORD)
    row(*record(games(size, HIERARCHICAL, agent("mcts"), "front", Budget(seconds=0.005))))


def scripted(size):
    """`hierarchical` against `scripted` on `crossroads`, 100 ms an action."""
    head(*RECORD)
    row(*record(games(size, HIERARCHICAL, SCRIPTED, runs=50)))


def portfolio(size):
    """`portfolio` against each of its scripts on `crossroads`, 100 ms an action."""
    head("script", *RECORD)
    for name in SCRIPTS:
        row(name, *record(games(size, agent("portfolio"), agent("script", script=name))))


def unseen(size):
    """`hierarchical` against `scripted` on ten new scenarios of each kind, 100 ms an action."""
    head("scenarios", "games", "score (95% interval)")
    for make in (_scenarios.generated, _scenarios.rebalanced):
        played = [
            games(size, HIERARCHICAL, SCRIPTED, make(seed), runs=10, seed=seed).scores("A")
            for seed in range(SEED, SEED + size(10))
        ]
        row(make.__name__, np.size(played), share(played))


def ablations(size):
    """Each against `hierarchical` on `crossroads`, 10 ms an action."""
    head("agent", *RECORD)
    rivals = {
        "`mcts`, the same priors, playouts and heuristic": agent("mcts"),
        "`mcts`, the same but for the priors": agent("mcts", priors=False),
        "`portfolio`": agent("portfolio"),
        "`paired=False`": agent("hierarchical", paired=False),
        "`slices=False`": agent("hierarchical", slices=False),
    }
    for name in ("listed", "spread", "focus", "search"):
        rivals[f'`ordering="{name}"`'] = agent("hierarchical", ordering=name)
    for name, rival in rivals.items():
        row(name, *record(games(size, rival, HIERARCHICAL, budget=SHORT)))


class Planner(tacticai.Agent):
    """Plans a whole turn at once, and again only if the dice make an action illegal."""

    def __init__(self, game, *, seed, slices, completion):
        super().__init__(game, seed=seed)
        options = {} if slices else {"slices": False, "completion": completion}
        self.inner, self.plan = tacticai.make_agent("hierarchical", game, seed=seed, **options), []

    def new_game(self, player=None):
        self.plan = []

    def decide(self, state, budget):
        if not self.plan or self.plan[0].action not in self.game.legal_actions(state):
            self.plan = list(self.inner.plan_turn(state, budget))
        return self.plan.pop(0)

    def observe(self, before, action, after):
        self.plan = self.plan if after.player == before.player else []


def turns(size):
    """`plan_turn` against `scripted` on `crossroads`, 20 ms a plan."""
    head("plan", *RECORD)
    ways = [(True, "average"), (False, "average"), (False, "heuristic"), (False, "random")]
    for slices, completion in ways:
        planner = agent(Planner, slices=slices, completion=completion)
        results = games(size, planner, SCRIPTED, budget=Budget(seconds=0.02))
        row(f'`slices={slices}, completion="{completion}"`', *record(results))


def scaling(size):
    """On the map of `front`, 100 ms an action, at actions spread over a scripted game."""
    head("units a side", "iterations", "median time", "longest", "memory of the process")
    for units in (6, 16, 32, 64):
        scenario = "front" if units == 32 else _scenarios.front(units)
        game, rng = tacticai.load_game("skirmish", scenario=scenario), random.Random(SEED)
        states = [game.initial_state(rng)]
        while not states[-1].is_terminal:
            states.append(game.apply(states[-1], game.playout_action(states[-1], rng), rng))
        player, found = tacticai.make_agent("hierarchical", game, seed=SEED), []
        for at in np.linspace(0, len(states) - 2, size(40), dtype=int):
            started = time.perf_counter()
            iterations = player.decide(states[at], FULL).iterations
            ms = 1000 * (time.perf_counter() - started)
            found.append((iterations, ms, psutil.Process().memory_info().rss / 1e6))
        (iterations, ms, _), (_, longest, memory) = np.median(found, axis=0), np.max(found, axis=0)
        row(units, f"{iterations:,.0f}", f"{ms:.1f} ms", f"{longest:.1f} ms", f"{memory:.0f} MB")


if __name__ == "__main__":
    run(__doc__, flat, front, scripted, portfolio, unseen, ablations, turns, scaling)
