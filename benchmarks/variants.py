"""The search's variants, each on a game that suits it."""

import heapq
import itertools
import random
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from unittest import mock

import tacticai
from benchmarks._common import RECORD, SEED, agent, head, match, record, row, run, share
from benchmarks._connect_four import PlainConnectFour
from benchmarks._hex import Hex
from benchmarks.games import GAMES, with_hints
from connect_four import ConnectFour
from learned_evaluator import train
from tacticai import Budget
from tacticai.arena import GameSpec
from tacticai.search.playouts.plain import PlainPlayouts
from tacticai.search.playouts.pooled import Trail
from tacticai.search.tree.operations import machine_code


def selection(size):
    """At equal iterations, against the same search without the variant."""
    head("variant", "game", "iterations", *RECORD)

    def compare(name, game, label, iterations, base, **options):
        rivals = agent("mcts", **base | options), agent("mcts", **base)
        results = match(game, *rivals, runs=size(200), budget=Budget(iterations=iterations))
        row(name, label, f"{iterations:,}", *record(results))

    # 0.4 is the best exploration for UCT alone, of 0.2, 0.4, 0.7 and 1.
    uct = {"preset": "textbook", "exploration": 0.4}
    compare("`rave=300, exploration=0.1`", Hex, "Hex, 7 by 7", 1000, uct, rave=300, exploration=0.1)
    uct = {"preset": "textbook", "priors": True}
    compare("`progressive_bias=30`", "minixcom", "miniXCOM", 100, uct, progressive_bias=30)
    compare('`playout_policy="priors"`', "minixcom", "miniXCOM", 100, uct, playout_policy="priors")


def learned(size):
    """The example's network, fitted to 200 games, against playouts at 100 iterations."""
    head("batch_size", *RECORD, "iterations a second")
    network = train(size(200), 2000)
    for batch in (1, 16):
        options = {"evaluator": network, "batch_size": batch}
        rivals = agent("mcts", **options), agent("mcts")
        results = match(
            ConnectFour, *rivals, runs=size(100), budget=Budget(iterations=100), workers=1
        )
        speed = rates(ConnectFour(), "mcts", [options])[0]
        row(batch, *record(results), f"{speed:,.0f}")


def rates(game, name, settings, seconds=0.1):
    """The median iterations a second of each setting, taking turns from the opening."""
    agents = [tacticai.make_agent(name, game, seed=SEED, **options) for options in settings]
    state, found = game.initial_state(random.Random(SEED)), [[] for _ in agents]
    for _ in range(31):
        for player, each in zip(agents, found, strict=True):
            player.new_game()
            decision = player.decide(state, Budget(seconds=seconds))
            each.append(decision.iterations / decision.seconds)
    for player in agents:
        player.close()
    return list(map(statistics.median, found))


def workers(size):
    """Iterations a second of two workers, as a multiple of one's, at 100 ms."""
    head("game", "one worker", '`parallel="root"`', '`parallel="tree"`')
    settings = [{}, {"workers": 2}, {"workers": 2, "parallel": "tree"}]
    for label, game, name, ways in (
        ("Connect Four", ConnectFour(), "mcts", 3),
        ("Hex", Hex(), "mcts", 3),
        (
            "`front`, `hierarchical`",
            tacticai.load_game("skirmish", scenario="front"),
            "hierarchical",
            3,
        ),
        ("Connect Four in plain Python, processes", PlainConnectFour(), "mcts", 2),
    ):
        one, *two = rates(game, name, settings[:ways])
        row(label, f"{one:,.0f}", *[f"{rate / one:.2f}" for rate in two], *[""] * (3 - ways))


def second_core(size):
    """Against one thread at equal time, on Hex at 5 ms a move, one game at a time."""
    head("variant", *RECORD)
    for name, options in (
        ("`workers=2`", {"workers": 2}),
        ('`workers=2, parallel="tree"`', {"workers": 2, "parallel": "tree"}),
        ("`ponder_seconds=1`", {"ponder_seconds": 1}),
    ):
        rivals = agent("mcts", **options), agent("mcts")
        row(
            name,
            *record(match(Hex, *rivals, runs=size(200), budget=Budget(seconds=0.005), workers=1)),
        )


def starved(size):
    """Two workers against one where iterations are scarce: plain Connect Four at 10 ms."""
    head("variant", *RECORD)
    rivals, budget = (agent("mcts", workers=2), agent("mcts")), Budget(seconds=0.01)
    # A run starts its processes once, so there are few runs of many games.
    results = match(PlainConnectFour, *rivals, runs=size(20), rounds=20, budget=budget, workers=1)
    row("`workers=2`", *record(results))


