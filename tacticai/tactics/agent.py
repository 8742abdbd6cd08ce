"""What the hierarchical and the portfolio agent share: one search, run on a staged game."""

import random
import time
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs

from tacticai.adaptation.adaptation import Adaptation
from tacticai.adaptation.profiles import Profile
from tacticai.agent import Agent, Branch, Candidate, Decision
from tacticai.budget import Budget
from tacticai.contract import checked_player, require_unfinished
from tacticai.errors import InvalidOptionError
from tacticai.game import A, ForwardModel, S
from tacticai.kernel.compiler import is_compiled
from tacticai.kernel.model import KernelModel
from tacticai.kernel.rules import Floats
from tacticai.search.build import python_only
from tacticai.search.core import Search, as_known
from tacticai.search.declarations import without_effect
from tacticai.search.difficulty import Difficulty
from tacticai.search.drivers.base import read_budget
from tacticai.search.fitting.fitter import TREE_OPTIONS, Fitter
from tacticai.search.fitting.plain import fitted_decision, spare_seed
from tacticai.search.fitting.playouts import Playouts
from tacticai.search.guard import Guard
from tacticai.search.help_text import list_options
from tacticai.search.hints import Hints, choose_hints
from tacticai.search.options import TEXTBOOK, Presets, SearchOptions
from tacticai.tactics.completion import best_by_averages
from tacticai.tactics.derived import DerivedStaged
from tacticai.tactics.fitted import StagedPlayouts
from tacticai.tactics.options import STAGE_OPTIONS, TacticalOptions
from tacticai.tactics.staged import PlainStaged, Staged, Whole
from tacticai.tactics.staged_kernel import KernelStaged
from tacticai.turn import Allowance, Turn

_FORCED_SHARE = 0.05
"""Of the budget, for finding the value of an action that has no rival."""


