"""Large battles: windows, and the budget of a turn."""

import random

import pytest

import tacticai
from benchmarks.games import with_hints
from benchmarks.games.legion import Field, Legion, Order, Soldier
from tacticai import Budget, make_agent
from tacticai.rules.units import Unit
from tacticai.tactics import orders
from tests.hosted.test_units import engine_of


def legion(size=32, **methods):
    hints = {"heuristic": Legion.material, "playout_action": Legion.script}
    return type("Legion", (Legion,), hints | methods)(size)


def in_contact(game, turns, seed=1):
    rng = random.Random(seed)
    state = game.initial_state(rng)
    while state.turn < turns:
        state = game.apply(state, game.script(state, rng), rng)
    return state


def play_turn(game, agent, state, budget):
    rng, player, decisions = random.Random(1), state.player, []
    while state.player == player and not state.is_terminal:
        decisions.append(agent.decide(state, budget))
        assert decisions[-1].action in game.legal_actions(state)
        state = game.apply(state, decisions[-1].action, rng)
    return decisions


@pytest.mark.parametrize(("name", "turns"), [("legion", 8), ("horde", 4)])
@pytest.mark.parametrize("tier", ["script", "score"])
def test_a_large_battle_is_searched_in_windows(name, turns, tier):
    game = with_hints(name, tier)
    decisions = play_turn(
        game, make_agent("mcts", game, seed=1), in_contact(game, turns), Budget(iterations=3)
    )
    searched = [it for it in decisions if it.iterations]
    assert searched
    assert all(5 < len(it.fitted["window"]) < 20 and not it.proven for it in searched)


def test_the_cost_of_a_playout_does_not_grow_with_the_army():
    def apply(self, state, action, rng):
        sizes.append(len(state.soldiers))
        return Legion.apply(self, state, action, rng)

    for size, turns in ((32, 8), (96, 16)):
        sizes, game = [], legion(size, apply=apply, places=None)
        state, agent = in_contact(game, turns), make_agent("mcts", game, seed=1)
        while not agent.decide(state, Budget(iterations=1)).iterations:
            state = game.apply(state, game.script(state, random.Random(1)), random.Random(1))
        # A second decision in one position looks like a free action, which is tried on the whole.
        agent._stalling.review = lambda known, decision, allowed: decision
        sizes.clear()
        agent.decide(state, Budget(iterations=8))
        assert sorted(sizes)[-3] < 20 < len(sizes)


def test_a_unit_with_no_foe_near_takes_no_playouts():
    game = legion(places=None)
    decisions = play_turn(
        game, make_agent("mcts", game, seed=1), in_contact(game, 0), Budget(iterations=5)
    )
    assert sum(bool(it.iterations) for it in decisions) <= 1


