"""Plays the games that are learned from, in whichever process an executor chose.

The learner draws its actions from the policy, which is then moved towards those that turned out
better than the value expected. In some decisions it also searches one action ahead, and the policy
is taught the shares that the scores suggest (after Danihelka et al., "Policy improvement by
planning with Gumbel", 2022).
"""

import random
import time
import uuid
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from tacticai.arena.match import Outcome, _blaming_the_game
from tacticai.errors import ModelError
from tacticai.kernel.rules import Floats
from tacticai.learning.features import Features, Options
from tacticai.learning.layout import Layout
from tacticai.learning.learner import Choice, Episode, final_value
from tacticai.learning.policy import VERB, first_policy
from tacticai.learning.rows import Rows, Weights
from tacticai.learning.script import SHARPNESS
from tacticai.learning.traits import Traits
from tacticai.rules.content import index_of
from tacticai.rules.contract import checked_actions, checked_player, checked_returns
from tacticai.rules.methods import methods_of
from tacticai.training.workers import once_a_run
from tacticai.values import quote

MAX_ACTIONS = 2000
"""A game is cut short after so many."""

PROPOSED, AT_RANDOM = 5, 2
"""How many actions a search looks at: from the policy, and from all."""

SEARCH_SHARE = 0.1
"""Of the learner's decisions."""

ROLLS = 3
"""How often an action with dice is tried, to tell its worth from its luck."""

TEMPERATURE = 0.15
"""Of a search's scores, in units of their usual spread within one decision."""

LEARNED_SHARE = 0.75
"""What the learned part of the value counts for in the scores. Below 1, a gain is taken now rather
than later in the turn."""

CREDIT_DECAY = 0.85
"""The λ of the returns by which a try is judged."""

MOST_ADVANTAGE = 4.0
"""In usual advantages, so that one lucky game does not upset the policy."""

_VERB_BINS = 251

SELF, SCRIPT, EARLIER, WATCH, JUDGE = range(5)
"""Who has the other seats. Under `WATCH` the game's script has all, and the policy copies it.
Games against the `JUDGE` are never learned from."""

_Player = Callable[[Any, Floats], Any]
"""Chooses an action, given a state and its base."""


@attrs.frozen(eq=False)
class Setting:
    """What stays the same through one run of learning."""

    make_game: Callable[[], Any]
    layout: Layout
    traits: Traits
    gain: float
    seed: int
    run: str = attrs.field(factory=lambda: uuid.uuid4().hex)

    def features(self) -> Features:
        return Features(self.make_game(), self.layout, self.traits, self.gain)


@attrs.frozen(eq=False)
class Batch:
    """Some games to play with the same weights."""

    setting: Setting
    games: tuple[tuple[int, int, int], ...]
    """Each one's number, its opponent and the learner's seat."""
    value: Weights
    policy: Weights
    earlier: Weights
    spreads: Floats
    """The usual spread of a search's scores, and of advantages."""
    seconds: float
    """After this long the games are cut short."""


@attrs.frozen(eq=False)
class Played:
    """One game, ready to be learned from."""

    opponent: int
    episode: Episode
    choices: Sequence[Choice]
    score: float | None
    """The learner's, if the game ended."""
    spreads: tuple[float, float] = (0.0, 0.0)
    drawn: bool = False
    names: tuple[frozenset[str], frozenset[str]] = (frozenset(), frozenset())
    """The kinds and the verbs that were met."""


class _Dice(random.Random):
    """Notices whether the rules draw from it, and is seeded only if they do."""

    _seed: int | None = None

    def arm(self, seed: int) -> None:
        self._seed = seed

    @property
    def used(self) -> bool:
        return self._seed is None

    def random(self) -> float:
        self._wake()
        return super().random()

    def getrandbits(self, k: int, /) -> int:
        self._wake()
        return super().getrandbits(k)

    def _wake(self) -> None:
        if self._seed is not None:
            self.seed(self._seed)
            self._seed = None


