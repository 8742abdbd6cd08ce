"""The arguments that the commands share, and their meaning."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from tacticai.arena.runner import NO_PROFILES
from tacticai.arena.specs import AgentSpec, GameSpec
from tacticai.budget import MAX_SECONDS, Budget
from tacticai.cli import map_option
from tacticai.errors import InvalidBudgetError, InvalidOptionError, InvalidValueError
from tacticai.game import ForwardModel
from tacticai.registry import agent_names
from tacticai.storage import parse_json
from tacticai.values import as_float, quote

HUMAN = "human"

_LISTS = ("--agents", "--forbid", "--difficulties")
_WORDS = {"true": True, "false": False, "none": None, "null": None}
_COMMA_BEFORE_OPTION = re.compile(r",(?=\s*[\w-]+\s*=)")

Game = Annotated[
    str, typer.Argument(metavar="GAME", help="A name from 'tacticai games', or module:Class.")
]
Options = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="NAME=VALUE", help="An option of the game. May be repeated."),
]
Map = Annotated[
    Path | None,
    typer.Option(
        "--map", metavar="FILE", help="The game's map: text, CSV, Tiled, LDtk or MovingAI."
    ),
]
Scenario = Annotated[
    str | None,
    typer.Option(metavar="NAME|FILE", help="The game's scenario: a built-in name, or a file."),
]
Iterations = Annotated[int | None, typer.Option(metavar="N", help="Search iterations a move.")]
Milliseconds = Annotated[
    float | None, typer.Option("--ms", metavar="N", help="Milliseconds a move.")
]
TurnMilliseconds = Annotated[
    float | None,
    typer.Option("--turn-ms", metavar="N", help="Milliseconds for all the moves of a turn."),
]
MaxMoves = Annotated[
    int, typer.Option(metavar="N", min=1, help="Call a game a draw after this many moves.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes. By default one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Play on this Dask cluster.")
]
Resume = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Keep finished games here, and skip those.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="The source of all other seeds.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace output files that exist.")]


class AgentsCommand(TyperCommand):
    """A command whose ``--agents``, and other lists, take every word up to the next option."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        option = ""
        for word in args:
            if word.startswith("-"):
                option = word.partition("=")[0]
            elif option in _LISTS and spread[-1] != option:
                spread.append(option)
            spread.append(word)
        return super().parse_args(ctx, spread)


def open_game(
    name: str, options: Sequence[str] | None, map_file: Path | None, scenario: str | None
) -> tuple[GameSpec, ForwardModel[Any, Any]]:
    """The game that the arguments describe, as a recipe and built."""
    values = {key: parse_value(key, text) for key, text in _pairs(options or []).items()}
    if scenario is not None:
        if "scenario" in values:
            raise InvalidOptionError("give either --scenario or --option scenario=..., not both")
        values["scenario"] = scenario
    if ":" in name:
        allow_local_imports()
    if map_file is not None:
        values, model = map_option.build_with_map(name, values, map_file)
    elif stray := [key for key in values if key.startswith(map_option.PREFIX)]:
        raise InvalidOptionError(f"the option {quote(stray[0])} needs --map FILE", stray[0])
    else:
        model = GameSpec(name, values).build()
    # A replay, or a worker on another machine, must not depend on a file that is named here.
    return GameSpec(name, values | getattr(model, "portable_options", {})), model


def parse_agent(text: str, game: ForwardModel[Any, Any]) -> AgentSpec:
    """The agent written as ``name[:option=value,...]`` or ``module:Class[:option=value,...]``."""
    agent, _, rest = text.partition(":")
    attribute, _, after = rest.partition(":")
    if attribute and "=" not in attribute and agent not in [*agent_names(game), HUMAN]:
        agent, rest = f"{agent}:{attribute}", after
        allow_local_imports()
    pairs = _pairs(_COMMA_BEFORE_OPTION.split(rest.rstrip(",")) if rest else [])
    name = pairs.pop("name", text)
    options: dict[str, Any] = {
        key: value if key == "profile" else parse_value(key, value)  # A person may be called 007.
        for key, value in pairs.items()
    }
    budget = parse_budget(*(options.pop(it, None) for it in ("iterations", "ms", "turn_ms")))
    return AgentSpec(agent, options, name=name, budget=budget)


def parse_entrants(words: Sequence[str], game: ForwardModel[Any, Any]) -> list[AgentSpec]:
    """Agents that will play many games with nobody watching."""
    entrants = [parse_agent(word, game) for word in words]
    if any(entrant.agent == HUMAN for entrant in entrants):
        raise InvalidOptionError(f"{HUMAN} can play only in 'tacticai play'")
    if any("profile" in entrant.options for entrant in entrants):
        raise InvalidOptionError(NO_PROFILES, "profile")
    return entrants


def check_one_place(workers: int | None, scheduler: str | None) -> None:
    """Games are played here or on a cluster."""
    if workers is not None and scheduler is not None:
        raise InvalidOptionError("give either --workers or --scheduler, not both")


def how_to_resume(resume: Path | None) -> str:
    """The advice for `keeping`."""
    return "add --resume {}" if resume is None else "repeat the command, which reads {}"


def parse_budget(
    iterations: int | None, ms: float | None, turn_ms: float | None = None
) -> Budget | None:
    """The budget with those limits, or None if there are none."""

    def seconds(value: float | None, name: str) -> float | None:
        if value is None:
            return None
        return as_float(value, name, 0, MAX_SECONDS * 1000, error=InvalidBudgetError) / 1000

    if iterations is None and ms is None and turn_ms is None:
        return None
    return Budget(
        iterations=iterations, seconds=seconds(ms, "ms"), turn_seconds=seconds(turn_ms, "turn_ms")
    )


def parse_value(name: str, text: str) -> Any:
    """A number, true, false, none, or a JSON list, map or string. Anything else is text."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if text.startswith(("[", "{", '"')):
        try:
            return parse_json(text)
        except InvalidValueError as error:
            raise InvalidOptionError(f"the value of {name}: {error}", name) from None
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return text


def check_distinct(paths: Sequence[Path | str | None]) -> None:
    """Refuse to use one file for two purposes, since writing it for one would ruin it for both."""
    seen = set()
    for path in map(Path, filter(None, paths)):
        identity: object
        try:
            status = path.stat()  # Sees through links, and through case where that does not count.
            identity = (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
        except OSError:
            identity = os.path.normcase(os.path.realpath(path))
        if identity in seen:
            raise InvalidOptionError(f"{path.name} is named twice; each file needs its own name")
        seen.add(identity)


def _pairs(items: Sequence[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items:
        key, equals, value = item.partition("=")
        key = key.strip().replace("-", "_")
        if not key or not equals:
            raise InvalidOptionError(f"write an option as name=value, not {quote(item)}")
        if key in pairs:
            raise InvalidOptionError(f"the option {quote(key)} is given twice", key)
        pairs[key] = value.strip()
    return pairs


def allow_local_imports() -> None:
    """Put the current folder on the path, last, so that its files hide no installed module."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
