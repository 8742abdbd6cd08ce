"""Has an engine run the jobs of a race. See "Trials" in protocol/hosted.md."""

import random
from collections.abc import Sequence
from typing import Any

from tacticai.hosted.conversation import InvalidBatchError
from tacticai.hosted.lists import RETURN, read_numbers
from tacticai.notices import Notices
from tacticai.rules.methods import methods_of
from tacticai.search.hints import Hints
from tacticai.search.options import SearchOptions
from tacticai.search.playouts.base import Guide, Pausing, Playout, Playouts
from tacticai.search.root.race import WHOLE, Job, Result
from tacticai.values import as_int, as_list, as_map

GREEDY_TRIES = 6
"""Without a script, a playout takes the best of so many random actions."""

MAX_TRIALS = 4096
"""In one batch, to stay within the wire's limit on values."""


class Trials(Playouts):
    """The playouts of an `EngineGame`, a whole batch to a round trip."""

    def __init__(self, game: Any, options: SearchOptions, hints: Hints, notices: Notices) -> None:
        determinise = methods_of(game).determinise if options.hidden == "sample" else None
        super().__init__(game, hints, determinise, notices)
        self._options = options

    def script_at_root(self, world: Any, rng: random.Random) -> Any:
        if self._options.playout_policy != "game":
            return super().script_at_root(world, rng)
        self.game._foresee_actions(world)
        return self.game._scripted_action(world, rng)

    def run(
        self, state: Any, actions: Sequence[Any], jobs: Sequence[Job], guide: Guide | None = None
    ) -> Pausing[Sequence[Playout]]:
        yield
        game, jobs, error = self.game, jobs[:MAX_TRIALS], InvalidBatchError
        fields = game._work_fields(state, self._options)
        work = {name: fields[name] for name in ("from", "fog", "policy", "heuristic")}
        work["trials"] = [[game._index(state, actions[job.action]), *job[1:]] for job in jobs]
        greedy = self.hints.heuristic and self._options.playout_policy == "game"
        if greedy and work["policy"] == 1 and jobs[0].turns != WHOLE:
            work["policy"] = GREEDY_TRIES
        leaves = as_map(game._conversation.ask(work), "leaves", error=error)
        done = len(as_list(leaves.get("values"), "leaves.values", error=error))
        as_int(done, "leaves.values", 0, len(jobs), error=error)
        self.is_out_of_time = done < len(jobs)
        longest = max(job.steps for job in jobs)
        spans = {"values": RETURN, "steps": (1, longest), "turns": (0, longest), "ended": (0, 1)}
        columns = [
            read_numbers(leaves.get(name), f"leaves.{name}", done, span).tolist()
            for name, span in spans.items()
        ]
        columns[-1] = list(map(bool, columns[-1]))
        return [Playout(result, result.value) for result in map(Result, *columns)]
