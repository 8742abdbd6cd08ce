"""A process that holds sessions for a server, and the pipe to it.

The pipe joins two processes of one server, and carries requests only after they were checked.
"""

import contextlib
import functools
import itertools
import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import attrs

from tacticai.bridge.server.session_factory import SessionFactory
from tacticai.bridge.server.session_handler import SessionHandler
from tacticai.bridge.wire import messages
from tacticai.bridge.wire.errors import BridgeError, encode_error, log_failure
from tacticai.budget import StopSignal

log = logging.getLogger("tacticai.bridge")

_STOP_POLL_SECONDS = 0.01  # A StopSignal can only be polled.
_MAX_THREADS = 4096  # The server's scheduler sets the real limit.


class WorkerEndedError(Exception):
    """The process has gone, with all its sessions."""


class WorkerProcess:
    """The server's end. Any thread may call it."""

    def __init__(self, build_factory: Callable[[], SessionFactory]) -> None:
        context = multiprocessing.get_context("spawn")  # A fork would copy held locks.
        self._pipe, theirs = context.Pipe()
        settings = build_factory, log.getEffectiveLevel(), sys.getswitchinterval()
        self._process = context.Process(target=_serve, args=(theirs, *settings), daemon=True)
        with contextlib.closing(theirs):
            self._process.start()
        self._numbers = itertools.count()
        self._waiting: dict[int, Future[Any]] = {}
        self._lock = threading.Lock()
        self.has_started = self.has_ended = self._is_closing = False
        self._reader = threading.Thread(target=self._read, name="tacticai-pipe", daemon=True)
        self._reader.start()

    def call(self, method: str, *arguments: object, stop: StopSignal | None = None) -> Any:
        """Run a method of `_Sessions` there. A failure comes back as a `BridgeError`."""
        number, reply = next(self._numbers), Future[Any]()
        self._waiting[number] = reply
        self._send(number, method, arguments)
        while stop is not None:
            if stop.is_set():
                self._send(number, "stop", ())
                break
            with contextlib.suppress(TimeoutError):
                return reply.result(_STOP_POLL_SECONDS)
        return reply.result()

    def close(self) -> None:
        """End it at once. Its sessions have been closed, or are stuck."""
        self._is_closing = True
        self._process.kill()
        self._reader.join(1)

    def _send(self, *message: object) -> None:
        with self._lock:
            if self.has_ended:
                raise WorkerEndedError
            with contextlib.suppress(OSError):  # The reader will find that it has ended.
                self._pipe.send(message)

    def _read(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                self._receive(*self._pipe.recv())
        self._process.kill()
        self._process.join()
        with self._lock:
            self.has_ended = True
            self._pipe.close()
        if not self._is_closing:
            log.error("a worker process ended with the status %s", self._process.exitcode)
        for reply in list(self._waiting.values()):
            reply.set_exception(WorkerEndedError())

    def _receive(self, kind: str, number: int, content: Any) -> None:
        if kind == "started":
            self.has_started = True
        elif kind == "log":
            log.log(number, "%s", content)
        elif kind == "result":
            self._waiting.pop(number).set_result(content)
        else:
            error = BridgeError(content["message"], content["code"], content.get("field"))
            self._waiting.pop(number).set_exception(error)


@attrs.define
class _Sessions:
    """What a worker can be asked to do."""

    factory: SessionFactory
    handlers: dict[int, SessionHandler] = attrs.field(factory=dict)
    keys: "itertools.count[int]" = attrs.field(factory=itertools.count)

    def open(self, stop: StopSignal, game: bytes, arguments: dict[str, Any]) -> Any:
        """The session's key and places, or else why this process cannot import the game."""
        try:
            self.factory.games[arguments["game"]] = pickle.loads(game)
        except BaseException as error:
            return repr(error)
        handler, key = self.factory.open(**arguments), next(self.keys)
        self.handlers[key] = handler
        return key, handler.places

    def run(self, stop: StopSignal, key: int, op: str, arguments: dict[str, Any]) -> bytes:
        """The packed result of an op."""
        if "budget" in arguments:
            arguments["budget"] = attrs.evolve(arguments["budget"], stop=stop)
        handler = self.handlers.pop(key) if op == "close" else self.handlers[key]
        return b"".join(messages.pieces(handler.run(op, arguments)))


class _Forwarder(logging.Handler):
    def __init__(self, send: Callable[..., None]) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        self._send("log", record.levelno, self.format(record))


def _serve(
    pipe: Any, build_factory: Callable[[], SessionFactory], level: int, switch_seconds: float
) -> None:
    """The worker's main function. It lasts as long as the server holds the pipe."""
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):  # The server first has its sessions saved.
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    sys.setswitchinterval(switch_seconds)
    with contextlib.suppress(AttributeError):
        sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    lock, stops = threading.Lock(), dict[int, StopSignal]()

    def send(*message: object) -> None:
        with lock, contextlib.suppress(OSError):
            pipe.send(message)

    def answer(number: int, name: str, work: Callable[[], object]) -> None:
        try:
            send("result", number, work())
        except BaseException as error:
            log_failure(name, error)
            send("error", number, encode_error(error))
        del stops[number]

    sessions, threads = _Sessions(build_factory()), ThreadPoolExecutor(_MAX_THREADS)
    logger = logging.getLogger("tacticai")
    logger.handlers, logger.propagate = [_Forwarder(send)], False
    logger.setLevel(level)
    send("started", 0, None)
    with contextlib.suppress(EOFError, OSError):
        while True:
            number, method, arguments = pipe.recv()
            if method != "stop":
                stops[number] = StopSignal()
                work = functools.partial(getattr(sessions, method), stops[number], *arguments)
                threads.submit(answer, number, arguments[1] if method == "run" else method, work)
            elif stop := stops.get(number):
                stop.set()
    os._exit(0)  # A thread may be in the middle of a search.
