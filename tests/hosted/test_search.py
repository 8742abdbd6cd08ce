import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tacticai
from games import ENDS, GUESS_THE_ROLL, SHUFFLE, Graph
from hosted_engine import Engine
from tacticai import Budget
from tacticai.bridge.server.hosted_handler import HostedHandler
from tacticai.hosted import EngineGame, InvalidBatchError, conversation
from tacticai.hosted.rules import read_rules
from tic_tac_toe import TicTacToe


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """The server never says that it is still thinking."""
    monkeypatch.setattr(conversation, "PATIENCE", 120)


class Search:
    """A session with no wire. Each step is the work, or else the decision."""

    def __init__(self, engine, agent="mcts", **options):
        game = engine.game
        features = game.td_feature_set if engine.features else None
        rules = read_rules(engine.rules(), game.num_players)
        hosted = EngineGame("test", rules, game.num_players, game.deterministic, features)
        self.engine, self.agent = engine, tacticai.make_agent(agent, hosted, seed=1, **options)
        self.handler = HostedHandler(hosted, lambda: self.agent, seed=1)

    def start(self, state, budget):
        step = self.handler.search(self.engine.position(state), budget)
        return step.get("work") or step["decision"]

    def report(self, *arguments, **options):
        step = self.handler.report(*arguments, **options)
        return step.get("work") or step["decision"]

    def decide(self, state, budget):
        step = self.start(state, budget)
        while "batch" in step:
            step = self.report(step["batch"], self.engine.leaves(state, step))
        return step


def decide(game, iterations=500, keys=True, odds=True, **options):
    state, search = game.initial_state(None), Search(Engine(game, keys=keys, odds=odds), **options)
    decision = search.decide(state, Budget(iterations=iterations))
    return game.legal_actions(state)[decision["action"]], decision


@pytest.fixture(params=[True, False], ids=["keys", "no keys"])
def keys(request):
    return request.param


def test_it_looks_at_the_roll(keys):
    action, decision = decide(Graph(GUESS_THE_ROLL), 2000, keys)
    assert action == "roll"
    assert decision["value"] > 0.85


@pytest.mark.parametrize(("wins", "best"), [(1, "settle"), (3, "gamble")])
@pytest.mark.parametrize("odds", [True, False])
def test_outcomes_count_by_their_odds(keys, odds, wins, best):
    gamble = ["win"] * wins + ["loss"] * (4 - wins)
    game = Graph({"start": (0, {"settle": "draw", "gamble": gamble}), **ENDS})
    action, decision = decide(game, 3000, keys, odds, preset="textbook", exploration=20)
    assert action == best
    (value,) = (each["value"] for each in decision["candidates"] if each["action"] == 1)
    assert value == pytest.approx(wins / 2 - 1, abs=0.01 if odds else 0.15)


def test_it_proves_tic_tac_toe_a_draw():
    _, decision = decide(TicTacToe(), 50_000)
    assert (decision["proven"], decision["value"]) == (True, 0)


@pytest.mark.parametrize("iterations", [1, 7, 333])
def test_visits_add_up_once_virtual_losses_are_lifted(iterations, keys):
    _, decision = decide(TicTacToe(), iterations, keys, preset="textbook")
    assert (
        decision["iterations"]
        == sum(each["visits"] for each in decision["candidates"])
        == iterations
    )


def test_a_batch_is_spread_over_different_paths():
    _, work, _ = started(TicTacToe())
    assert len(set(work["actions"])) >= 4


def test_one_seed_gives_one_decision():
    first, second = (decide(Graph(GUESS_THE_ROLL), 300)[1] for _ in range(2))
    assert first["candidates"] == second["candidates"]


def test_a_full_tree_and_an_endless_game(keys):
    _, decision = decide(Graph(SHUFFLE), 4000, keys, memory_mb=0.1, playout_depth=2)
    assert decision["iterations"] == 4000


def test_no_time_still_gives_an_action():
    game = TicTacToe()
    decision = Search(Engine(game)).decide(game.initial_state(None), Budget(seconds=0))
    assert (decision["iterations"], decision["action"] in range(9)) == (1, True)


