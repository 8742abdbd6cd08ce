"""RAVE, bias, evaluators, workers and pondering."""

import math
import threading

import pytest

import tacticai
from connect_four import ConnectFour, Position
from games import ENDS, GUESS_THE_ROLL, Graph, decide
from tacticai import Budget, InvalidOptionError, ModelError
from tic_tac_toe import Board, TicTacToe

MUST_BLOCK = Board("XX..O....", player=1)
THREE_IN_A_COLUMN = Position((0b111, 0b1 << 7 | 0b1 << 14), player=1)


def flat(states, actions):
    return [(0.0, 0.0)] * len(states), None


@pytest.mark.parametrize(
    "options",
    [
        {"rave": 100},
        {"rave": 100, "driver": "python", "preset": "textbook"},
        {"evaluator": flat},
        {"evaluator": flat, "playout_share": 0.5, "batch_size": 4},
        {"workers": 2},
        {"workers": 3, "parallel": "tree"},
    ],
)
def test_a_variant_blocks_a_win_and_counts_its_iterations(options):
    agent = tacticai.MCTS(ConnectFour(), seed=1, **options)
    assert agent.decide(THREE_IN_A_COLUMN, Budget(iterations=600)).action == 0
    agent.new_game()
    for count in (1, 101):
        decision = agent.decide(Position(), Budget(iterations=count))
        assert decision.iterations == count
        assert all(-1 <= candidate.value <= 1 for candidate in decision.candidates)
    agent.close()


@pytest.mark.parametrize("options", [{"rave": 30}, {"evaluator": flat}, {"workers": 2}])
def test_a_variant_looks_at_the_roll(graph, options):
    assert decide(graph(GUESS_THE_ROLL), iterations=2000, **options).action == "roll"


class Lottery(tacticai.ForwardModel):
    """Pick 20 of 60 numbers. Each pays by its size, whenever it is picked."""

    num_players, deterministic = 1, True

    class State(tuple):
        player = 0
        is_terminal = property(lambda self: len(self) == 20)

    def initial_state(self, rng):
        return self.State()

    def legal_actions(self, state):
        return [number for number in range(60) if number not in state]

    def apply(self, state, action, rng):
        return self.State((*state, action))

    def returns(self, state):
        return [sum(state) / 1000]


def test_rave_learns_from_moves_that_were_played_later():
    def right(**options):
        picks = [
            decide(Lottery(), iterations=200, seed=s, preset="textbook", **options)
            for s in range(20)
        ]
        return sum(pick.action for pick in picks) / len(picks)

    assert right(rave=1000, exploration=0.01) > right(exploration=0.01) + 3


class Hinted(Graph):
    def action_priors(self, state, actions):
        return [1e6 if action.startswith("liked") else 1 for action in actions]


def test_progressive_bias_leads_at_first_and_then_fades():
    game = Hinted({"start": (0, {"liked": "draw", "other": "win"}), **ENDS})
    options = {"preset": "textbook", "priors": True, "progressive_bias": 50}
    assert [decide(game, iterations=n, **options).action for n in (20, 500)] == ["liked", "other"]


def test_playouts_can_follow_the_priors():
    moves = {"liked": "win"} | {f"bad {number}": "loss" for number in range(20)}
    game = Hinted({"start": (0, {"go": "next"}), "next": (0, moves), **ENDS})
    values = [decide(game, iterations=1, playout_policy=it).value for it in ("priors", "random")]
    assert values == [1, -1]


def test_an_evaluator_gets_batches_of_different_leaves_and_its_priors_count():
    batches = []

    def evaluator(states, actions):
        batches.append(states)
        return flat(states, actions)[0], [[1 + 50 * (it == 7) for it in each] for each in actions]

    decision = decide(TicTacToe(), iterations=300, evaluator=evaluator, batch_size=8)
    assert decision.action == 7
    assert max(map(len, batches)) == 8
    assert all(len(set(batch)) == len(batch) for batch in batches)
    assert not any(state.is_terminal for batch in batches for state in batch)


@pytest.mark.parametrize(
    "answer", [None, ([], None), ([(math.nan, 0)], None), ([(0, 0)], [[1]]), ([(2, -2)], None)]
)
def test_a_bad_answer_of_an_evaluator(answer):
    with pytest.raises(ModelError):
        decide(TicTacToe(), evaluator=lambda states, actions: answer)


