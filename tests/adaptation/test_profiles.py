import contextlib
import json
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import tacticai
from adaptation.lanes import Lanes, learned, play, show
from tacticai import MCTSTD, ProfileError, ProfileStore
from tacticai.adaptation import profiles
from tacticai.adaptation.weights import CAPACITY, VALUE

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def store(tmp_path):
    return ProfileStore(tmp_path / "profiles.db")


def learner(store, name="ann", **options):
    return MCTSTD(Lanes(), seed=1, profile=store.profile(name), **options)


def sql(store, statement):
    with contextlib.closing(sqlite3.connect(store.path)) as connection, connection:
        return connection.execute(statement).fetchall()


def test_a_new_agent_starts_where_the_last_one_ended(store):
    first = learner(store)
    play(first, "right", 30)
    second = learner(store)
    assert learned(second) == learned(first)
    assert play(second, "right", 5) == [1] * 5
    assert learned(learner(store, "bob")) == {}


def test_list_inspect_export_delete(store):
    assert store.names() == []
    assert not store.path.exists()
    names = ["Zoë", "x'); DROP TABLE profiles; --"]
    for name in names:
        show(learner(store, name), "left", "left")
    assert store.names() == names
    assert store.inspect("Zoe\u0308").items() >= {"game": "Lanes", "games": 1, "moves": 2}.items()
    exported = json.loads(json.dumps(store.export(names[1])))
    assert (exported["version"], len(exported["weights"])) == (2, 4)
    store.delete(names[1])
    assert (store.names(), sql(store, "SELECT count(*) FROM weights")) == (["Zoë"], [(4,)])
    with pytest.raises(ProfileError, match="unknown profile 'zoe'"):
        store.delete("zoe")


def test_closing_keeps_an_unfinished_game(store):
    agent = learner(store)
    agent.new_game(1)
    start = agent.game.initial_state(None)
    agent.observe(start, "left", agent.game.apply(start, "left", None))
    agent.close()
    assert store.inspect("ann").items() >= {"games": 0, "moves": 1}.items()


def test_another_game_feature_set_or_learner_is_refused_by_name(store, minixcom):
    show(learner(store), "left", "left")
    with pytest.raises(ProfileError, match="'ann' was learned with game 'Lanes', not 'MiniXCOM'"):
        MCTSTD(minixcom, profile=store.profile("ann"))
    changed = Lanes()
    changed.td_feature_set = "lanes-2"
    with pytest.raises(ProfileError, match="feature_set 'lanes-1', not 'lanes-2'"):
        MCTSTD(changed, profile=store.profile("ann"))
    with pytest.raises(ProfileError, match="learner"):
        learner(store, preset="paper")


def test_two_agents_share_one_profile(store):
    agents = [learner(store) for _ in range(2)]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda agent: play(agent, "left", 20), agents))
    assert store.inspect("ann")["games"] == 40
    assert sql(store, "PRAGMA integrity_check") == [("ok",)]
    for agent in agents:
        agent.new_game()
    assert learned(agents[0]) == learned(agents[1])


PLAYER = """
import sys, tacticai
from adaptation.lanes import Lanes, show
agent = tacticai.MCTSTD(Lanes(), profile=tacticai.ProfileStore(sys.argv[1]).profile("ann"))
for _ in range(100_000):
    show(agent, "left", "right")
    print(flush=True)
"""


def test_a_kill_loses_at_most_the_game_in_progress(store):
    """The child does little else than write, so kills land inside transactions."""
    finished = 0
    for kills, games in enumerate((1, 7, 20), 1):
        command, tests = [sys.executable, "-c", PLAYER, store.path], Path(__file__).parents[1]
        with subprocess.Popen(command, cwd=tests, stdout=subprocess.PIPE) as child:
            finished += sum(bool(child.stdout.readline()) for _ in range(games))
            child.kill()
            finished += len(child.stdout.readlines())
        summary = store.inspect("ann")
        assert finished <= summary["games"] <= finished + kills
        assert summary["moves"] == 2 * summary["games"]
        assert sql(store, "PRAGMA integrity_check") == [("ok",)]


def test_a_profile_is_bounded_and_keeps_what_matters(store):
    agent = learner(store)
    keys = np.arange(1, 3 * CAPACITY)[:, None] * 16 + 1
    agent._learning.guide.weights.add(VALUE, keys, np.where(np.arange(len(keys)) == 5, 9.0, 0.01))
    show(agent, "left", "left")
    assert store.inspect("ann")["weights"] <= profiles.MAX_WEIGHTS
    assert learned(learner(store))[int(keys[5, 0])][VALUE] == 9


def test_the_number_of_profiles_is_bounded(store, monkeypatch):
    monkeypatch.setattr(profiles, "MAX_PROFILES", 1)
    show(learner(store), "left", "left")
    with pytest.raises(ProfileError, match="limit of 1"):
        learner(store, "bob")


@pytest.mark.parametrize("name", ["", " ", "a\nb", "x" * 101, 7])
def test_a_bad_name_is_refused(store, name):
    with pytest.raises(tacticai.InvalidOptionError):
        store.profile(name)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 3", "format 3"),
        ("PRAGMA application_id = 5", "another program"),
        ("UPDATE weights SET value = 'x'", "damaged"),
        ("UPDATE profiles SET trust = 9", "damaged"),
    ],
)
def test_a_file_that_cannot_be_used_is_left_alone(store, statement, message):
    show(learner(store), "left", "left")
    sql(store, statement)
    content = store.path.read_bytes()
    with pytest.raises(ProfileError, match=message):
        learner(store)
    assert store.path.read_bytes() == content


def test_a_text_file_is_no_store(tmp_path):
    (path := tmp_path / "notes.txt").write_text("Dear diary, " * 20)
    with pytest.raises(ProfileError, match="not a database"):
        ProfileStore(path)


def test_format_1_opens_whole(tmp_path, minixcom):
    store = ProfileStore(shutil.copy(SAMPLES / "profiles-v1.db", tmp_path))
    assert store.export("ann") == json.loads((SAMPLES / "profile-v1.json").read_text()) | {
        "version": 2,
        "rules": "",
    }
    assert play(learner(store), "right", 5) == [1] * 5
    # The features of miniXCOM are part of what is stored: the opening must still be known.
    agent, start = MCTSTD(minixcom, profile=store.profile("rb1")), minixcom.initial_state(None)
    keys = agent._learning.guide.choice(start, minixcom.legal_actions(start)[0])[0]
    assert set(keys.flat) - {0} <= set(learned(agent))
