"""A dungeon fight: unequal sides, figures in the order of their initiative, a state of dicts."""

from tacticai import ForwardModel

AROUND = [(dx, dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1) if dx or dy]


def gap(a, b):
    return max(abs(a[0] - b[0]), abs(a[1] - b[1]))


class Encounter:
    def __init__(self, figures, order):
        self.figures, self.order, self.clock, self.walked = figures, order, 0, False

    @property
    def active(self):
        return self.figures[self.order[self.clock % len(self.order)]]

    @property
    def player(self):
        return self.active["team"]

    @property
    def is_terminal(self):
        return (
            self.clock >= 14 * len(self.order)
            or len({f["team"] for f in self.figures.values() if f["hp"] > 0}) < 2
        )

    def clone(self):
        twin = Encounter({name: dict(figure) for name, figure in self.figures.items()}, self.order)
        twin.clock, twin.walked = self.clock, self.walked
        return twin


class Delve(ForwardModel):
    """Each figure in its turn walks, and then strikes, heals, casts or rests."""

    feature_roles = {"distance": "diagonals"}
    ROOM = [
        ".........",
        "...#..#..",
        ".........",
        "....#....",
        ".........",
        "..#..#...",
        ".........",
    ]
    # health, armour class, damage die, range, spells, and where it starts
    CAST = {
        "fighter": (0, 22, 14, 10, 1, 0, (1, 3)),
        "cleric": (0, 16, 12, 6, 1, 2, (0, 2)),
        "wizard": (0, 11, 9, 4, 4, 2, (0, 4)),
        "ranger": (0, 14, 11, 8, 4, 0, (0, 6)),
        "ogre": (1, 34, 10, 12, 1, 0, (7, 3)),
        "wolf": (1, 13, 11, 8, 1, 0, (8, 1)),
        "hound": (1, 13, 11, 8, 1, 0, (8, 5)),
        "slinger": (1, 11, 10, 6, 4, 0, (8, 2)),
        "shaman": (1, 12, 10, 4, 4, 1, (8, 4)),
    }

    def initial_state(self, rng):
        figures = {
            name: {"team": t, "hp": hp, "spells": spells, "cell": at}
            for name, (t, hp, _, _, _, spells, at) in self.CAST.items()
        }
        return Encounter(figures, tuple(rng.sample(list(figures), len(figures))))

    def legal_actions(self, state):
        name, me = state.order[state.clock % len(state.order)], state.active
        living = {n: f for n, f in state.figures.items() if f["hp"] > 0}
        if not state.walked:
            taken, cells, edge = {f["cell"] for f in living.values()}, [me["cell"]], [me["cell"]]
            for _ in range(2):
                near = {(x + dx, y + dy) for x, y in edge for dx, dy in AROUND} - taken
                edge = sorted(
                    (x, y) for x, y in near if 0 <= x < 9 and 0 <= y < 7 and self.ROOM[y][x] == "."
                )
                taken.update(edge)
                cells += edge
            return [("walk", cell) for cell in cells]
        deeds = [("rest", None)]
        for other, figure in living.items():
            far, foe = gap(me["cell"], figure["cell"]), figure["team"] != me["team"]
            if foe and far <= self.CAST[name][4]:
                deeds.append(("strike", other))
            if me["spells"] and far <= 4 and foe != (name == "cleric"):
                deeds.append(("fireball" if foe else "heal", other))
        return deeds

    def apply(self, state, action, rng):
        state, (deed, target) = state.clone(), action
        name, me = state.order[state.clock % len(state.order)], state.active
        if deed == "walk":
            me["cell"], state.walked = target, True
            return state
        if deed == "strike" and rng.randint(1, 20) + 3 >= self.CAST[target][2]:
            state.figures[target]["hp"] -= rng.randint(1, self.CAST[name][3]) + 1
        elif deed == "heal":
            state.figures[target]["hp"] = min(state.figures[target]["hp"] + 8, self.CAST[target][1])
        elif deed == "fireball":
            for figure in state.figures.values():
                if gap(figure["cell"], state.figures[target]["cell"]) <= 1:
                    figure["hp"] -= rng.randint(3, 7)
        me["spells"] -= deed in ("heal", "fireball")
        state.walked, state.clock = False, state.clock + 1
        while state.active["hp"] <= 0 and not state.is_terminal:
            state.clock += 1
        return state

    def returns(self, state):
        teams = {f["team"] for f in state.figures.values() if f["hp"] > 0}
        return (1, -1) if teams == {0} else (-1, 1) if teams == {1} else (0, 0)

    def roster(self, state):
        return [
            (name, f["team"], f["cell"], name, f["hp"])
            for name, f in state.figures.items()
            if f["hp"] > 0
        ]

    def intent(self, state, action):
        name, (deed, target) = state.order[state.clock % len(state.order)], action
        return (deed, name, target, None) if deed == "walk" else (deed, name, None, target)

    def material(self, state):
        own, other = (
            sum(8 + f["hp"] for f in state.figures.values() if f["team"] == team and f["hp"] > 0)
            for team in (0, 1)
        )
        lead = (own - other) / max(own + other, 1)
        return lead, -lead

    def script(self, state, rng):
        """Keep the weapon's range from the weakest foe near; heal the hurt; burn a crowd."""
        name, me = state.order[state.clock % len(state.order)], state.active
        living = [f for f in state.figures.values() if f["hp"] > 0]
        reach = self.CAST[name][4]

        def worth(action):
            deed, target = action
            if deed == "walk":
                foes = [
                    (gap(target, f["cell"]), f["hp"]) for f in living if f["team"] != me["team"]
                ]
                nearest = min(foes)[0]
                return (
                    -3 * abs(nearest - reach)
                    - min([hp for far, hp in foes if far <= reach], default=60) / 5
                )
            if deed == "rest":
                return 0
            figure = state.figures[target]
            if deed == "heal":
                return 60 if self.CAST[target][1] - figure["hp"] >= 8 else -5
            if deed == "fireball":
                return 30 * sum(
                    1 if f["team"] != me["team"] else -1.5
                    for f in living
                    if gap(f["cell"], figure["cell"]) <= 1
                )
            return 50 - figure["hp"]

        return max(self.legal_actions(state), key=lambda action: worth(action) + rng.random() / 2)
