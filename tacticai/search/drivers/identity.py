"""Telling the states of a plain Python game apart, whatever they offer for it."""

import gc
import sys
from collections.abc import Callable, Hashable
from types import FunctionType, ModuleType
from typing import Any

from tacticai.content import Known, content_key, is_own_key, known_parts
from tacticai.errors import ModelError
from tacticai.notices import Notices

_FIRST_LOOKS, _LOOK_EVERY = 32, 64
"""How often a state is checked to be still its own key: its parts can be of other kinds later."""


class Identity:
    """Gives keys that are equal only for states that the search may take for one another.

    A key is the game's ``state_key``, or else the state itself while that is hashable by its
    content, or else a reading of its content.
    """

    def __init__(self, game: object, notices: Notices) -> None:
        self._state_key: Callable[[Any], Hashable] | None = getattr(game, "state_key", None)
        self._notices, self._looks, self._unchecked = notices, 0, 0
        self._by_content = False
        self._known: Known = {}

    def start(self, root: object) -> None:
        """Read once what later states may share with this one. None of it may change."""
        if not (self._state_key or self._by_content):
            self._by_content = not _is_own_key(root)
        if self._by_content:
            self._known, self._unchecked = known_parts(root), 0

    def key(self, state: Any) -> Hashable:
        if self._state_key:
            key = self._state_key(state)
            try:
                hash(key)
            except TypeError as error:
                raise ModelError(f"state_key must give a hashable value: {error}") from None
            return key
        if not self._by_content:
            if self._unchecked:
                self._unchecked -= 1
                return state  # type: ignore[no-any-return]
            if _is_own_key(state):
                self._looks += 1
                self._unchecked = (_LOOK_EVERY - 1) * (self._looks >= _FIRST_LOOKS)
                return state  # type: ignore[no-any-return]
            self._by_content = True
        try:
            return content_key(state, self._known)
        except ModelError as error:
            self._notices.warn_once(f"{error}. Until then, no two states count as equal")
            return object()

    def hashed(self, state: Any) -> tuple[Hashable, int]:
        """A state's key, and the hash of that."""
        if self._unchecked:  # As in `key`, without the call.
            key, self._unchecked = state, self._unchecked - 1
        else:
            key = self.key(state)
        try:
            return key, hash(key)
        except TypeError:
            self._by_content, self._unchecked = True, 0
            return self.hashed(state)


def _is_own_key(state: object) -> bool:
    try:
        hash(state)
        return is_own_key(state)
    except (TypeError, RecursionError):
        return False


def footprint(value: object, shared: object, game: object) -> int:
    """Roughly the bytes that ``value`` holds, beyond what ``shared`` holds too, and the game."""
    seen = {id(game)}
    _measure(shared, seen)
    return _measure(value, seen)


def _measure(value: object, seen: set[int], most_objects: int = 2000) -> int:
    total, queue = 0, [value]
    for item in queue:
        if id(item) not in seen and not isinstance(item, type | ModuleType | FunctionType):
            seen.add(id(item))
            total += sys.getsizeof(item)
            queue += gc.get_referents(item)[: max(most_objects - len(queue), 0)]
    return total
