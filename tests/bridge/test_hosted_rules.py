"""Sessions whose engine describes its rules, and so gets every agent and option."""

import base64
import dataclasses
import functools
import random
import threading

import pytest

import tacticai
from tacticai.arena import read_replay
from tacticai.hosted.pictures import Pictures
from tacticai.learning.knowledge import Knowledge
from tacticai.web.viewing import replay_page
from tests.bridge import toys
from tests.bridge.lanes import WIDTH, Bare, Foggy, Hinted, Lanes, Order
from tests.bridge.support import fault
from tests.bridge.test_protocol import DEFS, closed, validator
from tests.hosted_rules import RulesEngine

ROWS = ["." * WIDTH] * 2
CAMPAIGN = {"rows": ROWS, "kinds": [{"name": "guard", "range": 2, "speed": 2}]}
STEP = validator("step", closed(DEFS))
KILL = Lanes(places=(0, 3, 8, 5), health=(0, 2, 0, 1), mine=0)
"""One hit wins."""


@pytest.fixture
def host(raw):
    def call(op, **fields):
        result = raw.call(op, **fields)
        if op in ("search", "report") and "calls" not in result.get("work", ()):
            STEP.validate(result)
        return result

    return lambda game, **fields: RulesEngine(game, call, **fields)


def of(engine, kind):
    return [work for work in engine.asked if work.get(kind)]


@pytest.mark.parametrize("data", [True, False])
@pytest.mark.parametrize(
    ("agent", "options"),
    [
        ("mcts", {}),
        ("mcts", {"preset": "textbook", "playout_depth": 4}),
        ("mcts", {"driver": "python", "playout_depth": 2}),
        ("mcts", {"rave": 50, "playout_depth": 2}),
        ("mcts", {"shaping": {"lead": 1}, "playout_depth": 2}),
        ("sarsa-uct", {"playout_depth": 4}),
        ("portfolio", {"playout_depth": 2}),
        ("script", {}),
    ],
)
def test_each_agent_takes_the_shot(host, agent, options, data):
    engine = host(Hinted(), agent=agent, agent_options=options, data=data, keys=data)
    assert engine.choose(KILL, 60).target == 3
    assert engine.warnings == []


def test_few_iterations_go_to_trials_and_many_to_the_tree(host):
    engine = host(Hinted())
    assert 10 < engine.search(Lanes(), 40)["decision"]["iterations"] <= 40
    trials = [it for work in of(engine, "trials") for it in work["trials"]]
    assert sum(turns == 3 for _, _, turns, _ in trials) > 0
    assert {work["policy"] for work in of(engine, "trials")} == {"script"}
    assert not of(engine, "depths")
    assert len(of(engine, "calls")) == 1
    engine.search(KILL, 1000)
    assert of(engine, "depths")


def test_an_engine_that_ran_out_of_time_gets_the_script(host):
    engine = host(Hinted())
    calls = engine.do
    empty = {name: [] for name in ("values", "steps", "turns", "ended")}
    engine.do = lambda work: empty if "trials" in work else calls(work)
    assert engine.choose(Lanes()) == Order(1, 3)


def test_written_stages_group_the_actions(host):
    rules = {"stages": ["unit", "to", "target"], "stages_commute": True}
    engine = host(Hinted(), agent="hierarchical", rules=rules, agent_options={"playout_depth": 3})
    assert engine.choose(KILL, 60).target == 3


@pytest.mark.parametrize(
    ("agent", "stages"),
    [("hierarchical", None), ("hierarchical", ["Unit", "To", "Target"]), ("portfolio", None)],
)
def test_a_staged_agent_with_no_options_sends_trials(host, agent, stages):
    engine = host(Hinted(), agent=agent, rules={"stages": stages})
    assert engine.choose(Lanes(places=(0, 3, 8, 6), acted=(0,)), 12).unit == 1
    assert of(engine, "trials")
    assert len(of(engine, "calls")) <= 4


