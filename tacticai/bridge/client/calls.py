"""What the blocking and the asyncio client share: requests, replies and the DEALER socket."""

import contextlib
import itertools
import math
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Generic, TypeVar

import attrs
import msgpack
import zmq

from tacticai.agent import Candidate, Decision
from tacticai.bridge.transport.access import KeyFile, read_key_pair, read_public_key, split_address
from tacticai.bridge.transport.tokens import find_token
from tacticai.bridge.wire import messages
from tacticai.bridge.wire.errors import BridgeError, Code, RequestTimeoutError, decode_error
from tacticai.bridge.wire.limits import MAX_MESSAGE_BYTES
from tacticai.bridge.wire.ops import longest
from tacticai.budget import MAX_SECONDS, Budget, StopSignal, check_budget
from tacticai.errors import (
    InvalidOptionError,
    InvalidValueError,
    MissingCapabilityError,
)
from tacticai.values import as_float, quote

T = TypeVar("T")
Reply = dict[str, Any]

DEFAULT_TIMEOUT = 10.0
STOP_POLL_SECONDS = 0.005  # A StopSignal can only be polled.

_COMPILE_SECONDS = 120.0
_HEARTBEAT_SECONDS = 1.0
_NO_WAIT = int(zmq.DONTWAIT)
_LONGEST_RESEND_SECONDS = 8.0
_OUT_OF_TURN = ("hello", "stats", "cancel")  # These may come between a time-out and its retry.


@attrs.frozen
class ServerInfo:
    """The answer to ``hello``."""

    version: int
    """Of the protocol."""
    release: str
    """Of tacticai."""
    ops: list[str]
    games: list[str]
    agents: list[str]
    limits: dict[str, float]


@attrs.frozen
class Outcome:
    """The answer to ``apply``."""

    state: Any
    terminal: bool
    returns: list[float] | None
    """One number a player, once the game is over."""


@attrs.frozen
class Call(Generic[T]):
    """A request, and how to read its result."""

    op: str
    fields: Mapping[str, Any]
    read: Callable[[Reply], T]
    allowance: float = 0.0
    """Seconds that the work itself may take, on top of the client's time-out."""
    stop: StopSignal | None = None


def hello() -> Call[ServerInfo]:
    names = attrs.fields_dict(ServerInfo)
    return Call("hello", {}, lambda result: ServerInfo(*(result[name] for name in names)))


def stats() -> Call[dict[str, Any]]:
    return Call("stats", {}, dict)


def open_session(server: ServerInfo, **fields: Any) -> Call[str]:
    if "skill" not in server.ops:  # It would ignore the fields that it does not know.
        raise MissingCapabilityError(
            f"the server, tacticai {server.release}, is older than this client; upgrade it"
        )
    return Call("open", _given(fields), lambda result: str(result["session"]), _COMPILE_SECONDS)


def new_game(session: str, player: int | None) -> Call[Any]:
    fields = _given({"session": session, "player": player})
    return Call("new_game", fields, lambda result: result["state"])


def legal(session: str, state: Any) -> Call[list[Any]]:
    fields = {"session": session, "state": state}
    return Call("legal", fields, lambda result: list(result["actions"]))


def apply(session: str, state: Any, action: Any) -> Call[Outcome]:
    fields = {"session": session, "state": state, "action": action}
    return Call("apply", fields, lambda it: Outcome(it["state"], it["terminal"], it.get("returns")))


def decide(
    session: str,
    state: Any,
    budget: Budget,
    max_ms: float,
    seed: int | None = None,
    allowed: Iterable[Any] | None = None,
) -> Call[Decision[Any]]:
    times = {"ms": check_budget(budget).seconds, "turn_ms": budget.turn_seconds}
    limits = {name: seconds * 1000 for name, seconds in _given(times).items()}
    limits = _given({**limits, "iterations": budget.iterations}) or {"ms": max_ms}
    fields = {"session": session, "state": state, "budget": limits}
    fields |= _given({"seed": seed, "allowed": None if allowed is None else list(allowed)})
    return Call("decide", fields, _decision, min(longest(budget), max_ms / 1000), budget.stop)


