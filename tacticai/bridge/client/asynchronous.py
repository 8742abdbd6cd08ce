"""The asyncio client."""

import asyncio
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


class AsyncClient:
    """`Client` for asyncio, on any event loop. Calls reach the server in the order they start."""

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        timeout: float = calls.DEFAULT_TIMEOUT,
        token: str | None = None,
        server_key: KeyFile | None = None,
        curve_key: KeyFile | None = None,
    ) -> None:
        self._endpoint = Endpoint(address, timeout, token, server_key, curve_key, has_thread=True)

    async def hello(self) -> ServerInfo:
        """What the server offers, and its limits."""
        return await self._call(calls.hello())

    async def stats(self) -> dict[str, Any]:
        """The server's sessions, queue and latency."""
        return await self._call(calls.stats())

    async def open(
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
    ) -> "AsyncSession":
        """Build a game and an agent on the server."""
        info = await self.hello()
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
        return AsyncSession(self, await self._call(call), info.limits["max_ms"])

    async def close(self) -> None:
        """Disconnect. Calls under way raise `BridgeError` at once."""
        await asyncio.to_thread(self._endpoint.connection().close)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *details: object) -> None:
        await self.close()

    async def _call(self, call: Call[T]) -> T:
        return await asyncio.wrap_future(self._endpoint.connection().submit(call))


class AsyncSession:
    """`Session` for asyncio, from `AsyncClient.open`."""

    def __init__(self, client: AsyncClient, session_id: str, max_ms: float) -> None:
        self.id = session_id
        self._call = client._call
        self._max_ms = max_ms

    async def new_game(self, player: int | None = None) -> Any:
        """See `Session.new_game`."""
        return await self._call(calls.new_game(self.id, player))

    async def legal(self, state: Any) -> list[Any]:
        """See `Session.legal`."""
        return await self._call(calls.legal(self.id, state))

    async def apply(self, state: Any, action: Any) -> Outcome:
        """See `Session.apply`."""
        return await self._call(calls.apply(self.id, state, action))

    async def decide(
        self,
        state: Any,
        budget: Budget,
        *,
        seed: int | None = None,
        allowed: Iterable[Any] | None = None,
    ) -> Decision[Any]:
        """See `Session.decide`. Cancelling the task ends the search on the server too."""
        return await self._call(calls.decide(self.id, state, budget, self._max_ms, seed, allowed))

    async def plan_turn(self, state: Any, budget: Budget) -> tuple[Decision[Any], ...]:
        """See `Session.plan_turn`."""
        return await self._call(calls.plan(self.id, state, budget, self._max_ms))

    async def observe(self, before: Any, action: Any, after: Any) -> None:
        """See `Session.observe`."""
        await self._call(calls.observe(self.id, before, action, after))

    async def skill(self, value: float | None = None) -> float | None:
        """See `Session.skill`."""
        return await self._call(calls.skill(self.id, value))

    async def cancel(self) -> None:
        """From another task, make `decide` answer at once with its best move so far."""
        await self._call(calls.cancel(self.id))

    async def close(self) -> None:
        """See `Session.close`."""
        with contextlib.suppress(UnknownSessionError):
            await self._call(calls.close(self.id))

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if not calls.is_unreachable(error):
            await self.close()
