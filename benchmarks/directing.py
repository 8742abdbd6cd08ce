"""Styles and levels of difficulty on slow rules, against each game's script.

The budgets count iterations, so no figure depends on the machine.
"""

import math
import random
import statistics
from concurrent.futures import ProcessPoolExecutor

from benchmarks._common import SEED, head, row, run, share
from benchmarks.games import GAMES, with_hints
from tacticai import Budget, make_agent
from tacticai.rules.units import read_intent, read_roster

BUDGET = Budget(iterations=24)


def play(name, number, options, budget=BUDGET):
    """The agent's score, its mean distance from a foe, its attacks and the health that it lost."""
    game = with_hints(name, "script")
    run, seat = divmod(number, game.num_players)
    rng, whim = random.Random(f"{SEED} {run}"), random.Random(number)
    agent, state = make_agent("mcts", game, seed=SEED + number, **options), game.initial_state(rng)
    gaps, attacks, actions, lost = [], 0, 0, 0
    while not state.is_terminal:
        units = read_roster(game, state)
        own = [unit for unit in units.values() if unit.player == seat]
        if state.player == seat:
            action = agent.decide(state, budget).action
            target = read_intent(game, state, action).target
            attacks += target is not None and units[target].player != seat
            actions += 1
            foes = [unit.cell for unit in units.values() if unit.player != seat]
            gaps += [min(math.dist(unit.cell, foe) for foe in foes) for unit in own if foes]
        else:
            action = game.script(state, whim)
        state = game.apply(state, action, rng)
        left = [unit for unit in read_roster(game, state).values() if unit.player == seat]
        lost += max(sum(unit.health for unit in own) - sum(unit.health for unit in left), 0)
    score = (game.returns(state)[seat] + 1) / 2
    return score, statistics.fmean(gaps), 100 * attacks / actions, 100 * lost / actions


def games(name, count, options, budget=BUDGET):
    count = -(-count // GAMES[name].num_players) * GAMES[name].num_players
    with ProcessPoolExecutor() as pool:
        futures = [pool.submit(play, name, number, options, budget) for number in range(count)]
        return list(zip(*(each.result() for each in futures), strict=True))


def spread(values):
    error = 1.96 * statistics.stdev(values) / len(values) ** 0.5
    return f"{statistics.fmean(values):.1f} ± {error:.1f}"


def styles(size):
    """At 24 iterations. Attacks and lost health are for each 100 of the agent's actions."""
    head("game", "style", "games", "score", "distance kept", "attacks", "health lost")
    for name in GAMES:
        for style in ("cautious", "aggressive"):
            scores, *habits = games(name, size(30), {"style": style})
            row(name, style, len(scores), share(scores), *map(spread, habits))


def levels(size):
    """Over the five games together, with at most 64 iterations an action."""
    head("difficulty", "games", "score")
    for level in (0, "easy", "medium", "hard", "expert"):
        options, budget = {"difficulty": level}, Budget(iterations=64)
        scores = [score for name in GAMES for score in games(name, size(18), options, budget)[0]]
        row(level, len(scores), share(scores))


if __name__ == "__main__":
    run(__doc__, styles, levels)
