"""Recipes for games and agents, which can be sent to another process and built there."""

import copy
import functools
import hashlib
import math
import numbers
import os
import pkgutil
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import attrs

from tacticai import registry
from tacticai.agent import Agent
from tacticai.arena.text import explain, label
from tacticai.budget import Budget
from tacticai.errors import (
    InvalidBudgetError,
    InvalidOptionError,
    TacticAIError,
    UnknownAgentError,
    UnknownGameError,
)
from tacticai.game import ForwardModel
from tacticai.values import as_map, as_text, quote

MAX_OPTION_DEPTH = 16


def _options(value: Mapping[str, Any]) -> dict[str, Any]:
    return as_map(value, "options")


@attrs.frozen
class GameSpec:
    """A game: an installed name, ``"module:Class"``, or a class or function that makes a model."""

    game: str | registry.GameFactory
    options: dict[str, Any] = attrs.field(factory=dict, converter=_options)

    def __attrs_post_init__(self) -> None:
        _check_source(self.game, "a game")

    def build(self) -> ForwardModel[Any, Any]:
        """A new model."""
        name = plain(self.game)
        try:
            return registry.build_game(self._factory(), name, self.options)
        except TacticAIError:
            raise
        except Exception as error:
            raise InvalidOptionError(f"cannot build the game {name}: {explain(error)}") from error

    def describe(self) -> dict[str, Any]:
        """The recipe as plain data, for files."""
        return {"name": plain(self.game), "options": plain(self.options)}

    def _factory(self) -> registry.GameFactory:
        if not isinstance(self.game, str):
            return self.game
        if ":" in self.game:
            return registry.import_game(self.game)
        try:
            return registry.find_game(self.game)
        except UnknownGameError as error:
            if self.game in registry.game_names():
                raise
            raise UnknownGameError(f"{error}. Name a class of your own as module:Class") from None


AnyGame = ForwardModel[Any, Any] | GameSpec | str | registry.GameFactory


class _Copies:
    """Stands for a model where a recipe is wanted."""

    def __init__(self, game: ForwardModel[Any, Any], shared: bool) -> None:
        self._game, self._shared = game, shared
        self.__module__, self.__qualname__ = type(game).__module__, type(game).__qualname__

    def __call__(self) -> ForwardModel[Any, Any]:
        return self._game if self._shared else copy.deepcopy(self._game)


def as_spec(game: AnyGame, executor: Executor | None) -> GameSpec:
    """A recipe for the game. An executor may run threads, so each gets a model of its own."""
    if isinstance(game, ForwardModel):
        return GameSpec(_Copies(game, shared=executor is None))
    return game if isinstance(game, GameSpec) else GameSpec(game)


@attrs.frozen
class AgentSpec:
    """An agent: a name, ``"module:Class"``, or a callable ``(game, seed=..., **options)``."""

    agent: str | registry.AgentFactory
    options: dict[str, Any] = attrs.field(factory=dict, converter=_options)
    name: str | None = attrs.field(default=None, kw_only=True)
    """What results call it. By default, the agent and its options."""
    budget: Budget | None = attrs.field(default=None, kw_only=True)
    """Its own limits for a move, in place of the common ones."""

    def __attrs_post_init__(self) -> None:
        _check_source(self.agent, "an agent")
        if self.name is not None and not as_text(self.name, "name").strip():
            raise InvalidOptionError("an agent's name must not be blank", "name")
        if "seed" in self.options:
            raise InvalidOptionError(
                "an agent's seed is drawn from the seed of the match; set that one instead", "seed"
            )

    def build(self, game: ForwardModel[Any, Any], seed: int) -> Agent[Any, Any]:
        """A new agent for ``game``."""
        name = plain(self.agent)
        try:
            factory = self._factory(game)
            registry.check_option_names(self.options, registry.option_names(factory), name)
            agent = factory(game, seed=seed, **self.options)
        except TacticAIError:
            raise
        except Exception as error:
            raise InvalidOptionError(f"cannot build the agent {name}: {explain(error)}") from error
        if not isinstance(agent, Agent):
            raise InvalidOptionError(f"{name} must give a tacticai.Agent, not {quote(agent)}")
        return agent

    def describe(self) -> dict[str, Any]:
        """The recipe as plain data, for files."""
        budget = None
        if limits := self.budget:
            turn = {} if limits.turn_seconds is None else {"turn_seconds": limits.turn_seconds}
            budget = {"seconds": limits.seconds, "iterations": limits.iterations} | turn
        return {
            "name": self.name,
            "agent": plain(self.agent),
            "options": plain(self.options),
            "budget": budget,
        }

    def _factory(self, game: ForwardModel[Any, Any]) -> registry.AgentFactory:
        if not isinstance(self.agent, str):
            return self.agent
        if ":" not in self.agent:
            return registry.find_agent(self.agent, game)
        try:
            factory: registry.AgentFactory = pkgutil.resolve_name(self.agent)
        except (ImportError, AttributeError, ValueError) as error:
            raise UnknownAgentError(f"cannot import the agent {self.agent!r}: {error}") from error
        return factory


def complete(agents: Sequence[AgentSpec], budget: Budget | None) -> tuple[AgentSpec, ...]:
    """The agents, each with a budget and a name that no other has."""
    named: dict[str, AgentSpec] = {}
    for spec in agents:
        name = stem = spec.name or _default_name(spec)
        copies = 1
        while name in named:
            copies += 1
            name = f"{stem} #{copies}"
        limits = spec.budget or budget
        if not isinstance(limits, Budget):
            raise InvalidBudgetError(f"{name} needs a Budget, not {quote(limits)}", "budget")
        if limits.stop is not None:
            raise InvalidBudgetError("a stop signal cannot reach other processes", "stop")
        named[name] = attrs.evolve(spec, name=name, budget=limits)
    return tuple(named.values())


def derive_seed(*parts: int | str) -> int:
    """A seed that depends on ``parts`` alone. At 48 bits, it is exact in any JSON reader."""
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=6).digest())


def plain(value: object, depth: int = 0) -> Any:
    """``value`` as JSON data. Classes and functions become their names, other objects text."""
    if depth > MAX_OPTION_DEPTH:
        raise InvalidOptionError(f"options are nested more than {MAX_OPTION_DEPTH} deep")
    match value:
        case None | bool() | str():
            return value
        case numbers.Integral():
            return int(value)
        case numbers.Real() if math.isfinite(value):
            return float(value)
        case os.PathLike():
            return os.fspath(value)
        case Mapping():
            return {str(key): plain(item, depth + 1) for key, item in value.items()}
        case list() | tuple():
            return [plain(item, depth + 1) for item in value]
        case functools.partial():
            arguments = plain([*value.args, value.keywords], depth + 1)
            return f"{plain(value.func)}({', '.join(map(repr, arguments))})"
    if hasattr(value, "__qualname__"):
        path = f"{value.__module__}:{value.__qualname__}"
        # The SDK's agents go by their names, which last when their modules move.
        return next((name for name, it in registry._AGENTS.items() if it == path), path)
    return label(value) if type(value).__repr__ is object.__repr__ else repr(value)


def _default_name(spec: AgentSpec) -> str:
    name = getattr(spec.agent, "__name__", None) or str(plain(spec.agent))
    options = ",".join(f"{key}={value}" for key, value in plain(spec.options).items())
    return f"{name}:{options}" if options else name


def _check_source(source: object, kind: str) -> None:
    if not isinstance(source, str) and not callable(source):
        raise InvalidOptionError(
            f"{kind} is given by its name or its class, so that each worker can build its own, "
            f"not as {quote(source)}"
        )
