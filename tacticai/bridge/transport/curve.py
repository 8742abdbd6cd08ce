"""Serves clients with CURVE encryption, on libzmq's ROUTER socket."""

import contextlib
import logging
import math
from collections import deque

import zmq

from tacticai.bridge.transport.access import KeyFile, read_client_keys, read_key_pair
from tacticai.bridge.transport.base import Frames, Route
from tacticai.bridge.transport.waker import Waker
from tacticai.bridge.wire.errors import BridgeError
from tacticai.bridge.wire.limits import LINGER_SECONDS, MAX_BUFFERED_BYTES, MAX_FRAME_BYTES

log = logging.getLogger("tacticai.bridge")

_UNREAD_REQUESTS = 2  # Of one connection. Past this, TCP holds the sender back.
_UNREAD_REPLIES = 10_000  # Of one connection. libzmq drops the rest.
_SMALL_REPLY_BYTES = 1024  # Larger ones are counted by their size too.
_SEND_MORE = int(zmq.SNDMORE)  # Arithmetic on pyzmq's enums costs microseconds.
_READABLE = int(zmq.POLLIN)


class CurveTransport:
    """A `Transport` that admits any client who knows its key, or only those of ``clients``."""

    any_thread_may_send = False

    def __init__(self, bind: str, waker: Waker, key: KeyFile, clients: KeyFile | None) -> None:
        self._waker = waker
        self._clients = None if clients is None else read_client_keys(clients)
        self._unread: dict[bytes, deque[tuple[zmq.MessageTracker, int]]] = {}
        self._unread_bytes: dict[bytes, int] = {}
        keys = read_key_pair(key)
        with contextlib.ExitStack() as resources:
            context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
            resources.callback(context.term)
            # libzmq asks here whom to admit. pyzmq's own authenticator needs tornado on Windows.
            self._gate = context.socket(zmq.REP)
            resources.callback(self._gate.close, 0)
            self._gate.bind("inproc://zeromq.zap.01")
            socket = self._socket = context.socket(zmq.ROUTER)
            resources.callback(socket.close, round(LINGER_SECONDS * 1000))
            socket.maxmsgsize = MAX_FRAME_BYTES
            socket.sndhwm, socket.rcvhwm = _UNREAD_REPLIES, _UNREAD_REQUESTS
            socket.ipv6 = "[" in bind
            socket.tcp_keepalive = 1
            socket.curve_publickey, socket.curve_secretkey = keys
            socket.curve_server = True
            try:
                socket.bind(bind)
            except zmq.ZMQError as error:
                reason = zmq.strerror(error.errno or 0)
                raise BridgeError(f"cannot listen on {bind}: {reason}") from error
            self.address = socket.getsockopt_string(zmq.LAST_ENDPOINT)
            self._poller = zmq.Poller()
            for source in (socket, self._gate, waker.fileno()):
                self._poller.register(source, _READABLE)
            self._resources = resources.pop_all()

    def receive(self, seconds: float) -> tuple[Route, Frames] | None:
        ready = dict(self._poller.poll(math.ceil(seconds * 1000)))
        if self._waker.fileno() in ready:
            self._waker.clear()
        if self._gate in ready:
            self._judge_client()
        if self._socket not in ready:
            return None
        sender, frames = self._socket.recv(), Frames()
        while self._socket.rcvmore:
            frame = self._socket.recv()
            frames.add(frame[: frames.room_for(len(frame))], len(frame))
        return Route(sender, frames.envelope), frames

    def send(self, route: Route, reply: bytes) -> None:
        is_large = len(reply) > _SMALL_REPLY_BYTES
        if is_large and not self._has_room(route.sender, len(reply)):
            log.debug("a reply is dropped: too many bytes of replies are unread")
            return
        for frame in (route.sender, *route.envelope):
            self._socket.send(frame, _SEND_MORE)
        if not is_large:
            self._socket.send(reply)
            return
        tracked = zmq.Frame(reply, track=True, copy=False)
        self._socket.send(tracked)
        assert tracked.tracker is not None
        self._unread.setdefault(route.sender, deque()).append((tracked.tracker, len(reply)))
        self._unread_bytes[route.sender] = self._unread_bytes.get(route.sender, 0) + len(reply)

    def close(self) -> None:
        self._resources.close()

    def _has_room(self, sender: bytes, size: int) -> bool:
        """Past the bound, only a client that has read all its large replies gets another."""
        for name, replies in list(self._unread.items()):
            while replies and replies[0][0].done:
                self._unread_bytes[name] -= replies.popleft()[1]
            if not replies:
                del self._unread[name], self._unread_bytes[name]
        total = sum(self._unread_bytes.values())
        return sender not in self._unread or total + size <= MAX_BUFFERED_BYTES

    def _judge_client(self) -> None:
        """Answer one request of ZAP, ZeroMQ's authentication protocol."""
        version, number, _domain, _address, _identity, _mechanism, *key = (
            self._gate.recv_multipart()
        )
        is_known = self._clients is None or (len(key) == 1 and key[0] in self._clients)
        status = [b"200", b"OK"] if is_known else [b"400", b"Unknown key"]
        self._gate.send_multipart([version, number, *status, b"", b""])
