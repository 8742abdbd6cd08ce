"""Hands games to an executor, in an order that does not depend on it."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, wait
from typing import Generic, TypeVar

from tacticai.arena.executors import blaming_the_pool

_T = TypeVar("_T")

_last = threading.local()


def once_a_run(run: str, name: str, make: Callable[[], _T]) -> _T:
    """What ``make`` gave earlier in this run and thread. A model need not be thread-safe."""
    if getattr(_last, "run", None) != run:
        _last.run, _last.made = run, {}
    if name not in _last.made:
        _last.made[name] = make()
    made: _T = _last.made[name]
    return made


class Queue(Generic[_T]):
    """Gives results in the order of their tasks. With no pool, a task runs when it is taken."""

    def __init__(self, pool: Executor | None) -> None:
        self._pool, self._waiting = pool, deque[Callable[[], _T] | Future[_T]]()

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, task: Callable[[], _T]) -> None:
        with blaming_the_pool():
            self._waiting.append(self._pool.submit(task) if self._pool else task)

    def take(self) -> _T:
        first = self._waiting.popleft()
        if callable(first):
            return first()
        while not wait(
            [first], timeout=0.5
        ).done:  # On Windows, Ctrl-C does not end an endless wait.
            pass
        with blaming_the_pool():
            return first.result()

    def __enter__(self) -> "Queue[_T]":
        return self

    def __exit__(self, *_: object) -> None:
        for it in self._waiting:
            if not callable(it):
                it.cancel()
