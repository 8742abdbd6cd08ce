"""Plots, drawn with matplotlib, which is imported only when one is asked for."""

import functools
import importlib.util
import io
import itertools
import math
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tacticai import storage
from tacticai.arena.calibrating import CalibrationReport
from tacticai.arena.results import Results
from tacticai.arena.stats import estimate_share
from tacticai.arena.text import printable
from tacticai.errors import InvalidValueError, TacticAIError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_POINTS = 25
MAX_PANELS = 12
_MARKERS = "os^Dv<>PX"


def plot_learning_curves(
    results: Results | Sequence[Results], path: storage.FilePath, *, overwrite: bool = False
) -> None:
    """Draw each agent's score by round, with its 95% interval over the runs.

    Several results get a panel each. The file is a ``.png``, ``.svg`` or ``.pdf``.
    """
    panels = [results] if isinstance(results, Results) else list(results)
    if not 1 <= len(panels) <= MAX_PANELS:
        raise InvalidValueError(f"a plot has 1 to {MAX_PANELS} panels, not {len(panels)}")
    _save([functools.partial(_draw, results=panel) for panel in panels], path, overwrite)


def plot_calibration(
    report: CalibrationReport, path: storage.FilePath, *, overwrite: bool = False
) -> None:
    """Draw how often the chances that a calibrated abstraction gave came true."""

    def draw(axes: "Axes") -> None:
        given, true, counts = np.array(report.reliability).T
        axes.plot([0, 1], [0, 1], color="grey", linestyle=":")
        axes.plot(given, true)
        axes.scatter(given, true, s=20 + 300 * counts / counts.max())
        axes.set(
            title=f"{report.held_out:,} held-out battles; a dot grows with its share",
            xlabel="chance of winning, by the abstraction",
            ylabel="share won in the full game",
        )

    _save([draw], path, overwrite)


def _save(
    panels: Sequence[Callable[["Axes"], None]], path: storage.FilePath, overwrite: bool
) -> None:
    check_plot_path(path, overwrite)
    import matplotlib
    from matplotlib.figure import Figure

    columns = min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    image = io.BytesIO()
    # A name with dollar signs is not a formula.
    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False}):
        figure = Figure(figsize=(6 * columns, 4.2 * rows), layout="constrained")
        for number, panel in enumerate(panels, 1):
            panel(axes := figure.add_subplot(rows, columns, number))
            axes.grid(alpha=0.3)
        figure.savefig(image, format=Path(path).suffix[1:].lower(), dpi=130)
    storage.write_file(path, image.getvalue(), overwrite=overwrite)


def check_plot_path(path: storage.FilePath, overwrite: bool) -> None:
    """Refuse what a plot would refuse, before there is anything to draw."""
    if importlib.util.find_spec("matplotlib") is None:
        raise TacticAIError("plots need matplotlib; install tacticai with its extra 'plot'")
    storage.check_writable(path, overwrite, (".png", ".svg", ".pdf"))


def _draw(axes: "Axes", results: Results) -> None:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    runs, rounds, players = (results.settings[key] for key in ("runs", "rounds", "players"))
    # A point spans whole turns round the seats, or the first mover's edge would show as a zigzag.
    span = players * math.ceil(rounds / (players * MAX_POINTS))
    blocks = [np.arange(start, min(start + span, rounds)) for start in range(0, rounds, span)]
    middles = [block.mean() + 1 for block in blocks]
    games_a_round = runs * math.comb(len(results.agents) - 1, players - 1)
    lines = []
    for name, marker in zip(results.agents, itertools.cycle(_MARKERS)):
        scores = results.scores(name)
        points = [
            estimate_share(scores[:, block].mean(axis=1), len(block) * games_a_round)
            for block in blocks
        ]
        lines += axes.plot(middles, [point.mean for point in points], marker=marker, markersize=4)
        lows, highs = [point.low for point in points], [point.high for point in points]
        if len(points) > 1:
            axes.fill_between(middles, lows, highs, color=lines[-1].get_color(), alpha=0.15, lw=0)
        else:
            axes.vlines(middles, lows, highs, color=lines[-1].get_color(), alpha=0.3, lw=8)
    axes.set(
        title=f"{_label(results.settings['game']['name'])}: {runs:,} runs, 95% intervals",
        xlabel="round" if span == 1 else f"round (a point is the mean of {min(span, rounds)})",
        ylabel="score",
        xlim=(0.5, rounds + 0.5),
        ylim=(-0.02, 1.02),
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend = axes.legend(
        lines, ["name"] * len(lines), loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2
    )
    # Set afterwards, since some releases drop a label that starts with an underscore.
    for text, name in zip(legend.get_texts(), results.agents, strict=True):
        text.set_text(_label(name))
    legend.set_frame_on(False)


def _label(name: str) -> str:
    return textwrap.fill(printable(name), 30, max_lines=3, placeholder="...")
