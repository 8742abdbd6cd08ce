"""Learning before play and during it, in games that give no features.

The opponent is the game's own script, which the learner is not given, unless a cell says otherwise.
"""

import argparse
import os
import platform
import random
import statistics
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks._common import RECORD, SEED, head, p_value, record, row, share
from benchmarks.games import GAMES as FIVE
from benchmarks.games import HELD_OUT, NEW_GAMES, ScriptPlayer, raiders, with_hints
from benchmarks.games.outposts import Outposts
from benchmarks.games.warband import Role, Warband
from benchmarks.strangers import points, positive
from tacticai import MCTS, MCTSTD, Budget, Knowledge, PolicyAgent, learn
from tacticai.arena import AgentSpec, GameSpec, paired_test, run_arena
from tacticai.arena.match import play_game

GAMES = FIVE | NEW_GAMES


class WarbandFord(Warband):
    ROWS = [
        ".....##.....",
        "...f.....f..",
        "....f..f....",
        ".....##.....",
        ".....##.....",
        "....f..f....",
        "..f.....f...",
        ".....##.....",
    ]
    LINE = [(Role.KNIGHT, 2, 2), (Role.RIDER, 1, 5), (Role.ARCHER, 0, 3), (Role.ARCHER, 0, 6)]
    LINE += [(Role.MAGE, 1, 1), (Role.MAGE, 0, 4)]


class OutpostsRidge(Outposts):
    ROWS = [".........", "....#....", "...#.....", ".........", ".....#...", "....#....", "." * 9]
    TOWNS = [(0, 3), (8, 3), (1, 0), (7, 6), (2, 5), (6, 1), (4, 2), (4, 4)]


class RaidersShoal(raiders.Raiders):
    """The same island, with other landings and other gold."""

    def initial_state(self, rng):
        state = super().initial_state(rng)
        for pirate in state.pirates:
            pirate.cell = (pirate.cell[0], 8 - pirate.cell[1])
        state.buried = {
            cell: rng.randint(8, 16) for cell in [(4, 2), (2, 4), (6, 4), (4, 6), (4, 4)]
        }
        return state


OTHER_MAPS = {"warband": WarbandFord, "outposts": OutpostsRidge, "raiders": RaidersShoal}


class Grabber(PolicyAgent):
    """Another opponent: it takes the action that gains the most material at once."""

    def choose(self, state, actions):
        def gain(action):
            after = self.game.apply(state, action, self.rng)
            score = self.game.returns if after.is_terminal else self.game.material
            return score(after)[state.player], self.rng.random()

        return max(actions, key=gain)


class Turncoat(Grabber):
    """A `Grabber` for so many games, and then the script."""

    def __init__(self, game, *, seed=None, games=0):
        super().__init__(game, seed=seed)
        self.left = games

    def new_game(self, player=None):
        self.left -= 1

    def choose(self, state, actions):
        if self.left >= 0:
            return super().choose(state, actions)
        return self.game.script(state, self.rng)


class Pupil(PolicyAgent):
    """Plays a learned policy with no search: as well as the script, but with other habits."""

    def __init__(self, game, *, seed=None, knowledge=None):
        super().__init__(game, seed=seed)
        self.hints = knowledge.hints(game)

    def choose(self, state, actions):
        return self.hints.action(state, self.rng)


def frozen(game, *, seed=None, games=0):
    """An `mcts-td` that stops learning after so many games."""

    class Frozen(MCTSTD):
        left = games

        def observe(self, before, action, after):
            if self.left > 0:
                super().observe(before, action, after)
            self.left -= after.is_terminal

    return Frozen(game, seed=seed)


def spec(base, tier, units=True):
    return GameSpec(with_hints, {"base": base, "tier": tier, "units": units})


def budget(arguments, ms):
    return (
        Budget(iterations=arguments.iterations)
        if arguments.iterations
        else Budget(seconds=ms / 1000)
    )


def label(arguments, ms):
    return f"{arguments.iterations} iterations" if arguments.iterations else f"{ms} ms"


