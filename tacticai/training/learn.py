"""`tacticai.learn`: self-play, and then a match that shows what it was worth."""

import contextlib
import functools
import itertools
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor

from tacticai import storage
from tacticai.arena.executors import check_workers, pool_for
from tacticai.arena.match import _blaming_the_game
from tacticai.arena.recorded import open_replays
from tacticai.arena.replay import Replay
from tacticai.arena.specs import AgentSpec, AnyGame, GameSpec, as_spec
from tacticai.budget import MAX_SECONDS, Budget, check_budget
from tacticai.errors import InvalidOptionError
from tacticai.learning.knowledge import Knowledge
from tacticai.learning.report import Report
from tacticai.learning.survey import derive_features, warn_of_failure
from tacticai.training.keeping import Folder, keeping
from tacticai.training.matches import Matches
from tacticai.training.recorded import read_game
from tacticai.training.selfplay import Played, Setting, play_batch, play_with
from tacticai.training.trainer import Trainer
from tacticai.training.verdict import judge
from tacticai.training.workers import in_order
from tacticai.values import as_float, as_int, quote

DEFAULT_SECONDS = 120.0
MAX_GAMES = 10**9
POINTS = 8
"""On the learning curve."""

BATCHES_IN_PLAY = 16
"""Games are played with weights that are up to so many batches old. The number is the same for any
executor, so that the result is."""

MATCH_SHARE = 0.25
"""Of ``seconds``."""

MATCH_GAMES = 20
_MATCH_SECONDS = (0.005, 0.1)
_MATCH_ITERATIONS = 16


def learn(
    game: AnyGame,
    *,
    seconds: float | None = None,
    games: int | None = None,
    seed: int = 0,
    replays: Iterable[Replay | storage.FilePath] = (),
    match_games: int | None = None,
    match_budget: Budget | None = None,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Callable[[float, Report], object] | None = None,
    keep_in: Folder = None,
) -> Knowledge:
    """Fit a value and a policy to a game by self-play, for the option ``knowledge``.

    It ends with a match against the agent without knowledge, which leaves out a part that loses;
    see ``knowledge.report``. Ctrl-C ends it early, and it returns what it has.

    Args:
        game: A model, or anything that `tacticai.arena.run_arena` takes as a game.
        seconds: How long it takes, the match included. 120, unless ``games`` is given.
        games: How many games to learn from. Without ``seconds``, one seed gives one result.
        seed: The source of all dice and choices.
        replays: Recorded games to start from, or their files.
        match_games: How many games the match has, or 0 for none. By default, as many as fit.
        match_budget: The limits of a decision in the match. By default they fit ``seconds``.
        workers: How many local processes play. None is one a core, and 1 plays in this process.
        executor: Plays the games in place of local processes, and is left open.
        progress: Called often with the share that is done, and the report so far.
        keep_in: The folder for a file of the work so far, which stays if an error or a signal ends
            the run. By default that of temporary files. False writes none.

    Returns:
        The knowledge, ready to `Knowledge.save` or to give to an agent.
    """
    most = MAX_GAMES if games is None else as_int(games, "games", 0, MAX_GAMES)
    if seconds is None:
        seconds = DEFAULT_SECONDS if games is None else math.inf
    else:
        seconds = as_float(seconds, "seconds", 0, MAX_SECONDS)
    if match_games is not None:
        match_games = as_int(match_games, "match_games", 0, 100_000)
    if match_budget is not None and check_budget(match_budget).stop:
        raise InvalidOptionError("the match's budget cannot have a stop signal", "match_budget")
    if isinstance(replays, str | bytes) or not isinstance(replays, Iterable):
        raise InvalidOptionError(f"replays must be a list, not {quote(replays)}", "replays")
    seed, workers = as_int(seed, "seed"), check_workers(workers, executor)
    spec = as_spec(game, executor)
    model = spec.build()
    with _blaming_the_game(model, 0):
        features = derive_features(model)
        recorded = [read_game(features, it) for it in open_replays(model, replays)]
    warn_of_failure(model)
    setting = Setting(spec.build, features.layout, features.traits, features.gain, seed)
    trainer = Trainer(features, setting)
    trainer.start_from([it for it in recorded if it])
    share = 1 - MATCH_SHARE * (match_games != 0)

    def so_far() -> Knowledge:
        return trainer.knowledge()._reporting(interrupted=True)

    def show(done: float) -> None:
        keep()
        if progress:
            progress(done, trainer.report())

    with keeping(
        keep_in, ".knowledge", lambda: so_far().to_bytes() if trainer.games else None
    ) as keep:
        try:
            with pool_for(spec, workers, executor) as pool:
                window = max(BATCHES_IN_PLAY, 2 * workers)
                _play(trainer, pool, window, most, share * seconds, lambda done: show(share * done))
                if match_games == 0:
                    return trainer.knowledge()
                keep()
                players, left = model.num_players, MATCH_SHARE * seconds
                if match_games is None and seconds == math.inf:
                    match_games = max(min(MATCH_GAMES, trainer.games // 20), 1)
                budget = match_budget or _match_budget(trainer, left * workers, match_games)
                place = spec if pool else GameSpec(lambda: model)
                matches = Matches(place, players, AgentSpec("mcts"), budget, pool)
                runs = match_games and -(-match_games // players)
                return judge(
                    trainer.knowledge(),
                    matches,
                    runs,
                    left,
                    seed,
                    lambda done: show(share + MATCH_SHARE * done),
                )
        except KeyboardInterrupt:
            trainer.mark()
            return so_far()


def _match_budget(trainer: Trainer, seconds: float, games: int | None) -> Budget:
    """One at which the games fit into half of the time."""
    if seconds == math.inf:
        return Budget(iterations=_MATCH_ITERATIONS)
    each = seconds / 2 / ((games or MATCH_GAMES) * trainer.game_length)
    return Budget(seconds=min(max(each, _MATCH_SECONDS[0]), _MATCH_SECONDS[1]))


def _play(
    trainer: Trainer,
    pool: Executor | None,
    window: int,
    games: int,
    seconds: float,
    progress: Callable[[float], object],
) -> None:
    """Keep the workers busy until the games or the seconds are used up."""
    started, points = time.monotonic(), 0
    deadline = started + seconds

    def batches() -> Iterator[Callable[[], Sequence[Played]]]:
        while trainer.dealt < games:
            batch = trainer.deal(games - trainer.dealt, deadline - time.monotonic())
            here = functools.partial(play_with, trainer.features, batch, deadline)
            yield functools.partial(play_batch, batch) if pool else here

    ahead = (min(2 + fitted // 4, window) for fitted in itertools.count())
    with contextlib.closing(in_order(pool, batches(), ahead)) as results:
        while time.monotonic() < deadline and (played := next(results, None)) is not None:
            trainer.learn(played)
            done = min(max(trainer.games / games, (time.monotonic() - started) / seconds), 1.0)
            if points < int(done * POINTS) < POINTS:
                points = int(done * POINTS)
                trainer.mark()
            progress(done)
    trainer.mark()
