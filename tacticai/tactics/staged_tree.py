"""The tree in which each level settles one stage of an action."""

import random
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from tacticai.agent import Branch, Decision
from tacticai.kernel.rules import Floats
from tacticai.search.action_tree import ActionTree
from tacticai.search.core import Search
from tacticai.search.difficulty import Lapses
from tacticai.search.drivers.base import SearchLimits
from tacticai.search.features.averages import Averages
from tacticai.tactics.completion import best_by_averages
from tacticai.tactics.options import TacticalOptions
from tacticai.tactics.staged import Staged
from tacticai.tactics.staged_kernel import KernelStaged
from tacticai.tactics.staged_rules import BY_RANK, BY_WEIGHT, MAX_RANKED
from tacticai.turn import Allowance

PROBING_SHARE, PLAN_PROBING_SHARE = 0.5, 0.1
"""Of the budget of the decision that opens a turn, or of a plan, for measuring an ordering."""

_FORCED_SHARE = 0.05
"""Of the budget, for finding the value of an action that has no rival."""


class StagedTree:
    """Settles an action one stage at a time, each after a slice of the budget.

    It is a `tacticai.search.deliberation.Tree`, and ``search`` is the tree of the staged game.
    """

    takes_allowed = False

    def __init__(
        self, staged: Staged, search: Search[Any, Any], options: TacticalOptions, rng: random.Random
    ) -> None:
        self.staged, self.search, self._options, self._rng = staged, search, options, rng
        assert isinstance(search.means.tree, ActionTree)
        self._tree, self.is_compiled = search.means.tree, isinstance(staged, KernelStaged)
        features = self._tree.driver.features
        self._averages = next((it for it in features if isinstance(it, Averages)), None)
        self._ordered: set[Any] = set()
        self._line: list[Any] = []
        self.explains = False

    def start(
        self, state: Any, limits: SearchLimits, changes: dict[str, Any], allowed: Sequence[Any]
    ) -> None:
        self._state, self._start = state, None

    def run(self, limits: SearchLimits) -> int:
        allowance = Allowance(limits.budget())
        self._start = self._start or self.enter(self._state, allowance, planning=False)
        self._found = self.settle(self._start, allowance)
        return allowance.iterations

    def decision(self, explain: bool, lapses: Lapses, seed: int) -> Decision[Any]:
        return self._found

    def forget(self) -> None:
        self.search.forget()
        self._ordered = set()

    def close(self) -> None:
        self.search.close()

    def enter(self, state: Any, allowance: Allowance, planning: bool) -> Any:
        """The staged state to search from, with its first stage put in order."""
        staged, options = self.staged, self._options
        explores = options.completion == "average" and planning and not options.slices
        staged.direct(state.player, exploring=explores)
        if self._averages:
            self._averages.clear()
        self._line, start = [], staged.enter(state)
        if staged.staging.ordering == BY_WEIGHT:
            return start
        # Within a turn the first stage only loses options, so anything else means a new turn.
        first = staged.options(start, narrowed=False)[0]
        if not set(first) < self._ordered:
            ranking = []
            if staged.staging.ordering == BY_RANK and staged.staging.count > 1 < len(first):
                share = PLAN_PROBING_SHARE if planning else PROBING_SHARE
                ranking = self._probe(start, first[:MAX_RANKED], allowance.part(share))
            staged.rank(ranking, self._rng.getrandbits(62))
            self.search.forget()  # Its tree follows the last order.
        self._ordered = set(first)
        return start

    def _probe(self, state: Any, options: Sequence[Any], allowance: Allowance) -> list[Any]:
        """The options of the first stage, by what a short search finds in the set under each."""
        measure = _spread if getattr(self._options, "ordering", None) == "spread" else _focus
        scores = {}
        for at, option in enumerate(options):
            if allowance.is_left() and not self.staged.ends(state, option):
                part = allowance.part(1 / (len(options) - at))
                after = self.staged.advance(state, option, self._rng)
                found = self.search.decide(after, part.budget())
                part.spend(found.iterations)
                scores[option] = measure(found)
        return sorted(scores, key=lambda option: -scores[option])

    def settle(self, state: Any, allowance: Allowance) -> Decision[Any]:
        """Search the tree, and take an option at each stage."""
        staged, found = self.staged, None
        tree: tuple[Branch[Any], ...] = ()
        exact = False
        while True:
            options, weights = staged.options(state)
            left = staged.stages_left(state, options)
            searches = (len(options) > 1 or (left == 1 and not found)) and allowance.is_left()
            searches = searches and (self._options.slices or not allowance.iterations)
            if searches:
                share = 2 / (left + 1) if self._options.slices else 1
                part = allowance.part(share if len(options) > 1 else _FORCED_SHARE)
                is_first, found = found is None, self.search.decide(state, part.budget())
                part.spend(found.iterations)
                self._line = list(found.line)
                exact = self._is_exact(state, found, whole=is_first or exact)
                if self.explains and not tree:
                    stride = staged.stride()
                    tree = self._tree.outline(staged.action, stride, state.stage % stride)
            if self._line and self._line[0] in options:
                option = self._line.pop(0)
            else:
                self._line, exact = [], False
                option = options[self._complete(options, weights)]
            if staged.ends(state, option):
                break
            state = staged.advance(state, option, self._rng)

        tried = found.candidates if found else ()
        if tried and not searches:  # The last search was of an earlier stage.
            tried = (attrs.evolve(tried[0], action=option, weight=1.0),)
        is_sound = staged.staging.complete and not staged.staging.commute
        candidates = tuple(
            attrs.evolve(
                each,
                action=staged.action(each.action),
                proven=each.proven and (is_sound or (exact and not place)),
            )
            for place, each in enumerate(tried)
            if staged.ends(state, each.action)
        )
        action = staged.action(option)
        return Decision(
            action,
            value=found.value if found else 0.0,
            iterations=allowance.iterations,
            candidates=candidates,
            line=(action, *staged.actions_in(self._line)),
            proven=exact,
            shares=found.shares if found else {},
            tree=tree,
            fitted={"method": "tree", "reason": "proven" if exact else "best"},
        )

    def _is_exact(self, state: Any, found: Decision[Any], whole: bool) -> bool:
        """Whether a proof in the tree holds for the game, where no action is left out.

        ``whole`` says that the stages before this one lost nothing.
        """
        staging = self.staged.staging
        if not found.proven or not (whole or found.value >= 1):
            return False
        if staging.complete and not staging.commute:
            return True
        seat = state.player  # Other players may have a way out that the tree never offers them.
        for option in found.line if found.value >= 1 else ():
            if state.is_terminal or state.player != seat:
                break
            state = self.staged.advance(state, option, random.Random(0))
        return bool(state.is_terminal)

    def _complete(self, options: Sequence[Any], weights: Floats) -> int:
        """Which option to take where the search has not been."""
        if self._options.completion == "random":
            return self._rng.randrange(len(options))
        if self._averages and len(options) > 1:
            return best_by_averages(
                weights, *self._averages.of([self._tree.driver.code(it) for it in options])
            )
        return int(weights.argmax())


def _spread(found: Decision[Any]) -> float:
    """How much the playout results differ between the options of a set."""
    visits, values = np.array([(each.visits, each.value) for each in found.candidates]).T
    return float(np.average((values - np.average(values, weights=visits)) ** 2, weights=visits))


def _focus(found: Decision[Any]) -> float:
    """How clearly the weights of a set gather on a few options: minus their entropy."""
    shares = np.array([each.weight for each in found.candidates if each.weight])
    return float(shares @ np.log(shares))
