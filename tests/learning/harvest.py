"""One small game, with its states and actions spelled in the ways that users spell them."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from tacticai import ForwardModel, PolicyAgent

STEPS = ((0, 1), (1, 0), (0, -1), (-1, 0))


class Farmer(NamedTuple):
    side: int
    pos: tuple[int, int]


@dataclass(frozen=True)
class Field:
    farmers: tuple[Farmer, ...]
    crops: tuple[tuple[int, int], ...]
    baskets: tuple[int, int]
    player: int
    day: int = 0

    @property
    def is_terminal(self):
        return self.day >= 20 or not self.crops


class Harvest(ForwardModel):
    """Two farmers race for crops. Reaping takes a turn, so walking pays only later."""

    deterministic = True

    def __init__(self, size=6):
        self.size = size

    def initial_state(self, rng):
        cells = rng.sample([(x, y) for x in range(self.size) for y in range(self.size)], 7)
        return Field((Farmer(0, cells[0]), Farmer(1, cells[1])), tuple(cells[2:]), (0, 0), 0)

    def legal_actions(self, state):
        x, y = here = state.farmers[state.player].pos
        cells = [(x + dx, y + dy) for dx, dy in STEPS]
        free = [it for it in cells if it != state.farmers[1 - state.player].pos]
        walks = [("walk", here, it) for it in free if min(it) >= 0 and max(it) < self.size]
        return [("rest", here), *walks, *[("reap", here)] * (here in state.crops)]

    def apply(self, state, action, rng):
        me, farmers, baskets = state.player, list(state.farmers), list(state.baskets)
        crops = state.crops
        if action[0] == "walk":
            farmers[me] = Farmer(me, tuple(action[2]))
        elif action[0] == "reap":
            crops = tuple(it for it in crops if it != farmers[me].pos)
            baskets[me] += 1
        changes = {"farmers": tuple(farmers), "crops": crops, "baskets": tuple(baskets)}
        return replace(state, **changes, player=1 - me, day=state.day + 1)

    def returns(self, state):
        lead = np.sign(state.baskets[0] - state.baskets[1]).item()
        return lead, -lead

    def heuristic(self, state):
        lead = (state.baskets[0] - state.baskets[1]) / 6
        return lead, -lead

    def script(self, state, rng):
        def worth(action):
            x, y = action[-1]
            way = min(abs(x - cx) + abs(y - cy) for cx, cy in state.crops)
            return 9 * (action[0] == "reap") - way + rng.random() / 2

        return max(self.legal_actions(state), key=worth)


class StatedHarvest(Harvest):
    name = "Harvest"

    def roster(self, state):
        return [(it.side, it.side, it.pos) for it in state.farmers]

    def intent(self, state, action):
        return action[0], state.player, action[2] if action[0] == "walk" else None, None

    def places(self, state):
        return [(cell, None) for cell in state.crops]


class Versioned(StatedHarvest):
    """The game of the sample files that hold a fingerprint."""

    rules_version = 1


class Bare(ForwardModel):
    """Harvest with the four methods alone."""

    name, size, script = "Harvest", 6, Harvest.script
    initial_state, legal_actions = Harvest.initial_state, Harvest.legal_actions
    apply, returns = Harvest.apply, Harvest.returns


class Reaper(PolicyAgent):
    def choose(self, state, actions):
        return self.game.script(state, self.rng)


class Thing:
    """A plain object, with no __eq__."""

    def __init__(self, **fields):
        vars(self).update(fields)


class Colour(Enum):
    RED = "red"
    BLUE = "blue"


class Respelled(Harvest):
    """Harvest with other states and actions. `spell` gives the fields of a state."""

    def __init__(self, spell, spell_action=lambda action: action):
        super().__init__()
        self._rules, self._spell, self._spell_action = Harvest(), spell, spell_action

    def _dress(self, field):
        fields = self._spell(field)
        return Thing(player=field.player, is_terminal=field.is_terminal, _field=field, **fields)

    def initial_state(self, rng):
        return self._dress(self._rules.initial_state(rng))

    def legal_actions(self, state):
        return list(map(self._spell_action, self._rules.legal_actions(state._field)))

    def apply(self, state, action, rng):
        plain = self._rules.legal_actions(state._field)
        shown = [getattr(it, "__dict__", it) for it in self.legal_actions(state)]
        chosen = plain[shown.index(getattr(action, "__dict__", action))]
        return self._dress(self._rules.apply(state._field, chosen, rng))

    def returns(self, state):
        return self._rules.returns(state._field)

    def heuristic(self, state):
        return self._rules.heuristic(state._field)
