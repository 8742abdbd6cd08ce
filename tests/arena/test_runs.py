"""What the arena asks of agents, and how it deals with their faults."""

import functools
import math
import sys
from collections import Counter, defaultdict

import numpy as np
import pytest

import tacticai
from arena.entrants import Auction, BrokenRules, Endless, Faulty, Fixed, Learner, Spy
from tacticai import Budget
from tacticai.arena import AgentSpec, GameSpec, run_arena

play = functools.partial(run_arena, workers=1)


def bidder(bid):
    return AgentSpec(Fixed, {"bid": bid}, name=f"bids {bid}")


def spy_on(opponents, own_budget=None, **settings):
    """The calls made to each Spy that played, in order."""
    calls = defaultdict(list)
    spy = AgentSpec(Spy, {"log": lambda agent, *call: calls[agent].append(call)}, budget=own_budget)
    play(Auction, [spy, *opponents], **settings)
    return [log for log in calls.values() if len(log) > 2]


def arguments_of(method, log):
    return [argument for name, argument in log if name == method]


def test_a_run_keeps_its_agents_and_shows_them_every_move():
    first, second = spy_on(["random"], runs=2, rounds=2)
    as_first = ["new_game", "decide", "observe", "observe"]
    as_second = ["new_game", "observe", "decide", "observe"]
    assert [name for name, _ in first] == ["built", *as_first, *as_second, "close"]
    assert [name for name, _ in second] == ["built", *as_second, *as_first, "close"]
    assert arguments_of("new_game", first) == [0, 1]
    assert [state.is_terminal for state in arguments_of("observe", first)] == [False, True] * 2


def test_both_seats_and_all_opponents_meet_the_same_dice():
    logs = spy_on(["random", bidder(1)], runs=2, rounds=4)
    luck = [[state.luck for state, _ in arguments_of("decide", log)] for log in logs]
    assert luck[0] == luck[1]
    assert luck[0][0] == luck[0][1] != luck[0][2] == luck[0][3]
    assert not set(luck[0]) & set(luck[2])
    seeds = [arguments_of("built", log)[0] for log in logs]
    assert seeds[0] == seeds[1] != seeds[2] == seeds[3]


@pytest.mark.parametrize("own", [None, Budget(seconds=0.5)])
def test_an_agents_own_budget_replaces_the_common_one(own):
    (log,) = spy_on(["random"], own, runs=1, budget=Budget(iterations=7))
    assert {budget for _, budget in arguments_of("decide", log)} == {own or Budget(iterations=7)}


def test_the_seed_decides_the_games():
    def games(seed):
        return play(Auction, ["random", "random"], seed=seed).games

    assert games(1) == games(1) != games(2)


def test_the_game_is_not_rebuilt_for_each_run():
    built = []
    play(lambda: built.append(Auction()) or built[-1], ["random", "random"], runs=30)
    assert len(built) == 2  # One to check the settings, and one to play on.


def test_scores_show_a_learner_improving_and_starting_afresh_each_run():
    results = play(Auction, [Learner, bidder(1)], runs=3, rounds=6)
    assert results.scores("Learner").tolist() == [[0, 0, 0.5, 0.5, 1, 1]] * 3
    standing = results.standing("Learner")
    assert (standing.games, standing.wins, standing.draws, standing.losses) == (18, 6, 6, 6)


def test_every_pair_meets():
    results = play(Auction, [bidder(0), bidder(1), bidder(2)], runs=4)
    assert len(results.games) == 3 * 4 * 2
    assert np.all(results.scores("bids 1") == 0.5)
    assert np.all(results.scores("bids 1", against="bids 0") == 1)
    assert results.standing("bids 1", against="bids 2").losses == 8
    ratings = results.elo()
    assert ratings["bids 2"] == pytest.approx(-ratings["bids 0"])
    assert ratings["bids 2"] > 100


