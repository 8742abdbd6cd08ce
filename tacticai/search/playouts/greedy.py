"""The playout policy for a game with a heuristic and no script."""

import random
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tacticai.kernel.rules import Floats
from tacticai.search.playouts.action_model import MAX_ROWS, ActionTable, LinearModel, Rows

TRIED = 3
"""The actions that are applied and scored at each step."""

NOISE = 0.3
"""Of a usual gain: how much chance has to do with which actions are tried."""

DOUBT = 0.5
"""With dice, a try that gains nothing still counts for this share of its expected gain."""

DECAY = 0.6
"""The share of an action's promise that is credited to its player's action before."""

SHARPNESS = 2.0
"""An action that is a standard deviation more promising has e to this power times the prior."""

PATIENCE = 24
"""After so many actions of a turn with no gain, it plays at random, so that the turn ends."""

IDLE = 40
"""A kind of action that has gained nothing in so many tries is tried only in order to be played."""

MAX_RANKED = 400
"""Of more actions than this, a sample is ranked."""

_JITTER = np.random.default_rng(0).random(2 * MAX_ROWS)


class Greedy:
    """Takes the action that raises the heuristic most, but tries only a few.

    Two models, which learn from every playout, pick those few. One knows what an action gains at
    once. The other knows its promise, which includes the gains of the player's next actions: that
    is a reason to walk to the cell where one can dig.
    """

    def __init__(self, players: int, dice: bool) -> None:
        self._players, self._dice = players, dice
        self._start()

    def _start(self) -> None:
        self._table = ActionTable()
        self._gain = LinearModel(self._table, self._players, rate=0.3)
        self._promise = LinearModel(self._table, self._players, rate=0.1)
        self._trail: list[tuple[int, int, float]] = []
        self._gainful_kinds: set[int] = set()

    def _rows(self, actions: Sequence[Any]) -> Rows:
        if not self._table.has_room(len(actions)):
            self._start()
        return self._table.rows(actions)

    def priors(self, player: int, actions: Sequence[Any]) -> list[float] | None:
        """Weights for the root's actions, by their promise. None until some is known."""
        if not self._promise.scale or len(actions) > MAX_RANKED:
            return None
        rows = self._rows(actions)
        promise = self._promise.predict(player, self._table.features[rows])
        if not promise.std():
            return None
        return list(np.exp(SHARPNESS * (promise - promise.max()) / promise.std()).tolist())

    def begin(self, player: int, action: Any, gained: float) -> None:
        """Start a playout, whose first action is given."""
        row = self._rows([action])[0]
        self._trail = [(player, row, gained)]

    def choose(
        self,
        player: int,
        actions: Sequence[Any],
        priors: Floats | None,
        attempt: Callable[[Any], tuple[float, bool]],
        rng: random.Random,
    ) -> Any:
        """``attempt`` tries an action, and says what it gained and whether the turn goes on."""
        if len(self._trail) >= PATIENCE and all(
            mover == player and gained <= 0 for mover, _, gained in self._trail[-PATIENCE:]
        ):
            return rng.choice(actions)
        if len(actions) > MAX_RANKED:
            sample = rng.sample(range(len(actions)), MAX_RANKED)
            actions = [actions[at] for at in sample]
            priors = None if priors is None else priors[sample]
        rows = self._rows(actions)
        features, scale = self._table.features[rows], self._gain.scale or 1.0
        # Chance is tied to the action, so that rival playouts make the same random choices.
        chance = NOISE * scale * _JITTER[rows + rng.randrange(MAX_ROWS)]
        expected = self._gain.predict(player, features)
        promise = self._promise.predict(player, features) + chance
        if priors is not None:
            promise += scale * priors / priors.max()
        tried = self._gain.counts[player][features[:, 0]]
        untried = scale / (1 + tried)
        if not tried.all():  # Of kinds that were never tried, the rarest comes first.
            _, kinds, sizes = np.unique(features[:, 0], return_inverse=True, return_counts=True)
            untried /= np.sqrt(sizes[kinds])
        tries = (expected + chance + untried).argsort()[: -TRIED - 1 : -1].tolist()
        if (most_promising := int(promise.argmax())) not in tries:
            tries[-1] = most_promising
        gainful = self._gainful_kinds
        idle = {at for at in tries if tried[at] >= IDLE and features[at, 0] not in gainful}

        outcomes: list[tuple[float, bool, float, int, float]] = []
        for at in sorted(tries, key=lambda at: (at in idle, -promise[at])):
            if at in idle and outcomes and max(outcomes) > (0, True, promise[at]):
                break
            gained, goes_on = attempt(actions[at])
            if gained:
                gainful.add(features[at, 0])
            self._gain.examples.append((player, rows[at], gained))
            worth = gained
            if self._dice and goes_on and not gained and expected[at] > 0.1 * scale:
                worth += DOUBT * expected[at]
            outcomes.append((worth, goes_on, promise[at], at, gained))
        *_, at, gained = max(outcomes)
        self._trail.append((player, rows[at], gained))
        return actions[at]

    def end(self) -> None:
        """Credit the actions of the playout."""
        promise = [0.0] * self._players
        for player, row, gained in reversed(self._trail):
            promise[player] = gained + DECAY * promise[player]
            self._promise.examples.append((player, row, promise[player]))

    def learn(self) -> None:
        """Take in the playouts so far. Between calls the policy is fixed, and so fair to rivals."""
        self._gain.learn()
        self._promise.learn()
