"""TacticAIOpponent with a server, which may be late, die or fall silent."""

import contextlib

import pytest

from tests.engines.godot import peers, runtimes

pytestmark = [pytest.mark.engines, pytest.mark.usefixtures("needs_godot")]


@pytest.fixture(scope="module")
def godot(godot_servers, tmp_path_factory):
    mute, doomed = peers.Mute(godot_servers["server"]), peers.Vanish(godot_servers["server"])
    with contextlib.closing(mute), contextlib.closing(doomed):
        settings = {**godot_servers, "mute": mute.address, "doomed": doomed.address}
        settings["command"] = peers.COMMAND
        yield runtimes.run(tmp_path_factory.mktemp("godot"), runtimes.cases_of("outages"), settings)


def test_a_server_that_dies_is_started_again_and_no_decision_fails(godot):
    served, causes, keeps_token = godot.saw("outages.restarts")
    assert served == [False, True, False, True, False]
    assert (causes, keeps_token) == (["server_exited"], True)


def test_a_server_that_cannot_start_is_reported_once(godot):
    assert godot.saw("outages.never_starts") == [False, ["start_failed"]]
    assert godot.log("outages.never_starts").count("plays without its server") == 1


def test_a_forgotten_session_is_hosted_anew_and_a_silent_one_is_kept(godot):
    seen = godot.saw("outages.comes_and_goes")
    assert seen == [[False, False, True], ["unknown_session", "timeout"], True, True]


def test_the_engine_takes_over_in_the_middle_of_a_search(godot):
    assert godot.saw("outages.lost_mid_search") == [False, ["unreachable"]]


def test_allow_and_difficulty_hold_on_the_server(godot):
    seen = godot.saw("outages.directed")
    assert seen == {
        "<null>": [True, "step", 10],
        "medium": [True, "step", 8],
        "easy": [True, "step", 1],
    }


def test_a_dynamic_skill_follows_the_server(godot):
    before, after = godot.saw("outages.dynamic")
    assert before == 0.45 != after


def test_an_opponent_that_goes_closes_its_session(godot):
    assert godot.saw("outages.leaves_no_session") == [True, 1, 0]


def test_settings_that_the_server_refuses_are_an_error(godot):
    assert godot.saw("outages.wrong_settings") == "unknown_agent"