@pytest.mark.parametrize(
    ("options", "field", "value"),
    [
        ({"playout_policy": "random"}, "policy", 1),
        ({"playout_policy": "priors"}, "policy", "priors"),
        ({"heuristic": False}, "heuristic", False),
        ({"playout_turns": 4}, "rounds", 2),
        ({"playout_turns": 1}, "turns", 1),
        ({"hidden": "peek"}, "fog", False),
        ({}, "fog", True),
    ],
)
def test_options_reach_the_engine(host, options, field, value):
    engine = host(Foggy(), agent_options={"playout_depth": 3, **options})
    engine.search(Lanes(), 10)
    assert {work[field] for work in of(engine, "depths")} == {value}


def test_a_discount_counts_the_steps_of_a_playout(host):
    lost = Lanes(places=(0, 0, 8, 8), health=(0, 1, 2, 2))
    options = {"playout_depth": 8, "final_move": "value"}
    whole, faded = (
        host(Hinted(), agent_options={**options, "discount": it}).search(lost, 3)["decision"]
        for it in (1, 0.5)
    )
    assert whole["value"] <= -0.4
    assert -0.1 < faded["value"] < 0


@pytest.mark.parametrize(
    ("agent", "options"),
    [
        ("mcts", {}),
        ("mcts", {"playout_depth": 3}),
        ("portfolio", {"playout_depth": 3}),
    ],
)
def test_states_that_look_the_same_get_the_same_decision(host, agent, options):
    first, second = (
        host(Foggy(), agent=agent, agent_options=options).search(Lanes(mine=mine), 40)["decision"]
        for mine in (2, 3)
    )
    assert first["candidates"] == second["candidates"] != []


def test_peeking_sees_the_mine(host):
    options = {"hidden": "peek", "playout_depth": 0}
    for mine in (2, 3):
        engine = host(Foggy(), agent_options=options)
        decision = engine.search(Lanes(mine=mine, acted=(0,)), 12)["decision"]
        worst = min(decision["candidates"], key=lambda it: it["value"])
        assert Foggy().legal_actions(Lanes(acted=(0,)))[worst["action"]] == Order(1, mine)


@pytest.mark.parametrize("game", [Hinted, Foggy])
def test_a_plan_has_an_action_for_each_unit(host, game):
    engine = host(game())
    decisions = engine.search(Lanes(), 40, plan=True)["decisions"]
    orders = [game().legal_actions(engine.table[it["state"]])[it["action"]] for it in decisions]
    assert sorted(order.unit for order in orders) == [0, 1]
    assert sum(it["iterations"] for it in decisions) <= 40


@pytest.mark.parametrize("driver", ["auto", "python"])
def test_the_coarse_game_is_played_on_the_server(host, driver):
    options = {"evaluator": "abstract", "exact_steps": 0, "heuristic": False, "driver": driver}
    engine = host(Hinted(), rules={"campaign": CAMPAIGN}, agent_options=options)
    ahead, behind = (Lanes(health=health) for health in [(2, 2, 1, 0), (1, 0, 2, 2)])
    assert engine.search(ahead, 10)["decision"]["value"] > 0.3
    assert engine.search(behind, 10)["decision"]["value"] < -0.3
    assert {work["playout_depth"] for work in of(engine, "depths")} <= {0}


def test_the_engine_keeps_few_states(host):
    engine = host(Hinted(), agent_options={"driver": "python", "playout_depth": 20})
    engine.search(Lanes(), 20)
    assert len(engine.table) < 20 + 3 * 16


def test_a_learner_uses_the_engines_features(serve, connect, minixcom, tmp_path):
    store = tacticai.ProfileStore(tmp_path / "profiles.db")
    call, rng = connect(serve(profiles=store.path).address).call, random.Random(1)
    engine = RulesEngine(minixcom, call, agent="mcts-td", player=0, profile="ana")
    state = minixcom.initial_state(rng)
    for _ in range(3):
        action = engine.choose(state, 10)
        engine.observe(state, action, state := minixcom.apply(state, action, rng))
    call("close", session=engine.session)
    assert store.inspect("ana")["moves"] == 3


