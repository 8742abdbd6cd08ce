"""The policy's specification, its vectors and its file."""

import json
import random
import re

import pytest

import tacticai
from learning.harvest import StatedHarvest
from learning.write_vectors import PATH, vectors


@pytest.fixture(scope="module")
def specified():
    """The scores by the code of protocol/policy.md."""
    text, names = PATH.parents[1].joinpath("policy.md").read_text("utf-8"), {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)

    def scores(policy, player, roster, places, intents):
        position = names["Position"](policy, player, roster, places, intents)
        return [position.score(*it) for it in intents]

    return scores


def test_the_vectors_are_what_python_and_the_specification_compute(specified):
    stored = json.loads(PATH.read_text())
    assert stored == vectors()
    for case in stored["cases"]:
        policy = stored["policies"][case["policy"]] | {"distance": case["distance"]}
        records = (case[it] for it in ("player", "roster", "places", "intents"))
        assert specified(policy, *records) == pytest.approx(case["scores"], abs=1e-4)


def test_a_saved_policy_scores_as_the_knowledge_does(specified, tmp_path):
    game, rng = StatedHarvest(), random.Random(1)
    knowledge = tacticai.learn(game, games=20, seed=1, match_games=0)
    knowledge.save_policy(tmp_path / "policy.json")
    policy, hints = json.loads((tmp_path / "policy.json").read_text()), knowledge.hints(game)
    state = game.initial_state(rng)
    while not state.is_terminal:
        actions = game.legal_actions(state)
        roster = [(*it, "", None) for it in game.roster(state)]
        intents = [game.intent(state, it) for it in actions]
        scores = specified(policy, state.player, roster, game.places(state), intents)
        assert scores == pytest.approx(hints.logits(state, actions), abs=0.005)
        state = game.apply(state, game.script(state, rng), rng)
