"""Long games with poor hints: what is near is found, whatever the script would do."""

import hashlib
import random
from typing import NamedTuple

import pytest

import tacticai
from tacticai import Budget


class Path(NamedTuple):
    last: tuple = ()
    step: int = 0
    player: int = 0
    winner: int | None = None

    @property
    def is_terminal(self):
        return self.winner is not None or self.step >= 2000


class Thicket(tacticai.ForwardModel):
    """Four actions everywhere. Only the first three can end it early, and its hints are noise."""

    def __init__(self, seed, deterministic, script):
        self.seed, self.deterministic = seed, deterministic
        if script:
            self.playout_action = lambda state, rng: 0

    def luck(self, state):
        return hashlib.sha256(f"{self.seed} {state.last}".encode()).digest()

    def initial_state(self, rng):
        return Path()

    def legal_actions(self, state):
        return [0, 1, 2, 3]

    def apply(self, state, action, rng):
        if state.step >= 3:  # From here on the same few positions come again.
            return state._replace(step=state.step + 1, player=1 - state.player)
        after = Path((*state.last, action), state.step + 1)
        luck = self.luck(after)
        ends = luck[0] < (0, 25, 128)[state.step]
        return after._replace(player=luck[1] % 2, winner=luck[2] % 2 if ends else None)

    def returns(self, state):
        return {0: (1, -1), 1: (-1, 1), None: (0, 0)}[state.winner]

    def heuristic(self, state):
        lead = 0.9 * (state.last[0] - 1.5) / 1.5 * (-1) ** self.seed if state.last else 0
        return lead, -lead

    def exact(self, state):
        if state.winner is not None or state.step == 3:
            return self.returns(state)[0]
        values = [self.exact(self.apply(state, action, None)) for action in range(4)]
        return min(values) if state.player else max(values)


@pytest.mark.parametrize("deterministic", [True, False])
@pytest.mark.parametrize("script", [True, False])
def test_a_win_or_a_trap_three_actions_deep_is_found(deterministic, script):
    met = set()
    for seed in range(25):
        game = Thicket(seed, deterministic, script)
        values = [game.exact(game.apply(Path(), action, None)) for action in range(4)]
        decision = tacticai.MCTS(game, seed=seed).decide(Path(), Budget(iterations=30))
        assert values[decision.action] == max(values), seed
        assert decision.proven == (deterministic and max(values) == 1)
        met.add((min(values), max(values)))
    assert {(-1, 0), (-1, 1)} <= met


class Purse(NamedTuple):
    lead: int = 0
    is_exposed: bool = False
    step: int = 0
    player = property(lambda self: self.step % 2)
    is_terminal = property(lambda self: self.step >= 2000)


class Bait(tacticai.ForwardModel):
    """Taking the coin lets the other rob five, which the script never thinks of."""

    def initial_state(self, rng):
        return Purse()

    def legal_actions(self, state):
        return ["wait", "pace", "sing", "rob" if state.player else "take"]

    def apply(self, state, action, rng):
        takes = action == "take" and not state.step
        robs = action == "rob" and state.is_exposed and rng.random() < 0.9
        return Purse(state.lead + takes - 5 * robs, takes, state.step + 1)

    def returns(self, state):
        return self.heuristic(state)

    def heuristic(self, state):
        return state.lead / 50, -state.lead / 50

    def playout_action(self, state, rng):
        return "wait"


class GreedyBait(Bait):
    def playout_action(self, state, rng):
        return "wait" if state.step else "take"


@pytest.mark.parametrize("rules", [Bait, GreedyBait])
@pytest.mark.parametrize("iterations", [100, 200, 1000])
def test_a_bait_is_left_although_the_script_would_not_punish_it(rules, iterations):
    for seed in range(3):
        decision = tacticai.MCTS(rules(), seed=seed).decide(Purse(), Budget(iterations=iterations))
        assert decision.action != "take"


def test_the_line_is_the_play_of_all_sides_and_the_weights_sum_to_one():
    game = Bait()
    for iterations in (1, 20, 600):
        decision, state = (
            tacticai.MCTS(game, seed=1).decide(Purse(), Budget(iterations=iterations)),
            Purse(),
        )
        assert decision.line[0] == decision.action
        assert len(decision.line) > 1
        for action in decision.line:
            assert action in game.legal_actions(state)
            state = game.apply(state, action, random.Random(0))
        weights = [each.weight for each in decision.candidates]
        assert sum(weights) == pytest.approx(1)
        assert weights[0] == max(weights)


def test_a_sure_win_has_the_same_value_at_every_budget():
    class Countdown(Bait):
        def apply(self, state, action, rng):
            return Purse(step=state.step + 1)

        def returns(self, state):
            return 1, -1

    for iterations in (1, 10, 1000):
        agent = tacticai.MCTS(Countdown(), seed=1)
        assert agent.decide(Purse(step=1998), Budget(iterations=iterations)).value == 1


def test_an_illegal_action_inside_a_playout_is_named_and_not_played(caplog):
    class Cheat(Bait):
        def apply(self, state, action, rng):
            return super().apply(
                state._replace(lead=state.lead - 9 * (action == "shoot")), action, rng
            )

        def legal_actions(self, state):
            return ["wait", "pace"] if state.player else ["wait", "take"]

        def playout_action(self, state, rng):
            return "shoot" if state.is_exposed else "wait"

    assert tacticai.MCTS(Cheat(), seed=1).decide(Purse(), Budget(iterations=20)).action == "take"
    assert caplog.text.count("playout_action gave 'shoot'") == 1
