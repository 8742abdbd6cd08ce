"""One search of one game. Every agent that searches holds one, and calls these methods."""

import contextlib
import functools
import random
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from time import perf_counter_ns
from typing import Any, Generic

import attrs
import numpy as np

from tacticai.agent import Branch, Candidate, Decision
from tacticai.budget import Budget
from tacticai.contract import checked_player, require_unfinished
from tacticai.game import A, ForwardModel, S
from tacticai.kernel.rules import Floats
from tacticai.notices import Notices
from tacticai.search.build import build_driver, fitting_playouts
from tacticai.search.difficulty import RUNNERS_UP, Lapses, lapse
from tacticai.search.drivers.base import SearchLimits, read_budget
from tacticai.search.drivers.compiled import CompiledDriver
from tacticai.search.drivers.identity import Identity
from tacticai.search.drivers.workers import RootWorkers, Run, for_another_thread
from tacticai.search.features import shortest_proof
from tacticai.search.features.averages import Averages
from tacticai.search.features.learned_bias import LearnedBias
from tacticai.search.fitting.fitter import Fitter
from tacticai.search.fitting.plain import fitted_decision, spare_seed
from tacticai.search.guard import Guard
from tacticai.search.options import SearchOptions
from tacticai.search.tree.layout import NONE, ROOT, Tree
from tacticai.search.tree.outline import outline

MAX_LINE = 32
"""The most actions in `Decision.line`."""

_BLIND = (
    "the search is playing blind: its playouts are cut off before the game ends, and without a "
    "heuristic each counts as a draw. Give the game a heuristic method, such as a count of "
    "material, or raise playout_depth"
)


