"""Hosted games in replays, which hold what the engine drew since nothing else can draw them."""

import pprint
import random
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import attrs

from tacticai.drawing import LAYOUTS, Board, Gesture, Piece, Scene
from tacticai.errors import InvalidValueError, ModelError
from tacticai.game import ForwardModel
from tacticai.hosted.conversation import InvalidBatchError
from tacticai.hosted.lists import of_length
from tacticai.kernel.rules import GAME_OVER
from tacticai.rules.contract import MAX_PLAYERS
from tacticai.values import as_bool, as_choice, as_int, as_list, as_map, as_text

HOSTED = " (hosted)"
"""Ends the game's name in a replay."""

MAX_SIDE = 256
"""Of a board, in cells."""


@attrs.frozen
class Picture:
    """A state as people see it."""

    player: int
    text: str
    scene: Mapping[str, Any] | None = None
    returns: Sequence[float] = ()

    @property
    def is_terminal(self) -> bool:
        return self.player == GAME_OVER


class Pictures(ForwardModel[Picture, str]):
    """The game of a hosted replay. Its states are pictures, and its actions are words."""

    def __init__(self, players: int = 2, board: Mapping[str, Any] | None = None) -> None:
        self.num_players = as_int(players, "players", 1, MAX_PLAYERS)
        self._board = None if board is None else read_board(board)
        if board is not None:
            self.draw_board = lambda: self._board

    def initial_state(self, rng: random.Random) -> NoReturn:
        raise ModelError("a replay of hosted rules cannot be played on")

    def legal_actions(self, state: Picture) -> NoReturn:
        self.initial_state(random.Random())

    def apply(self, state: Picture, action: str, rng: random.Random) -> NoReturn:
        self.initial_state(rng)

    def returns(self, state: Picture) -> Sequence[float]:
        return state.returns

    def render(self, state: Picture) -> str:
        return state.text

    def draw_state(self, state: Picture, viewer: int | None) -> Scene:
        return read_scene(state.scene, self.num_players)

    def draw_action(self, state: Picture, action: str) -> Gesture:
        return Gesture()

    def encode_state(self, state: Picture) -> dict[str, Any]:
        scene = {} if state.scene is None else {"scene": state.scene}
        return {"player": state.player, "text": state.text, **scene}

    def decode_state(self, data: object) -> Picture:
        given = as_map(data, "state", ("player", "text"))
        if self._board:
            read_scene(given.get("scene"), self.num_players)
        player = as_int(given["player"], "player", GAME_OVER, self.num_players - 1)
        return Picture(player, as_text(given["text"], "text"), given.get("scene"))

    def encode_action(self, action: str) -> str:
        return action

    def decode_action(self, data: object) -> str:
        return as_text(data, "action")


def read_board(data: object) -> Board:
    """Check the fields of a `Board`."""
    given = as_map(data, "board", ("rows",))
    rows = [as_text(row, "board.rows") for row in as_list(given["rows"], "board.rows")]
    widths = {len(row) for row in rows}
    if len(widths) != 1 or not 0 < max(widths) <= MAX_SIDE >= len(rows):
        message = f"a board has 1 to {MAX_SIDE} rows of one length, which is at most {MAX_SIDE}"
        raise InvalidValueError(message, "board.rows")
    terrain = as_map(given.get("terrain") or {"#": "wall"}, "board.terrain")
    hexagons = given.get("hexagons") or False
    if not isinstance(hexagons, bool):
        as_choice(hexagons, "board.hexagons", LAYOUTS)
    return Board(
        rows,
        {symbol: as_text(name, "board.terrain") for symbol, name in terrain.items()},
        [as_text(name, "board.teams") for name in as_list(given.get("teams") or (), "board.teams")],
        hexagons=hexagons,
    )


def read_scene(data: object, players: int) -> Scene:
    """Check the fields of a `Scene`."""
    given = as_map(data, "draw_state", ("pieces",))
    pieces = [_piece(piece, players) for piece in as_list(given["pieces"], "pieces")]
    return Scene(pieces, as_text(given.get("status") or "", "status"))


def _piece(data: object, players: int) -> Piece:
    given = as_map(data, "a piece", ("cell", "team"))
    return Piece(
        _pair(given["cell"], "cell", MAX_SIDE - 1),
        as_int(given["team"], "team", 0, players - 1),
        label=as_text(given.get("label") or "", "label"),
        name=as_text(given.get("name") or "", "name"),
        health=None if given.get("health") is None else _pair(given["health"], "health", 2**31),
        spent=as_bool(given.get("spent") or False, "spent"),
    )


def _pair(data: object, field: str, most: int) -> tuple[int, int]:
    first, second = of_length(data, field, 2)
    return as_int(first, field, 0, most), as_int(second, field, 0, most)


def describe(game: Any, state: Any, indexes: Sequence[int]) -> list[str]:
    """Ask the engine of an `EngineGame` for some of a state's actions in words."""
    name = "describe_actions"
    answer = of_length(game._table.call(name, state, indexes), name, len(indexes))
    return [as_text(words, name, error=InvalidBatchError) for words in answer]


def draw(game: Any, state: Any) -> Picture:
    """Ask the engine of an `EngineGame` for the best picture of a state that it can give."""
    methods, table, scene = game._rules.methods, game._table, None
    try:
        if "render" in methods:
            text = as_text(table.call("render", state), "render")
        elif "encode_state" in methods:
            text = pprint.pformat(table.call("encode_state", state), sort_dicts=False)
        else:
            text = "The game is over." if state.is_terminal else f"Player {state.player} decides."
        if game._rules.board:
            read_scene(scene := table.call("draw_state", state), game.num_players)
    except InvalidValueError as error:
        raise InvalidBatchError(str(error), error.field) from error
    return Picture(state.player, text, scene, game.returns(state) if state.is_terminal else ())
