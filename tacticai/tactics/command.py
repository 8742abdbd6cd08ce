"""Chooses an army's strategy, by playouts of a thinned battle.

One turn buys a few dozen such playouts, too few for a race of its own. So the rivals are the same
few strategies in every turn, and their leads over the script are kept from one turn to the next.
"""

import math
import random
import statistics
from collections.abc import Hashable, Iterator
from typing import Any

from tacticai.rules.methods import methods_of
from tacticai.rules.snapshot import Snapshot
from tacticai.rules.units import Intent, read_only, read_places, read_roster
from tacticai.search.playouts.base import Pausing, Playouts
from tacticai.search.root.race import MOST_STEPS, Job, margin
from tacticai.tactics.groups import thinned
from tacticai.tactics.orders import STRATEGIES, Order, Orders, Scene, Strategy, obeyed
from tacticai.tactics.windows import Units, gap

ROUNDS = 32
"""How long the thinned battle is played for. It should reach the game's end: a few units fight
quite unlike an army, so the result says more of a strategy than the heuristic does."""

ON_COURSE = 0.7
"""In a playout the script's walk stands, if this share of its length is towards the goal. That
saves listing the actions, which is most of a playout's cost."""

MOST_SAMPLES, RIVALS = 32, 2
"""Of one turn. In a sample the script and so many strategies meet the same dice."""

FORGOTTEN = 1 / 8
"""The share of its leads that a strategy loses each turn, the oldest first."""

OPTIMISM = 2
"""The rivals are those whose mean lead is highest once so many standard errors are added."""


class Command:
    """The orders of one player's army."""

    def __init__(self, playouts: Playouts, rng: random.Random) -> None:
        self._playouts, self._rng = playouts, rng
        self.orders: Orders = {}
        self._leads: dict[Strategy, list[float]] = {strategy: [] for strategy in STRATEGIES}
        self._scene = Scene((), (), ())
        self._snapshot = Snapshot(())
        self._work: Iterator[None] = iter(())

    def begin_turn(self, state: Any, units: Units, actor: Hashable, round_length: int) -> None:
        game = self._playouts.game
        self._scene = _scene(game, state, units)
        self._give_orders()
        for leads in self._leads.values():
            del leads[: math.ceil(FORGOTTEN * len(leads))]
        battle = read_only(game, state, thinned(units, actor))
        self._snapshot = Snapshot(battle)
        self._work = self._improve(battle, ROUNDS * round_length)

    def drop_if_changed(self) -> None:
        """The thinned battle may share units with a state that its owner has since changed."""
        if self._snapshot.changes():
            self._work = iter(())

    def step(self) -> bool:
        """Play one more action of a playout. Returns whether there is anything left to do."""
        return next(self._work, self) is None

    def _improve(self, battle: Any, turns: int) -> Pausing[None]:
        """A playout may last for several decisions."""
        useful = [strategy for strategy in STRATEGIES if strategy(self._scene)]
        for _ in range(0 if battle.is_terminal else MOST_SAMPLES):
            job = Job(0, self._rng.getrandbits(31), turns, MOST_STEPS)
            scripted = yield from self._play(battle, job, lambda scene: {})
            for rival in sorted(useful, key=self._hope, reverse=True)[:RIVALS]:
                value = yield from self._play(battle, job, rival)
                self._leads[rival].append(value - scripted)
            self._give_orders()

    def _play(self, battle: Any, job: Job, strategy: Strategy) -> Pausing[float]:
        guide = _Obedient(self._playouts, strategy, battle.player, job.seed).follow(battle)
        (playout,) = yield from self._playouts.run(battle, guide.choice, [job], guide)
        yield
        return playout.result.value

    def _noise(self) -> float:
        """The standard deviation of one lead, pooled over the strategies."""
        known = [leads for leads in self._leads.values() if len(leads) > 1]
        squares = sum(len(leads) * statistics.pvariance(leads) for leads in known)
        return math.sqrt(squares / sum(len(leads) - 1 for leads in known)) if known else math.inf

    def _hope(self, strategy: Strategy) -> float:
        if not (leads := self._leads[strategy]):
            return math.inf
        return statistics.fmean(leads) + OPTIMISM * min(self._noise(), 1) / math.sqrt(len(leads))

    def _give_orders(self) -> None:
        noise, most, self.orders = self._noise(), 0.0, {}
        for strategy, leads in self._leads.items():
            if leads and (found := margin(statistics.fmean(leads), noise, len(leads))) > most:
                most, self.orders = found, strategy(self._scene)

    def describe(self, units: Units) -> list[dict[str, Any]]:
        """For `Decision.fitted`."""
        groups: dict[Order | None, list[list[float]]] = {}
        for unit in self._scene.own:
            if unit.id in units:
                groups.setdefault(self.orders.get(unit.id), []).append(list(units[unit.id].cell))
        return [
            {
                "cells": cells,
                "order": order and order.verb,
                "goal": order and order.goal and [round(it) for it in order.goal],
            }
            for order, cells in groups.items()
        ]


def _scene(game: Any, state: Any, units: Units) -> Scene:
    seat, places = state.player, read_places(game, state) if methods_of(game).places else ()
    return Scene(
        [unit for unit in units.values() if unit.player == seat],
        [unit for unit in units.values() if unit.player != seat],
        [place.cell for place in places if place.holder != seat],
    )


class _Obedient:
    """The `Guide` of a playout in which one player keeps to a strategy."""

    def __init__(self, playouts: Playouts, strategy: Strategy, seat: int, seed: int) -> None:
        self._game, self._hints = playouts.game, playouts.hints
        self._strategy, self._seat, self._rng = strategy, seat, random.Random(seed)
        self._units: Units = {}
        self._orders: Orders | None = None
        self.choice: tuple[Any, ...] = ()

    def follow(self, state: Any) -> "_Obedient":
        game, self.choice = self._game, ()
        if state.player != self._seat:
            self._orders = None
            return self
        if self._orders is None:
            self._units = read_roster(game, state)
            scene = _scene(game, state, self._units)
            self._orders = self._strategy(scene) if scene.own else {}
        assert self._hints.playout_action
        action = self._hints.playout_action(state, self._rng)
        intent = Intent._make(game.intent(state, action))

        def choices() -> Iterator[tuple[Any, Intent]]:
            for each in self._hints.legal_actions(state):
                if (other := game.intent(state, each))[1] == intent.unit:
                    yield each, Intent._make(other)

        if order := self._orders.get(intent.unit):
            here = self._units[intent.unit].cell
            goal, there = order.goal or here, intent.destination or here
            if gap(here, goal) - gap(there, goal) <= ON_COURSE * gap(here, there):
                action = obeyed(action, intent, goal, choices)
        self.choice = (action,)
        return self
