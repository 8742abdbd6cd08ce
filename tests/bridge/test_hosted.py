"""Sessions whose rules run in the engine."""

import math
import random
import time

import pytest

import tacticai
from tacticai.arena import read_replay
from tacticai.hosted import conversation
from tests.bridge import toys
from tests.bridge.support import FOREVER, fault, until
from tests.bridge.test_protocol import DEFS, closed, validator
from tests.bridge.toys import Count, calls, count
from tests.hosted_engine import Engine
from tests.hosted_rules import RulesEngine

RACE = Engine(toys.Race())
ROOT = RACE.position(Count())
MANY = {"iterations": 10_000}
STEP = validator("step", closed(DEFS))


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """The server never says that it is still thinking."""
    monkeypatch.setattr(conversation, "PATIENCE", 120)


def host(raw, engine=RACE, **fields):
    defaults = {"game": "race", "agent": "mcts", "players": 2, "deterministic": True, "seed": 1}
    return raw.call("host", rules=engine.rules(), **{**defaults, **fields})["session"]


def start(raw, session, budget=MANY):
    """The fields of a correct report on the first work of a search."""
    work = raw.call("search", session=session, position=ROOT, budget=budget)["work"]
    return {"session": session, "batch": work["batch"], "leaves": RACE.leaves(Count(), work)}


def decide(raw, session, engine=RACE, state=None, iterations=2000):
    state = state or Count()
    budget = {"iterations": iterations}
    step = raw.call("search", session=session, position=engine.position(state), budget=budget)
    while work := step.get("work"):
        STEP.validate(step)
        leaves = engine.leaves(state, work)
        step = raw.call("report", session=session, batch=work["batch"], leaves=leaves)
    STEP.validate(step)
    return step["decision"]


@pytest.mark.parametrize("agent", ["mcts", "sarsa-uct"])
def test_it_finds_the_winning_move(raw, agent):
    session = host(raw, agent=agent)
    assert raw.call("new_game", session=session, player=0) == {"state": None}
    assert [decide(raw, session, state=Count(total))["action"] for total in (3, 5)] == [0, 1]


def test_dice_and_the_same_seed(raw):
    engine = Engine(toys.DiceRace())
    first, second = (
        decide(raw, host(raw, deterministic=False), engine, Count(7), 300) for _ in range(2)
    )
    assert (first["action"], first["iterations"]) == (1, 300)
    assert first["candidates"] == second["candidates"]


def test_it_learns_into_a_profile(serve, connect, minixcom, tmp_path):
    store = tacticai.ProfileStore(tmp_path / "profiles.db")
    raw, engine, rng = (
        connect(serve(profiles=store.path).address),
        Engine(minixcom),
        random.Random(1),
    )
    session = host(raw, engine, agent="mcts-td", td_feature_set="one", player=0, profile="ana")
    state = minixcom.initial_state(rng)
    index = decide(raw, session, engine, state, 30)["action"]
    action = minixcom.legal_actions(state)[index]
    after = engine.after(state, action, minixcom.apply(state, action, rng))
    move = {"session": session, "before": engine.position(state), "action": index, "after": after}
    request = raw.pack("observe", **move)
    assert [raw.exchange(request)["ok"] for _ in range(2)] == [True, True]
    raw.call("close", session=session)
    assert (store.inspect("ana")["game"], store.inspect("ana")["moves"]) == ("race", 1)


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"players": []}, "leaves.players"),
        ({"players": [2]}, "leaves.players[0]"),
        ({"counts": [0]}, "leaves.counts"),
        ({"counts": [2.5]}, "leaves.counts[0]"),
        ({"values": [math.nan, 0]}, "leaves.values[0]"),
        ({"values": [0, "1"]}, "leaves.values[1]"),
        ({"keys": None}, "leaves.keys"),
    ],
)
def test_a_malformed_batch_ends_the_search_but_not_the_session(raw, change, field):
    report = start(raw, host(raw), {"iterations": 1})
    bad = {**report, "leaves": {**report["leaves"], **change}}
    assert raw.refusal("report", **bad) == ("invalid_batch", field)
    assert raw.refusal("report", **report) == ("invalid_batch", "batch")
    assert decide(raw, report["session"])["action"] == 0


