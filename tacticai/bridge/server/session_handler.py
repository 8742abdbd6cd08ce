"""The server's side of a session: one game and one agent, behind the game's codec."""

import contextlib
import random
import re
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

from tacticai.agent import Agent, Decision
from tacticai.bridge.server.desync import check_move, is_among
from tacticai.bridge.server.recorder import Recorder, assumed_states
from tacticai.bridge.wire.errors import BridgeError, Code, UnknownSessionError
from tacticai.bridge.wire.messages import pack_list
from tacticai.budget import Budget
from tacticai.errors import (
    InvalidActionError,
    InvalidStateError,
    InvalidValueError,
    MissingCapabilityError,
    TacticAIError,
)
from tacticai.rules.contract import actions_to_choose_from, checked_actions, checked_values
from tacticai.values import as_int, quote

Result = dict[str, Any]


class SessionHandler:
    """Carries out the ops of one session, one at a time. Each returns the reply's ``result``."""

    refused: ClassVar[dict[str, str]] = dict.fromkeys(
        ("search", "report", "check", "learn"), "it is for sessions that were made by host"
    )
    """The ops that are not for this kind of session, and why."""

    recorder: Recorder | None = None
    process: int | None = None
    """Whose GIL its searches hold, if they hold one."""
    places = 1
    """How many sessions it counts as, by its memory."""

    def __init__(self, game: Any, agent: Agent[Any, Any], seed: int | None) -> None:
        self._game = game
        self._agent = agent
        # Not the agent's stream, or its playouts would begin with the real dice.
        self._dice = random.Random(None if seed is None else f"dice {seed}")
        self._player: int | None = None
        self.closed = False

    def run(self, op: str, arguments: dict[str, Any]) -> Result:
        """Call the method of that op."""
        if self.closed:
            raise UnknownSessionError("the session is closed", Code.UNKNOWN_SESSION, "session")
        result: Result = getattr(self, op)(**arguments)
        return result

    def interrupt(self) -> None:
        """From any thread, cut short a search that lasts from one request to the next."""

    def sit(self, player: int | None) -> None:
        """Tell the agent that a game starts, in the given seat or else the one it had."""
        if player is not None:
            last = self._game.num_players - 1
            self._player = as_int(player, "player", 0, last, error=InvalidValueError)
        self._agent.new_game(self._player)
        if self.recorder:
            self.recorder.new_game(self._player)

    def new_game(self, player: int | None = None) -> Result:
        self.sit(player)
        return {"state": self._game.encode_state(self._game.initial_state(self._dice))}

    def legal(self, state: Any, start: int = 0, count: int | None = None) -> Result:
        state = self._state(state, "state")
        actions = () if state.is_terminal else checked_actions(self._game, state)
        wanted = range(len(actions))[start:][:count]
        listed = pack_list(lambda at: self._game.encode_action(actions[at]), wanted, "count")
        return {"actions": listed} | ({"total": len(actions)} if start or count else {})

    def apply(self, state: Any, action: Any) -> Result:
        game, before, move = self._game, self._state(state, "state"), self._action(action)
        if not is_among(actions_to_choose_from(game, before), move):
            raise InvalidActionError(f"{quote(action)} is not legal in this state", "action")
        after = game.apply(before, move, self._dice)
        result = {"state": game.encode_state(after), "terminal": bool(after.is_terminal)}
        if after.is_terminal:
            returns = checked_values(game.returns(after), "returns", game.num_players, after)
            result["returns"] = [float(value) for value in returns]
        return result

    def decide(self, state: Any, budget: Budget, brief: bool = False, **directions: Any) -> Result:
        """The directions, ``allowed`` and ``seed``, reach the agent only if they were given."""
        state = self._unfinished(state, "state")
        if "allowed" in directions:
            directions["allowed"] = [
                _decode(self._game.decode_action, it, f"allowed[{at}]", InvalidActionError)
                for at, it in enumerate(directions["allowed"])
            ]
        decision = self._agent.decide(state, budget, **directions)
        if self.recorder and "seed" not in directions:
            self.recorder.decided([decision], [state])
        return self._encode(decision, brief)

    def plan(self, state: Any, budget: Budget, brief: bool = False) -> Result:
        state = self._unfinished(state, "state")
        decisions = self._agent.plan_turn(state, budget)
        if self.recorder:
            self.recorder.decided(decisions, assumed_states(self._game, state, decisions))
        return {"decisions": [self._encode(decision, brief) for decision in decisions]}

    def observe(self, before: Any, action: Any, after: Any) -> Result:
        move = self._state(before, "before"), self._action(action), self._state(after, "after")
        check_move(self._game, *move)
        self._agent.observe(*move)
        if self.recorder:
            self.recorder.observed(*move)
        return {}

    def skill(self, value: float | None = None) -> Result:
        agent: Any = self._agent
        if not hasattr(agent, "skill"):
            raise MissingCapabilityError("this agent has no skill to read or set; mcts has")
        if value is not None:
            agent.skill = value
        return {"skill": agent.skill}

    def close(self) -> Result:
        self.closed = True
        if self.recorder:
            self.recorder.new_game(None)
        self._agent.close()
        return {}

    def _encode(self, decision: Decision[Any], brief: bool = False) -> Result:
        encode = self._action_data
        shares = {name: float(share) for name, share in decision.shares.items()}
        extras = {"shares": shares, "fitted": dict(decision.fitted)}
        return {
            "action": encode(decision.action),
            "value": float(decision.value),
            "iterations": int(decision.iterations),
            "ms": float(decision.seconds * 1000),
            "candidates": [
                {
                    "action": encode(candidate.action),
                    "visits": int(candidate.visits),
                    "value": float(candidate.value),
                    "proven": bool(candidate.proven),
                    "weight": float(candidate.weight),
                }
                for candidate in (() if brief else decision.candidates)
            ],
            "line": [encode(action) for action in (() if brief else decision.line)],
            "proven": bool(decision.proven),
        } | {name: given for name, given in extras.items() if given}

    def _action_data(self, action: Any) -> Any:
        return self._game.encode_action(action)

    def _unfinished(self, data: Any, field: str) -> Any:
        state = self._state(data, field)
        if state.is_terminal:
            message = f"there is nothing to decide: the game is over in {quote(data)}"
            raise BridgeError(message, Code.GAME_OVER, field)
        return state

    def _state(self, data: Any, field: str) -> Any:
        return _decode(self._game.decode_state, data, field, InvalidStateError)

    def _action(self, data: Any) -> Any:
        return _decode(self._game.decode_action, data, "action", InvalidActionError)


@contextlib.contextmanager
def inside(field: str, kind: type[InvalidValueError]) -> Iterator[None]:
    """Raise any complaint about a value as ``kind``, with its place given from ``field`` on."""
    try:
        yield
    except InvalidValueError as error:
        raise kind(str(error), _path(field, error.field)) from error


def _decode(
    decode: Callable[[Any], Any], data: Any, field: str, kind: type[InvalidValueError]
) -> Any:
    try:
        return decode(data)
    except InvalidValueError as error:
        raise kind(str(error), _path(field, error.field)) from error
    except TacticAIError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        # The way in which a codec without checks of its own meets data of the wrong shape.
        raise kind(f"the game cannot read {field}: {error!r}", field) from error


def _path(field: str, part: str | None) -> str:
    """A codec calls the whole value by its kind, whatever the request calls it."""
    part = re.sub(r"^(state|position|action)(\.|$|(?=\[))", "", str(part or ""))
    return field + part if part[:1] in ("", "[") else f"{field}.{part}"
