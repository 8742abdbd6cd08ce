"""Chooses orders for groups, by a race between plans in a thinned battle."""

import random
from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any

from tacticai.rules.methods import methods_of
from tacticai.rules.snapshot import Snapshot
from tacticai.rules.units import Intent, read_only, read_places
from tacticai.search.playouts.base import Pausing, Playouts
from tacticai.search.root.race import WHOLE, Race, Setup
from tacticai.tactics import groups
from tacticai.tactics.groups import Group, Order, Plan
from tacticai.tactics.windows import Units

ROUNDS = 8
"""How long the thinned battle is played for."""

MOST_PLAYOUTS = 160
"""Of one turn's race."""


class Command:
    """The orders of one player's army. They stand until a race finds better ones."""

    def __init__(self, playouts: Playouts, rng: random.Random) -> None:
        self._playouts, self._rng = playouts, rng
        self.orders: dict[Hashable, Order | None] = {}
        """By the id of a unit."""
        self._groups: list[Group] = []
        self._race: Race | None = None
        self._snapshot = Snapshot(())
        self._work: Iterator[None] = iter(())

    def begin_turn(self, state: Any, units: Units, actor: Hashable, round_length: int) -> None:
        """Form the groups anew, each under the order that most of its units had."""
        game, seat = self._playouts.game, state.player
        own = [unit for unit in units.values() if unit.player == seat]
        foes = [unit for unit in units.values() if unit.player != seat]
        noise, self._work = self._race.noise() if self._race else None, iter(())
        self._groups, others = groups.cluster(own), groups.cluster(foes) if foes else []
        counts = (Counter(self.orders.get(unit.id) for unit in group) for group in self._groups)
        standing = tuple(count.most_common(1)[0][0] for count in counts)
        self.orders = self._by_unit(standing)
        places = read_places(game, state) if methods_of(game).places else ()
        thinned = groups.thinned([*self._groups, *others], units, actor)
        self._state, self._turns = read_only(game, state, thinned), ROUNDS * round_length
        if self._state.is_terminal:
            return
        weights = groups.plans(standing, self._groups, others, places)
        self._plans = list(weights)
        verbs = [
            next((it.verb for it in plan if it and it not in standing), "") for plan in weights
        ]
        kinds = [verbs.index(verb) for verb in verbs]
        seed, priors = self._rng.getrandbits(31), list(weights.values())
        self._race = Race(Setup(kinds, [0] * len(kinds), priors, 0, seed, WHOLE, noise=noise))
        self._work, self._snapshot = self._improve(self._race), Snapshot(self._state)

    def drop_if_changed(self) -> None:
        """The thinned battle may share units with a state that its owner has since changed."""
        if self._snapshot.changes():
            self._work = iter(())

    def step(self) -> bool:
        """Play one more action of the race. Returns whether it has anything left to do."""
        return next(self._work, self) is None

    def _improve(self, race: Race) -> Pausing[None]:
        """A playout may last for several decisions."""
        for _ in range(MOST_PLAYOUTS):
            if not race.jobs():
                return
            job, state = race.jobs()[0], self._state
            guide = _Obedient(self._playouts, self._by_unit(self._plans[job.action]), job.seed)
            first, job = guide.follow(state).choice, job._replace(action=0, turns=self._turns)
            (playout,) = yield from self._playouts.run(state, first, [job], guide)
            race.tell([playout.result])
            self.orders = self._by_unit(self._plans[race.best()])
            yield

    def _by_unit(self, plan: Plan) -> dict[Hashable, Order | None]:
        pairs = zip(self._groups, plan, strict=True)
        return {unit.id: order for group, order in pairs for unit in group}

    def describe(self, units: Units) -> list[dict[str, Any]]:
        """For `Decision.fitted`."""
        described = []
        for group in self._groups:
            order = self.orders.get(group[0].id)
            cells = [list(units[unit.id].cell) for unit in group if unit.id in units]
            goal = order and [round(it) for it in order.goal(units.values())]
            described.append({"cells": cells, "order": order and order.verb, "goal": goal})
        return described


class _Obedient:
    """The `Guide` of a playout in which one player's units keep to their orders."""

    def __init__(self, playouts: Playouts, orders: dict[Hashable, Order | None], seed: int) -> None:
        self._game, self._hints = playouts.game, playouts.hints
        self._orders, self._rng = orders, random.Random(seed)
        self._seat: int | None = None
        self.choice: tuple[Any, ...] = ()

    def follow(self, state: Any) -> "_Obedient":
        self._seat, game = state.player if self._seat is None else self._seat, self._game
        self.choice = ()
        if state.player == self._seat:
            assert self._hints.playout_action
            action = self._hints.playout_action(state, self._rng)
            intent = Intent._make(game.intent(state, action))

            def choices() -> Iterator[tuple[Any, Intent]]:
                for each in self._hints.legal_actions(state):
                    if (other := game.intent(state, each))[1] == intent.unit:
                        yield each, Intent._make(other)

            if order := self._orders.get(intent.unit):
                goal = order.goal(game.roster(state) if order.towards else ())
                action = groups.obeyed(action, intent, goal, choices)
            self.choice = (action,)
        return self
