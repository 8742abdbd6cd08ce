"""What skirmish says of its units."""

import random

import pytest

from tacticai.rules.units import read_intent, read_only, read_places, read_roster
from tacticai_skirmish import Skirmish


def start(scenario):
    game = Skirmish(scenario=scenario)
    return game, game.initial_state(random.Random(1))


@pytest.mark.parametrize(("scenario", "count"), [("crossroads", 1), ("breach", 1), ("theatre", 5)])
def test_each_zone_or_exit_is_a_place(scenario, count):
    game, state = start(scenario)
    places = read_places(game, state)
    assert [place.holder for place in places] == [None] * count
    units = (state.units[0]._replace(at=places[0].cell), *state.units[1:])
    assert game.places(state._replace(units=units))[0][1] == (None if scenario == "breach" else 0)


def test_an_order_carries_over_to_a_part_of_the_battle():
    game, state = start("crossroads")
    units, order = read_roster(game, state), game.legal_actions(state)[0]
    foe = next(unit for unit in units.values() if unit.player != state.player)
    actor = units[read_intent(game, state, order, units).unit]
    assert order in game.legal_actions(read_only(game, state, {foe.id: foe, actor.id: actor}))
    alone = read_only(game, state, {foe.id: foe})
    assert game.returns(alone)[foe.player] == 1


def test_a_view_lists_no_hidden_unit():
    game, state = start("ambush")
    assert {unit.player for unit in read_roster(game, game.view(state, 0)).values()} == {0}
