"""Tiled's maps: encodings, meanings, objects, hexagons and limits."""

import base64
import gzip
import json
import struct
import tracemalloc
import zlib
from pathlib import Path

import pytest

from tacticai import InvalidFileError
from tacticai.grid.formats.tiled_files import zstd

TILES = [1, 2, 0, 0xA0000002, 0x10000003, 1]
ROWS = (".#.", "#+.")
PACK = {"": bytes, "zlib": zlib.compress, "gzip": gzip.compress, "zstd": zstd.compress}
RAW = struct.pack("<6I", *TILES)


def tmx(body, header='width="3" height="2" tilewidth="16" tileheight="16"'):
    return f'<map {header}><tileset firstgid="1" source="terrain.tsx"/>{body}</map>'


def layer(data="1,2,0,2,3,1", how='encoding="csv"', name="Main", inside=""):
    return f'<layer name="{name}" width="3" height="2">{inside}<data {how}>{data}</data></layer>'


def packed(kind, raw=RAW):
    return base64.b64encode(PACK[kind](raw)).decode()


def objects(*each):
    return f'<objectgroup name="Things">{"".join(each)}</objectgroup>'


@pytest.mark.parametrize("kind", PACK)
def test_compressed_layers_with_flipped_tiles(read, kind):
    how = f'encoding="base64" compression="{kind}"'
    assert read("a.tmx", tmx(layer(f"\n  {packed(kind)}\n", how))).rows == ROWS
    tiles = [
        {"id": 1, "class": "wall"},
        {"id": 2, "properties": [{"name": "Symbol", "value": "+"}]},
    ]
    Path("set.tsj").write_text(json.dumps({"name": "set", "tiles": tiles}))
    size = {"width": 3, "height": 2, "tilewidth": 8, "tileheight": 8}
    data = {"type": "tilelayer", "encoding": "base64", "compression": kind, "data": packed(kind)}
    whole = size | {"layers": [size | data], "tilesets": [{"firstgid": 1, "source": "set.tsj"}]}
    assert read("a.tmj", json.dumps(whole), legend={"set:0": "."}).rows == ROWS


def test_a_map_of_an_early_tiled(read):
    tags = "".join(f'<tile gid="{it}"/>' if it else "<tile/>" for it in TILES)
    assert read("a.tmx", '<!DOCTYPE map SYSTEM "map.dtd">' + tmx(layer(tags, ""))).rows == ROWS


def test_a_symbol_comes_before_a_class_and_a_class_before_a_number(read):
    legend = {3: "x", 2: "y", 5: "~", "terrain:6": "6"}
    assert read("a.tmx", tmx(layer("3,2,5,7,0,0")), legend=legend).rows == ("+#~", "6..")
    assert read("a.tmx", legend=legend | {"wall": "W"}).rows[0] == "+W~"
    message = r"tile 5 \('terrain:4', of class 'water'\), tile 7 \('terrain:6'\)\. Give a legend"
    with pytest.raises(InvalidFileError, match=message):
        read("a.tmx")


def test_decoration_does_not_cover_what_has_a_meaning(read):
    marked = '<properties><property name="symbol" value="="/></properties>'
    body = layer("8,0,0,0,0,0", name="Solid") + layer("0,8,0,0,0,0", inside=marked)
    body += layer("7,7,7,0,0,0", name="Flowers")
    assert read("a.tmx", tmx(body), legend={"solid": "#", "*": ","}).rows == ("#=,", "...")
    assert read("a.tmx", legend={"solid": "#", "flowers": ""}).rows == ("#=.", "...")
    assert read("a.tmx", layers=["main"]).rows == (".=.", "...")


def test_an_infinite_map_is_cut_to_its_tiles(read):
    chunk = '<chunk x="{}" y="-2" width="2" height="2">{}</chunk>'.format
    body = layer(chunk(-2, "0,0,0,2") + chunk(0, "0,0,1,3")) + layer("", name="Unused")
    found = read("a.tmx", tmx(body + objects('<object type="E" x="3" y="-3"/>')))
    assert (found.terrain, found.rows) == (("#.+",), ("#E+",))


@pytest.mark.parametrize(
    ("shape", "rows"),
    [
        ('x="16" y="0" width="32" height="16">', (".EE", "...")),
        ('x="32" y="0" width="32" height="16" rotation="90">', (".E.", ".E.")),
        ('x="17" y="17" width="3" height="3">', ("...", ".E.")),
        ('x="0" y="0"><polygon points="0,0 48,0 0,30"/>', ("EE.", "E..")),
        ('x="0" y="-8" width="48" height="34"><ellipse/>', ("EEE", ".E.")),
        ('x="5" y="5" width="43" height="27"><capsule/>', (".EE", "EEE")),
        ('gid="1073741832" x="32" y="32" width="16" height="32">', ("...", "..E")),
    ],
)
def test_the_cells_of_an_object(read, shape, rows):
    assert read("a.tmx", tmx(objects(f'<object class="exit" {shape}</object>'))).rows == rows


