"""Serves ZeroMQ clients on plain sockets, so that the memory of all connections has a bound."""

import contextlib
import errno
import ipaddress
import itertools
import logging
import os
import selectors
import socket
import threading
import time
from collections import deque
from collections.abc import Callable

import zmq

from tacticai.bridge.transport import zmtp
from tacticai.bridge.transport.access import split_address
from tacticai.bridge.transport.base import Frames, Route
from tacticai.bridge.transport.waker import Waker
from tacticai.bridge.wire.errors import BridgeError
from tacticai.bridge.wire.limits import LINGER_SECONDS, MAX_BUFFERED_BYTES, MAX_CONNECTIONS

log = logging.getLogger("tacticai.bridge")

_READ_BYTES = 64 << 10
_CHUNK_BYTES = 64 << 10
_HANDSHAKE_SECONDS = 30.0
_SWEEP_SECONDS = 1.0


class _Connection:
    def __init__(self, sock: socket.socket, name: bytes) -> None:
        self.socket, self.name = sock, name
        self.opened = time.monotonic()
        self.reader = zmtp.Reader(self.queue)
        self.outbox: deque[bytearray | memoryview] = deque()
        self.unsent_bytes = 0
        self.counted_bytes = 0  # Its part in the transport's total.
        self.events = selectors.EVENT_READ

    def queue(self, data: bytes) -> None:
        """Small pieces are joined, and a large one is not copied."""
        self.unsent_bytes += len(data)
        last = self.outbox[-1] if self.outbox else None
        if len(data) > _CHUNK_BYTES:
            self.outbox.append(memoryview(data))
        elif isinstance(last, bytearray) and len(last) < _CHUNK_BYTES:
            last += data
        else:
            self.outbox.append(bytearray(data))

    def flush(self) -> None:
        with contextlib.suppress(BlockingIOError):
            while self.outbox:
                sent = self.socket.send(self.outbox[0])
                self.unsent_bytes -= sent
                if sent < len(self.outbox[0]):
                    self.outbox[0] = self.outbox[0][sent:]
                    return
                self.outbox.popleft()


