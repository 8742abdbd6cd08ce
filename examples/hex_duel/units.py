"""Step 5: the game says what its units are, so that the SDK need not guess."""

from typing import Any

from hex_duel.hints import HintedDuel
from hex_duel.rules import SQUAD, Order, State


class Units:
    feature_roles = {"distance": "odd rows"}

    def roster(self, state: State) -> list[Any]:
        alive = [(n, unit) for n, unit in enumerate(state.units) if unit.health]
        return [(n, n // SQUAD, unit.cell, "soldier", unit.health) for n, unit in alive]

    def intent(self, state: State, order: Order) -> tuple[Any, ...]:
        return "walk" if order.target is None else "shoot", order.unit, order.to, order.target

    def places(self, state: State) -> list[Any]:
        return []  # A flag would be (cell, holder).


class DescribedDuel(Units, HintedDuel):
    pass
