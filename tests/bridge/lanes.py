"""A small squad game for an engine to host: bare, with hints, and with fog."""

import dataclasses

import tacticai

WIDTH = 9


@dataclasses.dataclass(frozen=True)
class Lanes:
    """Units 0 and 1 are the first player's. Each acts once in its side's turn."""

    places: tuple = (0, 1, 8, 7)
    health: tuple = (2, 2, 2, 2)
    acted: tuple = ()
    player: int = 0
    turns_left: int = 12
    mine: int | None = 4

    @property
    def is_terminal(self):
        return not (self.turns_left and any(self.health[:2]) and any(self.health[2:]))


@dataclasses.dataclass(frozen=True)
class Order:
    unit: int
    to: int
    target: int | None = None


@dataclasses.dataclass(frozen=True)
class Tag:
    UnitNumber: int


class Bare(tacticai.ForwardModel):
    def initial_state(self, rng):
        return Lanes()

    def legal_actions(self, state):
        own, foes = ((0, 1), (2, 3))[:: 1 - 2 * state.player]
        return [
            Order(unit, to, target)
            for unit in own
            if state.health[unit] and unit not in state.acted
            for to in range(max(state.places[unit] - 2, 0), min(state.places[unit] + 3, WIDTH))
            for target in (None, *foes)
            if target is None or (state.health[target] and abs(state.places[target] - to) <= 1)
        ]

    def apply(self, state, order, rng):
        places, health = list(state.places), list(state.health)
        places[order.unit] = order.to
        if order.target is not None:
            health[order.target] -= rng.randrange(4) > 0
        if order.to == state.mine and state.player == 0:
            health[order.unit] -= 1
        acted = (*state.acted, order.unit)
        state = dataclasses.replace(state, places=tuple(places), health=tuple(health), acted=acted)
        if self.legal_actions(state):
            return state
        return dataclasses.replace(
            state, acted=(), player=1 - state.player, turns_left=state.turns_left - 1
        )

    def returns(self, state):
        lead = any(state.health[:2]) - any(state.health[2:])
        return lead, -lead


class Hinted(Bare):
    def __init__(self):
        self.scripts = {"charge": self.playout_action, "wait": self.wait}
        self.shaping_terms = {"lead": self.heuristic}

    def heuristic(self, state):
        lead = (sum(state.health[:2]) - sum(state.health[2:])) / 5
        return lead, -lead

    def action_priors(self, state, orders):
        return [1 + 3 * (order.target is not None) for order in orders]

    def playout_action(self, state, rng):
        orders = self.legal_actions(state)
        return max(orders, key=lambda it: (it.target is not None, -abs(it.to - 4), rng.random()))

    def wait(self, state, rng):
        return next(it for it in self.legal_actions(state) if it.to == state.places[it.unit])

    def units(self, state):
        alive = [unit for unit in range(4) if state.health[unit]]
        units = [[it // 2, "guard", state.places[it], 0, state.health[it], True] for it in alive]
        return {"units": units, "player": state.player, "turns_left": state.turns_left}

    def draw_state(self, state):
        pieces = [{"cell": [x, unit % 2], "team": unit // 2} for unit, x in enumerate(state.places)]
        return {"pieces": pieces, "status": f"{state.turns_left} turns left"}


class Mustered(Hinted):
    """Says what its units are. Their ids are maps, whose keys the server spells anew."""

    def roster(self, state):
        alive = [unit for unit in range(4) if state.health[unit]]
        return [
            (Tag(it), it // 2, (state.places[it], 0), "guard", state.health[it]) for it in alive
        ]

    def intent(self, state, order):
        target = None if order.target is None else Tag(order.target)
        return "walk" if target is None else "strike", Tag(order.unit), (order.to, 0), target

    def places(self, state):
        return [((WIDTH // 2, 0), None)]

    def only(self, state, ids):
        health = tuple(it * (Tag(unit) in ids) for unit, it in enumerate(state.health))
        return dataclasses.replace(state, health=health)


class Foggy(Hinted):
    def view(self, state, player):
        return dataclasses.replace(state, mine=None)

    def determinise(self, view, player, rng):
        return dataclasses.replace(view, mine=rng.randrange(2, 7))
