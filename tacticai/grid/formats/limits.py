"""How large a map file may be, and the reading of its parts within those limits."""

import json
import re
from pathlib import Path
from typing import Any

from tacticai.errors import InvalidFileError
from tacticai.textfile import decode_text, read_bytes

MAX_BYTES = 16 << 20
"""Of a map together with the files that it names."""
MAX_TEXT_BYTES = 1 << 20
MAX_SIDE = 1024
MAX_CELLS = 2 << 20
"""In all layers and areas together."""
MAX_PARTS = 20_000
"""Layers, chunks, objects, tilesets and described tiles, together."""
MAX_DEPTH = 32


class MapError(Exception):
    """What is wrong with a map. `read_map` puts the file's name in front."""


class UnknownFormatError(InvalidFileError):
    """JSON or XML of no known program, which may be a game's own format."""


class Quota:
    """What is left of the limits while one map is read. Each is charged before the work is done."""

    def __init__(self) -> None:
        self._bytes, self._cells, self._parts = MAX_BYTES, MAX_CELLS, MAX_PARTS

    def read(self, path: Path) -> bytes:
        data = read_bytes(path, MAX_BYTES)
        self._bytes -= len(data)
        if self._bytes < 0:
            raise MapError(f"with the files that it names, it is larger than {MAX_BYTES:,} bytes")
        return data

    def read_named(self, path: Path, role: str) -> str:
        """The text of a file that the map names. A pipe or a device would never end."""
        if not path.is_file():
            raise MapError(f"its {role} {str(path)!r} is missing; keep the files together")
        return map_text(self.read(path), path)

    def take_cells(self, count: int) -> None:
        self._cells -= count
        if self._cells < 0:
            raise MapError(f"its layers and areas have more than {MAX_CELLS:,} cells in all")

    def take_parts(self, count: int = 1) -> None:
        self._parts -= count
        if self._parts < 0:
            raise MapError(f"it has more than {MAX_PARTS:,} layers, objects and kinds of tile")


def map_text(data: bytes, path: Path) -> str:
    """Without the strays of old tools: a second mark, a doubled CR, and DOS's end of file."""
    text = decode_text(data, path, newline="").strip("\ufeff\x1a")
    return re.sub(r"\r\r\n|\r\n?", "\n", text)


def check_size(width: int, height: int) -> None:
    if min(width, height) < 1:
        raise MapError("the map is empty")
    if max(width, height) > MAX_SIDE:
        raise MapError(f"it is {width} by {height} cells; the limit is {MAX_SIDE} by {MAX_SIDE}")


def load_json(text: str, what: str = "it") -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise MapError(f"{what} is nested too deeply") from None
    except ValueError as error:
        raise MapError(f"{what} is not valid JSON: {error}") from None
