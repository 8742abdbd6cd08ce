"""The folder that an arena fills with replays."""

import json
from pathlib import Path
from typing import Any

from tacticai import storage
from tacticai.arena.replay import read_replay
from tacticai.arena.worker import RunReport
from tacticai.errors import InvalidFileError


def prepare_folder(folder: Path, *, resuming: bool) -> None:
    """Create the folder. Only an arena that resumes may find replays in it."""
    if not resuming and any(folder.glob("agents-*_run-*_round-*.jsonl")):
        raise InvalidFileError(f"{folder} already holds an arena's replays; choose another folder")
    with storage.writing(folder):
        folder.mkdir(parents=True, exist_ok=True)


def store_replays(folder: Path, report: RunReport) -> None:
    """Write a file for each round of a run. Agents go by number, as names may not suit a path."""
    lineup = "-".join(map(str, report.run.lineup))
    for round, replay in enumerate(report.replays):
        path = folder / f"agents-{lineup}_run-{report.run.number:04}_round-{round:03}.jsonl"
        # An interrupted arena may have written this very game, but another's must not be lost.
        if path.exists() and not _is_same_game(path, json.loads(replay.partition("\n")[0])):
            raise InvalidFileError(f"{path} is the replay of another game; choose another folder")
        storage.write_file(path, replay.encode(), overwrite=True)


def _is_same_game(path: Path, header: dict[str, Any]) -> bool:
    stored = read_replay(path)
    game = {"name": stored.game, "options": stored.options}
    seats = zip(stored.agents, header["agents"], strict=False)
    return (game, stored.seed) == (header["game"], header["seed"]) and all(
        old | {"name": new["name"]} == new for old, new in seats
    )
