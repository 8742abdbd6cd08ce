"""What is understood of states and actions, however they are spelled."""

import random
import threading
from typing import NamedTuple

import numpy as np
import pytest

from benchmarks.games import with_hints
from hex_duel.rules import MAP, HexDuel
from learning.harvest import Colour, Harvest, Respelled, StatedHarvest, Thing
from tacticai import MCTSTD, ForwardModel, InvalidOptionError, ModelError
from tacticai.learning import rows
from tacticai.learning.hints import Hints
from tacticai.learning.policy import first_policy
from tacticai.learning.survey import derive_features, describe_features, guess_failure
from tacticai.search.playouts import stand_ins
from tic_tac_toe import TicTacToe


def understood(game):
    pairs = [line.split("  ", 1) for line in describe_features(game).splitlines()]
    return {(name, meaning.strip().split(", seen")[0]) for name, meaning in pairs}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "warband",
            {
                ("heroes.hp", "life"),
                ("heroes.pos", "cell"),
                ("heroes.side", "owner"),
                ("heroes.role", "kind"),
                ("heroes.done", "flag"),
                ("turn", "clock"),
                ("game.ROWS", "terrain"),
                ("action Command.attack", "index in heroes"),
            },
        ),
        (
            "outposts",
            {
                ("troops.x", "x"),
                ("towns", "places, at the cells of game.TOWNS"),
                ("towns", "owner"),
                ("gold.key", "owner"),
            },
        ),
        ("raiders", {("pirates.crew", "owner"), ("buried.key", "cell"), ("buried", "amount")}),
    ],
)
def test_it_understands_games_as_users_write_them(name, expected):
    assert expected <= understood(with_hints(name, "score"))


def as_board(field):
    board = np.zeros((6, 6), np.int8)
    for x, y in field.crops:
        board[y, x] = 1
    return board


def as_dicts(field):
    farmers = [{"team": "ab"[it.side], "x": it.pos[0], "y": it.pos[1]} for it in field.farmers]
    return {"data": {"farmers": farmers, "crops": list(map(list, field.crops))}}


def as_objects(field):
    farmers = {
        f"f{it.side}": Thing(colour=list(Colour)[it.side], at=Thing(x=it.pos[0], y=it.pos[1]))
        for it in field.farmers
    }
    return {"farmers": farmers, "crops": set(field.crops)}


SPELLINGS = {
    "tuples": Harvest(),
    "plain data": Respelled(as_dicts, lambda it: {"do": it[0], **cells(it)}),
    "lists": Respelled(as_dicts, lambda it: [it[0], *map(list, it[1:])]),
    "objects": Respelled(as_objects, lambda it: Thing(do=it[0], **cells(it))),
    "an array": Respelled(lambda it: {"farmers": it.farmers, "board": as_board(it)}),
    "a roster": Respelled(
        lambda it: {"farmers": [Thing(at=each.pos) for each in it.farmers], "crops": it.crops}
    ),
}


def cells(action):
    return dict(zip(("start", "end"), map(list, action[1:]), strict=False))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_things_and_the_same_first_policy(spelling):
    def reading(game):
        features, state = derive_features(game), game.initial_state(random.Random(5))
        flat = features.flatten(state)
        placed = flat[np.isin(flat[:, rows.SORT], (rows.UNIT, rows.PLACE))]
        hints = Hints(features, np.zeros(rows.SLOTS, np.float32), first_policy())
        things = sorted(placed[:, [rows.SORT, rows.OWNER, rows.X, rows.Y]].tolist())
        return things, hints.priors(state, game.legal_actions(state))

    things, priors = reading(SPELLINGS[spelling])
    field = Harvest().initial_state(random.Random(5))
    expected = [[rows.UNIT, it.side, *it.pos] for it in field.farmers]
    assert things == sorted(expected + [[rows.PLACE, rows.NOBODY, *it] for it in field.crops])
    assert priors == pytest.approx(reading(SPELLINGS["tuples"])[1])
    assert max(priors) > 2 * min(priors)