def test_an_object_inherits_from_its_template_and_its_tile(read):
    own = '<properties><property name="team" value="blue"/></properties>'
    body = objects(f'<object template="guard.tx" x="16" y="32">{own}</object>')
    (unit,) = read("a.tmx", tmx(body)).objects
    assert (unit.kind, unit.name, unit.cell) == ("rifleman", "guard", (1, 1))
    assert unit.properties == {"team": "blue"}


@pytest.mark.parametrize(
    ("template", "instance", "rows"),
    [
        ('width="32" height="16" rotation="90">', ">", ("E..", "E..")),
        ('width="32" height="16" rotation="90">', 'rotation="0">', (".EE", "...")),
        ('width="32" height="16">', 'width="16" height="32">', (".E.", ".E.")),
        ('><polygon points="0,0 9,0 0,9"/>', '><polygon points="0,0 40,0 0,40"/>', (".EE", ".E.")),
        ('width="32" height="16"><text>Out</text>', ">", ("...", "...")),
    ],
)
def test_an_object_overrides_its_template(read, template, instance, rows):
    Path("way.tx").write_text(f'<template><object type="exit" {template}</object></template>')
    body = objects(f'<object template="way.tx" x="16" y="0" {instance}</object>')
    assert read("a.tmx", tmx(body)).rows == rows


def test_an_objects_name_means_something_only_in_the_legend(read):
    body = layer() + objects(
        '<object name="Wall" width="48" height="32"/><object name="1" x="99"/>'
    )
    assert read("a.tmx", tmx(body)).rows == ROWS
    assert read("a.tmx", legend={"wall": "#"}).rows == ("###", "###")


def test_classes_and_lists_are_the_same_in_both_formats(read):
    members = """<properties><property name="health" type="int" value="7"/>
        <property name="marks" type="list"><item type="bool" value="false"/></property>
        </properties>"""
    own = f"""<properties><property name="stats" type="class">{members}</property>
        <property name="route" type="list"><item value="a"/><item type="class">{members}</item>
        </property><property name="unset" type="class"/></properties>"""
    (in_xml,) = read("a.tmx", tmx(objects(f"<object>{own}</object>"))).objects
    members = {"health": 7, "marks": [{"type": "bool", "value": False}]}
    route = [{"type": "string", "value": "a"}, {"type": "class", "value": members}]
    own = [("stats", "class", members), ("route", "list", route), ("unset", "class", {})]
    own = [{"name": name, "type": kind, "value": value} for name, kind, value in own]
    group = {"type": "objectgroup", "objects": [{"properties": own}]}
    whole = {"width": 1, "height": 1, "tilewidth": 8, "layers": [group]}
    (in_json,) = read("a.tmj", json.dumps(whole)).objects
    stats = {"health": 7, "marks": [False]}
    wanted = {"stats": stats, "route": ["a", stats], "unset": {}}
    assert in_xml.properties == in_json.properties == wanted


ISOMETRIC = 'orientation="isometric" width="3" height="2" tilewidth="64" tileheight="32"'


def test_objects_move_against_the_tiles_only_by_an_offset_that_those_lack(read):
    unit, group = objects('<object x="24" y="8"/>'), '<group offsetx="32" offsety="16">{}</group>'
    for body, cell in [
        (group.format(layer() + unit), (1, 0)),
        (layer() + group.format(layer() + unit), (1, 0)),
        (layer() + group.format(unit), (3, 1)),
        (group.format(layer()) + unit, (-1, -1)),
    ]:
        assert read("a.tmx", tmx(body)).objects[0].cell == cell
    assert read("a.tmx", tmx(layer() + group.format(unit), ISOMETRIC)).objects[0].cell == (1, 0)


def test_an_isometric_map_measures_both_axes_in_tile_heights_and_turns_on_the_screen(read):
    body = objects('<object type="A" x="80" y="10"/><object type="B" gid="8" x="64" y="64"/>')
    assert read("a.tmx", tmx(body, ISOMETRIC)).rows == ("..A", ".B.")
    body = objects('<object x="16" y="16" rotation="90"><polygon points="64,-64"/></object>')
    assert read("a.tmx", tmx(body, ISOMETRIC)).objects[0].cell == (4, 4)


