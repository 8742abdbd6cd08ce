"""Learning during play in a game with no ``td_features``, over the features that are derived.

It learns how the others choose, how the agent should, and a value. A starved search takes them as
its hints, and a tree takes the first as a bias. Each counts only as far as it has predicted games
that it had not yet been fitted to.
"""

import random
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from tacticai.adaptation.learners import next_trust
from tacticai.adaptation.options import TDOptions
from tacticai.adaptation.profiles import Lessons, Profile
from tacticai.adaptation.watcher import MOST_TRUST, Forecast, Watcher
from tacticai.adaptation.weights import Rows, make_key, split_key
from tacticai.kernel.rules import Floats
from tacticai.learning import rows, version1
from tacticai.learning.hints import Hints
from tacticai.learning.learner import Choice, Episode, Learner
from tacticai.learning.policy import first_policy
from tacticai.learning.survey import derive_features, warn_of_failure
from tacticai.rules.content import index_of
from tacticai.rules.contract import checked_actions, legal_index
from tacticai.rules.methods import methods_of
from tacticai.search.features.learned_bias import HOOKS

LEAST_TRUST = 0.08
"""Below this, the model of the opponent is not worth the time that it takes from the search."""

REPLAYS = 3
"""How many earlier choices, or games, are fitted again with each new one."""

KEPT_CHOICES, KEPT_GAMES, MAX_ACTIONS = 1000, 30, 2000
OWN_RATE = 0.5
"""What the agent's own choices count for in its policy, beside a worthy opponent's."""

WORTHY = 0.2
"""An opponent is worth copying while it keeps up with the agent in this share of the games."""

_make_key = make_key.py_func  # type: ignore[attr-defined]
_DEFAULTS = TDOptions()
_FADE = 0.85
_FIRST, _FIRST_OWN, _RECORD, _HABITS, _OWN = range(5)
"""The places of a profile's keys. `_FIRST` has the value. Beside it, and in the next, a profile of
version 1 has its two policies, which are left as they are."""


class _Policy:
    """A learner, with the recent choices that it is fitted to again."""

    def __init__(self, learner: Learner) -> None:
        self.learner = learner
        self._recent: deque[Choice] = deque(maxlen=KEPT_CHOICES)
        self._rng = random.Random(0)

    def learn(self, choice: Choice, rate: float) -> None:
        self._recent.append(choice)
        again = self._rng.choices(self._recent, k=REPLAYS)
        self.learner.fit_policy([choice, *again], rate)


