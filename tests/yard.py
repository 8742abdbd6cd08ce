"""Small games with no codec and no drawing, in which one cell or piece can mean several things."""

from typing import NamedTuple

import tacticai
from tacticai.drawing import Board
from tacticai.grid import HexGrid

MAP = ["..#..", ".....", "....."]


class State(NamedTuple):
    units: dict
    """By name: the player, the cell and the health."""
    player: int = 0
    turn: int = 0

    @property
    def is_terminal(self):
        return self.turn >= 4


class Yard(tacticai.ForwardModel):
    """A player acts until it ends its turn. Any unit strikes any enemy, however far."""

    def __init__(self, without=None, health=True, damage=4):
        self.without, self.tells_health, self.damage = without, health, damage

    def initial_state(self, rng):
        units = {
            "mage": (0, (0, 0), 5),
            "knight": (0, (0, 1), 9),
            "ogre": (1, (3, 1), 30),
            "rat": (1, (4, 2), 1),
        }
        return State({name: unit for name, unit in units.items() if name != self.without})

    def around(self, cell):
        x, y = cell
        near = [(x, y), (x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]
        return [(x, y) for x, y in near if 0 <= x < 5 and 0 <= y < 3 and MAP[y][x] != "#"]

    def legal_actions(self, state):
        actions = [("end",), ("recruit", "archer"), ("recruit", "scout")]
        for name, (player, cell, _) in state.units.items():
            if player != state.player:
                continue
            others = {other: unit for other, unit in state.units.items() if other != name}
            free = [
                it for it in self.around(cell) if it not in [at for _, at, _ in others.values()]
            ]
            actions += [("walk", name, to, None) for to in free]
            actions += [("strike", name, None, it) for it in others if others[it][0] != player]
            if name == "mage":
                actions += [("burn", name, at, None) for at in free if at != cell]
                actions += [("heal", name, None, it) for it in others if others[it][0] == player]
        return actions

    def apply(self, state, action, rng):
        (verb, name, to, target), units = self.intent(state, action), dict(state.units)
        if verb == "end":
            return State(units, 1 - state.player, state.turn + 1)
        if verb == "walk":
            units[name] = (state.player, to, units[name][2])
        elif target:
            player, cell, health = units[target]
            units[target] = (player, cell, health + (21 if verb == "heal" else -self.damage))
        return state._replace(units={name: unit for name, unit in units.items() if unit[2] > 0})

    def returns(self, state):
        return 0, 0

    def roster(self, state):
        return [
            (name, player, cell, None, health if self.tells_health else None)
            for name, (player, cell, health) in state.units.items()
        ]

    def intent(self, state, action):
        return action if len(action) == 4 else (action[0], None, None, None)

    def places(self, state):
        return [((4, 2), 1), ((2, 2), None)]


class HexYard(Yard):
    """One unit, amid six hexagons."""

    def __init__(self, stagger):
        super().__init__()
        self.grid = HexGrid(["..."] * 3, stagger=stagger)

    def initial_state(self, rng):
        return State({"knight": (0, (1, 1), 9)})

    def around(self, cell):
        return self.grid.neighbours(cell)

    def draw_board(self):
        return Board(self.grid.rows, {}, ["we", "they"], hexagons=True)
