"""The process round a server or a client: what it prints, forks, full disks and launchers."""

import asyncio
import multiprocessing
import subprocess
import sys

import pytest

from tacticai.arena import read_replay
from tacticai.bridge import AsyncClient, Client
from tacticai.bridge.server.parent import ancestors_to_watch
from tests.bridge.support import PATIENCE, server_process
from tests.bridge.toys import count, step

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork or setrlimit")


def test_what_a_game_prints_goes_to_the_log_and_fills_no_pipe(connect, tmp_path):
    arguments = ["--game", "tests.bridge.chatty:Chatty", "--log-file", tmp_path / "log"]
    with server_process(*arguments, stderr=subprocess.PIPE) as (process, ready):
        raw = connect(ready["address"])
        assert raw.call("legal", session=raw.open("chatty"), state=count()) == {"actions": [1, 2]}
        process.terminate()
        assert process.communicate(timeout=PATIENCE) == (b"", b"")
    log = (tmp_path / "log").read_text()
    assert "hello from Python" in log
    assert "hello from C" in log
    assert (log.count("<"), log.count(">")) == (200_000, 200_000)


def in_a_fork(work):
    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join(PATIENCE)
    child.kill()
    return child.exitcode


@posix
def test_a_client_works_on_both_sides_of_a_fork(server):
    with Client(server.address) as client:
        session = client.open("race", "spy")

        def child():
            client.open("race", "spy")
            assert session.legal(count()) == [1, 2]
            client.close()

        assert in_a_fork(child) == 0
        client.open("race", "spy")  # With the id that the child used, and yet no copy.
        assert client.stats()["sessions"] == 3


@posix
def test_an_async_client_works_on_both_sides_of_a_fork(server):
    client = AsyncClient(server.address)
    assert in_a_fork(lambda: asyncio.run(client.open("race", "spy"))) == 0
    assert asyncio.run(client.stats())["sessions"] == 1
    asyncio.run(client.close())


@posix
@pytest.mark.parametrize("room", [0, 700])
def test_a_full_disk_leaves_whole_replays_or_none(connect, tmp_path, room):
    import resource

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    arguments = ["--game", "tests.bridge.toys:Race", "--record", tmp_path, "--token", "given"]
    options = {"preexec_fn": fill_the_disk, "stderr": subprocess.DEVNULL}
    with server_process(*arguments, **options) as (_, ready):
        raw = connect(ready["address"])
        raw.header = {"token": "given"}
        session = raw.open()
        for total in [*range(8), *range(8)]:
            raw.call("observe", session=session, **step(total))
    files = list(tmp_path.iterdir())
    assert len(files) == bool(room)
    for file in files:
        assert file.read_bytes().endswith(b"}\n")
        assert 0 < len(read_replay(file).moves) < 16


PYTHON, VENV, COMMAND = r"C:\Python\python.exe", r"C:\v\python.exe", r"C:\v\tacticai.exe"


@pytest.mark.parametrize(
    ("chain", "launchers", "watched"),
    [
        ([PYTHON, "game.exe", "explorer.exe"], [PYTHON, COMMAND], [1]),
        ([PYTHON, VENV.upper(), "game.exe", "explorer.exe"], [VENV, COMMAND], [1, 2]),
        ([PYTHON, VENV, COMMAND, "game.exe", "explorer.exe"], [VENV, COMMAND], [1, 2, 3]),
        ([PYTHON, VENV, PYTHON, VENV, "cmd.exe"], [VENV, COMMAND], [1, 2]),
        ([PYTHON, PYTHON, "cmd.exe"], [PYTHON, COMMAND], [1]),
    ],
    ids=["plain", "venv", "command", "a game in the same venv", "a game in the same Python"],
)
def test_on_windows_the_parent_is_found_above_the_launchers(chain, launchers, watched):
    processes = {pid: (program, pid + 1) for pid, program in enumerate(chain)}
    assert ancestors_to_watch(0, processes.get, launchers) == watched
