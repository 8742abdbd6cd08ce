import math

import pytest

import tacticai
from games import ENDS, CompiledGraph, decide
from tacticai.kernel import compiled

TRAP = {
    "start": (0, {"shiny": "gold", "plain": "road"}),
    "gold": (1, {"a": ["win", "loss", "loss"]}),
    "road": (1, {"b": ["win", "win", "loss"]}),
    **ENDS,
}
GOLD = 1


@compiled
def compiled_gold(data, state, out):
    out[0] = state.spot == GOLD


@compiled
def compiled_nan(data, state, out):
    out[0] = math.nan


def gold(state):
    return (float(state.name == "gold"), 0.0)


class Lasting(tacticai.ForwardModel):
    """The gold is kept to the end, and lowers the chance of winning."""

    num_players = 1

    class State(tuple):
        player = 0
        is_terminal = property(lambda self: len(self) == 2)

    def initial_state(self, rng):
        return self.State()

    def legal_actions(self, state):
        return ["roll"] if state else ["shiny", "plain"]

    def apply(self, state, action, rng):
        chance = 0.35 if "shiny" in state else 0.65
        return self.State((*state, rng.random() < chance if state else action))

    def returns(self, state):
        return [1 if state[1] else -1]


@pytest.mark.parametrize("seed", range(3))
def test_the_fade_recovers_the_move_that_a_misleading_term_hides(seed):
    shaping = {"gold": (lambda state: [float("shiny" in state)], 2.0)}

    def choice(iterations, **options):
        return decide(Lasting(), iterations=iterations, seed=seed, shaping=shaping, **options)

    early, late, unfaded = choice(100), choice(6000), choice(6000, shaping_fade=1e15)
    assert (early.action, late.action, unfaded.action) == ("shiny", "plain", "shiny")
    assert late.value == pytest.approx(0.3, abs=0.06)  # Values hold outcomes alone.
    assert unfaded.shares == {"gold": pytest.approx(2.0)}
    assert early.shares == {"gold": pytest.approx(2 * 0.5**0.5, abs=0.02)}


def test_a_term_steers_where_outcomes_say_nothing(graph):
    game = graph(
        {
            "start": (0, {"plain": "road", "shiny": "gold"}),
            "gold": (0, {"a": "gold"}),
            "road": (0, {"b": "road"}),
        }
    )
    term = compiled_gold if graph is CompiledGraph else gold
    for weight, action in ((1, "shiny"), (-1, "plain")):
        options = {"driver": "compiled"} if graph is CompiledGraph else {}
        decision = decide(
            game, iterations=60, playout_depth=2, shaping={"gold": (term, weight)}, **options
        )
        assert (decision.action, decision.value) == (action, 0)


def test_a_term_that_is_not_a_number_is_named(graph):
    term = compiled_nan if graph is CompiledGraph else lambda state: (math.nan, 0)
    with pytest.raises(tacticai.ModelError, match="'luck'"):
        decide(graph(TRAP), shaping={"luck": (term, 1)})


@pytest.mark.parametrize("agent", ["mcts", "mcts-td", "hierarchical", "portfolio"])
@pytest.mark.parametrize("driver", ["compiled", "python"])
def test_a_games_terms_compose_under_every_agent(agent, driver):
    game = tacticai.load_game("skirmish", scenario="breach")
    shaping = {"objective": 20, "survival": 4, "ground": 1, "resources": 1}
    player = tacticai.make_agent(
        agent, game, seed=1, shaping=shaping, driver=driver, playout_turns=2
    )
    shares = player.decide(game.initial_state(None), tacticai.Budget(iterations=12)).shares
    assert set(shares) - {"td"} == set(shaping)
    assert shares["objective"] > 0 == shares["ground"]


@pytest.mark.parametrize(
    ("shaping", "message"),
    [({"objectiv": 1}, "did you mean"), ({"ground": math.nan}, "finite"), (["ground"], "a map")],
)
def test_bad_terms(shaping, message):
    with pytest.raises(tacticai.InvalidOptionError, match=message):
        tacticai.MCTS(tacticai.load_game("skirmish"), shaping=shaping)
