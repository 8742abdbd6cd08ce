"""Lets code that calls the rules wait for an engine, which answers one request at a time."""

import contextlib
import logging
import queue
import threading
from collections.abc import Callable, Iterator
from typing import Any

import attrs

from tacticai.budget import StopSignal
from tacticai.errors import InvalidValueError, ModelError
from tacticai.values import quote

Result = dict[str, Any]

_running = threading.local()

PATIENCE = 0.01
"""The seconds for which a reply waits for work, since the server's other sessions wait too."""


class InvalidBatchError(InvalidValueError):
    """An engine's report does not fit the work that it was given."""


class NoRequestError(ModelError):
    """The rules were called while no engine was listening."""


class _Abandoned(BaseException):
    """Unwinds a task whose engine has moved on."""


@attrs.define
class _Task:
    stop: StopSignal
    reports: "queue.SimpleQueue[object]" = attrs.field(factory=queue.SimpleQueue)
    replies: "queue.SimpleQueue[Result | BaseException]" = attrs.field(factory=queue.SimpleQueue)
    is_waiting: bool = False
    is_abandoned: bool = False


class Conversation:
    """Runs a task on a thread of its own, which sleeps whenever the engine works.

    The task calls `ask`. Each time it does, `start` or `report` returns that work, and in the end
    the task's result.
    """

    def __init__(self) -> None:
        self._task: _Task | None = None
        self._turn = threading.Lock()  # Held by the task that is using the agent.
        self._batch = 0
        self.warnings: list[str] = []
        """For the developer. They go out with the next last result."""

    def start(self, run: Callable[[], Result], stop: StopSignal | None = None) -> Result:
        """Begin a task, and drop any that was left unfinished."""
        self.abandon()
        task = self._task = _Task(stop or StopSignal())
        threading.Thread(
            target=self._run, args=(task, run), name="tacticai-hosted", daemon=True
        ).start()
        return self._reply(task)

    def report(self, batch: object, leaves: object, stop: bool = False) -> Result:
        """Hand the task the engine's answer to the outstanding work."""
        task = self._task
        if task is None or batch != self._batch:
            waiting = f"batch {self._batch} is" if task else "no work is"
            raise InvalidBatchError(f"batch is {quote(batch)}, but {waiting} outstanding", "batch")
        if stop:
            task.stop.set()
        if task.is_waiting:
            task.reports.put(leaves)
        return self._reply(task)

    def ask(self, work: Result) -> object:
        """From the task: have the engine do some work, and return the ``leaves`` of its report."""
        task: _Task | None = getattr(_running, "task", None)
        if task is None:
            raise NoRequestError("the engine hosts this game, so its rules run only in a request")
        if not task.is_abandoned:
            task.replies.put({"work": work})
            leaves = task.reports.get()
        if task.is_abandoned:
            raise _Abandoned
        return leaves

    def stop(self) -> None:
        """Cut the task's search short. Any thread may call this."""
        if task := self._task:
            task.stop.set()

    def abandon(self) -> None:
        """Make an unfinished task end. It may be compiling, so this does not wait for it."""
        if task := self._task:
            task.is_abandoned, self._task = True, None
            task.stop.set()
            task.reports.put(None)

    def end(self) -> None:
        """Abandon any task, and wait until the agent is free for the calling thread."""
        self.abandon()
        with self._turn:
            pass

    def _run(self, task: _Task, run: Callable[[], Result]) -> None:
        _running.task = task
        while not self._turn.acquire(timeout=PATIENCE):
            if task.is_abandoned:
                return
        reply: Result | BaseException
        try:
            with overhearing(self.warnings):
                reply = {} if task.is_abandoned else run()
        except BaseException as error:
            reply = error
        self._turn.release()
        task.replies.put(reply)

    def _reply(self, task: _Task) -> Result:
        try:
            reply, task.is_waiting = task.replies.get(timeout=PATIENCE), True
        except queue.Empty:
            reply, task.is_waiting = {"work": {"calls": []}}, False
        if isinstance(reply, dict) and "work" in reply:
            self._batch += 1
            return {"work": {"batch": self._batch, **reply["work"]}}
        self._task = None
        if isinstance(reply, BaseException):
            raise reply
        if self.warnings:
            reply["warnings"], self.warnings[:] = list(self.warnings), []
        return reply


@contextlib.contextmanager
def overhearing(warnings: list[str]) -> Iterator[None]:
    """Copy this thread's warnings into a list: a game's developer seldom sees the log."""
    logging.getLogger("tacticai").addFilter(_overhear)
    _running.warnings = warnings
    try:
        yield
    finally:
        del _running.warnings


def _overhear(record: logging.LogRecord) -> bool:
    # Only advice on the game. That the server is compiling would be old news when it arrived.
    if record.module == "notices" and hasattr(_running, "warnings"):
        _running.warnings.append(record.getMessage())
    return True
