"""The Python driver for an evaluator that takes many leaves at once, such as a network."""

import random
from collections.abc import Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from tacticai.errors import ModelError
from tacticai.game import A, ForwardModel, S
from tacticai.rules.contract import checked_priors, checked_values
from tacticai.rules.guard import Guard
from tacticai.search.drivers.base import BATCHES, PYTHON, SearchLimits
from tacticai.search.drivers.python import PythonDriver
from tacticai.search.features.base import Feature
from tacticai.search.hints import Hints
from tacticai.search.options import SearchOptions
from tacticai.search.tree import virtual_loss
from tacticai.search.tree.layout import NO_PLAYOUT, NONE, ROOT, Records, Tree
from tacticai.search.tree.operations import bind
from tacticai.values import quote

GROWTH = 0.25
"""A batch has at most this share of the tree's visits, so that a small tree is not chosen blind."""


class _Job(NamedTuple):
    path: Records
    cursor: int
    leaf: int  # its place in the batch


class BatchedDriver(PythonDriver[S, A]):
    """Gathers leaves under virtual loss. The evaluator gives their values and their priors."""

    offers = frozenset({PYTHON, BATCHES})

    def __init__(
        self,
        game: ForwardModel[S, A],
        options: SearchOptions,
        features: Sequence[type[Feature]],
        hints: Hints,
        guard: Guard,
    ) -> None:
        super().__init__(game, options, features, hints, guard)
        held = numba.from_dtype(virtual_loss.HELD)[::1]
        self._add_loss, self._remove_loss, self._resume = (
            bind(step, types.none, held, types.int64)
            for step in (virtual_loss.add, virtual_loss.remove, virtual_loss.resume)
        )
        self.is_blind = False

    def run(self, limits: SearchLimits, rng: random.Random) -> int:
        tree, state = self.tree, self._nodes[ROOT].state
        assert tree is not None
        self._horizon = self.guide.horizon if self.guide else 0
        if self._nodes[ROOT].priors is None:
            world = self.determinise(state, state.player, rng) if self.determinise else state
            self._evaluate([world], [ROOT])
        done, solved = 0, self._steps.begin(self._handle)
        while not solved and done < limits.iterations and not (done and limits.expired()):
            size = max(int(GROWTH * tree.nodes[ROOT]["visits"]), 1)
            size = min(size, self.options.batch_size, limits.iterations - done)
            done += self._run_batch(tree, size, rng, limits)
            solved = self._steps.begin(self._handle)
        return done

    def forget(self) -> None:
        super().forget()
        self._waiting = {}

    def _run_batch(self, tree: Tree, size: int, rng: random.Random, limits: SearchLimits) -> int:
        """Run up to so many iterations, and count them."""
        states: list[S] = []
        jobs, nodes, done = [], [], 0
        while done < size and not (done and limits.expired()):
            done += 1
            leaf = self._go_down(rng, limits)
            if leaf is None or leaf.is_terminal:
                playout = (
                    (0, NO_PLAYOUT) if leaf is None else self._play_out(tree, leaf, rng, limits)
                )
                if self._steps.back_up(self._handle, *playout):
                    break
                continue
            cursor = int(tree.header["cursor"])
            node = cursor if cursor in self._nodes else NONE
            place = self._waiting.get(node, len(states))
            if place == len(states):
                states.append(leaf)
                nodes.append(node)
            if node != NONE:
                self._waiting[node] = place
            jobs.append(_Job(np.empty(tree.header["depth"], virtual_loss.HELD), cursor, place))
            self._add_loss(tree, jobs[-1].path, 0)
            self._steps.begin(self._handle)

        values = self._evaluate(states, nodes) if states else []
        self._waiting.clear()
        for job in jobs:
            self._remove_loss(tree, job.path, 0)
        for job in jobs:
            self._resume(tree, job.path, job.cursor)
            if share := self.options.playout_share:
                self._play_out(tree, states[job.leaf], rng, limits)
                tree.outcome[:] = share * tree.outcome + (1 - share) * np.array(values[job.leaf])
            else:
                tree.outcome[:] = values[job.leaf]
            self._steps.back_up(self._handle, 0, NO_PLAYOUT)
        return done

    def _evaluate(self, states: list[S], nodes: list[int]) -> list[Sequence[float]]:
        actions = [
            self._legal_actions(state) if node == NONE else self._actions_at(node, state)
            for state, node in zip(states, nodes, strict=True)
        ]
        answer: Any = self.options.evaluator(states, actions)
        try:
            values, priors = answer
            valid = len(values) == len(states) and (priors is None or len(priors) == len(states))
        except (TypeError, ValueError):
            valid = False
        if not valid:
            raise ModelError(
                f"the evaluator must give (values, priors) with one entry for each of its "
                f"{len(states)} states, or None for the priors, not {quote(answer)}"
            )
        for at, (state, node) in enumerate(zip(states, nodes, strict=True)):
            if node != NONE and priors is not None and self.options.priors:
                self._nodes[node].priors = checked_priors(priors[at], actions[at], state)
        players = self.game.num_players
        return [
            checked_values(values[at], "the evaluator", players, it) for at, it in enumerate(states)
        ]
