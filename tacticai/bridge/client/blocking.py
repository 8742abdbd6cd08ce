"""The blocking client."""

import contextlib
from collections.abc import Iterable, Mapping
from typing import Any, Self, TypeVar

from tacticai.agent import Decision
from tacticai.bridge.client import calls
from tacticai.bridge.client.calls import Call, Outcome, ServerInfo
from tacticai.bridge.client.connection import Endpoint
from tacticai.bridge.transport.access import KeyFile
from tacticai.bridge.wire.errors import UnknownSessionError
from tacticai.bridge.wire.messages import DEFAULT_ADDRESS
from tacticai.budget import Budget

T = TypeVar("T")


class Client:
    """A connection to a server, which any number of threads may share.

    A call waits ``timeout`` seconds, plus its budget or the time to compile. Meanwhile it
    reconnects and asks again, which never takes effect twice; nor does repeating a call that has
    just raised `RequestTimeoutError`. For CURVE, ``server_key`` is the server's ``.key`` file and
    ``curve_key`` this client's ``.key_secret`` file. A forked child may go on using the client.
    """

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        timeout: float = calls.DEFAULT_TIMEOUT,
        token: str | None = None,
        server_key: KeyFile | None = None,
        curve_key: KeyFile | None = None,
    ) -> None:
        self._endpoint = Endpoint(address, timeout, token, server_key, curve_key)

    def hello(self) -> ServerInfo:
        """What the server offers, and its limits."""
        return self._call(calls.hello())

    def stats(self) -> dict[str, Any]:
        """The server's sessions, queue and latency."""
        return self._call(calls.stats())

    def open(
        self,
        game: str,
        agent: str = "mcts",
        *,
        options: Mapping[str, Any] | None = None,
        agent_options: Mapping[str, Any] | None = None,
        player: int | None = None,
        seed: int | None = None,
        profile: str | None = None,
        fingerprint: str | None = None,
    ) -> "Session":
        """Build a game and an agent on the server."""
        info = self.hello()  # Also finds a missing server without waiting for a compile.
        call = calls.open_session(
            info,
            game=game,
            agent=agent,
            options=options,
            agent_options=agent_options,
            player=player,
            seed=seed,
            profile=profile,
            fingerprint=fingerprint,
        )
        return Session(self, self._call(call), info.limits["max_ms"])

    def close(self) -> None:
        """Disconnect. Calls under way in other threads raise `BridgeError` at once."""
        self._endpoint.connection().close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def _call(self, call: Call[T]) -> T:
        connection = self._endpoint.connection()
        future = connection.submit(call)
        try:
            connection.wait(future.done)
        finally:
            future.cancel()  # If it was interrupted.
        return future.result()


class Session:
    """A game and an agent on the server, from `Client.open`. States and actions are plain data."""

    def __init__(self, client: Client, session_id: str, max_ms: float) -> None:
        self.id = session_id
        self._call = client._call
        self._max_ms = max_ms

    def new_game(self, player: int | None = None) -> Any:
        """Start a game, with the agent in the given seat, and return the initial state."""
        return self._call(calls.new_game(self.id, player))

    def legal(self, state: Any) -> list[Any]:
        """The legal actions: none in a finished game."""
        return self._call(calls.legal(self.id, state))

    def apply(self, state: Any, action: Any) -> Outcome:
        """Play an action by the server's rules. This does not tell the agent: `observe` does."""
        return self._call(calls.apply(self.id, state, action))

    def decide(
        self,
        state: Any,
        budget: Budget,
        *,
        seed: int | None = None,
        allowed: Iterable[Any] | None = None,
    ) -> Decision[Any]:
        """As `Agent.decide`. Time in the server's queue counts against ``budget.seconds``."""
        return self._call(calls.decide(self.id, state, budget, self._max_ms, seed, allowed))

    def plan_turn(self, state: Any, budget: Budget) -> tuple[Decision[Any], ...]:
        """All the agent's moves up to the next player's, within one budget."""
        return self._call(calls.plan(self.id, state, budget, self._max_ms))

    def observe(self, before: Any, action: Any, after: Any) -> None:
        """Report a real move. Raises `DesyncError` if the server's rules disagree with it."""
        self._call(calls.observe(self.id, before, action, after))

    def skill(self, value: float | None = None) -> float | None:
        """The agent's skill from 0 to 1, or None at full strength. With ``value``, set it first."""
        return self._call(calls.skill(self.id, value))

    def cancel(self) -> None:
        """From another thread, make `decide` answer at once with its best move so far."""
        self._call(calls.cancel(self.id))

    def close(self) -> None:
        """End the session, unless it has ended already."""
        with contextlib.suppress(UnknownSessionError):
            self._call(calls.close(self.id))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if not calls.is_unreachable(error):
            self.close()
