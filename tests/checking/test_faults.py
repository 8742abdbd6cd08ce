"""Each fault has a game that is broken in that way, and in no other."""

import itertools
import random
import time
import types
from typing import NamedTuple

import attrs
import numpy as np
import pytest

import tacticai
from connect_four import STATE, ConnectFour, apply, legal_actions, returns
from tacticai.kernel import Kernel, KernelModel, compiled, random_below
from tacticai.testing import assert_sound
from tic_tac_toe import TicTacToe


@attrs.define
class Heap:
    taken: list = attrs.Factory(list)
    player: int = 0

    @property
    def left(self):
        return 10 - sum(self.taken)

    @property
    def is_terminal(self):
        return self.left <= 0


class Nim(tacticai.ForwardModel):
    deterministic = True

    def initial_state(self, rng):
        return Heap()

    def legal_actions(self, state):
        return [1, 2, 3]

    def apply(self, state, action, rng):
        return Heap([*state.taken, action], 1 - state.player)

    def returns(self, state):
        return (-1, 1) if state.player == 0 else (1, -1)


def nim(**methods):
    return type("Broken", (Nim,), methods)()


def mutating(self, state, action, rng):
    state.taken.append(action)
    return Heap(state.taken, 1 - state.player)


def reusing(self, state, action, rng, spare=Heap()):  # noqa: B008
    spare.taken, spare.player = [*state.taken, action], 1 - state.player
    return spare


def one_list(self, state, out=[]):  # noqa: B006
    out[:] = [1, 2, 3][state.player :]
    return out


def sorting(self, state):
    state.taken.sort()
    return [1, 2, 3]


def rolling(dice):
    return lambda self, state, action, rng: Nim.apply(self, state, action + dice(rng), rng)


def late(actions):
    """Wrong only once six stones are gone, which takes two moves."""
    return lambda self, state: actions if state.left <= 4 else [1, 2, 3]


CODEC = {
    "encode_state": lambda self, state: attrs.asdict(state),
    "decode_state": lambda self, data: Heap(**data),
    "encode_action": lambda self, action: action,
    "decode_action": lambda self, data: data,
}


def staged(options):
    return nim(stages=("take",), stage_options=lambda self, state, *_: late(options)(self, state))


BROKEN = [
    (nim(apply=mutating), "mutation", "apply", 0),
    (nim(legal_actions=sorting), "mutation", "legal_actions", 2),
    (nim(apply=reusing), "shared state", "apply", 0),
    (nim(legal_actions=one_list), "shared state", "legal_actions", 0),
    (nim(legal_actions=late([1, 2, 1])), "duplicate action", "legal_actions", 2),
    (nim(legal_actions=late([])), "no action", "legal_actions", 2),
    (nim(legal_actions=lambda *_: 3), "not a list", "legal_actions", 0),
    (nim(legal_actions=lambda *_: (1 / it for it in [0])), "exception", "legal_actions", 0),
    (nim(apply=rolling(lambda rng: rng.randrange(2))), "false deterministic", "apply", 0),
    (nim(apply=rolling(lambda _: int(random.random()))), "outside randomness", "apply", 0),
    (nim(apply=rolling(lambda _: int(np.random.rand()))), "outside randomness", "apply", 0),
    (nim(apply=lambda *_: None), "not a state", "apply", 0),
    (nim(returns=lambda *_: [1]), "bad values", "returns", 4),
    (nim(returns=lambda *_: [10, -10]), "bad values", "returns", 4),
    (nim(returns=lambda *_: 1 / 0), "exception", "returns", 4),
    (nim(heuristic=lambda *_: [float("nan"), 0]), "bad values", "heuristic", 0),
    (nim(action_priors=lambda *_: [1, 2]), "bad priors", "action_priors", 0),
    (nim(playout_action=lambda *_: 4), "illegal action", "playout_action", 0),
    (nim(**CODEC | {"encode_state": lambda _, it: {*it.taken}}), "codec", "encode_state", 0),
    (nim(**CODEC | {"decode_state": lambda _, it: Heap(it["taken"])}), "codec", "decode_state", 1),
    (nim(**CODEC | {"decode_action": lambda _, it: [it]}), "codec", "decode_action", 0),
    (nim(view=lambda _, state, player: state), "missing method", "determinise", 0),
    (staged([1, 2]), "stages", "stage_options", 2),
    (staged([1, 2, 3, 4]), "stages", "stage_options", 2),
]


