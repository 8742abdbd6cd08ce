"""What the hierarchical and the portfolio agent share: `MCTS`, on a game that is seen in stages."""

import random
import time
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import attrs

from tacticai.agent import Decision
from tacticai.agents.mcts_td import MCTSTD
from tacticai.budget import Budget
from tacticai.errors import InvalidOptionError
from tacticai.game import A, ForwardModel, S
from tacticai.kernel.compiler import is_compiled
from tacticai.kernel.model import KernelModel
from tacticai.rules.contract import checked_player, require_unfinished
from tacticai.search.build import python_only
from tacticai.search.core import Search, as_known
from tacticai.search.deliberation import Deliberation
from tacticai.search.directing import Director
from tacticai.search.options import TEXTBOOK, Presets
from tacticai.tactics.options import TacticalOptions
from tacticai.tactics.staged import Staged, Whole
from tacticai.tactics.staged_search import StagedSearch
from tacticai.turn import Allowance, Turn


class StagedAgent(MCTSTD[S, A]):
    """Learns of its opponent only under ``adapt=True``."""

    Options: ClassVar[type[TacticalOptions]] = TacticalOptions
    options: TacticalOptions
    _presets: ClassVar[Presets] = {"default": {}, "textbook": TEXTBOOK}

    @abstractmethod
    def _stage(self, director: Director, learned: object) -> Staged:
        """The game as this agent searches it."""

    def _new_search(self, options: Any, rng: random.Random) -> Search[S, A]:
        return StagedSearch(self.game, options, rng, self._stage)

    def _advised(self, search: Search[S, A]) -> tuple[Search[Any, Any], int]:
        if isinstance(search, StagedSearch):
            return search.tree.search, search.tree.staged.staging.count
        return super()._advised(search)

    def _start(self, search: Search[S, A], state: S, allowed: Any) -> Deliberation:
        thought = super()._start(search, state, allowed)
        if isinstance(search, StagedSearch):
            search.tree.explains, search.tree.search.means.lapses = (
                self.explain,
                search.means.lapses,
            )
        return thought

    def _compiles(self, *functions: str) -> bool:
        """Whether the kernel has these, and everything else that the search will call."""
        game, options = self.game, self.options
        needed = [*functions, *["td_features"] * options.adapt]
        return (
            isinstance(game, KernelModel)
            and python_only(game, options) is None
            and all(name in game.kernel.functions for name in needed)
        )

    def _policy(self, compiled: bool, learned: object = None) -> Any:
        """The playout policy for whole actions, or None to play out stage by stage."""
        game: Any = self.game
        policy = self.options.playout_policy
        if is_compiled(policy) and not compiled:
            raise InvalidOptionError(
                "a compiled playout_policy needs the compiled driver", "playout_policy"
            )
        if callable(policy):
            return game.kernel._compile("playout_action", policy) if compiled else policy
        if policy in ("random", "priors"):
            return None
        if compiled:
            return game.kernel.functions.get("playout_action")
        return getattr(learned or game, "playout_action", None)

    def plan_turn(self, state: S, budget: Budget) -> tuple[Decision[A], ...]:
        search = self._search
        # A level's iterations are for each action, and a race is for one.
        if not isinstance(search, StagedSearch) or search.means.races or self.skill is not None:
            return super().plan_turn(state, budget)
        with self._alone():
            allowance, tree, hidden = Allowance(budget), search.tree, self.options.hidden
            require_unfinished(state)
            checked_player(self.game, state)
            known, staged = self._start(search, state, None).state, tree.staged
            start = tree.enter(known, allowance, planning=True)
            whole = _ByAction(staged, hidden)
            turn = Turn(whole, start, allowance, self.rng)
            decisions: list[Decision[A]] = []
            while not turn.is_over:
                searched = self.options.slices and any(each.iterations for each in decisions)
                if searched and turn.is_late:
                    action = staged.action_of(whole.playout_action(turn.state, self.rng))
                    decisions.append(Decision(action, line=(action,)))
                else:
                    part = turn.share() if self.options.slices else allowance
                    started, spent = time.perf_counter(), part.iterations
                    found = tree.settle(as_known(staged, turn.state, hidden), part)
                    seconds, iterations = time.perf_counter() - started, part.iterations - spent
                    decisions.append(attrs.evolve(found, iterations=iterations, seconds=seconds))
                turn.play(staged.whole(decisions[-1].action))
            return tuple(decisions)


class _ByAction(ForwardModel[Any, Whole]):
    """A staged game for a `Turn`, whose actions skip the stages."""

    def __init__(self, staged: Any, hidden: str) -> None:
        self._staged = staged
        self.num_players, self.deterministic = staged.num_players, staged.deterministic
        if hidden == "sample" and hasattr(staged, "determinise"):
            self.view, self.determinise = self._staged.view, self._staged.determinise

    def initial_state(self, rng: random.Random) -> Any:
        return self._staged.initial_state(rng)

    def legal_actions(self, state: Any) -> list[Whole]:
        """Only the likeliest, which is enough to measure a turn by."""
        return [self.playout_action(state, random.Random(0))]

    def playout_action(self, state: Any, rng: random.Random) -> Whole:
        staged: Staged = self._staged
        if staged.staging.complete and (script := staged.scripted(state, rng)):
            return script
        while True:
            options, weights = staged.options(state)
            option = options[int(weights.argmax())]
            if staged.ends(state, option):
                return staged.whole(staged.action(option))
            state = staged.advance(state, option, rng)

    def apply(self, state: Any, action: Whole, rng: random.Random) -> Any:
        return self._staged.advance(state, action, rng)

    def returns(self, state: Any) -> Sequence[float]:
        returns: Sequence[float] = self._staged.returns(state)
        return returns
