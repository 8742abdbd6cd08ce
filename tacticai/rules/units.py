"""What a game says of its units, read into records and checked."""

import numbers
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

from tacticai.errors import ModelError, TacticAIError
from tacticai.values import quote

Cell = tuple[float, ...]

MAX_UNITS = 10_000
"""The most entries of a roster, or of a list of places."""


class Unit(NamedTuple):
    """An entry of ``roster``."""

    id: Hashable
    player: int
    cell: Cell
    kind: Hashable = None
    health: float | None = None


class Intent(NamedTuple):
    """What an action does. A part that does not apply is None."""

    verb: Hashable
    unit: Hashable = None
    destination: Cell | None = None
    target: Hashable = None


class Place(NamedTuple):
    """An entry of ``places``."""

    cell: Cell
    holder: int | None = None


def read_roster(game: Any, state: Any) -> dict[Hashable, Unit]:
    """The units in play, by id."""
    units: dict[Hashable, Unit] = {}
    for entry in _entries("roster", game.roster, state):
        unit = read_unit(game, entry)
        if units.setdefault(unit.id, unit) is not unit:
            raise ModelError(f"roster gave two units the id {quote(unit.id)}")
    return units


def read_unit(game: Any, entry: Any) -> Unit:
    """One entry of the roster."""
    id_, player, cell, kind, health = _fields("roster", entry, Unit, least=3)
    if not (health is None or _is_number(health)):
        raise ModelError(f"roster gave the health {quote(health)}, which is not a number")
    unit = Unit(id_, _player("roster", player, game), _cell("roster", cell), kind, health)
    _require_hashable("roster", id_, kind)
    if id_ is None:
        raise ModelError(f"roster gave the id None, which stands for no unit: {quote(entry)}")
    return unit


def read_intent(
    game: Any, state: Any, action: Any, units: dict[Hashable, Unit] | None = None
) -> Intent:
    """What a legal action does. With ``units``, those that it names must be among them."""
    given = _call("intent", game.intent, state, action)
    verb, unit, destination, target = _fields("intent", given, Intent, least=4)
    _require_hashable("intent", verb, unit, target)
    for named in (unit, target):
        if not (units is None or named is None or named in units):
            raise ModelError(
                f"intent names the unit {quote(named)} for the action {quote(action)}, but roster "
                "has no such id; give None where an action has no unit or no target"
            )
    return Intent(verb, unit, None if destination is None else _cell("intent", destination), target)


def read_places(game: Any, state: Any) -> list[Place]:
    """The places worth going to."""
    pairs = (_fields("places", it, Place, least=2) for it in _entries("places", game.places, state))
    return [
        Place(_cell("places", cell), None if holder is None else _player("places", holder, game))
        for cell, holder in pairs
    ]


def read_only(game: Any, state: Any, units: Mapping[Hashable, Unit]) -> Any:
    """The position with these units of its roster alone. It may be a finished game.

    One that was left out may block a cell, so check an action in the full state before playing it.
    """
    part = _call("only", game.only, state, units.keys())
    if not all(hasattr(part, name) for name in ("is_terminal", "player")):
        raise ModelError(f"only must give a state, not {quote(part)}")
    if part.is_terminal:
        return part
    if part.player != state.player:
        raise ModelError(
            f"only changed the player to move from {state.player} to {quote(part.player)}, "
            f"for the units {quote(list(units))}"
        )
    found = read_roster(game, part)
    for id_ in {**units, **found}:
        was, now = (its[id_][:3] if id_ in its else None for its in (units, found))
        if was != now:
            raise ModelError(
                "only must keep the ids, players and cells of the units that it is given, and no "
                f"others, but {quote(was)} became {quote(now)}"
            )
    return part


def _call(name: str, method: Callable[..., Any], state: Any, *more: Any) -> Any:
    try:
        return method(state, *more)
    except TacticAIError:
        raise
    except Exception as error:
        given = " and ".join(map(quote, (*more, state)))
        raise ModelError(f"{name} raised {quote(error)} for {given}") from error


def _entries(name: str, method: Callable[..., Any], state: Any) -> list[Any]:
    def listed(state: Any) -> list[Any]:
        given = method(state)
        if isinstance(given, str | dict) or not hasattr(given, "__iter__"):
            raise ModelError(f"{name} must give a list of tuples, not {quote(given)}")
        return [entry for _, entry in zip(range(MAX_UNITS + 1), given, strict=False)]

    entries: list[Any] = _call(name, listed, state)
    if len(entries) > MAX_UNITS:
        raise ModelError(f"{name} gave over {MAX_UNITS} entries")
    return entries


def _fields(name: str, entry: Any, record: Any, least: int) -> tuple[Any, ...]:
    most = len(record._fields)
    if not (isinstance(entry, tuple | list) and least <= len(entry) <= most):
        raise ModelError(f"{name} must give ({', '.join(record._fields)}), not {quote(entry)}")
    return (*entry, *[None] * (most - len(entry)))


def _is_number(value: Any) -> bool:
    return type(value) is int or (isinstance(value, numbers.Real) and abs(float(value)) < 1e15)


def _cell(name: str, given: Any) -> Cell:
    cell = tuple(given) if hasattr(given, "__len__") and not isinstance(given, bytes | dict) else ()
    if not (2 <= len(cell) <= 3 and all(map(_is_number, cell))):
        raise ModelError(f"{name} gave the cell {quote(given)}, which is not (x, y) or (x, y, z)")
    return cell


def _player(name: str, given: Any, game: Any) -> int:
    if not (_is_number(given) and given in range(game.num_players)):
        raise ModelError(
            f"{name} gave the player {quote(given)}, which is not from 0 to {game.num_players - 1}"
        )
    return int(given)


def _require_hashable(name: str, *values: Any) -> None:
    for value in values:
        try:
            hash(value)
        except TypeError:
            raise ModelError(f"{name} gave {quote(value)}, which is not hashable") from None
