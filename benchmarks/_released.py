"""The last release as an agent, so that it can be measured in the same run as this code.

It is unpacked from git into .venv, and decides in a process of its own.
"""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import tacticai

RELEASE = "1ac53b8"
ROOT = Path(__file__).resolve().parents[1]

_SERVE = """
import pickle, sys, logging, tacticai
logging.disable()
source, answers = sys.stdin.buffer, sys.stdout.buffer
sys.stdout = sys.stderr
name, game, options = pickle.load(source)
agent = tacticai.make_agent(name, game, **options)
while True:
    pickle.dump(globals().get("found"), answers)
    answers.flush()
    try:
        state, limits = pickle.load(source)
    except EOFError:
        break
    decision = agent.decide(state, tacticai.Budget(**limits))
    found = decision.action, decision.iterations
"""


def unpacked():
    folder = ROOT / ".venv" / "releases" / RELEASE
    if not folder.exists():
        command = ["git", "-C", str(ROOT), "archive", RELEASE, "tacticai", "adapters"]
        archive = subprocess.run(command, check=True, capture_output=True).stdout
        folder.parent.mkdir(parents=True, exist_ok=True)
        partial = Path(tempfile.mkdtemp(dir=folder.parent))
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(partial, filter="data")
        partial.rename(folder)
    return folder


class Released(tacticai.Agent):
    """Call `unpacked` once before an arena's workers make these."""

    def __init__(self, game, *, seed=None, name="mcts"):
        super().__init__(game, seed=seed)
        folder = unpacked()
        paths = os.pathsep.join(map(str, [folder, folder / "adapters", ROOT]))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": paths},
        )
        self._ask((name, game, {"seed": seed}))

    def _ask(self, request):
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def decide(self, state, budget):
        limits = {"seconds": budget.seconds, "iterations": budget.iterations}
        action, iterations = self._ask((state, limits))
        return tacticai.Decision(action, iterations=iterations)

    def close(self):
        self._process.communicate()
