"""Games and agents by name."""

import functools
import inspect
import pkgutil
from collections.abc import Callable, Mapping
from importlib import metadata
from pathlib import PurePath
from typing import Any, Literal, Unpack, overload

import attrs

from tacticai.agent import Agent, SearchAgent
from tacticai.errors import InvalidOptionError, UnknownAgentError, UnknownGameError
from tacticai.game import A, ForwardModel, S
from tacticai.keywords import HierarchicalKeywords, PortfolioKeywords, SearchKeywords, TDKeywords
from tacticai.rules.contract import check_model
from tacticai.values import unknown_name

GameFactory = Callable[..., ForwardModel[Any, Any]]
AgentFactory = Callable[..., Agent[Any, Any]]

# Named as text, so that this module imports nothing from the layers above it.
_AGENTS = {
    "random": "tacticai.agent:RandomAgent",
    "mcts": "tacticai.agents.mcts:MCTS",
    "mcts-td": "tacticai.agents.mcts_td:MCTSTD",
    "sarsa-uct": "tacticai.agents.sarsa:SarsaUCT",
    "hierarchical": "tacticai.agents.hierarchical:Hierarchical",
    "portfolio": "tacticai.agents.portfolio:Portfolio",
    "script": "tacticai.agents.portfolio:ScriptAgent",
}


def load_game(name: str, /, **options: Any) -> Any:
    """The installed game of that name, built with the given options.

    The result is a `ForwardModel` with whichever capabilities that game has. Import the game's
    own class instead to have them type-checked.

    Args:
        name: As ``tacticai games`` lists it, such as ``"minixcom"``.
        **options: The keywords of the game's class.

    Raises:
        UnknownGameError: No installed game has that name.
        InvalidOptionError: The game has no such option, or refuses its value.
    """
    return build_game(find_game(name), name, options)


@overload
def make_agent(
    name: Literal["mcts", "sarsa-uct"],
    game: ForwardModel[S, A],
    /,
    *,
    seed: int | None = None,
    profile: Any = None,
    **options: Unpack[SearchKeywords],
) -> SearchAgent[S, A]: ...
@overload
def make_agent(
    name: Literal["mcts-td"],
    game: ForwardModel[S, A],
    /,
    *,
    seed: int | None = None,
    profile: Any = None,
    **options: Unpack[TDKeywords],
) -> SearchAgent[S, A]: ...
@overload
def make_agent(
    name: Literal["hierarchical"],
    game: ForwardModel[S, A],
    /,
    *,
    seed: int | None = None,
    profile: Any = None,
    **options: Unpack[HierarchicalKeywords],
) -> SearchAgent[S, A]: ...
@overload
def make_agent(
    name: Literal["portfolio"],
    game: ForwardModel[S, A],
    /,
    *,
    seed: int | None = None,
    profile: Any = None,
    **options: Unpack[PortfolioKeywords],
) -> SearchAgent[S, A]: ...
@overload
def make_agent(name: str, game: ForwardModel[S, A], /, **options: Any) -> Agent[S, A]: ...
def make_agent(name: str, game: ForwardModel[S, A], /, **options: Any) -> Agent[S, A]:
    """Build a computer player for a game. Ask it for actions with `Agent.decide`.

    Args:
        name: ``"mcts"`` for the default search, another of the SDK's agents, or one of the
            game's own. ``tacticai games`` lists them.
        game: The rules, as an instance of `ForwardModel`.
        **options: None are needed. Every agent takes ``seed``, which makes it repeatable under a
            budget in iterations. ``help(tacticai.MCTS)`` lists those of the search.

    Raises:
        UnknownAgentError: There is no agent of that name.
        InvalidOptionError: The agent has no such option, or refuses its value.
        MissingCapabilityError: The agent needs methods that the game lacks.
    """
    check_model(game)
    factory = find_agent(name, game)
    check_option_names(options, option_names(factory), name)
    return factory(game, **options)


