"""OpenSpiel's own game objects, under our search and under its Python bots."""

import random

import numpy as np
import pyspiel

import tacticai
from benchmarks._common import SEED, agent, head, match, row, run, share
from tacticai import Budget
from tacticai.arena import AgentSpec, GameSpec, run_arena

GAMES = [
    "connect_four",
    "breakthrough(rows=6,columns=6)",
    "hex(board_size=5)",
    "clobber",
    "pig(winscore=20)",
    "euchre",
]


def load(name):
    return tacticai.load_game("openspiel", name=name)


def speed(size):
    """Iterations a second from the first choice, 500 at a time, the median of 9 by turns.

    A new agent checks the first steps of the rules, so its first search is shown apart.
    """
    head("game", "tacticai", "OpenSpiel's Python bot", "ratio", "in a new agent's first search")
    for name in GAMES:
        game, budget = load(name), Budget(iterations=size(500))
        state = game.initial_state(random.Random(1))
        rates = [
            [_two_rates(kind, game, state, budget, seed) for kind in ("mcts", "openspiel-mcts")]
            for seed in range(9)
        ]
        (first, ours), (their_first, theirs) = np.median(rates, axis=0)
        ratios = f"{ours / theirs:.1f}", f"{first / their_first:.1f}"
        row(f"`{name}`", f"{ours:,.0f}", f"{theirs:,.0f}", *ratios)


def _two_rates(kind, game, state, budget, seed):
    """Of a new agent, and of the same agent in its next game."""
    player, rates = tacticai.make_agent(kind, game, seed=seed), []
    for _ in range(2):
        player.new_game(state.player)
        decision = player.decide(state, budget)
        rates.append((decision.iterations or budget.iterations) / decision.seconds)
    return rates


class Timed(tacticai.Agent):
    """Notes how long an agent really takes over the moves in which it has a choice."""

    seconds = {"mcts": [], "openspiel-mcts": []}

    def __init__(self, game, *, seed, kind):
        super().__init__(game, seed=seed)
        self.inner, self.kind = tacticai.make_agent(kind, game, seed=seed), kind

    def decide(self, state, budget):
        actions = self.game.legal_actions(state)
        if len(actions) == 1:
            return tacticai.Decision(actions[0])
        decision = self.inner.decide(state, budget)
        self.seconds[self.kind].append(decision.seconds)
        return decision


def scores(name, budget, runs):
    """Ours by run. In euchre each search takes a partnership, and they change seats."""
    rivals = [agent(Timed, kind=kind) for kind in Timed.seconds]
    spec = GameSpec("openspiel", {"name": name})
    if spec.build().num_players == 2:
        return match(spec, *rivals, runs=runs, budget=budget, workers=1).scores("A")
    seats = [
        AgentSpec(Timed, it.options, name=label)
        for it, label in zip(rivals * 2, "ABCD", strict=True)
    ]
    return run_arena(spec, seats, runs=runs, rounds=2, seed=SEED, budget=budget, workers=1).scores(
        "A"
    )


def strength(size):
    """Our score with the defaults against the Python bot, in 100 games a figure."""
    head("game", "20 ms a move", "ms taken, ours and theirs", "100 iterations")
    timed, counted = [], []
    for name in GAMES:
        for each in Timed.seconds.values():
            each.clear()
        timed.append(scores(name, Budget(seconds=0.02), size(50)))
        taken = ", ".join(f"{1000 * np.mean(each):.1f}" for each in Timed.seconds.values())
        counted.append(scores(name, Budget(iterations=100), size(50)))
        row(f"`{name}`", share(timed[-1]), taken, share(counted[-1]))
    row("all", share(np.concatenate(timed)), "", share(np.concatenate(counted)))


def euchre(size):
    """Euchre alone, at 100 iterations. Luck decides most hands, so it takes 1,000 games."""
    head("games", "score")
    found = scores("euchre", Budget(iterations=100), size(500))
    row(f"{found.size:,}", share(found))


def survey(size):
    """The checker and a short search on every game that loads with no parameters."""
    sound, faulty, refused = [], [], 0
    for name in pyspiel.registered_names():
        try:
            game = load(name)
        except tacticai.InvalidOptionError:
            refused += 1
            continue
        report = tacticai.check_game(game, games=3, seconds=0.5)
        (sound if report.ok else faulty).append(name if report.ok else f"{name}: {report}")
    print(
        f"{len(sound)} are sound, {len(faulty)} are not, and {refused} are refused.",
        *faulty,
        sep="\n",
    )


if __name__ == "__main__":
    run(__doc__, speed, strength, euchre, survey)
