"""TacticAIOpponent with no server, and the ports of the root and the policy under it."""

import json

import pytest

from tacticai import turn
from tacticai.agents import stalling
from tacticai.search import difficulty, directing, styles
from tacticai.search.root import race
from tests.engines.godot import runtimes
from tests.engines.test_godot import FLAWS

pytestmark = [pytest.mark.engines, pytest.mark.usefixtures("needs_godot")]

TEXTS = {
    name: (runtimes.ROOT / f"protocol/vectors/{name}.json").read_text("utf-8")
    for name in ("root", "policy")
}
ROOT, POLICY = map(json.loads, TEXTS.values())
PORTS = {
    "race": vars(race),
    "skills": vars(difficulty) | {"LEVELS": list(difficulty.SKILLS)[1:]},
    "director": vars(styles) | vars(directing),
    "stalling": vars(stalling),
}
# It has no use for keys and features, and stalling would take seconds.
NIM_FLAWS = [it for it in FLAWS if it not in ("text key", "float features", "stalls")]
LANE_FLAWS = {
    "equal ids": ("roster", "[7, 0, (0, 1)"),
    "no cell": ("roster", '"here"'),
    "roster fails": ("roster", "script error"),
    "stranger": ("intent", '"ghost"'),
    "short": ("intent", '["step"]'),
    "no holder": ("places", "9"),
}
SCRIPT = POLICY["policies"]["script"] | {"sides": [0, 1]}
TIMID = SCRIPT | {"tables": {"deed": {"wait": {"*": [50] + [0] * 42}}}}
POLICIES = {
    "script": json.dumps(SCRIPT),
    "timid": json.dumps(TIMID),
    "saved on Windows": "\ufeff" + json.dumps(TIMID, indent=1).replace("\n", "\r\n"),
}
BAD_POLICIES = {
    "is not JSON": json.dumps(TIMID)[:-9],
    "is no policy": "[]",
    "upgrade it": json.dumps(SCRIPT | {"version": 2}),
    "is for 3 players": json.dumps(POLICY["policies"]["script"]),
    "field 'tables'": json.dumps(SCRIPT | {"tables": {"deed": {"wait": {"*": [1]}}}}),
    "field 'terms'": json.dumps(SCRIPT | {"terms": ["1"] * 8}),
}


@pytest.fixture(scope="module")
def godot(tmp_path_factory):
    policies = POLICIES | BAD_POLICIES
    extra = {f"vectors/{name}.json": text for name, text in TEXTS.items()}
    extra |= {f"policies/{name}.json": text for name, text in policies.items()}
    settings = {"nim": NIM_FLAWS, "lane": list(LANE_FLAWS), "policies": [*policies, "absent"]}
    settings["ports"] = [*PORTS, "thinking", "memory"]
    cases = runtimes.cases_of("vectors") + runtimes.cases_of("opponent")
    return runtimes.run(tmp_path_factory.mktemp("godot"), cases, settings, extra=extra, seconds=40)


def expected_steps(transcript):
    return [{key: it[key] for key in ("left", "jobs", "best")} for it in transcript["steps"]]


def test_the_generator_and_the_horizons_are_pythons(godot):
    seen = godot.saw("vectors.root")
    assert seen["draws"] == ROOT["draws"]["values"]
    assert seen["horizons"] == [row[2] for row in ROOT["horizons"]]


@pytest.mark.parametrize("at", range(len(ROOT["races"])), ids=[it["name"] for it in ROOT["races"]])
def test_a_transcript_of_the_root_is_replayed_exactly(godot, at):
    seen, written = godot.saw("vectors.root")["races"][at], ROOT["races"][at]
    assert seen["steps"] == expected_steps(written)
    assert (seen["done"], seen["noise"]) == (written["done"], pytest.approx(written["noise"]))


def test_the_policy_scores_as_pythons_does(godot):
    expected = [pytest.approx(case["scores"], abs=1e-4) for case in POLICY["cases"]]
    assert godot.saw("vectors.policy") == expected


def test_the_constants_are_pythons(godot):
    seen = godot.saw("vectors.constants")
    for port, names in PORTS.items():
        assert seen[port] == json.loads(json.dumps({it: names[it] for it in seen[port]})) != {}
    assert seen["thinking"]["MAX_TURN"] == turn.MAX_TURN


def test_evidence_overrules_the_script(godot):
    seen = godot.saw("opponent.overrules")
    assert (seen["action"], seen["fitted"]["reason"], seen["line"]) == ("roll", "evidence", [0])
    roll, hold = seen["candidates"]
    assert roll["value"] > hold["value"]
    assert roll["weight"] + hold["weight"] == pytest.approx(1)
    assert roll["visits"] + hold["visits"] == seen["iterations"] == 60


def test_the_four_methods_are_enough(godot):
    assert godot.saw("opponent.wins_at_once") == [3, 1]


def test_a_sample_of_very_many_actions_keeps_the_scripts(godot):
    assert godot.saw("opponent.very_many_actions") == ["move", [5001]]


