import random

import pytest

import tacticai
from games import ENDS, Graph
from tacticai import Budget
from tacticai.kernel import compiled
from tacticai.search.drivers.compiled import CompiledDriver
from tacticai_skirmish.layout import OVERWATCH
from tacticai_skirmish.rules import make_order
from tacticai_skirmish.utility import most_urgent

LOCK = {
    "start": (0, {"left": "half", "right": "loss", "cheat": "win"}),
    "half": (0, {"left": "loss", "right": "win", "cheat": "win"}),
    **ENDS,
}


def lock():
    game = Graph(LOCK)
    game.scripts = {name: lambda state, rng, name=name: name for name in ("left", "right")}
    return game


@compiled
def stand_guard(world, state, space, rng):
    unit = most_urgent(world, state)
    return make_order(unit, state.units[unit].cell, OVERWATCH, 0)


def decide(game, state=None, **options):
    agent = tacticai.make_agent("portfolio", game, seed=1, **options)
    return agent.decide(state or game.initial_state(random.Random(1)), Budget(iterations=100))


def test_it_combines_scripts_that_each_lose_alone():
    game = lock()
    plan = tacticai.make_agent("portfolio", game).plan_turn(
        game.spot("start"), Budget(iterations=50)
    )
    assert [decision.action for decision in plan] == ["left", "right"]
    assert "cheat" not in [each.action for each in decide(game).candidates]


def test_users_can_add_a_script_and_duplicates_are_dropped():
    scripts = ["right", "right", lambda state, rng: "right", lambda state, rng: "cheat"]
    decision = decide(lock(), scripts=scripts, solver=False)
    assert [each.action for each in decision.candidates] == ["cheat", "right"]


def test_a_compiled_script_keeps_the_compiled_driver():
    game, scripts = tacticai.load_game("skirmish"), ["rush", "rush", stand_guard]
    agent = tacticai.make_agent("portfolio", game, scripts=scripts)
    assert isinstance(agent._search.tree.search.driver, CompiledDriver)
    for driver in ("compiled", "python"):
        candidates = decide(game, scripts=scripts, driver=driver).candidates
        assert sorted(each.action.act for each in candidates) == ["overwatch", "wait"]


def test_playouts_use_one_script_for_all_sides():
    game = Graph(
        {"start": (0, {"go": "a"}), "a": (1, {"go": "b"}), "b": (0, {"go": "win"}), **ENDS}
    )
    asked = []
    scripts = [lambda state, rng, n=n: asked.append((n, state.name)) or "go" for n in range(2)]
    tacticai.make_agent("portfolio", game, scripts=scripts).decide(
        game.spot("start"), Budget(iterations=1)
    )
    assert [each for each in asked if each[1] != "start"] == [(0, "a"), (0, "b")]


def test_a_script_is_an_agent_too():
    game = lock()
    agent = tacticai.make_agent("script", game, script="right")
    assert agent.decide(game.spot("start"), Budget(iterations=1)).action == "right"


def test_bad_portfolios():
    with pytest.raises(tacticai.MissingCapabilityError, match="scripts"):
        decide(Graph(LOCK))
    with pytest.raises(tacticai.InvalidOptionError, match="did you mean 'left'"):
        decide(lock(), scripts="lift+right")
    with pytest.raises(tacticai.InvalidOptionError, match="1 to 32"):
        decide(lock(), scripts=[])
    with pytest.raises(tacticai.InvalidOptionError, match="adapt=True"):
        decide(lock(), profile="ann")
