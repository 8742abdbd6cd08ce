import json
import math
import random
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import tacticai
from games import ENDS, Graph, decide
from hex_duel.coarse import AbstractedDuel
from tacticai import Budget, InvalidFileError, InvalidOptionError, InvalidStateError
from tacticai.grid import UNREACHABLE, SquareGrid
from tacticai.tactics import Campaign, Objective, Regions, UnitKind, lanchester

SAMPLE = Path(__file__).parent / "samples" / "calibration-v1.json"
ROOMS = ["......#......"] * 3 + ["............."] + ["......#......"] * 3
ARMIES = st.lists(
    st.tuples(st.integers(1, 20), st.floats(0.5, 3), st.floats(1, 5)), min_size=1, max_size=3
)


def integrate(first, second, n):
    """The survivors, by the equations of docs/abstraction.md."""
    counts = [sum(kind[0] for kind in army) for army in (first, second)]
    (fire_a, health_a), (fire_b, health_b) = (
        [sum(kind[0] * kind[at] for kind in army) / count for at in (1, 2)]
        for army, count in zip((first, second), counts, strict=True)
    )

    def losses(_, left):
        a, b = (max(each, 1e-12) for each in left)
        return (
            -fire_b * b * (2 * a / (a + b)) ** (2 - n) / health_a,
            -fire_a * a * (2 * b / (a + b)) ** (2 - n) / health_b,
        )

    def one_is_gone(_, left):
        return min(left) - 1e-7

    one_is_gone.terminal = True
    return solve_ivp(losses, (0, 1e6), counts, events=one_is_gone, rtol=1e-9, atol=1e-12).y[:, -1]


@given(ARMIES, ARMIES, st.floats(1, 2.5))
def test_combat_agrees_with_its_equations(first, second, n):
    assert lanchester(first, second, n) == pytest.approx(integrate(first, second, n), abs=0.02)


def test_empty_and_harmless_armies():
    assert lanchester([], [(3, 1, 1)]) == (0, 3)
    assert lanchester([], []) == (0, 0)
    assert lanchester([(2, 0, 1)], [(3, 0, 1)]) == (2, 3)
    with pytest.raises(tacticai.InvalidValueError, match="firepower"):
        lanchester([(1, math.nan, 1)], [])


def play(campaign, units, turns=10_000):
    state = campaign.muster(units, player=0, turns_left=turns)
    while not state.is_terminal:
        state = campaign.apply(state, campaign.playout_action(state, random.Random(0)), None)
    return state, campaign.returns(state)


def duel(rows, *objectives, firepower=1.0):
    kinds = [UnitKind("foot", firepower, range=2, speed=2), UnitKind("gun", 2 * firepower, 2, 2)]
    return Campaign(SquareGrid(rows), kinds, objectives or [Objective(), Objective()])


def test_the_coarse_rules_in_small_steps_follow_the_same_law():
    campaign = duel(["...."], firepower=0.02)
    units = (
        [(0, "foot", (1, 0), 1)] * 20 + [(0, "gun", (1, 0), 1)] * 10 + [(1, "foot", (2, 0), 2)] * 20
    )
    state, _ = play(campaign, units)
    (stack,), losers = state.stacks
    expected = integrate([(20, 1, 1), (10, 2, 1)], [(20, 1, 2)], 1.5)
    assert (stack[2], losers) == (pytest.approx(expected[0], rel=0.08), ())


def test_rooms_and_the_choke_point_between_them():
    regions = Regions(SquareGrid(ROOMS))
    assert len(regions) == 2
    assert regions.of[0, 0] != regions.of[0, 12] != regions.of[0, 6] == -1
    assert (regions.chokes, regions.borders[0, 1]) == ([(0, 1)], 1)


def test_armies_that_cannot_meet_stay_whole():
    campaign = duel(["....#...."] * 3)
    assert campaign.regions.distances[0, 1] == UNREACHABLE
    state, returns = play(campaign, [(0, "foot", (0, 0), 1), (1, "gun", (8, 0), 1)], turns=50)
    assert (returns, [len(army) for army in state.stacks]) == ((0, 0), [1, 1])


def test_an_empty_army_loses_and_two_draw():
    assert play(duel(ROOMS), [(1, "foot", (0, 0), 1)])[1][1] > 0.99
    assert play(duel(ROOMS), [])[1] == (0, 0)


