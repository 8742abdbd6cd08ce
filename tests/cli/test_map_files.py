import codecs
import json
import re
import shlex
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from tacticai import InvalidFileError
from tacticai.arena import read_replay
from tacticai.cli.arguments import open_game
from tacticai.grid import HexGrid, SquareGrid
from tacticai.textfile import read_text
from tacticai_minixcom import MiniXCOM

ROOT = Path(__file__).parents[2]
MAP = "H.#.\n..#.\n...A\n"
PLAY = "play minixcom --agents random rb1 --seed 4 --map map.txt"

SAVED = {
    "CRLF": MAP.replace("\n", "\r\n").encode(),
    "CR": MAP.replace("\n", "\r").encode(),
    "no last line end": MAP.rstrip().encode(),
    "UTF-8 with a mark": MAP.encode("utf-8-sig"),
    "UTF-16": MAP.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16, big-endian": codecs.BOM_UTF16_BE + MAP.encode("utf-16-be"),
    "UTF-16 with no mark": MAP.encode("utf-16-le"),
    "UTF-16, big-endian, with no mark": MAP.encode("utf-16-be"),
    "UTF-32": MAP.encode("utf-32"),
    "lower case": MAP.lower().encode(),
    "trailing spaces": MAP.replace("\n", " \t\n").encode(),
    "blank lines": f"\n{MAP}\n".replace("\n", "\n\n").encode(),
    "tabs between cells": b"H\t\t#\t\n\t\t#\t\n\t\t\tA\n",
    "two marks": codecs.BOM_UTF8 + MAP.encode("utf-8-sig"),
    "DOS end of file": MAP.encode() + b"\x1a",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_map_reads_the_same_however_it_was_saved(cli, form):
    Path("map.txt").write_bytes(MAP.encode())
    expected = cli(PLAY)
    Path("map.txt").write_bytes(SAVED[form])
    assert cli(f"{PLAY} --record game.jsonl") == expected
    start = read_replay("game.jsonl").initial_state
    assert (start["humans"], start["aliens"]) == ([[0, 0]], [[3, 2]])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"H..\r\n\r\n.A\r\n", "map.txt: the map is ragged: line 3"),
        (b"H.x\n..A\n", "map.txt: map line 1 has 'X'"),
        (b"", "map.txt: the map is empty"),
        (b"H.\n" + b"..\n" * 40 + b".A\n", "past the limit of 32 by 32"),
        ("H.\n·A".encode("cp1252"), "map.txt, line 2: the byte 0xB7 is not UTF-8 text"),
        (MAP.encode("utf-16")[:-1], "map.txt, line 3: the byte 0x0A is not UTF-16-LE text"),
        (b"\x89PNG\r\n", "map.txt: this is an image; give the editor's own file"),
        (b"." * (2**20 + 1), "map.txt is larger than the limit of 1,048,576 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_map_is_explained(cli, data, message):
    Path("map.txt").write_bytes(data)
    status, _, err = cli(PLAY)
    assert status == 1
    assert message in err


def test_a_game_without_maps_says_so(cli):
    Path("map.txt").write_text(MAP)
    assert "option 'map'" in cli("play arena.entrants:Auction --map map.txt").err


def test_the_manuals_command_runs(cli):
    shutil.copytree(ROOT / "tests/maps/samples", ".", dirs_exist_ok=True)
    (line,) = re.findall(r"^tacticai (play .*)", (ROOT / "docs/maps.md").read_text("utf-8"), re.M)
    assert cli("", *shlex.split(line), "--record", "game.jsonl").status == 0
    assert read_replay("game.jsonl").initial_state["aliens"] == [[4, 2]]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--map yard.tmx --option map.legend=zone=.", "objects ['Rifleman', 'rifleman'] have no"),
        ("--map yard.ldtk --option map.level=1", "as --option 'map.legend=...'"),
        ("--map yard.tmx --option map.legend=3", "legend must be a map"),
        ("--map yard.tmx --option map.legend=water", "write map.legend as 3=#"),
        ("--map yard.tmx --option map.legnd=3=#", "did you mean 'map.legend'"),
        ("--option map.level=1", "needs --map FILE"),
    ],
)
def test_a_bad_setting_is_explained(cli, words, message):
    shutil.copytree(ROOT / "tests/maps/samples", ".", dirs_exist_ok=True)
    Path("terrain.tsx").write_text(Path("terrain.tsx").read_text().replace('"+"', '"#"'))
    assert message in cli(f"play minixcom {words}").err


class Hexes(MiniXCOM):
    def __init__(self, map, stagger="odd-r"):
        super().__init__(map=map)
        self.grid = HexGrid(map, stagger=stagger)


class OwnFormat(MiniXCOM):
    map_legend = None

    def __init__(self, map):
        super().__init__(map=json.loads("".join(map))["rows"])


class AnyRows(OwnFormat):
    def __init__(self, map):
        MiniXCOM.__init__(self)
        self.grid = SquareGrid(map)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("yard.csv", "0,1,0\n0,1,0\n", "Give a legend"),
        ("yard.tmx", '<map tilewidth="8"/>', "has no layer"),
        ("yard.tsx", '<tileset name="a"/>', "a Tiled tileset"),
        ("yard.json", '{"rows": [".#"]}', "JSON, but not a map"),
        ("yard.txt", "<yard>.#</yard>", "XML, but not a Tiled map"),
    ],
)
def test_a_refused_file_is_not_played_as_its_characters(monkeypatch, tmp_path, name, text, message):
    monkeypatch.setitem(sys.modules, "mine", SimpleNamespace(AnyRows=AnyRows))
    (tmp_path / name).write_text(text)
    with pytest.raises(InvalidFileError, match=message):
        open_game("mine:AnyRows", [], tmp_path / name, None)
    asked = open_game("mine:AnyRows", ["map.format=text"], tmp_path / name, None)[1]
    assert list(asked.grid.rows) == text.splitlines()


def test_hexagons_reach_only_a_game_that_has_them(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "mine", SimpleNamespace(Hexes=Hexes))
    layer = {"type": "tilelayer", "width": 2, "height": 1, "data": [1, 2]}
    header = {"orientation": "hexagonal", "staggeraxis": "x", "tilewidth": 8, "tileheight": 8}
    (tmp_path / "hex.tmj").write_text(json.dumps(header | layer | {"layers": [layer]}))
    given = ["map.legend=1=H,2=A"], tmp_path / "hex.tmj", None
    assert open_game("mine:Hexes", *given)[0].options == {"map": ["HA"], "stagger": "odd-q"}
    with pytest.raises(InvalidFileError, match="has hexagons"):
        open_game("minixcom", *given)


def test_a_game_may_parse_the_lines_itself(monkeypatch, tmp_path, caplog):
    monkeypatch.setitem(sys.modules, "mine", SimpleNamespace(OwnFormat=OwnFormat))
    (tmp_path / "own.json").write_text('{"rows":\n["H.A"]}\n')
    assert open_game("mine:OwnFormat", [], tmp_path / "own.json", None)[1].board.width == 3
    assert "got the file's lines as they are" in caplog.text


def test_text_is_read_up_to_the_limit_exactly(tmp_path):
    (tmp_path / "text").write_bytes("é\r\n".encode())
    assert read_text(tmp_path / "text", 4) == "é\n"
    with pytest.raises(InvalidFileError, match="limit of 3 bytes"):
        read_text(tmp_path / "text", 3)
