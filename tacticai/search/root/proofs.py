"""Finds the forced wins and losses that are a few actions away, whatever a script would do."""

from collections.abc import Sequence
from typing import Any

from tacticai.rules.contract import check_state, checked_player, checked_values
from tacticai.rules.guard import Guard, WatchedDice
from tacticai.search.hints import Hints
from tacticai.search.playouts.base import Pausing

MOST_DEPTH = 4

_Found = tuple[int, tuple[Any, ...]]
"""1 for a forced win, -1 for a forced loss and 0 for neither, with the actions that lead there."""


class Prover:
    """Alpha-beta search, one action deeper at a time. It follows no action that rolls dice."""

    def __init__(
        self, game: Any, hints: Hints, guard: Guard, state: Any, actions: Sequence[Any]
    ) -> None:
        self._game, self._legal_actions, self._guard = game, hints.legal_actions, guard
        self._seat, self._dice = state.player, WatchedDice(0)
        self.is_sure: bool = game.deterministic
        """Whether the game promises that it has no dice which the prover cannot see."""
        self.win: tuple[Any, ...] = ()
        """The line of the shortest forced win."""
        self.losses: dict[int, int] = {}
        """For the index of each action that loses, within how many actions."""
        self._applied, self._needed = 0, len(actions)
        self._work = self._deepen(state, actions)

    def run(self, allowance: float) -> Pausing[None]:
        """Go on while the depth at hand may be finished in so many calls of ``apply`` in all."""
        while max(self._applied, self._needed) <= allowance and next(self._work, self) is None:
            yield

    def _deepen(self, state: Any, actions: Sequence[Any]) -> Pausing[None]:
        for depth in range(1, MOST_DEPTH + 1):
            before = self._applied
            for at, action in enumerate(actions):
                if at not in self.losses:
                    result, line = yield from self._after(state, action, depth, -1, 1)
                    if result > 0:
                        self.win = line
                        return
                    if result < 0:
                        self.losses[at] = depth
            self._needed = self._applied + (self._applied - before) * len(actions) // 2
            yield

    def _after(self, state: Any, action: Any, depth: int, low: int, high: int) -> Pausing[_Found]:
        game, dice = self._game, self._dice
        dice.rolled = False
        state = self._guard.apply(state, action, dice)
        self._applied += 1
        if not hasattr(state, "is_terminal"):
            check_state(state)
        yield
        if dice.rolled:
            return 0, ()
        if state.is_terminal:
            returns = checked_values(game.returns(state), "returns", game.num_players, state)
            return int(returns[self._seat]), (action,)
        if depth == 1:
            return 0, ()
        sign = 1 if checked_player(game, state) == self._seat else -1
        best: _Found = -2 * sign, ()
        for reply in list(self._legal_actions(state)):
            found = yield from self._after(state, reply, depth - 1, low, high)
            best = found if sign * found[0] > sign * best[0] else best
            low, high = (max(low, best[0]), high) if sign > 0 else (low, min(high, best[0]))
            if low >= high:
                break
        return best[0], (action, *best[1])
