"""Finds the quickest win, or the slowest loss, where a proof may have gone round in circles.

The tree shares positions only at equal depth, so its first proof can hold needless repetitions,
and a player who proves the game anew at each turn might never finish it.
"""

import math
import random
from collections.abc import Callable, Hashable
from typing import Any

import attrs
import numpy as np

from tacticai.agent import Decision
from tacticai.rules.content import index_of
from tacticai.rules.contract import checked_actions, checked_values
from tacticai.search.choices import instead
from tacticai.search.drivers.base import SearchLimits
from tacticai.search.tree.layout import ROOT, Tree

MOST_ACTIONS = 3000
"""That are applied in the look for a shorter way."""

_NODES_SEEN = 1024


def may_be_shortened(decision: Decision[Any], tree: Tree) -> bool:
    """Whether it is a long proof of a win or a loss, in a game whose positions come again."""
    if not (decision.proven and abs(decision.value) == 1 and tree.nodes[ROOT]["distance"] > 1):
        return False
    nodes = tree.nodes[: min(int(tree.header["node_count"]), _NODES_SEEN)]
    playing = nodes["player"] >= 0
    keys, plies = nodes["key"][playing], nodes["ply"][playing]
    order = keys.argsort()
    return bool(((np.diff(keys[order]) == 0) & (np.diff(plies[order]) != 0)).any())


def shortened(
    decision: Decision[Any],
    game: Any,
    root: Any,
    depth: int,
    key_of: Callable[[Any], Hashable],
    limits: SearchLimits,
) -> Decision[Any]:
    """The decision, or one that is as certain and better paced, within ``depth`` actions."""
    seat, result, rng = root.player, decision.value, random.Random(0)
    states, plies, places = [root], [0], {key_of(root): 0}
    following: dict[int, list[int]] = {}
    distances: dict[int, float] = {}
    applied = 0
    for at, state in enumerate(states):
        if state.is_terminal:
            if (
                checked_values(game.returns(state), "returns", game.num_players, state)[seat]
                == result
            ):
                distances[at] = 0
        elif plies[at] < depth and applied < MOST_ACTIONS and not limits.expired():
            following[at] = []
            for action in checked_actions(game, state):
                after, applied = game.apply(state, action, rng), applied + 1
                following[at].append(places.setdefault(key_of(after), len(states)))
                if following[at][-1] == len(states):
                    states.append(after)
                    plies.append(plies[at] + 1)

    before = None
    while before != distances and not limits.expired():
        before = dict(distances)
        for at in reversed(following):
            pick = min if (states[at].player == seat) == (result > 0) else max
            distances[at] = 1 + pick(distances.get(child, math.inf) for child in following[at])
    actions = checked_actions(game, root)
    own = index_of(actions, decision.action)
    if before != distances or own is None or not following:
        return decision
    paces = [result * distances.get(child, math.inf) for child in following[0]]
    best = paces.index(min(paces))
    if paces[best] >= paces[own] or (result > 0 and paces[best] >= depth):
        return decision
    found = instead(decision, actions[best], "proven")
    chosen = attrs.evolve(found.candidates[0], value=result, proven=True)
    return attrs.evolve(
        found, value=result, proven=True, candidates=(chosen, *found.candidates[1:])
    )
