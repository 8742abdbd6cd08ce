"""The typed model: it checks what comes in, and leaves the rules to the kernel."""

import random
from collections.abc import Sequence
from typing import Any

from tacticai import InvalidActionError, InvalidStateError
from tacticai.drawing import Board, Gesture, Piece, Scene
from tacticai.kernel import GAME_OVER, Kernel, KernelModel, Record
from tacticai.values import as_int, quote
from tacticai_minixcom import codec, features, hints, rules, stages, tables
from tacticai_minixcom.board import MAX_SIZE, MAX_UNITS, STANDARD_MAP, read_map
from tacticai_minixcom.pieces import ALIENS, HUMANS, Cell, Move, State
from tacticai_minixcom.rb1 import RB1

MAX_STEPS = 64
MAX_MOVES = 10_000
SIDES = ("humans", "aliens")

_CELLS: list[Any] = [*(divmod(number, MAX_SIZE) for number in range(tables.CELLS)), None]
_NUMBERS = {cell: number for number, cell in enumerate(_CELLS)}


class MiniXCOM(KernelModel[State, Move]):
    """Two squads on a grid with walls, where one shot kills.

    Args:
        map: Rows of ``.`` for floor, ``#`` for a wall, ``H`` for a human and ``A`` for an alien.
        steps: The length of the longest walk.
        moves: After so many, both sides' together, the game is a draw.
        first_player: 0 for the humans, 1 for the aliens.
    """

    deterministic = True
    agents = {"rb1": RB1}
    search_defaults = {"playout_depth": 4, "exploration": 2.0}
    stages = ("unit", "destination", "target")
    td_feature_set = "minixcom-1"
    rules_version = "minixcom-1"
    map_legend = {"human": "H", "alien": "A"}

    def __init__(
        self,
        *,
        map: Sequence[str] = STANDARD_MAP,
        steps: int = 3,
        moves: int = 20,
        first_player: int = HUMANS,
    ) -> None:
        self.board = board = read_map(map)
        self.steps = steps = as_int(steps, "steps", 1, MAX_STEPS)
        self._start = State(
            board.humans,
            board.aliens,
            player=as_int(first_player, "first_player", HUMANS, ALIENS),
            moves_left=as_int(moves, "moves", 1, MAX_MOVES),
        )
        destinations = min(2 * steps * (steps + 1) + 1, board.width * board.height)
        kernel = Kernel(
            state=tables.STATE,
            data=tables.build_map(board, steps),
            max_actions=MAX_UNITS * destinations * (1 + MAX_UNITS),
            legal_actions=rules.legal_actions,
            apply=rules.apply,
            returns=rules.returns,
            heuristic=hints.heuristic,
            playout_action=hints.playout_action,
            action_priors=hints.action_priors,
            stage_options=stages.stage_options,
            td_features=features.td_features,
        )
        super().__init__(kernel)

    def initial_state(self, rng: random.Random) -> State:
        return self._start

    def roster(self, state: State) -> list[tuple[Cell, int, Cell]]:
        """Units have no identity, so each goes by its cell."""
        return [(cell, side, cell) for side, squad in enumerate(state.squads) for cell in squad]

    def intent(self, state: State, action: Move) -> tuple[str, Any, Any, Any]:
        verb = "shoot" if action.target else "walk" if action.unit else "pass"
        return verb, action.unit, action.to, action.target

    def places(self, state: State) -> list[tuple[Cell, None]]:
        """No ground is worth holding for its own sake."""
        return []

    def td_reward(self, before: State, action: Move, after: State) -> tuple[int, int]:
        """The paper's rewards: 10 for a kill, and -10 for losing a unit."""
        reward = 10 if action.target else 0
        return (reward, -reward) if before.player == HUMANS else (-reward, reward)

    # To and from the kernel.

    def pack_state(self, state: State, record: Record) -> None:
        self._check(state)
        record["player"] = GAME_OVER if state.is_terminal else state.player
        record["next_player"] = state.player
        record["moves_left"] = state.moves_left
        for side, squad in enumerate(state.squads):
            record["alive"][side] = len(squad)
            record["cells"][side, : len(squad)] = [_NUMBERS[cell] for cell in squad]

    def unpack_state(self, record: Record) -> State:
        humans, aliens = (
            [_CELLS[number] for number in numbers[:alive]]
            for numbers, alive in zip(record["cells"].tolist(), record["alive"], strict=True)
        )
        return State(humans, aliens, int(record["next_player"]), int(record["moves_left"]))

    def pack_action(self, action: Move) -> int:
        try:
            unit, to, target = (_NUMBERS[c] for c in (action.unit, action.to, action.target))
        except (AttributeError, KeyError, TypeError):
            raise InvalidActionError(f"{quote(action)} is no move on this map", "action") from None
        return unit << tables.UNIT_SHIFT | to << tables.TO_SHIFT | target

    def unpack_action(self, code: int) -> Move:
        return Move(
            _CELLS[code >> tables.UNIT_SHIFT],
            _CELLS[code >> tables.TO_SHIFT & tables.CELL_MASK],
            _CELLS[code & tables.CELL_MASK],
        )

    def _check(self, state: State) -> None:
        """Refuse a state that would lead the kernel outside its tables."""
        if not isinstance(state, State):
            raise InvalidStateError(f"{quote(state)} is not a miniXCOM State", "state")
        as_int(state.player, "player", HUMANS, ALIENS, error=InvalidStateError)
        as_int(state.moves_left, "moves_left", 0, MAX_MOVES, error=InvalidStateError)
        taken: set[Cell] = set()
        for side, squad in zip(SIDES, state.squads, strict=True):
            if len(squad) > MAX_UNITS:
                raise InvalidStateError(f"{side} has more than {MAX_UNITS} units", side)
            for cell in squad:
                if fault := self._fault(cell, taken):
                    raise InvalidStateError(f"{side}: the unit at {list(cell)} is {fault}", side)
                taken.add(cell)
        if not taken:
            raise InvalidStateError("neither side has a unit", "humans")

    def _fault(self, cell: Cell, taken: set[Cell]) -> str | None:
        if cell not in _NUMBERS or not self.board.contains(cell):
            return f"off the {self.board.width} by {self.board.height} map"
        if cell in self.board.walls:
            return "in a wall"
        return "on top of another" if cell in taken else None

    # The wire codec, and drawing: as text, and for the browser.

    def encode_state(self, state: State) -> dict[str, Any]:
        return codec.encode_state(state)

    def decode_state(self, data: object) -> State:
        state = codec.decode_state(data)
        self._check(state)
        return state

    def encode_action(self, action: Move) -> dict[str, Any]:
        return codec.encode_move(action)

    def decode_action(self, data: object) -> Move:
        return codec.decode_move(data)

    def render(self, state: State) -> str:
        symbols = dict.fromkeys(self.board.walls, "#")
        symbols |= dict.fromkeys(state.humans, "H") | dict.fromkeys(state.aliens, "A")
        columns = range(self.board.width)
        pad = 2 if self.board.width <= 10 else 3
        lines = ["  " + "".join(f"{x:{pad}}" for x in columns)]
        for y in range(self.board.height):
            lines.append(f"{y:2}" + "".join(symbols.get((x, y), ".").rjust(pad) for x in columns))
        if not state.is_terminal:
            lines.append(f"{SIDES[state.player]} to move, {state.moves_left} left")
        return "\n".join(lines)

    def draw_board(self) -> Board:
        return Board(self.board.rows, {"#": "wall"}, teams=SIDES)

    def draw_state(self, state: State, viewer: int | None) -> Scene:
        pieces = [
            Piece(
                cell, side, label="HA"[side], name=f"the {SIDES[side][:-1]} at {cell[0]},{cell[1]}"
            )
            for side, squad in enumerate(state.squads)
            for cell in squad
        ]
        return Scene(pieces, f"{state.moves_left} moves left")

    def draw_action(self, state: State, action: Move) -> Gesture:
        if action.target:
            return Gesture(action.unit, action.to, action.target, verb="shoot", chance=1.0)
        return Gesture(action.unit, action.to, verb="walk")
