"""The warnings that follow from how a decision went."""

from typing import Any

from tacticai.agent import Decision
from tacticai.search.deliberation import Deliberation, Means
from tacticai.search.drivers.base import SearchLimits

OF_THE_LATER_TREE = ("transpositions", "reuse")
"""Options that do not ask for the tree, but have no effect before it takes over."""

_MORE = "`tacticai check` gives more advice."


def advise(
    means: Means, thought: Deliberation, decision: Decision[Any], limits: SearchLimits
) -> None:
    """Each warning is given once."""
    playouts, position, contest = means.playouts, thought.position, thought.contest
    if (
        not (playouts and position and thought.is_whole_game)
        or decision.proven
        or len(position.actions) == 1
    ):
        return
    warn, width, iterations = (
        means.guard.notices.warn_once,
        len(position.actions),
        thought.iterations,
    )
    if contest and not thought.has_tree:
        for name in means.options.changed(OF_THE_LATER_TREE):
            warn(
                f"the option {name} has no effect here: it needs a budget large enough for the tree"
            )
        ended = (it.result.ended for each in contest.played.values() for it in each)
        if playouts.counts_material:
            warn(
                "the search is starved: there is no time for whole playouts of every action, so "
                "it judges positions by a count of what each player owns. Add a heuristic method "
                f"that knows better. {_MORE}",
                "starved",
            )
        elif not playouts.hints.heuristic and iterations and not any(ended):
            warn(
                "the search is blind: no playout reached the end of the game, and there is no "
                "heuristic to score where they stopped. Add a heuristic method.",
                "blind",
            )
    # Only the clock starves a search without the caller's knowing.
    if limits.stop._set or not limits.expired() or iterations >= limits.iterations:
        return
    is_guided = playouts.hints.heuristic and not playouts.counts_material
    if is_guided and not contest and iterations < 3 * width:
        step = f"Leave out {', '.join(means.options.for_the_tree())}, so that a few actions race"
    elif not is_guided and iterations < width:
        step = "Add a heuristic method, such as a count of material, so that they stop early"
    elif playouts.hints.heuristic and iterations < min(width, 4):
        step = "Give it more time, or make legal_actions and playout_action quicker"
    else:
        return
    warn(
        f"the search is starved: {iterations} playouts in {limits.seconds * 1000:.3g} ms, for "
        f"{width} actions. {step}. {_MORE}",
        "starved",
    )
