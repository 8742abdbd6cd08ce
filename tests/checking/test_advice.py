"""What the checker says of a sound game. Speeds are given, so that no test rests on the clock."""

import random
from typing import NamedTuple

import attrs
import pytest

import tacticai
from benchmarks.games import with_hints
from tacticai.checking.advice import HeuristicSurvey, Survey, advise
from tacticai.checking.probe import Probe
from tacticai.checking.survey import RandomPlay, survey

SLOW = Survey(iterations=8, actions=60, length=120, playout_depth=1000)
SOUND = HeuristicSurvey(spread=0.2, calls=3.0)
SCRIPTED = {"heuristic": SOUND, "methods": frozenset({"playout_action"})}


@pytest.mark.parametrize(
    ("changes", "finding", "step"),
    [
        ({}, "about 8 iterations, for about 60 legal actions. That is too few", "write heuristic"),
        ({"iterations": 0.3}, "longer than 100 ms", "write heuristic"),
        ({"iterations": 5000}, "enough", "nothing is needed"),
        ({"iterations": 5000, "races": True, "heuristic": SOUND}, "tree", "write playout_action"),
        ({"heuristic": SOUND, "can_learn": True}, "few", "`tacticai learn`"),
        ({"races": True, "length": 3000}, "guess from the state's fields", "write heuristic"),
        ({"solved": True}, "solves", "nothing is needed"),
        ({"iterations": 5000, "length": 3000}, "playout_depth=1,000", "write heuristic"),
        ({"heuristic": SOUND}, "the search reaches it", "write playout_action"),
        ({"heuristic": attrs.evolve(SOUND, calls=0)}, "never calls it", "write playout_action"),
        ({"heuristic": attrs.evolve(SOUND, spread=0)}, "the same value", "mend heuristic"),
        (SCRIPTED | {"costliest": "apply", "costliest_share": 0.8}, "few", "apply_in_place"),
        (
            {"heuristic": SOUND, "iterations": 0.2, "costliest": "view", "costliest_share": 0.9},
            "longer than 100 ms",
            "speed up view",
        ),
        (SCRIPTED | {"costliest": "view", "costliest_share": 0.8}, "few", "speed up view"),
        (SCRIPTED | {"costliest": "apply", "costliest_share": 0.2}, "few", "write action_priors"),
    ],
)
def test_the_advice_ends_with_one_step(changes, finding, step):
    *findings, last = advise(attrs.evolve(SLOW, **changes))
    assert finding in " ".join(findings)
    assert last.startswith("Next: ")
    assert step in last


@pytest.mark.parametrize(("size", "has_only"), [(16, False), (16, True), (8, False)])
def test_a_large_battle_that_is_searched_whole_is_told_of_windows(size, has_only):
    game = with_hints("legion", "script", size=size)
    if not has_only:
        game.only = None
    probe = Probe(game)
    play = RandomPlay(probe, seed=1, games=1, seconds=60, max_moves=20)
    found, _ = survey(probe, play, play.positions[:1], seed=1)
    step = advise(attrs.evolve(found, iterations=8, heuristic=SOUND))[-1]
    assert step.startswith("Next: write only,") == (size == 16 and not has_only)


def test_methods_are_spelt_as_their_author_writes_them():
    advice = advise(attrs.evolve(SLOW, heuristic=SOUND), lambda it: it.title().replace("_", ""))
    assert advice[1].startswith("Heuristic tells")
    assert "write PlayoutAction" in advice[2]


class Rope(NamedTuple):
    lead: int = 0
    left: int = 40
    player: int = 0

    @property
    def is_terminal(self):
        return not self.left


class Tug(tacticai.ForwardModel):
    def __init__(self, score=None, length=40):
        self.length = length
        if score:
            self.heuristic = lambda state: (value := score(state), -value)

    def initial_state(self, rng):
        return Rope(left=self.length)

    def legal_actions(self, state):
        return [0, 1, 2]

    def apply(self, state, action, rng):
        return Rope(state.lead + (action, -action)[state.player], state.left - 1, 1 - state.player)

    def returns(self, state):
        return (result := (state.lead > 0) - (state.lead < 0)), -result


NOISE = random.Random(1)


@pytest.mark.parametrize(
    ("score", "verdict"),
    [
        (lambda it: it.lead / 50, "tells positions apart"),
        (lambda it: 0.3, "the same value"),
        (lambda it: it.lead * 1e-9, "is tiny"),
        (lambda it: -it.lead / 50, "looks reversed"),
        (lambda it: it.lead / 100 + NOISE.uniform(-0.5, 0.5), "calls for one position differ"),
        (lambda it: random.Random(str(it)).uniform(-1, 1), "one action changes it"),
        (lambda it: (it.lead, -it.lead)[it.player] / 50, "in the order of the players"),
    ],
)
def test_a_heuristic_is_judged_from_random_play(score, verdict):
    seen = RandomPlay(Probe(Tug(score)), 0, 30, 600, 100).heuristic(calls=1.0)
    assert verdict in advise(attrs.evolve(SLOW, heuristic=seen))[1]


def test_a_heuristic_that_only_scripted_play_moves_is_not_called_constant():
    game = Tug(lambda it: 0.5 * (it.lead > 30))
    assert RandomPlay(Probe(game), 0, 4, 600, 100).heuristic(calls=1.0).spread == 0
    game.playout_action = lambda state, rng: (2, 0)[state.player]
    assert RandomPlay(Probe(game), 0, 4, 600, 100).heuristic(calls=1.0).spread > 0


def test_the_report_of_a_long_game_with_no_heuristic_ends_by_asking_for_one(caplog):
    report = tacticai.check_game(Tug(length=1200), games=1)
    assert report.ok
    assert "lasts about 1,200 actions" in report.advice[1]
    assert str(report).count("\n    def roster(self, state):") == 1  # It has no units to guess.
    assert "roster" not in caplog.text
    assert str(report).split("\n\n")[-1].startswith("Next: write heuristic")
