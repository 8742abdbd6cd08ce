"""Compares a game's states and actions by what they hold, whatever they are made of."""

import contextlib
import dataclasses
import enum
import numbers
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, cast

import attrs
import numpy as np

from tacticai.errors import ModelError
from tacticai.game import ForwardModel
from tacticai.rules.parts import (
    ATOMS,
    OPAQUE,
    Form,
    by_class,
    declared_fields,
    fields,
    form_of,
    is_trusted,
)
from tacticai.rules.parts import attributes as attributes

Known = dict[int, tuple[object, Hashable]]
"""Objects and their keys, by `id`."""


def content_key(value: Any, known: Known | None = None, *, private: bool = True) -> Hashable:
    """A hashable key that is equal for values with equal content.

    It looks into tuples, lists, dicts, sets, NumPy arrays and objects, cycles included, and calls
    no ``__eq__`` or ``__hash__`` that a game defines: units are often equal by their id alone.

    Args:
        value: A state, an action, or any part of one.
        known: The result of `known_parts`, which saves reading shared parts again.
        private: Whether to read attributes whose names start with an underscore.
    """
    kind = type(value)
    if kind in ATOMS:
        return value  # type: ignore[no-any-return]
    if isinstance(value, tuple):  # Actions come by the hundred, and most are this simple.
        if _are_plain(value) and not hasattr(value, "__dict__"):
            return value if kind is tuple else (kind, tuple(value), None)
    elif private and form_of(kind) == "object" and _are_plain((held := fields(value)).values()):
        return cast(Hashable, (kind, frozenset(held.items())))
    return _Reader(known or {}, private=private).start(value)


def _are_plain(values: Iterable[Any]) -> bool:
    """Whether all are atoms, or tuples of atoms."""
    for value in values:
        kind = type(value)
        if kind not in ATOMS and not (kind is tuple and ATOMS.issuperset(map(type, value))):
            return False
    return True


def known_parts(value: object) -> Known:
    """The keys of a value's parts, such as a map that all states share. Valid until one changes.

    A part that lies on a cycle, or is too deep to read, gets a key that equals only itself.
    """
    found: Known = {}
    _Reader({}, found).start(value)
    found.pop(id(value), None)
    return found


def same_content(first: object, second: object) -> bool:
    """Whether two states, or two actions, hold the same."""
    return first is second or bool(content_key(first) == content_key(second))


def index_of(items: Sequence[Any], wanted: object) -> int | None:
    """Where an action is in a list, by content or else by ``==``. None if it is not there."""
    try:
        equal = items.index(wanted)
    except Exception:  # It is not there, or the game's own == has failed.
        equal = None
    if equal is not None and same_content(items[equal], wanted):
        return equal
    key = content_key(wanted)
    return next((at for at, item in enumerate(items) if content_key(item) == key), equal)


def sort_key(value: Any, depth: int = 8) -> tuple[Any, ...]:
    """Orders values of any kind by their content, in the same way in every run of a program."""
    if isinstance(value, enum.Enum):
        return type(value).__name__, value.name
    if isinstance(value, numbers.Real):
        return "", value
    if isinstance(value, str | bytes):
        return type(value).__name__, value
    if not depth or isinstance(value, OPAQUE):
        return ("?",)
    if isinstance(value, dict):
        value = list(value.items())
    plain = isinstance(value, tuple | list | set | frozenset | np.ndarray)
    parts = [sort_key(it, depth - 1) for it in (value if plain else fields(value).values())]
    return type(value).__name__, sorted(parts) if isinstance(value, set | frozenset) else parts


def is_own_key(value: Any) -> bool:
    """Whether the value's own ``==`` and `hash`, which are quicker, already go by its content."""
    kind = type(value)
    if kind in ATOMS:
        return True
    if kind.__hash__ is None or has_own_equality(kind):
        return False
    form = form_of(kind)
    if form == "object":
        held, declared = fields(value), declared_fields(kind)
        by_fields = cast(Any, kind).__eq__ is not object.__eq__ and held.keys() <= declared.keys()
        return by_fields and all(map(is_own_key, held.values()))
    if form in ("sequence", "set"):
        return not getattr(value, "__dict__", None) and all(map(is_own_key, value))
    return form in ("atom", "opaque")


