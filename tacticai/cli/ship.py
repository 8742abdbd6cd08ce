"""The ``ship`` command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from tacticai.arena.stopping import stoppable
from tacticai.cli.arguments import allow_local_imports
from tacticai.errors import TacticAIError


def ship(
    games: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[GAME]...",
            help="An installed game, or NAME=MODULE:CLASS. Hosted rules need none.",
        ),
    ] = None,
    output: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Where to build. It replaces an earlier build.")
    ] = Path("dist", "tacticai"),
    rehearse: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="SCRIPT", help="Also ship what this Python script compiles. May be repeated."
        ),
    ] = None,
    include: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Ship this data file although it looks private. May be repeated."
        ),
    ] = None,
    with_compiler: Annotated[
        bool, typer.Option("--with-compiler", help="Ship LLVM too, which is large.")
    ] = False,
    pyinstaller: Annotated[
        list[str] | None,
        typer.Option(metavar="ARGUMENT", help="One more for PyInstaller. May be repeated."),
    ] = None,
) -> None:
    """Build a server that runs on a player's machine, with no Python and no compiling."""
    if getattr(sys, "frozen", False):
        raise TacticAIError("a build cannot make another; use tacticai as pip installed it")
    from tacticai.shipping.freezing import build  # It would slow the start of other commands.

    allow_local_imports()
    with stoppable():  # So that an unfinished build is removed.
        build(
            games or (),
            output,
            scripts=rehearse or (),
            include=include or (),
            compiler=with_compiler,
            more=pyinstaller or (),
        )
