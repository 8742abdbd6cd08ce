"""Hierarchical expansion, after Roelofs (Game AI Pro 3)."""

import random
from typing import Any

from tacticai.agents.mcts_td import MCTSTD
from tacticai.agents.staged import StagedAgent
from tacticai.capabilities import Stages, require
from tacticai.errors import ModelError
from tacticai.game import A, S
from tacticai.kernel.model import KernelModel
from tacticai.search.core import Search
from tacticai.search.directing import Director
from tacticai.tactics.options import STAGE_OPTIONS, HierarchicalOptions
from tacticai.tactics.staged import PlainStaged, Staged, Staging
from tacticai.tactics.staged_kernel import KernelStaged
from tacticai.tactics.staged_rules import AS_LISTED, BY_RANK, BY_WEIGHT, SHUFFLED

MAX_STAGES = 256

_ORDERINGS = {"listed": AS_LISTED, "random": SHUFFLED, "spread": BY_RANK, "focus": BY_RANK}


class Hierarchical(StagedAgent[S, A]):
    """MCTS in which each level of the tree settles one stage of an action.

    A game that describes its stages with `tacticai.capabilities.Stages` never has the combinations
    listed. Any other is searched as `tacticai.MCTS` would.

    Args:
        game: The rules.
        seed: With a seed and a budget in iterations, decisions repeat exactly.
        profile: Keeps what ``adapt=True`` or ``difficulty="dynamic"`` has learned.
        **options: None are needed. One that can have no effect on this game logs a warning.
    """

    Options = HierarchicalOptions
    options: HierarchicalOptions

    def _new_search(self, options: Any, rng: random.Random) -> Search[S, A]:
        game = self.game
        # Stages know nothing of what `allow` or a subclass takes out of the legal actions.
        is_narrowed = options.allow or (isinstance(game, KernelModel) and game._overridden())
        if (hasattr(game, "stages") or hasattr(game, "stage_options")) and not is_narrowed:
            return super()._new_search(options, rng)
        search = MCTSTD._new_search(self, options, rng)
        for name in options.changed(STAGE_OPTIONS):
            search.notices.warn_once(
                f"the option {name} has no effect here: it needs a game with stages, and no allow"
            )
        return search

    def _stage(self, director: Director, learned: object) -> Staged:
        game: Any = self.game
        options = self.options
        require(game, Stages, "hierarchical")
        if not 1 <= len(game.stages) <= MAX_STAGES:
            raise ModelError(f"a game must have 1 to {MAX_STAGES} stages")
        staging = Staging(
            count=len(game.stages),
            commute=getattr(game, "stages_commute", False) and options.ordering != "search",
            ordering=_ORDERINGS.get(options.ordering, BY_WEIGHT),
            weighted=options.priors,
        )
        if self._compiles("stage_options"):
            return KernelStaged(game, staging, self._policy(compiled=True))
        return PlainStaged(game, staging, game.stage_options, self._policy(False, learned))
