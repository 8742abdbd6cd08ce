"""The driver for a game in plain Python: a thin loop round the tree, compiled or interpreted."""

import math
import random
from collections.abc import Callable, Hashable, Sequence
from struct import pack_into
from time import perf_counter_ns
from typing import Any, Generic

import attrs
import numpy as np
from numba import types

from tacticai.game import A, ForwardModel, S
from tacticai.kernel.compiler import native
from tacticai.kernel.rules import GAME_OVER, Floats
from tacticai.rules.content import content_key
from tacticai.rules.contract import (
    as_actions,
    check_state,
    checked_player,
    checked_priors,
    checked_values,
)
from tacticai.rules.guard import Guard
from tacticai.rules.identity import Identity
from tacticai.rules.walk import footprint
from tacticai.search.drivers.base import BATCHES, KEPT_SHARE, PYTHON, STEPS, Driver, SearchLimits
from tacticai.search.features.base import ALL_ACTIONS, MAX_TRAIL, Feature, Features, credit_at
from tacticai.search.features.learned_bias import LATER_SHARE, STEERED_ITERATIONS, LearnedBias
from tacticai.search.hints import Hints
from tacticai.search.options import FULL_DEPTH, SearchOptions
from tacticai.search.tree.descent import EVALUATE, EXPAND, GO_ON, SETTLED
from tacticai.search.tree.handle import HANDLE_WORDS
from tacticai.search.tree.layout import CUT_OFF, ENDED, NO_PLAYOUT, NONE, ROOT, Tree
from tacticai.search.tree.operations import MATCH, machine_code, operations

MOST_CODES = 200_000
"""Past so many different actions in trails, their numbering starts anew, and so does the tree."""

EVEN_ACTIONS = 4096
"""The working space for equal priors has room for so many."""

QUICK = 1000
"""A game that runs so many iterations on the interpreted tree is worth the compiler's time."""


@attrs.define
class _Node(Generic[S, A]):
    """What is kept beside a node of the tree. Under fog the state is its player's view."""

    state: S
    key: Hashable
    actions: Sequence[A] = ()
    priors: Floats | None = None