class _Game:
    """One game of a batch."""

    def __init__(self, features: Features, batch: Batch, number: int) -> None:
        self._features, self._game, self._batch = features, features.game, batch
        self._rng = random.Random(f"{batch.setting.seed} {number}")
        self._noise = np.random.default_rng(self._rng.getrandbits(64))
        self._dice, self._value = _Dice(), batch.value * np.float32(LEARNED_SHARE)
        self._script = methods_of(features.game).playout_action
        self._flats: list[Rows] = []
        self._choices: list[Choice] = []
        self._tries: list[tuple[int, Options, int, float]] = []
        self._spreads: list[float] = []

    def play(self, opponent: int, seat: int, deadline: float) -> Played | None:
        game, features, flats = self._game, self._features, self._flats
        features.ground.restore()
        own, other = self._players(opponent)
        sides = features.traits.sides
        state, bases, lucks = game.initial_state(self._rng), [], []
        base = features.base(state)
        while not state.is_terminal and len(flats) < MAX_ACTIONS and time.monotonic() < deadline:
            flats.append(features.flatten(state))
            bases.append(base)
            is_own = sides[checked_player(game, state)] == sides[seat]
            state, base, luck = self._step(state, (own if is_own else other)(state, base), base)
            lucks.append(luck)
        if not flats:
            return None
        returns = tuple(checked_returns(game, state)) if state.is_terminal else None
        episode = Episode.of(flats, bases, returns, -np.array(lucks))
        spreads = float(np.mean(self._spreads or 0.0)), self._judge_tries(episode)
        return Played(
            opponent,
            episode,
            self._choices,
            None if returns is None else Outcome(returns, len(flats)).score(seat),
            spreads,
            drawn=returns is not None and len(returns) > 1 and len(set(returns)) == 1,
            names=(frozenset(features.kinds), frozenset(features.verbs)),
        )

    def _step(self, state: Any, action: Any, base: Floats) -> tuple[Any, Floats, Floats]:
        """The next state, its base, and how much of that is luck and no merit of the action."""
        self._dice.arm(self._rng.getrandbits(31))
        states = [self._game.apply(state, action, self._dice)]
        if self._dice.used:
            states += [self._game.apply(state, action, self._dice) for _ in range(ROLLS)]
        bases = [self._worth(it, base, None) for it in states]
        return states[0], bases[0], bases[0] - sum(bases) / len(bases)

    def _worth(self, state: Any, base_before: Floats, weights: Weights | None) -> Floats:
        if state.is_terminal:
            return final_value(base_before, checked_returns(self._game, state))
        features = self._features
        return features.base(state) if weights is None else features.value(weights, state)

    def _judge_tries(self, episode: Episode) -> float:
        """Turn the tries into choices. Gives the spread of their advantages."""
        if not self._tries:
            return 0.0
        values = episode.values(self._features, self._batch.value)
        steps = [it[0] for it in self._tries]
        advantages = (episode.targets(values, CREDIT_DECAY) - values)[steps, episode.movers[steps]]
        scaled = (advantages / self._batch.spreads[1]).clip(-MOST_ADVANTAGE, MOST_ADVANTAGE)
        for (_, options, chosen, odds), advantage in zip(self._tries, scaled, strict=True):
            self._choices.append(Choice.made(options, chosen, advantage, odds))
        return float(np.sqrt((advantages**2).mean()))

    def _players(self, opponent: int) -> tuple[_Player, _Player]:
        """For the learner's side, and for the others."""
        if opponent == WATCH:
            return self._copy_script, self._copy_script
        if opponent == SELF:
            return self._learn, self._learn
        if opponent == EARLIER:
            return self._learn, self._follower(self._batch.earlier)
        follow = self._follow_script if self._script else self._follower(first_policy())
        if opponent == SCRIPT:
            return self._learn, follow
        return self._follower(self._batch.policy), self._judge(follow)

    def _follow_script(self, state: Any, base: Floats) -> Any:
        return self._game.playout_action(state, self._rng)

    def _follower(self, weights: Weights) -> _Player:
        def follow(state: Any, base: Floats) -> Any:
            features, actions = self._features, checked_actions(self._game, state)
            logits = features.logits(weights, features.options(state, actions))
            return actions[features.draw(logits, SHARPNESS, self._rng.random())]

        return follow

    def _judge(self, follow: _Player) -> _Player:
        """Takes the action that raises the base most, of the script's and a few of other kinds."""

        def choose(state: Any, base: Floats) -> Any:
            features, actions = self._features, checked_actions(self._game, state)
            options = features.options(state, actions)
            tried = self._proposals(features.logits(first, options), options)[0]
            rivals = [follow(state, base), *(actions[it] for it in tried)]
            return rivals[int(self._scores(state, rivals, base, None).argmax())]

        first = first_policy()
        return choose

    def _copy_script(self, state: Any, base: Floats) -> Any:
        actions = checked_actions(self._game, state)
        action = self._follow_script(state, base)
        if (chosen := index_of(actions, action)) is None:
            raise ModelError(f"playout_action gave the illegal {quote(action)} in {quote(state)}")
        self._choices.append(Choice.made(self._features.options(state, actions), chosen))
        return action

    def _learn(self, state: Any, base: Floats) -> Any:
        features, actions = self._features, checked_actions(self._game, state)
        if len(actions) == 1:
            return actions[0]
        options = features.options(state, actions)
        logits = features.logits(self._batch.policy, options)
        if self._rng.random() < SEARCH_SHARE:
            tried, noise = self._proposals(logits, options)
            scores = self._scores(state, [actions[it] for it in tried], base, self._value)
            self._spreads.append(float(scores.std()))
            wanted = logits[tried] + scores / (TEMPERATURE * self._batch.spreads[0])
            shares = np.exp(wanted - wanted.max())
            some = Options(options.things, options.moves[tried])
            self._choices.append(Choice(some, shares / shares.sum()))
            return actions[tried[int(np.argmax(wanted + noise))]]
        chosen = features.draw(logits, 1.0, self._rng.random())
        self._tries.append((len(self._flats) - 1, options, chosen, max(logits[chosen], 1e-9)))
        return actions[chosen]

    def _proposals(self, logits: Floats, options: Options) -> tuple[list[int], Floats]:
        """A few moves, with the noise under which they were drawn."""
        noise = self._noise.gumbel(size=len(logits))
        tried = np.argsort(-(logits + noise)).tolist()
        if len(tried) > PROPOSED + AT_RANDOM:
            rest = np.array(tried[PROPOSED:])
            # Each verb is as likely as the next, so that the one way to recruit is tried too.
            verbs = options.moves[rest, VERB] % _VERB_BINS
            keys = self._noise.exponential(size=len(rest)) * np.bincount(verbs)[verbs]
            tried[PROPOSED:] = rest[keys.argsort()[:AT_RANDOM]].tolist()
        return tried, noise[tried]

    def _scores(
        self, state: Any, actions: Sequence[Any], base: Floats, weights: Weights | None
    ) -> Floats:
        """The mover's value after each action. All meet the same dice."""
        seed, scores = self._rng.getrandbits(31), []
        for action in actions:
            values = []
            for roll in range(ROLLS):
                self._dice.arm(seed + roll)
                after = self._game.apply(state, action, self._dice)
                values.append(self._worth(after, base, weights)[state.player])
                if not self._dice.used:
                    break
            scores.append(sum(values) / len(values))
        return np.array(scores)


def play_batch(batch: Batch) -> Sequence[Played]:
    """Play a batch in any thread or process."""
    deadline = time.monotonic() + batch.seconds
    return play_with(once_a_run(batch.setting.run, batch.setting.features), batch, deadline)


def play_with(features: Features, batch: Batch, deadline: float) -> Sequence[Played]:
    """Play a batch on a game that is at hand."""
    with _blaming_the_game(features.game, batch.setting.seed):
        games = [
            _Game(features, batch, number).play(opponent, seat, deadline)
            for number, opponent, seat in batch.games
        ]
    return [it for it in games if it]
