"""Checks for plain values from outside: options, wire data and files.

Each function returns the value in its proper type, or raises ``error`` naming ``field``.
Engines often send 3.0 for 3 and bytes for text; both are taken where the meaning is plain.
"""

import difflib
import math
import numbers
import reprlib
import types
import typing
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from tacticai.errors import InvalidOptionError, InvalidValueError
from tacticai.rules.parts import attributes

__all__ = [
    "as_bool",
    "as_choice",
    "as_float",
    "as_int",
    "as_list",
    "as_map",
    "as_text",
    "quote",
    "unknown_name",
]

_Error = type[InvalidValueError]


class _Short(reprlib.Repr):
    def repr_instance(self, x: Any, level: int) -> str:
        """An object with no ``repr`` of its own shows its fields, and not its address."""
        kind: type[object] = type(x)
        if kind.__repr__ is not object.__repr__:
            return super().repr_instance(x, level)
        fields = [it for it in attributes(x).items() if not it[0].startswith("_")]
        most = self.maxtuple if level > 0 else 0
        shown = [f"{name}={self.repr1(part, level - 1)}" for name, part in fields[:most]]
        text = ", ".join(shown + ["..."] * (len(fields) > most))
        return f"{type(x).__name__}({text[: self.maxother]})"


_SHORT = _Short()
_SHORT.maxstring = 80
_SHORT.maxother = 400
_SHORT.maxlevel = 3


def quote(value: object) -> str:
    """A ``repr`` of bounded length, for error messages."""
    return _SHORT.repr(value)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among ``known``, suggesting the nearest that is."""
    names = sorted(known)
    nearest = difflib.get_close_matches(str(name)[:80].lower(), names, n=1)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    return f"unknown {kind} {quote(name)}; {hint}(known: {', '.join(names) or 'none'})"


def as_int(
    value: object,
    field: str,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    error: _Error = InvalidOptionError,
) -> int:
    """A whole number from ``low`` to ``high``."""
    if type(value) is int and low <= value <= high:
        return value
    number = _finite(value)
    if number is None or number != int(number) or not low <= number <= high:
        raise error(f"{field} must be a whole number{_span(low, high)}, not {quote(value)}", field)
    return int(number)


def as_float(
    value: object,
    field: str,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    error: _Error = InvalidOptionError,
) -> float:
    """A finite number from ``low`` to ``high``."""
    number = _finite(value)
    if number is None or not low <= number <= high:
        raise error(f"{field} must be a finite number{_span(low, high)}, not {quote(value)}", field)
    return float(number)


def as_bool(value: object, field: str, *, error: _Error = InvalidOptionError) -> bool:
    """True or false."""
    if not isinstance(value, bool):
        raise error(f"{field} must be true or false, not {quote(value)}", field)
    return value


def as_text(value: object, field: str, *, error: _Error = InvalidOptionError) -> str:
    """Text, or its UTF-8 bytes."""
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            raise error(f"{field} must be UTF-8 text, not {quote(value)}", field) from None
    if not isinstance(value, str):
        raise error(f"{field} must be text, not {quote(value)}", field)
    return value


def as_choice(
    value: object, field: str, choices: Iterable[str], *, error: _Error = InvalidOptionError
) -> str:
    """One of the names in ``choices``."""
    name, names = as_text(value, field, error=error), list(choices)
    if name not in names:
        raise error(unknown_name(field, name, names), field)
    return name


def as_list(value: object, field: str, *, error: _Error = InvalidOptionError) -> Sequence[Any]:
    """A list or a tuple."""
    if not isinstance(value, list | tuple):
        raise error(f"{field} must be a list, not {quote(value)}", field)
    return value


def as_map(
    value: object, field: str, required: Iterable[str] = (), *, error: _Error = InvalidOptionError
) -> dict[str, Any]:
    """A map from text, with at least the ``required`` keys."""
    if not isinstance(value, Mapping):
        raise error(f"{field} must be a map, not {quote(value)}", field)
    result = {
        key if type(key) is str else as_text(key, f"a key of {field}", error=error): item
        for key, item in value.items()
    }
    for key in required:
        if key not in result:
            raise error(f"{field} lacks {key!r}", key)
    return result


def as_typed(value: object, field: str, kind: Any) -> Any:
    """What ``attrs.asdict`` and JSON made of a ``kind``, read by its annotations.

    Unlike cattrs it takes no defaults, and stops at the first fault of a file that may be huge.
    """
    origin, given = typing.get_origin(kind), typing.get_args(kind)
    if attrs.has(kind):
        known = attrs.fields_dict(kind)
        held = as_map(value, field, known)
        return kind(*(as_typed(held[name], name, it.type) for name, it in known.items()))
    if origin is dict:
        return {key: as_typed(it, field, given[1]) for key, it in as_map(value, field).items()}
    if origin is tuple:
        items = as_list(value, field)
        kinds = given[:1] * len(items) if given[-1] is ... else given
        as_int(len(items), f"the length of {field}", len(kinds), len(kinds))
        return tuple(as_typed(it, field, its) for it, its in zip(items, kinds, strict=True))
    if origin is types.UnionType:
        return value if type(value) in given else as_typed(value, field, given[0])
    checks: dict[Any, Any] = {int: as_int, float: as_float, bool: as_bool, str: as_text}
    return checks[kind](value, field)


def _finite(value: object) -> float | None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return None
    try:
        number = float(value)
    except OverflowError:
        return None
    if isinstance(value, numbers.Integral):
        return int(value)
    return number if math.isfinite(number) else None


def _span(low: float, high: float) -> str:
    if high < math.inf:
        return f" from {low} to {high}" if low > -math.inf else f" of at most {high}"
    return f" of at least {low}" if low > -math.inf else ""
