"""The playout policy for a game with a heuristic and no script."""

import contextlib
import math
import random
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from tacticai.learning.script import SHARPNESS
from tacticai.rules.content import content_key, is_own_key
from tacticai.search.likeness import kind, parts

TRIED, NEW_KINDS = 3, 3
"""It tries so many of the actions that it likes best, and the best of so many other kinds."""

SORTED = 40
"""Where the kinds are not given, it looks for them among so many actions."""

PATIENCE = 24
"""After so many actions of a turn that gain nothing and use nothing up, it plays at random."""

IDLE = 40
"""A kind of action that has gained nothing in so many tries is tried only in order to be played."""

PROMISE, NOVELTY = 1.0, 0.25
"""The scores of an action that has always paid, and of one that has never been played."""

MAX_RANKED = 400

_MAX_KEYS = 1 << 14


class Greedy:
    """Tries a few actions, and takes the one that raises the heuristic most."""

    def __init__(self) -> None:
        self._idle: set[Hashable] = set()
        self._gainful: set[Hashable] = set()
        self._tries: Counter[Hashable] = Counter()
        self.begin_turn()

    def begin_turn(self) -> None:
        self._fewest, self._waited = math.inf, 0

    def choose(
        self,
        actions: Sequence[Any],
        scores: Sequence[float],
        kinds: Sequence[Hashable] | None,
        attempt: Callable[[Any], tuple[float, bool]],
        rng: random.Random,
    ) -> Any:
        """``attempt`` tries an action, and says what it gained and whether the turn goes on."""
        self._waited = 0 if len(actions) < self._fewest else self._waited + 1
        self._fewest = min(self._fewest, len(actions))
        if self._waited >= PATIENCE:
            return rng.choice(actions)
        # Sorting by these draws from the softmax of the scores, without putting back.
        keys = [math.log(1e-18 - math.log(1 - rng.random())) - SHARPNESS * it for it in scores]
        order = sorted(range(len(actions)), key=keys.__getitem__)
        lively: dict[int, Hashable] = {}
        idle: dict[int, Hashable] = {}
        met: set[Hashable] = set()
        for rank, at in enumerate(order if kinds else order[:SORTED]):
            its = kinds[at] if kinds else kind(actions[at], parts(actions[at]))
            if its in self._idle:
                if its not in met:
                    idle[at] = its
            elif len(lively) < (TRIED if its in met else TRIED + NEW_KINDS) and (
                its not in met or rank < TRIED or not kinds
            ):
                lively[at] = its
            met.add(its)
        best, chosen = (-math.inf, False, 0.0), order[0]
        for at, its in (lively | idle).items() if len(lively) + len(idle) > 1 else ():
            if at in lively or best < (0, True, -keys[at]):
                outcome = (*attempt(actions[at]), -keys[at])
                self._note(its, outcome[0])
                if outcome > best:
                    best, chosen = outcome, at
        if best[0] > 0:
            self._waited = 0
        return actions[chosen]

    def _note(self, its: Hashable, gained: float) -> None:
        if len(self._tries) < _MAX_KEYS:
            self._tries[its] += 1
            if gained:
                self._gainful.add(its)

    def learn(self) -> None:
        """Take in the playouts so far. Between calls the policy is fixed, and so fair to rivals."""
        self._idle = {it for it, count in self._tries.items() if count >= IDLE} - self._gainful


class Promise:
    """Where actions are not understood: how often each has gained, or its player's next one has.

    That is a reason to walk to the cell where one can dig.
    """

    def __init__(self) -> None:
        self._scores: dict[Hashable, float] = {}
        self._counts: dict[Hashable, tuple[int, int]] = {}
        self._news: list[tuple[Hashable, bool]] = []
        self._last: dict[int, tuple[Hashable, bool]] = {}
        self._played: set[Hashable] = set()
        self.has_paid = False

    def scores(self, actions: Sequence[Any]) -> list[float]:
        if len(actions) > MAX_RANKED:
            return [0.0] * len(actions)
        if not self.has_paid:  # Until then a wide search is worth more than fairness to rivals.
            return [PROMISE * (it not in self._played) for it in _keys(actions)]
        return [self._scores.get(it, NOVELTY) for it in _keys(actions)]

    def begin(self) -> None:
        """A playout starts."""
        self._last.clear()

    def note(self, player: int, action: Any, gains: bool) -> None:
        if last := self._last.get(player):
            self._news.append((last[0], last[1] or gains))
        key = _keys([action])[0]
        self._last[player], self.has_paid = (key, gains), self.has_paid or gains
        if not self.has_paid and len(self._played) < _MAX_KEYS:
            self._played.add(key)

    def learn(self) -> None:
        if len(self._scores) > _MAX_KEYS:
            self._counts, self._scores = {}, {}
        for key, paid in self._news:
            times, hits = self._counts.get(key, (0, 0))
            times, hits = self._counts[key] = times + 1, hits + paid
            self._scores[key] = (PROMISE * hits + NOVELTY) / (times + 1)
        self._news.clear()


def _keys(actions: Sequence[Any]) -> Sequence[Hashable]:
    """They only steer playouts, so one action may answer for the rest."""
    if is_own_key(actions[0]):
        with contextlib.suppress(TypeError):
            hash(tuple(actions))
            return actions
    return [it if is_own_key(it) else content_key(it) for it in actions]