def only_problem(game, **settings):
    report = tacticai.check_game(game, **{"games": 8, "seconds": 600} | settings)
    assert not report.ok
    assert len(report.problems) == 1, report
    return report.problems[0]


@pytest.mark.parametrize(("game", "kind", "method", "moves"), BROKEN)
def test_a_fault_is_named_with_the_fewest_moves(game, kind, method, moves):
    problem = only_problem(game)
    assert (problem.kind, problem.method, len(problem.moves)) == (kind, method, moves)
    assert problem.mend in str(problem)
    assert problem.replay(game).taken == list(problem.moves)


def test_every_fault_is_reported_and_the_helper_shows_them():
    game = nim(apply=mutating, returns=lambda *_: [2, 2], legal_actions=late([1, 1]))
    kinds = {problem.kind for problem in tacticai.check_game(game).problems}
    assert kinds == {"mutation", "bad values", "duplicate action"}
    with pytest.raises(AssertionError, match=r"(?s)3 problems.*Mend"):
        assert_sound(game)


def test_a_game_with_a_problem_is_told_its_slowest_method():
    game = nim(heuristic=lambda *_: time.sleep(0.01) or (2, 2))
    report = tacticai.check_game(game, games=1)
    assert "bad values in heuristic" in str(report)
    assert "The slowest method is heuristic" in str(report)


def test_a_field_behind_a_back_reference_is_named():
    ticks = itertools.count()

    def apply(self, state, action, rng):
        engine = types.SimpleNamespace()
        engine.stack, engine.stopwatch = [Heap([engine])], next(ticks)
        return Hand(engine, 0, action)

    game = type("Timed", (Guess,), {"apply": apply, "view": None, "determinise": None})()
    assert "state.secret.stopwatch" in only_problem(game).message


class Bag(NamedTuple):
    hands: tuple = (Heap(),)
    player: int = 0
    is_terminal: bool = True


def test_a_derived_codec_is_told_which_field_to_annotate():
    class Loose(tacticai.DerivedCodec, Nim, tacticai.ForwardModel[Bag, int]):
        def initial_state(self, rng):
            return Bag()

    problem = only_problem(Loose())
    assert problem.message.startswith("state.hands[0] changed")
    assert problem.mend.startswith("annotate")


def deep_inside(depth):
    return deep_inside(depth - 1) if depth else {}["x" * 9999]


class Unreadable(Heap):
    @property
    def is_terminal(self):
        return deep_inside(0)


@pytest.mark.parametrize(
    "methods",
    [
        {"heuristic": lambda *_: deep_inside(200)},
        {"initial_state": lambda *_: Unreadable()},
        {"scripts": {"rush": lambda *_: deep_inside(0)}},
    ],
)
def test_an_exception_is_shown_with_the_games_part_of_its_traceback(methods):
    problem = only_problem(nim(**methods))
    assert problem.kind == "exception"
    assert "in deep_inside" in str(problem)
    assert problem.traceback.splitlines()[1].startswith(f'  File "{__file__}"')
    assert len(str(problem)) < 4000


def test_an_endless_game_is_shown_up_to_its_first_repeat():
    problem = only_problem(nim(apply=lambda _, it, *__: Heap([], 1 - it.player)), max_moves=200)
    assert (problem.kind, len(problem.moves)) == ("no end", 2)


def test_the_moves_of_a_game_with_dice_replay_the_fault():
    game = nim(
        deterministic=False, apply=rolling(lambda rng: rng.randrange(2)), legal_actions=late([])
    )
    state = only_problem(game).replay(game)
    assert game.legal_actions(state) == []


