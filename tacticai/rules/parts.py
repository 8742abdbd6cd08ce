"""How a value is taken apart, whatever it is made of. All that reads a state starts from here."""

import array
import dataclasses
import enum
import functools
import io
import logging
import re
import sys
import types
from collections import deque
from collections.abc import Callable, Collection, Mapping
from typing import Any, Literal, TypeVar, cast

import attrs
import numpy as np

from tacticai.game import ForwardModel

ATOMS = frozenset({int, float, complex, bool, str, bytes, range, type(None)})

OPAQUE = (
    enum.Enum,
    type,
    types.ModuleType,
    types.FunctionType,
    types.BuiltinFunctionType,
    types.MethodType,
    ForwardModel,
    logging.Logger,
    io.IOBase,
)
"""What a state may refer to without its being part of the position."""

Form = Literal["atom", "opaque", "array", "sequence", "set", "mapping", "object", "foreign"]
"""How a value holds its parts. A foreign one is of an extension module."""

_TRUSTED = sys.stdlib_module_names | {"numpy", "tacticai"}
"""The packages whose values, such as fractions and dates, are equal only if their content is."""

_KEPT_HASH = re.compile(r"_(\w*_)?hash(_\w*)?")
_CACHE = re.compile(r"^_|cache|memo(?!ry)|scratch|buffer", re.IGNORECASE)

_T = TypeVar("_T")


def by_class(function: Callable[[type], _T]) -> Callable[[type], _T]:
    """Remembers what a function says of each class."""
    return functools.lru_cache(maxsize=4096)(function)


@by_class
def form_of(kind: type) -> Form:
    if kind in ATOMS:
        return "atom"
    forms: tuple[tuple[Any, Form], ...] = (
        (OPAQUE, "opaque"),
        (np.ndarray | np.void | array.array | bytearray, "array"),
        (tuple | list | deque, "sequence"),
        (set | frozenset | type({}.keys()), "set"),
        (dict | types.MappingProxyType, "mapping"),
    )
    if form := next((form for bases, form in forms if issubclass(kind, bases)), None):
        return form
    equality: Any = kind.__eq__
    if equality is not object.__eq__ and kind.__hash__ is not None and is_trusted(kind):
        return "atom"
    if kind is object:
        return "opaque"
    if issubclass(kind, types.SimpleNamespace):
        return "object"
    in_python = kind.__new__ is object.__new__ or isinstance(kind.__new__, types.FunctionType)
    return "object" if in_python and ATOMS.isdisjoint(kind.__mro__) else "foreign"


def is_trusted(kind: type) -> bool:
    return kind.__module__.partition(".")[0] in _TRUSTED and not declared_fields(kind)


def items(value: Any) -> Collection[Any]:
    """What a container holds. Of a mapping, its values."""
    form = form_of(type(value))
    if form == "mapping":
        return value.values()  # type: ignore[no-any-return]
    if form == "array" and isinstance(value, np.ndarray) and value.dtype.kind == "O":
        return value.ravel().tolist()
    return value if form in ("sequence", "set") else ()


@by_class
def declared_fields(kind: type) -> dict[str, bool]:
    """The fields of a dataclass or an attrs class, and whether ``==`` looks at all of each."""
    if dataclasses.is_dataclass(kind):
        return {field.name: field.compare for field in dataclasses.fields(kind)}
    found = attrs.fields(kind) if attrs.has(kind) else ()
    return {it.name: bool(it.eq) and not it.eq_key for it in found}


def attributes(value: object) -> dict[str, Any]:
    """A new dict of all that an object holds in its ``__dict__`` and its slots."""
    kind = type(value)  # Which is asked first, since a proxy answers for any attribute.
    found = dict(getattr(value, "__dict__", ())) if kind.__dictoffset__ else {}
    for name, slot in _slots(kind):
        try:
            found[name] = slot.__get__(value)
        except AttributeError:
            continue
    return found


def fields(value: object) -> dict[str, Any]:
    """Its `attributes`, without cached properties and a kept hash, which follow from the rest."""
    found = attributes(value)
    for name in derived(cast(Any, type(value)), *found):
        del found[name]
    return found


@functools.lru_cache(maxsize=4096)
def derived(kind: type, *names: str) -> list[str]:
    """Those of the names that an object fills in when they are first asked for."""
    declared = declared_fields(kind)
    cached = {name for name, _ in _slots(kind) if attrs.has(kind) and name not in declared}
    members = (pair for base in kind.__mro__ for pair in vars(base).items())
    cached |= {name for name, member in members if isinstance(member, functools.cached_property)}
    return [name for name in names if name in cached or _KEPT_HASH.fullmatch(str(name))]


@by_class
def _slots(kind: type) -> list[tuple[str, Any]]:
    return [
        (name, member)
        for base in kind.__mro__
        if "__slots__" in vars(base)
        for name, member in vars(base).items()
        if isinstance(member, types.MemberDescriptorType)
    ]


def field_names(value: object) -> list[str]:
    """Those of a named tuple or an object, in the order in which its classes declare them."""
    names = list(getattr(value, "_fields", ()))
    for kind in reversed(type(value).__mro__):
        slots = vars(kind).get("__slots__", ())
        names += [slots] if isinstance(slots, str) else slots
    names += getattr(value, "__dict__", ())
    return names


def ordered_parts(value: object) -> list[Any]:
    """A sequence's items, a mapping's values or an object's fields. Or else the value itself."""
    if isinstance(value, tuple | list):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.values())
    if names := declared_fields(type(value)):
        return [getattr(value, name, None) for name in names]
    return list(fields(value).values()) or [value]


def is_cache_name(name: str) -> bool:
    """Whether a program would keep its working space under this name."""
    return bool(_CACHE.search(name.removeprefix("_")))
