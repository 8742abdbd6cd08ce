"""The page's plots, as SVG."""

import html
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from tacticai.playtesting.figures import Figure
from tacticai.playtesting.tally import Spot

MAX_CELLS = 20_000
"""A heat map of a larger board shows only the cells that were used."""

_ROW, _BINS = math.sqrt(3) / 2, 24
_CENTRES: dict[str, Callable[[int, int], tuple[float, float]]] = {
    "odd-r": lambda x, y: (x + y % 2 / 2, _ROW * y),
    "even-r": lambda x, y: (x - y % 2 / 2, _ROW * y),
    "odd-q": lambda x, y: (_ROW * x, y + x % 2 / 2),
    "even-q": lambda x, y: (_ROW * x, y - x % 2 / 2),
    "axial": lambda x, y: (x + y / 2, _ROW * y),
    "mirrored axial": lambda x, y: (x - y / 2, _ROW * y),
}
_SQUARE = "m-.5 -.5h1v1h-1z"
_POINTED = "m0 -.577l.5 .289v.577l-.5 .289l-.5 -.289v-.577z"
_FLAT = "m-.577 0l.289 -.5h.577l.289 .5l-.289 .5h-.577z"


def interval(
    it: Figure, mark: float | None = None, strong: bool = False, span: tuple[float, float] = (0, 1)
) -> str:
    """A dot and its whiskers on a scale over ``span``, with a line at ``mark``."""

    def at(value: float) -> str:
        return f"{2 + 96 * min(max((value - span[0]) / ((span[1] - span[0]) or 1), 0), 1):.1f}%"

    def line(kind: str, start: float, end: float, top: int = 8, bottom: int = 8) -> str:
        return f'<line class="{kind}" x1="{at(start)}" x2="{at(end)}" y1="{top}" y2="{bottom}"/>'

    return (
        f'<svg class="interval{" strong" * strong}" aria-hidden="true">{line("axis", *span)}'
        f"{'' if mark is None else line('mark', mark, mark, 0, 16)}"
        f'{line("whisker", it.low, it.high)}<circle cx="{at(it.mean)}" cy="8" r="4"/></svg>'
    )


def histogram(lengths: Sequence[int]) -> str:
    """How many games took each number of moves."""
    least = min(lengths)
    width = (max(lengths) - least) // _BINS + 1
    counts = Counter((length - least) // width for length in lengths)
    step, parts = min(600 / (max(counts) + 1), 60), []
    for at in range(max(counts) + 1):
        start, height = least + at * width, 100 * counts[at] / max(counts.values())
        moves = f"{start}" if width == 1 else f"{start} to {start + width - 1}"
        middle = 10 + (at + 0.5) * step
        parts.append(
            f'<rect x="{11 + at * step:.1f}" y="{116 - height:.1f}" width="{step - 2:.1f}" '
            f'height="{height:.1f}"><title>{moves} moves: {counts[at]} games</title></rect>'
            f'<text x="{middle:.1f}" y="{112 - height:.1f}">{counts[at] or ""}</text>'
            + f'<text class="tick" x="{middle:.1f}" y="132">{start}</text>'
            * (step > 40 or at % 2 == 0)
        )
    title = 'role="img" aria-label="Games by their number of moves"'
    return f'<svg class="bars" viewBox="0 0 620 138" {title}>{"".join(parts)}</svg>'


def heat_maps(board: dict[str, Any] | None, maps: Sequence[tuple[str, Sequence[Spot]]]) -> str:
    """A map of the same cells for each title. Colour grows with the root of the count."""
    layout, rows = (board or {}).get("layout", ""), (board or {}).get("terrain", ())
    centre = _CENTRES.get(layout, lambda x, y: (x, y))
    shape = _SQUARE if layout not in _CENTRES else _FLAT if layout.endswith("-q") else _POINTED
    ground = {(x, y): it for y, row in enumerate(rows) for x, it in enumerate(row)}
    ground = ground if len(ground) <= MAX_CELLS else {}
    ground = {(x, y): "" for _, spots in maps for x, y, _ in spots} | ground
    xs, ys = zip(*(centre(*cell) for cell in ground), strict=True)
    left, top = min(xs) - 0.7, min(ys) - 0.7
    box = f"{left:g} {top:g} {max(xs) + 0.7 - left:g} {max(ys) + 0.7 - top:g}"

    def outline(x: int, y: int) -> str:
        return "M{:.2f} {:.2f}".format(*centre(x, y)) + shape

    floor = "".join(outline(*cell) for cell in ground)
    walls = "".join(outline(*cell) for cell, it in ground.items() if it == "wall")
    base = f'<path class="floor" d="{floor}"/><path class="wall" d="{walls}"/>'
    figures = []
    for title, spots in maps:
        most = max(count for *_, count in spots)
        heat = "".join(
            f'<path class="heat" d="{outline(x, y)}" opacity="{math.sqrt(count / most):.2f}">'
            f"<title>{x},{y}: {count:,}</title></path>"
            for x, y, count in spots
        )
        caption = html.escape(title)
        figures.append(
            f'<figure><svg viewBox="{box}" role="img" aria-label="{caption}">{base}{heat}</svg>'
            f"<figcaption>{caption} <small>brightest: {most:,}</small></figcaption></figure>"
        )
    return f'<div class="maps">{"".join(figures)}</div>'
