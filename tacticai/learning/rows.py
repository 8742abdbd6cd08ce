"""The rows of integers that Python hands to compiled code, and the space that it works in."""

import numpy as np
from numpy.typing import NDArray

from tacticai.rules.contract import MAX_PLAYERS

Rows = NDArray[np.int32]
Weights = NDArray[np.float32]

# A state is one row for each thing in it. These are the columns.
SORT, GROUP, KIND, OWNER, X, Y, FLAGS, ID, GROUND, AMOUNT = range(10)
AMOUNTS = 4
WIDTH = AMOUNT + AMOUNTS
MAX_ROWS = 512

# The sorts of row. A unit moves, a place does not, and a stock has no cell.
ABSENT, UNIT, PLACE, STOCK, CLOCK, MOVER, ACTIVE = range(7)
NOBODY = -1

LEVEL, FULL = 16, 256
"""An amount is stored in sixteenths of a level, and its usual largest value is at most FULL."""

REFERENCES = 3
"""The most that are read of one action."""

# A reference is a mode with x and y, or a mode with a group and a number.
NO_REFERENCE, BY_CELL, BY_ID, BY_INDEX, BY_OWN_INDEX, BY_OTHER_INDEX = range(6)
MODES = {"id": BY_ID, "index": BY_INDEX, "own index": BY_OWN_INDEX, "other index": BY_OTHER_INDEX}

METRICS = ("squares", "diagonals", "hexes", "mirrored hexes")

SLOTS = 1 << 16
"""How many weights the value has, and the policy."""

MAX_KINDS = 16
MAX_FEATURES = 1 << 14
MAX_SIDE = 128
"""Of the terrain."""

WORKSPACE = np.dtype(
    [
        ("players", np.int64),
        ("metric", np.int64),
        # What `read_state` found.
        ("mover", np.int64),
        ("phase", np.int64),
        ("active", np.int64),
        ("unit_count", np.int64),
        ("place_count", np.int64),
        ("kind_count", np.int64),
        ("units", np.int64, MAX_ROWS),
        ("places", np.int64, MAX_ROWS),
        ("kind_of", np.int64, MAX_ROWS),
        ("occupant", np.int64, MAX_ROWS),
        ("kinds", np.int64, MAX_KINDS),
        # What `look_around` found.
        ("nearest", np.int64, (3, MAX_KINDS)),
        ("enemy", np.int64),
        ("enemy_distance", np.int64),
        ("friend_distance", np.int64),
        ("goal_distance", np.int64),
        ("place", np.int64),
        ("threats", np.int64),
        ("totals", np.float64, MAX_PLAYERS),
        # The features: the slot of each, its size, and the player that it counts for.
        ("count", np.int64),
        ("slots", np.int32, MAX_FEATURES),
        ("sizes", np.float32, MAX_FEATURES),
        ("holders", np.int32, MAX_FEATURES),
        # The policy's gradient in one choice, and the slots where it is not 0.
        ("gradient", np.float64, SLOTS),
        ("touched", np.int32, SLOTS),
        ("terrain", np.int32, (MAX_SIDE, MAX_SIDE)),
    ],
    align=True,
)