@pytest.mark.parametrize("kind", ["hold", "exit"])
def test_an_objective_is_marched_to_through_the_door(kind):
    campaign = duel(ROOMS, Objective(kind, [(12, 0)], needs=1), Objective("survive"), firepower=0)
    units = [(0, "foot", (0, 0), 1), (1, "foot", (0, 6), 1)]
    assert [play(campaign, units, turns)[0].scores[0] >= 0.5 for turns in (8, 40)] == [False, True]


def test_cover_the_first_shot_and_a_reserve_each_turn_an_even_fight():
    kinds = [UnitKind("foot", 1.0, range=20, speed=0)]
    campaign = Campaign(
        SquareGrid(["=" + "." * 15], obstacles="="), kinds, [Objective()] * 2, cover={"=": 0.5}
    )

    def chance(cell=(8, 0), watching=False, reserve=0):
        units = [(0, "foot", (14, 0), 3)] * 4 + [(1, "foot", cell, 3, True, watching, reserve)] * 4
        return play(campaign, units)[1][1]

    assert min(chance(cell=(1, 0)), chance(watching=True), chance(reserve=3)) > chance() + 0.02


def test_the_game_s_own_guess_is_added():
    campaign, units = duel(["....#...."]), [(0, "foot", (0, 0), 1), (1, "foot", (8, 0), 1)]
    state = campaign.muster(units, player=0, turns_left=1, odds=(math.log(3), 0))
    assert campaign.returns(campaign.apply(state, "stand", None)) == pytest.approx((0.5, -0.5))
    with pytest.raises(InvalidStateError, match="odds"):
        campaign.apply(state._replace(odds=(1,)), "stand", None)


def test_a_unit_counts_by_the_hits_that_it_can_take():
    def chance(**more):
        kinds = [UnitKind("foot", 1.0, 2, 2)]
        campaign = Campaign(SquareGrid(["...."]), kinds, [Objective()] * 2, **more)
        return play(campaign, [(0, "foot", (0, 0), 4)] * 5 + [(1, "foot", (1, 0), 6)] * 5)[1][0]

    assert chance(hit_damage=3) > chance() + 0.2


def test_stacks_go_to_different_zones():
    zones = [(0, 0), (20, 0), (20, 1)]
    campaign = duel(
        ["." * 21] * 9, Objective("control", zones, 99), Objective("survive"), firepower=0
    )
    units = [(0, "foot", (7, 4), 1), (0, "foot", (8, 4), 1), (1, "foot", (10, 8), 1)]
    campaign.kernel.data["foresight"] = 20  # These units are slow.
    state, _ = play(campaign, units, turns=40)
    assert sorted(stack[6:8] for stack in state.stacks[0]) == [(0, 0), (20, 1)]
    assert state.scores[0] > 20


@pytest.mark.parametrize("name", ["crossroads", "front", "theatre"])
def test_a_fair_start_is_worth_the_same_from_both_seats(name):
    game, worths = tacticai.load_game("skirmish", scenario=name), []
    for team in range(2):
        state = game.abstract(game.initial_state(random.Random(1))._replace(player=team))
        while not state.is_terminal:
            state = game.abstract_model.apply(state, "advance", None)
        worths.append(game.abstract_model.returns(state)[team])
    assert worths[0] == pytest.approx(worths[1], abs=0.03)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"cover": {"##": 0.5}}, "single characters"),
        ({"cover": {"#": 45}}, "cover"),
        ({"hit_damage": -1}, "hit_damage"),
        ({"objectives": [Objective("control", [(x, 0) for x in range(0, 40, 2)], 1)]}, "places"),
    ],
)
def test_a_bad_campaign_is_refused(more, message):
    with pytest.raises(InvalidOptionError, match=message):
        Campaign(SquareGrid(["." * 40]), [UnitKind("foot")], **{"objectives": [Objective()]} | more)


@pytest.mark.parametrize(
    "unit",
    [
        (2, "foot", (0, 0), 1),
        (0, "tank", (0, 0), 1),
        (0, "foot", (6, 0), 1),
        (0, "foot", (0, 0), math.nan),
        (0, "foot", (0, 0), 1, True, False, -1),
    ],
)
def test_a_bad_unit_reaches_no_compiled_code(unit):
    with pytest.raises(InvalidStateError):
        play(duel(ROOMS), [unit])


class Seen(NamedTuple):
    value: float
    player: int = 0
    is_terminal: bool = True


class Abstracted(Graph):
    """Its coarse model is plain Python, and knows how far the game has come."""

    class abstract_model(tacticai.ForwardModel):  # noqa: N801
        initial_state = legal_actions = apply = None

        def returns(self, state):
            return state.value, -state.value

    abstract_model = abstract_model()

    def abstract(self, state):
        return Seen({"one": 0.25, "two": 0.5}[state.name])


