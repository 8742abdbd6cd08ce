"""How a large game with a heuristic and no script is played out."""

import random
import time
from dataclasses import replace
from typing import NamedTuple

import pytest

from benchmarks.games import with_hints
from tacticai import Budget, ForwardModel, ModelError, make_agent
from tacticai.learning.survey import derive_features
from tacticai.search.playouts import stand_ins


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
    game = with_hints("warband", tier, units=False)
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


def test_no_clock_is_read(monkeypatch):
    for clock in ("perf_counter", "monotonic", "time"):
        monkeypatch.setattr(time, clock, None)
    assert stand_ins.forward(Yard()) is not None


class Soldier(NamedTuple):
    owner: int
    x: int
    y: int
    hp: int = 2


class Scene(NamedTuple):
    units: tuple
    step: int = 0
    player: int = 0

    @property
    def is_terminal(self):
        return self.step >= 200 or len({it.owner % 2 for it in self.units if it.hp}) < 2


class Yard(ForwardModel):
    """Even players are a team, and odd ones. A step into anyone is a blow."""

    def __init__(self, starts=((0, 3, 5), (1, 5, 5)), walls=()):
        self._start, self._walls = Scene(tuple(Soldier(*it) for it in starts)), set(walls)
        self.num_players = 1 + max(it[0] for it in starts)

    def initial_state(self, rng):
        return self._start

    def legal_actions(self, state):
        mine = [(n, it) for n, it in enumerate(state.units) if it.owner == state.player and it.hp]
        steps = ((0, 1), (1, 0), (0, -1), (-1, 0))
        moves = [(n, (it.x + dx, it.y + dy)) for n, it in mine[:3] for dx, dy in steps]
        return [(-1, None)] * 5 + [
            (n, to)
            for n, to in moves
            if to not in self._walls and 0 <= to[0] < 9 and 0 <= to[1] < 6
        ]

    def apply(self, state, action, rng):
        (n, to), units = action, list(state.units)
        hit = [at for at, it in enumerate(units) if (it.x, it.y) == to and it.hp]
        if hit:
            units[hit[0]] = units[hit[0]]._replace(hp=units[hit[0]].hp - 1)
        elif to:
            units[n] = units[n]._replace(x=to[0], y=to[1])
        return Scene(tuple(units), state.step + 1, (state.player + 1) % self.num_players)

    def returns(self, state):
        lead = sum(it.hp * (-1) ** it.owner for it in state.units)
        return [((lead > 0) - (lead < 0)) * (-1) ** it for it in range(self.num_players)]


def favourite(game, state):
    actions = game.legal_actions(state)
    priors = stand_ins.forward(game).priors(state, actions)
    return actions[priors.index(max(priors))]


@pytest.mark.parametrize("has_map", [True, False])
def test_a_unit_walks_round_a_wall(has_map):
    game = Yard(walls=[(4, y) for y in range(1, 6)])
    if has_map:
        game.rows = ["." * 9] + ["....#...."] * 5
    assert favourite(game, game.initial_state(None)) == (0, (3, 4))


def test_an_ally_is_counted_as_a_friend_and_never_attacked():
    game = Yard([(0, 0, 0), (2, 1, 0), (1, 7, 5), (3, 8, 5)])
    start = game.initial_state(None)
    assert favourite(game, start) == (0, (0, 1))
    values = stand_ins.material_count(game)(game.apply(start, (0, (1, 0)), None))
    assert values[0] == values[2] < 0 < values[1]


def test_material_is_counted_in_an_army_of_any_size_after_a_bounded_survey():
    class Counted(Yard):
        applied = 0

        def apply(self, *arguments):
            self.applied += 1
            return super().apply(*arguments)

    game = Counted([(n % 2, 8 * (n % 2), n // 2) for n in range(1200)])
    start = game.initial_state(None)
    assert stand_ins.material_count(game)(start._replace(units=start.units[:-1]))[0] > 0
    assert game.applied < 150


class Scars(NamedTuple):
    wounds: tuple = (0, 0)
    step: int = 0
    player: int = 0

    @property
    def is_terminal(self):
        return self.step >= 60


def test_material_is_counted_the_other_way_where_less_is_better():
    class Brawl(Market):
        heuristic = None

        def initial_state(self, rng):
            return Scars()

        def apply(self, state, action, rng):
            wounds = list(state.wounds)
            wounds[action[1] % 2] += action[1] // 10
            return Scars(tuple(wounds), state.step + 1, 1 - state.player)

        def returns(self, state):
            return (1, -1) if state.wounds[0] < state.wounds[1] else (-1, 1)

    first, second = stand_ins.material_count(Brawl())(Scars((3, 9)))
    assert first > 0 > second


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
