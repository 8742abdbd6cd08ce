"""Games and agents for the arena's tests, importable by its workers."""

import os
import random
import time
from pathlib import Path
from typing import NamedTuple

import tacticai
from tacticai.arena import Results
from tacticai.arena.match import Outcome
from tacticai.arena.results import GameRecord


class Bids(NamedTuple):
    luck: float
    bids: tuple = ()
    player: int = 0
    is_terminal: bool = False


class Auction(tacticai.ForwardModel):
    """Each player names 0, 1 or 2, and the highest wins. Alone, the return is the bid less 1."""

    def __init__(self, players=2):
        self.num_players = players

    def initial_state(self, rng):
        return Bids(rng.random())

    def legal_actions(self, state):
        return [0, 1, 2]

    def apply(self, state, action, rng):
        bids = (*state.bids, action)
        return Bids(state.luck, bids, len(bids) % self.num_players, len(bids) == self.num_players)

    def returns(self, state):
        if self.num_players == 1:
            return [state.bids[0] - 1]
        if len(set(state.bids)) == 1:
            return [0] * self.num_players
        return [1 if bid == max(state.bids) else -1 for bid in state.bids]


class Endless(Auction):
    def apply(self, state, action, rng):
        return state._replace(player=1 - state.player)


class BrokenRules(Auction):
    def apply(self, state, action, rng):
        raise KeyError("no such rule")


class Hands(NamedTuple):
    secrets: tuple
    guesses: tuple = ()

    @property
    def player(self):
        return len(self.guesses) % 2

    @property
    def is_terminal(self):
        return len(self.guesses) == 2


class Secrets(tacticai.ForwardModel):
    """Each player holds a number from 100 to 119, and has one guess at the other's."""

    def initial_state(self, rng):
        return Hands(tuple(rng.sample(range(100, 120), 2)))

    def legal_actions(self, state):
        return range(100, 120)

    def apply(self, state, action, rng):
        return state._replace(guesses=(*state.guesses, action))

    def returns(self, state):
        return [int(state.guesses[seat] == state.secrets[1 - seat]) for seat in (0, 1)]

    def view(self, state, player):
        own = tuple(it if seat == player else None for seat, it in enumerate(state.secrets))
        return state if state.is_terminal else state._replace(secrets=own)

    def determinise(self, view, player, rng):
        guess = rng.sample(range(100, 120), 2)
        return view._replace(secrets=tuple(it or guess[at] for at, it in enumerate(view.secrets)))


class Stones(NamedTuple):
    left: int = 15
    player: int = 0

    @property
    def is_terminal(self):
        return self.left == 0


class Heap(tacticai.DerivedCodec, tacticai.ForwardModel[Stones, list[int]]):
    """Who takes the last stone wins. An action is a list."""

    def __init__(self, most=3):
        self.most = most

    def initial_state(self, rng):
        return Stones()

    def legal_actions(self, state):
        return [[count] for count in range(1, min(state.left, self.most) + 1)]

    def apply(self, state, action, rng):
        return Stones(state.left - action[0], 1 - state.player)

    def returns(self, state):
        return (-1, 1) if state.player == 0 else (1, -1)


class Field(NamedTuple):
    units: tuple  # Of (player, cell, kind, health).
    player: int = 0

    @property
    def is_terminal(self):
        return len({unit[0] for unit in self.units}) < 2


class Duel(tacticai.ForwardModel):
    """A mage and a page a side, with no codec. A unit's id is its place among the living."""

    def __init__(self, spell=4):
        self.harm = {"mage": spell, "page": 1}

    def initial_state(self, rng):
        kinds = list(enumerate(self.harm))
        units = [(side, (3 * side, y), kind, 12) for side in (0, 1) for y, kind in kinds]
        return Field(tuple(units), rng.randrange(2))

    def legal_actions(self, state):
        own = [at for at, unit in enumerate(state.units) if unit[0] == state.player]
        foes = [at for at in range(len(state.units)) if at not in own]
        return [("rest", own[0], None), *(("hit", at, foe) for at in own for foe in foes)]

    def apply(self, state, action, rng):
        (_, actor, target), units = action, list(state.units)
        if target is not None and rng.random() < 0.8:
            units[target] = (*units[target][:3], units[target][3] - self.harm[units[actor][2]])
        return Field(tuple(unit for unit in units if unit[3] > 0), 1 - state.player)

    def returns(self, state):
        return (1, -1) if state.units[0][0] == 0 else (-1, 1)

    def roster(self, state):
        return [(at, *unit) for at, unit in enumerate(state.units)]

    def intent(self, state, action):
        return action[0], action[1], None, action[2]


class Fixed(tacticai.PolicyAgent):
    def __init__(self, game, *, seed=None, bid=2):
        super().__init__(game, seed=seed)
        self.bid = bid

    def choose(self, state, actions):
        return self.bid


class Learner(tacticai.PolicyAgent):
    """Bids 0 in its first two games, 1 in the next two, and 2 from then on."""

    games = 0

    def observe(self, before, action, after):
        self.games += after.is_terminal

    def choose(self, state, actions):
        return min(self.games // 2, 2)


class Spy(tacticai.Agent):
    """Tells ``log`` of each call. For use within one process."""

    def __init__(self, game, *, seed=None, log):
        super().__init__(game, seed=seed)
        self.log = log
        log(self, "built", seed)

    def new_game(self, player=None):
        self.log(self, "new_game", player)

    def decide(self, state, budget):
        self.log(self, "decide", (state, budget))
        return tacticai.Decision(1)

    def observe(self, before, action, after):
        self.log(self, "observe", after)

    def close(self):
        self.log(self, "close", None)


class Faulty(Fixed):
    """Raises in the named method."""

    def __init__(self, game, *, seed=None, method="decide", message="out of ideas"):
        super().__init__(game, seed=seed)

        def fail(*arguments):
            raise RuntimeError(message)

        setattr(self, method, fail)


class Crasher(Fixed):
    def choose(self, state, actions):
        os._exit(9)


class Gated(tacticai.PolicyAgent):
    """Plays at random. While a folder holds the file ``shut``, it waits there in some runs.

    It leaves its process id in the folder, so that a test knows who is in the middle of a game.
    """

    def __init__(self, game, *, seed=None, folder):
        super().__init__(game, seed=seed)
        self.folder = Path(folder)
        self.waits = random.Random(seed).random() < 0.25

    def choose(self, state, actions):
        if self.waits and (self.folder / "shut").exists():
            (self.folder / f"{os.getpid()}.pid").touch()
            wait_until(lambda: not (self.folder / "shut").exists())
        return self.rng.choice(actions)


def waiting_processes(folder):
    """The ids of the processes in which a `Gated` agent has come to its gate."""
    return [int(path.stem) for path in folder.glob("*.pid")]


def wait_until(condition):
    for _ in range(6000):
        if result := condition():
            return result
        time.sleep(0.02)
    raise TimeoutError("the condition never held")


def duel(returns, names=("a", "b")):
    """Results in which the first agent had ``returns[run][round]``."""
    settings = {
        "game": {"name": "duel", "options": {}},
        "agents": [{"name": name} for name in names],
        "players": 2,
        "runs": len(returns),
        "rounds": len(returns[0]),
        "seed": 0,
    }
    games = [
        GameRecord(run, round, (0, 1), Outcome((float(value), -float(value)), 1))
        for run, row in enumerate(returns)
        for round, value in enumerate(row)
    ]
    return Results(settings=settings, games=tuple(games))
