"""`tacticai ship`: one frozen build, started as a player's game would start it."""

import contextlib
import json
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from benchmarks import _godot_export
from tacticai import Budget, ProfileStore
from tacticai.bridge import Client
from tacticai.cli import main
from tacticai.search.tree import operations
from tacticai.shipping import freezing, launcher, recording

pytestmark = pytest.mark.engines
linked = pytest.mark.skipif(
    sys.platform == "darwin" or platform.machine().lower() not in ("x86_64", "amd64"),
    reason="other systems get the compiler",
)

ROOT = Path(__file__).parents[2]
SHIP = [sys.executable, "-m", "tacticai", "ship"]
PAGE = (ROOT / "docs" / "shipping.md").read_text("utf-8")
PATIENCE = 600

# A studio's package: a kernel in a module that is imported by name, and a data file.
STUDIO = """
import importlib
from importlib import resources

rules = importlib.import_module("my_game.rules")

class MyGame(rules.ConnectFour):
    def initial_state(self, rng):
        return rules.Position(player=int(resources.files("my_game").joinpath("first").read_text()))
    def encode_state(self, state):
        return {"discs": list(state.discs), "player": state.player}
    def decode_state(self, data):
        return rules.Position(tuple(data["discs"]), data["player"])
    def encode_action(self, action):
        return action
    def decode_action(self, data):
        return data
"""

# Plain Numba that allocates, an exception, and code that depends on an option.
ODD = """
import numba, numpy as np, tic_tac_toe
from tacticai.kernel import compiled

@numba.njit
def total(count):
    return np.arange(count).sum()

def checker(limit):
    @compiled
    def check(number):
        if number > limit:
            raise ValueError("too large")
    return check

class Odd(tic_tac_toe.TicTacToe):
    def __init__(self, *, limit: int = 6):
        checker(limit)(total(4))
    def td_features(self, state, action):  # Spares each rehearsed agent a survey.
        return [action]
"""


def documented(start):
    """The arguments of the page's command that begins so."""
    return shlex.split(re.search(rf"^{re.escape(start)} (.*)", PAGE, re.MULTILINE)[1])


def install_studio(site):
    (site / "my_game").mkdir(parents=True)
    (site / "my_game" / "__init__.py").write_text(STUDIO)
    (site / "my_game" / "first").write_text("1")
    (site / "my_game" / ".env").write_text("KEY=1")
    (site / "my_game" / "__pycache__").mkdir()
    (site / "my_game" / "__pycache__" / "rules.nbi").touch()
    shutil.copy(ROOT / "examples" / "connect_four.py", site / "my_game" / "rules.py")
    record = site / "my_game-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: my-game\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text("[tacticai.games]\nmygame = my_game:MyGame\n")


@pytest.fixture(scope="session")  # Tests that take each C# runtime in turn leave the module.
def program(tmp_path_factory):
    """Built, moved to a player's folder, and with the studio's sources gone."""
    pytest.importorskip("PyInstaller", reason="needs PyInstaller, from the extra 'ship'")
    studio, player = tmp_path_factory.mktemp("studio"), tmp_path_factory.mktemp("player")
    install_studio(studio / "site")
    shutil.copy(ROOT / "examples" / "tic_tac_toe.py", studio)
    path = os.pathsep.join(filter(None, [str(studio / "site"), os.environ.get("PYTHONPATH")]))
    (studio / "odd.py").write_text(ODD)
    (studio / "limits.py").write_text("import odd\nodd.checker(5)(0)\n")
    games = ["mygame", *documented("tacticai ship mygame"), "noughts=odd:Odd"]
    games += ["--rehearse", "limits.py"]
    environment = os.environ | {"PYTHONPATH": path}
    subprocess.run([*SHIP, *games], cwd=studio, env=environment, check=True, timeout=PATIENCE)
    folder = (studio / "dist" / "tacticai").rename(player / "Zoë's game")
    shutil.rmtree(studio)
    yield folder / ("tacticai.exe" if os.name == "nt" else "tacticai")
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """The environment of a player who has no Python."""
    home = tmp_path_factory.mktemp("home")
    kept = {name: os.environ[name] for name in ["SYSTEMROOT"] if name in os.environ}
    cache = {"NUMBA_CACHE_DIR": str(home)} if os.name == "nt" else {}
    return {"PATH": str(home), "HOME": str(home), **kept, **cache}


