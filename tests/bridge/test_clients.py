"""The blocking client, the asyncio client and the remote agent."""

import asyncio
import gc
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import msgpack
import pytest
import zmq

import tacticai
from tacticai import Budget, StopSignal
from tacticai.bridge import (
    AsyncClient,
    BridgeError,
    BusyError,
    Client,
    DesyncError,
    RemoteAgent,
    RequestTimeoutError,
    UnknownSessionError,
)
from tests.bridge import toys
from tests.bridge.support import ANY_PORT, PATIENCE, until
from tests.bridge.toys import calls, count, step

LONG = Budget(seconds=60)


@pytest.fixture
def client(server, stack):
    return stack.enter_context(Client(server.address, timeout=PATIENCE))


@pytest.fixture
def pool(stack):
    return stack.enter_context(ThreadPoolExecutor(4))


@pytest.fixture
def mock(stack):
    """A ROUTER that the test answers by hand, and its address."""
    socket = stack.enter_context(zmq.Context.instance().socket(zmq.ROUTER))
    socket.linger, socket.rcvtimeo = 0, PATIENCE * 1000
    socket.bind(ANY_PORT)
    return socket, socket.last_endpoint.decode()


def blocking_stats(address):
    with Client(address, timeout=PATIENCE) as client:
        return client.stats()


def async_stats(address):
    async def ask():
        async with AsyncClient(address, timeout=PATIENCE) as client:
            return await client.stats()

    return asyncio.run(ask())


def test_a_whole_game(client):
    assert "race" in client.hello().games
    with client.open("race", "mcts", seed=1) as session:
        state = session.new_game(0)
        for _ in range(toys.GOAL):
            decision = session.decide(state, Budget(iterations=2000))
            assert decision.action in session.legal(state)
            outcome = session.apply(state, decision.action)
            session.observe(state, decision.action, outcome.state)
            state = outcome.state
            if outcome.terminal:
                break
    assert outcome.returns == [1, -1]
    assert client.stats()["sessions"] == 0


def test_errors_have_names(serve):
    with Client(serve(limits={"max_sessions": 1}).address) as client:
        with pytest.raises(tacticai.UnknownGameError, match="did you mean 'race'"):
            client.open("rase")
        session = client.open("race", "spy")
        with pytest.raises(BusyError):
            client.open("race", "spy")
        with pytest.raises(DesyncError) as caught:
            session.observe(count(), 1, count(2, 1))
        assert caught.value.field == "after.total"
        with pytest.raises(tacticai.InvalidStateError):
            session.legal(None)
        with pytest.raises(tacticai.GameOverError):
            session.decide(count(10), LONG)
        with pytest.raises(tacticai.InvalidValueError, match="cannot go on the wire"):
            session.legal({1, 2})
        session.close()
        with pytest.raises(UnknownSessionError):
            session.new_game()


@pytest.mark.parametrize("ask", [blocking_stats, async_stats])
def test_a_lost_request_is_sent_again_and_a_stray_reply_is_dropped(mock, pool, ask):
    socket, address = mock
    result = pool.submit(ask, address)
    _, lost = socket.recv_multipart()
    route, again = socket.recv_multipart()
    assert again == lost
    number = msgpack.unpackb(again)["id"]
    for each in (number + 1, number):
        reply = {"v": 1, "id": each, "ok": True, "result": {"answers": each}}
        socket.send_multipart([route, msgpack.packb(reply)])
    assert result.result(PATIENCE) == {"answers": number}


@pytest.mark.parametrize("ask", [blocking_stats, async_stats])
def test_another_kind_of_server_is_named(mock, pool, ask):
    socket, address = mock
    result = pool.submit(ask, address)
    socket.send_multipart([socket.recv_multipart()[0], b"hello"])
    with pytest.raises(BridgeError, match="not a tacticai server"):
        result.result(PATIENCE)


def test_a_call_repeated_after_a_time_out_counts_once(client, monkeypatch):
    session, observe = client.open("race", "spy"), toys.Spy.observe
    monkeypatch.setattr(toys.Spy, "observe", lambda *it: (toys.RELEASE.wait(30), observe(*it)))
    client._endpoint.timeout = 0.2
    with pytest.raises(RequestTimeoutError, match="no reply to observe"):
        session.observe(**step())
    client._endpoint.timeout = PATIENCE
    toys.RELEASE.set()
    session.observe(**step())
    assert session.legal(count()) == [1, 2]
    assert calls("observe") == [0]


def test_a_search_can_be_cancelled_or_stopped(client, pool):
    session, stop = client.open("race", "spy"), StopSignal()
    for number, end in enumerate((session.cancel, stop.set), 1):
        decision = pool.submit(session.decide, count(), Budget(stop=stop))
        until(lambda number=number: len(calls("decide")) == number)
        end()
        assert decision.result(20).action == 1


def test_closing_ends_a_call_under_way(client, pool):
    decision = pool.submit(client.open("race", "spy").decide, count(), LONG)
    until(lambda: calls("decide"))
    client.close()
    with pytest.raises(BridgeError, match="closed"):
        decision.result(20)


