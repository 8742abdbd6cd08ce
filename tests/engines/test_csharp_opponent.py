"""The C# opponent with no server, against Python's own numbers and as a game uses it."""

import json

import pytest

from tacticai.agents import stalling
from tacticai.search.difficulty import Difficulty
from tacticai.search.directing import STYLE_SHARE
from tacticai.search.options import SearchOptions
from tacticai.search.styles import STYLES
from tests.engines.csharp.harness import ROOT

pytestmark = pytest.mark.engines

VECTORS = ROOT / "protocol/vectors"


def test_it_replays_the_transcripts_of_the_root(csharp):
    races = json.loads((VECTORS / "root.json").read_text())["races"]
    replayed = csharp.run("VectorCases.ReplaysTheRoot", VECTORS / "root.json")
    assert replayed == [it["name"] for it in races]


def test_it_scores_actions_as_the_policy_does(csharp):
    cases = json.loads((VECTORS / "policy.json").read_text())["cases"]
    scored = csharp.run("VectorCases.ScoresThePolicy", VECTORS / "policy.json")
    for line, case in zip(scored, cases, strict=True):
        assert json.loads(line) == pytest.approx(case["scores"], abs=1e-4)


def test_its_levels_and_styles_are_pythons(csharp):
    levels = [0, "easy", "medium", "hard", "expert", 0.3, 0.9]
    *found, styles = map(json.loads, csharp.run("VectorCases.Tables", json.dumps(levels)))
    for level, numbers in zip(levels, found, strict=True):
        own = Difficulty(object(), SearchOptions(difficulty=level), None)
        wanted = [own.skill, own.lapses(races=True).chance, own.most_iterations(races=True)]
        assert numbers == pytest.approx(wanted)
    assert styles == [STYLE_SHARE, *(list(it) for it in STYLES.values())]


def test_a_turn_with_free_actions_ends(csharp):
    [longest] = csharp.run("OpponentCases.EndsItsTurn")
    assert 1 < int(longest) <= 2 * stalling.MOST_IN_A_ROW


@pytest.mark.parametrize(
    "case",
    [
        "OpponentCases.BeatsItsScript",
        "OpponentCases.NeedsNoHintsButItsUnits",
        "OpponentCases.NeedsOnlyTheFourMethods",
        "OpponentCases.FindsItsScriptAmongThousands",
        "OpponentCases.OneSeedGivesOneGame",
        "OpponentCases.AStepMakesOneCallOfTheRules",
        "OpponentCases.ThinksInFramesOrOnAThread",
        "OpponentCases.IsCancelled",
        "OpponentCases.SharesTheTurn",
        "OpponentCases.KeepsToWhatIsAllowed",
        "OpponentCases.HasStyles",
        "OpponentCases.HasLevels",
        "OpponentCases.PlaysAPolicy",
        "OpponentCases.NamesEachFault",
        "RulesCases.OpponentKeepsToTheFog",
    ],
)
def test_case(csharp, case):
    assert csharp.run(case) == []
