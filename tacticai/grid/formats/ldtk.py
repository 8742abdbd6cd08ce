"""A level of an LDtk project: its IntGrid layers and its entities."""

import functools
import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tacticai.grid.formats.legend import Legend, Tile, choose_layers, get_property, match_names
from tacticai.grid.formats.limits import MapError, Quota, check_size, load_json
from tacticai.grid.maps import Map, MapObject
from tacticai.values import quote


def is_ldtk(document: dict[str, Any]) -> bool:
    """Whether it is a project, or a level that was saved on its own."""
    return "layerInstances" in document or bool(
        {"levels", "worlds"} & document.keys() and {"defs", "jsonVersion"} & document.keys()
    )


def read(
    document: dict[str, Any],
    path: Path,
    legend: Legend,
    wanted: Sequence[str] | None,
    level_name: str | int | None,
    quota: Quota,
) -> Map:
    if "layerInstances" in document:
        level, document = document, _project_of(path, quota)
    else:
        level = _choose_level(document, level_name, path)
    if level.get("layerInstances") is None:
        text = quota.read_named(path.parent / level["externalRelPath"], "level")
        level = load_json(text, "its level")
    layers = level["layerInstances"][::-1]  # LDtk lists the top one first.
    quota.take_parts(len(layers))
    chosen = choose_layers([it["__identifier"] for it in layers], wanted)
    layers = [it for it in layers if it["__identifier"] in chosen]
    grids = [it for it in layers if it["__type"] == "IntGrid"]
    if not grids:
        raise MapError("the level has no IntGrid layer; paint its walls on one")
    sizes = {it["__identifier"]: (it["__cWid"], it["__cHei"]) for it in grids}
    if len(set(sizes.values())) > 1:
        raise MapError(f"its IntGrid layers differ in size, {quote(sizes)}; choose the layers")
    width, height = sizes[grids[0]["__identifier"]]
    check_size(width, height)
    quota.take_cells(width * height * len(grids))
    names = {
        (layer.get("uid"), it.get("value")): it.get("identifier") or ""
        for layer in document.get("defs", {}).get("layers", ())
        for it in layer.get("intGridValues", ())
    }

    def describe(layer: dict[str, Any], value: int) -> Tile:
        name, kind = layer["__identifier"], names.get((layer.get("layerDefUid"), value), "")
        label = f"the value {value}{f' ({quote(kind)})' * bool(kind)} of {quote(name)}"
        return Tile(label, kind=kind, keys=(f"{name}:{value}", str(value), name))

    drawn = ((_values(it, width * height), functools.partial(describe, it)) for it in grids)
    terrain = legend.draw(drawn, (height, width))
    objects = [
        _read_entity(entity, layer, grids[0], legend, quota)
        for layer in layers
        for entity in layer.get("entityInstances", ())
    ]
    return Map(terrain, tuple(objects))


def _project_of(path: Path, quota: Quota) -> Any:
    """A level in world/ has the names of its values in world.ldtk."""
    project = Path(f"{path.absolute().parent}.ldtk")
    return load_json(quota.read_named(project, "project")) if project.is_file() else {}


def _choose_level(project: dict[str, Any], name: str | int | None, path: Path) -> Any:
    levels = [
        it for world in (project, *project.get("worlds", ())) for it in world.get("levels", ())
    ]
    names = [it.get("identifier", "") for it in levels]
    if not levels:
        raise MapError("the project has no level")
    if name is None:
        if len(levels) > 1:
            message = "%s has the levels %s. Reading the first, since none was chosen."
            logging.getLogger("tacticai").warning(message, path, quote(names))
        return levels[0]
    found = match_names(name, names) if isinstance(name, str) else []
    if len(found) > 1:
        raise MapError(f"the level {quote(name)} could be any of {quote(found)}; spell it exactly")
    for place, level in enumerate(levels):
        if names[place] in found or (not found and str(name) == str(place)):
            return level
    raise MapError(f"it has no level {quote(name)}; it has {quote(names)}")


def _values(layer: dict[str, Any], count: int) -> Any:
    if "intGridCsv" not in layer:
        raise MapError("it is from before LDtk 0.8; open it in a newer one and save it")
    if len(layer["intGridCsv"]) != count:
        found = len(layer["intGridCsv"])
        raise MapError(f"the layer {quote(layer['__identifier'])} has {found} cells, not {count}")
    return np.fromiter(layer["intGridCsv"], np.int64)


def _read_entity(
    entity: dict[str, Any],
    layer: dict[str, Any],
    grid: dict[str, Any],
    legend: Legend,
    quota: Quota,
) -> MapObject:
    """Entities may be on a finer grid than the terrain, so they are placed by their pixels."""
    quota.take_parts()
    kind, name, side = entity["__identifier"], layer["__identifier"], grid["__gridSize"]
    fields = {it["__identifier"]: it["__value"] for it in entity.get("fieldInstances", ())}
    tile = Tile(f"the entity {quote(kind)}", get_property(fields, "symbol"), kind, (name,))
    symbol = legend.look_up(tile) or ""
    cell, spans = [], []
    for axis, (extent, count) in enumerate((("width", "__cWid"), ("height", "__cHei"))):
        offset = f"__pxTotalOffset{'XY'[axis]}"
        at = (entity["px"][axis] + layer.get(offset, 0) - grid.get(offset, 0)) / side
        size, pivot = entity.get(extent, side) / side, entity.get("__pivot", (0, 0))[axis]
        cell.append(math.floor(at + (0.5 - pivot) * min(size, 1)))
        # One that hangs from its top left corner is an area. Any other is a figure on one cell.
        is_area = size > 1 and not any(entity.get("__pivot", ()))
        first, last = (round(at), round(at + size)) if is_area else (cell[-1], cell[-1] + 1)
        spans.append(range(max(first, 0), min(last, grid[count]) if symbol else 0))
    quota.take_cells(len(spans[0]) * len(spans[1]))
    return MapObject(
        kind=kind,
        name=str(get_property(fields, "name") or ""),
        layer=name,
        cell=(cell[0], cell[1]),
        cells=tuple((x, y) for y in spans[1] for x in spans[0]),
        symbol=symbol,
        properties=fields,
    )
