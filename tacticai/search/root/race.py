"""Sequential halving (Karnin, Koren and Somekh 2013) in rounds that double, as a state machine.

The caller asks for `Race.jobs`, runs as many as it likes, gives their results to `Race.tell`, and
may ask for `Race.best` at any time. Nothing here knows the budget, the clock or the game.

The engines have ports of this file, which replay protocol/vectors/root.json. So it uses only sums,
products, quotients and square roots, adds from left to right, and breaks every tie by index.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

WHOLE = -1
"""As `Job.turns`: no limit in turns."""

MOST_STEPS = 1000

FIRST_RIVALS = 3
"""The baseline has so many rivals in the first round, and twice as many in each that follows."""

LOOKS_A_RIVAL, SECOND_LOOKS_A_RIVAL, MOST_LOOKS = 16, 8, 400
"""A look scores an action by one step of the heuristic, and a second look by two."""

EVIDENCE = 0.8
"""The standard errors by which a rival must lead, to be played in place of the baseline."""

HASTE = 1e-4
"""A game's result counts so much less for each action until then: win soon, and lose late."""

LEAST_STEPS = 12
"""Where turns are short, as when units of all sides take turns, playouts last more of them."""

_LOOK, _SECOND_LOOK = -2, -1
"""The rungs of a round that come before its playouts."""

_MASK = 2**64 - 1


class Job(NamedTuple):
    """One action, and a playout after it.

    The dice and the playout policy have a generator each, seeded again from ``seed`` at every
    change of player, so that rival actions meet the same luck.
    """

    action: int
    seed: int
    turns: int
    """Stop after so many changes of player. 0 stops just after the action."""
    steps: int
    """Stop after so many actions at the latest."""


class Result(NamedTuple):
    """What came of a `Job`."""

    value: float
    """For the player who chooses: the mean of the heuristic at each change of player from the
    second on, and where the playout stopped. The returns stand for all readings after the end.
    The caller may take off an estimate of the dice's luck."""
    steps: int
    turns: int
    ended: bool


class Setup(NamedTuple):
    """All that a race is told. Actions are indexes into the three lists."""

    kinds: Sequence[int]
    """Equal for actions of one kind, such as all walks. From 0 up."""
    likeness: Sequence[int]
    """How many parts each action has in common with the baseline, from 0 to 16."""
    priors: Sequence[float] | None
    baseline: int | None
    """The script's action. Without one, the race takes the action that looks best."""
    seed: int
    turns: int
    """The length of the playouts. Under `WHOLE` there is no heuristic, and so no look."""
    growth: int = 0
    """The turns to add when more playouts of the same length would show nothing new."""
    trusts_wins: bool = False
    """Whether an action that wins in its look is sure to win."""
    haste: float = HASTE
    noise: float | None = None
    """`Race.noise` of an earlier decision, which counts as one observation."""


class SplitMix:
    """SplitMix64 (Steele, Lea and Flood 2014), cut down to 31 bits a draw."""

    def __init__(self, seed: int) -> None:
        self._state = seed

    def draw(self) -> int:
        mixed = self._state = (self._state + 0x9E3779B97F4A7C15) & _MASK
        mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9 & _MASK
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB & _MASK
        return (mixed ^ mixed >> 31) >> 33

    def pick(self, weights: Sequence[float]) -> int:
        """An index, with a chance in proportion to its weight. One weight must be above 0."""
        left, last = _total(weights) * self.draw() / 2**31, 0
        for at, weight in enumerate(weights):
            if weight > 0:
                last, left = at, left - weight
                if left < 0:
                    break
        return last


def horizon(players: int, steps_a_turn: float) -> int:
    """How many turns to play out: through every reply, and the player's own next turn."""
    rounds = int((LEAST_STEPS / steps_a_turn - 1) / players) if steps_a_turn else 1
    return max(rounds, 1) * players + 1


def margin(lead: float, noise: float, count: float) -> float:
    """The one rule for overruling: what is left of a mean lead once luck is taken off.

    An action replaces the baseline only if this is above 0. It is shrunk, so that of two leads
    the better proven one counts for more.
    """
    return (lead - EVIDENCE * noise / math.sqrt(count)) * count / (count + 8)


