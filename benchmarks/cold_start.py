"""How long the first decision takes with an empty compile cache and a full one, and the demo's."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from dev import DEMO

GAMES = {
    "plain": "from tic_tac_toe import TicTacToe; game = TicTacToe()",
    "warband": "import sys; sys.path.append('..'); from benchmarks.games import with_hints; "
    "game = with_hints('warband', 'score')",
    "minixcom": "game = tacticai.load_game('minixcom')",
    "skirmish": "game = tacticai.load_game('skirmish')",
}
DECIDE = """
import random, tacticai
{}
state = game.initial_state(random.Random(0))
print(tacticai.MCTS(game, seed=1).decide(state, tacticai.Budget(iterations={})).action)
"""
FILL = "from tacticai.search.tree.operations import machine_code; machine_code.compile()"
ITERATIONS = {"plain": 1000}


def start(cache: str, *arguments: str, until: str = "") -> tuple[float, str]:
    """The seconds until the first line that begins so, and that line."""
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-u", *arguments],
        cwd=Path(__file__).parents[1] / "examples",
        env=os.environ | {"NUMBA_CACHE_DIR": cache},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        line = next((it for it in process.stdout if it.startswith(until)), "")
        seconds = time.perf_counter() - began
        process.communicate()
    if process.returncode:
        sys.exit(process.returncode)
    return seconds, line


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", nargs="+", choices=[*GAMES, "demo"], default=[*GAMES, "demo"])
    parser.add_argument("--starts", type=int, default=3, choices=range(1, 101), metavar="N")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as full:
        start(full, "-c", FILL)
        for name in arguments.games:
            command, until = ["-m", "tacticai", *DEMO], "Move 1"
            if name != "demo":
                command, until = ["-c", DECIDE.format(GAMES[name], ITERATIONS.get(name, 10))], ""
            start(full, *command)
            cold, warm = [], []
            for _ in range(arguments.starts):
                with tempfile.TemporaryDirectory() as empty:
                    cold.append(start(empty, *command, until=until))
                warm.append(start(full, *command, until=until))
            first, later = (statistics.median(it[0] for it in each) for each in (cold, warm))
            same = "the same" if len({it[1] for it in cold + warm}) == 1 else "ANOTHER"
            print(f"{name}: {first:.1f} s, {first / later:.2f} times {later:.1f} s, {same} action")


if __name__ == "__main__":
    main()
