"""The token that a server makes for itself, and leaves in a file for its account's clients.

Each start has a new one, in a file that is named after the address. So a client finds a token only
for the address that it belongs to, and one that reaches whoever has the port next is worthless.
"""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from tacticai.errors import InvalidFileError


def token_file(address: str) -> Path:
    """Where the server at this address leaves its token."""
    name = address.replace("//localhost:", "//127.0.0.1:").removeprefix("tcp://").replace(":", "_")
    return Path(os.path.expanduser("~"), ".tacticai", "tokens", name)  # noqa: PTH111


@contextlib.contextmanager
def leaving_token(path: Path) -> Iterator[str]:
    """A new token, which only this account can read until the block ends."""
    token = secrets.token_hex(16)
    with contextlib.ExitStack() as afterwards:
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.unlink(missing_ok=True)  # Of a server that was killed.
            path.touch(mode=0o600, exist_ok=False)
            afterwards.callback(path.unlink, missing_ok=True)
            path.write_text(token, "ascii")
        except OSError as error:
            raise InvalidFileError(
                "a server with profiles or records needs a token, and cannot leave one in "
                f"{path.parent}: {error.strerror}; give it one by --token or TACTICAI_TOKEN"
            ) from error
        yield token


def find_token(address: str) -> str | None:
    """The token that a server of this account has left for this address, if any."""
    try:
        return token_file(address).read_text("ascii")
    except (OSError, UnicodeDecodeError):
        return None
