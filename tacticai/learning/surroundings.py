"""Compiled look-ups in the rows of a state, which the value and the policy share."""

from tacticai.kernel.compiler import Record, compiled, inlined
from tacticai.learning import rows as r
from tacticai.learning.rows import Rows, Weights

FAR = 1 << 24
"""The distance to something that does not exist."""

OWN, ENEMY, NEUTRAL = range(3)
PHASES = 4
FIXED_SLOTS = 8
"""The first slots are not hashed into, so that a policy can be written by hand in them."""


@inlined
def add_at(work: Record, slot: int, holder: int, size: float) -> None:
    count = work.count
    if count < r.MAX_FEATURES:
        work.slots[count], work.sizes[count], work.holders[count] = slot, size, holder
        work.count = count + 1


@inlined
def mix(a: int, b: int) -> int:
    mixed = (a ^ (a >> 29)) * 0x2545F4914F6CDD1D + b
    return mixed * 0x5851F42D4C957F2D


@inlined
def add(work: Record, holder: int, size: float, subject: int, tag: int, a: int, b: int) -> None:
    """Add the feature that ``subject``, ``tag``, ``a`` and ``b`` name together."""
    slot = mix(mix(subject + tag, a), b) >> 40 & r.SLOTS - 1
    add_at(work, max(slot, FIXED_SLOTS), holder, size)


@inlined
def weigh(work: Record, weights: Weights) -> float:
    """The score of the features that were added since the last call."""
    total = 0.0
    for feature in range(work.count):
        total += weights[work.slots[feature]] * work.sizes[feature]
    work.count = 0
    return total


@inlined
def distance(work: Record, dx: int, dy: int) -> int:
    if work.metric == 0:
        return abs(dx) + abs(dy)
    skew = 0 if work.metric == 1 else dx + dy if work.metric == 2 else dx - dy
    return max(abs(dx), abs(dy), abs(skew))


@inlined
def relation(owner: int, player: int) -> int:
    return OWN if owner == player else NEUTRAL if owner == r.NOBODY else ENEMY


@inlined
def level(state: Rows, row: int, amount: int) -> int:
    return int(state[row, r.AMOUNT + amount] // r.LEVEL)


@inlined
def terrain(work: Record, x: int, y: int) -> int:
    return int(work.terrain[y, x]) if 0 <= x < r.MAX_SIDE and 0 <= y < r.MAX_SIDE else 0


@compiled
def mark_ground(work: Record, state: Rows) -> None:
    """Note the terrain under each thing, so that the rows can be learned from without their map."""
    for row in range(len(state)):
        state[row, r.GROUND] = terrain(work, state[row, r.X], state[row, r.Y])


@inlined
def find(work: Record, state: Rows, mode: int, a: int, b: int) -> int:
    """The row that a reference points at, or -1. A cell points at the unit on it."""
    if mode == r.BY_CELL:
        for at in range(work.unit_count):
            row: int = work.units[at]
            if state[row, r.X] == a and state[row, r.Y] == b:
                return row
        return -1
    for row in range(len(state)):
        if state[row, r.GROUP] != a:
            continue
        own = state[row, r.OWNER] == work.mover
        if mode == r.BY_ID:
            if state[row, r.ID] == b:
                return row
        elif mode == r.BY_INDEX or own == (mode == r.BY_OWN_INDEX):
            if b == 0:
                return row
            b -= 1
    return -1


@inlined
def read_state(work: Record, state: Rows) -> None:
    """List the units, the places and their kinds. Kinds past `MAX_KINDS` count as the last."""
    work.unit_count = work.place_count = work.kind_count = work.phase = work.count = 0
    work.mover, work.active = state[0, r.OWNER], -1
    for row in range(len(state)):
        sort = state[row, r.SORT]
        if sort == r.CLOCK:
            work.phase = min(max(state[row, r.AMOUNT] * PHASES // r.FULL, 0), PHASES - 1)
        if sort == r.UNIT:
            work.units[work.unit_count] = row
            work.unit_count += 1
        elif sort == r.PLACE:
            work.places[work.place_count] = row
            work.place_count += 1
        else:
            continue
        kind = 0
        while kind < work.kind_count and work.kinds[kind] != state[row, r.KIND]:
            kind += 1
        if kind == work.kind_count and kind < r.MAX_KINDS:
            work.kinds[kind] = state[row, r.KIND]
            work.kind_count += 1
        work.kind_of[row] = min(kind, r.MAX_KINDS - 1)
    for at in range(work.place_count):
        row = work.places[at]
        work.occupant[row] = find(work, state, r.BY_CELL, state[row, r.X], state[row, r.Y])
    if len(state) > 1 and state[1, r.SORT] == r.ACTIVE:
        work.active = find(work, state, state[1, r.X], state[1, r.KIND], state[1, r.Y])


@inlined
def look_around(work: Record, state: Rows, x: int, y: int, player: int, skip: int) -> None:
    """Find what is nearest to a cell, as ``player`` sees it, but for the row ``skip``.

    A goal is a place that the player neither owns nor has another unit on.
    """
    for kind in range(work.kind_count):
        work.nearest[OWN, kind] = work.nearest[ENEMY, kind] = work.nearest[NEUTRAL, kind] = FAR
    work.enemy_distance = work.friend_distance = work.goal_distance = FAR
    work.enemy, work.place, work.threats = -1, -1, 0
    for at in range(work.unit_count + work.place_count):
        is_unit = at < work.unit_count
        row = work.units[at] if is_unit else work.places[at - work.unit_count]
        if row == skip:
            continue
        apart = distance(work, state[row, r.X] - x, state[row, r.Y] - y)
        side, kind = relation(state[row, r.OWNER], player), work.kind_of[row]
        work.nearest[side, kind] = min(work.nearest[side, kind], apart)
        if not is_unit:
            if apart == 0:
                work.place = row
            holder = work.occupant[row]
            if side != OWN and (holder < 0 or holder == skip or state[holder, r.OWNER] != player):
                work.goal_distance = min(work.goal_distance, apart)
        elif side == OWN:
            work.friend_distance = min(work.friend_distance, apart)
        else:
            work.threats += apart <= 4
            if apart < work.enemy_distance:
                work.enemy, work.enemy_distance = row, apart


@inlined
def place_code(state: Rows, place: int, player: int) -> int:
    """The kind of a place together with whose it is, or 0 for no place."""
    return mix(state[place, r.KIND], relation(state[place, r.OWNER], player)) if place >= 0 else 0
