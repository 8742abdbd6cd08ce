"""Freezes the ``tacticai`` command and some games into one folder, with PyInstaller."""

import ast
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from importlib import metadata
from pathlib import Path

from tacticai import registry
from tacticai.errors import InvalidFileError, InvalidOptionError, TacticAIError
from tacticai.shipping import children, launcher
from tacticai.shipping.data_files import data_files, why_private
from tacticai.shipping.recording import record

NAME = "tacticai"
PROGRAM = f"{NAME}.exe" if sys.platform == "win32" else NAME
_GROUP = "tacticai.games"

_EXCLUDED = (
    "IPython _pytest cffi dask distributed hypothesis jinja2 matplotlib mypy optuna pandas PIL "
    "PyInstaller pytest readline scipy setuptools tkinter tornado yaml "
    "numba.np.ufunc.tbbpool"
)
"""Optional imports of the SDK and its libraries. Those that a game imports are shipped even so."""

_COMPILER = ["llvmlite.binding", "numba.np.ufunc.omppool"]


def build(
    arguments: Sequence[str],
    output: Path,
    *,
    scripts: Sequence[Path] = (),
    include: Sequence[Path] = (),
    compiler: bool = False,
    more: Sequence[str] = (),
) -> None:
    """Make a build beside ``output``, try it, and put it in place once it is known to work."""
    if importlib.util.find_spec("PyInstaller") is None:
        raise TacticAIError("this needs PyInstaller; install tacticai with its extra 'ship'")
    games, output = find_games(arguments), output.resolve()
    for script in scripts:
        if not script.is_file():
            raise InvalidFileError(f"there is no script {script} to rehearse")
    try:
        _check_output(output)
        data = _choose_data(games, include)
        output.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".tacticai-", dir=output.parent) as temporary:
            work = Path(temporary)
            for place, path in data.items():
                (work / "data" / place).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, work / "data" / place)
            _say("Compiling for every agent, which takes minutes the first time.")
            compiler = record(games, work / "code", scripts, compiler)["compiler"]
            _say("Freezing.")
            folder = _freeze(games, work, compiler, more)
            shutil.copytree(work / "code", folder / "_internal", dirs_exist_ok=True)
            _tidy(folder / "_internal")
            _register(games, folder / "_internal")
            _say("Playing with the build.")
            _try(folder / PROGRAM, work)
            _check_output(output)
            if output.exists():
                output.rename(work / "earlier")
            folder.rename(output)
    except OSError as error:
        raise InvalidFileError(f"cannot build {output}: {error}") from error
    _say(f"Built {output}, {size(output) / 1e6:.0f} MB, for {', '.join([*games, 'hosted rules'])}.")


def _say(text: str) -> None:
    print(text, flush=True)


def size(folder: Path) -> int:
    """How many bytes a build takes."""
    return sum(path.lstat().st_size for path in folder.rglob("*") if not path.is_dir())


def find_games(arguments: Sequence[str]) -> dict[str, str]:
    """Each game's ``module:Class`` by name. All are imported, so that a slip shows at once."""
    installed = {point.name: point.value for point in metadata.entry_points(group=_GROUP)}
    games: dict[str, str] = {}
    for argument in arguments:
        if not re.fullmatch(r"\w[\w.-]*(=[\w.]+:[\w.]+)?", argument):
            raise InvalidOptionError(f"write a game as NAME or NAME=MODULE:CLASS, not {argument!r}")
        name, _, path = argument.partition("=")
        if name in games:
            raise InvalidOptionError(f"two games are called {name!r}")
        if not path:
            registry.find_game(name)
        games[name] = path or installed[name]
        registry.import_game(games[name])
    return games


def _check_output(output: Path) -> None:
    """Refuse to replace anything but an earlier build, and what an engine has put beside it."""
    built = (output / "_internal" / launcher.MANIFEST).exists()
    ours = {NAME, f"{NAME}.exe", "_internal", ".gdignore", ".DS_Store"} if built else set()
    for path in output.iterdir() if output.exists() else []:
        if path.name not in ours:
            raise InvalidFileError(f"{path} is not part of an earlier build; choose another folder")


def _packages(games: Mapping[str, str]) -> list[str]:
    """The top-level packages or modules of the SDK and the games."""
    return list(dict.fromkeys([NAME, *(re.split("[.:]", path)[0] for path in games.values())]))


def _choose_data(games: Mapping[str, str], include: Sequence[Path]) -> dict[str, Path]:
    """The data files to ship, by their place in the build. Those of the games are listed."""
    files = [it for top in _packages(games) for it in data_files(sys.modules[top])]
    asked = {path.resolve() for path in include}
    if unknown := asked - {path.resolve() for path, _ in files}:
        raise InvalidFileError(f"--include {min(unknown)} is no data file in a game's package")
    chosen = {}
    for path, place in files:
        if place.startswith(f"{NAME}/"):
            chosen[place] = path
        elif path.resolve() not in asked and (reason := why_private(path, place)):
            _say(f"Leaving out {str(path)!r} ({reason}); --include FILE would ship it.")
        else:
            _say(f"Shipping {place!r}.")
            chosen[place] = path
    return chosen


