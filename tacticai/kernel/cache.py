"""The compile cache: one file for each compiled function, named by a digest of its content.

There is no index to fall out of step. A file is put in place whole and starts with a checksum, so
one that is damaged is compiled and written again, and any number of processes can share a folder.
"""

import contextlib
import hashlib
import logging
import os
import pickle
import re
import sys
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs

from tacticai import storage
from tacticai.errors import InvalidFileError
from tacticai.kernel.fingerprint import UnknownContentError, fingerprint
from tacticai.kernel.internals import go_without, warn_once

FORMAT = 1
"""Raise this when the files change, or when the same function would be compiled differently."""

KEPT = 24
"""How many of a function's files stay. Those that were used longest ago go first."""

shipped: list[Path] = []
"""Folders that came with a frozen build. They are read first, and never written."""

used: set[Path] = set()
"""The files that this process has read or written."""

_SETTINGS = "BOUNDSCHECK DEBUGINFO_DEFAULT ENABLE_AVX LOOP_VECTORIZE OPT SLP_VECTORIZE"
_log = logging.getLogger("tacticai")


def attach(dispatcher: Any) -> None:
    """Make a function of Numba's use this cache."""
    if hasattr(getattr(dispatcher, "_cache", None), "load_overload"):
        dispatcher._cache = FunctionCache(dispatcher)
    else:
        go_without("its caching", "every start compiles")


def holds(dispatcher: Any, signature: Any) -> bool:
    """Whether a function's machine code can be had without compiling."""
    own = dispatcher._cache
    if signature.args in dispatcher.overloads:
        return True
    if isinstance(own, FunctionCache) and (name := own.file_name(signature, dispatcher.targetctx)):
        return any(os.path.isfile(it / name) for it in (*shipped, *own._folders()))  # noqa: PTH113
    return False


class FunctionCache:
    """Stands in for Numba's own cache, which watches only the function's source file.

    Numba calls `load_overload` before it compiles and `save_overload` after. Whatever goes wrong
    in either costs a compilation and nothing else.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher, function = dispatcher, dispatcher.py_func
        self._source = Path(function.__code__.co_filename)
        self._stem = re.sub(r"[^\w.]", "", f"{function.__module__}.{function.__name__}")[-60:]
        self._missed: dict[Any, str] = {}
        self._inert = dispatcher._cache

    def __getattr__(self, name: str) -> Any:
        """Whatever else Numba asks is answered by its own cache that keeps nothing."""
        return getattr(self._inert, name)

    @property
    def cache_path(self) -> str:
        return str(self._folders()[0])

    def file_name(self, signature: Any, context: Any) -> str | None:
        """None if the function cannot be kept."""
        try:
            context.refresh()
            key = fingerprint(self._dispatcher, signature, _toolchain(context))
        except UnknownContentError as error:
            _log.warning("%s is compiled at every start, because %s.", self._stem, error)
            return None
        except Exception as error:
            _warn_unusable(error)
            return None
        return f"{self._stem}-{key[:32]}.nbc"

    def load_overload(self, signature: Any, context: Any, *_: Any, **__: Any) -> Any:
        """The compiled function, or None if it has to be compiled."""
        if not (name := self.file_name(signature, context)):
            return None
        for folder in (*shipped, *self._folders()):
            try:
                stored, parts = pickle.loads(_read(folder / name))
                if stored == signature:
                    return numba.core.compiler.CompileResult._rebuild(context, *parts)
            except (AttributeError, TypeError) as error:
                _warn_unusable(error)
            except Exception as error:
                _log.debug("%s is not in %s: %s", name, folder, error)
        self._missed[signature] = name
        warn_once("Compiling, which takes 10 to 20 seconds. The result is kept for the next start.")
        return None

    def save_overload(self, signature: Any, result: Any, *_: Any, **__: Any) -> None:
        """Keep what was compiled after `load_overload` found nothing."""
        name = self._missed.pop(signature, None)
        try:
            if name is None or result.lifted or result.library.has_dynamic_globals:
                return  # The last holds addresses, which mean nothing to another process.
            content = numba.core.serialize.dumps((signature, result._reduce()))
        except Exception as error:
            _warn_unusable(error)
            return
        for folder in self._folders():
            try:
                folder.mkdir(parents=True, exist_ok=True)
                storage.write_file(
                    folder / name, _checksum(name, content) + content, overwrite=True
                )
            except (OSError, InvalidFileError) as error:
                reason = getattr(error.__context__ or error, "strerror", "no folder can be written")
            else:
                used.add(folder / name)
                _prune(folder, self._stem)
                return
        warn_once(f"Compiled code cannot be kept ({reason}). Set NUMBA_CACHE_DIR to a folder.")

    def _folders(self) -> list[Path]:
        """Where files are looked for, and written to the first that takes them."""
        if numba.config.CACHE_DIR:
            return [Path(numba.config.CACHE_DIR, "tacticai")]
        beside = not getattr(sys, "frozen", False) and os.path.isfile(self._source)  # noqa: PTH113
        users = platformdirs.user_cache_path("numba", appauthor=False) / "tacticai"
        return [self._source.parent / "__pycache__"] * beside + [users]


def _toolchain(context: Any) -> object:
    """The versions, the processor and the settings on which machine code depends."""
    versions = [library.__version__ for library in (numba, llvmlite, np)]
    python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
    settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS.split()]
    system, *processor = context.codegen().magic_tuple()
    system = re.sub(r"(?<=darwin)[\d.]+", "", system)  # Code outlives an update of macOS.
    return FORMAT, versions, python, settings, (system, *processor)


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def _read(path: Path) -> bytes:
    whole = path.read_bytes()
    checksum, content = whole[:32], whole[32:]
    if checksum != _checksum(path.name, content):
        raise ValueError(f"{path} is damaged")
    used.add(path)
    if path.parent not in shipped:
        with contextlib.suppress(OSError):
            os.utime(path)
    return content


def _prune(folder: Path, stem: str) -> None:
    with contextlib.suppress(OSError):
        files = sorted(folder.glob(f"{stem}-{'?' * 32}.*"), key=lambda file: file.stat().st_mtime)
        for file in files[:-KEPT]:
            file.unlink()


def _warn_unusable(error: Exception) -> None:
    _log.debug("The compile cache failed.", exc_info=error)
    go_without(f"its caching ({type(error).__name__}: {error})", "every start compiles")
