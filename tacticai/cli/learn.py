"""The ``learn`` command."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from json import dumps
from pathlib import Path
from typing import Annotated

import attrs
import typer
from rich.progress import Progress

from tacticai import storage
from tacticai.arena.match import _blaming_the_game
from tacticai.cli import arguments
from tacticai.cli.calibrate import _replay_files
from tacticai.cli.cluster import dask_executor
from tacticai.cli.terminal import Terminal
from tacticai.errors import InvalidOptionError, MissingCapabilityError
from tacticai.learning.records import is_stated
from tacticai.learning.report import Report
from tacticai.learning.survey import surveyed
from tacticai.training.keeping import keeping
from tacticai.training.learn import learn as learn_game

INTERRUPTED = 130


def learn(
    game: arguments.Game,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to save the knowledge.")
    ] = None,
    policy: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also save the policy, for an opponent in an engine."),
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(metavar="N", help="How long to take. By default 120.")
    ] = None,
    games: Annotated[
        int | None,
        typer.Option(metavar="N", help="Learn from so many games, which repeats exactly."),
    ] = None,
    replays: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE|FOLDER", help="Start from recorded games. May be repeated."),
    ] = None,
    describe: Annotated[
        bool, typer.Option("--describe", help="Only show what is understood of the game.")
    ] = False,
    match_games: Annotated[
        int | None, typer.Option(metavar="N", help="Games in the closing match, or 0 for none.")
    ] = None,
    iterations: arguments.Iterations = None,
    ms: arguments.Milliseconds = None,
    option: arguments.Options = None,
    map_file: arguments.Map = None,
    scenario: arguments.Scenario = None,
    seed: arguments.Seed = 0,
    workers: arguments.Workers = None,
    scheduler: arguments.Scheduler = None,
    json: arguments.Json = False,
    overwrite: arguments.Overwrite = False,
) -> None:
    """Learn a game by self-play, for the agent option knowledge=FILE.

    It ends with a match against the agent without knowledge, at --iterations or --ms if given.
    Ctrl-C saves what it has.
    """
    budget = arguments.parse_budget(iterations, ms)
    spec, model = arguments.open_game(game, option, map_file, scenario)
    terminal = Terminal(stderr=json)
    arguments.check_one_place(workers, scheduler)
    if not describe:
        if output is None:
            raise InvalidOptionError("say where to save the knowledge, with --output FILE")
        if policy and not is_stated(model):
            raise MissingCapabilityError("--policy needs a game with roster and intent")
        for path in filter(None, (output, policy)):
            storage.check_writable(path, overwrite)
    files = _replay_files(replays) if replays else []
    arguments.check_distinct([output, policy, map_file, scenario, *files])
    with _blaming_the_game(model, 0):
        found = surveyed(model)
    terminal.say("What is understood of the game. Correct it with the attribute feature_roles.")
    for line in found.describe().splitlines():
        terminal.say(f"  {line}")
    if describe or output is None:
        for line in f"Warning: {found.failure}".splitlines() if found.failure else ():
            Terminal(stderr=True).say(line, "yellow")
        return

    folder = output.absolute().parent
    terminal.say(f"Until it is saved, the work so far is in {folder / 'tacticai-unfinished-*'}")
    with dask_executor(scheduler) as executor, _curve(terminal) as progress:
        knowledge = learn_game(
            spec,
            seconds=seconds,
            games=games,
            seed=seed,
            replays=files,
            match_games=match_games,
            match_budget=budget,
            workers=workers,
            executor=executor,
            progress=progress,
            keep_in=folder,
        )
        with keeping(folder, ".knowledge", knowledge.to_bytes):
            knowledge.save(output, overwrite=overwrite)
        if policy:
            knowledge.save_policy(policy, overwrite=overwrite)
        report = knowledge.report
        progress(1.0, report)
    if json:
        print(dumps(attrs.asdict(report) | {"gained": report.gained}, indent=2))
    terminal.say()
    terminal.say("Stopped early, with no match." if report.interrupted else report.verdict)
    for parts, score in report.dropped:
        terminal.say(f"With the {parts} it scored {score}.")
    terminal.say(f"Saved what {report.games} games taught. Use it as mcts:knowledge={output}")
    for warning in report.warnings:
        Terminal(stderr=True).say(f"Warning: {warning}", "yellow")
    if report.interrupted:
        raise typer.Exit(INTERRUPTED)


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Shows a share from 0 to 1, if standard error is a terminal."""
    console = Terminal(stderr=True).console
    shown = console.is_terminal
    with Progress(
        console=console, transient=True, disable=not shown, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task(title, total=1.0)
        yield lambda share: bar.update(task, completed=share)


@contextlib.contextmanager
def _curve(terminal: Terminal) -> Iterator[Callable[[float, Report], None]]:
    """Moves the bar, and prints each point of the learning curve as it comes."""
    shown = 0

    def progress(share: float, report: Report) -> None:
        nonlocal shown
        advance(share)
        if report.curve and not shown:
            terminal.say()
            terminal.say(
                f"The policy alone, against {report.opponent}. Only the match shows a gain."
            )
        for games, score in report.curve[shown:]:
            terminal.say(f"  after {games:6} games  {'#' * round(20 * score.mean):20}  {score}")
        shown = len(report.curve)

    with progress_bar("Learning") as advance:
        yield progress
