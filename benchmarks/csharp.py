"""The C# package under Mono: the opponent with no server and with one, frames, and the client.

Run ``python -m benchmarks.csharp`` from the repository's root, on an idle machine.
"""

import argparse
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tacticai.arena.stats import estimate_share

ROOT = Path(__file__).resolve().parents[1]
ITERATIONS, QUICK_ITERATIONS = 1000, 50
LONGEST_PART_SECONDS = 4 * 3600

Series = dict[str, NDArray[np.float64]]


def build(folder: Path) -> Path:
    """Compile the package, its sample and the measuring program, against the mock of Unity."""
    program = folder / "Benchmark.exe"
    sources = [
        *sorted((ROOT / "protocol/unity").rglob("*.cs")),
        *(ROOT / "tests/engines/csharp").glob("UnityE*.cs"),
        ROOT / "benchmarks/_csharp_program.cs",
        ROOT / "benchmarks/_csharp_warband.cs",
    ]
    subprocess.run(["mcs", "-optimize+", f"-out:{program}", *sources], check=True, timeout=300)
    return program


def measure(program: Path, part: str, *numbers: int) -> Series:
    """Run one part, which starts a server if it needs one. Any error ends the benchmark."""
    server = Path(sysconfig.get_path("scripts"), "tacticai")
    command = ["mono", str(program), str(server), part, *map(str, numbers)]
    output = subprocess.check_output(command, cwd=ROOT, text=True, timeout=LONGEST_PART_SECONDS)
    return {name: np.array(rest, float) for name, *rest in map(str.split, output.splitlines())}


def measure_games(program: Path, part: str, processes: int, *numbers: int) -> Series:
    """Share the pairs of games among processes. They are the same games with any number."""
    count, iterations, ms, seed = numbers
    shares = [it for it in np.array_split(np.arange(count // 2), processes) if len(it)]

    def play(pairs: NDArray[np.int64]) -> Series:
        return measure(program, part, 2 * len(pairs), iterations, ms, seed + int(pairs[0]))

    with ThreadPoolExecutor(processes) as pool:
        found = list(pool.map(play, shares))
    return {name: np.concatenate([it[name] for it in found]) for name in found[0]}


def show_games(series: Series) -> None:
    for game, moves in series.items():
        print(f"{game}: {len(moves)} whole games of {moves.sum():.0f} moves in all, with no error")


def show_latency(series: Series) -> None:
    for op, times in series.items():
        print(f"round trip of {op}: {_spread(times)}; the target is under 2 ms")


def show_poll(series: Series) -> None:
    print(f"Update, in every frame: {_spread(series['every'])}; the target is under 0.2 ms")
    print(f"Update, when it delivers and asks again: {_spread(series['delivering'])}")


def show_speed(series: Series) -> None:
    search, playouts = (
        series["iterations"].sum() / series[it].sum() for it in ("search", "playouts")
    )
    print(
        f"hosted search: {search:,.0f} iterations a second, against {playouts:,.0f} bare playouts, "
        f"over {len(series['search'])} positions: {search / playouts:.0%}; the target is 50%"
    )


def show_strength(series: Series) -> None:
    print(f"hosted in C# against the Python copy: {_record(series['scores'])}; the target is 45%")


def show_frames(series: Series) -> None:
    first, steps, overruns = series["first"][0], series["steps"], series["overruns"]
    print(f"the first decision: {first:.0f} ms after the scene's start; the target is 200 ms")
    print(f"its longest step, with the JIT's work: {series['cold'].max():.2f} ms")
    print(
        f"later steps of {series['slice'][0]:g} ms: {_spread(steps)}; at most {steps.max():.2f} ms"
    )
    print(f"beyond the slice and one call of the rules: at most {max(overruns.max(), 0):.2f} ms")


def show_warband(where: str, series: Series) -> None:
    print(f"Warband against its script, {where}: {_record(series['scores'])}; the target is 70%")
    playouts = np.median(series["playouts"])
    print(f"a decision: {_spread(series['times'])}, with a median of {playouts:.0f} playouts")


def _record(scores: NDArray[np.float64]) -> str:
    share = estimate_share(scores.reshape(-1, 2).mean(axis=1), len(scores))
    wins, draws, losses = (int((scores == points).sum()) for points in (1, 0.5, 0))
    return (
        f"{wins} wins, {draws} draws, {losses} losses, "
        f"{share.mean:.1%} (95% interval {share.low:.1%} to {share.high:.1%})"
    )


def _spread(times: NDArray[np.float64]) -> str:
    median, high = np.percentile(times, [50, 99])
    return f"median {median:.3f} ms, 99th percentile {high:.3f} ms, of {len(times)}"


# For each part: how to show it, its count, and its count under --quick.
PARTS: dict[str, tuple[Callable[[Series], None], int, int]] = {
    "games": (show_games, 100, 1),
    "latency": (show_latency, 2000, 20),
    "poll": (show_poll, 2000, 20),
    "speed": (show_speed, 100, 2),
    "strength": (show_strength, 200, 2),
    "frames": (show_frames, 200, 2),
    "opponent": (partial(show_warband, "with no server"), 100, 2),
    "warband": (partial(show_warband, "with a server"), 100, 2),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    parser.add_argument("--only", choices=PARTS, action="append", help="may be repeated")
    parser.add_argument(
        "--count", type=int, help="games, round trips, frames, decisions or positions"
    )
    parser.add_argument("--iterations", type=int, help=f"a decision; {ITERATIONS} by default")
    parser.add_argument("--ms", type=int, help="in Warband; 100 unless --iterations is given")
    parser.add_argument("--seed", type=int, default=1000, help="of Warband's first pair of games")
    parser.add_argument("--processes", type=int, default=1, help="for Warband's games")
    options = parser.parse_args()
    if options.count is not None and (options.count < 2 or options.count % 2):
        parser.error("--count must be even and 2 or more, since games are played in pairs")
    if options.processes < 1 or (options.iterations is not None and options.iterations < 1):
        parser.error("--iterations and --processes must be 1 or more")
    if not (shutil.which("mcs") and shutil.which("mono")):
        sys.exit("This needs mcs and mono; .ci/engines/mono.sh installs them.")

    iterations = options.iterations or (QUICK_ITERATIONS if options.quick else ITERATIONS)
    ms = options.ms or (0 if options.iterations else 5 if options.quick else 100)
    print(f"{iterations} iterations a decision" + f", and in Warband {ms} ms" * bool(ms))
    with tempfile.TemporaryDirectory() as folder:
        program = build(Path(folder))
        for part in options.only or PARTS:
            show, full, quick = PARTS[part]
            count = options.count or (quick if options.quick else full)
            numbers = count, iterations, ms, options.seed
            if part in ("opponent", "warband"):
                show(measure_games(program, part, options.processes, *numbers))
            else:
                show(measure(program, part, *numbers))


if __name__ == "__main__":
    main()
