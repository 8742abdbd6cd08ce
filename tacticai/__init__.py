"""A strong computer opponent for turn-based tactical games."""

import importlib
from typing import TYPE_CHECKING

from tacticai.adaptation.profiles import Profile, ProfileStore
from tacticai.agent import Agent, Branch, Candidate, Decision, PolicyAgent, SearchAgent, Thinking
from tacticai.agents.mcts import MCTS
from tacticai.agents.mcts_td import MCTSTD
from tacticai.budget import Budget, StopSignal
from tacticai.checking.checker import check_game
from tacticai.codec import DerivedCodec
from tacticai.errors import (
    GameOverError,
    InvalidActionError,
    InvalidBudgetError,
    InvalidFileError,
    InvalidOptionError,
    InvalidStateError,
    InvalidValueError,
    MissingCapabilityError,
    ModelError,
    ProfileError,
    TacticAIError,
    UnknownAgentError,
    UnknownGameError,
)
from tacticai.game import Action, ForwardModel, GameState
from tacticai.learning.knowledge import Knowledge
from tacticai.learning.survey import describe_features
from tacticai.registry import load_game, make_agent

if TYPE_CHECKING:
    from tacticai.playtesting.playtest import playtest
    from tacticai.training.learn import learn
    from tacticai.training.tune import tune
else:

    def __getattr__(name):
        # These bring in the arena, which a game that only plays has no use for.
        rooms = {"learn": "training", "tune": "training", "playtest": "playtesting"}
        if name in rooms:
            return getattr(importlib.import_module(f"tacticai.{rooms[name]}.{name}"), name)
        raise AttributeError(f"module 'tacticai' has no attribute {name!r}")


__all__ = [
    "MCTS",
    "MCTSTD",
    "Action",
    "Agent",
    "Branch",
    "Budget",
    "Candidate",
    "Decision",
    "DerivedCodec",
    "ForwardModel",
    "GameOverError",
    "GameState",
    "InvalidActionError",
    "InvalidBudgetError",
    "InvalidFileError",
    "InvalidOptionError",
    "InvalidStateError",
    "InvalidValueError",
    "Knowledge",
    "MissingCapabilityError",
    "ModelError",
    "PolicyAgent",
    "Profile",
    "ProfileError",
    "ProfileStore",
    "SearchAgent",
    "StopSignal",
    "TacticAIError",
    "Thinking",
    "UnknownAgentError",
    "UnknownGameError",
    "check_game",
    "describe_features",
    "learn",
    "load_game",
    "make_agent",
    "playtest",
    "tune",
]
