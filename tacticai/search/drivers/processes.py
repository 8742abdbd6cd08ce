"""Processes that stay warm, each with a search of its own, for rules that hold the GIL."""

import logging
import math
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Sequence
from multiprocessing.connection import wait
from typing import Any

from tacticai.errors import InvalidOptionError, ModelError
from tacticai.notices import Notices
from tacticai.search.drivers.base import SearchLimits
from tacticai.search.tree.operations import machine_code

HUNG_SECONDS, START_SECONDS = 20.0, 300.0
"""A process is ended if it takes so long to heed a halt, or to start."""

GRACE_SECONDS = 0.02
"""An answer that comes later than this after the budget's end is left out."""

_TICKET, _NEXT, _SENT = range(3)
_TICKET_STEP = 1 << 32
_UNPICKLABLE = pickle.PicklingError, AttributeError, TypeError

Task = tuple[Any, ...]
"""A function of a worker's search and a `Shift`, and then its other arguments."""


class Shift:
    """One task's view of the shared words. It also stands for a `StopSignal`."""

    def __init__(self, board: Any, ticket: int, pipe: Any = None) -> None:
        self._board, self.ticket, self._pipe = board, ticket, pipe

    @property
    def _set(self) -> bool:
        return bool(self._board[_TICKET] != self.ticket)

    def claim(self, least: int = 0) -> int:
        """The next free number. With no lock, two may get the same, but none is passed over."""
        number: int = max(self._board[_NEXT] - self.ticket, least)
        if not self._set:
            self._board[_NEXT] = self.ticket + number + 1
        return number

    def report(self, number: int | None, result: Any) -> None:
        """Send a part of the answer, or under None all that is left of it."""
        self._pipe.send((self.ticket, number, result))
        self._board[_SENT] = 1


class _Worker:
    def __init__(self, board: Any, recipe: bytes) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, board, recipe), daemon=True)
        self.process.start()
        theirs.close()
        self.recipe, self.waiting, self.is_busy = recipe, b"", True
        self.due = time.monotonic() + START_SECONDS
        self.answers: list[Any] = []

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()
        self.waiting, self.is_busy = b"", False


