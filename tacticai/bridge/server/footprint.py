"""How much of a server's memory a session is charged."""

import gc
import logging
import math
import sys
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from tacticai.kernel.compiler import Native, is_compiled

_MB = 1 << 20
_FREE_BYTES = 64 << 10  # A smaller game counts as part of the session's own bookkeeping.
_LEAST_TREE = 0.1
_MAX_OBJECTS = 500_000
_SHARED = (type, ModuleType, FunctionType, Native, logging.Logger)


class Charge(NamedTuple):
    """A session's part of ``max_sessions`` times ``max_memory_mb``."""

    places: int
    """How many sessions it counts as."""
    tree_mb: float
    """What those places leave for its tree."""


def charge_for(game: object, max_memory_mb: int) -> Charge:
    """The fewest places that hold the game, and a tenth of a place or more for the tree."""
    size = bytes_held(game)
    game_mb = size / _MB if size > _FREE_BYTES else 0
    places = math.ceil(game_mb / max_memory_mb + _LEAST_TREE)
    return Charge(places, min(places * max_memory_mb - game_mb, max_memory_mb))


def bytes_held(root: Any) -> int:
    """The size of an object and of all that it refers to, except code and modules."""
    seen, waiting, total = {id(root)}, [root], 0
    while waiting and len(seen) < _MAX_OBJECTS:
        item = waiting.pop()
        if issubclass(type(item), _SHARED) or is_compiled(item):
            continue
        if issubclass(type(item), np.ndarray | np.void) and item.base is not None:
            parts = [item.base]  # A view, whose bytes are another's.
        else:
            total += sys.getsizeof(item, 0)
            parts = gc.get_referents(item)
        for part in parts:
            if id(part) not in seen:
                seen.add(id(part))
                waiting.append(part)
    return total + sum(sys.getsizeof(item, 0) for item in waiting)
