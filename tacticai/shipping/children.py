"""The processes of a build. Each ends with the command, even if that is killed."""

import contextlib
import os
import runpy
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import psutil

from tacticai.bridge.server.parent import watch_process

_PARENT = "TACTICAI_SHIP_PID"


def succeeds(
    command: Sequence[str | Path], environment: Mapping[str, str], folder: Path | None = None
) -> bool:
    """Run a program that calls `end_with_parent`, or a module through this one."""
    environment = {**environment, _PARENT: str(os.getpid())}
    return not subprocess.run(command, env=environment, cwd=folder).returncode


def end_with_parent() -> None:
    """In a process that `succeeds` started, end it and its own children once the parent is gone."""

    def watch(pid: int) -> None:
        is_alive = watch_process(pid)
        while is_alive():
            time.sleep(0.2)
        for child in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()
        os._exit(1)

    if parent := os.environ.pop(_PARENT, None):
        threading.Thread(target=watch, args=[int(parent)], daemon=True).start()


if __name__ == "__main__":
    end_with_parent()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
