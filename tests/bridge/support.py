"""A bare client that shares no code with the SDK's, and a server as a child process."""

import contextlib
import itertools
import json
import subprocess
import sys
import time
from pathlib import Path

import msgpack
import zmq

ROOT = Path(__file__).parents[2]
ANY_PORT = "tcp://127.0.0.1:*"
PATIENCE = 120  # Seconds before a test gives up. A cold compile has to fit.
SERVE = [sys.executable, "-m", "tacticai", "serve"]
FOREVER = {"ms": 60_000}


class Raw:
    def __init__(self, address, kind=zmq.DEALER, **options):
        self.socket = zmq.Context.instance().socket(kind)
        self.socket.linger, self.socket.rcvtimeo = 0, PATIENCE * 1000
        for name, value in options.items():
            setattr(self.socket, name, value)
        self.socket.connect(address)
        self._ids = itertools.count(1)
        name = address.removeprefix("tcp://").replace(":", "_")
        left = Path.home() / ".tacticai" / "tokens" / name
        self.header = {"token": left.read_text()} if left.exists() else {}

    def pack(self, op, **fields):
        return msgpack.packb({"v": 1, "id": next(self._ids), "op": op, **self.header, **fields})

    def send(self, op, **fields):
        """Returns the id."""
        data = self.pack(op, **fields)
        self.socket.send(data)
        return msgpack.unpackb(data, strict_map_key=False)["id"]

    def receive(self):
        return msgpack.unpackb(self.socket.recv())

    def exchange(self, data):
        self.socket.send(data)
        return self.receive()

    def ask(self, op, **fields):
        return self.exchange(self.pack(op, **fields))

    def call(self, op, **fields):
        reply = self.ask(op, **fields)
        assert reply["ok"], reply
        return reply["result"]

    def refusal(self, op, **fields):
        return fault(self.ask(op, **fields))

    def open(self, game="race", agent="spy", **fields):
        return self.call("open", game=game, agent=agent, **fields)["session"]

    def wait_for(self, **wanted):
        until(lambda: wanted.items() <= self.call("stats").items())

    def close(self):
        self.socket.close()


def fault(reply):
    assert not reply["ok"], reply
    return reply["error"]["code"], reply["error"].get("field")


def until(condition):
    for _ in range(PATIENCE * 100):
        if condition():
            return
        time.sleep(0.01)
    raise AssertionError("the condition never held")


@contextlib.contextmanager
def server_process(*arguments, **options):
    """Yields the process and its ready line."""
    command = [*SERVE, "--bind", ANY_PORT, "--exit-with-parent", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT, **options) as process:
        try:
            yield process, json.loads(process.stdout.readline())
        finally:
            process.kill()
