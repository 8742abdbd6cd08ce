"""What a designer sets: the actions that the agent may take, and its style."""

import random
from collections.abc import Callable, Sequence
from typing import Any

from tacticai.errors import ModelError
from tacticai.notices import Notices
from tacticai.rules.contract import checked_values
from tacticai.search.hints import Hints, Script
from tacticai.search.likeness import most_alike
from tacticai.search.options import SearchOptions
from tacticai.search.styles import STYLES, Style
from tacticai.values import quote

STYLE_SHARE = 0.3
"""Of the value of an unfinished position. The result of a game is never changed."""


class Director:
    """Turns the options ``allow`` and ``style`` into hints, which bind one player."""

    def __init__(self, game: Any, options: SearchOptions, notices: Notices) -> None:
        self._game, self._allow, self.notices = game, options.allow, notices
        self._style: Callable[[Any, int], float] | None = options.style
        if isinstance(options.style, str):
            self._style = Style(game, *STYLES[options.style])
        self._seat: int | None = None

    def begin(self, state: Any) -> bool:
        """Start on a decision. Returns whether earlier searches were bound otherwise."""
        changed, self._seat = self._seat != state.player, state.player
        if isinstance(self._style, Style):
            self._style.begin(state)
        return changed and bool(self._allow or self._style)

    def directed(self, hints: Hints) -> Hints:
        if self._style:
            hints = hints._replace(heuristic=self._styled(hints.heuristic, self._style))
        if not self._allow:
            return hints
        listed = hints.legal_actions

        def legal_actions(state: Any) -> Sequence[Any]:
            actions = listed(state)
            if state.player != self._seat:
                return actions
            return [action for action in actions if self._allow(state, action)] or actions

        script = hints.playout_action and self.script(hints.playout_action, legal_actions)
        return hints._replace(legal_actions=legal_actions, playout_action=script)

    def script(self, script: Script, legal_actions: Callable[[Any], Sequence[Any]]) -> Script:
        """A forbidden action gives way to the most alike that is allowed."""

        def allowed(state: Any, rng: random.Random) -> Any:
            action = script(state, rng)
            if state.player != self._seat or self._allow(state, action):
                return action
            return most_alike(action, legal_actions(state))

        return allowed if self._allow else script

    def review(self, state: Any, action: Any) -> None:
        """Say so if the chosen action is forbidden, which means that all are."""
        if self._allow and not self._allow(state, action):
            self.notices.warn_once(
                f"allow forbids every legal action in {quote(state)}, so the agent chose among all",
                "nothing allowed",
            )

    def _styled(
        self, heuristic: Callable[[Any], Any] | None, style: Callable[[Any, int], float]
    ) -> Callable[[Any], Sequence[float]]:
        players = self._game.num_players

        def styled(state: Any) -> Sequence[float]:
            plain = heuristic(state) if heuristic else [0.0] * players
            values, seat = list(checked_values(plain, "heuristic", players, state)), self._seat or 0
            liking = style(state, seat)
            try:
                is_valid = -1 <= liking <= 1
            except (TypeError, ValueError):
                is_valid = False
            if not is_valid:
                raise ModelError(
                    f"style must give a number from -1 to 1, not {quote(liking)}, in {quote(state)}"
                )
            values[seat] += STYLE_SHARE * (liking - values[seat])
            return values

        return styled
