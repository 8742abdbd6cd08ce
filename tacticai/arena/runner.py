"""Runs an arena from start to finish."""

import contextlib
import functools
import logging
import uuid
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Literal

import attrs

from tacticai.adaptation.profiles import Profile
from tacticai.agent import Agent, SearchAgent
from tacticai.arena import executors, recordings
from tacticai.arena.clock import forfeit_on_time
from tacticai.arena.journal import Journal, keeping
from tacticai.arena.match import MAX_MOVES
from tacticai.arena.origins import origins
from tacticai.arena.plan import MAX_AGENTS, MAX_GAMES, Plan
from tacticai.arena.results import GameRecord, Results
from tacticai.arena.specs import AgentSpec, GameSpec, complete
from tacticai.arena.worker import RunReport, close_agent, play_run
from tacticai.budget import Budget
from tacticai.errors import InvalidOptionError
from tacticai.game import ForwardModel
from tacticai.kernel.model import KernelModel
from tacticai.registry import AgentFactory, GameFactory
from tacticai.rules.fingerprint import fingerprint
from tacticai.search.tree.operations import machine_code
from tacticai.storage import FilePath
from tacticai.values import as_int, as_list

DEFAULT_RUNS = 50
DEFAULT_BUDGET = Budget(iterations=1000)
NO_PROFILES = (
    "an arena takes no profiles: its runs would learn from each other, in an order that depends "
    "on the workers. A learner keeps what it learns through the rounds of a run, so raise rounds"
)


def run_arena(
    game: GameSpec | str | GameFactory,
    agents: Sequence[AgentSpec | str | AgentFactory],
    *,
    runs: int = DEFAULT_RUNS,
    rounds: int | None = None,
    budget: Budget = DEFAULT_BUDGET,
    seed: int = 0,
    max_moves: int = MAX_MOVES,
    workers: int | None = None,
    executor: Executor | None = None,
    resume: FilePath | Literal[False] | None = None,
    record: FilePath | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Results:
    """Play ``runs`` runs of ``rounds`` games between every set of agents that fills the seats.

    Agents are built anew for each run and kept through its rounds, changing seats after each.
    With iteration budgets, the results are the same on any executor.

    Args:
        game: A name, ``"module:Class"``, a class, or a `GameSpec` with options. Not an instance,
            since each worker builds its own.
        agents: Each given in the same ways, or as an `AgentSpec`.
        runs: How many independent runs each set of agents plays.
        rounds: The games in a run. By default one in each seat.
        seed: The source of all dice, and of the agents' seeds.
        budget: The limits of a decision, for the agents that have none of their own.
        max_moves: The length at which a game is called a draw.
        workers: How many local processes to use, by default one a core. 1 plays in this process.
        executor: Plays the runs in place of local processes, and is left open.
        resume: A file that keeps each finished run. Those already in it are not played again.
            By default a temporary file, which is kept and logged if the arena does not finish.
            False keeps nothing.
        record: A folder for a replay of each game.
        progress: Called with the games finished and the games in all, at first and after each run.
    """
    workers = executors.check_workers(workers, executor)
    game = game if isinstance(game, GameSpec) else GameSpec(game)
    model = game.build()
    plan = Plan(
        game=game,
        agents=entrants(agents, budget),
        players=int(model.num_players),
        runs=as_int(runs, "runs", 1, MAX_GAMES),
        rounds=as_int(model.num_players if rounds is None else rounds, "rounds", 1, MAX_GAMES),
        seed=as_int(seed, "seed"),
        max_moves=as_int(max_moves, "max_moves", 1),
    )
    folder = None if record is None else Path(record)
    with contextlib.nullcontext() if resume is False else keep_runs(resume) as path:
        built = check_agents(plan, model)
        journal = None if path is None else Journal(path, plan, origins(model, plan.agents, built))
        plan = plan if journal is None else journal.plan
        if folder is not None:
            recordings.prepare_folder(folder, resuming=journal is not None and journal.existed)
        if journal is not None:
            journal.open()
        rules = None if folder is None else fingerprint(model)
        (reports,) = finish([plan], journal, executor, workers, progress, folder, rules)
    games = [
        GameRecord(report.run.number, round, plan.seats(report.run, round), outcome)
        for report in reports
        for round, outcome in enumerate(report.outcomes)
    ]
    return Results(
        settings=plan.describe(),
        games=forfeit_on_time(games, [paces for report in reports for paces in report.paces]),
        warnings=tuple(warning for report in reports for warning in report.warnings),
    )


def keep_runs(resume: FilePath | None) -> contextlib.AbstractContextManager[Path]:
    """`keeping`, for a caller in Python. Who named the file knows where it is."""
    log = logging.getLogger("tacticai")
    return keeping(resume, log.warning if resume is None else log.info, "pass resume={!r}")


def entrants(
    agents: Sequence[AgentSpec | str | AgentFactory], budget: Budget
) -> tuple[AgentSpec, ...]:
    """The agents as recipes, each with a name and a budget."""
    as_int(len(as_list(agents, "agents")), "the number of agents", 1, MAX_AGENTS)
    specs = [agent if isinstance(agent, AgentSpec) else AgentSpec(agent) for agent in agents]
    if any(isinstance(value, Profile) for spec in specs for value in spec.options.values()):
        raise InvalidOptionError(NO_PROFILES, "profile")
    return complete(specs, budget)


def check_agents(plan: Plan, model: ForwardModel[Any, Any]) -> list[Agent[Any, Any]]:
    """A bad option shows here, before any game, and what must be compiled is compiled once."""
    agents = []
    for spec in plan.agents:
        agents.append(spec.build(model, plan.seed))
        close_agent(agents[-1], str(spec.name), warnings=[])
        is_timed = spec.budget and (spec.budget.seconds or spec.budget.turn_seconds)
        if is_timed and isinstance(agents[-1], SearchAgent) and not isinstance(model, KernelModel):
            machine_code.compile()  # Or the first games would be those of a slower search.
    return agents


def finish(
    plans: Sequence[Plan],
    journal: Journal | None,
    executor: Executor | None,
    workers: int,
    progress: Callable[[int, int], object] | None,
    folder: Path | None = None,
    rules: str | None = None,
) -> list[list[RunReport]]:
    """For each plan, the reports of its runs in order: from the journal, or played and stored."""
    reports = {} if journal is None else journal.reports
    missing = [(plan, run) for plan in plans for run in plan.all_runs() if run not in reports]
    total, progress = sum(plan.games for plan in plans), progress or (lambda *_: None)
    played = total - sum(plan.rounds for plan, _ in missing)
    progress(played, total)

    play = functools.partial(play_run, uuid.uuid4().hex, rules)
    with executors.pool_for(plans, min(workers, len(missing)), executor) as pool:
        finished: Generator[RunReport, None, None] = (play(task) for task in missing)
        if pool is not None:
            finished = executors.as_finished(pool, play, missing, cancel=pool is executor)
        with contextlib.closing(finished):
            for report in finished:
                if folder is not None:
                    recordings.store_replays(folder, report)
                if journal is not None:
                    journal.add(report)
                reports[report.run] = attrs.evolve(report, replays=())
                played += len(report.outcomes)
                progress(played, total)
    return [[reports[run] for run in plan.all_runs()] for plan in plans]
