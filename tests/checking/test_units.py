"""The checks of roster, intent, places and only."""

from typing import NamedTuple

import pytest

import tacticai


class Field(NamedTuple):
    units: tuple = tuple((f"u{n}", n % 2, (n, 2 * n + 1), "pike", 3) for n in range(6))
    player: int = 0
    left: int = 30

    @property
    def is_terminal(self):
        return not self.left or len({unit[1] for unit in self.units}) < 2


class Melee(tacticai.ForwardModel):
    def initial_state(self, rng):
        return Field()

    def legal_actions(self, state):
        foes = [unit[0] for unit in state.units if unit[1] != state.player]
        own = [unit for unit in state.units if unit[1] == state.player]
        return [(id_, (x, y + 1), foe) for id_, _, (x, y), *_ in own for foe in foes]

    def apply(self, state, action, rng):
        mover, to, foe = action
        units = [
            (id_, side, to if id_ == mover else cell, kind, health - (id_ == foe))
            for id_, side, cell, kind, health in state.units
        ]
        return Field(tuple(unit for unit in units if unit[4]), 1 - state.player, state.left - 1)

    def returns(self, state):
        return (0, 0)

    def roster(self, state):
        return state.units

    def intent(self, state, action):
        return "charge", *action

    def places(self, state):
        return [((0, 0), None)]

    def only(self, state, ids):
        return state._replace(units=tuple(unit for unit in state.units if unit[0] in ids))


def problems(**methods):
    return tacticai.check_game(type("Broken", (Melee,), methods)(), games=2, seconds=600).problems


def renumbered(self, state, ids):
    kept = Melee.only(self, state, ids).units
    return state._replace(units=tuple((f"u{n}", *unit[1:]) for n, unit in enumerate(kept)))


def test_true_methods_pass():
    assert problems() == problems(places=[(0, 0)]) == ()


@pytest.mark.parametrize(
    ("method", "body", "said"),
    [
        ("roster", lambda self: ["ann"], "takes (), and not (state)"),
        ("roster", lambda self, state: ["ann"], "If yours means something else, rename it"),
        ("roster", lambda self, state: state.squad, "AttributeError"),
        ("roster", lambda self, state: state.units * 2, "two units the id 'u0'"),
        ("places", lambda self, state: [((0, 0), 5)], "the player 5"),
        ("intent", lambda self, state, it: ("charge", 9, *it[1:]), "names the unit 9"),
        ("intent", lambda self, state, it: ("charge", it[0], it[1][::-1], it[2]), "went to"),
        ("intent", lambda self, state, it: ("charge", *it[::-1]), "is to move"),
        ("intent", lambda self, state, it: ("charge", *it[:2], it[0]), "that changed"),
        ("only", lambda self, state, ids: state, "None became"),
        ("only", lambda self, state, ids: state._replace(player=1), "changed the player"),
        ("only", lambda self, state, ids: None, "must give a state"),
        ("only", lambda self, kind: [], "rename it"),
        ("only", renumbered, "must keep the ids"),
    ],
)
def test_a_method_that_the_rules_belie_is_named(method, body, said):
    (problem,) = problems(**{method: body})
    assert problem.method == method
    assert said in str(problem)


def test_the_fallen_are_no_units():
    def roster(self, state):
        return [*state.units, ("ghost", 0, (9, 9), "pike", 0)]

    assert "has no health" in problems(roster=roster, only=None)[0].message


def test_intents_need_a_roster():
    (problem,) = problems(roster=None)
    assert (problem.kind, problem.method) == ("missing method", "roster")
