"""What all drivers share: the tree's life from one decision to the next."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from time import perf_counter_ns
from typing import Any, Generic

import attrs
import numba
import numpy as np

from tacticai.budget import MAX_ITERATIONS, Budget, StopSignal, check_budget
from tacticai.capabilities import HiddenInformation
from tacticai.game import A, ForwardModel, S
from tacticai.kernel.compiler import is_compiled, native
from tacticai.search.features import edge_score
from tacticai.search.features.base import Features
from tacticai.search.features.learned_bias import LearnedBias
from tacticai.search.options import FULL_DEPTH, SearchOptions
from tacticai.search.tree import layout
from tacticai.search.tree.layout import NONE, ROOT, Tree, has_proofs
from tacticai.search.tree.operations import operations
from tacticai.search.tree.selection import SELECTOR

STEPS = "sees each action of a playout"
PYTHON = "calls Python functions"
SHARED_TREE = "lets threads share a tree"
BATCHES = "values many positions at once"
"""What a driver may offer. `tacticai.search.build.needs` says what a search needs of these."""

EDGES_A_NODE = 2
"""How the memory cap is shared out between the two."""

KEPT_SHARE = 0.25
"""Of a full tree, the most that is kept. It exists twice while it is copied, within the cap."""

_NEVER = 2**62
_AMPLE_SECONDS = 0.001
"""With this much time for each iteration, the count of them is taken to be the budget."""


@attrs.frozen
class SearchLimits:
    """A budget, as the drivers read it."""

    iterations: int
    seconds: float
    deadline: int  # on the clock of `time.perf_counter_ns`
    stop: StopSignal
    is_timed: bool = False
    """Whether the clock or a signal is likely to end the search, and not the iterations."""
    is_last: bool = True
    """Whether no further step of the same decision can follow."""

    def budget(self) -> Budget:
        """What is left of them."""
        left = max(self.deadline - perf_counter_ns(), 0) / 1e9
        return Budget(
            seconds=None if self.seconds == math.inf else left,
            iterations=None if self.iterations > MAX_ITERATIONS // 2 else max(self.iterations, 1),
            stop=self.stop,
        )

    def expired(self) -> bool:
        return self.stop._set or perf_counter_ns() >= self.deadline


def read_budget(budget: Budget, started: int) -> SearchLimits:
    """The limits of a decision that began at the time ``started``."""
    times = check_budget(budget).seconds, budget.turn_seconds
    seconds = min((each for each in times if each is not None), default=None)
    is_short = seconds is not None and seconds < (budget.iterations or 0) * _AMPLE_SECONDS
    return SearchLimits(
        iterations=budget.iterations or MAX_ITERATIONS,
        seconds=math.inf if seconds is None else seconds,
        deadline=_NEVER if seconds is None else started + int(seconds * 1e9),
        stop=budget.stop or StopSignal(),
        is_timed=is_short or not budget.iterations,
    )


class Driver(ABC, Generic[S, A]):
    """Steps one game along the tree."""

    fastest: float
    """More iterations a second than this driver can run. It bounds the arrays."""

    kept_a_second: float
    """The nodes to carry over for each second of budget, so that copying takes a small share."""

    offers: frozenset[str] = frozenset()

    is_blind = False
    """Whether a playout that is cut off tells it nothing."""

    patience = 1
    """Above 0, blind playouts run on past ``playout_depth``, while that lets most of them end."""

    takes_allowed = True
    """Whether it can keep to some of the root's actions."""

    def __init__(self, game: ForwardModel[S, A], options: SearchOptions) -> None:
        self.game = game
        self.options = self._own_options = options
        self._changes: Mapping[str, Any] = {}
        self.samples_worlds = options.hidden == "sample" and isinstance(game, HiddenInformation)
        self.stochastic = self.samples_worlds or not game.deterministic
        self.tree: Tree | None = None
        self.guide: LearnedBias | None = None
        self._header = self._new_header()
        self.node_bytes = layout.node_bytes(self._header, game.num_players, EDGES_A_NODE)
        self.features = Features((), game, options)
        self.upkeep = operations(steps=False, interpret=PYTHON in self.offers)

    @abstractmethod
    def prepare(
        self, state: S, limits: SearchLimits, rng: random.Random, allowed: Sequence[A]
    ) -> None:
        """Root the tree in an unfinished state, with the ``allowed`` actions or else all."""

    @abstractmethod
    def run(self, limits: SearchLimits, rng: random.Random) -> int:
        """Grow the tree until a limit is reached, and count the iterations."""

    @abstractmethod
    def action(self, node: int, code: int) -> A:
        """The action of the edge of ``node`` whose ``action`` field is ``code``."""

    def adjust(self, changes: Mapping[str, Any]) -> None:
        """Search with another length of playouts, or `normalise`, until this is called again."""
        if changes != self._changes:
            self.options, self._changes = attrs.evolve(self._own_options, **changes), changes
            self._header["normalise"] = self.options.normalise

    def code(self, action: A) -> int:
        """The integer that stands for an action in the trail."""
        raise NotImplementedError

    def forget(self) -> None:
        """Let go of the tree."""
        self.tree = None

    def close(self) -> None:
        """Let go of all that is held."""
        self.forget()

    def keep_limit(self, limits: SearchLimits) -> int:
        """How many nodes there is time to look through and to copy."""
        return int(min(limits.seconds * self.kept_a_second + 64, 2**31))

    def reroot(
        self, top: int, key: int, player: int, width: int, limits: SearchLimits, rng: random.Random
    ) -> tuple[Tree, Sequence[int]]:
        """Start a tree sized for ``limits``, from node ``top`` of the last unless that is NONE.

        Also returns, for each node that was kept, its index in the last tree.
        """
        old, players = self.tree, self.game.num_players
        most = max(int(self.options.memory_mb * 1e6 / (1 + KEPT_SHARE) / self.node_bytes), 8)
        kept_nodes = kept_edges = 0
        if old and players > 2 and old.header["seat"] != player and has_proofs(old):
            top = NONE  # They assume that ties are broken against the other seat.
        if old is not None and top != NONE and self.options.reuse:
            room = min(self.keep_limit(limits), int(most * KEPT_SHARE))
            kept_nodes = min(room, int(old.header["node_count"]))
            kept_edges = min(room * EDGES_A_NODE, int(old.header["edge_count"]))
            self._header["lowest"] = old.header["lowest"]
            self._header["highest"] = old.header["highest"]
        else:
            old = self.tree = None
            self._header["lowest"], self._header["highest"] = np.inf, -np.inf

        growth = int(min(limits.iterations, limits.seconds * self.fastest)) + 64
        growth = growth if limits.is_last else most
        nodes = min(most, kept_nodes + 2 * growth)
        edges = min(most * EDGES_A_NODE, kept_edges + 8 * growth) + width
        self._header["seat"], self._header["trust"] = player, self.guide.trust if self.guide else 0
        self._header["playout_depth"] = self.options.exact_depth
        is_patient = self.options.preset == "default" and self.options.playout_depth == FULL_DEPTH
        self._header["patience"] = self.patience * (is_patient and self.is_blind)
        self._header["rng"]["state"] = rng.getrandbits(64)
        tree = self.tree = layout.allocate(self._header, players, nodes, edges)
        if old is None:
            self.upkeep.plant(tree, key, player)
            tree.nodes[ROOT]["width"] = width
            return tree, ()
        sources = np.empty(kept_nodes, np.int32)
        old.nodes[top]["width"] = width
        self.upkeep.copy_subtree(old, top, tree, sources, kept_edges)
        return tree, sources[: tree.header["node_count"]].data

    def _new_header(self) -> Any:
        options, header = self.options, np.zeros(1, layout.HEADER)[0]
        for name in (
            "exploration",
            "discount",
            "trace_decay",
            "widening",
            "widening_exponent",
            "rave",
            "progressive_bias",
            "shaping_fade",
            "normalise",
            "transpositions",
            "quick_wins",
        ):
            header[name] = getattr(options, name)
        header["stochastic"] = self.stochastic
        header["solver"] = options.solver and not self.stochastic
        header["choose_by_value"] = options.final_move == "value"
        header["shapes"] = bool(options.shaping)
        policy = options.tree_policy
        if callable(policy) or options.rave or options.progressive_bias or options.shaping:
            header["selector"] = native(edge_score.select, SELECTOR).address
        if callable(policy):
            self._policy = native(
                policy if is_compiled(policy) else numba.njit(policy), edge_score.TREE_POLICY
            )
            header["tree_policy"], header["custom_policy"] = layout.CUSTOM, self._policy.address
        else:
            header["tree_policy"] = layout.UCT if policy == "uct" else layout.PUCT
        return header
