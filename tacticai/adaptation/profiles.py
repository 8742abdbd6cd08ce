"""What was learned about each opponent, kept by name in one SQLite file."""

import os
import secrets
import sqlite3
import unicodedata
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import attrs

from tacticai.adaptation.database import VERSION, transaction
from tacticai.adaptation.weights import CAPACITY, LIMIT, Rows, split_key
from tacticai.errors import InvalidOptionError, InvalidValueError, ProfileError
from tacticai.rules.fingerprint import difference
from tacticai.values import as_text, quote, unknown_name

MAX_NAME = 100
MAX_PROFILES = 1000
MAX_WEIGHTS = CAPACITY // 2
"""Of one profile. Past this the smallest are dropped."""

_IDENTITY = ("game", "feature_set", "learner")
_SUMMARY = ("name", *_IDENTITY, "games", "moves", "trust", "skill", "updated")


@attrs.frozen
class Lessons:
    """What passes between an agent and its profile."""

    rows: Rows
    trust: float
    largest_reward: float
    revision: str
    """Changes with each write, so that an agent can tell whether it is up to date."""
    rules: str = ""
    """The fingerprint of the rules that it was first learned under, if that is known."""


def _name(value: object) -> str:
    name = unicodedata.normalize("NFC", as_text(value, "profile"))
    if (
        not name.strip()
        or len(name) > MAX_NAME
        or {"Cc", "Cs"} & set(map(unicodedata.category, name))
    ):
        raise InvalidOptionError(
            f"a profile's name must have 1 to {MAX_NAME} characters and no control characters, "
            f"not {quote(value)}",
            "profile",
        )
    return name


