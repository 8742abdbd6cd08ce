"""Replays: JSON Lines with a header, a line for each move, and a line for the outcome."""

import functools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO

import attrs

from tacticai import storage
from tacticai.agent import Branch, Candidate, Decision, decoded
from tacticai.arena.artist import Artist, reasons
from tacticai.arena.match import Move, Outcome, decode_outcome, encode_outcome
from tacticai.arena.migrations import upgrade_agent
from tacticai.arena.specs import AgentSpec, GameSpec
from tacticai.capabilities import Codec
from tacticai.errors import InvalidValueError
from tacticai.game import ForwardModel
from tacticai.storage import checked, nullable, whole
from tacticai.values import as_bool, as_choice, as_float, as_int, as_map, as_text

FORMAT = storage.Format("replay", 2)


@attrs.frozen(kw_only=True)
class Replay:
    """A recorded game. Its states and actions are plain data, as ``encoding`` says."""

    game: str
    options: dict[str, Any]
    agents: tuple[dict[str, Any], ...]
    """By seat: the ``name``, ``agent``, ``options`` and ``budget`` of each."""
    seed: int | None
    """Of the `random.Random` that gave the start and the dice. None if an engine rolled them."""
    encoding: str
    """``"codec"`` for the game's wire form, or if it has no codec ``"drawn"``, or ``"text"``."""
    initial_state: Any
    moves: tuple[Move, ...]
    outcome: Outcome | None
    """None if the recording stops before the end of the game."""
    rules: str | None = None
    """The fingerprint of the rules, if the file holds one."""
    board: Any = None
    """What never changes, if the encoding is ``"drawn"``."""


class ReplayFile:
    """Where a `ReplayWriter` keeps a game that is being played.

    The file appears, or replaces an older one, only once its first line is written, and it grows
    by whole lines. So a full disk leaves a replay that can be read, or none.
    """

    def __init__(self, path: Path, *, overwrite: bool) -> None:
        storage.check_writable(path, overwrite)
        self._path, self._overwrite, self._is_begun = path, overwrite, False

    def write(self, line: str) -> None:
        if self._is_begun:
            storage.append_file(self._path, line.encode())
        else:
            storage.write_file(self._path, line.encode(), overwrite=self._overwrite)
            self._is_begun = True

    def flush(self) -> None:
        """Each line is written at once."""


class ReplayWriter:
    """A spectator that writes each move as it is made, so that a crash loses none before it."""

    def __init__(
        self,
        stream: TextIO | ReplayFile,
        game: ForwardModel[Any, Any],
        spec: GameSpec,
        agents: Sequence[AgentSpec],
        seed: int | None,
        rules: str | None = None,
    ) -> None:
        self._stream = stream
        self._artist, self._last = Artist(game), None
        self._codec = game if isinstance(game, Codec) else None
        self._header = FORMAT.stamp() | {
            "game": spec.describe(),
            "agents": [agent.describe() for agent in agents],
            "seed": seed,
            "rules": rules,
            "encoding": "drawn" if self._codec is None else "codec",
        }

    def start(self, state: Any) -> None:
        board = {"board": self._artist.board(state)} if self._codec is None else {}
        self._write(self._header | board | {"state": self._state(state)})
        self._last = state

    def move(self, move: Move) -> None:
        decision = move.decision
        if self._codec is None:
            before = self._last if move.before is None else move.before
            decision = self._artist.decision(before, decision)
        else:
            decision = decoded(decision, self._codec.encode_action)
        self._last = move.state
        record = {
            "player": move.player,
            "action": decision.action,
            "state": None if move.state is None else self._state(move.state),
            "value": _rounded(decision.value),
            "proven": bool(decision.proven),
            "iterations": int(decision.iterations),
            "seconds": _rounded(decision.seconds),
            "line": list(decision.line),
            "candidates": list(map(_encode_tried, decision.candidates)),
        }
        if move.index is not None:
            record["index"] = move.index
        if move.before is not None:
            record["before"] = self._state(move.before)
        record |= reasons(decision)
        if decision.shares:
            record["shares"] = {name: _rounded(it) for name, it in decision.shares.items()}
        if decision.tree:
            record["tree"] = list(map(_encode_tried, decision.tree))
        self._write(record)

    def _state(self, state: Any) -> Any:
        return self._artist.state(state) if self._codec is None else self._codec.encode_state(state)

    def end(self, outcome: Outcome) -> None:
        self._write({"outcome": encode_outcome(outcome)})

    def _write(self, record: dict[str, Any]) -> None:
        with storage.writing(getattr(self._stream, "name", "the replay")):
            self._stream.write(storage.json_line(record))
            self._stream.flush()


