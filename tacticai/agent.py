"""What an agent is asked, and what it answers."""

import random
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Generic, cast

import attrs

from tacticai.budget import Budget
from tacticai.errors import InvalidActionError
from tacticai.game import A, ForwardModel, S
from tacticai.notices import Notices
from tacticai.rules.content import content_key, index_of
from tacticai.rules.contract import (
    actions_to_choose_from,
    check_model,
    checked_actions,
    require_unfinished,
)
from tacticai.turn import Allowance, Turn
from tacticai.values import as_int, quote


@attrs.frozen
class Candidate(Generic[A]):
    """An action that the search tried."""

    action: A
    visits: int
    value: float
    """The expected return, from -1 to 1, of the player who decides."""
    proven: bool = False
    """Whether ``value`` is exact under best play."""
    weight: float = 0.0
    """Its share of the search's preference. The weights sum to 1; visits are only a schedule."""


@attrs.frozen
class Branch(Generic[A]):
    """An action near the top of the tree, and what was searched most after it."""

    action: A
    player: int
    visits: int
    value: float
    """The expected return of ``player``, who takes it."""
    branches: tuple["Branch[A]", ...] = ()


@attrs.frozen
class Decision(Generic[A]):
    """An action, and what the agent knows about it. One that does not search leaves the zeros."""

    action: A
    value: float = attrs.field(default=0.0, kw_only=True)
    """The expected return, from -1 to 1, of the player who decides."""
    iterations: int = attrs.field(default=0, kw_only=True)
    seconds: float = attrs.field(default=0.0, kw_only=True)
    candidates: tuple[Candidate[A], ...] = attrs.field(default=(), kw_only=True)
    """The actions tried, the chosen one first. Visits include those kept from earlier moves."""
    line: tuple[A, ...] = attrs.field(default=(), kw_only=True)
    """The expected play of all sides from ``action`` on, by the likeliest roll of any dice."""
    proven: bool = attrs.field(default=False, kw_only=True)
    """Whether ``value`` is the exact value of the position. Such a search ends early."""
    shares: Mapping[str, float] = attrs.field(factory=dict, kw_only=True, hash=False)
    """What each shaping term, and as ``"td"`` what was learned, added to the action's score."""
    tree: tuple[Branch[A], ...] = attrs.field(default=(), kw_only=True)
    """The top of the tree, most visited first. Only if `Agent.explain` is set."""
    fitted: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True, hash=False, eq=False)
    """What the search chose for itself, such as its ``"method"`` and its ``"playout_turns"``."""


def decoded(decision: Decision[Any], decode: Callable[[Any], Any]) -> Decision[Any]:
    """A decision from the wire or from a file, with the game's own actions."""

    def branch(it: Branch[Any]) -> Branch[Any]:
        return attrs.evolve(it, action=decode(it.action), branches=tuple(map(branch, it.branches)))

    return attrs.evolve(
        decision,
        action=decode(decision.action),
        candidates=tuple(attrs.evolve(it, action=decode(it.action)) for it in decision.candidates),
        line=tuple(map(decode, decision.line)),
        tree=tuple(map(branch, decision.tree)),
    )


class Thinking(Generic[A]):
    """A decision under way, from `Agent.start`. Each step goes on where the last one stopped."""

    is_done = False
    """Whether more steps would change nothing."""

    def __init__(self, agent: Any, state: Any, allowed: Sequence[A] | None) -> None:
        self._agent, self._state, self._allowed = agent, state, allowed
        self._decision: Decision[A] | None = None

    def step(self, seconds: float | None = None, *, iterations: int | None = None) -> None:
        """Think for so long, or for so many iterations."""
        self._step(Budget(seconds=seconds, iterations=iterations))

    def _step(self, budget: Budget) -> None:
        """An agent that cannot pause decides in its first step."""
        if not self.is_done:
            among = {} if self._allowed is None else {"allowed": self._allowed}
            self._decision, self.is_done = self._agent.decide(self._state, budget, **among), True

    def best(self) -> Decision[A]:
        """The decision as it stands. Its action is legal even before the first step."""
        self._step(Budget(iterations=1))
        assert self._decision
        return self._decision


def allowed_among(
    game: ForwardModel[S, A], state: S, allowed: Iterable[A], notices: Notices | None = None
) -> list[A]:
    """The legal actions that a caller allows, in the game's order. Empty if that is all or none."""
    legal, given = checked_actions(game, state), list(allowed)
    by_content = {content_key(action): at for at, action in enumerate(legal)}
    places = set()
    for action in given:
        at = by_content.get(content_key(action))
        if (at := index_of(legal, action) if at is None else at) is None:
            raise InvalidActionError(
                f"{quote(action)} is allowed, but is not legal in {quote(state)}", "allowed"
            )
        places.add(at)
    if not places:
        (notices or Notices()).warn_once("no action is allowed, so the agent chose among all")
    return [legal[at] for at in sorted(places)] if len(places) < len(legal) else []


