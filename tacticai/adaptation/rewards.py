"""What a real action earned."""

import math
import random
from typing import Any

import numpy as np

from tacticai.errors import ModelError
from tacticai.kernel.rules import Floats
from tacticai.rules.contract import checked_heuristic
from tacticai.rules.methods import methods_of
from tacticai.values import quote

REWARD_WEIGHT = 0.5
"""What the largest reward seen so far counts for, beside a win."""


class Rewards:
    """The game's ``td_reward``, or else the change in its heuristic."""

    def __init__(self, game: Any, hides: bool) -> None:
        """With ``hides``, they come from a world that is drawn from the agent's view."""
        self._game, self._methods, self._hides = game, methods_of(game), hides
        self.largest = 0.0

    @property
    def scale(self) -> float:
        """What brings rewards to the scale of the returns."""
        return REWARD_WEIGHT / (self.largest or 1.0)

    def of(self, before: Any, action: Any, after: Any, seat: int | None) -> Floats:
        """For each player. With neither method, only the game's result is left to learn from."""
        game, players = self._game, self._game.num_players
        stated, heuristic = self._methods.td_reward, self._methods.heuristic
        if self._hides:
            if seat is None or after.is_terminal:
                return np.zeros(players)
            # Only the heuristic can judge an action that is secret.
            stated = None if heuristic or before.player != seat else stated
            before, after = (
                game.determinise(game.view(it, seat), seat, random.Random(0))
                for it in (before, after)
            )
        if not stated:
            if after.is_terminal or not heuristic:
                return np.zeros(players)
            old, new = (checked_heuristic(game, it) for it in (before, after))
            return np.array(new, np.float64) - old
        rewards = game.td_reward(before, action, after)
        try:
            valid = len(rewards) == players and all(map(math.isfinite, rewards))
        except TypeError:
            valid = False
        if not valid:
            raise ModelError(
                f"td_reward must give {players} finite numbers, one a player, "
                f"not {quote(rewards)}, for {quote(action)} in {quote(before)}"
            )
        return np.array([rewards[player] for player in range(players)], np.float64)

    def stated(self, before: Any, action: Any, after: Any) -> Floats:
        """Those of ``td_reward`` alone, for a value that counts the heuristic already."""
        if not self._methods.td_reward:
            return np.zeros(self._game.num_players)
        rewards = self.of(before, action, after, None)
        self.largest = max(self.largest, float(abs(rewards).max()))
        return rewards
