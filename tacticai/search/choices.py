"""Puts a `Decision` together from what a race or a tree has found, and changes its action."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import attrs

from tacticai.agent import Branch, Candidate, Decision
from tacticai.rules.content import index_of
from tacticai.search.root.contest import Contest
from tacticai.search.root.race import margin

_SETTLED = 0.99
"""From this value on, all of an action's playouts have had one result."""


def of_race(contest: Contest, chosen: int, explain: bool) -> Decision[Any]:
    """The chosen action is valued by where its playouts stopped, and the others by their leads."""
    race, actions, played = contest.race, contest.position.actions, contest.played
    own, look = played.get(chosen, ()), race.looks.get(chosen)
    value = sum(each.value for each in own) / len(own) if own else look.value if look else 0.0
    leads = {at: race.lead(at) for at in played}
    margins = {race.baseline: 0.0} | race.margins()
    best, doubt = max(margins.values()), (race.noise() or 0.0) / 8
    odds = {
        at: math.exp((margins[at] - best) / doubt) if doubt and at in margins else 0.0
        for at in played
    }
    odds[chosen] = 1.0

    def candidate(at: int) -> Candidate[Any]:
        worth = value + leads.get(at, 0.0) - leads.get(chosen, 0.0)
        weight = odds[at] / sum(odds.values())
        return Candidate(
            actions[at], len(played.get(at, ())), max(min(worth, 1), -1), False, weight
        )

    order = sorted(odds, key=lambda at: (at != chosen, -odds[at], -leads.get(at, 0.0)))
    candidates, player = tuple(map(candidate, order)), contest.position.state.player
    branches = (Branch(it.action, player, it.visits, it.value) for it in candidates)
    return Decision(
        actions[chosen],
        value=value,
        candidates=candidates,
        line=(actions[chosen], *(own[-1].line[1:] if own else ())),
        tree=tuple(sorted(branches, key=lambda it: -it.visits)) if explain else (),
        fitted={
            "method": "halving",
            "candidates": len(played),
            "playout_turns": max(race.turns, 0),
            "noise": race.noise() or 0.0,
            "lead": leads.get(chosen, 0.0),
        },
    )


def overrules(
    decision: Decision[Any], baseline: Any, spread: float | None, care: float, may_hurry: bool
) -> bool:
    """Whether a tree has the evidence to play its own action in place of the baseline.

    ``spread`` is the standard deviation of a playout's value, or None for whole playouts. With
    ``care`` above 1, the lead must be so many times as sure. If it ``may_hurry``, a game that
    looks decided needs no lead.
    """
    chosen = decision.candidates[0]
    place = index_of([each.action for each in decision.candidates], baseline)
    if decision.proven or (chosen.proven and chosen.value > 0):
        return True
    if not place:
        return False
    other = decision.candidates[place]
    if may_hurry and abs(chosen.value) >= _SETTLED and chosen.value >= other.value:
        return True  # The tree knows which wins sooner, or loses later.

    def variance(each: Candidate[Any]) -> float:
        """Of its mean. Whole playouts vary as wins and losses do, with a draw thrown in."""
        visits = each.visits + 1
        one = 1 - (each.value * (1 - 1 / visits)) ** 2 if spread is None else spread**2
        return 0 if each.proven else one / visits

    doubt = math.sqrt(variance(chosen) + variance(other))
    return margin(chosen.value - other.value, care * doubt, 1) > 0


def instead(decision: Decision[Any], action: Any, reason: str) -> Decision[Any]:
    """The same findings, with another action to play. It trades weights with the first."""
    others = list(decision.candidates)
    place = index_of([each.action for each in others], action)
    if place == 0:
        return explained(decision, reason)
    chosen = Candidate(action, 0, decision.value) if place is None else others.pop(place)
    weight = others[0].weight if others else 1.0
    others[:1] = [attrs.evolve(each, weight=chosen.weight) for each in others[:1]]
    return attrs.evolve(
        explained(decision, reason),
        action=action,
        value=chosen.value,
        candidates=(attrs.evolve(chosen, weight=weight), *others),
        line=(action,),
        proven=False,
    )


def avoiding(
    decision: Decision[Any], is_bad: Callable[[Any], bool], others: Iterable[Any], reason: str
) -> Decision[Any]:
    """With the best candidate that is not bad, or else the first such action among the others."""
    if not is_bad(decision.action):
        return decision
    for actions in ((each.action for each in decision.candidates[1:]), others):
        for action in actions:
            if not is_bad(action):
                return instead(decision, action, reason)
    return decision


def proven(decision: Decision[Any], line: tuple[Any, ...], is_sure: bool) -> Decision[Any]:
    """With the first action of a line that wins by force."""
    won, *others = instead(decision, line[0], "proven").candidates
    return attrs.evolve(
        explained(decision, "proven"),
        action=line[0],
        value=1.0,
        candidates=(
            attrs.evolve(won, value=1.0, proven=is_sure, weight=1.0),
            *(attrs.evolve(each, weight=0.0) for each in others),
        ),
        line=line,
        proven=is_sure,
    )


def explained(decision: Decision[Any], reason: str, **fitted: Any) -> Decision[Any]:
    return attrs.evolve(decision, fitted={**decision.fitted, **fitted, "reason": reason})
