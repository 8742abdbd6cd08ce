"""The ``tune`` command."""

from json import dumps
from typing import Annotated

import attrs
import typer

from tacticai.arena.specs import plain
from tacticai.budget import MAX_SECONDS
from tacticai.cli import arguments
from tacticai.cli.cluster import dask_executor
from tacticai.cli.learn import INTERRUPTED, progress_bar
from tacticai.cli.terminal import Terminal
from tacticai.errors import InvalidBudgetError
from tacticai.training.tune import tune as tune_options
from tacticai.values import as_float

SHOWN = 5


def tune(
    game: arguments.Game,
    ms: arguments.Milliseconds = None,
    iterations: arguments.Iterations = None,
    minutes: Annotated[
        float | None, typer.Option(metavar="N", help="About how long to take. By default 30.")
    ] = None,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Try at most so many sets of options.")
    ] = None,
    agent: Annotated[
        str, typer.Option("--agent", metavar="AGENT", help="Options that it is given stay fixed.")
    ] = "mcts",
    option: arguments.Options = None,
    map_file: arguments.Map = None,
    scenario: arguments.Scenario = None,
    seed: arguments.Seed = 0,
    workers: arguments.Workers = None,
    scheduler: arguments.Scheduler = None,
    json: arguments.Json = False,
) -> None:
    """Find the search options that suit a game and a budget.

    It confirms the best on fresh seeds, and prints search_defaults to paste into the game.
    """
    spec, model = arguments.open_game(game, option, map_file, scenario)
    entrant = arguments.parse_agent(agent, model)
    budget = entrant.budget or arguments.parse_budget(iterations, ms)
    if budget is None:
        raise InvalidBudgetError("give the budget that your game will use: --ms or --iterations")
    seconds = None if minutes is None else 60 * as_float(minutes, "minutes", 0, MAX_SECONDS // 60)
    arguments.check_one_place(workers, scheduler)
    with dask_executor(scheduler) as executor, progress_bar("Tuning") as progress:
        found = tune_options(
            spec,
            budget,
            agent=entrant,
            seconds=seconds,
            trials=trials,
            seed=seed,
            workers=workers,
            executor=executor,
            progress=progress,
        )
    defaults = {**model.search_defaults, **found.options}
    terminal = Terminal()
    if json:
        summary = {"gained": found.gained, "search_defaults": defaults if found.gained else None}
        print(dumps(plain(attrs.asdict(found) | summary), indent=2))
    else:
        terminal.say(f"Tried {len(found.trials)} sets of options against the defaults. The best:")
        best = sorted(found.trials, key=lambda it: -it[1].mean)[:SHOWN]
        terminal.table(
            ["options", "score"], [[str(it), str(score)] for it, score in best], labels=1
        )
        terminal.say()
        if found.confirmation:
            terminal.say(f"On fresh seeds, {found.options} scored {found.confirmation}.")
        if found.gained:
            terminal.say("Paste this into the game's class:")
            terminal.say()
            terminal.say(f"    search_defaults = {defaults!r}")
        elif found.interrupted or not found.trials or (found.options and not found.confirmation):
            terminal.say("Stopped early or out of time, so nothing is confirmed.")
        else:
            terminal.say("The defaults are as good, as far as these games can show. Keep them.")
    if found.interrupted:
        raise typer.Exit(INTERRUPTED)
