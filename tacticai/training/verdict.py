"""The matches that end a run of learning, and decide which of its parts a search will use."""

import math
import time
from collections.abc import Callable

from tacticai.arena.specs import AgentSpec, derive_seed
from tacticai.learning.hints import PARTS
from tacticai.learning.knowledge import Knowledge
from tacticai.learning.report import LEAST_GAMES
from tacticai.training.matches import Matches, Result, Run


def judge(
    knowledge: Knowledge,
    matches: Matches,
    runs: int | None,
    seconds: float,
    seed: int,
    progress: Callable[[float], object],
) -> Knowledge:
    """The knowledge with its verdict. With None for ``runs``, the matches fill the time.

    The whole of it meets the agent without knowledge. Unless it is ahead, each part tries alone.
    """
    deadline = time.monotonic() + seconds

    def play(parts: tuple[str, ...], share: float, name: str = "match") -> list[Run]:
        """For this share of the time that is left."""
        challenger = AgentSpec("mcts", {"knowledge": knowledge._reporting(kept=parts)})

        def show(done: int, total: int) -> None:
            spent = (
                done / total if seconds == math.inf else 1 - (deadline - time.monotonic()) / seconds
            )
            progress(min(spent, 1.0) if parts == PARTS or seconds < math.inf else 1.0)

        left = share * (deadline - time.monotonic())
        return matches.play(challenger, runs or 10**6, derive_seed(seed, name), left, show)

    def is_behind(found: list[Run]) -> bool:
        enough = len(found) * matches.players >= LEAST_GAMES
        return enough and sum(it.score - it.fair_share for it in found) <= 1e-9

    whole = play(PARTS, 1.0 if runs else 0.5)
    if not (runs or is_behind(whole)):
        whole += play(PARTS, 1.0, "second half")
    tried = {PARTS: whole}
    if is_behind(whole):
        tried |= {("policy",): play(("policy",), 0.5), ("value",): play(("value",), 1.0)}
    results = {parts: Result.of(it, matches.players) for parts, it in tried.items() if it}
    warnings = knowledge.report.warnings
    if not results:
        return knowledge._reporting(warnings=(*warnings, "no time was left for a match"))
    best = max(results, key=lambda it: round(results[it].score.mean - results[it].fair_share, 9))
    result = results[best]
    is_no_gain = is_behind(whole) and result.score.mean <= result.fair_share + 1e-9
    faults = sorted(
        {f"a forfeit in the match: {it}" for each in results.values() for it in each.forfeits}
    )
    return knowledge._reporting(
        match=result.score,
        fair_share=result.fair_share,
        kept=() if is_no_gain else best,
        dropped=tuple(
            (" and ".join(parts), it.score) for parts, it in results.items() if parts != best
        ),
        warnings=(*warnings, *faults),
    )
