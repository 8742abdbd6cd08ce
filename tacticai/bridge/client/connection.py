"""What carries the calls of both clients: a DEALER socket, and the calls that wait on it."""

import contextlib
import itertools
import math
import os
import secrets
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from typing import Any, TypeVar

import attrs
import zmq

from tacticai.bridge.client import calls
from tacticai.bridge.client.calls import Call
from tacticai.bridge.transport.access import KeyFile, read_key_pair, read_public_key, split_address
from tacticai.bridge.transport.tokens import find_token
from tacticai.bridge.transport.waker import Waker
from tacticai.bridge.wire.errors import BridgeError, RequestTimeoutError, UnauthorizedError
from tacticai.budget import MAX_SECONDS
from tacticai.errors import InvalidOptionError, TacticAIError
from tacticai.values import as_float

T = TypeVar("T")

_HEARTBEAT_MS = 1000
_STOP_POLL_SECONDS = 0.005  # A StopSignal can only be polled.
_LONGEST_RESEND_SECONDS = 8.0
_NO_WAIT = int(zmq.DONTWAIT)
_OUT_OF_TURN = ("hello", "stats", "cancel")  # These may come between a time-out and its retry.


class Endpoint:
    """A client's settings, and its connection in each process."""

    def __init__(
        self,
        address: str,
        timeout: float,
        token: str | None,
        server_key: KeyFile | None,
        curve_key: KeyFile | None,
        has_thread: bool = False,
    ) -> None:
        if "*" in split_address(address, "address"):
            raise InvalidOptionError(f"a client needs a host and a port, not {address}", "address")
        if curve_key is not None and server_key is None:
            raise InvalidOptionError("curve_key needs server_key too", "server_key")
        self.address, self.token, self.has_thread = address, token, has_thread
        self.timeout = as_float(timeout, "timeout", 0.001, MAX_SECONDS)
        self.keys = None
        if server_key is not None:
            own = zmq.curve_keypair() if curve_key is None else read_key_pair(curve_key)
            self.keys = (read_public_key(server_key), *own)
        self._connections = {os.getpid(): Connection(self)}

    def connection(self) -> "Connection":
        """No thread survives a fork, so a child has one of its own."""
        if (pid := os.getpid()) not in self._connections:
            self._connections.setdefault(pid, Connection(self))
            if any(it.is_closed for it in self._connections.values()):
                self._connections[pid].close()
        return self._connections[pid]


@attrs.define
class _Pending:
    call: Call[Any]
    request: bytes
    token: str | None
    future: Future[Any]
    deadline: float
    delay: float
    """How long to wait for a reply to the next copy."""
    resend_at: float | None = None  # None until it is first sent.
    is_stopped: bool = False


