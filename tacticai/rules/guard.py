"""Catches plain rules that break their contract, before the search builds an answer on them."""

import contextlib
import random
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from tacticai.errors import ModelError
from tacticai.notices import Notices
from tacticai.rules.constants import Constants
from tacticai.rules.content import content_key
from tacticai.rules.contract import checked_actions
from tacticai.rules.foresight import check_apply, check_dice, is_generator
from tacticai.rules.identity import Identity
from tacticai.rules.methods import is_hosted, methods_of
from tacticai.rules.snapshot import Changes, Snapshot
from tacticai.values import quote

FIRST_CREDIT, STEP_CREDIT, CHECK_COST = 40_000, 2, 100
"""A check of a step costs this and the size of the state, and is made while there is credit. So an
agent checks its first few hundred steps, and then one in fifty, or fewer of large states."""

MOST_ROLLS, MOST_SECONDS = 400, 0.05
"""What may be spent on settling a suspicion."""

STEP_PARTS = 2000


class WatchedDice(random.Random):
    """Notes that it was rolled."""

    rolled = False

    def random(self) -> float:
        self.rolled = True
        return super().random()

    def getrandbits(self, k: int) -> int:
        self.rolled = True
        return super().getrandbits(k)


class Guard:
    """Watches one game's ``apply``, and the objects that the caller keeps between decisions."""

    def __init__(self, game: Any, notices: Notices) -> None:
        self._game, self.notices = game, notices
        own = getattr(game, "_wrapped", game)
        self._methods = methods_of(game)
        self.has_rules = not is_hosted(own)
        self._active = self._checks = self.has_rules and not methods_of(own).pack_state
        self._identity = Identity(game, notices)
        self._dice = WatchedDice(0) if game.deterministic else None
        self._generators = _generators(own) if self._dice and self._active else []
        self._credit, self._rolls_left, self._has_looked = FIRST_CREDIT, MOST_ROLLS, False
        if self._active:
            check_apply(own)
        self._constants = Constants(own) if self._active else None
        self._last: Snapshot | None = None
        self._stale, self._steps, self._generators_met = False, 0, 0

    def is_stale(self) -> bool:
        """Whether the caller has changed an earlier state, or the rules, since this was asked."""
        stale, self._stale = self._stale, False
        return stale

    @contextlib.contextmanager
    def watching(self, state: Any, *, alone: bool = True) -> Iterator[None]:
        """Round a search. If the rules change ``state``, it is put back and that is an error.

        Unless the search is ``alone``, the caller may be changing it, so nothing is checked.
        """
        if not self.has_rules:
            yield
            return
        constants, last = self._constants, self._last
        self._stale |= bool(constants and constants.may_have_changed(self._steps) and last)
        self._stale |= bool(last and last.changes())
        self._last = snapshot = Snapshot(state)
        self._checks, self._steps = self._active and alone, 0
        if snapshot.holds_a_generator and self._checks:
            if (self._generators_met + 1).bit_count() == 1:  # Ever more seldom, while it passes.
                check_dice(self._game, state)
            self._generators_met += 1
        try:
            yield
        finally:
            if constants and self._checks:
                constants.after_search()
                if changes := snapshot.changes():
                    self._settle(state, changes)
                    snapshot.accept(snapshot.changes())

    def apply(self, state: Any, action: Any, rng: random.Random) -> Any:
        """The game's ``apply``, checked as often as that is cheap."""
        self._credit += STEP_CREDIT
        self._steps += 1
        dice = self._dice
        if not self._checks:
            return self._game.apply(state, action, rng)
        if self._credit > 0:
            drawn = [read() for read in self._generators]
            after = self._strictly(self._game.apply, state, action, dice or rng)
            if dice and (dice.rolled or drawn != [read() for read in self._generators]):
                self._roll_again(state, action, after, dice, least=2)
            return after
        after = self._game.apply(state, action, dice or rng)
        if dice and dice.rolled:
            self._roll_again(state, action, after, dice, least=0)
        return after

    def _strictly(self, step: Callable[..., Any], state: Any, action: Any, rng: Any) -> Any:
        snapshot = Snapshot(state, STEP_PARTS)
        self._credit -= CHECK_COST + snapshot.size()
        try:
            return step(state, action, rng)
        finally:
            changes = snapshot.changes()
            look = self._behaviour if changes.look_like_caches() else self._content
            if changes and changes.affect(lambda: look(state)):
                changes.undo()
                advice = (
                    "apply changed the state that it was given ({}). It must leave it as it is, "
                    "and return a new one: start from copy.deepcopy(state)"
                    if step != self._apply_to_copy
                    else "apply_in_place changed the original of a copy ({}). copy_state must "
                    "copy all that it changes"
                )
                raise ModelError(f"{advice.format(changes.where())}. The action: {quote(action)}")

    def _apply_to_copy(self, state: Any, action: Any, rng: random.Random) -> Any:
        after = self._game.copy_state(state)
        self._game.apply_in_place(after, action, rng)
        return after

    def _roll_again(self, state: Any, action: Any, after: Any, dice: Any, least: int) -> None:
        """Dice were drawn in a game that said it has none. That is a fault if they matter."""
        first, end = self._content(after), time.perf_counter() + MOST_SECONDS
        for rolls in range(max(min(self._rolls_left, MOST_ROLLS // 4), least)):
            if self._content(self._game.apply(state, action, dice)) != first:
                raise ModelError(
                    f"apply rolls dice for {quote(action)}, but the game has deterministic = True. "
                    "Remove that line, and draw all dice from the rng that apply is given"
                )
            self._rolls_left -= 1
            if time.perf_counter() > end and rolls >= least:
                self._rolls_left = 0
                break
        dice.rolled = False

    def _settle(self, state: Any, changes: Changes) -> None:
        """The caller's state has changed during a search."""
        matters = changes.affect(lambda: self._behaviour(state))
        if not matters and (
            changes.look_like_caches() or not changes.affect(lambda: self._content(state))
        ):
            return
        changes.undo()
        if matters or not self._has_looked:
            self._has_looked = True
            self._find_the_culprit(state)
        message = (
            f"the state changed during the search ({changes.where()}), and has been put back. "
            "apply must return a new state, and no other method or thread may change one"
        )
        if matters:
            raise ModelError(message)
        self.notices.warn_once(message, "changed")

    def _find_the_culprit(self, start: Any) -> None:
        """Play at random, with every step checked."""
        game, rng, end = self._game, random.Random(0), time.perf_counter() + MOST_SECONDS
        steps = [game.apply, *[self._apply_to_copy] * bool(self._methods.apply_in_place)]
        if self._methods.determinise:
            start = game.determinise(game.view(start, start.player), start.player, rng)
        state = start
        for count in range(MOST_ROLLS):
            state = start if state.is_terminal or not count % 40 else state
            action = rng.choice(checked_actions(game, state))
            state, *_ = (self._strictly(step, state, action, rng) for step in steps)
            if count >= 40 and time.perf_counter() > end:
                break

    def _content(self, state: Any) -> object:
        """Unlike a key, this does not follow later changes of the state."""
        key = self._identity.key(state)
        return (hash(key), repr(state)) if key is state else key

    def _behaviour(self, state: Any) -> object:
        game = self._game
        if state.is_terminal:
            return content_key(game.returns(state))
        guess = game.heuristic(state) if self._methods.heuristic else None
        return content_key((state.player, list(checked_actions(game, state)), guess))


def _generators(game: Any) -> list[Callable[[], object]]:
    """Readers of the state of each generator, besides ``rng``, that ``apply`` might draw from."""
    near = [
        *getattr(game, "__dict__", {}).values(),
        *getattr(game.apply, "__globals__", {}).values(),
    ]
    readers: list[Callable[[], object]] = [random.getstate]
    if any(it is np or it is np.random for it in near):
        readers.append(lambda: content_key(np.random.get_state()))
    for it in filter(is_generator, near):
        if isinstance(it, random.Random):
            readers.append(it.getstate)
        elif isinstance(it, np.random.Generator):
            readers.append(lambda it=it: content_key(it.bit_generator.state))  # type: ignore[misc]
        elif isinstance(it, np.random.RandomState):
            readers.append(lambda it=it: content_key(it.get_state()))  # type: ignore[misc]
    return readers
