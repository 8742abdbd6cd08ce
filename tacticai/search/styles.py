"""The named styles, as scores of a position that are read from its units."""

import math
from typing import Any

from tacticai.errors import MissingCapabilityError
from tacticai.learning.records import is_stated, records_of
from tacticai.learning.survey import surveyed
from tacticai.rules.methods import is_hosted
from tacticai.rules.units import Unit, read_roster

STYLES = {"cautious": (0.35, 0.15, 0.5), "aggressive": (0.0, 0.45, -0.55)}
"""The weights of the player's own health, of the harm done to its foes, and of their distance."""

NEAR = 4.0
"""At this many cells, distance has half of its weight."""


class Style:
    """A function of a state and a player, from -1 to 1."""

    def __init__(self, game: Any, own: float, harm: float, distance: float) -> None:
        self._game, self._weights, self._full = game, (own, harm, distance), 1.0
        self._guess = None
        if not is_stated(game):
            if is_hosted(game) or (found := surveyed(game)).failure:
                raise MissingCapabilityError(
                    f"a named style needs {type(game).__name__} to define roster and intent "
                    "(see tacticai.capabilities.Units)"
                )
            self._guess = records_of(game, found.layout, stated=False)

    def _units(self, state: Any) -> list[Unit]:
        if not self._guess:
            return list(read_roster(self._game, state).values())
        units: list[Unit] = self._guess.read(
            state, (), lambda units, *_: list(map(Unit._make, units))
        )
        return units

    def begin(self, state: Any) -> None:
        """Health counts as a share of the most that a player has been seen to have."""
        units = self._units(state)
        for player in range(self._game.num_players):
            self._full = max(self._full, _health([it for it in units if it.player == player]))

    def __call__(self, state: Any, player: int) -> float:
        units = self._units(state)
        own = [unit for unit in units if unit.player == player]
        foes = [unit for unit in units if unit.player != player]
        gaps = [min(math.dist(it.cell, foe.cell) for foe in foes) for it in own if foes]
        terms = (
            min(_health(own) / self._full, 2) - 1,
            1 - min(_health(foes) / self._full / max(self._game.num_players - 1, 1), 2),
            sum(gap / (gap + NEAR) for gap in gaps) / max(len(gaps), 1),
        )
        return sum(weight * term for weight, term in zip(self._weights, terms, strict=True))


def _health(units: list[Unit]) -> float:
    return sum(1 if unit.health is None else max(unit.health, 0) for unit in units)
