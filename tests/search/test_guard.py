"""The caller may change its objects between decisions. Rules that break their word are named."""

import collections
import copy
import dataclasses
import pickle
import random
import weakref
from typing import NamedTuple

import numpy as np
import pytest

import tacticai
from games import GUESS_THE_ROLL, CompiledGraph, Graph
from tacticai import Budget, ModelError

BUDGET = Budget(iterations=3000)


class Pile:
    def __init__(self, stones):
        self.stones = stones


@dataclasses.dataclass
class Table:
    pile: Pile
    player: int = 0
    taken: list = dataclasses.field(default_factory=list)
    board: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros(2))

    @property
    def is_terminal(self):
        return self.pile.stones <= 0


class Nim(tacticai.ForwardModel):
    """To win, leave a multiple of ``most + 1``."""

    deterministic, most = True, 3

    def initial_state(self, rng):
        return Table(Pile(10))

    def legal_actions(self, state):
        return list(range(1, min(state.pile.stones, self.most) + 1))

    def apply(self, state, action, rng):
        return dataclasses.replace(
            state, pile=Pile(state.pile.stones - action), player=1 - state.player
        )

    def returns(self, state):
        return (-1, 1) if state.player == 0 else (1, -1)


class Scripted(Nim):
    """Too short a budget for the tree, so the candidates race."""

    def heuristic(self, state):
        return (0, 0)

    def playout_action(self, state, rng):
        return 1


@pytest.mark.parametrize("options", [{}, {"ponder_seconds": 0.01}])
def test_one_live_state_for_the_whole_game(options):
    agent, live = tacticai.MCTS(Nim(), seed=1, **options), Table(Pile(14))
    for reply in (1, 3, 2):
        action = agent.decide(live, BUDGET).action
        assert action == live.pile.stones % 4
        live.pile.stones, live.player = live.pile.stones - action, 1
        agent.observe(live, action, live)
        live.pile.stones, live.player = live.pile.stones - reply, 0
    agent.close()


def test_a_game_that_its_owner_changed():
    game, state = Nim(), Table(Pile(11))
    agent = tacticai.MCTS(game, seed=1)
    assert agent.decide(state, BUDGET).action == 3
    assert agent.decide(state, BUDGET).iterations == 0
    game.returns = lambda state: (1, -1) if state.player == 0 else (-1, 1)
    assert agent.decide(state, BUDGET).action == 2


BONUS = 0


class Tile:
    def __init__(self):
        self.cover = 0


class Duel(Nim):
    armour = 0

    def __init__(self, size=20):
        self.tiles = [[Tile() for _ in range(size)] for _ in range(size)]
        self.rage, self.calls, self.seen = 0, 0, {}

    def legal_actions(self, state):
        self.calls += 1
        self.seen[self.calls] = True
        return super().legal_actions(state)

    def returns(self, state):
        reverse = self.rage + self.armour + BONUS + self.tiles[-1][-1].cover
        return super().returns(state)[:: -1 if reverse else 1]


@pytest.mark.parametrize(
    ("size", "change"),
    [
        (20, lambda game, patch: patch.setattr(game, "rage", 1)),
        (20, lambda game, patch: patch.setattr(Duel, "armour", 1)),
        (20, lambda game, patch: patch.setitem(globals(), "BONUS", 1)),
        (20, lambda game, patch: patch.setattr(game.tiles[-1][-1], "cover", 1)),
        (60, lambda game, patch: patch.setattr(game.tiles[-1][-1], "cover", 1)),
        (20, lambda game, patch: patch.setattr(Nim, "returns", lambda _, it: WINNER[it.player])),
    ],
)
def test_a_constant_that_changes_under_a_kept_tree(size, change, monkeypatch):
    game, state = Duel(size), Table(Pile(11))
    agent = tacticai.MCTS(game, seed=1)
    assert agent.decide(state, BUDGET).action == 3
    game.legal_actions(state)  # Its counter and its cache are no change of the rules.
    assert size > 20 or agent.decide(state, BUDGET).iterations == 0
    change(game, monkeypatch)
    assert agent.decide(state, BUDGET).action == 2


WINNER = [(1, -1), (-1, 1)]


class Proxy:
    __slots__ = ()

    def __getattr__(self, name):
        return Proxy()

    def __call__(self):
        return 3


