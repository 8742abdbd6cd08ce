"""One decision, from the first look to the last iteration. It can stop and go on at any point.

The race comes first, with the prover beside it. The tree takes over when the work done so far
shows that as much again would be enough for it. No step depends on how large the budget is, so a
search that is stopped has done just what one with that budget would have.
"""

import random
import statistics
from collections.abc import Sequence
from time import perf_counter_ns
from typing import Any, Protocol

import attrs

from tacticai.agent import Decision
from tacticai.rules.content import content_key, index_of
from tacticai.rules.guard import Guard
from tacticai.search import choices
from tacticai.search.difficulty import Lapses, slip
from tacticai.search.drivers.base import SearchLimits
from tacticai.search.likeness import most_alike
from tacticai.search.options import SearchOptions
from tacticai.search.playouts.base import Pausing, Playouts
from tacticai.search.root.builder import Position, build_position
from tacticai.search.root.contest import Contest, Shared
from tacticai.search.root.proofs import Prover
from tacticai.search.root.race import HASTE, MOST_STEPS, WHOLE, Job, Race, horizon

WHOLE_PLAYOUTS, BARE_PLAYOUTS, SHORT_PLAYOUTS = 8, 3, 64
"""The tree takes over at so many playouts for each action: if they can run to the game's end; the
same in a game with no hints; and in any case."""

NOISY_PLAYOUTS, NOISY_CARE = 512, 4
"""With a heuristic and dice it takes over only here, and its lead must be so many times as sure.
Its playouts do not share their dice, so by luck alone it would often undo the race's choice.
Rules that run elsewhere do not wait, as their race has no replies or proofs to see ahead with."""

PROOF_STEPS, PROOF_ITERATIONS = 8, 64
"""The prover may apply so many actions for each iteration: of the race, and the tree's first."""

PROBE_SHARE = 0.1
"""Where options ask for the tree, the most of the time for finding how long the game is."""


class Tree(Protocol):
    """The search that takes over from the race."""

    is_compiled: bool
    takes_allowed: bool
    """Whether it can keep to some of the root's actions."""

    def start(
        self, state: Any, limits: SearchLimits, changes: dict[str, Any], allowed: Sequence[Any]
    ) -> None:
        """Begin a decision, with these changes to the options."""

    def run(self, limits: SearchLimits) -> int:
        """Search until a limit is reached, and count the iterations."""

    def decision(self, explain: bool, lapses: Lapses, seed: int) -> Decision[Any]: ...

    def forget(self) -> None: ...

    def close(self) -> None: ...


@attrs.define
class Means:
    """What a search brings to each of its decisions."""

    options: SearchOptions
    tree: Tree
    guard: Guard
    rng: random.Random
    playouts: Playouts | None = None
    """None where the tree always decides alone."""
    races: bool = False
    lapses: Lapses = Lapses()
    noise: float | None = None
    steps_a_turn: float = 0.0