def game_names() -> list[str]:
    """The names of all installed games."""
    return sorted(_entry_points())


def agent_names(game: object = None) -> list[str]:
    """The SDK's agents, then those of ``game``, which may be a model or its class."""
    return list({**_AGENTS, **getattr(game, "agents", {})})


def find_game(name: str) -> GameFactory:
    """The class of an installed game. No name makes this import anything else."""
    if not isinstance(name, str) or name not in _entry_points():
        raise UnknownGameError(unknown_name("game", name, _entry_points()))
    return import_game(_entry_points()[name])


def import_game(path: str) -> GameFactory:
    """The class at ``module:Class``. This runs code, so never pass it text from outside."""
    try:
        factory: GameFactory = pkgutil.resolve_name(path)
    except (ImportError, AttributeError, ValueError) as error:
        file, _, name = path.rpartition(":")
        hint = ""
        if file.endswith(".py") or "/" in file:
            hint = (
                f". Name the module, as in {PurePath(file).stem}:{name}, and run this in its folder"
            )
        raise UnknownGameError(f"cannot import the game {path!r}: {error}{hint}") from error
    if not callable(factory):
        raise UnknownGameError(f"{path!r} is not a class; write it as module:Class")
    return factory


def build_game(
    factory: GameFactory, name: str, options: Mapping[str, Any]
) -> ForwardModel[Any, Any]:
    """Call ``factory`` once the names of the options have been checked."""
    check_option_names(options, option_names(factory, skip=0), name)
    game = factory(**options)
    check_model(game)
    return game


def find_agent(name: str, game: ForwardModel[Any, Any]) -> AgentFactory:
    """The class of an agent that `make_agent` knows."""
    if name not in agent_names(game):
        raise UnknownAgentError(unknown_name("agent", name, agent_names(game)))
    factory: AgentFactory = game.agents.get(name) or pkgutil.resolve_name(_AGENTS[name])
    return factory


@functools.cache
def option_names(factory: Callable[..., object], skip: int = 1) -> tuple[str, ...] | None:
    """The keywords that ``factory`` takes after ``skip`` arguments, or None if it takes any.

    A class that takes ``**options`` lists them as the fields of its attrs class ``Options``.
    """
    names = []
    for parameter in list(inspect.signature(factory).parameters.values())[skip:]:
        if parameter.kind is parameter.VAR_KEYWORD:
            if not hasattr(factory, "Options"):
                return None
            names += list(attrs.fields_dict(factory.Options))
        elif parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            names.append(parameter.name)
    return tuple(names)


def check_option_names(
    options: Mapping[str, Any], known: tuple[str, ...] | None, owner: str
) -> None:
    """Refuse the first option that is not ``known``, and suggest the nearest that is."""
    for name in options:
        if known is not None and name not in known:
            raise InvalidOptionError(unknown_name(f"{owner} option", name, known), name)


def refuse_paths(factory: Callable[..., object], options: Mapping[str, Any]) -> None:
    """For options from outside: keep text away from any option that is annotated as a path.

    Names that the same annotation lists in a ``Literal`` are built in, and pass.
    """
    if not options:
        return
    types = {name: it.annotation for name, it in inspect.signature(factory).parameters.items()}
    if hasattr(factory, "Options"):
        types |= {field.name: field.type for field in attrs.fields(factory.Options)}
    for name, value in options.items():
        annotation = str(types.get(name))
        if "Path" not in annotation:
            continue
        for item in value if isinstance(value, list) else [value]:
            built_in = (
                "Literal[" in annotation and repr(item) in annotation.partition("Literal[")[2]
            )
            if isinstance(item, str | bytes) and not built_in:
                raise InvalidOptionError(
                    f"{name} may not name a file here; give the content inline", name
                )


@functools.cache
def _entry_points() -> dict[str, str]:
    return {point.name: point.value for point in metadata.entry_points(group="tacticai.games")}
