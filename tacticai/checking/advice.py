"""Words for what was measured of a game. Nothing here calls the rules, so they may be anywhere."""

import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

SECONDS = 0.1
"""The budget for one action that the advice is about."""

ENOUGH = 20
"""Iterations for each legal action, from which plain playouts tell the actions apart."""

TINY_SPREAD = 1e-3
NOISY = 0.7
COSTLY_SHARE = 0.4


@attrs.frozen(kw_only=True)
class HeuristicSurvey:
    """How a heuristic behaved in random games."""

    spread: float
    """Its standard deviation over the positions."""
    calls: float | None = None
    """How often a search called it in an iteration, if that could be counted."""
    noise: float = 0.0
    """Its standard deviation over calls for one position."""
    jump: float = 0.0
    """Its change over one action, as a share of the change between two unrelated positions."""
    right: int = 0
    wrong: int = 0
    """Of the games with a winner, how often it had that one ahead, and behind, just before."""


@attrs.frozen(kw_only=True)
class Survey:
    """What the advice rests on."""

    iterations: float
    """Of the default search in `SECONDS`."""
    actions: float
    """The median number of legal actions, where there is a choice. 1 if there never is."""
    length: float
    """The median number of actions in a random game."""
    playout_depth: int
    methods: frozenset[str] = frozenset()
    """The optional methods that the game has, by their Python names, and "kernel" for one."""
    heuristic: HeuristicSurvey | None = None
    solved: bool = False
    """Whether each search proved its result within the budget."""
    races: bool = False
    """Whether the search could not afford a tree, and compared a few candidates in its place."""
    can_learn: bool = False
    """Whether `tacticai learn` can run these rules, and is likely to help."""
    lacks_windows: bool = False
    """Whether the battle is large, and is searched whole for want of a method."""
    failed_guess: str | None = None
    """What the guess at the game's units did not find, with the lines to write."""
    costliest: str | None = None
    costliest_share: float = 0.0
    """The method that took most of the search's time, and how much."""


def survey_heuristic(
    readings: Sequence[Sequence[Sequence[float]]],
    repeats: Sequence[float] = (),
    leads: Sequence[float] = (),
    calls: float | None = None,
) -> HeuristicSurvey | None:
    """Sum up a heuristic's values along random games. None if there are none.

    Args:
        readings: The values by game, position and player.
        repeats: Differences between two calls for one position.
        leads: For each finished game, the winner's last value less the loser's.
        calls: How often a search called it in an iteration.
    """
    games = [np.asarray(game, float) for game in readings if len(game)]
    if not games:
        return None
    values = np.concatenate(games)
    steps = np.concatenate([np.diff(game, axis=0) for game in games])
    spread = _root_mean_square(values - values.mean(axis=0)) if np.ptp(values, 0).any() else 0.0
    return HeuristicSurvey(
        spread=spread,
        calls=calls,
        noise=_root_mean_square(repeats) / 2**0.5,
        jump=spread and _root_mean_square(steps) / (spread * 2**0.5),
        right=sum(lead > 0 for lead in leads),
        wrong=sum(lead < 0 for lead in leads),
    )


def _root_mean_square(values: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(values)))) if np.size(values) else 0.0


def advise(survey: Survey, spell: Callable[[str], str] = str) -> tuple[str, ...]:
    """Paragraphs on how the search fares. The last names the one step that would help most.

    Args:
        spell: Turns a method's Python name into the one that the game's author writes.
    """
    if survey.solved:
        return ("The search solves this game within 100 ms.", "Next: nothing is needed.")
    findings = [_budget(survey)]
    fault = survey.heuristic and _heuristic_fault(survey.heuristic, spell("heuristic"))
    if survey.heuristic:
        findings.append(fault or _heuristic_use(survey.heuristic, spell("heuristic")))
    elif survey.races:
        findings.append(
            f"With no {spell('heuristic')}, the search has to guess from the state's fields who is "
            "ahead, and may miss what decides your game."
        )
    elif _blind(survey):
        findings.append(
            f"A trial game lasts about {survey.length:,.0f} actions, but a playout stops after "
            f"playout_depth={survey.playout_depth:,}. With no {spell('heuristic')}, such a playout "
            "counts as a draw, so the search cannot tell good actions from bad."
        )
    if survey.failed_guess:
        findings.append(survey.failed_guess[0].upper() + survey.failed_guess[1:])
    step = f"mend {spell('heuristic')}, as above." if fault else _next_step(survey, spell)
    return (*findings, f"Next: {step}")


def _blind(survey: Survey) -> bool:
    return survey.length > survey.playout_depth and "abstract" not in survey.methods


