"""Compares a move that an engine reports with what the adapter's rules allow."""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tacticai.bridge.wire.errors import Code, DesyncError
from tacticai.bridge.wire.messages import as_received
from tacticai.kernel.model import ManyActions
from tacticai.rules.content import index_of
from tacticai.rules.contract import checked_actions
from tacticai.values import quote

_ACTIONS_COMPARED = 2000
_DIFFERENCES_SHOWN = 5
_FLOAT_TOLERANCE = 1e-6  # Engines compute in 32 bits.


class _Absent:
    def __repr__(self) -> str:
        return "absent"


class _Difference(NamedTuple):
    field: str
    reported: object
    expected: object

    def __str__(self) -> str:
        return f"{self.field} is {quote(self.reported)}, not {quote(self.expected)}"


def is_among(legal: Sequence[Any], action: Any) -> bool:
    """By content. A kernel's long list compares codes, and makes no actions for it."""
    return (
        action in legal if isinstance(legal, ManyActions) else index_of(legal, action) is not None
    )


def check_move(game: Any, before: Any, action: Any, after: Any) -> None:
    """Raise `DesyncError`, naming the field that differs, unless the rules allow this move."""
    if before.is_terminal:
        raise DesyncError("by the server's rules the game was already over", Code.DESYNC, "before")
    legal = checked_actions(game, before)
    if not is_among(legal, action):
        raise _illegal(game, action, legal)
    if not game.deterministic:
        return
    expected = game.apply(before, action, random.Random(0))
    # Both sides pass through the codec, which settles such things as the order of units.
    wanted = game.encode_state(game.decode_state(as_received(game.encode_state(expected))))
    found = _differences("after", as_received(game.encode_state(after)), as_received(wanted))
    if shown := list(itertools.islice(found, _DIFFERENCES_SHOWN)):
        raise DesyncError(
            f"the server's rules give another result: {'; '.join(map(str, shown))}",
            Code.DESYNC,
            shown[0].field,
        )


def _illegal(game: Any, action: Any, legal: Sequence[Any]) -> DesyncError:
    reported = as_received(game.encode_action(action))
    others = as_received([*map(game.encode_action, itertools.islice(legal, _ACTIONS_COMPARED))])
    nearest = min(others, key=lambda other: len(list(_differences("", reported, other))))
    first = next(_differences("action", reported, nearest), None)
    field = first.field if first else "action"
    return DesyncError(
        f"the action {quote(reported)} is illegal by the server's rules; "
        f"the nearest legal one is {quote(nearest)}, which differs in {field}",
        Code.DESYNC,
        field,
    )


def _differences(field: str, reported: Any, expected: Any) -> Iterator[_Difference]:
    if isinstance(reported, dict) and isinstance(expected, dict):
        for key in {**expected, **reported}:
            pair = reported.get(key, _Absent()), expected.get(key, _Absent())
            yield from _differences(f"{field}.{key}", *pair)
    elif _is_nested(reported) and _is_nested(expected) and len(reported) == len(expected):
        for index, pair in enumerate(zip(reported, expected, strict=True)):
            yield from _differences(f"{field}[{index}]", *pair)
    elif not _same(reported, expected):
        yield _Difference(field, reported, expected)


def _is_nested(value: object) -> bool:
    """Whether a list is worth entering. A short row of numbers, such as a cell, is shown whole."""
    if not isinstance(value, list):
        return False
    return len(value) > 4 or not all(isinstance(item, int | float) for item in value)


def _same(reported: Any, expected: Any) -> bool:
    if isinstance(reported, list) and isinstance(expected, list):
        return len(reported) == len(expected) and all(map(_same, reported, expected))
    if isinstance(reported, dict) and isinstance(expected, dict):
        return next(_differences("", reported, expected), None) is None
    if {type(reported), type(expected)} in ({float}, {float, int}):
        return math.isclose(reported, expected, rel_tol=_FLOAT_TOLERANCE, abs_tol=_FLOAT_TOLERANCE)
    return bool(reported == expected)
