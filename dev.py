"""Set the project up in .venv and run it. Needs nothing but Python 3.11 or later.

python dev.py demo                      watch a game of miniXCOM, on rules in plain Python
python dev.py test [pytest arguments]   run the tests; with no arguments, on all cores
python dev.py lint                      run ruff and mypy
python dev.py docs                      build the manual into site/
python dev.py bench NAME [arguments]    run benchmarks/NAME.py
python dev.py COMMAND [arguments]       run any tacticai command, such as play or serve
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# Plain rules play at once. Those of `play minixcom` are far quicker, but must first be compiled.
DEMO = ["play", "plain_minixcom:HintedMiniXCOM", "--agents", "mcts", "rb1"]
DEMO += ["--seed", "1", "--iterations", "200"]


def python(*arguments: str, cwd: Path | None = ROOT) -> int:
    """Run the environment's Python. Ctrl-C reaches it too, and it is left to finish."""
    with subprocess.Popen([str(PYTHON), *arguments], cwd=cwd) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:
                continue


def install(extras: str = "") -> None:
    """Install the project with these extras, unless that was done for this pyproject.toml."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamps = [VENV / f"installed-{extra}" for extra in {"", *extras.split(",")}]
    if PYTHON.exists() and all(each.exists() and each.read_text() == wanted for each in stamps):
        return
    print("Installing into .venv, which takes a minute the first time.", file=sys.stderr)
    if not PYTHON.exists() or not (VENV / "installed-").exists():
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    if python("-m", "pip", "install", "-qq", "--editable", f".[{extras}]" if extras else "."):
        sys.exit("The installation failed; pip's message is above.")
    python("-m", "compileall", "-qq", "tacticai", "adapters")  # As pip does, unless editable.
    for stamp in stamps:
        stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("tacticai needs Python 3.11 or later.")
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return 0
    command, *rest = arguments
    if command == "test":
        install("test")
        cores = [] if rest else ["-n", str(min(os.cpu_count() or 1, 8)), "--dist", "worksteal"]
        return python("-m", "pytest", *cores, *rest)
    if command == "lint":
        install("test,lint")
        return (
            python("-m", "ruff", "check")
            or python("-m", "ruff", "format", "--check")
            or python("-m", "mypy")
        )
    if command == "docs":
        install("docs")
        return python("-m", "mkdocs", "build", "--strict", *rest)
    if command == "bench":
        names = sorted(path.stem for path in (ROOT / "benchmarks").glob("[a-z]*.py"))
        if not rest or rest[0] not in names:
            sys.exit(f"Name a benchmark: {', '.join(names)}.")
        install("test,peers" if rest[0] in ("speed", "strangers", "strength") else "test")
        return python("-m", f"benchmarks.{rest[0]}", *rest[1:])
    install()
    if command == "demo":
        return python("-m", "tacticai", *DEMO, *rest, cwd=ROOT / "examples")
    return python("-m", "tacticai", *arguments, cwd=None)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