class Deliberation:
    """Searches from a state as its player knows it, among the ``allowed`` actions or else all."""

    is_whole_game = True

    def __init__(self, means: Means, state: Any, allowed: Sequence[Any] = ()) -> None:
        self._means, self.state, self.allowed = means, state, allowed
        self._slip_seed = means.rng.getrandbits(32) if means.lapses.chance else 0
        self.position: Position | None = None
        self.contest: Contest | None = None
        self._prover: Prover | None = None
        self._shared = Shared(means.playouts, means.rng) if means.playouts else None
        self.changes: dict[str, Any] = {}
        """To the tree's options."""
        self.has_begun = self.has_tree = self.is_done = False
        self._work = self._think()
        self._tree_iterations = self._goal = self._spent_ns = self._began = 0
        self._limits: SearchLimits
        self._probe_steps, self._probe_ns, self._probe_ended = 0, 0.0, False

    @property
    def iterations(self) -> int:
        return self._raced + self._tree_iterations

    @property
    def _raced(self) -> int:
        return self._shared.iterations if self._shared else 0

    def step(self, limits: SearchLimits) -> None:
        """Go on until a limit is reached. Its iterations count from here."""
        self._limits, self._began, self.has_begun = limits, perf_counter_ns(), True
        self._goal = self.iterations + limits.iterations
        if self._shared:
            self._shared.most_iterations = self._goal
        for _ in self._work:
            if limits.expired() or self.iterations >= self._goal:
                break
        else:
            self.is_done = True
        self._spent_ns = self._elapsed_ns()

    def _think(self) -> Pausing[None]:
        """It first pauses once it has an action."""
        means, options, playouts = self._means, self._means.options, self._means.playouts
        if playouts:
            game, hints, guard = playouts.game, playouts.hints, means.guard
            self.position = position = build_position(playouts, self.state, means.rng, self.allowed)
            if (
                options.solver
                and guard.has_rules
                and not (playouts.determinise or hints.is_shortlist)
            ):
                self._prover = Prover(game, hints, guard, self.state, position.actions)
            turns = options.playout_turns or horizon(game.num_players, means.steps_a_turn)
            may_cut = _has_own_heuristic(playouts) and not options.limits_playouts
            if means.races:
                is_whole = not (hints.heuristic or options.playout_turns)
                self.contest = self._start_race(position, WHOLE if is_whole else turns)
                if not (yield from self._race(self.contest, playouts)):
                    return
            elif may_cut:
                for _ in self._probe(position, playouts, 2 * SHORT_PLAYOUTS):
                    if self._limits.is_timed and self._elapsed_ns() > self._probe_time_ns():
                        break
            if may_cut and (options.style or not self._probe_ended):
                self.changes = {"playout_turns": turns, "normalise": True}
        yield from self._grow_tree()

    def _probe_time_ns(self) -> float:
        return PROBE_SHARE * self._limits.seconds * 1e9

    def _grow_tree(self) -> Pausing[None]:
        tree, prover = self._means.tree, self._prover
        tree.start(self.state, self._limits, self.changes, self.allowed)
        self.has_tree = True
        while True:
            wanted = self._goal - self.iterations
            if proves := prover and self._tree_iterations < PROOF_ITERATIONS:
                wanted = min(wanted, PROOF_STEPS - self._tree_iterations % PROOF_STEPS)
            limits = self._limits
            done = tree.run(
                limits if wanted == limits.iterations else attrs.evolve(limits, iterations=wanted)
            )
            self._tree_iterations += done
            if done < wanted and not self._limits.expired():
                return
            yield
            if prover and proves and self._tree_iterations % PROOF_STEPS == 0:
                yield from prover.run(PROOF_STEPS * self.iterations)
                if prover.win and prover.is_sure:
                    return

    def _start_race(self, position: Position, turns: int) -> Contest:
        means, options, game = self._means, self._means.options, position.game
        assert self._shared
        is_sure = (
            self.is_whole_game and game.deterministic and not self._shared.playouts.determinise
        )
        setup = position.setup(
            means.rng.getrandbits(31),
            turns,
            growth=0 if options.playout_turns or turns == WHOLE else game.num_players,
            trusts_wins=options.solver and is_sure,
            haste=HASTE * options.quick_wins,
            noise=means.noise,
        )
        return Contest(self._shared, position, Race(setup), None)

    def _race(self, contest: Contest, playouts: Playouts) -> Pausing[bool]:
        """Whether the tree is to take over."""
        may_hand_over = self._means.tree.takes_allowed or not self.allowed
        playouts.is_out_of_time = False
        yield
        while contest.race.jobs() and not playouts.is_out_of_time:
            raced = self._raced
            yield from contest.advance()
            if self._raced == raced or playouts.is_out_of_time:
                continue
            if self._prover:
                yield from self._prover.run(PROOF_STEPS * self._raced)
                if self._prover.win:
                    return False
            if may_hand_over and (yield from self._affords_tree(contest.position, playouts)):
                return True
        if len(contest.position.actions) > 1 or not may_hand_over:
            return False
        # There is no choice, but in a small game the tree can soon tell the exact value.
        yield from self._probe(contest.position, playouts, 2 * WHOLE_PLAYOUTS)
        return self._probe_ended and playouts.game.deterministic

    def _affords_tree(self, position: Position, playouts: Playouts) -> Pausing[bool]:
        """The longer the game, the less the result of a whole playout says of one action."""
        guided, width = _has_own_heuristic(playouts), len(position.actions)
        least = WHOLE_PLAYOUTS if guided or position.script is not None else BARE_PLAYOUTS
        longest = 2 * SHORT_PLAYOUTS if guided else MOST_STEPS
        enough = NOISY_PLAYOUTS if self._means.guard.has_rules else SHORT_PLAYOUTS
        if _is_noisy(playouts) and self._raced < enough * width:
            return False
        if guided and self._raced >= SHORT_PLAYOUTS * width:
            if not self._probe_ended and self._probe_steps < longest:
                yield from self._probe(position, playouts, longest)
            return True
        while True:
            whole_playouts = float(self._raced)
            if self._limits.is_timed:
                whole_playouts = max(whole_playouts, 2 * self._elapsed_ns() / (self._probe_ns or 1))
            if whole_playouts < width * max(least, guided * self._probe_steps / 2):
                return False
            if self._probe_ended or self._probe_steps >= longest:
                return self._probe_ended or not playouts.hints.heuristic
            yield from self._probe(position, playouts, min(2 * self._probe_steps + 2, longest))

    def _probe(self, position: Position, playouts: Playouts, steps: int) -> Pausing[None]:
        """Find out whether the game ends within so many actions, and how long they take."""
        job, started = Job(position.script or 0, 0, WHOLE, steps), self._elapsed_ns()
        for playout in (yield from playouts.run(self.state, position.actions, [job])):
            self._probe_ended = playout.result.ended
            steps = playout.result.steps if self._probe_ended else steps
        self._probe_steps, self._probe_ns = steps, self._elapsed_ns() - started

    def _elapsed_ns(self) -> int:
        return self._spent_ns + perf_counter_ns() - self._began

    def decision(self, explain: bool = False) -> Decision[Any]:
        """The best action so far. There must have been a step."""
        found = self._of_tree(explain) if self.has_tree else self._of_race(explain)
        if self.allowed and not self._means.tree.takes_allowed:
            keys = set(map(content_key, self.allowed))
            nearest = [most_alike(found.action, self.allowed)]
            found = choices.avoiding(found, lambda it: content_key(it) not in keys, nearest, "best")
        return attrs.evolve(found, iterations=self.iterations)

    def _of_race(self, explain: bool) -> Decision[Any]:
        contest, position, prover = self.contest, self.position, self._prover
        assert contest and position and self._shared  # noqa: PT018
        win = prover.win if prover else ()
        race, chosen, reason = contest.race, *self._choice(contest)
        win = win or (() if race.won is None else (position.actions[race.won],))
        if self._means.lapses.chance and not win:
            rng = random.Random(self._slip_seed)
            if rng.random() < self._means.lapses.chance:
                slipped = slip(position.traits, chosen, self._lost(), rng)
                chosen, reason = slipped, "lapse" if slipped != chosen else reason
        playouts = self._shared.playouts
        heuristic = "material" if playouts.counts_material else bool(playouts.hints.heuristic)
        found = choices.of_race(contest, chosen, explain)
        found = choices.explained(found, reason, heuristic=heuristic)
        return choices.proven(found, win, position.game.deterministic) if win else found

    def _choice(self, contest: Contest) -> tuple[int, str]:
        """The race's action, unless that is known to lose, and the reason for it."""
        race, position, lost = contest.race, contest.position, self._lost()
        chosen = race.best()
        if chosen in lost:
            margins = {race.baseline: 0.0} | race.margins()
            left = [at for at in range(len(position.actions)) if at not in lost]
            return max(left, key=lambda at: margins.get(at, -2.0)), "evidence"
        if len(position.actions) == 1:
            return chosen, "only"
        if position.script is None:
            return chosen, "best"
        return chosen, "script" if chosen == position.script else "evidence"

    def _lost(self) -> set[int]:
        """The actions that lose by force, and sooner than some other does."""
        if not (self._prover and self.position):
            return set()
        losses = self._prover.losses
        latest = max(losses.values()) if len(losses) == len(self.position.actions) else None
        return {at for at, depth in losses.items() if depth != latest}

    def _of_tree(self, explain: bool) -> Decision[Any]:
        means, position, contest = self._means, self.position, self.contest
        options, changes = means.options, self.changes
        found = means.tree.decision(explain, means.lapses, self._slip_seed)
        if not position:
            return found
        shown = {
            name: getattr(options, name) for name in ("exploration", "normalise", "playout_turns")
        }
        reason = found.fitted.get("reason", "best")
        found = choices.explained(found, reason, method="tree", **shown | changes)
        baseline = self._choice(contest)[0] if contest else position.script
        if baseline is not None and reason == "best" and options.final_move == "visits":
            action, spread = position.actions[baseline], self._spread() if changes else None
            is_noisy = bool(contest and means.playouts and _is_noisy(means.playouts))
            care = NOISY_CARE if is_noisy else 1 + self._raced / max(self._tree_iterations, 1)
            if not choices.overrules(found, action, spread, care, may_hurry=not is_noisy):
                if contest and index_of([found.action], action) is None:
                    return self._of_race(explain)
                found = choices.instead(
                    found, action, self._choice(contest)[1] if contest else "script"
                )
            elif position.script is not None:
                found = choices.explained(found, "evidence")
        prover = self._prover
        if prover and prover.win and not (found.proven or found.candidates[0].value >= 1):
            return choices.proven(found, prover.win, prover.is_sure)
        if found.proven or not (lost := self._lost()):
            return found
        actions = position.actions
        return choices.avoiding(
            found, lambda it: index_of(actions, it) in lost, actions, "evidence"
        )

    def _spread(self) -> float:
        """How much the value of a short playout varies."""
        played = self.contest.played.values() if self.contest else ()
        values = [playout.value for each in played for playout in each]
        return statistics.pstdev(values) if values else 0.0

    def finish(self) -> None:
        """Keep what the next decision can use: how noisy playouts are, and how long turns are."""
        if not (self.contest and self.contest.played):
            return
        means, race = self._means, self.contest.race
        means.noise, results = race.noise(), race.results[race.baseline]
        if turns := sum(each.turns for each in results):
            steps_a_turn = sum(each.steps for each in results) / turns
            means.steps_a_turn = (steps_a_turn + (means.steps_a_turn or steps_a_turn)) / 2


def _has_own_heuristic(playouts: Playouts) -> bool:
    return bool(playouts.hints.heuristic) and not playouts.counts_material


def _is_noisy(playouts: Playouts) -> bool:
    return _has_own_heuristic(playouts) and not playouts.game.deterministic
