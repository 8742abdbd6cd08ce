"""Writes protocol/vectors. Run it after a deliberate change to the wire, and read the diff."""

import json
from pathlib import Path

import msgpack
import zmq

import tacticai.hosted.conversation
from tacticai.bridge import Limits, Server

FOLDER = Path(__file__).parents[2] / "protocol" / "vectors"
SESSION = "0123456789abcdef" * 2

START = {"humans": [[2, 0], [3, 0]], "aliens": [[2, 5], [3, 5]], "player": 0, "moves_left": 20}
MOVE = {"from": [2, 0], "to": [1, 1], "target": None}
NEXT = {"humans": [[1, 1], [3, 0]], "aliens": [[2, 5], [3, 5]], "player": 1, "moves_left": 19}
DUEL = {"humans": [[0, 0]], "aliens": [[0, 5]], "player": 0, "moves_left": 5}
SHOT = {"from": [0, 0], "to": [0, 1], "target": [0, 5]}


def tagged(value):
    match value:
        case None:
            kind = "nil"
        case int() if not isinstance(value, bool):
            kind, value = "int", str(value)
        case bytes():
            kind, value = "bin", value.hex()
        case list():
            kind, value = "list", [tagged(item) for item in value]
        case dict():
            kind, value = "map", [[tagged(key), tagged(item)] for key, item in value.items()]
        case _:
            kind = type(value).__name__
    return {"type": kind, "value": value}


def msgpack_vectors():
    integers = [0, 1, -1, 2**53 + 1, 2**63 - 1, -(2**63)]
    integers += [2**bits + step for bits in (7, 8, 15, 16, 31, 32) for step in (-1, 0)]
    integers += [-(2**bits) - step for bits in (5, 7, 15, 31) for step in (0, 1)]
    canonical = {
        "nil": None,
        "false": False,
        "true": True,
        **{f"int {number}": number for number in sorted(integers)},
        **{f"float {number}": number for number in (0.0, 3.0, -0.5, 0.1, 1e100)},
        **{f"str of {size}": "a" * size for size in (0, 1, 31, 32, 255, 256)},
        "str beyond ASCII": "é€日\U0001f3b2",
        **{f"bin of {size}": bytes(range(size)) for size in (0, 3, 256)},
        **{f"list of {size}": list(range(size)) for size in (0, 15, 16)},
        **{f"map of {size}": {chr(97 + n): n for n in range(size)} for size in (0, 15, 16)},
        "map from an int": {1: "a"},
        "nested": {"a": [[1, -33], None], "b": {"c": True}},
    }
    wide = {
        "uint8": "cc01",
        "uint16": "cd0001",
        "uint32": "ce00000001",
        "uint64": "cf0000000000000001",
        "int8": "d0ff",
        "int16": "d1ffff",
        "int32": "d2ffffffff",
        "int64": "d3ffffffffffffffff",
        "float32": "ca3fc00000",
        "str8": "d90161",
        "str16": "da000161",
        "str32": "db0000000161",
        "bin32": "c60000000161",
        "array16": "dc000101",
        "array32": "dd0000000101",
        "map16": "de0001a16101",
        "map32": "df00000001a16101",
    }
    invalid = {
        "nothing": "",
        "the unused code": "c1",
        "a cut integer": "cd01",
        "a cut float": "cb3ff0",
        "cut text": "a36162",
        "a cut list": "930102",
        "a key with no value": "81a161",
        "a list that claims 2^32 - 1 items": "ddffffffff",
        "text that claims 2^32 - 1 bytes": "dbffffffff",
        "a byte after the value": "0102",
    }
    cases = [(name, msgpack.packb(value), True) for name, value in canonical.items()]
    cases += [(name, bytes.fromhex(text), False) for name, text in wide.items()]
    values = [
        {
            "name": name,
            "hex": data.hex(),
            "canonical": shortest,
            "value": tagged(msgpack.unpackb(data, strict_map_key=False)),
        }
        for name, data, shortest in cases
    ]
    return {"values": values, "invalid": [{"name": n, "hex": text} for n, text in invalid.items()]}


