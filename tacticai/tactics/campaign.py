"""A ready-made coarse model: stacks of units that march between regions and fight."""

import copy
import hashlib
import random
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import attrs

from tacticai.errors import InvalidActionError, InvalidOptionError, InvalidStateError, ModelError
from tacticai.grid import Cell, Grid
from tacticai.kernel.compiler import Record
from tacticai.kernel.model import KernelModel
from tacticai.kernel.rules import GAME_OVER, Kernel
from tacticai.search.options import checked
from tacticai.tactics import campaign_layout as layout
from tacticai.tactics import campaign_rules as rules
from tacticai.tactics.calibration import PARAMETERS, Calibration, load_calibration
from tacticai.tactics.campaign_layout import (
    MAX_STACKS,
    OBJECTIVES,
    ORDERS,
    STACK_NUMBERS,
    STACK_WORK,
)
from tacticai.tactics.campaign_map import build_map
from tacticai.tactics.regions import Regions
from tacticai.values import as_choice, as_float, as_int, quote

LONE_GOAL_SHARE = 0.04
"""The coarse result's share of a value, where no team has a choice of zones. It then knows little
that a heuristic does not, and a larger share only makes units follow its jumps."""


@attrs.frozen
class UnitKind:
    """What the coarse model knows of a type of unit."""

    name: str
    """What `Campaign.muster` and a calibration call it."""
    firepower: float = checked(1.0, as_float, 0, 1e6)
    """The damage that it can expect to do in a turn."""
    range: float = checked(1.0, as_float, 0, 1000)
    """How far away it can do that, with any move that it makes first."""
    speed: float = checked(1.0, as_float, 0, 1000)
    """Its steps in a turn in which it only moves."""


def _cells(cells: Iterable[Cell]) -> tuple[Cell, ...]:
    return tuple((x, y) for x, y in cells)


@attrs.frozen
class Objective:
    """How a team wins, besides by being the last one left."""

    kind: str = checked("eliminate", as_choice, OBJECTIVES)
    """``"hold"`` scores a point for each turn that begins with the most units on ``cells``,
    ``"exit"`` one for each unit that gets there, and ``"survive"`` wins when time is up.
    ``"control"`` is ``"hold"`` with a point for each connected patch of ``cells``."""
    cells: tuple[Cell, ...] = attrs.field(default=(), converter=_cells)
    """The place of the objective, as cells ``(x, y)``."""
    needs: int = checked(0, as_int, 0, 1_000_000)
    """The points that win."""

    def __attrs_post_init__(self) -> None:
        if self.kind in ("hold", "exit", "control") and not (self.cells and self.needs):
            raise InvalidOptionError(f"the objective {self.kind!r} must have cells and needs")


class Armies(NamedTuple):
    """A coarse state. A stack is its region, its kind, and then `STACK_NUMBERS`."""

    stacks: tuple[tuple[tuple[float, ...], ...], ...]
    player: int
    turns_left: int
    scores: tuple[float, ...]
    size: float = 0.0
    is_terminal: bool = False
    odds: tuple[float, ...] = ()
    strengths: tuple[float, ...] = ()


