"""On hosted rules too, every option takes effect, warns, or is refused with a reason."""

import contextlib
import random
import re

import pytest

from tacticai import registry
from tacticai.search.declarations import declarations
from tests.bridge.lanes import Foggy, Hinted, Lanes
from tests.bridge.test_hosted_rules import CAMPAIGN
from tests.hosted_rules import RulesEngine
from tests.option_values import other_value, settings

START = Lanes(places=(2, 3, 6, 5), health=(3, 3, 3, 3), mine=4)
TREE = {"playout_depth": 6, "final_move": "visits", "normalise": False}
STAGED = {**TREE, "slices": False}
AGENTS = {
    "mcts": TREE,
    "sarsa-uct": TREE,
    "mcts-td": TREE,
    "hierarchical": STAGED,
    "portfolio": STAGED,
}
VALUES = {
    "evaluator": "abstract",
    "shaping": {"lead": 5},
    "scripts": ["wait"],
    "driver": "python",
    "allow": "no function",
}


class Featured(Hinted):
    td_feature_set = "lanes"

    def __init__(self):
        super().__init__()
        self.scripts["hold"] = self.wait

    def td_features(self, state, order):
        return [order.to, order.unit, int(order.target is None)]

    def td_reward(self, before, order, after):
        return self.heuristic(after)


def play(engine, actions, iterations):
    """The agent's answers in the first actions of a game against the script."""
    game, rng, state = engine.game, random.Random(1), START
    for _ in range(actions):
        action = game.playout_action(state, rng)
        if state.player == 0:
            decisions = engine.search(state, iterations, plan=True)["decisions"]
            yield [(it["action"], it["candidates"]) for it in decisions]
        engine.observe(state, action, state := game.apply(state, action, rng))
        state = START if state.is_terminal else state


@pytest.mark.parametrize("agent", AGENTS)
def test_no_option_is_ignored_in_silence(raw, agent):
    @contextlib.contextmanager
    def host(game, options):
        rules = {"stages": ["unit", "to", "target"], "campaign": CAMPAIGN}
        engine = RulesEngine(game, raw.call, agent=agent, agent_options=options, rules=rules)
        yield engine
        raw.call("close", session=engine.session)

    def is_heeded(declared, most, others):
        name = declared.name
        game = Foggy() if name == "hidden" else Featured()
        others = {"driver": {}, "reuse": TREE}.get(name, AGENTS[agent] | others)
        value = VALUES.get(name) or other_value(declared, others.get(name, declared.default))
        try:
            with host(game, {**others, name: value}) as engine, host(game, others) as usual:
                pairs = zip(play(engine, 20, most), play(usual, 20, most), strict=True)
                warned = engine.warnings, usual.warnings  # Either may have the default value.
                return any(a != b or name in str(warned) for a, b in pairs)
        except AssertionError as refusal:
            return re.search(f"(invalid_option|missing_capability).*{name}", str(refusal))

    ignored = [
        name
        for name, declared in declarations(registry.find_agent(agent, Hinted()).Options).items()
        if not any(is_heeded(declared, *setting) for setting in settings(name))
    ]
    assert not ignored, " ".join(ignored)


def test_a_learner_says_that_the_engines_playouts_do_not_follow_its_model(raw):
    def warnings(**options):
        engine = RulesEngine(Featured(), raw.call, agent="mcts-td", agent_options=TREE | options)
        list(play(engine, 150, 2))
        return [it for it in engine.warnings if 'driver="python"' in it]

    assert len(warnings()) == 1
    assert warnings(driver="python") == warnings(opponent_model=False) == []


def test_a_starved_learner_sends_trials(raw):
    engine = RulesEngine(Featured(), raw.call, agent="mcts-td")
    engine.converse("search", START, position=engine.position(START), budget={"ms": 0.001})
    assert engine.search(START, 20)["decision"]["fitted"]["method"] == "halving"
    assert any("trials" in work for work in engine.asked)
