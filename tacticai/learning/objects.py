"""Reads a game's objects without knowing their classes."""

import enum
import functools
import math
import numbers
import random
import types
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from typing import Any, TypeVar, cast

import numpy as np

from tacticai.rules.parts import field_names

Path = tuple[str | int, ...]
"""The way to a part of an object: names of attributes, keys and indices."""

Cell = tuple[int, int]

AXES = (("x", "y"), ("col", "row"), ("column", "row"), ("q", "r"))
OFFSET_HEXES = ("odd rows", "even rows", "odd columns", "even columns")
"""By the rows that are shifted right, or the columns that are shifted down, by half a cell."""

_MARGIN = 32
"""Keeps the axial cells of a map from being negative, so that they have a terrain."""

MAX_COORDINATE = 1 << 20
MAX_LEAVES = 32

PLAIN = frozenset([int, str, float, bool, type(None)])
_NOT_DATA = (random.Random, np.random.Generator, types.ModuleType)


_K = TypeVar("_K")
_V = TypeVar("_V")


class Memo(dict[_K, _V]):
    """Makes what it lacks, and starts afresh when it is full."""

    def __init__(self, make: Callable[[_K], _V], most: int = 1 << 15) -> None:
        self._make, self._most = make, most

    def __missing__(self, key: _K) -> _V:
        return self.keep(key, self._make(key))

    def keep(self, key: _K, value: _V) -> _V:
        if len(self) >= self._most:
            self.clear()
        self[key] = value
        return value


def is_number(value: object) -> bool:
    if type(value) in PLAIN:
        return type(value) in (int, float)
    return isinstance(value, numbers.Real) and not isinstance(value, bool | enum.Enum)


def is_scalar(value: object) -> bool:
    return _is_scalar_type(cast(Any, type(value)))


@functools.lru_cache(1024)
def _is_scalar_type(kind: type) -> bool:
    return issubclass(kind, numbers.Real | np.bool_ | str | enum.Enum | None)


def is_list(value: object) -> bool:
    """Whether the value holds items with no names."""
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    listed = isinstance(value, Sequence | set | frozenset) and not isinstance(value, str)
    return listed and not hasattr(value, "_fields")


def fields_of(value: Any) -> dict[str, Any] | None:
    """The named parts of a record: a dataclass, a named tuple, a plain object or a dict."""
    if is_scalar(value) or is_list(value) or callable(value) or isinstance(value, _NOT_DATA):
        return None
    if isinstance(value, Mapping):
        if not all(type(key) is str and "." not in key for key in value):
            return None
        return {key: it for key, it in value.items() if not key.startswith("_")}
    found = {}
    for name in field_names(value):
        shown = name.lstrip("_")  # A private field counts only where a property shows it.
        if shown == name or isinstance(getattr(type(value), shown, None), property):
            found[shown] = getattr(value, shown, None)
    return found or None


def cell_of(value: Any) -> Cell | None:
    """The cell that two or three whole numbers stand for, or a record of coordinates."""
    if is_scalar(value):
        return None
    if is_list(value):
        if isinstance(value, set | frozenset | bytes) or len(value) not in (2, 3):
            return None
        if not all(is_number(it) and isinstance(it, int | numbers.Integral) for it in value):
            return None
        return coordinate(value[0]), coordinate(value[1])
    fields = fields_of(value) or {}
    for x, y in AXES:
        if x in fields and y in fields and fields.keys() <= {x, y, "z", "s"}:
            return coordinate(fields[x]), coordinate(fields[y])
    return None


def axial(cell: Cell, metric: str) -> Cell:
    """A cell of offset hexes in axial coordinates. Any other cell stays as it is."""
    if metric not in OFFSET_HEXES:
        return cell
    (x, y), even = cell, metric.startswith("even")
    if metric.endswith("rows"):
        return x - (y + even) // 2 + _MARGIN, y
    return x, y - (x + even) // 2 + _MARGIN


def spot_of(cell: Any, metric: str) -> Cell:
    """A cell that a game gave, as two whole numbers, which are axial on hexagons."""
    x, y = (coordinate(math.floor(it + 0.5)) for it in cell[:2])
    return axial((x, y), metric)


def axes_among(names: Sequence[str]) -> list[tuple[str, str]]:
    """The pairs of names such as ``x`` and ``y``, or ``to_col`` and ``to_row``."""
    return [
        (name, stem + y)
        for name in names
        for x, y in AXES
        if name.endswith(x) and (stem := name.removesuffix(x)) + y in names
    ]


def coordinate(value: object) -> int:
    if type(value) is int and abs(value) < MAX_COORDINATE:
        return value
    return round(min(max(amount_of(value), -MAX_COORDINATE), MAX_COORDINATE))


def amount_of(value: Any) -> float:
    """A finite number: the value itself, the length of a collection, or else 0."""
    if isinstance(value, numbers.Real | np.bool_):
        bounded = float(min(max(value, -1e18), 1e18))  # type: ignore[call-overload,unused-ignore]
        return bounded if math.isfinite(bounded) else 0.0
    return float(len(value)) if isinstance(value, Sized) else 0.0


def word_of(value: object) -> str:
    """Text for a category, the same in every process."""
    if isinstance(value, enum.Enum):
        return str(value.name)
    if is_scalar(value):
        return str(value)
    return value.__name__ if isinstance(value, type) else type(value).__name__


def code_of(*words: object) -> int:
    """A hash of 31 bits, the same in every process."""
    return zlib.crc32("\0".join(map(word_of, words)).encode(errors="replace")) >> 1


def follow(value: Any, path: Path) -> Any:
    """The part at the end of a path. Raises `LookupError` or `AttributeError` if there is none."""
    for step in path:
        if value is None:
            break
        keyed = type(value) is dict or isinstance(step, int) or isinstance(value, Mapping)
        value = value[step] if keyed else getattr(value, str(step))
    return value


def part(value: Any, path: Path) -> Any:
    """Like `follow`, but None if there is no such part."""
    try:
        return follow(value, path)
    except (LookupError, AttributeError, TypeError):
        return None


def leaves(value: Any, path: Path = (), depth: int = 3) -> Iterator[tuple[Path, Any]]:
    """The scalars, cells and collections inside a record or a tuple, down to ``depth``."""
    parts: Mapping[Any, Any] | None = None
    if depth and cell_of(value) is None:
        listed = type(value) in (tuple, list) and not path
        parts = dict(enumerate(value[:MAX_LEAVES])) if listed else fields_of(value)
    if parts is None:
        yield path, value
        return
    for name in list(parts)[:MAX_LEAVES]:
        yield from leaves(parts[name], (*path, name), depth - 1)


def grid_of(value: Any) -> tuple[int, int] | None:
    """The height and width of rows of text, a list of lists, or an array of two dimensions."""
    if isinstance(value, np.ndarray):
        return (value.shape[0], value.shape[1]) if value.ndim == 2 and value.size else None
    if not isinstance(value, list | tuple) or len(value) < 3:
        return None
    if not all(isinstance(row, str) or is_list(row) for row in value):
        return None
    width = len(value[0])
    if width < 3 or any(len(row) != width for row in value):
        return None
    # Rows that mix text and numbers are records, such as ("knight", 1, 3).
    kinds = {type(it) for it in value[0] if it is not None}
    return (len(value), width) if len(kinds) <= 1 and not any(map(is_list, value[0])) else None


def same_grid(one: Any, other: Any) -> bool:
    if one is other:
        return True
    try:
        return bool(one == other)
    except ValueError:  # Arrays.
        return np.array_equal(one, other)


def name_of(path: Path) -> str:
    return ".".join(map(str, path))
