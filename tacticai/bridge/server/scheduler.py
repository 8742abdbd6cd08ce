"""Decides when each job runs, and on which thread."""

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable

import attrs

from tacticai.bridge.wire.ops import Lane
from tacticai.budget import StopSignal

_GROUP_THREADS = 16
_OVERDUE_THREADS = 2


@attrs.define(eq=False)
class Job:
    """Work for a thread. ``work`` must not raise; ``done`` follows on the scheduler's thread."""

    lane: Lane
    line: "deque[Job]"
    """The unfinished jobs of the same session, oldest first. Only the oldest may run."""
    work: Callable[[], None]
    done: Callable[[], None]
    stop: StopSignal | None = None
    deadline: float = math.inf
    """When a search is due, on the clock of `time.perf_counter`."""
    group: Hashable = None
    """What may hold it up, such as its game. Outside searches, each group has its own threads."""
    process: int | None = None
    """Whose GIL a search holds. Two searches in one process share a core."""
    announce: Callable[[], None] | None = None
    """Runs on the job's thread once `Scheduler.advance` is sure to find the job finished."""
    pool: "_Pool | None" = None


class _Pool:
    """Daemon threads, since an executor would let one stuck adapter keep the process alive."""

    def __init__(self, name: str, size: int, finished: Callable[[Job], None]) -> None:
        self._jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._finished = finished
        self._threads: list[threading.Thread] = []
        self._name = name
        self.size = size
        self.jobs: set[Job] = set()

    def put(self, job: Job) -> None:
        self.jobs.add(job)
        job.pool = self
        if len(self._threads) < min(len(self.jobs), self.size):
            self._threads.append(threading.Thread(target=self._run, name=self._name, daemon=True))
            self._threads[-1].start()
        self._jobs.put(job)

    def close(self) -> None:
        for _ in self._threads:
            self._jobs.put(None)
        if not self.jobs:
            for thread in self._threads:
                thread.join()

    def _run(self) -> None:
        while job := self._jobs.get():
            job.work()
            self._finished(job)
            del job  # Or an idle thread would keep a closed session in memory.


class Scheduler:
    """Runs the jobs of each session in order, and at most ``workers`` searches at once.

    A search that is cancelled or falls due while it waits needs only a legal action, so it goes
    to a pool of its own and is answered on time. Call every method from one thread.
    """

    def __init__(self, workers: int, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._finished: deque[Job] = deque()
        self._groups: dict[tuple[Lane, Hashable], _Pool] = {}
        self._searches = _Pool("tacticai-search", workers, self._finish)
        self._overdue = _Pool("tacticai-overdue", _OVERDUE_THREADS, self._finish)
        self._ready: deque[Job] = deque()  # Searches that lack only a worker.
        self._unfinished_searches = 0
        self.unfinished = 0
        self.next_deadline = math.inf
        """No waiting search is due before this. Call `advance` by then."""

    @property
    def running(self) -> int:
        """Searches that have a worker."""
        return len(self._searches.jobs)

    @property
    def queued(self) -> int:
        """Searches that wait, for a worker or behind a request of their own session."""
        return self._unfinished_searches - self.running

    def has_free_worker(self) -> bool:
        return self.running < self._searches.size

    def submit(self, job: Job) -> None:
        if job.lane is Lane.BRIEF:
            if not job.line:
                job.work()  # Handing it to a thread and back would take longer than doing it.
                job.done()
                return
            job.lane = Lane.RULES
        self.unfinished += 1
        self._unfinished_searches += job.lane is Lane.SEARCH
        job.line.append(job)
        if len(job.line) == 1:
            self._release(job)

    def cancel(self, line: deque[Job]) -> None:
        """Make every search now in ``line`` answer as soon as it has a legal action."""
        for job in line:
            if job.stop is not None:
                job.stop.set()
                job.deadline = self.next_deadline = -math.inf

    def advance(self) -> None:
        """Wind up the jobs that have finished, and start those whose turn has come."""
        while self._finished:
            job = self._finished.popleft()
            assert job.pool is not None
            job.pool.jobs.remove(job)
            self.unfinished -= 1
            self._unfinished_searches -= job.lane is Lane.SEARCH
            job.line.popleft()
            self._fill_workers()
            if job.line:
                self._release(job.line[0])
            job.done()
        if self.next_deadline <= (now := time.perf_counter()):
            for job in [job for job in self._ready if job.deadline <= now]:
                self._ready.remove(job)
                self._overdue.put(job)
            self.next_deadline = min((job.deadline for job in self._ready), default=math.inf)

    def close(self) -> None:
        """End the threads. One that is stuck in a game's code is left behind."""
        for pool in (*self._groups.values(), self._searches, self._overdue):
            pool.close()

    def _release(self, job: Job) -> None:
        if job.lane is not Lane.SEARCH:
            if (key := (job.lane, job.group)) not in self._groups:
                name = f"tacticai-{job.lane.name.lower()}"
                self._groups[key] = _Pool(name, _GROUP_THREADS, self._finish)
            self._groups[key].put(job)
        elif self.has_free_worker():
            self._searches.put(job)
        else:
            self._ready.append(job)
            self.next_deadline = min(self.next_deadline, job.deadline)

    def _fill_workers(self) -> None:
        while self._ready and self.has_free_worker():
            busy = {job.process for job in self._searches.jobs} - {None}
            job = next((it for it in self._ready if it.process not in busy), self._ready[0])
            self._ready.remove(job)
            self._searches.put(job)

    def _finish(self, job: Job) -> None:
        """The one method that the pools' threads call."""
        self._finished.append(job)
        if job.announce:
            job.announce()
        self._wake()
