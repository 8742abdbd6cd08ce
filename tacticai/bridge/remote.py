"""An agent that thinks on a server."""

import functools
import logging
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar, cast

from tacticai.agent import Agent, Decision, decoded
from tacticai.bridge.client.blocking import Client, Session
from tacticai.bridge.client.calls import DEFAULT_TIMEOUT
from tacticai.bridge.transport.access import KeyFile
from tacticai.bridge.wire.errors import RequestTimeoutError, UnknownSessionError
from tacticai.bridge.wire.messages import DEFAULT_ADDRESS
from tacticai.budget import Budget
from tacticai.capabilities import Codec, require
from tacticai.game import A, ForwardModel, S
from tacticai.rules.contract import actions_to_choose_from
from tacticai.rules.fingerprint import fingerprint
from tacticai.values import as_float

log = logging.getLogger("tacticai.bridge")

T = TypeVar("T")


class RemoteAgent(Agent[S, A]):
    """Stands in for a local agent: the same methods, states, actions and errors.

    ``game_name`` and ``options`` must build the same game on the server as ``game`` is here, or
    the server refuses. If the session is lost, to expiry or a restart, it opens another and plays
    on with a fresh agent. ``allow`` binds each decision, but not the later moves of its search.
    """

    def __init__(
        self,
        game: ForwardModel[S, A],
        game_name: str,
        address: str = DEFAULT_ADDRESS,
        *,
        agent: str = "mcts",
        options: Mapping[str, Any] | None = None,
        agent_options: Mapping[str, Any] | None = None,
        allow: Callable[[S, A], bool] | None = None,
        seed: int | None = None,
        profile: str | None = None,
        timeout: float = DEFAULT_TIMEOUT,
        token: str | None = None,
        server_key: KeyFile | None = None,
        curve_key: KeyFile | None = None,
    ) -> None:
        super().__init__(game, seed=seed)
        require(game, Codec, "a remote agent")
        self._codec = cast(Codec[S, A], game)
        self._client = Client(
            address, timeout=timeout, token=token, server_key=server_key, curve_key=curve_key
        )
        self._open = functools.partial(
            self._client.open,
            game_name,
            agent,
            options=options,
            agent_options=agent_options,
            seed=seed,
            profile=profile,
            fingerprint=fingerprint(game),
        )
        self._allow, self._closed = allow, False
        self._skill: float | None = None
        try:
            self._session = self._open()
        except BaseException:
            self._client.close()
            raise

    def new_game(self, player: int | None = None) -> None:
        super().new_game(player)
        self._ask(lambda session: session.new_game(self.player))

    @property
    def skill(self) -> float | None:
        """As `MCTS.skill`. One that was set here is set again in a new session."""
        return self._ask(Session.skill)

    @skill.setter
    def skill(self, value: float) -> None:
        self._skill = self._ask(lambda session: session.skill(as_float(value, "skill", 0, 1)))

    def decide(
        self,
        state: S,
        budget: Budget,
        *,
        seed: int | None = None,
        allowed: Iterable[A] | None = None,
    ) -> Decision[A]:
        if self._allow:
            given = None if allowed is None else list(allowed)
            among = given or actions_to_choose_from(self.game, state)
            allowed = [it for it in among if self._allow(state, it)] or given or []
        data = self._codec.encode_state(state)
        listed = None if allowed is None else list(map(self._codec.encode_action, allowed))
        decision = self._ask(lambda it: it.decide(data, budget, seed=seed, allowed=listed))
        return self._decode(decision)

    def plan_turn(self, state: S, budget: Budget) -> tuple[Decision[A], ...]:
        if self._allow:  # The server cannot ask it about the later states of the turn.
            return super().plan_turn(state, budget)
        data = self._codec.encode_state(state)
        return tuple(map(self._decode, self._ask(lambda session: session.plan_turn(data, budget))))

    def _decode(self, decision: Decision[Any]) -> Decision[A]:
        return decoded(decision, self._codec.decode_action)

    def observe(self, before: S, action: A, after: S) -> None:
        codec = self._codec
        move = codec.encode_state(before), codec.encode_action(action), codec.encode_state(after)
        self._ask(lambda session: session.observe(*move))

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        try:
            self._session.close()
        except RequestTimeoutError as error:
            log.warning("the session is left to expire: %s", error)
        finally:
            self._client.close()

    def _ask(self, request: Callable[[Session], T]) -> T:
        try:
            return request(self._session)
        except UnknownSessionError:
            log.warning("the server lost the session; opening another")
            self._session = self._open(player=self.player)
            if self._skill is not None:
                self._session.skill(self._skill)
            return request(self._session)
