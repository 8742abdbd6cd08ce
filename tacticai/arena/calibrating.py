"""Fits a game's abstraction to its full rules, and checks the fit on other battles."""

import random
import time
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from tacticai import storage
from tacticai.arena import battles as sources
from tacticai.arena.battles import Battle, FullGame
from tacticai.arena.fitting import Forecaster, fit
from tacticai.arena.replay import Replay
from tacticai.arena.stats import estimate_share
from tacticai.capabilities import Abstraction, require
from tacticai.errors import InvalidOptionError, MissingCapabilityError
from tacticai.game import ForwardModel
from tacticai.kernel.primitives import new_rng
from tacticai.kernel.rules import address_of
from tacticai.rules.contract import check_model
from tacticai.search.features.abstraction import Simulator, is_compiled_abstraction
from tacticai.tactics.calibration import Calibration
from tacticai.tactics.campaign import Campaign
from tacticai.values import as_int

DEFAULT_BATTLES, DEFAULT_REPEATS = 600, 21
FEWEST_BATTLES = 40
FEWEST_UPSETS = 5
"""Of the battles to fit, so many must go to others than the team that wins most."""

BINS = 10
_TIMED, _REPEATS = 100, 5


@attrs.frozen
class Accuracy:
    """How one predictor did on the battles that were held out."""

    accuracy: float
    """The share in which it named the team that won most often."""
    low: float
    high: float
    """The 95% interval of that share."""
    brier: float
    """The expected squared error of its chances against a single ending, from 0 to 1."""
    survivor_error: float | None
    """The mean error in a team's surviving units. A trivial predictor has none."""


@attrs.frozen(kw_only=True)
class CalibrationReport:
    """What `calibrate` found."""

    calibration: Calibration
    fitted: int
    held_out: int
    """How many battles were in each part. Those with no favourite are not held out."""
    predictors: dict[str, Accuracy]
    """``"calibrated"``, ``"uncalibrated"``, ``"more units"`` and ``"more health"``."""
    speedup: float
    """How many abstract playouts, with the abstracting, take as long as one full one."""
    reliability: tuple[tuple[float, float, int], ...]
    """For each tenth of the chances given: their mean, how often they came true, and how many."""
    warnings: tuple[str, ...]

    @property
    def held_out_accuracy(self) -> float:
        return self.predictors["calibrated"].accuracy

    def as_data(self) -> dict[str, Any]:
        """All of it, ready for JSON."""
        data = attrs.asdict(self) | {"calibration": self.calibration.as_data()}
        return {"held_out_accuracy": self.held_out_accuracy} | data


def calibrate(
    game: ForwardModel[Any, Any],
    *,
    seed: int = 0,
    battles: int = DEFAULT_BATTLES,
    repeats: int = DEFAULT_REPEATS,
    replays: Iterable[Replay | storage.FilePath] | None = None,
) -> CalibrationReport:
    """Fit on half of the battles, and report on the others.

    A battle is a position of the opening or the middle game whose two strongest armies are within
    30% of each other. It is played out ``repeats`` times by the game's playout policy. With
    ``replays``, positions and endings come from those, and no game is in both halves.
    """
    check_model(game)
    require(game, Abstraction, "calibrating")
    plain: Campaign = game.abstract_model  # type: ignore[attr-defined]
    if not isinstance(plain, Campaign) or game.num_players < 2:
        raise MissingCapabilityError(
            "calibrating needs an abstract_model that is a tacticai.tactics.Campaign of two teams "
            "or more"
        )
    rng = random.Random(as_int(seed, "seed"))
    if replays is None:
        count = as_int(battles, "battles", FEWEST_BATTLES, 10_000)
        found = sources.simulate_battles(game, count, as_int(repeats, "repeats", 1, 1000), rng)
    else:
        found = sources.read_battles(game, replays, rng)[:10_000]
    fitting, held_out = _split(found, rng)

    campaign = plain.calibrated(plain._calibration())
    fit(campaign, fitting, rng.getrandbits(63))
    chances, left = Forecaster(campaign, held_out).forecast()
    predictors = {
        "calibrated": _judge(held_out, chances, left),
        "uncalibrated": _judge(held_out, *Forecaster(plain, held_out).forecast()),
        "more units": _judge(held_out, _trivial(fitting, held_out, sources.COUNT)),
        "more health": _judge(held_out, _trivial(fitting, held_out, sources.HEALTH)),
    }
    return CalibrationReport(
        calibration=campaign._calibration(),
        fitted=len(fitting),
        held_out=len(held_out),
        predictors=predictors,
        speedup=_speedup(game, campaign, held_out[:_TIMED], rng),
        reliability=_reliability(held_out, chances),
        warnings=tuple(
            f'the abstraction names the winner no better than "{name}" does; prefer '
            'evaluator="playout" with a heuristic'
            for name in ("more units", "more health")
            if predictors["calibrated"].accuracy <= predictors[name].accuracy
        ),
    )


