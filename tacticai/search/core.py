"""One search of one game. Every agent that searches holds one, and calls these methods."""

import contextlib
import functools
import random
from collections.abc import Callable, Iterator, Sequence
from time import perf_counter_ns
from typing import Any, Generic

import attrs

from tacticai.agent import Decision
from tacticai.budget import Budget
from tacticai.game import A, ForwardModel, S
from tacticai.notices import Notices
from tacticai.rules.contract import checked_player, require_unfinished
from tacticai.rules.foresight import check_hiding
from tacticai.rules.guard import Guard
from tacticai.rules.methods import methods_of
from tacticai.search.action_tree import ActionTree
from tacticai.search.advice import advise
from tacticai.search.build import build_driver, build_hints, build_playouts, races
from tacticai.search.deliberation import Deliberation, Means, Tree
from tacticai.search.directing import Director
from tacticai.search.drivers.base import Driver, SearchLimits, read_budget
from tacticai.search.drivers.processes import Processes
from tacticai.search.drivers.workers import Threads, for_another_thread
from tacticai.search.features.base import Feature
from tacticai.search.features.learned_bias import LearnedBias
from tacticai.search.forest import Forest
from tacticai.search.hints import Hints
from tacticai.search.options import SearchOptions
from tacticai.search.playouts.plain import PlainPlayouts
from tacticai.search.playouts.pooled import PooledPlayouts