def _starved(survey: Survey) -> bool:
    return survey.races or survey.iterations < ENOUGH * survey.actions


def _budget(survey: Survey) -> str:
    if survey.iterations < 1:
        return (
            f"One iteration of the search takes longer than 100 ms, and a position has about "
            f"{survey.actions:,.0f} legal actions."
        )
    if not _starved(survey):
        verdict = "That is enough to try each many times."
    elif survey.races:
        verdict = "That is too few for a tree, so it plays out only the likeliest candidates."
    elif survey.heuristic or survey.methods & {"playout_action", "action_priors"}:
        verdict = "That is few, so the search leans on the game's hints to choose what to try."
    elif survey.iterations < survey.actions:
        verdict = "That is too few to try each once, so the search plays almost at random."
    else:
        verdict = "That is too few to tell them apart by random playouts."
    return (
        f"In 100 ms the search runs about {survey.iterations:,.0f} iterations, for about "
        f"{survey.actions:,.0f} legal actions. {verdict}"
    )


def _heuristic_fault(seen: HeuristicSurvey, name: str) -> str | None:
    if seen.spread == 0:
        return (
            f"{name} gave every position of the trial games the same value, so it tells none "
            "apart. Count something that changes in play, such as health or ground held. If the "
            "sides seldom meet, add a small term for the distance between them."
        )
    if seen.noise > seen.spread / 4:
        return (
            f"{name} is noisy: calls for one position differ by about {seen.noise:.2g}, and "
            f"positions by about {seen.spread:.2g}. Make it depend on the state alone."
        )
    # Standard deviations from what guessing would get right.
    foresight = (seen.right - seen.wrong) / math.sqrt(max(seen.right + seen.wrong, 1))
    if foresight < -2.5:
        return (
            f"{name} looks reversed: just before the end, it had the winner behind in "
            f"{seen.wrong} of {seen.right + seen.wrong} games. Give each player's own prospects, "
            "in the order of the players."
        )
    if seen.jump > NOISY and foresight < 3:
        return (
            f"{name} is noisy: one action changes it about as much as a whole game does, and it "
            "does not foretell the winner. Count what lasts, such as material, and list the "
            "values in the order of the players, whoever is to move."
        )
    if seen.spread < TINY_SPREAD:
        return (
            f"{name} is tiny: positions differ by about {seen.spread:.1g}, where a win is 1. "
            "Scale it so that a clear lead is about 0.5."
        )
    return None


def _heuristic_use(seen: HeuristicSurvey, name: str) -> str:
    apart = f"{name} tells positions apart, by about {seen.spread:.2g}"
    if seen.calls is None:
        return f"{apart}."
    if seen.calls >= 0.1:
        return f"{apart}, and the search reaches it."
    return (
        f"{apart}, but the search {'seldom' if seen.calls else 'never'} calls it, since playouts "
        "run to the end of the game. It is used once a budget is too small for that."
    )


def _next_step(survey: Survey, spell: Callable[[str], str]) -> str:
    has, starved = survey.methods, _starved(survey)
    if not survey.heuristic and (starved or _blind(survey)):
        return (
            f"write {spell('heuristic')}, which guesses the result of an unfinished game. A count "
            "of material will do."
        )
    if not starved:
        return "nothing is needed at this budget."
    costly = survey.costliest if survey.costliest_share >= COSTLY_SHARE else None
    if "playout_action" not in has and not (costly and survey.iterations < 1):
        learn = " If it has none, `tacticai learn` can fit one." * survey.can_learn
        return (
            f"write {spell('playout_action')}, which picks a sensible action quickly. The search "
            f"starts from its choice. The script that your game already has will do.{learn}"
        )
    if survey.lacks_windows:
        missing = " and ".join(spell(it) for it in ("intent", "only") if it not in has)
        return (
            f"write {missing}, so that each unit is searched among those near it. Playouts of a "
            "whole battle this large are mostly noise, and can choose worse than the script."
        )
    share = f"{survey.costliest_share:.0%} of the search's time"
    if costly == "apply" and not has & {"apply_in_place", "kernel"}:
        return (
            f"speed up {spell('apply')}, which takes {share}. If it copies the state and then "
            f"changes the copy, write {spell('copy_state')} and {spell('apply_in_place')}, so "
            "that a playout copies once."
        )
    if costly:
        return f"speed up {spell(costly)}, which takes {share}."
    if "action_priors" not in has:
        return f"write {spell('action_priors')}, so that the likeliest actions are tried first."
    return "the game has every hint. Only more time or faster rules will add strength."
