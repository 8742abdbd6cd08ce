"""Connections: their handshakes, and the bound on what they make the server hold."""

import contextlib
import socket
import sys
import tracemalloc

import msgpack
import pytest
import zmq

from tacticai.bridge import Client
from tacticai.bridge.transport import curve, tcp, zmtp
from tacticai.bridge.transport.access import read_public_key, write_key_pair
from tests.bridge.support import PATIENCE, Raw, fault, until
from tests.bridge.toys import count

HELLO = msgpack.packb({"v": 1, "id": 1, "op": "hello"})
SIGNATURE = b"\xff" + bytes(8) + b"\x7f"
GREETING = (
    SIGNATURE + b"\x03\0NULL" + bytes(48) + b"\x04\x1c\x05READY\x0bSocket-Type\0\0\0\x06DEALER"
)


@pytest.fixture
def dial(server, stack):
    def connect(greeting=GREETING):
        port = int(server.address.rpartition(":")[2])
        peer = stack.enter_context(socket.create_connection(("127.0.0.1", port), PATIENCE))
        peer.sendall(greeting)
        return peer

    return connect


def read_to_the_end(peer):
    with contextlib.suppress(ConnectionError):
        while peer.recv(1 << 20):
            pass


def frame(body, more=False):
    return zmtp.frame_header(len(body), more=more) + body


@pytest.mark.parametrize(("size", "frames"), [(4 << 20, 8), (500_000, 60), (1, 30_000)])
def test_a_message_of_many_frames_is_not_held(size, frames):
    reader, piece = zmtp.Reader(lambda data: None), frame(bytes(size), more=True)
    reader.feed(GREETING)
    tracemalloc.start()
    for _ in range(frames):
        for start in range(0, len(piece), 1 << 16):
            reader.feed(piece[start : start + (1 << 16)])
    reader.feed(frame(b"last") + frame(HELLO))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 << 20
    assert reader.message.count == frames + 1
    reader.feed(b"")
    assert reader.message.body == [HELLO]


def test_many_frames_are_refused_and_the_connection_lasts(raw):
    for frames in ([bytes(2 << 20)] * 4, [b"hop"] * 40 + [b"", HELLO], [bytes(300), b"", HELLO]):
        raw.socket.send_multipart(frames)
        assert fault(raw.receive()) == ("malformed", None)
    assert raw.call("hello")["version"] == 1


def test_unfinished_requests_share_one_bound(dial, raw, monkeypatch):
    monkeypatch.setattr(tcp, "MAX_BUFFERED_BYTES", 100_000)
    small, large = dial(), dial()
    small.sendall(frame(HELLO + bytes(50_000))[:40_000])
    large.sendall(frame(bytes(90_000))[:70_000])
    read_to_the_end(large)
    small.sendall(bytes(len(frame(HELLO + bytes(50_000))) - 40_000))
    raw.wait_for(errors=1)


def test_a_client_that_reads_nothing_loses_its_connection(dial, raw, monkeypatch, caplog):
    monkeypatch.setattr(tcp, "MAX_BUFFERED_BYTES", 1 << 20)
    session, deaf = raw.open("wide"), dial()
    for number in range(100):
        deaf.sendall(frame(raw.pack("legal", id=-number, session=session, state=count())))
    until(lambda: "closing a connection" in caplog.text)
    read_to_the_end(deaf)
    assert len(raw.call("legal", session=session, state=count())["actions"]) == 5000


def test_with_curve_unread_replies_are_dropped_by_size(serve, tmp_path, stack, monkeypatch):
    monkeypatch.setattr(curve, "MAX_BUFFERED_BYTES", 1 << 20)
    public, secret = write_key_pair(tmp_path / "server")
    server = serve(curve_key=secret)
    client = stack.enter_context(Client(server.address, server_key=public))
    session, (own_public, own_secret) = client.open("wide", "spy"), zmq.curve_keypair()
    keys = {"curve_publickey": own_public, "curve_secretkey": own_secret}
    deaf = Raw(server.address, rcvhwm=1, curve_serverkey=read_public_key(public), **keys)
    stack.callback(deaf.close)
    for _ in range(100):
        deaf.send("legal", session=session.id, state=count())
    until(lambda: (stats := client.stats())["requests"] > 100 and not stats["pending"])
    assert len(session.legal(count())) == 5000
    last, answered = deaf.send("hello"), 0
    while deaf.receive()["id"] != last:
        answered += 1
    assert 0 < answered < 100


def test_known_clients_need_no_event_loop(serve, tmp_path, monkeypatch):
    """On Windows, pyzmq's event loop works only with tornado."""
    monkeypatch.setitem(sys.modules, "tornado", None)
    monkeypatch.setattr("asyncio.new_event_loop", None)
    public, secret = write_key_pair(tmp_path / "server")
    address = serve(curve_key=secret, curve_clients=tmp_path).address
    with Client(address, server_key=public, curve_key=secret) as client:
        assert client.hello().version == 1


@pytest.mark.parametrize(
    "greeting",
    [
        b"GET / HTTP/1.1\r\n\r\n",
        SIGNATURE + b"\x01\x05\0\0" + frame(HELLO),  # ZMTP 2.0
        GREETING.replace(b"NULL\0", b"CURVE"),
        GREETING.replace(b"READY", b"HELLO"),
    ],
)
def test_another_protocol_costs_only_its_connection(dial, raw, greeting):
    read_to_the_end(dial(greeting))
    assert raw.call("stats")["requests"] == 1


def test_only_an_unfinished_handshake_times_out(dial, raw, monkeypatch):
    raw.call("hello")
    paused = dial(GREETING + frame(HELLO))
    raw.wait_for(pending=0)
    monkeypatch.setattr(tcp, "_HANDSHAKE_SECONDS", 0.5)
    read_to_the_end(dial(SIGNATURE))
    paused.sendall(frame(b"bad"))
    raw.wait_for(errors=1)


def test_connections_are_limited(dial, raw, monkeypatch):
    raw.call("hello")
    monkeypatch.setattr(tcp, "MAX_CONNECTIONS", 1)
    assert dial(b"").recv(1) == b""


@pytest.mark.skipif(sys.platform != "linux", reason="the loopback interface has another name")
def test_an_interface_can_be_named(serve):
    assert serve("tcp://lo:*", token="a token of some length").address.startswith("tcp://127.")
