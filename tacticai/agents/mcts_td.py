"""MCTS that adapts to its opponent while it plays."""

import random
from typing import Any, ClassVar, Unpack, cast

from tacticai.adaptation.adaptation import Adaptation, has_compiled_features
from tacticai.adaptation.derived import DerivedAdaptation
from tacticai.adaptation.options import PRESETS, TDOptions
from tacticai.adaptation.profiles import Profile
from tacticai.agents.mcts import MCTS
from tacticai.game import A, ForwardModel, S
from tacticai.keywords import TDKeywords
from tacticai.rules.methods import methods_of
from tacticai.search.core import Search
from tacticai.search.drivers.python import PythonDriver
from tacticai.search.options import Presets
from tacticai.tactics.armies import ArmySearch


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
        learns = self.Options.resolve(options, self._presets, game.search_defaults).learns
        super().__init__(
            game,
            seed=seed,
            profile=None if learns and not dynamic else profile,
            **cast(Any, options),
        )
        self._learning: Adaptation | DerivedAdaptation | None = None
        self._is_hinted = False
        """Whether the race takes what was learned as its hints."""
        advised, stages = self._advised(self._search)
        if learns and (methods_of(game).td_features or advised is not self._search):
            self._learning = Adaptation(game, self.options, profile)
            self._learning.advise(advised, stages)
            self._search.race_with(self._learning)
        elif learns:
            self._learning = DerivedAdaptation(game, self.options, profile)
            if self._search.means.tree.is_compiled:
                self._search.notices.warn_once(
                    "what mcts-td learns cannot reach the compiled search of this game. Put "
                    'td_features in its kernel, or set driver="python", which is far slower.'
                )

    def _new_search(self, options: Any, rng: random.Random) -> Search[S, A]:
        in_python = methods_of(self.game).td_features and not has_compiled_features(self.game)
        obstacle = "td_features is not in the kernel" if in_python and options.learns else None
        return ArmySearch(self.game, options, rng, obstacle=obstacle)

    def _advised(self, search: Search[S, A]) -> tuple[Search[Any, Any], int]:
        """The search whose tree is to be guided, and how many of its moves make an action."""
        return search, 1

    def new_game(self, player: int | None = None) -> None:
        with self._alone():
            super().new_game(player)
            if self._learning:
                self._learning.new_game(self.player)

    def observe(self, before: S, action: A, after: S) -> None:
        with self._alone():
            if self._learning:
                self._learning.observe(before, action, after)
            super().observe(before, action, after)

    def close(self) -> None:
        with self._alone():
            super().close()
            if self._learning:
                self._learning.save()

    def _begin(self, search: Search[S, A], player: int) -> None:
        learning = self._learning
        if not learning or search is not self._search:  # A hint is for a player it has not met.
            return
        learning.sit(player)
        if isinstance(learning, DerivedAdaptation) and learning.is_useful != self._is_hinted:
            self._is_hinted = learning.is_useful
            search.race_with(learning if self._is_hinted else None)
            if isinstance(search.driver, PythonDriver):
                search.set_bias(learning if self._is_hinted else None)
