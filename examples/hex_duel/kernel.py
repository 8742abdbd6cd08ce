"""Step 7: the same rules, hints and stages as compiled functions over one record."""

import itertools
import random

import numpy as np

import tacticai
from hex_duel.rules import HEALTH, MAP, SQUAD, TURNS, Order, State, Unit, hit_chance, walks
from hex_duel.script import KILL, SHOT
from hex_duel.stages import StagedDuel
from hex_duel.units import Units
from tacticai.kernel import (
    GAME_OVER,
    Floats,
    Ints,
    Kernel,
    KernelModel,
    Record,
    compiled,
    random_unit,
    scratch,
)

CELLS = MAP.find(".AB")
UNITS, MOST_WALKS = 2 * SQUAD, 19
NOBODY = UNITS
ENDINGS = SQUAD + 1

STATE = np.dtype(
    [(name, np.int64) for name in ("player", "team", "turns_left")]
    + [(name, np.int8, UNITS) for name in ("cell", "health", "ready")]
)
TABLES = np.dtype(
    [
        ("chance", np.float64, (len(CELLS), len(CELLS))),
        ("walk_count", np.int64, len(CELLS)),
        ("walks", np.int64, (len(CELLS), MOST_WALKS)),
    ]
)


@compiled
def join(unit: int, to: int, target: int) -> int:
    return unit << 16 | to << 8 | target


@compiled
def split(order: int) -> tuple[int, int, int]:
    return order >> 16, order >> 8 & 255, order & 255


@compiled
def health(state: Record, team: int) -> int:
    total = 0
    for unit in range(team * SQUAD, (team + 1) * SQUAD):
        total += state.health[unit]
    return total


@compiled
def ready_units(state: Record, out: Ints) -> int:
    count = 0
    for unit in range(state.team * SQUAD, (state.team + 1) * SQUAD):
        if state.health[unit] and state.ready[unit]:
            out[count] = unit
            count += 1
    return count


@compiled
def destinations(tables: Record, state: Record, unit: int, out: Ints) -> int:
    count, start = 0, state.cell[unit]
    for to in tables.walks[start, : tables.walk_count[start]]:
        free = True
        for other in range(UNITS):
            free &= other == unit or state.health[other] == 0 or state.cell[other] != to
        if free:
            out[count] = join(unit, to, NOBODY)
            count += 1
    return count


@compiled
def endings(tables: Record, state: Record, walk: int, out: Ints) -> int:
    (unit, to, _), enemy = split(walk), 1 - state.team
    out[0], count = walk, 1
    for target in range(enemy * SQUAD, (enemy + 1) * SQUAD):
        if state.health[target] and tables.chance[to, state.cell[target]]:
            out[count] = join(unit, to, target)
            count += 1
    return count


@compiled
def orders_of(tables: Record, state: Record, unit: int, out: Ints) -> int:
    found, count = scratch(MOST_WALKS), 0
    for walk in found[: destinations(tables, state, unit, found)]:
        count += endings(tables, state, walk, out[count:])
    return count


@compiled
def legal_actions(tables: Record, state: Record, out: Ints) -> int:
    units, count = scratch(SQUAD), 0
    for unit in units[: ready_units(state, units)]:
        count += orders_of(tables, state, unit, out[count:])
    return count


@compiled
def apply(tables: Record, state: Record, order: int, rng: Record) -> None:
    unit, to, target = split(order)
    state.cell[unit], state.ready[unit] = to, 0
    if target != NOBODY and random_unit(rng) < tables.chance[to, state.cell[target]]:
        state.health[target] -= 1
    if not ready_units(state, scratch(SQUAD)):
        state.team, state.turns_left = 1 - state.team, state.turns_left - 1
        state.ready[:] = 1
    over = not (state.turns_left and health(state, 0) and health(state, 1))
    state.player = GAME_OVER if over else state.team


@compiled
def returns(tables: Record, state: Record, out: Floats) -> None:
    out[0] = np.sign(health(state, 0) - health(state, 1))
    out[1] = -out[0]


