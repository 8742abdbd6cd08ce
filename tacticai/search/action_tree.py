"""The tree whose edges are whole actions: a driver grows it, and this reads a decision from it."""

import random
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tacticai.agent import Branch, Candidate, Decision
from tacticai.rules.guard import Guard
from tacticai.rules.identity import Identity
from tacticai.search.difficulty import Lapses, lapse
from tacticai.search.drivers.base import Driver, SearchLimits
from tacticai.search.drivers.compiled import CompiledDriver
from tacticai.search.features import shortest_proof
from tacticai.search.playouts.base import MAX_LINE
from tacticai.search.tree.layout import NONE, ROOT
from tacticai.search.tree.outline import outline

_BLIND = (
    "the search is playing blind: its playouts are cut off before the game ends, and without a "
    "heuristic each counts as a draw. Give the game a heuristic method, such as a count of "
    "material, or raise playout_depth"
)


class ActionTree:
    """The `tacticai.search.deliberation.Tree` of every agent that has no stages."""

    def __init__(self, driver: Driver[Any, Any], guard: Guard, rng: random.Random) -> None:
        self.driver, self._guard, self._rng = driver, guard, rng
        self.is_compiled = isinstance(driver, CompiledDriver)
        self.takes_allowed, self._was_narrowed = driver.takes_allowed, False

    def start(
        self, state: Any, limits: SearchLimits, changes: dict[str, Any], allowed: Sequence[Any]
    ) -> None:
        if allowed or self._was_narrowed:
            self.driver.forget()
        self._state, self._was_narrowed = state, bool(allowed)
        self.driver.adjust(changes)
        self.driver.prepare(state, limits, self._rng, allowed)

    def run(self, limits: SearchLimits) -> int:
        self._limits = limits
        return self.driver.run(limits, self._rng)

    def decision(self, explain: bool, lapses: Lapses, seed: int) -> Decision[Any]:
        driver, tree, options = self.driver, self.driver.tree, self.driver.options
        assert tree is not None
        decision, header = self._read(explain, lapses, seed), tree.header
        driver.patience = int(header["patience"])
        # The deadline may cut off one playout of each thread, which says nothing of the game.
        threads = options.workers if options.parallel == "tree" else 1
        is_cut_off = header["cut_offs"] > threads + 9 * header["ends"]
        if driver.is_blind and is_cut_off and not decision.proven:
            self._guard.notices.warn_once(_BLIND, "blind")
        is_free = self._guard.has_rules and not (self._was_narrowed or options.allow)
        if options.quick_wins and is_free and shortest_proof.may_be_shortened(decision, tree):
            game, depth = driver.game, int(tree.nodes[ROOT]["distance"])
            key = Identity(game, self._guard.notices).key
            return shortest_proof.shortened(decision, game, self._state, depth, key, self._limits)
        return decision

    def _read(self, explain: bool, lapses: Lapses, seed: int) -> Decision[Any]:
        driver, tree = self.driver, self.driver.tree
        assert tree is not None
        root, (nodes, edges) = tree.nodes[ROOT], np.empty((2, MAX_LINE), np.int64)
        length = driver.upkeep.trace_line(tree, NONE, nodes, edges)
        best = offset = int(edges[0] - root["first"])
        if lapses.chance and (rng := random.Random(seed)).random() < lapses.chance:
            offset = lapse(tree, best, lapses.least_share, rng)
            length = driver.upkeep.trace_line(tree, offset, nodes, edges)
        codes = tree.edges["action"][edges[:length]].tolist()
        line = tuple(map(driver.action, nodes[:length].tolist(), codes))

        tried = tree.edges[root["first"] : root["first"] + root["tried"]].tolist()
        is_proven = bool(root["distance"] != NONE) and offset == best
        # A proof ends an action's visits, however good it is.
        odds = [0 if is_proven else edge[3] for edge in tried]
        odds[best] = max(*odds, 1)
        total = sum(odds)
        candidates = [
            Candidate(driver.action(ROOT, code), visits, value, proven, share / total)
            for (code, _, _, visits, value, _, _, proven), share in zip(tried, odds, strict=True)
        ]
        chosen = candidates.pop(offset)
        candidates.sort(key=lambda each: (each.visits, each.value), reverse=True)
        shares = {k: v for it in driver.features for k, v in it.shares(tree, offset).items()}
        if driver.guide:
            shares["td"] = tried[offset][6]
        return Decision(
            chosen.action,
            value=chosen.value,
            candidates=(chosen, *candidates),
            line=line,
            proven=is_proven,
            shares=shares,
            tree=self.outline() if explain else (),
            fitted={
                "method": "tree",
                "reason": "proven" if is_proven else "best" if offset == best else "lapse",
            },
        )

    def outline(
        self, action: Callable[[Any], Any] = lambda it: it, stages: int = 1, stage: int = 0
    ) -> tuple[Branch[Any], ...]:
        """The top of the last tree. In a tree of stages, ``action`` makes a last option whole."""
        tree, name = self.driver.tree, self.driver.action
        return outline(tree, lambda *edge: action(name(*edge)), stages, stage) if tree else ()

    def forget(self) -> None:
        self.driver.forget()

    def close(self) -> None:
        self.driver.close()
