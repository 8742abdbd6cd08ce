"""The server: a transport, a dispatcher, and the thread that drives them."""

import contextlib
import functools
import logging
import os
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from tacticai.adaptation.profiles import ProfileStore
from tacticai.bridge.server.dispatcher import Dispatcher
from tacticai.bridge.server.placement import Placement
from tacticai.bridge.server.preloading import preload
from tacticai.bridge.server.scheduler import Scheduler
from tacticai.bridge.server.session_factory import SessionFactory
from tacticai.bridge.transport.access import KeyFile, checked_bind
from tacticai.bridge.transport.base import Transport
from tacticai.bridge.transport.curve import CurveTransport
from tacticai.bridge.transport.tcp import TcpTransport
from tacticai.bridge.transport.tokens import leaving_token, token_file
from tacticai.bridge.transport.waker import Waker
from tacticai.bridge.wire.limits import Limits
from tacticai.bridge.wire.messages import DEFAULT_ADDRESS
from tacticai.errors import InvalidOptionError
from tacticai.learning.knowledge import Knowledge, as_knowledge
from tacticai.registry import GameFactory

log = logging.getLogger("tacticai.bridge")

_PATIENCE_SECONDS = 5.0  # How long a stopping server waits without any job finishing.


class Server:
    """Serves agents from a thread of its own, from construction until `close`.

    ``games`` adds classes to the installed games, by the name that clients use, and ``profiles``
    is the file of a `ProfileStore`. ``record`` is a folder for a replay of each game.
    ``knowledge`` holds what was learned, or its files, by the names that ``agent_options`` use.
    Anywhere but on loopback, the server needs a ``token``, or ``curve_key`` (its ``.key_secret``
    file) together with ``curve_clients`` (a folder of the clients' ``.key`` files). Only CURVE
    encrypts. On loopback, one with ``profiles`` or ``record`` and neither of those makes a token,
    which the clients of the same account find by themselves.

    With ``processes``, games in plain Python use up to ``limits.workers`` processes, and so all
    cores. Each imports the game anew, so a script must start under ``if __name__ == "__main__"``.
    """

    address: str
    """Where it listens, with the chosen port if ``*`` was asked for."""
    token_file: Path | None = None
    """Where it has left a token of its own making."""

    def __init__(
        self,
        bind: str = DEFAULT_ADDRESS,
        *,
        games: Mapping[str, GameFactory] | None = None,
        limits: Limits | None = None,
        profiles: str | os.PathLike[str] | None = None,
        record: str | os.PathLike[str] | None = None,
        token: str | None = None,
        curve_key: KeyFile | None = None,
        curve_clients: KeyFile | None = None,
        knowledge: Mapping[str, Knowledge | str | os.PathLike[str]] | None = None,
        processes: bool = False,
    ) -> None:
        if curve_clients is not None and curve_key is None:
            raise InvalidOptionError("client keys need the server's CURVE key too", "curve_key")
        bind = checked_bind(bind, token, knows_clients=curve_clients is not None)
        self._limits = limits or Limits()
        store = None if profiles is None else ProfileStore(profiles)
        folder = None if record is None else Path(record)
        learned = {name: as_knowledge(it, "knowledge") for name, it in (knowledge or {}).items()}
        self._factory = SessionFactory(games or {}, self._limits, store, folder, learned)
        for_workers = functools.partial(SessionFactory, {}, self._limits, store, folder, learned)
        placement = Placement(self._factory, for_workers, self._limits.workers if processes else 1)
        self._stopping = False
        with contextlib.ExitStack() as resources:
            self._waker = resources.enter_context(contextlib.closing(Waker()))
            self._transport: Transport = (
                TcpTransport(bind, self._waker)
                if curve_key is None
                else CurveTransport(bind, self._waker, curve_key, curve_clients)
            )
            resources.callback(self._transport.close)
            self.address = self._transport.address
            if token is None and curve_clients is None and (profiles, record) != (None, None):
                self.token_file = token_file(self.address)
                token = resources.enter_context(leaving_token(self.token_file))
            resources.callback(placement.close)
            self._scheduler = Scheduler(self._limits.workers, self._waker.wake)
            resources.callback(self._scheduler.close)
            self._dispatcher = Dispatcher(placement, self._scheduler, token, self._transport)
            self._resources = resources.pop_all()
        self._thread = threading.Thread(target=self._serve, name="tacticai-server", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        """Whether it still answers."""
        return self._thread.is_alive()

    def preload(self, game: str) -> None:
        """Compile now what sessions of a game will need, so that each ``open`` is quick.

        Args:
            game: A game's name, for all its agents and built-in variants, or ``GAME:AGENT``
                for one agent with the game's default options.
        """
        preload(self._factory, game)

    def close(self) -> None:
        """Answer what was accepted, cutting searches short; close every agent; free the port."""
        self._stopping = True
        self._waker.wake()
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def _serve(self) -> None:
        log.info("listening on %s", self.address)
        with self._resources:
            interval = min(self._limits.idle_seconds / 2, 10.0)
            while not self._stopping:
                sweep = time.perf_counter() + interval
                while not self._stopping and time.perf_counter() < sweep:
                    self._step(sweep)
                self._dispatcher.expire()
            self._drain()
        log.info("stopped")

    def _drain(self) -> None:
        self._dispatcher.shut_down()
        while unfinished := self._scheduler.unfinished:
            give_up = time.perf_counter() + _PATIENCE_SECONDS
            while self._scheduler.unfinished == unfinished:
                if time.perf_counter() >= give_up:
                    log.warning("stopping with %d jobs unfinished", unfinished)
                    return
                self._step(give_up)

    def _step(self, until: float) -> None:
        """Wait for one request or for finished work, until that time at the latest."""
        seconds = max(min(until, self._scheduler.next_deadline) - time.perf_counter(), 0)
        message = self._transport.receive(seconds)
        self._scheduler.advance()
        if message is not None:
            self._dispatcher.receive(*message)
