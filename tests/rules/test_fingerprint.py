"""What was stored under other rules is told from what was stored under these."""

import importlib.util
import itertools
import os
import subprocess
import sys
from pathlib import Path

import pytest

import tacticai
from tacticai.rules.fingerprint import difference, fingerprint, misfit, warn_no_fingerprint

SOURCE = """
import itertools
from dataclasses import dataclass, replace
import tacticai

HIT, GAINS, TICKS = 0.5, {"rest": 0, "dig": 2}, itertools.count()


class Piece:
    def bonus(self):
        return 0


class Miner(Piece):
    def bonus(self):
        return 1


@dataclass(frozen=True)
class State:
    pieces: tuple
    gold: int = 0
    turn: int = 0
    player: int = 0

    @property
    def is_terminal(self):
        return self.turn == 1000


class Game(tacticai.ForwardModel):
    sign, ROWS = 1, ["..#", "..."]

    def __init__(self, width=3, squad=(Piece,), greedy=False):
        self.width, self.squad, self.greedy = width, squad, greedy
        self.calls, self.paths = 0, {}

    def initial_state(self, rng):
        return State(tuple(kind() for kind in self.squad))

    def legal_actions(self, state):
        self.calls += 1
        self.paths[state.turn, state.gold] = 1
        return [(it, x) for it in set(GAINS) for x in range(self.width) if self.ROWS[0][x] != "#"]

    def apply(self, state, action, rng):
        gain = GAINS[action[0]] * (rng.random() < HIT) + state.pieces[0].bonus() + self.greedy
        return replace(state, gold=state.gold + gain, turn=state.turn + 1, player=1 - state.player)

    def returns(self, state):
        return (self.sign, -self.sign) if state.gold > 9 else (0, 0)
"""
HINTS = """
    def heuristic(self, state):
        return (WEIGHT, -WEIGHT)

    def roster(self, state):
        return [(0, 0, (0, 0))]

WEIGHT, state, gold = 0.1, 5, 6
"""
NUMBERS = itertools.count()


@pytest.fixture
def load(tmp_path, monkeypatch):
    def load(*edits, source=SOURCE, **options):
        for old, new in edits:
            assert old in source
            source = source.replace(old, new)
        path = tmp_path / f"mine{next(NUMBERS)}.py"
        path.write_text(source)
        spec = importlib.util.spec_from_file_location(path.stem, path)
        monkeypatch.setitem(sys.modules, path.stem, module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module.Game(**options)

    return load


def test_comments_layout_hints_and_use_change_nothing(load):
    game = load(
        (
            "def apply(self, state, action, rng):",
            'def apply(\nself, state: State, action, rng):\n        "Dig."  # So.',
        ),
        ("gain = GAINS", "gain: int = GAINS"),
        source=SOURCE + HINTS,
    )
    tacticai.MCTS(game, seed=1).decide(game.initial_state(None), tacticai.Budget(iterations=5))
    assert fingerprint(game) == fingerprint(load())


def test_it_is_the_same_in_every_process_and_release(load):
    game = load()
    module = sys.modules[type(game).__module__]
    program = "import tacticai.rules.fingerprint as it; print(it.fingerprint(Game()))"
    program, folder = f"from {module.__name__} import Game; {program}", Path(module.__file__).parent
    env = os.environ | {"PYTHONHASHSEED": "1"}
    told = subprocess.check_output([sys.executable, "-c", program], cwd=folder, env=env, text=True)
    assert (
        told.strip()
        == fingerprint(game)
        == "r1::4d8ed584ef65:8ef0a197af60:314dd48dabb5:7b0bf286c5bd:e3a7bba30126"
    )


@pytest.mark.parametrize(
    "edit",
    [
        ("sign, ROWS = 1", "sign, ROWS = -1"),
        ("state.gold > 9", "state.gold < 9"),
        ("= 0.5,", "= 0.501,"),
        ('"dig": 2', '"dig": 3'),
        ("turn == 1000", "turn == 900"),
        ("return 1", "return 2"),
        ("greedy=False", "greedy=True"),
    ],
)
def test_a_changed_rule_is_noticed_even_where_play_never_comes(load, edit):
    stored, game = fingerprint(load()), load(edit)
    assert difference(stored, game) == difference(stored, fingerprint(game)) is not None
    assert misfit(stored, game)


WIDE = [('["..#", "..."]', '["#...", "...."]'), ("width=3", "width=4")]


@pytest.mark.parametrize(
    "edits", [[('"..#"', '".#."')], WIDE, [("squad=(Piece,)", "squad=(Miner, Miner)")]]
)
def test_another_map_or_squad_carries_over(load, edits):
    stored, game = fingerprint(load()), load(*edits)
    assert difference(stored, game)
    assert misfit(stored, game) is None
    assert misfit(stored, load(*edits, ("sign, ROWS = 1", "sign, ROWS = -1")))


def test_without_source_play_is_the_witness(load):
    def shipped(source):
        source = source.replace("self.paths[state.turn, state.gold] = 1", "")
        exec(compile(source, "gone.py", "exec"), space := {"__name__": "__main__"})
        return space["Game"]()

    stored = fingerprint(load(("self.paths[state.turn, state.gold] = 1", "")))
    assert difference(stored, shipped(SOURCE)) is misfit(stored, shipped(SOURCE)) is None
    assert misfit(stored, shipped(SOURCE.replace("gold + gain", "gold - gain")))
    assert misfit(stored, shipped(SOURCE.replace('"..#"', '".#."'))) is None


def test_a_clock_in_the_state_or_a_rule_that_raises_is_no_obstacle(load):
    for edit in [
        ("for kind in self.squad))", "for kind in self.squad), next(TICKS))"),
        ("turn + 1", "turn // 0"),
    ]:
        game = load(edit)
        assert difference(fingerprint(game), game) is None


def test_a_game_may_vouch_for_its_rules(load):
    def versioned(number, *edits):
        return load(("    sign,", f"    rules_version = {number}\n    sign,"), *edits)

    stored, tuned = fingerprint(versioned(1)), versioned(1, ("= 0.5,", "= 0.9,"))
    assert misfit(stored, tuned) is None
    assert difference(stored, tuned)
    assert "rules_version" in misfit(stored, versioned(2))
    assert misfit(stored, type("Variant", (type(tuned),), {"returns": lambda *_: (0, 0)})())


def test_the_options_of_a_compiled_game():
    stored = fingerprint(tacticai.load_game("minixcom"))
    assert stored == "r1:c89b46645af3:::::673fd3ae3ea5"
    assert difference(stored, tacticai.load_game("minixcom", steps=1))
    assert misfit(stored, tacticai.load_game("minixcom", steps=1)) is None


@pytest.mark.parametrize("stored", [None, 3, "", "r1:::::", "r2::::::"])
def test_text_that_is_no_fingerprint_is_refused(load, stored):
    with pytest.raises(tacticai.InvalidValueError, match="not a fingerprint"):
        misfit(stored, load())


def test_a_file_without_one_is_mentioned_once(caplog, tmp_path):
    for _ in range(2):
        warn_no_fingerprint(f"the replay {tmp_path}")
    assert len(caplog.records) == 1
