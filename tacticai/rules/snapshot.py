"""Remembers what every changeable part of an object holds, in order to see and undo a change.

Nothing is copied, so it works on any state, and parts that are compared by identity stay so.
"""

import array
import contextlib
import gc
import itertools
import operator
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from tacticai.rules.content import same_content
from tacticai.rules.foresight import is_generator
from tacticai.rules.parts import attributes, form_of, is_cache_name
from tacticai.rules.walk import MAX_PARTS, walk

ITEMS_A_PART = 10
"""A table with more than so many items for each part that is allowed is left out."""

_BYTES = (np.ndarray, bytearray, array.array)
_CHANGEABLE = (list, deque, set, dict, *_BYTES)


class _Part(NamedTuple):
    value: Any
    held: Any
    is_instance: bool  # Then `held` has its attributes, and otherwise its items.
    path: tuple[str, ...]  # The attributes that lead to it.


class Snapshot:
    """The parts of one object, nearest first, as they are now. Those in ``skip`` are left out."""

    def __init__(self, whole: object, most: int = MAX_PARTS, skip: Iterable[object] = ()) -> None:
        self._parts: list[_Part] = []
        self.is_whole, self.holds_a_generator, count = True, False, 0
        for value, path, held in walk(whole, most, map(id, skip)):
            count += 1
            if (kind := type(value)) is tuple:
                continue
            form = form_of(kind)
            if form in ("foreign", "opaque") and is_generator(value):
                self.holds_a_generator = True
            elif form not in ("atom", "opaque") and (held or kind.__dictoffset__):
                self._parts.append(_Part(value, held, True, path))
            if issubclass(kind, _CHANGEABLE):
                size = value.size // 10 if isinstance(value, np.ndarray) else len(value)
                if size > ITEMS_A_PART * most:
                    self.is_whole = False
                else:
                    self._parts.append(_Part(value, _items(value), False, path))
        self.is_whole &= count < most
        self._index()

    def _index(self) -> None:
        parts = self._parts
        self._arrays = [it for it in parts if type(it.held) is np.ndarray]
        self._holders = [it.value for it in parts if type(it.held) is not np.ndarray]
        self._holders += [
            vars(it.value) for it in parts if it.is_instance and type(it.value).__dictoffset__
        ]
        self._dicts = [it for it in self._holders if issubclass(type(it), dict)]
        self._sized = [it for it in self._holders if issubclass(type(it), _CHANGEABLE)]
        self._references, self._lengths = self._refer(), list(map(len, self._sized))
        self._size = 4 * len(parts) + len(self._references)
        self._size += sum(it.held.nbytes // 256 for it in self._arrays)

    def _refer(self) -> list[object]:
        """All that the parts refer to, in one pass of compiled code."""
        found = gc.get_referents(*self._holders)
        found += itertools.chain.from_iterable(self._dicts)
        return found

    def size(self) -> int:
        """About how many items it holds, which is what it costs."""
        return self._size

    def changes(self) -> "Changes":
        """The parts that hold something else now."""
        found, is_quiet = Changes(), self._lengths == list(map(len, self._sized))
        is_quiet = is_quiet and _same(self._references, self._refer())
        for part in self._arrays if is_quiet else self._parts:
            now = attributes(part.value) if part.is_instance else _items(part.value)
            if not _same(part.held, now):
                found.append((part, now))
        return found

    def accept(self, changes: "Changes") -> None:
        """Take these changes as the way things are."""
        self._parts += [part._replace(held=now) for part, now in changes]
        self.ignore(changes)

    def ignore(self, changes: "Changes") -> list[object]:
        """Stop watching the parts that have changed, and give them."""
        changed = {id(part) for part, _ in changes}
        self._parts = [part for part in self._parts if id(part) not in changed]
        self._index()
        return [part.value for part, _ in changes]


class Changes(list[tuple[_Part, Any]]):
    """Parts, each with what it held when the change was seen."""

    def undo(self) -> None:
        for part, _ in self:
            _write(part, part.held)

    def redo(self) -> None:
        for part, now in self:
            _write(part, now)

    def affect(self, observe: Callable[[], object]) -> bool:
        """Whether ``observe`` gives another result with them than without."""
        try:
            changed = observe()
        except Exception:
            return True
        self.undo()
        try:
            return bool(observe() != changed)
        finally:
            self.redo()

    def look_like_caches(self) -> bool:
        """Whether all only fill something in, or are where a program keeps its working space."""
        return all(_looks_like_a_cache(part, now) for part, now in self)

    def where(self) -> str:
        """The name of the first thing that changed."""
        part, now = self[0]
        names = _changed_keys(part.held, now)[:1] if part.is_instance else []
        return ".".join([*part.path, *names]) or "its items"


def _looks_like_a_cache(part: _Part, now: Any) -> bool:
    if any(map(is_cache_name, part.path)):
        return True
    if not isinstance(now, dict):
        return False
    changed = _changed_keys(part.held, now)
    if part.is_instance and all(map(is_cache_name, changed)):
        return True
    if any(part.held.get(key) is not None for key in changed):
        return False
    if part.is_instance:
        return all(name not in part.held or name.startswith("_") for name in changed)
    default = getattr(part.value, "default_factory", None)  # Reading a defaultdict adds to it.
    if default and all(same_content(now.get(key), default()) for key in changed):
        return True
    return len(part.path) > 1 or any(name.startswith("_") for name in part.path)


def _changed_keys(old: dict[Any, Any], new: dict[Any, Any]) -> list[Any]:
    return [key for key in old | new if old.get(key, old) is not new.get(key, new)]


def _items(value: Any) -> Any:
    if isinstance(value, _BYTES):
        return np.array(value)
    if isinstance(value, dict):
        return dict(value)
    return list(value)


def _same(old: Any, new: Any) -> bool:
    if isinstance(old, np.ndarray):
        return bool(old.shape == new.shape and old.tobytes() == new.tobytes())
    same = len(old) == len(new) and all(map(operator.is_, old, new))
    return same and (type(old) is list or all(map(operator.is_, old.values(), new.values())))


def _write(part: _Part, held: Any) -> None:
    value = part.value
    if part.is_instance:
        now = attributes(value)
        for name in _changed_keys(held, now):
            with contextlib.suppress(AttributeError, TypeError):
                if name in held:
                    object.__setattr__(value, name, held[name])
                else:
                    object.__delattr__(value, name)
    elif isinstance(value, np.ndarray):
        value[...] = held
    elif isinstance(value, bytearray | array.array):
        del value[:]
        value.extend(held.tolist())
    else:
        value.clear()
        if isinstance(value, dict):
            for key, item in held.items():
                value[key] = item
        else:
            (value.update if isinstance(value, set) else value.extend)(held)