def crowd():
    """A bow that can shoot from many cells, with idle armies far away."""
    near = [Soldier(0, 0, "bow", (10, 10), 7), Soldier(1, 1, "spear", (12, 10), 12)]
    far = [Soldier(2 + n, n % 2, "spear", (n % 2 * 35, n // 2), 12) for n in range(30)]
    return Field((*near, *far), (-1,) * 5, (0, 0), 0)


def lured():
    """A legion in which a small position has one more action, which wins."""

    def legal_actions(self, state):
        lure = [Order(0, (0, 0), 1)] * (len(state.soldiers) < 25 and state.soldiers[0].ready)
        return lure * (state.player == 0) + Legion.legal_actions(self, state)

    def apply(self, state, action, rng):
        after = Legion.apply(self, state, action, rng)
        return after._replace(points=(99, 0)) if action.to == (0, 0) and action.target else after

    return legion(legal_actions=legal_actions, apply=apply, places=None)


def test_an_action_that_only_the_window_allows_is_not_played():
    game = lured()
    decision = make_agent("mcts", game, seed=1).decide(crowd(), Budget(iterations=20))
    assert decision.action in game.legal_actions(crowd())
    assert decision.candidates[1].action == Order(0, (0, 0), 1)


@pytest.mark.parametrize("data", [True, False])
def test_an_engine_plays_out_the_window_if_its_actions_are_more_than_indexes(data):
    game, sizes = lured(), set()
    game.places = lambda state: Legion.places(game, state)
    engine = engine_of(game, lambda hosted: make_agent("mcts", hosted, seed=1), data=data)
    trial = engine.trial
    engine.trial = lambda root, *rest: sizes.add(len(root.soldiers)) or trial(root, *rest)
    decision = engine.search(crowd(), 20)["decision"]
    assert game.legal_actions(crowd())[decision["action"]].target == 1
    assert decision["iterations"] == 20
    assert max(sizes) < 20 if data else sizes == {32}


def test_an_only_that_ends_the_game_leaves_the_choice_to_the_script():
    game = legion(only=lambda self, state, ids: Legion.only(self, state, ids)._replace(turn=99))
    decision = make_agent("mcts", game, seed=1).decide(crowd(), Budget(iterations=20))
    assert (decision.action.target, decision.fitted["reason"]) == (1, "script")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda state: state._replace(player=1 - state.player),
        lambda state: state._replace(
            soldiers=tuple(it._replace(id=it.id + 99) for it in state.soldiers)
        ),
    ],
)
def test_an_only_that_changes_the_player_or_the_ids_is_named(spoil):
    game = legion(only=lambda self, state, ids: spoil(Legion.only(self, state, ids)))
    with pytest.raises(tacticai.ModelError, match="only"):
        make_agent("mcts", game, seed=1).decide(crowd(), Budget(iterations=20))


def test_a_battle_in_fog_is_searched_from_the_view():
    def view(self, state, player):
        hidden = (it if it.side == player else it._replace(health=1) for it in state.soldiers)
        return state._replace(soldiers=tuple(hidden))

    def determinise(self, state, player, rng):
        guessed = (
            it if it.side == player else it._replace(health=rng.randint(1, 9))
            for it in state.soldiers
        )
        return state._replace(soldiers=tuple(guessed))

    game, budget = legion(view=view, determinise=determinise), Budget(iterations=9)
    whole, seen = (
        make_agent("mcts", game, seed=1).decide(it, budget)
        for it in (crowd(), game.view(crowd(), 0))
    )
    assert whole.candidates == seen.candidates
    assert whole.iterations == 9


@pytest.fixture
def clocked(monkeypatch):
    """Legion on a clock that only its rules advance."""
    now = [0.0]

    def costing(method, seconds):
        def slow(self, state, *rest):
            now[0] += seconds * len(state.soldiers)
            return method(self, state, *rest)

        return slow

    for module in ("agents.mcts", "search.deliberation", "search.drivers.base"):
        monkeypatch.setattr(f"tacticai.{module}.perf_counter_ns", lambda: int(now[0] * 1e9))
    monkeypatch.setattr("time.perf_counter_ns", lambda: int(now[0] * 1e9))
    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    return legion(
        apply=costing(Legion.apply, 1e-5),
        playout_action=costing(Legion.script, 2e-5),
        legal_actions=costing(Legion.legal_actions, 1e-4),
    ), now


@pytest.mark.parametrize("seconds", [0.13, 0.3, 1.0])
def test_a_turn_keeps_to_its_budget_and_the_next_has_its_own(clocked, seconds):
    """The script alone takes 0.06 s."""
    game, now = clocked
    agent, budget = make_agent("mcts", game, seed=1), Budget(turn_seconds=seconds)
    for turns in (8, 10):
        decisions = play_turn(game, agent, in_contact(game, turns), budget)
        assert 0.4 * seconds < sum(it.seconds for it in decisions) <= 1.05 * seconds
    state = in_contact(game, 8)
    started = now[0]
    plan = agent.plan_turn(state, budget)
    assert len(plan) == sum(it.side == state.player for it in state.soldiers)
    assert now[0] - started <= 1.05 * seconds


def test_the_first_unit_to_meet_a_foe_leaves_time_for_the_others(clocked):
    game, _ = clocked
    game.places = None
    agent = make_agent("mcts", game, seed=1)
    budget = Budget(turn_seconds=1)
    play_turn(game, agent, in_contact(game, 0), budget)  # No unit has a foe near.
    decisions = play_turn(game, agent, in_contact(game, 12), budget)
    assert max(it.seconds for it in decisions[:8]) < 0.2
    assert sum(it.iterations > 0 for it in decisions) > 10


def stay(self, state, rng):
    soldier = next(it for it in state.soldiers if it.side == state.player and it.ready)
    return Order(soldier.id, soldier.cell)


def test_a_group_is_sent_to_a_place_that_the_script_neglects():
    game = legion(16, playout_action=stay)
    state = game.initial_state(random.Random(1))._replace(player=0)
    decisions = play_turn(game, make_agent("mcts", game, seed=1), state, Budget(iterations=30))
    assert "order" in {it.fitted["reason"] for it in decisions}
    groups = decisions[-1].fitted["groups"]
    assert sum(len(it["cells"]) for it in groups) == 16
    assert any(it["order"] and it["goal"] for it in groups)


def test_a_strategy_is_judged_by_the_result_where_the_heuristic_shows_nothing():
    game = legion(16, playout_action=stay, heuristic=lambda self, state: (0, 0))
    state = game.initial_state(random.Random(1))._replace(player=0)
    decisions = play_turn(game, make_agent("mcts", game, seed=1), state, Budget(iterations=30))
    assert {it["order"] for it in decisions[-1].fitted["groups"]} == {"advance"}


def test_what_one_turn_learned_of_the_strategies_holds_in_the_next():
    game = legion(16, playout_action=stay)
    state = game.initial_state(random.Random(1))._replace(player=0)
    agent = make_agent("mcts", game, seed=1)
    play_turn(game, agent, state, Budget(iterations=30))
    assert agent.decide(state, Budget(iterations=1)).fitted["reason"] == "order"
    agent.new_game()
    assert agent.decide(state, Budget(iterations=1)).fitted["reason"] == "script"


@pytest.mark.parametrize(
    ("strategy", "goals"),
    [
        (orders.spread, [(0, 5), (0, 5), (20, 5), (20, 5)]),
        (orders.advance, [(0, 5)] * 4),
        (orders.attack, [(9, 9)] * 4),
        (orders.join, [(3, 0)] * 4),
        (orders.hold, [None] * 4),
    ],
)
def test_where_each_strategy_sends_the_units(strategy, goals):
    own = [Unit(n, 0, (2 * n, 0)) for n in range(4)]
    foes = [Unit(8, 1, (9, 9)), Unit(9, 1, (30, 30))]
    given = strategy(orders.Scene(own, foes, [(0, 5), (20, 5)]))
    assert [given[unit.id].goal for unit in own] == goals
    assert len(strategy(orders.Scene(own, [], []))) == 4 * (strategy in (orders.join, orders.hold))


def test_the_abstraction_of_a_game_with_no_coarse_model_is_its_orders(caplog):
    game, budget = legion(16, places=None), Budget(iterations=2)
    state = game.initial_state(random.Random(1))
    assert "groups" not in make_agent("mcts", game).decide(state, budget).fitted
    agent = make_agent("mcts", game, evaluator="abstract")
    assert agent.decide(state, budget).fitted["groups"]

    small = legion(8)
    make_agent("mcts", small, evaluator="abstract").decide(in_contact(small, 0), budget)
    assert "needs over 24 units" in caplog.text


def test_a_turn_of_many_units_does_not_list_all_their_actions_to_look_for_free_ones():
    def legal_actions(self, state):
        sizes.append(len(state.soldiers))
        return Legion.legal_actions(self, state)

    sizes, game = [], legion(places=None, legal_actions=legal_actions)
    state, agent, rng = in_contact(game, 0), make_agent("mcts", game, seed=1), random.Random(1)
    for _ in range(200):  # Past the first checks of the script.
        state = game.apply(state, agent.decide(state, Budget(iterations=1)).action, rng)
    assert sum(size > 20 for size in sizes) < 40
