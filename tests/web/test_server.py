import contextlib
import http.client
import json
import queue
import random
import threading
from pathlib import Path
from urllib.request import url2pathname

import pytest

import tacticai
from tacticai.arena.match import Move
from tacticai.web.server import serving
from tacticai.web.table import Table

JSON = {"Content-Type": "application/json"}


@pytest.fixture
def served(minixcom):
    """A table whose player is being asked for a move, and a way to send it requests."""
    table, state, chosen = (
        Table(minixcom, "minixcom", ["human", "mcts"], [0]),
        minixcom.initial_state(None),
        [],
    )
    table.start(state)

    def wait():
        with contextlib.suppress(BaseException):
            chosen.append(table.choose(state, minixcom.legal_actions(state)))

    def ask(method, path, body=None, secret=None, **headers):
        path = (f"/{address.split('/')[3]}" if secret is None else secret) + path
        with contextlib.closing(
            http.client.HTTPConnection(address.split("/")[2], timeout=60)
        ) as link:
            link.request(method, path, body, JSON | headers)
            reply = link.getresponse()
            return reply.status, reply.read()

    with serving(table, 0) as address:
        assert address.startswith("http://127.0.0.1:")
        thread = threading.Thread(target=wait)
        thread.start()
        yield ask, json.loads(ask("GET", "/news?version=1")[1]), chosen, thread
        table.again()
        thread.join()


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "game.example"},
        {"Origin": "http://game.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_other_hosts_and_origins_are_refused(served, headers):
    ask, news, chosen, _ = served
    assert ask("GET", "/news", **headers)[0] == 403
    assert (
        ask("POST", "/move", json.dumps({"version": news["version"], "action": 0}), **headers)[0]
        == 403
    )
    assert chosen == []


@pytest.mark.parametrize("secret", ["", "/", "/" + "a" * 22])
def test_the_port_alone_gives_nothing(served, secret):
    ask, news, chosen, _ = served
    body = json.dumps({"version": news["version"], "action": 0, "round": 1})
    asked = [("GET", "/"), ("GET", "/news"), ("POST", "/move", body), ("POST", "/again", body)]
    assert [ask(*it, secret=secret)[0] for it in asked] == [403] * 4
    assert (json.loads(ask("GET", "/news")[1]), chosen) == (news, [])


def test_a_browser_is_not_given_the_secret_on_its_command_line(minixcom, monkeypatch):
    opened = queue.Queue()
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr("webbrowser.open", opened.put)
    with serving(Table(minixcom, "minixcom", ["a", "b"], [0]), 0, launch=True) as address:
        given = opened.get(timeout=30)
        door = Path(url2pathname(given.removeprefix("file://")))
        assert address.split("/")[3] not in given
        assert address in door.read_text()
        assert door.parent.stat().st_mode & 0o077 == 0
    assert not door.exists()


def test_asking_twice_for_a_new_round_starts_one(served):
    ask, news, _, _ = served
    assert ask("POST", "/again", json.dumps({"round": news["round"] - 1}))[0] == 200
    assert json.loads(ask("GET", "/news")[1])["legal"]


def test_bad_requests_change_nothing_and_a_move_counts_once(served, minixcom):
    ask, news, chosen, thread = served
    good = {"version": news["version"], "action": 2}
    for body in (
        "{",
        "[]",
        json.dumps(good).encode()[:-1] + b', "\xff": 0}',
        *map(json.dumps, [good | {"action": -1}, good | {"action": 999}, good | {"version": 1}]),
    ):
        assert ask("POST", "/move", body)[0] == 400
    assert ask("POST", "/move", json.dumps(good), **{"Content-Type": "text/plain"})[0] == 415
    assert ask("POST", "/move", **{"Content-Length": "99999"})[0] == 413
    assert (ask("GET", "/news?frames=x")[0], ask("GET", "/page.py")[0]) == (400, 404)
    assert [ask("POST", "/move", json.dumps(good))[0] for _ in range(2)] == [200, 400]
    thread.join()
    assert chosen == [minixcom.legal_actions(minixcom.initial_state(None))[2]]


def test_a_hidden_move_changes_nothing_that_the_page_is_sent():
    game = tacticai.load_game("skirmish", scenario="ambush")
    state = game.initial_state(random.Random(1))

    def news(order):
        table = Table(game, "skirmish", ["a", "b"], [1 - state.player])
        table.start(state)
        after = game.apply(state, order, random.Random(1))
        table.move(Move(state.player, tacticai.Decision(order, value=hash(order) % 2), after))
        return table.news(0, 0, 0, 0)

    first, *_, other = game.legal_actions(state)[:6]
    assert first.to != other.to
    assert news(first) == news(other)
