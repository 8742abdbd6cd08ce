"""Intervals, tests and ratings.

The unit of evidence is the run. Its rounds share dice and whatever the agents have learned, so
counting them as independent would claim more certainty than there is.
"""

import functools
import math
from statistics import NormalDist

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from tacticai.errors import InvalidValueError

CONFIDENCE = 0.95
ELO_PER_LOGIT = 400 / math.log(10)

_NO_SPREAD = 1e-12


@attrs.frozen
class Estimate:
    """A mean, and its 95% confidence interval."""

    mean: float
    low: float
    high: float


@attrs.frozen
class PairedTest:
    """By how much one series is above another, and the two-sided p of no difference."""

    difference: Estimate
    p_value: float
    runs: int


def estimate_share(by_run: ArrayLike, games: int) -> Estimate:
    """The mean of independent values in [0, 1], one a run, that sum up ``games`` games in all.

    This is Wilson's interval at the sample size that the spread between runs implies. It nears
    Student's interval as the runs grow in number, but stays in [0, 1] and is never a point.
    """
    values = _series(by_run)
    mean = float(values.mean())
    # Runs that all agree are given the spread that one game going the other way would make.
    error = max(_standard_error(values), 1 / games)
    size = max(mean * (1 - mean), (games - 1) / games**2) / error**2
    return wilson(mean, size if len(values) > 1 else 1, len(values))


def wilson(mean: float, size: float, samples: int) -> Estimate:
    """The interval of a share that is as sure as ``size`` trials, by the spread of ``samples``."""
    normal = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    quantile = t_quantile(samples - 1) if samples > 1 else normal
    pull = quantile**2 / size
    centre = (mean + pull / 2) / (1 + pull)
    radius = math.sqrt(pull * mean * (1 - mean) + pull**2 / 4) / (1 + pull)
    low, high = max(centre - radius, 0.0), min(centre + radius, 1.0)
    return Estimate(mean, min(low, mean), max(high, mean))


def paired_test(first: ArrayLike, second: ArrayLike) -> PairedTest:
    """Student's paired t-test of two series with one value a run.

    If every run has the same difference, t is undefined. The p is then the sign test's, and the
    interval is infinite.
    """
    a, b = _series(first), _series(second)
    if len(a) != len(b):
        raise InvalidValueError(f"paired series must be equally long, not {len(a)} and {len(b)}")
    runs, mean, error = len(a), float((a - b).mean()), _standard_error(a - b)
    if error <= _NO_SPREAD:
        p_value = 1.0 if abs(mean) <= _NO_SPREAD else 0.5 ** (runs - 1)
        return PairedTest(Estimate(mean, -math.inf, math.inf), p_value, runs)
    radius = t_quantile(runs - 1) * error
    difference = Estimate(mean, mean - radius, mean + radius)
    return PairedTest(difference, t_tails(mean / error, runs - 1), runs)


def elo_ratings(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Bradley-Terry ratings with a mean of 0. ``points[i, j]`` is what i took from j.

    Each pair is given one extra draw, so that a perfect score has a finite rating.
    """
    points = points + 0.5 * (1 - np.eye(len(points)))
    games = points + points.T
    strength = np.zeros(len(points))
    for _ in range(200):
        expected = 1 / (1 + np.exp(strength[None, :] - strength[:, None]))
        weights = games * expected * (1 - expected)
        # The constant removes the freedom to shift all ratings, which keeps their mean at 0.
        curvature = np.diag(weights.sum(axis=1)) - weights + 1
        step = np.linalg.solve(curvature, (points - games * expected).sum(axis=1))
        longest = np.abs(step).max()
        strength += step / max(longest, 1)  # Newton's method, held to short steps.
        if longest < 1e-10:
            break
    return strength * ELO_PER_LOGIT


def t_tails(t: float, freedom: int) -> float:
    """The chance that Student's t is further from 0 than ``t``."""
    total = freedom + t * t
    return _incomplete_beta(freedom / 2, 0.5, freedom / total, t * t / total)


@functools.cache
def t_quantile(freedom: int) -> float:
    """The multiple of the standard error that spans the confidence interval."""
    low, high = 1.0, 16.0
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (middle, high) if t_tails(middle, freedom) > 1 - CONFIDENCE else (low, middle)
    return low


def _incomplete_beta(a: float, b: float, x: float, rest: float) -> float:
    """The regularised I_x(a, b), by its continued fraction. ``rest`` is 1 - x, unrounded."""
    if x <= 0:
        return 0.0
    if x > (a + 1) / (a + b + 2) and rest <= (b + 1) / (a + b + 2):
        return 1 - _incomplete_beta(b, a, rest, x)
    # Summed from the far end. With a or b at 1/2, this depth reaches full precision.
    tail = 1.0
    for m in range(100, 0, -1):
        even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m))
        odd = -(a + m - 1) * (a + b + m - 1) * x / ((a + 2 * m - 2) * (a + 2 * m - 1))
        tail = 1 + odd / (1 + even / tail)
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    return math.exp(a * math.log(x) + b * math.log(rest) - log_beta) / (a * tail)


def _series(values: ArrayLike) -> NDArray[np.float64]:
    problem = InvalidValueError("a series must hold one finite number for each of 1 or more runs")
    try:
        series = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise problem from None
    if series.ndim != 1 or not len(series) or not np.isfinite(series).all():
        raise problem
    return series


def _standard_error(values: NDArray[np.float64]) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else 0.0