def test_the_tree_and_its_priors_are_kept(minixcom):
    search = Search(Engine(minixcom, features=False), playout_depth=0)
    state = minixcom.initial_state(None)
    for index in search.decide(state, Budget(iterations=600))["line"][:2]:
        state = minixcom.apply(state, minixcom.legal_actions(state)[index], None)
    decision = search.decide(state, Budget(iterations=50))
    assert sum(each["visits"] for each in decision["candidates"]) > 50
    tree, batch = search.agent._search.driver.tree, search.agent._search.driver._batch
    for index, node in enumerate(tree.nodes[: tree.header["node_count"]]):
        hints = batch.hints["prior"][batch.first_hint[index] :][: node["width"]]
        for edge in tree.edges[node["first"] :][: node["tried"]]:
            assert edge["prior"] == pytest.approx(hints[edge["slot"]] / hints.sum())


def test_a_hosted_learner_learns_what_a_local_one_does(minixcom, monkeypatch):
    monkeypatch.setattr("tacticai.agents.stalling.CHECK_EVERY", 1000)  # This engine has no calls.
    engine = Engine(minixcom)
    search = Search(engine, "mcts-td", playout_depth=0)
    agent = search.agent
    local, rng = tacticai.MCTSTD(minixcom), random.Random(1)
    agent.new_game(0)
    local.new_game(0)
    state = minixcom.initial_state(rng)
    while not state.is_terminal:
        actions = minixcom.legal_actions(state)
        index = rng.randrange(len(actions))
        if state.player == 0:
            index = search.decide(state, Budget(iterations=20))["action"]
        after = minixcom.apply(state, actions[index], rng)
        local.observe(state, actions[index], after)
        positions = engine.position(state), engine.after(state, actions[index], after)
        search.handler.observe(positions[0], index, positions[1])
        state = after
    assert agent._learning.guide.weights.changes() == local._learning.guide.weights.changes() != []


def started(game):
    engine, state = Engine(game), game.initial_state(None)
    search = Search(engine)
    work = search.start(state, Budget(iterations=100))
    return search, work, engine.leaves(state, work)


def test_stop_gives_the_decision():
    search, work, leaves = started(TicTacToe())
    search.handler.interrupt()
    assert search.report(work["batch"], leaves)["iterations"] == len(work["depths"])


def test_a_stale_batch_leaves_the_search_running():
    search, work, leaves = started(TicTacToe())
    with pytest.raises(InvalidBatchError, match="batch 1 is outstanding"):
        search.report(0, leaves)
    assert "action" in search.report(work["batch"], leaves, stop=True)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("players", 2),
        ("players", 0.5),
        ("counts", 0),
        ("counts", 10**6),
        ("values", float("nan")),
        ("values", 1.5),
        ("keys", 2**63),
        ("rolls", "six"),
        ("odds", 2),
        ("steps", -1),
    ],
)
def test_an_impossible_value_is_named(name, value):
    search, work, leaves = started(Graph({**GUESS_THE_ROLL, "small": (1, {"on": "draw"})}))
    leaves[name][0] = value
    with pytest.raises(InvalidBatchError) as caught:
        search.report(work["batch"], leaves)
    assert caught.value.field.startswith(f"leaves.{name}")


def test_one_key_for_two_states_is_refused():
    search, work, leaves = started(TicTacToe())
    leaves["keys"][1], leaves["counts"][1] = leaves["keys"][0], 3
    with pytest.raises(InvalidBatchError, match="job 1 reached a state"):
        search.report(work["batch"], leaves)


@given(st.data())
def test_any_report_is_taken_or_refused(data):
    game = Graph(GUESS_THE_ROLL)
    search, work, leaves = started(game)
    junk = st.one_of(st.integers(-3, 20), st.floats(), st.none(), st.lists(st.none(), max_size=1))
    name = data.draw(st.sampled_from(["players", "counts", "values", "rolls", "keys"]))
    leaves[name][data.draw(st.integers(0, 7))] = data.draw(junk)
    try:
        outcome = search.report(work["batch"], leaves, stop=True)["action"]
    except InvalidBatchError:
        outcome = search.decide(game.initial_state(None), Budget(iterations=9))["action"]
    assert outcome in (0, 1)


@pytest.mark.parametrize(
    ("position", "field"),
    [
        ({"count": 1}, "player"),
        ({"player": 0, "count": 0}, "count"),
        ({"player": -1}, "returns"),
        ({"player": 0, "count": 2, "priors": [1]}, "priors"),
        ({"player": 0, "count": 1, "priors": [-1]}, "priors[0]"),
        ({"player": 0, "count": 1, "features": [[0] * 16]}, "features"),
    ],
)
def test_a_bad_position_is_named(position, field):
    with pytest.raises(tacticai.InvalidStateError) as caught:
        Search(Engine(TicTacToe())).handler.search(position, Budget(iterations=1))
    assert caught.value.field == f"position.{field}"
