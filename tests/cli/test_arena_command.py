import json
import os
import re
import signal
import tempfile
from pathlib import Path

import pytest

from arena.entrants import wait_until, waiting_processes
from tacticai.arena import read_replay, read_results

ARENA = "arena arena.entrants:Auction --workers 1"
FIXED = "arena.entrants:Fixed"
GATED = "arena arena.entrants:Auction --agents arena.entrants:Gated:folder=. random --runs 40"


def test_the_tables_give_counts_intervals_tests_and_ratings(cli):
    status, out, err = cli(f"{ARENA} --agents {FIXED}:bid=1,name=low {FIXED}:name=high --runs 10")
    assert (status, err) == (0, "")
    rows = [" ".join(line.split()) for line in out.splitlines()]
    assert "high 20 (79-100%) 0 (0-21%) 0 (0-21%) 100.0% (79-100%) +323" in rows
    assert "low high 0-0-20 0.0% (0-21%) 0.0020" in rows


def test_all_outputs_describe_the_same_games(cli):
    Path("map.txt").write_text("H.#..\n.....\n..#.A\n")
    _, out, _ = cli(
        "arena minixcom --agents mcts:preset=textbook rb1 --map map.txt --iterations 20 --runs 3 "
        "--rounds 4 --workers 1 --json --output r.json --output r.csv --plot r.png --record games"
    )
    assert out == Path("r.json").read_text()
    results = read_results("r.json")
    assert results.agents == ("mcts:preset=textbook", "rb1")
    assert len(Path("r.csv").read_text("utf-8").splitlines()) == 1 + 2 * 12
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")
    replays = [read_replay(path) for path in sorted(Path("games").iterdir())]
    assert [replay.outcome for replay in replays] == [game.outcome for game in results.games]
    assert replays[0].options == {"map": ["H.#..", ".....", "..#.A"]}


def test_forfeits_are_reported_and_stay_text(cli):
    faulty = "arena.entrants:Faulty:name=[/b]\x1b[31m,message=\x1b[2J"
    status, out, _ = cli(f"{ARENA} --runs 2 --agents random", faulty)
    assert status == 0
    assert r"[/b]\x1b[31m forfeited 4 games, first in run 0, round 0: decide raised" in out
    assert "\x1b" not in out
    _, out, err = cli(f"{ARENA} --runs 2 --json --agents random", faulty)
    assert json.loads(out)["standings"][1]["forfeits"] == 4
    assert "forfeited 4 games" in err


def test_a_budget_for_the_turn_is_stored(cli):
    out = cli(f"{ARENA} --runs 1 --json --turn-ms 500 --agents random random:turn-ms=250").out
    budgets = [agent["budget"] for agent in json.loads(out)["settings"]["agents"]]
    assert [budget["turn_seconds"] for budget in budgets] == [0.5, 0.25]


def test_games_that_were_cut_off_are_reported(cli):
    out = cli(f"{ARENA} --agents random random --runs 1 --max-moves 1").out
    assert "Called a draw at --max-moves: 2 games." in out


def test_a_terminal_gets_a_progress_bar(cli, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    assert "14/14" in cli(f"{ARENA} --agents random random --runs 7").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--output taken.json", "taken.json exists"),
        ("--output r.xlsx", "must end in .json or .csv"),
        ("--output missing/r.csv", "there is no folder missing"),
        ("--plot r.gif", "must end in .png, .svg or .pdf"),
        ("--output r.json --resume r.json", "r.json is named twice"),
        ("--resume taken.json --overwrite", "not a tacticai resume file"),
        ("--record taken.json", "cannot write taken.json"),
        ("--agents human", "human can play only in 'tacticai play'"),
        ("--runs 0", "runs must be"),
        ("--runs 999999 --rounds 999999", "the limit is 1,000,000"),
        ("--scheduler tcp://127.0.0.1:0", "either --workers or --scheduler"),
    ],
)
def test_a_mistake_stops_the_arena_before_any_game(cli, monkeypatch, arguments, message):
    monkeypatch.setattr(tempfile, "tempdir", str(Path.cwd()))
    Path("taken.json").write_text("precious")
    status, _, err = cli(
        f"arena arena.entrants:BrokenRules --workers 1 {arguments} --agents random random"
    )
    assert status == 1
    assert message in err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"taken.json": "precious"}


def test_a_finished_arena_leaves_no_temporary_file(cli, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(Path.cwd()))
    assert cli(f"{ARENA} --agents random random").status == 0
    assert not list(Path().iterdir())


def start_and_hold(spawn, folder, *arguments):
    """An arena with some runs finished, and both of its workers in the middle of a game."""
    (folder / "shut").touch()
    process = spawn(
        "-m", "tacticai", *GATED.split(), "--workers=2", *arguments, start_new_session=True
    )
    wait_until(lambda: len(waiting_processes(folder)) == 2)
    wait_until(lambda: any(path.read_bytes().count(b"\n") > 1 for path in folder.glob("*.jsonl")))
    return process


def test_a_killed_arena_leaves_no_worker_and_resumes(cli, spawn, tmp_path):
    process = start_and_hold(spawn, tmp_path, "--resume=resume.jsonl")
    process.kill()
    process.communicate(timeout=60)  # The workers share its pipes, so this waits for them too.
    assert 1 < len(Path("resume.jsonl").read_text().splitlines()) < 41
    Path("shut").unlink()
    command = f"{GATED} --workers 1 --json"
    assert cli(f"{command} --resume resume.jsonl") == cli(command)


@pytest.mark.skipif(os.name == "nt", reason="sends a signal to a process group")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", -15), ("SIGHUP", -1)])
def test_an_arena_that_is_stopped_says_how_to_resume(cli, spawn, tmp_path, name, status):
    process = start_and_hold(spawn, tmp_path)
    os.killpg(process.pid, getattr(signal, name))
    _, err = process.communicate(timeout=60)
    assert process.returncode == status
    assert "Traceback" not in err or name == "SIGHUP"  # That also ends a helper of Python's.
    Path("shut").unlink()
    command = f"{GATED} --workers 1 --json"
    assert cli(command, "--resume", re.search(r"add --resume (.*)", err)[1]) == cli(command)
