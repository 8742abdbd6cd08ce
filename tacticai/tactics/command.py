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

COMPILED_ROUNDS = 4
"""A compiled game is quick enough to be played with all its units, for so long."""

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
        if self._playouts.is_compiled:
            self._state, self._turns = state, COMPILED_ROUNDS * round_length
            weights = groups.plans(standing, self._groups, None, places)
        else:
            thinned = groups.thinned([*self._groups, *others], units, actor)
            self._state, self._turns = read_only(game, state, thinned), ROUNDS * round_length
            weights = groups.plans(standing, self._groups, others, places)
        if self._state.is_terminal:
            return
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
        playouts, starts = self._playouts, {}
        for _ in range(MOST_PLAYOUTS):
            if not race.jobs():
                return
            job, state, guide = race.jobs()[0], self._state, None
            orders = self._by_unit(self._plans[job.action])
            if playouts.is_compiled:
                if job.action not in starts:
                    state = self.sent(state, orders)
                    starts[job.action] = state, (playouts.script_at_root(state, self._rng),)
                state, first = starts[job.action]
            else:
                guide = _Obedient(playouts, orders, job.seed)
                first = guide.follow(state).choice
            job = job._replace(action=0, turns=self._turns)
            (playout,) = yield from playouts.run(state, first, [job], guide)
            # Finding the best takes as long as a compiled playout, so it waits for a rung's end.
            is_last = len(race.jobs()) == 1 or not playouts.is_compiled
            race.tell([playout.result])
            if is_last:
                self.orders = self._by_unit(self._plans[race.best()])
            yield

    def sent(self, state: Any, orders: dict[Hashable, Order | None]) -> Any:
        """The state in which a compiled game's script follows these orders."""
        goals = {unit: order.cell for unit, order in orders.items() if order}
        return self._playouts.game.send(state, goals)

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
