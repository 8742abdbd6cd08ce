"""Walks the parts of a state, an action or a game, whatever they are made of."""

import sys
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

from tacticai.rules.content import same_content
from tacticai.rules.parts import ATOMS, attributes, fields, form_of, items
from tacticai.values import quote

MAX_PARTS = 20_000


class Part(NamedTuple):
    """Something that is no atom, met on a walk."""

    value: Any
    path: tuple[str, ...]
    """The last attributes that lead to it."""
    attributes: dict[str, Any]


def walk(whole: object, most: int = MAX_PARTS, skip: Iterable[int] = ()) -> Iterator[Part]:
    """Up to so many parts, each once and the nearest first. ``skip`` has the ids of some to shun.

    Classes, functions, models and the like are met, but only ``whole`` is looked into.
    """
    seen = {id(whole), *skip}
    queue: list[tuple[Any, tuple[str, ...]]] = [(whole, ())]

    def follow(values: Collection[Any], path: tuple[str, ...]) -> None:
        if len(queue) < most and not ATOMS.issuperset(map(type, values)):
            for value in values:
                if type(value) not in ATOMS and id(value) not in seen and len(queue) < most:
                    seen.add(id(value))
                    queue.append((value, path))

    for value, path in queue:
        if type(value) is tuple:
            follow(value, path)
            held: dict[str, Any] = {}
        elif value is not whole and form_of(type(value)) in ("opaque", "atom"):
            held = {}
        else:
            follow(items(value), path)
            for name, inner in (held := attributes(value)).items():
                if type(inner) not in ATOMS:
                    follow((inner,), (*path[-2:], name))
        yield Part(value, path, held)


def footprint(value: object, shared: object, game: object, most: int = 2000) -> int:
    """Roughly the bytes that ``value`` holds, beyond what ``shared`` holds too, and the game."""
    theirs = [id(game), *(id(part.value) for part in walk(shared, most))]
    total = 0
    for part, _, held in walk(value, most, theirs):
        texts = [it for it in (*items(part), *held.values()) if type(it) in (bytes, str)]
        total += sum(map(sys.getsizeof, [part, *texts, *[held] * bool(held)]))
    return total


def first_difference(first: object, second: object, name: str = "state") -> str | None:
    """The shortest path to where two values differ, such as ``state.units[2].health``."""
    seen: dict[tuple[int, int], object] = {}
    queue = [(first, second, name)]
    for ours, theirs, path in queue:
        if ours is theirs or (id(ours), id(theirs)) in seen:
            continue
        seen[id(ours), id(theirs)] = ours, theirs
        own, other = _steps(ours), _steps(theirs)
        if not (own or other):
            both_nan = all(isinstance(it, float) and it != it for it in (ours, theirs))
            if not (both_nan or same_content(ours, theirs)):
                return path
        elif type(ours) is not type(theirs):
            return path
        elif odd := own.keys() ^ other.keys():
            return path + min(odd)
        queue += [(part, other[step], path + step) for step, part in own.items()]
    return None


def _steps(value: Any) -> dict[str, Any]:
    """The parts that have a name or a place, by the way that a program would write it."""
    form = form_of(type(value))
    named = fields(value) if form in ("object", "mapping", "sequence") else {}
    placed: dict[str, Any] = {}
    if form == "sequence" and hasattr(value, "_fields"):
        named |= value._asdict()
    elif form in ("sequence", "mapping"):
        pairs = value.items() if form == "mapping" else enumerate(value)
        placed = {f"[{quote(key)}]": item for key, item in pairs}
        if len(placed) < len(value):  # Its keys look alike.
            return {}
    return placed | {f".{name}": part for name, part in named.items()}
