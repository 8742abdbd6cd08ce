"""What an arena will play, split into runs that any worker can play alone.

Every seed is a function of the arena's seed and a run's number. So a result does not depend on
which worker plays a run or when, and all line-ups meet the same dice.
"""

import itertools
import math
import random
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import attrs

from tacticai.arena.match import Spectator
from tacticai.arena.specs import AgentSpec, GameSpec, derive_seed
from tacticai.errors import InvalidOptionError

MAX_AGENTS = 64
MAX_GAMES = 1_000_000

SEATINGS = ("shuffled", "rotated", "fixed")
"""Agents move on one seat each round, and get new neighbours each run; or keep their neighbours, as
in resume files of version 1; or stay in the seats in which they were entered."""

_MOST_ORDERS = 24

Lineup = tuple[int, ...]
"""The agents that meet in a run, as indices into the arena's agents."""


@attrs.frozen(order=True)
class Run:
    """A series of rounds between the same agent objects."""

    number: int
    lineup: Lineup
    variant: str = ""


class Scribe(Spectator, Protocol):
    """Follows one game in its worker, and sends back what it noted."""

    def notes(self) -> Any:
        """Plain data."""


@attrs.frozen(kw_only=True)
class Plan:
    """Everything that decides an arena's results."""

    game: GameSpec
    agents: tuple[AgentSpec, ...]
    players: int
    runs: int
    rounds: int
    seed: int
    max_moves: int
    seating: str = "shuffled"
    """One of `SEATINGS`."""
    scribe: Callable[[Any], Scribe] | None = None
    """Called with the game, before each round."""
    variant: str = ""
    """Names a plan with other agents, whose runs share the resume file of the plain one."""

    def __attrs_post_init__(self) -> None:
        if len(self.agents) < self.players:
            raise InvalidOptionError(
                f"this game needs at least {self.players} agents, not {len(self.agents)}; "
                "the same one may be entered again",
                "agents",
            )
        if self.games > MAX_GAMES:
            raise InvalidOptionError(
                f"that makes {self.games:,} games, and the limit is {MAX_GAMES:,}", "runs"
            )

    @property
    def games(self) -> int:
        """How many games there are in all."""
        return math.comb(len(self.agents), self.players) * self.runs * self.rounds

    def all_runs(self) -> Iterator[Run]:
        """The runs of every line-up that fills the seats, lowest numbers first."""
        for number in range(self.runs):
            for lineup in itertools.combinations(range(len(self.agents)), self.players):
                yield Run(number, lineup, self.variant)

    def seats(self, run: Run, round: int) -> Lineup:
        """The agents by seat."""
        if self.seating == "fixed":
            return run.lineup
        circle = self._circle(run) if self.seating == "shuffled" else run.lineup
        shift = (run.number + round) % self.players
        return circle[shift:] + circle[:shift]

    def _circle(self, run: Run) -> Lineup:
        """The order round the table. Where there are few, each comes once before any repeats."""
        first, *others = run.lineup
        # Three runs in one order give each of three agents each seat, whatever the rounds. With
        # more agents there are too many orders to even out, and such runs would count as several.
        number = run.number // 3 if self.players == 3 and self.rounds % 3 else run.number
        if (count := math.factorial(len(others))) > _MOST_ORDERS:
            random.Random(derive_seed(self.seed, "order", number)).shuffle(others)
            return first, *others
        orders = list(itertools.permutations(others))
        random.Random(derive_seed(self.seed, "orders", number // count)).shuffle(orders)
        return first, *orders[number % count]

    def agent_seed(self, run: Run, agent: int) -> int:
        """The seed with which an agent is built for a run."""
        return derive_seed(self.seed, "agent", run.number, run.lineup.index(agent))

    def dice_seed(self, run: Run, round: int) -> int:
        """The seed of a game, shared by the rounds in which the agents go once round the seats."""
        lap = round if self.seating == "fixed" else round // self.players
        return derive_seed(self.seed, "dice", run.number, lap)

    def describe(self) -> dict[str, Any]:
        """The plan as plain data, for files."""
        stored = attrs.filters.exclude("scribe", "variant")
        return attrs.asdict(self, recurse=False, filter=stored) | {
            "game": self.game.describe(),
            "agents": [agent.describe() for agent in self.agents],
        }
