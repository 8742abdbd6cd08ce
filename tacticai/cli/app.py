"""Gathers the commands, and turns errors into messages."""

import io
import logging
import re
import sys
from collections.abc import Sequence
from importlib import metadata
from typing import Annotated

import typer

from tacticai.arena.text import printable
from tacticai.cli.arena import arena
from tacticai.cli.arguments import AgentsCommand
from tacticai.cli.calibrate import audit, calibrate
from tacticai.cli.check import check
from tacticai.cli.games import games
from tacticai.cli.keygen import keygen
from tacticai.cli.learn import learn
from tacticai.cli.new_adapter import new_adapter
from tacticai.cli.play import play
from tacticai.cli.playtest import playtest
from tacticai.cli.profiles import profiles
from tacticai.cli.serve import serve
from tacticai.cli.ship import ship
from tacticai.cli.tune import tune
from tacticai.cli.view import view
from tacticai.errors import TacticAIError

app = typer.Typer(
    help="A computer opponent for turn-based tactical games.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (play, arena, playtest):
    app.command(cls=AgentsCommand)(command)
for other in (view, games, new_adapter, check, learn, tune, calibrate, audit, serve, ship, keygen):
    app.command()(other)
app.add_typer(profiles, name="profiles")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"tacticai {metadata.version('tacticai')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the release."),
    ] = False,
) -> None:
    pass


class _OnceACommand(logging.Filter):
    """Each new agent of a match finds its search starved, which needs saying only once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        if "tacticai check" not in record.getMessage():
            return True
        advice = re.sub(r"[\d.,]+", "", record.getMessage())
        is_new = advice not in self._said
        self._said.add(advice)
        return is_new


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, by default the one on the command line, and exit with its status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's code page lacks is no reason to lose a result.
        sys.stdout.reconfigure(errors="backslashreplace")
    logger, once = logging.getLogger("tacticai"), _OnceACommand()
    logger.addFilter(once)
    try:
        app(arguments, prog_name="tacticai")
    except TacticAIError as error:
        print(printable(f"Error: {error}"), file=sys.stderr)
        sys.exit(1)
    finally:
        logger.removeFilter(once)
