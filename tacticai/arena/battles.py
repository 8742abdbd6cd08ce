"""Positions whose results in the full game are known: from its simulator, or from replays."""

import random
import time
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from tacticai import storage
from tacticai.arena.match import MAX_MOVES
from tacticai.arena.recorded import open_replays
from tacticai.arena.replay import Replay
from tacticai.kernel.compiler import native
from tacticai.kernel.model import KernelModel
from tacticai.kernel.primitives import new_rng
from tacticai.kernel.rules import address_of
from tacticai.search.features import abstraction
from tacticai.tactics.campaign import Armies

LATEST = 0.6
"""Positions come from this share of a game: its opening and its middle."""

MOST_LOPSIDED = 1.3
"""The strongest army of a position is at most so many times the next."""

POSITIONS_A_REPLAY = 4
_TRIES = 20


@attrs.frozen
class Battle:
    """A position, and how it ended."""

    state: Any
    armies: Armies
    wins: Any  # [teams], the share of endings that each won, with a draw split between them
    survivors: Any  # [teams], on average
    source: int  # the game that it was taken from


class FullGame:
    """Plays a game by its playout policy, in compiled code if it has a kernel."""

    def __init__(self, game: Any) -> None:
        self.game = game
        self.seconds = 0.0
        """That the last playout took."""
        if isinstance(game, KernelModel):
            self._play_on = native(abstraction.play_on, abstraction.PLAY_ON).call
            self._rules = game.kernel._rules()
            self._actions = np.empty(game.kernel.max_actions, np.int64)

    def play(self, state: Any, seed: int, limit: int = MAX_MOVES) -> tuple[Any, int]:
        """The state after up to so many steps, and their number."""
        game = self.game
        if isinstance(game, KernelModel):
            record, dice = game._pack(state), new_rng(seed)
            address, started = address_of(record), time.perf_counter()
            steps = self._play_on(self._rules, address, self._actions, limit, dice)
            self.seconds = time.perf_counter() - started
            return game.unpack_state(record), steps
        started = time.perf_counter()
        state, _, steps = abstraction.play_plainly(game, state, random.Random(seed), limit)
        self.seconds = time.perf_counter() - started
        return state, steps


def simulate_battles(game: Any, count: int, repeats: int, rng: random.Random) -> list[Battle]:
    """Up to so many positions, each from a game of its own, and each played out many times."""
    full, battles = FullGame(game), []
    begin = getattr(game, "random_battle", game.initial_state)
    for source in range(count * _TRIES):
        start, seed = begin(rng), rng.getrandbits(63)
        state, _ = full.play(start, seed, int(rng.uniform(0, LATEST) * full.play(start, seed)[1]))
        if not state.is_terminal and _is_close(game, armies := game.abstract(state)):
            ends = [full.play(state, rng.getrandbits(63))[0] for _ in range(repeats)]
            battles.append(_battle(game, state, armies, ends, source))
        if len(battles) == count:
            break
    return battles


def read_battles(
    game: Any, replays: Iterable[Replay | storage.FilePath], rng: random.Random
) -> list[Battle]:
    """A few positions of each finished game, with the one ending that it had."""
    battles = []
    for source, (_, _, states, _) in enumerate(open_replays(game, replays)):
        early = states[: int(LATEST * len(states))] if states[-1].is_terminal else []
        for state in rng.sample(early, min(POSITIONS_A_REPLAY, len(early))):
            if _is_close(game, armies := game.abstract(state)):
                battles.append(_battle(game, state, armies, states[-1:], source))
    return battles


def totals(armies: Armies, number: int) -> list[float]:
    """For each team, the sum of one of the numbers of its stacks."""
    return [sum(stack[number] for stack in stacks) for stacks in armies.stacks]


KIND, COUNT, HEALTH = 1, 2, 3


def _is_close(game: Any, armies: Armies) -> bool:
    """A unit's strength is the geometric mean of its health and its firepower."""
    kinds = game.abstract_model.kinds
    strengths = sorted(
        sum((stack[HEALTH] * kinds[int(stack[KIND])].firepower) ** 0.5 for stack in stacks)
        for stacks in armies.stacks
    )
    return len(strengths) == 1 or bool(strengths[-1] <= MOST_LOPSIDED * strengths[-2])


def _battle(game: Any, state: Any, armies: Armies, ends: Sequence[Any], source: int) -> Battle:
    returns = np.array(
        [game.returns(end) if end.is_terminal else [0] * game.num_players for end in ends]
    )
    best = returns == returns.max(axis=1, keepdims=True)
    wins = (best / best.sum(axis=1, keepdims=True)).mean(axis=0)
    survivors = np.mean([totals(game.abstract(end), COUNT) for end in ends], axis=0)
    return Battle(state, armies, wins, survivors, source)
