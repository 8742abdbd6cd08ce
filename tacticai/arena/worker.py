"""Plays one run, in whichever process an executor chose."""

import contextlib
import io
import threading
from typing import Any

import attrs

from tacticai.agent import Agent
from tacticai.arena.clock import paces_of
from tacticai.arena.match import Outcome, Spectator, play_game
from tacticai.arena.plan import Plan, Run
from tacticai.arena.replay import ReplayWriter
from tacticai.arena.text import explain
from tacticai.game import ForwardModel

_last_game = threading.local()


@attrs.frozen
class RunReport:
    """What a worker sends back."""

    run: Run
    outcomes: tuple[Outcome, ...]
    warnings: tuple[str, ...] = ()
    paces: tuple[tuple[float, ...], ...] = ()
    """Of each round, as `paces_of` gives them."""
    notes: tuple[Any, ...] = ()
    """Of each round, if the plan has a scribe."""
    replays: tuple[str, ...] = ()
    """Sent as text, since a worker need not share a disk with the caller."""


def play_run(arena_id: str, rules: str | None, task: tuple[Plan, Run]) -> RunReport:
    """Build the agents once, play all the rounds with them, and close them.

    Given the fingerprint of the ``rules``, it records replays.
    """
    (plan, run), record = task, rules is not None
    decisions: list[tuple[int, float]] = []
    game = _game(plan, arena_id)
    outcomes, paces, notes, replays = [], [], [], []
    warnings: list[str] = []
    with contextlib.ExitStack() as stack:
        agents = {}
        for index in run.lineup:
            agents[index] = plan.agents[index].build(game, plan.agent_seed(run, index))
            agents[index].explain = record
            label = f"{plan.agents[index].name}, run {run.number}"
            stack.callback(close_agent, agents[index], label, warnings)
        for round in range(plan.rounds):
            seating, seed = plan.seats(run, round), plan.dice_seed(run, round)
            specs = [plan.agents[index] for index in seating]
            budgets = [spec.budget for spec in specs if spec.budget]
            replay = io.StringIO()
            scribes = [plan.scribe(game)] if plan.scribe else []
            spectators: list[Spectator] = [*scribes]
            if record:
                spectators.append(ReplayWriter(replay, game, plan.game, specs, seed, rules))
            outcome = play_game(
                game,
                [agents[index] for index in seating],
                budgets,
                seed=seed,
                max_moves=plan.max_moves,
                spectators=spectators,
                timed=lambda *decision: decisions.append(decision),
                warn=lambda text: warnings.append(f"run {run.number}: {text}"),
            )
            outcomes.append(outcome)
            paces.append(paces_of(budgets, decisions))
            decisions.clear()
            notes += [scribe.notes() for scribe in scribes]
            replays += [replay.getvalue()] * record
    return RunReport(
        run, tuple(outcomes), tuple(warnings), tuple(paces), tuple(notes), tuple(replays)
    )


def close_agent(agent: Agent[Any, Any], label: str, warnings: list[str]) -> None:
    """Close an agent. Its games are over, so a fault here costs none and is only reported."""
    try:
        agent.close()
    except Exception as error:
        warnings.append(f"{label}: close raised {explain(error)}")


def _game(plan: Plan, arena_id: str) -> ForwardModel[Any, Any]:
    """The game, built once an arena in each thread, since a model need not be thread-safe."""
    if getattr(_last_game, "arena_id", None) != arena_id:
        _last_game.model = plan.game.build()
        _last_game.arena_id = arena_id
    model: ForwardModel[Any, Any] = _last_game.model
    return model
