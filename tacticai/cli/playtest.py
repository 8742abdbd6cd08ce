"""The ``playtest`` command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from tacticai import storage
from tacticai.arena.journal import keeping
from tacticai.arena.match import MAX_MOVES
from tacticai.cli import arguments
from tacticai.cli.cluster import dask_executor
from tacticai.cli.terminal import Terminal
from tacticai.playtesting import playtest as testing
from tacticai.playtesting.report import SUFFIXES, Report


def playtest(
    game: arguments.Game,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="A page as .html, or the figures as .json, which by default go beside the page. "
            "May be repeated. By default playtest.html.",
        ),
    ] = None,
    against: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The .json of a playtest to compare with.")
    ] = None,
    games: Annotated[
        int, typer.Option(metavar="N", help="Games to play, and again for each ban or difficulty.")
    ] = testing.DEFAULT_GAMES,
    agents: Annotated[
        list[str] | None,
        typer.Option(metavar="AGENT...", help="One for all seats, or one each. By default mcts."),
    ] = None,
    forbid: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME...", help="Measure these verbs or kinds of unit, or all."),
    ] = None,
    difficulties: Annotated[
        list[str] | None,
        typer.Option(metavar="LEVEL...", help="Try one seat at each, such as: easy medium 0.9."),
    ] = None,
    seat: Annotated[
        int | None,
        typer.Option(metavar="N", help="That seat, by default 0. If given, bans fall on it alone."),
    ] = None,
    option: arguments.Options = None,
    map_file: arguments.Map = None,
    scenario: arguments.Scenario = None,
    iterations: arguments.Iterations = None,
    ms: arguments.Milliseconds = None,
    turn_ms: arguments.TurnMilliseconds = None,
    seed: arguments.Seed = 0,
    max_moves: arguments.MaxMoves = MAX_MOVES,
    workers: arguments.Workers = None,
    scheduler: arguments.Scheduler = None,
    resume: arguments.Resume = None,
    json: arguments.Json = False,
    overwrite: arguments.Overwrite = False,
) -> None:
    """Let agents play a game, and report on its seats, units, verbs and board.

    Unless a limit is given, a search has 30 iterations a move.
    """
    budget = arguments.parse_budget(iterations, ms, turn_ms) or testing.DEFAULT_BUDGET
    spec, model = arguments.open_game(game, option, map_file, scenario)
    entrants = arguments.parse_entrants(agents or ["mcts"], model)
    arguments.check_one_place(workers, scheduler)
    outputs = list(output or ([] if json else [Path("playtest.html")]))
    if outputs and all(path.suffix.lower() == ".html" for path in outputs):
        outputs.append(outputs[0].with_suffix(".json"))
    arguments.check_distinct([*outputs, against, resume, map_file, scenario])
    for path in outputs:
        storage.check_writable(path, overwrite, SUFFIXES)

    messages = Terminal(stderr=True)
    with keeping(resume, messages.say, arguments.how_to_resume(resume)) as journal:
        with dask_executor(scheduler) as executor, messages.progress_bar() as progress:
            report = testing.playtest(
                spec,
                games=games,
                seed=seed,
                budget=budget,
                agents=entrants,
                forbid=forbid or (),
                difficulties=[arguments.parse_value("a level", it) for it in difficulties or ()],
                seat=seat,
                against=against,
                max_moves=max_moves,
                workers=workers,
                executor=executor,
                resume=journal,
                progress=progress,
            )
        for path in outputs:
            report.save(path, overwrite=overwrite)
    if json:
        sys.stdout.write(report.as_json())
        return
    _show(Terminal(), report)
    Terminal().say(f"Wrote {' and '.join(map(str, outputs))}.")


def _show(terminal: Terminal, report: Report) -> None:
    levels = [(f"player {it.seat} at {it.difficulty}", True, it.score) for it in report.levels]
    rows = [
        [name, f"{it.mean:{form}}", f"{it.low:{form}} to {it.high:{form}}"]
        for name, is_share, it in (*report.outline(), *levels)
        for form in [".1%" if is_share else ",.1f"]
    ]
    terminal.table([f"{report.games:,} games", "mean", "95% interval"], rows, labels=1)
    terminal.say()
    for line in report.findings:
        terminal.say(line)
    for line in report.warnings:
        terminal.say(line, "yellow")
