"""Runs the fitting's jobs on rules in Python."""

import functools
import random
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from tacticai.content import content_key, index_of
from tacticai.contract import checked_actions, checked_player, checked_priors, checked_values
from tacticai.errors import ModelError
from tacticai.game import ForwardModel
from tacticai.search.drivers.base import SearchLimits
from tacticai.search.fitting import stand_ins
from tacticai.search.fitting.greedy import Greedy
from tacticai.search.fitting.root import WHOLE, Asking, Job, Result, Root
from tacticai.search.guard import WatchedDice
from tacticai.values import quote

_T = TypeVar("_T")
_Hint = Callable[..., Any] | None
_Scored = tuple[Any, Sequence[float]]
"""A state, and its value for each player."""

LONGEST_FORWARD_TURN = 48
"""Greedy play takes over after so many actions, since a free action may look like a strike."""


class Playouts:
    """Describes a position as a `Root`, and then plays out from it."""

    def __init__(
        self,
        game: ForwardModel[Any, Any],
        *,
        heuristic: _Hint,
        action_priors: _Hint,
        playout_action: _Hint,
        determinise: _Hint,
        checked_apply: Callable[..., Any],
        greedy: bool = True,
        stand_in: bool = True,
    ) -> None:
        """A hint that the game lacks, or that an option turns off, is None.

        With ``stand_in``, `stand_ins` take the place of hints that the game lacks.
        """
        self._game, self._checked_apply = game, checked_apply
        lacking = not (heuristic or hasattr(game, "heuristic"))
        material = stand_ins.material_count(game) if stand_in and lacking else None
        self._counts_material, heuristic = material is not None, heuristic or material
        self._heuristic, self._action_priors = heuristic, action_priors
        self._script, self._determinise = playout_action, determinise
        wanted = greedy and heuristic and not playout_action
        self._greedy = Greedy(game.num_players, not game.deterministic) if wanted else None
        is_local = not hasattr(game, "_search_driver")
        walks = wanted and stand_in and is_local and not action_priors
        self._forward = stand_ins.forward(game) if walks else None
        self._copy: _Hint = getattr(game, "copy_state", None)
        self._change: _Hint = getattr(game, "apply_in_place", None) if self._copy else None
        self._dice, self._whim, self._trial_dice = (
            random.Random(0),
            random.Random(0),
            WatchedDice(0),
        )
        self._tried: dict[int, _Scored] = {}
        """By the `id` of an action, where a try of it led without dice. For the step at hand."""
        self._scored: _Scored = None, ()
        self._recent: deque[int] = deque(maxlen=64)
        self._state: Any = None
        self._actions: Sequence[Any] = ()

    def root(self, state: Any, rng: random.Random) -> Root:
        """Start on a position. Under hidden information it is the view of the player to move."""
        game, script, fault, priors = self._game, None, None, None
        player = checked_player(game, state)
        self._state, self._actions = state, checked_actions(game, state)
        self._scored = None, ()
        actions = self._actions
        if self._script:
            world = self._determinise(state, player, rng) if self._determinise else state
            action = self._script(world, rng)
            script = index_of(actions, action)
            fault = _illegal(action, state) if script is None else None
        repeated = self._greedy is not None and self._comes_again(state)
        if self._action_priors and not repeated:
            weights = self._action_priors(state, actions)
            priors = checked_priors(weights, actions, state).tolist()
        elif self._greedy and not repeated:
            forward = self._forward.priors(state, actions) if self._forward else None
            priors = _pooled(self._greedy.priors(player, actions), forward)
        return Root(
            actions=actions,
            players=game.num_players,
            has_heuristic=self._heuristic is not None,
            deterministic=game.deterministic and not self._determinise,
            counts_material=self._counts_material,
            repeated=repeated,
            script=script,
            script_fault=fault,
            priors=priors,
        )

    def _comes_again(self, state: Any) -> bool:
        key = hash(content_key(getattr(self._game, "state_key", lambda it: it)(state)))
        self._recent.append(key)
        return self._recent.count(key) > 2

    def answer(self, asking: Asking[_T], limits: SearchLimits) -> _T:
        """Run all the jobs that are asked for, and return what comes of them."""
        try:
            jobs = next(asking)
            while True:
                results: list[Result] = []
                for job in jobs:
                    result = None if results and limits.expired() else self._run(job, limits)
                    if result is None:
                        break
                    results.append(result)
                if self._greedy:
                    self._greedy.learn()
                jobs = asking.send(results)
        except StopIteration as stop:
            found: _T = stop.value
            return found

    def _run(self, job: Job, limits: SearchLimits) -> Result | None:
        """None if time ran out."""
        state, dice, whim = self._state, self._dice, self._whim
        seat = player = state.player
        self._reseed(job.seed, 0)
        if self._determinise:
            state = self._determinise(state, seat, whim)
        start, action, steps, turns = state, self._actions[job.action], 0, 0
        if self._copy and self._change:
            state = self._copy(state)
        greedy = self._greedy if job.turns > 0 else None
        before = self._score(state)[seat] if greedy else 0.0
        # Rivals meet two kinds of play, so none wins by a blind spot of one.
        forward, turn_start = self._forward if job.seed & 1 and job.steps > 2 else None, 0
        readings: list[float] = []
        self._tried.clear()
        while True:
            state = self._step(state, action, dice, checked=not steps and job.turns != 0)
            steps += 1
            if greedy and steps == 1:
                greedy.begin(seat, action, self._score(state)[seat] - before)
            if state.is_terminal:
                if not job.turns and self._game.deterministic:  # A proof may rest on this step.
                    self._checked_apply(start, action, dice)
                break
            if changed := state.player != player:
                player, turns = checked_player(self._game, state), turns + 1
            if steps >= job.steps or turns >= job.turns != WHOLE:
                break
            if limits.expired():
                return None
            if changed:
                self._reseed(job.seed, turns)
                turn_start = steps
                if turns > 1 and job.turns != WHOLE:
                    readings.append(self._score(state)[seat])
            if steps - turn_start > LONGEST_FORWARD_TURN:
                forward = None
            action = self._choose(state, greedy, forward)
        if greedy:
            greedy.end()
        count = max(job.turns - 1, 1)
        value = (sum(readings) + (count - len(readings)) * self._score(state)[seat]) / count
        return Result(float(value), steps, turns, bool(state.is_terminal))

    def _reseed(self, seed: int, turns: int) -> None:
        seed = seed << 32 | turns << 1
        self._dice.seed(seed)
        self._whim.seed(seed + 1)
        if self._greedy:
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
            after = (self._checked_apply if checked else self._game.apply)(state, action, dice)
        except Exception as error:
            if self._script and index_of(checked_actions(self._game, state), action) is None:
                raise ModelError(_illegal(action, state)) from error
            raise
        if not hasattr(after, "player"):
            raise ModelError(f"apply must return the new state, not {quote(after)}")
        return after

    def _score(self, state: Any) -> Sequence[float]:
        game = self._game
        if state is self._scored[0]:
            return self._scored[1]
        if state.is_terminal:
            return checked_values(game.returns(state), "returns", game.num_players, state)
        if self._heuristic:
            return checked_values(self._heuristic(state), "heuristic", game.num_players, state)
        return [0.0] * game.num_players

    def _choose(
        self, state: Any, greedy: Greedy | None, forward: stand_ins.ForwardPolicy | None
    ) -> Any:
        if self._script:
            return self._script(state, self._whim)
        actions = checked_actions(self._game, state)
        if not greedy or len(actions) == 1:
            return actions[int(self._whim.random() * len(actions))]
        if forward and (at := forward.draw(state, actions, self._whim)) is not None:
            return actions[at]
        gain = functools.partial(self._gain, state, self._score(state)[state.player])
        priors = None
        if self._action_priors:
            priors = checked_priors(self._action_priors(state, actions), actions, state)
        return greedy.choose(state.player, actions, priors, gain, self._whim)

    def _gain(self, state: Any, before: float, action: Any) -> tuple[float, bool]:
        """A try rolls other dice than the playout, so the policy cannot see its luck coming."""
        dice = self._trial_dice
        dice.rolled = False
        after = self._game.apply(state, action, dice)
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


def _illegal(action: Any, state: Any) -> str:
    return f"playout_action gave {quote(action)}, which is not a legal action in {quote(state)}"
