"""Maps of square or hexagonal cells: their files, sight, reach and distance fields."""

from tacticai.grid.formats.reading import read_map
from tacticai.grid.geometry import MAX_SIZE as MAX_SIZE
from tacticai.grid.geometry import UNREACHABLE, Cell, Grid, HexGrid, SquareGrid
from tacticai.grid.maps import Map, MapObject

__all__ = ["UNREACHABLE", "Cell", "Grid", "HexGrid", "Map", "MapObject", "SquareGrid", "read_map"]
