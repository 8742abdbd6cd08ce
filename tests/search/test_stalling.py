"""A turn ends, although the rules have actions that cost nothing."""

from typing import NamedTuple

import pytest

import tacticai
from games import CompiledGraph
from tacticai import Budget
from tacticai.agents.stalling import Stalling
from tacticai.search.hints import Hints


class Stance(NamedTuple):
    is_low: bool = False
    count: int = 0
    player: int = 0
    is_terminal: bool = False


class Doomed(tacticai.ForwardModel):
    """Player 0 loses once it ends its turn."""

    deterministic = True

    def __init__(self, free, hints):
        self.free = free
        if hints > 0:
            self.heuristic = lambda state: (-0.5, 0.5)
        if hints > 1:
            self.playout_action = lambda state, rng: "strike" if state.player else "end"

    def initial_state(self, rng):
        return Stance()

    def legal_actions(self, state):
        free = {
            "swap": ["swap"],
            "count": ["count"],
            "toggle": ["stand" if state.is_low else "crouch"],
            "many": [("face", way) for way in range(8)],
        }
        return ["strike"] if state.player else [*free[self.free], "end"]

    def apply(self, state, action, rng):
        if action in ("end", "strike"):
            return state._replace(player=1, is_terminal=action == "strike")
        return state._replace(is_low=not state.is_low, count=state.count + (action == "count"))

    def returns(self, state):
        return -1, 1


def turn(game, state, iterations, most):
    agent, actions = tacticai.MCTS(game, seed=1), []
    while state.player == 0 and not state.is_terminal and len(actions) < most:
        actions.append(agent.decide(state, Budget(iterations=iterations)).action)
        state = game.apply(state, actions[-1], None)
    return actions


@pytest.mark.parametrize("iterations", [8, 100])
@pytest.mark.parametrize("hints", range(3))
@pytest.mark.parametrize("free", ["swap", "count", "toggle", "many"])
def test_a_lost_turn_ends(free, hints, iterations):
    assert turn(Doomed(free, hints), Stance(), iterations, 12)[-1] == "end"


def test_a_lost_turn_ends_among_hundreds_of_actions():
    class Wide(Doomed):
        def legal_actions(self, state):
            return ["strike"] if state.player else [*(("face", it) for it in range(300)), "end"]

    assert turn(Wide("many", 2), Stance(), 8, 150)[-1] == "end"


@pytest.mark.parametrize("orders", [[0] * 3, range(200)], ids=["repeats", "an army"])
def test_ordinary_turns_among_hundreds_of_actions_list_them_only_once(orders):
    """A list takes seconds to look into where there are a million actions."""

    class Army(Doomed):
        def apply(self, state, action, rng):
            return state

        def roster(self, state):
            return [(it, it % 2, (it, 0)) for it in range(64)]

    listed = []
    stalling = Stalling(Army("", 0), Hints(lambda state: listed.append(state) or range(300)))
    for _ in range(5):
        for order in orders:
            stalling.begin()
            stalling.review(Stance(), tacticai.Decision(order), ())
        stalling.forget()
    assert len(listed) == 1


def test_a_look_among_very_many_actions_lists_them_a_few_times():
    class Vast(Doomed):
        def apply(self, state, action, rng):
            return state._replace(player=int(action == 1))

    listed, actions = [], []
    stalling = Stalling(Vast("", 0), Hints(lambda state: listed.append(state) or range(20_000)))
    while 1 not in actions and len(actions) < 20:
        listed.clear()
        stalling.begin()
        actions.append(stalling.review(Stance(), tacticai.Decision(0), ()).action)
        assert len(listed) < 30
    assert actions[-1] == 1


def test_repeats_are_counted_afresh_once_the_game_has_ended_a_turn():
    """The agent's own action does not pass play on here, so only `observe` can tell it."""

    class Timed(Doomed):
        def legal_actions(self, state):
            return ["strike"] if state.player else [*(("face", it) for it in range(300)), "end"]

    game = Timed("many", 2)
    game.playout_action = lambda state, rng: "strike" if state.player else ("face", 0)
    agent = tacticai.MCTS(game, seed=1)
    for _ in range(6):
        for _ in range(4):
            assert agent.decide(Stance(), Budget(iterations=1)).action == ("face", 0)
        agent.observe(Stance(), "end", Stance(player=1))


def test_a_lost_turn_ends_under_compiled_rules():
    spots = {
        "start": (0, {"swap": "start", "end": "last"}),
        "last": (1, {"strike": "lost"}),
        "lost": (-1, 1),
    }
    game = CompiledGraph(spots)
    assert turn(game, game.spot("start"), 100, 12)[-1] == "end"


def test_a_free_action_goes_on_while_it_gains():
    class Crank(Doomed):
        def heuristic(self, state):
            return min(state.count, 20) / 40, -min(state.count, 20) / 40

        def apply(self, state, action, rng):
            is_free = action == "count"
            return state._replace(
                count=state.count + is_free,
                player=0 if is_free else 1,
                is_terminal=action == "strike",
            )

        returns = heuristic

    actions = turn(Crank("count", 0), Stance(), 20, 40)
    assert (actions[:20], actions[-1]) == (["count"] * 20, "end")


def test_an_action_that_uses_something_up_may_be_repeated():
    class Volley(Doomed):
        def legal_actions(self, state):
            return ["count", "end"] if state.count < 30 and not state.player else ["strike"]

        def returns(self, state):
            return state.count / 40, -state.count / 40

        def playout_action(self, state, rng):
            return self.legal_actions(state)[0]

    assert turn(Volley("count", 0), Stance(), 8, 40) == ["count"] * 30 + ["strike"]
