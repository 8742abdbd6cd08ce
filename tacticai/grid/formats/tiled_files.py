"""Hands Tiled's documents to pytiled-parser, within the limits.

Left alone, the library would open files and inflate layers of any size, and would insist on
images and on attributes that Tiled itself may leave out. So files are opened here, and each part
is checked, cleared of what only concerns drawing and completed before the library parses it.
"""

import base64
import re
import sys
import zlib
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from pytiled_parser import Layer, Tileset
from pytiled_parser.parsers.json import layer as json_layer
from pytiled_parser.parsers.json import tiled_object as json_object
from pytiled_parser.parsers.json import tileset as json_tileset
from pytiled_parser.parsers.tmx import layer as xml_layer
from pytiled_parser.parsers.tmx import tiled_object as xml_object
from pytiled_parser.parsers.tmx import tileset as xml_tileset
from pytiled_parser.tiled_object import TiledObject

from tacticai.grid.formats.limits import MAX_DEPTH, MapError, Quota, check_size, load_json
from tacticai.values import quote

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Node = Any
"""An XML element, or the JSON object that stands for the same part."""

_MAX_ELEMENTS = 500_000
_DRAWING = {
    *("animation", "backgroundcolor", "grid", "image", "objectgroup", "tileoffset", "tintcolor"),
    *("transformations", "transparentcolor", "wangsets"),
}
_TILESET = dict.fromkeys(
    ["tilecount", "tilewidth", "tileheight", "columns", "spacing", "margin"], 0
)
_LAYER = {"name": "", "opacity": 1, "visible": 1, "offsetx": 0, "offsety": 0, "draworder": "index"}
_OBJECT = {"name": "", "visible": 1, **dict.fromkeys(["x", "y", "width", "height", "rotation"], 0)}
_SCALARS: dict[str, Any] = {"int": int, "object": int, "float": float, "bool": "true".__eq__}


class Source(NamedTuple):
    """What the library does not keep of an object."""

    stated: set[str]
    """The names of its attributes and elements, which take the place of its template's."""
    template: "tuple[TiledObject, Source, list[Tileset]] | None" = None
    """With the tilesets that the template's tile is from."""


def load_xml(text: str, what: str = "it") -> ElementTree.Element:
    if re.search(r"<!(ENTITY|ATTLIST)", text):
        raise MapError(f"{what} declares XML entities, which can expand without limit; remove them")
    if text.count("<") > _MAX_ELEMENTS:
        raise MapError(f"{what} has more than {_MAX_ELEMENTS:,} XML tags; save the layers as CSV")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise MapError(f"{what} is not valid XML: {error}") from None
    root.tag = root.tag.rpartition("}")[2]
    return root


def attributes(node: Node) -> dict[str, Any]:
    found: dict[str, Any] = node if isinstance(node, dict) else node.attrib
    return found


class Parts:
    """The tilesets, layers and templates of one map, as the library's objects."""

    def __init__(self, root: Node, path: Path, quota: Quota) -> None:
        self._quota, self._folder = quota, path.parent
        self._templates: dict[str, tuple[TiledObject, Source, list[Tileset]]] = {}
        self.sources: list[Source] = []
        """By an object's id."""
        self.tilesets = [self._tileset(it, self._folder) for it in self._each(root, "tileset")]
        parse: Any = json_layer.parse if isinstance(root, dict) else xml_layer.parse
        self.layers: list[Layer] = [parse(it, "utf-8") for it in self._layers(root, 0)]

    def _each(self, node: Node, tag: str) -> list[Node]:
        found = node.get(f"{tag}s") or [] if isinstance(node, dict) else node.findall(tag)
        self._quota.take_parts(len(found))
        return list(found.values() if isinstance(found, dict) else found)

    def _open(self, path: Path, role: str) -> Node:
        text, what = self._quota.read_named(path, role), f"its {role} {quote(path.name)}"
        return (load_xml if text.lstrip().startswith("<") else load_json)(text, what)

    def _tileset(self, node: Node, folder: Path) -> Tileset:
        first = int(node.get("firstgid", 1))
        if source := node.get("source"):
            if source.startswith(":/"):  # Built into the editor, for its own rules.
                node = {}
            else:
                node = self._open(folder / source.replace("\\", "/"), "tileset")
        for tile in self._each(node, "tile"):
            _tidy(tile, {}, _DRAWING)
        _tidy(node, _TILESET | {"name": ""}, _DRAWING)
        parse: Any = json_tileset.parse if isinstance(node, dict) else xml_tileset.parse
        tileset: Tileset = parse(node, first, "utf-8")
        return tileset

    def _layers(self, parent: Node, depth: int) -> list[Node]:
        if depth > MAX_DEPTH:
            raise MapError(f"its groups are nested more than {MAX_DEPTH} deep")
        in_json = isinstance(parent, dict)
        listed = parent["layers"] if in_json else list(parent)
        self._quota.take_parts(len(listed))
        kept = []
        for layer in listed:
            kind = layer["type"] if in_json else layer.tag
            if kind == "group":
                inner = self._layers(layer, depth + 1)
                if in_json:
                    layer["layers"] = inner
                else:
                    layer[:] = [*layer.findall("properties"), *inner]
            elif kind == "objectgroup":
                for it in self._each(layer, "object"):
                    self._complete_object(it)
            elif kind in ("layer", "tilelayer"):
                self._inflate_layer(layer)
            else:
                continue
            _tidy(layer, _LAYER, {"tintcolor"})
            kept.append(layer)
        return kept

    def _complete_object(self, node: Node) -> None:
        """The library's own templates lose an object's place and tile, so they are kept apart."""
        source = attributes(node).pop("template", None)
        if source and source not in self._templates:
            self._templates[source] = self._template(self._folder / source.replace("\\", "/"))
        attributes(node)["id"] = len(self.sources)
        self.sources.append(Source(_stated(node), self._templates.get(source)))
        _tidy(node, _OBJECT, set())

    def _template(self, path: Path) -> tuple[TiledObject, Source, list[Tileset]]:
        root = self._open(path, "template")
        find = root.get if isinstance(root, dict) else root.find
        node, tileset = find("object"), find("tileset")
        _tidy(node, _OBJECT | {"id": 0}, {"template"})
        parse: Any = json_object.parse if isinstance(node, dict) else xml_object.parse
        tilesets = [] if tileset is None else [self._tileset(tileset, path.parent)]
        return parse(node, "utf-8"), Source(_stated(node)), tilesets

    def _inflate_layer(self, layer: Node) -> None:
        name = quote(layer.get("name", ""))
        data = layer if isinstance(layer, dict) else layer.find("data")
        if data is None:
            raise MapError(f"the layer {name} has no data")
        packed, compression = data.get("encoding") == "base64", data.get("compression") or ""
        attributes(data)["compression"] = ""
        if not packed:
            attributes(data).pop("encoding", None)
        chunks = self._each(data, "chunk")
        for sized, block in [(it, it) for it in chunks] or [(layer, data)]:
            width, height = (int(attributes(sized)[key]) for key in ("width", "height"))
            check_size(width or 1, height or 1)
            self._quota.take_cells(width * height)
            content = _content(block)
            if not content:  # An infinite map's layer on which nothing is drawn.
                _set_content(block, None)
                continue
            if packed:
                raw = _inflate(base64.b64decode(content), compression, 4 * width * height, name)
                count, content = len(raw) / 4, base64.b64encode(raw).decode()
            else:
                count = content.count(",") + 1 if isinstance(content, str) else len(content)
            if count != width * height:
                amount = "more" if count > width * height else "fewer"
                raise MapError(f"the layer {name} has {amount} tiles than its {width} by {height}")
            _set_content(block, content)
        if not isinstance(layer, dict) and not chunks and not _content(data):
            layer.remove(data)


