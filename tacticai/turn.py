"""A turn that is being planned: where it has got to, and what is left of its budget."""

import math
import random
import time
from typing import Any, Generic

import attrs

from tacticai.budget import Budget, check_budget
from tacticai.game import A, ForwardModel, S
from tacticai.rules.contract import actions_to_choose_from, checked_player, require_unfinished
from tacticai.rules.methods import methods_of
from tacticai.rules.units import read_roster

MAX_TURN = 256
"""The most actions in one plan, unless four for each unit are more."""

_ROLLS = 3
_CAUTION = 1.25
"""A search starts only if there is so many times the time that starting one has taken."""
_USED_SHARE, _GUESSING_SHARE = 0.98, 0.1
"""Of a turn's time: what is shared out, and the most for finding how long an army's turn is."""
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


class Pace:
    """Shares a turn's time among its actions.

    Playing an action takes time too, and so does starting a search. Both are measured, and the
    time that the rest of the turn needs is kept back from the searches.
    """

    def __init__(self, game: Any, state: Any, seconds: float, rng: random.Random) -> None:
        """Plays the turn through, to see how long it is. ``state`` hides nothing."""
        script, player, started = methods_of(game).playout_action, state.player, time.perf_counter()
        roster = methods_of(game).roster
        units = (
            sum(entry[1] == player for entry in read_roster(game, state).values()) if roster else 0
        )
        self.longest, self.length, self.played = max(MAX_TURN, 4 * units), 0, 0
        while not state.is_terminal and state.player == player and self.length < self.longest:
            action = (
                script(state, rng) if script else rng.choice(actions_to_choose_from(game, state))
            )
            state, self.length = game.apply(state, action, rng), self.length + 1
            self.step = (time.perf_counter() - started) / self.length
            """The seconds that an action takes with no search."""
            is_slow = self.step * self.length > _GUESSING_SHARE * seconds
            if is_slow and units > self.length and not state.is_terminal and state.player == player:
                self.length = 2 * units
                break
        self.overhead = self.step
        """The seconds that searched actions have lately taken beyond their shares."""
        self._has_script = script is not None

    @property
    def actions_left(self) -> int:
        return max(self.length - self.played, 1)

    def overran(self, seconds: float) -> None:
        """Take note of how long a searched action took beyond its share."""
        self.overhead = max(seconds, 0.8 * self.overhead)

    def spare(self, seconds_left: float) -> float:
        """What is left once the actions after the next have been played without a search."""
        return seconds_left - (self.actions_left - 1) * self.step

    def is_late(self, seconds_left: float) -> bool:
        """Whether the script must play the next action."""
        return self._has_script and self.spare(seconds_left) <= _CAUTION * self.overhead

    def share(self, seconds_left: float, demand: float = 1.0) -> float:
        """For the next search, if those after it use ``demand`` of such a share on average."""
        spare, shares = self.spare(seconds_left), 1 + demand * (self.actions_left - 1)
        seconds = max(spare / shares - self.overhead, 0)
        if self._has_script:  # A few searches that are worth starting, and the script for the rest.
            seconds = max(seconds, min(2 * self.overhead, spare - _CAUTION * self.overhead))
        return seconds


class TurnClock:
    """Shares ``turn_seconds`` among the decisions of each turn."""

    def __init__(self, game: Any) -> None:
        self._game, self._rng = game, random.Random(0)
        self._pace: Pace | None = None
        self._player: int | None = None
        self._spent = self._granted = 0.0
        self.is_late = False
        """Whether the last `share` left no time to start a search."""

    def end_turn(self) -> None:
        """The next turn is expected to be as long."""
        if self._pace and self._pace.played:
            self._pace.length, self._pace.played = self._pace.played, 0
        self._spent = 0.0

    def world(self, state: Any) -> Any:
        return _world(self._game, state, self._rng)

    def share(self, state: Any, budget: Budget, demand: float = 1.0) -> Budget:
        """The budget of the next decision."""
        self.is_late, whole = False, budget.turn_seconds
        if whole is None:
            return budget
        started, pace = time.perf_counter(), self._pace
        if not pace or state.player != self._player:
            self._spent, self._player = 0.0, checked_player(self._game, state)
            pace = self._pace = Pace(self._game, self.world(state), whole, self._rng)
        if pace.played >= pace.length - 1:  # It may well last longer than the one before.
            rest = Pace(self._game, self.world(state), whole - self._spent, self._rng)
            pace.length = pace.played + rest.length
        guessing = time.perf_counter() - started
        left = _USED_SHARE * whole - self._spent - guessing
        self.is_late, self._granted = pace.is_late(left), guessing + pace.share(left, demand)
        seconds = self._granted if budget.seconds is None else min(self._granted, budget.seconds)
        return attrs.evolve(budget, seconds=seconds, turn_seconds=None)

    def spend(self, state: Any, action: Any, started_ns: int) -> None:
        """Count a decision, and end the turn if its action passes play on."""
        after, pace = self._game.apply(self.world(state), action, self._rng), self._pace
        assert pace
        taken = (time.perf_counter_ns() - started_ns) / 1e9
        self._spent, pace.played = self._spent + taken, pace.played + 1
        if self.is_late:
            pace.step += (taken - pace.step) / 4
        else:
            pace.overran(taken - self._granted)
        if after.is_terminal or after.player != state.player:
            self.end_turn()


def _world(game: Any, state: Any, rng: random.Random) -> Any:
    """The state, or with hidden information one that fits its player's view."""
    methods = methods_of(game)
    if not (methods.view and methods.determinise):
        return state
    return methods.determinise(methods.view(state, state.player), state.player, rng)


class Turn(Generic[S, A]):
    """Plays planned actions ahead. With hidden information it does so in a guessed world."""

    def __init__(
        self, game: ForwardModel[S, A], state: S, allowance: Allowance, rng: random.Random
    ) -> None:
        require_unfinished(state)
        self._game = game
        self._player, self._allowance, self._rng = checked_player(game, state), allowance, rng
        self.state: S = _world(game, state, rng)
        self._pace = Pace(game, self.state, allowance.seconds_left(), rng)
        self._due: float | None = None

    @property
    def is_over(self) -> bool:
        has_passed = self.state.is_terminal or self.state.player != self._player
        return has_passed or self._pace.played >= self._pace.longest

    @property
    def is_late(self) -> bool:
        """Whether there is a script, and no time for a search."""
        return self._pace.is_late(self._allowance.seconds_left())

    def share(self, demand: float = 1.0) -> Allowance:
        """An even share of what is left, for the next action."""
        seconds = self._pace.share(self._allowance.seconds_left(), demand)
        self._due = time.perf_counter() + seconds
        return self._allowance.part(1 / self._pace.actions_left, seconds)

    def play(self, action: A) -> None:
        """Go on to the commonest of a few results of the action, or to one if time is short."""
        pace = self._pace
        is_late = pace.spare(self._allowance.seconds_left()) <= _ROLLS * pace.step
        rolls = 1 if self._game.deterministic or is_late else _ROLLS
        results = [self._game.apply(self.state, action, self._rng) for _ in range(rolls)]
        try:
            self.state = max(results, key=results.count)
        except ValueError:  # A field is a NumPy array, which has no single truth value.
            self.state = results[0]
        pace.played += 1
        if self._due is not None:
            pace.overran(time.perf_counter() - self._due)
            self._due = None