class StagedAgent(Agent[S, A]):
    """Settles an action one stage at a time, each after a slice of the budget."""

    Options: ClassVar[type[TacticalOptions]] = TacticalOptions
    _presets: ClassVar[Presets] = {"default": {}, "textbook": TEXTBOOK}

    def __init__(
        self,
        game: ForwardModel[S, A],
        *,
        seed: int | None = None,
        profile: Profile | None = None,
        **options: Any,
    ) -> None:
        super().__init__(game, seed=seed)
        self.options = self.Options.resolve(options, self._presets, game.search_defaults)
        self._given = {*options, *self._presets[self.options.preset]}
        self._stated = {*self._given, *game.search_defaults}
        if profile is not None and not self.options.adapt and self.options.difficulty != "dynamic":
            raise InvalidOptionError(
                'a profile needs adapt=True or difficulty="dynamic"', "profile"
            )
        self._build(seed, profile, options)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        list_options(cls, cls.Options)

    def _build(self, seed: int | None, profile: Profile | None, given: Mapping[str, Any]) -> None:
        game, fitting_seed = self.game, spare_seed(self.rng)
        self._difficulty = None
        if self.options.difficulty:
            self._difficulty = Difficulty(game, self.options, profile)
        self._learning = Adaptation(game, self.options, profile) if self.options.adapt else None
        self._learned = self.options.knowledge and self.options.knowledge.hints(game)
        self._staged = self._stage()
        if not isinstance(self._staged, KernelStaged):
            self._refuse_what_needs_a_kernel()
        self._search = Search(
            self._staged,
            SearchOptions(**self._search_options()),
            random.Random(self.rng.getrandbits(64)),
            averages=self.options.completion == "average",
            learned=self._learned and Hints(lambda state: self._learned.heuristic(state.game)),
        )
        for warning in without_effect(self.options, given, game):
            self._search.notices.warn_once(warning)
        if self._learning:
            self._learning.advise(self._search, self._staged.staging.count)
        self._line: list[Any] = []
        self._guard = Guard(game, self._search.notices)
        self._playouts = self._fitting_playouts()
        self._fitter = Fitter(self.options, self._stated, self._search.notices, fitting_seed)

    def _refuse_what_needs_a_kernel(self) -> None:
        obstacle = python_only(self.game, self.options)
        obstacle = obstacle or "the stages, a script or td_features are not in the kernel"
        if self.options.workers > 1:
            raise InvalidOptionError(
                f"several workers need stages in a kernel, but {obstacle}", "workers"
            )
        if self.options.driver == "compiled":
            raise InvalidOptionError(f"the compiled driver cannot be used: {obstacle}", "driver")

    def _fitting_playouts(self) -> Playouts | None:
        """Slow rules with hints are searched as `MCTS` would, unless options ask for the tree."""
        staged, game, options = self._staged, self.game, self.options
        quick = isinstance(game, KernelModel) or hasattr(game, "play_out")
        asked = not self._stated.isdisjoint(TREE_OPTIONS | STAGE_OPTIONS)
        if (
            quick
            or asked
            or options.adapt
            or options.difficulty
            or options.playout_policy == "priors"
        ):
            return None
        assert isinstance(staged, PlainStaged)
        hints = choose_hints(game, options, self._learned)._replace(playout_action=staged.policy)
        if isinstance(staged, DerivedStaged):
            hides = options.hidden == "sample" and hasattr(game, "determinise")
            return Playouts(
                game,
                **hints._asdict(),
                determinise=staged.game.determinise if hides else None,
                checked_apply=self._guard.apply,
                greedy=options.playout_policy != "random",
                stand_in=options.heuristic,
            )
        if not (hints.heuristic or hints.playout_action):
            return None
        playouts = StagedPlayouts(staged, hints, self._guard, options.hidden == "sample")
        hosted = getattr(game, "_staged_playouts", None)  # An engine runs whole batches of them.
        return hosted(playouts, options, staged.policy) if hosted else playouts

    @abstractmethod
    def _stage(self) -> Staged:
        """The game as this agent searches it."""

    def _compiles(self, *functions: str) -> bool:
        """Whether the kernel has these, and everything else that the search will call."""
        game, options = self.game, self.options
        needed = [*functions, *["td_features"] * options.adapt]
        return (
            isinstance(game, KernelModel)
            and python_only(game, options) is None
            and all(name in game.kernel.functions for name in needed)
        )

    def _policy(self, compiled: bool) -> Any:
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
        return getattr(self._learned or game, "playout_action", None)

    def _search_options(self) -> dict[str, Any]:
        options = {name: getattr(self.options, name) for name in attrs.fields_dict(SearchOptions)}
        # The staged game applies the policy, and a guess is made once for all stages.
        options["playout_policy"] = "random" if options["playout_policy"] == "random" else "game"
        options["hidden"] = "sample" if options["hidden"] == "sample" else "peek"
        if options["evaluator"] == "abstract":  # An action must be whole before it is abstracted.
            options["exact_steps"] += self._staged.staging.count - 1
        return options | {"preset": "default", "difficulty": None, "knowledge": None}

    def new_game(self, player: int | None = None) -> None:
        super().new_game(player)
        self._search.forget()
        if self._learning:
            self._learning.new_game(self.player)
        if self._difficulty:
            self._difficulty.new_game(self.player)

    def observe(self, before: S, action: A, after: S) -> None:
        if self._learning:
            self._learning.observe(before, action, after)
        if self._difficulty:
            self._difficulty.observe(after)

    def close(self) -> None:
        self._search.close()
        if self._learning:
            self._learning.save()

    def decide(self, state: S, budget: Budget) -> Decision[A]:
        allowance = Allowance(self._difficulty.cap(budget) if self._difficulty else budget)
        return self._decide(self._begin(state, allowance, planning=False), allowance)

    def plan_turn(self, state: S, budget: Budget) -> tuple[Decision[A], ...]:
        if self._difficulty:  # A level's iterations are for each action.
            return super().plan_turn(state, budget)
        allowance = Allowance(budget)
        start = self._begin(state, allowance, planning=True)
        turn = Turn(_ByAction(self._staged, self.options.hidden), start, allowance, self.rng)
        decisions: list[Decision[A]] = []
        while not turn.is_over:
            searched = self.options.slices and any(each.iterations for each in decisions)
            if searched and (late := turn.script_if_late()):
                action = self._staged.action_of(late[0])
                decisions.append(Decision(action, line=(action,)))
            else:
                part = turn.share() if self.options.slices else allowance
                known = as_known(self._staged, turn.state, self._search.options.hidden, self.rng)
                decisions.append(self._decide(known, part))
            turn.play(self._staged.whole(decisions[-1].action))
        return tuple(decisions)

    def _begin(self, state: S, allowance: Allowance, planning: bool) -> Any:
        """The staged state to search from."""
        require_unfinished(state)
        seat = checked_player(self.game, state)
        if self._learning:
            self._learning.sit(seat)
        if self._difficulty:
            self._difficulty.seat, self._search.lapses = seat, self._difficulty.lapses
        averages = self.options.completion == "average"
        self._staged.direct(seat, exploring=averages and planning and not self.options.slices)
        self._search.clear_averages()
        self._line = []
        return as_known(self._staged, self._staged.enter(state), self.options.hidden, self.rng)

    def _decide(self, state: Any, allowance: Allowance) -> Decision[A]:
        """One action, from a staged state at the first stage."""
        started, spent = time.perf_counter_ns(), allowance.iterations
        decision = self._choose(state, allowance)
        if self.explain and decision.fitted.get("method") == "halving":
            tried = sorted(decision.candidates, key=lambda it: -it.visits)
            tree = tuple(Branch(it.action, state.player, it.visits, it.value) for it in tried)
            decision = attrs.evolve(decision, tree=tree)
        seconds = (time.perf_counter_ns() - started) / 1e9
        return attrs.evolve(decision, iterations=allowance.iterations - spent, seconds=seconds)

    def _choose(self, state: Any, allowance: Allowance) -> Decision[A]:
        if not self._playouts:
            return self._settle(state, allowance)
        if not allowance.is_left():
            action = _ByAction(self._staged, "peek").playout_action(state, self.rng).action
            return Decision(action, line=(action,))
        limits = read_budget(allowance.budget(), time.perf_counter_ns())
        with self._guard.watching(state.game):
            decision = fitted_decision(
                self._fitter,
                self._playouts,
                state.game,
                limits,
                lambda _: self._settle(state, allowance),
            )
        if decision.fitted["method"] == "halving":
            self._line = []
            allowance.spend(decision.iterations)
        return decision

    def _settle(self, state: Any, allowance: Allowance) -> Decision[A]:
        """Search the tree, and take an option at each stage."""
        staged, found = self._staged, None
        tree: tuple[Branch[A], ...] = ()
        exact = False
        while True:
            options, weights = staged.options(state)
            left = staged.stages_left(state, options)
            searches = (len(options) > 1 or (left == 1 and not found)) and allowance.is_left()
            searches = searches and (self.options.slices or not allowance.iterations)
            if searches:
                share = 2 / (left + 1) if self.options.slices else 1
                part = allowance.part(share if len(options) > 1 else _FORCED_SHARE)
                is_first, found = found is None, self._search.decide(state, part.budget())
                part.spend(found.iterations)
                self._line = list(found.line)
                exact = self._is_exact(state, found, whole=is_first or exact)
                if self.explain and not tree:
                    stride = staged.stride()
                    tree = self._search.outline(staged.action, stride, state.stage % stride)
            if self._line and self._line[0] in options:
                option = self._line.pop(0)
            else:
                self._line, exact = [], False
                option = options[self._complete(options, weights)]
            if staged.ends(state, option):
                break
            state = staged.advance(state, option, self.rng)

        tried = found.candidates if found else ()
        if tried and not searches:  # The last search was of an earlier stage.
            tried = (attrs.evolve(tried[0], action=option),)
        is_sound = staged.staging.complete and not staged.staging.commute
        candidates = tuple(
            Candidate(
                staged.action(each.action),
                each.visits,
                each.value,
                each.proven and (is_sound or (exact and not place)),
            )
            for place, each in enumerate(tried)
            if staged.ends(state, each.action)
        )
        action = staged.action(option)
        return Decision(
            action,
            value=found.value if found else 0.0,
            iterations=allowance.iterations,
            candidates=candidates,
            line=(action, *staged.actions_in(self._line)),
            proven=exact,
            shares=found.shares if found else {},
            tree=tree,
        )

    def _is_exact(self, state: Any, found: Decision[Any], whole: bool) -> bool:
        """Whether a proof in the tree holds for the game, where no action is left out.

        ``whole`` says that the stages before this one lost nothing.
        """
        staging = self._staged.staging
        if not found.proven or not (whole or found.value >= 1):
            return False
        if staging.complete and not staging.commute:
            return True
        seat = state.player  # Other players may have a way out that the tree never offers them.
        for option in found.line if found.value >= 1 else ():
            if state.is_terminal or state.player != seat:
                break
            state = self._staged.advance(state, option, random.Random(0))
        return bool(state.is_terminal)

    def _complete(self, options: Sequence[Any], weights: Floats) -> int:
        """Which option to take where the search has not been."""
        if self.options.completion == "random":
            return self.rng.randrange(len(options))
        if self.options.completion == "average" and len(options) > 1:
            return best_by_averages(weights, *self._search.averages(options))
        return int(weights.argmax())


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
