"""Each fault gets its code and its field, and the session carries on."""

import logging
import math

import msgpack
import pytest
import zmq

from tacticai.bridge.server.dispatcher import Dispatcher
from tacticai.bridge.wire.limits import MAX_DEPTH, MAX_FRAME_BYTES, MAX_MESSAGE_BYTES, MAX_VALUES
from tests.bridge.support import fault
from tests.bridge.toys import Race, calls, count, step
from tests.bridge.write_vectors import MOVE, NEXT, START

HEAD = b"\x84\xa1v\x01\xa2id\x07\xa2op\xa5hello\xa1x"  # A hello that lacks only the value of x.
JSON = '{"v": 1, "id": 7, "op": "hello"}'

BYTES = {
    "empty": (b"", "malformed", None, "msgpack"),
    "noise": (b"\xc1\x00\xff", "malformed", None, "msgpack"),
    "json": (JSON.encode(), "malformed", None, "JSON"),
    "json in utf-16": (JSON.encode("utf-16"), "malformed", None, "JSON"),
    "a list": (b"\x91\x01", "malformed", None, "must be a map"),
    "cut": (HEAD, "malformed", 7, "complete"),
    "trailing bytes": (HEAD + b"\x01\x01", "malformed", 7, "complete"),
    "bad text": (HEAD + b"\xa1\xff", "malformed", 7, "UTF-8"),
    "a list as a key": (HEAD + b"\x81\x90\x01", "malformed", 7, "keys"),
    "an extension": (HEAD + b"\xd4\x05\x00", "malformed", 7, "extension"),
    "a huge claim": (HEAD + b"\xdd\xff\xff\xff\xff" * 2000, "too_large", 7, "nest"),
    "deep": (HEAD + b"\x91" * MAX_DEPTH + b"\x01", "too_large", 7, "nest"),
    "very deep": (HEAD + b"\x91" * 100_000 + b"\x01", "too_large", 7, "nest"),
    "long": (HEAD + msgpack.packb("a" * MAX_MESSAGE_BYTES), "too_large", 7, "limit"),
    "many values": (HEAD + msgpack.packb([0] * MAX_VALUES), "too_large", 7, "values"),
    "many rows": (HEAD + msgpack.packb([[0] * 100] * 1000), "too_large", 7, "values"),
}


@pytest.mark.parametrize("name", BYTES)
def test_bad_bytes(raw, name):
    data, code, number, words = BYTES[name]
    reply = raw.exchange(data)
    assert (fault(reply)[0], reply["id"]) == (code, number)
    assert words in reply["error"]["message"]
    assert raw.exchange(HEAD + b"\x91" * (MAX_DEPTH - 1) + b"\x01")["ok"]


def test_a_giant_frame_costs_only_its_connection(server, raw, connect):
    other = connect(server.address)
    with other.socket.get_monitor_socket(zmq.EVENT_DISCONNECTED) as disconnections:
        other.socket.send(bytes(MAX_FRAME_BYTES + 1))
        assert disconnections.poll(30_000)
        other.socket.disable_monitor()
    assert raw.call("stats")["requests"] == 1


@pytest.mark.parametrize(
    ("fields", "code", "field"),
    [
        ({"v": 2}, "unsupported_version", "v"),
        ({"v": True}, "unsupported_version", "v"),
        ({"v": None}, "unsupported_version", "v"),
        ({"id": 3.5}, "invalid_request", "id"),
        ({"id": 2**63}, "invalid_request", "id"),
        ({"client": 5}, "invalid_request", "client"),
        ({"session": 5}, "invalid_request", "session"),
        ({"session": "none"}, "unknown_session", "session"),
        ({"budget": 50}, "invalid_budget", "budget"),
        ({"budget": {"seconds": 1}}, "invalid_budget", "budget"),
        ({"budget": {"ms": -1}}, "invalid_budget", "budget.ms"),
        ({"budget": {"ms": math.nan}}, "invalid_budget", "budget.ms"),
        ({"budget": {"ms": 60_001}}, "invalid_budget", "budget.ms"),
        ({"budget": {"iterations": 3.5}}, "invalid_budget", "budget.iterations"),
        ({"budget": {"iterations": 2**62}}, "invalid_budget", "budget.iterations"),
        ({"state": None}, "invalid_state", "state"),
        ({"state": {**START, "humans": [[1, 2]]}}, "invalid_state", "state.humans"),
        ({"state": {**START, "humans": [[9, 0]]}}, "invalid_state", "state.humans"),
        ({"state": {**START, "aliens": [[2, 0]]}}, "invalid_state", "state.aliens"),
        ({"state": {**START, "aliens": [[2, 3.5]]}}, "invalid_state", "state.aliens[0][1]"),
        ({"state": {**START, "player": "0"}}, "invalid_state", "state.player"),
        ({"state": {**START, "aliens": []}}, "game_over", "state"),
    ],
)
def test_a_bad_decide(raw, fields, code, field):
    good = {"session": raw.open("minixcom", "random"), "state": START, "budget": {"ms": 1}}
    assert raw.refusal("decide", **{**good, **fields}) == (code, field)
    assert raw.call("decide", **good)["action"]


