"""Keeps long work in a file, so that little is lost however it ends."""

import contextlib
import logging
import secrets
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal

from tacticai import storage
from tacticai.arena.stopping import stoppable
from tacticai.errors import InvalidFileError

Folder = storage.FilePath | Literal[False] | None
"""Where work is kept: by default among the temporary files, and nowhere for False."""

EVERY_SECONDS = 15.0

_log = logging.getLogger("tacticai")


@contextlib.contextmanager
def keeping(
    folder: Folder, suffix: str, content: Callable[[], bytes | None]
) -> Iterator[Callable[[], None]]:
    """Gives a function to call often, which now and then writes the work so far, if there is any.

    If an exception or a signal ends the block, the work is written once more, and a warning says
    where. Otherwise the file is removed.
    """
    name = f"tacticai-unfinished-{secrets.token_hex(4)}{suffix}"
    folders = [] if folder is False else [it for it in (folder, tempfile.gettempdir()) if it]
    paths, due = [Path(it, name).absolute() for it in folders], time.monotonic() + EVERY_SECONDS

    def write() -> Path | None:
        data = content() if paths else None
        for path in paths if data else ():
            with contextlib.suppress(InvalidFileError):  # A full disk must not end the work.
                storage.write_file(path, data or b"", overwrite=True)
                return path
        return None

    def now_and_then() -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + EVERY_SECONDS
            if path := write():
                _log.info("The work so far is in %s", path)

    with stoppable():
        try:
            yield now_and_then
        except BaseException:
            if path := write():
                _log.warning("Stopped early. The work so far is in %s", path)
            raise
    for path in paths:
        path.unlink(missing_ok=True)
