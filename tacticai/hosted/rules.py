"""What an engine says of its rules when it hosts them: the field ``rules`` of ``host``."""

import base64
import binascii
from collections.abc import Mapping
from typing import Any

import attrs

from tacticai.errors import InvalidFileError, InvalidOptionError, InvalidValueError
from tacticai.grid import HexGrid, SquareGrid
from tacticai.hosted.pictures import read_board
from tacticai.learning.knowledge import Knowledge
from tacticai.learning.layout import DISTANCES
from tacticai.tactics import Campaign, Objective, UnitKind
from tacticai.values import as_bool, as_choice, as_int, as_list, as_map, as_text

MAX_NAMES = 256

_NEEDS = {"view": "determinise", "determinise": "view", "intent": "roster", "only": "roster"}


@attrs.frozen(kw_only=True)
class Rules:
    """Checked. Methods that this server does not know are kept, and never called."""

    methods: frozenset[str]
    scripts: tuple[str, ...]
    shaping_terms: tuple[str, ...]
    stages: tuple[str, ...]
    stages_commute: bool
    language: str
    distance: str | None
    campaign: Campaign | None
    board: Mapping[str, Any] | None
    knowledge: Knowledge | None


def read_rules(data: object, players: int) -> Rules:
    """Raises `InvalidValueError`, with a field that is inside ``rules``."""
    given = {name: it for name, it in as_map(data, "rules").items() if it is not None}
    methods, stages = frozenset(_names(given, "methods")), _names(given, "stages")
    for method, needed in _NEEDS.items():
        if method in methods and needed not in methods:
            raise InvalidValueError(f"methods lacks {needed}, which {method} needs", "methods")
    for present, field, method in (
        (stages, "stages", "encode_actions"),
        ("knowledge" in given and "roster" not in methods, "knowledge", "encode_state"),
        ("campaign" in given, "campaign", "units"),
        ("board" in given, "board", "draw_state"),
    ):
        if present and method not in methods:
            raise InvalidValueError(f"methods lacks {method}, which the field {field} needs", field)
    if "board" in given:
        read_board(given["board"])
    return Rules(
        methods=methods,
        scripts=_names(given, "scripts"),
        shaping_terms=_names(given, "shaping_terms"),
        stages=stages,
        stages_commute=as_bool(given.get("stages_commute", False), "stages_commute"),
        language=as_text(given.get("language", ""), "language"),
        distance=as_choice(given["distance"], "distance", DISTANCES)
        if "distance" in given
        else None,
        campaign=_campaign(given["campaign"], players) if "campaign" in given else None,
        board=given.get("board"),
        knowledge=_knowledge(given["knowledge"]) if "knowledge" in given else None,
    )


def _names(given: Mapping[str, Any], field: str) -> tuple[str, ...]:
    names = as_list(given.get(field, ()), field)
    as_int(len(names), field, 0, MAX_NAMES)
    return tuple(dict.fromkeys(as_text(name, field) for name in names))


def _knowledge(text: object) -> Knowledge:
    try:
        content = base64.b64decode(as_text(text, "knowledge"), validate=True)
    except (binascii.Error, ValueError) as error:
        raise InvalidValueError(f"knowledge must be Base64 text: {error}", "knowledge") from None
    try:
        return Knowledge.from_bytes(content)
    except InvalidFileError as error:
        raise InvalidValueError(str(error), "knowledge") from error


def _campaign(data: object, players: int) -> Campaign:
    try:
        given = as_map(data, "campaign", ("rows", "kinds"))
        shape = HexGrid if as_bool(given.get("hexagons") or False, "hexagons") else SquareGrid
        grid = shape(given["rows"])
        kinds = [_kind(kind) for kind in as_list(given["kinds"], "kinds")]
        goals = as_list(given.get("objectives") or [{}] * players, "objectives")
        as_int(len(goals), "the number of objectives", players, players)
        size = as_int(given.get("region_size") or 48, "region_size", 1)
        return Campaign(grid, kinds, list(map(_objective, goals)), region_size=size)
    except InvalidValueError as error:
        raise InvalidOptionError(f"in campaign, {error}", "campaign") from error


def _kind(data: object) -> UnitKind:
    given = as_map(data, "a kind", ("name",))
    numbers = {name: given[name] for name in ("firepower", "range", "speed") if name in given}
    return UnitKind(as_text(given["name"], "name"), **numbers)


def _objective(data: object) -> Objective:
    given = as_map(data, "an objective")
    cells = [as_list(cell, "a cell") for cell in as_list(given.get("cells") or (), "cells")]
    if any(len(cell) != 2 for cell in cells):
        raise InvalidValueError("a cell must be [x, y]", "cells")
    places = [(as_int(x, "x"), as_int(y, "y")) for x, y in cells]
    return Objective(given.get("kind") or "eliminate", places, given.get("needs") or 0)
