"""Where the cells of a Tiled map lie, in the pixels by which its objects are placed."""

import itertools
import math
import re
from collections.abc import Iterator
from typing import Any

from tacticai.grid.formats.limits import MapError
from tacticai.grid.geometry import Cell
from tacticai.values import quote


class Layout:
    """Squares, the diamonds of an isometric map, which are squares too, or hexagons."""

    def __init__(self, header: dict[str, Any]) -> None:
        orientation = header.get("orientation", "orthogonal")
        if orientation not in ("orthogonal", "isometric", "hexagonal"):
            raise MapError(
                f"its orientation is {quote(orientation)}, whose rows are not those of a grid; "
                "in Map Properties choose orthogonal, isometric or hexagonal, and redraw it"
            )
        self.isometric = orientation == "isometric"
        self.height = float(header.get("tileheight", 1))
        self.width = float(header.get("tilewidth", 1))
        self.stagger: str | None = None
        self._step = [self.height if self.isometric else self.width, self.height]
        self._axis = int(header.get("staggeraxis", "y") == "y")
        self._parity = int(header.get("staggerindex", "odd") == "odd")
        if orientation == "hexagonal":
            self.stagger = f"{('even', 'odd')[self._parity]}-{'qr'[self._axis]}"
            side = float(header.get("hexsidelength", 0))
            along = self._step[self._axis]
            self._step = [size // 2 * 2 for size in self._step]
            version = [int(it) for it in re.findall(r"\d+", header.get("tiledversion", ""))]
            if version and version < [1, 10, 1]:  # These rounded both sizes down to even.
                along = self._step[self._axis]
            self._step[self._axis] = (along - side) // 2 + side

    def to_screen(self, way: complex) -> complex:
        """How a way in the map's pixels is drawn. Only an isometric map slants it."""
        if not self.isometric:
            return way
        across, down = way.real - way.imag, way.real + way.imag
        return complex(across * self.width / self.height, down) / 2

    def from_screen(self, way: complex) -> complex:
        if not self.isometric:
            return way
        across = way.real * self.height / self.width
        return complex(way.imag + across, way.imag - across)

    def centre(self, cell: Cell) -> tuple[float, float]:
        width = self.height if self.isometric else self.width
        at = [cell[0] * self._step[0] + width / 2, cell[1] * self._step[1] + self.height / 2]
        if self.stagger and cell[self._axis] % 2 == self._parity:
            at[1 - self._axis] += self._step[1 - self._axis] / 2
        return at[0], at[1]

    def cell_at(self, x: float, y: float) -> Cell:
        column, row = math.floor(x / self._step[0]), math.floor(y / self._step[1])
        if not self.stagger:
            return column, row
        near = itertools.product((column - 1, column), (row - 1, row))
        return min(near, key=lambda cell: math.dist(self.centre(cell), (x, y)))

    def spans(self, points: list[tuple[float, float]], bounds: list[range]) -> Iterator[range]:
        """The columns and the rows within ``bounds`` that a shape with these corners may cover."""
        for values, step, whole in zip(zip(*points, strict=True), self._step, bounds, strict=True):
            first, last = math.floor(min(values) / step) - 1, math.ceil(max(values) / step)
            yield range(max(first, whole.start), min(last, whole.stop))
