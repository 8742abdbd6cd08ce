"""A battle of any size. Four companies a side fight over five forts, and act in any order."""

from typing import NamedTuple

from tacticai import ForwardModel

STEPS = ((0, 1), (1, 0), (0, -1), (-1, 0))
# health, damage, movement, reach, and the kind that it does double damage to
KINDS = {
    "spear": (12, 3, 2, 1, "horse"),
    "bow": (7, 3, 2, 3, "spear"),
    "horse": (10, 4, 4, 1, "bow"),
}


def apart(a, b):
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


class Soldier(NamedTuple):
    id: int
    side: int
    kind: str
    cell: tuple[int, int]
    health: int
    ready: bool = True


class Order(NamedTuple):
    soldier: int
    to: tuple[int, int]
    target: int | None = None


class Field(NamedTuple):
    soldiers: tuple[Soldier, ...]
    forts: tuple[int, ...]  # The holder of each, or -1.
    points: tuple[int, int]
    player: int
    turn: int = 0

    @property
    def is_terminal(self):
        return self.turn >= 32 or len({soldier.side for soldier in self.soldiers}) < 2


class Legion(ForwardModel):
    def __init__(self, size=32):
        self.size, self.width, self.height = size, 20 + size // 2, 12 + 3 * size // 8
        w, h = self.width - 1, self.height - 1
        self.forts = [
            (w // 2, h // 2),
            (w // 3, h // 6),
            (w - w // 3, h - h // 6),
            (w // 3, h - h // 6),
            (w - w // 3, h // 6),
        ]

    def initial_state(self, rng):
        soldiers = []
        for side in (0, 1):
            kinds = rng.sample(["spear", "spear", "bow", "horse"], 4)
            for company, kind in enumerate(kinds):
                middle = (2 * company + 1) * self.height // 8
                room = [
                    (x, y)
                    for x in range(self.width // 4)
                    for y in range(self.height)
                    if 4 * y // self.height == company
                ]
                room.sort(key=lambda cell: (apart(cell, (2, middle)), cell))
                for x, y in room[: self.size // 4]:
                    cell = (x, y) if side == 0 else (self.width - 1 - x, self.height - 1 - y)
                    soldiers.append(Soldier(len(soldiers), side, kind, cell, KINDS[kind][0]))
        return Field(tuple(soldiers), (-1,) * len(self.forts), (0, 0), rng.randrange(2))

    def orders(self, state, soldier):
        standing = {other.cell: other for other in state.soldiers}
        _, _, movement, reach, _ = KINDS[soldier.kind]
        cells, edge = [soldier.cell], [soldier.cell]
        for _ in range(movement):
            near = [(x + dx, y + dy) for x, y in edge for dx, dy in STEPS]
            edge = []
            for cell in near:
                inside = 0 <= cell[0] < self.width and 0 <= cell[1] < self.height
                if (
                    inside
                    and cell not in cells
                    and (cell not in standing or standing[cell].side == soldier.side)
                ):
                    cells.append(cell)
                    edge.append(cell)
        foes = [
            f
            for f in state.soldiers
            if f.side != soldier.side and apart(f.cell, soldier.cell) <= movement + reach
        ]
        orders = []
        for cell in cells:
            if cell == soldier.cell or cell not in standing:
                orders.append(Order(soldier.id, cell))
                orders += [
                    Order(soldier.id, cell, foe.id)
                    for foe in foes
                    if apart(cell, foe.cell) <= reach
                ]
        return orders

    def legal_actions(self, state):
        return [
            order
            for s in state.soldiers
            if s.side == state.player and s.ready
            for order in self.orders(state, s)
        ]

    def harm(self, soldier, foe):
        _, damage, _, _, prey = KINDS[soldier.kind]
        return damage * (2 if foe.kind == prey else 1)

    def apply(self, state, action, rng):
        soldiers = {soldier.id: soldier for soldier in state.soldiers}
        soldier = soldiers[action.soldier] = soldiers[action.soldier]._replace(
            cell=action.to, ready=False
        )
        if action.target is not None and rng.random() < 0.85:
            foe = soldiers[action.target]
            soldiers[foe.id] = foe._replace(health=foe.health - self.harm(soldier, foe))
        return self.settled(
            state._replace(soldiers=tuple(s for s in soldiers.values() if s.health > 0))
        )

    def settled(self, state):
        """Ends the turn once nobody is left to act in it."""
        me = state.player
        if any(s.side == me and s.ready for s in state.soldiers):
            return state
        forts = []
        for at, holder in zip(self.forts, state.forts, strict=True):
            near = {s.side for s in state.soldiers if apart(s.cell, at) <= 2}
            forts.append(me if near == {me} else holder)
        points = tuple(
            had + forts.count(me) * (side == me) for side, had in enumerate(state.points)
        )
        return Field(
            tuple(s._replace(ready=True) for s in state.soldiers),
            tuple(forts),
            points,
            1 - me,
            state.turn + 1,
        )

    def returns(self, state):
        sides = {soldier.side for soldier in state.soldiers}
        lead = 999 * ((0 in sides) - (1 in sides)) + state.points[0] - state.points[1]
        return (1, -1) if lead > 0 else (-1, 1) if lead < 0 else (0, 0)

    def material(self, state):
        army = [sum(6 + s.health for s in state.soldiers if s.side == side) for side in (0, 1)]
        score = [
            state.points[side] + state.forts.count(side) * (32 - state.turn) / 4 for side in (0, 1)
        ]
        lead = (army[0] - army[1]) / max(sum(army), 1) / 2 + (score[0] - score[1]) / (
            sum(score) + 10
        ) / 2
        return lead, -lead

    def script(self, state, rng):
        """The next soldier strikes its best blow, or makes for the nearest foe or fort to take."""
        soldier = next(s for s in state.soldiers if s.side == state.player and s.ready)
        foes = {s.id: s for s in state.soldiers if s.side != state.player}
        goals = [foe.cell for foe in foes.values()] + [
            at for at, holder in zip(self.forts, state.forts, strict=True) if holder != state.player
        ]
        goal = min(goals, key=lambda at: apart(at, soldier.cell))

        def worth(order):
            if order.target is None:
                return -apart(order.to, goal) + rng.random()
            foe = foes[order.target]
            harm = self.harm(soldier, foe)
            return (
                10
                + min(harm, foe.health)
                + 6 * (harm >= foe.health)
                - foe.health / 10
                + apart(order.to, foe.cell) / 2
            )

        return max(self.orders(state, soldier), key=worth)

    def roster(self, state):
        return [(s.id, s.side, s.cell, s.kind, s.health) for s in state.soldiers]

    def intent(self, state, action):
        return (
            "march" if action.target is None else "strike",
            action.soldier,
            action.to,
            action.target,
        )

    def places(self, state):
        return [
            (at, None if holder < 0 else holder)
            for at, holder in zip(self.forts, state.forts, strict=True)
        ]

    def only(self, state, ids):
        """The same position with these soldiers alone."""
        return self.settled(
            state._replace(soldiers=tuple(s for s in state.soldiers if s.id in ids))
        )
