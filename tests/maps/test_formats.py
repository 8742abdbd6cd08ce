"""Sheets, LDtk, MovingAI, other formats, and the maps of scenarios."""

import contextlib
import gzip
import io
import json
import re
import tomllib
import zipfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tacticai import InvalidFileError, InvalidOptionError
from tacticai_skirmish.files import load_scenario

MANUAL = (Path(__file__).parents[2] / "docs/maps.md").read_text("utf-8")
SCENARIO = re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[0]
YARD = (".#ZZ.", ".#ZZ+", ".....")
SHEET = ",#,Z,Z,\n,#,Z,Z,+\n,,,,\n"


@pytest.mark.parametrize("name", ["yard.csv", "yard.tmx", "yard.tmj", "yard.ldtk"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_format_draws_the_same_yard(read, name, encoding):
    text = Path(name).read_text().replace("\n", "\r\n")
    assert read(name, text.encode(encoding)).rows == read("no suffix", text).rows == YARD


@pytest.mark.parametrize(
    "text",
    [
        *(SHEET.replace(",", separator) for separator in (";", "\t", "|", ", ", " ; ")),
        "sep=:\n" + SHEET.replace(",", ":"),
        '"","#","Z","Z",""\n"","#","Z","Z","+"\n"","","","",""',
        ",#,Z,Z\n\n,#,Z,Z,'+\n,\n\n",
        "floor,Wall,zone,Z,\n.,WALLS,Z,Z,half_cover\n-1,,,,\n",
        ".,#,Z,Z,.,\n.,#,Z,Z,+,\n.,.,.,.,.",
        ".,#,Z,Z,.,\n.,#,Z,Z,+,\n.,.,.,.,.,\n,,,,,\n",
        ". # Z Z .\n. # Z Z +\n. . . . .\n",
        "\n".join(YARD),
    ],
)
def test_a_sheet_however_it_was_saved(read, text):
    assert read("sheet.csv", text).rows == YARD


def test_numbers_need_a_legend_and_digits_among_characters_do_not(read):
    with pytest.raises(InvalidFileError, match=r"'0' in row 1, column 1, '1' in row 1, column 2"):
        read("sheet.csv", "0,1.0,17\n-1,-2147483647,2")
    assert read("sheet.csv", legend={1: "wall", "17": "=", "*": "."}).rows == (".#=", ".#.")
    assert read("sheet.csv", "0E+00,1.700e+01", legend={0: ".", 17: "="}).rows == (".=",)
    assert read("sheet.csv", "1,#,2").rows == ("1#2",)
    assert read("sheet.csv", "archer,#", names={"archer": "a"}).rows == ("a#",)


@pytest.mark.parametrize(
    "rows", [["#,,.#", "#.,,#"], ["\t.H", "\tA."], ["<..>", "{..}"], ["<a>.", "./>."], ["|..|"]]
)
def test_plain_text_is_not_taken_for_another_format(read, rows):
    assert list(read("map.txt", "\n".join(rows)).rows) == rows


def test_stray_characters_are_no_cells(read):
    assert read("map.txt", "\ufeff\ufeff.#\r\r\n#.\r\r\n\x1a").rows == (".#", "#.")


def test_the_format_can_be_stated_and_a_legend_applies_to_text(read):
    assert read("map.txt", "#,#\n.,x", format="text", legend={"x": "wall"}).rows == ("#,#", ".,#")


def test_movingai(read):
    assert read("yard.map").rows == (".#...", ".#..#", "#....")
    assert read("yard.map", legend={"T": "+"}).rows[1] == ".+..#"
    large = read(
        "large.map", "type octile\nheight 512\nwidth 512\nmap\n" + ("." * 512 + "\n") * 512
    )
    with pytest.raises(ValueError, match="1 to 256 rows and columns, not 512 by 512"):
        large.grid()


def test_ldtk_levels_and_entities(read, caplog):
    units = [(it.cell, it.properties) for it in read("yard.ldtk").objects if not it.symbol]
    assert units == [((4, 2), {"Team": "Red"}), ((0, 0), {"Team": "Blue"})]
    assert "['Yard', 'Cellar']" in caplog.text
    cellar = ("=....", ".....", "....#")
    assert read("yard.ldtk", level="cellar", legend={"Terrain:3": "="}).rows == cellar

    project = json.loads(Path("yard.ldtk").read_text())
    Path("split").mkdir()
    Path("split/Cellar.ldtkl").write_text(json.dumps(project["levels"][1]))
    stub = {"identifier": "Cellar", "layerInstances": None, "externalRelPath": "split/Cellar.ldtkl"}
    project |= {"levels": [], "worlds": [{"levels": [stub]}]}
    assert read("split.ldtk", json.dumps(project), legend={3: "="}).rows == cellar
    assert read("split/Cellar.ldtkl", legend={3: "="}).rows == cellar


def test_an_exact_name_wins_over_a_like_one(read):
    project = json.loads(Path("yard.ldtk").read_text())
    project["levels"][0]["identifier"], project["levels"][1]["identifier"] = "L_1_1", "L_11"
    assert read("a.ldtk", json.dumps(project), level="L_11", legend={3: "="}).rows[0] == "=...."
    assert read("a.ldtk", level="L_1_1").rows == read("a.ldtk", level="0").rows == YARD
    with pytest.raises(InvalidFileError, match=r"any of \['L_1_1', 'L_11'\]; spell it exactly"):
        read("a.ldtk", level="l11")
    text = Path("yard.tmx").read_text().replace('"Ground"', '"walls"')
    assert read("a.tmx", text, layers=["walls"]).rows == (".....",) * 3


def archive(name):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as file:
        file.writestr(name, "")
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (archive("xl/workbook.xml"), "an Excel workbook; save the sheet as CSV"),
        (archive("yard.tmx"), "an archive; unpack it"),
        (gzip.compress(b"..", mtime=0), "an archive"),
        (b"\xff\xd8\xff\xe0", "an image"),
        (b"\x01\x02\0\0\0\0", "a binary file"),
        ('[gd_scene format=3]\n[node name="Map"]', "a Godot scene"),
        ("%YAML 1.1\n%TAG !u! tag:unity3d.com,2011:", "a Unity asset"),
        ('<?xml version="1.0"?><tileset name="a"/>', "a Tiled tileset; give the .tmx"),
        ("<!DOCTYPE html><html><meta charset=utf-8>", "a web page"),
        ('{"ogmoVersion": "3", "layers": []}', "an Ogmo Editor level"),
        ("<a><b/></a>", "XML, but not a Tiled map"),
        ("<my-map>\n..#\n</my-map>\n", "XML, but not a Tiled map"),
        ("<level_1 />", "XML, but not a Tiled map"),
        ('<map width="3"><row>..#</row></map>', "XML, but not a Tiled map"),
        ("<g:map xmlns:g='g'><g:row/></g:map>", "XML, but not a Tiled map"),
        ("." * 1025, "1025 by 1 cells; the limit is 1024"),
        (".\n" * 1025, "1 by 1025 cells; the limit is 1024"),
        ('{"rows": []}', "JSON, but not a map"),
        ("[[0, 1], [1, 0]]", "a JSON list"),
        ("version 1\n0\tarena.map\t49", "a MovingAI list of problems"),
        (SCENARIO, "a scenario; give it with --scenario"),
        ("type octile\nheight 2\nwidth 2\nmap\n..\n", "1 rows, and its header says 2"),
        ("type octile\nheight 99999\nwidth 2\nmap\n", "2 by 99999 cells; the limit is 1024"),
        ("#," * 2000 + "#", "the limit is 1024"),
        ('{"a":' * 100_000, "nested too deeply"),
        ('{"defs": {}, "levels": [{}]}', "is damaged: a part of it lacks 'externalRelPath'"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_another_file_is_named_for_what_it_is(read, content, message):
    with pytest.raises(InvalidFileError, match=message):
        read("level.map", content)


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("yard.ldtk", {"level": "Attic"}, "no level 'Attic'; it has"),
        ("yard.tmx", {"layers": ["Roof"]}, "no layer 'Roof'; it has"),
        ("yard.tmx", {"level": 0}, "only an LDtk project"),
        ("yard.csv", {"legend": {"1": "lava"}}, "must be one character or one of floor"),
    ],
)
def test_a_bad_setting(read, name, given, message):
    with pytest.raises((InvalidFileError, InvalidOptionError), match=message):
        read(name, **given)


@settings(max_examples=300, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from(["yard.tmx", "yard.tmj", "yard.ldtk", "yard.map", "terrain.tsx", "guard.tx"]),
    st.integers(0, 10_000),
    st.sampled_from(["", "0", "-3", "1e308", "99999999999999999999", "null", "[]", "NaN", '"x"']),
)
def test_a_damaged_file_is_read_or_refused(read, name, place, value):
    text = Path(name).read_text()
    words = list(re.finditer(r"\d+|\w+", text))
    word = words[place % len(words)]
    Path(name).write_text(text[: word.start()] + value + text[word.end() :])
    try:
        with contextlib.suppress(InvalidFileError):
            rows = read(name if name.startswith("yard") else "yard.tmx").rows
            assert len(set(map(len, rows))) == 1 or name == "yard.map"
    finally:
        Path(name).write_text(text)


def test_the_manuals_example(read, capsys):
    scope = {}
    exec(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)[0], scope)
    assert capsys.readouterr().out.strip() in MANUAL
    assert scope["riflemen"] == [(4, 2), (0, 0)]


