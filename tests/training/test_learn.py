"""`tacticai.learn`, and its command."""

import json
import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from cli.conftest import cli  # noqa: F401
from learning.harvest import Bare, Harvest, Reaper, StatedHarvest
from tacticai import Budget, InvalidFileError, InvalidOptionError, ModelError
from tacticai.arena import run_arena
from tacticai.learning.knowledge import Knowledge
from tacticai.learning.report import Report, Score
from tacticai.training import keeping, selfplay
from tacticai.training import matches as matches_module
from tacticai.training.learn import learn

FEW = Budget(iterations=4)
HARVEST = Harvest()
"""Shared, since each new model is surveyed again."""


def agreement(knowledge):
    """How often the policy's favourite is as good as the script's, by the script's own measure."""
    game, rng, hits = HARVEST, random.Random(7), []
    hints = knowledge.hints(game)
    for _ in range(5):
        state = game.initial_state(rng)
        while not state.is_terminal:
            actions, liked = game.legal_actions(state), {game.script(state, rng) for _ in range(9)}
            priors = hints.action_priors(state, actions)
            hits.append(actions[priors.index(max(priors))] in liked)
            state = game.apply(state, game.script(state, rng), rng)
    return sum(hits) / len(hits)


def test_self_play_beats_the_agent_without_knowledge():
    shares = []
    report = learn(
        HARVEST,
        games=120,
        match_games=30,
        match_budget=FEW,
        progress=lambda share, _: shares.append(share),
    ).report
    assert (report.games, report.match.games, report.gained) == (120, 30, True)
    assert len(report.curve) >= 4
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_one_seed_gives_one_result_wherever_the_games_are_played():
    def run(seed=1, **where):
        return learn(
            Harvest(), games=24, seed=seed, match_games=4, match_budget=FEW, **where
        ).to_bytes()

    with ThreadPoolExecutor(3) as threads:
        assert run() == run(executor=threads) == run(workers=2) != run(seed=2)


def test_it_runs_on_dask(tmp_path):
    cluster = pytest.importorskip("distributed").LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=str(tmp_path),
    )
    with cluster, cluster.get_client() as client:
        remote = learn(Harvest, games=12, match_games=0, executor=client.get_executor(pure=False))
    assert remote.to_bytes() == learn(Harvest, games=12, match_games=0).to_bytes()


def test_it_copies_the_games_script_first():
    class Scripted(Harvest):
        playout_action = Harvest.script

    before, after = (learn(Scripted(), games=it, match_games=0) for it in (0, 20))
    assert after.report.opponent.startswith("the game's script")
    assert agreement(before) < 0.9 < agreement(after)


@pytest.mark.parametrize("codec", [False, True])
def test_it_starts_from_recorded_games(tmp_path, codec):
    if codec:
        game, agents = "minixcom", ["rb1", "rb1"]
    else:
        game, agents = Harvest, [Reaper, Reaper]
    run_arena(game, agents, runs=4, workers=1, record=tmp_path)
    files = sorted(tmp_path.glob("*.jsonl"))
    knowledge = learn(game, games=0, replays=files, match_games=0)
    assert repr(knowledge) != repr(learn(game, games=0, match_games=0))
    if not codec:
        assert agreement(knowledge) > 0.9
        with pytest.raises(InvalidFileError, match="other rules or options"):
            learn(Harvest(size=5), games=0, replays=files)


def test_ctrl_c_keeps_the_best_so_far():
    def press(share, report):
        if report.games >= 60:
            raise KeyboardInterrupt

    knowledge = learn(HARVEST, games=10**6, progress=press)
    assert (knowledge.report.interrupted, knowledge.report.match) == (True, None)
    assert agreement(knowledge) > 0.8


def test_an_error_leaves_the_work_in_a_file_that_is_named(tmp_path, caplog, monkeypatch):
    def fail(share, report):
        if report.games >= 30:
            assert len(list(tmp_path.iterdir())) == 1  # As a kill would leave it.
            raise KeyError

    monkeypatch.setattr(keeping, "EVERY_SECONDS", 0)
    learn(HARVEST, games=10, match_games=0, keep_in=tmp_path)
    assert not list(tmp_path.iterdir())
    with pytest.raises(KeyError):
        learn(HARVEST, games=100, progress=fail, keep_in=tmp_path)
    (path,) = tmp_path.iterdir()
    assert str(path) in caplog.text
    assert Knowledge.load(path).report.games >= 30


def test_the_match_ends_with_the_time_even_in_the_middle_of_a_game(monkeypatch):
    ticks = iter(range(10**9))
    for clock in ("monotonic", "time"):
        monkeypatch.setattr(time, clock, lambda: next(ticks) / 100)
    report = learn(HARVEST, seconds=0.5, match_budget=FEW).report
    assert (report.match, report.warnings[-1]) == (None, "no time was left for a match")


