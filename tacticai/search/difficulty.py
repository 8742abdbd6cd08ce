"""How hard an agent plays: how far it looks, and how often it lapses into a likely-looking move."""

import math
import random
from collections import deque
from collections.abc import Collection
from typing import Any, NamedTuple, Protocol

import numpy as np

from tacticai.budget import MAX_ITERATIONS
from tacticai.errors import InvalidOptionError
from tacticai.game import ForwardModel
from tacticai.rules.content import content_key
from tacticai.search.likeness import Traits
from tacticai.search.options import SearchOptions
from tacticai.search.tree.layout import ROOT, Tree
from tacticai.values import quote

SKILLS = {"lowest": 0.0, "easy": 0.15, "medium": 0.45, "hard": 0.7, "expert": 1.0}

TREE_ITERATIONS, TREE_LAPSES = (30, 30, 80, 300, 4000), (1.0, 0.9, 0.45, 0.14, 0.0)
RACE_ITERATIONS, RACE_LAPSES = (1, 1, 8, 40, 4000), (1.0, 0.6, 0.2, 0.06, 0.0)
"""For each of `SKILLS`, and on a line between them. An iteration of a race is worth far more."""

LEAST_SHARES = (0.0, 0.1, 0.1, 0.1, 0.1)
"""Of the highest prior, the least that a lapse in the tree takes."""

FIRST_STEP, LAST_STEP = 0.3, 0.08
"""How far one game moves the skill: at first, and once the player is known."""

MOST_UNDONE = 64
"""Play that goes on from one of so many last positions of a finished game is still that game."""

RUNNERS_UP = 3
LEAST_REGRET = 0.01
SLIP_LIKENESS = 4
"""Each part in common with the better action makes a slip so much likelier."""


class Lapses(NamedTuple):
    chance: float = 0.0
    least_share: float = 0.0


class SkillStore(Protocol):
    """Keeps the skill that suits one opponent. `tacticai.Profile` is one."""

    def _load_skill(self, game: str) -> tuple[float, int] | None: ...
    def _save_skill(self, game: str, skill: float) -> None: ...


class Difficulty:
    """Full strength, a fixed skill, or one that follows the results."""

    def __init__(
        self, game: ForwardModel[Any, Any], options: SearchOptions, store: SkillStore | None
    ) -> None:
        self._game, self._target, level = game, options.target_win_rate, options.difficulty
        self._name = str(getattr(game, "name", type(game).__name__))
        self.is_dynamic = level == "dynamic"
        self._store = store
        if store is not None and not hasattr(store, "_load_skill"):
            raise InvalidOptionError(
                f"profile must come from ProfileStore(path).profile(name), not {quote(store)}",
                "profile",
            )
        self.skill = SKILLS.get(level, SKILLS["medium"]) if isinstance(level, str) else level
        self._games, self._is_set = 0, False
        self._recent: deque[int] = deque(maxlen=MOST_UNDONE)
        self._before_result: float | None = None
        """The skill before the result of the game at hand, once that has had one."""
        self._has_ended = False
        self.seat: int | None = None
        self.new_game(None)

    def set(self, skill: float | None) -> None:
        """A dynamic level goes on from here."""
        self.skill, self._is_set, self._before_result = skill, True, None

    def new_game(self, seat: int | None) -> None:
        self.seat, self._before_result, self._has_ended = seat, None, False
        self._recent.clear()
        if self._store and not self._is_set and (known := self._store._load_skill(self._name)):
            self.skill, self._games = known

    def lapses(self, races: bool) -> Lapses:
        if self.skill is None:
            return Lapses()
        return Lapses(self._at(RACE_LAPSES if races else TREE_LAPSES), self._at(LEAST_SHARES))

    def most_iterations(self, races: bool) -> int:
        if self.skill is None:
            return MAX_ITERATIONS
        return round(math.exp(self._at(np.log(RACE_ITERATIONS if races else TREE_ITERATIONS))))

    def _at(self, column: Any) -> float:
        return float(np.interp(self.skill or 0.0, list(SKILLS.values()), column))

    def observe(self, before: Any, after: Any) -> None:
        """At the end of a game, play harder if the others did better than the target."""
        if not self.is_dynamic or self.seat is None or self.skill is None:
            return
        key = hash(content_key(before))
        if self._has_ended and key not in list(self._recent)[1:]:
            self._before_result = None
            self._recent.clear()
        self._recent.append(key)
        self._has_ended = after.is_terminal
        if not after.is_terminal:
            return
        is_new = self._before_result is None
        skill = self._before_result = (
            self.skill if self._before_result is None else self._before_result
        )
        self._games += is_new
        returns = list(self._game.returns(after))
        mine = returns.pop(self.seat)
        best = max(returns, default=0.0)
        their_score = 0.5 if best == mine else float(best > mine)
        step = max(FIRST_STEP / math.sqrt(self._games), LAST_STEP)
        skill = min(max(skill + step * (their_score - self._target), 0.0), 1.0)
        if self._store and (is_new or skill != self.skill):
            self._store._save_skill(self._name, skill)
        self.skill, self._is_set = skill, False


def slip(traits: Traits, best: int, barred: Collection[int], rng: random.Random) -> int:
    """A mistake in a race: an action of the same kind, so that an attack is still an attack."""
    alike = traits.likeness(best)
    others = [
        at
        for at, kind in enumerate(traits.kinds)
        if kind == traits.kinds[best] and at != best and at not in barred
    ]
    return rng.choices(others, [SLIP_LIKENESS ** alike[at] for at in others])[0] if others else best


def lapse(tree: Tree, best: int, least_share: float, rng: random.Random) -> int:
    """The offset of a mistake at the root that looks sensible at a glance, or else ``best``.

    That is an action which the priors like more than the search does, or where the priors say
    nothing a runner-up. A win in one is never passed over.
    """
    root = tree.nodes[ROOT]
    edges = tree.edges[root["first"] : root["first"] + root["tried"]]
    priors, values = edges["prior"], edges["value"]
    ranked = np.lexsort((values, edges["visits"]))[::-1].tolist()
    others = [at for at in ranked if at != best and priors[at] >= least_share * priors.max()]
    if not others or (root["distance"] == 1 and values[best] > 0):
        return best
    if priors.min() == priors.max():
        return int(rng.choice(others[:RUNNERS_UP]))
    regrets = (values[best] - values[others]).clip(LEAST_REGRET)
    return int(rng.choices(others, (priors[others] * regrets).tolist())[0])
