"""Searches an agent's declared options with Optuna, over the arena."""

import contextlib
import importlib
import json
import math
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

import attrs

from tacticai import registry
from tacticai.arena.executors import check_workers, pool_for
from tacticai.arena.specs import AgentSpec, AnyGame, as_spec, derive_seed, plain
from tacticai.budget import MAX_SECONDS, Budget, check_budget
from tacticai.errors import InvalidOptionError, MissingCapabilityError, TacticAIError
from tacticai.learning.report import Score
from tacticai.search.declarations import declarations
from tacticai.search.options import TREE_OPTIONS
from tacticai.training.keeping import Folder, keeping
from tacticai.training.matches import Matches, Result
from tacticai.values import as_float, as_int

DEFAULT_SECONDS = 1800.0
TRIAL_SHARE, FINAL_SHARE = 0.55, 0.15
"""Of the time. The rest confirms the winner."""

WANTED_TRIALS, FINALISTS = 40, 3
RUNS = 6
"""In a trial, when there is no clock to fit them to. The final has twice as many for each
finalist, and the confirmation five times."""

_MAX_RUNS = 100
_MAX_IDLE = 200


@attrs.frozen
class Tuning:
    """What `tune` found."""

    options: dict[str, Any]
    """The best that were tried. Empty if none beat the defaults even in its trial."""
    trials: tuple[tuple[dict[str, Any], Score], ...]
    """Each set of options that was tried, with its score against the defaults."""
    confirmation: Score | None = None
    """The score of `options` against the defaults, on seeds that played no part in the choice."""
    fair_share: float = 0.5
    """What equals would score there."""
    interrupted: bool = False
    """Whether Ctrl-C ended it."""

    @property
    def gained(self) -> bool:
        """Whether the confirmation showed a gain beyond chance."""
        return self.confirmation is not None and self.confirmation.low > self.fair_share


def tune(
    game: AnyGame,
    budget: Budget,
    *,
    agent: AgentSpec | str = "mcts",
    seconds: float | None = None,
    trials: int | None = None,
    seed: int = 0,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Callable[[float], object] | None = None,
    keep_in: Folder = None,
) -> Tuning:
    """Look for options that beat an agent's defaults, and confirm the best on fresh seeds.

    Args:
        game: A model, or anything that `tacticai.arena.run_arena` takes as a game.
        budget: The limits of a decision, as they will be in the real game.
        agent: The agent to tune. Options that it is given here stay as they are.
        seconds: The most that it takes. Half an hour, unless ``trials`` is given.
        trials: How many sets of options to try. Without a clock, one seed gives one result.
        seed: The source of all other seeds.
        workers: How many local processes play. None is one a core, and 1 plays in this process.
        executor: Plays the games in place of local processes, and is left open.
        progress: Called often with the share that is done.
        keep_in: As for `tacticai.learn`. The file has the trials so far, as JSON.

    Returns:
        The best options, and whether they held up.
    """
    optuna = _optuna()
    most = math.inf if trials is None else as_int(trials, "trials", 1)
    if seconds is None:
        seconds = DEFAULT_SECONDS if trials is None else math.inf
    else:
        seconds = as_float(seconds, "seconds", 0, MAX_SECONDS)
    seed, workers = as_int(seed, "seed"), check_workers(workers, executor)
    spec = as_spec(game, executor)
    model, agent = spec.build(), agent if isinstance(agent, AgentSpec) else AgentSpec(agent)
    space = _Space(model, agent)

    def show(share: float) -> None:
        keep()
        if progress:
            progress(share)

    def as_json() -> bytes | None:
        found = contest.so_far()
        return json.dumps(plain(attrs.asdict(found)), indent=2).encode() if found.trials else None

    matches = Matches(spec, model.num_players, agent, check_budget(budget), None)
    contest = _Contest(matches, seconds, seed, workers, show)
    sampler = optuna.samplers.TPESampler(seed=derive_seed(seed, "sampler") % 2**32)
    with keeping(keep_in, ".json", as_json) as keep, _quiet(optuna):
        try:
            with pool_for(spec, workers, executor) as pool:
                contest.matches = attrs.evolve(matches, pool=pool)
                study = optuna.create_study(direction="maximize", sampler=sampler)
                contest.explore(study, space, most)
                return contest.conclude()
        except KeyboardInterrupt:
            return contest.so_far()


def _optuna() -> Any:
    try:
        return importlib.import_module("optuna")
    except ImportError:
        raise TacticAIError("tuning needs Optuna; install tacticai with its extra 'tune'") from None


@contextlib.contextmanager
def _quiet(optuna: Any) -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)


