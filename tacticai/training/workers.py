"""Hands games to an executor, in an order that does not depend on it."""

import itertools
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, wait
from typing import TypeVar, cast

from tacticai.arena.executors import blaming_the_pool

_T = TypeVar("_T")

_last = threading.local()


def once_a_run(run: str, make: Callable[[], _T]) -> _T:
    """What ``make`` gave earlier in this run and thread. A model need not be thread-safe."""
    if getattr(_last, "run", None) != run:
        _last.made, _last.run = make(), run
    return cast(_T, _last.made)


def in_order(
    pool: Executor | None, tasks: Iterator[Callable[[], _T]], ahead: Iterable[int]
) -> Generator[_T, None, None]:
    """The results, in the order of the tasks. Closing it withdraws those that are waiting.

    ``ahead`` says, for each result, how many tasks are in hand before it is awaited. With no pool,
    a task runs when its result is asked for.
    """
    waiting = deque[Callable[[], _T] | Future[_T]]()
    try:
        for count in ahead:
            for task in itertools.islice(tasks, count - len(waiting)):
                with blaming_the_pool():
                    waiting.append(pool.submit(task) if pool else task)
            if not waiting:
                return
            first = waiting.popleft()
            yield first() if callable(first) else _result(first)
    finally:
        for it in waiting:
            if not callable(it):
                it.cancel()


def _result(future: Future[_T]) -> _T:
    while not wait([future], timeout=0.5).done:  # On Windows, Ctrl-C does not end an endless wait.
        pass
    with blaming_the_pool():
        return future.result()
