"""The server's side of ZMTP, ZeroMQ's protocol on TCP, for one connection without encryption.

libzmq keeps all the frames of a message until the last has come, however many there are. This
reader keeps only what a request may hold, and skips the rest as it arrives.
"""

from collections.abc import Callable, Generator

from tacticai.bridge.transport.base import Frames
from tacticai.bridge.wire.limits import MAX_FRAME_BYTES

_MORE, _LONG, _COMMAND = 1, 2, 4
_SIGNATURE = b"\xff" + (1).to_bytes(8) + b"\x7f\x03"  # With the major version.
_NULL = b"NULL".ljust(20, b"\0")
_GREETING_END = b"\x01" + _NULL + bytes(32)
_READY = b"\x05READY\x0bSocket-Type\0\0\0\x06ROUTER\x08Identity\0\0\0\0"
_MAX_COMMAND_BYTES = 4096
_MAX_PING_CONTEXT = 16

_Reading = Generator[None, None, bytes]  # Pauses until more bytes have come.


class ProtocolError(Exception):
    """The peer broke the protocol or its limits, and its connection must be closed."""


def frame_header(size: int, *, more: bool = False, command: bool = False) -> bytes:
    """What goes in front of a frame of ``size`` bytes."""
    flags = _MORE * more | _COMMAND * command
    return bytes([flags, size]) if size < 256 else bytes([flags | _LONG]) + size.to_bytes(8)


class Reader:
    """Turns a connection's bytes into messages, and answers its handshake through ``write``."""

    def __init__(self, write: Callable[[bytes], None]) -> None:
        self.message: Frames | None = None
        """The message that the last `feed` completed. Feed no bytes to get any after it."""
        self.is_greeted = False
        self._write = write
        self._buffer = bytearray()
        self._frames = Frames()
        self._steps = self._converse()

    @property
    def held_bytes(self) -> int:
        """The size of what has come and is not handed on yet."""
        return len(self._buffer) + self._frames.held_bytes

    def feed(self, data: bytes) -> None:
        """Take the next bytes. The first call, which may have none, sends the greeting."""
        self._buffer += data
        self.message = None
        next(self._steps)

    def close(self) -> None:
        """Free the buffers now. The paused generator would keep them until a collection."""
        self._steps.close()
        self._buffer.clear()
        self._frames = Frames()

    def _converse(self) -> Generator[None, None, None]:
        yield from self._greet()
        self.is_greeted = True
        while True:
            flags, size = yield from self._header()
            if flags & _COMMAND:
                command = yield from self._body(size, _MAX_COMMAND_BYTES)
                if command.startswith(b"\x04PING"):
                    self._command(b"\x04PONG" + command[7 : 7 + _MAX_PING_CONTEXT])
                continue
            self._frames.add((yield from self._body(size, self._frames.room_for(size))), size)
            if not flags & _MORE:
                self.message = self._frames
                yield
                self._frames = Frames()

    def _greet(self) -> Generator[None, None, None]:
        self._write(_SIGNATURE)
        start = yield from self._take(11)
        if start[0] != 0xFF or not start[9] & 1 or start[10] < 3:
            raise ProtocolError("the peer does not speak ZMTP 3")
        self._write(_GREETING_END)
        if (yield from self._take(53))[1:21] != _NULL:
            raise ProtocolError("the peer expects encryption, and this server has no key")
        self._command(_READY)
        _, size = yield from self._header()
        if not (yield from self._body(size, _MAX_COMMAND_BYTES)).startswith(b"\x05READY"):
            raise ProtocolError("the peer's first command is not READY")

    def _command(self, body: bytes) -> None:
        self._write(frame_header(len(body), command=True) + body)

    def _header(self) -> Generator[None, None, tuple[int, int]]:
        flags, size = yield from self._take(2)
        if flags & _LONG:
            size = size << 56 | int.from_bytes((yield from self._take(7)))
        if size > MAX_FRAME_BYTES:
            raise ProtocolError(f"a frame has {size} bytes; the limit is {MAX_FRAME_BYTES}")
        return flags, size

    def _body(self, size: int, kept: int) -> _Reading:
        """The first ``kept`` bytes of the next ``size``."""
        start = yield from self._take(min(size, kept))
        left = size - len(start)
        while left > len(self._buffer):
            left -= len(self._buffer)
            self._buffer.clear()
            yield
        del self._buffer[:left]
        return start

    def _take(self, size: int) -> _Reading:
        while len(self._buffer) < size:
            yield
        data = bytes(self._buffer[:size])
        del self._buffer[:size]
        return data
