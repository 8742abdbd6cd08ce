"""Checks on played games that a shaping term rises together with the chance of winning."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from tacticai import storage
from tacticai.arena.recorded import open_replays
from tacticai.arena.replay import Replay
from tacticai.capabilities import ShapingTerms, require
from tacticai.errors import InvalidOptionError
from tacticai.game import ForwardModel
from tacticai.rules.contract import checked_values
from tacticai.search.features.shaping import term_function
from tacticai.search.options import Term

FEWEST_GAMES = 20

EARLY = 2 / 3
"""Terms are read in this share of a game. Near its end almost any of them names the winner."""

_READINGS = 16


@attrs.frozen
class TermReport:
    """How one term moved in the games."""

    name: str
    rise: float
    """How far it rose above its start, on average, for the player for whom it rose most."""
    correlation: float
    """Between a player's rise and result, among games in the same seat."""
    low: float
    high: float
    """The 95% interval of the correlation."""
    flagged: bool
    """Whether it rises with no clear sign that the chance of winning rises with it."""


def audit_shaping(
    game: ForwardModel[Any, Any],
    replays: Iterable[Replay | storage.FilePath],
    terms: Mapping[str, Callable[[Any], Sequence[float]]] | None = None,
) -> list[TermReport]:
    """Report on the given terms, or on all of the game's. It takes 20 finished games or more."""
    if terms is None:
        require(game, ShapingTerms, "an audit of the shaping")
        terms = game.shaping_terms  # type: ignore[attr-defined]
    functions = {name: term_function(game, Term(name, 1, each)) for name, each in terms.items()}
    rises, results = [], []
    for _, replay, states, _ in open_replays(game, replays):
        if replay.outcome is None or replay.outcome.forfeit:
            continue
        picked = [
            states[at] for at in np.linspace(0, EARLY * (len(states) - 1), _READINGS, dtype=int)
        ]
        readings = np.array(
            [
                [checked_values(term(s), f"the term {name!r}", game.num_players, s) for s in picked]
                for name, term in functions.items()
            ]
        ).reshape(len(functions), _READINGS, game.num_players)
        rises.append(readings.mean(axis=1) - readings[:, 0])
        results.append(replay.outcome.returns)
    if len(results) < FEWEST_GAMES or not np.ptp(results, axis=0).any():
        raise InvalidOptionError(
            f"an audit needs {FEWEST_GAMES} finished games that do not all end alike; these are "
            f"{len(results)}",
            "replays",
        )
    by_term = np.array(rises).swapaxes(0, 1)
    return [
        _report(name, rise, np.array(results)) for name, rise in zip(terms, by_term, strict=True)
    ]


def _report(name: str, rises: Any, results: Any) -> TermReport:
    """Both arrays are [games, players]. The seats of a game count as one sample."""
    x, y = rises - rises.mean(axis=0), results - results.mean(axis=0)
    scale = math.sqrt((x * x).sum() * (y * y).sum())
    correlation = float((x * y).sum() / scale) if scale > 1e-12 else 0.0
    middle, margin = math.atanh(0.999999 * correlation), 1.96 / math.sqrt(len(results) - 3)
    low, high = math.tanh(middle - margin), math.tanh(middle + margin)
    rise = float(rises.max(axis=1).mean())
    return TermReport(name, rise, correlation, low, high, flagged=rise > 1e-9 and low <= 0)
