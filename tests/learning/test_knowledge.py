"""The knowledge file, and the games that it fits."""

import functools
import json
import pickle
import random
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tacticai
from learning.harvest import Bare, Field, Harvest, Respelled, StatedHarvest, Versioned
from tacticai import Budget, InvalidFileError, InvalidOptionError, InvalidValueError
from tacticai.learning.knowledge import Knowledge, _checksum

SAMPLE = Path(__file__).with_name("samples") / "harvest-1.knowledge"
LATEST = SAMPLE.with_name("harvest-2.knowledge")
LATEST_OPINION = [-0.0002, 0.0002, 0.5258, 0.316, 0.0791, 0.0791]
STATE = Harvest().initial_state(random.Random(5))
OPINION = [-0.0229, 0.0229, 0.1211, 0.6772, 0.1009, 0.1009]


def opinion(knowledge, game=None):
    game = game or Harvest()
    hints = knowledge.hints(game)
    return [*hints.heuristic(STATE), *hints.action_priors(STATE, game.legal_actions(STATE))]


@pytest.fixture(scope="module")
def learned():
    return tacticai.learn(Harvest(), games=20, seed=1, match_games=0)


def test_a_file_of_version_2_keeps_its_meaning():
    knowledge = Knowledge.load(LATEST)
    assert (knowledge.game, knowledge.report.kept) == ("Harvest", ("value", "policy"))
    assert opinion(knowledge, Versioned()) == pytest.approx(LATEST_OPINION, abs=1e-4)


def test_a_file_of_version_1_keeps_its_meaning():
    bare = Knowledge.load(SAMPLE.with_name("bare-1.knowledge"))
    assert opinion(bare, Bare())[1:4] == pytest.approx([0.0065, 0.2849, 0.3317], abs=1e-4)
    knowledge = Knowledge.load(SAMPLE)
    assert opinion(knowledge, StatedHarvest()) == opinion(knowledge)
    assert (knowledge.game, knowledge.report.games) == ("Harvest", 150)
    assert opinion(knowledge) == pytest.approx(OPINION, abs=1e-4)


@pytest.mark.parametrize("sample", [SAMPLE, LATEST])
def test_it_survives_saving_indenting_and_pickling(tmp_path, sample):
    knowledge, path = Knowledge.load(sample), tmp_path / "é.knowledge"
    knowledge.save(path)
    path.write_text(json.dumps(json.loads(path.read_text()), indent=2), newline="\r\n")
    copies = [
        Knowledge.load(path),
        Knowledge.from_bytes(knowledge.to_bytes()),
        pickle.loads(pickle.dumps(knowledge)),
    ]
    assert [it.to_bytes() for it in copies] == [knowledge.to_bytes()] * 3


def test_a_save_that_is_cut_short_leaves_the_earlier_file(tmp_path, monkeypatch):
    knowledge, path = Knowledge.load(SAMPLE), tmp_path / "kept"
    knowledge.save(path)
    with pytest.raises(InvalidFileError, match="exists"):
        knowledge.save(path)

    def die(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("os.replace", die)
    with pytest.raises(KeyboardInterrupt):
        attrs.evolve(knowledge, gain=2.0).save(path, overwrite=True)
    assert path.read_bytes() == knowledge.to_bytes()


def edited(sample=SAMPLE, **changes):
    record = json.loads(sample.read_text()) | changes
    del record["checksum"]
    return json.dumps(record | {"checksum": _checksum(record)}).encode()


def with_part(name, **changes):
    return edited(LATEST, **{name: json.loads(LATEST.read_text())[name] | changes})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda data: b"", "not a tacticai knowledge file"),
        (lambda data: data[: len(data) // 2], "or it is damaged"),
        (lambda data: data.replace(b'"players":2', b'"players":3'), "checksum"),
        (lambda data: b'{"format": "tacticai-replay", "version": 1}', "not a tacticai knowledge"),
        (lambda data: pickle.dumps([1]), "UTF-8|not a tacticai knowledge|not text"),
        (lambda data: edited(version=3), "version 3.*upgrade"),
        (lambda data: edited(value="AAAA"), "value does not hold"),
        (lambda data: edited(layout={"players": 2}), "layout lacks 'groups'"),
        (lambda data: with_part("layout", groups=[0] * 10**5), "groups must be a map, not 0"),
        (lambda data: with_part("layout", metric="hex"), "did you mean 'hexes'"),
        (lambda data: with_part("traits", sides=[0, 2]), "a side must be .* from 0 to 1"),
        (lambda data: with_part("traits", walls=[[1]]), "the length of walls"),
        (lambda data: with_part("report", kept=["luck"]), "part 'luck'"),
        (lambda data: data + b" " * 2**23, "large|more than|at most"),
    ],
)
def test_a_bad_file_is_named(tmp_path, make, message):
    (path := tmp_path / "bad").write_bytes(make(SAMPLE.read_bytes()))
    with pytest.raises(InvalidFileError, match=message):
        tacticai.make_agent("mcts", Harvest(), knowledge=path)


