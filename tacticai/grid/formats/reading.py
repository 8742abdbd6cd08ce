"""The one reader of map files. It tells the format from the content, and hands the file on."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tacticai.errors import InvalidFileError
from tacticai.grid.formats import foreign, ldtk, sheets
from tacticai.grid.formats.legend import Legend, Tile
from tacticai.grid.formats.limits import (
    MAX_TEXT_BYTES,
    MapError,
    Quota,
    UnknownFormatError,
    check_size,
    load_json,
    map_text,
)
from tacticai.grid.maps import Map
from tacticai.values import as_choice, as_list, as_text

_XML = re.compile(
    r"""\s*<(
        \?xml | !-- | !doctype | [a-z]{3,}>\s*<
        | (?P<root>[^\W\d][\w:.-]*+) (\s+[\w:.-]+\s*=\s*["'] | \s*/>\s*\Z | \s*>.*</(?P=root)\s*>)
    )""",
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)
_JSON = re.compile(r'\s*\{\s*"[^"\n]*"\s*:')
_BY_SUFFIX = {
    **dict.fromkeys([".csv", ".tsv", ".tab"], "csv"),
    **dict.fromkeys([".tmj", ".ldtk", ".ldtkl", ".json"], "json"),
    **dict.fromkeys([".tmx", ".xml"], "xml"),
}


def read_map(
    path: str | os.PathLike[str],
    *,
    legend: Mapping[Any, str] | None = None,
    names: Mapping[str, str] | None = None,
    layers: Sequence[str] | None = None,
    level: str | int | None = None,
    format: str | None = None,
) -> Map:
    """Read plain text, CSV or TSV, Tiled's TMX or JSON, LDtk, or MovingAI's ``.map``.

    ``read_map("keep.tmx", legend={"water": "#"}).grid()`` gives a grid, and ``.rows`` its text.

    Args:
        path: The file. Its tilesets, templates and levels are looked for where it names them.
        legend: A character for each class, tile number, ``"tileset:id"`` or layer that does not
            say what it means. ``"*"`` stands for all others, and the value "" ignores a tile.
        names: The game's own words for its characters, such as ``{"archer": "a"}``. They can be
            used like ``wall`` and ``floor``: as a class, in a cell, or as a value of the legend.
        layers: The names of the layers to read, if not all.
        level: The name of an LDtk level, or its place from 0, if not the first.
        format: ``"text"`` or ``"csv"``, for a file that would be taken for the other.

    Raises:
        InvalidFileError: The file is damaged, too large or of another format, or has a tile that
            nothing explains.
        InvalidOptionError: Another argument is malformed.
    """
    file, meanings, quota = Path(path), Legend(legend, names), Quota()
    if layers is not None:
        listed = [layers] if isinstance(layers, str) else as_list(layers, "layers")
        layers = [as_text(name, "layers") for name in listed]
    stated = None if format is None else as_choice(format, "format", ["text", "csv"])
    try:
        data = quota.read(file)
        _refuse(file, foreign.name_binary(data))
        text = map_text(data, file)
        kind = stated or _recognise(text, file)
        document = _parse(text, kind, file)
        if kind == "json" and ldtk.is_ldtk(document):
            return ldtk.read(document, file, meanings, layers, level, quota)
        if level is not None:
            raise MapError("only an LDtk project has levels to choose from")
        if document is not None:
            from tacticai.grid.formats import tiled  # Its library is imported only for its files.

            return tiled.read(document, file, meanings, layers, quota)
        if layers:
            raise MapError("only the maps of Tiled and LDtk have layers to choose from")
        if kind == "text":
            if len(data) > MAX_TEXT_BYTES:
                limit = f"the limit of {MAX_TEXT_BYTES:,} bytes for plain text"
                raise InvalidFileError(f"{file} is larger than {limit}")
            return _read_rows(text, meanings)
        return (sheets.read_sheet if kind == "csv" else sheets.read_movingai)(text, meanings)
    except MapError as error:
        raise InvalidFileError(f"{file}: {error}") from None
    except KeyError as error:
        raise InvalidFileError(f"{file} is damaged: a part of it lacks {error}") from error
    except _DAMAGE as error:
        raise InvalidFileError(f"{file} is damaged: {str(error)[:200]}") from error


# What a value of the wrong type or size leads to, in the readers and in Tiled's library.
_DAMAGE = (ArithmeticError, AttributeError, LookupError, OSError, TypeError, ValueError)


def _recognise(text: str, file: Path) -> str:
    if not text.strip():
        raise MapError("the map is empty")
    other, suffix = foreign.name_text(text), file.suffix.lower()
    for kind, start in (("xml", _XML), ("json", _JSON), ("movingai", sheets.MOVINGAI_HEADER)):
        if start.match(text) and not other:
            return kind
    if _BY_SUFFIX.get(suffix) == "csv" and not re.search("\0|<html", text):
        return "csv"
    _refuse(file, other)
    if suffix in _BY_SUFFIX and text.lstrip()[0] in '<{["/':
        return _BY_SUFFIX[suffix]
    return "csv" if sheets.looks_like_sheet(text) else "text"


def _parse(text: str, kind: str, file: Path) -> Any:
    """The document of a map of Tiled or LDtk, or None for the formats that are read by line."""
    if kind == "xml":
        from tacticai.grid.formats.tiled_files import load_xml

        root = load_xml(text)
        _refuse(file, foreign.name_xml(root))
        return root
    if kind == "json":
        document = load_json(text)
        document = document if isinstance(document, dict) else {}
        known = ldtk.is_ldtk(document) or {"layers", "tilewidth"} <= document.keys()
        _refuse(file, None if known else foreign.name_json(document))
        return document
    return None


def _refuse(file: Path, description: str | None) -> None:
    if description:
        error = UnknownFormatError if description in foreign.UNKNOWN else InvalidFileError
        raise error(f"{file}: this is {description}")


def _read_rows(text: str, legend: Legend) -> Map:
    """Spaces and blank lines inside are left for the game to judge."""
    table = {
        ord(symbol): legend.look_up(Tile(symbol, keys=(symbol,))) or symbol
        for symbol in set(text) - {"\n", "*"}
    }
    rows = text.rstrip("\n").translate(table).split("\n")
    check_size(max(map(len, rows)), len(rows))
    return Map(tuple(rows))
