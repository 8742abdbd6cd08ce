"""The way up: averaging an iteration's outcome into its path, and passing on proofs."""

import math

from tacticai.kernel.compiler import inlined
from tacticai.search.tree.layout import (
    CHANCE,
    CUT_OFF,
    ENDED,
    LONG_PLAYOUT,
    NO_PLAYOUT,
    NONE,
    ROOT,
    Tree,
)
from tacticai.search.tree.selection import best_proven

MOST_PATIENCE = 16


@inlined
def back_up(tree: Tree, playout_steps: int) -> None:
    """End an iteration whose result, found after so many steps of playout, is in `outcome`.

    What travels up is the λ-return of Sarsa-UCT, with a value of 0 outside the tree. When
    ``discount`` and ``trace_decay`` are 1, that is the outcome itself.
    """
    header = tree.header
    fade = header.discount * header.trace_decay
    if fade < 1:
        for player in range(len(tree.outcome)):
            tree.outcome[player] *= fade ** float(playout_steps)
    child, length = header.cursor, _note_ending(tree, playout_steps)
    if child != NONE:
        _average(tree, child, length)
    for depth in range(header.depth - 1, -1, -1):
        index = tree.path[depth].node
        node = tree.nodes[index]
        edge = tree.edges[node.first + tree.path[depth].offset]
        edge.visits += 1
        if node.player != CHANCE:
            length += 1
            if child == NONE:
                edge.value += (tree.outcome[node.player] - edge.value) / edge.visits
            else:
                # The child's own mean also holds what was learned by other ways of reaching it.
                edge.value = tree.values[child, node.player]
                if header.solver and tree.nodes[child].distance != NONE:
                    edge.proven = True
                    prove(tree, index)
            if header.normalise:
                header.lowest = min(header.lowest, edge.value)
                header.highest = max(header.highest, edge.value)
            if edge.value < node.best_proven_value:
                # The player would sooner take the proven action than the one that was explored.
                _take_best(tree, index)
        _average(tree, index, length)
        child = index


@inlined
def playout_limit(tree: Tree) -> int:
    """The most actions of the next playout."""
    return int(tree.header.playout_depth * (LONG_PLAYOUT if tree.header.patience else 1))


@inlined
def _note_ending(tree: Tree, playout_steps: int) -> float:
    """Count how the playout ended. Returns the actions from the cursor to the end of the game."""
    header = tree.header
    ending, header.ending = header.ending, NO_PLAYOUT
    if header.patience and playout_steps >= header.playout_depth:
        header.patience = min(header.patience + (1 if ending == ENDED else -1), MOST_PATIENCE)
    header.cut_offs += ending == CUT_OFF
    if ending == ENDED:
        header.ends += 1
        return playout_steps + 0.0
    if ending == CUT_OFF or header.cursor == NONE:
        return math.inf
    node = tree.nodes[header.cursor]
    if node.distance != NONE:
        return float(node.distance + 0.0)
    return float(1.0 / node.nearness - 1) if node.nearness else math.inf


@inlined
def _take_best(tree: Tree, index: int) -> None:
    """Replace the outcome by the value of the node's best child."""
    node = tree.nodes[index]
    best = tree.edges[node.first]
    for offset in range(1, node.tried):
        edge = tree.edges[node.first + offset]
        if edge.value > best.value:
            best = edge
    if best.child != NONE:
        for player in range(len(tree.outcome)):
            tree.outcome[player] = tree.values[best.child, player]


@inlined
def _average(tree: Tree, index: int, length: float) -> None:
    """Add the outcome to a node's mean, and turn it into the outcome for the node's parent."""
    header, node = tree.header, tree.nodes[index]
    node.visits += 1
    exact = node.distance != NONE and (node.visits > 1 or node.distance > 0)
    share = 1.0 / node.visits
    if header.quick_wins:
        node.nearness += share * (1 / (1 + length) - node.nearness)
    fades = header.discount * header.trace_decay < 1 and node.player != CHANCE
    if len(tree.outcome) == 2 and not (exact or fades):  # The usual case, which unrolls.
        for player in range(2):
            before = tree.values[index, player]
            tree.values[index, player] = before + share * (tree.outcome[player] - before)
        return
    for player in range(len(tree.outcome)):
        before = tree.values[index, player]
        if exact:
            tree.outcome[player] = before
        error = tree.outcome[player] - before
        tree.values[index, player] = before + share * error
        if fades:
            tree.outcome[player] = header.discount * (before + header.trace_decay * error)


@inlined
def prove(tree: Tree, index: int) -> None:
    """Mark a node as proven if it has a proven win, or nothing but proven actions."""
    node = tree.nodes[index]
    offset = best_proven(tree, index)
    if offset == NONE:
        return
    best = tree.edges[node.first + offset]
    node.best_proven_value = best.value
    if best.value < 1:
        if node.tried != node.width:
            return
        for offset in range(node.tried):
            if not tree.edges[node.first + offset].proven:
                return
    node.distance = min(tree.nodes[best.child].distance + 1, 32_767)
    for player in range(len(tree.outcome)):
        tree.values[index, player] = tree.values[best.child, player]


@inlined
def is_solved(tree: Tree) -> bool:
    """Whether more search is useless: the root is proven, and hides no untried win in one."""
    root = tree.nodes[ROOT]
    return bool(root.distance == 1 or (root.distance != NONE and root.tried == root.width))
