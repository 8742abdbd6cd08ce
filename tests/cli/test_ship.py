"""What `tacticai ship` decides before it freezes. tests/engines/test_shipping.py tries a build."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Literal
from unittest import mock

import psutil
import pytest

from tacticai import TacticAIError
from tacticai.adaptation.database import transaction
from tacticai.bridge.server.parent import watch_process
from tacticai.bridge.transport.access import write_key_pair
from tacticai.shipping import children, freezing, rehearsal

pytest.importorskip("PyInstaller", reason="needs PyInstaller, from the extra 'ship'")

NEEDED = {
    "maps/secret_level.txt": "..#",
    "tokens.json": '{"token": "art/tokens/rifleman_2_standing.png", "password": "swordfish"}',
    "server.key": 'curve\n    public-key = "abc"\n',
    "units.db": "SQLite format 3\0" + "\0" * 99,
}
PRIVATE = {
    ".env": "A=1",
    ".git/config": "",
    "live.env": "A=1",
    "client_secrets.json": "{}",
    "id_rsa": "-----BEGIN OPENSSH PRIVATE KEY-----",
    "settings.toml": f'api_key = "{"a1" * 16}"',
    "ann.json": '{"format": "tacticai-profile"}',
    "players-wal": "",
}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("minxcom", "did you mean 'minixcom'?"),
        ("mine=nowhere:Game", "No module named 'nowhere'"),
        ("nowhere:Game", "write a game as NAME or NAME=MODULE:CLASS"),
        ("minixcom minixcom", "two games are called 'minixcom'"),
        ("minixcom --output .", "precious is not part of an earlier build"),
        ("--rehearse nothing.py", "there is no script nothing.py"),
        ("minixcom --include precious", "precious is no data file in a game's package"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_replaced(cli, arguments, message):
    Path("precious").touch()
    status, _, err = cli(f"ship {arguments}")
    assert (status, err.count("\n")) == (1, 1)
    assert message in err
    assert os.listdir() == ["precious"]  # noqa: PTH208


@pytest.fixture
def package(cli, monkeypatch):
    """A game that is installed in the usual way, with PyInstaller's command kept and not run."""
    folder = Path("site-packages/studio").absolute()
    source = "from tacticai_minixcom import MiniXCOM as Game"
    for name, text in (NEEDED | PRIVATE | {"__init__.py": source}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    if os.name != "nt":  # A studio may link to the maps that its engine uses.
        (folder / "maps").symlink_to((folder / "maps").rename("maps").absolute())
    monkeypatch.syspath_prepend(folder.parent)
    monkeypatch.setattr(freezing, "record", lambda *_: {"compiler": False})
    yield folder
    sys.modules.pop("studio", None)


@pytest.mark.parametrize("asked", [[], ["live.env"]])
def test_data_is_listed_and_private_files_go_only_when_asked(cli, package, monkeypatch, asked):
    write_key_pair(package / "pair")[1].rename(package / "renamed")
    with transaction(package / "players", write=True):
        pass
    shipped = set()

    def freeze(command, environment):
        assert f"--paths={package.parent}" not in command
        (data,) = (word for word in command if word.startswith("--add-data="))
        folder = Path(data.removeprefix("--add-data=")[:-2], "studio")
        shipped.update(
            it.relative_to(folder).as_posix() for it in folder.rglob("*") if it.is_file()
        )
        raise TacticAIError("far enough")

    monkeypatch.setattr(children, "succeeds", freeze)
    _, out, err = cli("ship mine=studio:Game", *(f"--include={package / it}" for it in asked))
    assert "far enough" in err
    assert shipped == {*NEEDED, "pair.key", *asked}
    for name in shipped:
        assert f"Shipping 'studio/{name}'" in out
    for name in {*PRIVATE, "renamed", "players"} - shipped:
        assert f"Leaving out {str(package / name)!r}" in out


class Sized(rehearsal._Nim):
    def __init__(self, size: "Literal['small', 'large']" = "small"):
        self.size = size


def test_a_variant_is_rehearsed_even_if_its_annotation_is_text(monkeypatch):
    games = []
    monkeypatch.setattr(rehearsal, "_vary", lambda game, **_: games.append(game))
    for name in ("_host", "derive_features", "Learner", "OldFeatures"):
        monkeypatch.setattr(rehearsal, name, mock.Mock())
    monkeypatch.setattr(rehearsal.registry, "import_game", lambda path: Sized)
    rehearsal.rehearse({"sized": "any:Sized"})
    assert [game.size for game in games[1:]] == ["small", "large"]


def wait_until(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.05)
    raise TimeoutError


@pytest.mark.skipif(os.name == "nt", reason="sends signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_killed_command_leaves_no_process(tmp_path, name):
    (tmp_path / "slow.py").write_text("import time\ntime.sleep(100)")
    command = [sys.executable, "-m", "tacticai", "ship", "--rehearse=slow.py"]
    with psutil.Popen(command, cwd=tmp_path) as ship:
        try:
            (child,) = wait_until(lambda: [it for it in ship.children() if "-P" in it.cmdline()])
            is_alive = watch_process(child.pid)
        finally:
            ship.send_signal(getattr(signal, name))
    wait_until(lambda: not is_alive())
    assert name == "SIGKILL" or not list(tmp_path.glob("dist/*"))


def test_what_numba_makes_outside_a_dispatcher_needs_the_compiler():
    code = """
import numba
from tacticai.shipping.machine_code import Recording
recording = Recording()
@numba.njit(parallel=True)
def threads(count):
    total = 0
    for number in numba.prange(count):
        total += number
    return total
@numba.vectorize
def ufunc(number): return number
@numba.cfunc("void()")
def callback(): pass
numba.njit(lambda: threads(2))(), ufunc(1)
print(*recording.obstacles, sep="\\n")
"""
    out = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=600)
    assert [line.partition(":")[0] for line in out.splitlines()] == [
        f"__main__.{name}" for name in ("callback", "<lambda>", "ufunc")
    ]
