"""Monte Carlo tree search, as an agent."""

import contextlib
import functools
import random
import threading
from collections.abc import Iterable, Iterator
from time import perf_counter_ns
from typing import Any, ClassVar, NoReturn, Unpack, cast

import attrs

from tacticai.agent import Decision, SearchAgent, Thinking, allowed_among
from tacticai.agents.help_text import list_options
from tacticai.agents.pondering import Ponderer
from tacticai.agents.stalling import Stalling
from tacticai.agents.thinking import SearchThinking
from tacticai.budget import Budget, check_budget
from tacticai.errors import InvalidOptionError, TacticAIError
from tacticai.game import A, ForwardModel, S
from tacticai.kernel.model import KernelModel
from tacticai.keywords import SearchKeywords
from tacticai.rules.contract import checked_player, require_unfinished
from tacticai.search.core import Search
from tacticai.search.declarations import without_effect
from tacticai.search.deliberation import Deliberation
from tacticai.search.difficulty import Difficulty, SkillStore
from tacticai.search.drivers.base import SearchLimits, read_budget
from tacticai.search.options import PAPER, TEXTBOOK, Presets, SearchOptions
from tacticai.tactics.armies import ArmySearch
from tacticai.turn import TurnClock
from tacticai.values import as_float, as_int


class MCTS(SearchAgent[S, A]):
    """Monte Carlo tree search for any number of players, with or without dice.

    A game with a kernel is searched in compiled code that holds no GIL. In any other, a few actions
    race first, and the tree takes over when the budget reaches that far.
    ``preset="textbook"`` is plain UCT (Kocsis and Szepesvári 2006).

    Args:
        game: The rules.
        seed: With a seed and a budget in iterations, decisions repeat exactly.
        profile: Keeps the level that ``difficulty="dynamic"`` has reached against one opponent.
        **options: None are needed. One that can have no effect on this game logs a warning.

    Raises:
        InvalidOptionError: An option is unknown or out of range, or two cannot be combined.
    """

    Options: ClassVar[type[SearchOptions]] = SearchOptions
    _presets: ClassVar[Presets] = {"default": {}, "textbook": TEXTBOOK, "paper": PAPER}

    def __init__(
        self,
        game: ForwardModel[S, A],
        *,
        seed: int | None = None,
        profile: SkillStore | None = None,
        **options: Unpack[SearchKeywords],
    ) -> None:
        super().__init__(game, seed=seed)
        self.options = resolved = self.Options.resolve(options, self._presets, game.search_defaults)
        if profile is not None and resolved.difficulty != "dynamic":
            raise InvalidOptionError(
                'this agent keeps a profile only with adapt=True or difficulty="dynamic"; '
                "mcts-td learns in one",
                "profile",
            )
        self._lock = threading.RLock()
        self._search = self._new_search(resolved, self.rng)
        for warning in without_effect(resolved, options, game):
            self._search.notices.warn_once(warning)
        self._difficulty = Difficulty(game, resolved, profile)
        self._stalling = Stalling(game, self._search.hints)
        self._clock = TurnClock(game)
        self._ponderer = Ponderer(resolved.ponder_seconds)
        self._seat: int | None = None

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        list_options(cls, cls.Options)

    def __reduce_ex__(self, protocol: Any) -> NoReturn:
        raise TacticAIError(
            f"a {type(self).__name__} agent cannot be copied or pickled, since it holds compiled "
            "code and its memory. It needs no saving: keep it out of the copy, or make a new one"
        )

    def _new_search(self, options: Any, rng: random.Random) -> Search[S, A]:
        return ArmySearch(self.game, options, rng)

    @contextlib.contextmanager
    def _alone(self) -> Iterator[None]:
        """Round every call that changes the agent."""
        if not self._lock.acquire(blocking=False):
            raise TacticAIError(
                "this agent is busy on another thread. Set the StopSignal of its budget and wait "
                "for that call to return, or give each thread an agent of its own"
            )
        try:
            self._ponderer.end()
            yield
        finally:
            self._lock.release()

    @property
    def skill(self) -> float | None:
        return self._difficulty.skill

    @skill.setter
    def skill(self, value: float | None) -> None:
        skill = None if value is None else as_float(value, "skill", 0, 1)
        if skill is not None:
            attrs.evolve(self.options, difficulty=skill)  # Refuses options that clash with it.
        self._difficulty.set(skill)

    def new_game(self, player: int | None = None) -> None:
        with self._alone():
            super().new_game(player)
            self._search.forget()
            self._stalling.forget()
            self._clock.end_turn()
            self._seat = self.player
            self._difficulty.new_game(self.player)

    def observe(self, before: S, action: A, after: S) -> None:
        with self._alone():
            self._difficulty.observe(before, after)
            if after.is_terminal or after.player != self._seat:
                self._clock.end_turn()
                self._stalling.forget()
                if self.options.ponder_seconds and not after.is_terminal:
                    self._ponderer.start(functools.partial(self._search.ponder, after))

    def close(self) -> None:
        with self._alone():
            self._search.close()

    def decide(
        self,
        state: S,
        budget: Budget,
        *,
        seed: int | None = None,
        allowed: Iterable[A] | None = None,
    ) -> Decision[A]:
        started = perf_counter_ns()
        check_budget(budget)
        with self._alone():
            if seed is not None:
                return self._hint(state, budget, as_int(seed, "seed"), allowed, started)
            search = self._search
            require_unfinished(state)
            share = self._clock.share(state, budget, self._demand(state.player))
            if self._clock.is_late and allowed is None:
                action = self._scripted(self._clock.world(state))
                decision = Decision(action, line=(action,), fitted={"reason": "script"})
            else:
                thought = self._start(search, state, allowed)
                decision = search.conclude(
                    thought, state, self._limits(share, started, 0), self.explain
                )
                decision = self._review(thought, decision)
            if budget.turn_seconds is not None:
                self._clock.spend(state, decision.action, started)
            return attrs.evolve(decision, seconds=(perf_counter_ns() - started) / 1e9)

    def start(self, state: S, *, allowed: Iterable[A] | None = None) -> Thinking[A]:
        return SearchThinking(self, state, None if allowed is None else list(allowed))

    def _scripted(self, state: S) -> A:
        search = self._search
        if search.director.begin(state):
            search.forget()
        script = search.director.script(
            cast(Any, self.game).playout_action, search.hints.legal_actions
        )
        action: A = script(state, self.rng)
        return action

    def _demand(self, player: int) -> float:
        return self._search.demand(player) if isinstance(self._search, ArmySearch) else 1.0

    def _hint(
        self, state: S, budget: Budget, seed: int, allowed: Iterable[A] | None, started: int
    ) -> Decision[A]:
        """By a search of its own, so that the agent's tree and its dice stay as they are."""
        search = self._new_search(attrs.evolve(self.options, workers=1), random.Random(seed))
        search.notices = search.guard.notices = self._search.notices
        thought = self._start(search, state, allowed)
        limits = self._limits(TurnClock(self.game).share(state, budget), started, 0)
        decision = search.conclude(thought, state, limits, self.explain)
        return attrs.evolve(decision, seconds=(perf_counter_ns() - started) / 1e9)

    def _start(self, search: Search[S, A], state: S, allowed: Iterable[A] | None) -> Deliberation:
        require_unfinished(state)
        if isinstance(self.game, KernelModel) and state.player not in range(self.game.num_players):
            self.game.legal_actions(state)  # The game's own check names the state as the cause.
        player = checked_player(self.game, state)
        actions = (
            () if allowed is None else allowed_among(self.game, state, allowed, search.notices)
        )
        if actions and self.options.allow:
            actions = [it for it in actions if self.options.allow(state, it)] or actions
        if search is self._search:
            self._seat = self._difficulty.seat = player
            self._stalling.begin()
        self._begin(search, player)
        search.means.lapses = self._difficulty.lapses(search.means.races)
        return search.start(state, actions)

    def _begin(self, search: Search[S, A], player: int) -> None:
        """Get a search ready to decide for this player."""

    def _limits(self, budget: Budget, started: int, spent: int) -> SearchLimits:
        """Those of a budget, for a decision that has had so many iterations."""
        limits = read_budget(budget, started)
        left = self._difficulty.most_iterations(self._search.means.races) - spent
        return limits if left >= limits.iterations else attrs.evolve(limits, iterations=left)

    def _review(self, thought: Deliberation, decision: Decision[A]) -> Decision[A]:
        if self.options.preset == "default":
            decision = self._stalling.review(thought.state, decision, thought.allowed)
        self._search.director.review(thought.state, decision.action)
        return decision


list_options(MCTS, SearchOptions)
