"""Replays: JSON Lines with a header, a line for each move, and a line for the outcome."""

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
from tacticai.capabilities import Codec, require
from tacticai.errors import InvalidFileError, InvalidValueError
from tacticai.game import ForwardModel
from tacticai.storage import nullable
from tacticai.values import as_bool, as_choice, as_float, as_int, as_list, as_map, as_text

FORMAT = storage.Format("replay", 2)

_CELL = (as_float, as_float)
_GROUP = {"cells": [_CELL], "order": nullable(as_text), "goal": nullable(_CELL)}
_REASONS = {"reason?": as_text, "window?": [_CELL], "groups?": [_GROUP]}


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
        candidates = [
            {
                "action": candidate.action,
                "visits": int(candidate.visits),
                "weight": _encode_number(candidate.weight),
                "value": _encode_number(candidate.value),
                "proven": bool(candidate.proven),
            }
            for candidate in decision.candidates
        ]
        record = {
            "player": move.player,
            "action": decision.action,
            "state": None if move.state is None else self._state(move.state),
            "value": _encode_number(decision.value),
            "proven": bool(decision.proven),
            "iterations": int(decision.iterations),
            "seconds": _encode_number(decision.seconds),
            "line": list(decision.line),
            "candidates": candidates,
        }
        if move.index is not None:
            record["index"] = move.index
        if move.before is not None:
            record["before"] = self._state(move.before)
        record |= reasons(decision)
        if decision.shares:
            record["shares"] = {name: _encode_number(it) for name, it in decision.shares.items()}
        if decision.tree:
            record["tree"] = list(map(self._branch, decision.tree))
        self._write(record)

    def _state(self, state: Any) -> Any:
        return self._artist.state(state) if self._codec is None else self._codec.encode_state(state)

    def _branch(self, branch: Branch[Any]) -> dict[str, Any]:
        return {
            "action": branch.action,
            "player": int(branch.player),
            "visits": int(branch.visits),
            "value": _encode_number(branch.value),
            "branches": list(map(self._branch, branch.branches)),
        }

    def end(self, outcome: Outcome) -> None:
        self._write({"outcome": encode_outcome(outcome)})

    def _write(self, record: dict[str, Any]) -> None:
        with storage.writing(getattr(self._stream, "name", "the replay")):
            self._stream.write(storage.json_line(record))
            self._stream.flush()


def read_replay(path: storage.FilePath) -> Replay:
    """Read a replay, without importing or running its game.

    One that was cut short gives its complete moves and no outcome. One that is damaged, or from
    a newer release, raises `InvalidFileError`.
    """
    (_, header), *records = FORMAT.read_lines(path)
    with storage.reading(path, 1):
        replay = _decode_header(header)
    moves: list[Move] = []
    outcome = None
    for line, record in records:
        with storage.reading(path, line):
            if outcome is not None:
                raise InvalidValueError("the game has already ended")
            if "outcome" not in as_map(record, "a line"):
                moves.append(_decode_move(record, len(replay.agents)))
                continue
            outcome = decode_outcome(record["outcome"], len(replay.agents))
            if outcome.moves != len(moves):
                raise InvalidValueError(f"it has {len(moves)} of the game's {outcome.moves} moves")
    return attrs.evolve(replay, moves=tuple(moves), outcome=outcome)


def decode_states(game: Any, replay: Replay) -> list[Any]:
    """The state before each move, and then the last that is known, as the game's own objects."""
    require(game, Codec, "reading the states of a replay")
    if replay.encoding != "codec" or len(replay.agents) != game.num_players:
        raise InvalidFileError(f"this replay of {replay.game} holds no states of the game at hand")
    try:
        return [game.decode_state(data) for data in stored_states(replay)]
    except (LookupError, TypeError, ValueError) as error:
        raise InvalidFileError(
            f"a replay of {replay.game} is damaged, or was played with other options: {error}"
        ) from error


def stored_states(replay: Replay) -> list[Any]:
    """Like `decode_states`, but as they are stored."""
    states = [replay.initial_state]
    for move in replay.moves:
        if move.before is not None:
            states[-1] = move.before
        states.append(states[-1] if move.state is None else move.state)
    return states


def _decode_header(data: object) -> Replay:
    header = as_map(data, "the header", ["game", "agents", "seed", "encoding", "state"])
    game = as_map(header["game"], "game", ["name", "options"])
    agents = [as_map(agent, "an agent", ["name"]) for agent in as_list(header["agents"], "agents")]
    for agent in agents:
        as_text(agent["name"], "an agent's name")
    if header["version"] == 1:
        agents = [upgrade_agent(agent, len(agents)) for agent in agents]
    return Replay(
        game=as_text(game["name"], "the game's name"),
        options=as_map(game["options"], "options"),
        agents=tuple(agents),
        seed=None if header["seed"] is None else as_int(header["seed"], "seed"),
        encoding=as_choice(header["encoding"], "encoding", ["codec", "drawn", "text"]),
        initial_state=header["state"],
        moves=(),
        outcome=None,
        board=header.get("board"),
        rules=None if header.get("rules") is None else as_text(header["rules"], "rules"),
    )


def _decode_move(data: object, players: int) -> Move:
    statistics = ["value", "proven", "iterations", "seconds", "line", "candidates"]
    move = as_map(data, "a move", ["player", "action", "state", *statistics])
    decision = Decision(
        move["action"],
        value=_decode_number(move["value"], "value"),
        proven=as_bool(move["proven"], "proven"),
        iterations=as_int(move["iterations"], "iterations"),
        seconds=_decode_number(move["seconds"], "seconds"),
        line=tuple(as_list(move["line"], "line")),
        candidates=tuple(map(_decode_candidate, as_list(move["candidates"], "candidates"))),
        shares={
            name: _decode_number(share, "a share")
            for name, share in as_map(move.get("shares", {}), "shares").items()
        },
        tree=_decode_branches(move.get("tree", []), players),
        fitted=storage.checked(move, _REASONS, "move"),
    )
    player = as_int(move["player"], "player", 0, players - 1)
    index = as_int(move["index"], "index", 0) if "index" in move else None
    return Move(player, decision, move["state"], move.get("before"), index)


def _decode_branches(data: object, players: int) -> tuple[Branch[Any], ...]:
    fields = list(attrs.fields_dict(Branch))
    return tuple(
        Branch(
            branch["action"],
            as_int(branch["player"], "player", 0, players - 1),
            as_int(branch["visits"], "visits"),
            _decode_number(branch["value"], "value"),
            _decode_branches(branch["branches"], players),
        )
        for branch in (as_map(item, "a branch", fields) for item in as_list(data, "branches"))
    )


def _decode_candidate(data: object) -> Candidate[Any]:
    candidate = as_map(data, "a candidate", ["action", "visits", "value", "proven"])
    return Candidate(
        candidate["action"],
        as_int(candidate["visits"], "visits"),
        _decode_number(candidate["value"], "value"),
        as_bool(candidate["proven"], "proven"),
        _decode_number(candidate.get("weight", 0.0), "weight"),
    )


def _encode_number(value: float) -> float | None:
    """Six decimals keep files small. JSON has no NaN, which a user's agent may report."""
    return round(float(value), 6) if math.isfinite(value) else None


def _decode_number(value: object, field: str) -> float:
    return math.nan if value is None else as_float(value, field)
