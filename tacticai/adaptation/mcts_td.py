"""MCTS that adapts to its opponent while it plays."""

from typing import Any, ClassVar, Unpack, cast

from tacticai.adaptation.adaptation import Adaptation, has_compiled_features
from tacticai.adaptation.derived import DerivedAdaptation
from tacticai.adaptation.options import PRESETS, TDOptions
from tacticai.adaptation.profiles import Profile
from tacticai.agent import Decision
from tacticai.budget import Budget
from tacticai.contract import checked_actions
from tacticai.game import A, ForwardModel, S
from tacticai.kernel.model import KernelModel
from tacticai.keywords import TDKeywords
from tacticai.search.core import Search
from tacticai.search.drivers.python import PythonDriver
from tacticai.search.fitting.fitter import Fitter
from tacticai.search.mcts import MCTS
from tacticai.search.options import Presets


class MCTSTD(MCTS[S, A]):
    """MCTS-TD (Saadat and Zhao 2022), with a model of the opponent's choices.

    It starts as plain `MCTS`, and learns only from the real actions given to `observe`: give it
    all of them, its own too. It uses the game's ``td_features``, or else features that it derives
    from the states and actions. What it learns lasts from game to game.

    Args:
        game: The rules.
        seed: With a seed and a budget in iterations, decisions repeat exactly.
        profile: Keeps what was learned of one opponent from one run of the program to the next.
        **options: Those of `MCTS`, and those of the learning, in docs/support.md.
    """

    Options = TDOptions
    options: TDOptions
    _presets: ClassVar[Presets] = PRESETS

    def __init__(
        self,
        game: ForwardModel[S, A],
        *,
        seed: int | None = None,
        profile: Profile | None = None,
        **options: Unpack[TDKeywords],
    ) -> None:
        dynamic = options.get("difficulty") in ("dynamic", b"dynamic")
        super().__init__(
            game, seed=seed, profile=profile if dynamic else None, **cast(Any, options)
        )
        self._learning: Adaptation | DerivedAdaptation
        self._usual, self._is_starved = self._search, False
        self._starved: Search[S, A] | None = None
        """It takes what was learned as hints, and decides when there is no time for a tree."""
        driver = self._search.driver
        can_fit = isinstance(driver, PythonDriver) or driver.playouts is not None
        if hasattr(game, "td_features"):
            self._learning = Adaptation(game, self.options, profile)
            self._learning.advise(self._search)
            guided = hasattr(game, "heuristic") or hasattr(game, "playout_action")
            can_fit &= guided and not (isinstance(game, KernelModel) or self.options.knowledge)
        else:
            self._learning = DerivedAdaptation(game, self.options, profile)
            if not can_fit:
                self._search.notices.warn_once(
                    "what mcts-td learns cannot reach the compiled search of this game. Put "
                    'td_features in its kernel, or set driver="python", which is far slower.'
                )
        stated = {*options, *self._presets[self.options.preset], *game.search_defaults}
        if can_fit and Fitter.is_wanted(stated):
            learned = self._learning
            self._starved = Search(game, self.options, self.rng, stated=stated, learned=learned)

    def _python_only(self) -> str | None:
        in_python = hasattr(self.game, "td_features") and not has_compiled_features(self.game)
        return "td_features is not in the kernel" if in_python else None

    def decide(self, state: S, budget: Budget) -> Decision[A]:
        decision = super().decide(state, budget)
        if decision.fitted:
            self._is_starved = decision.fitted["method"] == "halving"
        elif self._starved and not (budget.iterations or decision.proven):
            self._is_starved = decision.iterations < len(checked_actions(self.game, state))
        return decision

    def new_game(self, player: int | None = None) -> None:
        super().new_game(player)
        self._learning.new_game(self.player)

    def observe(self, before: S, action: A, after: S) -> None:
        self._learning.observe(before, action, after)
        super().observe(before, action, after)

    def close(self) -> None:
        super().close()
        for search in filter(None, (self._usual, self._starved)):
            search.close()
        self._learning.save()

    def _begin(self, player: int) -> None:
        learning, useful = self._learning, True
        learning.sit(player)
        if isinstance(learning, DerivedAdaptation):
            useful = learning.is_useful
            if isinstance(self._usual.driver, PythonDriver):
                self._usual.driver.guide = learning if useful else None
        chosen = self._starved if self._starved and self._is_starved and useful else self._usual
        if self._starved and (chosen is not self._search or player != self._seat):
            chosen.forget()
        self._search = chosen
        super()._begin(player)