def test_a_game_may_hold_objects_that_answer_to_any_name():
    game = Nim()
    game.engine, game.gone = Proxy(), weakref.proxy(Pile(0))
    game.legal_actions = lambda state: range(1, min(state.pile.stones, game.engine.most()) + 1)
    assert tacticai.MCTS(game, seed=1).decide(Table(Pile(10)), BUDGET).action == 2


class Hero:
    """Equal by name, as the entities of many engines are."""

    def __init__(self, attack):
        self.name, self.attack = "hero", attack

    def __eq__(self, other):
        return self.name == other.name

    def __hash__(self):
        return hash(self.name)


class Street(NamedTuple):
    steps: int = 0
    hero: Hero | None = None
    player: int = 0

    @property
    def is_terminal(self):
        return self.steps == 3


class Shop(tacticai.ForwardModel):
    deterministic = True

    def initial_state(self, rng):
        return Street()

    def legal_actions(self, state):
        return range(4)

    def apply(self, state, action, rng):
        return Street(state.steps + 1, Hero(action) if state.steps == 0 else state.hero)

    def returns(self, state):
        return WINNER[state.hero.attack != 2]


def test_units_that_are_equal_by_id_and_come_late_are_told_apart():
    agent = tacticai.MCTS(Shop(), seed=1)
    for steps in range(-60, 1, 10):
        assert agent.decide(Street(steps), Budget(iterations=8)).action in range(4)
    agent.new_game()
    decision = agent.decide(Street(), BUDGET)
    assert (decision.action, decision.value) == (2, 1)


@pytest.mark.parametrize("best", range(2))
def test_named_tuples_of_two_classes_are_told_apart(best):
    kinds = [collections.namedtuple(name, "target") for name in ("Heal", "Strike")]

    class Orders(Shop):
        def legal_actions(self, state):
            return range(2)

        def apply(self, state, action, rng):
            return Street(state.steps + 1, state.hero or kinds[action](3))

        def returns(self, state):
            return WINNER[type(state.hero) is not kinds[best]]

    decision = tacticai.MCTS(Orders(), seed=1).decide(Street(), BUDGET)
    assert (decision.action, decision.value) == (best, 1)


class Seeded(Nim):
    """The state keeps a generator, as a saved game would."""

    deterministic = False

    def __init__(self, roll):
        self.roll = roll

    def apply(self, state, action, rng):
        after = copy.deepcopy(state)
        after.pile.stones -= action + (self.roll(after, rng) < 0.3)
        after.player = 1 - state.player
        return after


def seeded_anew(state, rng):
    state.taken[0].seed(rng.random())
    return state.taken[0].random()


@pytest.mark.parametrize("make", [random.Random, np.random.default_rng, np.random.RandomState])
def test_a_generator_in_the_state_is_not_foreseen(make):
    agent = tacticai.MCTS(Seeded(lambda state, rng: state.taken[0].random()), seed=1)
    for _ in range(2):
        with pytest.raises(ModelError, match=r"random generator \(taken\)"):
            agent.decide(Table(Pile(10), taken=[make(1)]), Budget(iterations=5))


@pytest.mark.parametrize("roll", [lambda state, rng: rng.random(), seeded_anew])
def test_a_generator_that_decides_nothing_is_no_fault(roll):
    state = Table(Pile(2), taken=[random.Random(1)])
    assert tacticai.MCTS(Seeded(roll), seed=1).decide(state, Budget(iterations=20)).action == 2


def test_a_seed_in_the_state_is_not_foreseen():
    class Replayable(Seeded):
        def apply(self, state, action, rng):
            return super().apply(state, action, random.Random(state.pile.stones))

    with pytest.raises(ModelError, match="apply never uses its rng, and apply calls Random"):
        tacticai.MCTS(Replayable(lambda state, rng: rng.random()))


def test_a_list_of_actions_that_the_game_uses_again():
    game, shared = Nim(), []

    def legal_actions(state):
        shared[:] = Nim.legal_actions(game, state)[::-1]
        return shared

    game.legal_actions = legal_actions
    assert tacticai.MCTS(game, seed=1).decide(Table(Pile(10)), BUDGET).action == 2


def in_place(state, action):
    state.pile.stones, state.player = state.pile.stones - action, 1 - state.player
    return state


def shallow(state, action):
    return in_place(copy.copy(state), action)


def no_result(state, action):
    in_place(state, action)


def now_and_then(state, action):
    if state.pile.stones == 2:
        state.taken.append(action)
    return Nim().apply(state, action, None)


def on_the_board(state, action):
    state.board[0] += 1
    return Nim().apply(state, action, None)