class Connection:
    """Sends calls in order, and again until they are answered. Any thread may use it.

    One of the threads that `wait` works the socket for all, which spares a lone caller two
    switches of threads. For asyncio a thread of its own does so, since pyzmq's asyncio sockets do
    not work on the event loop that Windows uses by default.
    """

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint, self._token = endpoint, endpoint.token
        self._name, self._ids = secrets.token_hex(16), itertools.count(1)
        self._pending: dict[int, _Pending] = {}
        self._timed_out: dict[str | None, tuple[int, bytes]] = {}  # The last call of each session.
        self._changed = threading.Condition()  # Guards everything, and is free during a poll.
        self._is_polling = self.is_closed = False
        with contextlib.ExitStack() as resources:
            self._socket = _connect(endpoint, resources)
            self._waker = resources.enter_context(contextlib.closing(Waker()))
            # Left to the collector, the context might go first, and wait for its socket for ever.
            self._release = weakref.finalize(self, resources.pop_all().close)
        self._release.atexit = False  # A daemon thread may be polling then.
        self._poller = zmq.Poller()
        for source in (self._socket, self._waker.fileno()):
            self._poller.register(source, zmq.POLLIN)
        self._thread = None
        if endpoint.has_thread:
            self._thread = threading.Thread(target=self._run, name="tacticai-client", daemon=True)
            self._thread.start()

    def submit(self, call: Call[T]) -> Future[T]:
        """Start a call. Cancelling the future of a search ends that on the server too."""
        future: Future[T] = Future()
        with self._changed:
            if self.is_closed:
                raise BridgeError("the client is closed")
            self._queue(call, future)
            if self._is_polling:
                self._waker.wake()
        if call.op in ("decide", "plan"):
            future.add_done_callback(lambda it: self._stop_search(call) if it.cancelled() else None)
        return future

    def wait(self, is_done: Callable[[], bool]) -> None:
        """Move all calls along until that holds, or the connection is closed."""
        while True:
            with self._changed:
                self._changed.wait_for(lambda: is_done() or not self._is_polling)
                if is_done() or self.is_closed:
                    return
                seconds = max(self._send_due() - time.monotonic(), 0)
                self._is_polling = True
            try:
                self._poller.poll(None if seconds == math.inf else math.ceil(seconds * 1000))
            finally:
                with self._changed:
                    self._is_polling = False
                    self._changed.notify_all()
                    if self.is_closed:
                        self._release()
                    else:
                        self._receive()
                        self._expire()

    def close(self) -> None:
        """Fail every unanswered call, and free the socket or have the thread that polls do so."""
        with self._changed:
            self.is_closed = True
            self._fail_all(BridgeError("the client is closed"))
            if self._is_polling:
                self._waker.wake()
            else:
                self._release()
        if self._thread and self._thread is not threading.current_thread():
            self._thread.join()

    def _run(self) -> None:
        with contextlib.closing(self):
            self.wait(lambda: False)

    def _queue(self, call: Call[Any], future: Future[Any]) -> None:
        """A call that repeats the one which has just timed out keeps its id, and counts once."""
        earlier = None if call.op in _OUT_OF_TURN else self._timed_out.pop(call.session, None)
        is_repeat = earlier and call.pack(earlier[0], self._name, self._token) == earlier[1]
        request_id = earlier[0] if earlier and is_repeat else next(self._ids)
        request, timeout = call.pack(request_id, self._name, self._token), self._endpoint.timeout
        deadline = time.monotonic() + timeout + call.allowance
        self._pending[request_id] = _Pending(
            call, request, self._token, future, deadline, delay=min(timeout / 3, 1.0)
        )

    def _stop_search(self, call: Call[Any]) -> None:
        with contextlib.suppress(BridgeError):
            self.submit(calls.cancel(call.fields["session"]))

    def _send_due(self) -> float:
        """Send what is new, and all again in order if a reply is late. Returns when to go on."""
        now, due = time.monotonic(), math.inf
        for request_id, pending in list(self._pending.items()):
            if pending.future.cancelled():
                del self._pending[request_id]
            elif (stop := pending.call.stop) and not pending.is_stopped:
                due, pending.is_stopped = now + _STOP_POLL_SECONDS, stop.is_set()
                if pending.is_stopped:
                    self._stop_search(pending.call)
        is_late = any(it.resend_at and it.resend_at <= now for it in self._pending.values())
        for pending in self._pending.values():
            if pending.resend_at is None or is_late:
                self._send(pending.request)
                pending.resend_at = now + pending.delay
                pending.delay = min(pending.delay * 2, _LONGEST_RESEND_SECONDS)
            due = min(due, pending.resend_at, pending.deadline)
        return due

    def _send(self, request: bytes) -> None:
        """Never blocks. After a failed handshake ZeroMQ gives up, and has to be told to go on."""
        try:
            self._socket.send(request, _NO_WAIT)
        except zmq.Again:
            self._reconnect()
            with contextlib.suppress(zmq.Again):
                self._socket.send(request, _NO_WAIT)

    def _reconnect(self) -> None:
        with contextlib.suppress(zmq.ZMQError):
            self._socket.disconnect(self._endpoint.address)
        self._socket.connect(self._endpoint.address)

    def _receive(self) -> None:
        self._waker.clear()
        while self._pending:
            try:
                reply = calls.read_reply(self._socket.recv(_NO_WAIT), self._endpoint.address)
            except zmq.Again:
                return
            except BridgeError as error:
                self._fail_all(error)
            else:
                if pending := self._pending.pop(reply.get("id", 0), None):
                    self._deliver(pending, reply)

    def _deliver(self, pending: _Pending, reply: calls.Reply) -> None:
        with contextlib.suppress(InvalidStateError):  # The caller has just cancelled it.
            try:
                pending.future.set_result(pending.call.result(reply))
            except TacticAIError as error:
                if isinstance(error, UnauthorizedError) and self._finds_another_token(pending):
                    self._queue(pending.call, pending.future)
                else:
                    pending.future.set_exception(error)

    def _finds_another_token(self, refused: _Pending) -> bool:
        """Whether the server has left a token that this request did not carry. Later ones will."""
        if self._endpoint.token is None:
            self._token = find_token(self._endpoint.address) or self._token
        return self._token != refused.token

    def _expire(self) -> None:
        endpoint, now = self._endpoint, time.monotonic()
        for request_id in [key for key, it in self._pending.items() if it.deadline <= now]:
            call = self._pending[request_id].call
            if call.op not in _OUT_OF_TURN:
                self._timed_out[call.session] = request_id, self._pending[request_id].request
            keys = "the CURVE keys are right" if endpoint.keys else "it does not expect CURVE"
            error = RequestTimeoutError(
                f"no reply to {call.op} from {endpoint.address} in "
                f"{endpoint.timeout + call.allowance:g} s; "
                f"check that the server is running there, and that {keys}"
            )
            self._fail(request_id, error)
            if not self._pending:
                self._reconnect()  # That drops the copies which have not left.

    def _fail(self, request_id: int, error: BridgeError) -> None:
        with contextlib.suppress(InvalidStateError):
            self._pending.pop(request_id).future.set_exception(error)

    def _fail_all(self, error: BridgeError) -> None:
        for request_id in list(self._pending):
            self._fail(request_id, error)


def _connect(endpoint: Endpoint, resources: contextlib.ExitStack) -> "zmq.Socket[bytes]":
    """ZeroMQ makes the connection in the background, and again whenever it breaks.

    Heartbeats tell a dead connection from a slow reply. A live one must be kept: behind a
    balancer, another could lead to a server that lacks the session.
    """
    context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
    resources.callback(context.term)
    socket = resources.enter_context(context.socket(zmq.DEALER))
    socket.linger = socket.sndhwm = 0
    socket.heartbeat_ivl = _HEARTBEAT_MS
    socket.heartbeat_timeout = math.ceil(1000 * min(max(endpoint.timeout / 3, 1), 60))
    socket.ipv6 = "[" in endpoint.address
    if endpoint.keys is not None:
        socket.curve_serverkey, socket.curve_publickey, socket.curve_secretkey = endpoint.keys
    try:
        socket.connect(endpoint.address)
    except zmq.ZMQError as error:
        raise InvalidOptionError(f"cannot use this address: {error}", "address") from error
    return socket
