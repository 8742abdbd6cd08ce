"""Takes each request from its bytes to its reply. It knows nothing of sockets."""

import functools
import hmac
import logging
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable
from importlib import metadata
from typing import Any

import attrs

from tacticai.bridge.server.meter import Meter
from tacticai.bridge.server.placement import Handler, Placement
from tacticai.bridge.server.reply_cache import ReplyCache, request_key
from tacticai.bridge.server.scheduler import Job, Scheduler
from tacticai.bridge.server.session_handler import Result
from tacticai.bridge.transport.base import Frames, Route, Transport
from tacticai.bridge.wire import messages, ops
from tacticai.bridge.wire.errors import BridgeError, Code, log_failure, printable, trace
from tacticai.bridge.wire.limits import MAX_PENDING, MAX_PENDING_BYTES, VALUE_BYTES, encode_limits
from tacticai.bridge.wire.ops import Lane
from tacticai.budget import StopSignal
from tacticai.errors import InvalidValueError, TacticAIError
from tacticai.values import quote

log = logging.getLogger("tacticai.bridge")

_SESSION_CACHE_BYTES = 32 << 10
_SERVER_CACHE_BYTES = 1 << 20
_COPIES_ANSWERED = 16
_UNAUTHORIZED = (
    "the token is missing or wrong; a server that made its own has left it in its account's "
    "folder ~/.tacticai/tokens"
)


@attrs.define(eq=False)
class _Session:
    id: str
    handler: Handler
    group: Hashable
    used: float = attrs.field(factory=time.perf_counter)
    line: deque[Job] = attrs.field(factory=deque)
    replies: ReplyCache = attrs.field(factory=lambda: ReplyCache(_SESSION_CACHE_BYTES))


@attrs.define(eq=False)
class _Request:
    id: messages.RequestId
    op: ops.Op
    arguments: dict[str, Any]
    key: bytes = b""
    size: int = 0
    routes: list[Route] = attrs.field(factory=list)
    received: float = attrs.field(factory=time.perf_counter)
    session: _Session | None = None
    reply: bytes = b""
    failed: bool = False