@compiled
def heuristic(tables: Record, state: Record, out: Floats) -> None:
    out[0] = (health(state, 0) - health(state, 1)) / (health(state, 0) + health(state, 1))
    out[1] = -out[0]


@compiled
def promise(tables: Record, state: Record, order: int) -> float:
    _, to, target = split(order)
    if target == NOBODY:
        return 1.0
    chance: float = tables.chance[to, state.cell[target]]
    return SHOT * chance * (KILL if state.health[target] == 1 else 1)


@compiled
def playout_action(tables: Record, state: Record, space: Ints, rng: Record) -> int:
    ready_units(state, space)
    best, most = 0, 0.0
    for order in space[: orders_of(tables, state, space[0], space)]:
        value = promise(tables, state, order) + random_unit(rng)
        if value > most:
            best, most = order, value
    return best


@compiled
def stage_options(
    tables: Record, state: Record, stage: int, chosen: int, out: Ints, weights: Floats
) -> int:
    if stage == 0:
        count = ready_units(state, out)
    elif stage == 1:
        count = destinations(tables, state, chosen, out)
    else:
        count = endings(tables, state, chosen, out)
    found = scratch(ENDINGS)
    for at in range(count):
        weights[at] = promise(tables, state, out[at]) if stage == 2 else 1.0
        for order in found[: endings(tables, state, out[at], found) if stage == 1 else 0]:
            weights[at] = max(weights[at], promise(tables, state, order))
    return count


class CompiledDuel(Units, tacticai.DerivedCodec, KernelModel[State, Order]):
    search_defaults = {"playout_turns": 2, "widening": 2.0, "exploration": 1.0}
    stages, stages_commute = StagedDuel.stages, True

    def __init__(self) -> None:
        tables = np.zeros(1, TABLES)[0]
        tables["chance"].flat = list(itertools.starmap(hit_chance, itertools.product(CELLS, CELLS)))
        for number, cell in enumerate(CELLS):
            tables["walk_count"][number] = count = len(walks(cell))
            tables["walks"][number, :count] = list(map(CELLS.index, walks(cell)))
        kernel = Kernel(
            state=STATE,
            data=tables,
            max_actions=SQUAD * MOST_WALKS * ENDINGS,
            legal_actions=legal_actions,
            apply=apply,
            returns=returns,
            heuristic=heuristic,
            playout_action=playout_action,
            stage_options=stage_options,
        )
        super().__init__(kernel)

    def initial_state(self, rng: random.Random) -> State:
        return State(tuple(map(Unit, MAP.find("AB"))))

    def pack_state(self, state: State, record: Record) -> None:
        sound = [unit for unit in state.units if unit.cell in MAP and 0 <= unit.health <= HEALTH]
        in_range = state.player in (0, 1) and 0 <= state.turns_left <= TURNS
        if not (len(sound) == len(state.units) == UNITS and in_range):
            raise tacticai.InvalidStateError(f"{state} cannot occur")
        record["player"] = GAME_OVER if state.is_terminal else state.player
        record["team"], record["turns_left"] = state.player, state.turns_left
        cells, record["health"], record["ready"] = zip(*state.units, strict=True)
        record["cell"] = list(map(CELLS.index, cells))

    def unpack_state(self, record: Record) -> State:
        rows = zip(*(record[name].tolist() for name in ("cell", "health", "ready")), strict=True)
        units = tuple(Unit(CELLS[cell], health, bool(ready)) for cell, health, ready in rows)
        return State(units, int(record["team"]), int(record["turns_left"]))

    def pack_action(self, action: Order) -> int:
        if action.to not in MAP:
            raise tacticai.InvalidActionError(f"{action} leaves the floor")
        return join(
            action.unit, CELLS.index(action.to), NOBODY if action.target is None else action.target
        )

    def unpack_action(self, code: int) -> Order:
        unit, to, target = split(code)
        return Order(unit, CELLS[to], None if target == NOBODY else target)
