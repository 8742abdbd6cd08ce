"""The compiled driver's loop: it steps a kernel along the tree, and holds no GIL."""

from typing import NamedTuple

import numpy as np

from tacticai.errors import ModelError
from tacticai.kernel.compiler import Record, compiled, inlined
from tacticai.kernel.primitives import random_below, random_unit, random_weighted, scramble
from tacticai.kernel.rules import (
    GAME_OVER,
    Floats,
    Ints,
    call_action_priors,
    call_apply,
    call_determinise,
    call_legal_actions,
    call_playout_action,
    call_values,
    call_view,
)
from tacticai.search.drivers.clock import tick
from tacticai.search.features.base import call_credit, call_read, call_simulate, note
from tacticai.search.features.learned_bias import call_bonus, call_steer
from tacticai.search.tree import descent
from tacticai.search.tree.backup import back_up, is_solved, playout_limit
from tacticai.search.tree.layout import CHANCE, CUT_OFF, ENDED, NONE, Tree

PLAYER = 0
"""The word of a state that says who is to move."""

_CHECKED_NODES = 128
"""In a game without dice, so many new nodes are checked for them, and then one in 16."""


class Workspace(NamedTuple):
    """A kernel, and the space in which one thread plays it."""

    rules: Record
    root: Ints  # the state at the root, as words
    state: Ints  # the state that the iteration has reached
    seen: Ints  # working space for a view of it
    before: Ints  # and for the state before an action
    actions: Ints
    priors: Floats
    allowed: Ints  # the root's actions; empty for all
    playout_turns: int
    playout_by_priors: bool
    links: Record  # the hooks of the features
    trail: Record
    hooks: Record  # of a `LearnedBias`; the addresses are 0 without one
    horizon: int
    clock: Record
    stop: Ints


@compiled
def state_key(state: Ints) -> int:
    """A 64-bit hash of a state."""
    key = np.uint64(0)
    for word in state:
        key = scramble(key + np.uint64(word) + np.uint64(0x9E3779B97F4A7C15))
    return int(np.int64(key))


@compiled
def run(tree: Tree, work: Workspace, iterations: int, pause: int) -> int:
    """Search until a limit is reached or the time ``pause`` has passed, and count iterations."""
    done = 0
    while done < iterations and not is_solved(tree):
        reason = go_down(tree, work)
        go_up(tree, work, play_out(tree, work) if reason == descent.EVALUATE else NONE)
        done += 1
        tick(work.clock, work.stop)
        if work.clock.expired or work.clock.last_read >= pause:
            break
    return done


@inlined
def go_down(tree: Tree, work: Workspace) -> int:
    """Begin an iteration. Returns EVALUATE or SETTLED."""
    _copy(work.root, work.state)
    header, fill = tree.header, work.rules.determinise
    if fill.address:
        call_determinise(fill.address, fill.data, work.state.ctypes.data, header.seat, header.rng)
    work.trail.recording, work.trail.length = work.trail.wanted, 0
    descent.begin(tree)
    played, reason = 0, descent.GO_ON
    while reason == descent.GO_ON:
        reason = descent.descend(tree)
        if reason == descent.SETTLED:
            break
        _play_path(tree, work, played)
        if reason == descent.EXPAND:
            _expand(tree, work)
        if reason != descent.EVALUATE:
            reason = descent.arrive(tree, _node_key(work), work.state[PLAYER])
        if reason == descent.SETTLED and fill.address and work.state[PLAYER] != GAME_OVER:
            reason = descent.GO_ON  # The view is known, but its value came from other worlds.
        if reason == descent.GO_ON and work.clock.expired:
            reason = descent.EVALUATE
        played = tree.header.depth
    work.trail.playout_start = work.trail.length
    return reason


@inlined
def go_up(tree: Tree, work: Workspace, playout_steps: int) -> None:
    """End an iteration. The steps are NONE if it had no playout."""
    for credit in work.links.credits[: work.links.credit_count]:
        call_credit(credit.address, credit.data, work.trail, tree)
    if playout_steps != NONE:
        tree.header.ending = ENDED if work.state[PLAYER] == GAME_OVER else CUT_OFF
    back_up(tree, max(playout_steps, 0))


@inlined
def _node_key(work: Workspace) -> int:
    """With hidden information, a node stands for all states that look the same to its player."""
    view, player = work.rules["view"], work.state[PLAYER]
    if not view.address or player == GAME_OVER:
        return state_key(work.state)
    _copy(work.state, work.seen)
    call_view(view.address, view.data, work.seen.ctypes.data, player)
    return state_key(work.seen)


@inlined
def _play_path(tree: Tree, work: Workspace, start: int) -> None:
    for depth in range(start, tree.header.depth):
        step = tree.path[depth]
        node = tree.nodes[step.node]
        if node.player != CHANCE:
            _apply(tree, work, tree.edges[node.first + step.offset].action)


