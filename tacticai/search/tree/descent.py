"""The way down: selection and expansion, in steps between which a driver plays the game.

An iteration is `begin`, then `descend` and `arrive` by turns until one of them ends it, then
`tacticai.search.tree.backup.back_up`.
"""

import math

from tacticai.errors import ModelError
from tacticai.kernel.compiler import Record, inlined
from tacticai.kernel.primitives import random_below
from tacticai.kernel.rules import Floats
from tacticai.search.tree import transpositions
from tacticai.search.tree.layout import CHANCE, MAX_DEPTH, NONE, ROOT, Tree
from tacticai.search.tree.selection import UNTRIED, allowed_width, select
from tacticai.search.tree.storage import add_edge, add_node, can_add_edge

# Why `descend` stopped, and what the driver does next.
EXPAND = 0  # List the actions at the cursor, call `expand`, play that action, call `arrive`.
PLAY = 1  # Play the last action of the path, and call `arrive`.
EVALUATE = 2  # The tree cannot grow here: write an estimate of the cursor into `outcome`.
SETTLED = 3  # The result is known, and is in `outcome`.
GO_ON = 4  # From `arrive`: call `descend` again.

FREE_OUTCOMES = 12
"""An action keeps this many outcomes of its dice, and 2 * sqrt(visits) more. Others are still
played out as often as they are rolled, but get no node."""


@inlined
def begin(tree: Tree) -> None:
    """Start an iteration at the root."""
    tree.header.depth = 0
    tree.header.cursor = ROOT


@inlined
def descend(tree: Tree) -> int:
    """Follow the tree policy from the cursor as far as is possible without the game."""
    header = tree.header
    while True:
        index = header.cursor
        if tree.nodes[index].distance != NONE and index != ROOT:
            return _take_known_value(tree)
        if header.depth >= MAX_DEPTH - 2:
            return EVALUATE
        offset = select(tree, index)
        if offset == UNTRIED:
            return EXPAND if can_add_edge(tree, index) else EVALUATE
        push(tree, index, offset)
        child = tree.edges[tree.nodes[index].first + offset].child
        if child == NONE or header.stochastic:
            return PLAY
        header.cursor = child


@inlined
def expand(tree: Tree, priors: Floats) -> int:
    """Add an edge for the likeliest untried action at the cursor, and return its slot.

    ``priors`` has a weight for each legal action, and is overwritten.
    """
    index = tree.header.cursor
    node = tree.nodes[index]
    if node.width != NONE and node.width != len(priors):
        raise ModelError("legal_actions gave two different lists for one position")
    node.width = len(priors)
    total = _total(priors)
    for offset in range(node.tried):
        tried = tree.edges[node.first + offset]
        tried.prior, priors[tried.slot] = priors[tried.slot] / total, -1.0

    highest, second, ties = -1.0, -1.0, 0
    for weight in priors:
        second = max(second, min(highest, weight))
        ties = 1 if weight > highest else ties + (weight == highest)
        highest = max(highest, weight)
    slot, skip = -1, random_below(tree.header.rng, ties)
    while skip >= 0:
        slot += 1
        skip -= priors[slot] == highest

    offset = add_edge(tree, index, slot)
    edge = tree.edges[node.first + offset]
    edge.slot, edge.prior = slot, highest / total
    node.next_prior = second / total
    push(tree, index, offset)
    return slot


@inlined
def last_edge(tree: Tree) -> Record:
    """The edge at the end of the path."""
    step = tree.path[tree.header.depth - 1]
    return tree.edges[tree.nodes[step.node].first + step.offset]


@inlined
def ply(tree: Tree) -> int:
    """How many actions the path holds. With dice, each has a second step for its outcome."""
    depth: int = tree.header.depth
    return (depth + 1) // 2 if tree.header.stochastic else depth