@by_class
def has_own_equality(kind: type) -> bool:
    """Whether a game has told ``==`` or `hash` of this class what to look at."""
    if is_trusted(kind) or issubclass(kind, enum.Enum):
        return False
    files = [
        getattr(getattr(method, "__code__", None), "co_filename", None)
        for method in (kind.__eq__, kind.__hash__)
    ]
    if not dataclasses.is_dataclass(kind) and not attrs.has(kind):
        return any(files)
    maker = next(base for base in kind.__mro__ if "__eq__" in vars(base))
    compared = [name for name, counts in declared_fields(maker).items() if counts]
    by_hand = any(file and not file.startswith(("<string>", "<attrs")) for file in files)
    return by_hand or (maker is not object and compared != list(declared_fields(kind)))


@attrs.frozen
class _Identity:
    """The key of an object that equals only itself. Holding it keeps its address from reuse."""

    address: int
    value: object = attrs.field(eq=False, repr=False)


class _Reader:
    """Makes one key. Frozen sets wrap the larger parts, because they remember their hash."""

    def __init__(self, known: Known, found: Known | None = None, private: bool = True) -> None:
        self._known, self._found, self._private = known, found, private
        self._seen: dict[int, tuple[object, int]] = {}
        self._references = 0

    def start(self, value: object) -> Hashable:
        try:
            return self.key(value)
        except RecursionError:
            raise ModelError(
                f"a {type(value).__name__} is nested too deeply to be compared; "
                "give the game a state_key method"
            ) from None

    def key(self, value: Any) -> Hashable:
        if (name := form_of(type(value))) == "atom":
            return value  # type: ignore[no-any-return]
        form = _READERS[name]
        if known := self._known.get(id(value)):
            return known[1]
        if self._found is None:
            return form(self, value)
        references = self._references
        try:
            key = form(self, value)
        except RecursionError:
            self._references += 1
        if references != self._references:
            key = self.identity(value)
        self._found[id(value)] = value, key
        return key

    def keys(self, values: Iterable[Any]) -> tuple[Hashable, ...]:
        items = tuple(values)
        return items if ATOMS.issuperset(map(type, items)) else tuple(map(self.key, items))

    def opaque(self, value: object) -> Hashable:
        is_sound = type(value).__hash__ is not None and not isinstance(value, ForwardModel)
        return value if is_sound else self.identity(value)

    def identity(self, value: object) -> Hashable:
        return _Identity(id(value), value)

    def sequence(self, value: Any) -> Hashable:
        kind: Any = type(value)
        return self.keys(value) if kind is tuple else (kind, self.keys(value), self._extra(value))

    def collection(self, value: Any) -> Hashable:
        return frozenset(self.keys(value))

    def mapping(self, value: Any) -> Hashable:
        pairs = zip(self.keys(value), self.keys(value.values()), strict=True)
        return dict, frozenset(pairs), self._extra(value)

    def _extra(self, container: object) -> Hashable:
        """What a subclass of a container holds besides its items."""
        return self.instance(container) if getattr(container, "__dict__", None) else None

    def array(self, value: Any) -> Hashable:
        value = np.asarray(value)
        held = self.keys(value.ravel().tolist()) if value.dtype.hasobject else value.tobytes()
        return value.dtype, value.shape, held

    def instance(self, value: Any) -> Hashable:
        held = fields(value)
        if not self._private:
            held = {name: part for name, part in held.items() if not name.startswith("_")}
        if _are_plain(held.values()):
            return cast(Hashable, (type(value), frozenset(held.items())))
        names = sorted(held)
        return self._once(value, [*names, *map(held.get, names)])

    def foreign(self, value: Any) -> Hashable:
        """It shows its content only in the way that it is copied, or else by its own ``==``."""
        with contextlib.suppress(Exception):
            return self._once(value, value.__reduce_ex__(4)[1:3])
        with contextlib.suppress(Exception):
            return frozenset([value])
        return self.identity(value)

    def _once(self, value: object, parts: Iterable[Any]) -> Hashable:
        """An object that leads back to itself is named there by its place in the reading."""
        if id(value) in self._seen:
            self._references += 1
            return "cycle", self._seen[id(value)][1]
        self._seen[id(value)] = value, len(self._seen)
        references = self._references
        key = frozenset([(type(value), self.keys(parts))])
        if references == self._references:  # Those on a cycle stay, so each is read only once.
            del self._seen[id(value)]
        return key


_READERS: dict[Form, Callable[[_Reader, Any], Hashable]] = {
    "opaque": _Reader.opaque,
    "array": _Reader.array,
    "sequence": _Reader.sequence,
    "set": _Reader.collection,
    "mapping": _Reader.mapping,
    "object": _Reader.instance,
    "foreign": _Reader.foreign,
}
