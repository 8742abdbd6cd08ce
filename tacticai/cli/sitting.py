"""Rounds between the same agents in the same seats, each with its replay."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

from tacticai.agent import Agent
from tacticai.arena.match import Outcome, Spectator, play_game
from tacticai.arena.replay import ReplayFile, ReplayWriter
from tacticai.arena.specs import AgentSpec, GameSpec, derive_seed
from tacticai.game import ForwardModel
from tacticai.rules.fingerprint import fingerprint


@attrs.define
class Sitting:
    game: ForwardModel[Any, Any]
    spec: GameSpec
    seats: Sequence[AgentSpec]
    players: Sequence[Agent[Any, Any]]
    seed: int
    max_moves: int
    record: Path | None
    overwrite: bool
    played: int = 0

    def play(self, audience: Spectator) -> Outcome:
        """One more round."""
        dice = derive_seed(self.seed, "dice", *[self.played] * (self.played > 0))
        self.played += 1
        spectators = [audience]
        if self.record is not None:
            file = ReplayFile(self._path(self.record), overwrite=self.overwrite)
            rules = fingerprint(self.game)
            spectators.insert(0, ReplayWriter(file, self.game, self.spec, self.seats, dice, rules))
        budgets = [seat.budget for seat in self.seats if seat.budget]
        return play_game(
            self.game,
            self.players,
            budgets,
            seed=dice,
            max_moves=self.max_moves,
            spectators=spectators,
        )

    def _path(self, first: Path) -> Path:
        """Later rounds take the next number that is free."""
        later = (first.with_stem(f"{first.stem}-{n}") for n in itertools.count(self.played))
        return first if self.played == 1 else next(path for path in later if not path.exists())
