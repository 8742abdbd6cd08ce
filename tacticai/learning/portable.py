"""The policy as the plain data that protocol/policy.md specifies, for the opponents in engines."""

import itertools
from collections.abc import Sequence
from typing import Any

from tacticai import storage
from tacticai.learning import policy
from tacticai.learning.objects import code_of
from tacticai.learning.rows import Weights
from tacticai.learning.script import TERMS
from tacticai.learning.traits import Traits

FORMAT = storage.Format("policy", 1)

_DIGITS = 4
_table: Any = policy.table.py_func  # type: ignore[attr-defined]
_slot: Any = policy.slot.py_func  # type: ignore[attr-defined]


def policy_data(
    weights: Weights,
    distance: str,
    traits: Traits,
    kinds: Sequence[str],
    verbs: Sequence[str],
) -> dict[str, Any]:
    numbers = weights.astype(float).round(_DIGITS)
    pairs = {
        "standing": itertools.product(["*", "", *kinds], "*"),
        "near": itertools.product(kinds, "*"),
        "deed": [("*", "*"), *itertools.product(verbs, ["*", "", *kinds])],
        "victim": itertools.product(verbs, kinds),
        "matchup": itertools.product(["", *kinds], kinds),
        "count": itertools.product(verbs, kinds),
    }
    tables: dict[str, dict[str, dict[str, list[float]]]] = {name: {} for name in policy.TABLES}
    for number, (name, length) in enumerate(policy.TABLES.items()):
        for first, second in pairs[name]:
            table = _table(number, code_of(first), code_of(second))
            row = numbers[[_slot(table, index) for index in range(length)]]
            if row.any():
                tables[name].setdefault(first, {})[second] = [it or 0 for it in row.tolist()]
    tables = {name: it for name, it in tables.items() if it}
    return FORMAT.stamp() | {
        "distance": distance,
        "sides": list(traits.sides),
        "health": traits.health,
        "reach": traits.reach,
        "terms": numbers[: len(TERMS)].tolist(),
        "tables": tables,
    }
