"""What a playtest says of games whose truth is known."""

import enum
import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pytest

import tacticai
from arena.entrants import Auction, Bids, Duel, Faulty, Field, Fixed, Heap
from tacticai.arena import AgentSpec
from tacticai.playtesting import figures, summary
from tacticai.playtesting.playtest import playtest as run
from tacticai.playtesting.verbs import Ban, verb_reader


def playtest(game, **settings):
    return run(game, **{"agents": ["random"], **settings})


def by_name(usages):
    return {usage.name: usage for usage in usages}


class Coin(Auction):
    """The first seat wins by luck alone."""

    def __init__(self, chance):
        self.chance = chance

    def returns(self, state):
        return (1, -1) if state.luck < self.chance else (-1, 1)


class Toss(Auction):
    """A coin picks who moves, and that player wins."""

    def initial_state(self, rng):
        return Bids(0, player=rng.randrange(2))

    def apply(self, state, action, rng):
        return state._replace(is_terminal=True)

    def returns(self, state):
        return (1, -1) if state.player == 0 else (-1, 1)


class Brawler(tacticai.PolicyAgent):
    """Hits as often as its difficulty says, with whichever unit it may."""

    def __init__(self, game, *, seed=None, difficulty=1.0, allow=lambda state, action: True):
        super().__init__(game, seed=seed)
        self.difficulty, self.allow = difficulty, allow

    def choose(self, state, actions):
        allowed = [action for action in actions if self.allow(state, action)] or actions
        hits = [action for action in allowed if action[0] == "hit"]
        return self.rng.choice(hits) if hits and self.rng.random() < self.difficulty else allowed[0]


def test_a_seat_that_scores_65_percent_is_found_within_200_games():
    report = playtest(Coin(0.65), games=200, seed=1)
    first, second = report.seats
    assert 0.5 < first.low < 0.65 < first.high
    assert second.score == pytest.approx(1 - first.score)
    assert [line.split(":")[0] for line in report.findings] == ["Player 0 is favoured"]
    assert playtest(Coin(0.5), seed=1).findings == ("No seat is favoured beyond noise.",)


@pytest.mark.parametrize("games", [10, 50, 200])
def test_the_exact_chances_of_a_finding(games):
    def chance(truth, holds):
        return sum(
            math.comb(games, wins) * truth**wins * (1 - truth) ** (games - wins)
            for wins in range(games + 1)
            if holds(np.arange(games) < wins)
        )

    def is_flagged(won):
        return figures.p_of_no_lead(won - 0.5) < figures.RISK

    def excludes_a_half(won):
        return not summary.score_of(won).low <= 0.5 <= summary.score_of(won).high

    assert chance(0.5, is_flagged) <= 0.05
    assert chance(0.5, excludes_a_half) <= 0.05
    assert games < 200 or chance(0.65, is_flagged) > 0.98


def test_the_first_mover_is_told_from_the_first_seat():
    report = playtest(Toss, games=60)
    assert (report.first_mover.score, report.seats[0].uneven) == (1, False)
    assert report.findings[0].startswith("The first mover is favoured")


@pytest.mark.parametrize("players", [1, 3])
def test_agents_stay_in_their_seats(players):
    agents = [AgentSpec(Fixed, {"bid": bid}) for bid in (2, 1, 0)[:players]]
    report = playtest(Auction(players), agents=agents, games=20)
    assert [seat.score for seat in report.seats] == [1, 0, 0][:players]
    assert [seat.uneven for seat in report.seats] == [players > 1] * players
    assert (report.draws.mean, report.moves.mean) == (0, players)
    assert "only 1 of the games differ" in report.warnings[0]


def test_units_and_verbs_are_counted_though_ids_do_not_last():
    report = playtest(Duel(spell=12), agents=[Brawler], games=60)
    kinds, verbs = by_name(report.kinds), by_name(report.verbs)
    assert (verbs["hit"].offered.mean, verbs["hit"].chosen.mean) == (1, 1)
    assert "Offered, but never chosen: rest." in report.findings
    assert kinds["mage"].damage.low > 2 * kinds["page"].damage.high
    dealt = 2 * report.games * sum(kind.damage.mean for kind in report.kinds)
    assert dealt == pytest.approx(verbs["hit"].damage.mean * sum(report.lengths))
    lost = 2 * report.games * sum(1 - kind.survival.mean for kind in report.kinds)
    assert 2 * report.games <= lost == pytest.approx(sum(count for *_, count in report.falls))
    assert kinds["mage"].winning.mean > 0.5
    assert [[spot[:2] for spot in spots] for spots in report.stands] == [
        [(0, 0), (0, 1)],
        [(3, 0), (3, 1)],
    ]


def test_a_change_of_the_rules_is_told_from_noise():
    earlier = playtest(Duel(spell=4), games=60, seed=1)
    same = playtest(Duel(spell=4), games=60, seed=2, against=earlier)
    assert "Nothing has moved beyond noise since the earlier playtest." in same.findings
    changed = playtest(Duel(spell=7), games=60, seed=2, against=earlier)
    moved = {change.name for change in changed.changes if change.moved}
    assert {"moves a game", "verb hit: damage"} <= moved
    assert not {"score of player 0", "verb hit: offered"} & moved
    other = playtest(Duel(), agents=[Brawler], games=5, against=earlier)
    assert any("had other agents" in warning for warning in other.warnings)