@attrs.frozen
class Profile:
    """Where one opponent's profile is kept. Give it to an agent that learns or is dynamic.

    It holds nothing open, so it can be sent to another thread or process.
    """

    path: Path = attrs.field(converter=Path)
    name: str = attrs.field(converter=_name)

    def _load(self, identity: tuple[str, ...], revision: str) -> Lessons | None:
        """All that is stored, or None if that is still ``revision``."""
        # As a write, so that a file that cannot be written is found out before the first game.
        with transaction(self.path, write=True) as connection:
            row = self._row(connection, identity)
            if row is None:
                return Lessons([], 0.0, 0.0, "") if revision else None
            if row["revision"] == revision:
                return None
            rows = self._weights(connection, row)
            return Lessons(
                rows, row["trust"], row["largest_reward"], row["revision"], self._rules(row)
            )

    def _save(self, identity: tuple[str, ...], news: Lessons, games: int, moves: int) -> str:
        """Write the weights that changed. Returns a revision that `_load` takes as up to date
        only if nobody else wrote in between."""
        revision = secrets.token_hex(8)
        with transaction(self.path, write=True) as connection:
            before = self._row(connection, identity)
            number = self._id(connection, identity[0])
            learned = news.trust, news.largest_reward, news.rules
            connection.execute(
                """UPDATE profiles SET feature_set = ?, learner = ?,
                    trust = ?, largest_reward = ?, rules = CASE rules WHEN '' THEN ? ELSE rules END,
                    games = games + ?, moves = moves + ?, revision = ?, updated = ?
                WHERE id = ?""",
                (*identity[1:], *learned, games, moves, revision, _now(), number),
            )
            connection.executemany(
                "INSERT OR REPLACE INTO weights VALUES (?, ?, ?, ?)",
                [(number, *row) for row in news.rows],
            )
            if _count_weights(connection, number) > MAX_WEIGHTS:
                connection.execute(
                    """DELETE FROM weights WHERE profile = :id AND key IN (
                        SELECT key FROM weights WHERE profile = :id
                        ORDER BY abs(value) + abs(habit) DESC LIMIT -1 OFFSET :kept)""",
                    {"id": number, "kept": MAX_WEIGHTS * 3 // 4},
                )
        return revision if (before["revision"] if before else "") == news.revision else "stale"

    def _load_skill(self, game: str) -> tuple[float, int] | None:
        """The skill that dynamic difficulty has reached, and over how many games."""
        with transaction(self.path, write=True) as connection:
            row = self._row(connection, (game, "", ""))
        if row is None or row["skill"] is None:
            return None
        skill, games = row["skill"], row["skill_games"]
        if not (_within(skill, 0, 1) and type(games) is int and games >= 0):
            raise self._damage()
        return skill, games

    def _save_skill(self, game: str, skill: float) -> None:
        """After a game. It counts among ``games`` here unless a learner counts those."""
        with transaction(self.path, write=True) as connection:
            self._row(connection, (game, "", ""))
            connection.execute(
                """UPDATE profiles SET games = games + (learner = ''), skill = ?,
                    skill_games = skill_games + 1, updated = ?
                WHERE id = ?""",
                (skill, _now(), self._id(connection, game)),
            )

    def _id(self, connection: sqlite3.Connection, game: str) -> int:
        """The id of the profile's row, which is added if there is none.

        ON CONFLICT and RETURNING would do this in one statement, but need SQLite 3.35.
        """
        connection.execute(
            """INSERT OR IGNORE INTO profiles
            VALUES (NULL, ?, ?, '', '', 0, 0, 0.0, 0.0, '', '', NULL, 0, '')""",
            (self.name, game),
        )
        query = "SELECT id FROM profiles WHERE name = ?"
        return int(connection.execute(query, (self.name,)).fetchone()[0])

    def _rules(self, row: Any) -> str:
        rules = dict(row).get("rules", "")  # A store of version 1 that was only read has none.
        try:
            return "" if rules == "" else difference(rules, rules) or str(rules)
        except InvalidValueError:
            raise self._damage() from None

    def _damage(self) -> ProfileError:
        return ProfileError(f"the profile {quote(self.name)} is damaged; delete it to start anew")

    def _row(self, connection: sqlite3.Connection, identity: tuple[str, ...]) -> Any:
        """The profile's row, or None if there is none yet and there is room for it."""
        row = connection.execute("SELECT * FROM profiles WHERE name = ?", (self.name,)).fetchone()
        if row is None:
            if connection.execute("SELECT count(*) FROM profiles").fetchone()[0] >= MAX_PROFILES:
                raise ProfileError(
                    f"the store has its limit of {MAX_PROFILES} profiles; delete one"
                )
            return None
        for field, wanted in zip(_IDENTITY, identity, strict=True):
            # An agent that keeps only a skill has no features and no learner.
            if row[field] != wanted and (field == "game" or (row["learner"] and identity[-1])):
                raise ProfileError(
                    f"the profile {quote(self.name)} was learned with {field} {quote(row[field])}, "
                    f"not {quote(wanted)}; choose another name, or delete it"
                )
        return row

    def _weights(self, connection: sqlite3.Connection, row: Any) -> Rows:
        query = "SELECT key, value, habit FROM weights WHERE profile = ? ORDER BY key LIMIT ?"
        rows = [tuple(each) for each in connection.execute(query, (row["id"], CAPACITY + 1))]
        sound = (
            len(rows) <= CAPACITY
            and _within(row["trust"], 0, 1)
            and _within(row["largest_reward"], 0, 1e308)
            and all(
                type(key) is int and _within(value, -LIMIT, LIMIT) and _within(habit, -LIMIT, LIMIT)
                for key, value, habit in rows
            )
        )
        if not sound:
            raise self._damage()
        return rows


class ProfileStore:
    """A file of profiles. It is created when an agent first uses one."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        with transaction(self.path, write=False):
            pass  # Refuses a file that is something else.

    def profile(self, name: str) -> Profile:
        """The profile of that name, which need not exist yet."""
        return Profile(self.path, name)

    def names(self) -> list[str]:
        """The names of all stored profiles, in order."""
        with transaction(self.path, write=False) as connection:
            return _names(connection)

    def inspect(self, name: str) -> dict[str, Any]:
        """What a profile is for and how much it holds, as plain data."""
        with transaction(self.path, write=False) as connection:
            row = _find(connection, name)
            return _summary(row) | {"weights": _count_weights(connection, row["id"])}

    def export(self, name: str) -> dict[str, Any]:
        """All of a profile, as plain data that is ready for JSON."""
        with transaction(self.path, write=False) as connection:
            row = _find(connection, name)
            rows = self.profile(name)._weights(connection, row)
        weights = []
        for key, value, habit in rows:
            feature, place = split_key(key)
            # As text, since JSON readers round numbers of more than 53 bits.
            weights.append(
                {"place": place, "feature": str(feature), "value": value, "habit": habit}
            )
        return {
            "format": "tacticai-profile",
            "version": VERSION,
            **_summary(row),
            "largest_reward": row["largest_reward"],
            "skill_games": row["skill_games"],
            "rules": self.profile(name)._rules(row),
            "weights": weights,
        }

    def delete(self, name: str) -> None:
        """Remove a profile for good."""
        with transaction(self.path, write=self.path.exists()) as connection:
            connection.execute(
                "DELETE FROM profiles WHERE id = ?", (_find(connection, name)["id"],)
            )


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _names(connection: sqlite3.Connection) -> list[str]:
    return [str(row[0]) for row in connection.execute("SELECT name FROM profiles ORDER BY name")]


def _find(connection: sqlite3.Connection, name: str) -> Any:
    row = connection.execute("SELECT * FROM profiles WHERE name = ?", (_name(name),)).fetchone()
    if row is None:
        raise ProfileError(unknown_name("profile", name, _names(connection)))
    return row


def _summary(row: Any) -> dict[str, Any]:
    return {field: row[field] for field in _SUMMARY}


def _count_weights(connection: sqlite3.Connection, number: int) -> int:
    query = "SELECT count(*) FROM weights WHERE profile = ?"
    return int(connection.execute(query, (number,)).fetchone()[0])


def _within(number: object, low: float, high: float) -> bool:
    return isinstance(number, float) and low <= number <= high