class Campaign(KernelModel[Armies, str]):
    """An ``abstract_model`` for any game of armies on a grid, in which teams move by turns.

    Args:
        grid: The map, which is divided into `Regions`.
        kinds: The types of unit.
        objectives: One for each team.
        region_size: About how many cells a region has.
        other_rules: Whatever else decides a battle. A calibration is refused once its ``repr``,
            or an argument above, has changed.
        cover: For each character of the map that gives cover, the share of enemy fire, from 0 to
            1, that it takes off a unit on it. A cell where no unit can stand covers its neighbours.
        hit_damage: The damage of a typical hit. A unit then counts by the hits that it can take.
    """

    deterministic = True

    def __init__(
        self,
        grid: Grid,
        kinds: Sequence[UnitKind],
        objectives: Sequence[Objective],
        *,
        region_size: int = 48,
        other_rules: object = None,
        cover: Mapping[str, float] | None = None,
        hit_damage: float = 0.0,
    ) -> None:
        self.num_players = as_int(len(objectives), "the number of teams", 1, layout.MAX_TEAMS)
        as_int(len(kinds), "the number of kinds", 1, layout.MAX_KINDS)
        self.kinds = tuple(kinds)
        self._numbers = {kind.name: number for number, kind in enumerate(kinds)}
        if len(self._numbers) < len(kinds):
            raise InvalidOptionError("each kind of unit needs a name of its own", "kinds")
        goals = dict.fromkeys(objective.cells for objective in objectives)
        self.regions = Regions(grid, size=region_size, apart=goals)
        recipe = grid.floor.tolist(), grid.clear.tolist(), [*kinds], [*objectives], other_rules
        self._rules = hashlib.sha256(repr((region_size, recipe)).encode()).hexdigest()[:16]
        data = build_map(self.regions, region_size, kinds, objectives, cover)
        data["hit_damage"] = as_float(hit_damage, "hit_damage", 0, 1e6)
        self._adopt(data)
        if data["goal_count"].max() < 2:
            self._coarse_share = LONE_GOAL_SHARE

    def _adopt(self, data: Record) -> None:
        vars(self).pop("playout_action", None)  # A copy's is bound to the original.
        kernel = Kernel(
            state=layout.STATE,
            data=data,
            max_actions=len(ORDERS),
            legal_actions=rules.legal_actions,
            apply=rules.apply,
            returns=rules.returns,
            playout_action=rules.playout_action,
        )
        super().__init__(kernel)

    def muster(
        self,
        units: Iterable[tuple[Any, ...]],
        *,
        player: int,
        turns_left: int,
        scores: Sequence[float] | None = None,
        odds: Sequence[float] = (),
    ) -> Armies:
        """The coarse state of these units, for a game's ``abstract``.

        Args:
            units: Each is ``(team, kind's name, cell, health, ready, watching, reserve)``, and the
                last three may be left out. ``ready`` is False once it has acted in this turn. A
                unit that is ``watching`` fires first at an enemy who comes near. Its ``reserve``
                is damage that it can do only once, as with grenades.
            player: Whose turn it is.
            turns_left: The turns of all teams, with this one.
            scores: Each team's points so far.
            odds: The game's own guess at each team's log odds of winning, which is added to the
                result. It keeps what a heuristic knows and the coarse rules do not.
        """
        data, error = self.kernel.data, InvalidStateError
        teams: list[list[tuple[float, ...]]] = [[] for _ in range(self.num_players)]
        for team, name, cell, health, *more in units:
            if name not in self._numbers or cell not in self.regions.grid:
                raise error(f"no unit of kind {quote(name)} can stand on {quote(cell)}", "units")
            team = as_int(team, "team", 0, self.num_players - 1, error=error)
            at, number = cell[1] * self.regions.grid.width + cell[0], self._numbers[name]
            ready, watching, reserve = [*more, *(True, False, 0.0)[len(more) :]][:3]
            kind, cover = self.kinds[number], 0.01 * int(data["cell_cover"][at])
            numbers = (1.0, health, 0.0, reserve, *cell, 0.0, kind.speed, kind.range)
            stance = (float(bool(ready)), float(bool(watching)), cover)
            teams[team].append((int(data["region"][at]), number, *numbers, *stance))
        points = (0.0,) * self.num_players if scores is None else tuple(scores)
        turns = min(turns_left, layout.MAX_TURNS)
        return Armies(tuple(map(tuple, teams)), player, turns, points, odds=tuple(odds))

    def calibrated(self, source: Any) -> Self:
        """A copy with the numbers of a calibration: a path, the data of its file, or the object."""
        calibration = load_calibration(source)
        if calibration.rules != self._rules or set(calibration.weights) != set(self._numbers):
            raise InvalidOptionError(
                "the calibration was fitted to other rules: the map, the units or the objectives "
                "have changed since; run tacticai calibrate again",
                "calibration",
            )
        twin = copy.copy(self)
        twin._adopt(self.kernel.data.copy())
        weights = [calibration.weights[kind.name] for kind in self.kinds]
        twin._tune([*calibration.parameters.values(), *weights])
        return twin

    def _tune(self, numbers: Sequence[float]) -> None:
        """Set all `PARAMETERS`, and then the weights."""
        data = self.kernel.data
        for name, number in zip(PARAMETERS, numbers, strict=False):
            data[name] = number
        data["kinds"]["weight"][: len(self.kinds)] = numbers[len(PARAMETERS) :]

    def _calibration(self) -> Calibration:
        data = self.kernel.data
        return Calibration(
            rules=self._rules,
            parameters={name: float(data[name]) for name in PARAMETERS},
            weights=dict(zip(self._numbers, data["kinds"]["weight"].tolist(), strict=False)),
        )

    def initial_state(self, rng: random.Random) -> Armies:
        raise ModelError("a campaign has no start of its own; muster gives its states")

    def pack_state(self, state: Armies, record: Record) -> None:
        error, teams = InvalidStateError, self.num_players
        if not isinstance(state, Armies) or {len(state.stacks), len(state.scores)} != {teams}:
            raise error(f"{quote(state)} did not come from this campaign's muster", "state")
        record["team"] = as_int(state.player, "player", 0, teams - 1, error=error)
        record["player"] = GAME_OVER if state.is_terminal else state.player
        record["turns_left"] = as_int(state.turns_left, "turns_left", -1, 10**9, error=error)
        record["size"] = as_float(state.size, "size", 0, error=error)
        record["scores"][:teams] = [as_float(s, "scores", 0, error=error) for s in state.scores]
        for name in ("odds", "strengths"):
            given = getattr(state, name) or (0.0,) * teams
            as_int(len(given), f"the number of {name}", teams, teams, error=error)
            record[name][:teams] = [as_float(it, name, -1e6, 1e6, error=error) for it in given]
        grid, regions, work = self.regions.grid, len(self.regions), (0,) * len(STACK_WORK)
        for team, stacks in enumerate(state.stacks):
            record["counts"][team] = as_int(len(stacks), "units", 0, MAX_STACKS, error=error)
            for slot, stack in enumerate(stacks, team * MAX_STACKS):
                region, kind, count, health, fire, reserve, x, y, *_ = stack
                sound = (
                    0 <= region < regions
                    and layout.MIXED <= kind < len(self.kinds)
                    and 0 <= x <= grid.width - 1
                    and 0 <= y <= grid.height - 1
                    and min(count, health) > 0 <= min(fire, reserve)
                    and sum(map(abs, stack)) < 1e12
                )
                if not sound:
                    problem = "a stack needs a place on the map, health above 0 and finite numbers"
                    raise error(f"{problem}: {stack}", "units")
                record["stacks"][slot] = (*stack, *work, 0)

    def unpack_state(self, record: Record) -> Armies:
        teams, fields = self.num_players, ["region", "kind", *STACK_NUMBERS]
        stacks = record["stacks"][fields].reshape(-1, MAX_STACKS)
        return Armies(
            tuple(tuple(stacks[team, : record["counts"][team]].tolist()) for team in range(teams)),
            int(record["team"]),
            int(record["turns_left"]),
            tuple(record["scores"][:teams].tolist()),
            float(record["size"]),
            bool(record["player"] == GAME_OVER),
            tuple(record["odds"][:teams].tolist()),
            tuple(record["strengths"][:teams].tolist()),
        )

    def pack_action(self, action: str) -> int:
        return ORDERS.index(as_choice(action, "action", ORDERS, error=InvalidActionError))

    def unpack_action(self, code: int) -> str:
        return ORDERS[code]
