"""Three crews dig for gold on one island, and rob each other.

A turn has four action points, to spend on any pirates. The state is made of plain mutable objects,
which `apply` copies and then changes.
"""

import copy
from typing import NamedTuple

from benchmarks.games.squares import apart, flood
from tacticai import ForwardModel

ISLAND = [
    "#.......#",
    "...#.....",
    "......#..",
    ".#.......",
    ".........",
    ".......#.",
    "..#......",
    ".....#...",
    "#.......#",
]
LANDINGS = [[(4, 0), (3, 0), (5, 0)], [(0, 7), (0, 6), (1, 7)], [(8, 7), (8, 6), (7, 7)]]
CACHES = [[(1, 2), (2, 2), (2, 3)], [(7, 2), (6, 3), (7, 3)], [(4, 7), (4, 6), (3, 7)]]
HOARD = (4, 4)
RANKS = {
    "captain": {"health": 9, "speed": 3, "reach": 1, "aim": 3, "damage": 5, "spade": 0},
    "gunner": {"health": 6, "speed": 3, "reach": 3, "aim": 4, "damage": 3, "spade": 0},
    "deckhand": {"health": 6, "speed": 4, "reach": 1, "aim": 3, "damage": 3, "spade": 1},
}
ACTION_POINTS = 4
ROUNDS = 7
PLUNDER = 4


class Pirate:
    def __init__(self, crew, rank, cell):
        self.crew = crew
        self.rank = rank
        self.cell = cell
        self.health = RANKS[rank]["health"]
        self.has_fought = False
        self.has_dug = False


class Raid:
    def __init__(self, pirates, buried, player):
        self.pirates = pirates
        self.buried = buried
        self.gold = [0, 0, 0]
        self.player = player
        self.points = ACTION_POINTS
        self.turn = 0

    @property
    def is_terminal(self):
        return self.turn >= 3 * ROUNDS or len({pirate.crew for pirate in self.pirates}) < 2

    def clone(self):
        twin = copy.copy(self)
        twin.pirates = [copy.copy(pirate) for pirate in self.pirates]
        twin.buried = dict(self.buried)
        twin.gold = list(self.gold)
        return twin

    def crew(self, number):
        return [pirate for pirate in self.pirates if pirate.crew == number]

    def pirate_at(self, cell):
        return next(pirate for pirate in self.pirates if pirate.cell == cell)

    def end_turn(self):
        for pirate in self.pirates:
            pirate.has_fought = pirate.has_dug = False
        self.points = ACTION_POINTS
        while True:
            self.turn += 1
            self.player = (self.player + 1) % 3
            if self.crew(self.player):
                break


class Order(NamedTuple):
    verb: str
    pirate: tuple[int, int] | None = None
    target: tuple[int, int] | None = None