@pytest.mark.parametrize("step", [in_place, shallow, no_result, now_and_then, on_the_board])
@pytest.mark.parametrize(("kind", "iterations"), [(Nim, 500), (Scripted, 20)])
def test_an_apply_that_changes_its_argument(step, kind, iterations):
    game, state = kind(), Table(Pile(4))
    game.apply = lambda state, action, rng: step(state, action)
    with pytest.raises(ModelError, match="apply changed the state"):
        tacticai.MCTS(game, seed=1).decide(state, Budget(iterations=iterations))
    assert (state.pile.stones, state.player, state.taken, state.board[0]) == (4, 0, [], 0)


def test_caches_in_a_state_are_no_fault(caplog):
    class Cached(Nim):
        calls = 0

        def legal_actions(self, state):
            self.calls += 1
            state.pile.options = super().legal_actions(state)
            return state.pile.options

        def apply(self, state, action, rng):
            state.pile.__dict__.setdefault("_cache", {})[action] = state.pile.stones - action
            return super().apply(state, action + state.taken[action], rng)

    state = Table(Pile(10), taken=collections.defaultdict(int))
    assert tacticai.MCTS(Cached(), seed=1).decide(state, BUDGET).action == 2
    assert not caplog.records


OWN_DICE = random.Random(1)


@pytest.mark.parametrize(
    "slips",
    [
        lambda rng: rng.random() < 0.05,
        lambda rng: rng.randint(1, 6) == 1,
        lambda rng: random.random() < 0.5,
        lambda rng: OWN_DICE.random() < 0.5,
        lambda rng: np.random.rand() < 0.5,
    ],
)
def test_dice_in_a_game_that_said_it_has_none(slips):
    class Slippery(Nim):
        def apply(self, state, action, rng):
            return super().apply(state, action - slips(rng), rng)

    with pytest.raises(ModelError, match=r"apply rolls dice.*deterministic"):
        tacticai.MCTS(Slippery(), seed=1).decide(Table(Pile(3)), BUDGET)


def test_dice_that_change_nothing_are_no_fault():
    class Sure(Nim):
        def apply(self, state, action, rng):
            return super().apply(state, action if rng.random() < 1 else 0, rng)

    assert tacticai.MCTS(Sure(), seed=1).decide(Table(Pile(10)), BUDGET).action == 2


@pytest.mark.parametrize("kind", [Graph, CompiledGraph])
def test_dice_under_either_driver(kind):
    game = kind(GUESS_THE_ROLL)
    game.deterministic = True
    with pytest.raises(ModelError, match="apply rolls dice"):
        tacticai.MCTS(game, seed=1).decide(game.spot("start"), BUDGET)


class InPlace(Nim):
    copies = 0

    def copy_state(self, state):
        self.copies += 1
        return copy.deepcopy(state)

    def apply_in_place(self, state, action, rng):
        in_place(state, action)


def test_a_playout_in_place_copies_once_and_decides_the_same():
    game, budget = InPlace(), Budget(iterations=30)
    first, second = (
        tacticai.MCTS(it, seed=1).decide(Table(Pile(40)), budget) for it in (game, Nim())
    )
    assert first.candidates == second.candidates
    assert 0 < game.copies <= 30


def test_a_copy_that_shares_too_much():
    game, state = InPlace(), Table(Pile(10))
    game.copy_state = copy.copy
    game.apply_in_place = lambda state, action, rng: in_place(state, action).taken.append(action)
    with pytest.raises(ModelError, match="copy_state must"):
        tacticai.MCTS(game, seed=1).decide(state, BUDGET)
    assert state.taken == []


def test_a_state_that_holds_its_whole_history(caplog):
    class Linked(Nim):
        def apply(self, state, action, rng):
            return dataclasses.replace(super().apply(state, action, rng), taken=[state])

    state = Table(Pile(2010))
    for _ in range(2000):
        state = Linked().apply(state, 1, None)
    assert tacticai.MCTS(Linked(), seed=1).decide(state, BUDGET).action == 2


@pytest.mark.parametrize("name", ["minixcom", "skirmish"])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_the_built_in_games_can_be_copied(name, clone):
    game = tacticai.load_game(name)
    state, budget = game.initial_state(random.Random(1)), Budget(iterations=50)
    first, second = (tacticai.MCTS(it, seed=1).decide(state, budget) for it in (game, clone(game)))
    assert first.candidates == second.candidates
