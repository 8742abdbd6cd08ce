"""Text from users and their code, made fit to show."""

import enum
import traceback
from pathlib import Path

from tacticai.errors import TacticAIError
from tacticai.values import quote

_MAX_MESSAGE = 500


def printable(text: str) -> str:
    """``text`` on one line, with control and other invisible characters written as escapes."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def label(value: object) -> str:
    """A state or an action as text: its own, or else its fields."""
    kind: type[object] = type(value)
    mute = kind.__str__ is object.__str__ and kind.__repr__ is object.__repr__
    return quote(value) if mute else str(value)


def word(value: object) -> str:
    """A kind of unit, or a verb, as people would say it."""
    if isinstance(value, enum.Enum):
        return str(value.name).lower().replace("_", " ")
    name = getattr(value, "__name__", None) or getattr(value, "name", None)
    return name if isinstance(name, str) else label(value)


def explain(error: BaseException) -> str:
    """An exception in one line, which says where it was raised unless it was deliberate."""
    message = traceback.format_exception_only(error)[-1].strip()[:_MAX_MESSAGE]
    if isinstance(error, TacticAIError):
        return f"{type(error).__name__}: {str(error)[:_MAX_MESSAGE]}"
    if isinstance(error, SyntaxError) and error.filename:
        return f"{message} ({Path(error.filename).name}, line {error.lineno})"
    frames = traceback.extract_tb(error.__traceback__)
    if frames and frames[-1].name != "build_game":  # That line is ours, and only makes the call.
        return f"{message} ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
    return message