@given(
    st.randoms(), st.sampled_from([None, -1, 2**70, 1e300, "", "cell", "__class__", [], {}, [0]])
)
def test_any_layout_is_refused_or_safe(rng, junk):
    sample, field = rng.choice([(SAMPLE, "layout"), (LATEST, "layout"), (LATEST, "traits")])
    layout = holder = json.loads(sample.read_text())[field]
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], dict | list) and holder[key]) or rng.random() < 0.2:
            break
        holder = holder[key]
    holder[key] = junk
    try:
        values = opinion(Knowledge.from_bytes(edited(sample, **{field: layout})), Versioned())
    except tacticai.TacticAIError:
        return
    assert all(-1 <= it <= 1 for it in values)


@pytest.mark.parametrize("weight", [np.nan, np.inf, 1e9])
def test_unsound_weights_never_become_knowledge(weight):
    knowledge = Knowledge.load(SAMPLE)
    with pytest.raises(InvalidValueError, match="weights must be"):
        attrs.evolve(knowledge, value=np.full_like(knowledge._value, weight))


def test_it_carries_over_to_another_map_and_a_subclass():
    class Prairie(Harvest):
        pass

    game, rng, points = Prairie(size=8), random.Random(1), 0
    hints = Knowledge.load(SAMPLE).hints(game)
    for _ in range(20):
        state = game.initial_state(rng)
        while not state.is_terminal:
            action = rng.choice(game.legal_actions(state))
            state = game.apply(
                state, action if state.player else hints.playout_action(state, rng), rng
            )
        points += game.returns(state)[0]
    assert points >= 17


def test_it_notices_another_game_and_a_changed_state(minixcom):
    class Renamed(tacticai.ForwardModel):
        initial_state, legal_actions = Harvest().initial_state, Harvest().legal_actions
        apply, returns = Harvest().apply, Harvest().returns

    def spell(field):
        return {name: it for name, it in vars(field).items() if name not in ("player", "day")}

    blind = Renamed()
    blind.name = "Harvest"
    for game, message in [
        (minixcom, "learned on 'Harvest', but the game is"),
        (Renamed(), "give it name = 'Harvest'"),
        (blind, "with a heuristic, which the game no longer has"),
        (Respelled(lambda it: spell(it) | {"rain": 1}), r"state\.day is gone.*state\.rain is new"),
    ]:
        with pytest.raises(InvalidOptionError, match=message) as caught:
            tacticai.make_agent("mcts", game, knowledge=SAMPLE)
        assert caught.value.field == "knowledge"


def test_a_property_that_a_new_state_has_not_cached_is_no_change(monkeypatch):
    cached = functools.cached_property(Field.is_terminal.fget)
    cached.__set_name__(Field, "is_terminal")
    monkeypatch.setattr(Field, "is_terminal", cached)
    assert tacticai.learn(Harvest(), games=0, match_games=0).hints(Harvest())


def test_it_notices_other_rules_but_not_another_map(learned):
    class Reversed(Harvest):
        def returns(self, state):
            return super().returns(state)[::-1]

    assert learned.hints(Harvest(size=8)).heuristic(STATE)
    with pytest.raises(InvalidOptionError, match=r"under other rules.*rules_version"):
        learned.hints(Reversed())


def test_a_file_with_no_fingerprint_warns_once(caplog):
    knowledge = attrs.evolve(Knowledge.load(SAMPLE), names=("Old", "Harvest"))
    for _ in range(2):
        knowledge.hints(Harvest())
    assert caplog.text.count("no fingerprint of the rules in the knowledge of 'Old'") == 1


def test_only_a_policy_of_a_roster_goes_to_an_engine(learned):
    with pytest.raises(tacticai.MissingCapabilityError, match="roster and intent"):
        learned.policy_data()


def test_a_search_uses_it():
    """The crop is three steps away, further than so few iterations can see."""
    farmers = (STATE.farmers[0]._replace(pos=(2, 2)), STATE.farmers[1]._replace(pos=(0, 0)))
    state = Field(farmers, ((5, 2),), (0, 0), 0)
    for seed in range(5):
        agent = tacticai.make_agent("mcts", Harvest(), seed=seed, knowledge=str(SAMPLE))
        assert agent.decide(state, Budget(iterations=8)).action == ("walk", (2, 2), (3, 2))
