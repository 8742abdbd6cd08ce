"""The opponent in Godot, alone and with a server: its strength, its delays, and the wire."""

import argparse
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks._common import SEED, head, row, share
from tests.engines.godot import peers, runtimes

HERE = Path(__file__).parent
SCRIPTS = {f"tests/{it.name[1:]}": it.read_text("utf-8") for it in HERE.glob("_godot_*.gd")}
GAMES = {
    "open": "res://tests/godot_squad.gd",
    "sample": "res://samples/squad/squad_rules.gd",
}


def run(cases, settings):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        ran = runtimes.run(Path(folder), cases, settings, extra=SCRIPTS, seconds=7200)
    return [ran.saw(case) for case in cases]


def settings_of(options, address="", *, threads=False):
    budget = {"iterations": options.iterations} if options.iterations else {"ms": 100}
    settings = {"server": address, "rules": GAMES[options.rules], "threads": threads}
    return settings | {"budget": budget, "seed": options.seed}


def against_script(options, settings):
    def play(lane):
        games = [game for game in range(options.games) if game // 2 % options.processes == lane]
        return run(["godot_strength.against_script"], settings | {"games": games})[0]

    with ThreadPoolExecutor(options.processes) as pool:
        lanes = list(pool.map(play, range(options.processes)))
    seen = {key: np.concatenate([lane[key] for lane in lanes]) for key in lanes[0]}
    if settings["server"] and not seen["on_server"].all():
        sys.exit("Some decisions were not the server's.")
    head(
        *("rules", "budget", "won, drawn, lost", "score (95% interval)", "iterations"),
        *(f"{it} in ms: median, p99, most" for it in ("wait", "frame", "share of a frame")),
    )
    row(
        options.rules,
        ", ".join(f"{size} {unit}" for unit, size in settings["budget"].items()),
        ", ".join(str(np.sum(seen["returns"] == it)) for it in (1, 0, -1)),
        share((seen["returns"].reshape(-1, 2) + 1) / 2),
        f"{np.median(seen['iterations']):.0f}",
        *(
            "{:.1f}, {:.1f}, {:.1f}".format(*np.percentile(seen[it], [50, 99, 100]) / 1000)
            for it in ("waits", "frames", "slices")
        ),
    )


def alone(options):
    """The opponent against a squad game's script, on the main thread at 60 frames/s."""
    against_script(options, settings_of(options))


def served(options):
    """The same, with a server."""
    with peers.server_process() as (_, address):
        against_script(options, settings_of(options, address))


def thread(options):
    """The same with no server, on rules that say that they are thread-safe."""
    against_script(options, settings_of(options, threads=True))


def start(options):
    """From the start of a scene to its first decision, each time in a new process."""
    count = max(options.games // 10, 1)
    delays = [run(["godot_strength.first_decision"], settings_of(options)) for _ in range(count)]
    median, most = np.percentile(delays, [50, 100]) / 1000
    print(f"  {count} starts: median {median:.0f} ms, most {most:.0f} ms")


def wire(options):
    """Whole games at 100 iterations an action, and then the cost of a poll and of a round trip."""
    parts = ["games", "hosted_games", "polls", "round_trips"]
    sizes = {"games": options.games, "iterations": 100, "count": 10 * options.games}
    with peers.server_process("--preload", "minixcom") as (_, address):
        seen_all = run([f"godot_cases.{part}" for part in parts], {"server": address, **sizes})
    for part, seen in zip(parts, seen_all, strict=True):
        label = part.replace("_", " ")
        if "finished" in seen:
            print(f"  {label}: {seen['finished']} finished, {seen['errors']} errors")
            continue
        for title, times in seen.items():
            if times:
                median, p99 = np.percentile(times, [50, 99]) / 1000
                mean = np.mean(times) / 1000
                print(f"  {label}, {title}: mean {mean:.3f}, median {median:.3f}, p99 {p99:.3f} ms")


def main():
    parts = {part.__name__: part for part in (alone, served, thread, start, wire)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--games", type=int, default=100, help="an even number")
    parser.add_argument("--processes", type=int, default=1, help="Godots that share the games")
    parser.add_argument("--rules", choices=GAMES, default="open", help="which squad game")
    parser.add_argument("--iterations", type=int, help="a budget in place of 100 ms")
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no part is called {min(unknown)}; there are {', '.join(parts)}")
    if options.games < 2 or options.games % 2:
        parser.error("--games must be even, since the agent takes each seat in turn")
    if options.quick:
        options.games = 2
    if not runtimes.program():
        sys.exit(f"This {runtimes.MISSING}.")

    for name in options.parts or parts:
        print(f"\n{parts[name].__doc__}\n", flush=True)
        parts[name](options)


if __name__ == "__main__":
    main()
