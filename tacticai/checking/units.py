"""Checks of `roster`, `intent`, `places` and `only`. Each passes if the game lacks them."""

import inspect
import random
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from tacticai.checking.probe import FaultError, Probe, raised
from tacticai.checking.rules import some, values_are_sound
from tacticai.errors import ModelError
from tacticai.rules.content import index_of
from tacticai.rules.units import Intent, Unit, read_intent, read_only, read_places, read_roster
from tacticai.values import quote

_T = TypeVar("_T")
_Units = dict[Hashable, Unit]

_MEANINGS = {
    "roster": ("state", "(id, player, cell, kind, health) for each unit in play"),
    "intent": ("state, action", "(verb, unit id, destination cell, target id)"),
    "places": ("state", "(cell, holder or None) for each place worth going to"),
    "only": ("state, ids", "the same position with these units alone"),
}

_LEAST_DOUBTS, _DOUBTS_A_MATCH = 12, 4
"""A unit may be pushed, or a shot go astray, so only what is wrong as a rule is a fault."""


def names_mean_units(probe: Probe, state: Any) -> None:
    """For any state."""
    for name in _MEANINGS:
        if (method := getattr(probe.methods, name)) and not _is_usable(probe, name):
            wanted = _MEANINGS[name][0]
            raise _fault(name, f"it takes {inspect.signature(method)}, and not ({wanted})")
    if probe.methods.roster:
        units = _roster(probe, state)
        if _roster(probe, state) != units:
            raise _fault("roster", "two calls for one state gave different units")
        fallen = [it for it in units.values() if it.health is not None and it.health <= 0]
        if fallen and not state.is_terminal:
            mend = "leave out the fallen, and give one that is still in play a health above 0"
            raise _fault("roster", f"it lists {quote(fallen[0])}, which has no health", mend)
        if probe.methods.view and probe.methods.determinise and not state.is_terminal:
            _roster(probe, probe.call("view", state, state.player))
    if probe.methods.places:
        _read("places", read_places, probe.game, state)
    for name in ("intent", "only"):
        if probe.has(name) and not probe.methods.roster:
            mend = f"write roster, or rename {name} if it means something else"
            raise FaultError("missing method", "roster", f"{name} works only with it", mend)


def intents_come_true(probe: Probe, state: Any) -> None:
    """Ids need hold only within one state, so units are followed by their cells."""
    if not (_is_usable(probe, "intent") and _is_usable(probe, "roster")):
        return
    units, actions = _roster(probe, state), probe.actions(state)
    intents = [_intent(probe, state, action, units) for action in actions[:2000]]
    aimed = [at for at, intent in enumerate(intents) if intent.target is not None]
    for at in some(list(range(len(intents)))) + (some(aimed) if aimed else []):
        after = _roster(probe, probe.after(state, actions[at], random.Random(at)))
        said = f"it gives {quote(intents[at])} for {quote(actions[at])}, but"
        for claim, holds, truth in _claims(intents[at], state.player, units, after):
            tally = probe.tallies[claim]
            tally[holds] += 1
            if not holds and tally[False] >= max(_LEAST_DOUBTS, _DOUBTS_A_MATCH * tally[True]):
                mend = f"make the {claim} agree with the rules and with roster"
                raise _fault("intent", f"{said} {truth}", mend)


def _claims(intent: Intent, player: int, old: _Units, new: _Units) -> list[tuple[str, bool, str]]:
    """Each part of the intent that the step can test, whether it holds, and what happened."""
    claims = []
    before, after = ({it.cell for it in its.values() if it.player == player} for its in (old, new))
    if intent.unit is not None:
        actor = old[intent.unit]
        truth = f"player {player} is to move, and roster gives that unit to player {actor.player}"
        claims.append(("unit's player", actor.player == player, truth))
        if len(before - after) == len(after - before) == 1:
            (start,), (end,) = before - after, after - before
            truth = f"the unit at {start} went to {end}"
            claims.append(("unit", actor.cell == start, truth))
            claims.append(("destination", intent.destination == end, truth))
    left = {(it.player, it.cell, it.health) for it in new.values()}
    hurt = [it for it in old.values() if it.player != player and it[1:3] + it[4:] not in left]
    if intent.target is not None and len(hurt) == 1:
        truth = f"it was {quote(hurt[0])} that changed"
        claims.append(("target", hurt[0].id == intent.target, truth))
    return claims


def only_keeps_the_position(probe: Probe, state: Any) -> None:
    if not (_is_usable(probe, "only") and _is_usable(probe, "roster")):
        return
    units, actions, before = _roster(probe, state), probe.actions(state), probe.contents(state)
    whole = _read("only", read_only, probe.game, state, units)
    if whole.is_terminal or len(probe.actions(whole)) != len(actions):
        raise _fault("only", "with all the units, the legal actions are not those of the state")
    action = some(actions)[0]
    intent = _intent(probe, state, action, units) if _is_usable(probe, "intent") else None
    rng = random.Random(len(actions))
    if intent and intent.unit is not None:
        kept = [it for it in units if it in (intent.unit, intent.target) or rng.random() < 0.5]
    else:
        kept = [it for it in units if units[it].player == state.player or rng.random() < 0.5]
    part = _read("only", read_only, probe.game, state, {it: units[it] for it in kept})
    if probe.contents(state) != before:
        raise FaultError("mutation", "only", "it changed its state", "work on a copy")
    if part.is_terminal:
        values_are_sound(probe, "returns", probe.call("returns", part), part)
    elif intent and index_of(probe.actions(part), action) is not None:
        if (meant := _intent(probe, part, action, _roster(probe, part))) != intent:
            message = f"{quote(action)} means {quote(meant)} there, and not {quote(intent)}"
            raise _fault("only", message, "keep each unit's place in the state, or its number")
        probe.after(part, action, rng)


def _is_usable(probe: Probe, name: str) -> bool:
    """Whether it is there, and takes the arguments that it will be given."""
    try:
        inspect.signature(getattr(probe.methods, name)).bind(*_MEANINGS[name][0].split())
    except TypeError:
        return False
    return True


def _roster(probe: Probe, state: Any) -> _Units:
    return _read("roster", read_roster, probe.game, state)


def _intent(probe: Probe, state: Any, action: Any, units: _Units) -> Intent:
    return _read("intent", read_intent, probe.game, state, action, units)


def _read(name: str, reader: Callable[..., _T], *arguments: Any) -> _T:
    try:
        return reader(*arguments)
    except ModelError as error:
        if isinstance(error.__cause__, Exception):
            raise raised(name, error.__cause__, f"see the traceback; {_mend(name)}") from None
        raise _fault(name, str(error)) from None


def _fault(name: str, message: str, mend: str | None = None) -> FaultError:
    return FaultError("units", name, message, mend or _mend(name))


def _mend(name: str) -> str:
    parameters, meaning = _MEANINGS[name]
    return f"{name}({parameters}) must give {meaning}. If yours means something else, rename it"
