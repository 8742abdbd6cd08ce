"""Writes protocol/vectors/policy.json, from the compiled policy."""

import json
import random
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from tacticai.learning.features import Features
from tacticai.learning.layout import DISTANCES, Layout
from tacticai.learning.policy import first_policy
from tacticai.learning.portable import policy_data
from tacticai.learning.records import Stated
from tacticai.learning.rows import SLOTS
from tacticai.learning.script import Script
from tacticai.learning.traits import Traits

PATH = Path(__file__).parents[2] / "protocol/vectors/policy.json"
KINDS, VERBS = ["bow", "spear"], ["strike", "walk"]
TRAITS = {
    "script": Traits((0, 1, 2), stated=True),
    "learned": Traits((0, 1, 0), stated=True, health=12.0, reach={"bow": 3}),
}
WEIGHTS = np.random.RandomState(1).randint(-8, 9, SLOTS).astype(np.float32) / 8


def position(rng):
    size = rng.choice([3, 5, 12])

    def cell():
        return [rng.randrange(-1, size), rng.randrange(-1, size)]

    roster = [
        [f"u{n}", n % 3, cell(), rng.choice(KINDS), rng.choice([None, 1, 5, 7, 12, 30])]
        for n in range(rng.choice([1, 4, 7, 9]))
    ]
    sites = [cell() for _ in range(rng.randrange(4))] + [it[2] for it in roster[::2]]
    places = [[it, rng.choice([None, 0, 1, 2])] for it in sites[: rng.choice([0, 9, 9])]]
    player = rng.choice(roster)[1]
    movers = [it for it in roster if it[1] == player]
    intents = [
        [
            rng.choice(VERBS),
            None if rng.random() < 0.2 else rng.choice(movers)[0],
            rng.choice([None, cell(), cell(), rng.choice(sites), rng.choice(movers)[2]]),
            rng.choice([None, rng.choice(roster)[0]]),
        ]
        for _ in range(12)
    ]
    return {"player": player, "roster": roster, "places": places, "intents": intents}


def scores(name, distance, case):
    """The script's come from its form in Python."""
    game = SimpleNamespace(
        num_players=3,
        roster=lambda _: case["roster"],
        places=lambda _: case["places"],
        intent=lambda _, action: action,
    )
    features = Features(game, Layout(3, (), metric=distance), TRAITS[name])
    state = SimpleNamespace(player=case["player"])
    if name == "script":
        script = Script(Stated(game), features.ground, TRAITS[name])
        return script.scores_and_verbs(state, case["intents"])[0]
    return features.logits(WEIGHTS, features.options(state, case["intents"])).tolist()


def vectors():
    rng, cases = random.Random(1), []
    for distance in DISTANCES:
        for name in ("script", "script", "learned", "learned", "learned"):
            case = {"policy": name, "distance": distance, **position(rng)}
            cases.append(case | {"scores": [round(it, 6) for it in scores(name, distance, case)]})
    policies = {
        "script": policy_data(first_policy(), "squares", TRAITS["script"], [], []),
        "learned": policy_data(WEIGHTS, "squares", TRAITS["learned"], KINDS, VERBS),
    }
    return {"policies": policies, "cases": cases}


if __name__ == "__main__":
    found = vectors()
    lines = ",\n".join(map(json.dumps, found["cases"]))
    PATH.write_text(f'{{"policies": {json.dumps(found["policies"])},\n"cases": [\n{lines}\n]}}\n')
