"""The options of MCTS-TD, beyond those of the search."""

import attrs

from tacticai.rules.methods import methods_of
from tacticai.search.declarations import Need, checked
from tacticai.search.options import PAPER, TEXTBOOK, Presets, SearchOptions
from tacticai.values import as_bool, as_choice, as_float, as_int

_LEARNS = Need("adapt=True", lambda options, _: options.learns)
_FEATURES = Need("a game with td_features", lambda _, game: bool(methods_of(game).td_features))


@attrs.frozen(kw_only=True)
class TDOptions(SearchOptions):
    """What `tacticai.MCTSTD` takes by keyword. The manual explains each one."""

    # fmt: off
    td_factor: float = checked(
        0.17, as_float, 0, 1000, needs=[_LEARNS],
        meaning="The weight of the learned value in the choice of actions.")
    td_priors: float = checked(
        2.5, as_float, 0, 1000, needs=[_LEARNS],
        meaning="How strongly what was learned changes the priors of the agent's own actions.")
    learning_rate: float = checked(
        0.25, as_float, 0, 1, needs=[_LEARNS],
        meaning="The step of the learning: α.")
    td_discount: float = checked(
        0.9, as_float, 0, 1, needs=[_LEARNS, _FEATURES],
        meaning="A reward counts this much less for each of the agent's actions before it: γ.")
    td_trace_decay: float = checked(
        0.85, as_float, 0, 1, needs=[_LEARNS, _FEATURES],
        meaning="How far back an error is credited: λ of TD(λ).")
    td_moves: str = checked(
        "own", as_choice, ("own", "all"), needs=[_LEARNS, _FEATURES],
        meaning="Whose actions get a value.")
    td_rewards: str = checked(
        "scaled", as_choice, ("scaled", "raw"), needs=[_LEARNS, _FEATURES],
        meaning="Scale the rewards and add the game's result, or take them as they are.")
    linear: bool = checked(
        True, as_bool, needs=[_LEARNS, _FEATURES],
        meaning="Sum the weights of all features. False makes a table of the first.")
    opponent_model: bool = checked(
        True, as_bool, needs=[_LEARNS],
        meaning="Learn how the other players choose, and expect them to go on so.")
    horizon: int = checked(
        8, as_int, 0, 1000, needs=[_LEARNS],
        meaning="How many actions from the root of the tree the learning reaches.")
    # fmt: on

    @property
    def learns(self) -> bool:
        return True

    def _clashes(self) -> list[tuple[object, str, str]]:
        reason = "what is learned guides one search for one player, so it cannot be used with"
        return [
            *super()._clashes(),
            (self.learns and self.workers > 1, "workers", f"{reason} several workers"),
            (self.learns and self.ponder_seconds, "ponder_seconds", f"{reason} pondering"),
        ]


PRESETS: Presets = {
    "default": {},
    "textbook": TEXTBOOK,
    "paper": {
        **PAPER,
        "td_factor": 1.0,
        "td_priors": 0.0,
        "learning_rate": 0.8,
        "td_discount": 0.9,
        "td_trace_decay": 0.0,
        "td_moves": "all",
        "td_rewards": "raw",
        "linear": False,
        "horizon": 1000,
        "opponent_model": False,
    },
}
