"""Hosted rules that say what their units are."""

import dataclasses
import functools

import pytest

from tacticai import Budget
from tacticai.agent import Decision, RandomAgent
from tacticai.bridge.server.hosted_handler import HostedHandler
from tacticai.hosted import EngineGame
from tacticai.hosted.rules import read_rules
from tacticai.rules.methods import methods_of
from tacticai.rules.units import Intent, Place, read_intent, read_places, read_roster
from tests.bridge.lanes import Hinted, Lanes, Mustered, Tag
from tests.hosted_rules import RulesEngine


def engine_of(game, agent=RandomAgent, **settings):
    """An engine that talks to a session with no wire in between."""
    handlers = []

    def call(op, session=None, **fields):
        if op == "host":
            rules = read_rules(fields["rules"], game.num_players)
            hosted = EngineGame("test", rules, game.num_players, game.deterministic, None)
            handlers.append(HostedHandler(hosted, lambda: agent(hosted), seed=1))
            return {"session": "only"}
        if "budget" in fields:
            fields["budget"] = Budget(**fields["budget"])
        return handlers[0].run(op, fields)

    return RulesEngine(game, call, **settings)


@pytest.mark.parametrize("data", [True, False])
def test_the_agents_game_has_the_methods_for_few_round_trips(data):
    seen = {}

    class Reader(RandomAgent):
        def decide(self, state, budget):
            game, actions = self.game, self.game.legal_actions(state)
            units = read_roster(game, state)
            seen["intents"] = [read_intent(game, state, it, units) for it in actions]
            seen["places"], seen["roles"] = read_places(game, state), game.feature_roles
            seen["units"], seen["part"] = units, read_roster(game, game.only(state, [*units][::2]))
            return Decision(actions[0])

    engine = engine_of(Mustered(), Reader, data=data, rules={"distance": "hexes"})
    engine.search(Lanes())
    first, _, third, _ = seen["units"].values()
    assert (first.player, first.cell, first.kind, first.health) == (0, (0, 0), "guard", 2)
    assert len(seen["intents"]) == len(Mustered().legal_actions(Lanes()))
    assert seen["intents"][1] == Intent("walk", first.id, (1, 0), None)
    assert (seen["places"], seen["roles"]) == ([Place((4, 0))], {"distance": "hexes"})
    assert list(seen["part"].values()) == [first, third]
    assert sum(bool(work["calls"]) for work in engine.asked) == 4 + data


def test_rules_without_them_offer_none():
    found = []
    engine_of(Hinted(), lambda game: found.append(methods_of(game)) or RandomAgent(game))
    assert [found[0].roster, found[0].intent, found[0].places, found[0].only] == [None] * 4


def test_learning_reads_the_roster_and_gives_a_policy_for_the_engine():
    engine = engine_of(Mustered(), data=False)
    learned = engine.converse("learn", games=2)
    assert learned["policy"]["format"] == "tacticai-policy"
    assert "strike" in learned["policy"]["tables"]["deed"]


def test_sound_units_pass_the_check():
    check = engine_of(Mustered()).converse("check")["check"]
    assert check["ok"], check["text"]


@pytest.mark.parametrize(
    ("method", "broken", "found"),
    [
        ("roster", lambda *_: [(1, 0, (0, 0)), (1, 1, (2, 0))], "roster gave two units the id 1"),
        ("roster", lambda *_: [(1, 0, "a1")], "roster gave the cell 'a1'"),
        ("roster", lambda *_: 7, "roster must be a list"),
        ("intent", lambda *_: ("walk", Tag(9), None, None), "intent names the unit"),
        ("intent", lambda game, state, order: ("walk", Tag(order.unit), (9, 9), None), "went to"),
        ("places", lambda *_: [((0, 0), 5)], "places gave the player 5"),
        ("only", lambda game, state, ids: state, "only must keep the ids"),
        ("only", lambda game, state, ids: dataclasses.replace(state, player=1), "player to move"),
    ],
)
def test_the_check_names_a_fault(method, broken, found):
    game = Mustered()
    setattr(game, method, functools.partial(broken, game))
    check = engine_of(game).converse("check")["check"]
    assert not check["ok"]
    assert found in check["text"]
