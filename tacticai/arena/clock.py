"""Times the agents, so that none wins by taking more than its budget."""

import math
from collections import Counter
from collections.abc import Sequence

import attrs

from tacticai.arena.match import Forfeit, Outcome
from tacticai.arena.results import GameRecord
from tacticai.budget import Budget

GRACE = 0.005
"""The seconds that a decision may always take beyond its budget."""

MOST_PACE = 2.0
"""An agent is late in a game that takes it so many times what it was given."""

MOST_LATE = 0.25
"""A busy machine may make an agent late in this share of its games, which costs it nothing."""


class Clock:
    """Adds up, for one game, the time that each seat took and the time that it was given."""

    def __init__(self, budgets: Sequence[Budget]) -> None:
        self._budgets, self._last = budgets, -1
        self._seconds = [0.0] * len(budgets)
        self._decisions: Counter[int] = Counter()
        self._turns: Counter[int] = Counter()

    def add(self, seat: int, seconds: float) -> None:
        """Count a decision."""
        self._seconds[seat] += seconds
        self._decisions[seat] += 1
        self._turns[seat] += seat != self._last or len(self._budgets) == 1
        self._last = seat

    def paces(self) -> tuple[float, ...]:
        """By seat, the time taken over the time given. Empty if no budget is in seconds."""
        given = [self._given(seat, budget) for seat, budget in enumerate(self._budgets)]
        if min(given) == math.inf:
            return ()
        pairs = zip(self._seconds, given, strict=True)
        return tuple(round(taken / max(limit, GRACE), 2) for taken, limit in pairs)

    def _given(self, seat: int, budget: Budget) -> float:
        limits = [(budget.seconds, self._decisions[seat]), (budget.turn_seconds, self._turns[seat])]
        totals = [seconds * count for seconds, count in limits if seconds is not None]
        return min(totals, default=math.inf) + GRACE * self._decisions[seat]


def forfeit_on_time(
    games: Sequence[GameRecord], paces: Sequence[Sequence[float]]
) -> tuple[GameRecord, ...]:
    """The games, with each lost by an agent that was late in it and is so by habit."""
    late = [_late_seats(each) for each in paces]
    played = Counter(agent for game in games for agent in game.seats)
    times = Counter(game.seats[at] for game, seats in zip(games, late, strict=True) for at in seats)
    judged = []
    for game, seats in zip(games, late, strict=True):
        agents = {at: game.seats[at] for at in seats}
        guilty = [at for at, it in agents.items() if times[it] > max(1, MOST_LATE * played[it])]
        if guilty and not game.outcome.forfeit:
            returns = tuple(-1.0 if at in guilty else 1.0 for at in range(len(game.seats)))
            reason = (
                f"took over {MOST_PACE:g} times its budget of time; give it more, or iterations"
            )
            outcome = Outcome(returns, game.outcome.moves, Forfeit(guilty[0], reason))
            judged.append(attrs.evolve(game, outcome=outcome))
        else:
            judged.append(game)
    return tuple(judged)


def _late_seats(paces: Sequence[float]) -> list[int]:
    """Where the rules are too slow for every agent alike, the game is still at equal time."""
    usual = max(1.0, min(paces)) if len(paces) > 1 else 1.0
    return [seat for seat, pace in enumerate(paces) if pace > MOST_PACE * usual]