def play(game, agent, arguments, ms, opponent=ScriptPlayer, options=None, **size):
    """An arena in which the agent is called A. A forfeit is a fault, and no result."""
    players = game.build().num_players
    first = AgentSpec(*agent, name="A") if isinstance(agent, tuple) else AgentSpec(agent, name="A")
    results = run_arena(
        game,
        [first] + [AgentSpec(opponent, options or {})] * (players - 1),
        budget=budget(arguments, ms),
        seed=arguments.seed,
        workers=arguments.workers,
        **size or {"runs": -(-arguments.games // players)},
    )
    for played in results.games:
        if played.outcome.forfeit:
            raise RuntimeError(played.outcome.forfeit.reason)
    return results


def fair_share(game, arguments):
    mirror = play(game, ScriptPlayer, arguments, 1)
    return statistics.fmean(mirror.scores(it).mean() for it in mirror.agents)


def learned(name, tier, units, seconds, arguments):
    """On one core. The time includes the match, which chooses the parts that are kept."""
    file = f"{name}-{tier}-{'stated' if units else 'guessed'}-{seconds:g}.knowledge"
    path = arguments.keep and arguments.keep / file
    if path and path.exists():
        return Knowledge.load(path)
    size = {"games": 6, "match_games": 0} if arguments.quick else {"seconds": seconds}
    knowledge = learn(spec(name, tier, units), seed=arguments.seed, **size)
    if path:
        path.parent.mkdir(exist_ok=True)
        knowledge.save(path)
    return knowledge


def all_learned(names, tier, units, seconds, arguments):
    with ProcessPoolExecutor(arguments.workers, get_context("spawn")) as pool:
        found = [pool.submit(learned, name, tier, units, seconds, arguments) for name in names]
    return {name: it.result() for name, it in zip(names, found, strict=True)}


def with_knowledge(arguments, tier, seconds, maps, units=True, agent="mcts"):
    """With 0 seconds, the agent has no knowledge."""
    head("game", "learned from", "kept", "budget", *RECORD, "above a fair share")
    names, margins = [it for it in arguments.game if it in maps], []
    found = all_learned(names, tier, units, seconds, arguments) if seconds else {}
    for name in names:
        game, ms, knowledge = spec(maps[name], tier, units), arguments.ms[-1], found.get(name)
        results = play(game, (agent, {"knowledge": knowledge}), arguments, ms)
        margins.append(100 * (results.scores("A").mean() - fair_share(game, arguments)))
        lesson = f"{knowledge.report.games:,} games in {seconds:g} s" if knowledge else "nothing"
        kept = ", ".join(knowledge.report.kept if knowledge else ())
        row(name, lesson, kept, label(arguments, ms), *record(results), f"{margins[-1]:+.1f}")
    for title, games in (("The five games", FIVE), ("The new games", NEW_GAMES)):
        if some := [it for name, it in zip(names, margins, strict=True) if name in games]:
            print(f"\n{title}: mean {statistics.fmean(some):+.1f} points, least {min(some):+.1f}")


def untrained(arguments):
    """With the heuristic alone, and no learning."""
    with_knowledge(arguments, "score", 0, GAMES)


def knowledge(arguments):
    """With the heuristic alone, after learning."""
    with_knowledge(arguments, "score", arguments.seconds, GAMES)


def alone(arguments):
    """The policy that was learned there, with no search."""
    with_knowledge(arguments, "score", arguments.seconds, GAMES, agent=Pupil)


def guessed(arguments):
    """With the heuristic alone and no roster, after learning."""
    with_knowledge(arguments, "score", arguments.seconds, GAMES, units=False)


def scripted(arguments):
    """With the heuristic and the script, after learning."""
    with_knowledge(arguments, "script", arguments.seconds, GAMES)


def rules(arguments):
    """With the four methods alone, after five times as long."""
    with_knowledge(arguments, "rules", 5 * arguments.seconds, GAMES)


def maps(arguments):
    """With the heuristic alone, on a map and with squads that it did not learn on."""
    with_knowledge(arguments, "score", arguments.seconds, OTHER_MAPS)


def _late(name, agent, arguments, ms, tier="score", **opponent):
    """By run, the scores of the second half of the games."""
    size = {"runs": arguments.runs, "rounds": arguments.rounds}
    scores = play(spec(name, tier), agent, arguments, ms, **opponent, **size).scores("A")
    return scores[:, arguments.rounds // 2 :]


def _compare(first, second):
    test = paired_test(first.mean(axis=1), second.mean(axis=1))
    return share(first), share(second), points(test.difference), p_value(test)


def _pooled(pairs):
    first, second = map(np.concatenate, zip(*pairs, strict=True))
    return first.size, *_compare(first, second)


def _adapting(arguments, tier, budgets, opponents):
    head("game", "budget", "games each", "mcts-td", "mcts", "gain in points", "p", "fair share")
    pairs = {ms: [] for ms in budgets}
    for name in arguments.game:
        fair, opponent = fair_share(spec(name, tier), arguments), opponents.get(name, {})
        for ms in budgets:
            ours = _late(name, "mcts-td", arguments, ms, tier, **opponent)
            size = {"runs": arguments.runs, "rounds": ours.shape[1]}
            plain = play(spec(name, tier), "mcts", arguments, ms, **opponent, **size).scores("A")
            row(name, label(arguments, ms), ours.size, *_compare(ours, plain), f"{fair:.1%}")
            pairs[ms].append((ours, plain))
    for ms, found in pairs.items():
        row("all", label(arguments, ms), *_pooled(found), "")


def adapting(arguments):
    """`mcts-td` with the heuristic alone, in the second half of each run, and plain `mcts`."""
    _adapting(arguments, "score", arguments.ms, {})


def stranger(arguments):
    """The same with the script given, against a learned policy, which plays otherwise."""
    found = all_learned(arguments.game, "score", True, arguments.seconds, arguments)
    pupils = {name: {"opponent": Pupil, "options": {"knowledge": it}} for name, it in found.items()}
    _adapting(arguments, "script", arguments.ms[:1], pupils)


def control(arguments):
    """Against the script, with learning stopped after half of each run."""
    head("game", "budget", "games each", "learned on it", "on another", "gain in points", "p")
    options, ms = {"games": arguments.rounds // 2}, arguments.ms[0]
    pairs = []
    for name in arguments.game:
        same = _late(name, (frozen, options), arguments, ms)
        other = _late(name, (frozen, options), arguments, ms, opponent=Turncoat, options=options)
        row(name, label(arguments, ms), same.size, *_compare(same, other))
        pairs.append((same, other))
    row("all", label(arguments, ms), *_pooled(pairs))


def skirmish(arguments):
    """`hierarchical` against `scripted` on skirmish, in the last third of each run."""
    head("budget", "games each", "adapt=True", "without", "gain in points", "p")
    size, ms = {"runs": arguments.runs, "rounds": arguments.rounds}, arguments.ms[0]
    scores = [
        play(
            GameSpec("skirmish"), ("hierarchical", options), arguments, ms, "scripted", **size
        ).scores("A")[:, 2 * arguments.rounds // 3 :]
        for options in ({"adapt": True}, {})
    ]
    row(label(arguments, ms), scores[0].size, *_compare(*scores))


def cost(arguments):
    """Iterations in the positions of one game, after `mcts-td` has watched the script in five."""
    head("game", "budget", "mcts", "mcts-td", "share")
    for name in arguments.game:
        game, rng, ms = with_hints(name, "score"), random.Random(arguments.seed), arguments.ms[0]
        agents = MCTS(game, seed=1), MCTSTD(game, seed=1)
        scripts = [ScriptPlayer(game, seed=it) for it in range(game.num_players - 1)]
        for seed in range(1 if arguments.quick else 5):
            play_game(
                game, [agents[1], *scripts], [budget(arguments, 2)] * game.num_players, seed=seed
            )
        state, counts = game.initial_state(rng), [0, 0]
        while not state.is_terminal:
            for at, agent in enumerate(agents if state.player == 0 else ()):
                counts[at] += agent.decide(state, budget(arguments, ms)).iterations
            state = game.apply(state, game.script(state, rng), rng)
        row(name, label(arguments, ms), *counts, f"{counts[1] / counts[0]:.0%}")


def _games_learned(name, seconds, workers):
    return learn(spec(name, "score"), seconds=seconds, match_games=0, workers=workers).report.games


def workers(arguments):
    """The games learned from in one run of learning, the start of the processes included.

    Two separate runs at once share nothing, so they show what the machine's second core can give.
    """
    head("game", "seconds", "one worker", "two", "ratio", "two separate runs", "ratio")
    name, seconds = arguments.game[0], arguments.seconds
    one, two = (_games_learned(name, seconds, it) for it in (1, 2))
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        apart = sum(pool.map(_games_learned, [name] * 2, [seconds] * 2, [1] * 2))
    row(name, seconds, one, two, f"{two / max(one, 1):.2f}", apart, f"{apart / max(one, 1):.2f}")


_BEFORE_PLAY = untrained, knowledge, alone, guessed, scripted, rules, maps
_IN_PLAY = adapting, control, stranger, skirmish, cost
CELLS = {it.__name__: it for it in (*_BEFORE_PLAY, *_IN_PLAY, workers)}


def parse(words=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cell", nargs="+", choices=CELLS, default=list(CELLS))
    parser.add_argument(
        "--game",
        nargs="+",
        choices=GAMES,
        help=f"by default all; under another --seed, all but the held-out {', '.join(HELD_OUT)}",
    )
    parser.add_argument("--seconds", type=positive, default=120, help="of learning (120)")
    parser.add_argument("--games", type=positive, default=60, help="with knowledge, a cell (60)")
    parser.add_argument("--runs", type=positive, default=6, help="of an agent that adapts (6)")
    parser.add_argument("--rounds", type=positive, default=30, help="games in such a run (30)")
    parser.add_argument(
        "--ms",
        type=positive,
        nargs="+",
        default=[20, 100],
        help="adapting takes each; the cells with knowledge the last; the others the first",
    )
    parser.add_argument("--iterations", type=positive, help="a budget in place of the clock")
    parser.add_argument("--keep", type=Path, help="a folder that keeps knowledge for later runs")
    parser.add_argument("--seed", type=int, default=SEED, help="tune on seeds below 1000")
    parser.add_argument("--workers", type=positive, help="by default one a core")
    parser.add_argument("--quick", action="store_true", help="a tiny run, to see that it works")
    arguments = parser.parse_args(words)
    if arguments.quick:
        vars(arguments).update(
            games=2, iterations=2, runs=1, rounds=2, seconds=2, ms=[1], keep=None
        )
    if arguments.game is None:
        tuning = arguments.quick or arguments.seed != SEED
        arguments.game = [name for name in GAMES if not (tuning and name in HELD_OUT)]
    return arguments


def main(words=None):
    arguments = parse(words)
    print(f"{platform.machine()}, {os.cpu_count()} cores, seed {arguments.seed}")
    for name in arguments.cell:
        print(f"\n{CELLS[name].__doc__}\n", flush=True)
        CELLS[name](arguments)


if __name__ == "__main__":
    main()
