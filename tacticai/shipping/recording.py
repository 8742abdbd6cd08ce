"""The process that rehearses, and writes the machine code and the manifest of a build.

It is a process of its own because Numba chooses its processor once, when it is imported.
"""

import contextlib
import json
import os
import platform
import runpy
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tacticai.errors import TacticAIError
from tacticai.kernel import cache
from tacticai.shipping.children import end_with_parent, succeeds
from tacticai.shipping.launcher import CODE, MANIFEST
from tacticai.shipping.machine_code import Recording
from tacticai.shipping.rehearsal import rehearse


def baseline() -> dict[str, str]:
    """Numba's settings for code that runs on any player's processor of this machine's kind."""
    settings = {"NUMBA_CPU_NAME": "generic", "NUMBA_ENABLE_AVX": "0"}
    settings |= {"NUMBA_DISABLE_INTEL_SVML": "1", "NUMBA_DISABLE_JIT": "0"}
    if platform.machine().lower() in ("x86_64", "amd64"):  # NumPy asks for as much.
        settings |= {"NUMBA_CPU_NAME": "x86-64-v2", "NUMBA_CPU_FEATURES": "+sse4.2,+popcnt"}
    return settings


def record(
    games: Mapping[str, str], folder: Path, scripts: Sequence[Path] = (), compiler: bool = False
) -> dict[str, Any]:
    """Fill ``folder`` with the code for these games, and give the manifest that is put there."""
    folder.mkdir(parents=True, exist_ok=True)
    manifest = {"version": 1, "games": dict(games), "compiler": compiler, "environment": baseline()}
    (folder / MANIFEST).write_text(json.dumps(manifest), "utf-8")
    # Other settings, such as bounds checks for debugging, are not to reach players.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("NUMBA_") or name == "NUMBA_CACHE_DIR"
    }
    environment |= baseline() | {"PYTHONPATH": os.pathsep.join(sys.path)}
    if not succeeds([sys.executable, "-P", "-m", __name__, folder, *scripts], environment):
        raise TacticAIError("the rehearsal failed, for the reason above")
    return dict(json.loads((folder / MANIFEST).read_text("utf-8")))


def _main(folder: Path, scripts: Sequence[str]) -> None:
    manifest = json.loads((folder / MANIFEST).read_text("utf-8"))
    recording = Recording()
    rehearse(manifest["games"])
    for script in scripts:
        sys.argv = [script]
        try:
            runpy.run_path(script, run_name="__main__")
        except SystemExit as end:
            if end.code:
                raise
    manifest["functions"] = sorted(recording.functions)
    (folder / CODE).mkdir()
    if recording.obstacles and not manifest["compiler"]:
        manifest["compiler"] = True
        print(f"The compiler is shipped too, for {recording.obstacles[0]}.", file=sys.stderr)
    if manifest["compiler"]:
        for path in cache.used:
            with contextlib.suppress(FileNotFoundError):  # A player's machine then compiles it.
                shutil.copy(path, folder / CODE)
    else:
        for name, content in recording.files.items():
            (folder / CODE / name).write_bytes(content)
    (folder / MANIFEST).write_text(json.dumps(manifest), "utf-8")


if __name__ == "__main__":
    end_with_parent()
    try:
        _main(Path(sys.argv[1]), sys.argv[2:])
    except TacticAIError as error:
        sys.exit(f"Error: {error}")
