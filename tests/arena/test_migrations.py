"""Stored files. Both releases wrote the samples named "searches" byte for byte alike."""

import json
import shutil
from pathlib import Path

import pytest

import tacticai
from arena.entrants import Auction, Duel
from tacticai.arena import AgentSpec, GameSpec, read_replay, read_results, run_arena
from tacticai.arena.migrations import upgrade_agent
from tacticai.arena.recorded import open_replays

SAMPLES = Path(__file__).parent / "samples"


def resume(path, agents, runs):
    game, budget = GameSpec(Auction, {"players": 3}), tacticai.Budget(iterations=8)
    return run_arena(game, agents, runs=runs, budget=budget, workers=1, resume=path)


def recipes(results):
    return [(agent["agent"], agent["options"]) for agent in results.settings["agents"]]


def test_results_open_with_their_names_and_todays_recipes():
    results = read_results(SAMPLES / "results-v1-searches.json")
    assert results.agents == ("MCTS:playout_rounds=2", "mcts:hidden=guess", "random")
    assert recipes(results) == [("mcts", {"playout_turns": 6}), ("mcts", {}), ("random", {})]
    assert recipes(read_results(SAMPLES / "results-v1-abstract.json"))[0] == (
        "hierarchical",
        {"paired": False, "exact_steps": 4, "evaluator": "abstract"},
    )


def test_a_resume_file_goes_on_under_todays_options_and_its_own_seating(tmp_path):
    path = shutil.copy(SAMPLES / "resume-v1-searches.jsonl", tmp_path)
    with pytest.raises(tacticai.InvalidFileError, match="playout_turns is 6 there and 2 here"):
        resume(path, [AgentSpec("mcts", {"playout_turns": 2}), "mcts", "random"], 3)
    agents = [AgentSpec(tacticai.MCTS, {"playout_turns": 6}), "mcts", "random"]
    for runs in (3, 4):  # The second time, the file is of today's version.
        results = resume(path, agents, runs)
        assert results.games[:6] == read_results(SAMPLES / "results-v1-searches.json").games
        assert {game.seats for game in results.games} == {(0, 1, 2), (1, 2, 0), (2, 0, 1)}
    stored = json.loads(Path(path).read_text().splitlines()[0])["settings"]["agents"]
    assert [agent["agent"] for agent in stored] == ["mcts", "mcts", "random"]


def test_the_samples_of_version_2_hold_one_arena(tmp_path, caplog):
    path, seen = shutil.copy(SAMPLES / "resume-v2.jsonl", tmp_path), []
    results = run_arena(
        GameSpec(Duel, {"spell": 12}),
        ["mcts", "random"],
        runs=1,
        budget=tacticai.Budget(iterations=8, turn_seconds=60),
        resume=path,
        progress=lambda *at: seen.append(at),
    )
    assert (seen, results) == ([(2, 2)], read_results(SAMPLES / "results-v2.json"))
    replay = read_replay(SAMPLES / "replay-v2.jsonl")
    (game,) = open_replays(Duel(spell=12), [replay])
    assert len(game.actions) == results.games[0].outcome.moves
    searched = next(move.decision for move in replay.moves if move.player == 0)
    assert sum(it.weight for it in searched.candidates) == pytest.approx(1, abs=1e-4)
    assert "fingerprint" not in caplog.text


@pytest.mark.parametrize(
    ("agent", "old", "new"),
    [
        ("mcts", {"playout_rounds": 1, "playout_turns": 5}, {"playout_turns": 5}),
        ("mcts", {"playout_rounds": 1, "playout_turns": 0}, {"playout_turns": 2}),
        ("mcts", {"hidden": "peek", "exact_steps": 0}, {"hidden": "peek", "exact_steps": 0}),
        ("mcts", {"calibration": "a.json"}, {"calibration": "a.json", "evaluator": "abstract"}),
        ("mcts", {"exact_steps": 1, "evaluator": "a:b"}, {"exact_steps": 1, "evaluator": "a:b"}),
        ("mine:Agent", {"paired": True}, {"paired": True}),
    ],
)
def test_only_what_has_gone_is_replaced(agent, old, new):
    assert upgrade_agent({"agent": agent, "options": old}, 2)["options"] == new
