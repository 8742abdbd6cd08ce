"""The drawings in a replay, checked before they reach the page."""

import functools
from typing import Any

from tacticai.agent import Decision, decoded
from tacticai.arena.artist import Drawn
from tacticai.arena.replay import CELL
from tacticai.drawing import LAYOUTS
from tacticai.storage import checked, nullable, reading, whole
from tacticai.values import as_bool, as_choice, as_float, as_text

_BOARD = {
    "terrain?": [[as_text]],
    "teams?": [as_text],
    "layout?": functools.partial(as_choice, choices=["squares", *LAYOUTS]),
    "fault?": as_text,
}
_PIECE = {
    "cell": CELL,
    "team": whole(0),
    "health?": [as_float],
    **dict.fromkeys(["label?", "name?"], as_text),
    **dict.fromkeys(["spent?", "watching?", "remembered?"], as_bool),
}
_STATE = {
    "pieces?": [_PIECE],
    "places?": [(CELL, nullable(whole(0)))],
    "walls?": [CELL],
    "lit?": [CELL],
    **dict.fromkeys(["text?", "status?", "fault?"], as_text),
}
_ACTION = {
    "chance?": as_float,
    **dict.fromkeys(["start?", "end?", "target?"], CELL),
    **dict.fromkeys(["text", "verb?", "detail?", "fault?"], as_text),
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
    with reading("a drawing in the replay"):
        return dict(checked(data, shape, field))
