"""Telling the states of a plain Python game apart, whatever they offer for it."""

from collections.abc import Hashable
from typing import Any

from tacticai.errors import ModelError
from tacticai.notices import Notices
from tacticai.rules.content import Known, content_key, has_own_equality, is_own_key, known_parts
from tacticai.rules.methods import methods_of
from tacticai.rules.parts import ATOMS, fields, form_of, items
from tacticai.rules.reach import RULES, Reach

_FIRST_LOOKS, _LOOK_EVERY = 32, 64
"""How often a state is checked to be still its own key: its parts can be of other kinds later.
Each is checked if the rules know a class whose ``==`` could take two states for one."""


class Identity:
    """Gives keys that are equal only for states that the search may take for one another.

    A key is the game's ``state_key``, or else the state itself while that is hashable by its
    content, or else a reading of its content.
    """

    def __init__(self, game: object, notices: Notices) -> None:
        self._game, self._state_key = getattr(game, "_wrapped", game), methods_of(game).state_key
        self._skips = 0
        self._tuples: dict[tuple[object, int], type] = {}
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
            if _is_own_key(state) and not self._mixes_tuples(state):
                self._looks += 1
                if self._looks == _FIRST_LOOKS and not self._knows_own_equality(state):
                    self._skips = _LOOK_EVERY - 1
                self._unchecked = self._skips
                return state  # type: ignore[no-any-return]
            self._by_content = True
        try:
            return content_key(state, self._known)
        except ModelError as error:
            self._notices.warn_once(f"{error}. Until then, no two states count as equal")
            return object()

    def _mixes_tuples(self, value: Any, field: object = None) -> bool:
        """Whether one field has held tuples of two classes, which ``==`` does not tell apart."""
        kind = type(value)
        if kind in ATOMS:
            return False
        if (
            isinstance(value, tuple)
            and self._tuples.setdefault((field, len(value)), kind) is not kind
        ):
            return True
        if kind in (tuple, frozenset):
            return any(self._mixes_tuples(it, (field,)) for it in value)
        held = fields(value).values() if form_of(kind) == "object" else items(value)
        return any(self._mixes_tuples(it, (kind, at)) for at, it in enumerate(held))

    def _knows_own_equality(self, state: object) -> bool:
        reach = Reach(self._game, (*RULES, "determinise"), state)
        return any(has_own_equality(it) and it.__hash__ is not None for it in reach.classes)

    def hashed(self, state: Any) -> tuple[Hashable, int]:
        """A state's key, and the hash of that."""
        if self._unchecked:  # As in `key`, without the call.
            key, self._unchecked = state, self._unchecked - 1
        else:
            key = self.key(state)
        try:
            return key, hash(key)
        except TypeError:  # A list has turned up in it.
            self._by_content, self._unchecked = True, 0
            return self.hashed(state)


def _is_own_key(state: object) -> bool:
    try:
        return is_own_key(state)
    except RecursionError:
        return False