def positions(game, count):
    """States with a choice, from all through a game between two copies of its script."""
    rng, found = random.Random(SEED), []
    state = game.initial_state(rng)
    while not state.is_terminal and len(found) < 400:
        found += [state] * (len(game.legal_actions(state)) > 1)
        state = game.apply(state, game.script(state, rng), rng)
    return found[:: max(len(found) // count, 1)][:count]


def _scripted_actions(seconds):
    game, rng, count = with_hints("warband", "script"), random.Random(SEED), 0
    state, end = game.initial_state(rng), time.perf_counter() + seconds
    while time.perf_counter() < end:
        state, count = game.apply(state, game.script(state, rng), rng), count + 1
        state = game.initial_state(rng) if state.is_terminal else state
    return count


def ceiling(size):
    """What this machine's second core is worth: two processes that share nothing, against one."""
    with ProcessPoolExecutor(2) as pool:
        counts = [sum(pool.map(_scripted_actions, [0.2] * it)) for it in (2, 1) * size(21)]
    gains = [two / one for two, one in zip(counts[::2], counts[1::2], strict=True)]
    print(f"{statistics.median(gains):.2f} times the work, in the median of {len(gains)}")


def playouts(size):
    """Playouts of two workers at 200 ms a decision, as a multiple of one's. They take turns."""
    head("game", "hints", "one worker, a decision", "two workers")
    for name, tier in itertools.product(GAMES, ("script", "score")):
        game, counts = with_hints(name, tier), [0, 0]
        agents = [tacticai.MCTS(game, seed=SEED, workers=it) for it in (1, 2)]
        states = positions(game, size(20))
        for state, at in itertools.product(states, range(2)):
            counts[at] += agents[at].decide(state, Budget(seconds=0.2)).iterations
        agents[1].close()
        row(name, tier, f"{counts[0] / len(states):.0f}", f"{counts[1] / counts[0]:.2f}")


def head_to_head(size):
    """Two workers against one at 50 ms a decision, with the script, one game at a time."""
    head("game", *RECORD)
    rivals, budget, scores = (agent("mcts", workers=2), agent("mcts")), Budget(seconds=0.05), []
    for name in (it for it in GAMES if GAMES[it].num_players == 2):
        game = GameSpec(with_hints, {"base": name, "tier": "script"})
        results = match(game, *rivals, runs=size(4), rounds=size(6), budget=budget, workers=1)
        row(name, *record(results))
        a = results.standing("A")
        scores += [1.0] * a.wins + [0.5] * a.draws + [0.0] * a.losses
    row("all", len(scores), "", share(scores))


def batches_of(player, state, budget):
    """The seconds of each playout that workers could have run, by the batch that it came in."""
    batches, posted, run_one = [], set(), PlainPlayouts.run

    def timed(self, state, actions, jobs, guide=None):
        began, trail = time.process_time(), Trail(guide)
        found = yield from run_one(self, state, actions, jobs, guide and trail)
        if state is player._search._current.state and not (
            self._promise and not self._promise.has_paid
        ):
            if jobs[0] not in posted and len(jobs) > 1:
                posted.clear()
                posted.update(jobs)
                batches.append([])
            if jobs[0] in posted and not trail.has_chosen:
                batches[-1].append(time.process_time() - began)
        return found

    with mock.patch.object(PlainPlayouts, "run", timed):
        player.decide(state, budget)
    return batches


def scaling(size):
    """Projected from one worker's times, with no cost for messages. A tree counts as serial."""
    cores = (2, 8, 16)
    head("game", "iterations", "serial share", *(f"{it} cores" for it in cores))
    for name, iterations in itertools.product(GAMES, (size(100), size(800))):
        game = with_hints(name, "script")
        player, batches, total = tacticai.MCTS(game, seed=SEED), [], 0.0
        for state in positions(game, size(6)):
            began = time.process_time()
            batches += batches_of(player, state, Budget(iterations=iterations))
            total += time.process_time() - began
        serial = total - sum(map(sum, batches))
        gains = [total / (serial + sum(span(it, count) for it in batches)) for count in cores]
        row(name, iterations, f"{serial / total:.0%}", *(f"{it:.1f}" for it in gains))


def span(seconds, cores):
    ends = [0.0] * cores
    for each in seconds:
        heapq.heapreplace(ends, ends[0] + each)
    return max(ends)


if __name__ == "__main__":
    machine_code.compile()
    cores = ceiling, workers, second_core, playouts, head_to_head, scaling
    run(__doc__, selection, learned, starved, *cores)
