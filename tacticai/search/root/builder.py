"""Describes a position to the race, whoever runs the rules."""

import functools
import random
from collections.abc import Sequence
from typing import Any

import attrs

from tacticai.rules.content import index_of
from tacticai.rules.contract import checked_player, checked_priors
from tacticai.search.likeness import Traits, most_alike
from tacticai.search.playouts.base import Playouts
from tacticai.search.root.race import MOST_LOOKS, Setup


@attrs.frozen(slots=False)
class Position:
    """A state to choose in. Under hidden information it is the view of the player to move."""

    game: Any
    state: Any
    actions: Sequence[Any]
    script: int | None
    """The index of the action that ``playout_action`` takes."""
    priors: Sequence[float] | None

    @functools.cached_property
    def traits(self) -> Traits:
        return Traits(self.game, self.state, self.actions)

    def setup(self, seed: int, turns: int, **settings: Any) -> Setup:
        """For a race between its actions. ``settings`` are the other fields of a `Setup`."""
        traits, script = self.traits, self.script
        likeness = [0] * len(self.actions) if script is None else traits.likeness(script)
        return Setup(traits.kinds, likeness, self.priors, script, seed, turns, **settings)


def build_position(
    playouts: Playouts, state: Any, rng: random.Random, allowed: Sequence[Any] = ()
) -> Position:
    """With the ``allowed`` actions, or else all. Of very many, it keeps a sample."""
    game, hints = playouts.game, playouts.hints
    player, script = checked_player(game, state), None
    if hints.playout_action:
        world = playouts.determinise(state, player, rng) if playouts.determinise else state
        action = playouts.script_at_root(world, rng)
    actions = allowed or hints.legal_actions(state)
    if len(actions) > 4 * MOST_LOOKS:
        actions = [actions[at] for at in sorted(rng.sample(range(len(actions)), 4 * MOST_LOOKS))]
    actions = list(actions)
    if hints.playout_action and (script := index_of(actions, action)) is None:
        if not (allowed or hints.is_closed) and playouts.is_legal(state, action):
            actions.append(action)
        script = index_of(actions, most_alike(action, actions))
    weights = playouts.priors(state, actions)
    priors = None if weights is None else checked_priors(weights, actions, state)
    if priors is None or priors.min() == priors.max():
        return Position(game, state, actions, script, None)
    return Position(game, state, actions, script, (priors / priors.max()).tolist())
