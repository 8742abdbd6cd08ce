"""Rules in GDScript get every agent and option, a plan, a check and a replay."""

import contextlib
from pathlib import Path

import pytest

from tacticai.arena import read_replay
from tacticai.hosted.pictures import Pictures
from tacticai.web.viewing import replay_page
from tests.engines.godot import peers, runtimes

pytestmark = [pytest.mark.engines, pytest.mark.usefixtures("needs_godot")]

SHORT = {"playout_depth": 2}
AGENTS = {
    "default": ("mcts", {}),
    "no script": ("mcts", {"playout_policy": "random"}),
    "turns": ("mcts", {"playout_turns": 1}),
    "rounds": ("mcts", {"playout_turns": 2}),
    "shaping": ("mcts", {"shaping": {"lead": 1}, **SHORT}),
    "abstract": ("mcts", {"evaluator": "abstract"}),
    "written stages": ("hierarchical", SHORT),
    "derived stages": ("hierarchical", SHORT),
    "derived features": ("mcts-td", SHORT),
    "portfolio": ("portfolio", SHORT),
    "script": ("script", {}),
}


@pytest.fixture(scope="module")
def godot(godot_servers, tmp_path_factory):
    # An earlier server is told by its lack of this op.
    earlier = peers.Rewrite(godot_servers["server"], b"\xa5skill", b"\xa5skull")
    with contextlib.closing(earlier):
        settings = {**godot_servers, "earlier": earlier.address, "agents": AGENTS}
        folder = tmp_path_factory.mktemp("godot")
        return runtimes.run(folder, runtimes.cases_of("abilities"), settings, seconds=200)


@pytest.mark.parametrize("title", AGENTS)
def test_each_agent_takes_the_shot(godot, title):
    assert godot.saw("abilities.agents")[title] == "shoot"


def test_a_session_can_be_directed(godot):
    seen = godot.saw("abilities.directing")
    assert (seen["allowed"], seen["turn"], seen["served"]) == (True, True, True)
    assert 0 < seen["weight"] <= 1
    assert (seen["illegal"]["code"], seen["illegal"]["field"]) == ("invalid_action", "allowed")
    assert (seen["skills"], seen["served skills"]) == ([0.75, 0.25], [None, 0.5])


def test_the_check_reads_units_whose_ids_are_vectors(godot):
    sound, emptied, twins = godot.saw("abilities.units")
    assert sound["ok"], sound["text"]
    assert (emptied["ok"], "only" in emptied["text"]) == (False, True)
    assert (twins["ok"], "roster" in twins["text"]) == (False, True)


def test_a_plan_has_a_legal_action_for_each_soldier(godot):
    assert sorted(godot.saw("abilities.plan")) == [[unit, True] for unit in range(4)]


def test_a_replay_has_words_and_a_board(godot, godot_servers):
    words = godot.saw("abilities.replay")
    files = Path(godot_servers["replays"]).iterdir()
    (path,) = (it for it in files if b"recorded" in it.read_bytes()[:1000])
    page = replay_page(read_replay(path), Pictures)[0].decode()
    assert all(text in page for text in (words, "24 turns left", "Green", "half cover"))


def test_the_check_gives_advice_and_names_faults(godot):
    seen = godot.saw("abilities.checks")
    assert seen["sound"]["ok"]
    assert "Next: " in seen["sound"]["text"]
    for flaw, method in (("changes its state", "apply"), ("large returns", "returns")):
        assert not seen[flaw]["ok"]
        assert method in seen[flaw]["text"]


def test_odd_names_classes_and_widths_do_no_harm(godot):
    assert godot.saw("abilities.odd_rules") == [True, True, 0]
    assert "same data" not in godot.log("abilities.odd_rules")


def test_an_illegal_action_is_the_scripts_fault(godot):
    seen = godot.saw("abilities.illegal_script")
    assert (seen["code"], seen["field"]) == ("rules_invalid", "playout_action")


def test_an_old_server_and_absent_knowledge_are_refused(godot):
    old, absent = godot.saw("abilities.earlier_server")
    assert (old["code"], "upgrade it" in old["message"]) == ("missing_capability", True)
    assert (absent["code"], absent["field"]) == ("invalid_option", "knowledge")
