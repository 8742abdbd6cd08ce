"""One playout of a race in a game with a kernel.

It reaches the game only through addresses, so it is compiled once for all games.
"""

import numpy as np

from tacticai.errors import ModelError
from tacticai.kernel.compiler import Record, compiled, inlined
from tacticai.kernel.primitives import RNG, array_at, scramble, scratch
from tacticai.kernel.rules import (
    BOUND,
    GAME_OVER,
    RULES,
    call_apply,
    call_determinise,
    call_playout_action,
    call_values,
)
from tacticai.search.features.base import call_simulate

ACTORS = 256
"""Actions are counted within a turn for so many actors, who are told apart by a hash."""

WORKSPACE = np.dtype(
    [
        ("game", RULES),
        ("simulate", BOUND),  # the abstract playout; its address is 0 without one
        ("players", np.int64),
        ("actor_bits", np.int64),  # those of an action that say who acts
        ("words", np.int64),  # the length of the next two arrays
        ("root", np.intp),
        ("state", np.intp),
        ("room", np.int64),  # and of this one
        ("actions", np.intp),
        ("values", np.intp),
        ("dice", RNG),
        ("whim", RNG),  # for the playout policy, whose draws must not shift the dice
    ]
)


@compiled
def play(
    space: Record, action: int, seed: int, most_turns: int, most_steps: int
) -> tuple[float, int, int, bool]:
    """Gives the fields of a `Result`.

    An actor's dice depend on the seed, the turn and how often it has acted in that. So a unit
    rolls the same for all rivals, even where they change the order in which units act.
    """
    root = array_at(space.root, space.words, np.int64)
    state = array_at(space.state, space.words, np.int64)
    actions = array_at(space.actions, space.room, np.int64)
    for word in range(space.words):
        state[word] = root[word]
    seat, fill, policy = root[0], space.game.determinise, space.game.playout_action
    luck = space.whim.state = scramble(seed)
    if fill.address:
        call_determinise(fill.address, fill.data, space.state, seat, space.whim)
    acted, mover, steps, turns = scratch(ACTORS), GAME_OVER, 0, 0
    while True:
        if state[0] != mover:
            mover, luck = state[0], scramble(luck + np.uint64(1))
            space.whim.state = luck
            for actor in range(ACTORS):
                acted[actor] = 0
        if steps:
            action = call_playout_action(
                policy.address, policy.data, space.state, actions, space.whim
            )
        key = scramble((action & space.actor_bits) + 1)
        actor = np.int64(key) & ACTORS - 1  # type: ignore[assignment]
        acted[actor] += 1
        space.dice.state = scramble((luck ^ key) + np.uint64(acted[actor]))
        call_apply(space.game.apply.address, space.game.apply.data, space.state, action, space.dice)
        if not GAME_OVER <= state[0] < space.players:
            raise ModelError("apply left a player who is neither in the game nor GAME_OVER")
        ended = state[0] == GAME_OVER
        steps, turns = steps + 1, turns + (state[0] != mover and not ended)
        if ended or steps >= most_steps or 0 <= most_turns <= turns:
            space.dice.state = luck
            return _score(space, seat, ended, most_turns != 0), steps, turns, ended


@inlined
def _score(space: Record, seat: int, ended: bool, abstracts: bool) -> float:
    values = array_at(space.values, space.players, np.float64)
    score, simulate = space.game.returns if ended else space.game.heuristic, space.simulate
    values[seat] = 0.0
    if simulate.address and abstracts and not ended:
        call_simulate(simulate.address, simulate.data, space.state, values, space.dice)
    elif score.address:
        call_values(score.address, score.data, space.state, values)
    if not -1 <= values[seat] <= 1:
        raise ModelError("returns and heuristic must give numbers from -1 to 1")
    return float(values[seat])
