"""What the stored formats share: versioned JSON, its limits, and careful writing."""

import contextlib
import functools
import itertools
import json
import math
import os
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs

from tacticai.errors import InvalidFileError, InvalidValueError
from tacticai.textfile import read_text
from tacticai.values import as_int, as_list, as_map

FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 256 * 2**20
MAX_DEPTH = 64


@attrs.frozen
class Format:
    """A kind of file, and the newest version of it that this release reads and writes."""

    kind: str
    version: int

    def stamp(self) -> dict[str, Any]:
        """The fields with which such a file begins."""
        return {"format": f"tacticai-{self.kind}", "version": self.version}

    def check(self, header: object, path: FilePath) -> None:
        """Refuse a file of another kind, or from a newer release."""
        if not isinstance(header, dict) or header.get("format") != self.stamp()["format"]:
            raise InvalidFileError(f"{path} is not a tacticai {self.kind} file")
        with reading(path):
            version = as_int(header.get("version"), "version", 1)
        if version > self.version:
            raise InvalidFileError(
                f"{path} is a {self.kind} file of version {version}, and this release reads up to "
                f"version {self.version}; upgrade tacticai"
            )

    def read(self, path: FilePath) -> dict[str, Any]:
        """The one object of a JSON file."""
        with reading(path):
            data: dict[str, Any] = parse_json(read_text(path, MAX_FILE_BYTES))
        self.check(data, path)
        return data

    def read_lines(self, path: FilePath) -> list[tuple[int, Any]]:
        """The numbered records of a JSON Lines file, less a last one that was cut short."""
        first, _, rest = read_text(path, MAX_FILE_BYTES).partition("\n")
        try:
            header = parse_json(first)
        except InvalidValueError:
            raise InvalidFileError(
                f"{path} is not a tacticai {self.kind} file, or its first line is damaged"
            ) from None
        self.check(header, path)
        records = [(1, header)]
        *complete, last = rest.split("\n")
        for number, line in enumerate(complete, 2):
            if line.strip():
                with reading(path, number):
                    records.append((number, parse_json(line)))
        with contextlib.suppress(InvalidValueError):
            records.append((len(complete) + 2, parse_json(last)))
        return records


def parse_json(text: str | bytes) -> Any:
    """Strict JSON of bounded depth. Raises `InvalidValueError` for anything else."""
    too_deep = InvalidValueError(f"lists and maps are nested more than {MAX_DEPTH} deep")
    try:
        data = json.loads(text, parse_constant=_refuse_constant)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InvalidValueError(f"not valid JSON ({error})") from None
    level = [data]
    for _ in range(MAX_DEPTH + 1):
        containers = [item for item in level if isinstance(item, dict | list)]
        if not containers:
            return data
        contents = (item.values() if isinstance(item, dict) else item for item in containers)
        level = list(itertools.chain.from_iterable(contents))
    raise too_deep


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not a number")


def checked(data: object, shape: Any, field: str) -> Any:
    """Data of a given shape, with tuples for lists. An error names the path to the bad part.

    A shape is one of these:

    - a check of `tacticai.values`, or any function of a value and its field's name
    - ``object``, for data that is taken as it is
    - ``[shape]``, a list of any length, or ``(shape, shape)``, one of exactly these items
    - ``{"name": shape}``, a map, less the fields that are not named. A name that ends in ``?``
      may be left out
    """
    if isinstance(shape, dict):
        given = as_map(data, field, [name for name in shape if not name.endswith("?")])
        return {
            name: checked(given[name], part, f"{field}.{name}")
            for key, part in shape.items()
            if (name := key.removesuffix("?")) in given
        }
    if isinstance(shape, list | tuple):
        items = as_list(data, field)
        parts = shape * len(items) if isinstance(shape, list) else shape
        if len(items) != len(parts):
            raise InvalidValueError(f"{field} must hold {len(parts)} items, not {len(items)}")
        return tuple(checked(it, parts[at], f"{field}[{at}]") for at, it in enumerate(items))
    return data if shape is object else shape(data, field)


def nullable(shape: Any) -> Any:
    """The shape of data that may be null."""
    return lambda data, field: None if data is None else checked(data, shape, field)


def whole(low: int, high: float = math.inf) -> Any:
    """The shape of a whole number in a range."""
    return functools.partial(as_int, low=low, high=high)


def json_line(record: object) -> str:
    """One line of ASCII, so that a file cut at any byte still decodes."""
    return json.dumps(record, separators=(",", ":"), allow_nan=False) + "\n"


@contextlib.contextmanager
def reading(path: FilePath, line: int | None = None) -> Iterator[None]:
    """Turns a bad value into an error that says where in which file it is."""
    try:
        yield
    except InvalidValueError as error:
        place = f" at line {line}" if line else ""
        raise InvalidFileError(f"{path} is damaged{place}: {error}") from None


@contextlib.contextmanager
def writing(path: FilePath) -> Iterator[None]:
    """Turns a failure of the system into an error that names the file."""
    try:
        yield
    except OSError as error:
        raise InvalidFileError(f"cannot write {path}: {error.strerror}") from None


def check_writable(path: FilePath, overwrite: bool, suffixes: Sequence[str] = ()) -> None:
    """Refuse a path that is taken or cannot be written, before any work is spent on it."""
    target = Path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        listed = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
        raise InvalidFileError(f"cannot write {path}: the name must end in {listed}")
    with writing(path):
        if target.is_dir():
            raise InvalidFileError(f"cannot write {path}: it is a folder")
        if target.exists() and not overwrite:
            raise InvalidFileError(f"{path} exists; choose another name, or ask to overwrite it")
        if not target.parent.is_dir():
            raise InvalidFileError(f"cannot write {path}: there is no folder {target.parent}")
        if not os.access(target.parent, os.W_OK):
            raise InvalidFileError(f"cannot write {path}: its folder is read-only")


def append_file(path: FilePath, data: bytes) -> None:
    """Add all of ``data`` or none. A full disk leaves no torn line, and no empty file."""
    with writing(path):
        size = Path(path).stat().st_size if Path(path).exists() else 0
        try:
            with Path(path).open("ab") as file:
                file.write(data)
        except OSError:
            with contextlib.suppress(OSError):
                os.truncate(path, size) if size else Path(path).unlink()
            raise


def write_file(path: FilePath, data: bytes, *, overwrite: bool) -> None:
    """Write all of ``data`` or none: a crash leaves what was there before."""
    check_writable(path, overwrite)
    draft = Path(path).with_name(f".tacticai-{uuid.uuid4().hex}")
    with writing(path):
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
