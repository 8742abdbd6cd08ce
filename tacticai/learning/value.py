"""The learned value, compiled: what is to be added to the heuristic of each player.

Every feature counts for one player and is described from that player's side. A player's value is
its own sum less the mean of the others', so all seats learn from each position.
"""

import math

from tacticai.kernel.compiler import Record, compiled, inlined
from tacticai.kernel.rules import Floats, Ints
from tacticai.learning import rows as r
from tacticai.learning.rows import Rows, Weights
from tacticai.learning.surroundings import (
    ENEMY,
    FAR,
    OWN,
    add,
    distance,
    level,
    look_around,
    mix,
    place_code,
    read_state,
)

MAX_CORRECTION = 0.25
"""The most of its error that one position may correct, which keeps the weights from diverging."""

MIDDLING, FINE = 0.5, 0.25
"""The sizes of features with many weights. Each of those is seen seldom, so it learns slowly."""


@inlined
def _holdings(work: Record, state: Rows, row: int, player: int, subject: int) -> None:
    """What a thing is worth wherever it stands."""
    turn = int(player == work.mover)
    add(work, player, 1.0, subject, 1, 0, 0)
    add(work, player, 1.0, subject, 2, work.phase, 0)
    add(work, player, MIDDLING, subject, 3, turn, state[row, r.FLAGS])
    for amount in range(r.AMOUNTS):
        size = state[row, r.AMOUNT + amount] / r.FULL
        if size != 0:
            add(work, player, size, subject, 4, amount, 0)
            add(work, player, size, subject, 5, amount, work.phase)
            add(work, player, FINE, subject, 6, 2 * amount + turn, level(state, row, amount))


