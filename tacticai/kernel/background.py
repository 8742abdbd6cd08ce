"""Machine code that is made while its functions are already in use, interpreted."""

import atexit
import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numba

from tacticai.kernel import cache
from tacticai.kernel.compiler import native

_PROGRAM = """
import os, pkgutil, sys, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
pkgutil.resolve_name(sys.argv[1]).compile()
os._exit(0)
"""
"""It ends when its input does, and so with its parent, however that ends."""


class Background:
    """Compiles functions in another process, which shares no GIL, and loads them from the cache.

    Args:
        name: Where that process finds this object, as ``module:attribute``.
        functions: Each with its signature.
    """

    def __init__(self, name: str, functions: Sequence[tuple[Any, Any]]) -> None:
        self._name, self._functions = name, functions
        self.is_ready = self._is_ending = False
        self.may_start = True
        """False in a process that leaves the compiling to its parent."""
        self._once = threading.Lock()

    def compile(self) -> None:
        """Have the machine code now, however long that takes."""
        for function, signature in self._functions:
            if self._is_ending:
                return
            native(function, signature)
        self.is_ready = True

    def load(self) -> bool:
        """Take the machine code from the cache, if all is there. Returns whether it `is_ready`."""
        if not self.is_ready and all(cache.holds(*each) for each in self._functions):
            self.compile()
        return self.is_ready

    def start(self) -> None:
        """Begin to compile, unless that has begun."""
        if self.may_start and self._once.acquire(blocking=False):
            self._process: subprocess.Popen[bytes] | None = None
            self._thread = threading.Thread(target=self._work, name="tacticai-compile", daemon=True)
            self._thread.start()
            atexit.register(self._end)

    def _work(self) -> None:
        """What the process could not leave in the cache is compiled on this thread."""
        # Where Python is frozen or embedded, the executable is the game itself.
        if Path(sys.executable or "").name.lower().startswith("python"):
            settings = {
                "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
                "NUMBA_CACHE_DIR": numba.config.CACHE_DIR,
            }
            with (
                contextlib.suppress(OSError),
                subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM, self._name],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | settings,
                    start_new_session=True,  # Ctrl-C is not meant for it.
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                ) as self._process,
            ):
                if not self._is_ending:
                    self._process.wait()
        self.compile()

    def _end(self) -> None:
        self._is_ending = True
        if self._process:
            self._process.kill()
        self._thread.join()