class Search(Generic[S, A]):
    """A driver, its tree, and the workers beside it. Building one compiles all that it needs.

    Args:
        game: The rules to search, or a staged form of them.
        options: They have been resolved. Those of difficulty and pondering are the agent's affair.
        rng: The source of all its randomness.
        stated: The options that somebody chose. The others are fitted to the game and the budget.
            With None, nothing is fitted.
        learned: An object whose heuristic, action_priors and playout_action replace the game's.
            By default, that of the option ``knowledge``.
        obstacle: The agent's own reason to keep from the compiled driver.
        averages: Whether to gather the results of single actions, for `averages`.
    """

    def __init__(
        self,
        game: ForwardModel[S, A],
        options: SearchOptions,
        rng: random.Random,
        *,
        stated: Collection[str] | None = None,
        learned: object = None,
        obstacle: str | None = None,
        averages: bool = False,
    ) -> None:
        self.game, self.options, self._rng = game, options, rng
        self.notices = Notices()
        self.lapses = Lapses()
        """How often it is to play worse than it can."""
        trees = options.workers if options.parallel == "root" else 1
        if trees > 1:
            memory_mb = max(options.memory_mb / trees, 0.1)
            options = attrs.evolve(options, workers=1, memory_mb=memory_mb)
        learned = learned or (options.knowledge and options.knowledge.hints(game))
        self.guard = Guard(game, self.notices)
        self.driver = build_driver(
            game, options, self.guard, learned, obstacle, [Averages] * averages
        )
        self.driver.patience = (
            self.driver.is_blind and stated is not None and "playout_depth" not in stated
        )
        self._averages = [it for it in self.driver.features if isinstance(it, Averages)]
        self._playouts = fitting_playouts(self.driver, stated)
        self._fitter = Fitter(options, stated or (), self.notices, spare_seed(rng))
        builders = [
            functools.partial(_worker, for_another_thread(game), options, seed, stated)
            for seed in [rng.getrandbits(64) for _ in range(trees - 1)]
        ]
        processes, by_value = not isinstance(self.driver, CompiledDriver), options.final_move
        self._workers = RootWorkers(builders, processes, by_value == "value") if builders else None

    def decide(
        self, state: S, budget: Budget, *, explain: bool = False, started: int | None = None
    ) -> Decision[A]:
        """Search from what the player to move can see. The budget counts from ``started``."""
        started = perf_counter_ns() if started is None else started
        limits = read_budget(budget, started)
        require_unfinished(state)
        run, workers = functools.partial(self._run, explain=explain), self._workers
        with self._watching(state, alone=True):
            known = as_known(self.game, state, self.options.hidden, self._rng)
            decision = workers.decide(run, known, limits) if workers else run(known, limits)
        return attrs.evolve(decision, seconds=(perf_counter_ns() - started) / 1e9)

    def ponder(self, state: S, budget: Budget) -> None:
        """Grow the tree that the next decision starts from."""
        with self._watching(state, alone=False):
            self._run(state, read_budget(budget, perf_counter_ns()))

    @contextlib.contextmanager
    def _watching(self, state: S, alone: bool) -> Iterator[None]:
        """Keeps no tree that rests on objects which have changed, or holds half an iteration."""
        plain = not isinstance(self.driver, CompiledDriver)
        try:
            with self.guard.watching(state, alone=alone) if plain else contextlib.nullcontext():
                if self.guard.is_stale():
                    self.forget()
                yield
        except BaseException:
            self.forget()
            raise

    def forget(self) -> None:
        """Drop the tree: a new game begins, or the hints have changed."""
        self.driver.forget()
        if self._workers:
            self._workers.stale = True

    def close(self) -> None:
        """Release the tree, the threads and the processes."""
        self.driver.close()
        if self._workers:
            self._workers.close()

    def set_bias(self, bias: LearnedBias) -> None:
        """Let what was learned of an opponent take part. The tree then always decides."""
        self.driver.guide, self._playouts = bias, None

    def clear_averages(self) -> None:
        """Start the results of single actions anew, if they are gathered."""
        for feature in self._averages:
            feature.clear()

    def averages(self, actions: Sequence[A]) -> tuple[Floats, Floats]:
        """How often each action was played in the root's turn, and the sum of its results."""
        return self._averages[0].of([self.driver.code(action) for action in actions])

    def outline(
        self, action: Callable[[A], Any] = lambda it: it, stages: int = 1, stage: int = 0
    ) -> tuple[Branch[Any], ...]:
        """The top of the last tree. In a tree of stages, ``action`` makes a last option whole."""
        tree, name = self.driver.tree, self.driver.action
        return outline(tree, lambda *edge: action(name(*edge)), stages, stage) if tree else ()

    def _run(
        self, state: S, limits: SearchLimits, fresh: bool = False, explain: bool = False
    ) -> Decision[A]:
        if fresh:
            self.driver.forget()
        by_tree = functools.partial(self._by_tree, state, limits, explain)
        if not self._playouts:
            return by_tree({})
        decision = fitted_decision(self._fitter, self._playouts, state, limits, by_tree)
        if decision.fitted["method"] == "tree":
            return decision
        self.driver.forget()
        tried = list(decision.candidates)
        if len(tried) > 1 and self._lapses_now():
            tried.insert(0, tried.pop(self._rng.randint(1, min(RUNNERS_UP, len(tried) - 1))))
        branches = [Branch(it.action, state.player, it.visits, it.value) for it in tried]
        return attrs.evolve(
            decision,
            action=tried[0].action,
            value=tried[0].value,
            candidates=tuple(tried),
            line=(tried[0].action,),
            tree=tuple(sorted(branches, key=lambda it: -it.visits)) if explain else (),
        )

    def _by_tree(
        self, state: S, limits: SearchLimits, explain: bool, fitted: Mapping[str, Any]
    ) -> Decision[A]:
        self.driver.adjust(fitted)
        tree, iterations = self.driver.search(state, limits, self._rng)
        decision, header = self._read_tree(tree, iterations, explain), tree.header
        self.driver.patience = int(header["patience"])
        # The deadline may cut off one playout of each thread, which says nothing of the game.
        threads = self.options.workers if self.options.parallel == "tree" else 1
        if (
            self.driver.is_blind
            and header["cut_offs"] > threads + 9 * header["ends"]
            and not decision.proven
        ):
            self.notices.warn_once(_BLIND, "blind")
        paces = self.options.quick_wins and self.guard.has_rules
        if paces and shortest_proof.may_be_shortened(decision, tree):
            depth, key = int(tree.nodes[ROOT]["distance"]), Identity(self.game, self.notices).key
            return shortest_proof.shortened(decision, self.game, state, depth, key, limits)
        return decision

    def _lapses_now(self) -> bool:
        return bool(self.lapses.chance) and self._rng.random() < self.lapses.chance

    def _read_tree(self, tree: Tree, iterations: int, explain: bool) -> Decision[A]:
        driver, root = self.driver, tree.nodes[ROOT]
        nodes, edges = np.empty((2, MAX_LINE), np.int64)
        length = driver.upkeep.trace_line(tree, NONE, nodes, edges)
        best = offset = int(edges[0] - root["first"])
        if self._lapses_now():
            offset = lapse(tree, best, self.lapses.least_share, self._rng)
            length = driver.upkeep.trace_line(tree, offset, nodes, edges)
        codes = tree.edges["action"][edges[:length]].tolist()
        line = tuple(map(driver.action, nodes[:length].tolist(), codes))

        tried = tree.edges[root["first"] : root["first"] + root["tried"]]
        candidates = [
            Candidate(driver.action(ROOT, code), visits, value, proven)
            for code, _, _, visits, value, _, _, proven in tried.tolist()
        ]
        chosen = candidates.pop(offset)
        candidates.sort(key=lambda each: (each.visits, each.value), reverse=True)
        shares = {k: v for it in driver.features for k, v in it.shares(tree, offset).items()}
        if driver.guide:
            shares["td"] = float(tried[offset]["bonus"])
        return Decision(
            chosen.action,
            value=chosen.value,
            iterations=iterations,
            candidates=(chosen, *candidates),
            line=line,
            proven=bool(root["distance"] != NONE) and offset == best,
            shares=shares,
            tree=self.outline() if explain else (),
        )


def _worker(game: Any, options: SearchOptions, seed: int, stated: Collection[str] | None) -> Run:
    return Search(game, options, random.Random(seed), stated=stated)._run


def as_known(game: ForwardModel[S, A], state: S, hidden: str, rng: random.Random) -> S:
    """What the player to move may search from: its view, or one world that fits the view."""
    if hidden == "peek" or not hasattr(game, "determinise"):
        return state
    model: Any = game
    player = checked_player(game, state)
    known: S = model.view(state, player)
    if hidden == "guess":
        known = model.determinise(known, player, rng)
    return known
