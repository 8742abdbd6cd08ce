"""Runs the jobs of a race in compiled code.

One unit's choice moves a playout's result far less than the dice of two armies do. The tree needs
thousands of playouts to see through that noise. Rivals that meet the same luck need dozens.
"""

import functools
from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from numba import types

from tacticai.kernel.compiler import native
from tacticai.kernel.model import KernelModel
from tacticai.kernel.rules import Floats, address_of
from tacticai.notices import Notices
from tacticai.rules.contract import checked_priors
from tacticai.rules.methods import methods_of
from tacticai.search.features.abstraction import Simulator
from tacticai.search.hints import Hints
from tacticai.search.options import SearchOptions
from tacticai.search.playouts import kernel_loop
from tacticai.search.playouts.base import Guide, Pausing, Playout, Playouts
from tacticai.search.root.race import Job, Result
from tacticai.search.shortlist import Shortlist

_INT = types.int64
_PLAY = types.Tuple((types.float64, _INT, _INT, types.boolean))(
    numba.from_dtype(kernel_loop.WORKSPACE), _INT, _INT, _INT, _INT
)


class KernelPlayouts(Playouts):
    """Follows the kernel's script, and reads the heuristic only where a playout stops."""

    is_compiled = True

    def __init__(
        self, game: KernelModel[Any, Any], options: SearchOptions, hints: Hints, notices: Notices
    ) -> None:
        kernel, policy = game.kernel, options.playout_policy
        script = kernel.functions.get("playout_action")
        script = kernel._compile("playout_action", policy) if callable(policy) else script
        assert script
        hints = hints._replace(playout_action=functools.partial(game._pick, script))
        if "stage_options" in kernel.functions:
            shortlist = Shortlist(len(game.stages), self._listed)  # type: ignore[attr-defined]
            priors = shortlist.chances if options.priors else None
            hints = hints._replace(
                legal_actions=shortlist.actions, action_priors=priors, is_shortlist=True
            )
        hides = options.hidden == "sample"
        super().__init__(game, hints, methods_of(game).determinise if hides else None, notices)

        self._packed: Any = None
        self._words, self._root = kernel.new_state()
        self._depth = options.exact_depth + 1
        self._space = space = np.zeros(1, kernel_loop.WORKSPACE)[0]
        space["game"] = kernel._rules(playout_action=script)
        for name, wanted in (("heuristic", hints.heuristic), ("determinise", self.determinise)):
            if not wanted:
                space["game"][name]["address"] = 0
        if options.evaluator == "abstract":
            self._simulator = simulator = Simulator.of(game, options)
            space["simulate"] = (simulator.native.address, address_of(simulator.record))
        space["players"], space["actor_bits"] = game.num_players, getattr(game, "actor_bits", 0)
        space["words"], space["room"] = len(self._words), kernel.max_actions
        self._arrays = {
            "root": self._words,
            "state": kernel.new_state()[0],
            "actions": np.empty(kernel.max_actions, np.int64),
            "values": np.empty(game.num_players),
        }
        for name, array in self._arrays.items():
            space[name] = array.ctypes.data
        self._play = native(kernel_loop.play, _PLAY).call

    def run(
        self, state: Any, actions: Sequence[Any], jobs: Sequence[Job], guide: Guide | None = None
    ) -> Pausing[Sequence[Playout]]:
        """Looks are too short to pause between."""
        yield from ()
        self._enter(state)
        playouts = []
        for at, seed, turns, steps in jobs[:1] if jobs[0].turns else jobs:
            code = self.game.pack_action(actions[at])
            result = Result(*self._play(self._space, code, seed, turns, min(steps, self._depth)))
            playouts.append(Playout(result, result.value))
        return playouts

    def begin(self, state: Any) -> None:
        self._packed = None

    def _enter(self, state: Any) -> None:
        if state is not self._packed:
            self._packed = None
            self._words.fill(0)
            self.game.pack_state(state, self._root)
            self._packed = state

    def _listed(self, state: Any, stage: int, chosen: int | None) -> tuple[list[Any], Floats]:
        """Where the units of a turn commute, only the most urgent one is asked."""
        game = self.game
        self._enter(state)
        options = game._options(self._root, stage, chosen or 0)
        codes, weights = list(options), checked_priors(list(options.values()), len(options), state)
        if stage == len(game.stages) - 1:
            return list(map(game.unpack_action, codes)), weights
        if stage == 0 and getattr(game, "stages_commute", False):
            return [codes[weights.argmax()]], np.ones(1)
        return codes, weights
