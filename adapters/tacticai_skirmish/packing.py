"""States into the kernel's record and back. The kernel checks no bounds, so this does."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tacticai import InvalidStateError
from tacticai.kernel import GAME_OVER, Record
from tacticai.values import as_int, quote
from tacticai_skirmish.layout import MAX_UNSEEN, NOWHERE, UNIT
from tacticai_skirmish.pieces import Cell, State, Unit
from tacticai_skirmish.rules import UNDECIDED_GAME, winner
from tacticai_skirmish.scenario import MAX_ROUNDS, MAX_SIZE, WALKABLE, Scenario, cell_fault

_REMEMBERED = 6
_ROW = np.dtype((np.void, UNIT.itemsize))


class Packer:
    """Remembers the last states that it unpacked, beside the bytes of their units.

    The next call is most often for one of those, and an order changes few units.
    """

    def __init__(self, scenario: Scenario, world: Record) -> None:
        self._scenario, self._world, self._roster = scenario, world, scenario.roster
        self.numbers: dict[Cell | None, int] = {
            (x, y): y * MAX_SIZE + x
            for y, row in enumerate(scenario.rows)
            for x, symbol in enumerate(row)
            if symbol in WALKABLE
        } | {None: NOWHERE}
        self.cells: dict[int, Any] = {number: cell for cell, number in self.numbers.items()}
        # Newest first. It is replaced and never changed, since threads may share a game.
        self._recent: tuple[tuple[State, NDArray[np.void]], ...] = ()

    def pack(self, state: State, record: Record) -> None:
        """Whether the game is over is worked out here, and not read from the state."""
        error, teams, count = InvalidStateError, len(self._scenario.teams), len(self._roster)
        for known, packed in self._recent:
            if known is state:  # It came from the kernel, and needs no check.
                record["player"] = GAME_OVER if state.is_terminal else state.player
                record["team"], record["turns_left"] = state.player, state.turns_left
                record["scores"][:teams] = state.scores
                record["units"][:count].view(_ROW)[:] = packed
                return
        if not isinstance(state, State):
            raise error(f"{quote(state)} is not a skirmish State", "state")
        for field, wanted in (("units", count), ("scores", teams)):
            if len(getattr(state, field)) != wanted:
                raise error(f"{field} must have {wanted} entries in this scenario", field)
        record["team"] = team = as_int(state.player, "player", 0, teams - 1, error=error)
        turns = self._scenario.rounds * teams
        record["turns_left"] = as_int(state.turns_left, "turns_left", 0, turns, error=error)
        record["scores"][:teams] = [
            as_int(s, "scores", 0, MAX_ROUNDS, error=error) for s in state.scores
        ]
        record["units"][:count] = rows = list(map(self._row, range(count), state.units))
        self._check_crowding([row[0] for row in rows], state)
        over = winner(self._world, record) != UNDECIDED_GAME
        record["player"] = GAME_OVER if over else team
        squad = state.units[self._world["first"][team] : self._world["first"][team + 1]]
        if not over and all(unit.acted or not unit.health for unit in squad):
            raise error(f"player {team} is to move, but has no unit left to act", "player")

    def unpack(self, record: Record) -> State:
        rows = record["units"][: len(self._roster)]
        packed = rows.view(_ROW).copy()
        state = State(
            units=self._unpack_units(rows, packed),
            player=int(record["team"]),
            turns_left=int(record["turns_left"]),
            scores=tuple(record["scores"][: len(self._scenario.teams)].tolist()),
            is_terminal=bool(record["player"] == GAME_OVER),
        )
        self._recent = ((state, packed), *self._recent[: _REMEMBERED - 1])
        return state

    def _unpack_units(self, rows: NDArray[np.void], packed: NDArray[np.void]) -> tuple[Unit, ...]:
        if not self._recent:
            return tuple(self._unit(*row) for row in rows.tolist())
        last, before = self._recent[0]
        units = list(last.units)
        for number in (packed != before).nonzero()[0].tolist():
            units[number] = self._unit(*rows[number].item())
        return tuple(units)

    def _unit(self, at: int, seen: int, came: int, *numbers: int) -> Unit:
        cells, (health, grenades, acted, watch, unseen, _) = self.cells, numbers
        return Unit(
            cells[at], health, grenades, acted > 0, watch > 0, unseen, cells[seen], cells[came]
        )

    def _row(self, number: int, unit: Unit) -> tuple[int, ...]:
        numbers, kind = self.numbers, self._roster[number][1]
        try:
            at, health, grenades, acted, watch, unseen, seen, came = unit
            sound = (
                health in range(kind.health + 1)
                and grenades in range(10)
                and unseen in range(MAX_UNSEEN + 1 if self._scenario.fog and health else 1)
                and (bool(at) == bool(health) or (health and unseen))
                and (health or not seen)
            )
            if sound:
                cells = numbers[at], numbers[seen], numbers[came]
                return *cells, health, grenades, bool(acted), bool(watch), unseen, 0
        except (KeyError, TypeError, ValueError):
            pass
        raise self._explain(number, unit)

    def _explain(self, number: int, unit: Unit) -> InvalidStateError:
        error, field = InvalidStateError, f"units[{number}]"
        if not isinstance(unit, Unit):
            return error(f"{field} must be a Unit, not {quote(unit)}", field)
        as_int(unit.health, f"{field}.health", 0, self._roster[number][1].health, error=error)
        as_int(unit.grenades, f"{field}.grenades", 0, 9, error=error)
        for name in ("at", "last_seen", "came_from"):
            match cell := getattr(unit, name):
                case None:
                    continue
                case (int(), int()) if type(cell) is tuple:
                    fault = cell_fault(self._scenario.rows, cell)
                case _:
                    fault = "not a cell (x, y)"
            if fault:
                return error(f"{field}.{name}: {quote(cell)} is {fault}", f"{field}.{name}")
        return error(
            f"{field} cannot occur: a living unit has a cell unless it is unseen in fog, and a "
            f"dead one has none; this is {quote(unit)}",
            f"{field}.at",
        )

    def _check_crowding(self, cells: Sequence[int], state: State) -> None:
        placed = [cell for cell in cells if cell != NOWHERE]
        if len(set(placed)) < len(placed):
            number = next(n for n, c in enumerate(cells) if c != NOWHERE and cells.index(c) < n)
            field = f"units[{number}].at"
            raise InvalidStateError(
                f"{field}: {state.units[number].at} is on top of another", field
            )
