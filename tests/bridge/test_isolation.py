"""One session's size or slowness is no other's problem."""

import contextlib
import sqlite3
from typing import Literal

import msgpack
import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock

import tacticai
from tacticai.bridge import Limits, Server
from tacticai.bridge.server.footprint import bytes_held
from tacticai.bridge.wire import messages
from tests.bridge import toys
from tests.bridge.support import ANY_PORT
from tests.bridge.toys import Race, calls, count
from tests.bridge.write_vectors import START


class Heavy(Race):
    def __init__(self, *, kb=0):
        super().__init__()
        self.tables = {"rows": [np.ones(kb << 10, np.uint8)[:1]]}


class Slow(Race):
    def __init__(self, *, waits=False):
        super().__init__()
        assert not waits or toys.RELEASE.wait(60)


@pytest.fixture
def custom(stack, connect):
    def start(games, **limits):
        server = stack.enter_context(Server(ANY_PORT, games=games, limits=Limits(**limits)))
        stack.callback(toys.RELEASE.set)
        return server, connect(server.address)

    return start


def test_a_game_is_charged_to_its_session(custom):
    _, raw = custom({"heavy": Heavy}, max_sessions=5, max_memory_mb=1)
    raw.open("heavy", options={"kb": 256})
    large = raw.open("heavy", options={"kb": 2304}, agent_options={"memory_mb": 1})
    assert calls("built") == pytest.approx([0.75, 0.75], abs=0.01)
    asked = {"game": "heavy", "agent": "spy"}
    assert raw.refusal("open", **asked, options={"kb": 1024}) == ("too_many_sessions", None)
    raw.open("heavy")
    assert raw.refusal("open", **asked) == ("too_many_sessions", None)
    raw.call("close", session=large)
    assert raw.refusal("open", **asked, options={"kb": 5120}) == ("invalid_option", "options")
    raw.open("heavy", options={"kb": 2304})


def test_skirmish_is_charged_for_the_tables_that_its_map_fills():
    def megabytes(size):
        teams = [{"units": [{"type": "a", "at": [x, 0]}]} for x in (0, 5)]
        scenario = {"map": ["." * size] * size, "types": {"a": {}}, "teams": teams}
        return bytes_held(tacticai.load_game("skirmish", scenario=scenario)) / 2**20

    assert 0.3 < megabytes(20) < 0.9 < 2 < megabytes(64) < 6


def test_slow_opens_hold_up_no_other(custom, connect):
    server, raw = custom({"slow": Slow, "race": Race})
    other = connect(server.address)
    for opens, game in ((8, "slow"), (32, "race")):
        for _ in range(opens):
            other.send("open", game="slow", agent="spy", options={"waits": True})
        raw.wait_for(pending=8 if opens == 8 else 40)
        raw.open(game)
    assert raw.call("stats")["pending"] == 40


def test_a_locked_profile_file_holds_up_only_sessions_with_a_profile(serve, connect, tmp_path):
    address = serve(profiles=tmp_path / "p.db").address
    raw, other = connect(address), connect(address)
    learners = [raw.open("minixcom", "mcts-td", profile=f"p{n}") for n in range(20)]
    with contextlib.closing(sqlite3.connect(tmp_path / "p.db", isolation_level=None)) as editor:
        editor.execute("BEGIN EXCLUSIVE")
        for session in learners:
            other.send("new_game", session=session)
            other.send("open", game="minixcom", agent="mcts-td", profile="new")
        raw.wait_for(pending=40)
        session = raw.open("minixcom", "mcts-td")
        assert raw.call("legal", session=session, state=START)["actions"]
        raw.call("decide", session=session, state=START, budget={"iterations": 5})
        assert raw.call("stats")["pending"] == 40
    assert all(other.receive()["ok"] for _ in range(40))


def test_preload_opens_every_agent_on_every_variant(custom):
    built = []

    class Noted(toys.Spy):
        def decide(self, state, budget):
            built.append(self.game.variant)
            return tacticai.Decision(1)

    class Varied(Race):
        agents = {"noted": Noted}

        def __init__(self, *, fog=False, level: Literal["a", "b"] | dict = "a", size=3):
            super().__init__()
            self.variant = (fog, level)

    server, _ = custom({"varied": Varied})
    server.preload("varied:noted")
    assert built == [(False, "a")]
    server.preload("varied")
    assert built[1:] == [(False, "a"), (True, "a"), (False, "b")]
    with pytest.raises(tacticai.UnknownAgentError, match="did you mean 'noted'"):
        server.preload("varied:notes")


def test_after_a_preload_no_open_waits_for_another_compile(server, raw):
    server.preload("race")
    with global_compiler_lock:
        for agent in ("mcts", "sarsa-uct"):
            session = raw.open("race", agent)
            assert raw.call("decide", session=session, state=count(), budget={"iterations": 50})[
                "iterations"
            ]


def test_a_long_list_of_actions_comes_whole_or_in_parts(raw, monkeypatch):
    asked = {"session": raw.open("wide"), "state": count()}
    everything = [f"{action:048}" for action in range(5000)]
    raw.socket.send(raw.pack("legal", **asked))
    data = raw.socket.recv()
    assert msgpack.unpackb(data)["result"] == {"actions": everything}
    assert msgpack.packb(msgpack.unpackb(data)) == data
    monkeypatch.setattr(messages, "MAX_REPLY_BYTES", 240_000)
    assert raw.refusal("legal", **asked) == ("too_large", "count")
    assert raw.call("legal", **asked, start=10, count=4500) == {
        "actions": everything[10:4510],
        "total": 5000,
    }
    assert raw.call("legal", **asked, start=6000) == {"actions": [], "total": 5000}
