import random
from typing import NamedTuple

import pytest

from tacticai import Budget, Decision, InvalidFileError
from tacticai.arena import read_replay, run_arena
from tacticai.arena.artist import Artist
from tacticai.arena.match import Move
from tacticai.web.table import Table
from tacticai.web.viewing import replay_page
from yard import State, Yard

START = Yard().initial_state(None)


def walls(game, state=START):
    rows = enumerate(Artist(game).board(state)["terrain"])
    return [(x, y) for y, row in rows for x, kind in enumerate(row) if kind == "wall"]


def test_a_game_s_own_map_comes_before_its_module_s():
    game = Yard()
    assert walls(game) == [(2, 0)]
    game._rows = [".#...", ".....", "....."]
    assert walls(game) == [(1, 0)]


def test_no_wall_is_drawn_from_a_map_that_may_be_the_wrong_one():
    game = Yard()
    game.small, game.walled_in, game.names = ["..", ".."], ["#####"] * 3, ["alpha"] * 3
    assert walls(game) == [(2, 0)]
    game.first, game.second = [".#..."] * 3, ["..#.."] * 3
    assert walls(game) == []


def test_a_map_in_the_state_is_drawn_as_it_changes():
    class Dug(NamedTuple):
        units: dict
        rows: tuple

    state = Dug(START.units, (".#...", ".....", "....."))
    assert walls(Yard(), state) == []
    assert Artist(Yard()).state(state)["walls"] == [[1, 0]]


@pytest.mark.parametrize(
    ("distance", "layout"),
    [("diagonals", "squares"), ("hexes", "axial"), ("even columns", "even-q")],
)
def test_the_distance_names_the_layout(distance, layout):
    game = Yard()
    game.feature_roles = {"distance": distance}
    assert Artist(game).board(START)["layout"] == layout


def test_a_line_is_drawn_where_its_actions_are_taken_and_is_text_once_it_cannot_be_followed():
    line = [("walk", "knight", (1, 1), None), ("strike", "knight", None, "ogre"), ("fly",)]
    drawn = Artist(Yard()).decision(START, Decision(line[0], line=tuple(line))).line
    assert [it.get("start") for it in drawn] == [[0, 1], [1, 1], None]
    assert [it["text"] for it in drawn] == ["knight: walk 1,1", "knight: strike ogre", "('fly',)"]


class Foggy(Yard):
    """The rat is never seen, and the game draws no light."""

    def view(self, state, player):
        return state._replace(units={it: state.units[it] for it in state.units if it != "rat"})


def news(game, action):
    state, table = State(START.units, player=1), Table(game, "yard", ["a", "b"], [0])
    table.start(state)
    table.move(Move(1, Decision(action), game.apply(state, action, random.Random(1))))
    return table.news(0, 0, 0, 0)


def test_in_fog_only_what_the_views_bear_out_is_sent():
    seen, unseen = (("strike", name, None, "knight") for name in ("ogre", "rat"))
    assert "ogre: strike knight" in news(Foggy(), seen)
    assert 'rat"' not in news(Foggy(), unseen)
    assert "strike" not in news(Foggy(), unseen)
    assert news(Foggy(damage=0), seen) == news(Foggy(damage=0), ("recruit", "scout"))


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        ('"squares"', '"triangles"', "board.layout"),
        ('"team":1', '"team":"one"', r"state.pieces\[\d\].team"),
        ('"cell":[3,1]', '"cell":[3]', r"state.pieces\[\d\].cell"),
        ('"text":', '"words":', "action lacks 'text'"),
    ],
)
def test_a_damaged_drawing_in_a_replay_is_named(tmp_path, good, bad, cause):
    settings = {"runs": 1, "rounds": 1, "workers": 1, "max_moves": 2, "record": tmp_path}
    run_arena(Yard, ["random"] * 2, budget=Budget(iterations=1), **settings)
    (path,) = tmp_path.iterdir()
    path.write_text(path.read_text().replace(good, bad))
    with pytest.raises(InvalidFileError, match=cause):
        replay_page(read_replay(path))
