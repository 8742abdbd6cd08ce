"""Many sessions at once: workers, order, the queue, expiry and stopping."""

import threading

import pytest

from tacticai.bridge import BridgeError
from tacticai.bridge.wire.limits import MAX_PENDING
from tests.bridge import toys
from tests.bridge.support import FOREVER, fault, until
from tests.bridge.toys import calls, count, step


def occupy(client):
    """Start a search that holds a worker. Returns its session and its id."""
    session, started = client.open(), len(calls("decide"))
    number = client.send("decide", session=session, state=count(), budget=FOREVER)
    until(lambda: len(calls("decide")) > started)
    return session, number


def test_nothing_else_waits_behind_searches(serve, connect):
    raw = connect(serve(limits={"workers": 1}).address)
    session, search = occupy(raw)
    assert raw.call("hello")["limits"]["workers"] == 1
    assert raw.call("legal", session=raw.open(), state=count()) == {"actions": [1, 2]}
    assert raw.call("stats")["running"] == 1
    cancel = raw.send("cancel", session=session)
    replies = {reply["id"]: reply["result"] for reply in (raw.receive(), raw.receive())}
    assert (replies[cancel], replies[search]["action"]) == ({}, 1)


def test_workers_bound_the_searches(raw):
    for session in [raw.open() for _ in range(5)]:
        raw.send("decide", session=session, state=count(), budget=FOREVER)
    until(lambda: len(calls("decide")) == 2)
    stats = raw.call("stats")
    assert (stats["sessions"], stats["running"], stats["queued"], stats["pending"]) == (5, 2, 3, 5)
    toys.RELEASE.set()
    assert all(raw.receive()["ok"] for _ in range(5))
    assert set(raw.call("stats")["latency_ms"]["decide"]) == {"p50", "p99", "max"}


def test_a_session_keeps_its_order(raw):
    session, first = occupy(raw)
    sent = [raw.send("observe", session=session, **step(total)) for total in range(8)]
    sent += [raw.send("close", session=session), raw.send("new_game", session=session)]
    assert raw.call("stats")["pending"] == 11
    toys.RELEASE.set()
    replies = [raw.receive() for _ in range(11)]
    assert [reply["id"] for reply in replies] == [first, *sent]
    assert calls("observe") == list(range(8))
    assert fault(replies[-1]) == ("unknown_session", "session")


def test_a_budget_runs_out_in_the_queue(serve, connect):
    raw = connect(serve(limits={"workers": 1}).address)
    occupy(raw)
    assert raw.call("decide", session=raw.open(), state=count(), budget={"ms": 20})["action"] == 1
    assert calls("decide")[1] == 0


def test_cancel_reaches_a_queued_search_but_no_later_one(serve, connect):
    raw = connect(serve(limits={"workers": 1}).address)
    occupy(raw)
    session = raw.open()
    sent = {raw.send("decide", session=session, state=count(), budget=FOREVER)}
    sent.add(raw.send("cancel", session=session))
    assert {raw.receive()["id"], raw.receive()["id"]} == sent
    raw.send("decide", session=session, state=count(), budget=FOREVER)
    assert raw.call("stats")["queued"] == 1


def test_cancel_stops_a_compiled_search(raw):
    session = raw.open("minixcom", "mcts", agent_options={"solver": False, "memory_mb": 8})
    state = raw.call("new_game", session=session)["state"]
    legal = raw.call("legal", session=session, state=state)["actions"]
    search = raw.send("decide", session=session, state=state, budget={"iterations": 10**8})
    raw.send("cancel", session=session)
    result = {it["id"]: it["result"] for it in (raw.receive(), raw.receive())}[search]
    assert result["action"] in legal
    assert result["iterations"] < 10**6


def test_a_full_queue_answers_busy_and_the_request_may_come_again(serve, connect):
    raw = connect(serve(limits={"workers": 1, "max_queue": 1}).address)
    occupy(raw)
    raw.send("decide", session=raw.open(), state=count(), budget=FOREVER)
    request = raw.pack("decide", session=raw.open(), state=count(), budget=FOREVER)
    assert fault(raw.exchange(request)) == ("busy", None)
    toys.RELEASE.set()
    assert [raw.receive()["ok"], raw.receive()["ok"]] == [True, True]
    assert raw.exchange(request)["ok"]


def test_waiting_requests_are_counted_at_their_size_in_memory(raw, monkeypatch):
    monkeypatch.setattr("tacticai.bridge.server.dispatcher.MAX_PENDING_BYTES", 1 << 20)
    session, _ = occupy(raw)
    for _ in range(20):  # 20 kB on the wire.
        raw.send("legal", session=session, state=[{}] * 1000)
    assert fault(raw.receive()) == ("busy", None)


def test_one_session_cannot_queue_without_end(raw):
    session, _ = occupy(raw)
    sent = [raw.send("legal", session=session, state=count()) for _ in range(MAX_PENDING)]
    reply = raw.receive()
    assert (reply["id"], fault(reply)) == (sent[-1], ("busy", None))


def test_sessions_are_limited(serve, connect):
    raw = connect(serve(limits={"max_sessions": 1}).address)
    assert raw.refusal("open", game="none", agent="spy") == ("unknown_game", "game")
    session = raw.open()
    assert raw.refusal("open", game="race", agent="spy") == ("too_many_sessions", None)
    raw.call("close", session=session)
    assert raw.open() != session


def test_an_idle_session_expires_but_not_one_that_is_searching(serve, connect):
    raw = connect(serve(limits={"idle_seconds": 1}).address)
    occupy(raw)
    idle = raw.open()
    until(lambda: calls("close"))
    assert raw.refusal("new_game", session=idle) == ("unknown_session", "session")
    assert raw.call("stats")["sessions"] == 1


def test_nothing_drops_a_game_that_is_paused_for_minutes(raw):
    assert raw.call("hello")["limits"]["idle_seconds"] >= 3600


def test_a_client_that_vanishes_mid_search_harms_nobody(server, raw, connect):
    other = connect(server.address)
    session, _ = occupy(other)
    other.close()
    toys.RELEASE.set()
    raw.wait_for(running=0, pending=0)
    assert raw.call("new_game", session=session)["state"] == count()


def test_stopping_answers_searches_closes_agents_and_frees_the_port(serve, connect):
    threads = set(threading.enumerate())
    server = serve()
    raw = connect(server.address)
    _, search = occupy(raw)
    raw.open()
    server.close()
    assert raw.receive()["id"] == search
    assert len(calls("close")) == 2
    assert set(threading.enumerate()) <= threads
    assert connect(serve(server.address).address).call("stats")["sessions"] == 0


def test_a_stopping_server_refuses_new_work(server, raw, monkeypatch):
    closing = threading.Event()
    monkeypatch.setattr(toys.Spy, "close", lambda _: (closing.set(), toys.RELEASE.wait(30)))
    raw.open()
    stopper = threading.Thread(target=server.close)
    stopper.start()
    closing.wait(30)
    assert raw.refusal("hello") == ("shutting_down", None)
    toys.RELEASE.set()
    stopper.join()


def test_a_port_in_use_is_named(server, serve):
    with pytest.raises(BridgeError, match=f"cannot listen on {server.address}"):
        serve(server.address)
