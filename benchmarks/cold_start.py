"""How long the first decision takes with an empty compile cache, beside Numba's usual pipeline."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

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
tacticai.make_agent("mcts", game).decide(state, tacticai.Budget(iterations=10))
"""
# The SDK does without its own pipeline on a Numba whose compiler it cannot find.
USUAL = """
import pkgutil
find = pkgutil.resolve_name
pkgutil.resolve_name = lambda name: None if name.endswith(":JITCodeLibrary") else find(name)
"""


def seconds(code: str) -> float:
    examples = Path(__file__).parents[1] / "examples"
    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", code],
            cwd=examples,
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            sys.exit(done.stderr)
        return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", nargs="+", choices=GAMES, default=list(GAMES))
    parser.add_argument("--starts", type=int, default=3, choices=range(1, 101), metavar="N")
    arguments = parser.parse_args()
    for name in arguments.games:
        code = DECIDE.format(GAMES[name])
        pairs = [(seconds(code), seconds(USUAL + code)) for _ in range(arguments.starts)]
        ours, usual = map(statistics.median, zip(*pairs, strict=True))
        print(
            f"{name}: {ours:.1f} s, and {usual:.1f} s with the usual pipeline ({ours / usual:.0%})"
        )


if __name__ == "__main__":
    main()
