"""Pieces, gestures and a status for a game that has ``roster`` and ``intent`` and draws nothing."""

import enum
from collections.abc import Hashable, Iterable
from typing import Any

from tacticai.arena.ground import fields_of
from tacticai.arena.text import word
from tacticai.drawing import Gesture, Piece
from tacticai.rules.units import Unit, read_intent

MAX_COUNTERS = 8


def piece(unit: Unit) -> Piece:
    """Marked with the first letters of its kind, or else of its id."""
    sign = unit.id if unit.kind is None and isinstance(unit.id, str) else unit.kind
    short = "" if sign is None else _word(sign)[:2].capitalize()
    cell: Any = unit.cell
    health = None if unit.health is None else (unit.health, None)
    return Piece(cell, unit.player, label=short, name=_name(unit), health=health)


def gesture(game: Any, state: Any, action: Any, units: dict[Hashable, Unit]) -> Gesture:
    """In the words of its intent, unless the action has a ``__str__`` of its own."""
    intent = read_intent(game, state, action, units)
    unit, target, end = units.get(intent.unit), units.get(intent.target), intent.destination
    verb = "" if intent.verb is None else _word(intent.verb)
    if unit is None:  # Such as recruiting, where the action alone may say what.
        more = [it for it in _names_in(action) if it not in verb and it != intent.target]
        verb = " ".join([verb, *more]).strip()
    words = [unit and f"{_name(unit)}:", verb, target and _name(target)]
    if end is not None:
        words.append(("from " if unit and target else "") + "{:g},{:g}".format(*end))
    cells: Any = (unit and unit.cell, end, target and target.cell)
    kind: type[object] = type(action)
    has_words = kind.__str__ is not object.__str__ and not isinstance(action, str | enum.Enum)
    return Gesture(*cells, verb=verb, text="" if has_words else " ".join(filter(None, words)))


def counters(state: Any, players: int) -> str:
    """The state's numbers, such as the day or each side's gold, a line each."""
    lines = []
    for name, value in fields_of(state).items():
        is_by_player = isinstance(value, tuple | list) and len(value) == players
        values = value if is_by_player else [value]
        if name[0] != "_" and name != "player" and all(type(it) in (int, float) for it in values):
            lines.append(f"{name.replace('_', ' ')}: {', '.join(f'{it:.10g}' for it in values)}")
    return "\n".join(lines[:MAX_COUNTERS])


def _name(unit: Unit) -> str:
    """An id that is no word may be a cell or an index, and so differ in the next state."""
    kind = "unit" if unit.kind is None else _word(unit.kind)
    if not isinstance(unit.id, str):
        return kind
    return unit.id if unit.kind is None or kind in unit.id else f"{kind} {unit.id}"


def _word(value: Any) -> str:
    return " ".join(map(word, value)) if type(value) is tuple else word(value)


def _names_in(action: Any) -> list[str]:
    parts: Iterable[Any] = [action]
    if isinstance(action, tuple | list):
        parts = action
    elif not isinstance(action, str | enum.Enum):
        parts = (action if isinstance(action, dict) else fields_of(action)).values()
    return [_word(it) for it in parts if isinstance(it, str | enum.Enum)]
