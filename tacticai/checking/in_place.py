"""Checks of `copy_state` and `apply_in_place`. Each passes if the game has neither."""

import random
from typing import Any

from tacticai.checking.probe import FaultError, Probe
from tacticai.checking.rules import some
from tacticai.rules.walk import first_difference
from tacticai.values import quote

PAIR = ("copy_state", "apply_in_place")
_STEPS = 4


def copies_stand_alone(probe: Probe, state: Any) -> None:
    """A copy may share what the rules never change, such as a map, so this plays on it to see."""
    missing = [name for name in PAIR if not probe.has(name)]
    if len(missing) == 1:
        message = "copy_state and apply_in_place work only together, and this one is missing"
        raise FaultError("missing method", missing[0], message, "write it, or remove the other")
    if missing:
        return
    original, rng = probe.copy(state), random.Random(0)
    before = probe.contents(original)
    for first in some(probe.actions(original)):
        twin, action = _copy(probe, original), first
        if not probe.same(twin, original):
            where = first_difference(original, twin) or "state"
            message = f"the copy differs from the original in {where}"
            raise FaultError("bad copy", "copy_state", message, "copy every field")
        for _ in range(_STEPS):
            probe.call_directly("apply_in_place", twin, action, rng)
            if probe.checked_state(twin, "apply_in_place").is_terminal:
                break
            action = rng.choice(probe.actions(twin))
        if probe.contents(original) != before:
            where = first_difference(state, original) or "state"
            message = f"playing on a copy, from {quote(first)}, changed the original's {where}"
            mend = "copy every list, dict, array and object that apply_in_place changes"
            raise FaultError("shared state", "copy_state", message, mend)


def in_place_agrees(probe: Probe, state: Any) -> None:
    if not all(map(probe.has, PAIR)):
        return
    for seed, action in enumerate(some(probe.actions(state))):
        expected, changed = probe.after(state, action, random.Random(seed)), probe.copy(state)
        if changed is state:  # It cannot be deep-copied.
            changed = _copy(probe, state)
        given = probe.call_directly("apply_in_place", changed, action, random.Random(seed))
        if not probe.same(expected, changed):
            where = first_difference(expected, changed) or "state"
            message = f"after {quote(action)} on equal dice, it differs from apply in {where}"
            mend = "write apply as copy_state and then apply_in_place, so that the rules exist once"
            if given is not None and given is not changed:
                mend = "change the state that it is given; what it returns is ignored"
            raise FaultError("in place disagrees", "apply_in_place", message, mend)


def _copy(probe: Probe, state: Any) -> Any:
    return probe.checked_state(probe.call_directly("copy_state", state), "copy_state")
