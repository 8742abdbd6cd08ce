"""The specification, the schema, the vectors and the server all say the same."""

import json
import re
import socket

import jsonschema
import msgpack
import pytest
import zmq

from tacticai.bridge import Limits
from tacticai.bridge.wire import messages
from tacticai.bridge.wire.errors import BridgeError, Code
from tacticai.bridge.wire.limits import encode_limits
from tacticai.bridge.wire.ops import OPS
from tests.bridge import write_vectors
from tests.bridge.support import PATIENCE, ROOT, fault


def load(name):
    return json.loads((ROOT / "protocol" / name).read_text(encoding="utf-8"))


SCHEMA = load("schema.json")
DEFS = SCHEMA["$defs"]
MESSAGES, MSGPACK, ZMTP = (load(f"vectors/{it}.json") for it in ("messages", "msgpack", "zmtp"))
TEXT = (ROOT / "protocol" / "README.md").read_text(encoding="utf-8")


def closed(schema):
    """The schema with no room for fields that it does not list."""
    if isinstance(schema, list):
        return [closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    more = {"additionalProperties": False} if "properties" in schema else {}
    return {**{key: closed(item) for key, item in schema.items()}, **more}


def validator(name, definitions=DEFS):
    return jsonschema.Draft202012Validator({"$ref": f"#/$defs/{name}", "$defs": definitions})


def table(heading):
    """The rows of the first table under a heading: for each, the names in each other cell."""
    lines = re.search(r"(?:^\|.*\n)+", TEXT.partition(f"\n## {heading}\n")[2], re.M)[0]
    rows = [line.split("|")[1:-1] for line in lines.splitlines()[2:]]
    return {row[0].strip("` "): row[1:] for row in rows}


def test_the_schema_is_one():
    jsonschema.Draft202012Validator.check_schema(SCHEMA)


def test_all_list_the_same_ops_codes_and_limits():
    assert list(OPS) == DEFS["request"]["properties"]["op"]["enum"] == list(table("Ops"))
    assert list(Code) == DEFS["code"]["enum"] == list(table("Errors"))
    answered = [it["request"] for it in MESSAGES["exchanges"] if it["reply"]["ok"]]
    assert {request["op"] for request in answered if request} == set(OPS)
    limits, stated = encode_limits(Limits()), table("Limits")
    assert list(limits) == list(stated)
    del limits["workers"]
    assert limits == {name: int(stated[name][0]) for name in limits}


@pytest.mark.parametrize("op", OPS)
def test_all_give_an_op_the_same_fields(op):
    required, optional, result = (re.findall(r"`(\w+)`", cell) for cell in table("Ops")[op])
    request, answer = DEFS[f"{op}_request"], DEFS[f"{op}_result"]
    answer = DEFS[answer["$ref"].rpartition("/")[2]] if "$ref" in answer else answer
    assert required == list(OPS[op].required) == request.get("required", [])
    assert optional == list(OPS[op].optional) == list(request["properties"])[len(required) :]
    assert result == list(answer["properties"])


@pytest.mark.parametrize("op", OPS)
def test_the_schema_and_the_server_accept_the_same_values(op):
    samples = [True, -1, 0, 63, 64, 65, 3.5, "a", "a" * 129, [], {}]
    for field, check in {**OPS[op].required, **OPS[op].optional}.items():
        if check.__name__ == "_later":
            continue
        rule = DEFS[f"{op}_request"]["properties"][field]
        schema = jsonschema.Draft202012Validator({**rule, "$defs": DEFS})
        for value in samples:
            try:
                check(value, field)
            except ValueError:
                assert not schema.is_valid(value), (field, value)
            else:
                assert schema.is_valid(value), (field, value)


def test_the_server_answers_as_the_vectors_and_the_schema_say(raw, monkeypatch):
    monkeypatch.setattr("tacticai.hosted.conversation.PATIENCE", 120)
    placeholder = session = MESSAGES["session"].encode()
    strict = closed(DEFS)
    for case in MESSAGES["exchanges"]:
        raw.socket.send(bytes.fromhex(case["request_hex"]).replace(placeholder, session))
        data = raw.socket.recv()
        session = msgpack.unpackb(data).get("result", {}).get("session", session.decode()).encode()
        data = data.replace(session, placeholder)
        reply = msgpack.unpackb(data)
        validator("reply", strict).validate(reply)
        if reply["ok"] and case["request"]:
            validator("request").validate(case["request"])
            validator(case["request"]["op"] + "_result", strict).validate(reply["result"])
        assert msgpack.packb(reply) == data
        for path in case["varies"]:
            *parents, last = path.split(".")
            ours, theirs = reply, case["reply"]
            for name in parents:
                ours, theirs = ours[name], theirs[name]
            ours[last] = theirs[last]
        assert msgpack.packb(reply).hex() == case["reply_hex"], case["name"]


def test_the_stored_vectors_are_the_generated_ones():
    assert write_vectors.msgpack_vectors() == MSGPACK
    assert write_vectors.zmtp_vectors() == ZMTP
    assert [it["name"] for it in MESSAGES["exchanges"]] == [
        name for name, _, _ in write_vectors.conversation()
    ]


def test_msgpack_vectors():
    for case in MSGPACK["values"]:
        value = messages.unpack(bytes.fromhex(case["hex"]))
        assert write_vectors.tagged(value) == case["value"]
        assert (messages.pack(value).hex() == case["hex"]) == case["canonical"]
    for case in MSGPACK["invalid"]:
        with pytest.raises(BridgeError, match="not one complete"):
            messages.decode_request(bytes.fromhex(case["hex"]))


def test_zmtp_by_hand_in_pieces(server):
    port = int(server.address.rpartition(":")[2])
    with socket.create_connection(("127.0.0.1", port), PATIENCE) as peer, peer.makefile("rb") as io:
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

        def send(text):
            for byte in bytes.fromhex(text):
                peer.sendall(bytes([byte]))

        send(ZMTP["client_greeting"])
        greeting, expected = io.read(64), bytes.fromhex(ZMTP["server_greeting"])
        assert (greeting[9:11], greeting[12:]) == (expected[9:11], expected[12:])
        send(ZMTP["client_ready"])
        assert io.read(len(ZMTP["server_ready"]) // 2).hex() == ZMTP["server_ready"]
        ping, pong, _ = (command["hex"] for command in ZMTP["commands"])
        send(ping)
        assert io.read(len(pong) // 2).hex() == pong
        for message in ZMTP["messages"]:
            send(message["hex"])
            if len(message["frames"]) == 2:
                assert io.read(2) == b"\x01\x00"
            assert io.read(1) == b"\x02"  # The reply to hello has over 255 bytes.
            assert msgpack.unpackb(io.read(int.from_bytes(io.read(8))))["ok"]


def test_a_reply_mirrors_the_framing(server, raw, connect):
    assert connect(server.address, zmq.REQ).call("hello")["version"] == 1
    for front in ([], [b""], [b"tag", b""]):
        raw.socket.send_multipart([*front, raw.pack("hello")])
        assert raw.socket.recv_multipart()[:-1] == front
    raw.socket.send_multipart([raw.pack("hello"), b"more"])
    assert fault(raw.receive()) == ("malformed", None)


@pytest.mark.parametrize("number", [127, 128, 32768, 2**31, -33, 2**63 - 1, -(2**63)])
def test_integers_at_the_boundaries_come_back_unchanged(raw, number):
    assert raw.ask("hello", id=number)["id"] == number
    state = {"total": -abs(number), "player": 0}
    result = raw.call("apply", session=raw.open(), state=state, action=1)
    assert result["state"]["total"] == 1 - abs(number)


def test_unknown_fields_and_nil_options_are_ignored(raw):
    assert raw.open(colour="red", options=None, player=None)
