import html
import math
import queue
import random

import pytest
from playwright.sync_api import expect

import tacticai
from benchmarks.games import GAMES, with_hints
from tacticai.agent import Candidate
from tacticai.arena import AgentSpec, GameSpec, read_replay, run_arena
from tacticai.arena.match import Move
from tacticai.bridge import Client, Server
from tacticai.budget import Budget
from tacticai.cli.template.game import MyGame
from tacticai.web.page import policy
from tacticai.web.server import serving
from tacticai.web.table import Table
from tacticai.web.viewing import game_page, replay_page
from tacticai_skirmish import Order
from tic_tac_toe import TicTacToe
from yard import HexYard, Yard

pytestmark = pytest.mark.engines

MARKUP = '</script><img src=x onerror="console.error(1)"><!--'
SMALL = """
fog = true
rounds = 3
first = "we"
map = ["..........", "....#.....", ".........."]
types.foot = {sight = 4, movement = 2}
teams = [
    {name = "we", units = [{type = "foot", at = [2, 0]}, {type = "foot", at = [0, 2]}]},
    {name = "<b>they", units = [{type = "foot", at = [6, 0]}, {type = "foot", at = [9, 2]}]},
]
"""
FOUR_TEAMS = {
    "map": ["." * 20] * 20,
    "first": "red",
    "types": {"foot": {}},
    "teams": [
        {"name": name, "units": [{"type": "foot", "at": [x, y]} for y in (0, 1)]}
        for name, x in [("red", 0), ("Green Company", 6), ("blue", 12), ("The Northern League", 18)]
    ],
}


def duel(**changes):
    """One unit a side, where every shot hits and kills."""
    sides = [("blue", [0, 0]), ("red", [5, 0])]
    teams = [{"name": name, "units": [{"type": "foot", "at": at}]} for name, at in sides]
    types = {"foot": {"accuracy": 100, "damage": 6}}
    return {"map": ["......"] * 2, "types": types, "teams": teams} | changes


def give_an_order(page, rng):
    """Click a piece, a cell, and a button if that is not enough. False once the round is over."""
    page.wait_for_selector("#orders:not([hidden]), #again.main")
    if page.locator("#again.main").count():
        return False
    before = page.inner_text("#counter")
    if not page.locator(".hit.chosen").count():
        page.locator(".hit.start").first.click()
    if count := page.locator(".hit.end").count():
        page.locator(".hit.end").nth(rng.randrange(count)).click()
    if page.is_visible("#orders") and page.inner_text("#counter") == before:
        page.locator("button.order").last.click()
    expect(page.locator("#counter")).not_to_have_text(before, timeout=60_000)
    return True


def play_a_round(page):
    rng = random.Random(1)
    assert not all(give_an_order(page, rng) for _ in range(200))


def test_two_rounds_of_minixcom_by_clicking(page, table, tmp_path):
    page.goto(table("minixcom --option moves=6 --iterations 200 --record game.jsonl"))
    play_a_round(page)
    replay = read_replay(tmp_path / "game.jsonl")
    assert page.inner_text("#counter") == f"{replay.outcome.moves} of {replay.outcome.moves} moves"
    assert "in round 1" in page.inner_text("#lessons")
    page.click("#again")
    expect(page.locator("#tally")).to_contain_text("Round 2")
    expect(page.locator("#lessons")).to_contain_text("It now expects")
    play_a_round(page)
    assert page.locator("#lessons .columns > div").count() == 2
    assert read_replay(tmp_path / "game-2.jsonl").outcome


def test_a_whole_skirmish_in_fog(page, table, tmp_path):
    (tmp_path / "small.toml").write_text(SMALL)
    page.goto(table("skirmish --scenario small.toml --iterations 30"))
    page.click('.hit.start[data-cell="2,0"]')
    assert page.locator(".fog").count() == page.locator(".piece.remembered").count() == 1
    assert "75%" in page.text_content("#board")
    assert "<b>they" in page.inner_text("#seats")
    play_a_round(page)
    assert page.locator(".fog").count() == 0


def test_openspiel_is_played_by_buttons_that_name_its_actions(page, sit):
    played = sit(tacticai.load_game("openspiel", name="tic_tac_toe"))
    page.click("button.order:text-is('x(1,1)')")
    expect(page.locator("#why .big")).to_have_text("o(0,0)")
    assert played == [4]
    assert "o..\n.x." in page.inner_text("#text")


