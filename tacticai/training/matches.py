"""Measures one agent against another in every other seat."""

import contextlib
import functools
import itertools
import statistics
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

import attrs

from tacticai.arena.match import Outcome, play_game
from tacticai.arena.specs import AgentSpec, GameSpec, derive_seed
from tacticai.arena.stats import estimate_share
from tacticai.budget import Budget
from tacticai.learning.report import Score
from tacticai.training.selfplay import MAX_ACTIONS
from tacticai.training.workers import in_order, once_a_run

_RUNS_IN_PLAY = 64


def score_of(scores: Sequence[float], games: int) -> Score:
    """From at least one independent score, which sum up so many games."""
    return Score(games, *attrs.astuple(estimate_share(scores, games)))


class Run(NamedTuple):
    """A game in each seat: the challenger's mean score, that of all seats, and any forfeits."""

    score: float
    fair_share: float
    forfeits: tuple[str, ...]


class Result(NamedTuple):
    score: Score
    fair_share: float
    """What the challenger would score if it were no better and no worse."""
    forfeits: tuple[str, ...]

    @classmethod
    def of(cls, runs: Sequence[Run], players: int) -> "Result":
        """Of at least one run."""
        score = score_of([it.score for it in runs], players * len(runs))
        forfeits = tuple(sorted({reason for it in runs for reason in it.forfeits}))
        return cls(score, statistics.fmean(it.fair_share for it in runs), forfeits)


@attrs.frozen
class Matches:
    """Where, and at what budget, challengers meet one defender."""

    game: GameSpec
    players: int
    defender: AgentSpec
    budget: Budget
    pool: Executor | None
    run: str = attrs.field(factory=lambda: uuid.uuid4().hex)

    def play(
        self,
        challenger: AgentSpec,
        runs: int,
        seed: int,
        seconds: float,
        progress: Callable[[int, int], object],
    ) -> list[Run]:
        """The runs that end in time. With one player, both agents play alone on the same dice."""
        # By the calendar, since another machine may play them.
        task = functools.partial(
            _play_run, attrs.evolve(self, pool=None), challenger, time.time() + seconds
        )
        tasks = (functools.partial(task, derive_seed(seed, f"run {it}")) for it in range(runs))
        ends, found = in_order(self.pool, tasks, itertools.repeat(_RUNS_IN_PLAY)), list[Run]()
        with contextlib.closing(ends):
            while run := next(ends, None):
                found.append(run)
                progress(len(found), runs)
        return found


class _TimeUpError(BaseException):
    """Passes the referee, who would take any other exception for a fault of the game."""


class _Timer:
    def __init__(self, deadline: float) -> None:
        self._deadline = deadline

    def move(self, *_: object) -> None:
        if time.time() > self._deadline:
            raise _TimeUpError

    start = move

    def end(self, *_: object) -> None:
        pass


def _play_run(matches: Matches, challenger: AgentSpec, deadline: float, seed: int) -> Run | None:
    game = once_a_run(matches.run, matches.game.build)
    players, timer = matches.players, _Timer(deadline)
    specs = [challenger, *[matches.defender] * max(players - 1, 1)]
    with contextlib.suppress(_TimeUpError), contextlib.ExitStack() as stack:
        timer.start()
        agents: list[Any] = []
        for number, spec in enumerate(specs):
            agents.append(spec.build(game, derive_seed(seed, f"agent {number}")))
            stack.callback(agents[-1].close)

        def play(first: int) -> Outcome:
            """The challenger has the seat ``first``. All games of a run meet the same dice."""
            seats = [(seat - first) % len(specs) for seat in range(players)]
            budgets = [specs[it].budget or matches.budget for it in seats]
            seated = [agents[it] for it in seats]
            return play_game(
                game, seated, budgets, seed=seed, max_moves=MAX_ACTIONS, spectators=[timer]
            )

        outcomes = list(map(play, range(len(specs))))
        return Run(
            statistics.fmean(outcomes[seat].score(seat) for seat in range(players)),
            statistics.fmean(it.score(seat) for it in outcomes for seat in range(players)),
            tuple(it.forfeit.reason for it in outcomes if it.forfeit),
        )
    return None