class _Space:
    """The options that declare values to try."""

    def __init__(self, game: Any, agent: AgentSpec) -> None:
        self._game, self._agent = game, agent
        built: Any = agent.build(game, 0)
        built.close()
        kind = getattr(built, "Options", None)
        found = declarations(kind).values() if kind else ()
        self._declared = [it for it in found if it.tune and it.name not in agent.options]
        if not self._declared:
            raise InvalidOptionError(
                f"{agent.describe()['agent']} has no options to tune; "
                f"choose a search among {', '.join(registry.agent_names(game))}",
                "agent",
            )
        self._defaults = built.options

    def suggest(self, trial: Any) -> dict[str, Any]:
        """A few options. Those that are left out keep their defaults, or go on being fitted."""
        tree = trial.suggest_categorical("tree", (False, True))
        options = {
            it.name: it.tune[trial.suggest_categorical(it.name, range(len(it.tune)))]
            for it in self._declared
            if (tree or it.name not in TREE_OPTIONS)
            and trial.suggest_categorical(f"{it.name}?", range(3)) == 0
        }
        try:
            whole = attrs.evolve(self._defaults, **options)
            unmet = [it.name for it in self._declared if it.unmet(whole, self._game)]
            options = {name: value for name, value in options.items() if name not in unmet}
            options = {
                name: it for name, it in options.items() if getattr(self._defaults, name) != it
            }
            _with(self._agent, options).build(self._game, 0).close()
        except (InvalidOptionError, MissingCapabilityError):
            return {}
        return options


def _with(agent: AgentSpec, options: Mapping[str, Any]) -> AgentSpec:
    return attrs.evolve(agent, options={**agent.options, **options})


class _Contest:
    """Trials, then a final between the best few, and then the winner's confirmation."""

    def __init__(
        self,
        matches: Matches,
        seconds: float,
        seed: int,
        workers: int,
        progress: Callable[[float], object],
    ) -> None:
        self.matches, self._seconds, self._seed = matches, seconds, seed
        self._workers, self._progress = workers, progress
        self._started, self._runs, self._shown = time.monotonic(), 0, 0.0
        self._tried: dict[str, tuple[dict[str, Any], Result]] = {}

    def explore(self, study: Any, space: _Space, most: float) -> None:
        idle = 0
        while len(self._tried) < most and idle < _MAX_IDLE:
            if self._tried and self._spent() >= TRIAL_SHARE:
                break
            trial = study.ask()
            options = space.suggest(trial)
            idle += 1
            if options and repr(options) not in self._tried:
                runs = self._fitting(TRIAL_SHARE / min(most, WANTED_TRIALS), 1)
                if (result := self._play(options, runs, "trial")) is None:
                    break
                self._tried[repr(options)] = options, result
                idle = 0
            study.tell(trial, _margin(self._tried[repr(options)][1]) if options else 0.0)
            self._shown = max(TRIAL_SHARE * len(self._tried) / most, min(self._spent(), 1))
            self._progress(self._shown)

    def trials(self) -> tuple[tuple[dict[str, Any], Score], ...]:
        return tuple((options, result.score) for options, result in self._tried.values())

    def leaders(self) -> list[dict[str, Any]]:
        """The best few that beat the defaults. Among equals, fewer options come first."""
        ranked = sorted(self._tried.values(), key=lambda it: (-_margin(it[1]), len(it[0])))
        return [options for options, result in ranked[:FINALISTS] if _margin(result) > 0]

    def conclude(self) -> Tuning:
        if not (leaders := self.leaders()):
            return Tuning({}, self.trials())
        winner, runs = leaders[0], self._fitting(FINAL_SHARE / len(leaders), 2)
        if len(leaders) > 1:
            winner = max(leaders, key=lambda it: _margin(self._play(it, runs, "final")))
        start = TRIAL_SHARE + FINAL_SHARE

        def show(done: int, total: int) -> None:
            self._progress(start + (1 - start) * done / total)

        result = self._play(winner, self._fitting(1 - start, 5), "confirmation", show)
        if result is None:
            return Tuning(winner, self.trials())
        return Tuning(winner, self.trials(), result.score, result.fair_share)

    def so_far(self) -> Tuning:
        return Tuning(next(iter(self.leaders()), {}), self.trials(), interrupted=True)

    def _spent(self) -> float:
        return (time.monotonic() - self._started) / max(self._seconds, 1e-9)

    def _fitting(self, share: float, scale: int) -> int:
        """The runs that take about this share of the time, a whole number for each worker."""
        if self._seconds == math.inf:
            return RUNS * scale
        each = int(share * self._runs / self._spent() / self._workers) if self._runs else 1
        return max(min(each * self._workers, _MAX_RUNS * scale), self._workers, scale)

    def _play(
        self,
        options: Mapping[str, Any],
        runs: int,
        stage: str,
        progress: Callable[[int, int], None] | None = None,
    ) -> Result | None:
        """None if the time ran out before any run had ended."""
        matches, left = self.matches, self._seconds - (time.monotonic() - self._started)
        challenger, seed = _with(matches.defender, options), derive_seed(self._seed, stage)
        found = matches.play(
            challenger, runs, seed, left, progress or (lambda *_: self._progress(self._shown))
        )
        self._runs += len(found)
        return Result.of(found, matches.players) if found else None


def _margin(result: Result | None) -> float:
    return -1.0 if result is None or result.forfeits else result.score.mean - result.fair_share
