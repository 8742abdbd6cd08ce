"""The tree under the root, in which every node holds a race of its own.

A playout follows the script, and so misses what the script would not do. When playouts keep
passing through one position, its player gets a race there, on a share of the work. Once that
overrules the script, the playouts from above take the better action.
"""

import random
from collections.abc import Hashable, Sequence
from typing import Any

import attrs

from tacticai.search.playouts.base import Pausing, Playout, Playouts
from tacticai.search.root.builder import Position, build_position
from tacticai.search.root.race import FIRST_RIVALS, MOST_STEPS, Job, Race

SHARE = 1 / 3
"""A position gets so many playouts for each that passes through it, and this again for each level
further down. Its first round comes on credit."""

SAMPLES_AN_ACTION = 0.5
"""An action is followed down once it has so many samples for each action that it competes with."""


@attrs.define
class Shared:
    """What all the contests of one decision use."""

    playouts: Playouts
    rng: random.Random
    iterations: int = 0
    most_iterations: int = 0
    path: list["Node"] = attrs.Factory(list)
    """The nodes that the playout at hand has passed."""


class Node:
    """A position below the root. It is the `Guide` of the playouts that reach it."""

    def __init__(self, shared: Shared, state: Any) -> None:
        self._shared, self.state = shared, state
        self._children: dict[Hashable, Node] = {}
        self.passes = 0
        self.contest: Contest | None = None
        self.choice: tuple[Any, ...] = ()

    def follow(self, state: Any) -> "Node | None":
        shared = self._shared
        if not (self.contest and (found := shared.playouts.identify(state))):
            return None
        key, known = found
        if not (child := self._children.get(key)):
            child = self._children[key] = Node(shared, known)
        child.passes += 1
        shared.path.append(child)
        return child


class Contest:
    """A race in one position, with the playouts that it asks for."""

    def __init__(self, shared: Shared, position: Position, race: Race, node: Node | None) -> None:
        self._shared, self.position, self.race = shared, position, race
        self._node = node or Node(shared, position.state)
        self._node.contest = self
        self.played: dict[int, list[Playout]] = {}
        self._work = 0

    def advance(self) -> Pausing[None]:
        """Run the next job or batch of jobs, and one below it if that is due."""
        shared, position, race = self._shared, self.position, self.race
        jobs = race.jobs()
        if counts := jobs[0].steps == MOST_STEPS:
            jobs = jobs[: max(shared.most_iterations - shared.iterations, 1)]
        path: list[Node] = []
        shared.path = path
        guide = self._node if counts and self._goes_down(jobs[0]) else None
        playouts = yield from shared.playouts.run(position.state, position.actions, jobs, guide)
        self._tell(jobs, playouts, counts)
        yield
        for depth, node in enumerate(path, 1):
            work = node.contest._work if node.contest else 0
            due = node.passes * SHARE**depth
            if due > SHARE and work < FIRST_RIVALS + due:
                yield from self._work_on(node)
                break

    def _goes_down(self, job: Job) -> bool:
        samples = len(self.race.results[job.action])
        return samples >= SAMPLES_AN_ACTION * len(self.position.actions) - 1

    def _tell(self, jobs: Sequence[Job], playouts: Sequence[Playout], counts: bool) -> None:
        race, ends_rung = self.race, len(playouts) == len(self.race.jobs())
        race.tell([each.result for each in playouts])
        if counts:
            self._shared.iterations += len(playouts)
            self._work += len(playouts)
            for job, playout in zip(jobs, playouts, strict=False):
                self.played.setdefault(job.action, []).append(playout)
        if ends_rung or race.won is not None:
            self._shared.playouts.learn()
            if self._node.passes:  # No playout passes through the root.
                best, position = race.best(), self.position
                self._node.choice = () if best == position.script else (position.actions[best],)

    def _work_on(self, node: Node) -> Pausing[None]:
        """Give a node its next playout, after any looks that come first."""
        shared, setup = self._shared, self.race.setup
        if not node.contest:
            position = build_position(shared.playouts, node.state, shared.rng)
            settings = {"haste": setup.haste, "noise": self.race.noise(), "trusts_wins": True}
            race = Race(position.setup(shared.rng.getrandbits(31), setup.turns, **settings))
            Contest(shared, position, race, node)
        contest = node.contest
        assert contest
        before = contest._work
        while contest._work == before and len(contest.position.actions) > 1 and contest.race.jobs():
            yield from contest.advance()
        contest._work = max(contest._work, before + 1)