class Raiders(ForwardModel):
    """The richest crew alive after seven rounds wins. Health breaks a tie."""

    num_players = 3
    feature_roles = {"distance": "squares"}

    def __init__(self):
        land = [(x, y) for y, row in enumerate(ISLAND) for x, c in enumerate(row) if c != "#"]
        self.steps = {cell: flood(ISLAND, cell, 99) for cell in land}

    def initial_state(self, rng):
        pirates = [
            Pirate(crew, rank, cell)
            for crew, beach in enumerate(LANDINGS)
            for rank, cell in zip(RANKS, beach, strict=True)
        ]
        buried = {rng.choice(spots): rng.randint(7, 11) for spots in CACHES}
        buried[HOARD] = 20
        return Raid(pirates, buried, rng.randrange(3))

    def legal_actions(self, state):
        orders = [Order("rest")]
        taken = [pirate.cell for pirate in state.pirates]
        rivals = [pirate.cell for pirate in state.pirates if pirate.crew != state.player]
        for pirate in state.crew(state.player):
            rank = RANKS[pirate.rank]
            for cell in flood(ISLAND, pirate.cell, rank["speed"], rivals):
                if cell not in taken:
                    orders.append(Order("walk", pirate.cell, cell))
            if not pirate.has_fought:
                for cell in rivals:
                    if apart(pirate.cell, cell) <= rank["reach"]:
                        orders.append(Order("fight", pirate.cell, cell))
            if not pirate.has_dug and pirate.cell in state.buried:
                orders.append(Order("dig", pirate.cell))
        return orders

    def apply(self, state, action, rng):
        state = state.clone()
        state.points -= 1
        if action.verb == "walk":
            state.pirate_at(action.pirate).cell = action.target
        elif action.verb == "fight":
            self.fight(state, state.pirate_at(action.pirate), state.pirate_at(action.target), rng)
        elif action.verb == "dig":
            self.dig(state, state.pirate_at(action.pirate), rng)
        if action.verb == "rest" or state.points == 0:
            state.end_turn()
        return state

    def fight(self, state, pirate, victim, rng):
        pirate.has_fought = True
        if rng.randint(1, 6) >= RANKS[pirate.rank]["aim"]:
            victim.health -= RANKS[pirate.rank]["damage"]
        if victim.health <= 0:
            state.pirates.remove(victim)
            loot = min(PLUNDER, state.gold[victim.crew])
            state.gold[victim.crew] -= loot
            state.gold[pirate.crew] += loot

    def dig(self, state, pirate, rng):
        pirate.has_dug = True
        found = min(rng.randint(1, 3) + RANKS[pirate.rank]["spade"], state.buried[pirate.cell])
        state.gold[pirate.crew] += found
        state.buried[pirate.cell] -= found
        if state.buried[pirate.cell] == 0:
            del state.buried[pirate.cell]

    def returns(self, state):
        standings = [
            (state.gold[crew], sum(p.health for p in state.crew(crew))) if state.crew(crew) else ()
            for crew in range(3)
        ]
        prize = 1 if standings.count(max(standings)) == 1 else 0
        return [prize if standing == max(standings) else -1 for standing in standings]

    def roster(self, state):
        return [(p.cell, p.crew, p.cell, p.rank, p.health) for p in state.pirates]

    def intent(self, state, action):
        if action.verb == "walk":
            return "walk", action.pirate, action.target, None
        return action.verb, action.pirate, None, action.target

    def places(self, state):
        return [(cell, None) for cell in state.buried]

    def material(self, state):
        worth = [state.gold[n] + sum(2 + p.health / 3 for p in state.crew(n)) for n in range(3)]
        best_rival = [max(worth[:n] + worth[n + 1 :]) for n in range(3)]
        return [(a - b) / (a + b) for a, b in zip(worth, best_rival, strict=True)]

    def script(self, state, rng):
        """Finish off the wounded, dig, fight the richest, and send idle hands to gold or prey."""
        mine = {pirate.cell: pirate for pirate in state.crew(state.player)}
        rivals = {pirate.cell: pirate for pirate in state.pirates if pirate.crew != state.player}
        free_gold = [cell for cell in state.buried if cell not in mine and cell not in rivals]

        def steps_to_work(pirate, cell):
            reach = RANKS[pirate.rank]["reach"]
            to_gold = [self.steps[cell][gold] for gold in free_gold]
            to_prey = [
                max(self.steps[cell][at] - reach, 0) + 2 * (at not in state.buried) + 1
                for at in rivals
            ]
            return min(to_gold + to_prey)

        def priority(order):
            if order.verb == "rest":
                return 0
            pirate = mine[order.pirate]
            rank = RANKS[pirate.rank]
            if order.verb == "dig":
                return 30 + rank["spade"]
            if order.verb == "fight":
                victim = rivals[order.target]
                kills = rank["damage"] >= victim.health
                prize = state.gold[victim.crew] / 4 + 3 * (victim.cell in state.buried)
                return 15 + 20 * kills + prize + rank["damage"] - victim.health / 2
            if pirate.cell in state.buried:
                return -10
            left = steps_to_work(pirate, order.target)
            gain = steps_to_work(pirate, pirate.cell) - left
            if order.target in free_gold:
                return 22 + state.buried[order.target] / 5 + rank["spade"]
            return 10 + gain - left / 2 if gain > 0 else -5

        return max(self.legal_actions(state), key=lambda order: priority(order) + rng.random())