@pytest.mark.parametrize(
    ("both", "policy", "value", "kept", "verdict"),
    [
        (0.75, 1.0, 1.0, ("value", "policy"), "it scored 75%"),
        (0.25, 0.75, 0.5, ("policy",), "with the policy alone"),
        (0.5, 0.25, 1.0, ("value",), "with the value alone"),
        (0.25, 0.5, 0.0, (), "plays with it as it does without"),
    ],
)
def test_only_the_parts_that_win_are_used(monkeypatch, both, policy, value, kept, verdict):
    def play(matches, challenger, *_):
        scores = {("value", "policy"): both, ("policy",): policy, ("value",): value}
        return matches_module.Run(scores[challenger.options["knowledge"].report.kept], 0.5, ())

    monkeypatch.setattr(matches_module, "_play_run", play)
    knowledge = Knowledge.from_bytes(learn(HARVEST, games=2, match_games=8).to_bytes())
    assert knowledge.report.kept == kept
    assert verdict in knowledge.report.verdict
    hints = knowledge.hints(HARVEST)
    assert bool(hints.heuristic) == ("value" in kept)
    assert bool(hints.playout_action) == bool(hints.action_priors) == ("policy" in kept)


def test_the_clock_ends_it(monkeypatch):
    ticks = iter(range(10**9))
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks) / 100)
    assert 0 < learn(HARVEST, seconds=3, match_games=0).report.games < 20
    assert "time ran out" in learn(HARVEST, seconds=0.015, match_games=0).report.warnings[0]


class Friendly(Harvest):
    def returns(self, state):
        return 0, 0


def test_games_that_all_end_in_draws_are_named():
    report = learn(Friendly(), games=10, match_games=2, match_budget=FEW).report
    assert report.warnings == (
        "every game ended in a draw, so only the heuristic was learned from",
    )
    assert report.verdict.endswith("too few games to show a gain.")


def test_games_that_never_end_are_cut_short(monkeypatch):
    monkeypatch.setattr(selfplay, "MAX_ACTIONS", 3)
    assert "no game came to an end" in learn(HARVEST, games=4, match_games=0).report.warnings[0]


def test_the_four_methods_are_enough():
    assert agreement(learn(Bare(), games=80, match_games=0)) > 0.8


def test_a_fault_in_the_game_is_named():
    class Broken(Harvest):
        def playout_action(self, state, rng):
            return "fly"

    with pytest.raises(ModelError, match="playout_action gave the illegal 'fly'"):
        learn(Broken(), games=2)


@pytest.mark.parametrize(
    "given",
    [{"seconds": -1}, {"games": 1.5}, {"workers": 0}, {"replays": "a.jsonl"}, {"executor": 2}],
)
def test_a_bad_argument_is_named(given):
    with pytest.raises(InvalidOptionError, match=next(iter(given))):
        learn(HARVEST, **given)


def test_a_small_lead_is_not_called_a_gain():
    report = Report(match=Score(10, 0.6, 0.3, 0.85))
    assert not report.gained
    assert "too few games" in report.verdict


def test_the_command_describes_learns_and_saves(cli, tmp_path):  # noqa: F811
    start = "learn learning.harvest:Harvest --workers 1"
    assert "farmers.side  owner" in cli(f"{start} --describe").out
    assert "--output FILE" in cli(start).err
    words = f"{start} --games 30 --iterations 4 --match-games 2 --output h.knowledge"
    done = cli(words)
    assert done.status == 0
    assert "The policy alone, against the built-in script" in done.out
    assert "Against the agent without knowledge it scored" in done.out
    assert Knowledge.load(tmp_path / "h.knowledge").report.games == 30
    assert "h.knowledge exists" in cli(words).err
    assert json.loads(cli(f"{words} --overwrite --json").out)["match"]["games"] == 2
    assert "needs a game with roster" in cli(f"{words} --overwrite --policy h.json").err
    stated = words.replace("Harvest", StatedHarvest.__name__)
    assert cli(f"{stated} --overwrite --policy h.json").status == 0
    assert json.loads((tmp_path / "h.json").read_text())["format"] == "tacticai-policy"


class Shouting(Harvest):
    def legal_actions(self, state):
        raise ValueError("\x1b[2J")


def test_the_command_prints_a_rules_escapes_as_text(cli):  # noqa: F811
    done = cli("learn training.test_learn:Shouting --describe")
    assert "\\x1b[2J" in done.err
    assert "\x1b" not in done.err
