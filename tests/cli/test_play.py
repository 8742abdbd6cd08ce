import re
import sys
from pathlib import Path

import pytest

import tacticai
from arena.entrants import Auction
from tacticai import registry
from tacticai.arena import read_replay

AUCTION = "play arena.entrants:Auction"

LOUD_GAME = """
from arena.entrants import Auction

class Loud(Auction):
    def render(self, state):
        return "[bold]board[/oops] :smile:\\n\\x1b[2Jcleared"
"""


def moves(output):
    return re.findall(r"^Move \d+, .*", output, re.MULTILINE)


def test_a_game_is_shown_move_by_move_and_a_seed_repeats_it(cli):
    command = "play minixcom --agents mcts rb1 --iterations 200 --seed 1"
    status, out, _ = cli(command)
    assert status == 0
    assert moves(out)[0].startswith("Move 1, mcts (player 0): ")
    assert moves(out)[1].startswith("Move 2, rb1 (player 1): ")
    assert out.count("0 1 2 3 4 5") == len(moves(out)) + 1
    assert re.search(r"^value [-+][01]\.\d\d.*, iterations \d+, \d+ ms$", out, re.MULTILINE)
    assert out.splitlines()[-1].startswith(f"Game over at move {len(moves(out))}: ")
    assert moves(cli(command).out) == moves(out)


def test_a_game_without_a_seed_shows_the_one_it_drew(cli):
    out = cli("play minixcom --agents random random").out
    seed = re.search(r"seed (\d+)", out)[1]
    assert cli(f"play minixcom --agents=random random --seed {seed}").out == out


def test_agents_and_games_take_options(cli):
    agent = "mcts:exploration=0.5,solver=false,iterations=7,name=tiny"
    cli(f"play minixcom --agents {agent} rb1 --option moves=3 --ms 250 --record game.jsonl")
    replay = read_replay("game.jsonl")
    assert replay.options == {"moves": 3}
    assert replay.agents[0] == {
        "name": "tiny",
        "agent": "mcts",
        "options": {"exploration": 0.5, "solver": False},
        "budget": {"seconds": None, "iterations": 7},
    }
    assert replay.agents[1]["budget"] == {"seconds": 0.25, "iterations": None}
    assert 1 <= replay.moves[0].decision.iterations <= 7


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        ("--agents {0}:bid=1,name=a {0}:name=b", "b (player 1) wins."),
        ("--agents {0} {0}", "a draw."),
        ("--agents {0} {0} --max-moves 1", "a draw, by --max-moves."),
        ("--agents {0} --option players=1", "the return is +1."),
        (
            "--agents {0}:name=a {0}:bid=0 {0}:name=c --option players=3",
            "a (player 0) and c (player 2) win.",
        ),
    ],
)
def test_the_result_is_announced(cli, arguments, verdict):
    assert cli(f"{AUCTION} {arguments.format('arena.entrants:Fixed')}").out.endswith(f"{verdict}\n")


def test_a_forfeit_is_explained_and_fails_the_command(cli):
    status, out, _ = cli(f"{AUCTION} --agents random arena.entrants:Faulty")
    assert status == 1
    assert "(player 1) forfeits: decide raised RuntimeError: out of ideas" in out


def test_a_fault_in_close_is_explained_after_the_result(cli):
    status, out, err = cli(f"{AUCTION} --agents random arena.entrants:Faulty:method=close,name=x")
    assert status == 1
    assert "Game over at move 2" in out
    assert "x: close raised RuntimeError: out of ideas" in err


def test_a_replay_never_replaces_the_map(cli):
    Path("map.txt").write_text("H.A")
    err = cli("play minixcom --agents rb1 rb1 --map map.txt --record ./map.txt --overwrite").err
    assert "map.txt is named twice" in err
    assert Path("map.txt").read_text() == "H.A"


def test_a_human_picks_a_move_by_number_or_by_text(cli):
    _, out, _ = cli("play minixcom --agents human human", typed="2\n  2,5 TO 1,5 \n")
    second_listed = re.search(r" 2\) (\S+ to \S+)", out)[1]
    assert moves(out) == [
        f"Move 1, human (player 0): {second_listed}",
        "Move 2, human #2 (player 1): 2,5 to 1,5",
    ]


def test_a_human_is_asked_again_after_a_slip(cli):
    status, out, _ = cli("play minixcom --iterations 10", typed="0\n99\n\n²\n3,0\n1\nq\n")
    assert status == 0
    assert out.count("is not one of the moves") == 4
    narrowed = out.split("'3,0' is not one of the moves.")[1].split("your move")[0]
    assert ") 3,0 to" in narrowed
    assert ") 2,0 to" not in narrowed
    assert [move.split()[2] for move in moves(out)] == ["human", "mcts"]
    assert out.endswith("The game was left unfinished.\n")