def test_it_learns_the_game_and_plays_with_the_knowledge(host, raw):
    learned = host(Hinted()).converse("learn", games=2)["knowledge"]
    knowledge = Knowledge.from_bytes(base64.b64decode(learned))
    assert (knowledge.game, knowledge.report.games) == ("test", 2)
    assert "health" in knowledge.describe()

    engine = host(Hinted(), rules={"knowledge": learned})
    assert engine.converse("new_game", player=0) == {"state": None}
    assert of(engine, "calls")
    assert engine.choose(dataclasses.replace(KILL, turns_left=1), 60).target == 3

    other = RulesEngine(Hinted(), raw.call, rules={"knowledge": learned}, game_name="other")
    with pytest.raises(AssertionError, match=r"invalid_option.*learned on 'test'"):
        other.converse("new_game")


def test_a_learner_derives_its_features(serve, connect, tmp_path):
    store, game, rng = tacticai.ProfileStore(tmp_path / "profiles.db"), Hinted(), random.Random(1)
    call, state = connect(serve(profiles=store.path).address).call, Lanes()
    engine = RulesEngine(game, call, agent="mcts-td", player=0, profile="ana")
    for _ in range(5):
        order = game.playout_action(state, rng) if state.player else engine.choose(state, 4)
        engine.observe(state, order, state := game.apply(state, order, rng))
    call("close", session=engine.session)
    assert store.inspect("ana")["moves"] == 5


def test_a_replay_has_words_and_a_board(serve, connect, tmp_path):
    call, game = connect(serve(record=tmp_path).address).call, Hinted()
    board = {"rows": ROWS, "teams": ["West", "East"], "hexagons": "even-q"}
    engine = RulesEngine(game, call, rules={"board": board})
    order = engine.choose(Lanes(), 20)
    engine.observe(Lanes(), order, game.apply(Lanes(), order, random.Random(1)))
    call("close", session=engine.session)
    replay = read_replay(*tmp_path.iterdir())
    (move,) = replay.moves
    assert move.decision.action == move.decision.candidates[0].action == str(order)
    assert Pictures(**replay.options).draw_board().hexagons == "even-q"
    page = replay_page(replay)[0].decode()
    assert all(text in page for text in (str(order), "12 turns left", "West"))


def test_what_the_rules_lack_is_named_in_the_engines_terms(raw):
    reply = raw.ask("host", game="g", agent="portfolio", players=2, rules={})
    assert reply["error"]["code"] == "missing_capability"
    assert reply["error"]["message"].startswith(
        "portfolio needs the hosted rules to define scripts"
    )
    assert "tacticai.capabilities" not in reply["error"]["message"]


def test_warnings_reach_the_engine_once(host):
    class Twice(Hinted):
        def legal_actions(self, state):
            return super().legal_actions(state) * 2

    engine = host(Twice())
    assert engine.choose(KILL, 30).target == engine.choose(KILL, 30).target == 3
    (warning,) = engine.warnings
    assert "have the same data" in warning


def test_a_sound_game_passes_the_check_with_advice(host):
    check = host(Foggy(), rules={"language": "csharp"}).converse("check")["check"]
    assert check["ok"]
    assert "No problems" in check["text"]
    assert "Heuristic tells positions apart" in check["text"]
    assert "Next: " in check["text"]


def mutating(game, state, order, rng):
    object.__setattr__(state, "mine", state.mine + 1)
    return Bare.apply(game, state, order, rng)


