"""Results as JSON and CSV files."""

import csv
import io
import itertools
import json
import math
from pathlib import Path
from typing import Any

import attrs

from tacticai import storage
from tacticai.arena.match import decode_outcome, encode_outcome
from tacticai.arena.migrations import upgrade_agent
from tacticai.arena.plan import MAX_AGENTS, MAX_GAMES
from tacticai.arena.results import GameRecord, Results
from tacticai.arena.text import printable
from tacticai.errors import InvalidFileError, InvalidValueError
from tacticai.textfile import read_text
from tacticai.values import as_int, as_list, as_map, as_text

FORMAT = storage.Format("results", 2)

_COLUMNS = "game run round seat agent result score return moves cut_off forfeit"


def write_results(results: Results, path: storage.FilePath, *, overwrite: bool = False) -> None:
    """Write a ``.json`` file with everything, or a ``.csv`` file with a row a seat and game."""
    check_results_path(path, overwrite)
    if Path(path).suffix.lower() == ".json":
        data = as_json(results).encode()
    else:
        data = _as_csv(results).encode("utf-8-sig")  # Spreadsheets know UTF-8 by its mark.
    storage.write_file(path, data, overwrite=overwrite)


def check_results_path(path: storage.FilePath, overwrite: bool) -> None:
    """Refuse a path that `write_results` would refuse."""
    if Path(path).suffix.lower() not in (".json", ".csv"):
        raise InvalidFileError(
            f"cannot write results to {path}: the name must end in .json or .csv"
        )
    storage.check_writable(path, overwrite)


def read_results(path: storage.FilePath) -> Results:
    """The results in a JSON file from `write_results`."""
    with storage.reading(path):
        data = storage.parse_json(read_text(path, storage.MAX_FILE_BYTES))
        FORMAT.check(data, path)
        as_map(data, "the file", ["settings", "games", "warnings"])
        settings = _decode_settings(data["settings"])
        if data["version"] == 1:
            players = settings["players"]
            settings["agents"] = [upgrade_agent(agent, players) for agent in settings["agents"]]
        games = tuple(_decode_game(game, settings) for game in as_list(data["games"], "games"))
        lineups = math.comb(len(settings["agents"]), settings["players"])
        expected = lineups * settings["runs"] * settings["rounds"]
        distinct = {(game.run, game.round, frozenset(game.seats)) for game in games}
        if not len(games) == len(distinct) == expected:
            raise InvalidValueError(f"its settings call for {expected:,} games, each listed once")
        warnings = [as_text(text, "a warning") for text in as_list(data["warnings"], "warnings")]
    return Results(settings=settings, games=games, warnings=tuple(warnings))


def as_json(results: Results) -> str:
    """The settings and statistics, indented, and then the games one to a line."""
    ratings = results.elo()
    summary = FORMAT.stamp() | {
        "settings": results.settings,
        "standings": [
            {"agent": name, **attrs.asdict(results.standing(name)), "elo": ratings[name]}
            for name in results.agents
        ],
        "comparisons": [
            {"agent": one, "other": other, **attrs.asdict(results.compare(one, other))}
            for one, other in itertools.combinations(results.agents, 2)
        ],
        "warnings": results.warnings,
    }
    head = json.dumps(summary, indent=2, allow_nan=False).removesuffix("\n}")
    games = ",\n".join(f"    {json.dumps(_encode_game(game))}" for game in results.games)
    return f'{head},\n  "games": [\n{games}\n  ]\n}}\n'


def _as_csv(results: Results) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS.split())
    names = [_inert(name) for name in results.agents]
    for number, game in enumerate(results.games):
        outcome, fault = game.outcome, game.outcome.forfeit
        for seat, agent in enumerate(game.seats):
            place = [number, game.run, game.round, seat, names[agent]]
            result = [outcome.result(seat), outcome.score(seat), outcome.returns[seat]]
            reason = _inert(fault.reason) if fault and fault.player == seat else ""
            writer.writerow([*place, *result, outcome.moves, int(outcome.cut_off), reason])
    return text.getvalue()


def _inert(text: str) -> str:
    """A cell that no spreadsheet takes for a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _encode_game(game: GameRecord) -> dict[str, Any]:
    place = {"run": game.run, "round": game.round, "seats": game.seats}
    return place | encode_outcome(game.outcome)


def _decode_settings(data: object) -> dict[str, Any]:
    settings = as_map(data, "settings", ["game", "agents", "players", "runs", "rounds", "seed"])
    as_text(as_map(settings["game"], "game", ["name"])["name"], "the game's name")
    agents = [as_map(item, "an agent", ["name"]) for item in as_list(settings["agents"], "agents")]
    as_int(len(agents), "the number of agents", 1, MAX_AGENTS)
    if len({as_text(agent["name"], "an agent's name") for agent in agents}) < len(agents):
        raise InvalidValueError("two agents have the same name")
    limits = {"players": len(agents), "runs": MAX_GAMES, "rounds": MAX_GAMES}
    return settings | {key: as_int(settings[key], key, 1, most) for key, most in limits.items()}


def _decode_game(data: object, settings: dict[str, Any]) -> GameRecord:
    game = as_map(data, "a game", ["run", "round", "seats"])
    last = len(settings["agents"]) - 1
    seats = tuple(as_int(seat, "a seat", 0, last) for seat in as_list(game["seats"], "seats"))
    if not len(seats) == len(set(seats)) == settings["players"]:
        raise InvalidValueError(f"seats must hold {settings['players']} different agents")
    return GameRecord(
        as_int(game["run"], "run", 0, settings["runs"] - 1),
        as_int(game["round"], "round", 0, settings["rounds"] - 1),
        seats,
        decode_outcome(game, len(seats)),
    )
