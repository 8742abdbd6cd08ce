"""Sees that a turn ends, in a game with free actions such as crouching or swapping weapons.

A search has no reason to prefer an action that uses something up. In a lost position it even
prefers one that does not. So an agent counts its free actions, and takes only a few in a row.
"""

import random
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

from tacticai.agent import Decision
from tacticai.rules.content import content_key, index_of
from tacticai.rules.contract import checked_values
from tacticai.rules.methods import methods_of
from tacticai.rules.units import read_roster
from tacticai.search.choices import avoiding
from tacticai.search.hints import Hints

ENDLESS = 200
"""An action is free if it can be taken again, or undone, so many times within the turn."""

MOST_LISTED, LEAST_STEPS = 50_000, 8
"""Fewer times will do, once the look has listed so many actions and has taken so many steps."""

MOST_REPEATS, MOST_IN_A_ROW, MOST_GAINFUL = 2, 6, 64
"""Of one free action, of any, and of those that raise the heuristic."""

CHECK_EVERY = 4
"""Until a game has shown a free action, one decision in so many is looked at."""

WIDE, ODD_REPEATS, LONG_TURN = 256, 8, 128
"""That is too dear with so many legal actions. There only an action that comes so often within a
turn is looked at, or one of a turn with so many actions and four for each unit in play, and each
time twice as seldom. No ordinary turn may look like that, as a look can outlast the budget."""


class Stalling:
    """Watches one agent's decisions."""

    def __init__(self, game: Any, hints: Hints) -> None:
        self._game, self._methods, self._legal_actions = game, methods_of(game), hints.legal_actions
        self._has_free_actions, self._decisions = False, 0
        self._run: list[Hashable] = []
        """The free actions since the last that was not."""
        self._latest: list[Hashable] = []
        self._is_wide, self._turn, self._suspicions = False, Counter[Hashable](), 0

    def begin(self) -> None:
        """Start on a decision, and take the last one that was reviewed as played."""
        self._run, self._latest = self._latest, []
        self._decisions += 1

    def forget(self) -> None:
        self._latest, self._turn, self._suspicions = [], Counter(), 0

    def review(self, known: Any, decision: Decision[Any], allowed: Sequence[Any]) -> Decision[Any]:
        """The decision, unless its action would be one free action too many."""
        is_due = self._has_free_actions or self._is_wide or self._decisions % CHECK_EVERY == 0
        is_won = decision.proven and decision.value >= 1  # The shortest proof always gets on.
        if not is_due or is_won or self._game.num_players == 1:
            return decision
        determinise, rng = self._methods.determinise, random.Random(0)
        state = determinise(known, known.player, rng) if determinise else known
        is_watched = self._is_wide and not self._has_free_actions
        is_clear = is_watched and not self._is_suspect(state, decision.action)
        if is_clear or not self._is_free(state, decision.action):
            self._latest = []
            return decision
        self._has_free_actions, key, run = True, content_key(decision.action), self._run
        is_spent = run.count(key) >= MOST_REPEATS or len(run) >= MOST_IN_A_ROW
        if is_spent and not (len(run) < MOST_GAINFUL and self._gains(state, decision.action)):
            self._latest, others = [], allowed or self._legal_actions(state)

            def is_bad(action: Any) -> bool:
                return index_of(others, action) is None or self._is_free(state, action)

            return avoiding(decision, is_bad, others, "stalling")
        self._latest = [*run, key]
        return decision

    def _is_suspect(self, state: Any, action: Any) -> bool:
        after, key = self._game.apply(state, action, random.Random(0)), content_key(action)
        if after.is_terminal or after.player != state.player:
            self._turn, self._suspicions = Counter(), 0
            return False
        self._turn[key] += 1
        if self._turn[key] < ODD_REPEATS and not self._is_long(state):
            return False
        self._suspicions += 1
        return self._suspicions.bit_count() == 1

    def _is_long(self, state: Any) -> bool:
        if (length := self._turn.total()) <= LONG_TURN:
            return False
        return not self._methods.roster or length > 4 * len(read_roster(self._game, state))

    def _gains(self, state: Any, action: Any) -> bool:
        heuristic, players = self._methods.heuristic, self._game.num_players
        if not heuristic:
            return False
        states = state, self._game.apply(state, action, random.Random(0))
        before, after = (checked_values(heuristic(it), "heuristic", players, it) for it in states)
        return bool(after[state.player] > before[state.player])

    def _is_free(self, state: Any, action: Any) -> bool:
        """Takes it again while it is legal, or else an action that it has made legal."""
        player, rng, tries = state.player, random.Random(0), [action]
        listed: Any = None
        fewest, drops = 0, 0
        for step in range(ENDLESS):
            if step >= LEAST_STEPS and step * fewest > MOST_LISTED:
                break
            afters = ((it, self._game.apply(state, it, rng)) for it in tries)
            going_on = (it for it in afters if not it[1].is_terminal and it[1].player == player)
            if not (found := next(going_on, None)):
                return False
            if listed is None:
                fewest = len(listed := self._legal_actions(state))
                if fewest > WIDE and not (self._is_wide or self._has_free_actions):
                    self._is_wide = True
                    return False
                listed = list(listed)
            (action, state), before = found, listed
            listed = list(self._legal_actions(state))
            if len(listed) < fewest and (drops := drops + 1) == 2:
                return False  # The player's choices are running out.
            fewest, tries = min(fewest, len(listed)), [action]
            if index_of(listed, action) is None:
                old = set(map(content_key, before))
                tries = [it for it in listed if content_key(it) not in old][:4]
        return True
