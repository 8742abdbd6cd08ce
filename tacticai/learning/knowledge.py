"""What was learned of a game, and its file."""

import base64
import binascii
import json
import os
import random
import zlib
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from tacticai import storage
from tacticai.errors import (
    InvalidFileError,
    InvalidOptionError,
    InvalidValueError,
    MissingCapabilityError,
)
from tacticai.learning import rows
from tacticai.learning.features import MAX_NAMES, Features
from tacticai.learning.hints import Hints
from tacticai.learning.layout import Layout, decode_layout
from tacticai.learning.policy import first_policy
from tacticai.learning.portable import policy_data
from tacticai.learning.records import is_stated
from tacticai.learning.report import Report, decode_report
from tacticai.learning.rows import Weights
from tacticai.learning.shapes import shape_changes
from tacticai.learning.survey import with_own_owners
from tacticai.learning.traits import Traits, decode_traits
from tacticai.learning.version1 import OldFeatures, OldHints
from tacticai.rules.fingerprint import difference, misfit, warn_no_fingerprint
from tacticai.rules.methods import methods_of
from tacticai.textfile import read_text
from tacticai.values import as_float, as_int, as_list, as_map, as_text, quote

FORMAT = storage.Format("knowledge", 2)
"""The version also fixes what each weight means: a change to the features needs a new one."""

MAX_BYTES = 8 * 2**20
MAX_WEIGHT = 1e4

RULES_VERSION = "With a rules_version in the game, what you learn next outlasts small edits"

_FIELDS = ("names", "layout", "gain", "value", "policy", "report", "checksum")
_FIELDS_SINCE_2 = ("rules", "traits", "kinds", "verbs")
_STORED = np.dtype("<f4")


def _weights(weights: Weights) -> Weights:
    """A copy that is fit for compiled code."""
    if np.shape(weights) != (rows.SLOTS,) or not (np.abs(weights) <= MAX_WEIGHT).all():
        raise InvalidValueError(f"weights must be {rows.SLOTS} numbers within ±{MAX_WEIGHT:g}")
    return np.array(weights, np.float32)


@attrs.frozen(eq=False, repr=False)
class Knowledge:
    """A value and a policy for one game, as `tacticai.learn` fits them.

    Give it, or the path of its file, to a search agent as ``knowledge=``. It never changes, so
    any number of agents and threads may share one.
    """

    _names: tuple[str, ...]
    _layout: Layout
    _gain: float
    _value: Weights = attrs.field(converter=_weights)
    _policy: Weights = attrs.field(converter=_weights)
    report: Report = attrs.field(factory=Report)
    """How the learning went: its curve, and the closing match."""
    _traits: Traits | None = None
    """None in a file of version 1, which lacks the rest too."""
    _rules: str = ""
    _kinds: tuple[str, ...] = ()
    _verbs: tuple[str, ...] = ()

    @property
    def game(self) -> str:
        """The name of the game that it was learned on."""
        return self._names[0]

    def __repr__(self) -> str:
        code = zlib.crc32(self._value.tobytes() + self._policy.tobytes())
        return f"<Knowledge {code:08x} of {self.game}>"

    def describe(self) -> str:
        """What was understood of the game's states and actions, as a line for each part."""
        return self._layout.describe(self._traits.describe() if self._traits else ())

    def hints(self, game: Any, first_state: object = None) -> Hints:
        """``heuristic``, ``action_priors`` and ``playout_action`` for a game, for one thread.

        Raises `InvalidOptionError` unless the game is the one that was learned, on any map and
        with any squads. ``first_state`` stands in for its initial state.
        """
        state = game.initial_state(random.Random(0)) if first_state is None else first_state
        if reason := self._misfit(game, state):
            raise InvalidOptionError(
                f"this knowledge was learned on {quote(self.game)}, but {reason}", "knowledge"
            )
        layout = with_own_owners(game, self._layout) if first_state is None else self._layout
        if self._traits is None:
            warn_no_fingerprint(f"the knowledge of {quote(self.game)}")
            return OldHints(OldFeatures(game, layout, self._gain), self._value, self._policy)
        features = Features(game, layout, self._traits, self._gain)
        return Hints(features, *self._kept_weights(), self.report.kept)

    def _reporting(self, **changes: Any) -> "Knowledge":
        return attrs.evolve(self, report=attrs.evolve(self.report, **changes))

    def _kept_weights(self) -> tuple[Weights, Weights]:
        kept = self.report.kept
        value = self._value if "value" in kept else np.zeros_like(self._value)
        return value, self._policy if "policy" in kept else first_policy()

    def _misfit(self, game: Any, state: object) -> str | None:
        names, changes = names_of(game), shape_changes(self._layout, state)
        if not set(names) & set(self._names):
            cure = f"; if it is the same game, give it name = {quote(self.game)}"
            return f"the game is {quote(names[0])}{'' if changes else cure}"
        if game.num_players != self._layout.players:
            return f"for {self._layout.players} players, not {game.num_players}"
        if changes:
            return f"the state's shape has changed ({quote(', '.join(changes))}); learn again"
        if self._gain and not methods_of(game).heuristic:
            return "with a heuristic, which the game no longer has; learn again"
        if self._traits and self._traits.stated and not is_stated(game):
            return "with roster and intent, which the game no longer has; learn again"
        if self._rules and (reason := misfit(self._rules, game)):
            return f"under other rules: {reason}. Learn again. {RULES_VERSION}"
        return None

    def save(self, path: storage.FilePath, *, overwrite: bool = False) -> None:
        """Write the file, all or none. It replaces another only with ``overwrite``."""
        storage.write_file(path, self.to_bytes(), overwrite=overwrite)

    def save_policy(self, path: storage.FilePath, *, overwrite: bool = False) -> None:
        """Write the policy as the JSON that the opponents in Godot and Unity play."""
        data = storage.json_line(self.policy_data()).encode()
        storage.write_file(path, data, overwrite=overwrite)

    def policy_data(self) -> dict[str, Any]:
        """What that file holds. Raises `MissingCapabilityError` unless the game had a roster."""
        if not (self._traits and self._traits.stated):
            raise MissingCapabilityError(
                "an engine can only play a policy that was learned with roster and intent; "
                "give the game both, and learn again"
            )
        weights, distance = self._kept_weights()[1], self._layout.metric
        return policy_data(weights, distance, self._traits, self._kinds, self._verbs)

    def to_bytes(self) -> bytes:
        """The content of the file."""
        record: dict[str, Any] = FORMAT.stamp() | {
            "names": self._names,
            "layout": attrs.asdict(self._layout),
            "gain": self._gain,
            "report": attrs.asdict(self.report),
            "value": _packed(self._value),
            "policy": _packed(self._policy),
        }
        if self._traits is None:
            record["version"] = 1
            del record["report"]["kept"], record["report"]["dropped"]
        else:
            record |= {"rules": self._rules, "traits": attrs.asdict(self._traits)}
            record |= {"kinds": self._kinds, "verbs": self._verbs}
        return storage.json_line(record | {"checksum": _checksum(record)}).encode()

    @classmethod
    def load(cls, path: storage.FilePath) -> "Knowledge":
        """Read a file. Raises `InvalidFileError` if it is missing, damaged or too new."""
        return cls._parse(read_text(path, MAX_BYTES), path)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Knowledge":
        """Like `load`, for the content of a file."""
        if len(data) > MAX_BYTES:
            raise InvalidFileError(f"knowledge takes at most {MAX_BYTES:,} bytes")
        return cls._parse(data, "the data")

    @classmethod
    def _parse(cls, text: str | bytes, path: storage.FilePath) -> "Knowledge":
        try:
            record = storage.parse_json(text)
        except InvalidValueError:
            raise InvalidFileError(
                f"{path} is not a tacticai knowledge file, or it is damaged"
            ) from None
        FORMAT.check(record, path)
        with storage.reading(path):
            is_old = record["version"] == 1
            record = as_map(record, "the file", _FIELDS + (() if is_old else _FIELDS_SINCE_2))
            if record.pop("checksum") != _checksum(record):
                raise InvalidValueError("its checksum does not match")
            layout = decode_layout(record["layout"])
            return cls(
                _texts(record, "names") or ("",),
                layout,
                as_float(record["gain"], "gain", 0, 1e18),
                _unpacked(record["value"], "value"),
                _unpacked(record["policy"], "policy"),
                decode_report(record["report"]),
                *(() if is_old else _later_fields(record, layout.players)),
            )


