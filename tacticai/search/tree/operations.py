"""The tree's operations that Python calls."""

import functools
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from tacticai.kernel.background import Background
from tacticai.kernel.compiler import compiled, native
from tacticai.kernel.interpreter import interpreted
from tacticai.kernel.primitives import array_at
from tacticai.kernel.rules import Floats, Ints
from tacticai.search.tree import backup, descent, reuse, selection, storage
from tacticai.search.tree.handle import INTERPRETED, store_at, tree_at
from tacticai.search.tree.layout import CHANCE, NONE, ROOT, TREE, Tree

_INT = types.int64

MATCH = descent.GO_ON + 1


@compiled
def _plant(tree: Tree, key: int, player: int) -> None:
    storage.add_node(tree, key, player, 0)


@compiled
def _find_position(tree: Tree, key: int, limit: int) -> int:
    return reuse.find_position(tree, key, limit)


@compiled
def _copy_subtree(old: Tree, top: int, new: Tree, sources: NDArray[np.int32], edges: int) -> None:
    reuse.copy_subtree(old, top, new, sources, edges)


@compiled
def _trace_line(tree: Tree, first: int, nodes: Ints, edges: Ints) -> int:
    """The expected play, from the root's edge at the offset ``first`` unless that is NONE."""
    index, length = ROOT, 0
    while index != NONE and tree.nodes[index].tried and length < len(nodes):
        offset = first if index == ROOT and first != NONE else selection.choose(tree, index)
        edge = tree.nodes[index].first + offset
        if tree.nodes[index].player != CHANCE:
            nodes[length], edges[length] = index, edge
            length += 1
        index = tree.edges[edge].child
    return length


@compiled
def _pin(tree: Tree, handle: int) -> int:
    return store_at(handle, tree)


@compiled
def _descend(handle: int) -> tuple[int, int, int]:
    """The reason for stopping, the node whose state is needed, and the slot to play there."""
    tree = tree_at(handle)
    reason = descent.descend(tree)
    if reason != descent.PLAY:
        return reason, tree.header.cursor, NONE
    return reason, tree.path[tree.header.depth - 1].node, descent.last_edge(tree).slot


@compiled
def _expand(handle: int, priors: Floats) -> int:
    return descent.expand(tree_at(handle), priors)


@compiled
def _expand_evenly(handle: int, space: int, count: int) -> int:
    """With equal priors, in working space at an address, which is passed sooner than an array."""
    priors = array_at(space, count, np.float64)
    for slot in range(count):
        priors[slot] = 1.0
    return descent.expand(tree_at(handle), priors)


@compiled
def _set_bonus(handle: int, bonus: float) -> None:
    descent.last_edge(tree_at(handle)).bonus = bonus


@compiled
def _ply(handle: int) -> int:
    return descent.ply(tree_at(handle))


@compiled
def _turns_left(handle: int, player: int, horizon: int) -> int:
    return descent.turns_left(tree_at(handle), player, horizon)


@compiled
def _playout_limit(handle: int) -> int:
    return backup.playout_limit(tree_at(handle))


@compiled
def _arrive(handle: int, key: int, player: int, checked: int) -> tuple[int, int]:
    """What comes next, and the node of this position, or NONE.

    If the key is that of a node other than ``checked``, this does nothing, and says MATCH.
    """
    tree = tree_at(handle)
    known = descent.known_node(tree, key)
    if known != NONE and known != checked:
        return MATCH, known
    reason = descent.arrive(tree, key, player)
    index = tree.header.cursor
    return reason, NONE if index == NONE or tree.nodes[index].player == CHANCE else index


@compiled
def _back_up(handle: int, playout_steps: int, ending: int) -> bool:
    """End this iteration and begin the next. True if none is needed."""
    tree = tree_at(handle)
    tree.header.ending = ending
    backup.back_up(tree, playout_steps)
    descent.begin(tree)
    return backup.is_solved(tree)


@compiled
def _begin(handle: int) -> bool:
    tree = tree_at(handle)
    descent.begin(tree)
    return backup.is_solved(tree)


def bind(function: Callable[..., Any], result: Any, *rest: Any) -> Callable[..., Any]:
    """Compile a function whose first argument is a tree, for calls from Python."""
    return native(function, result(TREE, *rest)).call


_UPKEEP = {
    _plant: types.none(TREE, _INT, _INT),
    _find_position: _INT(TREE, _INT, _INT),
    _copy_subtree: types.none(TREE, _INT, TREE, types.int32[::1], _INT),
    _trace_line: _INT(TREE, _INT, _INT[::1], _INT[::1]),
}
"""What every search needs between decisions."""

_STEPS = {
    _pin: _INT(TREE, _INT),
    _begin: types.boolean(_INT),
    _descend: types.UniTuple(_INT, 3)(_INT),
    _expand: _INT(_INT, types.float64[::1]),
    _expand_evenly: _INT(_INT, _INT, _INT),
    _set_bonus: types.none(_INT, types.float64),
    _ply: _INT(_INT),
    _turns_left: _INT(_INT, _INT, _INT),
    _playout_limit: _INT(_INT),
    _arrive: types.UniTuple(_INT, 2)(_INT, _INT, _INT, _INT),
    _back_up: types.boolean(_INT, _INT, _INT),
}
"""Those of an iteration, for a driver in Python. They take the handle that `_pin` gives."""

machine_code = Background(f"{__name__}:machine_code", [*_UPKEEP.items(), *_STEPS.items()])


@functools.cache
def operations(*, steps: bool, interpret: bool = False) -> Any:
    """The functions above, by their names without the underscore. Asking compiles them."""
    found = SimpleNamespace()
    for function, signature in (_UPKEEP | _STEPS if steps else _UPKEEP).items():
        call = interpreted(function, INTERPRETED) if interpret else native(function, signature).call
        setattr(found, function.__name__[1:], call)
    return found
