"""Keeps what a game prints away from a pipe that carries our own messages."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from typing import BinaryIO

STDOUT, STDERR = 1, 2


@contextlib.contextmanager
def diverted(stream: int, target: int) -> Iterator[BinaryIO]:
    """Point a standard stream at the file descriptor ``target``, and yield its old file.

    This works below Python, so it also catches libraries in C and child processes.
    """
    _flush()
    try:
        saved = os.dup(stream)
    except OSError:  # A program without a console may have no such stream.
        saved = os.open(os.devnull, os.O_RDWR)
    with contextlib.suppress(OSError):
        os.dup2(target, stream)
    if stream == STDOUT and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")
    with os.fdopen(saved, "wb") as old:
        try:
            yield old
        finally:
            _flush()
            os.dup2(saved, stream)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()
