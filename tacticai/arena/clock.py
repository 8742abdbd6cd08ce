"""Times the agents, so that none wins by taking more than its budget."""

import itertools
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


def paces_of(budgets: Sequence[Budget], decisions: list[tuple[int, float]]) -> tuple[float, ...]:
    """By seat, the time taken in a game over the time given. Empty if no budget is in seconds.

    Each of the ``decisions`` is a seat, and the seconds that it took.
    """
    if not any(budget.seconds or budget.turn_seconds for budget in budgets):
        return ()
    movers = [seat for seat, _ in decisions]
    turns = movers if len(budgets) == 1 else [seat for seat, _ in itertools.groupby(movers)]

    def pace(seat: int, budget: Budget) -> float:
        limits = [(budget.seconds, movers.count(seat)), (budget.turn_seconds, turns.count(seat))]
        given = min((each * count for each, count in limits if each), default=math.inf)
        taken = sum(seconds for mover, seconds in decisions if mover == seat)
        return round(taken / max(given + GRACE * movers.count(seat), GRACE), 2)

    return tuple(itertools.starmap(pace, enumerate(budgets)))


def forfeit_on_time(
    games: Sequence[GameRecord], paces: Sequence[Sequence[float]]
) -> tuple[GameRecord, ...]:
    """The games, with each lost by an agent that was late in it and is so by habit."""
    late = [_late_seats(each) for each in paces]
    played = Counter(agent for game in games for agent in game.seats)
    times = Counter(game.seats[at] for game, seats in zip(games, late, strict=True) for at in seats)
    habitual = {agent for agent in times if times[agent] > max(1, MOST_LATE * played[agent])}
    reason = f"took over {MOST_PACE:g} times its budget of time; give it more, or iterations"

    def judged(game: GameRecord, seats: list[int]) -> GameRecord:
        guilty = [at for at in seats if game.seats[at] in habitual]
        if not guilty or game.outcome.forfeit:
            return game
        returns = tuple(-1.0 if at in guilty else 1.0 for at in range(len(game.seats)))
        outcome = Outcome(returns, game.outcome.moves, Forfeit(guilty[0], reason))
        return attrs.evolve(game, outcome=outcome)

    return tuple(map(judged, games, late))


def _late_seats(paces: Sequence[float]) -> list[int]:
    """Where the rules are too slow for every agent alike, the game is still at equal time."""
    usual = max(1.0, min(paces)) if len(paces) > 1 else 1.0
    return [seat for seat, pace in enumerate(paces) if pace > MOST_PACE * usual]
