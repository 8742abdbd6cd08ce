"""An engine's description of one of its states."""

from typing import Any

import attrs

from tacticai.hosted.lists import INT64, RETURN, REWARD, read_features, read_numbers, read_priors
from tacticai.kernel.rules import GAME_OVER
from tacticai.values import as_int, as_map

MAX_COUNT = 16_384
"""The most legal actions in one state."""


@attrs.frozen(eq=False)
class Position:
    """See "A position" in protocol/hosted.md."""

    player: int
    count: int
    known: dict[str, Any]
    """Its other fields, each under the name of the call that it spares."""

    @property
    def is_terminal(self) -> bool:
        return self.player == GAME_OVER


def read_position(data: object, players: int) -> Position:
    """Check a position from the wire. Raises `InvalidValueError`."""
    given = as_map(data, "state", ("player",))
    player = as_int(given["player"], "player", GAME_OVER, players - 1)
    known: dict[str, Any] = {}
    if given.get("rewards") is not None:
        known["td_reward"] = read_numbers(given["rewards"], "rewards", players, REWARD).tolist()
    if player == GAME_OVER:
        as_int(given.get("count", 0), "count", 0, 0)
        known["returns"] = read_numbers(given.get("returns"), "returns", players, RETURN).tolist()
        return Position(player, 0, known)

    count = as_int(given.get("count"), "count", 1, MAX_COUNT)
    if given.get("key") is not None:
        known["state_key"] = as_int(given["key"], "key", *INT64)
    if given.get("priors") is not None:
        known["action_priors"] = read_priors(given["priors"], "priors", count)
    if given.get("features") is not None:
        known["td_features"] = read_features(given["features"], "features", count)
    return Position(player, count, known)