class TcpTransport:
    """A `Transport` that clients see as a ROUTER socket.

    Unfinished requests and unread replies share `MAX_BUFFERED_BYTES`. Past that, the connection
    that holds the most is closed.
    """

    any_thread_may_send = True

    def __init__(self, bind: str, waker: Waker) -> None:
        self._listener = _listen(bind)
        host, port = self._listener.getsockname()[:2]
        self.address = f"tcp://[{host}]:{port}" if ":" in host else f"tcp://{host}:{port}"
        self._waker = waker
        self._selector = selectors.DefaultSelector()
        self._selector.register(waker.fileno(), selectors.EVENT_READ)
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._names = itertools.count()
        self._connections: dict[bytes, _Connection] = {}
        self._with_messages: deque[_Connection] = deque()  # They take turns, one message each.
        self._buffered_bytes = 0
        self._next_sweep = 0.0
        self._lock = threading.Lock()  # Of the connections. It is never held while waiting.
        self._unsettled: set[_Connection] = set()  # A send left bytes in their outboxes.

    def receive(self, seconds: float) -> tuple[Route, Frames] | None:
        has_work = self._with_messages or self._unsettled
        ready = self._selector.select(0 if has_work else min(seconds, _SWEEP_SECONDS))
        with self._lock:
            self._serve(ready)
            return self._next_message() if self._with_messages else None

    def _serve(self, ready: list[tuple[selectors.SelectorKey, int]]) -> None:
        for key, events in ready:
            if key.fileobj is self._listener:
                self._accept()
            elif key.data is None:
                self._waker.clear()
            elif key.data.name in self._connections:
                # While a message waits for its turn, TCP holds the sender back.
                reads = events & selectors.EVENT_READ and key.data.reader.message is None
                self._pump(key.data, self._read if reads else None)
        while self._unsettled:
            self._pump(self._unsettled.pop())
        if time.monotonic() >= self._next_sweep:
            self._sweep()

    def _next_message(self) -> tuple[Route, Frames]:
        connection = self._with_messages.popleft()
        frames = connection.reader.message
        assert frames is not None
        if connection.name in self._connections:
            self._pump(connection, self._parse)
        return Route(connection.name, frames.envelope), frames

    def send(self, route: Route, reply: bytes) -> None:
        with self._lock:
            if connection := self._connections.get(route.sender):
                for frame in route.envelope:
                    connection.queue(zmtp.frame_header(len(frame), more=True) + frame)
                connection.queue(zmtp.frame_header(len(reply)))
                connection.queue(reply)
                with contextlib.suppress(OSError):  # The server's thread will meet it again.
                    connection.flush()
                if connection.outbox:
                    self._unsettled.add(connection)

    def close(self) -> None:
        with self._lock:
            self._listener.close()
            give_up = time.monotonic() + LINGER_SECONDS
            while time.monotonic() < give_up and (
                slow := [it for it in self._connections.values() if it.outbox]
            ):
                time.sleep(0.005)
                for connection in slow:
                    self._pump(connection)
            for connection in list(self._connections.values()):
                self._drop(connection)
            self._selector.close()

    def _accept(self) -> None:
        try:
            sock, _ = self._listener.accept()
        except OSError as error:
            if error.errno in (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM):
                log.warning("cannot take a connection: %s", error.strerror)
                self._selector.unregister(self._listener)  # Until the next sweep.
            return
        if len(self._connections) >= MAX_CONNECTIONS:
            log.info("refused a connection: %d are open", MAX_CONNECTIONS)
            sock.close()
            return
        sock.setblocking(False)
        with contextlib.suppress(OSError):  # The peer may have gone already.
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # The operating system answers these probes, so they spare a game that is paused.
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        connection = _Connection(sock, next(self._names).to_bytes(8))
        self._connections[connection.name] = connection
        self._selector.register(sock, connection.events, connection)
        self._pump(connection, self._parse)

    def _pump(
        self, connection: _Connection, read: Callable[[_Connection], None] | None = None
    ) -> None:
        """Move what can be moved without waiting, and keep to the bound."""
        try:
            if read:
                read(connection)
            connection.flush()
        except (OSError, EOFError, zmtp.ProtocolError) as error:
            log.debug("a connection ended: %r", error)
            self._drop(connection)
            return
        events = selectors.EVENT_READ | (selectors.EVENT_WRITE if connection.outbox else 0)
        if events != connection.events:
            connection.events = events
            self._selector.modify(connection.socket, events, connection)
        held = connection.reader.held_bytes + connection.unsent_bytes
        self._buffered_bytes += held - connection.counted_bytes
        connection.counted_bytes = held
        while self._buffered_bytes > MAX_BUFFERED_BYTES:
            largest = max(self._connections.values(), key=lambda it: it.counted_bytes)
            log.warning("closing a connection that holds %d bytes", largest.counted_bytes)
            self._drop(largest)

    def _read(self, connection: _Connection) -> None:
        try:
            data = connection.socket.recv(_READ_BYTES)
        except BlockingIOError:
            return
        if not data:
            raise EOFError
        self._parse(connection, data)

    def _parse(self, connection: _Connection, data: bytes = b"") -> None:
        connection.reader.feed(data)
        if connection.reader.message is not None:
            self._with_messages.append(connection)

    def _drop(self, connection: _Connection) -> None:
        del self._connections[connection.name]
        self._unsettled.discard(connection)
        self._buffered_bytes -= connection.counted_bytes
        self._selector.unregister(connection.socket)
        with contextlib.suppress(OSError):
            connection.socket.shutdown(socket.SHUT_RDWR)  # A forked child may hold it open too.
        connection.socket.close()
        connection.reader.close()
        connection.outbox.clear()

    def _sweep(self) -> None:
        now = time.monotonic()
        self._next_sweep = now + _SWEEP_SECONDS
        for connection in list(self._connections.values()):
            if not connection.reader.is_greeted and now - connection.opened > _HANDSHAKE_SECONDS:
                self._drop(connection)
        if self._listener not in self._selector.get_map():
            self._selector.register(self._listener, selectors.EVENT_READ)


def _listen(bind: str) -> socket.socket:
    host, port = split_address(bind, "bind")
    try:
        host = _numeric_host(host)
        is_v6 = ":" in host
        listener = socket.create_server(
            (host, 0 if port == "*" else int(port)),
            family=socket.AF_INET6 if is_v6 else socket.AF_INET,
            backlog=MAX_CONNECTIONS,
            dualstack_ipv6=is_v6 and socket.has_dualstack_ipv6(),
        )
    except (OSError, zmq.ZMQError) as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error
        raise BridgeError(f"cannot listen on {bind}: {reason}") from error
    listener.setblocking(False)
    return listener


def _numeric_host(host: str) -> str:
    """ZeroMQ takes the name of a network interface for its address, and so is asked for that."""
    if host == "*":
        return "0.0.0.0"
    with contextlib.suppress(ValueError):
        return str(ipaddress.ip_address(host.strip("[]")))
    with zmq.Context() as context, context.socket(zmq.PAIR) as probe:
        probe.bind(f"tcp://{host}:*")
        return split_address(probe.getsockopt_string(zmq.LAST_ENDPOINT), "bind")[0]
