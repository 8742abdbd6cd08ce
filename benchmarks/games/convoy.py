"""An escort on offset hexagons. The sides take turns to use one figure, and orders are strings."""

from tacticai import ForwardModel

# `^` is a hill, which adds to a bow's range and blunts blows. `~` is water, and `G` the gate.
LAND = [
    "..^....~..",
    "....~.....",
    ".^..~..^..",
    ".........G",
    "..^.~...^.",
    "....~.....",
    "......^...",
]
GATE = (9, 3)
# health, the sides of its damage die, steps and range
TRADES = {
    "wagon": (13, 0, 1, 0),
    "warden": (11, 5, 2, 1),
    "bowman": (7, 4, 2, 2),
    "cutthroat": (8, 5, 3, 1),
    "poacher": (6, 4, 2, 2),
}
START = {
    "wagon": ("wagon", 0, 3),
    "ada": ("warden", 1, 2),
    "bo": ("warden", 1, 4),
    "cy": ("bowman", 0, 1),
    "di": ("bowman", 0, 5),
}
AMBUSH = {
    "eli": "cutthroat",
    "fay": "cutthroat",
    "gus": "cutthroat",
    "hal": "poacher",
    "ivy": "poacher",
}
ROUNDS = 14


def around(x, y):
    shift = y % 2
    near = [(x - 1, y), (x + 1, y)] + [(x + shift - dx, y + dy) for dx in (0, 1) for dy in (-1, 1)]
    return [(a, b) for a, b in near if 0 <= a < 10 and 0 <= b < 7 and LAND[b][a] != "~"]


def span(a, b):
    dq, dr = a[0] - a[1] // 2 - b[0] + b[1] // 2, a[1] - b[1]
    return (abs(dq) + abs(dr) + abs(dq + dr)) // 2


def parse(order):
    """``"ada 3 2 eli"`` walks Ada to (3, 2), and strikes Eli."""
    name, x, y, *target = order.split()
    return name, (int(x), int(y)), target[0] if target else None


class Road:
    def __init__(self, data):
        self.data = data

    @property
    def player(self):
        return self.data["side"]

    @property
    def has_arrived(self):
        figures = self.data["figures"]
        is_safe = all(it["side"] == 0 for it in figures.values())
        return "wagon" in figures and (is_safe or figures["wagon"]["at"] == GATE)

    @property
    def is_terminal(self):
        data = self.data
        return self.has_arrived or "wagon" not in data["figures"] or data["round"] >= ROUNDS


class Convoy(ForwardModel):
    """The escort wins by bringing its wagon to the gate in time, or by killing every bandit."""

    land = LAND

    def initial_state(self, rng):
        spots = [(x, y) for x in (7, 8, 9) for y in range(7) if LAND[y][x] == "."]
        hidden = zip(AMBUSH.items(), rng.sample(spots, len(AMBUSH)), strict=True)
        everyone = START | {name: (trade, *at) for (name, trade), at in hidden}
        figures = {
            name: {
                "side": int(name in AMBUSH),
                "trade": trade,
                "at": (x, y),
                "hp": TRADES[trade][0],
            }
            for name, (trade, x, y) in everyone.items()
        }
        return Road({"figures": figures, "spent": [], "side": rng.randrange(2), "round": 0})

    def legal_actions(self, state):
        figures, orders = state.data["figures"], []
        foes = {name: it["at"] for name, it in figures.items() if it["side"] != state.player}
        taken = {it["at"] for it in figures.values()}
        for name, figure in figures.items():
            if figure["side"] != state.player or name in state.data["spent"]:
                continue
            _, _, steps, reach = TRADES[figure["trade"]]
            cells = edge = {figure["at"]}
            for _ in range(steps):
                edge = {it for at in edge for it in around(*at)} - cells - set(foes.values())
                cells = cells | edge
            for x, y in sorted(cells - taken | {figure["at"]}):
                far = reach + (reach > 1 and LAND[y][x] == "^")
                orders.append(f"{name} {x} {y}")
                orders += [
                    f"{name} {x} {y} {n}" for n, at in foes.items() if span((x, y), at) <= far
                ]
        return orders

    def apply(self, state, action, rng):
        name, to, target = parse(action)
        figures, spent = dict(state.data["figures"]), [*state.data["spent"], name]
        figures[name] = figures[name] | {"at": to}
        if target:
            victim = figures[target]
            harm = rng.randint(1, TRADES[figures[name]["trade"]][1])
            harm -= LAND[victim["at"][1]][victim["at"][0]] == "^"
            figures[target] = victim | {"hp": victim["hp"] - harm}
            if victim["hp"] <= harm:
                del figures[target]
        waiting = {it["side"] for other, it in figures.items() if other not in spent}
        side = state.player if waiting == {state.player} else 1 - state.player
        rounds = state.data["round"] + (not waiting)
        return Road(
            {"figures": figures, "spent": spent if waiting else [], "side": side, "round": rounds}
        )

    def returns(self, state):
        return (1, -1) if state.has_arrived else (-1, 1)

    def roster(self, state):
        figures = state.data["figures"]
        return [(name, it["side"], it["at"], it["trade"], it["hp"]) for name, it in figures.items()]

    def intent(self, state, action):
        name, to, target = parse(action)
        return "strike" if target else "walk", name, to, target

    def places(self, state):
        return [(GATE, 1)]

    def material(self, state):
        figures = state.data["figures"]
        own, other = (
            sum(4 + it["hp"] for it in figures.values() if it["side"] == side) for side in (0, 1)
        )
        own += 2 * (9 - span(figures["wagon"]["at"], GATE)) if "wagon" in figures else 0
        lead = (own - other) / (own + other)
        return lead, -lead

    def script(self, state, rng):
        """Strike the weakest in reach. The wagon rolls on unless bandits are close."""
        figures = state.data["figures"]
        foes = [it["at"] for it in figures.values() if it["side"] != state.player]

        def worth(order):
            name, to, target = parse(order)
            near, hill = min(span(to, at) for at in foes), LAND[to[1]][to[0]] == "^"
            if target:
                return 30 - figures[target]["hp"] + hill + near + 3 * (target == "wagon")
            if name == "wagon":
                return 99 if to == GATE else -span(to, GATE) - 2 * max(3 - near, 0)
            return -near + hill / 2

        return max(self.legal_actions(state), key=lambda order: worth(order) + rng.random() / 2)
