"""What Unity asks of the package's files, and the sample against its Python copy."""

import json
import os
import re
from importlib import metadata
from types import SimpleNamespace

import msgpack
import pytest

from benchmarks._csharp_game import Ambush
from tests.engines.csharp.harness import PACKAGE, ROOT

pytestmark = pytest.mark.engines


def test_each_asset_has_a_meta_file_with_its_own_guid():
    # A package from a git URL is read-only, and Unity ignores whatever has no .meta file there.
    paths = {it for it in PACKAGE.rglob("*") if "Samples~" not in it.parts}
    metas = {it for it in paths if it.suffix == ".meta"}
    assert {it.with_suffix("") for it in metas} == paths - metas
    guids = {re.search(r"^guid: ([0-9a-f]{32})$", it.read_text(), re.M)[1] for it in metas}
    assert len(guids) == len(metas)


def test_the_manifest_and_the_assembly_definitions():
    manifest = json.loads((PACKAGE / "package.json").read_text())
    assert manifest["version"] == metadata.version("tacticai")
    assert {PACKAGE / it["path"] for it in manifest["samples"]} == set(PACKAGE.glob("Samples~/*"))
    core, unity = (json.loads(it.read_text()) for it in sorted(PACKAGE.glob("Runtime/*/*.asmdef")))
    assert core["noEngineReferences"]
    assert unity["references"] == [core["name"]]


def test_the_core_makes_no_code_at_run_time_and_needs_no_unity(csharp):
    assembly = (csharp.folder / "TacticAI.dll").read_bytes()
    assert b"set_NoDelay" in assembly  # The names of all that it calls are in there, like this.
    for name in (b".Emit", b"MakeGeneric", b"Activator", b"Microsoft.CSharp", b"UnityEngine"):
        assert name not in assembly


def test_dice(csharp):
    csharp.run("WireCases.DiceAreFairAndHashResults")


def test_the_python_copy_has_the_rules_of_the_sample(csharp):
    game, hits = Ambush(), 0
    for line in csharp.run("WireCases.TraceAmbush"):
        state, legal, action, odds, after, over, values = msgpack.unpackb(bytes.fromhex(line))
        state, after = game.decode_state(state), game.decode_state(after)
        assert game.legal_actions(state) == [game.decode_action(it) for it in legal]
        hit = after.health(after.player) < state.health(after.player)
        chance, margin = (odds, -1e-9) if hit else (1 - odds, 1e-9)
        same, other = (
            game.apply(state, action, SimpleNamespace(random=lambda draw=draw: draw))
            for draw in (chance + margin, chance - margin)
        )
        assert same == after
        assert (other != after) == action[3]
        assert after.is_terminal == over
        assert list((game.returns if over else game.heuristic)(after)) == values
        hits += hit
    assert hits > 20


def test_the_samples_script(csharp):
    csharp.run("SampleCases.TheScriptBeatsChance")


def test_the_sample_can_be_played_without_a_server(csharp):
    csharp.run("SampleCases.PlaysWithoutAServer")


def test_the_guide_needs_no_server(csharp):
    assert re.fullmatch(r"Player [01] wins", *csharp.run("SampleCases.RunsTheGuide"))


def test_a_build_fails_only_if_it_alone_lacks_a_server(csharp, tmp_path):
    def build(target):
        game = (tmp_path / "Game.exe", tmp_path / "assets", "LinuxEditor")
        return "".join(csharp.run("ShippingCases.Build", tmp_path, target, *game))

    assert build("StandaloneWindows64") == ""
    (tmp_path / "tacticai-server/linux").mkdir(parents=True)
    assert "tacticai ship --output tacticai-server/windows" in build("StandaloneWindows64")
    assert build("Android") == ""
    assert b"AlwaysLinkAssemblyAttribute" in (csharp.folder / "Game.dll").read_bytes()


@pytest.mark.parametrize(
    ("game", "assets", "editor", "keeps_links", "signs"),
    [
        ("My Game.app", "Contents/Resources/Data/StreamingAssets", "OSXEditor", True, True),
        ("Xcode project", "Game/Resources/Data/StreamingAssets", "OSXEditor", True, False),
        ("My Game.app", "Contents/Resources/Data/StreamingAssets", "LinuxEditor", False, False),
    ],
)
def test_a_macos_build_keeps_its_links_and_its_signature(
    csharp, tmp_path, monkeypatch, game, assets, editor, keeps_links, signs
):
    source, game, signed = tmp_path / "tacticai-server/macos", tmp_path / game, tmp_path / "signed"
    server = game / assets / "tacticai-server"
    (source / "Versions/A").mkdir(parents=True)
    (source / "tacticai").write_text("program")
    (source / "Versions/Current").symlink_to("A")
    (game / ("Contents/MacOS" if game.suffix else "Game.xcodeproj")).mkdir(parents=True)
    (tmp_path / "codesign").write_text(
        f"#!/bin/sh\nfor app; do :; done\nfind \"$app\" -type l > '{signed}'\n"
    )
    (tmp_path / "codesign").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    said = csharp.run("ShippingCases.Build", tmp_path, "StandaloneOSX", game, server.parent, editor)
    assert (server / "tacticai").read_text() == "program"
    assert (server / "Versions/Current").is_symlink() == keeps_links
    assert ("build on a Mac" in "".join(said)) != keeps_links
    assert (signed.exists() and "Versions/Current" in signed.read_text()) == signs


def test_the_package_has_the_projects_licence():
    assert (PACKAGE / "LICENSE.md").read_text() == (ROOT / "LICENSE").read_text()
