"""new-adapter, check, calibrate, audit and view."""

import json
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("name", "model"), [("star-duel", "star_duel:StarDuel"), ("State", "state:StateRules")]
)
def test_a_new_adapter_passes_the_checker_and_plays(cli, name, model):
    assert cli("new-adapter", name).status == 0
    sys.path.insert(0, str(Path(name).absolute()))
    assert model in Path(name, "pyproject.toml").read_text()
    report = json.loads(cli(f"check {model} --games 3 --json").out)
    assert (report["ok"], report["games"]) == (True, 3)
    assert report["advice"][-1].startswith("Next: ")
    shown = cli(f"play {model} --agents mcts random --iterations 20 --seed 1").out
    assert "candidates played out for" in shown
    assert "Game over" in shown


@pytest.mark.parametrize(
    "name", ["../up", "3d", "café", "a b", "class", "json", "minixcom", "x" * 41]
)
def test_a_bad_name_writes_nothing(cli, name):
    assert cli("new-adapter", name).status == 1
    assert list(Path().iterdir()) == []


def test_a_folder_with_files_is_left_alone(cli):
    Path("duel").mkdir()
    Path("duel/README.md").write_text("mine")
    assert "not an empty folder" in cli("new-adapter duel").err
    assert Path("duel/README.md").read_text() == "mine"


def test_check_fails_on_a_broken_game(cli):
    Path("broken_ttt.py").write_text(
        "from tic_tac_toe import TicTacToe\nclass Broken(TicTacToe):\n"
        "    def returns(self, state): return '\\x1b[2J'\n"
    )
    status, out, _ = cli("check broken_ttt:Broken")
    assert (status, "\x1b" in out) == (1, False)
    assert "bad values in returns" in out


def test_check_gives_json_whatever_the_actions_are(cli):
    Path("named.py").write_text(
        "import collections\nfrom tic_tac_toe import TicTacToe\n"
        "Mark = collections.namedtuple('Mark', 'cell how')\n"
        "class Game(TicTacToe):\n"
        "    def legal_actions(self, s): return [Mark(c, 1j) for c in super().legal_actions(s)]\n"
        "    def apply(self, s, action, rng): return super().apply(s, action.cell, rng)\n"
        "    def returns(self, state): return 7\n"
    )
    report = json.loads(cli("check named:Game --games 1 --seconds 1 --json").out)
    assert report["problems"][-1]["moves"][0][1] == "1j"
    assert {"apply", "legal_actions"} <= {it["method"] for it in report["timings"]}


def test_check_shows_the_traceback_of_a_game_that_cannot_be_loaded(cli):
    Path("unloadable.py").write_text("def load_map():\n    return int('x')\nMAP = load_map()\n")
    status, _, err = cli("check unloadable:Game")
    assert (status, "line 2, in load_map" in err, "importlib" in err) == (1, True, False)
    assert "Traceback" not in cli("check no_such_module:Game").err


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("mine.py", "as module:Class"),
        ("mine.py:Game", "as in mine:Game,"),
        ("src/mine.py:Game", "as in mine:Game,"),
    ],
)
def test_a_file_in_place_of_a_game_is_told_how_to_name_it(cli, name, hint):
    status, _, err = cli(f"check {name}")
    assert (status, hint in err) == (1, True)


def test_a_command_says_once_that_its_agents_are_starved(cli, caplog):
    Path("hungry.py").write_text(
        "from tacticai.agent import RandomAgent\n"
        "from tacticai.notices import Notices\n"
        "def hungry(game, seed):\n"
        "    Notices().warn_once(f'starved: {seed} playouts. See `tacticai check`.')\n"
        "    return RandomAgent(game, seed=seed)\n"
    )
    command = "arena tic_tac_toe:TicTacToe --agents hungry:hungry random --runs 3 --workers 1"
    for commands in (1, 2):
        assert cli(command).status == 0
        assert caplog.text.count("starved") == commands


def test_calibrate_saves_a_fit_that_an_agent_loads(cli):
    command = "calibrate skirmish --scenario crossroads --seed 1 --battles 60 --repeats 3"
    report = json.loads(cli(f"{command} --json --output fit.json --plot fit.svg").out)
    assert 0 <= report["held_out_accuracy"] <= 1
    assert report["speedup"] > 0
    assert "chance of winning" in Path("fit.svg").read_text()
    assert "exists" in cli(f"{command} --output fit.json").err
    agent = "portfolio:evaluator=abstract,calibration=fit.json"
    assert cli(f"play skirmish --agents {agent} script --iterations 5 --max-moves 8").status == 0
    assert "other rules" in cli(f"play skirmish --scenario breach --agents {agent} script").err


@pytest.fixture
def replay(cli):
    cli("play minixcom --agents mcts rb1 --iterations 50 --seed 1 --record game.jsonl")
    return Path("game.jsonl")


def page_data(path="game.html"):
    text = Path(path).read_text("utf-8")
    return json.loads(text.partition('type="application/json">')[2].partition("</script>")[0])


def test_a_replay_that_was_cut_short_shows_its_complete_moves(cli, replay):
    lines = replay.read_text().splitlines(keepends=True)
    replay.write_text("".join(lines[:3]) + lines[3][:30])
    assert "All of its 2 complete moves" in cli("view game.jsonl").out
    assert (len(page_data()["frames"]), len(page_data()["notices"])) == (3, 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":2', '"version":9', "upgrade tacticai"),
        ('"player":0,"action"', '"player":0 "action"', "damaged at line 2"),
        ('"humans":[[2,0]', '"humans":[[99,0]', "off the 6 by 6 map"),
        ('"action":{"from":', '"action":{"form":', "move 1 of the replay is damaged"),
        ('"minixcom","options":{}', '"skirmish","options":{"scenario":"a.toml"}', "name a file"),
    ],
)
def test_a_bad_replay_gives_no_page(cli, replay, old, new, message):
    replay.write_text(replay.read_text().replace(old, new, 1))
    status, _, err = cli("view game.jsonl")
    assert (status, Path("game.html").exists()) == (1, False)
    assert message in err


def test_a_replay_cannot_import_a_module(cli, replay):
    Path("planted.py").write_text("open('ran', 'w').close()")
    replay.write_text(replay.read_text().replace('"minixcom"', '"planted:Game"', 1))
    assert "--game module:Class" in cli("view game.jsonl").out
    assert not Path("ran").exists()
    assert "humans" in page_data()["frames"][0]["text"]


def test_view_never_writes_over_its_replay(cli, replay):
    assert "named twice" in cli("view game.jsonl --output game.jsonl --overwrite").err
