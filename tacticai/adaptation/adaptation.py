"""All that an agent learns from real moves, and how that reaches its search and its profile."""

from collections.abc import Sequence
from typing import Any

from tacticai.adaptation.guide import KernelGuide, PlainGuide
from tacticai.adaptation.learners import HabitLearner, ValueLearner
from tacticai.adaptation.options import TDOptions
from tacticai.adaptation.profiles import Lessons, Profile
from tacticai.adaptation.rewards import REWARD_WEIGHT
from tacticai.adaptation.watcher import MOST_TRUST, Forecast, Watcher
from tacticai.adaptation.weights import VALUE, Rows
from tacticai.capabilities import TDFeatures, require
from tacticai.game import ForwardModel
from tacticai.kernel.model import KernelModel
from tacticai.rules.contract import checked_returns
from tacticai.rules.methods import methods_of
from tacticai.search.core import Search

IMPATIENCE = 0.12
"""Taken off each game's result, so that moves which only ever draw give way to untried ones."""


class Adaptation(Watcher):
    """The learning half of MCTS-TD, over a game's own features. Any search agent can hold one."""

    def __init__(
        self, game: ForwardModel[Any, Any], options: TDOptions, profile: Profile | None
    ) -> None:
        if not (methods_of(game).td_features and hasattr(game, "td_feature_set")):
            require(game, TDFeatures, "adapting to an opponent")
        super().__init__(game, options, profile)
        self.guide = self._search_guide = _new_guide(game, options)
        self._values = ValueLearner(self.guide.weights, options)
        self._habits = HabitLearner(self.guide.weights)
        kind = f"{'linear' if options.linear else 'table'},{options.td_moves},{options.td_rewards}"
        self._open(str(self.game.td_feature_set), kind)

    def advise(self, search: Search[Any, Any], stages: int = 1) -> None:
        """Guide a search of the game, or of a form of it with so many moves to an action."""
        if search.game is not self.game:
            self._search_guide = _new_guide(search.game, self.options, self.guide)
            self._search_guide.horizon *= stages
        self._search = search
        search.set_bias(self._search_guide)

    def sit(self, seat: int) -> None:
        super().sit(seat)
        if self.guide.advice["seat"] != seat:
            self.guide.advice["seat"] = seat
            self._search.forget()
        self._search_guide.trust = MOST_TRUST * self._habits.trust

    def _learn(self, known: Any, own: bool, before: Any, action: Any, after: Any) -> None:
        options, seen = self.options, known is not None
        valued = own or (seen and options.td_moves == "all")
        keys = self.guide.keys(known, action) if valued else None
        habit = options.opponent_model and seen and not own
        choice = self.guide.choice(known, action) if habit else None
        reward = self._reward(before, action, after)

        if choice is not None:
            self._habits.learn(*choice)
        if options.td_moves == "all":
            # As published: a reward goes to the position before it, whoever made that position.
            self._values.reward(reward)
        if keys is not None:
            self._values.move(keys)
        if options.td_moves == "own":
            self._values.reward(reward)

    def _end_game(self, returns: Sequence[float] | None) -> None:
        self._values.start() if returns is None else self._values.finish()

    def action_priors(self, state: Any, actions: Sequence[Any]) -> list[float]:
        """What was learned as a hint, for a search with too few iterations for a tree."""
        priors = self.guide.priors(state, actions)
        self.guide.steer(state, actions, priors)
        return list(priors.tolist())

    def forecast(self, state: Any) -> Forecast:
        keys, priors, _ = self.guide.choice(state, self.game.legal_actions(state)[0])
        values = self.guide.weights.sums(VALUE, keys)
        return Forecast(self._habits.chances(keys, priors), priors / priors.sum(), values)

    def _reward(self, before: Any, action: Any, after: Any) -> float:
        """The agent's reward. When scaled, it includes the game's result."""
        rewards = self._rewards.of(before, action, after, self._seat)
        if self._seat is None:
            return 0.0
        reward = float(rewards[self._seat])
        if self.options.td_rewards == "raw":
            return reward
        result = 0.0
        if after.is_terminal:
            result = checked_returns(self.game, after)[self._seat] - IMPATIENCE
        self._rewards.largest = max(self._rewards.largest, abs(reward))
        return REWARD_WEIGHT * reward / (self._rewards.largest or 1.0) + result

    def _restore(self, known: Lessons) -> None:
        self.guide.weights.replace(known.rows)
        self._habits.trust = known.trust

    def _news(self) -> tuple[Rows, float]:
        return self.guide.weights.changes(), self._habits.trust

    def _mark_saved(self) -> None:
        self.guide.weights.mark_saved()


def has_compiled_features(game: object) -> bool:
    return isinstance(game, KernelModel) and "td_features" in game.kernel.functions


def _new_guide(game: Any, options: TDOptions, sharing: PlainGuide | None = None) -> PlainGuide:
    kind = KernelGuide if has_compiled_features(game) else PlainGuide
    return kind(game, options, sharing)