def _encode_tried(it: Candidate[Any] | Branch[Any]) -> dict[str, Any]:
    fields = {"action": it.action, "visits": int(it.visits), "value": _rounded(it.value)}
    if isinstance(it, Branch):
        return fields | {"player": int(it.player), "branches": [*map(_encode_tried, it.branches)]}
    return fields | {"weight": _rounded(it.weight), "proven": bool(it.proven)}


def _rounded(value: float) -> float | None:
    """Six decimals keep files small. JSON has no NaN, which a user's agent may report."""
    return round(float(value), 6) if math.isfinite(value) else None


def read_replay(path: storage.FilePath) -> Replay:
    """Read a replay, without importing or running its game.

    One that was cut short gives its complete moves and no outcome. One that is damaged, or from
    a newer release, raises `InvalidFileError`.
    """
    (_, first), *records = FORMAT.read_lines(path)
    with storage.reading(path, 1):
        header, agents = checked(first, _HEADER, "header"), first["agents"]
        if first["version"] == 1:
            agents = [upgrade_agent(agent, len(agents)) for agent in agents]
    moves: list[Move] = []
    outcome = None
    for line, record in records:
        with storage.reading(path, line):
            if outcome is not None:
                raise InvalidValueError("the game has already ended")
            if "outcome" not in as_map(record, "a line"):
                moves.append(_decode_move(record, seat=whole(0, len(agents) - 1)))
                continue
            outcome = decode_outcome(record["outcome"], "outcome", len(agents))
            if outcome.moves != len(moves):
                raise InvalidValueError(f"it has {len(moves)} of the game's {outcome.moves} moves")
    return Replay(
        game=header["game"]["name"],
        options=header["game"]["options"],
        agents=tuple(agents),
        seed=header["seed"],
        encoding=header["encoding"],
        initial_state=header["state"],
        moves=tuple(moves),
        outcome=outcome,
        rules=header.get("rules"),
        board=first.get("board"),
    )


def _number(value: object, field: str) -> float:
    return math.nan if value is None else as_float(value, field)


_HEADER = {
    "game": {"name": as_text, "options": as_map},
    "agents": [{"name": as_text}],
    "seed": nullable(as_int),
    "encoding": functools.partial(as_choice, choices=["codec", "drawn", "text"]),
    "state": object,
    "rules?": nullable(as_text),
}
_TRIED = {"action": object, "visits": as_int, "value": _number}
_CANDIDATE = _TRIED | {"proven": as_bool, "weight?": _number}
_DECISION = {
    "action": object,
    "value": _number,
    "proven": as_bool,
    "iterations": as_int,
    "seconds": _number,
    "line": [object],
    "candidates": [lambda data, field: Candidate(**checked(data, _CANDIDATE, field))],
    "shares?": lambda data, field: {k: _number(it, field) for k, it in as_map(data, field).items()},
}
CELL = (as_float, as_float)
_GROUP = {"cells": [CELL], "order": nullable(as_text), "goal": nullable(CELL)}
_REASONS = {"reason?": as_text, "window?": [CELL], "groups?": [_GROUP]}


def _decode_move(data: object, seat: Any) -> Move:
    def branch(data: object, field: str) -> Branch[Any]:
        return Branch(**checked(data, _TRIED | {"player": seat, "branches": [branch]}, field))

    move = {"player": seat, "state": object, "before?": object, "index?": whole(0)}
    fields = checked(data, _DECISION | {"tree?": [branch]}, "move")
    decision = Decision(**fields, fitted=checked(data, _REASONS, "move"))
    return Move(**checked(data, move, "move"), decision=decision)
