"""Keeps the names of files out of the options that a request gives a game or an agent.

Any text may reach ``open``, whatever its option's annotation, so the text itself is judged.
"""

import os
import posixpath
from collections.abc import Iterator, Mapping
from typing import Any

from tacticai.errors import InvalidOptionError
from tacticai.values import quote


def refuse_file_names(options: Mapping[str, Any]) -> None:
    """A bare name passes, such as that of a level which the game finds in its own folder."""
    for name, value in options.items():
        for text in set(_texts(value)):
            if _leads_to_a_file(text):
                raise InvalidOptionError(
                    f"{name} may not name a file here, as {quote(text)} does; "
                    "give the content inline",
                    name,
                )


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str | bytes):
        yield value if isinstance(value, str) else value.decode(errors="surrogateescape")
    elif isinstance(value, dict | list | tuple):
        for item in value.items() if isinstance(value, dict) else value:
            yield from _texts(item)


def _leads_to_a_file(text: str) -> bool:
    path = posixpath.normpath(text.strip().replace("\\", "/"))
    if "\n" in path or not any(map(str.isalnum, path)):  # A map, or a row of one.
        return False
    first, slash, _ = path.partition("/")
    # By its form alone, or the answer would tell which files there are.
    leaves_the_folder = first in ("", "..") or first.startswith("~") or first.endswith(":")
    if slash and (leaves_the_folder or os.path.isdir(first)):  # noqa: PTH112
        return True
    return os.path.isfile(path)  # noqa: PTH113  Path's own raises on text that is too long.