@pytest.mark.parametrize(
    ("method", "broken", "found"),
    [
        ("apply", mutating, "mutation in apply"),
        ("apply", lambda *it: dataclasses.replace(Bare.apply(*it), mine=random.random()), "dice"),
        ("playout_action", lambda *_: Order(0, 8), "illegal action in playout_action"),
        ("heuristic", lambda *_: (2, 0), "heuristic[0] must be a finite number from -1"),
        ("determinise", lambda *_: Lanes(turns_left=99), "leak in determinise"),
    ],
)
def test_the_check_names_a_fault(host, method, broken, found):
    game = Foggy()
    setattr(game, method, functools.partial(broken, game))
    check = host(game).converse("check")["check"]
    assert not check["ok"]
    assert found in check["text"]


@pytest.mark.parametrize(
    ("rules", "field"),
    [
        ({"methods": "view"}, "rules.methods"),
        ({"methods": ["view"]}, "rules.methods"),
        ({"methods": ["intent"]}, "rules.methods"),
        ({"distance": "leagues"}, "rules.distance"),
        ({"scripts": [1]}, "rules.scripts"),
        ({"stages": ["unit"]}, "rules.stages"),
        ({"methods": ["units"], "campaign": {**CAMPAIGN, "rows": [".", ".."]}}, "rules.campaign"),
        ({"methods": ["units"], "campaign": {**CAMPAIGN, "kinds": [{}]}}, "rules.campaign"),
        ({"methods": ["draw_state"], "board": {"rows": []}}, "rules.board.rows"),
        (
            {"methods": ["draw_state"], "board": {"rows": ROWS, "hexagons": "x"}},
            "rules.board.hexagons",
        ),
        ({"methods": ["encode_state"], "knowledge": "é"}, "rules.knowledge"),
        ({"methods": ["encode_state"], "knowledge": "e30="}, "rules.knowledge"),
    ],
)
def test_bad_rules_are_named(raw, rules, field):
    refusal = raw.refusal("host", game="g", agent="mcts", players=2, rules=rules)
    assert refusal == ("invalid_request", field)


@pytest.mark.parametrize("options", [{}, {"driver": "python", "playout_depth": 2}])
@pytest.mark.parametrize("junk", [None, "text", -7, [], [[]], {"a": 1}, [0, 0, 0, 0]])
def test_junk_in_any_report_is_refused_or_harmless(raw, options, junk):
    engine = RulesEngine(Foggy(), raw.call, agent_options=options)
    search = {"position": engine.position(Lanes()), "budget": {"iterations": 3}}
    for spoiled in range(8):
        engine.table = {0: Lanes()}
        reply, done = raw.ask("search", session=engine.session, **search), 0
        while done <= spoiled and (work := reply["result"].get("work")):
            leaves = engine.do(work)
            if done == spoiled:
                leaves = {name: [junk] * len(column) for name, column in leaves.items()}
            done += work.get("calls") != []
            reply = raw.ask("report", session=engine.session, batch=work["batch"], leaves=leaves)
        assert reply["ok"] or fault(reply)[0] in ("invalid_batch", "adapter_error")
        assert reply["ok"] or "Error" not in reply["error"]["message"]
    assert engine.choose(KILL, 40).target == 3


def test_a_server_that_is_thinking_says_so_and_leaves_no_thread(raw, monkeypatch):
    engine, decide = RulesEngine(Hinted(), raw.call), tacticai.MCTS.decide
    monkeypatch.setattr(tacticai.MCTS, "decide", lambda *it: toys.RELEASE.wait(30) and decide(*it))
    search = {"position": engine.position(Lanes()), "budget": {"iterations": 3}}
    others = set(threading.enumerate())
    assert raw.call("search", session=engine.session, **search)["work"]["calls"] == []
    (thread,) = (it for it in set(threading.enumerate()) - others if it.name == "tacticai-hosted")
    # A second search does not wait for the first, which cannot be interrupted.
    assert raw.call("search", session=engine.session, **search)["work"]["calls"] == []
    assert thread.is_alive()
    toys.RELEASE.set()
    assert engine.choose(KILL, 40).target == 3
    raw.call("close", session=engine.session)
    thread.join(30)
    assert not thread.is_alive()
