"""Lets any thread interrupt one that waits on a ZeroMQ socket."""

import contextlib
import socket


class Waker:
    """A socket pair, which unlike a pipe can be polled on Windows too."""

    def __init__(self) -> None:
        self._reader, self._writer = socket.socketpair()
        self._reader.setblocking(False)
        self._writer.setblocking(False)
        if self._writer.family in (socket.AF_INET, socket.AF_INET6):
            self._writer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def fileno(self) -> int:
        """What to poll."""
        return self._reader.fileno()

    def wake(self) -> None:
        # A full buffer wakes the reader anyway, and once closed there is nobody to wake.
        with contextlib.suppress(OSError):
            self._writer.send(b"\0")

    def clear(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self._reader.recv(4096)

    def close(self) -> None:
        self._writer.close()
        self._reader.close()
