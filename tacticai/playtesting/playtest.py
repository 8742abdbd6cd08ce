"""Plays a game many times, and reports on its balance."""

import functools
import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import attrs

from tacticai import storage
from tacticai.agent import Decision
from tacticai.arena import executors, runner
from tacticai.arena.artist import Artist
from tacticai.arena.journal import Journal
from tacticai.arena.match import MAX_MOVES, Move
from tacticai.arena.origins import origins
from tacticai.arena.plan import Plan, Run
from tacticai.arena.recorded import ends_in, play_again
from tacticai.arena.specs import AgentSpec, AnyGame, as_spec
from tacticai.arena.worker import RunReport
from tacticai.budget import Budget
from tacticai.errors import InvalidOptionError, InvalidValueError, ModelError
from tacticai.playtesting import summary
from tacticai.playtesting.report import Level, Report, Showcase, structure
from tacticai.playtesting.summary import Played
from tacticai.playtesting.tally import Counting, Tally
from tacticai.playtesting.verbs import Ban, Restricted
from tacticai.registry import AgentFactory
from tacticai.values import as_int, as_list, as_text, unknown_name
from tacticai.web.viewing import game_page

DEFAULT_GAMES, MAX_GAMES = 200, 10_000
DEFAULT_BUDGET = Budget(iterations=30)
EVERYTHING = "all"


