"""Takes actions apart, to tell which are of one kind and how alike two are."""

import enum
import operator
from collections.abc import Hashable, Sequence
from typing import Any

from tacticai.rules.content import content_key
from tacticai.rules.methods import methods_of
from tacticai.rules.parts import ATOMS, ordered_parts
from tacticai.rules.units import read_intent

MAX_PARTS = 8
"""Fields past this many are left out."""

Parts = tuple[Hashable, ...]


def parts(action: object) -> Parts:
    """The fields of a tuple, a list, a dict or an object. Any other action is its only part."""
    if type(action) in ATOMS or isinstance(action, enum.Enum):
        return (action,)
    return tuple(map(content_key, ordered_parts(action)[:MAX_PARTS]))


def kind(action: object, fields: Parts) -> tuple[object, ...]:
    """What sets a move apart from an attack: the class, the first text, enums and empty fields."""
    word = next((field for field in fields if isinstance(field, str)), None)
    marks = [it if isinstance(it, enum.Enum | bool) else it is None for it in fields]
    return type(action), word, *marks


class Traits:
    """The kinds and the parts of one position's actions: their intents, or else their fields."""

    def __init__(self, game: Any, state: Any, actions: Sequence[Any]) -> None:
        self.parts: list[Parts]
        if methods_of(game).intent:
            self.parts = [read_intent(game, state, action) for action in actions]
            kinds: list[object] = [each[0] for each in self.parts]
        else:
            self.parts = list(map(parts, actions))
            kinds = list(map(kind, actions, self.parts))
        numbers: dict[object, int] = {}
        self.kinds = [numbers.setdefault(each, len(numbers)) for each in kinds]

    def likeness(self, model: int) -> list[int]:
        """For each action, how many of its parts are those of one of them."""
        own = self.parts[model]
        return [sum(map(operator.eq, own, other)) for other in self.parts]


def most_alike(wanted: object, actions: Sequence[Any]) -> Any:
    """The action that has most parts in common with another, and then the nearest cells."""
    model = parts(wanted)

    def difference(action: object) -> tuple[bool, int, float]:
        own = parts(action)
        shared = sum(map(operator.eq, model, own))
        return kind(action, own) != kind(wanted, model), -shared, _apart(model, own)

    return min(actions, key=difference)


def _apart(one: object, other: object) -> float:
    if isinstance(one, tuple) and isinstance(other, tuple):
        return sum(map(_apart, one, other))
    return abs(one - other) if isinstance(one, int) and isinstance(other, int) else 0
