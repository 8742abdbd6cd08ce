"""The request for each call of the clients, and how to read its reply."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Generic, TypeVar

import attrs
import msgpack

from tacticai.agent import Candidate, Decision
from tacticai.bridge.wire import messages
from tacticai.bridge.wire.errors import BridgeError, Code, decode_error
from tacticai.bridge.wire.ops import longest
from tacticai.budget import Budget, StopSignal, check_budget
from tacticai.errors import InvalidValueError, MissingCapabilityError
from tacticai.values import quote

T = TypeVar("T")
Reply = dict[str, Any]

DEFAULT_TIMEOUT = 10.0

_COMPILE_SECONDS = 120.0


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
    """A request, and how to read its result. The server takes a field of None for absent."""

    op: str
    fields: Mapping[str, Any]
    read: Callable[[Reply], T]
    allowance: float = 0.0
    """Seconds that the work itself may take, on top of the client's time-out."""
    stop: StopSignal | None = None

    @property
    def session(self) -> str | None:
        return self.fields.get("session")

    def pack(self, request_id: int, client: str, token: str | None) -> bytes:
        """The request."""
        header = {"v": messages.VERSION, "id": request_id, "op": self.op, "client": client}
        try:
            request = messages.pack({**header, "token": token, **self.fields})
        except (TypeError, ValueError, OverflowError) as error:
            raise InvalidValueError(f"cannot send this {self.op}: {error}") from error
        messages.check_size(len(request), f"this {self.op}")
        return request

    def result(self, reply: Reply) -> T:
        """What the call returns, or else raises."""
        try:
            if reply["ok"]:
                return self.read(reply["result"])
            error = decode_error(reply["error"])
        except (LookupError, TypeError, ValueError, AttributeError) as fault:
            raise BridgeError(f"cannot read the reply to {self.op}: {quote(reply)}") from fault
        raise error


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
    return Call("open", fields, lambda result: str(result["session"]), _COMPILE_SECONDS)


def new_game(session: str, player: int | None) -> Call[Any]:
    return Call("new_game", {"session": session, "player": player}, lambda it: it["state"])


def legal(session: str, state: Any) -> Call[list[Any]]:
    return Call("legal", {"session": session, "state": state}, lambda it: list(it["actions"]))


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
    limits = {name: seconds * 1000 for name, seconds in times.items() if seconds is not None}
    if budget.iterations:
        limits["iterations"] = budget.iterations
    fields = {"session": session, "state": state, "budget": limits or {"ms": max_ms}}
    fields |= {"seed": seed, "allowed": None if allowed is None else list(allowed)}
    return Call("decide", fields, _decision, min(longest(budget), max_ms / 1000), budget.stop)


def plan(
    session: str, state: Any, budget: Budget, max_ms: float
) -> Call[tuple[Decision[Any], ...]]:
    one: Call[Any] = decide(session, state, budget, max_ms)
    return attrs.evolve(one, op="plan", read=lambda it: tuple(map(_decision, it["decisions"])))


def observe(session: str, before: Any, action: Any, after: Any) -> Call[None]:
    fields = {"session": session, "before": before, "action": action, "after": after}
    return Call("observe", fields, lambda _: None)


def skill(session: str, value: float | None) -> Call[float | None]:
    return Call("skill", {"session": session, "value": value}, lambda it: it["skill"])


def cancel(session: str) -> Call[None]:
    return Call("cancel", {"session": session}, lambda _: None)


def close(session: str) -> Call[None]:
    return Call("close", {"session": session}, lambda _: None)


def read_reply(data: bytes, address: str) -> Reply:
    """A reply, of whichever request."""
    try:
        reply = messages.unpack(data)
    except (ValueError, TypeError, msgpack.UnpackException):
        reply = None
    if not isinstance(reply, dict) or not isinstance(reply.get("id"), int | str | None):
        raise BridgeError(f"{address} is not a tacticai server: it sent {quote(data)}")
    if reply.get("v") != messages.VERSION:
        raise BridgeError(
            f"{address} speaks version {quote(reply.get('v'))} of the protocol, "
            f"and this client version {messages.VERSION}",
            Code.UNSUPPORTED_VERSION,
            "v",
        )
    return reply


def is_unreachable(error: BaseException | None) -> bool:
    """Whether ``error`` says that no usable reply came, so that another call would fail too."""
    return isinstance(error, BridgeError) and error.code is None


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