def test_a_stray_report_and_a_repeated_one_leave_the_search_alone(raw):
    report = start(raw, host(raw))
    assert raw.refusal("report", **{**report, "batch": 99}) == ("invalid_batch", "batch")
    leaves = {name: [float(it) for it in report["leaves"][name]] for name in ("players", "counts")}
    request = raw.pack("report", **{**report, "leaves": {**report["leaves"], **leaves}})
    reply = raw.exchange(request)
    assert reply["result"]["work"]["batch"] == report["batch"] + 1
    assert raw.exchange(request) == reply


def test_cancel_and_stop_bring_the_decision(raw):
    session = host(raw)
    report = start(raw, session)
    raw.call("cancel", session=session)
    assert "decision" in raw.call("report", **report)
    assert "decision" in raw.call("report", **start(raw, session), stop=True)
    assert "work" in raw.call("report", **start(raw, session))


def test_a_stalled_engine_holds_no_worker_and_then_gets_its_decision(serve, connect):
    raw = connect(serve(limits={"workers": 1}).address)
    report = start(raw, host(raw), {"ms": 10})
    time.sleep(0.02)
    assert raw.call("stats")["running"] == 0
    other = raw.open("race", "mcts")
    assert raw.call("decide", session=other, state=count(8), budget=MANY)["action"] == 2
    assert raw.call("report", **report)["decision"]["action"] in (0, 1)


def test_it_does_not_queue_behind_searches(serve, connect):
    raw = connect(serve(limits={"workers": 1, "max_queue": 0}).address)
    raw.send("decide", session=raw.open(), state=count(), budget=FOREVER)
    until(lambda: calls("decide"))
    assert decide(raw, host(raw))["action"] == 0
    assert raw.call("stats")["running"] == 1


def test_it_keeps_its_place_behind_its_own_session(raw, monkeypatch):
    session = host(raw)
    monkeypatch.setattr(tacticai.MCTS, "new_game", lambda *_: toys.RELEASE.wait(30))
    sent = [raw.send("new_game", session=session)]
    sent.append(raw.send("search", session=session, position=ROOT, budget=MANY))
    raw.call("cancel", session=session)
    toys.RELEASE.set()
    replies = [raw.receive(), raw.receive()]
    assert [reply["id"] for reply in replies] == sent
    work = replies[1]["result"]["work"]
    leaves = RACE.leaves(Count(), work)
    assert "decision" in raw.call("report", session=session, batch=work["batch"], leaves=leaves)


def test_other_ops_drop_an_unfinished_search(raw):
    session = host(raw)
    for op, fields in [("new_game", {}), ("observe", {"before": ROOT, "action": 0, "after": ROOT})]:
        report = start(raw, session)
        raw.call(op, session=session, **fields)
        assert raw.refusal("report", **report) == ("invalid_batch", "batch")


def test_refusals(raw):
    hosted, plain = host(raw), raw.open()
    every = {"state": ROOT, "action": 0, "budget": MANY, "position": ROOT, "batch": 1, "leaves": {}}
    for session, ops in [(hosted, ("legal", "apply", "decide")), (plain, ("search", "report"))]:
        for op in ops:
            assert raw.refusal(op, session=session, **every) == ("invalid_request", "op")
    over = RACE.position(Count(10))
    for change, expected in [
        ({"position": 5}, ("invalid_state", "position")),
        ({"position": {**ROOT, "count": 0}}, ("invalid_state", "position.count")),
        ({"position": over}, ("game_over", "position")),
        ({"budget": {"ms": 1e9}}, ("invalid_budget", "budget.ms")),
    ]:
        assert raw.refusal("search", session=hosted, **{**every, **change}) == expected
    illegal = raw.ask("observe", session=hosted, before=ROOT, action=2, after=over)
    assert fault(illegal) == ("desync", "action")
    for change, expected in [
        ({"players": 0}, ("invalid_request", "players")),
        ({"agent_options": {"memory_mb": 1e4}}, ("invalid_option", "agent_options.memory_mb")),
    ]:
        fields = {"game": "any", "agent": "mcts", "players": 2, **change}
        assert raw.refusal("host", **fields) == expected


def test_a_level_and_a_recording_with_no_rules_described(serve, connect, tmp_path):
    raw = connect(serve(record=tmp_path).address)

    def call(op, rules=None, **fields):
        return raw.call(op, **fields)

    options = {"difficulty": "easy", "solver": False}
    engine = RulesEngine(toys.Race(), call, agent_options=options)
    action = engine.choose(Count(), 2000)
    raw.call("close", session=engine.session)
    (move,) = read_replay(*tmp_path.iterdir()).moves
    assert (move.decision.action, move.decision.iterations) == (str(action), 30)
