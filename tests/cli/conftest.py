import io
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from tacticai.cli import main

TESTS = Path(__file__).parents[1]


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command in this process, in an empty folder. The first argument is split at spaces."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def run(words, *more, typed=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        with pytest.raises(SystemExit) as stop:
            main([*words.split(), *more])
        return Finished(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def spawn(tmp_path):
    """Starts Python in that folder, with the tests' games on its path. Ends it after the test."""
    processes = []
    path = os.pathsep.join(filter(None, [str(TESTS), os.environ.get("PYTHONPATH")]))

    def start(*arguments, env=(), **options):
        process = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": path, "TMPDIR": str(tmp_path)} | dict(env),
            text=True,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
        )
        processes.append(process)
        return process

    yield start
    for process in reversed(processes):
        process.kill()
        process.communicate(timeout=120)
