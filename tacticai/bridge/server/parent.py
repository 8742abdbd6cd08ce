"""Tells whether the process that started the server is still there."""

import contextlib
import ntpath
import os
import sys
from collections.abc import Callable, Sequence

import psutil


def watch_process(pid: int) -> Callable[[], bool]:
    """A function that says whether the process is alive, and not another that got its id."""
    try:
        process = psutil.Process(pid)
    except psutil.NoSuchProcess:
        return lambda: False

    def is_alive() -> bool:
        try:  # A process that has ended "is running" until its parent reaps it.
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return is_alive


def watch_parent() -> Callable[[], bool]:
    """`watch_process` for the parent, and for any launchers between it and this process."""
    pids = [os.getppid()]
    if sys.platform == "win32":
        command = os.path.realpath(sys.argv[0]).removesuffix(".exe") + ".exe"
        launchers = [os.path.realpath(sys.executable), command]
        pids = ancestors_to_watch(os.getpid(), _describe, launchers) or pids
    elif pids == [1]:  # It has been orphaned already.
        return lambda: False
    checks = [watch_process(pid) for pid in pids]
    return lambda: all(check() for check in checks)


def _describe(pid: int) -> tuple[str, int] | None:
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        return os.path.realpath(process.exe()), process.ppid()
    return None


def ancestors_to_watch(
    pid: int, describe: Callable[[int], tuple[str, int] | None], launchers: Sequence[str]
) -> list[int]:
    """The launchers above a Windows process, and then the program that started them.

    There a virtual environment's ``python.exe``, and a command such as ``tacticai.exe``, each
    start the next program and wait for it. They outlive their own parent.

    Args:
        pid: The process.
        describe: Gives a process's program and its parent's id, or None if it cannot.
        launchers: The programs that may be launchers, the nearest to the process first.
    """
    if (own := describe(pid)) is None:
        return []
    program, parent = own
    pids = [parent]
    for launcher in map(ntpath.normcase, launchers):
        above = describe(pids[-1])
        # The interpreter itself is no launcher: a parent that runs it is a game in Python.
        if above and ntpath.normcase(above[0]) == launcher != ntpath.normcase(program):
            pids.append(above[1])
    return pids
