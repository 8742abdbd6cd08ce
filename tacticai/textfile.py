"""Reads text files as people save them."""

import io
import json
import os
from pathlib import Path

from tacticai.errors import InvalidFileError

__all__ = ["read_text"]


def read_text(path: str | os.PathLike[str], max_bytes: int) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, with no byte-order mark and ``\\n`` line ends.

    Raises `InvalidFileError` for a file that cannot be read, is larger than ``max_bytes``, or is
    in a legacy code page, which could only be guessed.
    """
    return decode_text(read_bytes(Path(path), max_bytes), path)


def decode_text(data: bytes, path: str | os.PathLike[str], newline: str | None = None) -> str:
    """The text of a file that has been read already. ``newline`` is as for `open`."""
    try:
        return io.TextIOWrapper(io.BytesIO(data), json.detect_encoding(data), None, newline).read()
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(error.encoding).count("\n") + 1
        byte, encoding = error.object[error.start], error.encoding.upper()
        raise InvalidFileError(
            f"{path}, line {line}: the byte 0x{byte:02X} is not {encoding} text; "
            "save the file as UTF-8"
        ) from None


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """The whole file, unless it is larger than ``max_bytes``."""
    try:
        # A pipe reports no size, so the read is bounded as well.
        if path.stat().st_size <= max_bytes:
            with path.open("rb") as file:
                data = file.read(max_bytes + 1)
            if len(data) <= max_bytes:
                return data
    except OSError as error:
        raise InvalidFileError(f"cannot read {path}: {error.strerror}") from None
    raise InvalidFileError(f"{path} is larger than the limit of {max_bytes:,} bytes")
