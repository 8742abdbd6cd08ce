"""Lets long work tidy up when the process is told to end."""

import contextlib
import signal
import threading
from collections.abc import Iterator


class Terminated(BaseException):
    """SIGTERM arrived, or the terminal was closed."""


@contextlib.contextmanager
def stoppable() -> Iterator[None]:
    """In this block those signals raise `Terminated`. After it, they end the process as ever.

    A signal that the program handles or ignores, as under ``nohup``, is left alone.
    """
    received: list[int] = []

    def stop(number: int, frame: object) -> None:
        received.append(number)
        if len(received) == 1:  # A closing terminal sends several, which must not cut a save short.
            raise Terminated

    taken = [
        number
        for number in signal.Signals
        if number.name in ("SIGTERM", "SIGHUP", "SIGBREAK")
        and signal.getsignal(number) is signal.SIG_DFL
        and threading.current_thread() is threading.main_thread()
    ]
    try:
        for number in taken:
            signal.signal(number, stop)
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
