"""Results as JSON and CSV files."""

import csv
import functools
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
from tacticai.errors import InvalidValueError
from tacticai.storage import checked, whole
from tacticai.values import as_int, as_map, as_text

FORMAT = storage.Format("results", 2)
SUFFIXES = (".json", ".csv")

_COLUMNS = "game run round seat agent result score return moves cut_off forfeit"


def write_results(results: Results, path: storage.FilePath, *, overwrite: bool = False) -> None:
    """Write a ``.json`` file with everything, or a ``.csv`` file with a row a seat and game."""
    storage.check_writable(path, overwrite, SUFFIXES)
    if Path(path).suffix.lower() == ".json":
        data = as_json(results).encode()
    else:
        data = _as_csv(results).encode("utf-8-sig")  # Spreadsheets know UTF-8 by its mark.
    storage.write_file(path, data, overwrite=overwrite)


def read_results(path: storage.FilePath) -> Results:
    """The results in a JSON file from `write_results`."""
    data = FORMAT.read(path)
    with storage.reading(path):
        as_map(data, "the file", ["settings", "games", "warnings"])
        settings = _decode_settings(data["settings"])
        players = settings["players"]
        if data["version"] == 1:
            settings["agents"] = [upgrade_agent(agent, players) for agent in settings["agents"]]
        games = checked(data["games"], [functools.partial(_decode_game, settings)], "games")
        lineups = math.comb(len(settings["agents"]), players)
        expected = lineups * settings["runs"] * settings["rounds"]
        distinct = {(game.run, game.round, frozenset(game.seats)) for game in games}
        if not len(games) == len(distinct) == expected:
            raise InvalidValueError(f"its settings call for {expected:,} games, each listed once")
        warnings = checked(data["warnings"], [as_text], "warnings")
    return Results(settings=settings, games=games, warnings=warnings)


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


def _decode_settings(data: Any) -> dict[str, Any]:
    named = {"name": as_text}
    agents = checked(data, {"game": named, "agents": [named], "seed": object}, "settings")["agents"]
    as_int(len(agents), "the number of agents", 1, MAX_AGENTS)
    if len({agent["name"] for agent in agents}) < len(agents):
        raise InvalidValueError("two agents have the same name")
    count = whole(1, MAX_GAMES)
    sizes = {"players": whole(1, len(agents)), "runs": count, "rounds": count}
    return {**data, **checked(data, sizes, "settings")}


def _decode_game(settings: dict[str, Any], data: object, field: str) -> GameRecord:
    players, agent = settings["players"], whole(0, len(settings["agents"]) - 1)
    place = {"run": whole(0, settings["runs"] - 1), "round": whole(0, settings["rounds"] - 1)}
    game = checked(data, place | {"seats": [agent]}, field)
    if not len(game["seats"]) == len(set(game["seats"])) == players:
        raise InvalidValueError(f"{field}.seats must hold {players} different agents")
    return GameRecord(**game, outcome=decode_outcome(data, field, players))
