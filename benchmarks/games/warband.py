"""A role-playing battle with counter-attacks and dice. Each hero acts once in its side's turn."""

from dataclasses import dataclass, replace
from enum import Enum

from benchmarks.games.squares import apart, flood
from tacticai import ForwardModel


class Role(Enum):
    KNIGHT = "knight"
    RIDER = "rider"
    ARCHER = "archer"
    MAGE = "mage"


# health, attack, armour, movement, nearest and farthest reach
ROLES = {
    Role.KNIGHT: (14, 7, 3, 3, 1, 1),
    Role.RIDER: (11, 7, 1, 5, 1, 1),
    Role.ARCHER: (9, 7, 1, 3, 2, 2),
    Role.MAGE: (8, 8, 0, 3, 1, 2),
}


@dataclass(frozen=True)
class Hero:
    side: int
    role: Role
    pos: tuple[int, int]
    hp: int
    done: bool = False


@dataclass(frozen=True)
class Battle:
    heroes: tuple[Hero, ...]
    player: int
    turn: int = 0

    @property
    def is_terminal(self):
        return self.turn >= 30 or len({hero.side for hero in self.heroes}) < 2


@dataclass(frozen=True)
class Command:
    hero: int
    dest: tuple[int, int]
    attack: int | None = None


class Warband(ForwardModel):
    feature_roles = {"distance": "squares"}
    ROWS = [
        "....f.......",
        "..#....#f...",
        "..#.f..#....",
        "......f.....",
        ".....f......",
        "....#..f.#..",
        "...f#....#..",
        ".......f....",
    ]
    LINE = [
        (Role.KNIGHT, 1, 3),
        (Role.KNIGHT, 1, 5),
        (Role.RIDER, 1, 7),
        (Role.ARCHER, 0, 2),
        (Role.MAGE, 0, 4),
    ]

    def __init__(self):
        cells = [(x, y) for y, row in enumerate(self.ROWS) for x, c in enumerate(row) if c != "#"]
        self.walk = {cell: flood(self.ROWS, cell, 99) for cell in cells}

    def initial_state(self, rng):
        west = [Hero(0, role, (x, y), ROLES[role][0]) for role, x, y in self.LINE]
        east = [Hero(1, role, (11 - x, 7 - y), ROLES[role][0]) for role, x, y in self.LINE]
        return Battle(tuple(west + east), rng.randrange(2))

    def legal_actions(self, state):
        foes = {h.pos: n for n, h in enumerate(state.heroes) if h.side != state.player}
        taken, commands = {h.pos for h in state.heroes}, []
        for n, hero in enumerate(state.heroes):
            if hero.side == state.player and not hero.done:
                *_, movement, near, far = ROLES[hero.role]
                for dest in flood(self.ROWS, hero.pos, movement, foes):
                    if dest == hero.pos or dest not in taken:
                        commands.append(Command(n, dest))
                        commands += [
                            Command(n, dest, foe)
                            for at, foe in foes.items()
                            if near <= apart(dest, at) <= far
                        ]
        return commands

    def blow(self, hero, foe):
        """The chance to hit, and the damage."""
        near, far = ROLES[hero.role][4:]
        if not near <= apart(hero.pos, foe.pos) <= far:
            return 0.0, 0
        armour = 0 if hero.role is Role.MAGE else ROLES[foe.role][2]
        return (0.6 if self.ROWS[foe.pos[1]][foe.pos[0]] == "f" else 0.85), ROLES[hero.role][
            1
        ] - armour

    def apply(self, state, action, rng):
        heroes = list(state.heroes)
        heroes[action.hero] = replace(heroes[action.hero], pos=action.dest, done=True)
        if action.attack is not None:
            for a, b in ((action.hero, action.attack), (action.attack, action.hero)):
                chance, damage = self.blow(heroes[a], heroes[b])
                if heroes[a].hp > 0 and chance and rng.random() < chance:
                    heroes[b] = replace(heroes[b], hp=heroes[b].hp - damage)
            heroes = [h for h in heroes if h.hp > 0]
        if any(h.side == state.player and not h.done for h in heroes):
            return Battle(tuple(heroes), state.player, state.turn)
        return Battle(
            tuple(replace(h, done=False) if h.done else h for h in heroes),
            1 - state.player,
            state.turn + 1,
        )

    def returns(self, state):
        sides = {hero.side for hero in state.heroes}
        return (1, -1) if sides == {0} else (-1, 1) if sides == {1} else (0, 0)

    def roster(self, state):
        return [(n, h.side, h.pos, h.role.value, h.hp) for n, h in enumerate(state.heroes)]

    def intent(self, state, action):
        verb = "move" if action.attack is None else "attack"
        return verb, action.hero, action.dest, action.attack

    def material(self, state):
        own, other = (sum(6 + h.hp for h in state.heroes if h.side == side) for side in (0, 1))
        lead = (own - other) / (own + other)
        return lead, -lead

    def script(self, state, rng):
        """The best trade on the board; else close in."""
        foes = [h.pos for h in state.heroes if h.side != state.player]

        def worth(command):
            if command.attack is None:
                return -100 - min(self.walk[command.dest][at] for at in foes) + rng.random()
            hero, foe = (
                replace(state.heroes[command.hero], pos=command.dest),
                state.heroes[command.attack],
            )
            (chance, damage), (risk, harm) = self.blow(hero, foe), self.blow(foe, hero)
            kills = damage >= foe.hp
            return (
                chance * (min(damage, foe.hp) + 8 * kills)
                - risk * harm * (1 - chance * kills)
                + rng.random() / 10
            )

        return max(self.legal_actions(state), key=worth)
