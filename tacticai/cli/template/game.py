"""Two duellists on a small map. Replace these rules with your own, a step at a time."""

import random

import attrs

import tacticai
from tacticai.grid import Cell, SquareGrid

MAP = SquareGrid(
    [
        "A......",
        "..#....",
        "..#.#..",
        "....#..",
        "......B",
    ]
)
HEALTH, STEPS, RANGE, MOVES = 3, 2, 4, 40


@attrs.frozen
class State:
    """Any class will do, if it has ``player`` and ``is_terminal`` and is never changed."""

    cells: tuple[Cell, ...]
    health: tuple[int, ...] = (HEALTH, HEALTH)
    player: int = 0
    moves_left: int = MOVES

    @property
    def is_terminal(self) -> bool:
        return 0 in self.health or self.moves_left == 0


@attrs.frozen
class Move:
    to: Cell
    shoot: bool = False

    def __str__(self) -> str:
        return f"to {self.to[0]},{self.to[1]}" + " and shoot" * self.shoot


def hit_chance(start: Cell, end: Cell) -> float:
    distance = MAP.distance(start, end)
    return 1 - 0.2 * distance if distance <= RANGE and MAP.sees(start, end) else 0.0


class MyGame(tacticai.DerivedCodec, tacticai.ForwardModel[State, Move]):
    """A duel in which closer shots hit more often."""

    # The four methods that every game has.

    def initial_state(self, rng: random.Random) -> State:
        return State(tuple(MAP.find("AB")))

    def legal_actions(self, state: State) -> list[Move]:
        own, enemy = state.cells[state.player], state.cells[1 - state.player]
        cells = MAP.reach(own, STEPS, blocked=[enemy])
        shots = [Move(cell, shoot=True) for cell in cells if hit_chance(cell, enemy)]
        return [Move(cell) for cell in cells] + shots

    def apply(self, state: State, action: Move, rng: random.Random) -> State:
        cells, health, enemy = list(state.cells), list(state.health), 1 - state.player
        cells[state.player] = action.to
        if action.shoot and rng.random() < hit_chance(action.to, cells[enemy]):
            health[enemy] -= 1
        return State(tuple(cells), tuple(health), enemy, state.moves_left - 1)

    def returns(self, state: State) -> tuple[int, int]:
        result = (state.health[1] == 0) - (state.health[0] == 0)
        return result, -result

    # The rest is optional. First, a guess of who is winning: a count of material will do.

    def heuristic(self, state: State) -> tuple[float, float]:
        lead = (state.health[0] - state.health[1]) / HEALTH
        return lead, -lead

    # Then a script, such as the opponent that your game already has. The search improves on it.

    def playout_action(self, state: State, rng: random.Random) -> Move:
        enemy = state.cells[1 - state.player]
        actions = self.legal_actions(state)
        shots = [action for action in actions if action.shoot]
        return min(shots or actions, key=lambda it: MAP.distance(it.to, enemy) + rng.random())

    # Then what its units are. Learning and adaptation read these, and the browser draws them.

    def roster(self, state: State) -> list[tuple[int, int, Cell, str, int]]:
        """The id, player, cell, kind and health of each unit in play."""
        sides = [side for side in (0, 1) if state.health[side]]
        return [(side, side, state.cells[side], "duellist", state.health[side]) for side in sides]

    def intent(self, state: State, action: Move) -> tuple[str, int, Cell, int | None]:
        """The verb, unit, destination and target of an action."""
        if action.shoot:
            return "shoot", state.player, action.to, 1 - state.player
        return "walk", state.player, action.to, None

    def places(self, state: State) -> list[tuple[Cell, int | None]]:
        """The cell and holder of each place worth going to, such as a flag. A duel has none."""
        return []

    # This draws it in the terminal.

    def render(self, state: State) -> str:
        rows = [["#" if symbol == "#" else "." for symbol in row] for row in MAP.rows]
        for letter, (x, y) in zip("AB", state.cells, strict=True):
            rows[y][x] = letter
        return "\n".join([*map(" ".join, rows), f"health {state.health}"])