def plan(
    session: str, state: Any, budget: Budget, max_ms: float
) -> Call[tuple[Decision[Any], ...]]:
    one = decide(session, state, budget, max_ms)
    return Call("plan", one.fields, _decisions, one.allowance, one.stop)


def observe(session: str, before: Any, action: Any, after: Any) -> Call[None]:
    fields = {"session": session, "before": before, "action": action, "after": after}
    return Call("observe", fields, _nothing)


def skill(session: str, value: float | None) -> Call[float | None]:
    return Call("skill", _given({"session": session, "value": value}), lambda it: it["skill"])


def cancel(session: str) -> Call[None]:
    return Call("cancel", {"session": session}, _nothing)


def close(session: str) -> Call[None]:
    return Call("close", {"session": session}, _nothing)


class Endpoint:
    """One client's view of a server: how to connect, number requests and read replies."""

    def __init__(
        self,
        address: str,
        timeout: float,
        token: str | None,
        server_key: KeyFile | None,
        curve_key: KeyFile | None,
    ) -> None:
        if "*" in split_address(address, "address"):
            raise InvalidOptionError(f"a client needs a host and a port, not {address}", "address")
        if curve_key is not None and server_key is None:
            raise InvalidOptionError("curve_key needs server_key too", "server_key")
        self.address = address
        self.timeout = as_float(timeout, "timeout", 0.001, MAX_SECONDS)
        self._keys = None
        if server_key is not None:
            own = zmq.curve_keypair() if curve_key is None else read_key_pair(curve_key)
            self._keys = (read_public_key(server_key), *own)
        self._token, self._was_given_token = token, token is not None
        self._ids = itertools.count(1)
        self.rename()

    def rename(self) -> None:
        """Become a new client, or the server would take a forked child's requests for copies."""
        self._name = secrets.token_hex(16)
        self._timed_out: dict[str | None, tuple[int, bytes]] = {}

    def connect(self, context: "zmq.Context[zmq.Socket[bytes]]") -> "zmq.Socket[bytes]":
        """A new connection. ZeroMQ makes it in the background, and again whenever it breaks.

        Heartbeats tell a dead connection from a slow reply. A live one must be kept: behind a
        balancer, another could lead to a server that lacks the session.
        """
        socket = context.socket(zmq.DEALER)
        try:
            socket.linger = 0
            socket.sndhwm = 0
            socket.heartbeat_ivl = math.ceil(1000 * _HEARTBEAT_SECONDS)
            socket.heartbeat_timeout = math.ceil(1000 * min(max(self.timeout / 3, 1), 60))
            socket.ipv6 = "[" in self.address
            if self._keys is not None:
                socket.curve_serverkey, socket.curve_publickey, socket.curve_secretkey = self._keys
            socket.connect(self.address)
        except BaseException:
            socket.close()
            raise
        return socket

    def send(self, socket: "zmq.Socket[bytes]", request: bytes) -> None:
        """Never blocks. After a failed handshake ZeroMQ gives up, and has to be told to go on."""
        try:
            socket.send(request, _NO_WAIT)
        except zmq.Again:
            with contextlib.suppress(zmq.ZMQError):
                socket.disconnect(self.address)
            socket.connect(self.address)
            with contextlib.suppress(zmq.Again):
                socket.send(request, _NO_WAIT)

    def encode(self, call: Call[Any]) -> tuple[int, bytes]:
        """The id and the bytes of a request.

        A call that repeats the one which has just timed out keeps its id, so it is safe to retry.
        """
        earlier = None
        if call.op not in _OUT_OF_TURN:
            earlier = self._timed_out.pop(call.fields.get("session"), None)
        if earlier is not None and self._pack(earlier[0], call) == earlier[1]:
            return earlier
        request_id = next(self._ids)
        return request_id, self._pack(request_id, call)

    def resend_delays(self) -> Iterator[float]:
        """How long to wait for a reply before each new attempt."""
        delay = min(self.timeout / 3, 1.0)
        while True:
            yield delay
            delay = min(delay * 2, _LONGEST_RESEND_SECONDS)

    def give_up(self, call: Call[Any], request_id: int, request: bytes) -> RequestTimeoutError:
        """The error for a call that got no reply."""
        if call.op not in _OUT_OF_TURN:
            self._timed_out[call.fields.get("session")] = request_id, request
        keys = "the CURVE keys are right" if self._keys else "it does not expect CURVE"
        return RequestTimeoutError(
            f"no reply to {call.op} from {self.address} in {self.timeout + call.allowance:g} s; "
            f"check that the server is running there, and that {keys}"
        )

    def decode(self, data: bytes) -> Reply:
        """A reply, of whichever request."""
        try:
            reply = messages.unpack(data)
        except (ValueError, TypeError, msgpack.UnpackException):
            reply = None
        if not isinstance(reply, dict) or not isinstance(reply.get("id"), int | str | None):
            raise BridgeError(f"{self.address} is not a tacticai server: it sent {quote(data)}")
        if reply.get("v") != messages.VERSION:
            raise BridgeError(
                f"{self.address} speaks version {quote(reply.get('v'))} of the protocol, "
                f"and this client version {messages.VERSION}",
                Code.UNSUPPORTED_VERSION,
                "v",
            )
        return reply

    def result(self, call: Call[T], reply: Reply) -> T:
        """What the call returns, or else raises."""
        try:
            if reply["ok"]:
                return call.read(reply["result"])
            error = decode_error(reply["error"])
        except (LookupError, TypeError, ValueError, AttributeError) as fault:
            raise BridgeError(f"cannot read the reply to {call.op}: {quote(reply)}") from fault
        raise error

    def finds_another_token(self, refused: bytes) -> bool:
        """Whether the server has left a token that this request did not carry. Later ones will."""
        if self._was_given_token or (token := find_token(self.address)) is None:
            return False
        self._token = token
        return bool(messages.unpack(refused).get("token") != token)

    def _pack(self, request_id: int, call: Call[Any]) -> bytes:
        message = {"v": messages.VERSION, "id": request_id, "op": call.op, "client": self._name}
        try:
            request = messages.pack({**message, **_given({"token": self._token}), **call.fields})
        except (TypeError, ValueError, OverflowError) as error:
            raise InvalidValueError(f"cannot send this {call.op}: {error}") from error
        if len(request) > MAX_MESSAGE_BYTES:
            raise BridgeError(
                f"this {call.op} has {len(request)} bytes; the limit is {MAX_MESSAGE_BYTES}",
                Code.TOO_LARGE,
            )
        return request


def closed_error() -> BridgeError:
    """The error for a call that outlives its client."""
    return BridgeError("the client is closed")


def is_unreachable(error: BaseException | None) -> bool:
    """Whether ``error`` says that no usable reply came, so that another call would fail too."""
    return isinstance(error, BridgeError) and error.code is None


def _given(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _nothing(result: Reply) -> None:
    return None


def _decisions(result: Reply) -> tuple[Decision[Any], ...]:
    return tuple(map(_decision, result["decisions"]))


def _decision(result: Reply) -> Decision[Any]:
    return Decision(
        result["action"],
        value=result["value"],
        iterations=result["iterations"],
        seconds=result["ms"] / 1000,
        candidates=tuple(
            Candidate(it["action"], it["visits"], it["value"], it["proven"], it["weight"])
            for it in result["candidates"]
        ),
        line=tuple(result["line"]),
        proven=result["proven"],
        shares=result.get("shares", {}),
        fitted=result.get("fitted", {}),
    )