def playtest(
    game: AnyGame,
    *,
    games: int = DEFAULT_GAMES,
    seed: int = 0,
    budget: Budget = DEFAULT_BUDGET,
    agents: Sequence[AgentSpec | str | AgentFactory] = ("mcts",),
    forbid: Sequence[str] = (),
    difficulties: Sequence[str | float] = (),
    seat: int | None = None,
    against: Report | storage.FilePath | None = None,
    max_moves: int = MAX_MOVES,
    workers: int | None = 1,
    executor: Executor | None = None,
    resume: storage.FilePath | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Report:
    """Let agents play a game, and report on its seats, units, verbs and board.

    Args:
        game: The rules: an instance, a class, a name, or a `tacticai.arena.GameSpec`.
        games: How many to play, and as many again for each difficulty, and each ban of each seat.
        seed: The source of all dice, and of the agents' seeds.
        budget: The limits of a decision, for the agents that have none of their own.
        agents: One for all seats, or one for each. They stay in their seats.
        forbid: Verbs and kinds of unit, as the report names them, whose worth is to be measured
            by taking them from one seat at a time. ``["all"]`` takes each in turn.
        difficulties: At each of these, one seat plays the others.
        seat: That seat, by default the first. If it is given, bans fall on it alone.
        against: An earlier report, or its ``.json`` file, to tell changes from noise.
        max_moves: The length at which a game is called a draw.
        workers: Local processes. 1 plays in this process, and None takes one a core.
        executor: Plays the games in place of local processes, and is left open.
        resume: A file that keeps each finished game. Those already in it are not played again.
            By default a temporary file, which is kept and logged if the playtest does not finish.
        progress: Called with the games finished and the games in all that are known so far.
    """
    workers = executors.check_workers(workers, executor)
    earlier = against if against is None or isinstance(against, Report) else Report.load(against)
    forbid = [as_text(name, "forbid") for name in as_list(forbid, "forbid")]
    spec = as_spec(game, executor)
    model = spec.build()
    players, entrants = int(model.num_players), runner.entrants(agents, budget)
    if len(entrants) not in (1, players):
        raise InvalidOptionError(
            f"give one agent for all seats, or one for each of the {players}, not {len(entrants)}",
            "agents",
        )
    chosen = range(players) if seat is None else [as_int(seat, "seat", 0, players - 1)]
    plan = Plan(
        game=spec,
        agents=entrants * (players // len(entrants)),
        players=players,
        runs=as_int(games, "games", 1, MAX_GAMES),
        rounds=1,
        seed=as_int(seed, "seed"),
        max_moves=as_int(max_moves, "max_moves", 1),
        seating="fixed",
        scribe=Counting,
    )
    levels = {str(it): _at(plan, chosen[0], it) for it in as_list(difficulties, "difficulties")}
    with runner.keep_runs(resume) as path:
        made = origins(model, plan.agents, runner.check_agents(plan, model))
        journal = Journal(path, plan, made)
        # A search that is given `allow` plays otherwise, so a ban is held against an empty one.
        controls = {at: _without(plan, at, Ban("verb", "")) for at in chosen if forbid}
        for each in (*levels.values(), *controls.values()):
            runner.check_agents(each, model)
        journal.open()
        finish = functools.partial(
            runner.finish, journal=journal, executor=executor, workers=workers, progress=progress
        )
        (reports,) = finish([plan])
        plain = _played(reports, players, path)
        bans = {(ban, at): _without(plan, at, ban) for ban, at in _bans(forbid, plain, chosen)}
        controls = {at: controls[at] for _, at in bans}
        every = finish([plan, *levels.values(), *controls.values(), *bans.values()])
        under = {runs[0].run.variant: _played(runs, players, path) for runs in every}

        start = next(play_again(model, plan.dice_seed(reports[0].run, 0), []))[0]
        settings = plan.describe() | {"rules": made["rules"]}
        report = attrs.evolve(
            summary.summarise(settings, plain, Artist(model).board(start)),
            levels=tuple(
                Level(name, chosen[0], summary.seat_score(under[it.variant], chosen[0]))
                for name, it in levels.items()
            ),
            worth=tuple(
                summary.worth_of(ban, at, under[controls[at].variant], under[it.variant], len(bans))
                for (ban, at), it in bans.items()
            ),
            replays=tuple(_showcases(model, plan, plain)),
        )
    if earlier is not None:
        report = attrs.evolve(report, changes=summary.changes(earlier, report))
    warnings = tuple(_warnings(every, plain, report, earlier))
    return attrs.evolve(report, findings=summary.findings(report, earlier), warnings=warnings)


def _at(plan: Plan, seat: int, difficulty: str | float) -> Plan:
    agent = plan.agents[seat]
    agent = attrs.evolve(agent, options=agent.options | {"difficulty": difficulty})
    return _varied(plan, seat, agent, f"at {difficulty}")


def _without(plan: Plan, seat: int, ban: Ban) -> Plan:
    agent = attrs.evolve(plan.agents[seat], agent=Restricted(plan.agents[seat], ban), options={})
    varied = _varied(plan, seat, agent, f"without the {ban.what} {ban.name}")
    return attrs.evolve(varied, scribe=functools.partial(Counting, ban=ban, banned=seat))


def _varied(plan: Plan, seat: int, agent: AgentSpec, how: str) -> Plan:
    """On the same dice, with another agent in one seat."""
    agents = (*plan.agents[:seat], agent, *plan.agents[seat + 1 :])
    return attrs.evolve(plan, agents=agents, variant=f"player {seat} {how}")


def _played(reports: Sequence[RunReport], players: int, path: Path) -> list[Played]:
    """A forfeit says nothing of the game, so it is left out. The notes may be from a file."""
    with storage.reading(path):
        games = [Played(r.run.number, r.outcomes[0], structure(r.notes[0], Tally)) for r in reports]
        if any(len(of) != players for *_, it in games for of in (it.kinds, it.verbs, it.stands)):
            raise InvalidValueError(f"a game's notes must be of {players} seats")
    kept = [game for game in games if not game.outcome.forfeit]
    if 2 * len(kept) <= len(games):
        fault = next(game.outcome.forfeit for game in games if game.outcome.forfeit)
        raise ModelError(
            f"too many games were forfeited, first by player {fault.player}: {fault.reason}"
        )
    return kept


def _bans(
    names: Sequence[str], games: Sequence[Played], seats: Sequence[int]
) -> Iterator[tuple[Ban, int]]:
    """Each that is named, with each seat that was ever offered it."""
    offered = {
        (what, name, seat)
        for game in games
        for what, tables in (("unit", game.tally.kinds), ("verb", game.tally.verbs))
        for seat in seats
        for name, count in tables[seat].items()
        if count.offered
    }
    known = sorted({name for _, name, _ in offered})
    for name in names:
        if name not in (*known, EVERYTHING):
            raise InvalidOptionError(unknown_name("verb or kind of unit", name, known), "forbid")
    if EVERYTHING in names and len(known) > summary.MAX_ROWS:
        raise InvalidOptionError(f"{len(known)} verbs and kinds are too many to forbid", "forbid")
    for what, name, seat in sorted(offered):
        if name in names or EVERYTHING in names:
            yield Ban(what, name), seat


def _showcases(game: Any, plan: Plan, games: Sequence[Played]) -> Iterator[Showcase]:
    """The median of the commonest result, and the game whose length is most unlike that."""

    def results(it: Played) -> tuple[str, ...]:
        return tuple(it.outcome.result(seat) for seat in range(plan.players))

    commonest = statistics.mode(map(results, games))
    usual = [it for it in games if results(it) == commonest]
    usual.sort(key=lambda it: it.outcome.moves)
    typical = usual[len(usual) // 2]

    def oddness(it: Played) -> tuple[float, bool, bool]:
        stretch = abs(math.log((it.outcome.moves + 1) / (typical.outcome.moves + 1)))
        return stretch, results(it) != results(typical), it is not typical

    extreme = max(games, key=oddness)
    for title, (number, outcome, tally) in (("typical", typical), ("extreme", extreme)):
        seed = plan.dice_seed(Run(number, ()), 0)
        states, actions = zip(*play_again(game, seed, tally.choices), strict=True)
        steps = zip(tally.steps, actions, states[1:], strict=False)
        moves = [
            Move(player, Decision(action, value=value, iterations=iterations), state)
            for (player, _, value, iterations), action, state in steps
        ]
        if len(moves) == outcome.moves and ends_in(game, states[-1], outcome):
            names, name = [str(agent.name) for agent in plan.agents], plan.game.describe()["name"]
            page = game_page(game, name, names, states[0], moves, outcome)
            yield Showcase(title, number, seed, tally.choices, page)


def _warnings(
    every: Sequence[Sequence[RunReport]],
    games: Sequence[Played],
    report: Report,
    earlier: Report | None,
) -> Iterator[str]:
    runs = [run for reports in every for run in reports]
    if forfeits := [fault for run in runs if (fault := run.outcomes[0].forfeit)]:
        yield f"Forfeits, which are left out: {len(forfeits):,}. The first: {forfeits[0].reason}"
    if cut_off := sum(game.outcome.cut_off for game in games):
        yield f"Called a draw at the limit of moves: {cut_off:,} of the games."
    distinct = len({(game.tally.choices, game.outcome) for game in games})
    if 4 * distinct <= len(games):
        yield f"The agents repeat themselves: only {distinct:,} of the games differ."
    if len(report.replays) < 2:
        yield "A game could not be replayed from its seed. The rules must draw all dice from rng."
    for name in ("agents", "max_moves"):
        if earlier is not None and earlier.settings.get(name) != report.settings[name]:
            yield f"The earlier playtest had other {name}, which may be what moved its figures."
    yield from [warning for run in runs for warning in run.warnings][:3]
