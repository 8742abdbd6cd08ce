"""The options of the hierarchical and the portfolio search, beyond those of MCTS-TD."""

from typing import Any

import attrs

from tacticai.adaptation.options import TDOptions
from tacticai.search.options import checked
from tacticai.values import as_bool, as_choice, as_list

ORDERINGS = ("heuristic", "listed", "random", "spread", "focus", "search")

STAGE_OPTIONS = ("completion", "ordering", "slices")
"""Only a tree of stages has a use for these."""


def _list_or_none(value: Any, field: str) -> Any:
    if isinstance(value, str):
        return tuple(value.split("+"))
    return None if value is None else tuple(as_list(value, field))


@attrs.frozen(kw_only=True)
class TacticalOptions(TDOptions):
    """What both take by keyword. The manual explains each one."""

    adapt: bool = checked(False, as_bool, meaning="Learn of the opponent, as mcts-td does.")
    slices: bool = checked(
        True, as_bool, meaning="Settle one stage after each slice of the budget."
    )
    completion: str = checked(
        "average",
        as_choice,
        ("average", "heuristic", "random"),
        meaning="How to make a choice that the tree has not reached when time is up.",
    )

    @property
    def learns(self) -> bool:
        return self.adapt

    def for_the_tree(self) -> list[str]:
        names = attrs.fields_dict(type(self))
        return [*super().for_the_tree(), *self.changed(it for it in STAGE_OPTIONS if it in names)]

    def _clashes(self) -> list[tuple[object, str, str]]:
        reason = "is for mcts: this search moves through parts of actions, and"
        return [
            *super()._clashes(),
            (self.rave, "rave", f"rave {reason} its playouts through whole ones"),
            (
                callable(self.evaluator),
                "evaluator",
                f"an evaluator function {reason} has no priors from it",
            ),
            (self.ponder_seconds, "ponder_seconds", f"pondering {reason} for one side only"),
        ]


@attrs.frozen(kw_only=True)
class HierarchicalOptions(TacticalOptions):
    ordering: str = checked(
        "heuristic", as_choice, ORDERINGS, meaning="How to order the options of the first stage."
    )


@attrs.frozen(kw_only=True)
class PortfolioOptions(TacticalOptions):
    scripts: Any = checked(None, _list_or_none, meaning="The scripts to choose among.")
