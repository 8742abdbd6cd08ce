"""Whether MCTS-TD wins, adapts, does no harm and costs little. 100 iterations unless said.

It plays miniXCOM, which has features of its own. `benchmarks.learning` has the games that do not.
"""

import functools
import itertools
import shutil
import statistics
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import tacticai
from benchmarks._common import RECORD, SEED, agent, head, match, p_value, record, row, run, share
from benchmarks._opponents import MAPS, Habit
from tacticai import Budget
from tacticai.arena import GameSpec, paired_test
from tacticai.arena.match import play_game

HUNDRED = Budget(iterations=100)
HABITS = ("left", "right", "ambush")


def on(name):
    return GameSpec(
        "minixcom", {"map": MAPS[name], "moves": {"yard": 30, "depot": 40}.get(name, 20)}
    )


def series(size, place, first, second, budget=HUNDRED):
    return match(on(place), first, second, runs=size(20), rounds=50, budget=budget)


def scores(size):
    """The score of `mcts-td` in 20 runs of 50 rounds. Both sides have the same search settings."""
    head("map", "opponent", "budget", "default search", "drawn", "textbook search", "larger p")
    rivals = [("standard", name, HUNDRED) for name in ("mcts", "sarsa-uct", "rb1")]
    rivals += [
        (m, name, HUNDRED) for m in ("yard", "depot") for name in ("mcts", "sarsa-uct", "rb1")
    ]
    rivals += [("standard", name, Budget(seconds=0.0005)) for name in ("mcts", "sarsa-uct", "rb1")]
    for place, name, budget in rivals:
        played = []
        for preset in ("default", "textbook"):
            rival = agent(name) if name == "rb1" else agent(name, preset=preset)
            played.append(series(size, place, agent("mcts-td", preset=preset), rival, budget))
        worst = max((results.compare("A", "B") for results in played), key=lambda it: it.p_value)
        limit = "100" if budget.iterations else f"{1000 * budget.seconds} ms"
        drawn = f"{played[0].standing('A').draw_rate.mean:.0%}"
        row(place, name, limit, record(played[0])[2], drawn, record(played[1])[2], p_value(worst))


def ceiling(size):
    """For scale: what a hundred times the search gets from the default `mcts` at 100 iterations."""
    head(*RECORD)
    deep = agent("mcts", Budget(iterations=10_000))
    row(*record(match(on("standard"), deep, agent("mcts"), runs=size(200), budget=HUNDRED)))


def parts(size):
    """The score with one part left out, in 20 runs of 50 rounds."""
    head("options", "textbook search, against `mcts`", "default search, against `left` on `rooms`")
    for change in (
        {},
        {"opponent_model": False},
        {"td_factor": 0, "td_priors": 0},
        {"linear": False},
    ):
        bare = agent("mcts-td", preset="textbook", **change), agent("mcts", preset="textbook")
        hinted = agent("mcts-td", **change), agent(Habit, habit="left")
        name = ", ".join(f"`{key}={value}`" for key, value in change.items()) or "the defaults"
        row(
            name,
            record(series(size, "standard", *bare))[2],
            record(series(size, "rooms", *hinted))[2],
        )


def habits(size):
    """Against opponents with habits, on `rooms`, in 40 runs of 50 rounds."""
    head("habit", "plain `mcts`", "rounds 1 to 10", "rounds 41 to 50", "p")
    for habit in HABITS:
        plain, learner = (_rounds(size, name, habit=habit) for name in ("mcts", "mcts-td"))
        early, late = learner[:, :10], learner[:, 40:]
        row(
            habit,
            share(plain),
            share(early),
            share(late),
            p_value(_test(late, early)),
        )


def switches(size):
    """The habit changes after round 25. The last column met the second habit from the start."""
    head("change", "rounds 16 to 25", "26 to 29", "30 to 35", "36 to 45", "unchanged, 16 to 25")
    for first, second in zip(HABITS, HABITS[1:] + HABITS[:1], strict=True):
        changed = _rounds(size, "mcts-td", habit=first, then=second)
        spans = [changed[:, a:b] for a, b in ((15, 25), (25, 29), (29, 35), (35, 45))]
        spans.append(_rounds(size, "mcts-td", habit=second)[:, 15:25])
        row(f"{first} to {second}", *(share(span) for span in spans))


