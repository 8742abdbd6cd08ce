"""Runs the jobs of a race on rules in Python."""

import functools
import random
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from tacticai.errors import ModelError
from tacticai.learning.script import SHARPNESS, priors_of
from tacticai.rules.content import index_of
from tacticai.rules.contract import checked_actions, checked_player, checked_priors, checked_values
from tacticai.rules.guard import Guard, WatchedDice
from tacticai.rules.identity import Identity
from tacticai.rules.methods import methods_of
from tacticai.search.features.abstraction import Simulator
from tacticai.search.hints import Hints, illegal_script
from tacticai.search.playouts import stand_ins
from tacticai.search.playouts.base import MAX_LINE, Guide, Pausing, Playout, Playouts
from tacticai.search.playouts.greedy import Greedy, Promise
from tacticai.search.root.race import MOST_STEPS, WHOLE, Job, Result
from tacticai.values import quote

ROLLS = 2
"""An action with dice is rolled so many times more, to take its luck off the playout's value. That
is a control variate: the mean stays, and the noise falls."""

_Scored = tuple[Any, Sequence[float]]
"""A state, and its value for each player."""


class PlainPlayouts(Playouts):
    """Follows the script. Without one it plays greedily by the heuristic, or else at random."""

    def __init__(
        self,
        game: Any,
        hints: Hints,
        determinise: Callable[..., Any] | None,
        guard: Guard,
        *,
        greedy: bool = True,
        counts_material: bool = False,
        simulator: Simulator | None = None,
        depth: int = MOST_STEPS,
    ) -> None:
        super().__init__(game, hints, determinise, guard.notices)
        self._guard, self._script = guard, hints.playout_action
        self._identity = Identity(game, guard.notices)
        self.counts_material, self._simulator, self._depth = counts_material, simulator, depth
        wanted = greedy and hints.heuristic and not hints.playout_action
        self._greedy = Greedy() if wanted else None
        walks = wanted and guard.has_rules and not hints.action_priors
        self._forward = stand_ins.forward(game) if walks else None
        self._promise = Promise() if wanted and not (self._forward or hints.action_priors) else None
        methods = methods_of(game)
        self._copy = methods.copy_state
        self._change = methods.apply_in_place if self._copy else None
        self._can_reroll = guard.has_rules and not self._change
        self._dice, self._whim = WatchedDice(0), random.Random(0)
        self._trial_dice = WatchedDice(0)
        self._tried: dict[int, _Scored] = {}
        """By the `id` of an action, where a try of it led without dice. For the step at hand."""
        self._scored: _Scored = None, ()

    def priors(self, state: Any, actions: Sequence[Any]) -> Sequence[float] | None:
        if self._promise and self._promise.has_paid:
            return priors_of([SHARPNESS * it for it in self._promise.scores(actions)])
        return (
            self._forward.priors(state, actions)
            if self._forward
            else super().priors(state, actions)
        )

    def identify(self, state: Any) -> tuple[Hashable, Any] | None:
        if not self._guard.has_rules:
            return None
        if self._copy and self._change:
            state = self._copy(state)
        known = self.game.view(state, state.player) if self.determinise else state
        return self._identity.key(known), known

    def learn(self) -> None:
        if self._greedy:
            self._greedy.learn()
        if self._promise:
            self._promise.learn()

    def run(
        self, state: Any, actions: Sequence[Any], jobs: Sequence[Job], guide: Guide | None = None
    ) -> Pausing[Sequence[Playout]]:
        job, dice = jobs[0], self._dice
        seat = player = state.player
        self._scored = None, ()
        self._tried.clear()
        self._reseed(job, 0)
        if self.determinise:
            state = self.determinise(state, seat, self._whim)
        start, action, steps, turns = state, actions[job.action], 0, 0
        if self._copy and self._change:
            state = self._copy(state)
        greedy = self._greedy if job.turns > 0 else None
        if promise := greedy and self._promise:
            promise.begin()
        readings: list[float] = []
        line, luck = [], 0.0
        weighs_luck = self._can_reroll and job.steps == MOST_STEPS and job.turns > 0
        while True:
            line.append(action)
            before = self._score(state)[player] if promise else 0.0
            origin, dice.rolled = state, False
            state = self._step(state, action, dice, checked=not steps and job.turns != 0)
            steps += 1
            if dice.rolled and weighs_luck:
                luck += self._luck(origin, action, state, seat)
            if promise:
                promise.note(player, action, self._remember(state)[player] > before)
            if state.is_terminal:
                if not job.turns and self.game.deterministic:  # A proof may rest on this step.
                    self._guard.apply(start, action, dice)
                break
            if changed := state.player != player:
                player, turns = checked_player(self.game, state), turns + 1
            if steps >= job.steps or steps > self._depth or turns >= job.turns != WHOLE:
                break
            yield
            if greedy and (changed or steps == 1):
                greedy.begin_turn()
            if changed:
                self._reseed(job, turns)
                if turns > 1 and job.turns != WHOLE:
                    readings.append(self._score(state)[seat] - luck)
            guide = guide and guide.follow(state)
            action = guide.choice[0] if guide and guide.choice else self._choose(state, greedy)
        count, last = max(job.turns - 1, 1), float(self._score(state)[seat])
        value = (sum(readings) + (count - len(readings)) * (last - luck)) / count
        if self._simulator and job.steps == MOST_STEPS and not state.is_terminal:
            coarse = self._simulator(state, dice)[seat]
            value, last = value + coarse - last, coarse
        result = Result(float(value), steps, turns, bool(state.is_terminal))
        return [Playout(result, last, line[:MAX_LINE])]

    def _luck(self, before: Any, action: Any, after: Any, seat: int) -> float:
        """By how much the dice made an action turn out better than they do on average."""
        actual = self._remember(after)[seat]
        others = (self.game.apply(before, action, self._trial_dice) for _ in range(ROLLS))
        return sum(actual - self._score(it)[seat] for it in others) / (ROLLS + 1)

    def _reseed(self, job: Job, turns: int) -> None:
        """Seeding costs as much as a quick action, so a look seeds only what it can use."""
        seed = job.seed << 32 | turns << 1
        if job.turns or not self.game.deterministic:
            self._dice.seed(seed)
        if job.turns or self.determinise:
            self._whim.seed(seed + 1)
        if job.turns and (self._greedy or not self.game.deterministic):
            self._trial_dice.seed(seed + 1 << 31)

    def _step(self, state: Any, action: Any, dice: random.Random, checked: bool) -> Any:
        """The next state. In a game that changes states in place, it is the same object."""
        if self._change:
            self._change(state, action, dice)
            return state
        if self._tried:
            known = self._tried.get(id(action))
            self._tried.clear()
            if known:
                self._scored = known
                return known[0]
        try:
            after = (self._guard.apply if checked else self.game.apply)(state, action, dice)
        except Exception as error:
            if (
                self._script
                and not self.hints.is_shortlist
                and index_of(checked_actions(self.game, state), action) is None
            ):
                raise ModelError(illegal_script(action, state)) from error
            raise
        if not hasattr(after, "player"):
            raise ModelError(f"apply must return the new state, not {quote(after)}")
        return after

    def _remember(self, state: Any) -> Sequence[float]:
        """`_score`, which is then not asked of the rules again."""
        values = self._score(state)
        if not self._change:
            self._scored = state, tuple(values)
        return values

    def _score(self, state: Any) -> Sequence[float]:
        game = self.game
        if state is self._scored[0]:
            return self._scored[1]
        if state.is_terminal:
            return checked_values(game.returns(state), "returns", game.num_players, state)
        if self.hints.heuristic:
            return checked_values(self.hints.heuristic(state), "heuristic", game.num_players, state)
        return [0.0] * game.num_players

    def _choose(self, state: Any, greedy: Greedy | None) -> Any:
        if self._script:
            return self._script(state, self._whim)
        actions = self.hints.legal_actions(state)
        if not greedy or len(actions) == 1:
            return actions[int(self._whim.random() * len(actions))]
        gain = functools.partial(self._gain, state, self._score(state)[state.player])
        scores, verbs = [0.0] * len(actions), None
        if self._forward:
            scores, verbs = self._forward.scores_and_verbs(state, actions)
        elif self._promise:
            scores = self._promise.scores(actions)
        elif self.hints.action_priors:
            priors = checked_priors(self.hints.action_priors(state, actions), actions, state)
            scores = (np.log(priors / priors.max() + 1e-9) / SHARPNESS).tolist()
        return greedy.choose(actions, scores, verbs, gain, self._whim)

    def _gain(self, state: Any, before: float, action: Any) -> tuple[float, bool]:
        """A try rolls other dice than the playout, so the policy cannot see its luck coming."""
        dice = self._trial_dice
        dice.rolled = False
        after = self.game.apply(state, action, dice)
        values = self._score(after)
        if not (dice.rolled or self._change):
            self._tried[id(action)] = after, tuple(values)
        return values[state.player] - before, not after.is_terminal and after.player == state.player
