"""Where a scenario comes from: a built-in name, a file, or data given inline."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from tacticai import InvalidFileError, InvalidOptionError, InvalidValueError
from tacticai.textfile import read_text
from tacticai.values import quote, unknown_name
from tacticai_skirmish.map_files import with_map_inline
from tacticai_skirmish.reading import read_scenario
from tacticai_skirmish.scenario import Scenario

BUILT_IN = ("ambush", "breach", "crossroads", "front", "theatre")
MAX_BYTES = 1 << 20

_MAP_SUFFIXES = (".csv", ".tsv", ".tmx", ".tmj", ".ldtk", ".ldtkl", ".map")
_STRING = r'"(?:[^"\\\n]|\\.)*+"?'
_COMMENT = re.compile(rf"{_STRING}|(?://|#).*|/\*(?s:.*?)(?:\*/|\Z)")
_TRAILING_COMMA = re.compile(rf"{_STRING}|,(?=\s*+[\]}}])")


def load_scenario(source: object) -> tuple[Scenario, Any]:
    """The scenario, and a source for it that needs no file."""
    if isinstance(source, Mapping):
        source = with_map_inline(source, None)
        return read_scenario(source), source
    if not isinstance(source, str | os.PathLike):
        raise InvalidOptionError(
            f"scenario must be a name, a file or a map, not {quote(source)}", "scenario"
        )
    if isinstance(source, str) and source.lower() in BUILT_IN:
        text = (resources.files(__package__) / f"scenarios/{source.lower()}.toml").read_text(
            "utf-8"
        )
        return read_scenario(tomllib.loads(text)), source.lower()
    path = Path(source)
    if not path.suffix and not os.path.exists(path):  # noqa: PTH110 (it never raises)
        message = unknown_name("scenario", str(source), BUILT_IN)
        raise InvalidOptionError(f"{message}; or name a .toml or .json file", "scenario")
    # Old tools leave a second mark or DOS's end of file, and web pages a no-break space.
    data = _parse(path, read_text(path, MAX_BYTES).strip("\ufeff\x1a").replace("\xa0", " "))
    try:
        data = with_map_inline(data, path.parent)
        return read_scenario(data), data
    except (InvalidValueError, InvalidFileError) as error:
        raise InvalidFileError(f"{path}: {error}") from error


def _parse(path: Path, text: str) -> Any:
    if path.suffix.lower() in _MAP_SUFFIXES and "teams" not in text.lower():
        raise InvalidFileError(
            f"{path} is a map; name it in a scenario, as map = {quote(path.name)}"
        )
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith(("{", "//", "/*"))
    try:
        if is_json:
            return json.loads(_strict(text), object_pairs_hook=_once_each)
        return tomllib.loads(text)
    except RecursionError:
        raise InvalidFileError(f"{path}: its lists are nested too deeply") from None
    except ValueError as error:
        kind = "JSON" if is_json else "TOML"
        hint = "; put a name with accents or spaces in quotes" * (not is_json)
        hint *= bool(re.search("key|table", str(error)))
        raise InvalidFileError(f"{path} is not valid {kind}: {error}{hint}") from None


def _strict(text: str) -> str:
    """Comments and trailing commas become spaces, so that an error keeps its line and column."""

    def blank(match: re.Match[str]) -> str:
        return match[0] if match[0][0] == '"' else re.sub(r"[^\n]", " ", match[0])

    return _TRAILING_COMMA.sub(blank, _COMMENT.sub(blank, text))


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {quote(key)} is given twice")
        found[key] = value
    return found
