import contextlib
import json
import math
import random
import shutil
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tacticai
from arena.entrants import Auction, Duel, Faulty, Fixed, Heap
from tacticai import storage
from tacticai.arena import (
    AgentSpec,
    GameSpec,
    audit_shaping,
    read_replay,
    run_arena,
    training_examples,
)
from tacticai.arena.recorded import open_replays

SAMPLE = Path(__file__).parent / "samples" / "replay-v1.jsonl"


def record(folder, game, agents, **settings):
    run_arena(game, agents, runs=1, rounds=1, workers=1, record=folder, **settings)
    return read_replay(folder / "agents-0-1_run-0000_round-000.jsonl")


def test_a_replay_holds_the_game_and_each_decisions_statistics(tmp_path):
    spec, budget = GameSpec("minixcom", {"moves": 9}), tacticai.Budget(iterations=200)
    search = AgentSpec("mcts", {"preset": "textbook"}, name="mcts")
    replay = record(tmp_path, spec, [search, "random"], budget=budget)
    assert [agent["name"] for agent in replay.agents] == ["mcts", "random"]

    game, rng = tacticai.load_game(replay.game, **replay.options), random.Random(replay.seed)
    state = game.initial_state(rng)
    assert game.decode_state(replay.initial_state) == state
    for move in replay.moves:
        assert move.player == state.player
        state = game.apply(state, game.decode_action(move.decision.action), rng)
        assert game.decode_state(move.state) == state
    assert replay.outcome.returns == tuple(game.returns(state))

    first = replay.moves[0].decision
    assert first.iterations == 200
    assert first.action == first.line[0] == first.candidates[0].action
    assert sum(candidate.visits for candidate in first.candidates) > 100


def test_a_game_without_a_codec_is_recorded_as_it_is_drawn(tmp_path):
    replay = record(tmp_path / "text", Auction, [Fixed, Fixed])
    assert replay.encoding == "drawn"
    assert [move.decision.action for move in replay.moves] == [{"text": "2"}] * 2
    assert "bids=(2, 2)" in replay.moves[-1].state["text"]
    replay = record(tmp_path / "board", Duel, ["random", "random"])
    assert replay.board["layout"] == "squares"
    assert [piece["cell"] for piece in replay.initial_state["pieces"]][:2] == [[0, 0], [0, 1]]


def test_a_game_without_a_codec_is_read_by_playing_it_again(tmp_path):
    replay = record(tmp_path, Duel, ["random", "random"])
    (game,) = open_replays(Duel(), [replay])
    assert len(game.actions) == len(replay.moves)
    assert tuple(Duel().returns(game.states[-1])) == replay.outcome.returns
    with pytest.raises(tacticai.InvalidFileError, match="cannot be played again"):
        list(open_replays(Duel(), [attrs.evolve(replay, moves=replay.moves * 2)]))


@pytest.mark.parametrize(
    "read",
    [
        lambda game, replays: list(training_examples(game, replays)),
        lambda game, replays: audit_shaping(game, replays, {"none": lambda state: (0, 0)}),
    ],
)
def test_a_replay_under_other_options_is_refused(tmp_path, read):
    replay = record(tmp_path, GameSpec(Heap, {"most": 2}), ["random", "random"])
    with pytest.raises(tacticai.InvalidFileError, match="under other rules or options"):
        read(Heap(most=3), [replay])


@pytest.mark.parametrize("part", ['"state":', '"action":', '"candidates":[{"action":'])
def test_what_the_codec_refuses_is_damage_in_that_file(tmp_path, part):
    record(tmp_path, Heap, ["mcts", "random"], budget=tacticai.Budget(iterations=5))
    (path,) = tmp_path.iterdir()
    path.write_text(path.read_text().replace(part, f'{part}7,"was":'))
    with pytest.raises(tacticai.InvalidFileError, match=f"{path.name} is damaged"):
        list(training_examples(Heap(), [path]))


def test_replays_of_version_1_are_used_with_one_warning(tmp_path, caplog):
    paths = [shutil.copy(SAMPLE, tmp_path / name) for name in "ab"]
    assert len(list(training_examples(tacticai.load_game("minixcom", moves=3), paths))) == 6
    assert caplog.text.count("no fingerprint") == 1


def test_training_examples_take_lists_as_actions(tmp_path):
    replay = record(tmp_path, Heap, ["mcts", "random"], budget=tacticai.Budget(iterations=20))
    searched, unsearched, *_ = training_examples(Heap(), [replay])
    assert sorted(searched.visits) == [[1], [2], [3]]
    assert searched.visits[searched.action] == replay.moves[0].decision.candidates[0].visits
    assert list(unsearched.visits.items()) == [(unsearched.action, 1)]
    assert unsearched.visits.get([9]) is None
    weights = [candidate.weight for candidate in replay.moves[0].decision.candidates]
    assert list(searched.weights.values()) == pytest.approx(weights, abs=1e-5)
    assert unsearched.weights[unsearched.action] == 1


