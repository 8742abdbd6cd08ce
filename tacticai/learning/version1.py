"""Plays the weights of version 1 of the knowledge file, and of profiles of that time.

Their value has today's features. Their policy has those here, which are compiled, and read the rows
of a layout and never a roster.
"""

import math
import random
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types

from tacticai.kernel.compiler import Record, compiled, inlined, native
from tacticai.kernel.rules import Floats
from tacticai.learning import rows as r
from tacticai.learning.actions import ActionReader
from tacticai.learning.features import FLOATS, ROWS, WEIGHTS, WORK, Features
from tacticai.learning.flatten import Row, table_of
from tacticai.learning.hints import Hints
from tacticai.learning.layout import Layout
from tacticai.learning.learner import Choice, Learner
from tacticai.learning.rows import Rows, Weights
from tacticai.learning.surroundings import (
    ENEMY,
    FAR,
    OWN,
    add,
    add_at,
    distance,
    find,
    level,
    look_around,
    mix,
    place_code,
    read_state,
    relation,
    terrain,
    weigh,
)
from tacticai.learning.traits import Traits
from tacticai.rules.contract import checked_actions

CLOSES_IN, NEARS_GOAL, STRIKES, TAKES_PLACE = range(4)
"""Slots with a fixed meaning."""

FIRST_WEIGHTS = 0.5, 0.5, 3.0, 2.0
"""Those slots before learning. A profile holds what was added to them."""

# An action is a verb, a code of its other numbers, and references of three columns each.
VERB, DETAIL, REFERENCE = range(3)
ACTION_WIDTH = REFERENCE + 3 * r.REFERENCES

# A move is an action whose references have been looked up in a state. It starts like the action.
ACTOR, TARGET, GOES, TO_X, TO_Y, TO_GROUND = range(2, 8)
MOVE_WIDTH = 8

_COPIED, _PASSES = 600, 5


class OldFeatures(Features):
    def __init__(self, game: Any, layout: Layout, gain: float = 0.0) -> None:
        super().__init__(game, layout, Traits(tuple(range(layout.players)), health=r.FULL), gain)
        self._actions = ActionReader(layout, layout.metric, _action_row)
        self._origin = self.work.copy()
        self._old_resolve = native(resolve, types.none(WORK, ROWS, ROWS, ROWS)).call
        self._old_score = native(score, types.none(WORK, WORK, WEIGHTS, ROWS, ROWS, FLOATS)).call

    def old_logits(self, weights: Weights, state: Any, actions: Sequence[Any]) -> Floats:
        flat, moves = self.flatten(state), np.empty((len(actions), MOVE_WIDTH), np.int32)
        packed, logits = table_of(self._actions.read(actions), ACTION_WIDTH), np.empty(len(moves))
        self._old_resolve(self.work, flat, packed, moves)
        self._old_score(self.work, self._origin, weights, flat, moves, logits)
        return logits


def _action_row(verb: int, detail: int, references: list[Row]) -> bytes:
    numbers = [number for it in references for number in it] + [r.NO_REFERENCE] * ACTION_WIDTH
    return struct.pack(f"{ACTION_WIDTH}i", verb, detail, *numbers[: 3 * r.REFERENCES])


class OldHints(Hints):
    features: OldFeatures

    def logits(self, state: Any, actions: Sequence[Any]) -> Floats:
        return self.features.old_logits(self.policy, state, actions)


def copy_policy(old: OldFeatures, weights: Weights, features: Features) -> Weights:
    """Today's weights that choose as those of version 1 do, in a few games that these play."""
    game, rng, choices = features.game, random.Random(0), list[Choice]()
    state = None
    for _ in range(_COPIED):
        if state is None or state.is_terminal:
            state = game.initial_state(rng)
        actions = checked_actions(game, state)
        chances = np.exp(old.old_logits(weights, state, actions))
        choices.append(Choice(features.options(state, actions), chances / chances.sum()))
        state = game.apply(state, rng.choices(actions, chances.tolist())[0], rng)
    learner = Learner(features, 0)
    learner.fit_policy(choices * _PASSES)
    return learner.policy


def copy_profile(features: Features, known: Hints | None, added: Weights) -> list[Weights]:
    """Like `copy_policy`, for each row of what a profile added to the first weights."""
    start = np.zeros(r.SLOTS, np.float32)
    start[: len(FIRST_WEIGHTS)] = FIRST_WEIGHTS
    old = OldFeatures(features.game, features.layout, features.gain)
    return [copy_policy(old, (known.policy if known else start) + it, features) for it in added]


