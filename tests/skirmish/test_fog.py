import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tacticai
from skirmish.plain import Plain, change, duel, random_scenario
from tacticai import Budget
from tacticai.bridge import Client, Server
from tacticai_skirmish import Order, Skirmish


@pytest.fixture(scope="module")
def ambush():
    return Skirmish(scenario="ambush")


def some_way_in(game, orders=12):
    rng = random.Random(3)
    state = game.initial_state(rng)
    for _ in range(orders):
        state = game.apply(state, game.scripts["cautious"](state, rng), rng)
    return state


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_a_sampled_world_never_contradicts_the_view(seed):
    rng = random.Random(seed)
    game = Skirmish(scenario=random_scenario(rng, fog=True))
    plain, state = Plain(game.scenario), game.initial_state(rng)
    while not state.is_terminal:
        player = state.player
        view = game.view(state, player)
        world = game.determinise(view, player, rng)
        assert game.view(world, player) == view == game.view(view, player)
        assert game.legal_actions(world) == game.legal_actions(view) == game.legal_actions(state)
        for number, (seen, guess) in enumerate(zip(view.units, world.units, strict=True)):
            if seen.health and not seen.at:
                assert not plain.in_enemy_sight(view, number, guess.at)
                assert not plain.in_enemy_sight(state, number, state.units[number].at)
                kind, (x, y) = plain.types[number], seen.last_seen
                steps = abs(guess.at[0] - x) + abs(guess.at[1] - y)
                assert steps <= seen.unseen * kind.movement * kind.action_points
        state = game.apply(state, rng.choice(game.legal_actions(state)), rng)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("scripted", {}),
        ("mcts", {}),
        ("mcts-td", {}),
        ("hierarchical", {}),
        ("hierarchical", {"paired": False}),
        ("hierarchical", {"driver": "python"}),
        ("portfolio", {"adapt": True}),
    ],
    ids=str,
)
def test_what_is_hidden_changes_no_decision(ambush, name, options):
    state = some_way_in(ambush)
    view = ambush.view(state, state.player)
    other = ambush.determinise(view, state.player, random.Random(9))
    assert [unit.at for unit in other.units] != [unit.at for unit in state.units]

    def think(state):
        agent = tacticai.make_agent(name, ambush, seed=1, **options)
        budget = Budget(iterations=12 if "driver" in options else 150)
        decisions = [agent.decide(state, budget), *agent.plan_turn(state, budget)]
        return [(each.action, each.value, each.candidates) for each in decisions]

    assert think(state) == think(other) == think(view)


def test_peeking_would(ambush):
    state = some_way_in(ambush)
    other = ambush.determinise(ambush.view(state, state.player), state.player, random.Random(9))
    agents = [tacticai.make_agent("hierarchical", ambush, seed=1, hidden="peek") for _ in "12"]
    first, second = map(lambda a, s: a.decide(s, Budget(iterations=150)), agents, (state, other))
    assert first.value != second.value


def test_walking_into_a_hidden_unit_ends_the_order():
    game = Skirmish(scenario=duel(["......"], [(0, 0)], [(3, 0)], fog=True, sight=1))
    state = game.initial_state(None)
    after = game.apply(state, Order(0, (3, 0), "overwatch"), random.Random(1))
    assert (after.units[0].at, after.units[0].overwatch, after.units[1].unseen) == (
        (0, 0),
        False,
        0,
    )


def test_a_shot_gives_the_shooter_away():
    game = Skirmish(scenario=duel(["......"], [(0, 0)], [(5, 0)], fog=True, sight=1))
    state = change(game.initial_state(None), 1, unseen=0)
    for order, seen in ((Order(0, (1, 0)), None), (Order(0, (1, 0), "shoot", 1), (1, 0))):
        assert game.view(game.apply(state, order, random.Random(1)), 1).units[0].at == seen


def test_a_view_cannot_be_played_on(ambush):
    state = some_way_in(ambush, 0)
    with pytest.raises(tacticai.InvalidStateError, match="not a view"):
        ambush.apply(ambush.view(state, state.player), ambush.legal_actions(state)[0], None)


def test_an_engine_may_send_only_what_is_seen(ambush):
    mine = [{"at": list(at), "health": kind.health} for _, kind, at in ambush.scenario.roster[:5]]
    state = {"units": mine + [{"health": 3}] * 5, "player": 0, "turns_left": 20}
    with Server("tcp://127.0.0.1:*") as server, Client(server.address) as client:
        session = client.open("skirmish", "hierarchical", options={"scenario": "ambush"}, seed=1)
        plan = session.plan_turn(state, Budget(iterations=200))
        assert sorted(decision.action["unit"] for decision in plan) == [0, 1, 2, 3, 4]
        assert plan[0].action in session.legal(state)
        with pytest.raises(tacticai.InvalidOptionError, match="may not name a file"):
            client.open("skirmish", "scripted", options={"scenario": "mine.toml"})
        inline = duel(["..."], [(0, 0)], [(2, 0)])
        session = client.open("skirmish", "scripted", options={"scenario": inline})
        assert session.decide(session.new_game(), Budget(iterations=1)).action["act"] == "shoot"
