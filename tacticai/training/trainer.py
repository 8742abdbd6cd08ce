"""Deals out games to be played, and fits the weights to those that come back."""

import random
from collections import deque
from collections.abc import Sequence

import attrs
import numpy as np

from tacticai.learning.features import MAX_NAMES, Features
from tacticai.learning.knowledge import Knowledge, names_of
from tacticai.learning.learner import AVERAGING, Learner
from tacticai.learning.report import Report, Score
from tacticai.rules.fingerprint import fingerprint
from tacticai.rules.methods import methods_of
from tacticai.training.matches import score_of
from tacticai.training.selfplay import EARLIER, JUDGE, SCRIPT, SELF, WATCH, Batch, Played, Setting

_ROUND = SELF, SCRIPT, SELF, EARLIER
OPPONENTS = (*_ROUND, SELF, SCRIPT, SELF, JUDGE, *_ROUND, *_ROUND)
"""In turn. Self-play alone drifts to games in which nobody attacks."""

WATCHED_GAMES = 24
"""Of the game's script against itself, before the learner plays."""

RECORDED_PASSES = 5
ACTIONS_A_BATCH = 150
REPLAYS, POLICY_REPLAYS = 2, 1
"""How many earlier games the value is fitted to again with each new one, and the policy."""

RECENT_GAMES = 30
"""The policy is fitted only to these, since older ones were played by another policy."""

MEMORY_ROWS = 2_000_000
"""Of the states that are kept for that: about 100 MB."""

EARLIER_EVERY = 100
_FIRST_SPREADS = 0.02, 0.1


class Trainer:
    """The state of one run of learning. Its course depends on the seed and on counts alone."""

    def __init__(self, features: Features, setting: Setting) -> None:
        self.features, self._setting = features, setting
        self._rules = fingerprint(features.game)
        self.learner = Learner(features, setting.seed)
        self.has_script = methods_of(features.game).playout_action is not None
        self.dealt = self.games = 0
        self.curve: list[tuple[int, Score]] = []
        self._rng = random.Random(setting.seed)
        self._memory: deque[Played] = deque()
        self._recent: deque[Played] = deque(maxlen=RECENT_GAMES)
        self._rows = self._actions = self._decided = self._ended = 0
        self._earlier = self.learner.policy.copy()
        self._spreads = np.array(_FIRST_SPREADS)
        self._scores: list[float] = []
        self._policy, self._passes = self.learner.policy.copy(), 0
        """A running mean, which is steadier than the weights of the moment."""

    @property
    def game_length(self) -> float:
        """The mean number of actions in a game."""
        return self._actions / self.games if self.games else ACTIONS_A_BATCH

    def start_from(self, recorded: Sequence[Played]) -> None:
        """Fit the weights to recorded games."""
        for _ in range(RECORDED_PASSES if recorded else 0):
            self.fit(recorded, recorded)

    def deal(self, most: float, seconds: float) -> Batch:
        """The next games, ``most`` at most, with the weights as they are now."""
        wanted = ACTIONS_A_BATCH // self.game_length
        numbers = range(self.dealt, self.dealt + int(min(max(wanted, 1), most)))
        self.dealt, players = numbers.stop, self._setting.layout.players
        watched, turn = WATCHED_GAMES * self.has_script, len(OPPONENTS)
        games = tuple(
            (it, WATCH if it < watched else OPPONENTS[it % turn], it // turn % players)
            for it in numbers
        )
        weights = self.learner.value.copy(), self.learner.policy.copy(), self._earlier
        return Batch(self._setting, games, *weights, self._spreads.copy(), seconds)

    def learn(self, games: Sequence[Played]) -> None:
        """Fit the weights to new games, and to a few earlier ones."""
        for game in games:
            self._note(game)
        games = [it for it in games if it.opponent != JUDGE]
        if games:
            memory, count = self._memory, len(games)
            self.fit(
                [*games, *self._rng.choices(memory, k=REPLAYS * count)],
                [*games, *self._rng.choices(self._recent, k=POLICY_REPLAYS * count)],
            )

    def fit(self, for_value: Sequence[Played], for_policy: Sequence[Played]) -> None:
        self.learner.fit_value([it.episode for it in for_value])
        if choices := [choice for game in for_policy for choice in game.choices]:
            self.learner.fit_policy(choices)
            self._passes += 1
            self._policy += (self.learner.policy - self._policy) / (1 + self._passes / AVERAGING)

    def _note(self, game: Played) -> None:
        self.games += 1
        self._actions += len(game.episode.sizes)
        self._ended += game.score is not None
        self._decided += game.score is not None and not game.drawn
        if game.opponent == JUDGE and game.score is not None:
            self._scores.append(game.score)
        spreads = np.array(game.spreads)
        self._spreads += 0.1 * (spreads > 0) * (spreads.clip(1e-4) - self._spreads)
        self.features.kinds |= game.names[0]
        self.features.verbs |= game.names[1]
        if self.games % EARLIER_EVERY == 0:
            self._earlier = self.learner.policy.copy()
        if game.opponent != JUDGE:
            self._recent.append(game)
            self._memory.append(attrs.evolve(game, choices=()))
            self._rows += len(game.episode.states)
        while self._rows > MEMORY_ROWS and len(self._memory) > 1:
            self._rows -= len(self._memory.popleft().episode.states)

    def mark(self) -> None:
        """Add a point to the curve."""
        if self._scores:
            self.curve.append((self.games, score_of(self._scores, len(self._scores))))
        self._scores = []

    def knowledge(self) -> Knowledge:
        features, names = self.features, names_of(self.features.game)
        kinds, verbs = (tuple(sorted(it)[:MAX_NAMES]) for it in (features.kinds, features.verbs))
        fitted = features.layout, features.gain, self.learner.value, self._policy
        return Knowledge(names, *fitted, self.report(), features.traits, self._rules, kinds, verbs)

    def report(self) -> Report:
        script = "the game's script" if self.has_script else "the built-in script"
        opponent = f"{script} with a look one action ahead"
        return Report(self.games, tuple(self.curve), opponent, warnings=self._warnings())

    def _warnings(self) -> tuple[str, ...]:
        lead = "the heuristic" if self.features.gain else "a count of what each player owns"
        found = {
            f"every game ended in a draw, so only {lead} was learned from": (
                self._ended and not self._decided and self._setting.layout.players > 1
            ),
            f"no game came to an end, so only {lead} was learned from": (
                self.games and not self._ended
            ),
            "the time ran out before any game was learned from": self.dealt and not self.games,
        }
        return tuple(warning for warning, applies in found.items() if applies)
