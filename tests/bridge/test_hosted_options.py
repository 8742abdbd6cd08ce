"""On hosted rules too, every option takes effect, warns, or is refused with a reason."""

import copy
import functools
import itertools
import random

import pytest

from tacticai import Budget, InvalidOptionError, MissingCapabilityError, registry
from tacticai.bridge import Limits
from tacticai.bridge.server.session_factory import SessionFactory
from tacticai.hosted import conversation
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
        self.legal_actions = functools.cache(self.legal_actions)

    def td_features(self, state, order):
        return [order.to, order.unit, int(order.target is None)]

    def td_reward(self, before, order, after):
        return self.heuristic(after)


def play(engine, actions, iterations):
    """The agent's answers, and its warnings so far, early in a game against the script."""
    game, rng, state = engine.game, random.Random(1), START
    for _ in range(actions):
        action = game.playout_action(state, rng)
        if state.player == 0:
            decisions = engine.search(state, iterations, plan=True)["decisions"]
            yield [(it["action"], it["candidates"]) for it in decisions], str(engine.warnings)
        engine.observe(state, action, state := game.apply(state, action, rng))
        state = START if state.is_terminal else state


@pytest.fixture
def host(stack, monkeypatch):
    """Makes engines that talk to a server's sessions with no wire in between, which is quicker."""
    monkeypatch.setattr(conversation, "PATIENCE", 120)
    factory = SessionFactory({}, Limits(), None, None, {})

    def call(op, session=None, **fields):
        if op == "host":
            session = factory.host(**fields)
            stack.callback(session.run, "close", {})
            return {"session": session}
        if "budget" in fields:
            fields["budget"] = Budget(**fields["budget"])
        return session.run(op, fields)

    return lambda game, **fields: RulesEngine(game, call, **fields)


@pytest.mark.parametrize("agent", AGENTS)
def test_no_option_is_ignored_in_silence(host, agent):
    featured, foggy, usual_games = Featured(), Foggy(), {}

    def answers(game, options, most):
        rules = {"stages": ["unit", "to", "target"], "campaign": CAMPAIGN}
        return play(host(game, agent=agent, agent_options=options, rules=rules), 20, most)

    def usual_answers(*settings):
        """Most options are held against the same game, which is played only once."""
        if (key := repr(settings)) not in usual_games:
            usual_games[key], _ = itertools.tee(answers(*settings))
        return copy.copy(usual_games[key])

    def is_heeded(declared, most, others):
        name = declared.name
        game = foggy if name == "hidden" else featured
        others = {"driver": {}, "reuse": TREE}.get(name, AGENTS[agent] | others)
        value = VALUES.get(name) or other_value(declared, others.get(name, declared.default))
        try:
            changed = answers(game, {**others, name: value}, most)
            pairs = zip(changed, usual_answers(game, others, most), strict=True)
            # Either may have the default value, and so the warning.
            return any(a != b or name in first + second for (a, first), (b, second) in pairs)
        except (InvalidOptionError, MissingCapabilityError) as refusal:
            return name in f"{refusal} {getattr(refusal, 'field', '')}"

    ignored = [
        name
        for name, declared in declarations(registry.find_agent(agent, Hinted()).Options).items()
        if not any(is_heeded(declared, *setting) for setting in settings(name))
    ]
    assert not ignored, " ".join(ignored)


def test_a_learner_says_that_the_engines_playouts_do_not_follow_its_model(host):
    def warnings(**options):
        engine = host(Featured(), agent="mcts-td", agent_options=TREE | options)
        list(play(engine, 150, 2))
        return [it for it in engine.warnings if 'driver="python"' in it]

    assert len(warnings()) == 1
    assert warnings(driver="python") == warnings(opponent_model=False) == []


def test_a_starved_learner_sends_trials(raw):
    engine = RulesEngine(Featured(), raw.call, agent="mcts-td")
    engine.converse("search", START, position=engine.position(START), budget={"ms": 0.001})
    assert engine.search(START, 20)["decision"]["fitted"]["method"] == "halving"
    assert any("trials" in work for work in engine.asked)