def _later_fields(record: Mapping[str, Any], players: int) -> tuple[Any, ...]:
    difference(record["rules"], record["rules"])  # It refuses what is no fingerprint.
    names = [_texts(record, field) for field in ("kinds", "verbs")]
    as_int(max(map(len, names)), "the number of kinds or verbs", 0, MAX_NAMES)
    return decode_traits(record["traits"], players), record["rules"], *names


def _texts(record: Mapping[str, Any], field: str) -> tuple[str, ...]:
    return tuple(as_text(it, field) for it in as_list(record[field], field))


def as_knowledge(value: object, field: str) -> Knowledge:
    """The knowledge itself, or what the file of that name holds."""
    if isinstance(value, Knowledge):
        return value
    if not isinstance(value, str | bytes | os.PathLike):
        raise InvalidOptionError(
            f"{field} must come from tacticai.learn, or be the path of its file, "
            f"not {quote(value)}",
            field,
        )
    return Knowledge.load(os.fsdecode(value))


def names_of(game: object) -> tuple[str, ...]:
    """A game's ``name``, or else its classes' names, so that a subclass is the same game."""
    name = getattr(game, "name", None)
    classes = [
        kind.__name__
        for kind in type(game).__mro__
        if kind.__module__.partition(".")[0] not in ("tacticai", "builtins", "abc", "typing")
    ]
    names = [name, *classes] if isinstance(name, str) else classes
    return tuple(dict.fromkeys(names)) or (type(game).__name__,)


def _checksum(record: Mapping[str, Any]) -> str:
    """Of the content and not of the text, so that a tool may indent the file."""
    return f"{zlib.crc32(json.dumps(record, sort_keys=True).encode()):08x}"


def _packed(weights: Weights) -> str:
    return base64.b64encode(zlib.compress(weights.astype(_STORED).tobytes())).decode()


def _unpacked(text: object, field: str) -> Weights:
    size = rows.SLOTS * _STORED.itemsize
    try:
        packed = base64.b64decode(as_text(text, field).encode(errors="replace"), validate=True)
        data = zlib.decompressobj().decompress(packed, size + 1)
    except (binascii.Error, zlib.error):
        data = b""
    if len(data) != size:
        raise InvalidValueError(f"{field} does not hold {rows.SLOTS} weights")
    return np.frombuffer(data, _STORED)
