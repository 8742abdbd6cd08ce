"""Measures a sound game, for the advice."""

import random
import statistics
import time
from typing import Any

import numpy as np

from tacticai.checking.advice import SECONDS, HeuristicSurvey, Survey, survey_heuristic
from tacticai.checking.probe import Probe
from tacticai.checking.timing import Searches
from tacticai.kernel.model import KernelModel
from tacticai.learning.survey import guess_failure
from tacticai.rules.methods import methods_of

MAX_GAMES = 30
_HINTS = ("playout_action", "action_priors", "apply_in_place", "abstract")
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
        while not probe.is_over(state) and length < self._max_moves:
            actions = probe.actions(state)
            if len(actions) > 1:
                self.choices.append(len(actions))
                if not self.positions and len(open_states) < 1000:
                    open_states.append(state)
            if probe.methods.heuristic:
                readings.append(probe.values("heuristic", state))
                if length % _REPEAT_EVERY == 0:
                    self._repeats += np.subtract(
                        probe.values("heuristic", state), readings[-1]
                    ).tolist()
            action = probe.call("playout_action", state, rng) if scripted else rng.choice(actions)
            state, length = probe.after(state, action, rng), length + 1
        self.lengths.append(length)
        if open_states:
            places = sorted({len(open_states) * quarter // 4 for quarter in range(3)})
            self.positions = [open_states[place] for place in places]
        if readings:
            self._readings.append(readings)
            if probe.is_over(state):
                returns = probe.values("returns", state)
                best, worst = np.argmax(returns), np.argmin(returns)
                self._foretold.append(readings[-1][best] - readings[-1][worst])

    def heuristic(self, calls: float | None) -> HeuristicSurvey | None:
        return survey_heuristic(self._readings, self._repeats, self._foretold, calls)


def survey(game: Any, play: RandomPlay, searches: Searches) -> Survey:
    """Gather what random play and a few searches showed."""
    methods = {name for name in _HINTS if getattr(methods_of(game), name)}
    costliest = next((it for it in searches.timings if it.share), None)
    can_learn = not isinstance(game, KernelModel)
    return Survey(
        iterations=searches.iterations_a_second * SECONDS,
        actions=statistics.median(play.choices or [1]),
        length=statistics.median(play.lengths),
        playout_depth=searches.playout_depth,
        methods=frozenset(methods | {"kernel"} if isinstance(game, KernelModel) else methods),
        heuristic=play.heuristic(searches.heuristic_calls),
        solved=searches.solved,
        races=searches.races,
        can_learn=can_learn,
        failed_guess=guess_failure(game) if can_learn and not searches.solved else None,
        costliest=costliest.method if costliest else None,
        costliest_share=(costliest.share or 0.0) if costliest else 0.0,
    )
