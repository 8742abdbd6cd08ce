import logging
import random
import time
from dataclasses import replace
from typing import NamedTuple

import pytest

from benchmarks.games import with_hints
from tacticai import Budget, ForwardModel, ModelError, make_agent


class Tally(NamedTuple):
    scores: tuple[float, float] = (0, 0)
    player: int = 0
    step: int = 0

    @property
    def is_terminal(self):
        return self.step >= 600


class Harvest(ForwardModel):
    """A long, wide game with loud dice. One plot of thirty yields more, on the same roll."""

    BEST = ("plot", 17)

    def initial_state(self, rng):
        return Tally()

    def legal_actions(self, state):
        return [("plot", number) for number in range(30)]

    def apply(self, state, action, rng):
        scores = list(state.scores)
        scores[state.player] += 20 * rng.random() + (action == self.BEST)
        return Tally(tuple(scores), (state.step + 1) // 4 % 2, state.step + 1)

    def returns(self, state):
        return (1, -1) if state.scores[0] > state.scores[1] else (-1, 1)


def harvest(scale=1e-4, script=("plot", 3), **methods):
    def heuristic(self, state):
        lead = scale * (state.scores[0] - state.scores[1])
        return lead, -lead

    hints = {"heuristic": heuristic}
    if script:
        hints["playout_action"] = lambda self, state, rng: script
    return type("Hinted", (Harvest,), hints | methods)()


def decide(game, iterations, seed=1, state=None, **options):
    agent = make_agent("mcts", game, seed=seed, **options)
    state = state or game.initial_state(random.Random(seed))
    return agent.decide(state, Budget(iterations=iterations))


@pytest.mark.parametrize("iterations", [1, 2, 3])
def test_the_script_stands_while_there_is_no_evidence(iterations):
    decision = decide(harvest(), iterations)
    assert (decision.action, decision.iterations) == (("plot", 3), iterations)


@pytest.mark.parametrize("scale", [1e-4, 1e-12])
@pytest.mark.parametrize("script", [("plot", 3), None])
def test_shared_dice_show_a_small_gain_on_any_scale(scale, script):
    for seed in range(5):
        decision = decide(harvest(scale, script), 20, seed)
        assert decision.action == Harvest.BEST
        assert decision.fitted["method"] == "halving"


def test_a_constant_heuristic_leaves_the_script_in_charge():
    assert decide(harvest(scale=0), 12).action == ("plot", 3)


def test_a_script_that_is_illegal_is_named_and_not_followed(caplog):
    assert decide(harvest(script=("plot", 99)), 20).action == Harvest.BEST
    assert "playout_action gave ('plot', 99)" in caplog.text


def test_a_script_whose_action_breaks_the_rules_is_blamed():
    def apply(self, state, action, rng):
        return Harvest.apply(self, state, self.legal_actions(state)[action[1]], rng)

    def script(self, state, rng):
        calls.append(state)
        return "plot", 99 if len(calls) == 105 else 3  # Between two of its checks.

    calls = []
    with pytest.raises(ModelError, match=r"playout_action gave \('plot', 99\)"):
        decide(harvest(playout_action=script, apply=apply), 20)


def test_one_seed_and_one_count_give_one_decision_whatever_the_clock(monkeypatch):
    game = with_hints("raiders", "score")
    first = decide(game, 12)
    ticks = iter(range(0, 10**18, 10**9))
    monkeypatch.setattr("tacticai.search.deliberation.perf_counter_ns", lambda: next(ticks))
    assert decide(game, 12).candidates == first.candidates


def test_an_apply_that_outlasts_the_budget_still_gives_the_script():
    def apply(self, state, action, rng):
        calls.append(time.sleep(0.02))
        return Harvest.apply(self, state, action, rng)

    calls, game = [], harvest(apply=apply)
    decision = make_agent("mcts", game).decide(Tally(), Budget(seconds=0.001))
    assert decision.action == ("plot", 3)
    assert len(calls) <= 4


def test_stated_options_win():
    assert decide(harvest(), 20, playout_turns=6).fitted["playout_turns"] == 6
    assert decide(harvest(), 20, playout_depth=2).fitted["method"] == "tree"
    assert decide(harvest(search_defaults={"playout_depth": 2}), 20).fitted["method"] == "tree"
    assert decide(harvest(), 2, preset="textbook").fitted["method"] == "tree"


def test_a_stated_tree_still_gets_its_playouts_cut_and_its_values_scaled():
    fitted = decide(harvest(), 20, exploration=1).fitted
    assert (fitted["method"], fitted["normalise"]) == ("tree", True)


def test_a_starved_search_says_so_once(caplog):
    agent = make_agent("mcts", Harvest(), heuristic=False)
    with caplog.at_level(logging.WARNING, "tacticai"):
        for _ in range(2):
            agent.decide(Tally(), Budget(seconds=0))
    (message,) = [text for text in caplog.messages if "starved" in text]
    assert "Add a heuristic" in message


def test_a_very_noisy_heuristic_still_gives_a_legal_action_and_shows_its_noise():
    noise = random.Random(1)
    game = harvest(heuristic=lambda self, state: [it := noise.uniform(-1, 1), -it])
    decision = decide(game, 40)
    assert decision.action in game.legal_actions(Tally())
    assert decision.fitted["noise"] > 0.3


def test_actions_with_no_shape_are_raced_too():
    class Plot:
        __slots__ = ()

    plots = [Plot() for _ in range(30)]

    def apply(self, state, action, rng):
        return Harvest.apply(self, state, ("plot", plots.index(action)), rng)

    game = harvest(script=None, legal_actions=lambda self, state: plots, apply=apply)
    assert decide(game, 12).action is plots[17]


class Dig(NamedTuple):
    cells: tuple[int, int] = (0, 0)
    gold: tuple[int, int] = (0, 0)
    step: int = 0

    @property
    def player(self):
        return self.step // 2 % 2

    @property
    def is_terminal(self):
        return self.step >= 400


class Digging(ForwardModel):
    """A walk gains nothing by itself, and only one cell of forty can be dug."""

    deterministic = True

    def initial_state(self, rng):
        return Dig()

    def legal_actions(self, state):
        walks = [("walk", cell) for cell in range(40)]
        return walks + [("dig",)] * (state.cells[state.player] == 29)

    def apply(self, state, action, rng):
        cells, gold = list(state.cells), list(state.gold)
        cells[state.player] = action[1] if action[0] == "walk" else 0
        gold[state.player] += action[0] == "dig"
        return Dig(tuple(cells), tuple(gold), state.step + 1)

    def returns(self, state):
        return self.heuristic(state)

    def heuristic(self, state):
        lead = (state.gold[0] - state.gold[1]) / 100
        return lead, -lead


def test_a_heuristic_alone_walks_to_where_the_next_action_pays():
    assert {decide(Digging(), 12, seed).action for seed in range(4)} == {("walk", 29)}


class Dial(NamedTuple):
    facing: int = 0
    turn: int = 0

    @property
    def player(self):
        return self.turn % 2

    @property
    def is_terminal(self):
        return self.turn >= 200


class FreeTurning(ForwardModel):
    def initial_state(self, rng):
        return Dial()

    def legal_actions(self, state):
        return [("face", way) for way in range(6)] + [("end",)]

    def apply(self, state, action, rng):
        return Dial(0, state.turn + 1) if action == ("end",) else Dial(action[1], state.turn)

    def returns(self, state):
        return 0, 0

    heuristic = returns


def test_free_actions_do_not_make_a_turn_endless():
    game, state = FreeTurning(), Dial()
    agent = make_agent("mcts", game, seed=1)
    for _ in range(60):
        state = game.apply(state, agent.decide(state, Budget(iterations=2)).action, None)
    assert state.turn > 0


def test_a_playout_copies_a_state_once_where_the_game_allows_it():
    class Live:
        is_terminal = False

        def __init__(self, tally):
            self.tally, self.player = tally, tally.player

    class InPlace(ForwardModel):
        copies = steps = 0
        BEST, legal_actions, returns = Harvest.BEST, Harvest.legal_actions, Harvest.returns

        def initial_state(self, rng):
            return Live(Tally())

        def copy_state(self, state):
            self.copies += 1
            return Live(state.tally)

        def apply_in_place(self, state, action, rng):
            self.steps += 1
            state.__init__(Harvest.apply(self, state.tally, action, rng))

        def apply(self, state, action, rng):
            return Live(Harvest.apply(self, state.tally, action, rng))

        def heuristic(self, state):
            return hinted.heuristic(state.tally)

        def playout_action(self, state, rng):
            return "plot", 3

    hinted, game = harvest(), InPlace()
    assert decide(game, 60).action == Harvest.BEST
    assert game.steps > 5 * game.copies > 0


def test_a_large_game_with_no_heuristic_is_judged_by_material(caplog):
    game = with_hints("warband", "rules")
    state = game.initial_state(random.Random(0))
    mage, foe = state.heroes[4], state.heroes[8]
    heroes = (replace(mage, pos=(5, 3)), replace(foe, pos=(5, 0), hp=1), *state.heroes[5:7])
    state = replace(state, heroes=heroes, player=0)
    decision = make_agent("mcts", game, seed=1).decide(state, Budget(iterations=9))
    assert decision.action.attack == 1
    assert decision.fitted["heuristic"] == "material"
    assert "Add a heuristic" in caplog.text


def test_near_the_end_the_tree_takes_over_and_under_dice_later():
    def apply(self, state, action, rng):
        return Harvest.apply(self, state, action, random.Random(0))

    def fitted(iterations, **methods):
        found = decide(harvest(**methods), iterations, state=Tally(step=594)).fitted
        return found["method"], found["playout_turns"] == 0

    assert fitted(1000, apply=apply, deterministic=True, playout_action=None) == ("tree", True)
    assert fitted(1000) == ("halving", False)


def test_a_race_proves_no_win_that_rests_on_undeclared_dice():
    def apply(self, state, action, rng):
        if action == Harvest.BEST and rng.random() < 0.9:
            return Tally((1, 0), 0, 600)
        return state._replace(step=state.step + 1)

    with pytest.raises(ModelError, match="rolls dice"):
        decide(harvest(apply=apply, deterministic=True), 2)


@pytest.mark.parametrize(("iterations", "method"), [(12, "halving"), (2000, "tree")])
def test_a_won_game_is_finished_although_the_script_would_wait(iterations, method):
    def apply(self, state, action, rng):
        ends = action == "finish" or rng.random() < 0.2 * (method == "tree")
        return Tally((1, 0), 0, 600 if ends else 0)

    game = harvest(
        script="wait",
        legal_actions=lambda self, state: ["wait", "finish"],
        apply=apply,
        heuristic=lambda self, state: (1, -1),
    )
    decision = decide(game, iterations, solver=False)
    assert (decision.action, decision.fitted["method"]) == ("finish", method)