class Processes:
    """Only an idle process is written to, so that one which hangs never holds up the caller."""

    def __init__(self, build: Callable[[], Any], count: int, notices: Notices) -> None:
        self._build, self.count, self._notices = build, count, notices
        self._board = multiprocessing.get_context("spawn").RawArray("q", 3)
        self.shift = Shift(self._board, 0)
        self.results: dict[int, Any] = {}
        """The parts that have been reported of the present task."""
        self.may_be_stale = True
        self._workers: list[_Worker] = []
        try:
            self._recipe = _pickled(build)
            for _ in range(count):
                self._workers.append(_Worker(self._board, self._recipe))
            while any(it.is_busy for it in self._workers):
                self.tend(1.0)
            for worker in self._workers:
                if worker.answers != [None]:
                    raise _unfit(*worker.answers or ["a process ended as it started"])
        except BaseException:
            self.close()
            raise

    def post(self, tasks: Sequence[Task]) -> None:
        """Halt what is under way, and give the first few processes a task each."""
        self.halt()
        self.tend()
        if self.may_be_stale:
            self._recipe, self.may_be_stale = _pickled(self._build), False
        living = [it for it in self._workers if not it.pipe.closed]
        lacking = range(self.count - len(living))
        self._workers = living + [_Worker(self._board, self._recipe) for _ in lacking]
        self.shift, self.results, last = Shift(self._board, self._board[_TICKET]), {}, None
        for worker, task in zip(self._workers, tasks, strict=False):
            if task is not last:
                last, content = task, _pickled(task)
            worker.waiting, worker.answers = content, []
        self.tend()

    def glance(self) -> None:
        """`tend`, if anything has been sent. Asking the pipes costs as much as a quick action."""
        if self._board[_SENT]:
            self.tend()

    def tend(self, seconds: float = 0.0) -> None:
        """Take in what has come, or comes within that time, and send the tasks that wait."""
        self._board[_SENT] = 0
        pipes = [it.pipe for it in self._workers if not it.pipe.closed]
        ready = wait(pipes, seconds)
        for worker in self._workers:
            try:
                self._attend(worker, worker.pipe in ready)
            except (EOFError, OSError) as error:
                worker.end()
                fate = "hung" if isinstance(error, TimeoutError) else "ended"
                if self.shift.ticket:
                    self._notices.warn_once(f"a worker's process has {fate}, and is replaced")
            except BaseException:  # Such as Ctrl-C, which may leave half a message in the pipe.
                worker.end()
                raise

    def _attend(self, worker: _Worker, has_news: bool) -> None:
        while has_news:
            ticket, number, result = worker.pipe.recv()
            if number is None:
                worker.is_busy = False
                worker.answers += [result] * (ticket == self.shift.ticket)
            elif ticket == self.shift.ticket:
                self.results[number] = result
            has_news = worker.pipe.poll()
        if worker.is_busy and time.monotonic() > worker.due:
            raise TimeoutError
        if worker.waiting and not worker.is_busy:
            news = self._recipe if worker.recipe != self._recipe else None
            worker.pipe.send((self.shift.ticket, news, worker.waiting))
            worker.recipe, worker.waiting = self._recipe, b""
            worker.is_busy, worker.due = True, math.inf

    def failures(self) -> list[Exception]:
        """What the present task has raised."""
        return [it for each in self._workers for it in each.answers if isinstance(it, Exception)]

    def gather(self, count: int, limits: SearchLimits, usual_seconds: float) -> dict[int, Any]:
        """The answers of the first few processes, but for those that the budget leaves behind."""
        asked, end = self._workers[:count], time.monotonic() + HUNG_SECONDS + 10 * usual_seconds
        while any(it.is_busy for it in asked) and time.monotonic() < end:
            if limits.expired() and not self.shift._set:
                self.halt()
                end = time.monotonic() + GRACE_SECONDS
            self.tend(0.001)
        for error in self.failures():
            raise error
        for worker in asked:
            if not (worker.answers or self.shift._set):
                fate = "hung" if worker.is_busy else "ended"
                worker.end()
                raise ModelError(
                    f"a worker's process has {fate} during the search. The next decision "
                    "replaces it; to find a fault in the rules, search with workers=1"
                )
        return {at: it.answers[0] for at, it in enumerate(asked) if it.answers}

    def halt(self) -> None:
        """Tell all to leave their task."""
        self._board[_TICKET] += _TICKET_STEP
        for worker in self._workers:
            worker.waiting = b""
            if worker.due == math.inf:
                worker.due = time.monotonic() + HUNG_SECONDS

    def close(self) -> None:
        """End the processes. Another task would start new ones."""
        self.halt()
        while self._workers:
            self._workers.pop().end()


def _pickled(value: object) -> bytes:
    try:
        return pickle.dumps(value)
    except _UNPICKLABLE as error:
        raise _unfit(error) from error


def _unfit(reason: object) -> InvalidOptionError:
    return InvalidOptionError(
        "the workers of a plain Python game are processes, so the game, its states and the options "
        "must be defined at the top of a module that can be imported, and a script must "
        f'start under if __name__ == "__main__": {reason}',
        "workers",
    )


def _serve(pipe: Any, board: Any, recipe: bytes | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which halts this.
    threading.Thread(target=_follow_parent, daemon=True).start()
    logging.disable(logging.WARNING)  # The parent meets the same, and says it once.
    machine_code.may_start = False
    ticket, task, search = 0, None, None
    while True:
        shift, answer = Shift(board, ticket, pipe), None
        try:
            if recipe:
                search, recipe = pickle.loads(recipe)(), None
            if task:
                function, *arguments = pickle.loads(task)
                answer = function(search, shift, *arguments)
        except Exception as error:
            answer = _portable(error)
        try:
            shift.report(None, answer)
            ticket, news, task = pipe.recv()
        except (EOFError, OSError):
            os._exit(0)
        recipe = news or recipe


def _portable(error: Exception) -> Exception:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return ModelError(f"in a worker's process: {error!r}")
    return error


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