class PythonDriver(Driver[S, A]):
    """Keeps a state and its actions for each node, so a descent without dice plays one action."""

    fastest = 1e6
    kept_a_second = 1e5
    offers = frozenset({PYTHON, STEPS})

    def __init__(
        self,
        game: ForwardModel[S, A],
        options: SearchOptions,
        features: Sequence[type[Feature]],
        hints: Hints,
        guard: Guard,
    ) -> None:
        super().__init__(game, options)
        self._guard = guard
        self._pinned = np.empty(HANDLE_WORDS + EVEN_ACTIONS, np.int64)
        self._space, self._players = self._pinned[HANDLE_WORDS:].ctypes.data, game.num_players
        self._handle: Any = 0
        self._identity = Identity(game, guard.notices)
        self._nodes: dict[int, _Node[S, A]] = {}
        self._waiting: dict[int, int] = {}  # Nodes that a batch has yet to evaluate.
        self._node_limit = self._horizon = self._seat = 0

        self.heuristic, self.action_priors = hints.heuristic, hints.action_priors
        self.playout_action, self._legal_actions = hints.playout_action, hints.legal_actions
        self.view = self._method("view", self.samples_worlds)
        self.determinise = self._method("determinise", self.samples_worlds)
        self._copy = self._method("copy_state", hasattr(game, "apply_in_place"))
        self._change = self._method("apply_in_place", self._copy is not None)

        self.features = Features(features, game, options)
        self._reads = [it.read for it in self.features if it.read]
        self._leaf_value = next((it.leaf_value for it in self.features if it.leaf_value), None)
        self._trail: list[tuple[int, int]] = []
        self._codes: dict[Hashable, int] = {}
        self._wanted, self._recording = int(self.features.trail["wanted"]), False
        if self.features.credits:
            self._credit = native(credit_at, types.none(*[types.intp] * 4)).call
        self.is_blind = not (self.heuristic or self._leaf_value or self._reads)

        uncut = options.exact_depth >= FULL_DEPTH and not options.playout_turns
        unwatched = not self.features and options.discount * options.trace_decay == 1
        own_policy = options.playout_policy == "game" and not (
            options.knowledge or options.allow or options.style
        )
        self._whole = self._method("play_out", own_policy and uncut and unwatched)
        self._playout_ns = 0.0
        self._outcome = f"{game.num_players}d"
        """Its format for `pack_into`, which writes a few values far sooner than NumPy does."""
        if self.features.credits or self._header["selector"] or BATCHES in self.offers:
            machine_code.compile()  # These are compiled themselves, and some go by address.
        self._is_interpreted, self._until_quick = not machine_code.load(), QUICK
        self.upkeep = self._steps = operations(steps=True, interpret=self._is_interpreted)

    def _hasten(self, tree: Tree) -> None:
        """Before an interpreted iteration: ask for the machine code, or go over to it."""
        self._until_quick -= 1
        if machine_code.is_ready:
            self.upkeep = self._steps = operations(steps=True, interpret=False)
            self._is_interpreted = False
            self._handle = self._steps.pin(tree, self._pinned.ctypes.data)
        elif not self._until_quick:
            machine_code.start()

    def _method(self, name: str, wanted: bool) -> Callable[..., Any] | None:
        return getattr(self.game, name, None) if wanted else None

    def run(self, limits: SearchLimits, rng: random.Random) -> int:
        tree = self.tree
        assert tree is not None
        back_up, guide = self._steps.back_up, self.guide
        play_out = self._play_out if self._whole else self._step_out
        credits, most, records = self.features.credits, limits.iterations, self._wanted > 0
        done, solved = 0, self._steps.begin(self._handle)
        # `limits.expired` is written out here and below, where a call would slow a quick game.
        stop, deadline, timed = limits.stop, limits.deadline, limits.seconds < math.inf
        while not solved and done < most:
            if self._is_interpreted:
                self._hasten(tree)
                back_up = self._steps.back_up
            if guide and done in (0, STEERED_ITERATIONS):
                self._horizon = int(guide.horizon * (LATER_SHARE if done else 1))
            self._recording = records
            leaf = self._go_down(rng, limits)
            in_tree = len(self._trail) if records else 0
            steps, ending = (0, NO_PLAYOUT) if leaf is None else play_out(tree, leaf, rng, limits)
            if credits:
                self._give_credit(in_tree)
            solved = back_up(self._handle, steps, ending)
            done += 1
            if stop._set or (timed and perf_counter_ns() >= deadline):
                break
        return done

    def action(self, node: int, code: int) -> A:
        return self._nodes[node].actions[code]

    def code(self, action: A) -> int:
        return self._codes.setdefault(content_key(action), len(self._codes))

    def forget(self) -> None:
        super().forget()
        self._nodes, self._handle = {}, 0

    def priors(self, state: S, actions: Sequence[A]) -> Floats:
        """The weights of the legal actions, as a new array."""
        if self.action_priors is None:
            return np.ones(len(actions))
        return checked_priors(self.action_priors(state, actions), actions, state)

    def prepare(
        self, state: S, limits: SearchLimits, rng: random.Random, allowed: Sequence[A]
    ) -> None:
        if len(self._codes) > MOST_CODES:
            self._codes.clear()
            self.forget()
        self._seat, actions = checked_player(self.game, state), allowed or self._list_actions(state)
        self._identity.start(state)
        key, number = self._identity.hashed(state)
        root = _Node(state, key, actions)
        top = self._find(root, number, self.keep_limit(limits))
        tree, sources = self.reroot(top, number, self._seat, len(actions), limits, rng)
        old = self._nodes
        self._nodes = {new: old[source] for new, source in enumerate(sources) if source in old}
        root.priors = self._nodes[ROOT].priors if self._nodes else None
        self._nodes[ROOT] = root
        self._limit_nodes(tree)
        self._handle = self._steps.pin(tree, self._pinned.ctypes.data)
        self._written = tree.outcome.data
        self._plays_on = self.options.exact_depth > 0
        self._trail.clear()
        self.features.begin()

    def _find(self, root: _Node[S, A], number: int, limit: int) -> int:
        """The node of the last tree that holds this position, or NONE."""
        if self.tree is None or not self.options.reuse:
            return NONE
        top: int = self.upkeep.find_position(self.tree, number, 100 * limit)
        old = self._nodes.get(top)
        # Its state may share parts with one that the caller has changed since, so it is read again.
        if old is None or not old.key == root.key == self._identity.key(old.state):
            return NONE
        listed = list(old.actions)
        same = not listed or content_key(listed) == content_key(list(root.actions))
        return top if same else NONE

    def _limit_nodes(self, tree: Tree) -> None:
        if self._node_limit:
            tree.header["node_limit"] = min(self._node_limit, len(tree.nodes))

    def _go_down(self, rng: random.Random, limits: SearchLimits) -> S | None:
        """Begin an iteration. Returns the state to evaluate, or None if the result is known."""
        descend, handle, nodes = self._steps.descend, self._handle, self._nodes
        state, fog = nodes[ROOT].state, self.determinise
        if fog:
            state = fog(state, self._seat, rng)
        while True:
            reason, index, slot = descend(handle)
            if reason == SETTLED:
                return None
            node = nodes[index]
            if not fog:
                state = node.state
            if reason == EVALUATE or index in self._waiting:
                return state
            if reason == EXPAND:
                slot = self._expand(index, state)
            if self._recording:
                self._note(state.player, node.actions[slot])
            state = self._guard.apply(state, node.actions[slot], rng)
            reason = self._arrive(state)
            if reason == SETTLED:
                return None
            if reason == EVALUATE or limits.stop._set or perf_counter_ns() >= limits.deadline:
                return state

    def _list_actions(self, state: S) -> Sequence[A]:
        actions = self._legal_actions(state)
        return actions.copy() if type(actions) is list else actions  # The game may use it again.

    def _actions_at(self, index: int, state: S) -> Sequence[A]:
        node = self._nodes[index]
        node.actions = node.actions or self._list_actions(state)
        return node.actions

    def _expand(self, index: int, state: S) -> int:
        node, steps, handle, guide = self._nodes[index], self._steps, self._handle, self.guide
        actions = node.actions or self._actions_at(index, state)
        if node.priors is None:
            if not (self.action_priors or guide) and len(actions) <= EVEN_ACTIONS:
                even: int = steps.expand_evenly(handle, self._space, len(actions))
                return even
            if not (self.determinise and self.action_priors):
                node.priors = self.priors(state, actions)
        priors = self.priors(state, actions) if node.priors is None else node.priors.copy()
        if guide and steps.ply(handle) < self._horizon:
            guide.steer(state, actions, priors)
        slot: int = steps.expand(handle, priors)
        if guide and steps.ply(handle) <= self._horizon + 1:
            steps.set_bonus(handle, guide.bonus(state, actions[slot]))
        return slot

    def _arrive(self, state: S) -> int:
        try:
            if state.is_terminal:
                player = GAME_OVER
            elif type(player := state.player) is not int or not 0 <= player < self._players:
                player = checked_player(self.game, state)
        except AttributeError:
            check_state(state)
            raise
        if self.view and player != GAME_OVER:
            state = self.view(state, player)
        arrive, handle, nodes = self._steps.arrive, self._handle, self._nodes
        key, number = self._identity.hashed(state)
        if not self._node_limit:
            self._weigh(_Node(state, key))
        reason: int
        reason, index = arrive(handle, number, player, NONE)
        while reason == MATCH:  # Python's hashes do collide, so the keys must agree too.
            if nodes[index].key != key:
                number, index = hash((number,)), NONE
            reason, index = arrive(handle, number, player, index)
        if reason == EVALUATE and index != NONE:
            nodes[index] = _Node(state, key)
        elif reason == SETTLED and self.view and player != GAME_OVER:
            reason = GO_ON  # The view is known, but its value came from other worlds than this.
        return EVALUATE if index in self._waiting else reason

    def _weigh(self, node: _Node[S, A]) -> None:
        """Count the objects kept beside each node against the memory cap."""
        root = self._nodes[ROOT]
        kept = (node, root.actions, root.priors)
        size = self.node_bytes + footprint(kept, (root.state, root.key), self.game)
        self._node_limit = max(int(self.options.memory_mb * 1e6 / (1 + KEPT_SHARE) / size), 8)
        assert self.tree is not None
        self._limit_nodes(self.tree)

    def _play_out(
        self, tree: Tree, state: S, rng: random.Random, limits: SearchLimits
    ) -> tuple[int, int]:
        """Write the result of a playout into `outcome`. Returns its steps, and how it ended."""
        if not self._whole or state.is_terminal or self.guide:
            return self._step_out(tree, state, rng, limits)
        # The game's own playout reads no clock, so it runs only while there is time for several.
        started, playout = perf_counter_ns(), (0, NO_PLAYOUT)
        if limits.seconds == math.inf or 0 < 3 * self._playout_ns < limits.deadline - started:
            returns = self._whole(state, rng)
            tree.outcome[:] = checked_values(returns, "play_out", self.game.num_players, state)
        else:
            playout = self._step_out(tree, state, rng, limits)[0], NO_PLAYOUT
        self._playout_ns = max(perf_counter_ns() - started, 0.9 * self._playout_ns)
        return playout

    def _step_out(
        self, tree: Tree, state: S, rng: random.Random, limits: SearchLimits
    ) -> tuple[int, int]:
        game, steps = self.game, 0
        if self._plays_on and not state.is_terminal:
            depth = self._steps.playout_limit(self._handle)
            state, steps = self._play_on(state, depth, rng, limits)
        for read in self._reads:
            read(self._own(state))
        if state.is_terminal:
            returns = game.returns(state)
            values = checked_values(returns, "returns", game.num_players, state)
            pack_into(self._outcome, self._written, 0, *values)
            return steps, ENDED
        if self._leaf_value:
            tree.outcome[:] = self._leaf_value(self._own(state), rng)
        elif self.heuristic:
            guess = self.heuristic(state)
            values = checked_values(guess, "heuristic", game.num_players, state)
            pack_into(self._outcome, self._written, 0, *values)
        else:
            tree.outcome.fill(0.0)
        return steps, CUT_OFF

    def _play_on(
        self, state: S, depth: int, rng: random.Random, limits: SearchLimits
    ) -> tuple[S, int]:
        """Play until the game ends or the playout is cut off. Returns the state and the steps."""
        game, policy, change, seat = self.game, self.playout_action, self._change, self._seat
        legal_actions = self._legal_actions if self.options.allow else game.legal_actions
        apply, draw, guide, steps, turns = game.apply, rng.random, self.guide, 0, 0
        if horizon := self.options.playout_turns:
            turns = self._steps.turns_left(self._handle, state.player, horizon)
        steered = self._horizon - self._steps.ply(self._handle) if guide and guide.trust else 0
        watched, mover = turns or self._recording or self._reads, seat
        if self._copy:
            state = self._copy(state)
        stop, deadline, timed = limits.stop, limits.deadline, limits.seconds < math.inf
        while not state.is_terminal and steps < depth:
            if stop._set or (timed and perf_counter_ns() >= deadline):
                break
            if steps < steered and guide and state.player != seat and draw() < guide.trust:
                action = self._steered_action(state, rng, guide)
            elif policy is None:
                actions = legal_actions(state)
                if type(actions) is not list or not actions:
                    actions = as_actions(actions, state)
                action = actions[int(draw() * len(actions))]
            else:
                action = policy(state, rng)
            if watched:
                mover = state.player
                if self._recording:
                    self._note(mover, action)
            if change:
                change(state, action, rng)
            else:
                state = apply(state, action, rng)
            steps += 1
            if watched and not state.is_terminal and state.player != mover:
                if state.player == seat:
                    for read in self._reads:
                        read(self._own(state))
                if not (turns := turns - 1):
                    break
        return state, steps

    def _steered_action(self, state: S, rng: random.Random, guide: LearnedBias) -> A:
        actions: Sequence[A] = self._legal_actions(state)
        priors = self.priors(state, actions)
        guide.steer(state, actions, priors)
        return rng.choices(actions, priors.tolist())[0]

    def _own(self, state: Any) -> Any:
        """The game's own state, also where a staged form of it is searched."""
        return state._wrapped if hasattr(self.game, "_wrapped") else state

    def _note(self, player: int, action: A) -> None:
        wanted = player == self._seat or self._wanted == ALL_ACTIONS
        self._recording = wanted and len(self._trail) < MAX_TRAIL
        if self._recording:
            self._trail.append((player, self.code(action)))

    def _give_credit(self, in_tree: int) -> None:
        trail, count = self.features.trail, len(self._trail)
        trail["length"], trail["playout_start"] = count, in_tree
        if count:
            trail["players"][:count], trail["actions"][:count] = zip(*self._trail, strict=True)
            self._trail.clear()
        for function, record in self.features.credits:
            self._credit(function, record, self.features.trail_address, self._handle)