def _split(battles: Sequence[Battle], rng: random.Random) -> tuple[list[Battle], list[Battle]]:
    if len(battles) < FEWEST_BATTLES:
        raise InvalidOptionError(
            f"only {len(battles)} positions of finished games have armies within 30% of each "
            f"other, and a fit needs {FEWEST_BATTLES}; give more games, or more even ones",
            "battles",
        )
    games = sorted({battle.source for battle in battles})
    seen = set(rng.sample(games, len(games) // 2))
    fitting = [battle for battle in battles if battle.source in seen]
    decided = [battle for battle in battles if (battle.wins == battle.wins.max()).sum() == 1]
    winners = [int(battle.wins.argmax()) for battle in decided if battle.source in seen]
    held_out = [battle for battle in decided if battle.source not in seen]
    if not held_out or len(winners) - np.bincount(winners, minlength=1).max() < FEWEST_UPSETS:
        raise InvalidOptionError(
            "the battles are too one-sided to fit: nearly all are drawn, or go to one team; play "
            "more, or let the game's random_battle vary the armies",
            "battles",
        )
    return fitting, held_out


def _trivial(fitting: Sequence[Battle], held_out: Sequence[Battle], number: int) -> Any:
    """Chances that grow with a team's share of one total, as steeply as fits best."""

    def chances(battles: Sequence[Battle], slope: float) -> Any:
        totals = np.array([sources.totals(battle.armies, number) for battle in battles])
        odds = np.exp(slope * totals / totals.sum(axis=1, keepdims=True).clip(1e-9))
        return odds / odds.sum(axis=1, keepdims=True)

    wins = np.array([battle.wins for battle in fitting])
    slopes = np.geomspace(0.1, 100, 40)
    return chances(held_out, min(slopes, key=lambda s: ((chances(fitting, s) - wins) ** 2).sum()))


def _judge(battles: Sequence[Battle], chances: Any, left: Any = None) -> Accuracy:
    wins = np.array([battle.wins for battle in battles])
    named = np.isclose(chances, chances.max(axis=1, keepdims=True))
    right = named[np.arange(len(wins)), wins.argmax(axis=1)] / named.sum(axis=1)  # Ties get a part.
    estimate = estimate_share(right, len(right))
    brier = ((chances - wins) ** 2 + wins * (1 - wins)).sum(axis=1).mean() / 2
    survivors = np.array([battle.survivors for battle in battles])
    error = None if left is None else float(np.abs(left - survivors).mean())
    return Accuracy(
        float(estimate.mean), float(estimate.low), float(estimate.high), float(brier), error
    )


def _reliability(battles: Sequence[Battle], chances: Any) -> tuple[tuple[float, float, int], ...]:
    given, true = chances.ravel(), np.ravel([battle.wins for battle in battles])
    bins = np.minimum(given * BINS, BINS - 1).astype(int)
    return tuple(
        (float(given[bins == at].mean()), float(true[bins == at].mean()), int((bins == at).sum()))
        for at in np.unique(bins)
    )


def _speedup(game: Any, campaign: Campaign, battles: Sequence[Battle], rng: random.Random) -> float:
    """Both kinds of playout as the search would run them, from the same positions to the end."""
    full, simulator = FullGame(game), Simulator(game, model=campaign)
    out, dice, slow, quick = np.zeros(game.num_players), new_rng(0), 0.0, 0.0
    for battle in battles:
        run: Any = simulator
        arguments: tuple[Any, ...] = (battle.state, rng)
        if is_compiled_abstraction(game):
            record = game._pack(battle.state)
            run, arguments = (
                simulator.native.call,
                (simulator.record, address_of(record), out, dice),
            )
        for _ in range(_REPEATS):
            full.play(battle.state, rng.getrandbits(63))
            slow += full.seconds
        started = time.perf_counter()
        for _ in range(_REPEATS):
            run(*arguments)
        quick += time.perf_counter() - started
    return slow / quick
