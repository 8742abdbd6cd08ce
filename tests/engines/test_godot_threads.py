"""Hosted rules in GDScript on worker threads."""

import pytest

from tests.engines.godot import runtimes
from tests.engines.test_godot import FLAWS

pytestmark = [pytest.mark.engines, pytest.mark.usefixtures("needs_godot")]

# A thread that waits for a frame, or sleeps through two steps, adds nothing to the other cases.
THREAD_FLAWS = {flaw: fault for flaw, fault in FLAWS.items() if flaw not in ("awaits", "stalls")}


@pytest.fixture(scope="module")
def godot(godot_servers, tmp_path_factory):
    settings = {**godot_servers, "flaws": list(THREAD_FLAWS)}
    return runtimes.run(tmp_path_factory.mktemp("godot"), runtimes.cases_of("threads"), settings)


@pytest.mark.parametrize("case", ["same_decision", "same_tree"])
def test_any_number_of_threads_gives_one_decision(godot, case):
    candidates, on_main, callers = zip(*godot.saw(f"threads.{case}"), strict=True)
    assert candidates[0] == candidates[1] == candidates[2] != []
    assert on_main == (True, False, False)
    assert callers[:2] == (1, 1)
    assert callers[2] > 1


@pytest.mark.parametrize("flaw", [*THREAD_FLAWS, "hangs", ""])
def test_flawed_rules_are_named_from_threads(godot, flaw):
    seen = godot.saw("threads.flawed_rules", script_errors=True)[flaw]
    expected = {**THREAD_FLAWS, "hangs": ("rules_stalled", "rules"), "": ("", "")}
    assert (seen["code"], seen["field"]) == expected[flaw]


def test_a_search_on_a_thread_can_be_cancelled_or_closed(godot):
    assert godot.saw("threads.interruptions") == ["", "closed", ""]