@pytest.mark.parametrize(("row", "up"), [("top", 80), ("", 32), ("bottom", -16)])
@pytest.mark.parametrize(("column", "right"), [("left", -32), ("", 0), ("right", 32)])
def test_a_picture_stands_on_its_diamond_however_it_is_aligned(read, row, up, column, right):
    """It is 64 by 96, and its point is so far up and right of the middle of the cell (1, 1)."""
    Path("terrain.tsx").write_text(f'<tileset objectalignment="{row + column or "center"}"/>')
    x, y = 48 - up + right / 2, 48 - up - right / 2
    body = objects(f'<object gid="1" x="{x}" y="{y}" width="64" height="96"/>')
    assert read("a.tmx", tmx(body, ISOMETRIC)).objects[0].cell == (1, 1)


@pytest.mark.parametrize(("version", "step"), [("1.10.0", 27), ("1.10.1", 28), ("1.11.2", 28)])
def test_hexagons_of_an_odd_size_lie_where_their_tiled_drew_them(read, version, step):
    header = f'tiledversion="{version}" orientation="hexagonal" width="3" height="41" '
    header += 'tilewidth="32" tileheight="37" hexsidelength="19"'
    body = objects(f'<object x="48" y="{40 * step + 18}"/>')
    assert read("a.tmx", tmx(body, header)).objects[0].cell == (1, 40)


@pytest.mark.parametrize(
    ("axis", "index", "stagger", "point", "beside"),
    [
        ("y", "odd", "odd-r", 'x="76" y="40"', {(2, 0)}),
        ("y", "even", "even-r", 'x="36" y="40"', {(0, 0)}),
        ("x", "odd", "odd-q", 'x="40" y="76"', set()),
        ("x", "even", "even-q", 'x="40" y="36"', {(0, 0), (2, 0)}),
    ],
)
def test_hexagons_keep_their_coordinates(read, axis, index, stagger, point, beside):
    header = 'orientation="hexagonal" width="3" height="2" tilewidth="32" tileheight="32" '
    header += f'hexsidelength="16" staggeraxis="{axis}" staggerindex="{index}"'
    found = read("a.tmx", tmx(objects(f"<object {point}/>"), header))
    assert (found.stagger, found.objects[0].cell) == (stagger, (1, 1))
    assert {(0, 0), (2, 0)} & set(found.grid().neighbours((1, 1))) == beside


DEEP = '<property name="a" type="list">' + '<item type="list">' * 999 + "</item>" * 999
HUGE = '<layer width="1024" height="1024"><data/></layer>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tmx(""), "has no layer"),
        (tmx(layer())[:-9], "not valid XML"),
        (tmx(layer("1,2")), "'Main' has fewer tiles than its 3 by 2"),
        (tmx(layer("AAAA", 'encoding="base64" compression="zlib"')), "not valid zlib data"),
        (tmx(layer("AAAA", 'encoding="base64" compression="lz4"')), "unknown compression 'lz4'"),
        (tmx(layer()).replace("terrain.tsx", "gone.tsx"), "its tileset 'gone.tsx' is missing"),
        (tmx(layer(), 'orientation="staggered"'), "choose orthogonal, isometric or hexagonal"),
        (tmx(layer(), 'width="90000" height="2"'), "90000 by 2 cells; the limit is 1024"),
        (tmx(objects('<object type="A" x="99" y="0"/>')), r"off the map, at the cell \(6, 0\)"),
        ('<!DOCTYPE m [<!ENTITY a "aa">]>' + tmx(layer()), "declares XML entities"),
        (tmx("<group>" * 2000 + "</group>" * 2000), "nested more than 32 deep"),
        (tmx(layer(inside=f"<properties>{DEEP}</property></properties>")), "more than 32 deep"),
        (tmx(HUGE * 3), "more than 2,097,152 cells"),
        (tmx(objects("<object/>" * 20_001)), "more than 20,000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_map_is_explained(read, text, message):
    with pytest.raises(InvalidFileError, match=f"a.tmx.*{message}"):
        read("a.tmx", text)


def test_entities_are_refused_in_a_tileset_too(read):
    Path("terrain.tsx").write_text('<!DOCTYPE t [<!ENTITY a "aa">]><tileset/>', "utf-16")
    with pytest.raises(InvalidFileError, match=r"its tileset 'terrain\.tsx' declares XML entities"):
        read("yard.tmx")


@pytest.mark.parametrize("kind", ["zlib", "gzip", "zstd"])
def test_a_layer_is_inflated_no_further_than_its_size(read, kind):
    text = tmx(layer(packed(kind, bytes(32 << 20)), f'encoding="base64" compression="{kind}"'))
    tracemalloc.start()
    try:
        with pytest.raises(InvalidFileError, match="has more tiles than its 3 by 2"):
            read("a.tmx", text)
        assert tracemalloc.get_traced_memory()[1] < 20 << 20
    finally:
        tracemalloc.stop()
