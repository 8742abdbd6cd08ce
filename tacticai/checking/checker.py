"""Plays a game at random, and runs every check on the way."""

import contextlib
import functools
import random
import time
from collections.abc import Callable, Sequence
from typing import Any

from tacticai.checking import extras, in_place, kernels, rules, units
from tacticai.checking.advice import SECONDS, advise
from tacticai.checking.probe import FaultError, Probe, raised
from tacticai.checking.report import Problem, Report
from tacticai.checking.shortening import shorten
from tacticai.checking.survey import RandomPlay, survey
from tacticai.checking.timing import SEARCHED
from tacticai.game import ForwardModel
from tacticai.rules.contract import check_model
from tacticai.values import as_bool, as_float, as_int

Check = Callable[[Probe, Any], None]

DEFAULT_GAMES, DEFAULT_SECONDS, DEFAULT_MOVES = 30, 20.0, 10_000

THOROUGH_MOVES = 100
"""Each state of a game is examined up to here, and then fewer and fewer."""

_ALWAYS = (
    rules.readers_leave_the_state,
    kernels.states_survive_packing,
    extras.states_round_trip,
    units.names_mean_units,
)
_FINISHED = (*_ALWAYS, rules.returns_are_sound)
_UNFINISHED = (
    _ALWAYS[0],
    rules.apply_leaves_the_state,  # These two first, so that the others can be given copies.
    *_ALWAYS[1:],
    rules.actions_are_sound,
    rules.actions_are_steady,
    rules.dice_come_from_rng,
    rules.deterministic_is_true,
    in_place.copies_stand_alone,
    in_place.in_place_agrees,
    kernels.kernel_agrees,
    extras.estimates_are_sound,
    extras.priors_are_sound,
    extras.policies_are_legal,
    extras.actions_round_trip,
    extras.stages_match,
    extras.views_keep_secrets,
    units.intents_come_true,
    units.only_keeps_the_position,
)


def check_game(
    game: ForwardModel[Any, Any],
    *,
    seed: int = 0,
    games: int = DEFAULT_GAMES,
    seconds: float = DEFAULT_SECONDS,
    max_moves: int = DEFAULT_MOVES,
    bounds: bool = True,
) -> Report:
    """Look for every way in which a game breaks its contract, time it, and advise on it.

    Args:
        game: The rules to check.
        seed: That of the first random game. The others follow on.
        games: How many to play at random.
        seconds: Past this it only finishes the game in hand. Each fault may take a quarter more.
        max_moves: A game that is still going then counts as one that does not end.
        bounds: Whether to compile a kernel again with bounds checks, which takes a while.

    Returns:
        A report to print. It has ``ok``, ``problems``, ``timings`` and ``advice``.
    """
    check_model(game)
    seed, games = as_int(seed, "seed"), as_int(games, "games", 1, 1_000_000)
    seconds, max_moves = as_float(seconds, "seconds", 0), as_int(max_moves, "max_moves", 1, 10**7)
    guarded = as_bool(bounds, "bounds")
    with kernels.wrapped(game, kernels.within_bounds) if guarded else contextlib.nullcontext():
        tour, played = _Tour(Probe(game), seconds, max_moves), 0
        while played < games and not (played and tour.is_late()):
            tour.play(seed + played)
            played += 1
    probe, speed = tour.probe, None
    if probe.methods.determinise and tour.first and not (probe.hides or tour.problems):
        mend = "clear what the player cannot see, or remove view and determinise"
        tour.note(FaultError("leak", "view", "no view ever differed from its state", mend), seed)
    timings = tuple(it for it in probe.watch.timings() if it.method in SEARCHED)
    advice: tuple[str, ...] = ()
    if tour.first and not tour.problems:
        try:
            play = RandomPlay(probe, seed, played, seconds / 10, max_moves)
            found, timings = survey(probe, play, play.positions or tour.first, seed)
            speed, advice = found.iterations / SECONDS, advise(found)
        except Exception as error:
            tour.note(error if isinstance(error, FaultError) else raised("mcts", error), seed)
    return Report(
        problems=tuple(tour.problems.values()),
        games=played,
        states=tour.states,
        timings=timings,
        iterations_a_second=speed,
        advice=advice,
    )


