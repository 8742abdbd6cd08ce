"""Statistics that actions share through their parts, as in MAST."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tacticai.content import is_own_key
from tacticai.kernel.rules import Floats
from tacticai.search.likeness import MAX_PARTS, kind, parts

MAX_ROWS = 1 << 14
MAX_FEATURES = 1 << 15

Rows = NDArray[np.int64]
Features = NDArray[np.int32]


class ActionTable:
    """Gives each action a row of features: its kind, and each of its parts within that kind."""

    def __init__(self) -> None:
        self.features: Features = np.zeros((MAX_ROWS, 1 + MAX_PARTS), np.int32)
        """By row. Feature 0 stands for none."""
        self._rows: dict[object, int] = {}
        self._names: dict[object, int] = {}
        self._hashable: bool | None = None

    def has_room(self, actions: int) -> bool:
        """Whether so many new actions would fit."""
        features = len(self._names) + actions * (1 + MAX_PARTS)
        return len(self._rows) + actions < MAX_ROWS and features < MAX_FEATURES

    def rows(self, actions: Sequence[Any]) -> Rows:
        """There must be room for them."""
        if self._hashable is None:
            self._hashable = all(map(is_own_key, actions))
        keys = actions if self._hashable else [(type(it), parts(it)) for it in actions]
        try:
            rows = list(map(self._rows.get, keys))
        except TypeError:
            self._hashable = False
            return self.rows(actions)
        if None in rows:
            rows = [
                self._add(key, action) if row is None else row
                for row, key, action in zip(rows, keys, actions, strict=True)
            ]
        return np.array(rows)

    def _add(self, key: object, action: Any) -> int:
        row = self._rows.setdefault(key, len(self._rows))
        fields, known = parts(action), self._names
        sort = kind(action, fields)
        names = [sort, *((sort, slot, field) for slot, field in enumerate(fields))]
        self.features[row, : len(names)] = [known.setdefault(it, len(known) + 1) for it in names]
        return row


class LinearModel:
    """For each player, predicts a number from the features of an action."""

    def __init__(self, table: ActionTable, players: int, rate: float) -> None:
        self._table, self._rate = table, rate
        self._weights = np.zeros((players, MAX_FEATURES), np.float32)
        self.counts = np.zeros((players, MAX_FEATURES), np.float32)
        """How many examples had each feature."""
        self.scale = 0.0
        """The usual size of the numbers that are not 0."""
        self.examples: list[tuple[int, int, float]] = []
        """The player, the row and the number. They wait for `learn`."""

    def predict(self, player: int, features: Features) -> Floats:
        predicted: Floats = self._weights[player][features].sum(axis=1, dtype=np.float64)
        return predicted

    def learn(self) -> None:
        """Move each weight towards the mean of its examples, the further the more there are."""
        if not self.examples:
            return
        players, rows, targets = map(np.array, zip(*self.examples, strict=True))
        self.examples.clear()
        features = self._table.features[rows]
        used = features > 0
        errors = targets - self._weights[players[:, None], features].sum(axis=1)
        shares = np.repeat(errors / used.sum(axis=1), used.sum(axis=1))
        cells = (players[:, None] * MAX_FEATURES + features)[used]
        cells, inverse, counts = np.unique(cells, return_inverse=True, return_counts=True)
        means = np.bincount(inverse, shares) / counts
        self._weights.ravel()[cells] += (1 - (1 - self._rate) ** counts) * means
        self.counts.ravel()[cells] += counts
        if targets.any():
            usual = float(np.abs(targets[targets != 0]).mean())
            self.scale += (usual - self.scale) * (0.2 if self.scale else 1)
