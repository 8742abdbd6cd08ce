"""The ``arena`` command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from tacticai import storage
from tacticai.arena import plot_learning_curves, run_arena, write_results
from tacticai.arena.export import SUFFIXES, as_json
from tacticai.arena.journal import keeping
from tacticai.arena.match import MAX_MOVES
from tacticai.arena.plot import check_plot_path
from tacticai.arena.runner import DEFAULT_BUDGET, DEFAULT_RUNS, NO_PROFILES
from tacticai.cli import arguments, report
from tacticai.cli.cluster import dask_executor
from tacticai.cli.terminal import Terminal
from tacticai.errors import InvalidOptionError


def arena(
    game: arguments.Game,
    agents: Annotated[
        list[str],
        typer.Option(metavar="AGENT...", help="The entrants, such as: rb1 mcts:exploration=0.5."),
    ],
    option: arguments.Options = None,
    map_file: arguments.Map = None,
    scenario: arguments.Scenario = None,
    runs: Annotated[
        int, typer.Option(metavar="N", help="Runs for each line-up. Each starts with new agents.")
    ] = DEFAULT_RUNS,
    rounds: Annotated[
        int | None, typer.Option(metavar="N", help="Games in a run. By default one in each seat.")
    ] = None,
    iterations: arguments.Iterations = None,
    ms: arguments.Milliseconds = None,
    turn_ms: arguments.TurnMilliseconds = None,
    seed: arguments.Seed = 0,
    max_moves: arguments.MaxMoves = MAX_MOVES,
    workers: arguments.Workers = None,
    scheduler: arguments.Scheduler = None,
    resume: arguments.Resume = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write a replay of each game.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Write the results as .json or .csv. May be repeated."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw learning curves: .png, .svg or .pdf.")
    ] = None,
    json: arguments.Json = False,
    overwrite: arguments.Overwrite = False,
    profiles: Annotated[Path | None, typer.Option(hidden=True)] = None,  # Only to say why not.
) -> None:
    """Play many games between agents, and compare them.

    Unless a limit is given, a search has 1,000 iterations a move.
    """
    budget = arguments.parse_budget(iterations, ms, turn_ms) or DEFAULT_BUDGET
    spec, model = arguments.open_game(game, option, map_file, scenario)
    entrants = arguments.parse_entrants(agents, model)
    if profiles is not None:
        raise InvalidOptionError(NO_PROFILES, "profile")
    arguments.check_one_place(workers, scheduler)
    outputs = output or []
    for path in outputs:  # Refuse before the games what could not be written after them.
        storage.check_writable(path, overwrite, SUFFIXES)
    if plot is not None:
        check_plot_path(plot, overwrite)
    arguments.check_distinct([*outputs, plot, resume, record, map_file, scenario])

    messages = Terminal(stderr=True)
    with keeping(resume, messages.say, arguments.how_to_resume(resume)) as journal:
        with dask_executor(scheduler) as executor, messages.progress_bar() as progress:
            results = run_arena(
                spec,
                entrants,
                runs=runs,
                rounds=rounds,
                budget=budget,
                seed=seed,
                max_moves=max_moves,
                workers=workers,
                executor=executor,
                resume=journal,
                record=record,
                progress=progress,
            )
        for path in outputs:
            write_results(results, path, overwrite=overwrite)
        if plot is not None:
            plot_learning_curves(results, plot, overwrite=overwrite)
    if json:
        sys.stdout.write(as_json(results))
    else:
        report.show_results(Terminal(), results)
    report.show_faults(messages if json else Terminal(), results)
