"""The thread that owns an asyncio client's socket.

pyzmq's own asyncio sockets do not work on the event loop that Windows uses by default.
"""

import math
import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future

import attrs
import zmq

from tacticai.bridge.client.calls import Endpoint, Reply, closed_error
from tacticai.bridge.transport.waker import Waker
from tacticai.bridge.wire.errors import BridgeError


@attrs.define
class _Pending:
    request: bytes
    future: Future[Reply]
    delays: Iterator[float]
    resend_at: float | None = None  # None until it is first sent.


class Pump:
    """Sends requests in order on one connection, and hands each reply to its future."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._pending: dict[int, _Pending] = {}
        self._lock = threading.Lock()
        self._closed = False
        self._pid = os.getpid()
        self._waker = Waker()
        self._thread = threading.Thread(target=self._run, name="tacticai-client", daemon=True)
        self._thread.start()

    def for_this_process(self) -> "Pump":
        """This pump, or a new one in a forked child, which lacks the thread."""
        if self._pid == os.getpid():
            return self
        self._endpoint.rename()
        fresh = Pump(self._endpoint)
        if self._closed:
            fresh.close()
        return fresh

    def submit(self, request_id: int, request: bytes) -> Future[Reply]:
        """Send a request, and go on sending it until it is answered or its future is cancelled."""
        future: Future[Reply] = Future()
        with self._lock:
            if self._closed:
                raise closed_error()
            self._pending[request_id] = _Pending(request, future, self._endpoint.resend_delays())
        self._waker.wake()
        return future

    def close(self) -> None:
        """Fail every unanswered request, and end the thread."""
        self._closed = True
        self._waker.wake()
        self._thread.join()

    def _run(self) -> None:
        context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        try:
            with self._endpoint.connect(context) as socket:
                self._use(socket)
        finally:
            self._closed = True
            self._fail_all(closed_error())
            context.term()
            self._waker.close()

    def _use(self, socket: "zmq.Socket[bytes]") -> None:
        poller = zmq.Poller()
        poller.register(socket, zmq.POLLIN)
        poller.register(self._waker.fileno(), zmq.POLLIN)
        while not self._closed:
            left = self._send_due(socket) - time.monotonic()
            poller.poll(None if left == math.inf else math.ceil(max(left, 0) * 1000))
            self._waker.clear()
            while socket.poll(0):
                self._deliver(socket.recv())

    def _send_due(self, socket: "zmq.Socket[bytes]") -> float:
        """Send what is new, and all again in order if a reply is late. Returns the next time."""
        unanswered, now = self._unanswered(), time.monotonic()
        is_late = any(it.resend_at is not None and it.resend_at <= now for it in unanswered)
        due = math.inf
        for pending in unanswered:
            if pending.resend_at is None or is_late:
                self._endpoint.send(socket, pending.request)
                pending.resend_at = time.monotonic() + next(pending.delays)
            due = min(due, pending.resend_at)
        return due

    def _unanswered(self) -> list[_Pending]:
        with self._lock:
            self._pending = {key: it for key, it in self._pending.items() if not it.future.done()}
            return list(self._pending.values())

    def _deliver(self, data: bytes) -> None:
        try:
            reply = self._endpoint.decode(data)
        except BridgeError as error:
            self._fail_all(error)
            return
        with self._lock:
            pending = self._pending.pop(reply.get("id", 0), None)
        if pending is not None and pending.future.set_running_or_notify_cancel():
            pending.future.set_result(reply)

    def _fail_all(self, error: BridgeError) -> None:
        for pending in self._unanswered():
            if pending.future.set_running_or_notify_cancel():
                pending.future.set_exception(error)
