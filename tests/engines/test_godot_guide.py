"""The guide, followed as a newcomer would, and the addon as a package."""

import os
import re
import runpy
import sys
import zipfile
from pathlib import Path

import pytest

from tests.engines.godot import runtimes

pytestmark = pytest.mark.engines

ADDON = runtimes.PROJECT / "addons/tacticai"
EXAMPLES = ("duel", "match", "battle_rules", "battle", "fog", "learning", "readme")
SCENE = """[gd_scene format=3]
[ext_resource type="Script" path="res://match.gd" id="1"]
[node name="Match" type="Node"]
script = ExtResource("1")
"""


@pytest.fixture(scope="module")
def examples():
    pages = (runtimes.ROOT / "docs/godot.md", ADDON / "README.md")
    text = "".join(page.read_text("utf-8") for page in pages)
    return dict(zip(EXAMPLES, re.findall(r"```gdscript\n(.*?)```", text, re.DOTALL), strict=True))


@pytest.fixture
def archive(tmp_path):
    runpy.run_path(runtimes.PROJECT / "archive.py")["pack"](tmp_path / "addon.zip")
    with zipfile.ZipFile(tmp_path / "addon.zip") as opened:
        yield opened


@pytest.fixture(scope="module")
def snippets(examples, godot_servers, tmp_path_factory):
    extra = {f"guide/{name}.gd": text for name, text in examples.items()}
    scripts = [it.relative_to(runtimes.PROJECT).as_posix() for it in ADDON.glob("*.gd")]
    cases = ["loading.all_scripts", *runtimes.cases_of("guide")]
    settings = {**godot_servers, "scripts": [*extra, *scripts]}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        return runtimes.run(tmp_path_factory.mktemp("godot"), cases, settings, extra=extra)


def test_the_archive_is_the_addon_under_one_folder(archive):
    first, *others = archive.namelist()
    assert first == "tacticai/"
    files = {Path(it).relative_to("tacticai/addons/tacticai") for it in others if it[-1] != "/"}
    assert files == {it.relative_to(ADDON) for it in ADDON.iterdir()}
    assert (ADDON / "LICENSE").read_text() == (runtimes.ROOT / "LICENSE").read_text()


def test_each_script_has_its_own_uid():
    uids = {it.with_suffix(""): it.read_text() for it in runtimes.PROJECT.rglob("*.uid")}
    assert set(uids) == set(runtimes.PROJECT.rglob("*.gd"))
    assert all(re.fullmatch(r"uid://[a-z0-9]+\n", it) for it in uids.values())
    assert len(set(uids.values())) == len(uids)


@pytest.mark.usefixtures("needs_godot")
def test_the_first_opponent_in_a_new_project_with_no_python(examples, archive, tmp_path):
    archive.extractall(tmp_path)
    project = tmp_path / "tacticai"
    files = {f"{name}.gd": examples[name] for name in ("duel", "match")}
    for name, text in {**files, "match.tscn": SCENE, "project.godot": "config_version=5\n"}.items():
        (project / name).write_text(text, "utf-8")
    godot = [runtimes.program(), "--headless", "--path", project]

    imported = runtimes.start([*godot, "--import"], tmp_path, 200).output
    played = runtimes.start(
        [*godot, "match.tscn"], tmp_path, 200, env={"HOME": str(tmp_path), "PATH": str(tmp_path)}
    )

    output = imported + played.output
    assert not re.search("ERROR|WARNING", output), output
    assert re.search(r"Player 0: (aim|shoot)\n.*Returns: \[-?1, -?1\]", played.output, re.DOTALL)


def test_every_script_compiles(snippets):
    assert snippets.saw("loading.all_scripts") == []


def test_two_states_that_look_the_same_give_one_decision(snippets):
    first, second, first_served, second_served = snippets.saw("guide.fog")
    assert first == second != []
    assert first_served == second_served != []


def test_the_pawns_of_a_scene_hunt_down_their_foe(snippets):
    *own, foe = snippets.saw("guide.scene")
    assert own == [3, 3]
    assert foe <= 0


def test_what_a_server_has_learned_is_played_with_and_without_one(snippets):
    assert snippets.saw("guide.learning") in ("step", "wait")
    assert "the plugin is not enabled" in snippets.log("guide.learning")


def test_the_readme(snippets):
    assert snippets.saw("guide.readme") in ("aim", "shoot")
