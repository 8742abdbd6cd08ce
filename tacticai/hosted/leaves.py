"""An engine's report on a batch, checked in full before compiled code sees any of it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tacticai.adaptation.guide import PlainGuide
from tacticai.hosted.conversation import InvalidBatchError
from tacticai.hosted.lists import INT64, RETURN, WEIGHT, read_features, read_numbers
from tacticai.hosted.position import MAX_COUNT
from tacticai.kernel.rules import GAME_OVER, Floats, Ints
from tacticai.values import as_map

_MOST_ACTIONS = 1 << 22
"""In all leaves of a batch together, if each is to be weighed."""


class Leaves(NamedTuple):
    """One entry for each job that the engine ran."""

    players: Ints
    counts: Ints
    keys: Ints  # 0 if the engine gives none
    rolls: Ints
    steps: Ints  # of the playout
    odds: Floats  # 0 where they are not known
    values: Floats  # one a player
    priors: Floats  # one an action, or empty if all are equal
    bonuses: Floats  # as long as the priors


def read_leaves(
    data: object,
    num_players: int,
    dice: bool,
    has_keys: bool,
    weighed: bool,
    described: NDArray[np.bool_],
    guide: PlainGuide | None,
) -> Leaves:
    """Read ``leaves``, and apply the guide to the jobs that are ``described`` by features."""
    error, jobs = InvalidBatchError, len(described)
    given = as_map(data, "leaves", error=error)

    def numbers(name: str, length: int, span: tuple[float, float]) -> Any:
        return read_numbers(given.get(name), f"leaves.{name}", length, span)

    players = numbers("players", jobs, (GAME_OVER, num_players - 1))
    counts = numbers("counts", jobs, (0, MAX_COUNT))
    if (wrong := (players == GAME_OVER) != (counts == 0)).any():
        at = wrong.argmax()
        raise error(
            f"job {at} has player {players[at]} and {counts[at]} legal actions; "
            "a finished game has none, and any other state at least one",
            "leaves.counts",
        )
    values = numbers("values", jobs * num_players, RETURN)
    keys = numbers("keys", jobs, INT64) if has_keys else np.zeros(jobs, np.int64)
    rolls = numbers("rolls", jobs, INT64) if dice else np.zeros(jobs, np.int64)
    steps = numbers("steps", jobs, (0, 2**31))
    odds = (rolls == 0).astype(float)
    if dice and given.get("odds") is not None:
        odds = np.maximum(odds, numbers("odds", jobs, (0.0, 1.0)))

    if not weighed and not (guide and described.any()):
        return Leaves(players, counts, keys, rolls, steps, odds, values, np.empty(0), np.empty(0))
    total = int(counts.sum())
    if total > _MOST_ACTIONS:
        raise error(f"a batch may have only {_MOST_ACTIONS} legal actions", "leaves.counts")
    priors = numbers("priors", total, WEIGHT) if weighed else np.ones(total)
    bonuses = np.zeros(total)
    if guide and described.any():
        rows = described.repeat(counts)
        features = read_features(given.get("features"), "leaves.features", int(rows.sum()))
        factors, bonuses[rows] = guide.advise(players.repeat(counts)[rows], features)
        priors[rows] *= factors
    return Leaves(players, counts, keys, rolls, steps, odds, values, priors, bonuses)
