"""What the server needs of a listening socket, and the messages that come from one."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from tacticai.bridge.wire.limits import MAX_MESSAGE_BYTES

_MAX_ENVELOPE_FRAMES = 16
_MAX_ENVELOPE_FRAME_BYTES = 255  # The longest identity that a ZeroMQ proxy can put there.
_SALVAGED_BYTES = 4096  # Of a frame that is refused: enough to find the request's id.


class Route(NamedTuple):
    """The way back to a request's sender."""

    sender: bytes
    """Tells this connection from all others."""
    envelope: Sequence[bytes]
    """The frames in front of the request, which go in front of its reply too."""


class Frames:
    """One message, of which no more is kept than a request may hold."""

    def __init__(self) -> None:
        self.envelope: list[bytes] = []
        """The frames up to an empty delimiter, if there is one."""
        self.body: list[bytes] = []
        """The first frames after those. One that is too large is cut short."""
        self.count = 0
        """How many frames came after the envelope."""
        self.size = 0
        """The true size of the last frame."""
        self.held_bytes = 0

    def room_for(self, size: int) -> int:
        """How many bytes to keep of the next frame, which has ``size``."""
        if self.count > _MAX_ENVELOPE_FRAMES:
            return 0
        fits = size <= MAX_MESSAGE_BYTES and self.held_bytes <= MAX_MESSAGE_BYTES
        return size if fits else _SALVAGED_BYTES

    def add(self, frame: bytes, size: int) -> None:
        """Take a frame of ``size`` bytes, which was cut to `room_for` that size."""
        if self.count and not self.size and not self.envelope and self._is_envelope():
            self.envelope, self.body, self.count = self.body, [], 0
        if self.count <= _MAX_ENVELOPE_FRAMES:
            self.body.append(frame)
            self.held_bytes += len(frame)
        self.count += 1
        self.size = size

    def _is_envelope(self) -> bool:
        return self.count <= _MAX_ENVELOPE_FRAMES and all(
            len(frame) <= _MAX_ENVELOPE_FRAME_BYTES for frame in self.body
        )


class Transport(Protocol):
    """Used from the server's thread only, unless `any_thread_may_send`."""

    address: str
    any_thread_may_send: bool
    """If so, the sender must then wake the server's thread, which writes whatever did not fit."""

    def receive(self, seconds: float) -> tuple[Route, Frames] | None:
        """The next message, or None after ``seconds``, a wake-up or other work."""

    def send(self, route: Route, reply: bytes) -> None:
        """Never blocks. A reply is lost if its client has gone, or has left too much unread."""

    def close(self) -> None:
        """Give the last replies a moment to leave, and free the port."""