def _stated(node: Node) -> set[str]:
    tags = [] if isinstance(node, dict) else [child.tag for child in node]
    return {*tags, *(key for key, value in attributes(node).items() if value is not False)}


def _content(block: Node) -> Any:
    if isinstance(block, dict):
        return block.get("data")
    tiles = [it.get("gid", "0") for it in block.findall("tile")]  # The oldest layer format.
    return ",".join(tiles) or (block.text or "").strip().rstrip(",")


def _set_content(block: Node, content: Any) -> None:
    if isinstance(block, dict):
        block["data"] = content
    else:
        block.text = content


def _inflate(data: bytes, compression: str, size: int, layer: str) -> bytes:
    """At most one byte more than ``size``, however much the data would give."""
    try:
        if compression in ("zlib", "gzip"):
            return zlib.decompressobj(wbits=47).decompress(data, size + 1)  # Either header.
        if compression == "zstd":
            return zstd.ZstdDecompressor().decompress(data, size + 1)
    except (zlib.error, zstd.ZstdError) as error:
        raise MapError(f"the layer {layer} is not valid {compression} data: {error}") from None
    if compression:
        raise MapError(f"the layer {layer} has the unknown compression {quote(compression)}")
    return data


def _tidy(node: Node, defaults: dict[str, Any], unwanted: set[str]) -> None:
    given = attributes(node)
    for key in unwanted:
        given.pop(key, None)
    for key, value in defaults.items():
        given.setdefault(key, value)
    if not isinstance(node, dict):
        node[:] = [child for child in node if child.tag not in unwanted]
    for it in _properties(node):
        kind = attributes(it).setdefault("type", "string")
        if kind == "color":  # The library refuses one that is unset.
            attributes(it)["type"] = "string"
        elif kind in ("class", "list"):  # It passes on the value of a type that it does not know.
            attributes(it)["value"] = _plain(it["value"] if isinstance(it, dict) else it, 0)


def _properties(node: Node) -> list[Node]:
    found = (
        node.get("properties") if isinstance(node, dict) else node.findall("properties/property")
    )
    return found if isinstance(found, list) else []


def _plain(value: Any, depth: int) -> Any:
    """A property's element, or its value in JSON, with a dict for a class and a list for a list."""
    if depth > MAX_DEPTH:
        raise MapError(f"its properties are nested more than {MAX_DEPTH} deep")
    if isinstance(value, dict):
        return {name: _plain(member, depth + 1) for name, member in value.items()}
    if isinstance(value, list):
        return [_plain(it["value"] if isinstance(it, dict) else it, depth + 1) for it in value]
    if not isinstance(value, ElementTree.Element):
        return value
    kind = value.get("type", "string")
    if kind == "class":
        return _plain({it.attrib["name"]: it for it in _properties(value)}, depth)
    if kind == "list":
        return _plain(value.findall("item"), depth)
    return _SCALARS.get(kind, str)(value.get("value", value.text or ""))