@pytest.mark.parametrize("name", ["warband", "outposts", "raiders"])
def test_the_guess_fills_the_records_as_the_game_does(name):
    """So both get the same script, which the compiled policy plays too before it has learned."""
    stated, guessed = (with_hints(name, "score", units) for units in (True, False))
    script, features, rng = stand_ins.forward(stated), derive_features(guessed), random.Random(1)
    state = stated.initial_state(rng)
    assert guess_failure(guessed) is None
    while not state.is_terminal:
        actions = stated.legal_actions(state)
        scores = features.logits(first_policy(), features.options(state, actions))
        assert script.scores_and_verbs(state, actions)[0] == pytest.approx(scores, abs=0.01)
        state = stated.apply(state, stated.script(state, rng), rng)


@pytest.mark.parametrize(
    ("game", "fault"),
    [
        (Respelled(lambda it: {"xs": [f.pos[0] for f in it.farmers] * 2}), "no units"),
        (Respelled(as_dicts, lambda it: " ".join(map(str, it))), "which unit goes where"),
    ],
)
def test_a_guess_that_fails_says_so_once_with_the_lines_to_write(game, fault, caplog):
    for _ in range(2):
        MCTSTD(game)
    assert caplog.text.count(fault) == caplog.text.count("def roster(self, state)") == 1


def test_an_action_that_names_no_unit_by_minus_one_leaves_the_others_readable():
    def spell(action):
        return Thing(do=action[0], farmer=-(action[0] == "rest"), to=action[-1])

    class Numbered(Respelled):
        def legal_actions(self, state):
            actions = super().legal_actions(state)
            for it in actions:
                it.farmer = it.farmer or state.player
            return actions

    game = Numbered(lambda it: {"farmers": it.farmers}, spell)
    assert ("action Thing.farmer", "index in farmers") in understood(game)


@pytest.mark.parametrize(
    ("method", "given", "message"),
    [
        ("roster", lambda _: [(1, 0, (0, 0))] * 2, "roster gave two units the id 1"),
        ("roster", lambda _: [(0, 0, "a1")], "roster gave the cell 'a1'"),
        ("roster", lambda _: 1 / 0, "roster raised ZeroDivisionError"),
        ("intent", lambda *_: ("go", 7, None, None), "intent names the unit 7"),
        ("intent", lambda *_: ("go", 0, "up", None), "intent gave the cell 'up'"),
        ("places", lambda _: [((0, 0), 5)], "places gave the player 5"),
    ],
)
def test_a_fault_in_the_records_is_named_at_first_and_late_in_a_game(method, given, message):
    game = StatedHarvest()
    features, state = derive_features(game), game.initial_state(random.Random(0))
    setattr(game, method, given)
    if method != "places":
        with pytest.raises(ModelError, match=message):
            features.options(state, game.legal_actions(state))
    with pytest.raises(ModelError, match=message):
        describe_features(game)


def test_records_may_be_lists_and_hold_kinds_and_verbs_that_were_never_met():
    game = StatedHarvest()
    features, state = derive_features(game), game.initial_state(random.Random(0))
    actions, plain = game.legal_actions(state), StatedHarvest()
    before = features.logits(first_policy(), features.options(state, actions))
    game.roster = lambda state: [[n, p, list(at), ("ox", 2)] for n, p, at in plain.roster(state)]
    game.intent = lambda state, action: ["plough", *plain.intent(state, action)[1:]]
    assert features.logits(first_policy(), features.options(state, actions)) == pytest.approx(
        before
    )


def test_what_cannot_be_flattened_is_named_and_left_out():
    def spell(field):
        loop = Thing(size=1)
        loop.owner_of = loop
        deep = 1
        for _ in range(12):
            deep = Thing(inner=deep)
        odd = {"lock": LOCK, "loop": loop, "deep": deep, "ocean": OCEAN, "log": range(10**6)}
        return {"farmers": field.farmers, "ratio": float("nan"), "big": 10**400, **odd}

    game = Respelled(spell)
    reasons = " ".join(f"{name} {meaning}" for name, meaning in sorted(understood(game)))
    assert "lock ignored: a lock cannot be flattened" in reasons
    assert "loop.owner_of ignored: it leads back to something that holds it" in reasons
    assert "ignored: it is nested more than 6 deep" in reasons
    assert "ocean ignored: it has more than 4,096 cells" in reasons
    assert "log ignored: it has more than 512 items" in reasons
    state = game.initial_state(random.Random(0))
    assert np.isfinite(derive_features(game).value(np.ones(rows.SLOTS, np.float32), state)).all()


