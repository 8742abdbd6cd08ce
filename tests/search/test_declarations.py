"""Every option, under every driver and agent, takes effect, warns, or is refused with a reason."""

import contextlib
import itertools
import operator
import random

import pytest

import tacticai
from games import GUESS_THE_ROLL, Graph
from tacticai import Budget, registry
from tacticai.agent import Candidate, Decision
from tacticai.agents.pondering import Ponderer
from tacticai.kernel import compiled
from tacticai.search.declarations import declarations, without_effect
from tacticai.search.drivers.workers import merge
from tacticai.search.options import SearchOptions
from tacticai_minixcom.rules import legal_actions
from tests.option_values import other_value, settings


def script(fraction):
    @compiled
    def pick(data, state, actions, rng):
        return actions[int(fraction * (legal_actions(data, state, actions) - 1))]

    return pick


AGENTS = {
    "mcts": {},
    "sarsa-uct": {},
    "mcts-td": {},
    "hierarchical": {"slices": False, "completion": "average"},
    "portfolio": {
        "slices": False,
        "completion": "average",
        "scripts": [script(it / 4) for it in (0, 1, 2, 2, 3, 4)],
    },
}


OF_A_TURN = {"slices": True, "completion": "random"}
"""A portfolio has one stage, so these show only in the plan of a turn of several actions."""

STARTS = [
    {"humans": [[0, 0], [1, 0]], "aliens": [[4, 5], [5, 5]], "player": 0, "moves_left": 10},
    {"humans": [[0, 0], [1, 0]], "aliens": [[5, 5]], "player": 0, "moves_left": 7},
]


def trace(agent, game, most):
    """All that an agent answers in some games against the script, on small and tiny budgets."""
    rng, budgets = random.Random(1), itertools.cycle([most, most, 1])
    for state in map(game.decode_state, 4 * STARTS):
        agent.new_game(0)
        while not state.is_terminal:
            action = game.playout_action(state, rng)
            if state.player == 0:
                decision = agent.decide(state, Budget(iterations=next(budgets)))
                yield (action := decision.action), decision.candidates, decision.shares
            before, state = state, game.apply(state, action, rng)
            agent.observe(before, action, state)


@pytest.fixture(scope="module")
def knowledge():
    return tacticai.learn("minixcom", games=2, match_games=0, seed=1)


@pytest.mark.parametrize("driver", ["compiled", "python"])
@pytest.mark.parametrize("name", AGENTS)
def test_no_option_is_ignored_in_silence(minixcom, knowledge, name, driver, caplog, monkeypatch):
    def make(**options):
        given = {"driver": driver, **AGENTS[name], **options}
        return tacticai.make_agent(name, minixcom, seed=1, **given)

    def is_heeded(declared, most, others):
        option, usual = declared.name, make(**others)
        current = getattr(usual.options, option)
        value = knowledge if option == "knowledge" else other_value(declared, current)
        caplog.clear()
        try:
            agent = make(**others, **{option: value})
        except tacticai.InvalidOptionError as error:
            return error.field == option or option in str(error)
        warnings = [it.message for it in caplog.records if option in it.message]
        with contextlib.closing(agent):
            if declared.unmet(agent.options, minixcom):
                return len(warnings) == 1
            traces = [trace(it, minixcom, most) for it in (agent, usual)]
            return warnings or any(map(operator.ne, *traces))

    monkeypatch.setattr(Ponderer, "start", lambda _, search: search(Budget(iterations=20)))
    options = declarations(registry.find_agent(name, minixcom).Options)
    assert all(it.meaning for it in options.values())
    ignored = [
        option
        for option in options.keys() - {"driver", *(OF_A_TURN if name == "portfolio" else ())}
        if not any(is_heeded(options[option], *setting) for setting in settings(option))
    ]
    assert not ignored, " ".join(ignored)


@pytest.mark.parametrize("driver", ["compiled", "python"])
@pytest.mark.parametrize("option", OF_A_TURN)
def test_options_that_show_in_a_portfolios_plan(option, driver):
    def plan(**options):
        given = {"slices": False, "driver": driver, **options}
        agent = tacticai.make_agent("portfolio", game, seed=1, **given)
        return [(it.action, it.iterations) for it in agent.plan_turn(state, Budget(iterations=6))]

    game = tacticai.load_game("skirmish")
    state = game.initial_state(random.Random(1))
    assert plan() != plan(**{option: OF_A_TURN[option]})


def test_the_values_worth_tuning_are_accepted():
    for declared in declarations(SearchOptions).values():
        for value in declared.tune:
            assert getattr(SearchOptions(**{declared.name: value}), declared.name) == value


@pytest.mark.parametrize(
    ("others", "idle"),
    [
        ({"tree_policy": max}, {"exploration": 1, "normalise": True}),
        ({"evaluator": max}, {"playout_policy": "random", "playout_depth": 3, "heuristic": False}),
        ({"playout_depth": 0}, {"playout_turns": 1}),
        ({"evaluator": max, "playout_share": 0.5, "playout_depth": 3, "batch_size": 2}, {}),
    ],
)
def test_one_option_that_makes_others_idle(others, idle):
    given = others | idle
    warnings = without_effect(SearchOptions(**given), given, Graph(GUESS_THE_ROLL))
    assert {warning.split()[2] for warning in warnings} == set(idle)


def test_workers_merge_by_the_rule_for_the_final_move():
    def chose(*candidates):
        return Decision(candidates[0].action, candidates=candidates, line=(candidates[0].action,))

    first = chose(Candidate("a", 5, 0.9), Candidate("b", 50, 0.1), Candidate("c", 5, 0.5))
    second = chose(Candidate("c", 5, 0.6), Candidate("a", 5, 0.5), Candidate("b", 50, 0.1))
    assert merge([first, second], by_value=True).action == "a"
    assert merge([first, second]).action == "b"
    assert merge([first, first]).action == "a"
