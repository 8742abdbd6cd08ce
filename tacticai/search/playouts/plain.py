"""Runs the jobs of a race on rules in Python."""

import functools
import random
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from tacticai.content import index_of
from tacticai.contract import checked_actions, checked_player, checked_priors, checked_values
from tacticai.errors import ModelError
from tacticai.rules.methods import methods_of
from tacticai.search.drivers.identity import Identity
from tacticai.search.fitting import stand_ins
from tacticai.search.guard import Guard, WatchedDice
from tacticai.search.hints import Hints, illegal_script
from tacticai.search.playouts.base import MAX_LINE, Guide, Pausing, Playout, Playouts
from tacticai.search.playouts.greedy import Greedy
from tacticai.search.root.race import WHOLE, Job, Result
from tacticai.values import quote

_Scored = tuple[Any, Sequence[float]]
"""A state, and its value for each player."""

LONGEST_FORWARD_TURN = 48
"""Greedy play takes over after so many actions, since a free action may look like a strike."""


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
    ) -> None:
        super().__init__(game, hints, determinise, guard.notices)
        self._guard, self._script = guard, hints.playout_action
        self._identity = Identity(game, guard.notices)
        self.counts_material = counts_material
        wanted = greedy and hints.heuristic and not hints.playout_action
        self._greedy = Greedy(game.num_players, not game.deterministic) if wanted else None
        walks = wanted and guard.has_rules and not hints.action_priors
        self._forward = stand_ins.forward(game) if walks else None
        methods = methods_of(game)
        self._copy = methods.copy_state
        self._change = methods.apply_in_place if self._copy else None
        self._dice, self._whim = random.Random(0), random.Random(0)
        self._trial_dice = WatchedDice(0)
        self._tried: dict[int, _Scored] = {}
        """By the `id` of an action, where a try of it led without dice. For the step at hand."""
        self._scored: _Scored = None, ()

    def priors(self, state: Any, actions: Sequence[Any]) -> Sequence[float] | None:
        if self.hints.action_priors or not self._greedy:
            return super().priors(state, actions)
        forward = self._forward.priors(state, actions) if self._forward else None
        return _pooled(self._greedy.priors(state.player, actions), forward)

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
        before = self._score(state)[seat] if greedy else 0.0
        # Rivals meet two kinds of play, so none wins by a blind spot of one.
        forward, turn_start = self._forward if job.seed & 1 and job.steps > 2 else None, 0
        readings: list[float] = []
        line = []
        while True:
            line.append(action)
            state = self._step(state, action, dice, checked=not steps and job.turns != 0)
            steps += 1
            if greedy and steps == 1:
                greedy.begin(seat, action, self._score(state)[seat] - before)
            if state.is_terminal:
                if not job.turns and self.game.deterministic:  # A proof may rest on this step.
                    self._guard.apply(start, action, dice)
                break
            if changed := state.player != player:
                player, turns = checked_player(self.game, state), turns + 1
            if steps >= job.steps or turns >= job.turns != WHOLE:
                break
            yield
            if changed:
                self._reseed(job, turns)
                turn_start = steps
                if turns > 1 and job.turns != WHOLE:
                    readings.append(self._score(state)[seat])
            if steps - turn_start > LONGEST_FORWARD_TURN:
                forward = None
            guide = guide and guide.follow(state)
            if guide and guide.choice:
                action = guide.choice[0]
            else:
                action = self._choose(state, greedy, forward)
        if greedy:
            greedy.end()
        count, last = max(job.turns - 1, 1), float(self._score(state)[seat])
        value = (sum(readings) + (count - len(readings)) * last) / count
        result = Result(float(value), steps, turns, bool(state.is_terminal))
        return [Playout(result, last, line[:MAX_LINE])]

    def _reseed(self, job: Job, turns: int) -> None:
        """Seeding costs as much as a quick action, so a look seeds only what it can use."""
        seed = job.seed << 32 | turns << 1
        if job.turns or not self.game.deterministic:
            self._dice.seed(seed)
        if job.turns or self.determinise:
            self._whim.seed(seed + 1)
        if job.turns and self._greedy:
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

    def _score(self, state: Any) -> Sequence[float]:
        game = self.game
        if state is self._scored[0]:
            return self._scored[1]
        if state.is_terminal:
            return checked_values(game.returns(state), "returns", game.num_players, state)
        if self.hints.heuristic:
            return checked_values(self.hints.heuristic(state), "heuristic", game.num_players, state)
        return [0.0] * game.num_players

    def _choose(self, state: Any, greedy: Greedy | None, forward: Any) -> Any:
        if self._script:
            return self._script(state, self._whim)
        actions = self.hints.legal_actions(state)
        if not greedy or len(actions) == 1:
            return actions[int(self._whim.random() * len(actions))]
        if forward and (at := forward.draw(state, actions, self._whim)) is not None:
            return actions[at]
        gain = functools.partial(self._gain, state, self._score(state)[state.player])
        priors = None
        if self.hints.action_priors:
            priors = checked_priors(self.hints.action_priors(state, actions), actions, state)
        return greedy.choose(state.player, actions, priors, gain, self._whim)

    def _gain(self, state: Any, before: float, action: Any) -> tuple[float, bool]:
        """A try rolls other dice than the playout, so the policy cannot see its luck coming."""
        dice = self._trial_dice
        dice.rolled = False
        after = self.game.apply(state, action, dice)
        values = self._score(after)
        if not (dice.rolled or self._change):
            self._tried[id(action)] = after, tuple(values)
        return values[state.player] - before, not after.is_terminal and after.player == state.player


def _pooled(one: list[float] | None, other: list[float] | None) -> list[float] | None:
    """Two sets of priors, with the same weight in all."""
    if not (one and other):
        return one or other
    scale = sum(other) / sum(one)
    return [scale * a + b for a, b in zip(one, other, strict=True)]
