"""Hierarchical expansion, after Roelofs (Game AI Pro 3)."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from tacticai.adaptation.mcts_td import MCTSTD
from tacticai.adaptation.profiles import Profile
from tacticai.agent import Agent, Decision
from tacticai.budget import Budget
from tacticai.capabilities import ActionPriors, Stages, require
from tacticai.errors import ModelError
from tacticai.game import A, S
from tacticai.kernel.compiler import is_compiled
from tacticai.kernel.model import KernelModel
from tacticai.search.hints import choose_hints
from tacticai.search.mcts import MCTS
from tacticai.tactics.agent import StagedAgent
from tacticai.tactics.derived import DerivedStaged
from tacticai.tactics.options import STAGE_OPTIONS, HierarchicalOptions
from tacticai.tactics.paired import TAKEN, PairedSearch
from tacticai.tactics.staged import PlainStaged, Staged, Staging
from tacticai.tactics.staged_kernel import KernelStaged
from tacticai.tactics.staged_rules import AS_LISTED, BY_RANK, BY_WEIGHT, MAX_RANKED, SHUFFLED
from tacticai.turn import Allowance

MAX_STAGES = 256

PROBING_SHARE = 0.5
"""Of the budget of the decision that opens a turn, for measuring an on-line ordering."""

PLAN_PROBING_SHARE = 0.1

_ORDERINGS = {"listed": AS_LISTED, "random": SHUFFLED, "spread": BY_RANK, "focus": BY_RANK}


class Hierarchical(StagedAgent[S, A]):
    """MCTS in which each level of the tree settles one stage of an action.

    A game that describes its stages with `tacticai.capabilities.Stages` never has the combinations
    listed. For any other they are derived from the fields of its actions. Slow rules with a
    heuristic or a script are searched under the same fitting as in `tacticai.MCTS`.

    Args:
        game: The rules.
        seed: With a seed and a budget in iterations, decisions repeat exactly.
        profile: Keeps what ``adapt=True`` or ``difficulty="dynamic"`` has learned.
        **options: None are needed. One that can have no effect on this game logs a warning.
    """

    Options = HierarchicalOptions
    options: HierarchicalOptions

    _flat: MCTS[S, A] | None = None
    """Decides in this agent's place, where a tree of derived stages would add nothing."""
    _paired: PairedSearch | None = None
    _prefers_tree = False

    def _build(self, seed: int | None, profile: Profile | None, given: Mapping[str, Any]) -> None:
        self._has_stages = hasattr(self.game, "stages") or hasattr(self.game, "stage_options")
        if self._has_stages or self._derives_stages():
            super()._build(seed, profile, given)
            self._paired = self._start_pairing()
            notices = self._search.notices
        else:
            kind = MCTSTD if self.options.adapt else MCTS
            taken = {name: given[name] for name in given if name in attrs.fields_dict(kind.Options)}
            self._flat = kind(self.game, seed=seed, profile=profile, **taken)
            notices = self._flat._search.notices
            for name in sorted(given.keys() - taken.keys() - {"adapt", "paired"}):
                need = "a game with stages" if name in STAGE_OPTIONS else "adapt=True"
                notices.warn_once(f"the option {name} has no effect here: it needs {need}")
        if self.options.paired and "paired" in given and not self._paired:
            notices.warn_once(
                "the option paired has no effect here: it needs stages and a playout policy in a "
                "kernel, and no option of the tree"
            )

    def _derives_stages(self) -> bool:
        """Stages pay where the tree has nothing else to go by, and the rules are in Python anyway.

        With hints the tree decides only when it can try every action many times. Otherwise the
        fitting races a few actions, which it picks by their parts.
        """
        game, options = self.game, self.options
        if options.adapt or options.workers > 1 or hasattr(game, "_search_driver"):
            return False
        if not self._stated.isdisjoint(STAGE_OPTIONS):
            return options.driver != "compiled" and not is_compiled(options.playout_policy)
        hints = choose_hints(game, options)
        quick = isinstance(game, KernelModel) or hasattr(game, "play_out")
        guided = hints.heuristic or hints.playout_action or options.evaluator == "abstract"
        return not (quick or guided or options.knowledge or options.difficulty)

    def _stage(self) -> Staged:
        game: Any = self.game
        options = self.options
        self._ordered: set[Any] = set()
        staging = Staging(
            count=1, ordering=_ORDERINGS.get(options.ordering, BY_WEIGHT), weighted=options.priors
        )
        if not self._has_stages:
            by_priors = options.playout_policy == "priors"
            if by_priors and not self._learned:
                require(game, ActionPriors, 'playout_policy="priors"')
            return DerivedStaged(
                game, staging, choose_hints(game, options, self._learned), by_priors
            )
        require(game, Stages, "hierarchical")
        if not 1 <= len(game.stages) <= MAX_STAGES:
            raise ModelError(f"a game must have 1 to {MAX_STAGES} stages")
        commute = getattr(game, "stages_commute", False) and options.ordering != "search"
        staging = attrs.evolve(staging, count=len(game.stages), commute=commute)
        if self._compiles("stage_options"):
            return KernelStaged(game, staging, self._policy(compiled=True))
        return PlainStaged(game, staging, game.stage_options, self._policy(compiled=False))

    def _start_pairing(self) -> PairedSearch | None:
        staged, options = self._staged, self.options
        if not (options.paired and isinstance(staged, KernelStaged) and staged.policy):
            return None
        # A game that asks for pairing may still set the tree's options, for when that is asked for.
        needs_tree = options.adapt or options.difficulty or options.shaping or options.workers > 1
        if needs_tree or self._given - TAKEN - {"preset"}:
            return None
        return PairedSearch(staged, options)

    def new_game(self, player: int | None = None) -> None:
        if self._flat:
            Agent.new_game(self, player)
            self._flat.new_game(player)
            return
        super().new_game(player)
        self._ordered = set()
        if self._paired:
            self._paired.forget()

    def observe(self, before: S, action: A, after: S) -> None:
        (self._flat.observe if self._flat else super().observe)(before, action, after)

    def close(self) -> None:
        (self._flat.close if self._flat else super().close)()

    def decide(self, state: S, budget: Budget) -> Decision[A]:
        if not self._flat:
            return super().decide(state, budget)
        self._flat.explain = self.explain
        return self._flat.decide(state, budget)

    def plan_turn(self, state: S, budget: Budget) -> tuple[Decision[A], ...]:
        if not self._flat:
            return super().plan_turn(state, budget)
        self._flat.explain = self.explain
        return self._flat.plan_turn(state, budget)

    def _choose(self, state: Any, allowance: Allowance) -> Decision[A]:
        budget = allowance.budget()
        bounded = budget.iterations or budget.seconds is not None
        if self._paired and bounded and not self._prefers_tree:
            return self._paired.decide(state, allowance, self.rng)
        return super()._choose(state, allowance)

    def _begin(self, state: S, allowance: Allowance, planning: bool) -> Any:
        start, staged = super()._begin(state, allowance, planning), self._staged
        # A plan is played on other dice than it guessed, and there the tree's plans win more often.
        self._prefers_tree = planning and "paired" not in self._given
        if staged.staging.ordering == BY_WEIGHT:
            return start
        # Within a turn the first stage only loses options, so anything else means a new turn.
        options = staged.options(start, narrowed=False)[0]
        if not set(options) < self._ordered:
            ranking = []
            if staged.staging.ordering == BY_RANK and staged.staging.count > 1 < len(options):
                share = PLAN_PROBING_SHARE if planning else PROBING_SHARE
                ranking = self._probe(start, options[:MAX_RANKED], allowance.part(share))
            staged.rank(ranking, self.rng.getrandbits(62))
            self._search.forget()  # Its tree follows the last order.
        self._ordered = set(options)
        return start

    def _probe(self, state: Any, options: Sequence[Any], allowance: Allowance) -> list[Any]:
        """The options of the first stage, by what a short search finds in the set under each."""
        measure = _spread if self.options.ordering == "spread" else _focus
        scores = {}
        for at, option in enumerate(options):
            if allowance.is_left() and not self._staged.ends(state, option):
                part = allowance.part(1 / (len(options) - at))
                after = self._staged.advance(state, option, self.rng)
                found = self._search.decide(after, part.budget())
                part.spend(found.iterations)
                scores[option] = measure(found)
        return sorted(scores, key=lambda option: -scores[option])


def _spread(found: Decision[Any]) -> float:
    """How much the playout results differ between the options of a set."""
    visits, values = np.array([(each.visits, each.value) for each in found.candidates]).T
    return float(np.average((values - np.average(values, weights=visits)) ** 2, weights=visits))


def _focus(found: Decision[Any]) -> float:
    """How clearly the visits of a set gather on a few options: minus their entropy."""
    visits = np.array([each.visits for each in found.candidates])
    shares = visits / visits.sum()
    return float(shares @ np.log(shares))
