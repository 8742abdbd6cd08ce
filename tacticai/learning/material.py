"""A count of what each side owns, which stands in for a heuristic. It needs no compiler."""

from typing import Any

from tacticai.learning import rows
from tacticai.learning.flatten import ROW
from tacticai.learning.layout import Layout
from tacticai.learning.objects import Memo
from tacticai.learning.state_rows import StateRows
from tacticai.learning.traits import Traits


class Material:
    """For one game, and one thread at a time."""

    def __init__(self, game: Any, layout: Layout, traits: Traits) -> None:
        self.rows = StateRows(game, layout, traits, with_roster=traits.stated).rows
        self._traits, self._worths = traits, Memo(self._worth)
        self._teams = sorted(set(traits.sides))

    def __call__(self, state: Any) -> list[float]:
        """Each player's share of all that is owned, less a fair share."""
        totals, debts = [0.0] * len(self._traits.sides), [0.0] * len(self._traits.sides)
        for side, worth, debt in filter(None, map(self._worths.__getitem__, self.rows(state))):
            totals[side] += worth
            debts[side] += debt
        if owed := sum(debts):  # What counts against one side counts for the others.
            for side in self._teams:
                totals[side] += (owed - debts[side]) / max(len(self._teams) - 1, 1)
        if (whole := sum(totals)) < 1e-6:
            return [0.0] * len(totals)
        sign, fair = -1 if self._traits.misere else 1, 1 / len(self._teams)
        return [sign * (totals[side] / whole - fair) for side in self._traits.sides]

    def _worth(self, packed: bytes) -> tuple[int, float, float] | None:
        row = ROW.unpack(packed)
        if not rows.UNIT <= row[rows.SORT] <= rows.STOCK or row[rows.OWNER] == rows.NOBODY:
            return None
        side, amount = self._traits.sides[row[rows.OWNER]], max(row[rows.AMOUNT], 0) / rows.FULL
        is_burden = row[rows.GROUP] in self._traits.burdens
        if row[rows.SORT] == rows.STOCK:
            return (side, 0.0, 8 * amount) if is_burden else (side, 8 * amount, 0.0)
        return side, 1 + 2 * (max(1 - amount, -0.4) if is_burden else amount), 0.0
