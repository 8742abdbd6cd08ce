"""The C# client against the protocol's vectors, and against scripted peers."""

import json
import signal
import time

import msgpack
import pytest
import zmq

from tests.engines.csharp.harness import ROOT, TOKEN
from tests.engines.csharp.peer import ZMTP, Listener

pytestmark = pytest.mark.engines

VALUES = json.loads((ROOT / "protocol/vectors/msgpack.json").read_text())
EXCHANGES = json.loads((ROOT / "protocol/vectors/messages.json").read_text())["exchanges"]
COMMANDS = {it["name"]: it["hex"] for it in ZMTP["commands"]}
LONG = 30  # A time-out that is not meant to pass.


@pytest.fixture
def listener():
    with Listener() as listener:
        yield listener


def plain(typed):
    kind, value = typed["type"], typed["value"]
    if kind == "map":
        return {plain(key): plain(item) for key, item in value}
    if kind == "list":
        return [plain(item) for item in value]
    return int(value) if kind == "int" else value


def test_msgpack_vectors(csharp):
    vectors = VALUES["values"]
    lines = csharp.run("WireCases.Transcode", lines=[it["hex"] for it in vectors])
    for vector, line in zip(vectors, lines, strict=True):
        encoded, shown = line.split(" ", 1)
        assert json.loads(shown) == vector["value"], vector["name"]
        assert (encoded == vector["hex"]) == vector["canonical"], vector["name"]


def test_invalid_msgpack_is_refused(csharp):
    more = ["91" * 100_000 + "00", "a1ff", "d40100", "81c001"]
    bad = [it["hex"] for it in VALUES["invalid"]] + more
    assert csharp.run("WireCases.Transcode", lines=bad) == ["refused"] * len(bad)


def test_messages_and_large_values_survive_a_round_trip(csharp):
    large = ["x" * 70_000, b"x" * 70_000, [0] * 70_000, dict.fromkeys(range(70_000)), 2**64 - 1]
    messages = [
        *(it["reply_hex"] for it in EXCHANGES),
        *(it["request_hex"] for it in EXCHANGES if it["request"] is not None),
        *(msgpack.packb(value).hex() for value in large),
    ]
    assert [
        line.split()[0] for line in csharp.run("WireCases.Transcode", lines=messages)
    ] == messages


def test_reply_vectors(csharp):
    lines = csharp.run("WireCases.ReadReplies", lines=[it["reply_hex"] for it in EXCHANGES])
    for exchange, line in zip(EXCHANGES, lines, strict=True):
        reply = exchange["reply"]
        outcome = reply["result"] if reply["ok"] else reply["error"]["code"]
        assert plain(json.loads(line)) == [reply["id"], outcome]


def test_zmtp_vectors_read_a_byte_at_a_time(csharp, listener):
    messages = ZMTP["messages"]
    single = {it["frames"][0]: it["hex"] for it in messages if len(it["frames"]) == 1}
    with csharp.case("WireCases.Echo", listener.address, len(messages)):
        peer = listener.accept().greet()
        for message in messages:
            peer.drip(COMMANDS["ping"])
            peer.expect(COMMANDS["pong"])
            peer.drip(message["hex"])
            peer.expect(single[message["frames"][-1]])


def test_it_answers_the_heartbeats_of_libzmq(csharp):
    with zmq.Context() as context, context.socket(zmq.ROUTER) as router:
        router.linger, router.rcvtimeo = 0, LONG * 1000
        router.heartbeat_ivl, router.heartbeat_timeout = 20, 500
        port = router.bind_to_random_port("tcp://127.0.0.1")
        with csharp.case("WireCases.StatsAnswer", f"tcp://127.0.0.1:{port}", LONG):
            sender, request = router.recv_multipart()
            assert not router.poll(800), "it was dropped, and asked again"
            reply = {"v": 1, "id": msgpack.unpackb(request)["id"], "ok": True}
            router.send_multipart([sender, msgpack.packb({**reply, "result": {"mark": "fresh"}})])


@pytest.mark.parametrize("ending", ["", "00ff84", COMMANDS["error"]])
def test_the_same_bytes_go_out_after_a_broken_connection(csharp, listener, ending):
    with csharp.case("WireCases.StatsAnswer", listener.address, LONG):
        first = listener.accept().greet()
        sent = first.frame()
        first.drip(ending)
        first.socket.close()
        second = listener.accept().greet()
        assert second.frame() == sent
        request = msgpack.unpackb(sent)
        assert request["token"] == TOKEN
        assert request["client"]
        second.answer(request, mark="fresh")


