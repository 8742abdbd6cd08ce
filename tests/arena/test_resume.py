import functools
import shutil
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

import pytest

import tacticai
from arena.entrants import Auction, Faulty, Learner, wait_until
from tacticai.arena import AgentSpec, GameSpec, journal, read_replay, run_arena

play = functools.partial(
    run_arena, game=Auction, agents=[Learner, "random"], runs=5, rounds=4, workers=1
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "resume.jsonl"


def interrupt_at(games, stop=KeyboardInterrupt):
    def progress(done, total):
        if done >= games:
            raise stop

    return progress


def test_an_interrupted_arena_plays_only_what_is_missing(path):
    with pytest.raises(KeyboardInterrupt):
        play(resume=path, progress=interrupt_at(12))
    seen = []
    assert play(resume=path, progress=lambda done, _: seen.append(done)) == play()
    assert seen == [12, 16, 20]


@pytest.mark.parametrize("stop", [KeyboardInterrupt, RuntimeError])
def test_without_a_file_of_its_own_an_arena_says_where_its_work_is(
    tmp_path, monkeypatch, caplog, stop
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    expected, seen = play(), []
    assert not list(tmp_path.iterdir())
    with pytest.raises(stop):
        play(progress=interrupt_at(12, stop))
    (kept,) = tmp_path.iterdir()
    assert f"pass resume={str(kept)!r}" in caplog.text
    assert play(resume=kept, progress=lambda done, _: seen.append(done)) == expected
    assert seen[0] == 12


def test_a_long_arena_says_so_before_it_can_be_killed(monkeypatch, caplog):
    monkeypatch.setattr(journal, "QUIET_SECONDS", 0)
    play(progress=lambda *_: wait_until(lambda: caplog.text))
    assert "if stopped, pass resume=" in caplog.text


def test_a_file_cut_anywhere_after_its_header_resumes(path):
    expected, whole = play(resume=path), path.read_bytes()
    for end in [0, *range(whole.index(b"\n"), len(whole), 37), len(whole) - 1]:
        path.write_bytes(whole[:end])
        assert play(resume=path) == expected
        assert path.read_bytes() == whole


def test_forfeits_and_warnings_are_kept(path):
    agents = [Faulty, AgentSpec(Faulty, {"method": "close"})]
    first = play(agents=agents, resume=path)
    assert len(first.warnings) == 5
    assert play(agents=agents, resume=path) == first


def test_the_number_of_runs_may_change_and_none_is_lost(path):
    for runs in [3, 6, 2]:
        assert play(resume=path, runs=runs) == play(runs=runs)
    assert len(path.read_text().splitlines()) == 1 + 6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 9}, "seed is 0 there and 9 here"),
        ({"rounds": 2}, "rounds is 4 there and 2 here"),
        ({"budget": tacticai.Budget(iterations=5)}, r"agents\[0\].budget.iterations is 1000"),
        ({"agents": [Learner, "random", "random"]}, "agents has 2 entries there and 3 here"),
        ({"game": GameSpec(Auction, {"players": 2})}, "game.options.players is not set there"),
    ],
)
def test_the_file_of_another_arena_is_refused_and_left_alone(path, change, message):
    play(resume=path)
    before = path.read_bytes()
    with pytest.raises(tacticai.InvalidFileError, match=message):
        play(resume=path, **change)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":2', '"version":3', "version 3.*upgrade"),
        ("tacticai-resume", "tacticai-replay", "not a tacticai resume file"),
        ('{"format"', "my notes", "not a tacticai resume file"),
        ('"run":2', '"run":', "damaged at line 4: not valid JSON"),
        ('"agents":[0,1]', '"agents":[1,1]', "damaged at line 2: agents must be"),
        ('"moves":2', '"moves":-2', r"damaged at line 2: run.outcomes\[0\].moves must be"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused_and_left_alone(path, old, new, message):
    play(resume=path)
    path.write_text(damaged := path.read_text().replace(old, new))
    with pytest.raises(tacticai.InvalidFileError, match=message):
        play(resume=path)
    assert path.read_text() == damaged


RULES = """
import tacticai
from arena.entrants import Auction

BID = 1

class Game(Auction):
    def returns(self, state):
        return super().returns(state)[::1]

    def heuristic(self, state):
        return 0, 0

class Mine(tacticai.PolicyAgent):
    def choose(self, state, actions):
        return min(BID, 2)
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[::1]", "[::-1]", "the code of the rules differs"),
        ("0, 0", "1, -1", "hints differs"),
        ("min(", "max(", "an agent"),
        ("BID = 1", "BID = 0", "an agent"),
        ("BID = 1", "# A remark.\nBID = 1", None),
    ],
)
def test_games_from_before_a_change_of_code_are_not_pooled(path, monkeypatch, old, new, message):
    def play_under(source, folder):
        (path.parent / folder).mkdir()
        (path.parent / folder / "edited.py").write_text(source)
        monkeypatch.syspath_prepend(path.parent / folder)
        sys.modules.pop("edited", None)
        return play(game="edited:Game", agents=["edited:Mine", "random"], resume=path)

    first = play_under(RULES, "first")
    with pytest.raises(tacticai.InvalidFileError, match=message) if message else nullcontext():
        assert play_under(RULES.replace(old, new), "second") == first


def test_the_sample_of_version_1_resumes(path, caplog):
    shutil.copy(Path(__file__).parent / "samples" / "resume-v1.jsonl", path)
    seen = []
    results = play(resume=path, progress=lambda done, _: seen.append(done))
    assert seen[0] == 8
    assert caplog.text.count("no fingerprint") == 1
    assert results == play()


def test_replays_resume_too(path, tmp_path):
    folder = tmp_path / "replays"
    with pytest.raises(KeyboardInterrupt):
        play(resume=path, record=folder, progress=interrupt_at(12))
    path.write_bytes(path.read_bytes()[:-9])  # The last run's replays are written, its line is not.
    results = play(resume=path, record=folder)
    outcomes = [read_replay(replay).outcome for replay in sorted(folder.iterdir())]
    assert outcomes == [game.outcome for game in results.games]


def test_the_replays_of_another_arena_are_never_replaced(path, tmp_path):
    folder = tmp_path / "replays"
    play(record=folder, seed=1)
    before = {replay: replay.read_bytes() for replay in folder.iterdir()}
    with pytest.raises(tacticai.InvalidFileError, match="already holds an arena's replays"):
        play(record=folder, resume=path)
    play(resume=path, runs=1)
    with pytest.raises(tacticai.InvalidFileError, match="replay of another game"):
        play(record=folder, resume=path)
    assert {replay: replay.read_bytes() for replay in folder.iterdir()} == before