@contextlib.contextmanager
def started(program, environment, folder):
    """The server's process, which writes to the files out and log in its folder."""
    folder.mkdir(exist_ok=True)
    with (folder / "log").open("w") as log, (folder / "out").open("w") as out:
        arguments = documented("dist/tacticai/tacticai")
        process = subprocess.Popen(
            [program, *arguments], cwd=folder, env=environment, stdout=out, stderr=log
        )
    try:
        yield process
    finally:
        process.kill()
        process.wait(PATIENCE)


def wait_for(text, path, process):
    for _ in range(PATIENCE * 20):
        if text in path.read_text():
            return path.read_text()
        assert process.poll() is None, path.with_name("log").read_text()
        time.sleep(0.05)
    raise TimeoutError(f"the server never wrote {text!r}")


def play(client, game, agent, **settings):
    """A whole game, and the player who moved first."""
    with client.open(game, agent, seed=1, **settings) as session:
        state = start = session.new_game(0)
        for _ in range(50):
            action = session.decide(state, Budget(iterations=50)).action
            assert action in session.legal(state)
            outcome = session.apply(state, action)
            session.observe(state, action, outcome.state)
            if outcome.terminal:
                return start["player"]
            state = outcome.state
    raise AssertionError("the game did not end")


def sitting(program, environment, folder):
    """Starts the server in that folder, plays both games over the wire, and gives its log."""
    with started(program, environment, folder) as process:
        ready = json.loads(wait_for("\n", folder / "out", process))
        token = Path(ready["token_file"]).read_text()
        with Client(ready["address"], token=token, timeout=PATIENCE) as client:
            assert sorted(client.hello().games) == ["minixcom", "mygame", "noughts"]
            assert play(client, "mygame", "mcts") == 1
            assert play(client, "minixcom", "mcts-td", profile="ann") == 0
        if sys.platform == "linux":
            loaded = Path(f"/proc/{process.pid}/maps").read_text("utf-8").splitlines()
            ours = [line for line in loaded if re.search("python|zmq|openblas", line)]
            assert ours
            assert all(str(program.parent) in line for line in ours)
    assert ProfileStore(folder / "profiles.db").inspect("ann")["games"] == 1
    return (folder / "log").read_text()


def test_it_plays_without_python_and_compiles_nothing(program, bare, tmp_path):
    shipped = set(program.parent.rglob("*"))
    assert "Compiling" not in sitting(program, bare, tmp_path)
    assert set(program.parent.rglob("*")) == shipped, "the install may be read-only"
    assert {path.name for path in Path(bare["HOME"]).iterdir()} <= {".tacticai"}, "its token alone"


@linked
def test_it_has_no_compiler_and_is_small(program):
    assert not list(program.parent.rglob("*llvmlite.so"))
    assert freezing.size(program.parent) < 100e6


@linked
def test_the_rehearsal_reaches_each_function_that_an_agent_compiles(program):
    """If this fails, teach tacticai/shipping/rehearsal.py to use the new feature."""
    shipped = json.loads((program.parent / "_internal" / launcher.MANIFEST).read_text())
    wanted = {f"operations.{it.__name__}" for it, _ in operations.machine_code._functions}
    for path in (ROOT / "tacticai").rglob("*.py"):
        if not path.is_relative_to(ROOT / "tacticai" / "arena"):
            found = re.findall(r"\b(?:native|bind)\(\s*(\w+\.\w+|_\w+),", path.read_text("utf-8"))
            wanted |= {name if "." in name else f"{path.stem}.{name}" for name in found}
    # These are only for kernels with more than the games here have, such as scripts.
    unused = ("self.", "staged_rules.propose")
    wanted = {name for name in wanted if not name.startswith(unused)}
    assert len(wanted) > 20
    assert wanted - {".".join(name.split(".")[-2:]) for name in shipped["functions"]} == set()


@pytest.mark.parametrize("agent", ["mcts-td", "hierarchical", "mcts:rave=50"])
def test_it_plays_the_same_game_as_the_installed_sdk(program, bare, tmp_path, agent):
    def actions(name):
        lines = map(json.loads, (tmp_path / name).read_text().splitlines())
        return [line["action"] for line in lines if "action" in line]

    words = f"play minixcom --agents {agent} rb1 --iterations 100 --seed 1 --record".split()
    with subprocess.Popen([program, *words, tmp_path / "built.jsonl"], env=bare) as built:
        with pytest.raises(SystemExit, match="0"):
            main([*words, str(tmp_path / "installed.jsonl")])
        assert built.wait(PATIENCE) == 0
    assert actions("built.jsonl") == actions("installed.jsonl") != []