def test_a_client_that_is_never_closed_is_collected(server):
    client = Client(server.address)
    client.hello()
    socket = client._endpoint.connection()._socket
    del client
    gc.collect()
    assert socket.closed


def test_threads_share_a_client(client, pool):
    session = client.open("race", "spy")
    totals = pool.map(lambda total: session.apply(count(-total), 1).state["total"], range(100))
    assert list(totals) == [1 - total for total in range(100)]


def test_asyncio_keeps_the_order_and_matches_replies(server):
    async def play():
        async with AsyncClient(server.address) as client, await client.open("race", "spy") as seat:
            assert await seat.new_game(0) == count()
            await asyncio.gather(*(seat.observe(**step(total)) for total in range(9)))
            outcomes = await asyncio.gather(*(seat.apply(count(total), 1) for total in range(9)))
            assert [it.state["total"] for it in outcomes] == list(range(1, 10))
            with pytest.raises(tacticai.InvalidActionError):
                await seat.apply(count(), 3)

    asyncio.run(play())
    assert (calls("observe"), len(calls("close"))) == (list(range(9)), 1)


def test_asyncio_cancels_on_the_server_and_leaves_no_thread(server):
    async def play():
        client = AsyncClient(server.address)
        session, stop = await client.open("race", "spy"), StopSignal()
        task = asyncio.create_task(session.decide(count(), LONG))
        await asyncio.to_thread(until, lambda: calls("decide"))
        task.cancel()
        assert await session.legal(count()) == [1, 2]
        stop.set()
        assert (await session.decide(count(), Budget(stop=stop))).action == 1
        task = asyncio.create_task(session.decide(count(), LONG))
        await client.close()
        with pytest.raises(BridgeError, match="closed"):
            await task

    asyncio.run(play())
    assert "tacticai-client" not in [thread.name for thread in threading.enumerate()]


def test_cancelling_a_plan_ends_its_search_too(server):
    async def play():
        async with AsyncClient(server.address, timeout=5) as client:
            session = await client.open("race", "spy")
            task = asyncio.create_task(session.plan_turn(count(), LONG))
            await asyncio.to_thread(until, lambda: calls("decide"))
            task.cancel()
            assert await session.legal(count()) == [1, 2]

    asyncio.run(play())


def test_a_call_goes_on_when_the_thread_that_worked_the_socket_leaves(client, pool):
    sessions, decisions = [client.open("race", "spy") for _ in range(2)], []
    for session in sessions:
        decisions.append(pool.submit(session.decide, count(), LONG))
        until(lambda: len(calls("decide")) == len(decisions))
    for session, decision in zip(sessions, decisions, strict=True):
        session.cancel()
        assert decision.result(20).action == 1


def test_a_call_that_timed_out_does_not_reach_a_later_server(serve):
    server = serve()
    server.close()
    with Client(server.address, timeout=0.05) as client:
        with pytest.raises(RequestTimeoutError):
            client.hello()
        serve(server.address)
        client._endpoint.timeout = PATIENCE
        assert "hello" not in client.stats()["latency_ms"]


def test_an_address_that_zeromq_refuses_is_named():
    with pytest.raises(tacticai.InvalidOptionError, match="cannot use this address"):
        Client("tcp://-:1")  # No host has such a name, so nothing is looked up.


def test_asyncio_times_out(mock):
    async def ask():
        async with AsyncClient(mock[1], timeout=0.05) as client:
            await client.hello()

    with pytest.raises(RequestTimeoutError, match="no reply to hello"):
        asyncio.run(ask())


def test_a_remote_agent_decides_as_a_local_one(server, minixcom):
    agents = [
        RemoteAgent(minixcom, "minixcom", server.address, seed=3),
        tacticai.make_agent("mcts", minixcom, seed=3),
    ]
    rng = random.Random(1)
    state = minixcom.initial_state(rng)
    for _ in range(3):
        remote, local = (agent.decide(state, Budget(iterations=200)) for agent in agents)
        assert (remote.candidates, remote.line) == (local.candidates, local.line)
        before, state = state, minixcom.apply(state, local.action, rng)
        for agent in agents:
            agent.observe(before, local.action, state)
    for agent in agents:
        agent.close()


def test_a_remote_agent_refuses_a_server_that_has_another_game(server):
    game = tacticai.load_game("minixcom", steps=1)
    for name in ("minixcom", "race"):
        with pytest.raises(tacticai.InvalidOptionError, match="is not the client's game"):
            RemoteAgent(game, name, server.address, agent="random")
    RemoteAgent(game, "minixcom", server.address, agent="random", options={"steps": 1}).close()


def test_a_remote_agent_outlives_its_server(serve):
    server = serve()
    agent = RemoteAgent(toys.Race(), "race", server.address, timeout=PATIENCE)
    agent.new_game(0)
    server.close()
    serve(server.address)
    assert agent.decide(toys.Count(8), Budget(iterations=50)).action == 2
    agent.close()
