"""The opponent in Godot's web build, in Chromium."""

import functools
import http.server
import shutil
import threading

import pytest

from tests.engines.godot import runtimes
from tests.engines.test_godot_opponent import ROOT, TEXTS, expected_steps

pytestmark = pytest.mark.engines

TEMPLATE = runtimes.ROOT / ".venv/godot-web"
PAGE = """<!doctype html><canvas id="canvas"></canvas><script src="index.js"></script><script>
new Engine({executable: "index", mainPack: "game.zip", args: ["--headless"]}).startGame()
</script>"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    if not ((TEMPLATE / "index.wasm").exists() and shutil.which("chromium")):
        pytest.skip("needs chromium, and the web build of .ci/engines/web.sh")
    project, folder = tmp_path_factory.mktemp("project"), tmp_path_factory.mktemp("site")
    extra = {"vectors/root.json": TEXTS["root"]}
    runtimes.write_project(project, ["vectors.root", "web.whole_game"], {}, extra, 200)
    shutil.make_archive(str(folder / "game"), "zip", project)
    shutil.copytree(TEMPLATE, folder, dirs_exist_ok=True)
    (folder / "index.html").write_text(PAGE)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def godot(site):
    from playwright.sync_api import sync_playwright

    lines = []
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page()
        page.on("console", lambda message: lines.append(message.text))
        with page.expect_console_message(lambda it: it.text == "FINISHED", timeout=240_000):
            page.goto(site)
    return runtimes.Run("\n".join(lines))


def test_a_whole_game_is_played_with_no_thread_and_no_server(godot):
    seen = godot.saw("web.whole_game")
    assert (seen["system"], seen["threads"]) == ("Web", False)
    assert sum(seen["returns"]) == 0
    assert seen["iterations"].count(6) >= 8
    assert [it["message"] for it in seen["server"]] == ["a game cannot start a server on Web"]


def test_the_root_is_the_same_there(godot):
    seen = godot.saw("vectors.root")["races"]
    assert [it["steps"] for it in seen] == list(map(expected_steps, ROOT["races"]))
