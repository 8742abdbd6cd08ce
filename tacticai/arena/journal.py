"""The resume file: JSON Lines with the plan, and then a line for each finished run."""

import contextlib
import functools
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import attrs

from tacticai import storage
from tacticai.arena.match import decode_outcome, encode_outcome
from tacticai.arena.migrations import upgrade_agent
from tacticai.arena.plan import SEATINGS, Plan, Run
from tacticai.arena.stopping import stoppable
from tacticai.arena.worker import RunReport
from tacticai.errors import InvalidFileError, InvalidValueError
from tacticai.rules import fingerprint
from tacticai.storage import checked, whole
from tacticai.values import as_choice, as_float, as_map, as_text, quote

FORMAT = storage.Format("resume", 2)
_UNSET = object()

QUIET_SECONDS = 30.0
"""After this long, a temporary file is announced, since a kill would leave no time for that."""


@contextlib.contextmanager
def keeping(
    path: storage.FilePath | None, say: Callable[[str], object], how: str
) -> Iterator[Path]:
    """The user's resume file, or a temporary one that stays only if there is work to save.

    ``how`` tells the user how to go on from the file ``{}``.
    """
    temporary = path is None
    if path is None:
        handle, path = tempfile.mkstemp(prefix="tacticai-arena-", suffix=".jsonl")
        os.close(handle)
    file, advice = Path(path), how.format(os.fspath(path))
    notice = threading.Timer(QUIET_SECONDS, say, [f"Finished games are kept: if stopped, {advice}"])
    notice.daemon = True
    with stoppable():
        try:
            if temporary:
                notice.start()
            yield file
        except BaseException as error:
            if temporary and not _holds_a_run(file):
                file.unlink(missing_ok=True)
            elif temporary or not isinstance(error, Exception):
                with contextlib.suppress(OSError):  # The terminal may be gone.
                    say(f"Stopped. The finished games are kept: to go on, {advice}")
            raise
        finally:
            notice.cancel()
    if temporary:
        file.unlink(missing_ok=True)


def _holds_a_run(path: Path) -> bool:
    return path.exists() and path.read_bytes().count(b"\n") > 1


