import random
from typing import NamedTuple

import numpy as np
import pytest

import tacticai
from games import ENDS, Graph
from tacticai import Budget, StopSignal
from tacticai.arena import GameSpec, run_arena
from tacticai.arena.match import play_game
from tacticai.search.drivers.compiled import CompiledDriver
from tacticai.tactics.completion import best_by_averages
from tacticai.tactics.options import ORDERINGS
from tacticai_minixcom import State

CODE = (3, 1, 4, 1, 5, 9, 2, 6)


class Tried(NamedTuple):
    digits: tuple = ()
    player: int = 0

    @property
    def is_terminal(self):
        return bool(self.digits)


class Safe(tacticai.ForwardModel):
    """One action of eight digits: a hundred million in all."""

    num_players, deterministic, stages = 1, True, tuple("abcdefgh")

    def initial_state(self, rng):
        return Tried()

    def legal_actions(self, state):
        raise AssertionError("the product was listed")

    def stage_options(self, state, stage, chosen):
        return [(*(chosen or ()), digit) for digit in range(10)]

    def apply(self, state, action, rng):
        return Tried(action)

    def returns(self, state):
        return [sum(a == b for a, b in zip(state.digits, CODE, strict=True)) / len(CODE)]


class Posted(NamedTuple):
    posts: tuple = (None,) * 6
    player: int = 0

    @property
    def is_terminal(self):
        return None not in self.posts


class Squad(tacticai.ForwardModel):
    """Each of six units takes one of five posts, in one turn. Unit 4's choice matters most."""

    num_players, deterministic = 1, True
    stages, stages_commute = ("unit", "post"), True
    worth = (0.1, 0.1, 0.1, 0.1, 0.5, 0.1)

    def initial_state(self, rng):
        return Posted()

    def legal_actions(self, state):
        return [(u, p) for u, post in enumerate(state.posts) if post is None for p in range(5)]

    def stage_options(self, state, stage, chosen):
        if stage:
            return [(chosen, post) for post in range(5)]
        return {unit: 1 + (unit == 2) for unit, post in enumerate(state.posts) if post is None}

    def apply(self, state, action, rng):
        return Posted((*state.posts[: action[0]], action[1], *state.posts[action[0] + 1 :]))

    def returns(self, state):
        right = [self.worth[u] for u, post in enumerate(state.posts) if post == (u + 1) % 5]
        return [min(sum(right), 1)]


def agent(game, **options):
    return tacticai.make_agent("hierarchical", game, seed=1, **options)


@pytest.fixture(scope="module")
def skirmish():
    return tacticai.load_game("skirmish")


def test_it_never_lists_the_product():
    decision = agent(Safe()).decide(Tried(), Budget(iterations=6000))
    assert (decision.action, decision.iterations <= 6000) == (CODE, True)
    assert len(agent(Safe()).plan_turn(Tried(), Budget(iterations=10))) == 1


@pytest.mark.parametrize("ordering", ORDERINGS)
def test_a_whole_turn_within_one_budget(ordering):
    plan = agent(Squad(), ordering=ordering).plan_turn(Posted(), Budget(iterations=4000))
    assert sorted(each.action for each in plan) == [(u, (u + 1) % 5) for u in range(6)]
    assert sum(each.iterations for each in plan) <= 4000


@pytest.mark.parametrize(
    ("ordering", "unit"), [("heuristic", 2), ("listed", 0), ("spread", 4), ("focus", 4)]
)
def test_which_unit_goes_first(ordering, unit):
    decision = agent(Squad(), ordering=ordering).decide(Posted(), Budget(iterations=1500))
    assert decision.action[0] == unit


