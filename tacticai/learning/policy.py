"""The learned playout policy, compiled: the script's terms, and features beside them.

An action's score is what its unit gains in standing by the walk, and what the deed itself is worth.
protocol/policy.md specifies it. Each table of weights there is spread over hashed slots here.
"""

import math

import numpy as np

from tacticai.kernel.compiler import Record, compiled, inlined
from tacticai.kernel.rules import Floats, Ints
from tacticai.learning.objects import code_of
from tacticai.learning.rows import FULL, SLOTS, Rows, Weights
from tacticai.learning.script import MOST_STEPS, TERMS
from tacticai.learning.surroundings import FAR, FIXED_SLOTS, add_at, distance, weigh

# A thing is a unit or a place, and a move an intent. Both start with where they are.
X, Y, NUMBER, GROUND = range(4)
IS_UNIT, ID, SIDE, KIND, SHARE, REACH, RELATION, MARK = range(4, 12)
"""`MARK` says that a unit can act, or that a friend stands on a place."""
VERB, UNIT, TARGET, GOES, CLOSES, NEARS, TAKES, SITE = range(4, 12)
WIDTH = 12

FRIEND, FOE, NOBODY = range(3)
STANDING, NEAR, DEED, VICTIM, MATCHUP, COUNT, TERRAIN = range(7)
TABLES = {"standing": 56, "near": 8, "deed": 43, "victim": 6, "matchup": 2, "count": 2}
"""The names and lengths of all but the terrain's, in that order."""

ANY, NO_KIND = code_of("*"), code_of("")
MOST_RATIO = 1.5
"""A try counts for at most so much more than under the policy that made it."""


def first_policy() -> Weights:
    """The weights that play as the script does."""
    weights = np.zeros(SLOTS, np.float32)
    weights[: len(TERMS)] = TERMS
    return weights


@inlined
def table(name: int, first: int, second: int) -> int:
    return ((name + 1) * 0x2545F4914F6CDD1D + first) * 0x5851F42D4C957F2D + second


@inlined
def slot(weights: int, index: int) -> int:
    mixed = (weights + index * 0x2545F4914F6CDD1D) * (weights * 0x3C6EF372FE94F82A + 1)
    return max(mixed >> 40 & SLOTS - 1, FIXED_SLOTS)


@inlined
def _add(work: Record, weights: int, index: int, size: float) -> None:
    add_at(work, slot(weights, index), 0, size)


@inlined
def _add_two(work: Record, kind: int, index: int, size: float) -> None:
    _add(work, table(STANDING, ANY, ANY), index, size)
    _add(work, table(STANDING, kind, ANY), index, size)


@inlined
def _add_three(work: Record, verb: int, kind: int, index: int, size: float) -> None:
    _add(work, table(DEED, ANY, ANY), index, size)
    _add(work, table(DEED, verb, ANY), index, size)
    _add(work, table(DEED, verb, kind), index, size)


@inlined
def _apart(work: Record, a: Rows, b: Rows) -> int:
    return distance(work, a[X] - b[X], a[Y] - b[Y])


@inlined
def _walk(work: Record, walks: Rows, goal: Rows, start: Rows) -> int:
    steps: int = walks[goal[NUMBER], start[NUMBER]]
    return steps - 1 if steps else _apart(work, goal, start)


@inlined
def _row_of(things: Rows, unit: int) -> int:
    for row in range(len(things)):
        if things[row, IS_UNIT] and things[row, ID] == unit:
            return row
    return -1


@inlined
def _is_at(things: Rows, unit: int, at: Rows) -> bool:
    return bool(unit >= 0 and things[unit, X] == at[X] and things[unit, Y] == at[Y])


@inlined
def _is_goal(things: Rows, row: int, unit: int) -> bool:
    is_open = not things[row, MARK] or _is_at(things, unit, things[row])
    return bool(not things[row, IS_UNIT] and things[row, RELATION] != FRIEND and is_open)


