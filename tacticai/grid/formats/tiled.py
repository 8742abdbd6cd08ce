"""A map of Tiled: what its tiles mean, and on which cells its objects are."""

import bisect
import cmath
import functools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray
from pytiled_parser import Layer, LayerGroup, ObjectLayer, TileLayer, Tileset, tiled_object

from tacticai.grid.formats.legend import TILE_NUMBER, Legend, Tile, choose_layers, get_property
from tacticai.grid.formats.limits import MapError, Quota, check_size
from tacticai.grid.formats.tiled_files import Node, Parts, attributes
from tacticai.grid.formats.tiled_layout import Layout
from tacticai.grid.geometry import Cell
from tacticai.grid.maps import Map, MapObject
from tacticai.values import quote

_SHAPES = {"capsule", "ellipse", "point", "polygon", "polyline", "text"}


class _Placed(NamedTuple):
    layer: Layer
    names: tuple[str, ...]
    """Its own, and those of the groups that it is in."""
    offset: complex
    """How far it is drawn from its place, in the screen's pixels."""


def read(root: Node, path: Path, legend: Legend, wanted: Sequence[str] | None, quota: Quota) -> Map:
    header = attributes(root)
    layout, parts = Layout(header), Parts(root, path, quota)
    layers = list(_flatten(parts.layers, (), 0))
    chosen = choose_layers(list(dict.fromkeys(name for it in layers for name in it.names)), wanted)
    layers = [it for it in layers if chosen.intersection(it.names)]
    tile_layers = [it.layer for it in layers if isinstance(it.layer, TileLayer)]
    if not layers:
        raise MapError("it has no layer of tiles or objects; draw the map on one")
    bounds = _bounds(header, tile_layers, layout)
    quota.take_cells(sum(len(bounds[0]) * len(bounds[1]) for it in tile_layers if not it.data))
    tilesets = sorted(parts.tilesets, key=lambda it: it.firstgid)

    def describe(layer: Layer, number: int) -> Tile:
        quota.take_cells(16)  # Looking up a kind of tile is the work of so many cells.
        tile, fallback = _describe(number, tilesets)[0], get_property(layer.properties, "symbol")
        return tile._replace(keys=(*tile.keys, layer.name), fallback=fallback)

    drawn = ((_numbers(it, bounds), functools.partial(describe, it)) for it in tile_layers)
    terrain = legend.draw(drawn, (len(bounds[1]), len(bounds[0])))
    reader = _ObjectReader(layout, bounds, parts, tilesets, legend, quota)
    # An offset changes no tile's cell. So objects count from the tiles that moved most like them.
    offsets = np.array([it.offset for it in layers if isinstance(it.layer, TileLayer)] or [0j])
    objects: list[MapObject] = []
    for layer, _, offset in layers:
        if isinstance(layer, ObjectLayer):
            shift = offset - complex(offsets[abs(offsets - offset).argmin()])
            objects += filter(None, (reader.read(it, layer, shift) for it in layer.tiled_objects))
    return Map(terrain, tuple(objects), layout.stagger)


def _flatten(layers: Sequence[Layer], groups: tuple[str, ...], shift: complex) -> Iterator[_Placed]:
    for layer in layers:
        placed = _Placed(layer, (layer.name, *groups), shift + complex(*layer.offset))
        if isinstance(layer, LayerGroup):
            yield from _flatten(layer.layers or [], placed.names, placed.offset)
        else:
            yield placed


def _bounds(header: dict[str, Any], layers: list[TileLayer], layout: Layout) -> list[range]:
    """The columns and the rows. Those of an infinite map are the ones with a tile in them."""
    corners = []
    for chunk in (it for layer in layers for it in layer.chunks or () if it.data):
        used = np.argwhere(np.array(chunk.data, np.int64).T) + np.array(chunk.coordinates, np.int64)
        corners += [used.min(axis=0), used.max(axis=0)] if len(used) else []
    low, high = [0, 0], [int(header["width"]), int(header["height"])]
    if corners:
        low, high = np.min(corners, axis=0).tolist(), (np.max(corners, axis=0) + 1).tolist()
        if layout.stagger:  # An odd start would change which rows or columns are shifted.
            low[layout.stagger.endswith("r")] &= ~1
    check_size(high[0] - low[0], high[1] - low[1])
    return [range(low[0], high[0]), range(low[1], high[1])]


def _numbers(layer: TileLayer, bounds: list[range]) -> NDArray[np.int64]:
    numbers = np.zeros((len(bounds[1]), len(bounds[0])), np.int64)
    blocks = [(it.coordinates, it.data) for it in layer.chunks or ()] or [((0, 0), layer.data)]  # type: ignore[list-item]
    for (left, top), data in blocks:
        block = np.array(data or [[]], np.int64) & TILE_NUMBER
        rows, columns = block.nonzero()
        y, x = rows + int(top) - bounds[1].start, columns + int(left) - bounds[0].start
        if (y >= len(bounds[1])).any() or (x >= len(bounds[0])).any():
            raise MapError(f"the layer {quote(layer.name)} is larger than the map")
        numbers[y, x] = block[rows, columns]
    return numbers


