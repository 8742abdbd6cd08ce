"""`tacticai serve`: the bridge as a command."""

import contextlib
import json
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Annotated, Any, BinaryIO

import attrs
import typer

from tacticai.bridge import Limits, Server
from tacticai.bridge.server.parent import watch_parent, watch_process
from tacticai.bridge.server.streams import STDERR, STDOUT, diverted
from tacticai.bridge.wire.errors import BridgeError
from tacticai.bridge.wire.messages import DEFAULT_ADDRESS, VERSION
from tacticai.cli.arguments import allow_local_imports
from tacticai.errors import InvalidFileError, InvalidOptionError
from tacticai.registry import GameFactory, import_game
from tacticai.values import as_choice, quote

log = logging.getLogger("tacticai.bridge")

_DEFAULTS = Limits()
_LOG_LEVELS = ("debug", "info", "warning", "error")
_WATCH_SECONDS = 0.05
_SWITCH_SECONDS = 0.0005


def _option(metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, **more)


def serve(
    context: typer.Context,
    bind: Annotated[
        str, _option("ADDRESS", "Where to listen. The port * picks a free one.")
    ] = DEFAULT_ADDRESS,
    game: Annotated[
        list[str] | None,
        _option(
            "[NAME=]MODULE:CLASS",
            "Serve your own game too, by default under its class's name in lower case. "
            "May be repeated.",
        ),
    ] = None,
    preload: Annotated[
        list[str] | None,
        _option(
            "GAME[:AGENT]",
            "Compile a game for all agents, or for one, before getting ready. May be repeated.",
        ),
    ] = None,
    profiles: Annotated[
        Path | None, _option("FILE", "Where to keep what is learned about opponents.")
    ] = None,
    knowledge: Annotated[
        list[str] | None,
        _option(
            "[NAME=]FILE",
            "Offer what 'tacticai learn' wrote, by default under the file's name without its "
            "ending. May be repeated.",
        ),
    ] = None,
    record: Annotated[
        Path | None, _option("FOLDER", "Write a replay of each game, for 'tacticai view'.")
    ] = None,
    exit_with_parent: Annotated[
        bool, typer.Option("--exit-with-parent", help="Stop when the parent process ends.")
    ] = False,
    parent_pid: Annotated[
        int | None, _option("PID", "Stop when this process ends.", min=1, max=2**31 - 1)
    ] = None,
    token: Annotated[
        str | None,
        _option("TEXT", "A secret that every request must carry.", envvar="TACTICAI_TOKEN"),
    ] = None,
    curve_key: Annotated[
        Path | None, _option("FILE", "The server's .key_secret file, to encrypt with CURVE.")
    ] = None,
    curve_clients: Annotated[
        Path | None, _option("FOLDER", "The .key files of the clients that may connect.")
    ] = None,
    workers: Annotated[int, _option("N", "Searches that run at once.")] = _DEFAULTS.workers,
    max_queue: Annotated[int, _option("N", "Searches that may wait.")] = _DEFAULTS.max_queue,
    max_sessions: Annotated[int, _option("N", "Open sessions.")] = _DEFAULTS.max_sessions,
    max_ms: Annotated[int, _option("N", "The longest search.")] = _DEFAULTS.max_ms,
    max_iterations: Annotated[
        int, _option("N", "The largest budget in iterations.")
    ] = _DEFAULTS.max_iterations,
    max_memory_mb: Annotated[
        int, _option("N", "The memory of one session's game and tree.")
    ] = _DEFAULTS.max_memory_mb,
    idle_seconds: Annotated[
        float, _option("N", "How long a session lasts without a request.")
    ] = _DEFAULTS.idle_seconds,
    log_level: Annotated[str, _option("LEVEL", "debug, info, warning or error.")] = "warning",
    log_file: Annotated[
        Path | None, _option("FILE", "Append the log, and what games print, to this file.")
    ] = None,
) -> None:
    """Answer a game engine's requests over ZeroMQ.

    Once ready, it prints one line of JSON that holds its address. Ctrl-C stops it.
    """
    printed = _start_logging(log_level, log_file)
    limits = Limits(**{name: context.params[name] for name in attrs.fields_dict(Limits)})
    wanted = _watch(exit_with_parent, parent_pid)
    # A game in plain Python holds the GIL while it searches, by default for 5 ms at a time.
    sys.setswitchinterval(_SWITCH_SECONDS)
    with contextlib.ExitStack() as stack:
        # The parent reads one line and no more, so nothing else may reach standard output.
        output = stack.enter_context(diverted(STDOUT, printed))
        with Server(
            bind,
            games=_import_games(game or []),
            limits=limits,
            profiles=profiles,
            record=record,
            token=token,
            curve_key=curve_key,
            curve_clients=curve_clients,
            knowledge=_name_files(knowledge or []),
            processes=True,
        ) as server:
            if _preload(server, preload or [], wanted):
                stack.enter_context(diverted(STDERR, printed))
                _run(server, output, wanted)
        if any(thread.name.startswith("tacticai-") for thread in threading.enumerate()):
            # A thread is still compiling, or stuck in a game. Tearing down under it could crash.
            logging.shutdown()
            os._exit(0)


