"""Calibration, the audit of shaping, and training data."""

import attrs
import pytest

import tacticai
from hex_duel.coarse import AbstractedDuel
from tacticai import Budget, InvalidOptionError
from tacticai.arena import (
    audit_shaping,
    calibrate,
    calibrating,
    read_replay,
    run_arena,
    training_examples,
)
from tic_tac_toe import TicTacToe


@pytest.fixture(scope="module")
def skirmish():
    return tacticai.load_game("skirmish")


@pytest.fixture(scope="module")
def replays(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replays")
    run_arena("skirmish", ["script", "script"], runs=60, rounds=1, workers=1, record=folder)
    return [read_replay(path) for path in sorted(folder.iterdir())]


def test_a_fit_repeats_under_a_seed_and_is_judged_on_other_battles(skirmish):
    first, second = (calibrate(skirmish, seed=3, battles=120, repeats=9) for _ in range(2))
    assert (first.calibration, first.predictors) == (second.calibration, second.predictors)
    assert (first.fitted, first.held_out) == (60, pytest.approx(60, abs=5))
    assert first.held_out_accuracy > 0.6
    assert sum(count for _, _, count in first.reliability) == 2 * first.held_out
    tacticai.MCTS(skirmish, evaluator="abstract", calibration=first.calibration)


def test_a_fit_to_replays(skirmish, replays):
    report = calibrate(skirmish, replays=replays)
    assert report.fitted > 40 < report.held_out
    assert 0 < report.predictors["calibrated"].brier < 0.4


def test_a_plain_game_can_be_calibrated():
    report = calibrate(AbstractedDuel(), battles=40, repeats=1)
    assert set(report.calibration.weights) == {"soldier"}


def test_an_abstraction_that_is_no_better_is_warned_of(skirmish, monkeypatch):
    def blind(campaign, *_):
        campaign.kernel.data["army_odds"] = campaign.kernel.data["score_odds"] = 0.0
        campaign.kernel.data["guess_odds"] = 0.0
        campaign.kernel.data["win_odds"] = campaign.kernel.data["strength_odds"] = 0.0

    monkeypatch.setattr(calibrating, "fit", blind)
    assert "more units" in calibrate(skirmish, battles=100, repeats=5).warnings[0]


def test_too_few_battles_and_one_sided_ones(skirmish, replays):
    with pytest.raises(InvalidOptionError, match="a fit needs 40"):
        calibrate(skirmish, replays=replays[:3])
    with pytest.raises(InvalidOptionError, match="one-sided"):
        calibrate(skirmish, replays=[it for it in replays if it.outcome.returns[0] == 1])


def test_the_audit_flags_a_term_that_rises_without_wins(skirmish, replays):
    results = {
        skirmish.decode_state(move.state): replay.outcome.returns
        for replay in replays
        for move in replay.moves[12:]
    }
    terms = {
        "prophetic": lambda state: results.get(state, (0, 0)),
        "misleading": lambda state: results.get(state, (0, 0))[::-1],
        "the clock": lambda state: [1 - state.turns_left / 100] * 2,
        "still": lambda state: (0.5, 0.5),
    }
    assert [it.flagged for it in audit_shaping(skirmish, replays, terms)] == [
        False,
        True,
        True,
        False,
    ]
    with pytest.raises(InvalidOptionError, match="needs 20 finished games"):
        audit_shaping(skirmish, replays[:5])


def test_replays_of_another_scenario_are_refused(replays):
    with pytest.raises(tacticai.InvalidFileError, match="other rules or options"):
        calibrate(tacticai.load_game("skirmish", scenario="breach"), replays=replays)


def test_training_examples_hold_visits_and_outcomes(tmp_path):
    game, budget = TicTacToe(), Budget(iterations=50)
    run_arena(
        TicTacToe, ["mcts", "random"], runs=1, rounds=1, budget=budget, workers=1, record=tmp_path
    )
    replay = read_replay(next(tmp_path.iterdir()))
    examples = list(training_examples(game, [replay, attrs.evolve(replay, outcome=None)]))
    assert len(examples) == replay.outcome.moves
    assert sum(examples[0].visits.values()) == 50
    assert examples[1].visits == {examples[1].action: 1}
    for example in examples:
        assert set(example.visits) <= set(game.legal_actions(example.state))
        assert example.returns == replay.outcome.returns