@inlined
def _expand(tree: Tree, work: Workspace) -> None:
    count = len(work.allowed) * (tree.header.depth == 0)
    _copy(work.allowed[:count], work.actions)
    count = count or _list_actions(work)
    _weigh_actions(work, count, steered=descent.ply(tree) < work.horizon)
    action = work.actions[descent.expand(tree, work.priors[:count])]
    edge, bonus = descent.last_edge(tree), work.hooks.bonus
    edge.action = action
    if bonus.address and descent.ply(tree) <= work.horizon + 1:
        state, player = work.state.ctypes.data, work.state[PLAYER]
        edge.bonus = call_bonus(bonus.address, bonus.data, state, player, action)
    nodes, dice = tree.header.node_count, tree.header.rng.state
    checks = not tree.header.stochastic and (nodes < _CHECKED_NODES or nodes % 16 == 0)
    if checks:
        _copy(work.state, work.before)
    _apply(tree, work, action)
    if checks and tree.header.rng.state != dice:
        _roll_again(tree, work, action, 32 if nodes < _CHECKED_NODES else 1)


@inlined
def _roll_again(tree: Tree, work: Workspace, action: int, times: int) -> None:
    """Refuse dice that matter in a game that said it has none."""
    apply, rng, dice = work.rules.apply, tree.header.rng, tree.header.rng.state
    for _ in range(times):
        _copy(work.before, work.seen)
        call_apply(apply.address, apply.data, work.seen.ctypes.data, action, rng)
        if state_key(work.seen) != state_key(work.state):
            raise ModelError("apply rolls dice, but the game has deterministic = True; remove that")
    rng.state = dice


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for word in range(len(source)):
        target[word] = source[word]


@inlined
def _weigh_actions(work: Workspace, count: int, steered: bool) -> None:
    """Write the priors of the actions that have been listed."""
    actions, priors, state = work.actions[:count], work.priors[:count], work.state.ctypes.data
    weigh, steer = work.rules.action_priors, work.hooks.steer
    if weigh.address:
        call_action_priors(weigh.address, weigh.data, state, actions, priors)
    else:
        for slot in range(count):
            priors[slot] = 1.0
    if steered:
        call_steer(steer.address, steer.data, state, work.state[PLAYER], actions, priors)


@inlined
def play_out(tree: Tree, work: Workspace) -> int:
    """Play on from the current state, write the result into `outcome`, and count the steps."""
    header, state, policy = tree.header, work.state, work.rules.playout_action
    steps, turns, has_read, limit, rng = 0, 0, False, playout_limit(tree), header.rng
    if work.playout_turns:
        turns = descent.turns_left(tree, state[PLAYER], work.playout_turns)
    read, simulate = work.links.read, work.links.leaf_value
    inner = state.ctypes.data + work.links.offset
    steered_steps = work.horizon - descent.ply(tree) if header.trust > 0 else 0
    hinted = steered_steps > 0 or work.playout_by_priors or policy.address != 0
    watched = read.address != 0 or turns != 0
    if not (hinted or watched):  # Uniform playouts are quicker in a loop with nothing else in it.
        while steps < limit and _goes_on(work):
            _apply(tree, work, _any_action(work, rng))
            steps += 1
    while steps < limit and _goes_on(work):
        steered = (
            steps < steered_steps
            and state[PLAYER] != header.seat
            and random_unit(rng) < header.trust
        )
        if steered or work.playout_by_priors:
            count = _list_actions(work)
            _weigh_actions(work, count, steered)
            action = work.actions[random_weighted(rng, work.priors[:count])]
        elif policy.address:
            action = call_playout_action(
                policy.address, policy.data, state.ctypes.data, work.actions, rng
            )
        else:
            action = _any_action(work, rng)
        mover = state[PLAYER]
        _apply(tree, work, action)
        steps += 1
        if state[PLAYER] != mover:
            turns -= 1
            if turns == 0:
                break
            if read.address and state[PLAYER] == header.seat and not has_read:
                has_read = True
                call_read(read.address, read.data, inner)
    if read.address:
        call_read(read.address, read.data, inner)

    for player in range(len(tree.outcome)):
        tree.outcome[player] = 0.0
    score = work.rules.returns if state[PLAYER] == GAME_OVER else work.rules.heuristic
    if simulate.address and state[PLAYER] != GAME_OVER:
        call_simulate(simulate.address, simulate.data, inner, tree.outcome, rng)
    elif score.address:
        call_values(score.address, score.data, state.ctypes.data, tree.outcome)
    for value in tree.outcome:
        if not -1 <= value <= 1:
            raise ModelError("returns and heuristic must give numbers from -1 to 1")
    return steps


@inlined
def _goes_on(work: Workspace) -> bool:
    return bool(work.state[PLAYER] != GAME_OVER and not work.clock.expired)


@inlined
def _any_action(work: Workspace, rng: Record) -> int:
    return int(work.actions[random_below(rng, _list_actions(work))])


@inlined
def _list_actions(work: Workspace) -> int:
    legal = work.rules.legal_actions
    count: int = call_legal_actions(legal.address, legal.data, work.state.ctypes.data, work.actions)
    if count < 1:
        raise ModelError("no legal action, though the game is unfinished")
    if count > len(work.actions):
        raise ModelError("legal_actions gave more than max_actions")
    return count


@inlined
def _apply(tree: Tree, work: Workspace, action: int) -> None:
    if work.trail.recording:
        note(work.trail, work.state[PLAYER], action, tree.header.seat)
    apply = work.rules.apply
    call_apply(apply.address, apply.data, work.state.ctypes.data, action, tree.header.rng)
    if not GAME_OVER <= work.state[PLAYER] < len(tree.outcome):
        raise ModelError("apply left a player who is neither in the game nor GAME_OVER")
    tick(work.clock, work.stop)