def test_averages_complete_what_the_tree_has_not_reached():
    def right(completion):
        planner = agent(Safe(), slices=False, completion=completion)
        return Safe().returns(Tried(planner.decide(Tried(), Budget(iterations=300)).action))[0]

    def posted(completion):
        planner = agent(Squad(), slices=False, completion=completion, exploration=50)
        plan = planner.plan_turn(Posted(), Budget(iterations=400))
        return sum(post == (unit + 1) % 5 for unit, post in (each.action for each in plan))

    assert posted("average") > posted("heuristic")
    assert right("average") >= right("heuristic")


@pytest.mark.parametrize("driver", ["compiled", "python"])
def test_it_takes_a_win_in_minixcom(minixcom, driver):
    state = State([(0, 0), (5, 0)], [(0, 5)], 0, 5)
    decision = agent(minixcom, driver=driver).decide(state, Budget(iterations=100))
    assert (decision.action.target, decision.value) == ((0, 5), 1)
    assert decision.candidates[0].action == decision.line[0] == decision.action


def test_the_tree_lasts_across_the_orders_of_a_turn(skirmish):
    player, rng = agent(skirmish, paired=False), random.Random(1)
    assert isinstance(player._search.tree.search.driver, CompiledDriver)
    state = skirmish.initial_state(rng)
    state = skirmish.apply(state, player.decide(state, Budget(iterations=2000)).action, rng)
    player.decide(state, Budget(iterations=1))
    assert player._search.tree.search.driver.tree.nodes[0]["visits"] > 20


def test_widening_limits_actions_and_outcomes(skirmish):
    search = tacticai.MCTS(skirmish, seed=1, widening=1, widening_exponent=0.4, exploration=100)
    decision = search.decide(skirmish.initial_state(random.Random(1)), Budget(iterations=500))
    assert len(decision.candidates) == pytest.approx(500**0.4, abs=1)
    tree = search._search.driver.tree
    nodes = tree.nodes[: tree.header["node_count"]]
    assert (nodes["tried"] <= (nodes["visits"] + 1) ** 0.4 + 1).all()


@pytest.mark.parametrize("name", ["hierarchical", "portfolio", "mcts", "scripted"])
@pytest.mark.parametrize(
    "limits", [{"iterations": 1}, {"seconds": 0}, {"iterations": 300}], ids=str
)
def test_any_budget_gives_every_unit_an_order(skirmish, name, limits):
    rng = random.Random(1)
    state = start = skirmish.initial_state(rng)
    for decision in tacticai.make_agent(name, skirmish, seed=1).plan_turn(state, Budget(**limits)):
        state = skirmish.apply(state, decision.action, rng)
    assert state.player != start.player


def test_a_stop_signal_ends_it(skirmish):
    stop, state = StopSignal(), skirmish.initial_state(random.Random(1))
    stop.set()
    assert agent(skirmish).decide(state, Budget(stop=stop)).action in skirmish.legal_actions(state)


def test_it_beats_scripted_play():
    budget = Budget(iterations=300)
    results = run_arena(
        GameSpec("skirmish"), ["hierarchical", "scripted"], runs=10, budget=budget, workers=1
    )
    assert results.standing("hierarchical").score.mean > 0.5


@pytest.mark.parametrize("name", ["hierarchical", "portfolio"])
def test_adaptation_composes(skirmish, name, tmp_path):
    store = tacticai.ProfileStore(tmp_path / "profiles.db")
    learner = tacticai.make_agent(name, skirmish, seed=1, adapt=True, profile=store.profile("ann"))
    agents = [learner, tacticai.make_agent("scripted", skirmish)]
    assert not play_game(skirmish, agents, [Budget(iterations=20)] * 2, seed=1).forfeit
    assert store.inspect("ann")["weights"] > 50

    def visits(**options):
        player = tacticai.make_agent(name, skirmish, seed=2, slices=True, **options)
        state = skirmish.initial_state(random.Random(1))
        return [each.value for each in player.plan_turn(state, Budget(iterations=600))]

    assert visits() == visits(adapt=True) != visits(adapt=True, profile=store.profile("ann"))


