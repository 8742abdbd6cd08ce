"""What an action is called, and how to keep an agent from one kind of them."""

import enum
import json
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from tacticai.agent import Agent
from tacticai.arena.ground import fields_of
from tacticai.arena.specs import AgentSpec
from tacticai.arena.text import word
from tacticai.rules.contract import checked_actions
from tacticai.rules.methods import methods_of

PLAIN_UNIT, PLAIN_VERB = "unit", "act"
"""The names of a kind and of a verb that have none."""

_VERB_FIELDS = ("verb", "kind", "type", "action", "name")


def verb_reader(game: Any) -> Callable[[Any, Any], str]:
    """Names a state's action: by ``intent``, or else by ``draw_action``, or else by its look."""
    intent, draw = methods_of(game).intent, methods_of(game).draw_action

    def read(state: Any, action: Any) -> str:
        if intent is not None:
            verb = intent(state, action)[0]
        elif draw is not None:
            gesture = draw(state, action)
            verb = gesture.verb or ("move" if gesture.end else _guess(action))
        else:
            verb = _guess(action)
        return PLAIN_VERB if verb is None else word(verb)

    return read


def kind_name(kind: object) -> str:
    """A kind of unit, as the report names it."""
    return PLAIN_UNIT if kind is None else word(kind)


def _guess(action: Any) -> object:
    if isinstance(action, enum.Enum | int):
        return action
    if isinstance(action, str):
        return next(iter(action.split()), None)
    if type(action) in (tuple, list):
        return next((part for part in action if isinstance(part, str | enum.Enum)), None)
    is_map = isinstance(action, Mapping)
    fields = action if is_map else fields_of(action)
    named = (fields.get(name) for name in _VERB_FIELDS)
    otherwise = None if is_map else type(action)
    return next((it for it in named if isinstance(it, str | enum.Enum)), otherwise)


@attrs.frozen
class Ban:
    """A verb that may not be used, or a kind of unit that may neither move nor take a target."""

    what: str
    """``"verb"`` or ``"unit"``."""
    name: str

    def offence(self, game: Any) -> Callable[[Any, Any], int]:
        """Gives 0 for an action that keeps the ban, 1 for a forbidden unit's walk, and else 2."""
        verb = verb_reader(game)

        def of_a_unit(state: Any, action: Any) -> int:
            _, actor, destination, target = game.intent(state, action)
            for id_, _, cell, *rest in game.roster(state):
                if id_ == actor and kind_name(rest[0] if rest else None) == self.name:
                    walks = destination is not None and tuple(destination) != tuple(cell)
                    return int(walks) if target is None else 2
            return 0

        if self.what == "unit":
            return of_a_unit
        return lambda state, action: 2 * (verb(state, action) == self.name)

    def allow(self, game: Any) -> Callable[[Any, Any], bool]:
        """Allows the actions that offend least, since the rules may offer none that is idle."""
        offence, last = self.offence(game), (None, 0)

        def allows(state: Any, action: Any) -> bool:
            nonlocal last
            if not (own := offence(state, action)):
                return True
            seen, least = last
            if seen is not state:
                least = min(offence(state, it) for it in checked_actions(game, state))
                last = state, least
            return own <= least

        return allows


@attrs.frozen(eq=False, repr=False)
class Restricted:
    """Builds an agent that obeys a ban, as well as any ``allow`` of its own."""

    spec: AgentSpec
    ban: Ban

    def __call__(self, game: Any, *, seed: int) -> Agent[Any, Any]:
        own, allow = self.spec.options.get("allow"), self.ban.allow(game)
        both = allow if own is None else lambda *move: own(*move) and allow(*move)
        options = self.spec.options | {"allow": both}
        return attrs.evolve(self.spec, options=options).build(game, seed)

    def __repr__(self) -> str:
        return f"{self.spec.name} without {json.dumps(self.ban.name)}"
