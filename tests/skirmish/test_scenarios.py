import json
import re
import tomllib
import unicodedata
from pathlib import Path

import pytest

import tacticai
from tacticai.arena import read_replay
from tacticai.cli import main
from tacticai_skirmish.files import load_scenario
from tacticai_skirmish.scenario import Rules, Scenario, Team, UnitType

TEXT = (Path(__file__).parent / "samples/scenario-v1.toml").read_text("utf-8")
SCOUT = UnitType("éclaireur", 5, 3, 2, 6, 2, 80, 4, 1)
EXPECTED = Scenario(
    rows=("..+...E", ".#.ZZ=.", "......."),
    teams=(
        Team("Élite", "exit", 2, ((SCOUT, (0, 0)), (SCOUT, (0, 2)))),
        Team("guards", "hold", 4, ((SCOUT, (6, 2)),)),
    ),
    rules=Rules(20, 40, 10, 5, 4, 2, 2),
    rounds=6,
    fog=True,
    first=0,
)


def load(tmp_path, content, name="mine.toml"):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return load_scenario(tmp_path / name)[0]


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "  \r\n"),
        TEXT.replace("ZZ", "zz").replace("health", "Health").replace('"hold"', '"HOLD"'),
        TEXT.replace('type = "éclaireur"', unicodedata.normalize("NFD", 'type = "Éclaireur"')),
        TEXT.replace("health = 5", "health = 5.0").replace("[6, 2]", "[6.0, 2.0]"),
        json.dumps(tomllib.loads(TEXT)),
        re.sub(r"\b(\d+|true)\b", r'"\1"', TEXT),
        "// A comment.\n"
        + json.dumps(tomllib.loads(TEXT), indent=1).replace("]", ', /* "], */ ] // "it\n'),
    ],
    ids=[
        "format 1",
        "BOM",
        "UTF-16",
        "CRLF",
        "case",
        "accents",
        "floats",
        "JSON",
        "quoted",
        "JSONC",
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    assert load(tmp_path, content) == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"éclaireur", at = [6',
            '"eclaireur", at = [6',
            r"units\[0\].type .* did you mean 'éclaireur'",
        ),
        ("accuracy", "acuracy", "types.éclaireur has the unknown key 'acuracy'; did you mean"),
        ("[6, 2]", "[1, 1]", r"teams\[1\].units\[0\].at \[1, 1\] is inside a wall; choose a floor"),
        ("[6, 2]", "[0, 0]", "taken by another unit"),
        (
            "..+...E\n.#.ZZ=.",
            "..+..#E\n.#.ZZ=#",
            r"teams\[0\].objective is unreachable.*open a way",
        ),
        ("ZZ", "..", "mark cells of the map with Z"),
        (".#.ZZ=.", ".#.ZZ=", "map line 2 has 6 cells; give it 7"),
        (".#.ZZ=.", ".#.ZZ=?", "map line 2 has '\\?'"),
        (".......", "." * 129, "129 by 3; cut it down to 128 by 128"),
        ("movement = 2", "movement = 6", "movement times action_points is past 15"),
        ("health = 5", "health = 5.5", "health must be a whole number from 1 to 100"),
        ("health = 5", 'health = "1,5"', "health must be a whole number from 1 to 100, not '1,5'"),
        ("version = 1", "version = 2", "upgrade tacticai"),
        ("rounds = 6", "rounds = ", "not valid TOML.*line 2"),
        ('types."éclaireur"', "types.éclaireur", "accents or spaces in quotes"),
        ("rounds = 6", "rounds = " + "[" * 5000, "nested too deeply"),
        ('"guards"', '"gu\\u001bards"', "printable"),
    ],
    ids=lambda text: text[:20],
)
def test_an_error_names_the_file_the_place_and_the_mend(tmp_path, old, new, message):
    assert old in TEXT
    with pytest.raises(tacticai.InvalidFileError, match=message) as caught:
        load(tmp_path, TEXT.replace(old, new))
    assert "mine.toml" in str(caught.value)


def test_too_many_units():
    data = tomllib.loads(TEXT)
    data["teams"][1]["units"] *= 65
    with pytest.raises(tacticai.InvalidOptionError, match="from 1 to 64, not 65"):
        tacticai.load_game("skirmish", scenario=data)


def test_a_misspelt_name():
    with pytest.raises(tacticai.InvalidOptionError, match="did you mean 'crossroads'"):
        tacticai.load_game("skirmish", scenario="crossroad")


def test_the_manuals_scenario_loads(tmp_path):
    page = (Path(__file__).parents[2] / "docs/included.md").read_text("utf-8")
    assert len(load(tmp_path, re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[0]).teams) == 2


def play(*words):
    with pytest.raises(SystemExit) as stop:
        main(["play", "skirmish", "--iterations", "20", "--seed", "1", *map(str, words)])
    assert not stop.value.code


def test_a_replay_needs_no_scenario_file(tmp_path, capsys):
    path, replay = tmp_path / "mine.toml", tmp_path / "game.jsonl"
    path.write_text(TEXT, "utf-8")
    play("--scenario", path, "--agents", "hierarchical", "scripted", "--record", replay)
    assert "Game over" in capsys.readouterr().out
    path.unlink()
    options = json.loads(replay.read_text().splitlines()[0])["game"]["options"]
    assert tacticai.load_game("skirmish", **options).scenario == EXPECTED
    assert read_replay(replay).moves


def test_a_person_sees_only_their_view(capsys, monkeypatch):
    monkeypatch.setattr("sys.stdin.readline", lambda _: "q\n", raising=False)
    play("--scenario", "ambush", "--agents", "human", "scripted")
    assert "5 rifleman unseen" in capsys.readouterr().out
