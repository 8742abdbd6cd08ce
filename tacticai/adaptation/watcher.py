"""What every learner during play does: it follows the game from one seat, and keeps a profile."""

import abc
from collections.abc import Sequence
from typing import Any, NamedTuple

from tacticai.adaptation.options import TDOptions
from tacticai.adaptation.profiles import Lessons, Profile
from tacticai.adaptation.rewards import Rewards
from tacticai.adaptation.weights import Rows
from tacticai.errors import GameOverError, InvalidOptionError, ProfileError
from tacticai.kernel.rules import Floats
from tacticai.learning.knowledge import RULES_VERSION
from tacticai.rules.contract import checked_player, checked_returns
from tacticai.rules.fingerprint import fingerprint, misfit, warn_no_fingerprint
from tacticai.rules.methods import methods_of
from tacticai.values import quote

MOST_TRUST = 0.8


class Forecast(NamedTuple):
    """By legal action: an opponent's chance of it, with and without learning, and its TD value."""

    learned: Floats
    unlearned: Floats
    values: Floats


class Watcher(abc.ABC):
    """A subclass calls `_open` once it is ready for what the profile holds."""

    def __init__(self, game: Any, options: TDOptions, profile: Profile | None) -> None:
        if not isinstance(profile, Profile | None):
            raise InvalidOptionError(
                f"profile must come from ProfileStore(path).profile(name), not {quote(profile)}",
                "profile",
            )
        self.game, self.options, self._profile = game, options, profile
        self._hides = options.hidden != "peek" and methods_of(game).determinise is not None
        self._rewards = Rewards(game, self._hides)
        self._player: int | None = None
        self._seat: int | None = None
        """An agent that was told no seat and has not been asked to move is watching others."""
        self._revision = self._rules = ""
        self._games = self._actions = 0

    @property
    def models_opponent(self) -> bool:
        return self.options.opponent_model and not self._hides

    def new_game(self, player: int | None) -> None:
        self._end_game(None)
        self._seat = self._player = player
        self.save()
        self._load()

    def sit(self, seat: int) -> None:
        """Get ready for a decision in that seat."""
        self._seat = seat

    def observe(self, before: Any, action: Any, after: Any) -> None:
        if before.is_terminal:
            raise GameOverError(f"no move can be made: the game is over in {quote(before)}")
        own = checked_player(self.game, before) == self._seat
        # With hidden information the others' moves may be secret, and the agent has only its view.
        known = (self.game.view(before, self._seat) if own else None) if self._hides else before
        self._learn(known, own, before, action, after)
        self._actions += 1
        if after.is_terminal:
            self._games += 1
            self._end_game(checked_returns(self.game, after))
            self._seat = self._player
            self.save()

    def save(self) -> None:
        """Write what is new into the profile."""
        if self._profile is not None and self._actions:
            self._rules = self._rules or fingerprint(self.game)
            news = Lessons(*self._news(), self._rewards.largest, self._revision, self._rules)
            self._revision = self._profile._save(self._identity, news, self._games, self._actions)
            self._games = self._actions = 0
            self._mark_saved()

    def _open(self, feature_set: str, learner: str) -> None:
        name = str(getattr(self.game, "name", type(self.game).__name__))
        self._identity = name, feature_set, learner
        self._load()

    def _load(self) -> None:
        """Take what the profile holds, if another has written to it since this agent did."""
        if not (self._profile and (known := self._profile._load(self._identity, self._revision))):
            return
        name = f"the profile {quote(self._profile.name)}"
        if known.rows and not known.rules:
            warn_no_fingerprint(f"{name} in {self._profile.path}")
        elif known.rules not in ("", self._rules) and (reason := misfit(known.rules, self.game)):
            raise ProfileError(
                f"{name} was learned under other rules: {reason}; choose another name, or delete "
                f"it. {RULES_VERSION}"
            )
        self._revision, self._rewards.largest = known.revision, known.largest_reward
        self._rules = known.rules or self._rules
        self._restore(known)

    @abc.abstractmethod
    def forecast(self, state: Any) -> Forecast:
        """What has been learned about the actions of a state, for people to look at."""

    @abc.abstractmethod
    def _learn(self, known: Any, own: bool, before: Any, action: Any, after: Any) -> None:
        """``known`` is the state before as the agent saw it, or None if the action is secret."""

    @abc.abstractmethod
    def _end_game(self, returns: Sequence[float] | None) -> None:
        """With its result, or None for a game that was left."""

    @abc.abstractmethod
    def _news(self) -> tuple[Rows, float]:
        """The weights that have changed since `_mark_saved`, and the trust."""

    @abc.abstractmethod
    def _mark_saved(self) -> None: ...

    @abc.abstractmethod
    def _restore(self, known: Lessons) -> None: ...
