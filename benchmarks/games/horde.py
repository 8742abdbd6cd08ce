"""A few veterans against a horde, on hexagons, with nothing to win but the fight.

A side's fighters act in a fixed order, and each walks and then strikes.
"""

from tacticai import ForwardModel

AROUND = ((1, 0), (1, -1), (0, -1), (-1, 0), (-1, 1), (0, 1))
# health, the sides of its damage die, movement and reach
BREEDS = {
    "guard": (16, 6, 2, 1),
    "ranger": (9, 5, 2, 3),
    "goblin": (6, 4, 3, 1),
    "slinger": (5, 3, 2, 2),
    "troll": (18, 8, 2, 1),
}
ARMIES = (["guard"] * 11 + ["ranger"] * 8, ["goblin"] * 17 + ["slinger"] * 8 + ["troll"] * 6)
RADIUS, TURNS = 10, 30


def hexes(a, b):
    dq, dr = a[0] - b[0], a[1] - b[1]
    return (abs(dq) + abs(dr) + abs(dq + dr)) // 2


class Fight:
    def __init__(self, fighters, player):
        self.fighters = fighters  # By number: side, breed, cell and health.
        self.player, self.turn, self.has_walked = player, 0, False
        self.waiting = self.side(player)

    def side(self, side):
        return [number for number, fighter in self.fighters.items() if fighter[0] == side]

    @property
    def is_terminal(self):
        return self.turn >= TURNS or len({fighter[0] for fighter in self.fighters.values()}) < 2

    def copy(self):
        twin = Fight.__new__(Fight)
        twin.__dict__.update(self.__dict__, fighters=dict(self.fighters))
        return twin


class Horde(ForwardModel):
    feature_roles = {"distance": "hexes"}

    def __init__(self):
        span = range(-RADIUS, RADIUS + 1)
        rocks = {(0, 0), (0, 1), (1, -4), (0, -4), (-1, 5), (-2, 5), (3, 2), (-3, -2)}
        self.ground = {
            (q, r) for q in span for r in span if hexes((q, r), (0, 0)) <= RADIUS
        } - rocks

    def initial_state(self, rng):
        fighters = {}
        for side, army in enumerate(ARMIES):
            camp = sorted(it for it in self.ground if (2 * it[0] + it[1]) * (2 * side - 1) >= 9)
            for breed, cell in zip(army, rng.sample(camp, len(army)), strict=True):
                fighters[len(fighters)] = (side, breed, cell, BREEDS[breed][0])
        return Fight(fighters, rng.randrange(2))

    def legal_actions(self, state):
        side, breed, cell, _ = state.fighters[state.waiting[0]]
        if state.has_walked:
            return [("hold", None)] + [
                ("strike", number)
                for number, other in state.fighters.items()
                if other[0] != side and hexes(cell, other[2]) <= BREEDS[breed][3]
            ]
        taken, cells, edge = {fighter[2] for fighter in state.fighters.values()}, [cell], [cell]
        for _ in range(BREEDS[breed][2]):
            near = {(q + dq, r + dr) for q, r in edge for dq, dr in AROUND}
            edge = sorted(near & self.ground - taken)
            taken.update(edge)
            cells += edge
        return [("walk", each) for each in cells]

    def apply(self, state, action, rng):
        state, (verb, what) = state.copy(), action
        side, breed, _, health = state.fighters[number := state.waiting[0]]
        if verb == "walk":
            state.fighters[number], state.has_walked = (side, breed, what, health), True
            return state
        if verb == "strike":
            *same, left = state.fighters[what]
            state.fighters[what] = (*same, left := left - rng.randint(1, BREEDS[breed][1]))
            if left <= 0:
                del state.fighters[what]
        state.waiting, state.has_walked = state.waiting[1:], False
        if not state.waiting:
            state.player, state.turn = 1 - side, state.turn + 1
            state.waiting = state.side(1 - side)
        return state

    def returns(self, state):
        sides = {fighter[0] for fighter in state.fighters.values()}
        return (1, -1) if sides == {0} else (-1, 1) if sides == {1} else (0, 0)

    def material(self, state):
        worth = [0, 0]
        for side, breed, _, health in state.fighters.values():
            worth[side] += BREEDS[breed][1] + health
        lead = (worth[0] - worth[1]) / sum(worth)
        return lead, -lead

    def script(self, state, rng):
        """Keep the weapon's reach from the nearest foe, and strike the weakest."""
        side, breed, _, _ = state.fighters[state.waiting[0]]
        foes, reach = [it for it in state.fighters.values() if it[0] != side], BREEDS[breed][3]

        def worth(action):
            verb, what = action
            if verb != "walk":
                return -99 if what is None else -state.fighters[what][3]
            far, health = min((hexes(what, foe[2]), foe[3]) for foe in foes)
            return -abs(far - reach) - (far > reach) - health / 20

        return max(self.legal_actions(state), key=lambda action: worth(action) + rng.random() / 50)

    def roster(self, state):
        return [(n, side, at, breed, hp) for n, (side, breed, at, hp) in state.fighters.items()]

    def intent(self, state, action):
        verb, what = action
        return verb, state.waiting[0], *((what, None) if verb == "walk" else (None, what))

    def only(self, state, ids):
        state = state.copy()
        state.fighters = {n: fighter for n, fighter in state.fighters.items() if n in ids}
        state.waiting = [number for number in state.waiting if number in ids]
        return state