def test_root_parallel_search_repeats_under_a_seed_and_draws_separate_streams():
    first, second = (decide(ConnectFour(), iterations=400, workers=2) for _ in range(2))
    assert first.candidates == second.candidates
    assert any(candidate.visits % 2 for candidate in first.candidates)


def test_a_plain_game_is_searched_in_processes():
    agent = tacticai.MCTS(TicTacToe(), seed=1, workers=2, solver=False)
    decision = agent.decide(MUST_BLOCK, Budget(iterations=600))
    agent.close()
    assert (decision.action, decision.iterations) == (2, 600)


def test_a_game_that_cannot_reach_a_process_says_so():
    class Local(TicTacToe):
        pass

    with pytest.raises(InvalidOptionError, match="top of a module"):
        tacticai.MCTS(Local(), workers=2)


@pytest.mark.parametrize("parallel", ["root", "tree"])
def test_workers_heed_a_stop_and_leave_no_thread(parallel, caplog):
    before, stop = set(threading.enumerate()), tacticai.StopSignal()
    stop.set()
    agent = tacticai.MCTS(ConnectFour(), workers=2, parallel=parallel)
    assert agent.decide(Position(), Budget(stop=stop)).action in range(7)
    agent.close()
    assert set(threading.enumerate()) <= before
    assert "blind" not in caplog.text  # The stop cut those playouts off, and not their depth.


def test_pondering_grows_the_tree_that_the_next_decision_starts_from():
    game, enough = TicTacToe(), threading.Event()

    def playout(state, rng, calls=iter(range(10**9))):  # noqa: B008
        if threading.current_thread() is not threading.main_thread() and next(calls) > 3000:
            enough.set()
        return rng.choice(game.legal_actions(state))

    agent = tacticai.MCTS(game, seed=1, ponder_seconds=600, solver=False, playout_policy=playout)
    agent.new_game(0)
    first = game.apply(Board(), 0, None)
    agent.observe(Board(), 0, first)
    assert enough.wait(120)
    agent.observe(first, 4, second := game.apply(first, 4, None))
    assert sum(it.visits for it in agent.decide(second, Budget(iterations=1)).candidates) > 20
    agent.close()


def test_a_games_own_playout_is_used_unless_playouts_are_cut():
    class Quick(Graph):
        def play_out(self, state, rng):
            return (0.25, -0.25)

    game = Quick({"start": (0, {"go": "next"}), "next": (1, {"end": "win"}), **ENDS})
    assert decide(game, iterations=1).value == 0.25
    assert decide(game, iterations=1, playout_depth=5).value == 1


@pytest.mark.parametrize(
    ("agent", "options", "reason"),
    [
        ("mcts", {"evaluator": flat, "rave": 1}, "which an evaluator function replaces"),
        ("mcts", {"playout_share": 0.5}, "give one"),
        ("mcts", {"progressive_bias": 1, "priors": False}, "needs priors"),
        ("mcts", {"ponder_seconds": 1, "reuse": False}, "needs reuse"),
        ("mcts", {"difficulty": "easy", "workers": 2}, "fixes how much"),
        ("mcts", {"workers": 2, "parallel": "tree", "driver": "python"}, "compiled driver"),
        ("mcts", {"exact_steps": 3}, "abstract"),
        ("mcts-td", {"workers": 2}, "several workers"),
        ("hierarchical", {"rave": 10}, "parts of actions"),
    ],
)
def test_options_that_cannot_be_combined(minixcom, agent, options, reason):
    with pytest.raises(InvalidOptionError, match=reason):
        tacticai.make_agent(agent, minixcom, **options)


@pytest.mark.parametrize("parallel", ["root", "tree"])
def test_stages_are_searched_by_several_threads(minixcom, parallel):
    agent = tacticai.make_agent("hierarchical", minixcom, workers=2, parallel=parallel)
    state = minixcom.initial_state(None)
    assert agent.decide(state, Budget(iterations=500)).action in minixcom.legal_actions(state)
    agent.close()


def test_the_top_of_the_tree_is_given_on_request(minixcom):
    agent, state = tacticai.MCTS(minixcom, seed=1), minixcom.initial_state(None)
    assert agent.decide(state, Budget(iterations=10)).tree == ()
    agent.explain = True
    decision = agent.decide(state, Budget(iterations=500))
    top = decision.tree[0]
    assert top.visits == max(it.visits for it in decision.candidates)
    assert top.branches[0].player == 1
    assert top.branches[0].action in minixcom.legal_actions(minixcom.apply(state, top.action, None))
