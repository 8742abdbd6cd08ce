"""What an adaptive agent has learned about the person who plays it, in terms of moves."""

from collections import defaultdict
from typing import Any

import numpy as np

from tacticai.adaptation.adaptation import Adaptation
from tacticai.arena.artist import Artist, Drawn
from tacticai.rules.contract import checked_actions

SHOWN = 3


class Lessons:
    """Follows the rounds between one person and one learner."""

    def __init__(self, learning: Adaptation) -> None:
        self._learning = learning
        self._rounds: list[list[tuple[float, float]]] = []
        self._expects: list[Any] = []
        self._cells: list[Any] = []
        self._works: list[Any] = []
        self._chances: Any = None

    def begin_round(self) -> None:
        self._rounds.append([])

    def ask(self, state: Any, gestures: list[Drawn]) -> None:
        """The person is to move, and has these legal actions."""
        if not self._learning.models_opponent or len(gestures) < 2:
            return
        forecast = self._learning.forecast(state)
        self._chances = np.array([forecast.learned, forecast.unlearned]).T
        by_cell: dict[Any, float] = defaultdict(float)
        self._expects = []
        for rank, at in enumerate(np.argsort(-forecast.learned, kind="stable")[:200]):
            gesture = gestures[at]
            if rank < SHOWN:
                self._expects.append([gesture, *self._chances[at]])
            if "end" in gesture:
                by_cell[tuple(gesture["end"])] += forecast.learned[at]
        self._cells = list(by_cell.items())

    def answer(self, index: int) -> None:
        if self._chances is not None:
            self._rounds[-1].append(tuple(self._chances[index]))
        self._chances, self._expects, self._cells = None, [], []

    def end_round(self, artist: Artist, opening: Any) -> None:
        """``opening`` is the first state in which the learner moved."""
        actions = checked_actions(self._learning.game, opening)
        values = self._learning.forecast(opening).values
        order = np.argsort(-values, kind="stable")
        ends = [*order[:2], order[-1]] if len(order) > 2 else order
        self._works = [
            [artist.action(opening, actions[at]), values[at]]
            for at in ends
            if abs(values[at]) > 0.005
        ]

    def as_data(self) -> dict[str, Any]:
        return {
            "watches": self._learning.models_opponent,
            "guesses": [np.mean(each, axis=0) if each else None for each in self._rounds],
            "expects": self._expects,
            "cells": self._cells,
            "works": self._works,
        }