def show(page, folder, game, agents, factory=None, **settings):
    budget = Budget(iterations=100)
    run_arena(game, agents, runs=1, rounds=1, budget=budget, workers=1, record=folder, **settings)
    replay = read_replay(*folder.iterdir())
    (folder / "page.html").write_bytes(replay_page(replay, factory)[0])
    page.goto((folder / "page.html").as_uri())
    return replay


def test_scrubbing_a_replay(page, tmp_path):
    options = {"adapt": True, "shaping": {"objective": 2}}
    agents = [AgentSpec("hierarchical", options, name=MARKUP), AgentSpec("portfolio")]
    replay = show(
        page, tmp_path, GameSpec("skirmish", {"scenario": "breach"}), agents, max_moves=24
    )
    why = page.text_content("#why")
    for part in (MARKUP, "Candidates", "shaping: objective", "(TD)", "Expected line", "Top of the"):
        assert part in why
    assert page.locator(".heat").count() >= 1
    assert page.locator("#chart .curve").count() == 2
    shapes = [page.locator(f".piece.team{n} .body").first.get_attribute("d") for n in (0, 1)]
    assert shapes[0] != shapes[1]

    for key, shown in [
        ("ArrowRight", 1),
        ("Shift+ArrowRight", 11),
        ("End", 24),
        ("ArrowLeft", 23),
        ("Home", 0),
    ]:
        page.keyboard.press(key)
        assert page.inner_text("#counter") == f"{shown} of {len(replay.moves)} moves"
    page.click("#chart")
    assert page.inner_text("#counter").startswith(("11 ", "12 "))
    page.keyboard.press("r")
    page.keyboard.press("h")
    assert (page.locator(".region").count() > 3, page.locator(".heat").count()) == (True, 0)
    assert page.locator("img").count() == 0


def test_a_game_with_no_drawing_is_replayed_as_text(page, tmp_path):
    show(page, tmp_path, TicTacToe, ["mcts", "random"], TicTacToe)
    assert "........." in page.inner_text("#text")
    page.keyboard.press("End")
    assert "Won by player 0" in page.inner_text("#headline")


# A board from roster and intent.


def click(page, cell, **how):
    page.click(f'.hit[data-cell="{cell}"]', **how)


def orders(page):
    return page.locator("button.order").all_inner_texts()


def wait_for_move(page, number):
    expect(page.locator("#counter")).to_have_text(f"{number} of {number} moves", timeout=30_000)


def tags(page):
    found = page.locator(".result").all()
    return {it.get_attribute("data-cell"): it.text_content() for it in found}


@pytest.mark.parametrize("name", GAMES)
def test_a_game_with_roster_and_intent_is_played_on_a_board(page, sit, name):
    game, rng = GAMES[name](), random.Random(1)
    played = sit(game)
    assert page.locator(".piece").count() == len(game.roster(game.initial_state(random.Random(1))))
    assert page.locator("#orders button").count() < 10
    assert all(give_an_order(page, rng) for _ in range(2))
    assert (len(played), page.inner_text("#notices")) == (2, "")


def test_the_map_and_the_places_are_found(page, sit):
    sit(Yard())
    assert page.locator("#board .wall").first.get_attribute("d") == "M200,0m-50-50h100v100h-100z"
    assert page.get_attribute(".place.team1", "data-cell") == "4,2"
    assert page.inner_text("#status") == "turn: 0"