class Hand(NamedTuple):
    secret: int | None
    parity: int | None
    guess: int | None = None
    player: int = 0

    @property
    def is_terminal(self):
        return self.guess is not None


class Guess(tacticai.ForwardModel):
    num_players = 1

    def initial_state(self, rng):
        return Hand(secret := rng.randrange(6), secret % 2)

    def legal_actions(self, state):
        return range(6)

    def apply(self, state, action, rng):
        return state._replace(guess=action)

    def returns(self, state):
        return [float(state.guess == state.secret)]

    def view(self, state, player):
        return state._replace(secret=None, parity=None)

    def determinise(self, view, player, rng):
        return self.initial_state(rng)


@pytest.mark.parametrize(
    ("methods", "blamed"),
    [
        ({"view": lambda _, state, player: state._replace(secret=None)}, "view"),
        ({"view": lambda _, it, player: it, "determinise": lambda _, it, *__: it}, "view"),
        ({"legal_actions": lambda _, state: range(1 + (state.secret or 0))}, "legal_actions"),
    ],
)
def test_a_view_that_leaks(methods, blamed):
    problem = only_problem(type("Leaky", (Guess,), methods)())
    assert (problem.kind, problem.method) == ("leak", blamed)


@compiled
def add(out, count, column):
    out[count] = column


@compiled
def one_too_many(data, state, out):
    add(out, 7, 0)
    return legal_actions(data, state, out)


@compiled
def secretly_rolling(data, state, column, rng):
    apply(data, state, column, rng)
    if state.player >= 0:
        state.player = random_below(rng, 2)


class Rewired(ConnectFour):
    def __init__(self, **functions):
        functions = {"legal_actions": legal_actions, "apply": apply} | functions
        KernelModel.__init__(self, Kernel(state=STATE, max_actions=7, returns=returns, **functions))


class Twice(ConnectFour):
    def legal_actions(self, state):
        return super().legal_actions(state)[:6]

    def apply(self, state, action, rng):
        return super().apply(state, action, rng)


class Forgetful(ConnectFour):
    def unpack_state(self, record):
        state = super().unpack_state(record)
        return state._replace(player=min(state.player, 0))


def test_a_kernel_that_writes_out_of_bounds_is_stopped_in_a_helper():
    game = Rewired(legal_actions=one_too_many)
    before = game.kernel.functions["legal_actions"].call
    problem = only_problem(game, games=1)
    assert (problem.kind, problem.method, problem.moves) == ("out of bounds", "legal_actions", ())
    assert game.kernel.functions["legal_actions"].call is before


@pytest.mark.parametrize(
    ("make", "kind", "method"),
    [
        (Twice, "kernel disagrees", "legal_actions"),
        (Forgetful, "kernel disagrees", "apply"),
        (lambda: Rewired(apply=secretly_rolling), "false deterministic", "apply"),
    ],
)
def test_a_kernel_that_disagrees_with_its_model(make, kind, method):
    problem = only_problem(make(), games=1, bounds=False)
    assert (problem.kind, problem.method) == (kind, method)


@pytest.mark.parametrize("make", [Nim, Guess, TicTacToe, ConnectFour, lambda: nim(**CODEC)])
def test_a_sound_game_passes_and_is_timed(make):
    report = tacticai.check_game(make(), games=3)
    assert (report.ok, report.games) == (True, 3), report
    assert {"apply", "returns"} <= {timing.method for timing in report.timings}
    assert sum(timing.share or 0 for timing in report.timings) < 1


@pytest.mark.parametrize(
    ("name", "options"),
    [("minixcom", {}), ("skirmish", {}), ("skirmish", {"scenario": "ambush"})],
)
def test_our_own_games_are_sound(name, options):
    assert_sound(tacticai.load_game(name, **options), games=1, bounds=name == "minixcom")
