"""Runs the source of a compiled function in Python, on the same memory and to the same bits.

It covers what the tree uses. Integers are Python's own, so a product that is to wrap round must be
cast in the source. A float32 is a `Single`, since NumPy's rules for mixing numbers are not Numba's.
"""

import ctypes
import functools
import operator
import sys
from collections.abc import Callable, Mapping
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from tacticai.kernel.compiler import is_compiled
from tacticai.kernel.primitives import array_at, lowest_bit
from tacticai.kernel.rules import address_of


def _single(value: float) -> "Single":
    return Single(ctypes.c_float(value).value)


def _rounding(operation: Callable[[float, float], float]) -> Any:
    def method(left: float, right: float) -> float:
        try:
            result = operation(left, right)
        except ZeroDivisionError:
            result = float(left) * float("inf")
        return _single(result) if type(right) is Single else result

    return method


class Single(float):
    """Arithmetic between two of these is in single precision, and with other numbers in double."""

    __slots__ = ()
    __add__, __sub__ = _rounding(float.__add__), _rounding(float.__sub__)
    __mul__, __truediv__ = _rounding(float.__mul__), _rounding(float.__truediv__)


@functools.cache
def _logf() -> Callable[[float], float]:
    """The C library's, which compiled code calls. NumPy's differs in the last bit."""
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    return ctypes.CFUNCTYPE(ctypes.c_float, ctypes.c_float)(("logf", library))


_FORMS: dict[Any, Callable[..., Any]] = {
    np.float32: _single,
    np.float64: float,
    np.uint64: lambda value: value & 2**64 - 1,
    np.int64: lambda value: (value + 2**63 & 2**64 - 1) - 2**63,
    np.sqrt: lambda single: _single(single**0.5),
    np.log: lambda single: Single(_logf()(single)),
    array_at: lambda address, length, _: (ctypes.c_double * length).from_address(address),
    lowest_bit: lambda bits: (bits & -bits).bit_length() - 1 if bits else 64,
}


class _Singles:
    """An array of float32."""

    def __init__(self, array: Any) -> None:
        self._items = array.data

    def __getitem__(self, at: Any) -> Single:
        return Single(self._items[at])

    def __setitem__(self, at: Any, value: float) -> None:
        self._items[at] = value


@functools.cache
def _c_type(dtype: np.dtype[Any]) -> Any:
    """The fields of a structure of ctypes are attributes, and wrap round as compiled ones do."""
    if dtype.subdtype:
        return _c_type(dtype.base) * dtype.shape[0]
    if not dtype.fields:
        return np.ctypeslib.as_ctypes_type(dtype)
    fields, end = [], 0
    members: dict[str, Any] = {"_pack_": 1, "_layout_": "ms"}
    for name, (kind, offset, *_) in dtype.fields.items():
        if kind == np.float32:
            raw = f"_{name}"
            members[name] = property(
                lambda it, read=operator.attrgetter(raw): Single(read(it)),  # type: ignore[misc]
                lambda it, value, raw=raw: setattr(it, raw, value),  # type: ignore[misc]
            )
            name = raw
        fields += [(f"_before_{name}", ctypes.c_char * (offset - end)), (name, _c_type(kind))]
        end = offset + kind.itemsize
    fields.append(("_after", ctypes.c_char * (dtype.itemsize - end)))
    return type("Record", (ctypes.Structure,), members | {"_fields_": fields})


def _view(value: Any) -> Any:
    """An argument as interpreted code reads it. The original must outlive it."""
    if isinstance(value, np.ndarray):
        if value.dtype.fields:
            return (_c_type(value.dtype) * len(value)).from_address(value.ctypes.data)
        return _Singles(value) if value.dtype == np.float32 else value.data
    if isinstance(value, np.generic):
        is_record = value.dtype.fields
        return _c_type(value.dtype).from_address(address_of(value)) if is_record else value.item()
    if isinstance(value, tuple) and isinstance(value[0], np.generic | np.ndarray):
        return type(value)(*map(_view, value))
    return value


def interpreted(function: Any, forms: Mapping[Any, Callable[..., Any]]) -> Callable[..., Any]:
    """A twin of a compiled function. ``forms`` stand for the intrinsics that it calls."""
    twins = {id(original): form for original, form in (_FORMS | dict(forms)).items()}

    def twin(value: Any, names: tuple[str, ...] = ()) -> Any:
        if isinstance(value, ModuleType):
            module = ModuleType(value.__name__)
            vars(module).update({it: twin(vars(value)[it]) for it in names if it in vars(value)})
            return module
        if is_compiled(value) and id(value) not in twins:
            scope: dict[str, Any] = {}
            code, known = value.py_func.__code__, value.py_func.__globals__
            twins[id(value)] = FunctionType(code, scope)
            names = code.co_names
            scope.update({name: twin(known[name], names) for name in names if name in known})
        return twins.get(id(value), value)

    run = twin(function)
    return lambda *arguments: run(*map(_view, arguments))
