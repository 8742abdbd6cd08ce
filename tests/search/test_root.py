"""The root as a state machine, with no game behind it."""

import random

import pytest

from tacticai.search.root.race import MOST_STEPS, WHOLE, Race, Result, Setup, SplitMix
from tests.search import root_vectors


def race(count, seed=1):
    return Race(Setup([0] * count, [0] * count, None, 0, seed, WHOLE))


def run(race, worths, playouts, batch=1, noise=0.1):
    """Gives the jobs that were run."""
    done = []
    while len(done) < playouts:
        jobs = race.jobs()[: min(batch, playouts - len(done))]
        lucks = [random.Random(f"{job.seed} {job.action}").gauss(0, noise) for job in jobs]
        race.tell(
            [
                Result(worths[job.action] + it, 5, 2, False)
                for job, it in zip(jobs, lucks, strict=True)
            ]
        )
        done += jobs
    return done


def test_the_engines_transcripts_are_those_of_this_root():
    assert root_vectors.PATH.read_text() == root_vectors.text()


def test_its_dice_are_splitmix64():
    assert SplitMix(0).draw() == 0xE220A8397B1DCDAF >> 33


def test_the_jobs_do_not_depend_on_how_they_are_batched():
    worths = [random.Random(at).random() / 2 for at in range(40)]
    assert run(race(40), worths, 300) == run(race(40), worths, 300, batch=1000)


def test_no_playout_is_run_twice_and_rivals_share_the_baselines_dice():
    jobs = run(race(40), [0] * 40, 400)
    assert len(set(jobs)) == len(jobs)
    assert {job.seed for job in jobs} == {job.seed for job in jobs if job.action == 0}
    assert {job.steps for job in jobs} == {MOST_STEPS}


@pytest.mark.parametrize("seed", range(5))
def test_enough_work_finds_the_best_of_many(seed):
    worths = [0.0] * 50
    worths[37] = 0.08
    run(contest := race(50, seed), worths, 3000)
    assert contest.best() == 37


def test_an_action_that_was_dropped_comes_back():
    contest = race(4)
    for _ in range(120):
        job = contest.jobs()[0]
        is_first = not contest.results[job.action]
        contest.tell([Result((job.action == 2) * (-0.5 if is_first else 0.5), 5, 2, False)])
    assert contest.best() == 2
