"""Spreads the sessions of games in plain Python over processes, since each has one GIL."""

import logging
import pickle
import threading
import weakref
from collections.abc import Callable
from typing import Any

from tacticai.bridge.server.session_factory import SessionFactory
from tacticai.bridge.server.session_handler import SessionHandler
from tacticai.bridge.server.worker_process import WorkerEndedError, WorkerProcess
from tacticai.bridge.wire import messages
from tacticai.bridge.wire.errors import Code, UnknownSessionError
from tacticai.errors import ModelError
from tacticai.kernel.model import KernelModel

log = logging.getLogger("tacticai.bridge")


class WorkerSession:
    """Stands in for a `SessionHandler` in a worker process."""

    refused = SessionHandler.refused

    def __init__(self, worker: WorkerProcess, key: int, places: int) -> None:
        self._worker, self._key, self.places = worker, key, places
        self.process: int | None = None
        self.closed = False

    def run(self, op: str, arguments: dict[str, Any]) -> messages.Packed:
        if self.closed:
            raise UnknownSessionError("the session is closed", Code.UNKNOWN_SESSION, "session")
        self.closed = op == "close"
        try:
            return messages.Packed(self._worker.call(op, self._key, arguments))
        except WorkerEndedError:
            self.closed = True
            message = "the session's process has ended; see the server's log"
            raise UnknownSessionError(message, Code.UNKNOWN_SESSION, "session") from None

    def interrupt(self) -> None:
        """Its searches end with their requests, whose stop signals are passed on."""


Handler = SessionHandler | WorkerSession


class _Process:
    """The server's own process, or a worker that starts when it is first needed."""

    def __init__(self) -> None:
        self.worker: WorkerProcess | None = None
        self.handlers: weakref.WeakSet[Handler] = weakref.WeakSet()
        self.opening = 0

    def load(self) -> int:
        if self.worker and self.worker.has_ended:
            self.worker = None
            self.handlers.clear()
        return self.opening + sum(not it.closed for it in self.handlers)


class Placement:
    """Opens each session in the process that has the fewest. It stays there, with its tree.

    The server's own process comes first, so a single player's server starts no other.
    """

    def __init__(
        self, factory: SessionFactory, build_factory: Callable[[], SessionFactory], processes: int
    ) -> None:
        self.factory, self._build_factory = factory, build_factory
        self._processes = [_Process() for _ in range(processes)]
        self._unmovable: set[str] = set()
        self._lock = threading.Lock()

    def open(self, **arguments: Any) -> Handler:
        """As `SessionFactory.open`, from any thread."""
        name = arguments["game"]
        game = self.factory.games.get(name)
        if game is None or not _holds_the_gil(game, arguments.get("agent_options", {})):
            return self.factory.open(**arguments)
        with self._lock:
            choices = self._processes[: 1 if name in self._unmovable else None]
            process = min(choices, key=_Process.load)
            process.opening += 1
        handler = None
        try:
            number = self._processes.index(process)
            handler = (
                self._open_in(process, arguments) if number else self.factory.open(**arguments)
            )
        finally:
            with self._lock:
                process.opening -= 1
                if handler:
                    handler.process = number
                    process.handlers.add(handler)
        return handler or self.open(**arguments)

    def close(self) -> None:
        """End the workers."""
        with self._lock:
            workers = [it.worker for it in self._processes if it.worker]
        for worker in workers:
            worker.close()

    def _open_in(self, process: _Process, arguments: dict[str, Any]) -> WorkerSession | None:
        name = arguments["game"]
        try:
            game = pickle.dumps(self.factory.games[name])
            with self._lock:
                if process.worker is None:
                    process.worker = WorkerProcess(self._build_factory)
                worker = process.worker
        except Exception as error:
            opened = repr(error)
        else:
            try:
                opened = worker.call("open", game, arguments)
            except WorkerEndedError:
                if worker.has_started:
                    raise ModelError("the process ended while it built the game") from None
                opened = "a worker process could not start"
        if not isinstance(opened, str):
            return WorkerSession(worker, *opened)
        log.warning("all sessions of %r will share one core: %s", name, opened)
        self._unmovable.add(name)
        return None


def _holds_the_gil(game: object, agent_options: dict[str, Any]) -> bool:
    """As far as can be told before the game is built."""
    has_kernel = isinstance(game, type) and issubclass(game, KernelModel)
    return not has_kernel or "knowledge" in agent_options or agent_options.get("driver") == "python"