@inlined
def _unit(work: Record, state: Rows, row: int, player: int) -> None:
    x, y, group, kind = state[row, r.X], state[row, r.Y], state[row, r.GROUP], state[row, r.KIND]
    ready = 4 * state[row, r.FLAGS] + 2 * (row == work.active) + (player == work.mover)
    health = level(state, row, 0)
    look_around(work, state, x, y, player, row)
    enemy, goal = min(work.enemy_distance, 12), min(work.goal_distance, 12)
    add(work, player, MIDDLING, group, 10, health, 0)
    add(work, player, MIDDLING, group, 11, state[row, r.GROUND], int(enemy <= 5))
    add(work, player, MIDDLING, kind, 12, place_code(state, work.place, player), ready)
    add(work, player, FINE, kind, 13, enemy, ready)
    add(work, player, FINE, group, 14, mix(min(enemy, 7), ready), health // 3)
    add(work, player, MIDDLING, group, 15, work.threats, ready)
    add(work, player, MIDDLING, group, 16, min(work.friend_distance, 6), int(enemy <= 5))
    turn, here = int(player == work.mover), place_code(state, work.place, player)
    for reach in (1, 2, 4, 6):
        if enemy <= reach:
            add(work, player, 1.0, kind, 24, reach, 0)
            add(work, player, 1.0, group, 25, reach, turn)
            add(work, player, state[row, r.AMOUNT] / r.FULL, group, 26, reach, 0)
    if work.place >= 0:
        add(work, player, 1.0, group, 27, here, 0)
        add(work, player, 1.0, kind, 27, here, 1)
        add(work, player, state[work.place, r.AMOUNT] / r.FULL, group, 27, here, 2)
    if work.goal_distance < FAR:
        add(work, player, 2 / (1 + goal), kind, 28, 0, 0)
        add(work, player, MIDDLING, kind, 17, goal, ready)
        add(work, player, goal / 6, kind, 18, 0, 0)
    for other in range(work.kind_count):
        for side in range(3):
            apart = work.nearest[side, other]
            if apart < FAR:
                thing = 3 * work.kinds[other] + side
                add(work, player, min(apart, 16) / 8, kind, 19, thing, 0)
                add(work, player, 2 / (1 + apart), kind, 20, thing, 0)
    for at in range(work.unit_count):
        other = work.units[at]
        apart = distance(work, state[other, r.X] - x, state[other, r.Y] - y)
        if apart <= 7 and state[other, r.OWNER] != player:
            add(work, player, FINE / 2, kind, 21, apart, ready)
            add(work, player, FINE / 2, kind, 22, mix(apart, ready), state[other, r.KIND])
            add(work, player, FINE / 2, group, 23, mix(apart, ready), level(state, other, 0) // 3)


@inlined
def _place(work: Record, state: Rows, row: int, player: int) -> None:
    """Who is nearer to a place, and with what."""
    x, y, turn = state[row, r.X], state[row, r.Y], int(player == work.mover)
    subject = place_code(state, row, player)
    if state[row, r.OWNER] == r.NOBODY or not work.unit_count:
        add(work, player, FINE / 2, mix(subject, player), 30, x, y)
    for kind in range(work.kind_count):
        work.nearest[OWN, kind] = FAR
    own = other = FAR
    for at in range(work.unit_count):
        unit = work.units[at]
        apart = distance(work, state[unit, r.X] - x, state[unit, r.Y] - y)
        if state[unit, r.OWNER] == player:
            own, kind = min(own, apart), work.kind_of[unit]
            work.nearest[OWN, kind] = min(work.nearest[OWN, kind], apart)
        else:
            other = min(other, apart)
    if state[row, r.OWNER] == player and other < FAR:  # Some places matter more, such as a base.
        add(work, player, 1 / (1 + other), mix(subject, player), 36, x, y)
    if own == FAR:
        return
    size = state[row, r.AMOUNT] / r.FULL
    add(work, player, MIDDLING, subject, 31, min(max(own - other, -4), 4), turn)
    add(work, player, FINE, subject, 32, mix(min(own, 5), min(other, 5)), turn)
    for kind in range(work.kind_count):
        apart = work.nearest[OWN, kind]
        if apart < FAR:
            add(work, player, FINE, subject, 33, mix(min(apart, 8), turn), work.kinds[kind])
            add(work, player, min(apart, 12) / 6, subject, 34, 0, work.kinds[kind])
            if size != 0:
                add(work, player, MIDDLING * size, subject, 35, min(apart, 5), work.kinds[kind])


@compiled
def _features(work: Record, state: Rows, base: Floats) -> None:
    read_state(work, state)
    for player in range(work.players):
        add(work, player, 1.0, 0, 40, player, int(player == work.mover))
        add(work, player, 4 * base[player], 0, 41, work.phase, 0)
    for row in range(len(state)):
        sort, owner, kind = state[row, r.SORT], state[row, r.OWNER], state[row, r.KIND]
        if not r.UNIT <= sort <= r.CLOCK:
            continue
        if owner != r.NOBODY:
            _holdings(work, state, row, owner, kind)
            if sort == r.UNIT:
                _unit(work, state, row, owner)
        elif sort >= r.STOCK:
            # Something common, such as the action points, may be the mover's or favour a seat.
            for side in range(2):
                subject = mix(kind, work.mover + 1 if side == ENEMY else 0)
                _holdings(work, state, row, work.mover, subject)
        if sort == r.PLACE or (sort == r.UNIT and owner == r.NOBODY):
            for player in range(work.players):
                _place(work, state, row, player)


@compiled
def evaluate(work: Record, weights: Weights, state: Rows, values: Floats) -> None:
    """Add the learned part to ``values``, which holds the heuristic of each player."""
    _features(work, state, values)
    for player in range(work.players):
        work.totals[player] = 0.0
    whole = 0.0
    for at in range(work.count):
        term = weights[work.slots[at]] * work.sizes[at]
        work.totals[work.holders[at]] += term
        whole += term
    for player in range(work.players):
        own = work.totals[player]
        values[player] += own - (whole - own) / max(work.players - 1, 1)


@compiled
def evaluate_all(work: Record, weights: Weights, states: Rows, ends: Ints, values: Floats) -> None:
    """`evaluate` for states that lie end to end, with one row of ``values`` each."""
    for at in range(len(ends)):
        evaluate(work, weights, states[ends[at - 1] if at else 0 : ends[at]], values[at])


@compiled
def fit(
    work: Record,
    weights: Weights,
    squares: Weights,
    states: Rows,
    ends: Ints,
    bases: Floats,
    targets: Floats,
    order: Ints,
    rate: float,
) -> None:
    """One step of Adagrad for each state in ``order``. It overwrites ``bases``."""
    for at in order:
        values = bases[at]
        evaluate(work, weights, states[ends[at - 1] if at else 0 : ends[at]], values)
        whole = reach = 0.0
        for player in range(work.players):
            values[player] = targets[at, player] - values[player]
            whole += values[player]
        for feature in range(work.count):
            reach += work.sizes[feature] ** 2 / math.sqrt(squares[work.slots[feature]])
        step = min(rate, MAX_CORRECTION / max(reach, 1e-9))
        for feature in range(work.count):
            slot, own = work.slots[feature], values[work.holders[feature]]
            error = own - (whole - own) / max(work.players - 1, 1)
            gradient = 0.5 * error * work.sizes[feature]
            squares[slot] += gradient * gradient
            weights[slot] += step * gradient / math.sqrt(squares[slot])
