"""The search of a game with stages: a race among a sample of its actions, then a tree of stages."""

import random
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from tacticai.errors import InvalidOptionError
from tacticai.game import A, ForwardModel, S
from tacticai.kernel.model import KernelModel
from tacticai.search.build import pairs, python_only
from tacticai.search.core import Search
from tacticai.search.deliberation import Tree
from tacticai.search.directing import Director
from tacticai.search.features.averages import Averages
from tacticai.search.features.base import Feature
from tacticai.search.hints import Hints, choose_hints
from tacticai.search.options import SearchOptions
from tacticai.search.shortlist import Shortlist
from tacticai.tactics.armies import ArmySearch
from tacticai.tactics.options import TacticalOptions
from tacticai.tactics.staged import PlainStaged, Staged
from tacticai.tactics.staged_tree import StagedTree


class StagedSearch(ArmySearch[S, A]):
    """``stage`` makes the staged game, from the director and from what was learned."""

    options: TacticalOptions
    tree: StagedTree

    def __init__(
        self,
        game: ForwardModel[S, A],
        options: TacticalOptions,
        rng: random.Random,
        stage: Callable[[Director, Any], Staged],
    ) -> None:
        self._stage = stage
        self._staged: Staged | None = None
        super().__init__(game, options, rng, tree_alone=options.adapt)

    def _hints(self, *learned: object) -> Hints:
        self._staged = staged = self._staged or self._stage(self.director, self.learned)
        hints = choose_hints(self.game, self.options, *learned)
        if not isinstance(staged, PlainStaged) or isinstance(self.game, KernelModel):
            return hints
        shortlist = Shortlist(staged.staging.count, staged.listed)
        return Hints(
            shortlist.actions,
            hints.heuristic,
            shortlist.chances,
            staged.policy or (hints.heuristic and shortlist.likeliest),
            is_shortlist=True,
            is_closed=not staged.staging.complete,
        )

    def race_with(self, learned: object) -> None:
        hints, staged = self.hints, self._staged
        is_paired = staged and staged.staging.complete and pairs(self.game, self.options)
        if is_paired or (hints.is_shortlist and (hints.heuristic or hints.playout_action)):
            super().race_with(learned)

    def _build_tree(
        self,
        options: SearchOptions,
        rng: random.Random,
        obstacle: str | None,
        features: Sequence[type[Feature]],
    ) -> Tree:
        staged, options, heuristic = self._staged, self.options, self.hints.heuristic
        assert staged
        if isinstance(staged, PlainStaged):
            self._refuse_what_needs_a_kernel()
        own = {name: getattr(options, name) for name in attrs.fields_dict(SearchOptions)}
        own |= dict.fromkeys(("difficulty", "knowledge", "allow", "style"))
        # The staged game applies the policy.
        own["playout_policy"] = "random" if options.playout_policy == "random" else "game"
        if options.evaluator == "abstract" and options.exact_steps is not None:
            # An action must be whole before it is abstracted.
            own["exact_steps"] += staged.staging.count - 1
        learned = None
        if heuristic and (self.learned or options.style):
            learned = Hints(staged.legal_actions, lambda state: heuristic(state.game))
        inner = Search(
            staged,
            SearchOptions(**own),
            random.Random(rng.getrandbits(64)),
            learned=learned,
            features=[Averages] * (options.completion == "average"),
            tree_alone=True,
        )
        self.tree = StagedTree(staged, inner, options, rng)
        return self.tree

    def _refuse_what_needs_a_kernel(self) -> None:
        obstacle = python_only(self.game, self.options)
        obstacle = obstacle or "the stages, a script or td_features are not in the kernel"
        if self.options.workers > 1:
            raise InvalidOptionError(
                f"several workers need stages in a kernel, but {obstacle}", "workers"
            )
        if self.options.driver == "compiled":
            raise InvalidOptionError(f"the compiled driver cannot be used: {obstacle}", "driver")