@pytest.mark.parametrize(
    ("fields", "code", "field"),
    [
        ({"game": "tests.bridge.toys:Race"}, "unknown_game", "game"),
        ({"agent": "tests.bridge.toys:Spy"}, "unknown_agent", "agent"),
        ({"game": ["race"]}, "invalid_request", "game"),
        ({"agent": "portfolio"}, "missing_capability", "game"),
        ({"player": 2}, "invalid_request", "player"),
        ({"seed": "1"}, "invalid_request", "seed"),
        ({"options": [1]}, "invalid_request", "options"),
        ({"options": {"fualt": 1}}, "invalid_option", "options.fualt"),
        ({"options": {"layout": "map.txt"}}, "invalid_option", "options.layout"),
        ({"game": "minixcom", "options": {"map": "README.md"}}, "invalid_option", "options.map"),
        ({"agent_options": {"threads": 64}}, "invalid_option", "agent_options.threads"),
        ({"agent_options": {"memory_mb": 257}}, "invalid_option", "agent_options.memory_mb"),
        (
            {"agent": "mcts", "agent_options": {"tree_policy": "math:sqrt"}},
            "invalid_option",
            "agent_options.tree_policy",
        ),
    ],
)
def test_a_bad_open(raw, fields, code, field):
    assert raw.refusal("open", **{"game": "race", "agent": "spy", **fields}) == (code, field)
    assert raw.call("stats")["sessions"] == 0
    assert raw.open(options={"layout": "plain"})


def test_the_caps_hold_for_a_request_that_names_none(serve, connect):
    raw = connect(serve(limits={"max_memory_mb": 5, "max_ms": 20}).address)
    session = raw.open()
    raw.send("decide", session=session, state=count(), budget={"iterations": 10**8})
    raw.send("cancel", session=session)
    assert [raw.receive()["ok"], raw.receive()["ok"]] == [True, True]
    assert (calls("built"), calls("decide")) == ([5], [0.02])


def test_floats_for_integers_and_bytes_for_text(raw):
    session = raw.open(b"race", b"spy", player=1.0)
    state = {b"total": 3.0, b"player": 0.0}
    reply = raw.ask(b"apply", v=1.0, id=9.0, session=session.encode(), state=state, action=2.0)
    assert msgpack.packb([reply["id"], reply["result"]["state"]]) == msgpack.packb([9, count(5, 1)])


def test_a_codec_without_checks_still_gives_a_named_error(raw):
    assert raw.refusal("legal", session=raw.open(), state={}) == ("invalid_state", "state")


@pytest.mark.parametrize("kind", ["raise", "exit", "stuck", "codec"])
def test_an_adapter_at_fault(raw, caplog, kind):
    healthy, broken = raw.open(), raw.open(options={"fault": kind})
    with caplog.at_level(logging.ERROR, "tacticai.bridge"):
        reply = raw.ask("apply", session=broken, state=count(), action=1)
    assert fault(reply) == ("adapter_error", None)
    assert reply["error"]["message"].isprintable()
    assert "apply failed" in caplog.text
    assert "\x1b" not in caplog.text
    assert raw.call("legal", session=healthy, state=count()) == {"actions": [1, 2]}
    assert raw.call("close", session=broken) == {}


def test_a_game_without_a_codec_is_told_what_to_write(raw, monkeypatch):
    monkeypatch.delattr(Race, "decode_state")
    error = raw.ask("open", game="race", agent="spy")["error"]
    assert error["code"] == "missing_capability"
    assert "decode_state" in error["message"]


def test_a_fault_in_the_server_is_answered(raw, monkeypatch):
    monkeypatch.setattr(Dispatcher, "hello", lambda *_: 1 / 0)
    assert raw.refusal("hello") == ("internal_error", None)
    assert raw.call("stats")["errors"] == 1


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"after": {**NEXT, "moves_left": 20}}, "after.moves_left"),
        ({"after": {**NEXT, "humans": [[1, 0], [3, 0]]}}, "after.humans[0]"),
        ({"after": {**NEXT, "aliens": [[2, 5]]}}, "after.aliens"),
        ({"action": {**MOVE, "to": [0, 5]}}, "action.to"),
        ({"before": {**START, "moves_left": 0}}, "before"),
    ],
)
def test_a_desync_names_the_field(raw, change, field):
    move = {"session": raw.open("minixcom", "rb1"), "before": START, "action": MOVE, "after": NEXT}
    assert raw.refusal("observe", **{**move, **change}) == ("desync", field)
    reordered = {**NEXT, "humans": NEXT["humans"][::-1]}
    assert raw.call("observe", **{**move, "after": reordered}) == {}


def test_a_desync_is_not_learned_and_dice_are_not_compared(raw):
    lucky = {**step(), "after": count(2, 1)}
    assert raw.refusal("observe", session=raw.open(), **lucky) == ("desync", "after.total")
    dice = raw.open("dice")
    assert raw.refusal("observe", session=dice, **{**lucky, "action": 3}) == ("desync", "action")
    assert calls("observe") == []
    raw.call("observe", session=dice, **lucky)
    assert calls("observe") == [0]
