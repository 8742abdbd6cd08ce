"""The default search, with no options, in games that it was not written for.

Each cell is one agent against the game's own script in every other seat, with the seats rotated
over the same dice. A fair share is what the script scores against itself.
"""

import argparse
import importlib.util
import os
import platform
import random
import statistics
from typing import NamedTuple

from benchmarks._catan import Catan, VictoryPoints
from benchmarks._common import RECORD, SEED, head, p_value, percent, record, row
from benchmarks._released import Released, unpacked
from benchmarks.games import GAMES, HELD_OUT, ScriptPlayer, with_hints
from tacticai import Budget, PolicyAgent
from tacticai.arena import AgentSpec, GameSpec, paired_test, run_arena
from tacticai.arena.stats import estimate_share


class Grabber(PolicyAgent):
    """Plays the script, unless another action gains more material at once."""

    def choose(self, state, actions):
        game, seed = self.game, self.rng.random()

        def worth(action):
            after = game.apply(state, action, random.Random(seed))
            return (game.returns if after.is_terminal else game.material)(after)[state.player]

        own, best = game.script(state, self.rng), max(actions, key=worth)
        return (
            best
            if worth(best) > max(worth(own), game.material(state)[state.player]) + 1e-9
            else own
        )


class Cell(NamedTuple):
    agent: object
    tier: str
    ms: int = 100
    opponent: object = ScriptPlayer
    opponent_ms: int = 100


CELLS = {
    "fair": Cell(ScriptPlayer, "rules"),
    "script": Cell("mcts", "script"),
    "released": Cell(Released, "script"),
    "script-20ms": Cell("mcts", "script", ms=20),
    "released-20ms": Cell(Released, "script", ms=20),
    "script-5ms": Cell("mcts", "script", ms=5),
    "grabber-fair": Cell(ScriptPlayer, "rules", opponent=Grabber),
    "grabber": Cell("mcts", "script", opponent=Grabber),
    "more-time": Cell("mcts", "script", ms=500, opponent="mcts"),
    "score": Cell("mcts", "score"),
    "rules": Cell("mcts", "rules"),
    "rules-random": Cell("mcts", "rules", opponent="random"),
}
CATAN_CELLS = {"score": Cell("mcts", "score", opponent=VictoryPoints)}
COMPARED = {"script": "released", "script-20ms": "released-20ms", "grabber": "grabber-fair"}


def play(name, cell, arguments):
    """The results of one cell, in which the agent is called A. A forfeit is a fault."""
    if name == "catan":
        game, players = GameSpec(Catan), 2
    else:
        game = GameSpec(with_hints, {"base": name, "tier": cell.tier})
        players = GAMES[name].num_players
    if cell.agent is Released:
        unpacked()

    def budget(ms):
        count = arguments.iterations
        return Budget(iterations=count) if count else Budget(seconds=ms / 1000)

    results = run_arena(
        game,
        [AgentSpec(cell.agent, name="A", budget=budget(cell.ms))]
        + [AgentSpec(cell.opponent)] * (players - 1),
        runs=-(-arguments.games // players),
        budget=budget(cell.opponent_ms),
        seed=arguments.seed,
        workers=arguments.workers,
    )
    for played in results.games:
        if played.outcome.forfeit:
            raise RuntimeError(f"{name}: {played.outcome.forfeit.reason}")
    return results


def by_run(results, agent="A"):
    return results.scores(agent).mean(axis=1)


def wins_of_decided(results):
    standing = results.standing("A")
    wins = [1] * standing.wins + [0] * standing.losses
    return f"wins {percent(estimate_share(wins, len(wins)))} of decided games" if wins else ""


def measure(name, arguments):
    """Print a game's cells as they end. Gives each cell's scores by run, less the fair share."""
    cells = CATAN_CELLS if name == "catan" else CELLS
    if "fair" in cells:
        mirror = play(name, cells["fair"], arguments)
        # All seats hold the same script, so their mean has far less noise than any one of them.
        fair = statistics.fmean(by_run(mirror, agent).mean() for agent in mirror.agents)
    margins = {}
    for label, cell in cells.items():
        if label not in arguments.cell:
            continue
        results = mirror if label == "fair" else play(name, cell, arguments)
        budget = f"{arguments.iterations} iterations" if arguments.iterations else f"{cell.ms} ms"
        if label == "fair":
            budget, remark = "", f"a fair share is {fair:.1%}"
        elif cell.opponent in (ScriptPlayer, Grabber, "mcts"):
            margins[label] = by_run(results) - fair
            remark = f"{100 * margins[label].mean():+.1f} points"
        else:
            remark = wins_of_decided(results)
        row(name, label, budget, *record(results), remark)
    return margins


def points(estimate):
    return f"{100 * estimate.mean:+.1f} ({100 * estimate.low:+.1f} to {100 * estimate.high:+.1f})"


def summarise(margins):
    """`margins` holds, for each game, what `measure` gave."""
    labels = list(next(iter(margins.values())))
    print("\nPoints above a fair share\n")
    head("cell", "mean over the games", "least")
    for label in labels:
        means = {name: 100 * cells[label].mean() for name, cells in margins.items()}
        worst = min(means, key=means.get)
        runs = [cells[label] for cells in margins.values()]
        error = 196 * sum(it.var(ddof=len(it) > 1) / len(it) for it in runs) ** 0.5 / len(runs)
        row(
            label,
            f"{statistics.fmean(means.values()):+.1f} ± {error:.1f}",
            f"{means[worst]:+.1f} ({worst})",
        )
    for one, other in COMPARED.items():
        if one in labels and other in labels:
            ours, theirs = (
                [score for cells in margins.values() for score in cells[label]]
                for label in (one, other)
            )
            if len(ours) > 1:
                test = paired_test(ours, theirs)
                print(f"\n{one} less {other}: {points(test.difference)}, p {p_value(test)}")


def positive(text):
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def parse(words=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--game",
        nargs="+",
        choices=[*GAMES, "catan"],
        help=f"by default all; under another --seed, all but the held-out {', '.join(HELD_OUT)}",
    )
    parser.add_argument("--cell", nargs="+", choices=CELLS, default=list(CELLS))
    parser.add_argument("--games", type=positive, default=60, help="in each cell (60)")
    parser.add_argument("--seed", type=int, default=SEED, help="tune on seeds below 1000")
    parser.add_argument("--iterations", type=positive, help="a budget in place of the clock")
    parser.add_argument("--workers", type=positive, help="by default one a core")
    parser.add_argument("--quick", action="store_true", help="a tiny run, to see that it works")
    arguments = parser.parse_args(words)
    if arguments.quick:
        arguments.games, arguments.iterations = 2, 4
    if arguments.game is None:
        tuning = arguments.quick or arguments.seed != SEED
        arguments.game = [name for name in [*GAMES, "catan"] if not (tuning and name in HELD_OUT)]
    wants_catan = "catan" in arguments.game and CATAN_CELLS.keys() & arguments.cell
    if wants_catan and not importlib.util.find_spec("catanatron"):
        parser.error("catan needs `pip install catanatron`; or choose others with --game")
    return arguments


def main(words=None):
    arguments = parse(words)
    print(f"{platform.machine()}, {os.cpu_count()} cores, seed {arguments.seed}\n")
    head("game", "cell", "budget", *RECORD, "")
    margins = {name: measure(name, arguments) for name in arguments.game}
    if margins := {name: cells for name, cells in margins.items() if cells}:
        summarise(margins)


if __name__ == "__main__":
    main()
