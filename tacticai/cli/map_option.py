"""``--map``: a file becomes the rows of the game's option ``map``."""

import contextlib
import inspect
import logging
import re
from pathlib import Path
from typing import Any

from tacticai import registry
from tacticai.arena.specs import GameSpec
from tacticai.errors import InvalidFileError, InvalidOptionError, InvalidValueError, TacticAIError
from tacticai.game import ForwardModel
from tacticai.grid import Grid, HexGrid, Map, read_map
from tacticai.grid.formats.limits import MAX_TEXT_BYTES, UnknownFormatError
from tacticai.textfile import read_text
from tacticai.values import quote, unknown_name

PREFIX = "map."
"""No game can have an option with a dot in its name, so these are for the reader."""

_SETTINGS = ("format", "layers", "legend", "level")
_Opened = tuple[dict[str, Any], ForwardModel[Any, Any]]


def build_with_map(name: str, options: dict[str, Any], file: Path) -> _Opened:
    """The game's options with the map's rows among them, and the game."""
    if "map" in options:
        raise InvalidOptionError("give either --map or --option map=..., not both", "map")
    factory = registry.import_game(name) if ":" in name else registry.find_game(name)
    known, names = registry.option_names(factory, skip=0), getattr(factory, "map_legend", None)
    if known is not None and "map" not in known and "scenario" in known:
        raise InvalidOptionError(
            f"{name} has no option 'map'; name the file in a --scenario", "map"
        )
    settings = {
        key.removeprefix(PREFIX): it for key, it in options.items() if key.startswith(PREFIX)
    }
    options = {key: it for key, it in options.items() if not key.startswith(PREFIX)}
    try:
        found = _read(file, names, settings)
    except UnknownFormatError:
        if names is None and not settings and (opened := _build_from_lines(name, options, file)):
            return opened
        raise
    more = {"stagger": found.stagger} if found.stagger and "stagger" in (known or ()) else {}
    options, model = _build(name, options | more, file, found)
    staggers = [it.stagger for it in _grids(model) if isinstance(it, HexGrid)]
    if found.stagger and not more and found.stagger not in staggers:
        raise InvalidFileError(
            f"{file} has hexagons ({found.stagger}), and {name} does not; "
            "use an orthogonal map, or give the game an option 'stagger' for its HexGrid"
        )
    return options, model


def _read(file: Path, names: Any, settings: dict[str, Any]) -> Map:
    for key in settings:
        if key not in _SETTINGS:
            known = [PREFIX + it for it in _SETTINGS]
            raise InvalidOptionError(unknown_name("option", PREFIX + key, known), PREFIX + key)
    if isinstance(settings.get("layers"), str | int):
        settings = settings | {"layers": str(settings["layers"]).split(",")}
    if isinstance(settings.get("legend"), str):
        settings = settings | {"legend": _parse_legend(settings["legend"])}
    try:
        return read_map(file, names=names, **settings)
    except InvalidFileError as error:
        if "Give a legend" in str(error):
            raise InvalidFileError(f"{error}, as --option 'map.legend=...'") from None
        raise


def _parse_legend(text: str) -> dict[str, str]:
    """``3=#,water=wall,5==``, where the last value is the character ``=``."""
    pairs = [re.fullmatch(r"\s*(.+?)\s*=\s*(.*?)\s*", it) for it in text.rstrip(",").split(",")]
    if not all(pairs):
        raise InvalidOptionError(f"write map.legend as 3=#,water=wall or JSON, not {quote(text)}")
    return {pair[1]: pair[2] for pair in pairs if pair}


def _build(name: str, options: dict[str, Any], file: Path, found: Map) -> _Opened:
    options = options | {"map": list(found.rows)}
    try:
        return options, GameSpec(name, options).build()
    except InvalidValueError as error:
        if not (error.field or "").startswith(("map", "rows")):
            raise
        unused = sorted({it.kind or it.name for it in found.objects if not it.symbol})
        hint = f". The objects {quote(unused)} have no symbol; --option map.legend gives them one"
        raise InvalidFileError(f"{file}: {error}{hint * bool(unused)}") from error


def _build_from_lines(name: str, options: dict[str, Any], file: Path) -> _Opened | None:
    """A game may parse a format of its own. None if it refuses the lines, or makes them cells."""
    lines = tuple(read_text(file, MAX_TEXT_BYTES).removesuffix("\n").split("\n"))
    with contextlib.suppress(TacticAIError):
        options, model = _build(name, options, file, Map(lines))
        if all(grid.rows != lines for grid in _grids(model)):
            message = "%s is of no known format, so the game got the file's lines as they are."
            logging.getLogger("tacticai").warning(message, file)
            return options, model
    return None


def _grids(model: object) -> list[Grid]:
    held = (inspect.getattr_static(model, name, None) for name in dir(model))
    return [it for it in held if isinstance(it, Grid)]
