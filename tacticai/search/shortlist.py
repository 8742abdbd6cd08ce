"""The actions of a race in a game with stages, whose product is never listed."""

import random
from collections.abc import Callable, Sequence
from typing import Any

from tacticai.kernel.rules import Floats

FOLLOWED, HEAVIEST = 12, 8
"""The options of one stage that are followed into the next, and how many go by weight alone."""

Listed = Callable[[Any, int, Any], tuple[Sequence[Any], Floats]]
"""Takes a state, a stage and the option before it, and gives the options with their weights."""


class Shortlist:
    """A sample of the actions, with the chance that the stages' weights give to each."""

    def __init__(self, stages: int, listed: Listed) -> None:
        self._stages, self._listed = stages, listed
        self._chances: dict[Any, float] = {}

    def actions(self, state: Any) -> list[Any]:
        """Each stage follows its heaviest options, and a weighted sample of the others."""
        chances: dict[Any, float] = {None: 1.0}
        rng = random.Random(0)
        for stage in range(self._stages):
            earlier, chances = chances, {}
            keys = {each: rng.expovariate(1) / max(earlier[each], 1e-300) for each in earlier}
            drawn = sorted(earlier, key=keys.__getitem__)
            heaviest = sorted(drawn, key=earlier.__getitem__, reverse=True)[:HEAVIEST]
            for chosen in list(dict.fromkeys(heaviest + drawn))[:FOLLOWED]:
                options, weights = self._listed(state, stage, chosen)
                shares = earlier[chosen] * weights / weights.sum()
                chances.update(zip(options, shares.tolist(), strict=True))
        self._chances = chances
        return list(chances)

    def chances(self, state: Any, actions: Sequence[Any]) -> list[float]:
        """For the last list. The script's action, which may have joined it, weighs most."""
        most = max(self._chances.values(), default=1.0)
        return [self._chances.get(action, most) for action in actions]

    def likeliest(self, state: Any, rng: random.Random) -> Any:
        """Stands in for a script."""
        chosen = None
        for stage in range(self._stages):
            options, weights = self._listed(state, stage, chosen)
            chosen = rng.choices(options, (weights == weights.max()).tolist())[0]
        return chosen
