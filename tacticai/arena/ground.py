"""Finds the map and the geometry of a game that does not draw its board."""

import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from tacticai.grid import Grid, HexGrid
from tacticai.rules.content import attributes
from tacticai.rules.units import Cell

_LAYOUTS = {
    "hexes": "axial",
    "mirrored hexes": "mirrored axial",
    "odd rows": "odd-r",
    "even rows": "even-r",
    "odd columns": "odd-q",
    "even columns": "even-q",
}
"""By the name of the distance in ``feature_roles``."""

_MAX_SIDE = 256


def stated_layout(game: Any) -> str | None:
    """The layout of hexagons that the game's ``feature_roles`` names."""
    roles = getattr(game, "feature_roles", None)
    return _LAYOUTS.get(str(roles.get("distance"))) if isinstance(roles, Mapping) else None


def stagger_of(game: Any, rows: Sequence[str]) -> str:
    """That of the game's own grid of these rows."""
    for scope in _scopes(game):
        for value in scope.values():
            if isinstance(value, HexGrid) and value.rows == tuple(rows):
                return value.stagger
    return "odd-r"


def map_of_game(game: Any, stands: Collection[Cell]) -> Grid | Sequence[str] | None:
    """The map on which units may stand there: the game's own, its class's, or its module's."""
    fitting = next(filter(None, (_maps(scope, stands) for scope in _scopes(game))), [])
    return fitting[0] if len(fitting) == 1 else None


def map_of_state(state: Any, stands: Collection[Cell]) -> Grid | Sequence[str] | None:
    """The same among the fields of a state."""
    fitting = _maps(fields_of(state), stands)
    return fitting[0] if len(fitting) == 1 else None


def fields_of(state: Any) -> dict[str, Any]:
    """Of an object or a named tuple."""
    return state._asdict() if hasattr(state, "_asdict") else attributes(state)


def rows_of(found: Grid | Sequence[str]) -> Sequence[str]:
    """With ``#`` wherever no unit can stand."""
    if isinstance(found, Grid):
        return ["".join("#."[open_] for open_ in row) for row in found.floor.tolist()]
    return found


def _scopes(game: Any) -> Iterator[Mapping[str, Any]]:
    kinds = type(game).__mro__
    yield attributes(game)
    yield from map(vars, kinds)
    yield from (vars(sys.modules[it.__module__]) for it in kinds if it.__module__ in sys.modules)


def _maps(scope: Mapping[str, Any], stands: Collection[Cell]) -> list[Grid | Sequence[str]]:
    """Rows that are also those of a grid count once, as the grid."""
    found: dict[tuple[str, ...], Grid | Sequence[str]] = {}
    for value in scope.values():
        if isinstance(value, Grid):
            found[value.rows] = value
        elif _is_rows(value):
            found.setdefault(tuple(value), value)
    return [it for it in found.values() if _has_room(rows_of(it), stands)]


def _is_rows(value: object) -> bool:
    """Names of one length, such as ``("red", "tan")``, have neither floor nor wall in them."""
    return (
        isinstance(value, list | tuple)
        and 1 < len(value) <= _MAX_SIDE
        and all(isinstance(row, str) and len(row) == len(value[0]) <= _MAX_SIDE for row in value)
        and any("." in row or "#" in row for row in value)
    )


def _has_room(rows: Sequence[str], stands: Collection[Cell]) -> bool:
    return all(
        0 <= y < len(rows) and 0 <= x < len(rows[0]) and rows[int(y)][int(x)] != "#"
        for x, y, *_ in stands
    )
