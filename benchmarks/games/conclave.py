"""Two towers summon creatures from a hand of cards. Only the draw is left to chance."""

from dataclasses import dataclass, replace

from tacticai import ForwardModel

WIDTH, HEIGHT, TURNS = 7, 5, 20
# cost, health, attack, steps and range
CARDS = {
    "imp": (1, 2, 2, 2, 1),
    "golem": (3, 7, 2, 1, 1),
    "witch": (3, 3, 2, 1, 3),
    "lancer": (4, 5, 4, 2, 1),
    "drake": (6, 8, 5, 2, 2),
}
BOLT_COST, BOLT_HARM, TOWER_HEALTH = 2, 3, 18
DECK = [*CARDS, "imp", "golem", "bolt"]


def reach(a, b):
    return max(abs(a[0] - b[0]), abs(a[1] - b[1]))


def within(cell, steps):
    xs = range(max(cell[0] - steps, 0), min(cell[0] + steps + 1, WIDTH))
    ys = range(max(cell[1] - steps, 0), min(cell[1] + steps + 1, HEIGHT))
    return [(x, y) for x in xs for y in ys]


@dataclass(frozen=True)
class Creature:
    number: int
    master: int
    card: str
    square: tuple[int, int]
    life: int
    tired: bool = True


@dataclass(frozen=True)
class Duel:
    creatures: tuple[Creature, ...]  # Numbers 0 and 1 are the towers.
    hands: tuple[tuple[str, ...], ...]
    mana: int
    player: int
    turn: int = 0
    summoned: int = 2

    @property
    def towers(self):
        return [sum(it.life for it in self.creatures if it.number == side) for side in (0, 1)]

    @property
    def is_terminal(self):
        return self.turn >= TURNS or 0 in self.towers


@dataclass(frozen=True)
class Summon:
    card: str
    square: tuple[int, int]


@dataclass(frozen=True)
class Bolt:
    victim: int


@dataclass(frozen=True)
class Advance:
    creature: int
    square: tuple[int, int]
    victim: int | None = None


@dataclass(frozen=True)
class Pass:
    pass


class Conclave(ForwardModel):
    """Break the other's tower, or have the sounder one after ten rounds."""

    def initial_state(self, rng):
        towers = [Creature(it, it, "tower", (6 * it, 2), TOWER_HEALTH) for it in (0, 1)]
        hands = tuple(tuple(sorted(rng.choices(DECK, k=3))) for _ in (0, 1))
        return Duel(tuple(towers), hands, 2, rng.randrange(2))

    def legal_actions(self, state):
        me, taken = state.player, {it.square for it in state.creatures}
        foes, actions = [it for it in state.creatures if it.master != me], [Pass()]
        for card in sorted(set(state.hands[me])):
            if card == "bolt":
                actions += [Bolt(it.number) for it in foes if state.mana >= BOLT_COST]
            elif CARDS[card][0] <= state.mana:
                actions += [Summon(card, at) for at in within((6 * me, 2), 1) if at not in taken]
        for creature in state.creatures:
            if creature.master == me and not creature.tired:
                *_, steps, far = CARDS[creature.card]
                for at in within(creature.square, steps):
                    if at == creature.square or at not in taken:
                        victims = [it.number for it in foes if reach(at, it.square) <= far]
                        actions += [Advance(creature.number, at, it) for it in (None, *victims)]
        return actions

    def apply(self, state, action, rng):
        me, hands = state.player, [list(it) for it in state.hands]
        creatures, changes = {it.number: it for it in state.creatures}, {}

        def hurt(number, harm):
            creatures[number] = replace(creatures[number], life=creatures[number].life - harm)

        match action:
            case Pass():
                hands[1 - me] += [rng.choice(DECK)] * (len(hands[1 - me]) < 5)
                creatures = {n: replace(it, tired=n < 2) for n, it in creatures.items()}
                changes = {
                    "player": 1 - me,
                    "turn": state.turn + 1,
                    "mana": min(3 + state.turn // 3, 7),
                }
            case Summon(card, square):
                hands[me].remove(card)
                creatures[state.summoned] = Creature(
                    state.summoned, me, card, square, CARDS[card][1]
                )
                changes = {"mana": state.mana - CARDS[card][0], "summoned": state.summoned + 1}
            case Bolt(victim):
                hands[me].remove("bolt")
                hurt(victim, BOLT_HARM)
                changes = {"mana": state.mana - BOLT_COST}
            case Advance(number, square, victim):
                creatures[number] = replace(creatures[number], square=square, tired=True)
                if victim is not None:
                    hurt(victim, CARDS[creatures[number].card][2])
        living = tuple(it for it in creatures.values() if it.life > 0)
        return replace(
            state, creatures=living, hands=tuple(tuple(sorted(it)) for it in hands), **changes
        )

    def returns(self, state):
        own, other = state.towers
        return (1, -1) if own > other else (-1, 1) if own < other else (0, 0)

    def roster(self, state):
        return [(it.number, it.master, it.square, it.card, it.life) for it in state.creatures]

    def intent(self, state, action):
        match action:
            case Summon(card, square):
                return f"summon {card}", None, square, None
            case Bolt(victim):
                return "bolt", None, None, victim
            case Advance(number, square, victim):
                return "fly" if victim is None else "attack", number, square, victim
        return "pass", None, None, None

    def material(self, state):
        worth = [0, 0]
        for it in state.creatures:
            worth[it.master] += it.life + (CARDS[it.card][2] if it.card in CARDS else 0)
        lead = (worth[0] - worth[1]) / sum(worth)
        return lead, -lead

    def script(self, state, rng):
        """Kill what can be killed, strike the dearest, march on the tower, and summon the best."""
        creatures, goal = {it.number: it for it in state.creatures}, (6 - 6 * state.player, 2)

        def blow(number, harm):
            victim = creatures[number]
            price = CARDS[victim.card][0] if victim.card in CARDS else 2
            return price + (victim.life <= harm) * (100 if number < 2 else 10)

        def worth(action):
            match action:
                case Summon(card, square):
                    return 2 * CARDS[card][0] - reach(square, goal) / 9
                case Bolt(victim):
                    return blow(victim, BOLT_HARM) - 6
                case Advance(_, square, None):
                    return 20 - reach(square, goal)
                case Advance(number, square, victim):
                    harm = CARDS[creatures[number].card][2]
                    return 30 + blow(victim, harm) + reach(square, creatures[victim].square)
            return 0

        return max(self.legal_actions(state), key=lambda action: worth(action) + rng.random() / 9)