class _Tour:
    """The games that are played, and what they showed."""

    def __init__(self, probe: Probe, seconds: float, max_moves: int) -> None:
        self.probe, self._seconds, self._max_moves = probe, seconds, max_moves
        self._deadline = time.perf_counter() + seconds
        self.problems: dict[tuple[str, str], Problem] = {}
        self.states = 0
        self.first: list[Any] = []
        """An unfinished state, once there has been one."""

    def is_late(self) -> bool:
        return time.perf_counter() >= self._deadline

    def note(self, fault: FaultError, seed: int, moves: Sequence[Any] = ()) -> None:
        problem = Problem(*fault.key, fault.message, fault.mend, seed, tuple(moves), fault.trace)
        self.problems.setdefault(fault.key, problem)

    def play(self, seed: int) -> None:
        probe, dice, choices = self.probe, random.Random(seed), random.Random(f"choices {seed}")
        moves: list[Any] = []
        try:
            state = probe.start(dice)
        except FaultError as fault:
            self.note(fault, seed, moves)
            return
        self._run(rules.start_is_repeatable, state, seed, moves)
        if not self.first:
            self._run(rules.dice_are_not_foreseen, state, seed, moves)
        self.first = self.first or [state] * (not state.is_terminal)
        while True:
            thorough = choices.random() * len(moves) < THOROUGH_MOVES and not self.is_late()
            if thorough or state.is_terminal or not moves:
                self.states += 1
                # A copy, since the checks call apply, which may write over what it returned.
                state = probe.copy(state)
                for check in _checks(state):
                    self._run(check, state, seed, moves)
            if state.is_terminal:
                return
            if len(moves) == self._max_moves:
                self._note_endless(seed, moves)
                return
            try:
                action = choices.choice(probe.actions(state))
                state = probe.after(state, action, dice)
            except FaultError as fault:
                self._found(fault, _every_step, seed, moves)
                return
            moves.append(action)

    def _run(self, check: Check, state: Any, seed: int, moves: list[Any]) -> None:
        if fault := self._fault(check, state):
            self._found(fault, check, seed, moves)

    def _fault(self, check: Check, state: Any) -> FaultError | None:
        try:
            check(self.probe, state)
        except FaultError as fault:
            return fault
        except Exception as error:
            method = check.__name__.replace("_", " ")
            mend = "mend any other problems first; then see the traceback"
            return raised(f"the check that {method}", error, mend)
        return None

    def _found(self, fault: FaultError, check: Check, seed: int, moves: list[Any]) -> None:
        if fault.key not in self.problems:
            test, started = functools.partial(self._shows, fault.key, check), time.perf_counter()
            moves, fault = shorten(self.probe, seed, (moves, fault), test, self._seconds / 4)
            self._deadline += time.perf_counter() - started
            self.note(fault, seed, moves)

    def _shows(self, key: tuple[str, str], check: Check, state: Any) -> FaultError | None:
        applies = check in _checks(state) or (check is _every_step and not state.is_terminal)
        fault = self._fault(check, state) if applies else None
        return fault if fault and fault.key == key else None

    def _note_endless(self, seed: int, moves: list[Any]) -> None:
        """Only the moves up to the first repeated state are given, if there is one."""
        message, seen = f"random play is still going after {len(moves):,} moves", set()
        with contextlib.suppress(FaultError):
            state = self.probe.start(dice := random.Random(seed))
            for at, action in enumerate(moves[:1000]):
                if (key := self.probe.contents(state)) in seen:
                    message, moves = f"{message}, and this state has come before", moves[:at]
                    break
                seen.add(key)
                state = self.probe.after(state, action, dice)
        mend = "count the moves in the state, and call a draw at a limit; or raise max_moves"
        self.note(FaultError("no end", "is_terminal", message, mend), seed, moves)
        self._deadline = 0


def _checks(state: Any) -> tuple[Check, ...]:
    return _FINISHED if state.is_terminal else _UNFINISHED


def _every_step(probe: Probe, state: Any) -> None:
    for action in probe.actions(state):
        probe.after(state, action, random.Random(0))