def _preload(server: Server, preload: Sequence[str], wanted: Callable[[], bool]) -> bool:
    """False if the server was told to stop meanwhile."""
    # On a thread, so that a signal or the parent's end is heeded during a compile.
    thread = ThreadPoolExecutor(1, "tacticai-preload")
    compiled = thread.submit(lambda: list(map(server.preload, preload)))
    thread.shutdown(wait=False)
    while wait([compiled], _WATCH_SECONDS).not_done:
        if not wanted():
            return False
    compiled.result()
    return True


def _run(server: Server, output: BinaryIO, wanted: Callable[[], bool]) -> None:
    line = {"event": "ready", "address": server.address, "pid": os.getpid(), "version": VERSION}
    if server.token_file:
        line["token_file"] = str(server.token_file)
    output.write(json.dumps(line).encode() + b"\n")
    output.flush()
    while wanted():
        if not server.running:
            raise BridgeError("the server failed; see its log")
        time.sleep(_WATCH_SECONDS)


def _watch(parent: bool, pid: int | None) -> Callable[[], bool]:
    """A function that says whether to go on serving."""
    signals: list[int] = []
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, _: signals.append(number))
    alive = watch_process(pid) if pid else watch_parent() if parent else lambda: True

    def wanted() -> bool:
        if not alive():
            log.warning("the parent process has ended; stopping")
            return False
        return not signals

    return wanted


def _import_games(arguments: Sequence[str]) -> dict[str, GameFactory]:
    if arguments:
        allow_local_imports()
    games = {}
    for argument in arguments:
        name, _, path = argument.rpartition("=")
        if ":" not in path:
            raise InvalidOptionError(
                f"write --game as module:Class or name=module:Class, not {quote(argument)}", "game"
            )
        name = name or path.rpartition(":")[2].lower()
        if name in games:
            raise InvalidOptionError(f"two games are called {quote(name)}; use name=", "game")
        games[name] = import_game(path)
    return games


def _name_files(arguments: Sequence[str]) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for argument in arguments:
        name, _, path = argument.partition("=")
        if not path or Path(argument).is_file():
            name, path = "", argument
        name = name or Path(path).stem
        if name in files:
            raise InvalidOptionError(f"two files are called {quote(name)}; use name=", "knowledge")
        files[name] = Path(path)
    return files


def _start_logging(level: str, path: Path | None) -> int:
    """Returns the file descriptor of the log."""
    level = as_choice(level.lower(), "log level", _LOG_LEVELS)
    try:
        handler = logging.FileHandler(path, encoding="utf-8") if path else logging.StreamHandler()
    except OSError as error:
        raise InvalidFileError(f"cannot write {quote(str(path))}: {error.strerror}") from error
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", handlers=[handler])
    logging.getLogger("tacticai").setLevel(level.upper())
    return handler.stream.fileno() if path and handler.stream else STDERR