@linked
@pytest.mark.parametrize(
    ("limit", "message"), [(5, "too large"), (7, "no code for this use of odd.check; build it")]
)
def test_it_runs_what_was_rehearsed_and_names_what_was_not(program, bare, limit, message):
    command = [program, "play", "noughts", f"--option=limit={limit}", "--agents", "mcts", "mcts"]
    result = subprocess.run(command, env=bare, capture_output=True, text=True, timeout=PATIENCE)
    assert result.returncode == 1
    assert message in result.stderr


@linked
def test_a_damaged_file_is_named(program, bare):
    files = {path: path.read_bytes() for path in program.parent.rglob("*.code")}
    try:
        for path, content in files.items():
            path.write_bytes(content[:-9])
        command = [program, "play", "minixcom", "--agents", "mcts", "rb1"]
        result = subprocess.run(command, env=bare, capture_output=True, text=True, timeout=PATIENCE)
    finally:
        for path, content in files.items():
            path.write_bytes(content)
    assert re.fullmatch(r"Error: .*\.code is damaged .*install the game again\n", result.stderr)


def test_a_build_with_the_compiler_compiles_nothing_either(program, tmp_path):
    """The launcher runs unfrozen here, which spares a second build."""
    assert recording.record({}, tmp_path, compiler=True)["compiler"]
    start = f"import pathlib, runpy; runpy.run_path({launcher.__file__!r})['main'](pathlib.Path())"
    cache = tmp_path / "cache"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-c", start, "--self-test"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=PATIENCE)
    assert not cache.exists()


def test_a_game_in_a_loose_module_is_shipped_too(program, bare, tmp_path):
    command = [program, "arena", "noughts", "--agents", "random", "random", "--workers=2", "--json"]
    out = subprocess.check_output(command, cwd=tmp_path, env=bare, timeout=PATIENCE)
    assert len(json.loads(out)["games"]) == 100


def test_it_holds_no_sources_secrets_caches_or_development_tools(program):
    names = {path.name for path in program.parent.rglob("*")}
    assert "entry_points.txt" in names
    assert not names & {"rules.py", ".env", "__pycache__", "direct_url.json", "scipy", "matplotlib"}


@pytest.fixture
def templates(needs_godot):
    if not _godot_export.TEMPLATE.exists():
        pytest.skip(_godot_export.MISSING)


def output_of(command, home, *arguments):
    with _godot_export.start(command, home, "1", *arguments) as game:
        try:
            return game.communicate(timeout=PATIENCE)[0]
        finally:
            game.kill()


def test_an_exported_godot_game_finds_its_server_and_plays(templates, program, tmp_path):
    command, said = _godot_export.export(tmp_path, program.parent)
    assert "SCRIPT ERROR" not in said
    assert (tmp_path / "game/match.pck").stat().st_size < 1e6, "the server is not in the pack"
    bundled = tmp_path / "game/tacticai-server/linux/tacticai"
    assert os.access(bundled, os.X_OK)
    bundled.chmod(0o644)  # As after many an archive.
    assert "OVER" in output_of(command, tmp_path / "player")
    assert list((tmp_path / "player").rglob("server.log"))

    packed = output_of(command, tmp_path / "packed", "res://server/tacticai")
    assert "no other program can read a res:// path" in packed
    bundled.unlink()
    assert f"a build would be at {bundled}" in output_of(command, tmp_path / "missing")


def test_godot_warns_of_an_export_without_a_server(templates, tmp_path):
    assert "tacticai ship --output tacticai-server/linux" in _godot_export.export(tmp_path, None)[1]


def test_a_unity_build_finds_its_server_and_starts_it_without_process(csharp, program, tmp_path):
    shutil.copytree(program.parent, tmp_path / "tacticai-server/linux")
    assets = tmp_path / "Game v1.0_Data/StreamingAssets"
    game = (tmp_path / "Game v1.0.x86_64", assets, "LinuxEditor")
    assert csharp.run("ShippingCases.Build", tmp_path, "StandaloneLinux64", *game) == []
    assert not os.access(assets / "tacticai-server/tacticai", os.X_OK)
    csharp.run("ShippingCases.PlayBundled", assets.parent)


@pytest.mark.parametrize(
    ("text", "words", "timeout"),
    [
        (None, "cannot run", 30),
        ('shift 5; printf "<%s>" "$@" >&2; exit 3', 'status 3: <two words><a"b><Zo', 30),
        ("exec sleep 30", "not ready", 0.2),
    ],
)
def test_a_failed_start_without_process_says_why(csharp, tmp_path, text, words, timeout):
    if text:
        (tmp_path / "server").write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / "server").chmod(0o755)
    csharp.run("ShippingCases.StartFails", tmp_path / "server", words, timeout)