@inlined
def _is_placed(state: Rows, row: int) -> bool:
    return row >= 0 and r.UNIT <= state[row, r.SORT] <= r.PLACE


@compiled
def resolve(work: Record, state: Rows, actions: Rows, moves: Rows) -> None:
    """Write a move for each action.

    The first unit of the mover that an action names is the actor, any other thing the target, and
    a cell with no other unit on it the destination.
    """
    read_state(work, state)
    unnamed = 0
    for at in range(len(actions)):
        actor = work.active if _is_placed(state, work.active) else -1
        target, goes, x, y = -1, 0, 0, 0
        for column in range(REFERENCE, ACTION_WIDTH, 3):
            mode, a, b = actions[at, column], actions[at, column + 1], actions[at, column + 2]
            if mode == r.NO_REFERENCE:
                break
            row = find(work, state, mode, a, b)
            if actor < 0 and _is_placed(state, row) and state[row, r.OWNER] == work.mover:
                actor = row
            elif row >= 0 and row != actor:
                target = row
            elif mode == r.BY_CELL and not goes:
                goes, x, y = 1, a, b
        move = moves[at]
        move[VERB], move[DETAIL] = actions[at, VERB], actions[at, DETAIL]
        move[ACTOR], move[TARGET] = actor, target
        move[GOES], move[TO_X], move[TO_Y] = goes, x, y
        move[TO_GROUND] = terrain(work, x, y)
        unnamed += goes and actor < 0
    if 2 * unnamed > len(actions):
        _guess_actor(work, state, moves)


@inlined
def _guess_actor(work: Record, state: Rows, moves: Rows) -> None:
    """Where actions name no unit, take the one in the middle of their destinations."""
    best, least = -1, math.inf
    for at in range(work.unit_count):
        row, spread = work.units[at], 0.0
        if state[row, r.OWNER] == work.mover:
            for move in range(len(moves)):
                dx, dy = moves[move, TO_X] - state[row, r.X], moves[move, TO_Y] - state[row, r.Y]
                spread += moves[move, GOES] * float(distance(work, dx, dy)) ** 4
            if spread < least:
                best, least = row, spread
    for move in range(len(moves)):
        if moves[move, ACTOR] < 0:
            moves[move, ACTOR] = best


@inlined
def _circumstances(work: Record, state: Rows, at: int, subject: int) -> None:
    """For an action that no unit takes, such as a purchase: what the mover has."""
    for kind in range(work.kind_count):
        for side in range(2):
            thing, count = 2 * work.kinds[kind] + side, 0
            for row in range(len(state)):
                if _is_placed(state, row) and work.kind_of[row] == kind:
                    count += relation(state[row, r.OWNER], work.mover) == side
            add(work, at, min(count, 12) / 4, subject, 10, thing, 0)
            add(work, at, 0.5, subject, 11, thing, count)
    for row in range(len(state)):
        if state[row, r.SORT] == r.STOCK:
            thing = place_code(state, row, work.mover)
            add(work, at, 1.0, subject, 12, mix(thing, state[row, r.FLAGS]), level(state, row, 0))
    for unit in range(work.unit_count):
        row = work.units[unit]
        if state[row, r.OWNER] == work.mover:
            add(work, at, 0.5, subject, 13, state[row, r.FLAGS], 0)


