"""The export plugin, with stand-ins for the templates and the server."""

import json
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from tests.engines.godot import runtimes

pytestmark = [pytest.mark.engines, pytest.mark.usefixtures("needs_godot")]

PROJECT = """config_version=5
[editor_plugins]
enabled=PackedStringArray("res://addons/tacticai/plugin.cfg")
[rendering]
textures/vram_compression/import_etc2_astc=true
"""
PRESET = """[preset.{at}]
name="{platform}"
platform="{platform}"
export_filter="all_resources"
include_filter=""
exclude_filter=""
[preset.{at}.options]
custom_template/release={template}
application/bundle_identifier="com.example.game"
codesign/codesign=0
"""
BUILD = {"tacticai": "new", "_internal/lib.so.1": "new", "_internal/.libs/hidden": "new"}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def read(folder):
    files = (it for it in folder.rglob("*") if it.is_file() and it.name != ".gdignore")
    return {it.relative_to(folder).as_posix(): it.read_text() for it in files}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "project"
    shutil.copytree(runtimes.PROJECT / "addons", folder / "addons")
    templates = {"Linux": Path(sys.executable).resolve(), "macOS": folder.parent / "macos.zip"}
    with zipfile.ZipFile(templates["macOS"], "w") as archive:
        archive.writestr("macos_template.app/Contents/MacOS/godot_macos_release.universal", "#!x")
    presets = "".join(
        PRESET.format(at=at, platform=platform, template=json.dumps(str(template)))
        for at, (platform, template) in enumerate(templates.items())
    )
    write(folder, {"project.godot": PROJECT, "export_presets.cfg": presets})
    for system in ("linux", "macos"):
        write(folder / "tacticai-server" / system, BUILD | {".gdignore": ""})
    return folder


def export(project, preset, game):
    command = [
        runtimes.program(),
        "--headless",
        "--path",
        project,
        "--export-release",
        preset,
        game,
    ]
    said = runtimes.start(command, project.parent, 300, env={"HOME": str(project.parent)}).output
    assert "SCRIPT ERROR" not in said, said


def test_an_export_replaces_the_server_of_an_earlier_one(project, tmp_path):
    server = tmp_path / "tacticai-server/linux"
    write(server, {"tacticai": "old", "_internal/.stale": "old"})
    write(tmp_path / "elsewhere", {"kept": "kept"})
    (server / "link").symlink_to(tmp_path / "elsewhere")
    export(project, "Linux", tmp_path / "game.x86_64")
    assert read(server) == BUILD
    assert not (server / "link").exists()
    assert read(tmp_path / "elsewhere") == {"kept": "kept"}


def test_an_export_into_the_project_leaves_its_build_whole(project):
    export(project, "Linux", "game.x86_64")
    assert (project / "game.pck").exists()
    assert read(project / "tacticai-server/linux") == BUILD


def test_an_app_has_the_server_among_its_resources_and_not_as_a_bundle(project, tmp_path):
    export(project, "macOS", tmp_path / "game.app")
    assert read(tmp_path / "game.app/Contents/Resources/tacticai-server/macos") == BUILD
    assert not (tmp_path / "game.app/Contents/PlugIns").exists()
