"""Which data files of a package go to players, and which stay with the studio."""

import os
import re
from collections.abc import Iterator
from importlib import machinery
from pathlib import Path
from types import ModuleType

from tacticai.adaptation.database import APPLICATION_ID

_CODE = (*machinery.all_suffixes(), ".pyi", "py.typed")
_HEAD_BYTES = 1 << 20

_SECRET = "a key or a password"
_BY_NAME = {
    r"(^|/)\.": "hidden",
    r"\.(env|key_secret|token|p12|pfx|p8|ppk|jks|keystore|kdbx)$": _SECRET,
    r"(^|/)(\w*_)?(secrets?|credentials?|passwords?|token)(\.(txt|json|toml|ya?ml|ini))?$": _SECRET,
    r"(~|\.(bak|orig|swp|log)|-(wal|shm|journal))$": "a backup, a log or a journal",
}
_BY_CONTENT = {
    rb"(?s)\ASQLite format 3\0.{52}" + re.escape(APPLICATION_ID.to_bytes(4)): "players' profiles",
    rb'"format":\s*"tacticai-profile"': "a player's profile",
    rb"-----BEGIN [A-Z ]{0,20}PRIVATE KEY|secret-key\s*=": _SECRET,
    # A long value with a digit in it, so that a game's own tokens and passwords pass.
    rb"(?i)(api.?key|access.?key|secret|password|token)[\"']?\s{0,9}[:=]\s{0,9}[\"']?"
    rb"(?=[\w+/.-]{0,99}\d)[\w+/.-]{20}(?![\w/.-]{0,99}\.[a-z]{3,4}\b)": _SECRET,
}


def data_files(package: ModuleType) -> Iterator[tuple[Path, str]]:
    """Each file that is not code, and its place in a build."""
    for root in getattr(package, "__path__", ()):
        for folder, inner, names in os.walk(root, followlinks=True):
            inner[:] = sorted(set(inner) - {"__pycache__"})
            for path in (Path(folder, name) for name in sorted(names)):
                if path.is_file() and not path.name.endswith(_CODE):
                    yield path, f"{package.__name__}/{path.relative_to(root).as_posix()}"


def why_private(path: Path, place: str) -> str | None:
    """What a file is, if it should not reach players unasked."""
    for pattern, reason in _BY_NAME.items():
        if re.search(pattern, place, re.IGNORECASE):
            return reason
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    return next((reason for mark, reason in _BY_CONTENT.items() if re.search(mark, head)), None)
