"""Adds the games of a playtest up to a report."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from tacticai.arena.match import Outcome
from tacticai.playtesting.figures import RISK, Figure, p_of_no_change, p_of_no_lead, ratio, share
from tacticai.playtesting.report import Change, Report, Seat, Usage, Worth
from tacticai.playtesting.tally import Count, Spot, Tally
from tacticai.playtesting.verbs import PLAIN_VERB, Ban

MAX_ROWS = 50
"""Of kinds, and of verbs. Those that were offered most are kept."""


class Played(NamedTuple):
    """A game that nobody forfeited."""

    number: int
    outcome: Outcome
    tally: Tally


def summarise(settings: dict[str, Any], games: Sequence[Played], board: Any) -> Report:
    """The figures of the plain games."""
    seats = range(settings["players"])
    scores = np.array([[game.outcome.score(seat) for seat in seats] for game in games])
    firsts = [game.tally.players[0] if game.tally.players else 0 for game in games]
    # The two seats of a duel are one question, and the first mover is another only if it varies.
    questions = (len(seats) if len(seats) > 2 else 1) + (len(set(firsts)) > 1)

    def seat_of(name: str, own: Any) -> Seat:
        it, p_value = score_of(own), p_of_no_lead(own - scores.mean(axis=1))
        return Seat(name, it.mean, it.low, it.high, it.error, p_value, p_value < RISK / questions)

    lengths = [game.outcome.moves for game in games]
    turns = [len(list(itertools.groupby(game.tally.players))) for game in games]
    verbs = _usages(games, scores, "verbs")
    return Report(
        settings=settings,
        games=len(games),
        seats=tuple(seat_of(f"player {seat}", scores[:, seat]) for seat in seats),
        first_mover=seat_of("the first mover", scores[np.arange(len(games)), firsts]),
        draws=score_of([game.outcome.result(0) == "draw" for game in games]),
        moves=_known(ratio(lengths)),
        turns=_known(ratio(turns)),
        lengths=tuple(lengths),
        kinds=_usages(games, scores, "kinds"),
        verbs=() if [verb.name for verb in verbs] == [PLAIN_VERB] else verbs,
        board=board,
        stands=tuple(_add_up(game.tally.stands[seat] for game in games) for seat in seats),
        falls=_add_up(game.tally.falls for game in games),
    )


def score_of(scores: Any) -> Figure:
    """The mean of one value from 0 to 1 for each game."""
    return _known(share(scores))


def seat_score(games: Sequence[Played], seat: int) -> Figure:
    """How one seat fared."""
    return score_of([game.outcome.score(seat) for game in games])


def worth_of(
    ban: Ban, seat: int, free: Sequence[Played], bound: Sequence[Played], among: int
) -> Worth:
    """From the games on the same dice with and without the ban, which is one ``among`` several."""
    scores = {game.number: game.outcome.score(seat) for game in free}
    losses = np.array(
        [scores[it.number] - it.outcome.score(seat) for it in bound if it.number in scores]
    )
    half, p_value = score_of((1 + losses) / 2), p_of_no_lead(losses)
    mean, low, high = (2 * it - 1 for it in (half.mean, half.low, half.high))
    loss = Figure(mean, low, high, 2 * half.error, half.games)
    breaches = float(np.mean([game.tally.breaches for game in bound]))
    return Worth(ban.what, ban.name, seat, loss, p_value, p_value < RISK / among, breaches)


def changes(earlier: Report, report: Report) -> tuple[Change, ...]:
    """Half of the risk goes to the few figures of whole games, and half to the many others."""
    found = []
    for figures in (Report.outline, Report.details):
        before = {name: figure for name, _, figure in figures(earlier)}
        pairs = [
            (name, unit, before[name], it) for name, unit, it in figures(report) if name in before
        ]
        p_values = [p_of_no_change(old, new) for _, _, old, new in pairs]
        questions = len({f"{p_value:.6g}" for p_value in p_values})  # A mirror image asks nothing.
        found += [
            Change(*pair, p_value, p_value < RISK / 2 / questions)
            for pair, p_value in zip(pairs, p_values, strict=True)
        ]
    return tuple(found)


def findings(report: Report, earlier: Report | None) -> tuple[str, ...]:
    """What is beyond noise, in sentences."""
    fair, lines = np.mean([seat.score for seat in report.seats]), []
    first = report.first_mover
    is_a_seat = any(attrs.evolve(seat, name=first.name) == first for seat in report.seats)
    for it in [*report.seats, *[first] * (not is_a_seat)]:
        if it.uneven and (it.score > fair or len(report.seats) > 2 or it is first):
            lines.append(
                f"{it.name.capitalize()} is {'favoured' if it.score > fair else 'handicapped'}: "
                f"it scores {it.score:.0%} ({it.low:.0%} to {it.high:.0%}), where an even share "
                f"is {fair:.0%}."
            )
    if not lines and len(report.seats) > 1:
        lines.append("No seat is favoured beyond noise.")
    unused = [it.name for it in (*report.kinds, *report.verbs) if it.chosen and not it.chosen.mean]
    if unused:
        lines.append(f"Offered, but never chosen: {', '.join(unused)}.")
    lines += [
        f"Without the {it.what} {it.name}, player {it.seat} scores {abs(100 * it.loss.mean):.0f} "
        f"points {'less' if it.loss.mean > 0 else 'more'}."
        for it in report.worth
        if it.matters
    ]
    if earlier is not None:
        moved = [it for it in report.changes if it.moved]
        lines += [
            f"Moved: {it.name}, from {it.before.mean:{form}} to {it.after.mean:{form}}."
            for it in moved
            for form in [".1%" if it.is_share else ",.2f"]
        ] or ["Nothing has moved beyond noise since the earlier playtest."]
        old, new = ({it.name for it in (*of.kinds, *of.verbs)} for of in (earlier, report))
        for heading, names in (("New", new - old), ("Gone", old - new)):
            lines += [f"{heading}: {', '.join(sorted(names))}."] * bool(names)
    return tuple(lines)


def _usages(games: Sequence[Played], scores: Any, what: str) -> tuple[Usage, ...]:
    tables = [getattr(game.tally, what) for game in games]
    offers = Counter[str]()
    for counts in itertools.chain(*tables):
        offers.update({name: count.offered for name, count in counts.items()})
    has_units = any(any(game.tally.kinds) for game in games)
    decisions = [game.outcome.moves for game in games]

    def usage(name: str) -> Usage:
        rows = [[attrs.astuple(counts.get(name, Count())) for counts in table] for table in tables]
        by_seat = np.array(rows, float).transpose(2, 0, 1)  # [field, game, seat]
        offered, chosen, damage, fielded, lost = by_seat.sum(axis=2)
        acts, dealers = bool(offered.any()), fielded if what == "kinds" else chosen
        return Usage(
            name,
            offered=share(offered, decisions) if acts else None,
            chosen=share(chosen, offered),
            winning=share((by_seat[1] * scores).sum(axis=1), chosen),
            damage=ratio(damage, dealers) if acts and has_units else None,
            survival=share(fielded - lost, fielded),
        )

    return tuple(map(usage, sorted(name for name, _ in offers.most_common(MAX_ROWS))))


def _add_up(lists: Iterable[Sequence[Spot]]) -> tuple[Spot, ...]:
    counts = Counter[tuple[int, int]]()
    for x, y, count in itertools.chain(*lists):
        counts[x, y] += count
    return tuple((x, y, count) for (x, y), count in sorted(counts.items()))


def _known(figure: Figure | None) -> Figure:
    assert figure is not None, "there is at least one game"
    return figure
