"""What the game says of its units, for learning, large battles and playtests."""

import functools
from collections import Counter
from collections.abc import Collection

from tacticai.kernel import KernelModel
from tacticai_skirmish.pieces import Cell, Order, State, Unit
from tacticai_skirmish.scenario import EXIT, ZONE, Scenario, UnitType

_GONE = Unit(None, 0)


class Forces(KernelModel[State, Order]):
    """A part of `Skirmish`. A unit's id is its number."""

    scenario: Scenario
    _roster: list[tuple[int, UnitType, Cell]]

    def roster(self, state: State) -> list[tuple[int, int, Cell, str, int]]:
        """In a view, the hidden units are left out."""
        return [
            (number, team, unit.at, kind.name, unit.health)
            for number, (unit, (team, kind, _)) in enumerate(
                zip(state.units, self._roster, strict=True)
            )
            if unit.at
        ]

    def intent(self, state: State, action: Order) -> tuple[str, int, Cell, int | None]:
        return action.act, action.unit, action.to, action.target

    def places(self, state: State) -> list[tuple[Cell, int | None]]:
        """The middle of each zone, held by the team with most units in it, and of the exit."""
        units = self.roster(state)
        places: list[tuple[Cell, int | None]] = []
        for middle, zone in self._places:
            teams = Counter(team for _, team, cell, _, _ in units if cell in zone)
            (first, most), (_, next_most), *_ = *teams.most_common(2), (None, 0), (None, 0)
            places.append((middle, first if most > next_most else None))
        return places

    def only(self, state: State, ids: Collection[int]) -> State:
        """If the player to move is left with no unit to order, time has run out."""
        units = tuple(unit if at in ids else _GONE for at, unit in enumerate(state.units))
        goes_on = any(
            team == state.player and unit.health and not unit.acted
            for unit, (team, _, _) in zip(units, self._roster, strict=True)
        )
        rest = state._replace(units=units, turns_left=state.turns_left * goes_on)
        return self.unpack_state(self._pack(rest))

    @functools.cached_property
    def _places(self) -> list[tuple[Cell, set[Cell]]]:
        grid, objectives = self.scenario.grid, {team.objective for team in self.scenario.teams}
        zones = self.scenario.zones or [set(grid.find(ZONE))] * ("hold" in objectives)
        places = [(_middle(zone), zone) for zone in zones if zone]
        exits = grid.find(EXIT) if "exit" in objectives else []
        return places + ([(_middle(exits), set())] if exits else [])


def _middle(cells: Collection[Cell]) -> Cell:
    x, y = (sum(along) / len(cells) for along in zip(*cells, strict=True))
    return min(sorted(cells), key=lambda cell: (cell[0] - x) ** 2 + (cell[1] - y) ** 2)
