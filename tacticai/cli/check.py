"""The ``check`` command."""

import math
from json import dumps
from typing import Annotated, Any

import attrs
import typer

from tacticai.checking.checker import DEFAULT_GAMES, DEFAULT_MOVES, DEFAULT_SECONDS, check_game
from tacticai.checking.report import Report
from tacticai.checking.tracebacks import raised_in_game, traceback_of
from tacticai.cli import arguments
from tacticai.cli.terminal import Terminal
from tacticai.errors import TacticAIError
from tacticai.values import quote


def check(
    game: arguments.Game,
    option: arguments.Options = None,
    map_file: arguments.Map = None,
    scenario: arguments.Scenario = None,
    seed: arguments.Seed = 0,
    games: Annotated[int, typer.Option(metavar="N", help="Random games to play.")] = DEFAULT_GAMES,
    seconds: Annotated[
        float, typer.Option(metavar="N", help="Start no new game after this.")
    ] = DEFAULT_SECONDS,
    max_moves: Annotated[
        int, typer.Option(metavar="N", help="A longer game counts as endless.")
    ] = DEFAULT_MOVES,
    bounds: Annotated[bool, typer.Option(help="Compile a kernel again with bounds checks.")] = True,
    json: arguments.Json = False,
) -> None:
    """Look for faults in a game, and advise on the next step."""
    try:
        _, model = arguments.open_game(game, option, map_file, scenario)
    except TacticAIError as error:
        cause = error.__cause__
        if cause and not isinstance(cause, TacticAIError) and raised_in_game(cause):
            for line in traceback_of(cause).split("\n"):
                Terminal(stderr=True).say(line)
        raise
    report = check_game(
        model, seed=seed, games=games, seconds=seconds, max_moves=max_moves, bounds=bounds
    )
    if json:
        print(dumps(_as_data(report), indent=2))
    else:
        terminal = Terminal()
        for line in str(report).split("\n"):
            terminal.say(line)
    if not report.ok:
        raise typer.Exit(1)


def _as_data(report: Report) -> dict[str, Any]:
    problems = [
        attrs.asdict(it, recurse=False) | {"moves": _move(it.moves)} for it in report.problems
    ]
    return (
        {"ok": report.ok} | attrs.asdict(attrs.evolve(report, problems=())) | {"problems": problems}
    )


def _move(move: object, depth: int = 8) -> object:
    """Tuples become lists, and whatever else JSON lacks becomes text."""
    if isinstance(move, tuple | list) and depth:
        return [_move(part, depth - 1) for part in move]
    is_plain = isinstance(move, int | str | None) or (type(move) is float and math.isfinite(move))
    return move if is_plain else quote(move)
