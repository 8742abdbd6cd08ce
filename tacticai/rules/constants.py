"""Notices that the rules under a kept tree have changed: the game, its classes or its modules."""

import operator
from collections.abc import Hashable
from typing import Any

from tacticai.rules.methods import Methods
from tacticai.rules.parts import attributes
from tacticai.rules.reach import RULES, Reach
from tacticai.rules.snapshot import Snapshot

MOST_PARTS = 50_000

FREE_ITEMS, ITEMS_A_STEP = 4000, 40
"""What a check may read: these, and more for each step of the search that grew the tree. Past
that, it is cheaper to drop the tree than to make sure of it."""


class Constants:
    """All that a game's methods may read, but for what they change themselves, such as caches."""

    def __init__(self, game: Any) -> None:
        self._game = game
        self._own_names: set[Hashable] = set()
        self._own_parts: list[object] = []
        self._read()

    def _read(self) -> None:
        reach = Reach(self._game, (*RULES, "initial_state", *Methods._fields))
        self._places = reach.names
        self._names = self._look_up()
        self._tables = Snapshot(tuple(self._names.values()), MOST_PARTS, self._own_parts)
        self._is_unproven = True

    def _look_up(self) -> dict[Hashable, object]:
        found: dict[Hashable, object] = {(id(it), name): it.get(name) for it, name in self._places}
        found.update(attributes(self._game).items())
        for name in self._own_names:
            found.pop(name, None)
        return found

    def _names_hold(self) -> bool:
        now, old = self._look_up(), self._names
        return now.keys() == old.keys() and all(map(operator.is_, now.values(), old.values()))

    def may_have_changed(self, steps: int) -> bool:
        """Since the last call. ``steps`` is the size of the search that is at stake."""
        is_dear = self._tables.size() > FREE_ITEMS + ITEMS_A_STEP * steps
        if not self._tables.is_whole or (is_dear and not self._is_unproven):
            return True
        if self._names_hold() and not self._tables.changes():
            return False
        self._read()
        return True

    def after_search(self) -> None:
        """What the first search has changed is the rules' own working space."""
        if self._is_unproven:
            now, old = self._look_up(), self._names
            self._own_names.update(it for it in now | old if now.get(it) is not old.get(it))
            self._own_parts += self._tables.ignore(self._tables.changes())
            self._names, self._is_unproven = self._look_up(), False
