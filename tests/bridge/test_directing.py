"""What a designer sets, on the wire: allowed actions, hints, styles, skill and a turn's budget."""

import asyncio

import pytest

import tacticai
from tacticai import Budget
from tacticai.arena import read_replay
from tacticai.bridge import AsyncClient, Client, RemoteAgent
from tests.bridge import toys
from tests.bridge.lanes import Hinted, Lanes, Mustered
from tests.bridge.support import PATIENCE
from tests.bridge.test_hosted_rules import KILL
from tests.bridge.toys import Count, count
from tests.hosted_rules import RulesEngine

FEW = Budget(iterations=40)


@pytest.fixture
def client(server, stack):
    return stack.enter_context(Client(server.address, timeout=PATIENCE))


def test_only_allowed_actions_are_taken(client):
    session = client.open("race", seed=1)
    assert session.decide(count(8), FEW, allowed=[1]).action == 1
    assert session.decide(count(8), FEW, allowed=[]).action == 2
    decision = session.decide(count(2), FEW)
    assert sum(it.weight for it in decision.candidates) == pytest.approx(1)
    with pytest.raises(tacticai.InvalidActionError, match="not legal"):
        session.decide(count(8), FEW, allowed=[3])


@pytest.mark.parametrize("data", [True, False])
def test_an_engine_allows_by_index(raw, data):
    engine, orders = RulesEngine(Hinted(), raw.call, data=data), Hinted().legal_actions(KILL)
    peaceful = [at for at, order in enumerate(orders) if order.target is None]
    decision = engine.search(KILL, 40, allowed=peaceful)["decision"]
    assert {it["action"] for it in [decision, *decision["candidates"]]} <= set(peaceful)
    assert engine.choose(KILL, 40).target == 3
    search = {"position": engine.position(KILL), "budget": {"iterations": 1}}
    refusal = raw.refusal("search", session=engine.session, **search, allowed=[0, len(orders)])
    assert refusal == ("invalid_action", "allowed[1]")
    refusal = raw.refusal("search", session=engine.session, **search, plan=True, allowed=[0])
    assert refusal == ("invalid_request", "allowed")


def test_a_plan_refuses_what_binds_one_decision(raw):
    fields = {"session": raw.open(), "state": count(), "budget": {"ms": 0}}
    assert raw.refusal("plan", **fields, seed=1) == ("invalid_request", "seed")


def test_a_hint_leaves_later_play_and_the_replay_alone(serve, tmp_path):
    with (
        Client(serve(record=tmp_path).address, timeout=PATIENCE) as client,
        client.open("dice", seed=1) as hinted,
        client.open("dice", seed=1) as plain,
    ):
        hints = [hinted.decide(count(3), FEW, seed=7) for _ in range(2)]
        first, second = (it.decide(count(), FEW) for it in (hinted, plain))
    assert hints[0].candidates == hints[1].candidates
    assert first.candidates == second.candidates
    assert [len(read_replay(path).moves) for path in tmp_path.iterdir()] == [1, 1]


def test_a_style_by_name(raw):
    def candidates(**fields):
        engine = RulesEngine(Mustered(), raw.call, **fields)
        return engine.search(Lanes(places=(2, 3, 6, 5)), 30)["decision"]["candidates"]

    cautious = candidates(style="cautious")
    assert cautious == candidates(agent_options={"style": "cautious"})
    assert cautious != candidates(style="aggressive")
    assert raw.refusal("open", game="race", agent="mcts", style="bold")[0] == "invalid_option"


def test_the_skill_is_read_and_set(client, server):
    assert client.open("race").skill() is None
    session = client.open("race", agent_options={"difficulty": 0.3})
    assert [session.skill(), session.skill(0), session.skill()] == [0.3, 0, 0]
    with pytest.raises(tacticai.InvalidValueError, match="value must be"):
        session.skill(2)
    with pytest.raises(tacticai.MissingCapabilityError, match="no skill"):
        client.open("race", "random").skill()

    async def direct():
        async with AsyncClient(server.address) as other, await other.open("race") as session:
            decision = await session.decide(count(8), FEW, allowed=[1], seed=1)
            return decision.action, await session.skill(1)

    assert asyncio.run(direct()) == (1, 1)


def test_a_turns_budget_reaches_the_agent_within_the_cap(serve, monkeypatch):
    budgets = []
    monkeypatch.setattr(
        toys.Spy, "decide", lambda *it: budgets.append(it[2]) or tacticai.Decision(1)
    )
    with Client(serve(limits={"max_ms": 5000}).address) as client:
        session = client.open("race", "spy")
        session.decide(count(), Budget(turn_seconds=2))
        with pytest.raises(tacticai.InvalidBudgetError) as caught:
            session.decide(count(), Budget(turn_seconds=6))
    assert caught.value.field == "budget.turn_ms"
    assert [(it.turn_seconds, it.seconds <= 2) for it in budgets] == [(2, True)]


@pytest.mark.parametrize("plan", [False, True])
def test_hosted_rules_play_under_a_turns_budget(raw, plan):
    engine, budget = RulesEngine(Hinted(), raw.call), {"turn_ms": 30_000, "iterations": 20}
    search = {"position": engine.position(KILL), "budget": budget, "plan": plan}
    result = engine.converse("search", KILL, **search)
    decision = result["decisions"][0] if plan else result["decision"]
    assert Hinted().legal_actions(KILL)[decision["action"]].target == 3


def test_a_remote_agent_is_directed_as_a_local_one(serve):
    server, game = serve(), toys.Race()
    agent = RemoteAgent(game, "race", server.address, allow=lambda state, it: it == 1)
    assert agent.decide(Count(8), FEW).action == 1
    assert agent.decide(Count(8), FEW, allowed=[2]).action == 2
    assert [it.action for it in agent.plan_turn(Count(8), FEW)] == [1]
    agent.skill = 0.4
    server.close()
    serve(server.address)
    assert agent.skill == 0.4
    agent.close()
