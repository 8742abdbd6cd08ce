"""Figures with intervals, and the tests that tell a change from noise. Each game is one sample."""

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tacticai.arena import stats

RISK = 1 - stats.CONFIDENCE
"""The chance that a group of findings holds one that is only noise."""

_FEWEST_GAMES = 5


@attrs.frozen
class Figure:
    """A mean, its 95% interval and its standard error, from so many games."""

    mean: float
    low: float
    high: float
    error: float
    games: int


def share(parts: ArrayLike, wholes: ArrayLike = 1.0) -> Figure | None:
    """The sum of the parts over that of the wholes, from 0 to 1. None if there is no whole."""
    if (figure := ratio(parts, wholes)) is None:
        return None
    mean, total = figure.mean, float(np.broadcast_to(wholes, np.shape(parts)).sum())
    error = max(figure.error, 1 / total)  # Games that all agree leave room for one that does not.
    # With no spread to go by, all that happened in one game may have been one event.
    size = mean * (1 - mean) / error**2 if 0 < mean < 1 else figure.games
    # Half an event to each side makes up for counts being whole.
    low = stats.wilson(max(mean - 0.5 / total, 0.0), size, figure.games).low
    high = stats.wilson(min(mean + 0.5 / total, 1.0), size, figure.games).high
    return Figure(mean, low, high, error, figure.games)


def ratio(parts: ArrayLike, wholes: ArrayLike = 1.0) -> Figure | None:
    """The same for amounts of 0 or more, of any size, with Student's interval."""
    y, x = np.broadcast_arrays(np.asarray(parts, float), np.asarray(wholes, float))
    if not (games := int(np.count_nonzero(x))):
        return None
    mean, freedom = float(y.sum() / x.sum()), max(games - 1, 1)
    error = math.sqrt(((y - mean * x) ** 2).sum() * games / freedom) / float(x.sum())
    radius = stats.t_quantile(freedom) * error if games > 1 else mean
    return Figure(mean, max(mean - radius, 0.0), mean + radius, error, games)


def p_of_no_lead(leads: ArrayLike) -> float:
    """The chance of so large a sum if each game's lead were as likely to go the other way.

    It is corrected for continuity, without which fair games would be flagged a little too often.
    """
    values = np.asarray(leads, float)
    if not (spread := math.sqrt((values**2).sum())):
        return 1.0
    return math.erfc(max(abs(values.sum()) - np.abs(values).max(), 0) / spread / math.sqrt(2))


def p_of_no_change(before: Figure, after: Figure) -> float:
    """By Welch's test, with the fewest degrees of freedom that it could have."""
    games, gap = min(before.games, after.games), abs(after.mean - before.mean)
    if games < _FEWEST_GAMES or gap < 1e-9:
        return 1.0
    error = math.hypot(before.error, after.error)
    return stats.t_tails(gap / error, games - 1) if error > 1e-12 else 0.5 ** (games - 1)