def _test(first, second):
    return paired_test(first.mean(axis=1), second.mean(axis=1))


def _rounds(size, name, **habit):
    settings = {"runs": size(40), "rounds": 50, "budget": HUNDRED}
    return match(on("rooms"), agent(name), agent(Habit, **habit), **settings).scores("A")


def profiles(size):
    """A profile learned in 50 rounds, then its first 10 against each habit. 40 runs on `rooms`."""
    with ProcessPoolExecutor() as pool:
        found = np.array(list(pool.map(_cross, range(SEED, SEED + size(40)))))
    head("against", *(f"learned on {habit}" for habit in HABITS), "larger p")
    for at, habit in enumerate(HABITS):
        tests = [_test(found[:, at, at], found[:, o, at]) for o in range(3) if o != at]
        worst = max(tests, key=lambda test: test.p_value)
        row(habit, *(share(found[:, other, at]) for other in range(3)), p_value(worst))


def _cross(seed):
    game = on("rooms").build()

    def meet(path, habit, rounds):
        learner = tacticai.MCTSTD(game, seed=seed, profile=tacticai.ProfileStore(path).profile("x"))
        return _play(game, learner, Habit(game, habit=habit, seed=seed), rounds)

    with tempfile.TemporaryDirectory() as folder:
        for habit in HABITS:
            meet(Path(folder, habit), habit, 50)
        copy = functools.partial(shutil.copy, dst=Path(folder, "copy"))
        return [[meet(copy(Path(folder, x)), y, 10) for y in HABITS] for x in HABITS]


def _play(game, first, second, rounds):
    seatings = itertools.cycle([(first, second), (second, first)])
    outcomes = [play_game(game, next(seatings), [HUNDRED] * 2, seed=0) for _ in range(rounds)]
    return [outcome.score(at % 2) for at, outcome in enumerate(outcomes)]


def harm(size):
    """At 10,000 iterations, in 10 runs of 20 rounds."""
    head("map", "opponent", "`mcts`", "`mcts-td`", "p")
    rivals = [("standard", name, agent(name)) for name in ("mcts", "sarsa-uct", "rb1")]
    rivals += [("rooms", habit, agent(Habit, habit=habit)) for habit in HABITS]
    for place, name, rival in rivals:
        settings = {"runs": size(10), "rounds": 20, "budget": Budget(iterations=10_000)}
        plain, learner = (
            match(on(place), agent(each), rival, **settings).scores("A")
            for each in ("mcts", "mcts-td")
        )
        row(place, name, share(plain), share(learner), p_value(_test(learner, plain)))


def cost(size):
    """Iterations a second from the opening, after 50 rounds of learning. `observe` is counted."""
    game = on("standard").build()
    agents = [tacticai.make_agent(name, game, seed=SEED) for name in ("mcts", "mcts-td")]
    _play(game, agents[1], Habit(game, habit="left", seed=SEED), 50)
    start = game.initial_state(None)
    head("iterations", "`mcts`", "`mcts-td`", "cost")
    for iterations in (100, 1000, 10_000):
        rates = [[], []]
        for _ in range(size(200)):
            for player, found in zip(agents, rates, strict=True):
                player.new_game(0)
                started = time.perf_counter()
                state = start
                for move in player.decide(start, Budget(iterations=iterations)).line[:2]:
                    before, state = state, game.apply(state, move, None)
                    player.observe(before, move, state)
                found.append(iterations / (time.perf_counter() - started))
        plain, learner = map(statistics.median, rates)
        row(f"{iterations:,}", f"{plain:,.0f}", f"{learner:,.0f}", f"{1 - learner / plain:.0%}")


if __name__ == "__main__":
    run(__doc__, scores, ceiling, parts, habits, switches, profiles, harm, cost)
