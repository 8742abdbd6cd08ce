"""The two things that are learned from real moves: their values, and the opponent's habits."""

from typing import cast

import numpy as np

from tacticai.adaptation.advice import MAX_LOGIT
from tacticai.adaptation.options import TDOptions
from tacticai.adaptation.weights import HABIT, VALUE, Keys, Weights
from tacticai.kernel.rules import Floats

MAX_TRACE = 32
"""How many moves back an error reaches."""

HABIT_RATE, TRUST_RATE = 2.3, 0.04


class ValueLearner:
    """TD(λ) for a value that is the sum of a move's feature weights.

    With one feature and λ = 0 this is the table update U += α·(r + γ·U' - U).
    """

    def __init__(self, weights: Weights, options: TDOptions) -> None:
        self._weights, self._options = weights, options
        self._trace: list[Keys] = []
        self._reward = 0.0

    def start(self) -> None:
        """Forget the game in progress, so that nothing is credited across games."""
        self._trace, self._reward = [], 0.0

    def reward(self, amount: float) -> None:
        """Credit a reward to the last move."""
        self._reward += amount

    def move(self, keys: Keys) -> None:
        """Take the next move, whose value stands for all that follows the last."""
        self._update(self._options.td_discount * self._weights.sums(VALUE, keys)[0])
        self._trace = [keys, *self._trace[: MAX_TRACE - 1]]

    def finish(self) -> None:
        """Nothing follows the last move."""
        self._update(0.0)
        self.start()

    def _update(self, future: float) -> None:
        if self._trace:
            options, keys = self._options, np.concatenate(self._trace)
            error = self._reward + future - self._weights.sums(VALUE, keys[:1])[0]
            # A move's features share one step, so the rate means the same for any number of them.
            step = options.learning_rate * error / max(np.count_nonzero(keys[0]), 1)
            fade = (options.td_discount * options.td_trace_decay) ** np.arange(len(keys))
            self._weights.add(VALUE, keys, step * fade)
        self._reward = 0.0


def next_trust(trust: float, chance: float, base: float) -> float:
    """After a choice to which a model gave ``chance``, and the priors ``base``."""
    trust += TRUST_RATE * (chance - base - trust * (1 - base))
    return min(max(float(trust), 0.0), 1.0)


class HabitLearner:
    """A softmax over the opponent's legal moves that starts from the game's priors.

    ``trust`` follows how much of the doubt left by the priors the model has lately removed. It is
    measured on each move before that move is learned, so it falls as soon as a habit changes.
    """

    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        self.trust = 0.0

    def chances(self, keys: Keys, priors: Floats) -> Floats:
        """Of each legal move."""
        weights = priors * np.exp(self._weights.sums(HABIT, keys).clip(-MAX_LOGIT, MAX_LOGIT))
        return cast(Floats, weights / weights.sum())

    def learn(self, keys: Keys, priors: Floats, chosen: int) -> None:
        """One step of gradient ascent on the likelihood of the move that was chosen."""
        if len(priors) < 2:
            return
        expected = self.chances(keys, priors)
        self.trust = next_trust(self.trust, expected[chosen], priors[chosen] / priors.sum())

        gradient = -expected
        gradient[chosen] += 1
        rate = HABIT_RATE / max(int(np.count_nonzero(keys[chosen])), 1)
        self._weights.add(HABIT, keys, rate * gradient)