class Race:
    """Compares a baseline action with its rivals, by playouts that share their dice.

    The playouts with one seed are a sample. In each round the rivals double in number. Rung r of
    the round sees that those who are left have 2^r samples, and then drops the worse half. All
    come back in the next round, with the results that they have.
    """

    def __init__(self, setup: Setup) -> None:
        self.setup, self._dice = setup, SplitMix(setup.seed)
        count, sizes = len(setup.kinds), [0] * (max(setup.kinds) + 1)
        for kind in setup.kinds:
            sizes[kind] += 1
        # The one way to recruit must not be lost among a hundred ways to walk.
        self._weights = [
            (prior + 1e-9) * (1 << shared) / math.sqrt(sizes[kind])
            for kind, shared, prior in zip(
                setup.kinds, setup.likeness, setup.priors or [1.0] * count, strict=True
            )
        ]
        start = self._dice.draw() % count
        turned = [*range(start, count), *range(start)]
        self._order = sorted(turned, key=self._weights.__getitem__, reverse=True)[:MOST_LOOKS]
        self._look_seeds = self._dice.draw(), self._dice.draw()

        self.baseline = self._order[0] if setup.baseline is None else setup.baseline
        self.looks: dict[int, Result] = {}
        self._second_looks: dict[int, float] = {}
        self.results: dict[int, list[Result]] = {}
        """By sample, for each action that has been admitted. The baseline comes first."""
        self.won: int | None = None
        """An action that wins at once, which ends the race."""
        self.turns = setup.turns
        self._samples: list[tuple[int, int]] = []  # The seed and the turns of each.
        self._rivals, self._rung = FIRST_RIVALS, _LOOK
        self._field: list[int] = []
        self._jobs: list[Job] = []

    def jobs(self) -> Sequence[Job]:
        """What to run next. Empty once more work could change nothing."""
        while not self._jobs and self.won is None:
            if len(self.setup.kinds) == 1 and self.results:
                break
            self._jobs = self._plan_rung()
        return self._jobs

    def tell(self, results: Sequence[Result]) -> None:
        """Take the results of the first few jobs."""
        jobs, self._jobs = self._jobs, self._jobs[len(results) :]
        for job, result in zip(jobs, results, strict=False):
            if job.steps == MOST_STEPS:
                self.results[job.action].append(result)
            elif job.turns:
                self._second_looks[job.action] = result.value
            else:
                self.looks[job.action] = result
                if result.ended and result.value >= 1 and self.setup.trusts_wins:
                    self.won, self._jobs = job.action, []
                    return

    def best(self) -> int:
        """The rival with the surest lead, or the baseline if there is evidence for none."""
        if self.won is not None:
            return self.won
        if not self.results:
            return self._choose_baseline()
        best, most = self.baseline, 1e-15
        for action, found in self.margins().items():
            if found > most:
                best, most = action, found
        return best

    def margins(self) -> dict[int, float]:
        """The `margin` of each rival that has a result. Empty while the noise is unknown."""
        if (noise := self.noise()) is None:
            return {}
        counts = {action: len(self.results[action]) for action in list(self.results)[1:]}
        return {at: margin(self.lead(at), noise, count) for at, count in counts.items() if count}

    def lead(self, action: int) -> float:
        """The mean by which an action's playouts beat the baseline's. It must have one."""
        leads = self._leads(action)
        return _total(leads) / len(leads)

    def noise(self) -> float | None:
        """The standard deviation of one lead, pooled over the rivals. None if it is unknown."""
        earlier = self.setup.noise
        squares, freedom = (0.0, 0) if earlier is None else (earlier * earlier, 1)
        for action in list(self.results)[1:]:
            if len(leads := self._leads(action)) > 1:
                mean = _total(leads) / len(leads)
                squares += _total((lead - mean) * (lead - mean) for lead in leads)
                freedom += len(leads) - 1
        return math.sqrt(squares / freedom) if freedom else None

    def _leads(self, action: int) -> list[float]:
        pairs = zip(self.results[action], self.results[self.baseline], strict=False)
        return [self._worth(own, other) - self._worth(other, own) for own, other in pairs]

    def _worth(self, result: Result, other: Result) -> float:
        # A game that goes on is slower than one that ended, however sure its heuristic is.
        steps = result.steps if result.ended else other.steps + 1 if other.ended else 0
        return result.value * (1 - self.setup.haste * steps)

    def _plan_rung(self) -> list[Job]:
        rung = self._rung
        self._rung += 1
        if rung < 0:
            return self._plan_looks(rung) if self.turns != WHOLE and len(self._order) > 1 else []
        if rung == 0:
            self._admit()
            self._field = list(self.results)[1:]
        else:
            ranked = sorted(self._field, key=lambda action: (-self.lead(action), action))
            self._field = ranked[: self._rivals >> rung]
        if self._rivals >> rung == 1:
            self._rivals, self._rung = 2 * self._rivals, _LOOK
        if len(self._samples) < 1 << rung:
            self.turns += self.setup.growth if self._is_stale() else 0
            more = range(len(self._samples), 1 << rung)
            self._samples += [(self._dice.draw(), self.turns) for _ in more]
        return [
            Job(action, seed, turns, MOST_STEPS)
            for sample, (seed, turns) in enumerate(self._samples[: 1 << rung])
            for action in (self.baseline, *self._field)
            if len(self.results[action]) <= sample
        ]

    def _plan_looks(self, rung: int) -> list[Job]:
        scripted = self.setup.baseline is not None
        if rung == _LOOK:
            wanted = self._order[: LOOKS_A_RIVAL * self._rivals] if scripted else self._order
            return [Job(at, self._look_seeds[0], 0, 1) for at in wanted if at not in self.looks]
        if scripted:
            return []
        # An action may gain nothing itself, but make a gain possible.
        wanted = list(dict.fromkeys([*self._by_promise()[:FIRST_RIVALS], *self._order]))
        wanted = wanted[: SECOND_LOOKS_A_RIVAL * self._rivals]
        return [Job(at, self._look_seeds[1], 1, 2) for at in wanted if at not in self._second_looks]

    def _promise(self, action: int) -> float:
        """Its look, and half of what its second look gains over that of the first to have one."""
        look, seconds = self.looks[action], self._second_looks
        if look.ended or action not in seconds:
            return look.value
        return look.value + (seconds[action] - next(iter(seconds.values()))) / 2

    def _by_promise(self) -> list[int]:
        """Best first. Among equals, an action that gives up the turn comes last."""
        return sorted(self.looks, key=lambda at: (-self._promise(at), self.looks[at].turns))

    def _choose_baseline(self) -> int:
        picks = self.setup.baseline is None and self.looks
        return self._by_promise()[0] if picks else self.baseline

    def _admit(self) -> None:
        """By turns the most promising action, the likeliest, and one drawn by its weight."""
        if not self.results:
            self.baseline = self._choose_baseline()
            self.results[self.baseline] = []
        promising, priors = self._by_promise(), self.setup.priors
        if promising:  # Those that are no better than most have shown no promise.
            usual = self._promise(promising[len(promising) // 2])
            promising = [at for at in promising if self._promise(at) > usual]
        likely = sorted(self._order, key=priors.__getitem__, reverse=True) if priors else []
        self._weights[self.baseline] = 0.0
        while len(self.results) < min(1 + self._rivals, len(self._weights)):
            source = (promising, likely, [])[(len(self.results) - 1) % 3]
            action = next((at for at in source if at not in self.results), None)
            action = self._dice.pick(self._weights) if action is None else action
            self.results[action], self._weights[action] = [], 0.0

    def _is_stale(self) -> bool:
        """Whether the last sample told no actions apart, or the first two came out the same."""
        last, baseline = len(self._samples) - 1, self.results[self.baseline]
        if last < 0:
            return False
        runners = [each for each in self.results.values() if len(each) > last]
        if all(each[last].value == baseline[last].value for each in runners):
            return True
        return last > 0 and all(each[0] == each[1] for each in runners)


def _total(values: Iterable[float]) -> float:
    """From left to right, which `sum` does not promise."""
    total = 0.0
    for value in values:
        total += value
    return total
