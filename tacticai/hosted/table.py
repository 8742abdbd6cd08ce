"""The states that an engine keeps for the server, and the calls that ask about them."""

import functools
import random
import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Self, TypeVar, cast

from tacticai.errors import ModelError
from tacticai.hosted.conversation import Conversation, InvalidBatchError
from tacticai.hosted.lists import INT64, of_length
from tacticai.kernel.rules import GAME_OVER
from tacticai.values import as_float, as_int, as_map

T = TypeVar("T")


class Fields(dict[Any, Any]):
    """A map in an action, which must be hashable. Nothing changes it."""

    __slots__ = ()

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


@functools.lru_cache(maxsize=4096)
def plain_name(key: Any) -> Any:
    """A field's name as Python would spell it, which is how features are recognised."""
    if not isinstance(key, str):
        return key
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", key).lower()


def frozen(data: Any) -> Any:
    """Plain data with tuples for lists, and `Fields` with plain names for maps."""
    if type(data) is dict:
        return Fields({plain_name(key): frozen(value) for key, value in data.items()})
    return tuple(map(frozen, data)) if isinstance(data, list | tuple) else data


def new_seed(rng: random.Random) -> int:
    return rng.getrandbits(31)


class EngineState:
    """Stands for a state in the engine's table, whose number it gives back when it is dropped."""

    def __init__(self, table: "Table", number: int, player: int, origin: Hashable) -> None:
        self.player, self.is_terminal = player, player == GAME_OVER
        self._table, self._number = table, number
        self._origin = hash(origin)  # Of the actions and the rolls that led here.
        self._known: dict[str, Any] = {}
        self._unread: dict[str, Any] = {}
        self._data = None  # Derived features look for a property by its private field.
        self._scripted: tuple[Any, EngineState] | None = None

    @property
    def data(self) -> Any:
        """What the state holds, as plain data."""
        return self._table.ask("encode_state", self, _read_data)

    def __del__(self) -> None:
        self._table.free.append(self._number)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EngineState) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return self._identity()[1]

    def __repr__(self) -> str:
        return f"<the engine's state {self._number}, with player {self.player}>"

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __copy__(self) -> Self:
        return self

    def _identity(self) -> tuple["Table", int]:
        """No state equals one of an earlier request, which the engine has let go of."""
        table = self._table
        if "state_key" in self._unread or (table.has_keys and table.is_open):
            table.ask("state_key", self, _read_key)
        return table, self._known.get("state_key", self._origin)


def _read_key(answer: object) -> int:
    return as_int(answer, "state_key", *INT64, error=InvalidBatchError)


def _read_data(answer: object) -> Any:
    data = frozen(answer)
    if isinstance(data, dict):  # The state itself has these.
        return {name: it for name, it in data.items() if name not in ("player", "is_terminal")}
    return data


class Table:
    """The engine's table, for one request. See "States" and "Calls" in protocol/hosted.md."""

    def __init__(self, conversation: Conversation, players: int, wanted: Sequence[str]) -> None:
        """The calls that are ``wanted`` are made of each new state at once."""
        self._conversation, self._players = conversation, players
        self._wanted, self.has_keys, self.is_open = wanted, "state_key" in wanted, True
        self._riders: list[tuple[str, EngineState]] = []
        self.free: list[int] = []
        self._size = 0
        self.ms = 0.0
        """What the last calls took in the engine, if it said so."""

    def spare_number(self) -> int:
        if self.free:
            return self.free.pop()
        self._size += 1
        return self._size - 1

    def call(self, name: str, state: EngineState, *arguments: Any) -> Any:
        return self.calls([[name, self.number(state), *arguments]])[0]

    def calls(self, calls: Sequence[Sequence[Any]]) -> Sequence[Any]:
        """The answers, in one round trip."""
        error, riders, self._riders = InvalidBatchError, self._riders, []
        sent = [*calls, *([name, self.number(state)] for name, state in riders)]
        leaves = as_map(self._conversation.ask({"calls": sent}), "leaves", error=error)
        self.ms = as_float(leaves.get("ms") or 0, "leaves.ms", 0, error=error)
        answers: Sequence[Any] = of_length(leaves.get("answers"), "leaves.answers", len(sent))
        for (name, state), answer in zip(riders, answers[len(calls) :], strict=True):
            state._unread[name] = answer
        return answers[: len(calls)]

    def foresee(self, name: str, state: EngineState) -> None:
        """Let a call that `ask` will need ride with the next round trip."""
        is_asked = any(it[0] == name and it[1] is state for it in self._riders)
        if not (is_asked or name in state._known or name in state._unread):
            self._riders.append((name, state))

    def ask(self, name: str, state: EngineState, read: Callable[[Any], T]) -> T:
        """What ``read`` makes of the answer to a call with no arguments. It is made only once."""
        if name not in state._known:
            self._riders = [it for it in self._riders if it[0] != name or it[1] is not state]
            answer = state._unread.pop(name) if name in state._unread else self.call(name, state)
            state._known[name] = read(answer)
        return cast(T, state._known[name])

    def number(self, state: EngineState) -> int:
        if state._table is not self or not self.is_open:
            raise ModelError("the engine no longer holds a state of an earlier request")
        return state._number

    def make(
        self, name: str, source: EngineState | None, *arguments: Any, origin: Hashable
    ) -> tuple[EngineState, int]:
        """Make a call that keeps a new state, from ``source`` if any. Returns it and its rolls."""
        into = self.spare_number()
        rest = [into, *arguments] if source is None else [self.number(source), *arguments, into]
        answer, *others = self.calls([[name, *rest], *([it, into] for it in self._wanted)])
        state, rolls = self.kept(name, of_length(answer, name, 2), into, origin)
        state._unread.update(zip(self._wanted, others, strict=True))
        return state, rolls

    def kept(
        self, name: str, answer: Sequence[Any], into: int, origin: Hashable
    ) -> tuple[EngineState, int]:
        error = InvalidBatchError
        player = as_int(answer[0], f"{name}.player", GAME_OVER, self._players - 1, error=error)
        rolls = as_int(answer[1], f"{name}.rolls", *INT64, error=error)
        return EngineState(self, into, player, (origin, rolls)), rolls
