"""An arena's results as tables in the terminal."""

import itertools
from collections import Counter

from tacticai.arena import Results
from tacticai.arena.stats import Estimate
from tacticai.cli.terminal import Terminal

MAX_FAULTS_SHOWN = 10


def show_results(terminal: Terminal, results: Results) -> None:
    """Print the standings, and the test of each pair of agents."""
    settings = results.settings
    terminal.say(
        f"{settings['game']['name']}: games {len(results.games):,}, runs {settings['runs']:,}, "
        f"rounds {settings['rounds']:,}, seed {settings['seed']}",
        "bold",
    )
    terminal.say()
    ranked = sorted(results.elo().items(), key=lambda item: -round(item[1], 6))
    rows = [_standing(results, name, elo) for name, elo in ranked]
    terminal.table(["agent", "wins", "draws", "losses", "score", "Elo"], rows, labels=1)
    if rows := [_comparison(results, *pair) for pair in itertools.combinations(results.agents, 2)]:
        terminal.say()
        terminal.table(["agent", "against", "W-D-L", "score", "p"], rows, labels=2)
    terminal.say()
    terminal.say("In brackets, 95% intervals. Intervals and paired tests are over runs.", "dim")


def show_faults(terminal: Terminal, results: Results) -> None:
    """Print the forfeits, the games that were cut off, and the warnings, if there are any."""
    counts: Counter[tuple[str, str]] = Counter()
    first: dict[tuple[str, str], str] = {}
    for game in results.games:
        if forfeit := game.outcome.forfeit:
            key = results.agents[game.seats[forfeit.player]], forfeit.reason
            counts[key] += 1
            first.setdefault(key, f"run {game.run}, round {game.round}")
    lines = [
        f"{name} forfeited {_games(count)}, first in {first[name, reason]}: {reason}"
        for (name, reason), count in counts.most_common()
    ]
    if cut_off := sum(game.outcome.cut_off for game in results.games):
        lines.insert(0, f"Called a draw at --max-moves: {_games(cut_off)}.")
    lines += results.warnings
    for line in lines[:MAX_FAULTS_SHOWN]:
        terminal.say(line, "yellow")
    if others := lines[MAX_FAULTS_SHOWN:]:
        terminal.say(f"And {len(others):,} more, all in the JSON output.", "yellow")


def _standing(results: Results, name: str, elo: float) -> list[str]:
    it = results.standing(name)
    counts = [(it.wins, it.win_rate), (it.draws, it.draw_rate), (it.losses, it.loss_rate)]
    cells = [f"{count:,} {_range(rate)}" for count, rate in counts]
    return [name, *cells, f"{it.score.mean:.1%} {_range(it.score)}", f"{round(elo):+}"]


def _comparison(results: Results, one: str, other: str) -> list[str]:
    it, p_value = results.standing(one, against=other), results.compare(one, other).p_value
    record, score = f"{it.wins}-{it.draws}-{it.losses}", f"{it.score.mean:.1%} {_range(it.score)}"
    return [one, other, record, score, "<0.0001" if p_value < 0.0001 else f"{p_value:.4f}"]


def _range(estimate: Estimate) -> str:
    return f"({estimate.low * 100:.0f}-{estimate.high:.0%})"


def _games(count: int) -> str:
    return "1 game" if count == 1 else f"{count:,} games"
