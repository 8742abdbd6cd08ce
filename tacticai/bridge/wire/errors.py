"""The error codes of the wire, and the exceptions that they stand for on both sides."""

import enum
import logging
import traceback
from collections.abc import Mapping
from typing import Any

from tacticai import errors
from tacticai.hosted import InvalidBatchError

log = logging.getLogger("tacticai.bridge")

MAX_TEXT = 1000


class Code(enum.StrEnum):
    """Every value of ``error.code``."""

    MALFORMED = enum.auto()
    TOO_LARGE = enum.auto()
    UNSUPPORTED_VERSION = enum.auto()
    UNAUTHORIZED = enum.auto()
    UNKNOWN_OP = enum.auto()
    INVALID_REQUEST = enum.auto()
    UNKNOWN_GAME = enum.auto()
    UNKNOWN_AGENT = enum.auto()
    UNKNOWN_SESSION = enum.auto()
    INVALID_OPTION = enum.auto()
    INVALID_BUDGET = enum.auto()
    INVALID_STATE = enum.auto()
    INVALID_ACTION = enum.auto()
    INVALID_BATCH = enum.auto()
    GAME_OVER = enum.auto()
    DESYNC = enum.auto()
    MISSING_CAPABILITY = enum.auto()
    PROFILE_ERROR = enum.auto()
    ADAPTER_ERROR = enum.auto()
    BUSY = enum.auto()
    TOO_MANY_SESSIONS = enum.auto()
    REPLY_FORGOTTEN = enum.auto()
    SHUTTING_DOWN = enum.auto()
    INTERNAL_ERROR = enum.auto()


class BridgeError(errors.TacticAIError):
    """A request failed for a reason that has no counterpart in a local agent.

    ``code`` is the wire's error code, or None when no reply gave one. ``field`` is the offending
    part of the request, when one is known.
    """

    def __init__(self, message: str, code: str | None = None, field: str | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.field = field


class BusyError(BridgeError):
    """The server has no room for this request. It had no effect, and may be made again."""


class DesyncError(BridgeError):
    """A reported move disagrees with the server's rules, at ``field``."""


class RequestTimeoutError(BridgeError, TimeoutError):
    """No reply came in time. The request may still have taken effect."""


class UnauthorizedError(BridgeError):
    """The token is missing or wrong."""


class UnknownSessionError(BridgeError):
    """The session was closed, expired, or belonged to a server that has stopped."""


_BRIDGE_ERRORS: dict[str, type[BridgeError]] = {
    Code.BUSY: BusyError,
    Code.TOO_MANY_SESSIONS: BusyError,
    Code.DESYNC: DesyncError,
    Code.UNAUTHORIZED: UnauthorizedError,
    Code.UNKNOWN_SESSION: UnknownSessionError,
}

# What a local agent would raise, with the field that is at fault when the error names none.
_SDK_ERRORS: dict[str, tuple[type[errors.TacticAIError], str | None]] = {
    Code.UNKNOWN_GAME: (errors.UnknownGameError, "game"),
    Code.UNKNOWN_AGENT: (errors.UnknownAgentError, "agent"),
    Code.INVALID_OPTION: (errors.InvalidOptionError, "options"),
    Code.INVALID_BUDGET: (errors.InvalidBudgetError, "budget"),
    Code.INVALID_STATE: (errors.InvalidStateError, "state"),
    Code.INVALID_ACTION: (errors.InvalidActionError, "action"),
    Code.INVALID_BATCH: (InvalidBatchError, "leaves"),
    Code.INVALID_REQUEST: (errors.InvalidValueError, None),  # After its subclasses.
    Code.GAME_OVER: (errors.GameOverError, "state"),
    Code.MISSING_CAPABILITY: (errors.MissingCapabilityError, "game"),
    Code.PROFILE_ERROR: (errors.ProfileError, "profile"),
    Code.ADAPTER_ERROR: (errors.ModelError, None),
}


def printable(text: str) -> str:
    """One line of bounded length, with control characters spelt out."""
    line = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[:MAX_TEXT])
    return line if len(text) <= MAX_TEXT else line + "..."


def trace(error: BaseException) -> str:
    """A traceback for the log, in which the message cannot pass for a line of its own."""
    return (
        printable(repr(error)) + "\n" + "".join(traceback.format_tb(error.__traceback__)).rstrip()
    )


def log_failure(op: str, error: BaseException) -> None:
    """What is the client's fault is logged only for debugging."""
    is_named = isinstance(error, errors.TacticAIError)
    if is_named and not isinstance(error, errors.ModelError | errors.ProfileError):
        log.debug("%s refused: %s", op, printable(str(error)))
    else:
        log.error("%s failed: %s", op, trace(error))


def encode_error(error: BaseException) -> dict[str, str]:
    """The ``error`` map of a reply. What no code stands for is the fault of a game or an agent."""
    code, field = _classify(error)
    named = isinstance(error, errors.TacticAIError)
    message = str(error) if named else f"the game or the agent raised {error!r}"
    data = {"code": code, "message": printable(message)}
    if field is not None:
        data["field"] = printable(str(field))
    return data


def decode_error(data: Mapping[str, Any]) -> errors.TacticAIError:
    """The exception for the ``error`` map of a reply."""
    code, message, field = str(data["code"]), printable(str(data["message"])), data.get("field")
    if code not in _SDK_ERRORS:
        return _BRIDGE_ERRORS.get(code, BridgeError)(message, code, field)
    kind, _ = _SDK_ERRORS[code]
    return kind(message, field) if issubclass(kind, errors.InvalidValueError) else kind(message)


def _classify(error: BaseException) -> tuple[str, str | None]:
    if isinstance(error, BridgeError) and error.code is not None:
        return error.code, error.field
    for code, (kind, field) in _SDK_ERRORS.items():
        if isinstance(error, kind):
            return code, getattr(error, "field", None) or field
    return Code.ADAPTER_ERROR, None
