"""Playouts in a game's coarse model, and bare playouts of any kernel."""

import random
from collections.abc import Callable, Sequence
from typing import Any, Self

import numba
import numpy as np
from numba import types

from tacticai.capabilities import Abstraction, require
from tacticai.errors import InvalidOptionError, ModelError
from tacticai.game import ForwardModel
from tacticai.kernel.compiler import Record, compiled, native
from tacticai.kernel.model import KernelModel
from tacticai.kernel.primitives import RNG, array_at, new_rng, random_below
from tacticai.kernel.rules import (
    BOUND,
    GAME_OVER,
    RULES,
    Floats,
    Ints,
    address_of,
    call_abstract,
    call_apply,
    call_legal_actions,
    call_playout_action,
    call_values,
)
from tacticai.rules.contract import check_model, checked_actions, checked_values
from tacticai.rules.methods import methods_of
from tacticai.search.features.base import Feature
from tacticai.search.options import SearchOptions

MAX_STEPS = 10_000
"""Of an abstract playout. After that it is scored like any playout that is cut off."""

COARSE_SHARE = 0.3
"""Of the value, beside the game's heuristic. A coarse result jumps where that is smooth."""

COARSE = np.dtype(
    [
        ("abstract", BOUND),  # its address is 0 if the state is already in place
        ("heuristic", BOUND),  # of the full game; its address is 0 if it has no share
        ("rules", RULES),
        ("state", np.intp),
        ("actions", np.intp),
        ("room", np.int64),
        ("guess", np.intp),
        ("share", np.float64),
    ]
)

_RNG = numba.from_dtype(RNG)
SIMULATE = types.none(numba.from_dtype(COARSE), types.intp, types.float64[::1], _RNG)
PLAY_ON = types.int64(numba.from_dtype(RULES), types.intp, types.int64[::1], types.int64, _RNG)


@compiled
def play_on(rules: Record, state: int, actions: Ints, limit: int, rng: Record) -> int:
    """Play up to so many steps, by the kernel's playout policy or at random, and count them."""
    player, policy, legal = array_at(state, 1, np.int64), rules.playout_action, rules.legal_actions
    steps = 0
    while player[0] != GAME_OVER and steps < limit:
        if policy.address:
            action = call_playout_action(policy.address, policy.data, state, actions, rng)
        else:
            count = call_legal_actions(legal.address, legal.data, state, actions)
            if not 1 <= count <= len(actions):
                raise ModelError("legal_actions must give from 1 to max_actions actions")
            action = actions[random_below(rng, count)]
        call_apply(rules.apply.address, rules.apply.data, state, action, rng)
        steps += 1
    return steps


@compiled
def simulate(coarse: Record, state: int, out: Floats, rng: Record) -> None:
    """Abstract a full state, play that out, and write the result."""
    abstract, rules = coarse.abstract, coarse.rules
    if abstract.address:
        call_abstract(abstract.address, abstract.data, state, rules.apply.data, coarse.state)
    play_on(rules, coarse.state, array_at(coarse.actions, coarse.room, np.int64), MAX_STEPS, rng)
    over = array_at(coarse.state, 1, np.int64)[0] == GAME_OVER
    score = rules.returns if over else rules.heuristic
    for player in range(len(out)):
        out[player] = 0.0
    if score.address:
        call_values(score.address, score.data, coarse.state, out)
    if coarse.heuristic.address:
        guess = array_at(coarse.guess, len(out), np.float64)
        call_values(coarse.heuristic.address, coarse.heuristic.data, state, guess)
        for player in range(len(out)):
            out[player] += (1 - coarse.share) * (guess[player] - out[player])


def is_compiled_abstraction(game: Any) -> bool:
    """Whether both the abstracting and the coarse rules are in kernels."""
    return (
        isinstance(game, KernelModel)
        and game.kernel.abstract is not None
        and isinstance(getattr(game, "abstract_model", None), KernelModel)
    )


