"""Two armies of stacks meet on hexes, and act in order of initiative, so the sides interleave.

The state is made of attrs classes, with the burning ground in a NumPy array. Each kind of action
is a class of its own. This game is held out: see the package's docstring.
"""

import math

import attrs
import numpy as np

from tacticai import ForwardModel

WIDTH, HEIGHT = 11, 7
ROCKS = {(5, 1), (4, 3), (6, 3), (5, 5)}
ROUNDS = 7
FIREBALL, BURN, MENDING = 20, 8, 24


@attrs.frozen
class Creature:
    name: str
    health: int
    damage: tuple[int, int]
    speed: int
    initiative: int
    value: int
    shoots: bool = False
    casts: bool = False


ARMY = [
    (Creature("bowman", 7, (1, 3), 4, 9, 10, shoots=True), 10),
    (Creature("pikeman", 10, (1, 3), 4, 7, 8), 14),
    (Creature("warlock", 14, (2, 4), 4, 8, 24, casts=True), 4),
    (Creature("ogre", 36, (6, 10), 4, 5, 30), 4),
    (Creature("wolf", 9, (2, 4), 7, 12, 11), 9),
]


@attrs.frozen
class Stack:
    id: int
    side: int
    creature: Creature
    hex: tuple[int, int]
    health: int
    full_health: int
    can_retaliate: bool = True
    defending: bool = False

    @property
    def count(self):
        return math.ceil(self.health / self.creature.health)


@attrs.frozen
class Field:
    stacks: tuple[Stack, ...]
    queue: tuple[int, ...]  # The stacks that have yet to act in this round.
    fire: np.ndarray  # For how many more rounds each hex burns.
    mana: tuple[int, int]
    round: int

    def stack(self, id):
        return next(stack for stack in self.stacks if stack.id == id)

    @property
    def player(self):
        return self.stack(self.queue[0]).side if self.queue else 0

    @property
    def is_terminal(self):
        return self.round >= ROUNDS or len({stack.side for stack in self.stacks}) < 2


@attrs.frozen
class March:
    to: tuple[int, int]


@attrs.frozen
class Charge:
    to: tuple[int, int]
    target: int


@attrs.frozen
class Shoot:
    target: int


@attrs.frozen
class Fireball:
    at: tuple[int, int]


@attrs.frozen
class Mend:
    target: int


@attrs.frozen
class Defend:
    pass


def neighbours(hex):
    """Odd rows are shifted half a hex to the right."""
    x, y = hex
    left = x - 1 + y % 2
    around = [(x - 1, y), (x + 1, y)] + [(left + dx, y + dy) for dx in (0, 1) for dy in (-1, 1)]
    return [(x, y) for x, y in around if 0 <= x < WIDTH and 0 <= y < HEIGHT and (x, y) not in ROCKS]


