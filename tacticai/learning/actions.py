"""Reads actions by a layout. One that was seen before costs one look-up."""

import enum
import itertools
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, TypeVar, cast

from tacticai.learning import objects, rows
from tacticai.learning.flatten import Row, reference_row
from tacticai.learning.layout import Layout
from tacticai.learning.objects import PLAIN, Memo, cell_of, code_of, word_of
from tacticai.rules.content import is_own_key

_T = TypeVar("_T")


def action_parts(action: object) -> list[tuple[str, Any]]:
    """The scalars and cells of an action, each under a name such as ``Attack.target``."""
    found = dict(itertools.islice(objects.leaves(action), objects.MAX_LEAVES))
    head = type(action).__name__
    if type(action) in (tuple, list, dict):
        words = [it for it in found.values() if isinstance(it, str | enum.Enum)]
        head = word_of(words[0]) if words else "action"
    parts = {objects.name_of((head, *path)): value for path, value in found.items()}
    for x, y in objects.axes_among(list(parts)):
        if objects.is_number(parts.get(x)) and objects.is_number(parts.get(y)):
            parts[x] = objects.coordinate(parts[x]), objects.coordinate(parts.pop(y))
    return list(parts.items())


def may_point(value: Any) -> bool:
    """Whether a value may be a unit's id or index. A negative number stands for no unit."""
    whole = objects.is_number(value) and not isinstance(value, float)
    return type(value) is str or (whole and value >= 0)


class ActionReader(Generic[_T]):
    """An action is a verb, a code of its other numbers, and references to cells and things.

    ``form`` is given those three, and makes what is remembered of the action.
    """

    def __init__(
        self, layout: Layout, metric: str, form: Callable[[int, int, list[Row]], _T]
    ) -> None:
        self._references, self._metric, self._form = layout.references, metric, form
        self._known: Memo[Any, _T] = Memo(lambda typed: self._read(typed[1]))
        self._hashable: bool | None = None

    def read(self, actions: Sequence[Any]) -> list[_T]:
        if self._hashable is None:
            self._hashable = all(map(is_own_key, actions))
        if self._hashable:
            try:
                # With its type, since two named tuples of different classes can be equal.
                keys = zip(map(type, actions), actions, strict=True)
                return list(map(self._known.__getitem__, keys))
            except TypeError:
                self._hashable = False
        return list(map(self._by_content, actions))

    def _by_content(self, action: object) -> _T:
        key = _frozen(action)
        return self._known.get(key) or self._known.keep(key, self._read(action))

    def _read(self, action: object) -> _T:
        verb: list[object] = [] if type(action) in (tuple, list) else [type(action)]
        details: list[object] = []
        references: list[Row] = []
        for name, value in action_parts(action):
            if cell := cell_of(value):
                references.append((rows.BY_CELL, *objects.axial(cell, self._metric)))
            elif may_point(value) and name in self._references:
                references.append(reference_row(self._references[name], value))
            else:
                (details if objects.is_number(value) else verb).append(value)
                continue
            verb.append("*")
        return self._form(code_of(*verb), code_of(*details), references[: rows.REFERENCES])


def _frozen(value: Any, depth: int = 3) -> Hashable:
    """Equal for values with equal `objects.leaves`, whether or not they can be hashed."""
    kind = type(value)
    if kind in PLAIN:
        return cast(Hashable, value)
    if kind is dict and depth:
        return (*value, *[_frozen(it, depth - 1) for it in value.values()])
    if kind in (list, tuple) and depth:
        return tuple([it if type(it) in PLAIN else _frozen(it, depth - 1) for it in value])
    if objects.is_scalar(value):
        return (value,)
    fields = objects.fields_of(value) if depth else None
    if fields is None:
        return kind.__name__, cell_of(value), objects.amount_of(value)
    return (kind, *[_frozen(it, depth - 1) for it in fields.values()])
