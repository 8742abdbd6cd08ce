"""The driver for a game with a kernel."""

import random
import time
from collections.abc import Callable, Sequence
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
from tacticai.search.drivers import compiled_loop
from tacticai.search.drivers.base import STEPS, Driver, SearchLimits
from tacticai.search.drivers.clock import CLOCK
from tacticai.search.drivers.compiled_loop import PLAYER, Workspace
from tacticai.search.features.base import Feature, Features
from tacticai.search.features.learned_bias import HOOKS, LATER_SHARE, STEERED_ITERATIONS
from tacticai.search.options import SearchOptions
from tacticai.search.tree.layout import NONE, TREE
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
        self._workspace = Workspace(
            rules=self.rules,
            root=root,
            state=kernel.new_state()[0],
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
        self._run = self._compile(numba.typeof(self._workspace))
        self._at_fault: CompiledDriver[S, A] | None = None
        """Another driver, if the last error arose in its workspace."""

    def _compile(self, workspace: Any) -> Callable[..., int]:
        whole = types.int64
        return native(compiled_loop.run, whole(TREE, workspace, whole, whole)).call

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

    def run(self, limits: SearchLimits, rng: random.Random) -> int:
        tree, iterations = self.tree, limits.iterations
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
                more = self._run(tree, work, goal - done, pause)
                if not more:
                    break
                done += more
        except ModelError as error:
            driver, self._at_fault = self._at_fault or self, None
            words, record = self._model.kernel.new_state()
            words[:] = driver._workspace.state
            where = self._model.unpack_state(record)
            culprit = "".join(feature.culprit() for feature in driver.features)
            raise ModelError(f"{error}{culprit}, in {quote(where)}") from None
        return done

    def code(self, action: A) -> int:
        return self._model.pack_action(action)

    def action(self, node: int, code: int) -> A:
        return self._model.unpack_action(code)
