"""`tacticai keygen`: keys for an encrypted bridge."""

from pathlib import Path
from typing import Annotated

import typer

from tacticai.bridge.transport.access import write_key_pair
from tacticai.cli.terminal import Terminal


def keygen(
    name: Annotated[
        Path, typer.Argument(metavar="NAME", help="Writes NAME.key and NAME.key_secret.")
    ],
) -> None:
    """Make a CURVE key pair for a server or a client."""
    public, secret = write_key_pair(name)
    terminal = Terminal()
    terminal.say(f"Public key, for the other side: {public}")
    terminal.say(f"Secret key, to keep: {secret}")