def _describe(number: int, tilesets: list[Tileset]) -> tuple[Tile, dict[str, Any], str | None]:
    """A tile, its properties, and the point of it by which an object is placed."""
    place = bisect.bisect(tilesets, number, key=lambda it: it.firstgid)
    if not place:
        return Tile(f"tile {number}", keys=(str(number),)), {}, None
    tileset = tilesets[place - 1]
    local = number - tileset.firstgid
    tile, key = (tileset.tiles or {}).get(local), f"{tileset.name}:{local}"
    kind, properties = (tile.class_ or "", tile.properties or {}) if tile else ("", {})
    label = f"tile {number} ({quote(key)}{f', of class {quote(kind)}' * bool(kind)})"
    symbol = get_property(properties, "symbol")
    return Tile(label, symbol, kind, (key, str(number))), properties, tileset.alignment


def _outline(size: complex, stated: set[str]) -> list[complex]:
    """A rectangle's corners, which an ellipse and a capsule have rounded."""
    if not stated & {"ellipse", "capsule"}:
        return [0, size.real, size, 1j * size.imag]
    half = np.array([size.real, size.imag]) / 2
    radii = half if "ellipse" in stated else half.min()
    angles = (np.arange(48) + 0.5) * math.tau / 48
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    return [complex(*it) for it in half + np.sign(circle) * (half - radii) + circle * radii]


@attrs.frozen
class _ObjectReader:
    """Points are complex numbers here, so that turning one is a product."""

    layout: Layout
    bounds: list[range]
    parts: Parts
    tilesets: list[Tileset]
    legend: Legend
    quota: Quota

    def read(self, it: Any, layer: Layer, shift: complex) -> MapObject | None:
        """None for a text, which is a remark."""
        source = self.parts.sources[it.id]
        base, base_source, tilesets = source.template or (it, source, self.tilesets)
        shape, shaped = (it, source) if source.stated & _SHAPES else (base, base_source)
        if hasattr(it, "gid"):
            shape, tilesets = it, self.tilesets
        if isinstance(shape, tiled_object.Text):
            return None
        tile, properties, alignment = Tile(""), dict[str, Any](), None
        if isinstance(shape, tiled_object.Tile):
            tile, properties, alignment = _describe(shape.gid & TILE_NUMBER, tilesets)
        properties = properties | (base.properties or {}) | (it.properties or {})
        kind, name = it.class_ or base.class_ or tile.kind, it.name or base.name
        label = f"the object {quote(name or kind)} in the layer {quote(layer.name)}"
        own, inherited = (get_property(each, "symbol") for each in (properties, layer.properties))
        keys = (*tile.keys, name, layer.name)
        symbol = self.legend.look_up(Tile(label, own, kind, keys, inherited)) or ""

        size = complex(*(it.size if all(it.size) else base.size))
        turn = cmath.rect(1, math.radians((it if "rotation" in source.stated else base).rotation))

        def place(way: complex) -> tuple[float, float]:
            """Where a way from the object's point ends. Tiled turns and shifts on the screen."""
            at = complex(*it.coordinates) + self.layout.from_screen(way * turn + shift)
            return at.real, at.imag

        points = [complex(*point) for point in getattr(shape, "points", ())]
        if isinstance(shape, tiled_object.Tile):
            middle = self._foot(size, alignment)
        else:
            middle = self.layout.to_screen(sum(points) / len(points) if points else size / 2)
        cell = self.layout.cell_at(*place(middle))
        cells = [cell] if symbol else []
        if symbol and isinstance(shape, tiled_object.Polyline):
            raise MapError(f"{label} is a line, which covers no cells; draw it with tiles")
        if symbol and not isinstance(shape, tiled_object.Tile | tiled_object.Point):
            outline = points or _outline(size, shaped.stated)
            cells = self._covered([place(self.layout.to_screen(at)) for at in outline]) or cells
        left, top = self.bounds[0].start, self.bounds[1].start
        inside = [(x, y) for x, y in cells if x in self.bounds[0] and y in self.bounds[1]]
        if cells and not inside:
            raise MapError(f"{label} is off the map, at the cell {cell}")
        return MapObject(
            kind=kind,
            name=name,
            layer=layer.name,
            cell=(cell[0] - left, cell[1] - top),
            cells=tuple((x - left, y - top) for x, y in inside),
            symbol=symbol,
            properties=properties,
        )

    def _foot(self, size: complex, alignment: str | None) -> complex:
        """The way on the screen from a tile object's point to the middle of its picture's foot."""
        width, height = size.real or self.layout.width, size.imag or self.layout.height
        if alignment is None or alignment == "unspecified":
            alignment = "bottom" if self.layout.isometric else "bottomleft"
        across = 0.5 * ("left" in alignment) - 0.5 * ("right" in alignment)
        down = 0.5 + 0.5 * ("top" in alignment) - 0.5 * ("bottom" in alignment)
        return complex(across * width, down * height - min(height, self.layout.height) / 2)

    def _covered(self, corners: list[tuple[float, float]]) -> list[Cell]:
        """The cells whose centres are inside a polygon."""
        columns, rows = self.layout.spans(corners, self.bounds)
        self.quota.take_cells(len(columns) * len(rows) * (1 + len(corners) // 64))
        cells = [(x, y) for y in rows for x in columns]
        x, y = np.reshape([self.layout.centre(it) for it in cells], (-1, 2)).T
        inside = np.zeros(len(cells), np.bool_)
        for (x0, y0), (x1, y1) in zip(corners, [*corners[1:], corners[0]], strict=True):
            if y0 != y1:  # A ray to the right crosses the outline an odd number of times.
                inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
        return [cells[at] for at in inside.nonzero()[0]]
