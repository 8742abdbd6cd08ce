"""What surrounds the Godot client: the server process, the samples and the style."""

import json
import re
import socket
import subprocess
import sys
import time

import pytest

from tests.engines.godot import peers, runtimes

pytestmark = [pytest.mark.engines, pytest.mark.usefixtures("needs_godot")]


def fake_server(version, then):
    line = json.dumps({"event": "ready", "address": "tcp://127.0.0.1:1", "version": version})
    return [sys.executable, "-c", f"import sys, time; print({line!r}, flush=True); {then}"]


def is_listening(address):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(address.rpartition(":")[2]))) == 0


@pytest.fixture(scope="module")
def processes(tmp_path_factory):
    commands = {
        "empty": [],
        "missing": ["./no-such-program"],
        "refuses": [sys.executable, "-c", "raise SystemExit('no room')"],
        "silent": [sys.executable, "-c", "import time; time.sleep(60)"],
        "version 2": fake_server(2, "time.sleep(60)"),
        "crashes": fake_server(1, "sys.stderr.write('x' * 100_000); sys.exit('crashed')"),
    }
    settings = {"command": peers.COMMAND, "commands": commands}
    folder = tmp_path_factory.mktemp("godot")
    return runtimes.run(folder, runtimes.cases_of("process"), settings)


def test_the_server_process_has_a_token_and_stops_with_its_node(processes):
    seen = processes.saw("process.start_and_stop")
    assert seen == {"codes": ["unauthorized", "", "unreachable"], "variable": ""}


def test_freeing_the_node_ends_a_start(processes):
    assert processes.saw("process.freed_while_starting") == "closed"


def test_the_server_process_ends_with_the_game(processes):
    address = processes.saw("process.left_running")
    for _ in range(600):
        if not is_listening(address):
            break
        time.sleep(0.05)
    assert not is_listening(address)


@pytest.mark.parametrize(
    ("title", "code", "words"),
    [
        ("empty", "start_failed", "the command is empty"),
        ("missing", "start_failed", "no-such-program"),
        ("refuses", "start_failed", "no room"),
        ("silent", "timeout", "not ready"),
        ("version 2", "unsupported_version", "version 2"),
        ("crashes", "server_exited", "crashed"),
    ],
)
def test_server_processes_that_fail(processes, title, code, words):
    seen = processes.saw("process.failures")[title]
    assert seen["code"] == code
    assert words in seen["message"]


def test_the_samples_can_be_played_with_the_mouse(godot_servers, tmp_path):
    ran = runtimes.run(tmp_path, runtimes.cases_of("demo"), godot_servers)
    seen = ran.saw("demo.minixcom")
    assert seen["status"] in ("You win.", "A draw.", "The aliens win.")
    assert seen["clicks"] >= 2
    for case, opponent in (("squad", "on the server"), ("squad_alone", "in the engine")):
        seen = ran.saw(f"demo.{case}")
        assert seen["status"] in ("You win.", "A draw.", "You lose.")
        assert opponent in seen["opponent"]
        assert seen["clicks"] >= 8


def test_quitting_in_the_middle_leaks_nothing(godot_servers, tmp_path):
    ran = runtimes.run(tmp_path, ["quitting.mid_search"], godot_servers, flags=["--verbose"])
    assert ran.saw("quitting.mid_search")
    after = ran.output.rpartition("SAW true")[2]
    assert not re.search("leak|still in use|ERROR|WARNING", after, re.IGNORECASE), after


@pytest.mark.parametrize("tool", [["gdtoolkit.linter"], ["gdtoolkit.formatter", "--check"]])
def test_style(tool):
    pytest.importorskip("gdtoolkit")
    command = [sys.executable, "-m", *tool, runtimes.PROJECT, runtimes.SCRIPTS]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