def test_moves_that_are_numbers_are_not_numbered_again(cli):
    _, out, _ = cli(f"{AUCTION} --agents human human", typed="0\n1\n")
    assert [move[-1] for move in moves(out)] == ["0", "1"]


def test_a_game_left_early_keeps_its_moves_in_the_replay(cli):
    cli("play minixcom --agents human random --record game.jsonl", typed="1\n")
    replay = read_replay("game.jsonl")
    assert (len(replay.moves), replay.outcome) == (2, None)


def test_each_move_is_on_disk_before_the_next_is_played(spawn, tmp_path):
    command = f"-m tacticai {AUCTION} --agents random arena.entrants:Crasher --record game.jsonl"
    assert spawn(*command.split()).wait(120) == 9
    assert len(read_replay(tmp_path / "game.jsonl").moves) == 1


def test_a_replay_is_replaced_only_on_request(cli):
    Path("game.jsonl").write_text("precious")
    command = f"{AUCTION} --agents random random --record game.jsonl"
    assert "game.jsonl exists" in cli(command).err
    assert cli(f"{command} --overwrite --agents nobody").status == 1
    assert Path("game.jsonl").read_text() == "precious"
    cli(f"{command} --overwrite")
    assert len(read_replay("game.jsonl").moves) == 2


def test_a_game_in_the_current_folder_plays_and_its_text_stays_text(cli):
    Path("loud_game.py").write_text(LOUD_GAME)
    _, out, _ = cli("play loud_game:Loud --agents random", "random:name=[red]\x07\u202e")
    assert "  [bold]board[/oops] :smile:\n  \\x1b[2Jcleared\n" in out
    assert r"[red]\x07\u202e (player 1)" in out


def test_a_name_outside_the_terminals_code_page_is_escaped(spawn):
    command = f"-m tacticai {AUCTION} --agents random random:name=Zoë"
    out, err = spawn(*command.split(), env={"PYTHONIOENCODING": "ascii"}).communicate(timeout=120)
    assert (r"Zo\xeb (player 1)" in out, err) == (True, "")


def test_games_lists_games_and_agents(cli):
    out = cli("games").out
    assert re.search(r"minixcom: .*\n +options: map, .*\n +its own agents: rb1", out)
    assert re.search(r"random, mcts, .*human", out)


def test_games_outlives_a_broken_package(cli, monkeypatch):
    points = {"broken": "no_such_module:Game", "minixcom": "tacticai_minixcom:MiniXCOM"}
    monkeypatch.setattr(registry, "_entry_points", lambda: points)
    out = cli("games").out
    assert "broken: cannot be loaded" in out
    assert "rb1" in out


def test_help_names_the_commands(cli):
    assert {"play", "arena", "games", "profiles", "serve"} <= set(cli("--help").out.split())


def test_the_extras_are_not_imported_at_start_up(spawn):
    out, _ = spawn("-c", "import sys, tacticai.cli; print(*sys.modules)").communicate(timeout=120)
    assert "tacticai.cli.arena" in out.split()
    assert not {"matplotlib", "distributed", "scipy.stats"} & set(out.split())


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of files")
def test_a_full_disk_leaves_no_empty_replay(spawn, tmp_path):
    import resource

    process = spawn(
        *["-m", "tacticai", "play", "minixcom", "--agents", "random", "random"],
        *["--record", "game.jsonl"],
        env={"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)),
    )
    _, err = process.communicate(timeout=120)
    assert (process.returncode, "game.jsonl" in err, "Traceback" in err) == (1, True, False)
    assert list(tmp_path.iterdir()) == []


def test_two_humans_with_secrets_take_turns_at_a_wiped_screen(cli, monkeypatch):
    command = "play arena.entrants:Secrets --agents human human --seed 1"
    assert "hidden information" in cli(command, typed="100\n101\n").err
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    _, first, second = cli(command, typed="\n100\n\n101\n").out.split("\x1b[3J")
    assert first.startswith("Player 0, press Enter")
    assert second.startswith("Player 1, press Enter")
    assert re.findall(r"secrets=\(\w+, (\w+)", first) == ["None"]
    assert re.findall(r"secrets=\((\w+)", second)[0] == "None"


class Forgetful(tacticai.PolicyAgent):
    def choose(self, state, actions):
        return 2

    def observe(self, before, action, after):
        raise tacticai.ProfileError("the disk is full")


def test_a_profile_that_cannot_be_saved_costs_no_game(cli, caplog):
    status, out, _ = cli(f"{AUCTION} --agents human {__name__}:Forgetful", typed="0\n")
    assert (status, "(player 1) wins" in out) == (0, True)
    assert "could not save its profile: the disk is full" in caplog.text


class Doomed(Auction):
    def returns(self, state):
        return -1, -1


def test_a_shared_defeat_is_no_draw(cli):
    assert "all lose." in cli(f"play {__name__}:Doomed --agents random random").out
