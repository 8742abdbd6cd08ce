"""Root-parallel search: each worker grows a tree of its own, and their roots are merged."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs

from tacticai.agent import Decision
from tacticai.budget import StopSignal
from tacticai.search.action_tree import ActionTree
from tacticai.search.difficulty import Lapses
from tacticai.search.directing import Director
from tacticai.search.drivers.base import SearchLimits
from tacticai.search.drivers.processes import Processes
from tacticai.search.drivers.workers import Threads, merge, split
from tacticai.search.playouts.pooled import bindings, direct
from tacticai.search.tree.operations import machine_code

_RETURN_NS = 500_000
"""A process stops so much sooner, which is the time that its answer takes."""


class _Order(NamedTuple):
    """How a worker is to begin a decision."""

    era: int
    """A tree is kept only within one."""
    number: int
    start: tuple[Any, ...]
    bound: tuple[Any, Any]


class Forest(ActionTree):
    """The caller's own tree, with those of a crew beside it."""

    def __init__(self, tree: ActionTree, crew: Threads | Processes, director: Director) -> None:
        super().__init__(tree.driver, tree._guard, tree._rng)
        self._crew, self._director, self._era, self._number = crew, director, 0, 0
        self._found: dict[int, Decision[Any]] = {}

    def start(
        self, state: Any, limits: SearchLimits, changes: dict[str, Any], allowed: Sequence[Any]
    ) -> None:
        self._number, self._found = self._number + 1, {}
        start = state, attrs.evolve(limits, stop=StopSignal()), changes, allowed
        self._order = _Order(self._era, self._number, start, bindings(self._director))
        self._seeds = [self._rng.getrandbits(64) for _ in range(self._crew.count)]
        super().start(state, limits, changes, allowed)

    def run(self, limits: SearchLimits) -> int:
        crew, began = self._crew, time.monotonic()
        own, *shares = split(limits.iterations, 1 + crew.count)
        deadline = limits.deadline - (0 if self.is_compiled else _RETURN_NS)
        theirs = attrs.evolve(limits, deadline=deadline, stop=self._order.start[1].stop)
        tasks = [
            (_grow, self._order, seed, attrs.evolve(theirs, iterations=it), machine_code.is_ready)
            for seed, it in zip(self._seeds, shares, strict=True)
            if it
        ]
        try:
            crew.post(tasks)
            done = super().run(attrs.evolve(limits, iterations=own))
            if done < own and not limits.expired():  # It has a proof.
                return done
            answers = crew.gather(len(tasks), limits, time.monotonic() - began)
        finally:
            crew.halt()
        self._found |= {at: decision for at, (_, decision) in answers.items()}
        return done + sum(count for count, _ in answers.values())

    def decision(self, explain: bool, lapses: Lapses, seed: int) -> Decision[Any]:
        own = super().decision(explain, lapses, seed)
        return merge([own, *self._found.values()], self.driver.options.final_move == "value")

    def forget(self) -> None:
        super().forget()
        self._crew.halt()
        self._era, self._crew.may_be_stale = self._era + 1, True

    def close(self) -> None:
        super().close()
        self._crew.close()


def _grow(
    search: Any, halt: Any, order: _Order, seed: int, limits: SearchLimits, is_compiled: bool
) -> tuple[int, Decision[Any]]:
    """A worker's share of `Forest.run`."""
    tree, last = search.means.tree, search.last_order
    if is_compiled and not tree.is_compiled:
        machine_code.compile()
    if last != order[:2]:
        if last[0] != order.era:
            tree.forget()
        direct(search.director, *order.bound)
        search.means.rng.seed(seed)
        tree.start(*order.start)
        search.last_order = order[:2]
    return tree.run(attrs.evolve(limits, stop=halt)), tree.decision(False, Lapses(), 0)
