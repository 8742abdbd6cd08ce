"""The SQLite file behind a `ProfileStore`: its schema, its version and its transactions."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from tacticai.errors import ProfileError

APPLICATION_ID = 0x54414950  # "TAIP"
VERSION = 2
LOCK_SECONDS = 30.0

_SCHEMA = (
    """CREATE TABLE profiles (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL UNIQUE,
        game TEXT NOT NULL,
        feature_set TEXT NOT NULL,
        learner TEXT NOT NULL,
        games INTEGER NOT NULL,
        moves INTEGER NOT NULL,
        trust REAL NOT NULL,
        largest_reward REAL NOT NULL,
        revision TEXT NOT NULL,
        updated TEXT NOT NULL,
        skill REAL,
        skill_games INTEGER NOT NULL DEFAULT 0
    )""",
    """CREATE TABLE weights (
        profile INTEGER NOT NULL REFERENCES profiles (id) ON DELETE CASCADE,
        key INTEGER NOT NULL,
        value REAL NOT NULL,
        habit REAL NOT NULL,
        PRIMARY KEY (profile, key)
    ) WITHOUT ROWID""",
    f"PRAGMA application_id = {APPLICATION_ID}",
)
"""Of version 1."""

_UPGRADE = (
    "ALTER TABLE profiles ADD COLUMN rules TEXT NOT NULL DEFAULT ''",
    f"PRAGMA user_version = {VERSION}",
)
"""The first write brings a file up to date."""


@contextlib.contextmanager
def transaction(path: Path, *, write: bool) -> Iterator[sqlite3.Connection]:
    """All or nothing, on a connection of its own, so that any thread or process may call this.

    The first write creates the file. Until then it reads as a store with no profiles.
    """
    try:
        with contextlib.closing(_connect(path if write or path.exists() else None)) as connection:
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            version = _version(connection, path)
            if write:
                _upgrade(connection, version)
            elif not version:
                with contextlib.closing(_connect(None)) as blank:
                    _upgrade(blank, 0)
                    yield blank
                return
            yield connection
            connection.execute("COMMIT")
    except (sqlite3.Error, OSError) as error:
        raise ProfileError(f"cannot use {path} as a profile store: {error}") from error


def _connect(path: Path | None) -> sqlite3.Connection:
    connection = sqlite3.connect(path or ":memory:", timeout=LOCK_SECONDS, isolation_level=None)
    connection.row_factory = sqlite3.Row
    connection.execute("PRAGMA foreign_keys = ON")
    return connection


def _version(connection: sqlite3.Connection, path: Path) -> int:
    """0 for a database with nothing in it. One that is not ours is refused."""
    application, version = (
        connection.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version")
    )
    if application != APPLICATION_ID:
        if application or connection.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise ProfileError(f"{path} is a database of another program, not a profile store")
        return 0
    if not 1 <= version <= VERSION:
        raise ProfileError(
            f"{path} has profile format {version}, and this release reads up to {VERSION}; "
            "upgrade tacticai"
        )
    return int(version)


def _upgrade(connection: sqlite3.Connection, version: int) -> None:
    for statements in (_SCHEMA, _UPGRADE)[version:]:
        for statement in statements:
            connection.execute(statement)