class Journal:
    """The runs of one plan that a file holds, and the way to add more."""

    def __init__(self, path: storage.FilePath, plan: Plan, origins: dict[str, str]) -> None:
        """Read the file, if there is one. Nothing is written before `open`."""
        self._path, self._origins = Path(path), origins
        self.plan = plan
        """As given, but with the seating under which the file was begun."""
        self._records: list[Any] = []
        self.reports: dict[Run, RunReport] = {}
        storage.check_writable(path, overwrite=True)
        self.existed = self._path.exists() and self._path.stat().st_size > 0
        if self.existed:
            self._read()

    def open(self) -> None:
        """Create the file, or rid it of a last line that a crash left incomplete."""
        header = FORMAT.stamp() | {"settings": _settings(self.plan)} | self._origins
        text = "".join(map(storage.json_line, [header, *self._records]))
        storage.write_file(self._path.resolve(), text.encode(), overwrite=True)

    def add(self, report: RunReport) -> None:
        """Append a finished run."""
        record = {
            "run": report.run.number,
            "agents": report.run.lineup,
            "outcomes": [encode_outcome(outcome) for outcome in report.outcomes],
            "warnings": report.warnings,
        }
        extras = {"variant": report.run.variant, "paces": report.paces, "notes": report.notes}
        record |= {name: extra for name, extra in extras.items() if any(extra)}
        storage.append_file(self._path, storage.json_line(record).encode())

    def _read(self) -> None:
        (_, header), *records = FORMAT.read_lines(self._path)
        with storage.reading(self._path, 1):
            stored = self._upgraded(header)
            if as_choice(stored["seating"], "seating", SEATINGS) == "rotated":
                self.plan = attrs.evolve(self.plan, seating="rotated")
        if difference := next(_differences(stored, _settings(self.plan), ""), None):
            raise InvalidFileError(
                f"{self._path} belongs to another arena: {difference}; "
                "repeat its settings, or name a new file"
            )
        if records:  # With no run in it, the file may as well be begun again.
            self._check_origins(header)
        for line, record in records:
            with storage.reading(self._path, line):
                report = self._decode(record)
            self.reports.setdefault(report.run, report)
            self._records.append(record)

    def _check_origins(self, header: dict[str, Any]) -> None:
        if header["version"] == 1:
            fingerprint.warn_no_fingerprint(f"the resume file {self._path}")
            return
        with storage.reading(self._path, 1):
            reason = fingerprint.difference(header.get("rules"), self._origins["rules"])
        if not reason and header.get("code") != self._origins["code"]:
            reason = "the code of an agent or of the game's hints differs, or a file that it reads"
        if reason:
            raise InvalidFileError(
                f"the games in {self._path} were played before a change: {reason}; "
                "start again without that file"
            )

    def _upgraded(self, header: dict[str, Any]) -> dict[str, Any]:
        """The file's settings in today's terms."""
        wanted = _settings(self.plan)
        stored = as_map(header.get("settings"), "settings")
        if header["version"] == 1:
            stored["seating"] = "rotated" if self.plan.players > 2 else "shuffled"
        as_map(stored, "settings", wanted)
        agents = list(checked(stored["agents"], [as_map], "agents"))
        for at, (agent, given) in enumerate(zip(agents, wanted["agents"], strict=False)):
            agent["name"] = given["name"]  # It changes no result, and may spell out an old option.
            if header["version"] == 1 and agent != given:
                agents[at] = upgrade_agent(agent, self.plan.players, searches=True)
        return stored | {"agents": agents}

    def _decode(self, data: object) -> RunReport:
        players, rounds = self.plan.players, self.plan.rounds
        shape = {
            "run": whole(0),
            "agents": [whole(0, len(self.plan.agents) - 1)],
            "variant?": as_text,
            "outcomes": (functools.partial(decode_outcome, players=players),) * rounds,
            "warnings": [as_text],
            "paces?": ([as_float],) * rounds,
            "notes?": (object,) * rounds,
        }
        absent: dict[str, Any] = {"variant": "", "paces": ((),) * rounds, "notes": ((),) * rounds}
        fields = absent | checked(data, shape, "run")
        run = Run(fields.pop("run"), fields.pop("agents"), fields.pop("variant"))
        if len(run.lineup) != players or list(run.lineup) != sorted(set(run.lineup)):
            raise InvalidValueError(f"agents must be {players} rising numbers")
        if any(len(row) not in (0, players) for row in fields["paces"]):
            raise InvalidValueError(f"a game has {players} paces, or none")
        return RunReport(run, **fields)


def _settings(plan: Plan) -> dict[str, Any]:
    """No run depends on how many there are, so an arena may be resumed with more, or fewer."""
    return {key: value for key, value in plan.describe().items() if key != "runs"}


def _differences(stored: Any, wanted: Any, place: str) -> Iterator[str]:
    """Says where two settings differ."""
    if isinstance(stored, dict) and isinstance(wanted, dict):
        for key in wanted | stored:
            old, new = stored.get(key, _UNSET), wanted.get(key, _UNSET)
            yield from _differences(old, new, f"{place}.{key}".lstrip("."))
    elif isinstance(stored, list) and isinstance(wanted, list):
        if len(stored) != len(wanted):
            yield f"{place} has {len(stored)} entries there and {len(wanted)} here"
        for index, (old, new) in enumerate(zip(stored, wanted, strict=False)):
            yield from _differences(old, new, f"{place}[{index}]")
    elif stored != wanted:
        old, new = ("not set" if it is _UNSET else quote(it) for it in (stored, wanted))
        yield f"{place} is {old} there and {new} here"