def test_half_of_the_capability_is_named():
    class Half(tacticai.ForwardModel):
        initial_state = legal_actions = apply = returns = None
        stages = ("unit", "post")

    with pytest.raises(tacticai.MissingCapabilityError, match="define stage_options"):
        agent(Half())


def test_a_few_lucky_playouts_do_not_displace_the_heaviest_option():
    weights, counts = np.array([1, 0.2, 0.2, 0.2, 0.2]), np.array([40, 2, 3, 3, 4])
    means = np.array([0.1, 0.5, -0.2, 0.3, -0.1])
    assert best_by_averages(weights, counts, means * counts) == 0
    means, counts = np.array([0.1, 0.5, 0.08, 0.12, 0.09]), np.full(5, 40)
    assert best_by_averages(weights, counts, means * counts) == 1
    assert best_by_averages(weights[::-1], 0 * counts, 0 * means) == 4


@pytest.mark.parametrize("driver", ["compiled", "python"])
def test_without_priors_the_weights_count_nowhere(skirmish, driver):
    state = skirmish.initial_state(random.Random(1))
    staged = agent(skirmish, priors=False, driver=driver)._search.tree.staged
    first = staged.enter(state)
    units = staged.options(first)[0]
    assert units == list(skirmish.stage_options(state, 0, None))[:1]
    assert set(staged.options(staged.advance(first, units[0], random.Random(0)))[1]) == {1}


@pytest.mark.parametrize("driver", ["compiled", "python"])
def test_a_win_is_proven(minixcom, driver):
    state = State([(0, 0), (5, 0)], [(0, 5)], 0, 5)
    player, start = agent(minixcom, driver=driver), minixcom.initial_state(random.Random(1))
    assert player.decide(state, Budget(iterations=100)).proven
    assert not player.decide(start, Budget(iterations=100)).proven


def test_a_portfolio_proves_only_what_no_other_action_could_change():
    trap = Graph({"start": (0, {"a": "reply"}), "reply": (1, {"b": "win", "c": "loss"}), **ENDS})
    quick = Graph({"start": (0, {"a": "again"}), "again": (0, {"b": "win"}), **ENDS})
    found = []
    for game in (trap, quick):
        scripts = [lambda state, rng, game=game: game.legal_actions(state)[0]]
        player = tacticai.make_agent("portfolio", game, scripts=scripts, exploration=1)
        decision = player.decide(game.initial_state(None), Budget(iterations=400))
        found.append((decision.value, decision.proven, decision.candidates[0].proven))
    assert found == [(1, False, False), (1, True, True)]


def test_written_stages_on_slow_rules_are_fitted():
    class Scripted(Squad):
        def heuristic(self, state):
            return self.returns(state._replace(posts=tuple(p or 0 for p in state.posts)))

        def playout_action(self, state, rng):
            return state.posts.index(None), 0

        def legal_actions(self, state):
            raise AssertionError("the product was listed")

    game = Scripted()
    assert agent(game).decide(Posted(), Budget(iterations=1)).action == (0, 0)
    first = agent(game).plan_turn(Posted(), Budget(iterations=900))[0]
    unit, post = first.action
    assert (first.fitted["method"], post) == ("halving", (unit + 1) % 5)
    assert (
        agent(game, slices=False).decide(Posted(), Budget(iterations=50)).fitted["method"] == "tree"
    )


def test_a_stage_with_no_option_is_named():
    game = Safe()
    game.stage_options = lambda state, stage, chosen: [] if stage == 2 else [stage]
    with pytest.raises(tacticai.ModelError, match="at stage 2"):
        agent(game).decide(Tried(), Budget(iterations=5))


def test_a_made_up_option_does_not_reach_the_kernel(skirmish):
    with pytest.raises(tacticai.InvalidActionError, match="no option of stage 1"):
        skirmish.stage_options(skirmish.initial_state(random.Random(1)), 2, 2**40)
