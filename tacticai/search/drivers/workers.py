"""Root-parallel search: each worker grows a tree of its own, and their roots are merged."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures import wait as wait_for
from typing import Any, TypeVar

import attrs

from tacticai.agent import Candidate, Decision
from tacticai.budget import StopSignal
from tacticai.content import content_key, same_content
from tacticai.errors import InvalidOptionError, ModelError
from tacticai.search.drivers.base import SearchLimits

_G = TypeVar("_G")

Run = Callable[[Any, SearchLimits, Sequence[Any], bool], Decision[Any]]
"""Takes the state, the limits, the allowed actions, and whether to let go of the tree first."""

_RETURN_NS = 500_000
"""A process stops so much sooner, which is the time that its answer takes."""


def for_another_thread(game: _G) -> _G:
    """The game, or a copy if it is one of the SDK's wrappers, which have working space."""
    twin: _G = getattr(game, "_twin", lambda: game)()
    return twin


def split(iterations: int, workers: int) -> list[int]:
    """Even shares, the larger first."""
    return [(iterations + workers - 1 - at) // workers for at in range(workers)]


class RootWorkers:
    """The workers beside the caller's own search: threads, or processes for a plain game."""

    def __init__(
        self, builders: Sequence[Callable[[], Run]], processes: bool, by_value: bool
    ) -> None:
        self._builders, self._processes, self._by_value = builders, processes, by_value
        self._searches = [_search_here if processes else build() for build in builders]
        self._pools: list[Executor] = []
        self.stale = False
        self._start()

    def _start(self) -> None:
        if not self._processes:
            self._pools = [ThreadPoolExecutor(1, "tacticai") for _ in self._builders]
            return
        context = multiprocessing.get_context("spawn")
        self._halt = context.RawValue("b", 0)
        try:
            for build in self._builders:
                pickle.dumps(build)
                self._pools.append(
                    ProcessPoolExecutor(
                        1, context, initializer=_start_process, initargs=(build, self._halt)
                    )
                )
            for ready in [pool.submit(int) for pool in self._pools]:
                ready.result()
        except (pickle.PicklingError, AttributeError, TypeError, BrokenExecutor) as error:
            self.close()
            raise InvalidOptionError(
                "the workers of a plain Python game are processes, so the game and the options "
                "must be defined at the top of a module that can be imported, and a script must "
                f'start under if __name__ == "__main__": {error}',
                "workers",
            ) from error

    def decide(
        self, own: Run, state: Any, limits: SearchLimits, allowed: Sequence[Any]
    ) -> Decision[Any]:
        """Search with ``own`` in this thread, and with every worker."""
        if not self._pools:
            self._start()
        shares, halt = split(limits.iterations, 1 + len(self._pools)), StopSignal()
        theirs = attrs.evolve(limits, stop=halt)
        if self._processes:
            self._halt.value = 0
            theirs = attrs.evolve(theirs, deadline=limits.deadline - _RETURN_NS)
        futures = []
        try:
            for pool, search, share in zip(self._pools, self._searches, shares[1:], strict=True):
                if share:
                    part = attrs.evolve(theirs, iterations=share)
                    futures.append(pool.submit(search, state, part, allowed, self.stale))
            self.stale = False
            mine = own(state, attrs.evolve(limits, iterations=shares[0]), allowed, False)
            while not (mine.proven or limits.stop.is_set()) and wait_for(futures, 0.002).not_done:
                pass
            self._stop(halt)
            if mine.proven:
                return mine
            return merge([mine, *(each.result() for each in futures)], self._by_value)
        except BrokenExecutor as error:
            self.close()
            raise ModelError(f"a worker's process has ended: {error}") from error
        finally:
            self._stop(halt)
            wait_for(futures)

    def _stop(self, halt: StopSignal) -> None:
        halt.set()
        if self._processes:
            self._halt.value = 1

    def close(self) -> None:
        """End the threads or the processes. Another decision would start new ones."""
        while self._pools:
            self._pools.pop().shutdown(cancel_futures=True)


def merge(decisions: Sequence[Decision[Any]], by_value: bool = False) -> Decision[Any]:
    """One decision from several of one position: by a proof, or else by all visits together."""
    iterations = sum(each.iterations for each in decisions)
    races = [each for each in decisions if each.fitted.get("method") == "halving"]
    races.sort(key=lambda each: -each.fitted["lead"])  # Their visits would all go to the script.
    for each in [*(each for each in decisions if each.proven), *races]:
        return attrs.evolve(each, iterations=iterations)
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
        iterations=iterations,
        candidates=tuple(ranked),
        line=(chosen.action, *(backer.line[1:] if backer else ())),
        tree=decisions[0].tree,
    )


class _Halt:
    """Stands for a `StopSignal` in a worker's process."""

    def __init__(self, flag: Any) -> None:
        self._shared = flag

    @property
    def _set(self) -> bool:
        return bool(self._shared.value)


_here: dict[str, Any] = {}


def _start_process(build: Callable[[], Run], halt: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends this.
    threading.Thread(target=_follow_parent, daemon=True).start()
    _here.update(search=build(), halt=_Halt(halt))


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _search_here(state: Any, limits: SearchLimits, *more: Any) -> Decision[Any]:
    found: Decision[Any] = _here["search"](state, attrs.evolve(limits, stop=_here["halt"]), *more)
    return found