class Agent(ABC, Generic[S, A]):
    """A player of one game. Use each from one thread at a time."""

    explain: bool = False
    """Set it to have `Decision.tree` filled in, which takes up to a millisecond."""

    def __init__(self, game: ForwardModel[S, A], *, seed: int | None = None) -> None:
        check_model(game)
        self.game = game
        self.rng = random.Random(None if seed is None else as_int(seed, "seed"))
        self.player: int | None = None

    def new_game(self, player: int | None = None) -> None:
        """Start a game in the given seat. Optional for agents that do not learn."""
        last = self.game.num_players - 1
        self.player = None if player is None else as_int(player, "player", 0, last)

    @abstractmethod
    def decide(self, state: S, budget: Budget) -> Decision[A]:
        """Choose an action for ``state.player``. Raises `GameOverError` in a finished game."""

    def start(self, state: S, *, allowed: Iterable[A] | None = None) -> "Thinking[A]":
        """Begin a decision that a frame loop makes a step at a time, with no thread."""
        require_unfinished(state)
        return Thinking(self, state, None if allowed is None else list(allowed))

    def plan_turn(self, state: S, budget: Budget) -> tuple[Decision[A], ...]:
        """Choose all actions up to the next player's, within one budget.

        The plan assumes likely rolls of the dice. If the real ones make an action illegal, or a
        poor choice, plan again from there. When time is too short to search every action, the
        game's ``playout_action`` chooses some.
        """
        turn = Turn(self.game, state, Allowance(budget), self.rng)
        decisions: list[Decision[A]] = []
        while not turn.is_over:
            searches = any(
                each.fitted or each.iterations for each in decisions
            )  # A script does not.
            if searches and turn.is_late:
                action = self._scripted(turn.state)
                decisions.append(Decision(action, line=(action,)))
            else:
                part = turn.share(self._demand(state.player))
                decisions.append(self.decide(turn.state, part.budget()))
                part.spend(decisions[-1].iterations)
            turn.play(decisions[-1].action)
        return tuple(decisions)

    def _scripted(self, state: S) -> A:
        """The action of the game's script, as far as this agent may take it."""
        action: A = cast(Any, self.game).playout_action(state, self.rng)
        return action

    def _demand(self, player: int) -> float:
        """The share of its budget that a decision uses, on average."""
        return 1.0

    def observe(self, before: S, action: A, after: S) -> None:
        """Take note of a real move, by any side."""

    def close(self) -> None:
        """Save what should last, and release what the agent holds."""


class SearchAgent(Agent[S, A]):
    """What every agent that searches offers."""

    @property
    @abstractmethod
    def skill(self) -> float | None:
        """The level of difficulty from 0 to 1, or None at full strength. It may be set."""

    @skill.setter
    @abstractmethod
    def skill(self, value: float | None) -> None: ...

    @abstractmethod
    def decide(
        self,
        state: S,
        budget: Budget,
        *,
        seed: int | None = None,
        allowed: Iterable[A] | None = None,
    ) -> Decision[A]:
        """Choose an action for ``state.player``. Raises `GameOverError` in a finished game.

        Args:
            state: The position, or what its player can see of it.
            budget: How long to think.
            seed: Asks for a hint: the decision follows from this seed, and later play is as it
                would have been without it.
            allowed: The legal actions to choose among, if not all.
        """


class PolicyAgent(Agent[S, A]):
    """An agent that needs no budget: write `choose`, and it is complete."""

    @abstractmethod
    def choose(self, state: S, actions: Sequence[A]) -> A:
        """One of ``actions``, the legal ones. Draw any randomness from ``self.rng``."""

    def decide(
        self,
        state: S,
        budget: Budget,
        *,
        seed: int | None = None,
        allowed: Iterable[A] | None = None,
    ) -> Decision[A]:
        started, rng = time.perf_counter(), self.rng
        actions = actions_to_choose_from(self.game, state)
        if allowed is not None:
            actions = allowed_among(self.game, state, allowed) or actions
        self.rng = rng if seed is None else random.Random(as_int(seed, "seed"))
        try:
            action = self.choose(state, actions)
        finally:
            self.rng = rng
        if allowed is not None and index_of(actions, action) is None:
            action = actions[0]
        return Decision(action, seconds=time.perf_counter() - started, line=(action,))


class RandomAgent(PolicyAgent[S, A]):
    """Plays any legal action, each as likely as the next."""

    def choose(self, state: S, actions: Sequence[A]) -> A:
        return self.rng.choice(actions)
