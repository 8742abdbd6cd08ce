"""Measures a sound game, for the advice."""

import contextlib
import copy
import logging
import random
import statistics
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from tacticai.agent import Decision
from tacticai.agents.mcts import MCTS
from tacticai.budget import Budget
from tacticai.checking.advice import SECONDS, HeuristicSurvey, Survey, survey_heuristic
from tacticai.checking.kernels import wrapped
from tacticai.checking.probe import Probe
from tacticai.checking.report import Timing
from tacticai.checking.timing import SEARCHED, Stopwatch
from tacticai.kernel.model import KernelModel
from tacticai.learning.survey import guess_failure
from tacticai.rules.units import read_roster
from tacticai.tactics.armies import LARGE

MAX_GAMES = 30
_HINTS = ("playout_action", "action_priors", "apply_in_place", "abstract", "intent", "only")
_REPEAT_EVERY = 8


class RandomPlay:
    """Plays up to ``games`` games, and keeps the numbers that describe them.

    A script plays every other game, since random play may never start a fight.
    """

    def __init__(self, probe: Probe, seed: int, games: int, seconds: float, max_moves: int) -> None:
        self._probe, self._max_moves = probe, max_moves
        self.lengths: list[int] = []
        self.choices: list[int] = []
        """The number of legal actions, wherever there was more than one."""
        self.positions: list[Any] = []
        """Up to three states with a choice, from the first half of a game."""
        self._readings: list[list[list[float]]] = []
        """The heuristic, by game, position and player."""
        self._repeats: list[float] = []
        self._foretold: list[float] = []
        deadline = time.perf_counter() + seconds
        for number in range(min(games, MAX_GAMES)):
            scripted = number % 2 == 0 and bool(probe.methods.playout_action)
            self._play(random.Random(f"survey {seed + number}"), scripted)
            if time.perf_counter() >= deadline:
                break

    def _play(self, rng: random.Random, scripted: bool) -> None:
        probe, length = self._probe, 0
        state = probe.start(rng)
        open_states: list[Any] = []
        readings: list[list[float]] = []
        while not state.is_terminal and length < self._max_moves:
            actions = probe.actions(state)
            if len(actions) > 1:
                self.choices.append(len(actions))
                if not self.positions and len(open_states) < 1000:
                    open_states.append(state)
            if probe.methods.heuristic:
                readings.append(probe.values("heuristic", state))
                if length % _REPEAT_EVERY == 0:
                    again = probe.values("heuristic", state)
                    self._repeats += np.subtract(again, readings[-1]).tolist()
            action = probe.call("playout_action", state, rng) if scripted else rng.choice(actions)
            state, length = probe.after(state, action, rng), length + 1
        self.lengths.append(length)
        if open_states:
            places = sorted({len(open_states) * quarter // 4 for quarter in range(3)})
            self.positions = [open_states[place] for place in places]
        if readings:
            self._readings.append(readings)
            if state.is_terminal:
                returns = probe.values("returns", state)
                best, worst = np.argmax(returns), np.argmin(returns)
                self._foretold.append(readings[-1][best] - readings[-1][worst])

    def heuristic(self, calls: float | None) -> HeuristicSurvey | None:
        return survey_heuristic(self._readings, self._repeats, self._foretold, calls)


def survey(
    probe: Probe, play: RandomPlay, states: Sequence[Any], seed: int
) -> tuple[Survey, tuple[Timing, ...]]:
    """Search each state twice: as it is for the speed, and with every method timed."""
    game, watch, is_kernel = probe.game, Stopwatch(), isinstance(probe.game, KernelModel)
    decisions, depth = _decide(game, states, seed)
    total = heuristic_calls = None
    if is_kernel:  # The calls of a compiled search cannot be seen.
        with wrapped(game, lambda name, function: watch.timed(name, function.call)):
            _call_everything(probe, states[0], random.Random(seed))
    else:
        twin = copy.copy(game)
        for name in filter(probe.has, SEARCHED):
            vars(twin)[name] = watch.timed(name, getattr(twin, name))
        watched, _ = _decide(twin, states, seed)
        total = sum(it.seconds for it in watched)
        heuristic_calls = watch.calls["heuristic"] / max(sum(it.iterations for it in watched), 1)
    timings, solved = watch.timings(total), all(it.proven for it in decisions)
    costliest, share = next(((it.method, it.share) for it in timings if it.share), (None, 0.0))
    speed = sum(it.iterations for it in decisions) / sum(it.seconds for it in decisions)
    hints = frozenset(filter(probe.has, _HINTS))
    is_large = probe.has("roster") and len(read_roster(game, states[0])) > LARGE
    found = Survey(
        iterations=speed * SECONDS,
        actions=statistics.median(play.choices or [1]),
        length=statistics.median(play.lengths),
        playout_depth=depth,
        methods=hints | {"kernel"} if is_kernel else hints,
        heuristic=play.heuristic(heuristic_calls),
        solved=solved,
        races=any(it.fitted.get("method") == "halving" for it in decisions),
        can_learn=not is_kernel,
        lacks_windows=is_large and not is_kernel and not hints >= {"intent", "only"},
        failed_guess=None if is_kernel or solved else guess_failure(game),
        costliest=costliest,
        costliest_share=share,
    )
    return found, timings


def _decide(game: Any, states: Sequence[Any], seed: int) -> tuple[list[Decision[Any]], int]:
    """A decision from scratch in each state, and the search's ``playout_depth``."""

    def is_news(record: logging.LogRecord) -> bool:
        """The warning of a starved search only sends its reader to the checker."""
        return "tacticai check" not in record.getMessage()

    decisions, logger = [], logging.getLogger("tacticai")
    with contextlib.closing(MCTS(game, seed=seed)) as agent, contextlib.ExitStack() as stack:
        logger.addFilter(is_news)
        stack.callback(logger.removeFilter, is_news)
        for state in states:
            agent.new_game()
            decisions.append(agent.decide(state, Budget(seconds=SECONDS)))
    return decisions, agent.options.playout_depth


def _call_everything(probe: Probe, state: Any, rng: random.Random) -> None:
    for _ in range(100):
        actions = probe.actions(state)
        hints = {"heuristic": (), "action_priors": (actions,), "playout_action": (rng,)}
        for name in filter(probe.has, hints):
            probe.call(name, state, *hints[name])
        state = probe.after(state, rng.choice(actions), rng)
        if state.is_terminal:
            probe.call("returns", state)
            return