def frame(body, flags=0):
    if len(body) > 255:
        return bytes([flags | 2]) + len(body).to_bytes(8) + body
    return bytes([flags, len(body)]) + body


def zmtp_vectors():
    def command(name, data):
        return frame(bytes([len(name)]) + name + data, 4).hex()

    def hello(size):
        padded = (request(1, "hello", padding="a" * length) for length in range(size))
        return next(data for data in map(msgpack.packb, padded) if len(data) == size)

    plain = msgpack.packb(request(1, "hello"))
    messages = {
        "one frame": [plain],
        "with a delimiter": [b"", plain],
        "255 bytes": [hello(255)],
        "256 bytes": [hello(256)],
    }
    kind = b"\x0bSocket-Type\0\0\0\x06"
    return {
        "client_greeting": (b"\xff" + bytes(8) + b"\x7f\x03\x00NULL" + bytes(48)).hex(),
        "client_ready": command(b"READY", kind + b"DEALER"),
        "server_greeting": (b"\xff" + bytes(7) + b"\x01\x7f\x03\x01NULL" + bytes(48)).hex(),
        "server_ready": command(b"READY", kind + b"ROUTER\x08Identity\0\0\0\0"),
        "commands": [
            {"name": "ping", "hex": command(b"PING", b"\x00\x64abc")},
            {"name": "pong", "hex": command(b"PONG", b"abc")},
            {"name": "error", "hex": command(b"ERROR", b"\x03400")},
        ],
        "messages": [
            {
                "name": name,
                "frames": [body.hex() for body in bodies],
                "hex": b"".join([*(frame(it, 1) for it in bodies[:-1]), frame(bodies[-1])]).hex(),
            }
            for name, bodies in messages.items()
        ],
    }


def request(number, op, **fields):
    return {"v": 1, "id": number, "op": op, **fields}


