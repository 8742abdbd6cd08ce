"""The steps of the tutorial."""

import random

import tacticai
from benchmarks._common import RECORD, agent, head, match, record, row, run
from hex_duel.heuristic import ScoredDuel
from hex_duel.hints import HintedDuel
from hex_duel.kernel import CompiledDuel
from hex_duel.rules import HexDuel
from hex_duel.script import ScriptedDuel, script
from hex_duel.stages import StagedDuel
from hex_duel.units import DescribedDuel

BUDGET = tacticai.Budget(seconds=0.02)
STEPS = [
    ("four methods", HexDuel, "mcts"),
    ("a heuristic", ScoredDuel, "mcts"),
    ("the script", ScriptedDuel, "mcts"),
    ("priors", HintedDuel, "mcts"),
    ("units", DescribedDuel, "mcts"),
    ("stages", StagedDuel, "hierarchical"),
    ("a kernel", CompiledDuel, "hierarchical"),
]


def at_step(game, *, seed, step):
    """An agent that searches its own step's model. All have the same states and actions."""
    _, model, name = STEPS[step]
    return tacticai.make_agent(name, model(), seed=seed)


def steps(size):
    """Each step against the game's script, 20 ms an action."""
    head("step", "iterations an action", *RECORD)
    for step, (name, *_) in enumerate(STEPS):
        player, game, rng = at_step(None, seed=1, step=step), HexDuel(), random.Random(1)
        state, counts = game.initial_state(rng), []
        while not state.is_terminal:
            counts.append(player.decide(state, BUDGET).iterations)
            state = game.apply(state, script(state, rng), rng)
        rivals = agent(at_step, step=step), agent("scripted")
        results = match(ScriptedDuel, *rivals, runs=size(50), budget=BUDGET)
        row(name, f"{sum(counts) / len(counts):,.0f}", *record(results))


if __name__ == "__main__":
    run(__doc__, steps)
