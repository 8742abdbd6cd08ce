import numpy as np
import pytest

from tacticai import ModelError
from tacticai.rules.methods import methods_of
from tacticai.rules.units import Intent, Place, Unit, read_intent, read_places, read_roster


class Told:
    """Hands back whatever it is given as the state or the action."""

    num_players = 2

    def roster(self, state):
        return state

    places = roster

    def intent(self, state, action):
        return action[:]


def test_plain_spellings_are_read_into_records():
    units = read_roster(Told(), [("ann", 0, [1, 2]), (7, np.int8(1), np.array([3, 4]), "bow", 5)])
    assert units == {"ann": Unit("ann", 0, (1, 2)), 7: Unit(7, 1, (3, 4), "bow", 5)}
    assert read_intent(Told(), 0, ["hit", "ann", None, 7], units) == Intent("hit", "ann", None, 7)
    assert read_places(Told(), iter([((0, 1), None)])) == [Place((0, 1), None)]


@pytest.mark.parametrize(
    ("roster", "message"),
    [
        ([(1, 0, (0, 0)), (1, 1, (2, 2))], "roster gave two units the id 1"),
        ([(1, 0, "a1")], "roster gave the cell 'a1'"),
        ([(1, 0, 17)], "roster gave the cell 17"),
        ([(1, 0, (0, float("nan")))], "roster gave the cell"),
        ([(1, 2, (0, 0))], "roster gave the player 2"),
        ([(1, 0, (0, 0), "bow", "full")], "roster gave the health 'full'"),
        ([([1], 0, (0, 0))], r"roster gave \[1\], which is not hashable"),
        ([(None, 0, (0, 0))], "roster gave the id None"),
        ([(1, 0)], r"roster must give \(id, player, cell, kind, health\), not \(1, 0\)"),
        (None, "roster must give a list of tuples, not None"),
        (iter(int, 1), "roster gave over 10000 entries"),
    ],
)
def test_a_faulty_roster_is_named(roster, message):
    with pytest.raises(ModelError, match=message):
        read_roster(Told(), roster)


def test_a_faulty_intent_is_named():
    with pytest.raises(ModelError, match="intent names the unit -1"):
        read_intent(Told(), 0, ("end", -1, None, None), {})
    with pytest.raises(ModelError, match=r"intent raised TypeError.* for 5"):
        read_intent(Told(), 0, 5)


def test_an_attribute_that_cannot_be_called_is_no_method():
    game = Told()
    game.places = [(0, 0)]
    assert (methods_of(game).places, methods_of(game).roster) == (None, game.roster)
