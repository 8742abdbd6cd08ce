"""The games on which the default search is measured."""

import pickle
import random

import pytest

from benchmarks import strangers
from benchmarks._catan import Catan, VictoryPoints
from benchmarks.games import GAMES as FIVE
from benchmarks.games import NEW_GAMES, TIERS, ScriptPlayer, with_hints
from tacticai import Budget
from tacticai.arena import GameSpec, run_arena
from tacticai.rules.methods import methods_of
from tacticai.rules.units import read_intent, read_places, read_roster

GAMES = FIVE | NEW_GAMES


@pytest.mark.parametrize("name", GAMES)
def test_a_tier_shows_only_its_own_hints_and_can_be_pickled(name):
    for tier, hints in TIERS.items():
        game = pickle.loads(pickle.dumps(with_hints(name, tier)))
        assert isinstance(game, GAMES[name])
        assert {it for it in ("heuristic", "playout_action") if hasattr(game, it)} == set(hints)
        assert not game.search_defaults


@pytest.mark.parametrize("name", GAMES)
def test_the_script_beats_random_play(name):
    game = GameSpec(with_hints, {"base": name, "tier": "rules"})
    agents = [ScriptPlayer] + ["random"] * (GAMES[name].num_players - 1)
    results = run_arena(game, agents, runs=2, budget=Budget(iterations=1), workers=1)
    standing = results.standing("ScriptPlayer")
    assert standing.wins == standing.games
    assert not any(record.outcome.forfeit for record in results.games)


@pytest.mark.parametrize("name", GAMES)
def test_apply_leaves_its_argument_alone_and_material_is_in_range(name):
    game, rng = GAMES[name](), random.Random(1)
    state = game.initial_state(rng)
    while not state.is_terminal:
        assert all(-1 <= value <= 1 for value in game.material(state))
        before = pickle.dumps(state)
        after = game.apply(state, game.script(state, rng), rng)
        assert pickle.dumps(state) == before
        state = after


@pytest.mark.parametrize("name", GAMES)
def test_every_action_is_taken_by_a_unit_of_the_player_to_move_or_by_none(name):
    game, rng = GAMES[name](), random.Random(1)
    state = game.initial_state(rng)
    while not state.is_terminal:
        units = read_roster(game, state)
        for action in game.legal_actions(state):
            unit = read_intent(game, state, action, units).unit
            assert unit is None or units[unit].player == state.player
        if methods_of(game).places:
            read_places(game, state)
        state = game.apply(state, game.script(state, rng), rng)
    assert methods_of(with_hints(name, "score", units=False)).roster is None


def test_the_benchmark_prints_each_cell_and_its_margin(capsys):
    strangers.main(["--game", "raiders", "--cell", "fair", "script", "--quick", "--workers", "1"])
    printed = capsys.readouterr().out
    assert "a fair share is 33.3%" in printed
    assert "| raiders | script | 4 iterations | 3 |" in printed
    assert "Points above a fair share" in printed


def test_the_held_out_game_is_left_out_while_tuning():
    assert "hexfire" in strangers.parse(["--cell", "script"]).game
    assert "hexfire" not in strangers.parse(["--cell", "script", "--seed", "1"]).game


def test_catan_takes_all_its_chance_from_the_rng_when_it_happens():
    pytest.importorskip("catanatron")
    game, rng, outcomes = Catan(), random.Random(3), {}
    untouched = random.getstate()
    state = game.initial_state(rng)
    player = VictoryPoints(game, seed=11)

    def holdings(action, seed):
        after = game.apply(state, action, random.Random(seed))
        return tuple(after.game.state.player_state.values())

    while not state.is_terminal:
        action = player.choose(state, game.legal_actions(state))
        assert holdings(action, 0) == holdings(action, 0)
        kind = action.action_type.name
        if not outcomes.get(kind):
            outcomes[kind] = len({holdings(action, seed) for seed in range(8)}) > 1
        assert -1 < game.heuristic(state)[0] < 1
        game.apply_in_place(state, action, rng)
    chancy = {kind for kind, varies in outcomes.items() if varies}
    assert chancy == {"ROLL", "BUY_DEVELOPMENT_CARD", "DISCARD", "MOVE_ROBBER"}
    assert sorted(game.returns(state)) == [-1, 1]
    assert random.getstate() == untouched
