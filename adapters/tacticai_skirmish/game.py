"""The typed model: it checks what comes in, and leaves the rules to the kernel."""

import copy
import functools
import random
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from tacticai import InvalidActionError, InvalidStateError
from tacticai.drawing import Board, Gesture, Scene
from tacticai.kernel import GAME_OVER, Kernel, KernelModel, Record
from tacticai.tactics import Campaign
from tacticai.values import quote
from tacticai_skirmish import (
    coarse,
    codec,
    features,
    fog,
    hints,
    layout,
    rendering,
    rules,
    scripts,
    shortlist,
    terms,
)
from tacticai_skirmish.drawing import Artist
from tacticai_skirmish.files import load_scenario
from tacticai_skirmish.forces import Forces
from tacticai_skirmish.packing import Packer
from tacticai_skirmish.pieces import ACTS, Order, State, Unit
from tacticai_skirmish.scenario import Scenario
from tacticai_skirmish.world import build_world

_AIMED = ("shoot", "grenade")
_SMALL = 16
"""In units of all teams."""


class Skirmish(Forces):
    """Squads with action points, cover, overwatch, grenades and fog of war.

    Args:
        scenario: A built-in name, a TOML or JSON file, or the data of such a file.
    """

    agents = {"scripted": scripts.scripted}
    stages = hints.STAGES
    stages_commute = True
    actor_bits = -1 << layout.UNIT_SHIFT
    td_feature_set = "skirmish-1"
    rules_version = "skirmish-1"

    def __init__(
        self,
        *,
        scenario: Literal["ambush", "breach", "crossroads", "front", "theatre"]
        | str
        | Path
        | Mapping[str, Any] = "crossroads",
    ) -> None:
        self.scenario, source = load_scenario(scenario)
        self.portable_options = {"scenario": source}
        self.num_players = len(self.scenario.teams)
        self._roster = self.scenario.roster
        self.search_defaults = _search_defaults(self.scenario)
        world = build_world(self.scenario)
        self._packer = Packer(self.scenario, world)
        self._artist = Artist(self.scenario, world)
        unused = (layout.MAX_UNITS - len(self._roster)) * layout.UNIT.itemsize
        most_orders = _most_orders(self.scenario)
        kernel = Kernel(
            state=layout.STATE,
            state_bytes=layout.STATE.itemsize - unused,
            data=world,
            max_actions=min(most_orders, shortlist.ROOM),
            legal_actions=shortlist.shortlist,
            apply=rules.apply,
            returns=rules.returns,
            heuristic=hints.heuristic,
            playout_action=scripts.balanced,
            action_priors=hints.action_priors,
            stage_options=hints.stage_options,
            td_features=features.td_features,
            view=fog.view if self.scenario.fog else None,
            determinise=fog.determinise if self.scenario.fog else None,
            scripts=scripts.SCRIPTS,
            shaping_terms=terms.TERMS,
            abstract=coarse.abstract,
        )
        super().__init__(kernel)
        self._lister = copy.copy(self)  # The same game, with a kernel that lists every order.
        self._lister.kernel = Kernel(
            state=layout.STATE,
            data=world,
            max_actions=most_orders,
            legal_actions=rules.legal_actions,
            apply=rules.apply,
            returns=rules.returns,
        )
        rules.is_legal(world, kernel.new_state()[1], 0)  # Compiled now, and not in a decision.
        self._starts = [self._start(team) for team in range(self.num_players)]

    def _start(self, team: int) -> State:
        hidden = self.scenario.fog
        units = tuple(
            Unit(
                at, kind.health, kind.grenades, unseen=int(hidden), last_seen=at if hidden else None
            )
            for _, kind, at in self._roster
        )
        turns = self.scenario.rounds * self.num_players
        _, record = self.kernel.new_state()
        self.pack_state(State(units, team, turns, (0,) * self.num_players), record)
        if hidden:
            fog.look_around(self.kernel.data, record, layout.NOBODY)
        return self.unpack_state(record)

    def initial_state(self, rng: random.Random) -> State:
        first = self.scenario.first
        return rng.choice(self._starts) if first is None else self._starts[first]

    def random_battle(self, rng: random.Random) -> State:
        """A start with other armies, for a calibration."""
        return coarse.thin_out(self.scenario, self.initial_state(rng), rng)

    @functools.cached_property
    def abstract_model(self) -> Campaign:
        return coarse.build_campaign(self.scenario)

    def legal_actions(self, state: State) -> Sequence[Order]:
        """All of them, though the kernel may give the search only a shortlist."""
        return KernelModel.legal_actions(self._lister, state)

    def action_priors(self, state: State, actions: Sequence[Order]) -> Sequence[float]:
        record, weights = self._pack(state), np.zeros(len(actions))
        codes = np.array([self.pack_action(action) for action in actions], np.int64)
        for at in np.flatnonzero(~np.isin(codes, self._lister._legal(record))).tolist():
            self._legal_code(record, state, actions[at])  # It names the fault.
        self.kernel.functions["action_priors"].call(self.kernel.data, record, codes, weights)
        return tuple(weights.tolist())

    def _legal_code(self, record: Record, state: State, action: Order) -> int:
        """Checks the one order, without listing the rest."""
        if record["player"] != GAME_OVER:
            code = self.pack_action(action)
            if rules.is_legal(self.kernel.data, record, code):
                return code
        return super()._legal_code(record, state, action)  # Which names the fault.

    def apply(self, state: State, action: Order, rng: random.Random) -> State:
        if self.scenario.fog and any(unit.health and not unit.at for unit in state.units):
            raise InvalidStateError("an order's result needs the whole state, not a view", "units")
        return super().apply(state, action, rng)

    def td_reward(self, before: State, action: Order, after: State) -> list[float]:
        """The share of a unit that each team gained on the others, and a unit for each point."""
        gains = [float(new - old) for old, new in zip(before.scores, after.scores, strict=True)]
        for number, (old, new) in enumerate(zip(before.units, after.units, strict=True)):
            team, kind, _ = self._roster[number]
            left = number == action.unit and self.scenario.teams[team].objective == "exit"
            if not (left and after.scores[team] > before.scores[team]):
                gains[team] -= (old.health - new.health) / kind.health
        return [gain - (sum(gains) - gain) / (len(gains) - 1) for gain in gains]

    # To and from the kernel.

    def pack_state(self, state: State, record: Record) -> None:
        self._packer.pack(state, record)

    def unpack_state(self, record: Record) -> State:
        return self._packer.unpack(record)

    def pack_action(self, action: Order) -> int:
        try:
            unit, to, act, target = action
            units = range(len(self._roster))
            if to and (target in units if act in _AIMED else target is None):
                code = units.index(unit) << layout.UNIT_SHIFT | int(target or 0)
                cell = self._packer.numbers[to]
                return code | cell << layout.CELL_SHIFT | ACTS.index(act) << layout.ACT_SHIFT
        except (KeyError, TypeError, ValueError):
            pass
        raise InvalidActionError(f"{quote(action)} is no order in this scenario", "action")

    def unpack_action(self, code: int) -> Order:
        unit, cell, act, target = _split_order(code)
        aimed = ACTS[act] in _AIMED
        return Order(unit, self._packer.cells[cell], ACTS[act], target if aimed else None)

    # The wire codec, and drawing.

    def encode_state(self, state: State) -> dict[str, Any]:
        return codec.encode_state(state)

    def decode_state(self, data: object) -> State:
        _, record = self.kernel.new_state()
        self.pack_state(codec.decode_state(data, self.num_players, self.scenario.fog), record)
        return self.unpack_state(record)

    def encode_action(self, action: Order) -> dict[str, Any]:
        return codec.encode_order(action)

    def decode_action(self, data: object) -> Order:
        return codec.decode_order(data)

    def render(self, state: State) -> str:
        return rendering.render(self.scenario, state)

    def draw_board(self) -> Board:
        return self._artist.board()

    def draw_state(self, state: State, viewer: int | None) -> Scene:
        return self._artist.scene(state, viewer)

    def draw_action(self, state: State, action: Order) -> Gesture:
        self.pack_action(action)  # Its cell goes to compiled code.
        return self._artist.gesture(state, action)


_split_order = rules.split_order.py_func  # type: ignore[attr-defined]


def _search_defaults(scenario: Scenario) -> dict[str, Any]:
    """Playouts last a round, and are then scored by what measures best for such a scenario."""
    defaults: dict[str, Any] = {"widening": 2.0, "exploration": 1.5}
    defaults["playout_turns"] = len(scenario.teams)
    units = len(scenario.roster)
    defaults["paired"] = units > _SMALL
    if units <= _SMALL and any(team.objective == "exit" for team in scenario.teams):
        return defaults | {"playout_turns": 0}  # The heuristic cannot tell if time will run out.
    return defaults


def _most_orders(scenario: Scenario) -> int:
    def cells(steps: int) -> int:
        return 2 * steps * (steps + 1) + 1

    everyone = len(scenario.roster)
    return max(
        sum(
            cells(kind.movement * kind.action_points)
            + cells(kind.movement * (kind.action_points - 1))
            * (1 + 2 * (everyone - len(team.units)))
            for kind, _ in team.units
        )
        for team in scenario.teams
    )
