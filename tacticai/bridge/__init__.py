"""Agents over ZeroMQ: the server, and clients for Python. See protocol/README.md for the wire."""

from tacticai.bridge.client.asynchronous import AsyncClient, AsyncSession
from tacticai.bridge.client.blocking import Client, Session
from tacticai.bridge.client.calls import Outcome, ServerInfo
from tacticai.bridge.remote import RemoteAgent
from tacticai.bridge.server.server import Server
from tacticai.bridge.wire.errors import (
    BridgeError,
    BusyError,
    DesyncError,
    RequestTimeoutError,
    UnauthorizedError,
    UnknownSessionError,
)
from tacticai.bridge.wire.limits import Limits

__all__ = [
    "AsyncClient",
    "AsyncSession",
    "BridgeError",
    "BusyError",
    "Client",
    "DesyncError",
    "Limits",
    "Outcome",
    "RemoteAgent",
    "RequestTimeoutError",
    "Server",
    "ServerInfo",
    "Session",
    "UnauthorizedError",
    "UnknownSessionError",
]
