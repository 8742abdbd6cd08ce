"""Sarsa-UCT(λ), after Vodopivec, Samothrakis and Šter (2017)."""

from typing import ClassVar

from tacticai.agents.mcts import MCTS
from tacticai.game import A, S
from tacticai.search.options import PAPER, TEXTBOOK, Presets

_SARSA = {"trace_decay": 0.9, "normalise": True}


class SarsaUCT(MCTS[S, A]):
    """UCT with temporal-difference backups, and values scaled by the range seen so far.

    ``trace_decay`` is λ and ``discount`` is γ. It keeps nothing from one game to the next.
    """

    _presets: ClassVar[Presets] = {
        "default": _SARSA,
        "textbook": {**TEXTBOOK, **_SARSA},
        "paper": {**PAPER, **_SARSA},
    }
