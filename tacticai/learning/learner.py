"""Fits the value by TD(λ), and the policy to choices and to how its tries turned out."""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
from numba import types

from tacticai.kernel.compiler import compiled, native
from tacticai.kernel.rules import Floats, Ints
from tacticai.learning import policy, rows, value
from tacticai.learning.features import FLOATS, INTS, ROWS, TABLE, WEIGHTS, WORK, Features, Options
from tacticai.learning.rows import Rows, Weights

DISCOUNT = 0.8
"""For each turn that passes. The value is a mean of the heuristics to come, weighted by it."""

TRACE_DECAY = 0.8
RESULT_SHARE = 0.3
"""Of the value of a finished game. The rest is the last heuristic, which varies far less."""

VALUE_RATE, POLICY_RATE = 0.003, 0.2
AVERAGING = 8
"""The weights that are kept are a running mean over about one eighth of all passes so far."""

ENTROPY = 0.02
"""What doubt is worth to the policy, in usual advantages. It keeps rare actions being tried."""

_SETTLED = 10.0


class Choice(NamedTuple):
    """A decision, and the chances that the policy should give its moves.

    Or else one move was tried with the given ``odds``, and its target is its advantage.
    """

    options: Options
    targets: Floats
    odds: float = 0.0

    @classmethod
    def made(cls, options: Options, chosen: int, worth: float = 1.0, odds: float = 0.0) -> "Choice":
        """A choice that someone was seen to make."""
        targets = np.zeros(len(options.moves))
        targets[chosen] = worth
        return cls(options, targets, odds)


@attrs.frozen(eq=False)
class Episode:
    """The unfinished states of one game, in order."""

    states: Rows
    sizes: Ints
    bases: Floats
    result: Floats
    """The value that follows the last state."""
    rewards: Floats | float = 0.0
    """What each action earned each player, beside the change in the base."""

    @classmethod
    def of(
        cls,
        states: Sequence[Rows],
        bases: Sequence[Floats],
        returns: Sequence[float] | None,
        rewards: Floats | float = 0.0,
    ) -> "Episode":
        """``returns`` is None for a game that was cut short."""
        result = bases[-1] if returns is None else final_value(bases[-1], returns)
        return cls(*_joined(states), np.array(bases), result, rewards)

    @property
    def movers(self) -> Rows:
        movers: Rows = self.states[self.sizes.cumsum() - self.sizes, rows.OWNER]
        return movers

    def values(self, features: Features, weights: Weights) -> Floats:
        """By state and player."""
        values = self.bases.copy()
        evaluate = native(value.evaluate_all, types.none(WORK, WEIGHTS, ROWS, INTS, TABLE))
        evaluate.call(features.work, weights, self.states, self.sizes.cumsum(), values)
        return values

    def targets(self, values: Floats, decay: float) -> Floats:
        """The λ-returns, by state and player."""
        movers, players = self.movers, values.shape[1]
        # With one player no turn ever passes, so each action counts as a part of one.
        passed = movers[1:] != movers[:-1] if players > 1 else np.full(len(movers), 0.25)
        discounts = DISCOUNT ** (passed * min(2 / players, 1.0))
        rewards = np.zeros_like(values) + self.rewards
        targets = np.empty_like(values)
        targets[-1] = self.result + rewards[-1]
        signature = types.none(TABLE, TABLE, TABLE, FLOATS, types.float64, TABLE)
        native(_returns, signature).call(self.bases, values, rewards, discounts, decay, targets)
        return targets


def final_value(base: Floats, returns: Sequence[float]) -> Floats:
    """The value of a finished game, from the last base before it."""
    return base + RESULT_SHARE * (np.array(returns, np.float64) - base)


def _joined(parts: Sequence[Rows]) -> tuple[Rows, Ints]:
    return np.concatenate(parts), np.array([len(it) for it in parts], np.int64)


@compiled
def _returns(
    bases: Floats, values: Floats, rewards: Floats, discounts: Floats, decay: float, out: Floats
) -> None:
    """The λ-returns of one game. The last row of ``out`` is given."""
    for at in range(len(out) - 2, -1, -1):
        for player in range(out.shape[1]):
            later = decay * out[at + 1, player] + (1 - decay) * values[at + 1, player]
            later = min(max(later, -1.0), 1.0)
            base = bases[at + 1, player]
            out[at, player] = rewards[at, player] + base + discounts[at] * (later - base)


class Learner:
    """The weights of a value and a policy, with what Adagrad keeps for each."""

    def __init__(self, features: Features, seed: int) -> None:
        self.value: Weights = np.zeros(rows.SLOTS, np.float32)
        self.policy: Weights = policy.first_policy()
        self._latest = self.value.copy()
        self._passes = 0
        self._value_squares, self._policy_squares = np.ones((2, rows.SLOTS), np.float32)
        self._features, self._rng = features, np.random.default_rng(seed % 2**64)
        start, none, number = (WORK, WEIGHTS, WEIGHTS, ROWS, INTS), types.none, types.float64
        self._fit_value = native(value.fit, none(*start, TABLE, TABLE, INTS, number)).call
        self._fit_policy = native(
            policy.fit, none(*start, ROWS, INTS, FLOATS, FLOATS, FLOATS, INTS, number, number)
        ).call
        # What else needs compiling is called now, so that no game waits for it.
        state, base = np.zeros((1, rows.WIDTH), np.int32), np.zeros(features.layout.players)
        self.check(Episode.of([state], [base], None), self.value)

    def fit_value(self, episodes: Sequence[Episode], rate: float = 1.0) -> None:
        """One pass over the states of at least one game, in a random order."""
        features = self._features
        targets = np.concatenate(
            [it.targets(it.values(features, self.value), TRACE_DECAY) for it in episodes]
        )
        states = np.concatenate([it.states for it in episodes])
        ends = np.concatenate([it.sizes for it in episodes]).cumsum()
        bases = np.concatenate([it.bases for it in episodes])
        order = self._rng.permutation(len(ends))
        weights = self._latest, self._value_squares
        self._fit_value(
            features.work, *weights, states, ends, bases, targets, order, rate * VALUE_RATE
        )
        self._passes += 1
        self.value += (self._latest - self.value) / (1 + self._passes / AVERAGING)

    def check(self, episode: Episode, start: Weights) -> Floats:
        """How much of what the value adds to the weights ``start`` came true in a game.

        It gives two sums. Their ratio is the factor on the addition that would have erred least.
        """
        before, after = (episode.values(self._features, it) for it in (start, self.value))
        claimed, true = after - before, episode.targets(after, 1.0) - before
        return np.array([(claimed * true).sum(), (claimed**2).sum()])

    def fit_policy(self, choices: Sequence[Choice], rate: float = 1.0) -> None:
        """One pass over at least one choice, in a random order."""
        things, sizes = _joined([it.options.things for it in choices])
        moves, counts = _joined([it.options.moves for it in choices])
        targets = np.concatenate([it.targets for it in choices])
        odds = np.array([it.odds for it in choices], np.float64)
        joined = things, sizes.cumsum(), moves, counts.cumsum(), targets, odds
        start = self._features.work, self.policy, self._policy_squares
        room, order = np.empty_like(targets), self._rng.permutation(len(sizes))
        self._fit_policy(*start, *joined, room, order, rate * POLICY_RATE, ENTROPY)

    def restart(self, value: Weights, policy: Weights) -> None:
        """Go on from these weights, with smaller steps for those that have been learned."""
        self.value[:], self.policy[:] = value, policy
        self._latest[:], self._value_squares[:] = value, 1.0
        self._policy_squares[:] = np.where(policy != 0, _SETTLED, 1.0)