@inlined
def turns_left(tree: Tree, player: int, horizon: int) -> int:
    """The changes of player from the cursor to the next multiple of ``horizon`` from the root."""
    turns, mover = 0, tree.header.seat
    for step in tree.path[: tree.header.depth]:
        at = tree.nodes[step.node].player
        if at != CHANCE and at != mover:
            turns, mover = turns + 1, at
    return int(horizon - (turns + (player != mover)) % horizon)


@inlined
def _total(priors: Floats) -> float:
    total, lowest = 0.0, 0.0
    for weight in priors:
        total += weight
        lowest = min(lowest, weight)
    if lowest < 0 or not total < math.inf:
        raise ModelError("action_priors must give finite weights of 0 or more")
    if total == 0:
        for slot in range(len(priors)):
            priors[slot] = 1.0
        return float(len(priors))
    return total


@inlined
def known_node(tree: Tree, key: int) -> int:
    """The node that `arrive` would find for ``key``, or NONE if it would have to add one."""
    chance = last_edge(tree).child
    if tree.header.stochastic and chance != NONE:
        offset = _outcome(tree, chance, key)
        if offset != NONE and tree.edges[tree.nodes[chance].first + offset].child != NONE:
            return int(tree.edges[tree.nodes[chance].first + offset].child)
    return transpositions.find(tree, key, ply(tree)) if tree.header.transpositions else NONE


@inlined
def arrive(tree: Tree, key: int, player: int) -> int:
    """Say where the last action led. Returns GO_ON, EVALUATE or SETTLED."""
    if tree.header.stochastic and not push_outcome(tree, key):
        return EVALUATE
    linked = last_edge(tree).child != NONE
    if not enter(tree, key, player):
        return EVALUATE
    # A new way to a known position takes its value, which says more than another playout would.
    return GO_ON if linked else _take_known_value(tree)


@inlined
def _take_known_value(tree: Tree) -> int:
    for player in range(len(tree.outcome)):
        tree.outcome[player] = tree.values[tree.header.cursor, player]
    return SETTLED


@inlined
def enter(tree: Tree, key: int, player: int) -> bool:
    """Move the cursor to the end of the last edge. True if that node existed already."""
    header, edge = tree.header, last_edge(tree)
    if edge.child == NONE and header.transpositions:
        edge.child = transpositions.find(tree, key, ply(tree))
    known = bool(edge.child != NONE)
    if not known:
        edge.child = add_node(tree, key, player, ply(tree))
    header.cursor = edge.child
    return known


@inlined
def push_outcome(tree: Tree, key: int) -> bool:
    """Extend the path through the chance node of its last action, if there is room."""
    edge = last_edge(tree)
    if edge.child == NONE:
        edge.child = add_node(tree, 0, CHANCE, ply(tree))
    chance = tree.header.cursor = edge.child
    if chance == NONE:
        return False
    offset = _outcome(tree, chance, key)
    if offset == NONE:
        node = tree.nodes[chance]
        if node.tried >= allowed_outcomes(tree, chance) or not can_add_edge(tree, chance):
            return False
        offset = add_edge(tree, chance, key)
    push(tree, chance, offset)
    return True


@inlined
def allowed_outcomes(tree: Tree, chance: int) -> float:
    """How many outcomes of an action get a node."""
    if tree.header.widening > 0:
        return max(allowed_width(tree, chance), 1.0)
    return FREE_OUTCOMES + 2 * math.sqrt(tree.nodes[chance].visits)


@inlined
def _outcome(tree: Tree, chance: int, key: int) -> int:
    node = tree.nodes[chance]
    for offset in range(node.tried):
        if tree.edges[node.first + offset].action == key:
            return offset
    return NONE


@inlined
def push(tree: Tree, index: int, offset: int) -> None:
    """Add an edge to the path."""
    step = tree.path[tree.header.depth]
    step.node, step.offset = index, offset
    tree.header.depth += 1
    tree.header.cursor = NONE