def test_a_large_skirmish_is_abstracted_only_when_that_is_asked_for():
    game = tacticai.load_game("skirmish", scenario="front")
    fit = game.abstract_model._calibration().as_data()

    def chosen(**given):
        options = tacticai.make_agent("hierarchical", game, **given).options
        return options.evaluator, options.exact_steps

    assert chosen() == chosen(exact_steps=None) == chosen(calibration=None) == ("playout", None)
    assert chosen(evaluator="abstract") == ("abstract", None)
    assert chosen(evaluator="abstract", calibration=fit, exact_steps=10) == ("abstract", 10)
    with pytest.raises(tacticai.InvalidOptionError, match="abstract"):
        chosen(calibration=fit)


def test_exact_steps_come_before_the_abstract_playout():
    game = Abstracted(
        {"start": (0, {"a": "one"}), "one": (1, {"b": "two"}), "two": (0, {"c": "loss"}), **ENDS}
    )
    values = [
        decide(game, iterations=1, evaluator="abstract", exact_steps=n).value for n in range(3)
    ]
    assert values == [0.25, 0.5, -1]
    assert decide(game, iterations=1, evaluator="abstract").value == 0.5  # After the reply.


@pytest.mark.parametrize("agent", ["mcts", "mcts-td", "sarsa-uct", "hierarchical", "portfolio"])
@pytest.mark.parametrize("driver", ["compiled", "python"])
def test_every_agent_sees_who_has_the_larger_army(agent, driver):
    game = tacticai.load_game("skirmish")
    state = game.initial_state(random.Random(1))
    fallen = state.units[0]._replace(at=None, health=0, grenades=0)
    state = state._replace(units=(*state.units[:8], *[fallen] * 4), player=0)
    player = tacticai.make_agent(
        agent, game, evaluator="abstract", driver=driver, calibration=SAMPLE, exact_steps=0
    )
    assert player.decide(state, Budget(iterations=20)).value > 0.5


def test_a_plain_game_uses_the_parts():
    game = AbstractedDuel()
    decision = decide(game, iterations=30, evaluator="abstract")
    assert decision.action in game.legal_actions(game.initial_state(None))
    assert -1 < decision.value < 1


def test_a_game_without_an_abstraction_is_told_what_to_write(minixcom):
    with pytest.raises(tacticai.MissingCapabilityError, match="abstract_model, abstract"):
        tacticai.MCTS(minixcom, evaluator="abstract")


def calibrated(source, scenario="crossroads"):
    return tacticai.load_game("skirmish", scenario=scenario).abstract_model.calibrated(source)


def test_format_1_opens_whole_and_leaves_the_game_as_it_was():
    data = json.loads(SAMPLE.read_text())
    game = tacticai.load_game("skirmish")
    plain = game.abstract_model._calibration()
    for source in (SAMPLE, data):
        opened = game.abstract_model.calibrated(source)._calibration()
        assert (opened.rules, opened.weights) == (data["rules"], data["weights"])
        assert opened.parameters.items() >= data["parameters"].items()
        assert opened.parameters["first_shot"] == 0.01  # It was fitted without one.
    assert game.abstract_model._calibration() == plain


def test_format_2_opens_whole():
    sample = SAMPLE.with_name("calibration-v2.json")
    assert calibrated(sample)._calibration().as_data() == json.loads(sample.read_text())


def test_a_calibration_notices_changed_rules(tmp_path):
    text = (
        Path(__file__).parents[2] / "adapters/tacticai_skirmish/scenarios/crossroads.toml"
    ).read_text()
    (tmp_path / "same.toml").write_text(text)
    (tmp_path / "other.toml").write_text(text.replace("health = 6", "health = 7"))
    calibrated(SAMPLE, tmp_path / "same.toml")
    with pytest.raises(InvalidOptionError, match="other rules"):
        calibrated(SAMPLE, tmp_path / "other.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("}\n}", "", "not valid JSON"),
        ('"version": 1', '"version": 3', "upgrade"),
        ('"exponent": ', '"exponent": -', "exponent must be"),
        ('"reach"', '"other"', "lacks 'reach'"),
        ("tacticai-calibration", "other", "not a tacticai calibration"),
    ],
)
def test_a_damaged_calibration(tmp_path, old, new, message):
    (tmp_path / "fit.json").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(InvalidFileError, match=message):
        calibrated(tmp_path / "fit.json")
