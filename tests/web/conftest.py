import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import threading

import pytest

import tacticai
from tacticai.arena.match import play_game
from tacticai.web.server import serving
from tacticai.web.table import Abandoned, Person, Table


class Obedient(tacticai.PolicyAgent):
    """Plays the actions that it was given, and after those the first that is legal."""

    actions = ()

    def choose(self, state, actions):
        return self.actions.pop(0) if self.actions else actions[0]


@pytest.fixture
def sit(page):
    """Opens a game in the page, with a person in seat 0. It gives the person's moves."""
    with contextlib.ExitStack() as stack:

        def start(game, replies=(), opponent=None):
            seats, played, stop = range(game.num_players), [], threading.Event()
            table = Table(game, "a game", ["human", *["script"] * seats[-1]], [0])
            agents = [opponent or Obedient(game) for _ in seats]
            agents[1].actions = list(replies)
            agents[0] = Person(game, table=table, seed=1)
            table.seat(agents)
            choose = agents[0].choose
            agents[0].choose = lambda *asked: played.append(choose(*asked)) or played[-1]

            def referee():
                budgets = [tacticai.Budget(iterations=30) for _ in seats]
                while not stop.is_set():
                    with contextlib.suppress(Abandoned):
                        play_game(game, agents, budgets, seed=1, spectators=[table])
                        table.wait_for_another_round()

            def leave():
                page.goto("about:blank")
                stop.set()
                while thread.is_alive():
                    table.again()
                    thread.join(0.05)

            address, thread = (
                stack.enter_context(serving(table, 0)),
                threading.Thread(target=referee),
            )
            thread.start()
            stack.callback(leave)
            page.goto(address)
            page.wait_for_selector("#orders:not([hidden])")
            return played

        yield start


@pytest.fixture
def table(tmp_path):
    """Starts ``tacticai play --web``, and gives its address. Ctrl-C must end it cleanly."""
    processes = []

    def start(words):
        command = [sys.executable, "-m", "tacticai", "play", *words.split(), "--web", "--seed", "1"]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True))
        for line in processes[-1].stdout:
            if found := re.search(r"http://\S+", line):
                return found[0]
        raise AssertionError("it printed no address")

    yield start
    for process in processes:
        try:
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=60)
            assert process.returncode == 0
        finally:
            process.kill()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not (path := shutil.which("chromium")):
        assert os.environ.get("TACTICAI_REQUIRE_ENGINES") != "1", "chromium is required"
        pytest.skip("chromium is not installed")
    flags = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*flags, "--disable-sync"])


@pytest.fixture
def page(browser, table):
    """A laptop's window. Any error on the console, or request to elsewhere, fails the test.

    It shows moves without pauses, and asks for the table so as to be closed before that.
    """
    page, faults = browser.new_page(viewport={"width": 1366, "height": 680}), []
    page.emulate_media(reduced_motion="reduce")
    page.add_init_script("const wait = setTimeout; window.setTimeout = (then) => wait(then)")
    page.set_default_timeout(30_000)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    local = ("file:", "data:", "http://127.0.0.1:")
    page.on("request", lambda it: it.url.startswith(local) or faults.append(it.url))
    yield page
    page.close()
    assert faults == []