def test_the_keyboard_alone_chooses_a_destination(page, sit):
    played = sit(Yard())
    while page.evaluate("document.activeElement.dataset.cell") != "0,1":
        page.keyboard.press("Tab")
    for key in ("Enter", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    wait_for_move(page, 1)
    expect(page.locator("#headline")).to_have_text("Your move")
    for key in ("ArrowUp", "Enter", "ArrowRight", "Enter", "Tab", "Enter"):
        page.keyboard.press(key)
    wait_for_move(page, 2)
    assert played == [("walk", "knight", (0, 2), None), ("burn", "mage", (1, 0), None)]


def test_a_phone_shows_the_whole_board_and_the_buttons(page, sit):
    page.set_viewport_size({"width": 390, "height": 664})
    sit(tacticai.load_game("skirmish", scenario=FOUR_TEAMS))
    click(page, "0,0")
    board = page.locator("#board .floor").bounding_box()
    boxes = [it.bounding_box() for it in page.locator("#orders button, .seat .name").all()]
    assert len(boxes) >= 6
    for box in (board, *boxes):
        assert 0 <= box["x"] < box["x"] + box["width"] <= 390
        assert 0 <= box["y"] < box["y"] + box["height"] <= 664
    assert board["y"] + board["height"] <= page.locator("#orders").bounding_box()["y"]
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_actions_with_no_cell_stay_when_one_piece_is_left(page, sit):
    played = sit(Yard(without="mage"))
    assert orders(page)[-3:] == ["end", "recruit archer", "recruit scout"]
    page.click("text=recruit scout")
    wait_for_move(page, 1)
    assert played == [("recruit", "scout")]


def test_a_cell_that_means_two_things_asks_which(page, sit):
    played = sit(Yard(without="knight"))
    click(page, "1,0")
    assert (orders(page)[:2], played) == (["walk", "burn"], [])


def test_a_click_on_ones_own_piece_plays_nothing(page, sit):
    played = sit(Yard())
    for cell in ("0,0", "0,0", "0,1"):  # The mage could stay, or heal the knight.
        click(page, cell)
    assert (orders(page)[0], played) == ("heal knight", [])
    click(page, "0,1")
    click(page, "0,1")
    assert "for knight" in page.inner_text("#orders")
    assert played == []


def test_a_double_click_counts_once(page, sit):
    played = sit(Yard())
    page.dblclick("text=recruit archer", delay=150)
    wait_for_move(page, 1)
    assert len(played) == 1
    page.on("dialog", lambda it: it.accept())
    page.dblclick("#again", delay=150)
    wait_for_move(page, 0)
    assert page.inner_text("#tally") == "Round 2"


@pytest.mark.parametrize(
    ("game", "cells", "button", "expected"),
    [
        (Yard(), ["0,0", "0,1"], "heal knight", {"0,1": "+21"}),
        (Yard(), ["0,1", "3,1"], None, {"3,1": "−4"}),  # noqa: RUF001
        (Yard(), ["0,1", "4,2"], None, {"4,2": "down"}),
        (Yard(health=False), ["0,1", "3,1"], None, {}),
        (Yard(damage=0), ["0,1", "3,1"], None, {"3,1": "unhurt"}),
    ],
)
def test_tags_say_what_happened(page, sit, game, cells, button, expected):
    sit(game)
    for cell in cells:
        click(page, cell)
    if button:
        page.click(f"text={button}")
    wait_for_move(page, 1)
    assert tags(page) == expected


def test_a_unit_killed_by_overwatch_did_not_miss(page, sit):
    scenario = duel(first="red", rules={"overwatch": 0})
    sit(tacticai.load_game("skirmish", scenario=scenario), [Order(1, (5, 0), "overwatch")])
    click(page, "1,0")
    click(page, "5,0")
    wait_for_move(page, 2)
    assert tags(page) == {"1,0": "down"}
    assert page.inner_text("#fallen") == "blue has no units left."


def test_in_fog_an_attack_in_plain_sight_is_shown(page, sit):
    scenario = duel(first="red", fog=True, types={"foot": {"accuracy": 0}})
    sit(tacticai.load_game("skirmish", scenario=scenario), [Order(1, (4, 0), "shoot", 0)])
    assert page.inner_text("#why .big") == "foot 1: shoot foot 0"
    assert (page.locator(".shot").count(), tags(page)) == (1, {"0,0": "miss"})


def test_four_teams_have_their_names_and_colours(page, sit):
    sit(tacticai.load_game("skirmish", scenario=FOUR_TEAMS))
    names = page.locator(".seat .name")
    assert names.all_inner_texts() == [team["name"] for team in FOUR_TEAMS["teams"]]
    assert names.evaluate_all("(all) => all.every((it) => it.scrollWidth <= it.clientWidth)")
    fills = page.locator(".seat .icon").evaluate_all(
        "(all) => all.map((it) => getComputedStyle(it).fill.match(/\\d+/g).map(Number))"
    )
    assert [max(range(3), key=it.__getitem__) for it in fills[:3]] == [0, 1, 2]
    assert len(set(map(tuple, fills))) == 4


@pytest.mark.parametrize("stagger", ["odd-r", "even-r", "odd-q", "even-q"])
def test_hexagons_that_are_neighbours_touch(page, sit, stagger):
    game = HexYard(stagger)
    sit(game)
    centres = {}
    for hit in page.locator(".hit").all():
        box = hit.bounding_box()
        centres[hit.get_attribute("data-cell")] = (box["x"], box["y"])
    own = centres.pop("1,1")
    gaps = [math.dist(own, it) for it in centres.values()]
    assert gaps == pytest.approx([gaps[0]] * 6, rel=0.02)


def test_a_fault_in_drawing_is_named_and_costs_no_game(page, sit):
    class Faulty(Yard):
        def draw_action(self, state, action):
            return {}["nothing"]

    played = sit(Faulty())
    assert "Drawing an action failed: KeyError: 'nothing'" in page.inner_text("#notices")
    page.click("text=scout")
    wait_for_move(page, 1)
    expect(page.locator("#headline")).to_have_text("Your move")
    assert len(played) == 1


def test_a_page_of_a_game_can_be_embedded(page):
    game = Yard()
    start, line = game.initial_state(None), (("end",), ("walk", "ogre", (3, 2), None))
    move = Move(0, tacticai.Decision(line[0], line=line), game.apply(start, line[0], None))
    inner = html.escape(game_page(game, "yard", ["a", "b"], start, [move], None))
    page.set_content(
        f'<meta http-equiv="Content-Security-Policy" content="{policy()}">'
        f'<iframe sandbox="allow-scripts" srcdoc="{inner}"></iframe>'
    )
    expect(page.frame_locator("iframe").locator(".piece")).to_have_count(4)
    expect(page.frame_locator("iframe").locator("#why")).to_contain_text("ogre: walk 3,2")


def open_replay(page, path):
    path.with_suffix(".html").write_bytes(replay_page(read_replay(path))[0])
    page.goto(path.with_suffix(".html").as_uri())


def test_a_server_s_replay_has_every_decision_of_a_plan(page, tmp_path):
    game = tacticai.load_game("skirmish", scenario=FOUR_TEAMS)
    state = game.initial_state(random.Random(1))
    with (
        Server("tcp://127.0.0.1:*", record=tmp_path) as server,
        Client(server.address) as client,
        client.open("skirmish", "scripted", options={"scenario": FOUR_TEAMS}) as session,
    ):
        plan = session.plan_turn(game.encode_state(state), Budget(iterations=1))
    open_replay(page, *tmp_path.iterdir())
    for decision in plan:
        assert page.inner_text("#why .big").startswith(f"unit {decision.action['unit']} ")
        page.keyboard.press("ArrowRight")
    assert len(plan) == 2


def test_a_double_tap_counts_once(page, sit):
    played = sit(Yard())
    for _ in range(2):  # As from a browser that does not count taps.
        page.locator("text=recruit archer").evaluate(
            """(it) => {
                const touch = {pointerType: "touch", bubbles: true};
                it.dispatchEvent(new PointerEvent("pointerdown", touch));
                const click = new MouseEvent("click", {detail: 1, bubbles: true});
                it.dispatchEvent(Object.defineProperty(click, "timeStamp", {value: 5}));
            }"""
        )
        wait_for_move(page, 1)
        page.wait_for_selector("#orders:not([hidden])")
    assert (len(played), page.inner_text("#counter")) == (1, "1 of 1 moves")


def test_a_replay_without_a_codec_keeps_its_board(page, tmp_path):
    show(page, tmp_path, Yard, ["random", "random"], max_moves=6)
    assert (page.locator(".piece").count(), page.locator(".place").count()) == (4, 2)
    assert page.locator("#board .wall").first.get_attribute("d").startswith("M200,0")
    assert page.inner_text("#notices") == ""


def test_a_click_on_ones_own_piece_does_not_spend_the_scaffold_s_turn(page, sit):
    played = sit(MyGame())
    click(page, "0,0")
    assert (page.is_visible("#orders"), played) == (True, [])
    click(page, "1,0")
    wait_for_move(page, 2)
    assert [it.to for it in played] == [(1, 0)]


def test_the_file_that_launches_a_browser_leads_to_the_game(page, monkeypatch):
    opened, table = queue.Queue(), Table(Yard(), "yard", ["a", "b"], [])
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr("webbrowser.open", opened.put)
    table.start(Yard().initial_state(None))
    with serving(table, 0, launch=True) as address:
        for url in (opened.get(timeout=30), address.rstrip("/")):
            page.goto(url, wait_until="commit")
            expect(page.locator(".piece")).to_have_count(4, timeout=30_000)
        page.goto("about:blank")


@pytest.mark.parametrize(
    ("reason", "words"),
    [("script", "no rival led it"), ("lapse", "on purpose"), ("best", "tried too little")],
)
def test_the_reasons_show_weights_and_say_why(page, reason, words):
    game = Yard()
    start, played, rival = game.initial_state(None), ("end",), ("recruit", "scout")
    tried = (Candidate(played, 2, 0.1, weight=0.75), Candidate(rival, 8, 0.2, weight=0.25))
    decision = tacticai.Decision(played, candidates=tried, fitted={"reason": reason})
    move = Move(0, decision, game.apply(start, played, None))
    page.set_content(game_page(game, "yard", ["a", "b"], start, [move], None))
    assert words in page.inner_text("#reason")
    assert page.locator(".row .figure").all_inner_texts() == ["75%", "+0.10", "25%", "+0.20"]


def test_a_search_gives_its_reason_and_its_skill(page, sit, minixcom):
    sit(minixcom, opponent=tacticai.make_agent("mcts", minixcom, difficulty="dynamic", seed=1))
    give_an_order(page, random.Random(1))
    wait_for_move(page, 2)
    assert page.inner_text("#reason").endswith(".")
    assert "The skill that it now plays at" in page.inner_text("#lessons")


def test_a_replay_of_a_large_battle_shows_groups_orders_and_the_window(page, tmp_path):
    game = GameSpec(with_hints, {"base": "legion", "tier": "script", "size": 16})
    replay = show(page, tmp_path, game, ["mcts", "mcts"], max_moves=12)
    for fitted in (move.decision.fitted for move in replay.moves):
        marching = [it for it in fitted["groups"] if it["order"] not in (None, "hold")]
        if marching and fitted["reason"] == "order":
            break
        page.keyboard.press("ArrowRight")
    goals = [it.get_attribute("data-cell") for it in page.locator(".march").all()]
    assert goals == ["{:g},{:g}".format(*it["goal"]) for it in marching] != []
    areas = [it.get_attribute("d").count("M") for it in page.locator(".members, .window").all()]
    assert areas == [*(len(it["cells"]) for it in fitted["groups"]), len(fitted["window"])]
    why = page.inner_text("#why")
    for words in ("its group's order", goals[0], f"the {len(fitted['window'])} units in dashed"):
        assert words in why
    page.keyboard.press("g")
    assert page.locator(".members, .march, .window").count() == 0


def test_a_live_game_shows_the_groups_of_the_move_just_made(page):
    game = Yard()
    start, table = game.initial_state(None), Table(game, "yard", ["a", "b"], [])
    groups = [
        {"cells": [], "order": "join", "goal": [0, 0]},
        {"cells": [[0, 0]], "order": "hold", "goal": [0, 0]},
        {"cells": [[0, 1]], "order": "attack", "goal": [3, 1]},
    ]
    decision = tacticai.Decision(("end",), fitted={"window": [[0, 1], [3, 1]], "groups": groups})
    table.start(start)
    with serving(table, 0) as address:
        page.goto(address)
        page.wait_for_selector(".piece")
        assert not page.is_visible("#army")
        table.move(Move(0, decision, game.apply(start, ("end",), None)))
        expect(page.locator(".group .tag")).to_have_text(["1 hold", "2 attack"])
        assert page.get_attribute(".march", "data-cell") == "3,1"
        assert (page.is_visible("#army"), page.locator(".window").count()) == (True, 1)
        assert "1 unit: attack the group at 3,1" in page.inner_text("#why")
        page.goto("about:blank")
