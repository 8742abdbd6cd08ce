"""The drawings in a replay, checked before they reach the page."""

from typing import Any

from tacticai.agent import Decision, decoded
from tacticai.arena.artist import Drawn
from tacticai.drawing import LAYOUTS
from tacticai.errors import InvalidFileError, InvalidValueError
from tacticai.values import as_bool, as_choice, as_float, as_int, as_list, as_map, as_text


def _cell(value: object, field: str) -> list[float]:
    if len(pair := as_list(value, field)) != 2:
        raise InvalidValueError(f"{field} must hold two numbers")
    return [as_float(it, field) for it in pair]


def _place(value: object, field: str) -> list[Any]:
    if len(pair := as_list(value, field)) != 2:
        raise InvalidValueError(f"{field} must hold pairs of a cell and its holder")
    return [_cell(pair[0], field), None if pair[1] is None else as_int(pair[1], field, 0)]


# A shape is a check, a list of one shape, or a map of them, in which "!" marks a needed field.
_BOARD = {
    "terrain": [[as_text]],
    "teams": [as_text],
    "layout": lambda value, field: as_choice(value, field, ["squares", *LAYOUTS]),
    "fault": as_text,
}
_PIECE = {
    "cell!": _cell,
    "team!": lambda value, field: as_int(value, field, 0),
    "health": [as_float],
    **dict.fromkeys(["label", "name"], as_text),
    **dict.fromkeys(["spent", "watching", "remembered"], as_bool),
}
_STATE = {
    "pieces": [_PIECE],
    "places": [_place],
    "walls": [_cell],
    "lit": [_cell],
    **dict.fromkeys(["text", "status", "fault"], as_text),
}
_ACTION = {
    "chance": as_float,
    **dict.fromkeys(["start", "end", "target"], _cell),
    **dict.fromkeys(["text!", "verb", "detail", "fault"], as_text),
}


class Stored:
    """Stands in for the `Artist` that drew them."""

    def __init__(self, board: object) -> None:
        self._board = board

    def board(self, state: object) -> Drawn | None:
        if self._board is None:
            return None
        return {"teams": [], "layout": "squares"} | _read(self._board, _BOARD, "board")

    def state(self, state: object) -> Drawn:
        return _read(state, _STATE, "state")

    def decision(self, state: object, decision: Decision[Any]) -> Decision[Any]:
        return decoded(decision, lambda action: _read(action, _ACTION, "action"))


def _read(data: object, shape: dict[str, Any], field: str) -> Drawn:
    try:
        return dict(_checked(data, shape, field))
    except InvalidValueError as error:
        raise InvalidFileError(f"a drawing in the replay is damaged: {error}") from error


def _checked(data: object, shape: Any, field: str) -> Any:
    if isinstance(shape, list):
        return [_checked(it, shape[0], field) for it in as_list(data, field)]
    if not isinstance(shape, dict):
        return shape(data, field)
    given = as_map(data, field, [name[:-1] for name in shape if name.endswith("!")])
    parts = ((name.rstrip("!"), part) for name, part in shape.items())
    return {it: _checked(given[it], part, f"{field}.{it}") for it, part in parts if it in given}
