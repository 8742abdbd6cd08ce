"""Guesses a game's layout from sample steps, and says when that fails."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from tacticai.errors import InvalidOptionError
from tacticai.learning import objects, rows
from tacticai.learning.actions import action_parts, may_point
from tacticai.learning.findings import Seen
from tacticai.learning.flatten import ROW, Flattener, Row, pointed_at, reference_row
from tacticai.learning.layout import ROLES, Group, Layout, Reference
from tacticai.learning.objects import Cell, Path, fields_of
from tacticai.learning.roles import Roles, Step
from tacticai.learning.shapes import Shapes, shape_of
from tacticai.values import as_choice, as_map, unknown_name

_ACTIONS_A_STATE = 24
_MOST_VERBS = 40

_State = list[Row]
_Sighting = tuple[_State, Any]
"""A state, and a value that may point at one of its things."""

_CURE = """If it has units on a board, say what they are, with your own names in these methods:

    def roster(self, state):  # (id, player, cell, kind, health) for each unit in play
        return [(u.id, u.player, (u.x, u.y), u.kind, u.health) for u in state.units]

    def intent(self, state, action):  # (verb, unit id, destination cell, target id), or None each
        return action.verb, action.unit, action.to, action.target"""


def guess_layout(game: Any, steps: Sequence[Step], *, strict: bool) -> Layout:
    """All but the distance. With ``strict``, each of ``feature_roles`` must name a part."""
    stated = dict(as_map(getattr(game, "feature_roles", {}), "feature_roles"))
    stated.pop("distance", None)
    for name, role in stated.items():
        as_choice(role, f"feature_roles[{name!r}]", ROLES)
    shapes = Shapes(game, steps, stated)
    groups, known = [], {*shapes.ignored, *(it.name for it in shapes.groups)}
    for shape in shapes.groups:
        roles = Roles(game, shape, steps)
        group = roles.assign(stated)
        known |= roles.labels()
        unused = roles.labels() - {*map(group.label, group.fields), f"{group.name}.key"}
        shapes.ignored |= {
            name: "feature_roles says so" if name in stated else "no use was found for it"
            for name in sorted(unused)
        }
        groups += [group] if group.fields else []
    for name in sorted(stated.keys() - known) if strict else ():
        raise InvalidOptionError(unknown_name("part in feature_roles", name, known), name)

    layout = Layout(game.num_players, tuple(groups), ignored=shapes.ignored)
    flattener = Flattener(game, layout)
    states = [list(map(ROW.unpack, flattener.rows(step.before))) for step in steps]
    stands = {(it[rows.X], it[rows.Y]) for s in states for it in s if it[rows.SORT] == rows.UNIT}
    return attrs.evolve(
        layout,
        groups=tuple(_turned(it, game, steps[0].before, stands) for it in groups),
        references=_references(steps, states, groups),
        active=_active(steps, states, groups),
        terrain=next((_turned(it, game, steps[0].before, stands) for it in shapes.terrains), None),
        shape=shape_of([step.before for step in steps], groups),
    )


def _turned(group: Group, game: Any, state: object, stands: set[Cell]) -> Group:
    """A grid as ``grid[x][y]``, if the cells on which units stood fit that better."""
    if group.form != "grid" or group.moves:
        return group
    grid = group.find(game, state)

    def misfit(cells: list[Cell]) -> tuple[int, int]:
        under = [objects.part(grid, cell) for cell in cells]
        return sum(it is None for it in under), len(set(map(objects.word_of, under)))

    transposed = misfit(list(stands)) < misfit([(y, x) for x, y in stands])
    return attrs.evolve(group, transposed=transposed)


def _some(actions: Sequence[Any]) -> Iterator[Any]:
    return (actions[at] for at in range(0, len(actions), 1 + len(actions) // _ACTIONS_A_STATE))


def _references(
    steps: Sequence[Step], states: Sequence[_State], groups: Sequence[Group]
) -> dict[str, Reference]:
    sightings: dict[str, list[_Sighting]] = defaultdict(list)
    for step, state in zip(steps, states, strict=True):
        parts = {
            (name, value)
            for action in _some(step.actions)
            for name, value in action_parts(action)
            if may_point(value)
        }
        for name, value in parts:
            sightings[name].append((state, value))
    found = {name: _reference(sightings[name], groups, False) for name in sorted(sightings)}
    return {name: reference for name, reference in found.items() if reference}


def _active(
    steps: Sequence[Step], states: Sequence[_State], groups: Sequence[Group]
) -> tuple[Path, Reference] | None:
    """A field, a property or the head of a queue that always points at a unit of the mover."""
    first = steps[0].before
    names = [*(fields_of(first) or ())]
    names += [name for name, it in vars(type(first)).items() if isinstance(it, property)]
    tails: tuple[Path, ...] = ((), (0,), ("id",))
    for path in [(name, *tail) for name in names if name != "player" for tail in tails]:
        values = [objects.part(step.before, path) for step in steps]
        if all(map(may_point, values)):
            reference = _reference(list(zip(states, values, strict=True)), groups, True)
            if reference and reference.mode in ("id", "index"):
                return path, reference
    return None


def _reference(seen: list[_Sighting], groups: Sequence[Group], own: bool) -> Reference | None:
    """The way in which the values always point at a living unit, if there is one.

    Any small number is an index of something, so an index must also keep to one side.
    """
    if len({value for _, value in seen}) < 2:
        return None
    for mode in rows.MODES:
        for name in dict.fromkeys(it.name for it in groups if it.moves):
            reference, sides = Reference(mode, name), set()
            for state, value in seen:
                may_fit = mode == "id" or not isinstance(value, str)
                at = pointed_at(state, *reference_row(reference, value)) if may_fit else None
                if at is None or state[at][rows.SORT] == rows.ABSENT:
                    break
                sides.add(state[at][rows.OWNER] == state[0][rows.OWNER])
            else:
                if sides == {True} or (not own and (mode == "id" or len(sides) == 1)):
                    return reference
    return None


def failure_of(layout: Layout, seen: Sequence[Seen]) -> str | None:
    """What the guess did not find, with the lines to write, or None."""
    intents = [intent for it in seen for intent in it.intents]
    players = {unit[1] for it in seen for unit in it.units}
    if not any(group.moves for group in layout.groups):
        fault = "no units that move from cell to cell were found in the game's states"
    elif len(players) < min(layout.players, 2):
        fault = "it is not clear from the game's states whose the units are"
    elif not any(unit is not None and to for _, unit, to, _ in intents):
        fault = "it is not clear from the game's actions which unit goes where"
    elif len({it[0] for it in intents}) > _MOST_VERBS:
        fault = "the game's actions hold numbers or names that were not understood"
    else:
        return None
    return f"{fault}, so little can be learned of how to play it. {_CURE}"
