"""Writes protocol/vectors/root.json: races whose jobs and choices every port must repeat."""

import json
import random
from pathlib import Path

from tacticai.search.root.race import HASTE, WHOLE, Race, Result, Setup, SplitMix, horizon

PATH = Path(__file__).parents[2] / "protocol/vectors/root.json"

CASES = {
    "a script and noisy playouts": {"count": 20},
    "no script": {"count": 30, "baseline": None},
    "no script, with priors": {"count": 12, "baseline": None, "priors": True},
    "priors, and an earlier noise": {"count": 15, "priors": True, "noise": 0.125},
    "more actions than the first looks": {"count": 70, "jobs": 150},
    "two actions": {"count": 2},
    "one action": {"count": 1},
    "no heuristic": {"count": 6, "turns": WHOLE, "ends": 1.0},
    "playouts that repeat": {"count": 8, "dice": 0},
    "playouts that all tie": {"count": 8, "dice": 0, "spread": 0},
    "games that end": {"count": 9, "ends": 0.5},
    "a win in one": {"count": 9, "ends": 0.5, "trusts_wins": True},
}


def transcript(seed, count, jobs=70, dice=16, spread=16, ends=0.0, priors=False, **settings):
    """All numbers are multiples of 1/128, which every reader of JSON takes exactly."""
    rng = random.Random(seed)
    worths = [rng.randint(-spread, spread) for _ in range(count)]
    setup = Setup(
        kinds=[min(rng.randrange(6), 2) for _ in range(count)],
        likeness=[rng.randrange(4) for _ in range(count)],
        priors=[rng.randrange(9) / 8 for _ in range(count)] if priors else None,
        seed=rng.getrandbits(31),
        **{"baseline": count // 2, "turns": 3, "growth": 2 * (ends < 1)} | settings,
    )

    def run(job):
        luck = random.Random(f"{job.seed} {job.action}")
        if luck.random() < ends:
            return Result(luck.choice([-1.0, 1.0]), min(luck.randint(1, 30), job.steps), 1, True)
        value = (worths[job.action] + luck.randint(-dice, dice)) / 128
        return Result(value, min(12, job.steps), job.turns or job.action % 2, False)

    race, steps = Race(setup), []
    while jobs > 0 and (asked := race.jobs()):
        told = [run(job) for job in asked[: rng.choice([1, 3, 1000, 1000])]]
        race.tell(told)
        jobs -= len(told)
        steps.append(
            {"left": len(asked), "jobs": asked[: len(told)], "results": told, "best": race.best()}
        )
    assert setup.haste == HASTE
    fields = {name: value for name, value in setup._asdict().items() if name != "haste"}
    return {"setup": fields, "steps": steps, "done": not race.jobs(), "noise": race.noise()}


def text():
    dice = SplitMix(2026)
    lines = [
        json.dumps({"name": name, **transcript(seed, **case)}, separators=(",", ":"))
        for seed, (name, case) in enumerate(CASES.items())
    ]
    head = {
        "draws": {"seed": 2026, "values": [dice.draw() for _ in range(4)]},
        "horizons": [[n, it, horizon(n, it)] for n in (1, 2, 3) for it in (0, 1, 2.5, 40)],
    }
    return json.dumps(head)[:-1] + ', "races": [\n' + ",\n".join(lines) + "\n]}\n"


if __name__ == "__main__":
    PATH.write_text(text())
