"""How a large game with a heuristic and no script is played out."""

import random
from dataclasses import replace
from typing import NamedTuple

import pytest

from benchmarks.games import with_hints
from tacticai import Budget, ForwardModel, ModelError, make_agent
from tacticai.learning.survey import derive_features
from tacticai.search.fitting import stand_ins


@pytest.fixture(scope="module")
def warband():
    return with_hints("warband", "score")


def test_units_advance_while_the_enemy_is_too_far_for_the_heuristic_to_show_it(warband):
    start = warband.initial_state(random.Random(0))
    knight, foe = start.heroes[0], start.heroes[5]
    state = replace(start, heroes=(replace(knight, pos=(3, 3)), foe), player=0)
    for seed in range(6):
        action = make_agent("mcts", warband, seed=seed).decide(state, Budget(iterations=1)).action
        assert warband.walk[action.dest][foe.pos] < warband.walk[3, 3][foe.pos]


class Roster:
    """Heroes in a container of a kind that no game from the initial state has."""

    def __init__(self, heroes):
        self.heroes = heroes

    def __iter__(self):
        return iter(self.heroes)


@pytest.mark.parametrize("tier", ["score", "rules"])
def test_a_state_unlike_any_that_was_surveyed_is_still_played(tier):
    game = with_hints("warband", tier)
    start = game.initial_state(random.Random(0))
    state = replace(start, heroes=Roster(start.heroes))
    with pytest.raises(ModelError, match="cannot read heroes"):
        derive_features(game).flatten(state)
    decision = make_agent("mcts", game, seed=1).decide(state, Budget(iterations=20))
    assert decision.iterations == 20
    assert decision.action in game.legal_actions(state)


class Purse(NamedTuple):
    lead: float = 0.0
    step: int = 0
    ledger: object = ()

    @property
    def player(self):
        return self.step // 12 % 2

    @property
    def is_terminal(self):
        return self.step >= 2000


class Market(ForwardModel):
    """Nothing walks, and a trade changes nothing."""

    applied = 0

    def __init__(self, ledger=()):
        self.ledger = ledger

    def initial_state(self, rng):
        return Purse(ledger=self.ledger)

    def legal_actions(self, state):
        return [("trade", number) for number in range(50)]

    def apply(self, state, action, rng):
        self.applied += 1
        return state._replace(step=state.step + 1)

    def returns(self, state):
        return 0, 0

    def heuristic(self, state):
        return state.lead, -state.lead


def test_a_game_in_which_nothing_walks_gets_no_forward_policy(warband):
    assert stand_ins.forward(Market()) is None
    assert stand_ins.forward(warband) is not None


def test_a_game_with_a_heuristic_and_a_huge_state_is_not_surveyed():
    light, heavy = Market(), Market([[0] * 100 for _ in range(100)])
    for game in (light, heavy):
        make_agent("mcts", game)
    assert heavy.applied < 25 < light.applied


@pytest.mark.parametrize(
    ("first", "later", "least", "most"), [(0.5, 0, 26, 10_000), (0.01, 0.01, 19, 19), (2, 2, 1, 1)]
)
def test_slow_steps_keep_a_game_from_the_survey_and_one_pause_does_not(
    monkeypatch, first, later, least, most
):
    game = Market()
    monkeypatch.setattr(
        stand_ins, "perf_counter", lambda: game.applied and first + later * (game.applied - 1)
    )
    make_agent("mcts", game)
    assert least <= game.applied <= most


def test_actions_that_never_gain_are_applied_once_a_step():
    game = Market()
    agent = make_agent("mcts", game, seed=1, playout_turns=3)
    agent.decide(Purse(), Budget(iterations=10))
    game.applied = 0
    steps = 36 * agent.decide(Purse(), Budget(iterations=50)).iterations
    assert steps < game.applied < 1.4 * steps


def test_a_playout_does_not_keep_the_luck_of_its_tries():
    class Casino(Market):
        def apply(self, state, action, rng):
            won = rng.choice((-0.01, 0.01)) * (state.player == 0)
            return state._replace(lead=state.lead + won, step=state.step + 1)

    agent = make_agent("mcts", Casino(), seed=1, playout_turns=3)
    values = [agent.decide(Purse(), Budget(iterations=12)).value for _ in range(20)]
    assert abs(sum(values) / len(values)) < 0.04  # Keeping the best of three would give 0.13.
