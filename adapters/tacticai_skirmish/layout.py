"""How the kernel stores a position, an order and the scenario.

A cell is the number ``y * 128 + x``. A window is the 31 by 31 cells round one cell, as rows of
bits with that cell in the middle, so one instruction looks at a whole row.

`WORLD` has room for the largest map, so that one compiled kernel serves all. Only the pages of it
that a map writes to take memory.
"""

import numpy as np

from tacticai_skirmish.scenario import MAX_REACH, MAX_SIZE, MAX_SQUAD, MAX_TEAMS, MAX_ZONES

CELLS = MAX_SIZE * MAX_SIZE
NOWHERE = -1
MIDDLE = MAX_REACH
ROWS = 2 * MIDDLE + 2
"""A window's rows, and one more that stays clear."""
MAX_UNITS = MAX_TEAMS * MAX_SQUAD
MAX_UNSEEN = 100
NOBODY = -1

ELIMINATE, HOLD, ESCAPE, SURVIVE, CONTROL = range(5)

# An order is a unit, a cell, an act and a target, side by side in one number.
UNIT_SHIFT, CELL_SHIFT, ACT_SHIFT = 26, 12, 8
WAIT, SHOOT, OVERWATCH, GRENADE, UNDECIDED = range(5)

# Fields hold the walking distance from every cell to the zone, to the exits, and under the
# objective control to each patch of the zone.
TO_ZONE, TO_EXIT, FIRST_ZONE = range(3)
FIELDS = FIRST_ZONE + MAX_ZONES
LANDMARKS = 128
FAR = 30_000

UNIT = np.dtype(
    [(name, np.int16) for name in ("cell", "last_seen", "came_from")]
    + [(name, np.int8) for name in ("health", "grenades", "acted", "overwatch", "unseen", "spare")]
)

STATE = np.dtype(
    [
        ("player", np.int64),
        ("team", np.int32),  # the same, but still a team once the game is over
        ("turns_left", np.int32),
        ("scores", np.int16, MAX_TEAMS),
        ("units", UNIT, MAX_UNITS),
    ]
)

STATS = np.dtype(
    [
        (name, np.int32)
        for name in ("team", "kind", "health", "damage", "accuracy", "range", "sight")
    ]
    + [("stride", np.int32), ("dash", np.int32)]  # the steps after which it can act, and in all
    + [("worth", np.float32), ("kind_number", np.int32)]
)

WORLD = np.dtype(
    # A window round each cell. These come first, so that each row of the map starts a page.
    [(name, np.uint32, (CELLS, ROWS)) for name in ("walkable", "sight")]
    + [(name, np.int64) for name in ("width", "height", "teams", "fog", "turns", "signature")]
    + [
        (name, np.int64)
        for name in ("overwatch", "grenade_range", "grenade_radius", "grenade_damage")
    ]
    + [
        ("zones", np.int64),
        ("first", np.int64, MAX_TEAMS + 1),  # the number of each team's first unit
        ("objective", np.int64, MAX_TEAMS),
        ("needs", np.int64, MAX_TEAMS),
        ("start_distance", np.float64, MAX_TEAMS),  # from its objective, on average
        ("facing", np.int64, MAX_TEAMS),  # 1 if it starts in the upper half of the map, else -1
        ("stats", STATS, MAX_UNITS),
        ("floor", np.uint8, CELLS),
        ("shield", np.int8, (CELLS, 3, 3)),  # what cover takes off accuracy, by the shot's side
        ("fields", np.int16, (FIELDS, CELLS)),
        ("nearest_zone", np.uint8, CELLS),
        ("landmark", np.uint8, CELLS),  # the nearest
        ("to_landmark", np.int16, LANDMARKS * CELLS),  # steps, by [landmark, y, x] with no gaps
    ]
)