@inlined
def _nearest(work: Record, walks: Rows, things: Rows, unit: int, goal: bool) -> int:
    """The row of a unit's goal, or of its quarry, or -1."""
    best, least = -1, FAR
    for row in range(len(things)):
        is_foe = things[row, IS_UNIT] and things[row, RELATION] == FOE
        if _is_goal(things, row, unit) if goal else is_foe:
            steps = _walk(work, walks, things[row], things[unit])
            if steps < least:
                best, least = row, steps
    return best


@compiled
def resolve(work: Record, walks: Rows, things: Rows, moves: Rows, side: int) -> bool:
    """Turn ids into rows, and fill the columns that depend on the position.

    False if a move names a unit that is not in play.
    """
    for row in range(len(things)):
        thing = things[row]
        thing[RELATION] = FRIEND if thing[SIDE] == side else NOBODY if thing[SIDE] < 0 else FOE
        if not thing[IS_UNIT]:
            for other in range(row):  # Units come first.
                friendly = things[other, IS_UNIT] and things[other, RELATION] == FRIEND
                if friendly and _apart(work, thing, things[other]) == 0:
                    thing[MARK] = 1
    named = unit = quarry = goal = -1
    for at in range(len(moves)):
        move = moves[at]
        if move[TARGET] >= 0:
            move[TARGET] = _row_of(things, move[TARGET])
            if move[TARGET] < 0:
                return False
        if move[UNIT] >= 0:
            if move[UNIT] != named:
                named, unit = move[UNIT], _row_of(things, move[UNIT])
                if unit < 0:
                    return False
                things[unit, MARK] = 1
                quarry = _nearest(work, walks, things, unit, False)
                goal = _nearest(work, walks, things, unit, True)
            move[UNIT], me = unit, things[unit]
            if not move[GOES]:
                move[X], move[Y], move[NUMBER], move[GROUND] = me[X], me[Y], me[NUMBER], me[GROUND]
            if quarry >= 0 and (move[TARGET] < 0 or things[move[TARGET], RELATION] != FOE):
                gap = abs(_walk(work, walks, things[quarry], me) - me[REACH])
                move[CLOSES] = gap - abs(_walk(work, walks, things[quarry], move) - me[REACH])
            if goal >= 0:
                left = _walk(work, walks, things[goal], me)
                move[NEARS] = left - _walk(work, walks, things[goal], move)
        move[SITE] = -1
        for row in range(len(things) if move[UNIT] >= 0 or move[GOES] else 0):
            if not things[row, IS_UNIT] and _apart(work, things[row], move) == 0:
                move[SITE] = things[row, RELATION]
                if move[UNIT] >= 0 and _is_goal(things, row, unit):
                    move[TAKES] = _apart(work, things[goal], things[unit]) > 0
    return True


@compiled
def _standing(work: Record, things: Rows, unit: int, at: Rows, sign: float) -> None:
    """What it is worth to a unit, or to none, to stand at a cell."""
    kind, hurt, reach = NO_KIND, 0.0, 1
    if unit >= 0:
        kind, reach = things[unit, KIND], things[unit, REACH]
        hurt = 1 - things[unit, SHARE] / FULL
    foe = friend = weakest = own_place = foe_place = free_place = FAR
    for row in range(len(things)):
        thing = things[row]
        apart, relation = _apart(work, thing, at), thing[RELATION]
        if not thing[IS_UNIT]:
            if not thing[MARK] or _is_at(things, unit, thing):
                if relation == FRIEND:
                    own_place = min(own_place, apart)
                elif relation == FOE:
                    foe_place = min(foe_place, apart)
                else:
                    free_place = min(free_place, apart)
        elif relation == FOE:
            foe = min(foe, apart)
            if apart <= reach:
                weakest = min(weakest, thing[SHARE])
            if apart <= 7:
                _add_two(work, kind, 22 + apart, sign / 2)
                _add_two(work, kind, 30 + apart, sign / 2 * thing[SHARE] / FULL)
                _add(work, table(NEAR, thing[KIND], ANY), apart, sign / 2)
        elif row != unit:
            friend = min(friend, apart)
            if apart <= 3:
                _add_two(work, kind, 38 + apart, sign / 2)
    _add_two(work, kind, min(foe, 9), sign)
    _add_two(work, kind, 10 + min(foe, 9), sign * hurt)
    if weakest < FAR:
        _add_two(work, kind, 20, sign)
        _add_two(work, kind, 21, sign * (1 - weakest / FULL))
    _add_two(work, kind, 42, sign * min(friend, 8) / 4)
    for relation in range(3):
        apart = own_place if relation == FRIEND else foe_place if relation == FOE else free_place
        if apart == 0:
            _add_two(work, kind, 43 + relation, sign)
        if apart < FAR:
            _add_two(work, kind, 46 + relation, sign * min(apart, 12) / 4)
    goal = min(foe_place, free_place)
    if goal < FAR:
        _add_two(work, kind, 49 + min(goal, 5), sign)
    _add_two(work, kind, 55, sign * min(foe, 16) / 4)
    if at[GROUND]:
        _add(work, table(TERRAIN, at[GROUND], ANY), int(foe <= 5), sign)


