"""Runs the jobs of one race in several processes, and gives the results in the order of one.

A playout depends only on its job and on what the policy has learned, so it can be run ahead by
anyone. What it has to teach is kept apart until its turn comes. The caller never waits: it runs the
job that is due itself, until the result comes. So a worker that fails costs only time.
"""

import copy
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from tacticai.search.directing import Director
from tacticai.search.drivers.processes import Processes, Shift
from tacticai.search.playouts.base import Guide, Pausing, Playout, Playouts
from tacticai.search.playouts.greedy import Greedy, Promise
from tacticai.search.playouts.plain import PlainPlayouts
from tacticai.search.root.race import Job
from tacticai.search.styles import Style


class _Batch(NamedTuple):
    state: Any
    actions: Sequence[Any]
    jobs: Sequence[Job]
    idle: set[Hashable] | None
    scores: dict[Hashable, float] | None
    """These two are what `Greedy` and `Promise` have learned."""


_Played = tuple[Playout, Any, Any]
"""A playout, and what `Greedy` and `Promise` noted in it."""


class PooledPlayouts(Playouts):
    """Shares out the jobs in the position of the decision. Those below it are few at a time."""

    def __init__(self, own: PlainPlayouts, pool: Processes, director: Director) -> None:
        super().__init__(own.game, own.hints, own.determinise, own._notices)
        self._own, self._pool, self._director = own, pool, director
        self.counts_material = own.counts_material
        self.begin(None)

    def begin(self, root: Any) -> None:
        """A decision starts in this state."""
        self._root = root
        self._batch: _Batch | None = None

    def end(self) -> None:
        """No more of the batch is needed."""
        self._pool.halt()

    def priors(self, state: Any, actions: Sequence[Any]) -> Sequence[float] | None:
        return self._own.priors(state, actions)

    def identify(self, state: Any) -> tuple[Hashable, Any] | None:
        return self._own.identify(state)

    def learn(self) -> None:
        self._own.learn()
        if self._batch and self._learned() != (self._batch.idle, self._batch.scores):
            self._batch = None

    def _learned(self) -> tuple[Any, Any]:
        greedy, promise = self._own._greedy, self._own._promise
        return greedy and set(greedy._idle), promise and dict(promise._scores)

    def run(
        self, state: Any, actions: Sequence[Any], jobs: Sequence[Job], guide: Guide | None = None
    ) -> Pausing[Sequence[Playout]]:
        own, pool, due = self._own, self._pool, self._place(state, actions, jobs)
        if due is None or not (batch := self._batch):
            return (yield from own.run(state, actions, jobs, guide))
        results, shift = pool.results, pool.shift
        pool.glance()
        while due not in results and due < (at := shift.claim(due)) < len(batch.jobs):
            if at not in results:
                yield from self._play(batch, at, Trail(None))
                pool.glance()
        if guide or due not in results:
            yield from self._play(batch, due, Trail(guide))
        playout, notes, news = results.pop(due)
        if own._greedy:
            for kind, tries, has_gained in notes:
                for _ in range(tries):
                    own._greedy._note(kind, has_gained)
        if own._promise:
            own._promise._news += news
        return [playout._replace(line=[actions[jobs[0].action], *playout.line[1:]])]

    def _place(self, state: Any, actions: Sequence[Any], jobs: Sequence[Job]) -> int | None:
        """That of the first job in the batch, which is posted if need be. None to run it alone."""
        pool, batch, promise = self._pool, self._batch, self._own._promise
        # Until something has paid, each playout changes the policy of the next.
        if state is not self._root or (promise and not promise.has_paid):
            return None
        if batch and batch.actions is actions and not pool.shift._set and jobs[0] in self._places:
            return self._places[jobs[0]]
        if len(jobs) == 1 or not jobs[0].turns:  # A look takes less time than its message.
            return None
        for error in pool.failures():
            self._notices.warn_once(f"a worker left its playouts undone: {error!r}", "worker")
        self._batch = _Batch(state, actions, list(jobs), *self._learned())
        self._places: dict[Job, int] = {job: at for at, job in enumerate(jobs)}
        pool.post([(_work, self._batch, bindings(self._director))] * pool.count)
        return 0

    def _play(self, batch: _Batch, at: int, trail: "Trail") -> Pausing[None]:
        """See that a job has its result. A worker's will do, once the guide has no more say."""
        results = self._pool.results
        steps = _play(self._own, batch, at, trail)
        while not (at in results and trail.is_unguided):
            try:
                next(steps)
            except StopIteration as end:
                results[at] = end.value
                return
            self._pool.glance()
            yield


class Trail:
    """Follows a guide, to see whether the playout is the one that it would be without."""

    def __init__(self, guide: Guide | None) -> None:
        self._guide, self.has_chosen = guide, False
        self.choice: tuple[Any, ...] = ()

    @property
    def is_unguided(self) -> bool:
        return not (self._guide or self.has_chosen)

    def follow(self, state: Any) -> "Trail | None":
        self._guide = self._guide and self._guide.follow(state)
        self.choice = self._guide.choice if self._guide else ()
        self.has_chosen |= bool(self.choice)
        return self if self._guide else None


def _play(own: PlainPlayouts, batch: _Batch, at: int, guide: Guide | None) -> Pausing[_Played]:
    """Run a job under the batch's policy, and leave what ``own`` has learned as it is."""
    twin, greedy, promise = copy.copy(own), Greedy(), Promise()
    if batch.idle is not None:
        twin._greedy, greedy._idle = greedy, batch.idle
    if batch.scores is not None:
        twin._promise, promise._scores, promise.has_paid = promise, batch.scores, True
    (playout,) = yield from twin.run(batch.state, batch.actions, batch.jobs[at : at + 1], guide)
    notes = [(kind, tries, kind in greedy._gainful) for kind, tries in greedy._tries.items()]
    return playout, notes, promise._news


def bindings(director: Director) -> tuple[Any, Any]:
    """Whom ``allow`` and ``style`` bind, and the style's measure of health."""
    return director._seat, director._style._full if isinstance(director._style, Style) else None


def direct(director: Director, seat: Any, full: Any) -> None:
    """Give a worker's director the `bindings` of the caller's."""
    director._seat = seat
    if isinstance(director._style, Style):
        director._style._full = full


def _work(search: Any, shift: Shift, batch: _Batch, bound: tuple[Any, Any]) -> None:
    direct(search.director, *bound)
    while not shift._set and (at := shift.claim()) < len(batch.jobs):
        steps = _play(search.means.playouts, batch, at, None)
        try:
            while not shift._set:
                next(steps)
        except StopIteration as end:
            shift.report(at, end.value)