@pytest.mark.parametrize("name", ["yard.tmx", "yard.tmj", "yard.ldtk"])
def test_a_scenario_takes_its_map_and_units_from_a_file_and_then_needs_none(read, name):
    Path("deeper").mkdir()
    Path("deeper/mine.toml").write_text(SCENARIO.replace("yard.tmx", f"../{name}"))
    scenario, portable = load_scenario("deeper/mine.toml")
    assert scenario.rows == YARD
    assert [(team, cell) for team, _, cell in scenario.roster] == [(0, (0, 0)), (1, (4, 2))]
    Path(name).unlink()
    assert load_scenario(json.loads(json.dumps(portable)))[0] == scenario


def test_stray_characters_do_not_spoil_a_scenario(read):
    Path("clean.toml").write_text(SCENARIO)
    text = "\ufeff\ufeff" + SCENARIO.replace("= ", "=\xa0").replace("\n", "\r\r\n") + "\x1a"
    Path("pasted.toml").write_bytes(text.encode())
    assert load_scenario("pasted.toml") == load_scenario("clean.toml")


@pytest.mark.parametrize("value", ["yard.tmx", {"file": "yard.tmx"}, {"FILE": b"yard.tmx"}])
def test_data_that_may_be_from_the_wire_names_no_file(read, value):
    with pytest.raises(InvalidOptionError, match="may not name a file"):
        load_scenario(tomllib.loads(SCENARIO) | {"map": value})
    assert load_scenario(tomllib.loads(SCENARIO) | {"map": Path("yard.tmx")})[0].rows == YARD


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"blue"', '"green"', r"'Rifleman' at \[0, 0\] needs a property 'team'"),
        ("types.rifleman", "types.sniper", "its class must be one of"),
        ("yard.tmx", "gone.tmx", "mine.toml: cannot read gone.tmx"),
    ],
)
def test_a_scenario_and_its_map_disagree(read, old, new, message):
    Path("mine.toml").write_text(SCENARIO.replace(old, new))
    with pytest.raises(InvalidFileError, match=message):
        load_scenario("mine.toml")
