"""A report as a page and as JSON, and the command that writes them."""

import json
from html.parser import HTMLParser
from pathlib import Path

import pytest

import tacticai
from arena.entrants import Duel
from cli.conftest import cli  # noqa: F401
from tacticai.arena import AgentSpec
from tacticai.playtesting.playtest import playtest
from tacticai.playtesting.report import Report

SAMPLE = Path(__file__).parent / "samples" / "playtest-v1.json"
DUEL = "playtest arena.entrants:Duel --agents random --workers 1 --games 30"
HOSTILE = '"></iframe><img src=x>\x1b'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        assert not {"src", "href"} & dict(attributes).keys()

    def handle_data(self, data):
        self.text += data


def test_the_command_writes_a_page_and_compares_with_its_figures(cli):  # noqa: F811
    status, out, err = cli(DUEL)
    assert (status, err) == (0, "")
    assert out.endswith("Wrote playtest.html and playtest.json.\n")
    page = Page("playtest.html")
    assert page.tags.count("iframe") == 2
    assert all(it in page.text for it in ("Seats", "Units", "mage", "Verbs", "where units fell"))
    assert "playtest.html exists" in cli(DUEL).err
    assert cli(f"{DUEL} --json").out == Path("playtest.json").read_text()
    out = cli(f"{DUEL} --option spell=12 --against playtest.json --output new.html").out
    assert "Moved: moves a game" in out
    assert "within noise" in Page("new.html").text
    assert "name the .json" in cli(f"{DUEL} --json --against playtest.html").err
    assert "named twice" in cli(f"{DUEL} --overwrite --against playtest.json").err


def test_names_stay_text(tmp_path):
    game = Duel()
    game.harm = {HOSTILE: 6}
    playtest(game, agents=[AgentSpec("random", name=HOSTILE)], games=3).save(tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert page.text.count(r'"></iframe><img src=x>\x1b') == 3
    assert "img" not in page.tags


def test_the_sample_of_version_1_reads_whole(tmp_path):
    report = Report.load(SAMPLE)
    assert (report.games, report.worth[0].name, report.levels[0].difficulty) == (10, "mage", "0.2")
    assert json.loads(report.as_json()) == json.loads(SAMPLE.read_text())
    report.save(tmp_path / "r.html")
    assert all(it in Page(tmp_path / "r.html").text for it in ("Worth", "Difficulties"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2.*upgrade"),
        ("tacticai-playtest", "tacticai-results", "not a tacticai playtest file"),
        ('"draws"', '"ties"', r"damaged: required field missing @ \$.draws"),
        ('"games": 10,', '"games": "ten",', r"damaged: invalid value .*\$.games"),
    ],
)
def test_a_damaged_or_newer_report_is_explained(tmp_path, old, new, message):
    (tmp_path / "r.json").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(tacticai.InvalidFileError, match=message):
        Report.load(tmp_path / "r.json")
