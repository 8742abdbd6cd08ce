"""Settles each stage by a race between its likeliest options, over playouts on the same dice.

One unit's choice moves a playout's result far less than the dice of two squads do. The tree needs
thousands of playouts to see through that noise. Rivals that meet the same luck need dozens.
"""

import math
import random
from collections.abc import Sequence
from time import perf_counter_ns
from typing import Any

import attrs
import numba
import numpy as np
from numba import types

from tacticai.agent import Candidate, Decision
from tacticai.budget import StopSignal
from tacticai.kernel.compiler import native
from tacticai.kernel.rules import Floats, Ints, address_of
from tacticai.search.features.abstraction import Simulator
from tacticai.search.options import SearchOptions
from tacticai.tactics import paired_rules
from tacticai.tactics.staged_kernel import Packed
from tacticai.turn import Allowance

ACTORS = 2
"""Where the first stage commutes, the options under so many of its first are rivals."""

RIVALS_AN_ACTOR = 16
"""Another actor joins only if each gets so many, since the results of two are less alike."""

WAITING = 0.5
"""The weight of the options of an actor who is not the most urgent."""

TRUST = 2.0
"""The noise of so many playouts is worth as much as a factor of e in an option's weight."""

BIAS = 0.002
"""A lead of so much is worth that factor too, however many playouts confirm it."""

LESSON_SHARE, MOST_LESSON = 0.5, 4.0
"""Of the evidence on an option, in log weight: what counts after another action, and its limit."""

LEAST_WEIGHT = 1e-5
"""Of the heaviest option's. A lighter one is no rival."""

TAKEN = (
    "calibration",
    "driver",
    "evaluator",
    "exact_steps",
    "heuristic",
    "hidden",
    "paired",
    "playout_depth",
    "playout_policy",
    "playout_turns",
)
"""The options that have their effect here. Changing any other asks for the tree."""

_QUIET_HEATS = 6
"""If so many heats show no noise, more would only repeat them. A wide race needs fewer."""

_SILENCE = 1e-14
_MOST_HEATS = 256
_FOREVER_NS = 2**61


@attrs.define
class _Rivals:
    """Options of one stage, the favourite first."""

    options: Ints
    priors: Floats  # the logarithms of their weights
    sets: Ints  # the option of the stage before that each follows

    def __len__(self) -> int:
        return len(self.options)


def pairs(game: Any, options: Any) -> bool:
    """A game that asks for pairing may still set the tree's options, for when that is asked for."""
    has_script = "playout_action" in game.kernel.functions or callable(options.playout_policy)
    if not (getattr(options, "paired", False) and has_script) or options.driver == "python":
        return False
    others = [name for name in attrs.fields_dict(type(options)) if name not in TAKEN]
    usual = type(options).resolve({}, {"default": {}}, game.search_defaults)
    return all(getattr(options, name) == getattr(usual, name) for name in others)


