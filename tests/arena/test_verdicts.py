"""Nobody wins by a bug in the rules, by taking more time, or by seeing a secret."""

import functools
import types

import pytest

import tacticai
from arena.entrants import Auction, Fixed, Secrets
from tacticai import Budget
from tacticai.arena import AgentSpec, match, run_arena
from tacticai.arena.match import Outcome

play = functools.partial(run_arena, workers=1)


class RareBug(Auction):
    def apply(self, state, action, rng):
        if action not in range(3):
            raise tacticai.InvalidActionError("no such bid")
        return super().apply(state, {0: 0, 2: 2}[action], rng)


class LooksAhead(Fixed):
    def choose(self, state, actions):
        self.game.apply(state, self.bid, self.rng)
        return 2


@pytest.mark.parametrize("agent", ["mcts", AgentSpec(LooksAhead, {"bid": 1})])
def test_a_bug_that_only_a_search_reaches_stops_the_arena(agent):
    with pytest.raises(tacticai.ModelError, match=r"RareBug .*KeyError.*dice seed \d+"):
        play(RareBug, [agent, Fixed], budget=Budget(iterations=20))


def test_an_agent_that_the_rules_refuse_is_itself_at_fault():
    results = play(RareBug, [AgentSpec(LooksAhead, {"bid": 7}, name="x"), Fixed], runs=1)
    assert results.standing("x").forfeits == 2


def test_a_fault_after_the_last_move_leaves_the_result():
    class Sore(Fixed):
        def observe(self, before, action, after):
            if after.is_terminal:
                raise ValueError

    results = play(Auction, [Sore, AgentSpec(Fixed, {"bid": 0})], runs=1)
    assert results.standing("Sore").wins == len(results.warnings) == 2


@pytest.mark.parametrize(
    ("returns", "result"),
    [((-1, -1), "loss"), ((1, 1, 1), "win"), ((0.5, 0.5), "draw"), ((-1 / 3,) * 3, "draw")],
)
def test_all_may_lose_or_win_together(returns, result):
    assert {Outcome(returns, 1).result(seat) for seat in range(len(returns))} == {result}


@pytest.fixture
def taking(monkeypatch):
    """Makes an agent that takes these seconds in turn, by a clock that only such agents move."""
    clock = types.SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    monkeypatch.setattr(match, "time", clock)

    def make(name, seconds, bid):
        left = iter(seconds * 100)

        class Slow(Fixed):
            def choose(self, state, actions):
                clock.now += next(left)
                return bid

        return AgentSpec(Slow, name=name)

    return make


@pytest.mark.parametrize(
    ("mine", "theirs", "forfeits"),
    [
        ([0.5], [0.01], 10),
        ([0.5, 0.01], [0.01], 5),
        ([0.02], [0.0], 0),
        ([5.0] + [0.01] * 9, [0.01], 0),
        ([0.5], [0.4], 0),
    ],
    ids=["always", "often", "a little", "once", "both"],
)
def test_an_agent_that_is_late_by_habit_forfeits(taking, tmp_path, mine, theirs, forfeits):
    agents = [taking("late", mine, 2), taking("other", theirs, 0)]
    for _ in range(2):  # The second time, from the file.
        results = play(Auction, agents, runs=5, budget=Budget(seconds=0.01), resume=tmp_path / "r")
        standing = results.standing("late")
        assert (standing.forfeits, standing.wins) == (forfeits, 10 - forfeits)


class LongTurns(Auction):
    """Each player bids five times in a row."""

    def apply(self, state, action, rng):
        bids = (*state.bids, action)
        return state._replace(bids=bids, player=len(bids) // 5 % 2, is_terminal=len(bids) == 20)

    def returns(self, state):
        return 0, 0


@pytest.mark.parametrize(("seconds", "forfeits"), [(0.2, 0), (1.0, 4)])
def test_the_moves_of_a_turn_share_its_time(taking, seconds, forfeits):
    agents = [taking("mine", [seconds], 2), taking("other", [0.0], 0)]
    results = play(LongTurns, agents, runs=2, budget=Budget(turn_seconds=1))
    assert results.standing("mine").forfeits == forfeits


def test_a_budget_in_iterations_sets_no_time(taking):
    results = play(Auction, [taking("slow", [9.0], 2), taking("other", [0.0], 0)], runs=3)
    assert results.standing("slow").wins == 6


class Snoop(tacticai.PolicyAgent):
    def choose(self, state, actions):
        return state.secrets[1 - state.player]


class Eavesdropper(Snoop):
    """Second to move, it names the secret that it was shown with the first move."""

    heard = 100

    def observe(self, before, action, after):
        if (action is None) != (before.player != self.player):
            raise ValueError
        self.heard = 100 if after.is_terminal else after.secrets[0]

    def choose(self, state, actions):
        return self.heard


class Peeker(Snoop):
    hidden = "peek"


@pytest.mark.parametrize(
    ("agent", "least", "most"), [(Snoop, 0, 10), (Eavesdropper, 0, 10), (Peeker, 80, 80)]
)
def test_a_users_agent_sees_a_secret_only_if_it_says_that_it_peeks(agent, least, most):
    results = play(Secrets, [agent, "random"], runs=40)
    assert not results.warnings
    assert not results.standing(agent.__name__).forfeits
    assert least <= sum(it.outcome.returns[it.seats.index(0)] for it in results.games) <= most