@inlined
def _destination(
    work: Record, origin: Record, state: Rows, move: Rows, at: int, x: int, y: int
) -> None:
    """Where a unit ends up, against where it was, round which ``origin`` has looked."""
    verb, actor = move[VERB], move[ACTOR]
    ground = move[TO_GROUND] if move[GOES] else state[actor, r.GROUND]
    look_around(work, state, x, y, work.mover, actor)
    subject, health = mix(verb, state[actor, r.KIND]), level(state, actor, 0)
    enemy, goal = min(work.enemy_distance, 12), min(work.goal_distance, 12)
    closer = min(max(origin.enemy_distance - work.enemy_distance, -6), 6)
    nearer = min(max(origin.goal_distance - work.goal_distance, -6), 6)
    steps = distance(work, x - state[actor, r.X], y - state[actor, r.Y])
    here = place_code(state, work.place, work.mover)
    add_at(work, CLOSES_IN, at, closer)
    add_at(work, NEARS_GOAL, at, nearer)
    if steps and work.goal_distance == 0:
        add_at(work, TAKES_PLACE, at, 1.0)
    add(work, at, 1.0, subject, 20, state[actor, r.FLAGS], 0)
    add(work, at, 1.0, verb, 21, ground, int(enemy <= 5))
    add(work, at, 1.0, subject, 22, here, int(steps > 0))
    add(work, at, 1.0, subject, 23, place_code(state, origin.place, work.mover), int(steps > 0))
    add(work, at, 1.0, subject, 24, min(steps, 8), 0)
    add(work, at, 1.0, subject, 25, enemy, 0)
    add(work, at, 1.0, verb, 26, min(enemy, 7), health // 3)
    add(work, at, 1.0, subject, 27, goal, 0)
    add(work, at, 1.0, verb, 28, work.threats, min(work.friend_distance, 4))
    add(work, at, 1.0, verb, 29, min(origin.enemy_distance, 8), min(enemy, 8))
    add(work, at, 1.0, verb, 30, min(origin.goal_distance, 8), min(goal, 8))
    add(work, at, closer / 2, subject, 31, 0, 0)
    add(work, at, nearer / 2, subject, 32, 0, 0)
    add(work, at, enemy / 4, subject, 33, 0, 0)
    add(work, at, goal / 4, subject, 34, 0, 0)
    if work.place >= 0:
        add(work, at, state[work.place, r.AMOUNT] / r.FULL, verb, 35, here, 0)
        add(work, at, 0.5, mix(subject, here), 38, x, y)
    for kind in range(work.kind_count):
        for side in range(3):
            apart = work.nearest[side, kind]
            if apart < FAR:
                thing = 3 * work.kinds[kind] + side
                gain = min(max(origin.nearest[side, kind] - apart, -6), 6)
                add(work, at, gain / 4, subject, 36, thing, 0)
                if side != OWN and apart <= 7:
                    add(work, at, 0.5, subject, 37, thing, apart)


@compiled
def _features(work: Record, origin: Record, state: Rows, moves: Rows, at: int) -> None:
    move = moves[at]
    verb, actor, target = move[VERB], move[ACTOR], move[TARGET]
    x, y, kind, health = move[TO_X], move[TO_Y], 0, 0
    add(work, at, 1.0, verb, 1, 0, 0)
    add(work, at, 1.0, verb, 2, move[DETAIL], work.phase)
    if actor >= 0:
        kind, health = state[actor, r.KIND], level(state, actor, 0)
        if not move[GOES]:
            x, y = state[actor, r.X], state[actor, r.Y]
        add(work, at, 1.0, verb, 3, move[DETAIL], kind)
        _destination(work, origin, state, move, at, x, y)
    elif move[GOES]:
        look_around(work, state, x, y, work.mover, -1)
        add(work, at, 1.0, mix(verb, work.mover), 4, x, y)
        for other in range(work.kind_count):
            for side in range(3):
                thing = 3 * work.kinds[other] + side
                add(work, at, 1.0, verb, 5, thing, min(work.nearest[side, other], 8))
    if not move[GOES] and target < 0:
        _circumstances(work, state, at, mix(verb, move[DETAIL]))
    if target >= 0:
        victim, left = place_code(state, target, work.mover), level(state, target, 0)
        tx, ty = state[target, r.X], state[target, r.Y]
        if relation(state[target, r.OWNER], work.mover) == ENEMY:
            add_at(work, STRIKES, at, 1.0)
        add(work, at, 1.0, verb, 40, kind, victim)
        add(work, at, 1.0, mix(verb, kind), 41, victim, min(distance(work, tx - x, ty - y), 8))
        add(work, at, 1.0, mix(verb, kind), 42, victim, left)
        add(work, at, 1.0, verb, 43, left, 0)
        add(work, at, 1.0, verb, 44, (health - left) // 2, 0)
        add(work, at, 1.0, verb, 45, state[target, r.GROUND], state[target, r.FLAGS])
        for amount in range(r.AMOUNTS):
            add(work, at, 2 * state[target, r.AMOUNT + amount] / r.FULL, verb, 46, amount, 0)
        add(work, at, health / 8, verb, 47, 0, 0)


@compiled
def score(
    work: Record, origin: Record, weights: Weights, state: Rows, moves: Rows, logits: Floats
) -> None:
    """Write the logit of each move, less the largest. ``origin`` is a second workspace."""
    read_state(work, state)
    read_state(origin, state)
    best, actor = -math.inf, -1
    for at in range(len(moves)):
        if moves[at, ACTOR] >= 0 and moves[at, ACTOR] != actor:
            actor = moves[at, ACTOR]
            look_around(origin, state, state[actor, r.X], state[actor, r.Y], work.mover, actor)
        _features(work, origin, state, moves, at)
        logits[at] = weigh(work, weights)
        best = max(best, logits[at])
    for at in range(len(moves)):
        logits[at] -= best