def distance(a, b):
    dq, dr = (a[0] - a[1] // 2) - (b[0] - b[1] // 2), a[1] - b[1]
    return (abs(dq) + abs(dr) + abs(dq + dr)) // 2


def initiative_order(stacks, round):
    """The sides take it in turns to win ties."""
    ranked = sorted(stacks, key=lambda s: (-s.creature.initiative, (s.id + round) % 2))
    return tuple(stack.id for stack in ranked)


def harm(attacker, target, roll):
    far = distance(attacker.hex, target.hex) > 5
    return max(int(attacker.count * roll * (0.5 if far else 1) * (1 - 0.4 * target.defending)), 1)


def army_value(state, side):
    return sum(
        s.creature.value * s.health / s.creature.health for s in state.stacks if s.side == side
    )


class Hexfire(ForwardModel):
    """Destroy the other army, or have the stronger one after seven rounds."""

    feature_roles = {"distance": "odd rows"}

    def initial_state(self, rng):
        stacks, first = [], rng.randrange(2)
        for side in (0, 1):
            rows = rng.sample(range(HEIGHT), len(ARMY))
            for n, ((creature, count), y) in enumerate(zip(ARMY, rows, strict=True)):
                health, id = creature.health * count, 2 * n + (side + first) % 2
                stacks.append(Stack(id, side, creature, (side * (WIDTH - 1), y), health, health))
        fire = np.zeros((WIDTH, HEIGHT), dtype=np.int8)
        return Field(tuple(stacks), initiative_order(stacks, 0), fire, (3, 3), 0)

    def reachable(self, state, stack):
        taken = {other.hex for other in state.stacks}
        found, frontier = [stack.hex], [stack.hex]
        for _ in range(stack.creature.speed):
            steps = [to for hex in frontier for to in neighbours(hex)]
            frontier = [to for to in dict.fromkeys(steps) if to not in taken and to not in found]
            found += frontier
        return found

    def legal_actions(self, state):
        stack = state.stack(state.queue[0])
        foes = [other for other in state.stacks if other.side != stack.side]
        actions = [Defend()]
        for to in self.reachable(state, stack):
            if to != stack.hex:
                actions.append(March(to))
            actions += [Charge(to, foe.id) for foe in foes if distance(to, foe.hex) == 1]
        if any(distance(stack.hex, foe.hex) == 1 for foe in foes):
            return actions
        if stack.creature.shoots:
            actions += [Shoot(foe.id) for foe in foes]
        if stack.creature.casts and state.mana[stack.side] > 0:
            near_foes = {hex for foe in foes for hex in [foe.hex, *neighbours(foe.hex)]}
            actions += [Fireball(at) for at in sorted(near_foes) if distance(stack.hex, at) <= 6]
            hurt = [s for s in state.stacks if s.side == stack.side and s.health < s.full_health]
            actions += [Mend(friend.id) for friend in hurt]
        return actions

    def apply(self, state, action, rng):
        stacks = {stack.id: stack for stack in state.stacks}
        fire, mana, me = state.fire.copy(), list(state.mana), state.queue[0]

        def change(id, **fields):
            stacks[id] = attrs.evolve(stacks[id], **fields)

        def hit(attacker, target):
            roll = rng.randint(*stacks[attacker].creature.damage)
            left = stacks[target].health - harm(stacks[attacker], stacks[target], roll)
            change(target, health=left)

        change(me, defending=isinstance(action, Defend))
        match action:
            case March(to):
                change(me, hex=to)
            case Charge(to, target):
                change(me, hex=to)
                hit(me, target)
                if stacks[target].health > 0 and stacks[target].can_retaliate:
                    change(target, can_retaliate=False)
                    hit(target, me)
            case Shoot(target):
                hit(me, target)
            case Fireball(at):
                mana[stacks[me].side] -= 1
                for hex in [at, *neighbours(at)]:
                    fire[hex] = 2
                for stack in state.stacks:
                    if distance(stack.hex, at) <= 1:
                        change(stack.id, health=stack.health - FIREBALL)
            case Mend(target):
                mana[stacks[me].side] -= 1
                friend = stacks[target]
                change(target, health=min(friend.health + MENDING, friend.full_health))
        if fire[stacks[me].hex]:
            change(me, health=stacks[me].health - BURN)

        alive = [stack for stack in stacks.values() if stack.health > 0]
        queue = tuple(id for id in state.queue[1:] if stacks[id].health > 0)
        if queue:
            return Field(tuple(alive), queue, fire, tuple(mana), state.round)
        rested, round = tuple(attrs.evolve(s, can_retaliate=True) for s in alive), state.round + 1
        return Field(
            rested, initiative_order(rested, round), (fire - 1).clip(0), tuple(mana), round
        )

    def returns(self, state):
        lead = army_value(state, 0) - army_value(state, 1)
        return (1, -1) if lead > 0 else (-1, 1) if lead < 0 else (0, 0)

    def roster(self, state):
        return [(s.id, s.side, s.hex, s.creature.name, s.health) for s in state.stacks]

    def intent(self, state, action):
        target = getattr(action, "target", None)
        if isinstance(action, Fireball):
            target = next((s.id for s in state.stacks if s.hex == action.at), None)
        return type(action).__name__, state.queue[0], getattr(action, "to", None), target

    def material(self, state):
        own, other = army_value(state, 0), army_value(state, 1)
        lead = (own - other) / (own + other)
        return lead, -lead

    def script(self, state, rng):
        """Destroy the most value for the least lost; else close in, and keep out of the fire."""
        stack = state.stack(state.queue[0])
        foes = [other for other in state.stacks if other.side != stack.side]

        def cost(victim, damage):
            return min(damage, victim.health) * victim.creature.value / victim.creature.health

        def mean_harm(attacker, target):
            return harm(attacker, target, sum(attacker.creature.damage) / 2)

        def gain(action):
            match action:
                case Shoot(target):
                    return cost(state.stack(target), mean_harm(stack, state.stack(target)))
                case Charge(to, target):
                    foe, moved = state.stack(target), attrs.evolve(stack, hex=to, defending=False)
                    dealt = mean_harm(moved, foe)
                    left = attrs.evolve(foe, health=foe.health - dealt)
                    reply = mean_harm(left, moved) if left.health > 0 and foe.can_retaliate else 0
                    silences = foe.creature.shoots or foe.creature.casts
                    return 5 + cost(foe, dealt) - cost(stack, reply) / 2 + 6 * silences
                case Fireball(at):
                    caught = [s for s in state.stacks if distance(s.hex, at) <= 1]
                    return (
                        sum(cost(s, FIREBALL) * (-1, 1)[s.side != stack.side] for s in caught) - 12
                    )
                case Mend(target):
                    friend = state.stack(target)
                    return cost(friend, min(MENDING, friend.full_health - friend.health)) - 12
                case March(to):
                    return -min(distance(to, foe.hex) for foe in foes)
            return 0.5 - min(distance(stack.hex, foe.hex) for foe in foes)

        def worth(action):
            burns = state.fire[getattr(action, "to", stack.hex)] > 0
            return gain(action) - burns * cost(stack, BURN) + rng.random() / 4

        return max(self.legal_actions(state), key=worth)
