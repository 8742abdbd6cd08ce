"""Counts what happens in one game, in the worker that plays it."""

import math
from collections import Counter, defaultdict
from typing import Any

import attrs

from tacticai.arena.match import Move, Outcome
from tacticai.playtesting.verbs import Ban, kind_name, verb_reader
from tacticai.rules.contract import checked_actions
from tacticai.rules.methods import methods_of
from tacticai.rules.units import Unit, read_intent, read_roster

Spot = tuple[int, int, int]
"""A cell's x and y, and a count."""


@attrs.define
class Count:
    """What one seat did with one verb or kind of unit. Only kinds are fielded and lost."""

    offered: int = 0
    chosen: int = 0
    damage: float = 0.0
    fielded: int = 0
    lost: int = 0


@attrs.frozen
class Tally:
    """One game. The lists of counts and of spots are by seat."""

    steps: list[tuple[int, int, float, int]]
    """Of each move: its player, its place among the legal actions, its value, its iterations."""
    kinds: list[dict[str, Count]]
    verbs: list[dict[str, Count]]
    stands: list[list[Spot]]
    falls: list[Spot]
    breaches: int
    """The moves that broke a ban, since nothing else was legal."""

    @property
    def players(self) -> list[int]:
        return [step[0] for step in self.steps]

    @property
    def choices(self) -> tuple[int, ...]:
        return tuple(step[1] for step in self.steps)


class Counting:
    """A scribe. A unit's id may last for one state only, so harm is read from totals."""

    def __init__(self, game: Any, ban: Ban | None = None, banned: int = 0) -> None:
        self._game, self._has, self._verb = game, methods_of(game), verb_reader(game)
        self._offence, self._banned, self._breaches = ban and ban.offence(game), banned, 0
        seats = range(game.num_players)
        self._kinds = [defaultdict[str, Count](Count) for _ in seats]
        self._verbs = [defaultdict[str, Count](Count) for _ in seats]
        self._stands = [Counter[tuple[int, int]]() for _ in seats]
        self._falls = Counter[tuple[int, int]]()
        self._steps: list[tuple[int, int, float, int]] = []
        self._units: dict[Any, Unit] = {}

    def start(self, state: Any) -> None:
        self._arrive(state, mover=None)

    def move(self, move: Move) -> None:
        state, seat, index = self._state, move.player, move.index or 0
        actions = checked_actions(self._game, state)
        value = round(float(move.decision.value), 3) if math.isfinite(move.decision.value) else 0.0
        self._steps.append((seat, index, value, int(move.decision.iterations)))
        if self._offence and seat == self._banned:
            self._breaches += self._offence(state, actions[index]) > 0
        kinds = [self._actor(state, action) for action in actions]
        verbs = [self._verb(state, action) for action in actions]
        damage = self._arrive(move.state, seat)
        for counts, names in ((self._kinds[seat], kinds), (self._verbs[seat], verbs)):
            for name in filter(None, dict.fromkeys(names)):
                counts[name].offered += 1
            if chosen := names[index]:
                counts[chosen].chosen += 1
                counts[chosen].damage += damage

    def end(self, outcome: Outcome) -> None:
        """The outcome goes back by itself."""

    def notes(self) -> Any:
        stands, falls = list(map(_spots, self._stands)), _spots(self._falls)
        kinds, verbs = list(map(dict, self._kinds)), list(map(dict, self._verbs))
        return attrs.asdict(Tally(self._steps, kinds, verbs, stands, falls, self._breaches))

    def _actor(self, state: Any, action: Any) -> str | None:
        if not (self._has.intent and self._has.roster):
            return None
        unit = self._units.get(read_intent(self._game, state, action, self._units).unit)
        return unit and kind_name(unit.kind)

    def _arrive(self, state: Any, mover: int | None) -> float:
        """Go on to a state. Gives the health that the mover's opponents lost on the way."""
        before, self._state, self._units = self._units, state, self._roster(state)
        if mover != getattr(state, "player", None) or len(self._stands) == 1:
            for unit in self._units.values():
                self._stands[unit.player][_place(unit)] += 1
        damage = 0.0
        for seat, counts in enumerate(self._kinds):
            old, new = (
                [it for it in us.values() if it.player == seat] for us in (before, self._units)
            )
            if seat != mover:
                damage += max(0.0, _health(old) - _health(new))
            had, has = (Counter(kind_name(it.kind) for it in units) for units in (old, new))
            for name, more in (has - had).items():
                counts[name].fielded += more
            if len(new) < len(old):  # Otherwise a unit that is missing has become another kind.
                for name, fewer in (had - has).items():
                    counts[name].lost += fewer
                left = Counter(map(_place, old)) - Counter(map(_place, new))
                if left.total() == len(old) - len(new):  # Otherwise some of them only moved.
                    self._falls += left
        return damage

    def _roster(self, state: Any) -> dict[Any, Unit]:
        if self._has.roster:
            return read_roster(self._game, state)
        pieces = self._has.draw_state(state, None).pieces if self._has.draw_state else ()
        return {
            at: Unit(at, int(piece.team), piece.cell, None, piece.health and piece.health[0])
            for at, piece in enumerate(pieces)
            if piece.team in range(len(self._stands))
        }


def _health(units: list[Unit]) -> float:
    """A unit without health counts as one, so that damage is then in units."""
    return float(sum(1 if unit.health is None else max(unit.health, 0) for unit in units))


def _place(unit: Unit) -> tuple[int, int]:
    return round(float(unit.cell[0])), round(float(unit.cell[1]))


def _spots(counts: Counter[tuple[int, int]]) -> list[Spot]:
    return [(x, y, count) for (x, y), count in sorted(counts.items())]
