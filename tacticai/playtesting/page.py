"""A report as one page, which loads nothing."""

import html
from collections.abc import Iterable, Iterator, Sequence
from importlib import resources
from typing import TYPE_CHECKING

from tacticai.arena.text import printable
from tacticai.playtesting.figures import Figure
from tacticai.playtesting.plots import heat_maps, histogram, interval
from tacticai.web.page import policy

if TYPE_CHECKING:
    from tacticai.playtesting.report import Report, Usage


def page(report: "Report") -> str:
    """The HTML."""
    title = _text(f"Playtest of {report.settings['game']['name']}")
    style = (resources.files("tacticai.playtesting") / "page.css").read_text("utf-8")
    notes = [f"<li>{_text(line)}</li>" for line in report.findings]
    notes += [f'<li class="warning">{_text(line)}</li>' for line in report.warnings]
    sections = "".join(
        f"<section><h2>{heading}</h2><p>{words}</p>{body}</section>"
        for heading, words, body in _sections(report)
    )
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy()}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{style}</style><h1>{title}</h1>"
        f"<p>{report.games:,} games, seed {_text(report.settings['seed'])}. Small figures and "
        f"whiskers are 95% intervals.</p><ul>{''.join(notes)}</ul>{sections}</html>\n"
    )


def _sections(report: "Report") -> Iterator[tuple[str, str, str]]:
    """Each has a heading, a sentence on how to read it, and a body."""
    fair = sum(seat.score for seat in report.seats) / len(report.seats)
    agents = [*map(_agent, report.settings["agents"]), ""]
    teams = [f" <small>{_text(it)}</small>" for it in (report.board or {}).get("teams", ())]
    teams = teams[: len(report.seats)] + [""] * len(agents)
    seats = zip((*report.seats, report.first_mover), teams, agents, report.outline(), strict=False)
    rows = [
        [_text(seat.name) + team, agent, _share(score), interval(score, fair, seat.uneven)]
        for seat, team, agent, (_, _, score) in seats
    ]
    rows.append(["draws", "", _share(report.draws), interval(report.draws)])
    words = "A win scores 1 and a draw a half. The line marks the average seat."
    yield "Seats", words, _table(["", "played by", "score", ""], rows)

    if report.changes:
        yield "Against the earlier playtest", "What has moved beyond noise.", _changes(report)
    if report.levels:
        rows = [
            [_text(it.difficulty), _share(it.score), interval(it.score)] for it in report.levels
        ]
        words = f"How player {report.levels[0].seat} fares against the others as they are."
        yield "Difficulties", words, _table(["difficulty", "score", ""], rows)
    if report.worth:
        rows = [
            [
                _text(f"{it.what} {it.name}"),
                f"player {it.seat}",
                _amount(it.loss, "+z.0%"),
                interval(it.loss, 0, it.matters, (-1, 1)),
                f"{it.breaches:.1f} a game" if it.breaches else "",
            ]
            for it in report.worth
        ]
        words = "The score that a seat loses without it. A forbidden unit may only stand still."
        yield "Worth", words, _table(["forbidden", "to", "worth", "", "forced"], rows)

    words = f"Moves a game: {_amount(report.moves)}. Turns: {_amount(report.turns)}."
    yield "Length", words, histogram(report.lengths)
    words = (
        "Offered: of all decisions. Chosen: when offered. Winning: the score of the side that "
        "chose it. Damage: the health that others lost, "
    )
    if report.kinds:
        yield "Units", f"{words}for each unit fielded.", _usages(report.kinds)
    if report.verbs:
        yield "Verbs", f"{words}for each use.", _usages(report.verbs)
    maps = [(it.name, spots) for it, spots in zip(report.seats, report.stands, strict=False)]
    if maps := [each for each in (*maps, ("where units fell", report.falls)) if each[1]]:
        yield "Board", "Where units stood as turns began.", heat_maps(report.board, maps)
    for it in report.replays:
        if it.page:
            heading = "A typical game" if it.title == "typical" else "An extreme game"
            source = html.escape(it.page)
            frame = f'<iframe title="{heading}" sandbox="allow-scripts" srcdoc="{source}"></iframe>'
            yield heading, f"Game {it.number}, of {len(it.choices):,} moves.", frame


def _usages(usages: Sequence["Usage"]) -> str:
    most = max((it.damage.high for it in usages if it.damage), default=0.0)
    columns = {
        name: [getattr(usage, name) for usage in usages]
        for name in ("offered", "chosen", "winning", "damage", "survival")
        if any(getattr(usage, name) for usage in usages)
    }

    def cell(name: str, it: Figure | None) -> str:
        if it is None:
            return ""
        if name == "damage":
            return _amount(it) + interval(it, span=(0, most))
        return _share(it) + interval(it)

    rows = (
        [_text(usage.name), *(cell(name, figures[at]) for name, figures in columns.items())]
        for at, usage in enumerate(usages)
    )
    return _table(["", *columns], rows)


def _changes(report: "Report") -> str:
    def table(moved: bool) -> str:
        rows = [
            [_text(it.name), *map(_share if it.is_share else _amount, (it.before, it.after))]
            for it in report.changes
            if it.moved == moved
        ]
        return _table(["moved" if moved else "noise", "before", "now"], rows) if rows else ""

    count = sum(not it.moved for it in report.changes)
    return f"{table(True)}<details><summary>{count} within noise</summary>{table(False)}</details>"


def _agent(agent: dict[str, dict[str, float]]) -> str:
    limits = [f"{it:g} {name.replace('_', ' ')}" for name, it in agent["budget"].items() if it]
    return f"{_text(agent['name'])} <small>{_text(', '.join(limits))}</small>"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)
    return f'<div class="table"><table><tr>{head}</tr>{body}</table></div>'


def _share(figure: Figure) -> str:
    return _amount(figure, ".0%")


def _amount(figure: Figure, form: str = ",.1f") -> str:
    return f"<b>{figure.mean:{form}}</b> <small>{figure.low:{form}} to {figure.high:{form}}</small>"


def _text(value: object) -> str:
    return html.escape(printable(str(value)))
