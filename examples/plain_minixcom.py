"""miniXCOM in plain Python, which needs no compiler. The kernel is tested against these rules.

In this folder: tacticai play plain_minixcom:HintedMiniXCOM --agents mcts rb1
"""

import functools
import random
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import tacticai
from tacticai_minixcom import PASS, MiniXCOM, Move, State
from tacticai_minixcom.hints import WEIGHTS
from tacticai_minixcom.pieces import Cell
from tacticai_minixcom.rb1 import RB1

STANDARD = ["..HH..", "......", ".#.##.", ".##.#.", "......", "..AA.."]
HALF = Fraction(1, 2)


def touches(start: Cell, end: Cell, wall: Cell) -> bool:
    """Clip the segment to the wall's closed square, one axis at a time."""
    enter, leave = Fraction(0), Fraction(1)
    for a, b, centre in zip(start, end, wall, strict=True):
        if a == b:
            if a != centre:
                return False
            continue
        near, far = sorted([(centre - HALF - a) / (b - a), (centre + HALF - a) / (b - a)])
        enter, leave = max(enter, near), min(leave, far)
    return enter <= leave


def after(move: Move, cell: Cell) -> Cell:
    """Where the unit on a cell stands after a move."""
    return move.to if move.to and cell == move.unit else cell


class PlainMiniXCOM(tacticai.ForwardModel[State, Move]):
    deterministic = True
    agents = {"rb1": RB1}

    def __init__(
        self, map: Sequence[str] = STANDARD, steps: int = 3, moves: int = 20, first_player: int = 0
    ) -> None:
        cells = {(x, y): c for y, row in enumerate(map) for x, c in enumerate(row)}
        self.walls = {cell for cell, c in cells.items() if c == "#"}
        self.floor = set(cells) - self.walls
        self.rows, self.steps = map, steps
        humans, aliens = ([cell for cell, c in cells.items() if c == side] for side in "HA")
        self.start = State(humans, aliens, first_player, moves)
        self.sees = functools.cache(self._sees)

    def _sees(self, a: Cell, b: Cell) -> bool:
        return not any(touches(a, b, wall) for wall in self.walls)

    def walk(self, unit: Cell, free: set[Cell]) -> set[Cell]:
        """The unit's own cell, and all that it can walk to."""
        reached = frontier = {unit}
        for _ in range(self.steps):
            around = {
                cell
                for x, y in frontier
                for cell in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1))
            }
            frontier = (around & free) - reached
            reached = reached | frontier
        return reached

    def initial_state(self, rng: random.Random) -> State:
        return self.start

    def legal_actions(self, state: State) -> list[Move]:
        own, enemies = state.squads[state.player], state.squads[1 - state.player]
        free = self.floor.difference(own, enemies)
        moves = []
        for unit in own:
            for to in sorted(self.walk(unit, free)):
                if to != unit:
                    moves.append(Move(unit, to))
                moves += [Move(unit, to, enemy) for enemy in enemies if self.sees(to, enemy)]
        return moves or [PASS]

    def apply(self, state: State, action: Move, rng: random.Random) -> State:
        humans, aliens = (
            [after(action, cell) for cell in squad if cell != action.target]
            for squad in state.squads
        )
        return State(humans, aliens, 1 - state.player, state.moves_left - 1)

    def returns(self, state: State) -> tuple[int, int]:
        if not state.aliens:
            return (1, -1)
        return (0, 0) if state.humans else (-1, 1)

    def render(self, state: State) -> str:
        symbols = dict.fromkeys(self.walls, "#")
        symbols |= dict.fromkeys(state.humans, "H") | dict.fromkeys(state.aliens, "A")
        columns = range(len(self.rows[0]))
        lines = [["", *map(str, columns)]]
        for y in range(len(self.rows)):
            lines.append([str(y), *(symbols.get((x, y), ".") for x in columns)])
        return "\n".join("".join(it.rjust(2) for it in line) for line in lines)


class HintedMiniXCOM(PlainMiniXCOM):
    """With the adapter's hints too, so that a search of it is the same search."""

    search_defaults = MiniXCOM.search_defaults

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.threatens = functools.cache(self._threatens)

    def _threatens(self, enemy: Cell, cell: Cell) -> bool:
        return any(self.sees(start, cell) for start in self.walk(enemy, self.floor))

    def action_priors(self, state: State, actions: Sequence[Move]) -> list[float]:
        own, enemies = state.squads[state.player], state.squads[1 - state.player]

        def weigh(move: Move) -> float:
            squad = [after(move, unit) for unit in own]
            danger = any(
                self.threatens(e, unit) for e in enemies if e != move.target for unit in squad
            )
            return WEIGHTS[move.target is not None][not danger and move != PASS]

        return [weigh(move) for move in actions]

    def playout_action(self, state: State, rng: random.Random) -> Move:
        actions = self.legal_actions(state)
        weights = self.action_priors(state, actions)
        best = max(weights)
        return rng.choice([move for move, w in zip(actions, weights, strict=True) if w == best])

    def heuristic(self, state: State) -> tuple[float, float]:
        lead = (len(state.humans) - len(state.aliens)) / (len(state.humans) + len(state.aliens))
        return lead, -lead
