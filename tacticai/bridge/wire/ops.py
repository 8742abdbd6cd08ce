"""The ops of the wire: the fields of each, and where it runs.

To add one, give it a row in `OPS` and a method of the same name: on `Dispatcher` for the lane
``AT_ONCE``, on `SessionFactory` for ``BUILD``, on a `SessionHandler` otherwise. A ``budget``
reaches the method as a `Budget`. The tests then ask for the op's schema, its text and a vector.
"""

import enum
import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from tacticai.bridge.wire.errors import BridgeError, Code
from tacticai.bridge.wire.limits import Limits
from tacticai.bridge.wire.messages import MAX_NAME, VERSION
from tacticai.budget import Budget
from tacticai.errors import InvalidBudgetError, InvalidValueError
from tacticai.rules.contract import MAX_PLAYERS
from tacticai.values import as_bool, as_float, as_int, as_list, as_map, as_text, quote, unknown_name

Check = Callable[[Any, str], Any]


class Lane(enum.Enum):
    """Each lane has threads of its own, so that slow work in one never holds up another."""

    AT_ONCE = enum.auto()  # On the socket's thread: runs no code of a game.
    BRIEF = enum.auto()  # There too, unless its session has earlier requests: then as RULES.
    RULES = enum.auto()
    BUILD = enum.auto()  # May compile.
    SEARCH = enum.auto()


@attrs.frozen
class Op:
    """One row of the wire's table."""

    name: str
    lane: Lane
    required: Mapping[str, Check] = attrs.field(factory=dict)
    optional: Mapping[str, Check] = attrs.field(factory=dict)
    has_effect: bool = True
    """Whether a second copy of a request must get the first one's reply, and not run."""

    def arguments(self, request: Mapping[str, Any]) -> dict[str, Any]:
        """The checked fields of a request. An optional one that is nil is left out."""
        found = {}
        for field, check in self.required.items():
            if field not in request:
                raise InvalidValueError(f"{self.name} needs the field {field!r}", field)
            found[field] = check(request[field], field)
        for field, check in self.optional.items():
            if request.get(field) is not None:
                found[field] = check(request[field], field)
        if self.name == "plan" or found.get("plan"):
            for field in (it for it in _DIRECTIONS if request.get(it) is not None):
                raise InvalidValueError(f"{field} is for one decision, and not for a plan", field)
        return found


def as_name(value: object, field: str) -> str:
    """Short text."""
    text = as_text(value, field, error=InvalidValueError)
    if len(text) > MAX_NAME:
        raise InvalidValueError(f"{field} may have only {MAX_NAME} characters", field)
    return text


def _options(value: object, field: str) -> dict[str, Any]:
    if not isinstance(value, dict) or not all(isinstance(key, str) for key in value):
        raise InvalidValueError(f"{field} must be a map from names, not {quote(value)}", field)
    return value


def _check(check: Callable[..., Any], *limits: float) -> Check:
    return lambda value, field: check(value, field, *limits, error=InvalidValueError)


def _later(value: object, field: str) -> object:
    """For what only the game's codec, or the server's limits, can judge."""
    return value


_FLAG, _SEED, _PLAYER = _check(as_bool), _check(as_int), _check(as_int, 0, MAX_PLAYERS - 1)
_SESSION: dict[str, Check] = {"session": as_name}
_QUESTION: dict[str, Check] = {**_SESSION, "state": _later, "budget": _later}
_AGENT: dict[str, Check] = {
    "agent_options": _options,
    "player": _PLAYER,
    "seed": _SEED,
    "profile": as_name,
    "style": as_name,
}
_DIRECTIONS: dict[str, Check] = {"allowed": _check(as_list), "seed": _SEED}

OPS = {
    op.name: op
    for op in (
        Op("hello", Lane.AT_ONCE, has_effect=False),
        Op("stats", Lane.AT_ONCE, has_effect=False),
        Op(
            "open",
            Lane.BUILD,
            {"game": as_name, "agent": as_name},
            {"options": _options, **_AGENT, "fingerprint": as_name},
        ),
        Op("new_game", Lane.RULES, _SESSION, {"player": _PLAYER}),
        Op(
            "legal",
            Lane.RULES,
            {**_SESSION, "state": _later},
            {"start": _check(as_int, 0), "count": _check(as_int, 1)},
            has_effect=False,
        ),
        Op("apply", Lane.RULES, {**_SESSION, "state": _later, "action": _later}),
        Op("decide", Lane.SEARCH, _QUESTION, {"brief": _FLAG, **_DIRECTIONS}),
        Op("plan", Lane.SEARCH, _QUESTION, {"brief": _FLAG}),
        Op(
            "observe", Lane.RULES, {**_SESSION, "before": _later, "action": _later, "after": _later}
        ),
        Op("skill", Lane.RULES, _SESSION, {"value": _check(as_float, 0, 1)}),
        Op("cancel", Lane.AT_ONCE, _SESSION),
        Op("close", Lane.RULES, _SESSION),
        Op(
            "host",
            Lane.BUILD,
            {"game": as_name, "agent": as_name, "players": _check(as_int, 1, MAX_PLAYERS)},
            {"deterministic": _FLAG, "td_feature_set": as_name, "rules": _options, **_AGENT},
        ),
        Op(
            "search",
            Lane.BRIEF,
            {**_SESSION, "position": _later, "budget": _later},
            {"plan": _FLAG, **_DIRECTIONS},
        ),
        Op("report", Lane.BRIEF, {**_SESSION, "batch": _later, "leaves": _later}, {"stop": _FLAG}),
        Op("check", Lane.RULES, _SESSION),
        Op(
            "learn",
            Lane.RULES,
            _SESSION,
            {"seconds": _check(as_float, 0, 86_400), "games": _check(as_int, 0, 1_000_000)},
        ),
    )
}


def check_version(request: Mapping[str, Any]) -> None:
    """Refuse a request that is not of this version of the wire."""
    version = request.get("v")
    if type(version) is not int or version != VERSION:
        raise BridgeError(
            f"this server speaks version {VERSION} of the protocol; v is {quote(version)}",
            Code.UNSUPPORTED_VERSION,
            "v",
        )


def find_op(request: Mapping[str, Any]) -> Op:
    """The op that a request names."""
    name = as_name(request.get("op"), "op")
    if name not in OPS:
        raise BridgeError(unknown_name("op", name, OPS), Code.UNKNOWN_OP, "op")
    return OPS[name]


def read_budget(value: object, limits: Limits) -> Budget:
    """A ``budget`` field, within the server's caps."""
    error = InvalidBudgetError
    budget = as_map(value, "budget", error=error)
    if all(budget.get(name) is None for name in ("ms", "turn_ms", "iterations")):
        raise error(f"budget needs ms, turn_ms or iterations, not {quote(value)}", "budget")

    def seconds(name: str) -> float | None:
        if budget.get(name) is None:
            return None
        return as_float(budget[name], f"budget.{name}", 0, limits.max_ms, error=error) / 1000

    if (iterations := budget.get("iterations")) is not None:
        iterations = as_int(iterations, "budget.iterations", 1, limits.max_iterations, error=error)
    return Budget(seconds=seconds("ms"), turn_seconds=seconds("turn_ms"), iterations=iterations)


def longest(budget: Budget) -> float:
    """The most seconds that one request can spend of a budget, which may be infinite."""
    return min(math.inf if it is None else it for it in (budget.seconds, budget.turn_seconds))