def _freeze(games: Mapping[str, str], work: Path, compiler: bool, more: Sequence[str]) -> Path:
    """Run PyInstaller in ``work``, and return the folder that it made."""
    # One folder, not one file, which would unpack itself at every start.
    options = ["--onedir", "--noupx", "--log-level=WARN", f"--name={NAME}"]
    options += [f"--{kind}path={work / kind}" for kind in ("dist", "work", "spec")]
    options += ["--recursive-copy-metadata=tacticai"]  # Versions, and the libraries' licences.
    options += [f"--add-data={work / 'data'}{os.pathsep}."]
    wanted = {word.rpartition("=")[2].partition(".")[0] for word in more}
    # Games and agents are imported by name, which PyInstaller cannot follow.
    for top in _packages(games):
        module = sys.modules[top]
        if hasattr(module, "__path__"):
            location = Path(next(iter(module.__path__)))
            options += [f"--collect-submodules={top}"]
        else:
            location = Path(str(module.__file__))
        options += [f"--hidden-import={top}"]
        if location.parent.name != "site-packages":  # PyInstaller refuses a hint to look there.
            options += [f"--paths={location.parent}"]
        if top != NAME:
            wanted.update(_imports(location))
    excluded = _EXCLUDED.split() + ([] if compiler else _COMPILER)
    options += [f"--exclude-module={module}" for module in excluded if module not in wanted]
    # A copy, since PyInstaller would take its neighbours for modules of the top level.
    script = shutil.copy(launcher.__file__, work)
    environment = dict(os.environ)
    # The libraries of conda's Python for Windows, which PyInstaller misses from inside a venv.
    if (libraries := Path(sys.base_prefix, "Library", "bin")).is_dir():
        environment["PATH"] = os.pathsep.join([str(libraries), os.environ.get("PATH", "")])
    command = [sys.executable, "-m", children.__name__, "PyInstaller", *options, *more, script]
    if not children.succeeds(command, environment):
        raise TacticAIError("PyInstaller failed; its messages are above")
    folder = work / "dist" / NAME
    if not (folder / "_internal").is_dir():
        raise TacticAIError("the arguments for PyInstaller must not change the name or the layout")
    if not compiler:  # PyInstaller's hook collects the library even without its module.
        for path in [*folder.glob("_internal/llvmlite"), *folder.glob("_internal/llvmlite.libs")]:
            shutil.rmtree(path)
        for link in folder.glob("_internal/libllvmlite.*"):
            link.unlink()
    (folder / ".gdignore").touch()  # Godot is not to import it, or put it in a game's pack.
    return folder


def _imports(location: Path) -> Iterator[str]:
    """The top-level modules that a module or a package imports, outside its tests."""
    for path in location.rglob("*.py") if location.is_dir() else [location]:
        if path.suffix == ".py" and not path.name.startswith(("test_", "conftest")):
            try:
                nodes = list(ast.walk(ast.parse(path.read_bytes())))
            except SyntaxError:
                continue
            for node in nodes:
                if isinstance(node, ast.Import):
                    yield from (alias.name.partition(".")[0] for alias in node.names)
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    yield str(node.module).partition(".")[0]


def _tidy(internal: Path) -> None:
    """Remove what a player has no use for, and what names folders of this machine."""
    for cache in list(internal.rglob("__pycache__")):
        shutil.rmtree(cache)
    for origin in internal.glob("*.dist-info/direct_url.json"):
        origin.unlink()
    if sys.platform != "linux":
        return
    # Wheels find their own libraries. Whatever copies the build would turn each link into a file.
    for path in internal.iterdir():
        if path.is_symlink() and path.resolve().parent.name.endswith(".libs"):
            path.unlink()
    if strip := shutil.which("strip"):
        # Not the libraries that wheels bring along, which were patched in a way that strip breaks.
        for pattern in ("libpython*", "**/lib-dynload/*.so", "numba/**/*.so"):
            for path in internal.glob(pattern):
                if not path.is_symlink():
                    subprocess.run([strip, "--strip-debug", path], capture_output=True)


def _register(games: Mapping[str, str], internal: Path) -> None:
    """Write the entry points through which the frozen SDK finds these games."""
    (ours,) = internal.glob("tacticai-*.dist-info")
    lines = [f"[{_GROUP}]", *(f"{name} = {path}" for name, path in games.items())]
    (ours / "entry_points.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")


def _try(program: Path, work: Path) -> None:
    """Start the server as a game would, and then rehearse again."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(work / "cache")}
    serve = [str(program), "serve", "--bind=tcp://127.0.0.1:*", "--exit-with-parent"]
    with subprocess.Popen(serve, cwd=work, env=environment, stdout=subprocess.PIPE) as server:
        ready = server.stdout and server.stdout.readline()
        server.kill()
    if not ready or not children.succeeds([program, launcher.SELF_TEST], environment, work):
        raise TacticAIError("the build cannot play, for the reason above; nothing was replaced")
