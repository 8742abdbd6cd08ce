"""A war game with income, recruiting and capturing, and no dice."""

from dataclasses import dataclass, replace

from benchmarks.games.squares import apart, flood
from tacticai import ForwardModel

# cost, movement, damage at full health
TROOPS = {"infantry": (2, 2, 4), "tank": (5, 4, 7)}


@dataclass(frozen=True)
class Troop:
    owner: int
    kind: str
    x: int
    y: int
    health: int = 10
    moved: bool = False


@dataclass(frozen=True)
class Front:
    troops: tuple[Troop, ...]
    towns: tuple[int, ...]  # The owner of each, or -1.
    gold: tuple[int, int]
    player: int
    day: int = 0

    @property
    def is_terminal(self):
        return self.day >= 24 or self.towns[0] != 0 or self.towns[1] != 1


class Outposts(ForwardModel):
    """Take the other's keep, or hold more towns after twelve rounds."""

    deterministic = True
    feature_roles = {"distance": "squares"}
    ROWS = [
        ".........",
        "..#...#..",
        ".........",
        "....#....",
        ".........",
        "..#...#..",
        ".........",
    ]
    TOWNS = [(0, 3), (8, 3), (2, 0), (6, 6), (1, 6), (7, 0), (4, 1), (4, 5)]

    def __init__(self):
        cells = [(x, y) for y, row in enumerate(self.ROWS) for x, c in enumerate(row) if c != "#"]
        self.walk = {cell: flood(self.ROWS, cell, 99) for cell in cells}

    def initial_state(self, rng):
        rows = rng.sample([1, 2, 4, 5], 2)
        troops = [Troop(0, "infantry", 0, y) for y in rows] + [
            Troop(1, "infantry", 8, 6 - y) for y in rows
        ]
        first = rng.randrange(2)
        return Front(tuple(troops), (0, 1) + (-1,) * 6, (2 + 2 * first, 4 - 2 * first), first)

    def legal_actions(self, state):
        taken = {(t.x, t.y) for t in state.troops}
        foes = [(t.x, t.y) for t in state.troops if t.owner != state.player]
        actions = [("end",)]
        if self.TOWNS[state.player] not in taken:
            actions += [
                ("recruit", kind)
                for kind, (cost, *_) in TROOPS.items()
                if cost <= state.gold[state.player]
            ]
        for troop in state.troops:
            if troop.owner == state.player and not troop.moved:
                start = (troop.x, troop.y)
                for to in flood(self.ROWS, start, TROOPS[troop.kind][1], foes):
                    if to == start or to not in taken:
                        actions.append(("move", start, to))
                        actions += [("attack", start, to, at) for at in foes if apart(to, at) == 1]
        return actions

    def apply(self, state, action, rng):
        me, gold = state.player, list(state.gold)
        if action[0] == "end":
            gold[1 - me] += state.towns.count(1 - me)
            rested = tuple(replace(t, moved=False) if t.moved else t for t in state.troops)
            return Front(rested, state.towns, tuple(gold), 1 - me, state.day + 1)
        if action[0] == "recruit":
            gold[me] -= TROOPS[action[1]][0]
            return replace(
                state,
                troops=(*state.troops, Troop(me, action[1], *self.TOWNS[me], moved=True)),
                gold=tuple(gold),
            )
        troops, towns = {(t.x, t.y): t for t in state.troops}, list(state.towns)
        start, to = action[1:3]
        troops[to] = replace(troops.pop(start), x=to[0], y=to[1], moved=True)
        if action[0] == "attack":
            for a, b in ((to, action[3]), (action[3], to)):
                if troops[a].health > 0:
                    harm = 1 + TROOPS[troops[a].kind][2] * troops[a].health // (
                        20 if troops[b].kind == "tank" else 10
                    )
                    troops[b] = replace(troops[b], health=troops[b].health - harm)
        elif troops[to].kind == "infantry" and to in self.TOWNS:
            towns[self.TOWNS.index(to)] = me
        return replace(
            state, troops=tuple(t for t in troops.values() if t.health > 0), towns=tuple(towns)
        )

    def returns(self, state):
        lead = (
            99 * ((state.towns[1] == 0) - (state.towns[0] == 1))
            + state.towns.count(0)
            - state.towns.count(1)
        )
        return (1, -1) if lead > 0 else (-1, 1) if lead < 0 else (0, 0)

    def roster(self, state):
        return [((t.x, t.y), t.owner, (t.x, t.y), t.kind, t.health) for t in state.troops]

    def intent(self, state, action):
        if action[0] in ("end", "recruit"):
            return " ".join(action), None, None, None
        return action if action[0] == "attack" else (*action, None)

    def places(self, state):
        owners = [None if owner < 0 else owner for owner in state.towns]
        return list(zip(self.TOWNS, owners, strict=True))

    def material(self, state):
        own, other = (
            5 * state.towns.count(side)
            + state.gold[side] / 2
            + sum(TROOPS[t.kind][0] * t.health / 10 for t in state.troops if t.owner == side)
            for side in (0, 1)
        )
        lead = (own - other) / (own + other)
        return lead, -lead

    def script(self, state, rng):
        """Capture, take good fights, advance, then spend."""
        troops, me = {(t.x, t.y): t for t in state.troops}, state.player
        wanted = [at for at, owner in zip(self.TOWNS, state.towns, strict=True) if owner != me]
        foes = [at for at, t in troops.items() if t.owner != me] or wanted
        walkers = sum(t.owner == me and t.kind == "infantry" for t in state.troops)

        def worth(action):
            if action[0] == "end":
                return -100
            if action[0] == "recruit":
                return (
                    -60 if (action[1] == "tank") == (walkers >= 3) else -70 if walkers < 5 else -110
                )
            troop, to = troops[action[1]], action[2]
            if action[0] == "attack":
                foe = troops[action[3]]
                return (
                    10
                    + troop.health
                    - foe.health
                    + 5 * (troop.kind == "tank")
                    - 25 * (troop.kind < foe.kind)
                )
            if troop.kind == "infantry" and to in wanted:
                return 100 if to == self.TOWNS[1 - me] else 40
            return -min(
                self.walk[to][at] for at in (wanted if troop.kind == "infantry" else foes)
            ) - 9 * (to == self.TOWNS[me])

        return max(self.legal_actions(state), key=lambda action: worth(action) + rng.random())
