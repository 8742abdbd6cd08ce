"""Step 6: an order is a unit, a destination and a target, chosen one after another."""

from typing import Any

from hex_duel.rules import State, destinations, endings, ready_units
from hex_duel.script import promise
from hex_duel.units import DescribedDuel


class StagedDuel(DescribedDuel):
    stages = ("unit", "destination", "target")
    stages_commute = True

    def stage_options(self, state: State, stage: int, chosen: Any) -> dict[Any, float]:
        if stage == 0:
            return dict.fromkeys(ready_units(state), 1.0)
        if stage == 1:
            return {
                (chosen, to): max(promise(state, order) for order in endings(state, chosen, to))
                for to in destinations(state, chosen)
            }
        return {order: promise(state, order) for order in endings(state, *chosen)}
