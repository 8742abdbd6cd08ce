"""Checks of the four methods. Each takes an unfinished state, unless it says otherwise."""

import random
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from tacticai.checking.probe import FaultError, Probe, contract, listed
from tacticai.rules.content import content_key, same_content
from tacticai.rules.contract import checked_values
from tacticai.rules.foresight import check_apply, check_dice
from tacticai.rules.walk import first_difference
from tacticai.values import quote

TRIED_ACTIONS = 4
_ROLLS = 3
_NEW_STATE = "build a new state, and copy any list, dict or array before changing it"


def some(actions: list[Any]) -> list[Any]:
    """A few of the actions, always the same for one list."""
    rng = random.Random(quote(actions[len(actions) // 2]) + str(len(actions)))
    return rng.sample(actions, min(len(actions), TRIED_ACTIONS))


def readers_leave_the_state(probe: Probe, state: Any) -> None:
    """For any state. Private fields may be caches, and are not looked at."""
    calls: dict[str, tuple[Any, ...]] = {"returns": ()}
    if not state.is_terminal:
        rng = random.Random(0)
        calls = {"legal_actions": (), "heuristic": (), "playout_action": (rng,), "play_out": (rng,)}
        calls |= {"view": (state.player,)} if probe.methods.determinise else {}
    own = probe.copy(state)
    before = probe.contents(own, private=False)
    for method, rest in calls.items():
        if probe.has(method):
            given = probe.call_directly(method, own, *rest)
            if method == "legal_actions" and isinstance(given, Iterator):
                listed(given, own)
            if probe.contents(own, private=False) != before:
                probe.mutates = True
                message = f"it changed {first_difference(state, own) or 'its state'}"
                raise FaultError("mutation", method, message, "work on a copy")


def apply_leaves_the_state(probe: Probe, state: Any) -> None:
    own = probe.copy(state)
    actions = some(probe.actions(own))
    before = probe.contents(own)
    results: list[tuple[Any, Any]] = []
    for action in actions:
        after = probe.call_directly("apply", own, action, random.Random(0))
        if probe.contents(own) != before:
            probe.mutates = True
            message = f"{quote(action)} changed the state that it was given{_where(state, own)}"
            raise FaultError("mutation", "apply", message, _NEW_STATE)
        if any(probe.contents(earlier) != was for earlier, was in results):
            message = f"{quote(action)} changed a state that an earlier call had returned"
            raise FaultError("shared state", "apply", message, _NEW_STATE)
        results.append((after, probe.contents(after)))


def actions_are_sound(probe: Probe, state: Any) -> None:
    actions = probe.actions(state)
    keys = [content_key(action) for action in actions]
    ((commonest, count),) = Counter(keys).most_common(1)
    if count > 1:
        message = f"{quote(actions[keys.index(commonest)])} is listed {count} times"
        mend = "list each once, and give weights by action_priors"
        raise FaultError("duplicate action", "legal_actions", message, mend)


def actions_are_steady(probe: Probe, state: Any) -> None:
    actions, given = probe.actions(state), probe.call("legal_actions", state)
    if not same_content(listed(given, state), actions):
        message = "two calls for one state gave different lists"
        mend = "give equal actions in one order, and leave all dice to apply"
        raise FaultError("unsteady actions", "legal_actions", message, mend)
    after = probe.after(probe.copy(state), actions[0], random.Random(0))
    if not after.is_terminal:
        probe.call("legal_actions", after)
    if not isinstance(given, Iterator) and not same_content(listed(given, state), actions):
        message = "a list that it had returned changed later"
        raise FaultError("shared state", "legal_actions", message, "return a new list each time")


def dice_come_from_rng(probe: Probe, state: Any) -> None:
    for action in some(probe.actions(state)):
        repeatable(probe, "apply", state, action)


def deterministic_is_true(probe: Probe, state: Any) -> None:
    for action in some(probe.actions(state)) if probe.game.deterministic else ():
        rng = random.Random(0)
        first = probe.after(state, action, rng)
        if rng.getstate() == random.Random(0).getstate():
            continue
        if not all(probe.same(first, probe.after(state, action, rng)) for _ in range(20)):
            raise false_deterministic(action)


def false_deterministic(action: Any) -> FaultError:
    message = f"the result of {quote(action)} depends on rng"
    return FaultError("false deterministic", "apply", message, "set deterministic = False")


def dice_are_not_foreseen(probe: Probe, state: Any) -> None:
    mend = "keep no generator and no seed for the dice in the state"
    contract("outside randomness", "apply", mend, check_apply, probe.game)
    contract("outside randomness", "apply", mend, check_dice, probe.game, state)


def start_is_repeatable(probe: Probe, state: Any) -> None:
    repeatable(probe, "initial_state")


def repeatable(probe: Probe, method: str, *arguments: Any) -> None:
    """Equal dice must give equal results, and the global generators must be left alone."""
    before = _global_dice()
    first, *others = (probe.call(method, *arguments, random.Random(0)) for _ in range(_ROLLS))
    if _global_dice() != before:
        message = "it draws from the global generator of random or of NumPy"
    elif unlike := [other for other in others if not probe.same(first, other)]:
        message = f"equal arguments and dice gave different results{_where(first, unlike[0])}"
    else:
        return
    mend = (
        "draw all dice from rng, and keep nothing that changes on the model. If a field is only a "
        "clock or a log, write a state_key that leaves it out"
    )
    raise FaultError("outside randomness", method, message, mend)


def returns_are_sound(probe: Probe, state: Any) -> None:
    """For a finished state."""
    values_are_sound(probe, "returns", probe.call("returns", state), state)


def values_are_sound(probe: Probe, method: str, values: Any, state: Any) -> None:
    players = probe.game.num_players
    mend = f"give a list of {players} numbers, scaled to run from -1 to 1"
    contract("bad values", method, mend, checked_values, values, method, players, state)


def _where(first: Any, second: Any) -> str:
    path = first_difference(first, second)
    return f", in {path}" if path else ""


def _global_dice() -> tuple[Any, ...]:
    numpy: Any = np.random.get_state()
    return random.getstate(), numpy[1].tobytes(), numpy[2]