class PairedSearch:
    """Sequential halving (Karnin, Koren and Somekh 2013) down the stages of a kernel."""

    def __init__(self, staged: Any, options: SearchOptions) -> None:
        self._staged = staged
        kernel = staged.game.kernel
        self._root, self._state = kernel.new_state()[0], kernel.new_state()[0]
        self._options = np.empty(kernel.max_actions, np.int64)
        self._weights, self._values = np.empty(kernel.max_actions), np.empty(staged.num_players)
        self._space = space = np.zeros(1, paired_rules.WORKSPACE)[0]
        space["game"] = staged.game_rules()
        if not options.heuristic:
            space["game"]["heuristic"]["address"] = 0
        if options.hidden != "sample":
            space["game"]["determinise"]["address"] = 0
        if options.evaluator == "abstract":
            self._simulator = simulator = Simulator(staged.game, options.calibration)
            space["simulate"] = (simulator.native.address, address_of(simulator.record))
        space["stages"], space["players"] = staged.staging.count, staged.num_players
        space["actor_bits"] = getattr(staged.game, "actor_bits", 0)
        space["depth"], space["rounds"] = (
            options.exact_depth,
            -(-options.playout_turns // staged.num_players),
        )
        space["words"], space["room"] = len(self._root), kernel.max_actions
        for name in ("root", "state", "options", "weights", "values"):
            space[name] = getattr(self, f"_{name}").ctypes.data

        record, whole = numba.from_dtype(space.dtype), types.int64
        ints, floats = whole[::1], types.float64[::1]
        self._list = native(paired_rules.list_options, whole(record, whole, whole)).call
        self._complete = native(paired_rules.complete, types.none(record, whole, ints)).call
        self._play = native(paired_rules.play_rivals, whole(record, ints, whole, floats, ints)).call
        self._stop = StopSignal()
        self._playout_ns = self._noise = 0.0
        self.forget()

    def forget(self) -> None:
        """Drop what was learned in this turn."""
        self._actors: set[int] = set()
        self._lessons: dict[int, float] = {}

    def decide(self, state: Packed, allowance: Allowance, rng: random.Random) -> Decision[Any]:
        """For a state at the first stage."""
        self._start(state, allowance)
        staging, spent = self._staged.staging, allowance.iterations
        chosen, first = [0], 0
        if staging.commute and staging.count > 1:
            chosen, first = self._most_urgent(), 1
        tried: dict[int, Candidate[int]] = {}
        for stage in range(first, staging.count):
            left = staging.count - stage
            share = 1.5 / left if left > 1 else 1.0
            width = int(math.sqrt(share * self._affordable(allowance)))
            rivals = self._rivals(stage, chosen, width)
            if len(rivals) > 1 or (left == 1 and not tried):
                actions = rivals.options.copy()
                self._complete(self._space, stage, actions)
                part = allowance.part(share) if left > 1 else allowance
                best = self._race(rivals, actions, part, rng, tried)
            else:
                best = 0
            chosen = [int(rivals.options[best])]
        own = tried.pop(chosen[0], None)
        others = sorted(tried.values(), key=lambda it: (it.visits, it.value), reverse=True)
        named = [
            Candidate(self._staged.action(it.action), it.visits, it.value)
            for it in ((own, *others) if own else ())
        ]
        action = self._staged.action(chosen[0])
        return Decision(
            action,
            value=own.value if own else 0.0,
            iterations=allowance.iterations - spent,
            candidates=tuple(named),
            line=(action,),
            fitted={"method": "halving", "candidates": len(others) + 1},
        )

    def _start(self, state: Packed, allowance: Allowance) -> None:
        self._root[:] = self._staged.game_words(state)
        clock, left = self._space["clock"], min(allowance.seconds_left() * 1e9, _FOREVER_NS)
        clock["deadline"], clock["stride"] = perf_counter_ns() + int(left), 1
        clock["countdown"] = clock["expired"] = 0
        self._stop = allowance.budget().stop or StopSignal()

    def _most_urgent(self) -> list[int]:
        count = self._list(self._space, 0, 0)
        actors = set(self._options[:count].tolist())
        if not actors < self._actors:  # Within a turn the first stage only loses options.
            self._lessons = {}
        self._actors = actors
        order = (-self._weights[:count]).argsort(kind="stable")[:ACTORS]
        return [int(each) for each in self._options[order]]

    def _rivals(self, stage: int, chosen: Sequence[int], width: int) -> _Rivals:
        """The heaviest options that follow any of ``chosen``, by weights and lessons together."""
        parts = []
        for place, before in enumerate(chosen[: max(width // RIVALS_AN_ACTOR, 1)]):
            count = self._list(self._space, stage, before)
            weights = self._weights[:count]
            if not 0 < weights.max() < math.inf:
                weights = np.ones(count)
            priors = np.log(np.maximum(weights / weights.max(), 1e-300) * WAITING**place)
            options = self._options[:count].copy()
            if lessons := self._lessons:
                priors += [lessons.get(option, 0.0) for option in options.tolist()]
            parts.append((options, priors, np.full(count, before)))
        options, priors, sets = map(np.concatenate, zip(*parts, strict=True))
        order = (-priors).argsort(kind="stable")[: max(width, 1)]
        order = order[priors[order] >= priors[order[0]] + math.log(LEAST_WEIGHT)]
        return _Rivals(options[order], priors[order], sets[order])

    def _affordable(self, allowance: Allowance) -> int:
        """How many more playouts the allowance buys."""
        if not allowance.is_left():
            return 0
        most = allowance.budget().iterations or math.inf
        if (seconds := allowance.seconds_left()) < math.inf:
            most = min(most, seconds * 1e9 / self._playout_ns if self._playout_ns else 36)
        return int(most)

    def _race(
        self,
        rivals: _Rivals,
        actions: Ints,
        allowance: Allowance,
        rng: random.Random,
        tried: dict[int, Candidate[int]],
    ) -> int:
        """Drop the worse half after each equal share of the allowance, and return the last."""
        left, scores = np.arange(len(rivals)), np.zeros(len(rivals))
        sums, counts = np.zeros((2, len(rivals)))
        squares, freedom, heats, quiet = 0.0, 0, 0, False
        enough = 2 if not self._noise and len(rivals) > 4 else _QUIET_HEATS
        for rounds in range(max(math.ceil(math.log2(len(rivals))), 1), 0, -1):
            part = allowance.part(1 / rounds) if rounds > 1 else allowance
            while not quiet:
                most = enough - heats if heats < enough and squares < _SILENCE else _MOST_HEATS
                results = self._heats(actions[left], most, part, allowance, rng)
                if not results.size:
                    break
                leads = results - results.mean(axis=1, keepdims=True)
                total = leads.sum(axis=0)
                squares += np.vdot(leads, leads) - total @ total / len(leads)
                freedom += (len(leads) - 1) * (len(left) - 1)
                scores[left] += total
                sums[left] += results.sum(axis=0)
                counts[left] += len(results)
                heats += len(results)
                quiet = heats >= enough and squares < _SILENCE
                if self._affordable(part) < len(left):
                    break
            noise = math.sqrt(squares / freedom) if squares >= _SILENCE else 0.0
            noise = noise if freedom else self._noise
            trust = TRUST * noise + BIAS * max(heats, 1)
            order = (-scores[left] - trust * rivals.priors[left]).argsort(kind="stable")
            left = left[order[: (len(left) + 1) // 2]]
            if quiet:
                break
        self._noise = noise if len(rivals) > 4 else self._noise
        for action, count, total in zip(
            *(it.tolist() for it in (actions, counts, sums)), strict=True
        ):
            if count:
                before = tried.get(action, Candidate(action, 0, 0.0))
                visits = before.visits + int(count)
                value = (total + before.value * before.visits) / visits
                tried[action] = Candidate(action, visits, min(max(value, -1.0), 1.0))
        self._learn(rivals, scores / trust, int(left[0]))
        return int(left[0])

    def _heats(
        self, actions: Ints, most: int, part: Allowance, whole: Allowance, rng: random.Random
    ) -> Any:
        """[heats, actions], the results of as many heats as ``part`` buys, or else of one."""
        heats = min(max(self._affordable(part) // len(actions), 1), most) * whole.is_left()
        heats = min(heats, (whole.budget().iterations or _FOREVER_NS) // len(actions))
        out = np.empty((heats, len(actions)))
        started = perf_counter_ns()
        done = self._play(self._space, actions, rng.getrandbits(62), out.ravel(), self._stop._flag)
        part.spend(done)
        if out.size:
            took = (perf_counter_ns() - started) / max(done, 1)
            self._playout_ns += (took - self._playout_ns) * (0.5 if self._playout_ns else 1)
        return out[: done // len(actions)]

    def _learn(self, rivals: _Rivals, evidence: Floats, winner: int) -> None:
        """What the race showed of an actor who now waits still holds when its go comes."""
        waiting = np.flatnonzero(rivals.sets != rivals.sets[winner])
        if len(waiting) > 1:
            lessons = evidence[waiting] - np.median(evidence[waiting])
            lessons = LESSON_SHARE * lessons.clip(-MOST_LESSON, MOST_LESSON)
            self._lessons.update(
                zip(rivals.options[waiting].tolist(), lessons.tolist(), strict=True)
            )
