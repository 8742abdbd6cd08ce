"""Files that get taken for maps: what each is, and the way from it to a map that can be read."""

import re
from typing import Any
from xml.etree.ElementTree import Element

_FORMATS = "text, CSV, Tiled, LDtk and MovingAI"
_AS_CSV = "save the sheet as CSV"
_AS_TEXT = "save the map as plain text"
_REDRAW = "redraw it in Tiled or LDtk, or write its cells to a CSV file"
_IMAGE = "an image; give the editor's own file, or trace the image in Tiled and save as .tmx"
_UNPACK = "an archive; unpack it, and give the map inside"
_TILESET = "a Tiled tileset; give the .tmx or .tmj map that uses it"
_TEMPLATE = "a Tiled object template; give the .tmx or .tmj map that uses it"
_GODOT = "a Godot scene or resource; write the TileMapLayer's cells to a CSV file from a script"
_OGMO = f"an Ogmo Editor level; import it into LDtk and save as .ldtk, or {_REDRAW}"
_SCENARIO = "a scenario; give it with --scenario"
_JSON_LIST = "a JSON list; write one row a line, as text or CSV"
_OTHER_JSON = f"JSON, but not a map of Tiled or LDtk; {_REDRAW}"
_OTHER_XML = f"XML, but not a Tiled map; {_REDRAW}"

UNKNOWN = {_JSON_LIST, _OTHER_JSON, _OTHER_XML}
"""The descriptions that name no program."""

_BINARY = {
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM....\0\0\0\0|RIFF....WEBP|II\*\0|MM\0\*|8BPS": _IMAGE,
    rb"....\xe0\xa5..": _IMAGE,  # Aseprite
    rb"PK\x03\x04.*opendocument\.spreadsheet": f"an OpenDocument spreadsheet; {_AS_CSV}",
    rb"PK\x03\x04.*xl/workbook": f"an Excel workbook; {_AS_CSV}",
    rb"PK\x03\x04.*Index/Document\.iwa": "a Numbers spreadsheet; export the sheet as CSV",
    rb"PK\x03\x04.*(word/document|opendocument\.text)": f"a word processor's file; {_AS_TEXT}",
    rb"\xd0\xcf\x11\xe0": f"an Excel 97 workbook or another old Office file; {_AS_CSV}",
    rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd": _UNPACK,
    rb".{257}ustar": _UNPACK,
    rb"%PDF-": f"a PDF document; {_REDRAW}",
    rb"\{\\rtf": f"a rich text document; {_AS_TEXT}",
    rb"RS(RC|CC)[\0-\x08]": _GODOT,
    rb"\x93NUMPY": "a NumPy array; write it with numpy.savetxt(..., fmt='%d', delimiter=',')",
    rb"tBIN10": "a tIDE map; open it in Tiled and save as .tmx",
    rb"SQLite format 3": f"an SQLite database; {_REDRAW}",
}
_TEXT = {
    r"\[gd_(scene|resource)": _GODOT,
    r"%YAML.*\n%TAG !u!": "a Unity asset; write the Tilemap's cells to a CSV file from a script",
    r"(?i)<!doctype html|<html[\s>]": "a web page; download the raw file, or save it as CSV",
    r"version https://git-lfs": "a Git LFS pointer; fetch the map itself with 'git lfs pull'",
    r"version [\d.]+\s+\d+\s+\S+\.map\s": "a MovingAI list of problems; give the .map it names",
    r"return \{\s+version": "Tiled's Lua export; give the .tmx or .tmj file",
    r"\(function ?\(name, ?data\)": "Tiled's JavaScript export; give the .tmx or .tmj file",
    r"\[header\]\s+width=": "a Flare map; open it in Tiled and save as .tmx",
    r'(//.*\n)*\{\s+"(classname|mapversion)"\s+"': f"a Quake map, which has no cells; {_REDRAW}",
    r"border_size=|(\d )?[A-Z][a-z]{1,3}(\^\S+)? *, +(\d )?[A-Z][a-z]{1,3}(\^\S+)? *, ": (
        "a Battle for Wesnoth map; name it .csv, without any header, and give a legend"
    ),
    r"(?s).*\n\[\[teams\]\]": _SCENARIO,
    r'\[\s*(\[\s*["\d-]|"[^"\n]*"\s*[,\]])': _JSON_LIST,
}
_XML_ROOTS = {
    "tileset": _TILESET,
    "template": _TEMPLATE,
    "svg": _IMAGE,
    "workbook": f"an Excel XML workbook; {_AS_CSV}",
    "tmx": f"a translation memory, not a Tiled map; maps are read from {_FORMATS}",
}
_JSON_KEYS = {
    "tilecount": _TILESET,
    "object": _TEMPLATE,
    "maps": "a Tiled world; give one of its .tmx or .tmj maps",
    "folders": "a Tiled project; give one of its .tmx or .tmj maps",
    "ogmoVersion": _OGMO,
    "tilesetId": f"an RPG Maker map; {_REDRAW}",
    "line_of_sight": f"a Universal VTT map, whose walls are lines; {_REDRAW}",
    "resourceType": f"a GameMaker room; {_REDRAW}",
    "uniqueIdentifer": "part of LDtk's simple export; give its layer's .csv, or the .ldtk file",
    "teams": _SCENARIO,
}


def name_binary(data: bytes) -> str | None:
    """What a file is, if it is not text."""
    return next((it for start, it in _BINARY.items() if re.match(start, data, re.DOTALL)), None)


def name_text(text: str) -> str | None:
    """What a text is, if it is known not to be rows of cells."""
    head = text[:20_000].lstrip()
    if "\0" in head:
        return f"a binary file of an unknown kind; maps are read from {_FORMATS}"
    return next((it for start, it in _TEXT.items() if re.match(start, head)), None)


def name_xml(root: Element) -> str | None:
    """What an XML document is, if it is no Tiled map."""
    stated = {*root.attrib, *(child.tag for child in root)}
    if root.tag == "map" and stated & {"orientation", "tilewidth", "tileset"}:
        return None
    return _XML_ROOTS.get(root.tag.lower(), _OTHER_XML)


def name_json(document: dict[str, Any]) -> str:
    """What a JSON document is that is no map of Tiled or LDtk."""
    found = (it for key, it in _JSON_KEYS.items() if key in document)
    return next(found, _OTHER_JSON)
