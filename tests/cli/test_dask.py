"""The arena and a playtest on a real Dask scheduler and workers, all on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import LocalCluster

from arena.entrants import wait_until, waiting_processes
from tacticai.cli import cluster

ARENA = (
    "arena arena.entrants:Duel --option spell=12 --runs 16 --rounds 4 --json "
    "--agents arena.entrants:Gated:folder=. random"
)
WORKER = "-m distributed.cli.dask_worker --host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard"


@pytest.fixture
def scheduler(tmp_path):
    with LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        protocol="tcp",
        processes=False,
        threads_per_worker=2,
        worker_dashboard_address="127.0.0.1:0",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=str(tmp_path),
    ) as local:
        yield local


def test_results_are_unchanged_when_one_of_two_workers_is_killed(cli, scheduler, spawn, tmp_path):
    expected = cli(f"{ARENA} --workers 1").out
    assert len({game["moves"] for game in json.loads(expected)["games"]}) > 3

    address = scheduler.scheduler_address
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    workers = [
        spawn(*WORKER.split(), "--dashboard-address=127.0.0.1:0", address, **quiet)
        for _ in range(2)
    ]
    wait_until(lambda: len(scheduler.scheduler.workers) == 2)
    Path("shut").touch()
    arena = spawn("-m", "tacticai", *ARENA.split(), "--scheduler", address, "--record", "games")

    victim, *_ = wait_until(lambda: waiting_processes(tmp_path))
    assert victim in [worker.pid for worker in workers]
    os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
    wait_until(lambda: len(scheduler.scheduler.workers) == 1)
    assert arena.poll() is None
    Path("shut").unlink()

    out, err = arena.communicate(timeout=180)
    assert (arena.returncode, out) == (0, expected), err
    assert len(list(Path("games").iterdir())) == 16 * 4


def test_a_playtest_with_bans_and_levels_is_the_same_on_a_cluster(cli, scheduler):
    command = (
        "playtest arena.entrants:Duel --option spell=12 --games 3 --iterations 5 --json "
        "--forbid mage --seat 0 --difficulties easy"
    )
    scheduler.scale(1)
    status, out, err = cli(f"{command} --scheduler {scheduler.scheduler_address}")
    assert (status, out) == (0, cli(f"{command} --workers 1").out), err
    assert [len(json.loads(out)[part]) for part in ("worth", "levels")] == [1, 1]


def test_a_scheduler_that_does_not_answer_is_named(cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        status, _, err = cli(f"{ARENA} --scheduler {address}")
    assert status == 1
    assert f"cannot reach a Dask scheduler at {address}" in err


def test_a_malformed_address_is_named(cli):
    assert "cannot reach a Dask scheduler at x://" in cli(f"{ARENA} --scheduler x://").err


def test_without_dask_the_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "extra 'dask'" in cli(f"{ARENA} --scheduler x://").err
