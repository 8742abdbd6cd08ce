"""What searches on several threads share, and how the roots of several trees are merged."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

import attrs

from tacticai.agent import Candidate, Decision
from tacticai.budget import StopSignal
from tacticai.rules.content import content_key, same_content
from tacticai.search.drivers.base import SearchLimits

_G = TypeVar("_G")


def for_another_thread(game: _G) -> _G:
    """The game, or a copy if it is one of the SDK's wrappers, which have working space."""
    twin: _G = getattr(game, "_twin", lambda: game)()
    return twin


def split(iterations: int, workers: int) -> list[int]:
    """Even shares, the larger first."""
    return [(iterations + workers - 1 - at) // workers for at in range(workers)]


class Threads:
    """As `tacticai.search.drivers.processes.Processes`, for searches that hold no GIL."""

    may_be_stale = False

    def __init__(self, builders: Sequence[Callable[[], Any]]) -> None:
        self._searches, self.count = [build() for build in builders], len(builders)
        self._pool: ThreadPoolExecutor | None = None
        self._futures: list[Future[Any]] = []
        self._halt = StopSignal()

    def post(self, tasks: Sequence[tuple[Any, ...]]) -> None:
        self._pool, self._halt = (
            self._pool or ThreadPoolExecutor(self.count, "tacticai"),
            StopSignal(),
        )
        self._futures = [
            self._pool.submit(function, search, self._halt, *arguments)
            for search, (function, *arguments) in zip(self._searches, tasks, strict=False)
        ]

    def gather(self, count: int, limits: SearchLimits, usual_seconds: float) -> dict[int, Any]:
        while not limits.stop.is_set() and wait(self._futures, 0.002).not_done:
            pass
        self.halt()
        return {at: future.result() for at, future in enumerate(self._futures)}

    def halt(self) -> None:
        self._halt.set()
        wait(self._futures)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()
            self._pool = None


def merge(decisions: Sequence[Decision[Any]], by_value: bool = False) -> Decision[Any]:
    """One decision from several of one position: by a proof, or else by all visits together."""
    for each in decisions:
        if each.proven:
            return each
    pooled: dict[Any, Candidate[Any]] = {}
    for new in (candidate for each in decisions for candidate in each.candidates):
        if old := pooled.get(key := content_key(new.action)):
            visits = old.visits + new.visits
            mean = (old.value * old.visits + new.value * new.visits) / max(visits, 1)
            exact = next((it for it in (old, new) if it.proven), None)
            value, weight = exact.value if exact else mean, old.weight + new.weight
            new = Candidate(old.action, visits, value, bool(exact), weight)
        pooled[key] = new
    pooled = {
        key: attrs.evolve(it, weight=it.weight / len(decisions)) for key, it in pooled.items()
    }
    ranked = sorted(
        pooled.values(), key=lambda it: (not it.proven, by_value * it.value, it.visits, it.value)
    )
    chosen = ranked[-1]
    for candidate in ranked:
        if candidate.proven and candidate.value > -1 and candidate.value >= chosen.value:
            chosen = candidate
    if all(same_content(each.action, decisions[0].action) for each in decisions[1:]):
        chosen = pooled[content_key(decisions[0].action)]
    ranked.sort(key=lambda it: (it is chosen, it.visits, it.value), reverse=True)
    backer = next((each for each in decisions if same_content(each.action, chosen.action)), None)
    return attrs.evolve(
        backer or decisions[0],
        action=chosen.action,
        value=chosen.value,
        candidates=tuple(ranked),
        line=(chosen.action, *(backer.line[1:] if backer else ())),
        tree=decisions[0].tree,
    )