def test_one_seed_gives_one_decision_on_a_thread_and_in_slices(godot):
    candidates, on_main = zip(*godot.saw("opponent.anywhere"), strict=True)
    assert candidates[0] == candidates[1] == candidates[2] != candidates[3]
    assert on_main == (False, True, True, False), "a designer's lambda may touch nodes"


def test_a_hint_leaves_later_play_alone(godot):
    plain, hint, again, after_hints = godot.saw("opponent.hints")
    assert plain == after_hints != hint == again


def test_a_slice_is_overrun_by_one_call_at_most(godot):
    seen = godot.saw("opponent.slices")
    assert (seen["most"], seen["iterations"]) == (1, 4)
    assert seen["calls"] > 100


def test_a_decision_can_be_cancelled_or_closed(godot):
    assert godot.saw("opponent.interruptions") == [["busy", "", "closed", "closed", ""]] * 2


def test_the_actions_of_a_turn_share_its_budget(godot):
    shares, iterations, reason = godot.saw("opponent.turns")
    assert shares == pytest.approx([1 / 3.2, 1 / 2.2, 1 / 1.2, 1 / 1.2] * 2, abs=0.01)
    assert (iterations, reason) == (0, "script")


def test_a_forbidden_action_is_taken_only_if_all_are(godot):
    verbs, with_none_allowed = godot.saw("opponent.forbidden")
    assert set(verbs) <= {"walk", "wait"}
    assert with_none_allowed == "shoot"
    assert godot.log("opponent.forbidden").count("allow forbids every legal action") == 1


def test_styles_differ_in_the_ground_that_they_take(godot):
    aggressive, cautious, own = godot.saw("opponent.styles")
    assert aggressive > max(cautious, own)


def test_every_level_differs_on_two_playouts_and_still_attacks(godot):
    seen = godot.saw("opponent.levels")
    levels = [seen[name] for name in ("0", "easy", "medium", "hard", "expert")]
    assert [it["skill"] for it in levels] == list(difficulty.SKILLS.values())
    lapses = [it["lapses"] for it in levels]
    assert lapses == sorted(set(lapses), reverse=True)
    assert all(list(it["verbs"]) == ["strike"] for it in levels)


def test_a_roster_stands_in_for_the_script_and_the_heuristic(godot):
    assert godot.saw("opponent.roster_alone") == [1] * 4


def test_a_policys_file_is_played(godot):
    seen = godot.saw("opponent.policies")
    assert [seen[name] for name in POLICIES] == ["shoot", "wait", "wait"]


@pytest.mark.parametrize("title", [*BAD_POLICIES, "absent"])
def test_a_bad_policy_is_named(godot, title):
    seen = godot.saw("opponent.policies")[title]
    assert (seen["code"], seen["field"]) == ("invalid_option", "policy")
    cause = seen["message"].removeprefix(f"res://policies/{title}.json ")
    assert {"absent": "an export must include"}.get(title, title) in cause != seen["message"]


def test_a_turn_of_free_actions_ends(godot):
    reasons = godot.saw("opponent.free_actions")
    assert (reasons[-1], set(reasons[:-1])) == ("stalling", {"script"})


def test_a_state_with_nodes_or_resources_is_refused_before_any_call(godot):
    faults, calls = godot.saw("opponent.shared_parts")
    assert (calls, {it["code"] for it in faults}) == (0, {"invalid_state"})
    assert [it["message"].partition(", which")[0] for it in faults] == [
        "state.parts[0].mesh is a BoxMesh",
        "state.pawns[1] is a Node",
        "state.pawns, in a key, is a Node",
        "state.pawns.stats is a Resource",
    ]


@pytest.mark.parametrize("flaw", [*NIM_FLAWS, "mistyped", ""])
def test_flawed_rules_are_named(godot, flaw):
    seen = godot.saw("opponent.flawed_rules", script_errors=True)[flaw]
    expected = FLAWS | {"mistyped": ("rules_invalid", "heuristic"), "": ("", "")}
    assert (seen["code"], seen["field"]) == expected[flaw]


@pytest.mark.parametrize("flaw", LANE_FLAWS)
def test_flawed_units_are_named_with_their_value(godot, flaw):
    seen = godot.saw("opponent.flawed_rules", script_errors=True)[flaw]
    method, words = LANE_FLAWS[flaw]
    assert (seen["code"], seen["field"]) == ("rules_invalid", method)
    assert words in seen["message"]


def test_bad_budgets_settings_and_states_are_named(godot):
    budgets = ["budget", "budget", "budget.ms", "budget.iterations", "budget.turn_ms"]
    assert godot.saw("opponent.refusals") == [
        *(f"invalid_budget {field}" for field in budgets),
        "rules_invalid rules",
        *["invalid_option difficulty"] * 2,
        *["invalid_option style"] * 2,
        "rules_invalid style",
        "invalid_option allow",
        "rules_invalid allow",
        "invalid_option policy",
        "invalid_state state",
        "game_over state",
    ]
