"""Where a game's time goes."""

import contextlib
import copy
import logging
import random
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from tacticai.agent import Decision
from tacticai.agents.mcts import MCTS
from tacticai.budget import Budget
from tacticai.checking.advice import SECONDS
from tacticai.checking.kernels import wrapped
from tacticai.checking.report import Timing
from tacticai.kernel.model import KernelModel
from tacticai.rules.methods import methods_of

_METHODS = (
    *("legal_actions", "apply", "returns", "heuristic", "playout_action", "play_out"),
    *("action_priors", "state_key", "copy_state", "apply_in_place", "view", "determinise"),
    *("roster", "intent", "places", "only"),
)
_BUDGET = Budget(seconds=SECONDS)


@attrs.frozen(kw_only=True)
class Searches:
    """What a few decisions of the default search showed."""

    timings: tuple[Timing, ...]
    iterations_a_second: float
    heuristic_calls: float | None
    """In an iteration. None for a kernel, whose calls cannot be counted."""
    playout_depth: int
    solved: bool
    races: bool


def of_calls(seconds: Mapping[str, Sequence[float]]) -> tuple[Timing, ...]:
    """The timings of a game that cannot be searched, from the calls that the checker made."""
    timings = [
        Timing(name, 1e6 * statistics.fmean(seconds[name]), None)
        for name in _METHODS
        if seconds.get(name)
    ]
    return tuple(sorted(timings, key=lambda it: -it.microseconds))


def measure(game: Any, states: Sequence[Any], seed: int) -> Searches:
    """Search each state twice: as it is for the speed, and with every method timed."""
    seconds: dict[str, float] = {}
    calls: Counter[str] = Counter()
    inside = [0.0]

    def timed(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        """Time in a method that this one calls counts for that one alone."""

        def call(*arguments: Any) -> Any:
            inside.append(0.0)
            started = time.perf_counter()
            result = function(*arguments)
            spent = time.perf_counter() - started
            seconds[name] = seconds.get(name, 0.0) + spent - inside.pop()
            inside[-1] += spent
            calls[name] += 1
            return result

        return call

    plain, depth = _decide(game, states, seed)
    total = heuristic_calls = None
    if isinstance(game, KernelModel):
        with wrapped(game, lambda name, function: timed(name, function.call)):
            _play(game, states[0], random.Random(seed))
    else:
        twin = copy.copy(game)
        for name in _METHODS:
            if callable(getattr(twin, name, None)):
                vars(twin)[name] = timed(name, getattr(twin, name))
        watched, _ = _decide(twin, states, seed)
        total = sum(it.seconds for it in watched)
        heuristic_calls = calls["heuristic"] / max(sum(it.iterations for it in watched), 1)
    timings = [
        Timing(name, 1e6 * spent / calls[name], total and spent / total)
        for name, spent in seconds.items()
    ]
    timings.sort(key=lambda it: -(it.share or it.microseconds))
    return Searches(
        timings=tuple(timings),
        iterations_a_second=sum(it.iterations for it in plain) / sum(it.seconds for it in plain),
        heuristic_calls=heuristic_calls,
        playout_depth=depth,
        solved=all(it.proven for it in plain),
        races=any(it.fitted.get("method") == "halving" for it in plain),
    )


def _decide(game: Any, states: Sequence[Any], seed: int) -> tuple[list[Decision[Any]], int]:
    """A decision from scratch in each state, and the search's ``playout_depth``."""
    decisions = []
    with contextlib.closing(MCTS(game, seed=seed)) as agent, _without_starvation_notice():
        for state in states:
            agent.new_game()
            decisions.append(agent.decide(state, _BUDGET))
    return decisions, agent.options.playout_depth


@contextlib.contextmanager
def _without_starvation_notice() -> Iterator[None]:
    """That warning only sends its reader to the checker."""

    def is_news(record: logging.LogRecord) -> bool:
        return "tacticai check" not in record.getMessage()

    logger = logging.getLogger("tacticai")
    logger.addFilter(is_news)
    try:
        yield
    finally:
        logger.removeFilter(is_news)


def _play(game: Any, state: Any, rng: random.Random) -> None:
    for _ in range(100):
        actions = game.legal_actions(state)
        for name, rest in (
            ("heuristic", ()),
            ("action_priors", (actions,)),
            ("playout_action", (rng,)),
        ):
            if getattr(methods_of(game), name):
                getattr(game, name)(state, *rest)
        state = game.apply(state, rng.choice(actions), rng)
        if state.is_terminal:
            game.returns(state)
            return