@pytest.mark.parametrize(("runs", "rounds"), [(1, 3), (3, 1), (3, 2)])
def test_three_players_sit_equally_often_in_each_seat(runs, rounds):
    game = GameSpec(Auction, {"players": 3})
    results = play(game, [bidder(0), bidder(2), bidder(2)], runs=runs, rounds=rounds)
    sittings = Counter(place for game in results.games for place in enumerate(game.seats))
    assert list(sittings.values()) == [runs * rounds // 3] * 9
    assert [results.scores(name).mean() for name in results.agents] == [0, 1, 1]


@pytest.mark.parametrize("players", [3, 4, 5])
def test_agents_sit_in_every_order_equally_often(players):
    orders = math.factorial(players - 1)
    game = GameSpec(Auction, {"players": players})
    results = play(game, ["random"] * players, runs=2 * orders)
    seatings = Counter(game.seats for game in results.games)
    assert list(seatings.values()) == [2] * (orders * players)


def test_at_a_large_table_everyone_becomes_a_neighbour():
    results = play(GameSpec(Auction, {"players": 7}), ["random"] * 7, runs=20)
    assert len({game.seats[:2] for game in results.games}) >= 40


def test_agents_of_a_solo_game_are_compared_on_the_same_dice():
    results = play(GameSpec(Auction, {"players": 1}), [bidder(1), bidder(2)], runs=8)
    assert results.standing("bids 1").draws == results.standing("bids 2").wins == 8
    test = results.compare("bids 2", "bids 1")
    assert (test.difference.mean, test.p_value) == (0.5, 2**-7)
    assert results.elo()["bids 2"] > 0


def test_agents_are_named_by_their_options_and_copies_are_numbered():
    agents = ["random", "random", AgentSpec(Fixed, {"bid": 1}), "arena.entrants:Learner"]
    names = play("arena.entrants:Auction", agents, runs=1).agents
    assert names == ("random", "random #2", "Fixed:bid=1", "arena.entrants:Learner")


def test_progress_counts_games():
    seen = []
    play(Auction, ["random", "random"], runs=2, rounds=3, progress=lambda *at: seen.append(at))
    assert seen == [(0, 6), (3, 6), (6, 6)]


class Exits(Fixed):
    def choose(self, state, actions):
        sys.exit("goodbye")


class GivesBareAction(Fixed):
    def decide(self, state, budget):
        return 2


@pytest.mark.parametrize(
    ("agent", "options", "reason"),
    [
        (Faulty, {"method": "new_game"}, "new_game raised RuntimeError: out of ideas"),
        (Faulty, {"method": "decide"}, "decide raised RuntimeError: out of ideas (entrants.py, l"),
        (Faulty, {"method": "observe"}, "observe raised RuntimeError: out of ideas"),
        (Exits, {}, "decide raised SystemExit: goodbye"),
        (Fixed, {"bid": 3}, "played the illegal action 3"),
        (Fixed, {"bid": None}, "played the illegal action None"),
        (Fixed, {"bid": np.array([1, 2])}, "played the illegal action array"),
        (GivesBareAction, {}, "decide gave 2, which is not a Decision"),
    ],
)
def test_a_faulty_agent_forfeits_and_the_arena_goes_on(agent, options, reason):
    results = play(Auction, [AgentSpec(agent, options, name="faulty"), bidder(0)], runs=2)
    assert results.standing("faulty").forfeits == results.standing("faulty").losses == 4
    assert (results.standing("bids 0").wins, results.standing("bids 0").forfeits) == (4, 0)
    for game in results.games:
        assert game.seats[game.outcome.forfeit.player] == 0
        assert game.outcome.forfeit.reason.startswith(reason)


def test_an_agent_sees_the_move_at_which_its_opponent_raises():
    (log,) = spy_on([AgentSpec(Faulty, {"method": "observe"})], runs=1, rounds=2)
    assert len(arguments_of("observe", log)) == 2


def test_an_action_equal_to_a_legal_one_reaches_the_rules_as_that_one():
    (log,) = spy_on([bidder(2.0)], runs=1, rounds=1)
    assert repr(arguments_of("observe", log)[-1].bids) == "(1, 2)"


def test_a_fault_in_close_is_reported_and_costs_no_game():
    results = play(Auction, [AgentSpec(Faulty, {"method": "close"}, name="x"), bidder(0)], runs=1)
    assert results.standing("x").wins == 2
    (warning,) = results.warnings
    assert warning.startswith("x, run 0: close raised RuntimeError")


def test_an_endless_game_is_called_a_draw():
    results = play(Endless, ["random", "random"], runs=1, max_moves=30)
    assert {(game.outcome.moves, game.outcome.cut_off) for game in results.games} == {(30, True)}
    assert results.standing("random").draws == 2


def test_a_fault_in_the_rules_is_no_agents_forfeit():
    with pytest.raises(tacticai.ModelError, match=r"BrokenRules raised KeyError.*dice seed \d+"):
        play(BrokenRules, ["random", "random"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"game": "minixcon"}, "did you mean 'minixcom'"),
        ({"game": Auction()}, "by its name or its class"),
        ({"game": dict}, "cannot build the game"),
        ({"game": GameSpec(Auction, {"player": 3})}, "did you mean 'players'"),
        ({"agents": ["randon", "random"]}, "did you mean 'random'"),
        ({"agents": ["random", "arena.entrants:Nobody"]}, "cannot import the agent"),
        ({"agents": ["random", AgentSpec(Fixed, {"bit": 1})]}, "did you mean 'bid'"),
        ({"agents": ["random", Spy]}, "cannot build the agent.*'log'"),
        ({"agents": ["random", lambda game, seed: 3]}, "must give a tacticai.Agent, not 3"),
        ({"agents": ["random"]}, "at least 2 agents"),
        ({"agents": "random"}, "agents must be a list"),
        ({"agents": ["random"] * 65}, "from 1 to 64"),
        ({"runs": 0}, "runs must be"),
        ({"rounds": 1.5}, "rounds must be"),
        ({"runs": 10**6, "rounds": 10**6}, "the limit is 1,000,000"),
        ({"seed": "one"}, "seed must be"),
        ({"workers": 0}, "workers must be"),
        ({"executor": 2}, "must be a concurrent.futures.Executor"),
        ({"budget": 100}, "needs a Budget"),
        ({"budget": Budget(stop=tacticai.StopSignal())}, "stop signal"),
        ({"game": lambda: Auction(), "workers": 2}, "top level of a module, or pass workers=1"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(tacticai.TacticAIError, match=message):
        play(**{"game": Auction, "agents": ["random", "random"], **settings})


def test_an_agent_cannot_fix_its_seed_since_all_runs_would_be_one():
    with pytest.raises(tacticai.InvalidOptionError, match="seed of the match"):
        AgentSpec("random", {"seed": 1})


def test_a_profile_is_refused_since_it_would_tie_the_runs_together(tmp_path):
    profile = tacticai.ProfileStore(tmp_path / "profiles.db").profile("rb1")
    with pytest.raises(tacticai.InvalidOptionError, match="an arena takes no profiles"):
        play("minixcom", [AgentSpec("mcts-td", {"profile": profile}), "rb1"])
    assert not list(tmp_path.iterdir())


def test_options_that_contain_themselves_are_refused():
    options = {"bid": []}
    options["bid"].append(options["bid"])
    with pytest.raises(tacticai.InvalidOptionError, match="nested more than 16 deep"):
        play(Auction, ["random", AgentSpec(Fixed, options)])


def test_results_suggest_the_nearest_agent():
    results = play(Auction, ["random", Learner], runs=1)
    with pytest.raises(tacticai.UnknownAgentError, match="did you mean 'random'"):
        results.scores("randm")
    with pytest.raises(tacticai.InvalidValueError, match="against itself"):
        results.compare("random", "random")
