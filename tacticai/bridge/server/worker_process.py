"""A process that holds sessions for a server, and the pipe to it.

The pipe joins two processes of one server, and carries requests only after they were checked.
"""

import atexit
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
from logging.handlers import QueueHandler
from types import SimpleNamespace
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
        atexit.register(self.close)  # Or multiprocessing would wait for it: it ignores SIGTERM.
        self._numbers = itertools.count()
        self._waiting: dict[int, Future[Any]] = {}
        self._lock = threading.Lock()
        self.has_started = self.has_ended = self._is_closing = False
        self._reader = threading.Thread(target=self._read, name="tacticai-pipe", daemon=True)
        self._reader.start()

    def call(self, op: str, target: int | bytes, arguments: dict[str, Any]) -> Any:
        """The packed result of an op on the session ``target``. A failure is a `BridgeError`.

        For ``open``, the target is the game's pickled class. The result is the session's key and
        its places, or else a text on why the process cannot import the game.
        """
        number, reply = next(self._numbers), Future[Any]()
        self._waiting[number] = reply
        stop = arguments["budget"].stop if "budget" in arguments else None
        self._send(number, op, target, _with_stop(arguments, None))
        while stop is not None:
            if stop.is_set():
                self._send(number, "stop")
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
        atexit.unregister(self.close)
        with self._lock:
            self.has_ended = True
            self._pipe.close()
        if not self._is_closing:
            log.error("a worker process ended with the status %s", self._process.exitcode)
        for reply in list(self._waiting.values()):
            reply.set_exception(WorkerEndedError())

    def _receive(self, number: int | None, content: Any) -> None:
        self.has_started = True
        if isinstance(content, logging.LogRecord):
            log.handle(content)
        elif number is not None:
            reply = self._waiting.pop(number)
            (reply.set_exception if isinstance(content, BridgeError) else reply.set_result)(content)


def _with_stop(arguments: dict[str, Any], stop: StopSignal | None) -> dict[str, Any]:
    """A signal cannot cross the pipe, so each side has its own."""
    if "budget" not in arguments:
        return arguments
    return {**arguments, "budget": attrs.evolve(arguments["budget"], stop=stop)}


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
    lock, stops, handlers = threading.Lock(), dict[int, StopSignal](), dict[int, SessionHandler]()

    def send(*message: object) -> None:
        with lock, contextlib.suppress(OSError):
            pipe.send(message)

    def carry_out(number: int, op: str, target: Any, arguments: dict[str, Any]) -> object:
        if op != "open":
            handler = handlers.pop(target) if op == "close" else handlers[target]
            return b"".join(messages.pieces(handler.run(op, _with_stop(arguments, stops[number]))))
        try:
            factory.games[arguments["game"]] = pickle.loads(target)
        except BaseException as error:
            return repr(error)
        handlers[number] = factory.open(**arguments)
        return number, handlers[number].places

    def answer(number: int, op: str, *request: Any) -> None:
        try:
            send(number, carry_out(number, op, *request))
        except BaseException as error:
            log_failure(op, error)
            send(number, BridgeError(**encode_error(error)))
        del stops[number]

    factory, threads = build_factory(), ThreadPoolExecutor(_MAX_THREADS)
    forwarder = QueueHandler(SimpleNamespace(put_nowait=functools.partial(send, None)))
    logger = logging.getLogger("tacticai")
    logger.handlers, logger.propagate = [forwarder], False
    logger.setLevel(level)
    send(None, "started")
    with contextlib.suppress(EOFError, OSError):
        while True:
            number, op, *request = pipe.recv()
            if op != "stop":
                stops[number] = StopSignal()
                threads.submit(answer, number, op, *request)
            elif stop := stops.get(number):
                stop.set()
    os._exit(0)  # A thread may be in the middle of a search.