@compiled
def _deed(work: Record, things: Rows, move: Rows) -> None:
    """The script's terms, and what an action is worth wherever its unit then stands."""
    verb, unit, target, kind = move[VERB], move[UNIT], move[TARGET], NO_KIND
    foe, ready, share = FAR, 0, FULL
    for row in range(len(things)):
        thing = things[row]
        if thing[IS_UNIT]:
            ready += thing[MARK]
            if thing[RELATION] == FOE:
                foe = min(foe, _apart(work, thing, move))
            if unit < 0:
                _add(work, table(COUNT, verb, thing[KIND]), thing[RELATION], 0.25)
    if unit >= 0:
        kind, share = things[unit, KIND], things[unit, SHARE]
        steps = _apart(work, things[unit], move)
        add_at(work, 0, 0, min(max(move[CLOSES], -MOST_STEPS), MOST_STEPS))
        add_at(work, 1, 0, min(max(move[NEARS], -MOST_STEPS), MOST_STEPS))
        add_at(work, 2, 0, move[TAKES])
        add_at(work, 3, 0, int(not move[GOES] and target < 0 and move[SITE] >= 0))
        if steps:
            _add_three(work, verb, kind, 1, 1.0)
            _add_three(work, verb, kind, 2, min(steps, 8) / 4)
        _add_three(work, verb, kind, 3, 1 - share / FULL)
        _add_three(work, verb, kind, 7 + min(foe, 5), 1.0)
    _add_three(work, verb, kind, 0, 1.0)
    if move[SITE] >= 0:
        _add_three(work, verb, kind, 4 + move[SITE], 1.0)
    _add_three(work, verb, kind, 13 + min(ready, 4), 1.0)
    if target < 0:
        return
    victim = things[target]
    left, span = victim[SHARE] / FULL, min(_apart(work, victim, move), MOST_STEPS) * (unit >= 0)
    _add(work, table(VICTIM, verb, victim[KIND]), 0, 1.0)
    _add(work, table(VICTIM, verb, victim[KIND]), 1, left)
    if victim[RELATION] == FRIEND:
        add_at(work, 7, 0, 1.0)
        _add_three(work, verb, kind, 41, 1.0)
        _add_three(work, verb, kind, 42, left)
        return
    add_at(work, 4, 0, 1.0)
    add_at(work, 5, 0, left)
    add_at(work, 6, 0, span)
    _add(work, table(VICTIM, verb, victim[KIND]), 2 + min(span, 3), 1.0)
    _add(work, table(MATCHUP, kind, victim[KIND]), 0, 1.0)
    _add(work, table(MATCHUP, kind, victim[KIND]), 1, left)
    _add_three(work, verb, kind, 18, 1.0)
    _add_three(work, verb, kind, 19, left)
    _add_three(work, verb, kind, 20 + min(8 * victim[SHARE] // FULL, 8), 1.0)
    _add_three(work, verb, kind, 29 + span, 1.0)
    for row in range(len(things)):
        thing = things[row]
        apart = _apart(work, victim, move if row == unit else thing)
        if not thing[IS_UNIT]:
            if apart == 0:
                _add_three(work, verb, kind, 39, 1.0)
        elif row != target:
            if apart <= 1:
                _add_three(work, verb, kind, 37 if thing[RELATION] == FRIEND else 36, 0.5)
            if apart <= 5 and thing[MARK] and row != unit:
                _add_three(work, verb, kind, 38, 0.5)
    _add_three(work, verb, kind, 40, 1.0 * (share > victim[SHARE]))
    if victim[GROUND]:
        _add(work, table(TERRAIN, victim[GROUND], ANY), 2, 1.0)


@inlined
def _walks(things: Rows, move: Rows) -> bool:
    return bool(move[GOES] and not _is_at(things, move[UNIT], move))


@compiled
def score(work: Record, weights: Weights, things: Rows, moves: Rows, scores: Floats) -> None:
    """Write the score of each move."""
    work.count, last, before, after = 0, -1, 0.0, 0.0
    for at in range(len(moves)):
        move = moves[at]
        _deed(work, things, move)
        scores[at] = weigh(work, weights)
        if _walks(things, move):
            unit = move[UNIT]
            is_new = last < 0 or moves[last, UNIT] != unit
            if is_new:
                if unit >= 0:
                    _standing(work, things, unit, things[unit], 1.0)
                before = weigh(work, weights)
            if is_new or _apart(work, move, moves[last]):
                _standing(work, things, unit, move, 1.0)
                after = weigh(work, weights)
            scores[at] += after - before
            last = at


@inlined
def _soften(scores: Floats, sharpness: float) -> None:
    best, total = -math.inf, 0.0
    for at in range(len(scores)):
        best = max(best, scores[at])
    for at in range(len(scores)):
        scores[at] = math.exp(sharpness * (scores[at] - best))
        total += scores[at]
    for at in range(len(scores)):
        scores[at] /= total


@compiled
def draw(scores: Floats, sharpness: float, luck: float) -> int:
    """A move, by the softmax of the scores, which it leaves in their place. ``luck`` is 0 to 1."""
    _soften(scores, sharpness)
    for at in range(len(scores)):
        luck -= scores[at]
        if luck < 0:
            return at
    return len(scores) - 1


@compiled
def fit(
    work: Record,
    weights: Weights,
    squares: Weights,
    things: Rows,
    ends: Ints,
    moves: Rows,
    move_ends: Ints,
    targets: Floats,
    odds: Floats,
    chances: Floats,
    order: Ints,
    rate: float,
    entropy: float,
) -> None:
    """One step of Adagrad for each choice in ``order``. ``chances`` is room for each move.

    Where a choice's ``odds`` are 0, its ``targets`` are the wanted chances. Otherwise one move was
    tried, with those odds, and its target is how much better than usual it did.
    """
    for at in order:
        these = things[ends[at - 1] if at else 0 : ends[at]]
        first, last = move_ends[at - 1] if at else 0, move_ends[at]
        score(work, weights, these, moves[first:last], chances[first:last])
        _soften(chances[first:last], 1.0)
        total, scale, doubt, touched = 0.0, 1.0, 0.0, 0
        for move in range(first, last):
            total += targets[move]
            doubt -= chances[move] * math.log(chances[move] + 1e-30)
            if odds[at] and targets[move]:
                scale = min(chances[move] / odds[at], MOST_RATIO)
        for move in range(first, last):
            error = scale * (targets[move] - total * chances[move])
            if odds[at]:
                error -= entropy * chances[move] * (math.log(chances[move] + 1e-30) + doubt)
            if abs(error) > 1e-3:
                work.count = 0
                _deed(work, these, moves[move])
                if _walks(these, moves[move]):
                    unit = moves[move, UNIT]
                    _standing(work, these, unit, moves[move], 1.0)
                    if unit >= 0:
                        _standing(work, these, unit, these[unit], -1.0)
                for feature in range(work.count):
                    index = work.slots[feature]
                    if work.gradient[index] == 0 and touched < SLOTS and work.sizes[feature]:
                        work.touched[touched] = index
                        touched += 1
                    work.gradient[index] += error * work.sizes[feature]
        for index in work.touched[:touched]:
            gradient, work.gradient[index] = work.gradient[index], 0
            squares[index] += gradient * gradient
            weights[index] += rate * gradient / math.sqrt(squares[index])