class DerivedAdaptation(Watcher):
    """Like `Adaptation`, for any game in Python. It is also its search's hints, and its bias."""

    def __init__(self, game: Any, options: TDOptions, profile: Profile | None) -> None:
        super().__init__(game, options, profile)
        self._known = known = options.knowledge.hints(game) if options.knowledge else None
        self._features = features = known.features if known else derive_features(game)
        self._script = (known and known.playout_action) or methods_of(game).playout_action
        fresh = np.zeros(rows.SLOTS, np.float32), first_policy()
        self._start = np.stack((known.value, known.policy) if known else fresh)
        """The value and the policy before play."""
        if isinstance(known, version1.OldHints):
            self._start[1] = version1.copy_policy(known.features, known.policy, features)
        elif not known:
            warn_of_failure(game)
        self._habits, self._own = _Policy(Learner(features, 0)), _Policy(Learner(features, 1))
        self._value = self._start[0].copy()
        self._theirs = Hints(features, self._value, self._habits.learner.policy)
        self._ours = Hints(features, self._value, self._own.learner.policy)
        if (known and known.heuristic) or features.gain:
            self.heuristic = self._ours.values
        self._rate = options.learning_rate / _DEFAULTS.learning_rate
        self._rng = random.Random(0)
        self._episodes: deque[Episode] = deque(maxlen=KEPT_GAMES)
        self._trail: list[tuple[rows.Rows, Floats, Floats]] = []
        self.trust, self.horizon, self.hooks = 0.0, options.horizon, np.zeros(1, HOOKS)[0]

        self._trust: float
        self._script_trust: float
        """What `_trust` would be for the script, as a model of the opponent."""
        self._rivalry: float
        """How often the opponent has lately done as well as the agent."""
        self._skill: Floats
        """The sums of `Learner.check`, over recent games."""
        self._restore(Lessons([], 0.0, 0.0, ""))
        self._open(f"derived-1-{features.layout.digest()}", repr(options.knowledge or "derived"))

    # What the search asks.

    @property
    def is_useful(self) -> bool:
        """Whether it predicts better than chance, and than the playout policy that there is."""
        return self._trust > max(LEAST_TRUST, self._script_trust)

    def action_priors(self, state: Any, actions: Sequence[Any]) -> list[float]:
        if state.player != self._seat:
            return self._theirs.priors(state, actions)
        power = self.options.td_priors / _DEFAULTS.td_priors
        priors = self._ours.priors(state, actions)
        return priors if power == 1 else [(it / max(priors)) ** power for it in priors]

    def playout_action(self, state: Any, rng: random.Random) -> Any:
        if state.player != self._seat:
            return self._theirs.action(state, rng)
        return (self._script or self._ours.action)(state, rng)

    def steer(self, state: Any, actions: Sequence[Any], priors: Floats) -> None:
        if state.player != self._seat:
            priors *= self._theirs.priors(state, actions)

    def bonus(self, state: Any, action: Any) -> float:
        return 0.0

    # What the agent tells it.

    def sit(self, seat: int) -> None:
        super().sit(seat)
        self.trust = MOST_TRUST * self._trust

    def _learn(self, known: Any, own: bool, before: Any, action: Any, after: Any) -> None:
        if known is None:
            return
        features, actions = self._features, checked_actions(self.game, known)
        chosen = legal_index(actions, action, known)
        if len(actions) > 1:
            choice = Choice.made(features.options(known, actions), chosen)
            self._learn_choice(choice, own, known, actions)
        if not self._hides and len(self._trail) < MAX_ACTIONS:
            rewards = self._rewards.stated(before, action, after)
            self._trail.append((features.flatten(known), features.base(known), rewards))

    def _learn_choice(self, choice: Choice, own: bool, state: Any, actions: Sequence[Any]) -> None:
        if own or (self.models_opponent and self._rivalry > WORTHY):
            self._own.learn(choice, self._rate * (OWN_RATE if own else 1.0))
        # Where the others cannot be watched, they are expected to choose as the agent does.
        if own == (self.models_opponent and self.game.num_players > 1):
            return
        chosen, chance = int(choice.targets.argmax()), 1 / len(actions)
        logits = self._features.logits(self._theirs.policy, choice.options)
        chances = np.exp(logits - logits.max())
        self._trust = next_trust(self._trust, chances[chosen] / chances.sum(), chance)
        if self._script and not self._hides:
            hit = index_of(actions, self._script(state, self._rng)) == chosen
            self._script_trust = next_trust(self._script_trust, float(hit), chance)
        self._habits.learn(choice, self._rate)

    def _end_game(self, returns: Sequence[float] | None) -> None:
        if returns is not None and self._seat is not None:
            others = [it for seat, it in enumerate(returns) if seat != self._seat]
            as_good = max(others, default=-1) >= returns[self._seat]
            self._rivalry += (1 - _FADE) * (as_good - self._rivalry)
        if self._trail:
            flats, bases, rewards = zip(*self._trail, strict=True)
            scaled = np.array(rewards) * self._rewards.scale
            episode = Episode.of(flats, bases, returns, scaled)
            learner = self._habits.learner
            self._skill = _FADE * self._skill + learner.check(episode, self._start[0])
            self._episodes.append(episode)
            learner.fit_value([episode, *self._rng.choices(self._episodes, k=REPLAYS)], self._rate)
            self._blend()
        self._trail = []

    def _blend(self) -> None:
        """Take as much of the change to the value as has come true."""
        true, claimed = self._skill
        share = min(max(true / claimed, 0.0), 1.0) if claimed > 0 else 0.0
        share *= self.options.td_factor / _DEFAULTS.td_factor
        self._value[:] = self._start[0] + share * (self._habits.learner.value - self._start[0])

    def forecast(self, state: Any) -> Forecast:
        actions = checked_actions(self.game, state)
        even = np.full(len(actions), 1 / len(actions))
        theirs, ours = (it.priors(state, actions) for it in (self._theirs, self._ours))
        return Forecast(np.array(theirs), even, np.array(ours) - even)

    # The profile holds what was added to the first weights, so that a dropped entry does no harm.

    def _table(self) -> rows.Weights:
        """By place and feature, a value and a habit."""
        table = self._saved.copy()
        table[_FIRST, :, 0] = self._habits.learner.value - self._start[0]
        table[_HABITS, :, 1] = self._habits.learner.policy - self._start[1]
        table[_OWN, :, 1] = self._own.learner.policy - self._start[1]
        table[_RECORD, :2] = self._skill, (self._rivalry - 0.5, self._script_trust)
        return table

    def _restore(self, known: Lessons) -> None:
        table = np.zeros((_OWN + 1, rows.SLOTS, 2), np.float32)
        for key, *weights in known.rows:
            feature, place = split_key(key)
            if 0 <= feature < rows.SLOTS and 0 <= place <= _OWN:
                table[place, feature] = weights
        habits, own = self._start[1] + table[_HABITS:, :, 1]
        if table[:_RECORD, :, 1].any() and not table[_HABITS:].any():
            habits, own = version1.copy_profile(self._features, self._known, table[:_RECORD, :, 1])
        self._habits.learner.restart(self._start[0] + table[_FIRST, :, 0], habits)
        self._own.learner.restart(self._start[0], own)
        self._skill = table[_RECORD, 0].astype(np.float64)
        self._rivalry, self._script_trust = (table[_RECORD, 1] + (0.5, 0)).tolist()
        self._trust, self._saved = known.trust, table
        self._blend()

    def _news(self) -> tuple[Rows, float]:
        table = self._table()
        changed = np.argwhere((table != self._saved).any(axis=2)).tolist()
        news = [(_make_key(at, place), *table[place, at].tolist()) for place, at in changed]
        return news, self._trust

    def _mark_saved(self) -> None:
        self._saved = self._table()
