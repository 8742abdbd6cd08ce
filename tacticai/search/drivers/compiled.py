"""The driver for a game with a kernel."""

import random
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numba
import numpy as np
from numba import types

from tacticai.budget import StopSignal
from tacticai.errors import ModelError
from tacticai.game import A, S
from tacticai.kernel.compiler import native
from tacticai.kernel.model import KernelModel
from tacticai.rules.contract import checked_player, no_action_error
from tacticai.search.drivers import compiled_loop, shared_loop
from tacticai.search.drivers.base import SHARED_TREE, STEPS, Driver, SearchLimits
from tacticai.search.drivers.clock import CLOCK
from tacticai.search.drivers.compiled_loop import PLAYER, Workspace
from tacticai.search.drivers.workers import for_another_thread, split
from tacticai.search.features.base import Feature, Features
from tacticai.search.features.learned_bias import HOOKS, LATER_SHARE, STEERED_ITERATIONS
from tacticai.search.options import SearchOptions
from tacticai.search.tree import virtual_loss
from tacticai.search.tree.layout import MAX_DEPTH, NONE, TREE, Tree
from tacticai.values import quote

_PAUSE_NS = 100_000_000
"""How often the loop comes back to Python, which is where Ctrl-C takes effect."""


class CompiledDriver(Driver[S, A]):
    """Packs the state, and leaves the search to `tacticai.search.drivers.compiled_loop`."""

    fastest = 10e6
    kept_a_second = 2e6
    offers = frozenset({STEPS})

    def __init__(
        self, game: KernelModel[S, A], options: SearchOptions, features: Sequence[type[Feature]]
    ) -> None:
        super().__init__(game, options)
        self._model, kernel = game, game.kernel
        policy = options.playout_policy
        replaced = {"playout_action": policy} if callable(policy) else {}
        self.rules = kernel._rules(
            **{name: kernel._compile(name, f) for name, f in replaced.items()}
        )
        for name, wanted in (
            ("playout_action", policy != "random"),
            ("heuristic", options.heuristic),
            ("action_priors", options.priors),
            ("view", self.samples_worlds),
            ("determinise", self.samples_worlds),
        ):
            if not wanted:
                self.rules[name]["address"] = 0

        self.features = Features(features, game, options)
        for feature in self.features:
            feature.link(self.features.links)
        self.is_blind = not (self.rules["heuristic"]["address"] or options.evaluator == "abstract")
        root, self._root = kernel.new_state()
        state, self._state = kernel.new_state()
        self._workspace = Workspace(
            rules=self.rules,
            root=root,
            state=state,
            seen=kernel.new_state()[0],
            before=kernel.new_state()[0],
            actions=np.empty(kernel.max_actions, np.int64),
            priors=np.empty(kernel.max_actions),
            allowed=np.empty(0, np.int64),
            playout_turns=options.playout_turns,
            playout_by_priors=policy == "priors",
            links=self.features.links,
            trail=self.features.trail,
            hooks=np.zeros(1, HOOKS)[0],
            horizon=0,
            clock=np.zeros(1, CLOCK)[0],
            stop=StopSignal()._flag,
        )
        # Before run, which calls it: Numba caches a function as it was first asked for.
        self._key = native(compiled_loop.state_key, types.int64(types.int64[::1])).call
        self._run = self._compile((TREE, numba.typeof(self._workspace), types.int64, types.int64))

    def _compile(self, arguments: tuple[Any, ...]) -> Callable[..., int]:
        return native(compiled_loop.run, types.int64(*arguments)).call

    def run(self, limits: SearchLimits, rng: random.Random) -> int:
        assert self.tree is not None
        return self._drive(self.tree, limits, limits.iterations)

    def prepare(
        self, state: S, limits: SearchLimits, rng: random.Random, allowed: Sequence[A]
    ) -> None:
        root = self._workspace.root
        root.fill(0)
        self._model.pack_state(state, self._root)
        player = checked_player(self.game, state)
        if root[PLAYER] != player:
            raise ModelError(f"pack_state wrote player {root[PLAYER]} for {quote(state)}")
        width = len(self._model._legal(self._root))
        if not width:
            raise no_action_error(state)
        codes = [self.code(action) for action in allowed[: len(self._workspace.actions)]]
        if codes or len(self._workspace.allowed):
            self._workspace = self._workspace._replace(allowed=np.array(codes, np.int64))

        key, top = self._key(root), NONE
        if self.tree is not None and self.options.reuse:
            top = self.upkeep.find_position(self.tree, key, 4 * self.keep_limit(limits))
        self.reroot(top, key, player, len(codes) or width, limits, rng)
        self.features.begin()

    def _drive(self, tree: Tree, limits: SearchLimits, iterations: int, *shared: object) -> int:
        """Run the loop until a limit is reached, and count the iterations."""
        work = self._workspace._replace(stop=limits.stop._flag)
        if self.guide:
            work = work._replace(hooks=self.guide.hooks, horizon=self.guide.horizon)
        work.clock["deadline"], work.clock["stride"] = limits.deadline, 1
        work.clock["countdown"] = work.clock["expired"] = 0
        done = 0
        try:
            while done < iterations and not work.clock["expired"]:
                pause, goal = time.perf_counter_ns() + _PAUSE_NS, iterations
                if self.guide and done < STEERED_ITERATIONS:
                    goal = min(goal, STEERED_ITERATIONS)
                elif self.guide:
                    work = work._replace(horizon=int(self.guide.horizon * LATER_SHARE))
                more = self._run(tree, work, goal - done, pause, *shared)
                if not more:
                    break
                done += more
        except ModelError as error:
            where = self._model.unpack_state(self._state)
            culprit = "".join(feature.culprit() for feature in self.features)
            raise ModelError(f"{error}{culprit}, in {quote(where)}") from None
        return done

    def code(self, action: A) -> int:
        return self._model.pack_action(action)

    def action(self, node: int, code: int) -> A:
        return self._model.unpack_action(code)