LOCK, OCEAN = threading.Lock(), np.zeros((3000, 3000), np.int8)


def test_a_few_lines_correct_it():
    game = Harvest()
    assert {("day", "clock"), ("distance", "squares")} <= understood(game)
    game.feature_roles = {"day": "amount", "crops": "ignore", "distance": "hexes"}
    expected = {
        ("day", "amount"),
        ("crops", "ignored: feature_roles says so"),
        ("distance", "hexes"),
    }
    assert expected <= understood(game)


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"farmers.sid": "owner"}, "did you mean 'farmers.side'"),
        ({"day": "clok"}, "did you mean 'clock'"),
        ({"distance": "hex"}, "did you mean 'hexes'"),
        (["day"], "feature_roles must be a map"),
    ],
)
def test_a_wrong_correction_is_named(roles, message):
    game = Harvest()
    game.feature_roles = roles
    with pytest.raises(InvalidOptionError, match=message):
        describe_features(game)


def test_a_map_in_the_state_is_read_again_when_it_changes():
    game = Respelled(lambda it: {"farmers": it.farmers, "map": ("..f...",) * 6})
    features, state = derive_features(game), game.initial_state(random.Random(0))
    assert features.layout.terrain.name == "map"
    before = features.flatten(state)[1, rows.GROUND]
    state.map = ("~~~~~~",) * 6
    assert 0 != features.flatten(state)[1, rows.GROUND] != before


def test_a_state_of_another_shape_is_a_clear_error():
    game = Respelled(as_dicts)
    features, state = derive_features(game), game.initial_state(random.Random(0))
    state.data["farmers"] = 7
    with pytest.raises(ModelError, match=r"cannot read data\.farmers"):
        features.flatten(state)


class Queue(NamedTuple):
    fighters: tuple
    order: tuple
    tick: int = 0

    @property
    def player(self):
        return next(it["army"] for it in self.fighters if it["id"] == self.order[0])

    @property
    def is_terminal(self):
        return self.tick >= 24


class HexQueue(ForwardModel):
    """Units act in a queue, on axial hexes, and an action names only its cell."""

    def initial_state(self, rng):
        fighters = [{"id": 10 + n, "army": n % 2, "q": 6 * (n % 2), "r": 3 * n} for n in range(4)]
        return Queue(tuple(fighters), (12, 11, 10, 13))

    def legal_actions(self, state):
        unit = state.fighters[state.order[0] - 10]
        steps = [(q, r) for q in range(-2, 3) for r in range(-2, 3) if abs(q + r) <= 2]
        cells = {(unit["q"] + q, unit["r"] + r) for q, r in steps}
        return [("go", it) for it in sorted(cells - {(it["q"], it["r"]) for it in state.fighters})]

    def apply(self, state, action, rng):
        moved = dict(zip("qr", action[1], strict=True))
        fighters = [it | moved if it["id"] == state.order[0] else it for it in state.fighters]
        return Queue(tuple(fighters), state.order[1:] + state.order[:1], state.tick + 1)

    def returns(self, state):
        return 0, 0


def test_it_finds_hexes_and_the_unit_whose_turn_it_is():
    expected = {("distance", "hexes"), ("order.0", "the one of fighters that acts")}
    assert expected | {("fighters.army", "owner")} <= understood(HexQueue())


def test_it_finds_offset_hexes_and_a_roster():
    game = HexDuel()
    game.grid = MAP
    expected = {("distance", "odd rows"), ("units.key", "owner"), ("game.grid.rows", "terrain")}
    assert expected <= understood(game)
    features, state = derive_features(game), game.initial_state(random.Random(0))
    flat = features.flatten(state)
    units = flat[flat[:, rows.SORT] == rows.UNIT]
    assert units[:, rows.OWNER].tolist() == [0] * 4 + [1] * 4
    dx, dy = units[0, rows.X : rows.Y + 1] - units[7, rows.X : rows.Y + 1]
    apart = MAP.distance(state.units[0].cell, state.units[7].cell)
    assert max(abs(dx), abs(dy), abs(dx + dy)) == apart
    assert units[:, rows.GROUND].all()


def test_a_board_may_be_text():
    assert {("cells.key", "kind"), ("cells", "kind")} <= understood(TicTacToe())