class Dispatcher:
    """Owns the sessions. Call it from one thread; it hands a game's code to others."""

    def __init__(
        self, placement: Placement, scheduler: Scheduler, token: str | None, transport: Transport
    ) -> None:
        self._placement, self._factory = placement, placement.factory
        self._limits, self._scheduler, self._token = placement.factory.limits, scheduler, token
        self._send = transport.send
        self._workers_send = transport.any_thread_may_send
        self._routes_lock = threading.Lock()
        self._release = metadata.version("tacticai")
        self._meter = Meter()
        self._sessions: dict[str, _Session] = {}
        self._places = 0  # Of the sessions that are open or being built.
        self._pending: dict[bytes, _Request] = {}
        self._pending_bytes = 0
        self._replies = ReplyCache(_SERVER_CACHE_BYTES)  # For the ops at a session's two ends.
        self._stopping = False

    def receive(self, route: Route, frames: Frames) -> None:
        """Answer a message now, or start the work that will."""
        received = time.perf_counter()
        self._meter.requests += 1
        try:
            self._accept(self._read(route, frames, received))
        except Exception as error:
            self._meter.errors += 1
            request_id = messages.salvage_id(frames.body[0])
            self._send(route, messages.failure(request_id, _refusal(error)))

    def expire(self) -> None:
        """Close the sessions that have been idle for too long."""
        oldest = time.perf_counter() - self._limits.idle_seconds
        for session in [it for it in self._sessions.values() if it.used < oldest and not it.line]:
            log.info("session %.8s expired", session.id)
            self._dismiss(session)

    def shut_down(self) -> None:
        """Take no more work, cut every search short, and close each session after its last job."""
        self._stopping = True
        for session in list(self._sessions.values()):
            self._scheduler.cancel(session.line)
            self._dismiss(session)

    def hello(self, request: _Request) -> Result:
        return {
            "version": messages.VERSION,
            "release": self._release,
            "ops": list(ops.OPS),
            "games": sorted(self._factory.games),
            "agents": self._factory.agent_names(),
            "limits": encode_limits(self._limits),
        }

    def stats(self, request: _Request) -> Result:
        return {
            "sessions": len(self._sessions),
            "running": self._scheduler.running,
            "queued": self._scheduler.queued,
            "pending": len(self._pending),
            **self._meter.report(),
        }

    def cancel(self, request: _Request) -> Result:
        assert request.session is not None
        self._scheduler.cancel(request.session.line)
        request.session.handler.interrupt()
        return {}

    def _read(self, route: Route, frames: Frames, received: float) -> _Request:
        if frames.count != 1:
            raise BridgeError(f"a request is one frame, not {frames.count}", Code.MALFORMED)
        messages.check_size(frames.size)
        message, values = messages.decode_request(frames.body[0])
        ops.check_version(message)
        request_id = messages.usable_id(message.get("id"))
        if request_id is None:
            raise InvalidValueError(
                f"id must be a 64-bit integer or short text, not {quote(message.get('id'))}", "id"
            )
        if self._token is not None and not _is_token(message.get("token"), self._token):
            raise BridgeError(_UNAUTHORIZED, Code.UNAUTHORIZED, "token")
        op = ops.find_op(message)
        arguments = op.arguments(message)
        if message.get("client") is not None:
            ops.as_name(message["client"], "client")
        # A session or a client name tells senders apart on any connection, and is in the bytes.
        named = "session" in arguments or message.get("client") is not None
        key = request_key(b"" if named else route.sender, frames.body[0])
        size = frames.size + values * VALUE_BYTES
        return _Request(request_id, op, arguments, key, size, [route], received)

    def _accept(self, request: _Request) -> None:
        session_id = request.arguments.pop("session", None)
        session = request.session = self._sessions.get(session_id)
        if session is not None:
            session.used = request.received
        if self._answer_copy(request):
            return
        if self._stopping:
            raise BridgeError("the server is shutting down", Code.SHUTTING_DOWN)
        if session is None and session_id is not None:
            raise BridgeError(
                f"no session {quote(session_id)}: it was closed or expired, or the server is new",
                Code.UNKNOWN_SESSION,
                "session",
            )
        if request.op.lane is Lane.AT_ONCE:
            request.reply = messages.success(request.id, getattr(self, request.op.name)(request))
            self._answer(request)
            return
        if self._pending_bytes + request.size > MAX_PENDING_BYTES:
            raise BridgeError(f"unanswered requests fill {MAX_PENDING_BYTES} bytes", Code.BUSY)
        job = self._open_job(request) if session is None else self._session_job(request, session)
        if self._workers_send and session is not None:  # It spares the client a switch of threads.
            job.announce = functools.partial(self._deliver, request)
        self._pending[request.key] = request
        self._pending_bytes += request.size
        self._scheduler.submit(job)

    def _answer_copy(self, request: _Request) -> bool:
        """If the request has come before, see that it gets the same reply."""
        if first := self._pending.get(request.key):
            with self._routes_lock:
                first.routes = [*first.routes, *request.routes][-_COPIES_ANSWERED:]
            return True
        reply = self._cache_of(request).recall(request.key) if request.op.has_effect else None
        if reply is not None:
            self._send(request.routes[0], reply)
        return reply is not None

    def _cache_of(self, request: _Request) -> ReplyCache:
        if request.session is None or request.op.name in ("open", "host", "close"):
            return self._replies
        return request.session.replies

    def _open_job(self, request: _Request) -> Job:
        if self._places >= self._limits.max_sessions:
            raise self._full()
        game = request.arguments["game"]
        # A slow game, or a locked file of profiles, holds up only the sessions that use it.
        group = (game if game in self._factory.games else None, "profile" in request.arguments)

        def build() -> Result:
            make = self._placement.open if request.op.name == "open" else self._factory.host
            request.session = _Session(secrets.token_hex(16), make(**request.arguments), group)
            return {"session": request.session.id}

        def done() -> None:
            self._places -= 1
            if (session := request.session) is not None:
                log.info("session %.8s opened for %r", session.id, game)
                self._sessions[session.id] = session
                self._places += session.handler.places
                if self._places > self._limits.max_sessions:
                    request.reply, request.failed = messages.failure(request.id, self._full()), True
                if self._stopping or request.failed:
                    self._dismiss(session)
            self._finish(request)

        self._places += 1
        return Job(Lane.BUILD, deque(), functools.partial(_work, request, build), done, group=group)

    def _full(self) -> BridgeError:
        large = any(it.handler.places > 1 for it in self._sessions.values())
        return BridgeError(
            f"the server holds its limit of {self._limits.max_sessions} sessions"
            + ", counting large games as several" * large
            + "; close one",
            Code.TOO_MANY_SESSIONS,
        )

    def _session_job(self, request: _Request, session: _Session) -> Job:
        op, arguments, handler = request.op, request.arguments, session.handler
        if op.name in handler.refused:
            raise InvalidValueError(f"{op.name} cannot be used: {handler.refused[op.name]}", "op")
        if len(session.line) >= MAX_PENDING:
            raise BridgeError(f"the session has {MAX_PENDING} unanswered requests", Code.BUSY)
        done = functools.partial(self._finish, request)
        if "budget" not in arguments:
            run = functools.partial(handler.run, op.name, arguments)
            work = functools.partial(_work, request, run)
            return Job(op.lane, session.line, work, done, group=session.group)

        asked = ops.read_budget(arguments["budget"], self._limits)
        if op.lane is Lane.SEARCH:
            self._check_queue(session)
        stop = StopSignal()
        deadline = request.received + ops.longest(asked)

        def search() -> Result | messages.Packed:
            left = min(max(deadline - time.perf_counter(), 0), self._limits.max_ms / 1000)
            budget = attrs.evolve(asked, seconds=left, stop=stop)
            return handler.run(op.name, {**arguments, "budget": budget})

        work = functools.partial(_work, request, search)
        return Job(
            op.lane, session.line, work, done, stop, deadline, session.group, handler.process
        )

    def _check_queue(self, session: _Session) -> None:
        must_wait = bool(session.line) or not self._scheduler.has_free_worker()
        if must_wait and self._scheduler.queued >= self._limits.max_queue:
            raise BridgeError(f"the queue holds {self._limits.max_queue} searches", Code.BUSY)

    def _dismiss(self, session: _Session) -> None:
        """Close a session that no client has asked to close."""
        self._forget(session)
        close = functools.partial(session.handler.run, "close", {})
        work = functools.partial(_work, _Request(0, ops.OPS["close"], {}), close)
        self._scheduler.submit(
            Job(Lane.RULES, session.line, work, lambda: None, group=session.group)
        )

    def _forget(self, session: _Session) -> None:
        del self._sessions[session.id]
        self._places -= session.handler.places

    def _finish(self, request: _Request) -> None:
        del self._pending[request.key]
        self._pending_bytes -= request.size
        self._answer(request)
        if (session := request.session) is not None:
            session.used = time.perf_counter()
            if session.handler.closed and session.id in self._sessions:
                self._forget(session)
                log.info("session %.8s closed", session.id)

    def _deliver(self, request: _Request) -> None:
        """Send the reply to those who still wait for it. The job's own thread may be the first."""
        with self._routes_lock:
            while request.routes:
                self._send(request.routes.pop(0), request.reply)

    def _answer(self, request: _Request) -> None:
        self._deliver(request)
        if request.op.has_effect:
            self._cache_of(request).record(request.key, request.reply)
        self._meter.errors += request.failed
        self._meter.record(request.op.name, request.received)


def _work(request: _Request, run: Callable[[], Result | messages.Packed]) -> None:
    """Make the reply, on any thread. Nothing that a game raises gets past this."""
    try:
        request.reply = messages.success(request.id, run())
    except BaseException as error:
        request.reply, request.failed = messages.failure(request.id, error), True
        log_failure(request.op.name, error)


def _is_token(given: object, token: str) -> bool:
    return isinstance(given, str) and hmac.compare_digest(given.encode(), token.encode())


def _refusal(error: Exception) -> Exception:
    if isinstance(error, TacticAIError):
        log.debug("refused: %s", printable(str(error)))
        return error
    log.error("a request could not be handled: %s", trace(error))
    return BridgeError("a fault in the server; see its log", Code.INTERNAL_ERROR)