def test_the_worth_of_a_unit_or_verb_is_what_its_ban_costs():
    report = playtest(Duel(spell=12), agents=[Brawler], games=60, forbid=["all"], seat=1)
    worth = {(it.what, it.name, it.seat): it for it in report.worth}
    assert {key for key, it in worth.items() if it.matters and it.loss.low > 0} == {
        ("unit", "mage", 1),
        ("verb", "hit", 1),
    }
    assert worth["verb", "hit", 1].loss.mean == pytest.approx(report.seats[1].score)
    assert worth["verb", "rest", 1].loss.mean == 0
    assert not any(it.breaches for it in report.worth)


def test_the_search_keeps_a_ban_and_plays_at_a_difficulty():
    report = run(
        Duel(spell=12),
        games=12,
        budget=tacticai.Budget(iterations=12),
        forbid=["hit"],
        difficulties=[0.0],
        seat=0,
    )
    (worth,), (level,) = report.worth, report.levels
    assert worth.breaches == 0 < worth.loss.mean
    assert level.score.mean <= report.seats[0].score


def test_a_ban_that_cannot_be_kept_is_counted():
    class NoRest(Duel):
        def legal_actions(self, state):
            return super().legal_actions(state)[1:]

    report = playtest(NoRest(), agents=[Brawler], games=5, forbid=["hit"])
    assert [(it.seat, it.loss.mean, it.breaches > 3) for it in report.worth] == [
        (0, 0, True),
        (1, 0, True),
    ]


def test_a_forbidden_unit_that_must_act_walks_and_does_not_attack():
    class Restless(Duel):
        def intent(self, state, action):
            return action[0], action[1], (9, 9), action[2]

    game = Restless()
    state = Field(((0, (0, 0), "mage", 5), (1, (3, 0), "mage", 5)))
    allow = Ban("unit", "mage").allow(game)
    assert [it for it in game.legal_actions(state) if allow(state, it)] == [("rest", 0, None)]


def test_a_seat_is_tried_at_each_difficulty():
    report = playtest(Duel, agents=[Brawler], games=40, difficulties=[0.1, 1.0], seat=1)
    easy, hard = report.levels
    assert easy.score.high < hard.score.low
    assert hard.score.mean == report.seats[1].score


def test_a_playtest_resumes_and_may_be_given_more_to_find(tmp_path):
    settings, seen = {"agents": [Brawler], "games": 8, "seat": 0}, []
    with pytest.raises(tacticai.InvalidOptionError, match="did you mean 'mage'"):
        playtest(Duel(), forbid=["mgae"], resume=tmp_path / "r", **settings)
    settings["forbid"] = ["mage"]
    report = playtest(
        Duel(), resume=tmp_path / "r", progress=lambda *at: seen.append(at), **settings
    )
    assert seen == [(8, 8), *((done, 24) for done in range(8, 25))]
    with ThreadPoolExecutor(2) as threads:
        assert playtest(Duel(), executor=threads, **settings) == report
    with pytest.raises(tacticai.InvalidFileError, match="before a change"):
        playtest(Duel(spell=5), resume=tmp_path / "r", **settings)


def test_no_game_is_played_twice():
    seen = []
    playtest(
        Duel, agents=[Brawler], games=2, difficulties=[0.5], progress=lambda *at: seen.append(at)
    )
    assert seen == [(0, 2), (1, 2), (2, 2), (2, 4), (3, 4), (4, 4)]


def test_the_replays_are_of_a_usual_and_an_unusual_length():
    report = playtest(Duel, games=30)
    typical, extreme = (len(replay.choices) for replay in report.replays)
    assert np.quantile(report.lengths, 0.25) <= typical <= np.quantile(report.lengths, 0.75)
    assert extreme in (min(report.lengths), max(report.lengths))


def test_a_game_that_does_not_follow_its_seed_is_not_replayed():
    class Drifting(Auction):
        counter = itertools.count()

        def returns(self, state):
            return 1 / (2 + next(self.counter)), 0

    report = playtest(Drifting(), games=5)
    assert not report.replays
    assert "could not be replayed" in report.warnings[-1]


def test_a_game_without_a_roster_gets_what_can_be_had():
    report = playtest(Heap, games=10)
    assert (report.kinds, report.verbs, report.stands, report.board) == ((), (), ((), ()), None)
    assert len(report.replays) == 2


class Verb(enum.Enum):
    OPEN_DOOR = 1


class Shoot(NamedTuple):
    target: str


class Order(NamedTuple):
    unit: str
    verb: Verb


@pytest.mark.parametrize(
    ("action", "verb"),
    [
        ("move a1", "move"),
        ((3, "heal"), "heal"),
        (Shoot("orc"), "Shoot"),
        (Order("ann", Verb.OPEN_DOOR), "open door"),
        ({"type": "pass"}, "pass"),
        (4, "4"),
        ((1, 2), "act"),
    ],
)
def test_without_intent_a_verb_is_read_from_the_action(action, verb):
    assert verb_reader(Auction())(None, action) == verb


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"agents": ["random"] * 3}, "one for each of the 2, not 3"),
        ({"agents": [Faulty]}, "too many games were forfeited, first by player 0: decide raised"),
        ({"games": 10**6}, "games must be a whole number from 1 to 10000"),
        ({"seat": 2}, "seat must be"),
        ({"forbid": "hit"}, "forbid must be a list"),
        ({"forbid": ["1"]}, "allow"),
        ({"difficulties": ["easy"]}, "difficulty"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(tacticai.TacticAIError, match=message):
        playtest(Auction, **settings)