class Search(Generic[S, A]):
    """The hints, the playouts and the tree of one agent.

    Args:
        game: The rules to search, or a staged form of them.
        options: They have been resolved. Those of difficulty and pondering are the agent's affair.
        rng: The source of all its randomness.
        learned: An object whose heuristic, action_priors and playout_action replace the game's.
            By default, that of the option ``knowledge``.
        obstacle: The agent's own reason to keep from the compiled driver.
        features: The agent's own, besides those that the options ask for.
        tree_alone: Whether to leave every decision to the tree.
    """

    def __init__(
        self,
        game: ForwardModel[S, A],
        options: SearchOptions,
        rng: random.Random,
        *,
        learned: object = None,
        obstacle: str | None = None,
        features: Sequence[type[Feature]] = (),
        tree_alone: bool = False,
    ) -> None:
        self.game, self.options, self.notices = game, options, Notices()
        if options.hidden != "peek":
            check_hiding(getattr(game, "_wrapped", game))
        self._has_view = bool(methods_of(game).view) and options.hidden != "peek"
        trees = options.workers if options.parallel == "root" else 1
        if trees > 1:
            memory_mb = max(options.memory_mb / trees, 0.1)
            options = attrs.evolve(options, workers=1, memory_mb=memory_mb)
        self.learned = learned or (options.knowledge and options.knowledge.hints(game))
        self.guard = Guard(game, self.notices)
        self.director = Director(game, options, self.notices)
        self.hints = self.director.directed(self._hints(self.learned))
        self.driver: Driver[S, A] | None = None
        is_open = options.exact_steps is None and not options.playout_turns
        if options.evaluator == "abstract" and is_open:
            # A coarse model cannot see who flanks whom, so the replies are played exactly.
            options = attrs.evolve(options, playout_turns=game.num_players)
        tree = self._build_tree(options, rng, obstacle, features)
        self.means = Means(self.options, tree, self.guard, rng)
        self._tree_alone = tree_alone
        self.race_with(None)
        self._current: Deliberation | None = None
        self.last_order = 0, 0
        """In a worker: which decision of a `Forest` its tree stands in."""
        self._start_workers(options, trees - 1)

    def _hints(self, *learned: object) -> Hints:
        return build_hints(self.game, self.options, self.guard, *learned)

    def _build_tree(
        self,
        options: SearchOptions,
        rng: random.Random,
        obstacle: str | None,
        features: Sequence[type[Feature]],
    ) -> Tree:
        self.driver = build_driver(
            self.game, options, self.hints, self.guard, self.learned, obstacle, features
        )
        return ActionTree(self.driver, self.guard, rng)

    def _start_workers(self, options: SearchOptions, count: int) -> None:
        """Threads for a compiled search. Processes for any other, which also serve its race."""
        tree, playouts, alone = self.means.tree, self.means.playouts, self._tree_alone
        if not (count and isinstance(tree, ActionTree)):
            return
        builders = [
            functools.partial(_worker, for_another_thread(self.game), options, alone)
            for _ in range(count)
        ]
        crew = (
            Threads(builders) if tree.is_compiled else Processes(builders[0], count, self.notices)
        )
        self.means.tree = Forest(tree, crew, self.director)
        if isinstance(crew, Processes) and isinstance(playouts, PlainPlayouts):
            self.means.playouts = PooledPlayouts(playouts, crew, self.director)

    def race_with(self, learned: object) -> None:
        """From now on the race takes these hints before any others. The tree keeps its own."""
        if not self._tree_alone:
            hints = self._hints(learned, self.learned)
            self.means.playouts = playouts = build_playouts(self, hints)
            self.means.races = bool(playouts and races(self.game, self.options, playouts.hints))

    def set_bias(self, bias: LearnedBias | None) -> None:
        """Let what was learned of an opponent guide the tree."""
        assert self.driver
        self.driver.guide = bias

    def start(self, state: S, allowed: Sequence[A] = ()) -> Deliberation:
        """Begin a decision, from what the player to move can see. It ends the one before."""
        require_unfinished(state)
        known = as_known(self.game, state) if self._has_view else state
        if self._current:
            self._current.finish()
        if self.director.begin(known):
            self.forget()
        if self.means.playouts:
            self.means.playouts.begin(known)
        self._current = Deliberation(self.means, known, allowed)
        return self._current

    def is_current(self, thought: Deliberation) -> bool:
        """Whether it can go on: no other has begun, and its tree has not been dropped."""
        return thought is self._current

    def step(self, thought: Deliberation, state: S, limits: SearchLimits) -> None:
        """Go on with the decision that was started in ``state``."""
        with self._watching(state, alone=True, is_first=not thought.has_begun):
            thought.step(limits)

    def conclude(
        self, thought: Deliberation, state: S, limits: SearchLimits, explain: bool
    ) -> Decision[A]:
        """Make the whole decision in one step."""
        with self._watching(state, alone=True):
            thought.step(limits)
            found = thought.decision(explain)
        if isinstance(self.means.playouts, PooledPlayouts):
            self.means.playouts.end()
        advise(self.means, thought, found, limits)
        return found

    def decide(self, state: S, budget: Budget) -> Decision[A]:
        """`start` and `conclude`, for a search that serves another."""
        limits = read_budget(budget, perf_counter_ns())
        return self.conclude(self.start(state), state, limits, explain=False)

    def ponder(self, state: S, budget: Budget) -> None:
        """Grow the tree that the next decision starts from."""
        limits, tree = read_budget(budget, perf_counter_ns()), self.means.tree
        changes = self._current.changes if self._current else {}
        with self._watching(state, alone=False):
            tree.start(state, limits, changes, ())
            tree.run(limits)

    @contextlib.contextmanager
    def _watching(self, state: S, *, alone: bool, is_first: bool = True) -> Iterator[None]:
        """Keeps no tree that rests on objects which have changed, or holds half an iteration."""
        plain = not (self.means.playouts or self.means.tree).is_compiled
        try:
            with self.guard.watching(state, alone=alone) if plain else contextlib.nullcontext():
                if is_first and self.guard.is_stale():
                    self.means.tree.forget()
                yield
        except BaseException:
            self.forget()
            raise

    def forget(self) -> None:
        """Drop the tree: a new game begins, or the hints have changed."""
        self._current = None
        self.means.tree.forget()

    def close(self) -> None:
        """Release the tree, the threads and the processes."""
        self._current = None
        self.means.tree.close()


def _worker(game: Any, options: SearchOptions, tree_alone: bool) -> Search[Any, Any]:
    return Search(game, options, random.Random(0), tree_alone=tree_alone)


def as_known(game: ForwardModel[S, A], state: S, hidden: str = "sample") -> S:
    """What the player to move may search from."""
    view: Callable[[S, int], S] | None = methods_of(game).view
    return view(state, checked_player(game, state)) if view and hidden != "peek" else state
