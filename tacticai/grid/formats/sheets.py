"""Maps in plain text with some structure: a spreadsheet's CSV or TSV, and MovingAI's ``.map``."""

import csv
import io
import re

import numpy as np

from tacticai.grid.formats.legend import FLOOR, TILE_NUMBER, Legend, Tile
from tacticai.grid.formats.limits import MAX_PARTS, MapError, check_size
from tacticai.grid.maps import Map
from tacticai.values import quote

MOVINGAI_HEADER = re.compile(r"\s*type[ \t]+\w+\s+(height|width)\s", re.IGNORECASE)

_SAMPLE = 1 << 16
_SEPARATORS = "\t,;|"
_DECLARED = re.compile(r'"?sep=(.)"?[ \t,;]*\n', re.IGNORECASE)
_NUMBER = re.compile(r"([+-]?\d{1,10})(?:[.,]0*)?")
_EXPONENT = re.compile(r"[+-]?\d(\.\d+)?[eE]\+\d\d?")  # As numpy.savetxt writes by default.
_MOVINGAI = {**dict.fromkeys(".GS", "."), **dict.fromkeys("@OTW", "#")}


def looks_like_sheet(text: str) -> bool:
    """Whether a file of no telling name has separators between its cells, the same in each row."""
    lines = [line for line in text[:_SAMPLE].split("\n") if line]
    if len(text) > _SAMPLE:
        lines = lines[:-1]  # It was cut short.
    for separator in _SEPARATORS:
        rows = [line.split(separator) for line in lines]
        cells = {cell.strip().strip('"') for row in rows for cell in row}
        even = len(set(map(len, rows))) == 1 and len(rows[0]) > 1
        if even and all(len(it) < 2 or it.isdigit() or it == "-1" for it in cells):
            return any(cell.strip() for row in rows for cell in row[1:])
    return bool(_DECLARED.match(text))


def read_sheet(text: str, legend: Legend) -> Map:
    """A cell holds a character, a name or a number, and an empty one is floor."""
    rows = _without_margin(_split(text))
    width = max(map(len, rows), default=0)
    check_size(width, len(rows))
    numbers, tiles = np.zeros((len(rows), width), np.int64), [Tile("an empty cell")]
    known: dict[str, int] = {}
    # Among characters a digit is one too. Otherwise it numbers a tile, which needs a legend.
    cells = {cell for row in rows for cell in row}
    if len(cells) > MAX_PARTS:
        raise MapError(f"it has more than {MAX_PARTS:,} different cells")
    numbered = legend.has_others or all(_NUMBER.fullmatch(cell) for cell in cells if cell)
    for y, row in enumerate(rows):
        for x, cell in enumerate(row):
            if cell not in known:
                known[cell] = len(tiles)
                tiles.append(_describe(cell, x, y, numbered))
        numbers[y, : len(row)] = [known[cell] for cell in row]
    try:
        return Map(legend.draw([(numbers, tiles.__getitem__)], (len(rows), width)))
    except MapError as error:
        if numbered:
            raise
        raise MapError(f"remove any headings and remarks, or else: {error}") from None


def _without_margin(rows: list[list[str]]) -> list[list[str]]:
    """Where floor is written out in every cell, separators after the last cells add nothing."""
    filled = [row[: max((x + 1 for x, cell in enumerate(row) if cell), default=0)] for row in rows]
    while filled and not filled[-1]:
        filled.pop()
    if len(set(map(len, filled))) == 1 and all(map(all, filled)):
        cells = {cell for row in filled for cell in row}
        if FLOOR in cells or all(map(_NUMBER.fullmatch, cells)):
            return filled
    return rows


def _split(text: str) -> list[list[str]]:
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        bare = re.sub(r'"[^"\n]*"', "x", text)
        separator = max(_SEPARATORS, key=bare.count)
        if separator not in bare and re.search(r"\S +\S", bare):
            separator, text = " ", re.sub(r"(?m)^ +|(?<! ) +$", "", text)
    lines = [line for line in text.split("\n") if line.strip() or separator in line.strip(" ")]
    check_size(max((line.count(separator) for line in lines), default=0) or 1, len(lines))
    try:
        source = io.StringIO("\n".join(line.rstrip(" ") for line in lines))
        rows = list(csv.reader(source, delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise MapError(f"it is not valid CSV: {error}") from None
    if all(len(row) == 1 for row in rows) and len({len(row[0]) for row in rows}) == 1:
        return [list(row[0]) for row in rows]  # Whole rows, typed into one column.
    cells = [[cell.strip() for cell in row] for row in rows]
    plain = {it: f"{float(it):.12g}" for it in set().union(*cells) if _EXPONENT.fullmatch(it)}
    return [[plain.get(it, it) for it in row] for row in cells] if plain else cells


def _describe(cell: str, x: int, y: int, numbered: bool) -> Tile:
    # A spreadsheet takes = and + for formulas unless they are written as '= or ="=".
    if escaped := re.fullmatch(r"'(.)|=\"(.)\"", cell):
        cell = escaped[1] or escaped[2]
    if number := _NUMBER.fullmatch(cell):
        value = int(number[1])
        cell = str(value & TILE_NUMBER if abs(value) > 2**27 else value)  # Flipped in Tiled.
    label = f"{quote(cell)} in row {y + 1}, column {x + 1}"
    kind = "" if number and numbered else cell
    empty = cell in ("", "-1")  # Tiled exports an empty cell as -1.
    return Tile(label, kind=kind, keys=(cell,), fallback="." if empty else None)


def read_movingai(text: str, legend: Legend) -> Map:
    """Swamp is floor. Trees, water and what is out of bounds are walls."""
    parts = re.split(r"(?im)^[ \t]*map[ \t]*$", text, maxsplit=1)
    size = dict(re.findall(r"(height|width)\s+(\d{1,9})\b", parts[0].lower()))
    if len(parts) < 2 or len(size) < 2:
        raise MapError("a MovingAI map starts with the lines type, height, width and map")
    width, height = int(size["width"]), int(size["height"])
    check_size(width, height)
    rows = parts[1].split()
    if len(rows) != height:
        raise MapError(f"it has {len(rows)} rows, and its header says {height}")
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise MapError(f"row {number} has {len(row)} cells, and its header says {width}")

    def describe(code: int) -> Tile:
        symbol = chr(code)
        return Tile(quote(symbol), keys=(symbol,), fallback=_MOVINGAI.get(symbol, symbol))

    codes = np.frombuffer("".join(rows).encode("utf-32-le"), "<u4")
    return Map(legend.draw([(codes, describe)], (height, width)))
