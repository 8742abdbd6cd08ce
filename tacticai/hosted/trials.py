"""Has an engine run the playouts of the self-fitting search. See "Trials" in protocol/hosted.md."""

import random
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from tacticai.hosted.conversation import InvalidBatchError
from tacticai.hosted.lists import RETURN, read_numbers
from tacticai.search.drivers.base import SearchLimits
from tacticai.search.fitting.playouts import Playouts
from tacticai.search.fitting.root import WHOLE, Asking, Job, Result, Root
from tacticai.search.options import SearchOptions
from tacticai.values import as_int, as_list, as_map, quote

_T = TypeVar("_T")

GREEDY_TRIES = 6
"""Without a script, a playout takes the best of so many random actions."""

MAX_TRIALS = 4096
"""In one batch, to stay within the wire's limit on values."""


class Trials:
    """The twin of `tacticai.search.fitting.playouts.Playouts`, for an `EngineGame`."""

    def __init__(self, game: Any, options: SearchOptions, staged: Playouts | None = None) -> None:
        """With ``staged``, that picks the actions to compare."""
        self._game, self._options, self._staged = game, options, staged
        self._has_heuristic = options.heuristic and hasattr(game, "heuristic")
        self.action_priors: Callable[[Any, Sequence[Any]], Sequence[float]] | None = None
        """Weighs the actions of the root."""
        self._fields: dict[str, Any] = {}
        self._indexes: Sequence[int] = ()

    def root(self, state: Any, rng: random.Random) -> Root:
        """Start on a position. Under hidden information it is the view of the player to move."""
        fields = self._game._work_fields(state, self._options)
        self._fields = {name: fields[name] for name in ("from", "fog", "policy", "heuristic")}
        self._game._foresee_actions(state)
        if self._staged:
            root = self._staged.root(state, rng)
            self._indexes = [self._game._index(state, action) for action in root.actions]
        else:
            root = self._whole_root(state, rng)
            self._indexes = range(len(root.actions))
        return root

    def _whole_root(self, state: Any, rng: random.Random) -> Root:
        game, fog, script, fault, priors = self._game, self._fields["fog"], None, None, None
        if self._fields["policy"] == "script":
            world = game.determinise(state, state.player, rng) if fog else state
            action = game._scripted_action(world, rng)
            if action in game.legal_actions(state):
                script = game._index(state, action)
            else:
                fault = f"playout_action gave {quote(action)}, which is not a legal action"
        actions = game.legal_actions(state)
        if self.action_priors:
            priors = self.action_priors(state, actions)
        return Root(
            actions=actions,
            players=game.num_players,
            has_heuristic=self._has_heuristic,
            deterministic=game.deterministic and not fog,
            script=script,
            script_fault=fault,
            priors=priors,
        )

    def answer(self, asking: Asking[_T], limits: SearchLimits) -> _T:
        """Have all the jobs run that are asked for, and return what comes of them."""
        try:
            jobs = next(asking)
            while True:
                results: list[Result] = []
                for start in range(0, len(jobs), MAX_TRIALS):
                    if len(results) == start and not limits.expired():
                        results += self._run(jobs[start : start + MAX_TRIALS])
                jobs = asking.send(results)
        except StopIteration as stop:
            found: _T = stop.value
            return found

    def _run(self, jobs: Sequence[Job]) -> list[Result]:
        trials = [[self._indexes[job.action], job.seed, job.turns, job.steps] for job in jobs]
        work, error = {"trials": trials, **self._fields}, InvalidBatchError
        greedy = self._has_heuristic and self._options.playout_policy == "game"
        if greedy and work["policy"] == 1 and jobs[0].turns != WHOLE:
            work["policy"] = GREEDY_TRIES
        leaves = as_map(self._game._conversation.ask(work), "leaves", error=error)
        done = len(as_list(leaves.get("values"), "leaves.values", error=error))
        as_int(done, "leaves.values", 0, len(jobs), error=error)
        longest = max(job.steps for job in jobs)
        spans = {"values": RETURN, "steps": (1, longest), "turns": (0, longest), "ended": (0, 1)}
        columns = [
            read_numbers(leaves.get(name), f"leaves.{name}", done, span, error).tolist()
            for name, span in spans.items()
        ]
        columns[-1] = list(map(bool, columns[-1]))
        return list(map(Result, *columns))
