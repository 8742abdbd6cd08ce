"""The playout policy before it has learned anything. It needs no compiler.

It strikes the weakest foe that it can, and otherwise makes for foes and for places not yet held.
protocol/policy.md specifies it.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from tacticai.learning.ground import Ground
from tacticai.learning.objects import Cell, Memo
from tacticai.learning.records import Entries, Records, name_of
from tacticai.learning.rows import FULL
from tacticai.learning.traits import Traits


class Terms(NamedTuple):
    """What each term of the script counts for."""

    closes: float = 0.5
    nears: float = 0.5
    takes: float = 4.0
    works: float = 3.0
    strikes: float = 5.0
    health: float = -1.0
    range: float = 0.25
    friend: float = -2.0


TERMS = Terms()

MOST_STEPS = 6
"""No more of a walk, or of a range, counts."""

SHARPNESS = 6.0
"""Playouts multiply the scores by this: they follow the policy closely, but not always."""

PRIOR_FLOOR = 0.1
"""The share of the priors that is spread evenly, so that no action is out of the search's reach."""


def share_of(health: float | None, full: float) -> int:
    """A unit's health in parts of which ``full`` has `FULL`."""
    return FULL if health is None or full <= 0 else int(min(max(health / full, 0), 2) * FULL)


def priors_of(scores: Sequence[float]) -> list[float]:
    best = max(scores)
    chances = [math.exp(it - best) for it in scores]
    scale, floor = (1 - PRIOR_FLOOR) / sum(chances), PRIOR_FLOOR / len(scores)
    return [scale * it + floor for it in chances]


class Script:
    """For one game, and one thread at a time."""

    def __init__(self, records: Records, ground: Ground, traits: Traits) -> None:
        self._records, self._ground, self._traits = records, ground, traits
        self._reach: Memo[Any, int] = Memo(lambda kind: traits.reach.get(name_of(kind), 1))

    def scores_and_verbs(self, state: Any, actions: Sequence[Any]) -> tuple[list[float], list[Any]]:
        def read(units: Entries, places: Entries, intents: Entries) -> tuple[Any, Any]:
            return self.score(state.player, units, places, intents), [it[0] for it in intents]

        self._ground.look(state)
        return self._records.read(state, actions, read)

    def score(self, player: int, units: Entries, places: Entries, intents: Entries) -> list[float]:
        sides, spots = self._traits.sides, self._ground.spots
        side, by_id = sides[player], {it[0]: it for it in units}
        full = self._traits.health or max([it[4] or 0 for it in units], default=0)
        foes = [spots[it[2]] for it in units if sides[it[1]] != side]
        sites = [spots[cell] for cell, _ in places]
        wanted = [spots[cell] for cell, holder in places if holder is None or sides[holder] != side]
        friends = [spots[it[2]] for it in units if sides[it[1]] == side] if wanted else []
        scores, plans = [], dict[Any, Any]()
        for _, unit, to, target in intents:
            score, strikes = 0.0, False
            if target is not None:
                _, owner, cell, _, health = by_id[target]
                strikes = sides[owner] != side
                share = share_of(health, full) / FULL
                score = TERMS.strikes + TERMS.health * share if strikes else TERMS.friend
            if unit is not None:
                if (plan := plans.get(unit)) is None:
                    plan = plans[unit] = self._plan(by_id[unit], foes, friends, wanted)
                origin, gain = plan
                at = origin if to is None else spots[to]
                if at != origin:
                    score += gain(at, strikes)
                elif to is None and target is None and origin in sites:
                    score += TERMS.works
                if strikes:
                    score += TERMS.range * min(self._ground.distance(at, spots[cell]), MOST_STEPS)
            scores.append(score)
        return scores

    def _plan(
        self, unit: tuple[Any, ...], foes: list[Cell], friends: list[Cell], wanted: list[Cell]
    ) -> tuple[Cell, Callable[[Cell, bool], float]]:
        """Where a unit stands, and what it gains by a walk to another cell."""
        fields, origin, reach = (
            self._ground.fields,
            self._ground.spots[unit[2]],
            self._reach[unit[3]],
        )
        goals = [it for it in wanted if it == origin or it not in friends]
        way = fields[origin].__getitem__
        quarry = fields[min(foes, key=way)] if foes else None
        goal = fields[min(goals, key=way)] if goals else None
        gap = 0 if quarry is None else abs(quarry[origin] - reach)
        left = 0 if goal is None else goal[origin]

        def gain(at: Cell, strikes: bool) -> float:
            score = 0.0
            if not (quarry is None or strikes):
                score = _CLOSES[gap - abs(quarry[at] - reach)]
            if goal is not None:
                score += _NEARS[left - goal[at]] + TERMS.takes * (at in goals and left > 0)
            return score

        return origin, gain


def _by_steps(weight: float) -> Memo[int, float]:
    return Memo(lambda steps: weight * min(max(steps, -MOST_STEPS), MOST_STEPS))


_CLOSES, _NEARS = _by_steps(TERMS.closes), _by_steps(TERMS.nears)
