"""How much a server gives to its clients."""

import os
import sys

import attrs

from tacticai.budget import MAX_ITERATIONS, MAX_SECONDS
from tacticai.search.declarations import checked
from tacticai.values import as_float, as_int

MAX_MESSAGE_BYTES = 1 << 20
MAX_DEPTH = 32
MAX_VALUES = 100_000
MAX_PENDING = 256  # Unanswered requests of one session.
MAX_PENDING_BYTES = 128 << 20  # Unanswered requests of all sessions, once they are decoded.
VALUE_BYTES = 72  # What a value of one byte, such as an empty map, may take then.
MAX_FRAME_BYTES = 32 << 20  # Past this, the connection is closed without reading on.
MAX_REPLY_BYTES = 48 << 20
MAX_BUFFERED_BYTES = 64 << 20  # Unfinished requests and unread replies of all connections.
MAX_CONNECTIONS = 500 if sys.platform == "win32" else 4096  # Python waits on 512 sockets there.
LINGER_SECONDS = 0.2  # How long the last replies of a stopping server may take to leave.


@attrs.frozen(kw_only=True)
class Limits:
    """The caps of a server. No request can lift them."""

    workers: int = checked(min(os.cpu_count() or 1, 8), as_int, 1, 256)
    """Searches that run at once, and the most processes that a server uses."""
    max_queue: int = checked(512, as_int, 0, 100_000)
    """Searches that may wait for their turn."""
    max_sessions: int = checked(1024, as_int, 1, 1_000_000)
    max_ms: int = checked(60_000, as_int, 1, MAX_SECONDS * 1000)
    """The longest search, whatever its budget counts."""
    max_iterations: int = checked(100_000_000, as_int, 1, MAX_ITERATIONS)
    max_memory_mb: int = checked(256, as_int, 1, 1 << 20)
    """The game and the tree of one session. A game that needs more counts as several."""
    idle_seconds: float = checked(4 * 3600.0, as_float, 0.001)
    """How long a session lasts without a request."""


def encode_limits(limits: Limits) -> dict[str, float]:
    """The ``limits`` of a reply to ``hello``."""
    return {
        **attrs.asdict(limits),
        "max_message_bytes": MAX_MESSAGE_BYTES,
        "max_depth": MAX_DEPTH,
        "max_values": MAX_VALUES,
        "max_pending": MAX_PENDING,
    }