class SharedTreeDriver(CompiledDriver[S, A]):
    """Several threads on one tree. Each other thread has a driver of its own, for its workspace."""

    offers = frozenset({STEPS, SHARED_TREE})

    def __init__(
        self,
        game: KernelModel[S, A],
        options: SearchOptions,
        features: Sequence[type[Feature]],
        leads: bool = True,
    ) -> None:
        super().__init__(game, options, features)
        self._held = np.empty(MAX_DEPTH, virtual_loss.HELD)
        self._others = [
            SharedTreeDriver(for_another_thread(game), options, features, leads=False)
            for _ in range(options.workers - 1 if leads else 0)
        ]
        self._pool: ThreadPoolExecutor | None = None

    def _compile(self, arguments: tuple[Any, ...]) -> Callable[..., int]:
        shared = (TREE, numba.from_dtype(virtual_loss.HELD)[::1], types.int64[::1])
        return native(shared_loop.run, types.int64(*arguments, *shared)).call

    def run(self, limits: SearchLimits, rng: random.Random) -> int:
        tree, lock = self.tree, np.zeros(1, np.int64)
        assert tree is not None
        self._pool = self._pool or ThreadPoolExecutor(len(self._others), "tacticai")
        jobs: list[tuple[Any, ...]] = []
        shares = split(limits.iterations, 1 + len(self._others))
        for driver, share in zip([self, *self._others], shares, strict=True):
            driver._workspace.root[:] = self._workspace.root
            driver._workspace = driver._workspace._replace(allowed=self._workspace.allowed)
            if driver is not self:
                driver.features.begin()
            shared = tree._replace(path=tree.path.copy(), outcome=tree.outcome.copy())
            own = shared._replace(header=tree.header.copy())
            own.header["rng"]["state"] = rng.getrandbits(64)
            jobs.append((driver, shared, limits, share, own, lock))
        futures = [self._pool.submit(SharedTreeDriver._join, *job) for job in jobs[1:]]
        try:
            return SharedTreeDriver._join(*jobs[0]) + sum(each.result() for each in futures)
        finally:
            lock[0] = shared_loop.ABANDONED
            wait(futures)

    def _join(self, tree: Tree, limits: SearchLimits, iterations: int, own: Tree, lock: Any) -> int:
        try:
            return self._drive(tree, limits, iterations, own, self._held, lock)
        except BaseException:
            lock[0] = shared_loop.ABANDONED
            raise

    def close(self) -> None:
        super().close()
        if self._pool:
            self._pool.shutdown()
            self._pool = None
