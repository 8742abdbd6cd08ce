"""A turn that is being planned: where it has got to, and what is left of its budget."""

import math
import random
import time
from typing import Any, Generic, cast

import attrs

from tacticai.budget import Budget, check_budget
from tacticai.contract import actions_to_choose_from, checked_player, require_unfinished
from tacticai.game import A, ForwardModel, S
from tacticai.rules.methods import methods_of

MAX_TURN = 256
"""The most actions in one plan, for games in which a player can move for ever."""

_ROLLS = 3
_SPARE_ACTIONS = 0.2
"""A turn may last longer than was guessed."""
_OPEN_SECONDS = 0.1
"""Stands for the whole of a budget that has only a stop signal, when it must be shared out."""


class Allowance:
    """A budget that several searches draw on, from the moment it is made."""

    def __init__(self, budget: Budget, whole: "Allowance | None" = None) -> None:
        if (turn := check_budget(budget).turn_seconds) is not None:
            seconds = turn if budget.seconds is None else min(turn, budget.seconds)
            budget = attrs.evolve(budget, seconds=seconds, turn_seconds=None)
        self._budget, self._whole = budget, whole
        self._deadline = time.perf_counter() + (budget.seconds or 0)
        self.iterations = 0
        """How many have been spent."""

    def is_left(self) -> bool:
        """Whether another search may start."""
        budget, whole = self._budget, self._whole
        return not (
            (budget.seconds is not None and time.perf_counter() >= self._deadline)
            or self.iterations >= (budget.iterations or math.inf)
            or (budget.stop and budget.stop.is_set())
            or (whole and not whole.is_left())
        )

    def seconds_left(self) -> float:
        """Infinite for a budget that counts no time, and 0 once it is stopped."""
        if self._budget.stop and self._budget.stop.is_set():
            return 0.0
        if self._budget.seconds is None:
            return math.inf
        return max(self._deadline - time.perf_counter(), 0)

    def budget(self, share: float = 1.0) -> Budget:
        """So much of what is left, and at least one iteration."""
        seconds, iterations = self._budget.seconds, self._budget.iterations
        if seconds is not None:
            seconds = max(self._deadline - time.perf_counter(), 0) * share
        if iterations is not None:
            iterations = max(int((iterations - self.iterations) * share), 1)
        if seconds is None and iterations is None and share < 1:
            seconds = _OPEN_SECONDS * share
        return Budget(seconds=seconds, iterations=iterations, stop=self._budget.stop)

    def part(self, share: float, seconds: float = math.inf) -> "Allowance":
        """So much of what is left, or else ``seconds`` of its time. Its spending counts here."""
        budget = self.budget(share)
        if self._budget.seconds is not None and seconds < math.inf:
            budget = Budget(seconds=seconds, iterations=budget.iterations, stop=budget.stop)
        return Allowance(budget, self)

    def spend(self, iterations: int) -> None:
        self.iterations += iterations
        if self._whole:
            self._whole.spend(iterations)


class TurnClock:
    """Shares ``turn_seconds`` among the decisions of each turn."""

    def __init__(self, game: Any) -> None:
        self._game, self._rng = game, random.Random(0)
        self.end_turn()

    def end_turn(self) -> None:
        self._spent, self._actions_left = 0.0, 0
        self._player: int | None = None

    def share(self, state: Any, budget: Budget) -> Budget:
        """The budget of the next decision."""
        if budget.turn_seconds is None:
            return budget
        if state.player != self._player:
            self.end_turn()
        if self._actions_left <= 1:
            turn = Turn(self._game, state, Allowance(budget), self._rng)
            self._player, self._actions_left = state.player, max(turn.length, 1)
        share = max(budget.turn_seconds - self._spent, 0) / (self._actions_left + _SPARE_ACTIONS)
        seconds = share if budget.seconds is None else min(share, budget.seconds)
        return attrs.evolve(budget, seconds=seconds, turn_seconds=None)

    def spend(self, state: Any, action: Any, started_ns: int) -> None:
        """Count a decision, and end the turn if its action passes play on."""
        after = self._game.apply(_world(self._game, state, self._rng), action, self._rng)
        self._spent += (time.perf_counter_ns() - started_ns) / 1e9
        self._actions_left -= 1
        if after.is_terminal or after.player != state.player:
            self.end_turn()


def _world(game: Any, state: Any, rng: random.Random) -> Any:
    """The state, or with hidden information one that fits its player's view."""
    methods = methods_of(game)
    if not (methods.view and methods.determinise):
        return state
    return methods.determinise(methods.view(state, state.player), state.player, rng)


class Turn(Generic[S, A]):
    """Plays planned actions ahead. With hidden information it does so in a guessed world.

    Playing an action takes time too, and so does starting a search. Both are measured, and the
    time that the rest of the turn needs is kept back from the searches.
    """

    def __init__(
        self, game: ForwardModel[S, A], state: S, allowance: Allowance, rng: random.Random
    ) -> None:
        require_unfinished(state)
        self._game = cast(Any, game)
        self._player, self._allowance, self._rng = checked_player(game, state), allowance, rng
        self.state: S = _world(game, state, rng)
        self._policy = getattr(game, "playout_action", None)
        started = time.perf_counter()
        self._played, self.length = 0, self._guess_length()
        self._step = (time.perf_counter() - started) / max(self.length, 1)
        """The seconds that an action takes with no search."""
        self._overhead = self._step
        """The seconds that the last searched action took beyond its share."""
        self._due: float | None = None

    @property
    def is_over(self) -> bool:
        return not self._goes_on(self.state) or self._played >= MAX_TURN

    def share(self) -> Allowance:
        """An even share of what is left, for the next action."""
        actions, spare = self._actions_left(), self._spare_seconds()
        seconds = max(spare / actions - self._overhead, 0)
        if self._policy:  # A few searches that are worth starting, and the script for the rest.
            seconds = max(seconds, min(self._overhead, spare - self._overhead))
        self._due = time.perf_counter() + seconds
        return self._allowance.part(1 / actions, seconds)

    def script_if_late(self) -> tuple[A, ...]:
        """The game's ``playout_action`` alone in a tuple, if no time is left for a search."""
        if self._policy and self._spare_seconds() <= self._overhead:
            return (self._policy(self.state, self._rng),)
        return ()

    def play(self, action: A) -> None:
        """Go on to the commonest of a few results of the action, or to one if time is short."""
        is_late = self._spare_seconds() <= _ROLLS * self._step
        rolls = 1 if self._game.deterministic or is_late else _ROLLS
        results = [self._game.apply(self.state, action, self._rng) for _ in range(rolls)]
        try:
            self.state = max(results, key=results.count)
        except ValueError:  # A field is a NumPy array, which has no single truth value.
            self.state = results[0]
        self._played += 1
        if self._due is not None:
            self._overhead, self._due = max(time.perf_counter() - self._due, 0), None

    def _actions_left(self) -> int:
        return max(self.length - self._played, 1)

    def _spare_seconds(self) -> float:
        """What is left once the actions after the next have been played without a search."""
        return self._allowance.seconds_left() - (self._actions_left() - 1) * self._step

    def _goes_on(self, state: S) -> bool:
        return not state.is_terminal and state.player == self._player

    def _guess_length(self) -> int:
        game, state, length, policy = self._game, self.state, 0, self._policy
        while self._goes_on(state) and length < MAX_TURN:
            if policy:
                action = policy(state, self._rng)
            else:
                action = self._rng.choice(actions_to_choose_from(game, state))
            state, length = game.apply(state, action, self._rng), length + 1
        return length