def test_a_late_reply_is_dropped_and_a_retry_keeps_its_id(csharp, listener):
    with csharp.case("WireCases.LateReplyAndRetry", listener.address):
        peer = listener.accept().greet()
        peer.answer(peer.request(), session="s")
        ignored, stats = peer.request(), peer.request()
        peer.answer(ignored, mark="late")
        peer.answer(stats, mark="fresh")
        assert peer.request() == ignored
        peer.answer(ignored, state="once")
        following = peer.request()
        assert following["id"] not in (ignored["id"], stats["id"])
        peer.answer(following, state="anew")


def test_a_silent_connection_is_replaced(csharp, listener):
    with csharp.case("WireCases.SilentConnection", listener.address):
        listener.accept().greet()
        peer = listener.accept().greet()
        peer.answer(peer.request(), mark="fresh")


def test_a_pause_longer_than_the_timeout_does_not_count(csharp, listener):
    with csharp.case("WireCases.StatsAnswer", listener.address, 1) as case:
        peer = listener.accept().greet()
        request = peer.request()
        case.process.send_signal(signal.SIGSTOP)
        time.sleep(1.2)
        case.process.send_signal(signal.SIGCONT)
        time.sleep(0.1)  # Lets its clock tick before the reply comes.
        peer.answer(request, mark="fresh")


def test_a_missing_server(csharp):
    with Listener(listening=False) as nobody:
        csharp.run("WireCases.StatsFail", nobody.address, "unreachable", "tacticai serve", 0.2)


def test_a_listener_that_never_greets(csharp, listener):
    csharp.run("WireCases.StatsFail", listener.address, "unreachable", "no greeting", 0.2)


@pytest.mark.parametrize(
    ("greeting", "words"),
    [
        (b"HTTP/1.1 400 Bad Request\r\n".hex(), "does not speak ZeroMQ"),
        (ZMTP["server_greeting"].replace(b"NULL\0".hex(), b"CURVE".hex()), "CURVE"),
        (ZMTP["server_greeting"] + COMMANDS["error"], "refused the handshake"),
        (ZMTP["server_greeting"] + "06" + "7f" * 8, "33554432 bytes"),
    ],
    ids=["http", "curve", "error", "huge"],
)
def test_another_kind_of_peer(csharp, listener, greeting, words):
    with csharp.case("WireCases.StatsFail", listener.address, "bad_reply", words, LONG):
        listener.accept().socket.sendall(bytes.fromhex(greeting))


@pytest.mark.parametrize(
    ("reply", "code", "words"),
    [
        ({"v": 2, "id": 1, "ok": False}, "unsupported_version", "version 2"),
        ({"v": 1, "id": 1, "ok": True}, "bad_reply", "neither"),
        ("hello", "bad_reply", "a map"),
        ({"v": 1, "id": None, "ok": False, "error": {"code": "new", "message": "m"}}, "new", "m"),
    ],
)
def test_a_reply_of_another_version_or_form(csharp, listener, reply, code, words):
    with csharp.case("WireCases.StatsFail", listener.address, code, words, LONG):
        peer = listener.accept().greet()
        peer.request()
        peer.send(msgpack.packb(reply))


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ({"work": {"depths": [2], "actions": [0], "seeds": [0]}}, "add up"),
        ({"work": {"depths": [1], "actions": [0]}}, "one seed"),
        ({"work": {"depths": [1], "actions": [99], "seeds": [0]}}, "no action 99"),
        ({"work": {"trials": [[0, 1]]}}, "four numbers"),
        ({"work": {"trials": [], "from": 7}}, "no state 7"),
        ({"work": {"calls": [["apply", 0]]}}, "lacks an argument"),
        ({"work": {"calls": [["view", 0, 0, 1]]}}, "do not have"),
        ({"work": {"calls": [["dance", 0]]}}, "unknown call"),
        ({"decision": {"action": 99}}, "no action 99"),
    ],
)
def test_malformed_work(csharp, listener, result, words):
    with csharp.case("WireCases.HostedFails", listener.address, "bad_reply", words):
        peer = listener.accept().greet()
        peer.answer(peer.request(), **hello("0.3.0", "skill"))
        peer.answer(peer.request(), session="s")
        peer.answer(peer.request(), **result)


def hello(release, *ops):
    return {"version": 1, "release": release, "ops": ops, "games": [], "agents": [], "limits": {}}


def test_an_old_server_is_told_by_its_hello(csharp, listener):
    with csharp.case("RulesCases.MeetsAnOldServer", listener.address):
        peer = listener.accept().greet()
        peer.answer(peer.request(), **hello("0.2.0", "host", "check"))


def test_fields_become_plain_data(csharp):
    csharp.run("RulesCases.ReadsFields")


def test_bad_arguments_and_limits(csharp, listener):
    csharp.run("WireCases.BadArguments", listener.address)