def test_a_forfeit_is_recorded(tmp_path):
    replay = record(tmp_path, Auction, [Fixed, Faulty])
    assert (len(replay.moves), replay.outcome.forfeit.player) == (1, 1)
    assert "out of ideas" in replay.outcome.forfeit.reason


def test_a_value_that_is_not_a_number_is_recorded(tmp_path):
    class Unsure(Fixed):
        def decide(self, state, budget):
            return tacticai.Decision(1, value=math.nan)

    assert math.isnan(record(tmp_path, Auction, [Unsure, Fixed]).moves[0].decision.value)


ARMY = {"window": ((1, 2),), "groups": ({"cells": ((1, 2),), "order": None, "goal": None},)}


@pytest.mark.parametrize(
    ("fitted", "kept"),
    [(ARMY | {"window": np.array([[1, 2, 3]])}, ARMY), ({"window": 5, "groups": ["a"]}, {})],
)
def test_a_large_battles_groups_and_window_are_recorded(tmp_path, fitted, kept):
    class General(Fixed):
        def decide(self, state, budget):
            return tacticai.Decision(1, fitted=fitted)

    assert record(tmp_path, Auction, [General, Fixed]).moves[0].decision.fitted == kept


def test_the_sample_of_version_1_reads():
    replay = read_replay(SAMPLE)
    assert (replay.game, replay.options, replay.encoding) == ("minixcom", {"moves": 3}, "codec")
    assert replay.initial_state["humans"] == [[2, 0], [3, 0]]
    assert [move.player for move in replay.moves] == [0, 1, 0]
    assert replay.moves[0].decision.iterations == 4
    assert replay.outcome.moves == 3


def test_a_replay_cut_short_gives_its_complete_moves_and_no_outcome(tmp_path):
    whole, data, path = read_replay(SAMPLE), SAMPLE.read_bytes().rstrip(), tmp_path / "cut.jsonl"
    for end in range(data.index(b"\n"), len(data), 13):
        path.write_bytes(data[:end])
        replay = read_replay(path)
        assert replay.moves == whole.moves[: data[: end + 1].count(b"\n") - 1]
        assert replay.outcome is None


def test_a_replay_saved_again_by_a_windows_editor_reads_the_same(tmp_path):
    path = tmp_path / "edited.jsonl"
    path.write_text(SAMPLE.read_text() + "\n", encoding="utf-16", newline="\r\n")
    assert read_replay(path) == read_replay(SAMPLE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":1', '"version":3', "version 3, and this release reads up to version 2"),
        ('"version":1', '"version":"x"', "version must be a whole number"),
        ("tacticai-replay", "other", "not a tacticai replay file"),
        ('"seed"', '"sown"', "line 1: header lacks 'seed'"),
        ('{"player":1', '{"player":2', "line 3: move.player must be a whole number from 0 to 1"),
        ('{"player":1', '{"player":NaN', "line 3: not valid JSON"),
        ('{"player":1', '{"player":' + "9" * 5000, "line 3: not valid JSON"),
        ('{"player":1', '{"x":' + "[" * 70 + "]" * 70 + ',"player":1', "nested more than 64"),
        ('{"player":1', "[" * 100_000, "nested more than 64"),
        ('"line"', '"window":[[1]],"line"', r"line 2: move.window\[0\] must hold 2 items"),
        ('"visits"', '"trips"', r"line 2: move.candidates\[0\] lacks 'visits'"),
        ('"moves":3}}\n', '"moves":4}}\n', "line 5: it has 3 of the game's 4 moves"),
        ('"moves":3}}\n', '"moves":3}}\n{}\n', "line 6: the game has already ended"),
    ],
    ids=lambda text: text[:20],
)
def test_a_damaged_or_newer_replay_is_explained(tmp_path, old, new, message):
    path = tmp_path / "bad.jsonl"
    path.write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(tacticai.InvalidFileError, match=message):
        read_replay(path)


def test_a_replay_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr(storage, "MAX_FILE_BYTES", 100)
    with pytest.raises(tacticai.InvalidFileError, match="limit of 100 bytes"):
        read_replay(SAMPLE)


@given(st.data(), st.sampled_from([None, True, -1, 1e300, "x", [], [[]], {}, {"name": 1}]))
def test_any_wrong_field_is_refused_or_harmless(tmp_path_factory, data, junk):
    records = [json.loads(line) for line in SAMPLE.read_text().splitlines()]
    victim = data.draw(st.sampled_from([*records, records[-1]["outcome"], records[0]["game"]]))
    victim[data.draw(st.sampled_from(sorted(victim)))] = junk
    path = tmp_path_factory.getbasetemp() / "junk.jsonl"
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    with contextlib.suppress(tacticai.InvalidFileError):
        assert len(read_replay(path).moves) == 3
