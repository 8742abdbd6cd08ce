"""The driver for hosted rules. See "Paths" in protocol/hosted.md."""

import random
from collections.abc import Sequence
from time import perf_counter_ns
from typing import Any

import attrs
import numba
import numpy as np
from numba import types

from tacticai.adaptation.guide import PlainGuide
from tacticai.hosted import batches
from tacticai.hosted.batches import HINT, JOB, MAX_JOBS, MAX_SEED, MAX_STEPS, TALLY, Batch
from tacticai.hosted.conversation import InvalidBatchError
from tacticai.hosted.leaves import Leaves, read_leaves
from tacticai.hosted.lists import of_length
from tacticai.hosted.position import MAX_COUNT
from tacticai.hosted.table import EngineState
from tacticai.kernel.compiler import native
from tacticai.kernel.rules import MAX_FEATURES
from tacticai.notices import Notices
from tacticai.search.drivers.base import Driver, SearchLimits
from tacticai.search.features.abstraction import Simulator
from tacticai.search.options import SearchOptions
from tacticai.search.tree.layout import NONE, ROOT, TREE, Tree
from tacticai.search.tree.virtual_loss import HELD

_HINTS_SHARE = 0.5
"""Of the memory cap, for the hints of this tree and, while it is copied, of the last."""

FIRST_BATCH = 8
GROWTH = 0.15
"""A batch has this share of the tree's visits: larger ones are quicker, but choose more blindly."""

_VALUES_A_REPORT = 40_000
"""Well inside the wire's limit, since a leaf may have more actions than any seen so far."""

_VALUES_OF_UNITS = 2000

_NOTABLE_TRUST = 0.2
_UNSTEERED = (
    "what was learned of the opponent guides the tree, but not the playouts that the engine runs. "
    'With driver="python" it guides both, and far fewer playouts fit the budget'
)

NO_LEAVES = Leaves(*np.empty((5, 0), np.int64), *np.empty((4, 0)))


def _new_batch(nodes: int, hints: int) -> Batch:
    depths, actions, seeds = (np.empty(size, np.int64) for size in (MAX_JOBS, MAX_STEPS, MAX_STEPS))
    return Batch(
        tally=np.zeros(1, TALLY)[0],
        jobs=np.empty(MAX_JOBS, JOB),
        steps=np.empty(MAX_STEPS, HELD),
        depths=depths,
        actions=actions,
        seeds=seeds,
        hints=np.empty(hints, HINT),
        first_hint=np.empty(nodes, np.int32),
        priors=np.empty(MAX_COUNT),
    )


def needs_calls(options: SearchOptions) -> list[str]:
    """The options that follow each step of a playout, which a batch of paths does not report."""
    return [name for name in ("rave", "shaping") if getattr(options, name)]