class Simulator:
    """Abstract playouts of one game, with working space for one thread."""

    _guess: Floats

    def __init__(self, game: Any, calibration: object = None, model: Any = None) -> None:
        require(game, Abstraction, "abstract simulation")
        self.game, self.model = game, model or game.abstract_model
        self._heuristic: Callable[[Any], Sequence[float]] | None = None
        self._share: float = getattr(self.model, "_coarse_share", COARSE_SHARE)
        check_model(self.model)
        if self.model.num_players != game.num_players:
            raise ModelError("abstract_model must have as many players as the game")
        if calibration is not None:
            if not hasattr(self.model, "calibrated"):
                raise InvalidOptionError("this abstract_model takes no calibration", "calibration")
            self.model = self.model.calibrated(calibration)
        if isinstance(self.model, KernelModel):
            kernel = self.model.kernel
            self.native = native(simulate, SIMULATE)
            self.words, self.state = kernel.new_state()
            self._actions = np.empty(kernel.max_actions, np.int64)
            self.record = record = np.zeros(1, COARSE)[0]
            record["rules"], record["state"] = kernel._rules(), self.words.ctypes.data
            record["share"] = self._share
            record["actions"], record["room"] = self._actions.ctypes.data, kernel.max_actions
            if is_compiled_abstraction(game):
                write = game.kernel._compile_abstract(kernel)
                record["abstract"] = (write.address, address_of(game.kernel.data))

    @classmethod
    def of(cls, game: Any, options: SearchOptions) -> Self:
        """Unless ``exact_steps`` is set, the game's heuristic keeps a share of the value."""
        simulator = cls(game, options.calibration)
        if options.heuristic and options.exact_steps is None:
            if is_compiled_abstraction(game) and "heuristic" in game.kernel.functions:
                simulator._guess = guess = np.zeros(game.num_players)
                simulator.record["heuristic"] = game.kernel._rules()["heuristic"]
                simulator.record["guess"] = guess.ctypes.data
            else:
                simulator._heuristic = methods_of(game).heuristic
        return simulator

    def __call__(self, state: Any, rng: random.Random) -> Sequence[float]:
        """The result of one abstract playout from a full state."""
        values = self._play(state, rng)
        if not self._heuristic:
            return values
        guess = checked_values(self._heuristic(state), "heuristic", len(values), state)
        return [a + self._share * (b - a) for a, b in zip(guess, values, strict=True)]

    def _play(self, state: Any, rng: random.Random) -> Sequence[float]:
        game, model = self.game, self.model
        if not isinstance(model, KernelModel):
            return play_plainly(model, game.abstract(state), rng, MAX_STEPS)[1]
        if is_compiled_abstraction(game):
            full = game._pack(state)
            address = address_of(full)
        else:
            address = 0
            self.words.fill(0)
            model.pack_state(game.abstract(state), self.state)
        out = np.zeros(game.num_players)
        self.native.call(self.record, address, out, new_rng(rng.getrandbits(64)))
        return checked_values(out.tolist(), "the abstract model", game.num_players, state)


class AbstractPlayouts(Feature):
    """Finishes each playout in the coarse model."""

    def __init__(self, game: Any, options: SearchOptions) -> None:
        self.leaf_value = self._simulator = Simulator.of(game, options)

    @staticmethod
    def is_wanted(options: SearchOptions) -> bool:
        return bool(options.evaluator == "abstract")

    @staticmethod
    def needs_python(game: Any, options: SearchOptions) -> str | None:
        return None if is_compiled_abstraction(game) else "the abstraction is not in the kernel"

    def link(self, links: Record) -> None:
        links["leaf_value"] = (self._simulator.native.address, address_of(self._simulator.record))


def play_plainly(
    game: ForwardModel[Any, Any], state: Any, rng: random.Random, limit: int
) -> tuple[Any, Sequence[float], int]:
    """The twin of `play_on`. Returns the last state, its value, and the steps."""
    policy, steps = getattr(game, "playout_action", None), 0
    while not state.is_terminal and steps < limit:
        action = policy(state, rng) if policy else rng.choice(checked_actions(game, state))
        state, steps = game.apply(state, action, rng), steps + 1
    name = "returns" if state.is_terminal else "heuristic"
    values = getattr(game, name)(state) if hasattr(game, name) else (0.0,) * game.num_players
    return state, checked_values(values, name, game.num_players, state), steps
