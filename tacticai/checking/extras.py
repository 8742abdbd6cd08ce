"""Checks of the optional methods. Each passes if the game lacks them."""

import json
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import msgpack

from tacticai.checking.probe import FaultError, Probe, contract
from tacticai.checking.rules import repeatable, some, values_are_sound
from tacticai.codec import DerivedCodec
from tacticai.errors import MissingCapabilityError
from tacticai.rules.content import content_key, index_of, same_content
from tacticai.rules.contract import checked_priors
from tacticai.rules.foresight import check_hiding
from tacticai.rules.walk import first_difference
from tacticai.values import quote

MAX_LISTED = 400
"""With more legal actions, the stages are sampled and not listed."""


def estimates_are_sound(probe: Probe, state: Any) -> None:
    if probe.methods.heuristic:
        values_are_sound(probe, "heuristic", probe.call("heuristic", state), state)
    if probe.methods.play_out:
        values_are_sound(probe, "play_out", probe.call("play_out", state, random.Random(0)), state)
    for name, term in getattr(probe.game, "shaping_terms", {}).items():
        values_are_sound(probe, f"the term {name!r}", term(state), state)


def priors_are_sound(probe: Probe, state: Any) -> None:
    if probe.methods.action_priors:
        actions = probe.actions(state)
        weights, mend = probe.call("action_priors", state, actions), "give one weight an action"
        contract("bad priors", "action_priors", mend, checked_priors, weights, actions, state)


def policies_are_legal(probe: Probe, state: Any) -> None:
    chosen = {
        f"the script {name!r}": script(state, random.Random(0))
        for name, script in getattr(probe.game, "scripts", {}).items()
    }
    if probe.methods.playout_action:
        repeatable_choice = [probe.call("playout_action", state, random.Random(0)) for _ in "12"]
        if not same_content(*repeatable_choice):
            message = "equal arguments and dice gave different actions"
            raise FaultError("outside randomness", "playout_action", message, "draw from rng")
        chosen["playout_action"] = repeatable_choice[0]
    actions = probe.actions(state) if chosen else ()
    for method, action in chosen.items():
        if index_of(actions, action) is None:
            message = f"it chose {quote(action)}, which is not legal"
            raise FaultError("illegal action", method, message, "choose among legal_actions")


def states_round_trip(probe: Probe, state: Any) -> None:
    """For any state."""
    if probe.methods.encode_state:
        back = _round_trip(probe, "state", state)
        if not probe.same(state, back):
            raise _changed(probe, "state", state, back)


def actions_round_trip(probe: Probe, state: Any) -> None:
    for action in some(probe.actions(state)) if probe.methods.encode_action else ():
        if index_of([action], back := _round_trip(probe, "action", action)) is None:
            raise _changed(probe, "action", action, back)


def _round_trip(probe: Probe, kind: str, value: Any) -> Any:
    data = probe.call(f"encode_{kind}", value)
    try:
        received = msgpack.unpackb(msgpack.packb(data))
        json.dumps(received, allow_nan=False)
    except (TypeError, ValueError, OverflowError) as error:
        message = f"{quote(data)} does not pass through msgpack and JSON: {error}"
        mend = "use only lists, maps with text keys, text, 64-bit numbers, booleans and None"
        raise FaultError("codec", f"encode_{kind}", message, mend) from None
    return probe.call(f"decode_{kind}", received)


def _changed(probe: Probe, kind: str, sent: Any, back: Any) -> FaultError:
    where = first_difference(sent, back, kind) or kind
    message = f"{where} changed: {quote(sent)} came back as {quote(back)}"
    mend = "encode every field, and turn lists back into tuples; or use tacticai.DerivedCodec"
    if getattr(type(probe.game), f"decode_{kind}", None) is getattr(DerivedCodec, f"decode_{kind}"):
        mend = "annotate that field with the types of all its parts, as in tuple[Unit, ...]"
    return FaultError("codec", f"decode_{kind}", message, mend)


def stages_match(probe: Probe, state: Any) -> None:
    if not probe.methods.stage_options:
        return
    actions = probe.actions(state)
    whole = len(actions) <= MAX_LISTED
    built = list(_build(probe, state, 0, None, whole))
    extra = _not_among(built, actions)
    missing = _not_among(actions, built) if whole else []
    if extra or missing:
        message = (
            f"the stages lead to {quote(extra[0])}, which is not legal"
            if extra
            else f"no stages lead to the legal action {quote(missing[0])}"
        )
        mend = "offer at the last stage exactly the legal actions"
        raise FaultError("stages", "stage_options", message, mend)


def _not_among(actions: list[Any], others: list[Any]) -> list[Any]:
    keys = set(map(content_key, others))
    return [it for it in actions if content_key(it) not in keys and index_of(others, it) is None]


def _build(probe: Probe, state: Any, stage: int, chosen: Any, whole: bool) -> Iterator[Any]:
    given = probe.call("stage_options", state, stage, chosen)
    if not isinstance(given, Sequence | Mapping) or not given:
        message = f"it gave {quote(given)} at stage {stage}, after {quote(chosen)}"
        mend = "give a list or a map, and offer no option that leads nowhere"
        raise FaultError("stages", "stage_options", message, mend)
    options = list(given) if whole else some(list(given))[: 2 if stage < 4 else 1]
    for option in options:
        if stage + 1 == len(probe.game.stages):
            yield option
        else:
            yield from _build(probe, state, stage + 1, option, whole)


def views_keep_secrets(probe: Probe, state: Any) -> None:
    """A world that is drawn from a view must be no different to the player than the true one."""
    try:
        check_hiding(probe.game)
    except MissingCapabilityError as error:
        missing = "determinise" if probe.methods.view else "view"
        raise FaultError("missing method", missing, str(error), "give the game both") from None
    if not probe.methods.determinise:
        return
    player = state.player
    view = probe.call("view", state, player)
    probe.hides = probe.hides or not probe.same(view, state)
    if not probe.same(probe.call("view", view, player), view):
        raise _leak("view", "the view of a view is another", "leave a view as it is")
    if not same_content(probe.actions(view), actions := probe.actions(state)):
        mend = "offer actions by what the player knows, and settle the rest in apply"
        raise _leak("legal_actions", "the legal actions depend on what is hidden", mend)
    repeatable(probe, "determinise", view, player)
    world = probe.checked_state(
        probe.call("determinise", view, player, random.Random(1)), "determinise"
    )
    twin = probe.call("view", world, player)
    if not probe.same(twin, view):
        message = f"a world drawn from {quote(view)} looks like {quote(twin)}"
        mend = "clear in view all that determinise draws anew, and keep there all that is seen"
        raise _leak("view", message, mend)
    if not same_content(probe.actions(world), actions):
        mend = "offer actions by what the player knows, and settle the rest in apply"
        raise _leak("legal_actions", "the legal actions depend on what is hidden", mend)
    guesses = [probe.call("determinise", it, player, random.Random(2)) for it in (view, twin)]
    if not probe.same(*guesses):
        message = "two equal views give different worlds for the same dice"
        raise _leak("determinise", message, "keep no trace of the true state in a view")


def _leak(method: str, message: str, mend: str) -> FaultError:
    return FaultError("leak", method, message, mend)