class HostedDriver(Driver[Any, Any]):
    """Sends the engine many paths down the tree at once, and backs up their leaves."""

    fastest = 2e6
    kept_a_second = 5e5
    game: Any
    guide: PlainGuide | None
    takes_allowed = False

    def __init__(self, game: Any, options: SearchOptions) -> None:
        for_tree = max(options.memory_mb * (1 - _HINTS_SHARE), 0.1)
        super().__init__(game, attrs.evolve(options, memory_mb=for_tree))
        self._most_hints = int(options.memory_mb * 1e6 * _HINTS_SHARE / 2 / HINT.itemsize)
        self._batch: Batch | None = None
        self._actions: Sequence[Any] = ()
        self._has_keys = "state_key" in game._rules.methods
        self._has_priors = "action_priors" in game._rules.methods
        self._notices, self._simulator = Notices(), None
        if options.evaluator == "abstract":
            self._simulator = Simulator(game, options.calibration)
        batch, leaves = numba.typeof(_new_batch(1, 1)), numba.typeof(NO_LEAVES)
        self._gather = native(batches.gather, types.none(TREE, batch, types.int64)).call
        self._absorb = native(batches.absorb, types.int64(TREE, batch, leaves)).call
        self._solved = native(batches.solved, types.boolean(TREE)).call

    def prepare(
        self, state: Any, limits: SearchLimits, rng: random.Random, allowed: Sequence[Any]
    ) -> None:
        game = self.game
        if self.guide and self.guide.trust > _NOTABLE_TRUST and self.options.exact_depth:
            self._notices.warn_once(_UNSTEERED)
        self._actions = game.legal_actions(state)
        self._fields = game._work_fields(state, self.options)
        self._plant(state, limits, rng)

    def run(self, limits: SearchLimits, rng: random.Random) -> int:
        tree, batch = self.tree, self._batch
        assert tree is not None
        assert batch is not None
        tally, done, widest, ns_a_job = batch.tally, 0, len(self._actions), 0.0
        while not self._solved(tree):
            if not (jobs := self._batch_size(tree, limits, done, widest, ns_a_job)):
                break
            started, leaves = perf_counter_ns(), NO_LEAVES
            self._gather(tree, batch, jobs)
            if tally["sent"]:
                report = self.game._conversation.ask(self._work(batch, rng) | self._fields)
                leaves = self._read(report, batch, rng)
            if (fault := self._absorb(tree, batch, leaves)) != NONE:
                raise InvalidBatchError(
                    f"job {fault} reached a state that had another player or other actions "
                    "before; equal paths, rolls and keys must mean equal states, and all dice "
                    "must come from the seeded generator",
                    "leaves.counts",
                )
            done += int(tally["jobs"])
            if tally["sent"]:
                widest = max(widest, int(leaves.counts.max()))
                ns_a_job = (perf_counter_ns() - started) / int(tally["jobs"])
        return done

    def action(self, node: int, code: int) -> Any:
        """Below the root, only the index is known."""
        return self._actions[code] if node == ROOT else code

    def forget(self) -> None:
        super().forget()
        self._batch = None

    @property
    def _features_depth(self) -> int:
        return self.guide.horizon if self.guide else 0

    def _batch_size(
        self, tree: Tree, limits: SearchLimits, done: int, widest: int, ns_a_job: float
    ) -> int:
        """How many iterations to run next; 0 ends the search."""
        weighed, described = self._has_priors, self._features_depth > 1
        values = 6 + self.game.num_players + _VALUES_OF_UNITS * bool(self._simulator)
        values += widest * (weighed + (1 + MAX_FEATURES) * described)
        jobs = max(FIRST_BATCH, GROWTH * int(tree.nodes[ROOT]["visits"]))
        jobs = min(jobs, MAX_JOBS, limits.iterations - done, _VALUES_A_REPORT // values or 1)
        if not done:  # Nothing is known yet of the engine's speed, or of how wide leaves are.
            return int(jobs) if limits.seconds >= 1 and not (weighed or described) else 1
        if limits.expired():
            return 0
        return int(min(jobs, 0.8 * (limits.deadline - perf_counter_ns()) / (ns_a_job or 1)))

    def _work(self, batch: Batch, rng: random.Random) -> dict[str, Any]:
        actions = batch.tally["actions"]
        work = {
            "depths": batch.depths[: batch.tally["sent"]].tolist(),
            "actions": batch.actions[:actions].tolist(),
            "seed": rng.randrange(MAX_SEED),
            "playout_depth": self.options.exact_depth,
            "features_depth": self._features_depth,
        }
        if self.stochastic:
            work["seeds"] = batch.seeds[:actions].tolist()
        return work

    def _read(self, report: Any, batch: Batch, rng: random.Random) -> Leaves:
        described = batch.depths[: batch.tally["sent"]] < self._features_depth
        players, weighed = self.game.num_players, self.options.priors and self._has_priors
        leaves = read_leaves(
            report, players, self.stochastic, self._has_keys, weighed, described, self.guide
        )
        if self._simulator:
            ends = of_length(report.get("units"), "leaves.units", len(described))
            for values, units in zip(leaves.values.reshape(-1, players), ends, strict=True):
                if units is not None:
                    values[:] = self._simulator(units, rng)
        return leaves

    def _plant(self, root: EngineState, limits: SearchLimits, rng: random.Random) -> None:
        """A tree for the root, from the last one if the engine gives keys."""
        hints, width = self._root_hints(root), len(self._actions)
        self._header["transpositions"] = self.options.transpositions and self._has_keys
        # The root is a view, and the other nodes are states of worlds that were drawn from it.
        key = root._identity()[1] if self._has_keys and not self.samples_worlds else None
        top, old = self._find(root, key, limits), self._batch
        tree, sources = self.reroot(top, key or 0, root.player, width, limits, rng)
        room = min(self._most_hints, 64 * len(tree.nodes)) + width
        batch = self._batch = _new_batch(len(tree.nodes), room)
        batch.hints[:width], batch.first_hint[ROOT] = hints, 0
        batch.tally["hints"] = width
        if old is not None and len(sources) > 1:
            _carry_hints(old, np.asarray(sources)[1:], batch, tree.nodes[1 : len(sources)])

    def _root_hints(self, root: EngineState) -> Any:
        hints = np.zeros(len(self._actions), HINT)
        hints["prior"] = self.game._priors(root) if self.options.priors and self._has_priors else 1
        if self.guide and self.guide.horizon:
            players = np.full(len(hints), root.player)
            factors, hints["bonus"] = self.guide.advise(players, self.game._features(root))
            hints["prior"] *= factors
        return hints

    def _find(self, root: EngineState, key: int | None, limits: SearchLimits) -> int:
        if self.tree is None or key is None:
            return NONE
        top: int = self.upkeep.find_position(self.tree, key, 4 * self.keep_limit(limits))
        node = self.tree.nodes[top]
        return top if (node["player"], node["width"]) == (root.player, len(self._actions)) else NONE


def _carry_hints(old: Batch, sources: Any, new: Batch, nodes: Any) -> None:
    """Copy the hints of the nodes that follow the root, as far as half the room goes."""
    firsts = np.where(nodes["player"] >= 0, old.first_hint[sources], NONE)
    widths = np.where(firsts == NONE, 0, nodes["width"])
    used = int(new.tally["hints"])
    widths[widths.cumsum() > (len(new.hints) - used) // 2] = 0
    starts, total = widths.cumsum() - widths, int(widths.sum())
    new.hints[used : used + total] = old.hints[(firsts - starts).repeat(widths) + np.arange(total)]
    new.first_hint[1 : 1 + len(nodes)] = np.where(widths > 0, used + starts, NONE)
    new.tally["hints"] += total
