"""Writes what a session decided and observed as replays, one for each game."""

import io
import itertools
import logging
import random
import secrets
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from tacticai import storage
from tacticai.agent import Decision
from tacticai.arena.match import Move, Outcome
from tacticai.arena.replay import ReplayWriter
from tacticai.arena.specs import AgentSpec, GameSpec
from tacticai.bridge.server.desync import is_among
from tacticai.errors import InvalidFileError
from tacticai.hosted.pictures import Pictures
from tacticai.rules.fingerprint import fingerprint
from tacticai.rules.methods import methods_of

log = logging.getLogger("tacticai.bridge")

MAX_FILES = 10_000
MAX_BYTES = 2**30
"""What one run of a server may write. Past either, or a replay's own limit, it plays on."""

_ROLLS = 8


class ReplayFolder:
    """Where all sessions record."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path.absolute(), threading.Lock()
        self._files = self._bytes = 0
        with storage.writing(path):
            path.mkdir(parents=True, exist_ok=True)
        storage.check_writable(self._path / "replay", overwrite=True)

    def new_path(self) -> Path:
        """A name that holds nothing from a request."""
        self.spend(files=1)
        return self._path / f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(4)}.jsonl"

    def spend(self, files: int = 0, size: int = 0) -> None:
        with self._lock:
            self._files, self._bytes = self._files + files, self._bytes + size
            if self._files > MAX_FILES or self._bytes > MAX_BYTES:
                raise InvalidFileError(f"{MAX_FILES:,} files or {MAX_BYTES:,} bytes are written")


def assumed_states(game: Any, state: Any, plan: Sequence[Decision[Any]]) -> Iterator[Any]:
    """A state for each action of a plan, by dice that keep the next action legal if any do."""

    def allows(state: Any, action: Any) -> bool:
        return not state.is_terminal and is_among(game.legal_actions(state), action)

    yield state
    rng, player, methods = random.Random(0), state.player, methods_of(game)
    if methods.view and methods.determinise:
        state = methods.determinise(methods.view(state, player), player, rng)
    for played, following in itertools.pairwise(it.action for it in plan):
        rolls = _ROLLS if allows(state, played) else 0
        results = (game.apply(state, played, rng) for _ in range(rolls))
        state = next((it for it in results if allows(it, following)), state)
        yield state


class Recorder:
    """A decision waits for the ``observe`` that gives its result, or else for the next request.

    The engine may skip or replace the actions of a plan that the dice have spoiled. If it reports
    none of them, all are written, each in the state that was assumed for it.
    """

    def __init__(self, folder: ReplayFolder, game: Any, spec: GameSpec, agent: AgentSpec) -> None:
        self._folder, self._game, self._spec, self._agent = folder, game, spec, agent
        self._rules = None if isinstance(game, Pictures) else fingerprint(game)
        self._waiting: list[Decision[Any]] = []
        self._asked: Any = None
        """The state of the first decision that waits, until a move from it is reported."""
        self._later: Iterator[Any] = iter(())
        self._mover: int | None = None
        self._path: Path | None = None
        self._size = 0
        self._failed = False
        self._seat: int | None = None

    def new_game(self, seat: int | None) -> None:
        """End the replay, if there is one. The next move begins another."""
        self._give_up_waiting()
        self._path, self._failed, self._seat = None, False, seat

    def decided(self, decisions: Sequence[Decision[Any]], states: Iterable[Any]) -> None:
        """``states`` has one for each decision. Those after the first are read only if needed."""
        self._give_up_waiting()
        self._waiting, self._later = list(decisions), iter(states)
        self._asked = next(self._later)
        self._mover = self._asked.player
        self._seat = self._mover if self._seat is None else self._seat

    def observed(self, before: Any, action: Any, after: Any) -> None:
        is_awaited = self._waiting and before.player == self._mover
        if not (is_awaited and (self._asked is None or self._is_same(self._asked, before))):
            self._give_up_waiting()
        at = next((at for at, it in enumerate(self._waiting) if it.action == action), None)
        if at is None and self._asked is not None:  # The engine has overruled it.
            self._write(self._asked, self._waiting.pop(0), None)
        decision, self._asked = Decision(action) if at is None else self._waiting.pop(at), None
        self._write(before, decision, after)
        if after.is_terminal:
            self.new_game(self._seat)

    def _give_up_waiting(self) -> None:
        if self._asked is not None:
            states = itertools.chain([self._asked], self._later)
            for decision, state in zip(self._waiting, states, strict=False):
                self._write(state, decision, None)
        self._waiting, self._asked, self._later = [], None, iter(())

    def _is_same(self, first: Any, second: Any) -> bool:
        """An engine may ask with a view, and report the whole state."""
        game, player = self._game, first.player
        if methods_of(game).view and second.player == player:
            first, second = game.view(first, player), game.view(second, player)
        return bool(game.encode_state(first) == game.encode_state(second))

    def _write(self, before: Any, decision: Decision[Any], after: Any) -> None:
        if self._failed:
            return
        encode, is_first = self._game.encode_state, self._path is None
        try:
            with io.StringIO() as stream:
                seats = [
                    self._agent if seat == self._seat else AgentSpec("engine", name="engine")
                    for seat in range(self._game.num_players)
                ]
                writer = ReplayWriter(stream, self._game, self._spec, seats, None, self._rules)
                if is_first:
                    writer.start(before)
                    self._last, self._moves = encode(before), 0
                follows = self._last == encode(before)
                writer.move(Move(before.player, decision, after, None if follows else before))
                self._last = encode(before if after is None else after)
                self._moves += 1
                if after is not None and after.is_terminal:
                    writer.end(Outcome(tuple(map(float, self._game.returns(after))), self._moves))
                self._append(stream.getvalue().encode())
        except (InvalidFileError, TypeError, ValueError) as error:  # Or data that JSON lacks.
            self._failed = True
            log.warning("the rest of a game is not recorded: %s", error)

    def _append(self, lines: bytes) -> None:
        """Opens the file for one move, so that idle sessions hold no files."""
        if self._path is None:
            self._path, self._size = self._folder.new_path(), 0
        if self._size > storage.MAX_FILE_BYTES // 2:
            raise InvalidFileError(f"{self._path} is full")
        storage.append_file(self._path, lines)
        self._size += len(lines)
        self._folder.spend(size=len(lines))