def conversation():
    """Each exchange's name, its request, and what varies in the result."""
    seat = {"session": SESSION}
    observe = request(7, "observe", **seat, before=START, action=MOVE, after=NEXT)
    loose = request(9.0, b"apply", **seat, state={**START, "moves_left": 20.0}, action=MOVE)
    budget = {"ms": 50, "iterations": 100}
    yield "hello", request(1, "hello"), "release ops games agents limits.workers"
    yield "open", request(2, "open", game="minixcom", agent="rb1", player=0, seed=1), ""
    yield "new_game", request(3, "new_game", **seat), ""
    yield "legal", request(4, "legal", **seat, state=START), ""
    yield "apply", request(5, "apply", **seat, state=START, action=MOVE), ""
    yield "decide", request(6, "decide", **seat, state=DUEL, budget=budget), "ms"
    brief = {"state": DUEL, "budget": budget, "brief": True}
    yield "plan, in brief", request(60, "plan", **seat, **brief), "decisions"
    hint = {"state": DUEL, "budget": {"turn_ms": 50}, "allowed": [SHOT], "seed": 7}
    yield "a hint among allowed actions", request(61, "decide", **seat, **hint), "ms"
    yield "observe", observe, ""
    yield "observe again", observe, ""
    yield "apply to the end", request(8, "apply", **seat, state=DUEL, action=SHOT), ""
    yield "floats for integers, bytes for text", msgpack.packb(loose), ""
    for number in (127, 128, 32768, 2**31, -33, "text"):
        yield f"cancel with the id {number}", request(number, "cancel", **seat), ""
    yield "stats", request(10, "stats"), "requests errors uptime_seconds latency_ms"
    yield "an agent with no skill", request(100, "skill", **seat), ""
    yield "JSON", b'{"v": 1, "id": 11, "op": "hello"}', ""
    yield "a cut request", msgpack.packb(request(12, "hello"))[:-2], ""
    yield "another version", {**request(13, "hello"), "v": 2}, ""
    yield "an unknown op", request(14, "decid"), ""
    yield "a missing field", request(15, "legal", **seat), ""
    yield "an unknown game", request(16, "open", game="minixcon", agent="mcts"), ""
    yield "a fraction", request(17, "legal", **seat, state={**START, "moves_left": 3.5}), ""
    yield "a negative budget", request(18, "decide", **seat, state=START, budget={"ms": -1}), ""
    yield "an illegal action", request(19, "apply", **seat, state=START, action=SHOT), ""
    yield "a desync", {**observe, "id": 20, "after": {**NEXT, "moves_left": 18}}, ""
    yield "close", request(21, "close", **seat), ""
    yield "a closed session", request(22, "new_game", **seat), ""

    host = {"game": "coins", "agent": "mcts", "players": 2, "seed": 1}
    methods = ["state_key", "action_priors"]
    position = {"player": 0, "count": 2, "key": -(2**40), "priors": [0.75, 0.25]}
    search = request(25, "search", **seat, position=position, budget={"iterations": 1})
    leaves = {"players": [1], "counts": [2], "values": [0.5, -0.5], "rolls": [7], "odds": [0.5]}
    leaves |= {"keys": [2**40], "priors": [0.5, 0.5], "steps": [12]}
    end = {"player": -1, "count": 0, "returns": [1, -1]}
    yield "host", request(23, "host", **host, rules={"methods": methods}), ""
    yield "a hosted new_game", request(24, "new_game", **seat, player=0), ""
    yield "search", search, "work.actions work.seed work.seeds work.playout_depth"
    yield "another batch", request(26, "report", **seat, batch=2, leaves=leaves), ""
    yield "report", request(27, "report", **seat, batch=1, leaves=leaves), "decision"
    yield (
        "a hosted observe",
        request(28, "observe", **seat, before=position, action=0, after=end),
        "",
    )
    yield "skill", request(280, "skill", **seat, value=0.5), ""
    yield "a hosted close", request(29, "close", **seat), ""
    rules = {"methods": ["heuristic", "encode_actions", "encode_state"]}
    yield "host to learn", request(30, "host", **host, rules=rules), ""
    yield "check", request(31, "check", **seat), "work.calls"
    yield "learn", request(32, "learn", **seat, seconds=60), "work.calls"
    yield "close in the middle of learning", request(33, "close", **seat), ""


def message_vectors():
    exchanges, session = [], SESSION
    with (
        Server("tcp://127.0.0.1:*", limits=Limits(workers=2)) as server,
        zmq.Context() as context,
        context.socket(zmq.REQ) as socket,
    ):
        socket.rcvtimeo = 120_000
        socket.connect(server.address)
        for name, message, varies in conversation():
            data = message if isinstance(message, bytes) else msgpack.packb(message)
            socket.send(data.replace(SESSION.encode(), session.encode()))
            answer = socket.recv()
            session = msgpack.unpackb(answer).get("result", {}).get("session", session)
            answer = answer.replace(session.encode(), SESSION.encode())
            reply, paths = msgpack.unpackb(answer), [f"result.{it}" for it in varies.split()]
            exchanges.append(
                {
                    "name": name,
                    "request": None if isinstance(message, bytes) else message,
                    "request_hex": data.hex(),
                    "reply": reply,
                    "reply_hex": answer.hex(),
                    "varies": paths if reply["ok"] else ["error.message"],
                }
            )
    return {"session": SESSION, "exchanges": exchanges}


def write(name, vectors):
    """One case a line."""

    def text(value):
        if not isinstance(value, list):
            return json.dumps(value, ensure_ascii=False)
        return "[\n" + ",\n".join(f"    {text(case)}" for case in value) + "\n  ]"

    body = ",\n".join(f'  "{key}": {text(value)}' for key, value in vectors.items())
    (FOLDER / name).write_text(f"{{\n{body}\n}}\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    tacticai.hosted.conversation.PATIENCE = 120  # Or a slow moment would add an exchange.
    write("msgpack.json", msgpack_vectors())
    write("zmtp.json", zmtp_vectors())
    write("messages.json", message_vectors())
