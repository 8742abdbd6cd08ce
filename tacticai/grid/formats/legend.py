"""From a tile, a number or a word to the character that stands for it."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tacticai.errors import InvalidOptionError
from tacticai.grid.formats.limits import MapError
from tacticai.values import as_text, quote

FLOOR = "."
OTHERS = "*"
TILE_NUMBER = 0x0FFFFFFF
"""The bits of a tile's number in Tiled. The four above say how it is flipped and turned."""

# The kinds of terrain that `tacticai.drawing.Board` knows.
_NAMES = {
    **dict.fromkeys(["floor", "ground", "empty"], FLOOR),
    **{"wall": "#", "halfcover": "+", "fullcover": "=", "zone": "Z", "exit": "E"},
}


class Tile(NamedTuple):
    """All that a file says about one kind of cell."""

    label: str
    """How a message names it."""
    symbol: object = None
    """Its property of that name."""
    kind: str = ""
    keys: tuple[str, ...] = ()
    """What else a legend may call it, the most particular first."""
    fallback: object = None
    """The symbol of its layer."""


class Legend:
    """Gives tiles their characters, and remembers those that have none for one message."""

    def __init__(self, entries: Mapping[Any, Any] | None, names: Mapping[str, str] | None) -> None:
        if not isinstance(entries, Mapping | None):
            raise InvalidOptionError(f"legend must be a map, not {quote(entries)}", "legend")
        self._names = _NAMES | {fold(name): symbol for name, symbol in (names or {}).items()}
        self._entries: dict[str, str] = {}
        self._unknown: dict[str, str] = {}
        for key, value in (entries or {}).items():
            field = f"legend[{quote(key)}]"
            text = str(value) if type(value) is int else as_text(value, field)
            symbol = self._spell(text) if text else ""
            if symbol is None:
                problem = f"must be one character or {self._list_names()}, not {quote(text)}"
                raise InvalidOptionError(f"{field} {problem}", "legend")
            self._entries[_key(str(key))] = symbol

    @property
    def has_others(self) -> bool:
        """Whether it says what all the other tiles are."""
        return OTHERS in self._entries

    def look_up(self, tile: Tile) -> str | None:
        """Its character, "" if it is to be ignored, or None if nothing says."""
        if tile.symbol not in (None, ""):
            return self._stated(tile.symbol, tile)
        for found in (
            self._entries.get(_key(tile.kind)) if tile.kind else None,
            self._spell(tile.kind),
            *(self._entries.get(_key(key)) for key in tile.keys if key),
        ):
            if found is not None:
                return found
        return None if tile.fallback in (None, "") else self._stated(tile.fallback, tile)

    def draw(
        self, layers: Iterable[tuple[NDArray[Any], Callable[[Any], Tile]]], shape: tuple[int, int]
    ) -> tuple[str, ...]:
        """The rows that layers of tile numbers make, from the bottom up. 0 is an empty cell."""
        canvas, other = np.full(shape, "", "U1"), np.zeros(shape, np.bool_)
        for numbers, describe in layers:
            kinds, places = np.unique(numbers, return_inverse=True)
            symbols = [self._require(describe(it)) if it else "" for it in kinds.tolist()]
            places = places.reshape(shape)
            drawn = np.array([it or "" for it in symbols], "U1")[places]
            canvas = np.where(drawn != "", drawn, canvas)
            other |= np.array([it is None for it in symbols])[places]
        if self._unknown:
            raise MapError(self._explain_unknown())
        canvas[other & (canvas == "")] = self._entries.get(OTHERS, "")
        canvas[canvas == ""] = FLOOR
        return tuple(map("".join, canvas.tolist()))

    def _require(self, tile: Tile) -> str | None:
        symbol = self.look_up(tile)
        if symbol is None and not self.has_others:
            self._unknown.setdefault(tile.label, tile.kind or tile.keys[0])
            if len(self._unknown) > 1000:
                raise MapError(self._explain_unknown())
        return symbol

    def _stated(self, value: object, tile: Tile) -> str:
        symbol = self._entries.get(_key(str(value))) if len(str(value)) > 1 else None
        if symbol is None and (symbol := self._spell(str(value))) is None:
            raise MapError(
                f"the symbol of {tile.label} must be one character or {self._list_names()}, "
                f"not {quote(value)}"
            )
        return symbol

    def _spell(self, text: str) -> str | None:
        text = unicodedata.normalize("NFC", text.strip() or text)
        if len(text) == 1:
            return text if text.isprintable() else None
        return self._names.get(fold(text)) or self._names.get(fold(text).removesuffix("s"))

    def _list_names(self) -> str:
        return "one of " + ", ".join(self._names)

    def _explain_unknown(self) -> str:
        labels, example = list(self._unknown), next(iter(self._unknown.values()))
        listed = ", ".join(labels[:6]) + " and more" * (len(labels) > 6)
        return (
            f"nothing says what is meant by {listed}. Give a legend, in which * stands for all "
            f"the others, such as {json.dumps({example[:80]: '#', OTHERS: FLOOR})}"
        )


def fold(name: str) -> str:
    """A name without what people vary: case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFC", name).casefold())


def _key(text: str) -> str:
    """Single characters keep their case, and numbers their sign."""
    text = text.strip()
    return text if len(text) == 1 or text.lstrip("-").isdigit() else fold(text)


def get_property(properties: Mapping[str, Any] | None, name: str) -> Any:
    """The custom property of that name in any letter case, or None."""
    return next((it for key, it in (properties or {}).items() if fold(key) == name), None)


def match_names(wanted: str, names: list[str]) -> list[str]:
    """The name itself if it is there, or else those that are spelled like it."""
    return [wanted] if wanted in names else [it for it in names if fold(it) == fold(wanted)]


def choose_layers(names: list[str], wanted: Iterable[str] | None) -> set[str]:
    """Those of ``names`` that were asked for."""
    chosen = set() if wanted else set(names)
    for name in wanted or ():
        if not (found := match_names(name, names)):
            raise MapError(f"it has no layer {quote(name)}; it has {quote(names)}")
        chosen.update(found)
    return chosen
