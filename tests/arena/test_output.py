"""Results as JSON, CSV and plots."""

import csv
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.figure import Figure

import tacticai
from arena.entrants import Auction, Faulty, Learner, duel
from tacticai.arena import AgentSpec, plot_learning_curves, read_results, run_arena, write_results

SAMPLE = Path(__file__).parent / "samples" / "results-v1.json"


@pytest.fixture(scope="module")
def results():
    return run_arena(Auction, [Learner, "random", Faulty], runs=3, rounds=6, workers=1)


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_json_holds_the_statistics_and_reads_back(results, tmp_path):
    write_results(results, tmp_path / "r.json")
    assert read_results(tmp_path / "r.json") == results
    data = json.loads((tmp_path / "r.json").read_text())
    assert data["standings"][2]["forfeits"] == 36
    assert data["standings"][0]["elo"] == results.elo()["Learner"]
    assert data["standings"][0]["score"]["low"] == results.standing("Learner").score.low
    assert data["comparisons"][0]["p_value"] == results.compare("Learner", "random").p_value


def test_the_sample_of_version_1_reads():
    results = read_results(SAMPLE)
    assert results.agents == ("Learner", "Fixed:bid=1")
    assert results.scores("Learner").tolist() == [[0, 0, 0.5, 0.5]] * 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 7', "version 7.*upgrade"),
        ("tacticai-results", "scores", "not a tacticai results file"),
        ('"games": [', '"games": ', "not valid JSON"),
        ('"runs": 2', '"runs": 1000000', "call for 4,000,000 games"),
        ('"round": 3', '"round": 2', "each listed once"),
        ('"seats": [0, 1]', '"seats": [0, 5]', r"games\[0\].seats\[1\] must be"),
        ('"seats": [0, 1]', '"seats": [0, 0]', "2 different agents"),
        ("[0.0, 0.0]", "[0.0]", "returns must hold 2 items"),
        ("Fixed:bid=1", "Learner", "the same name"),
    ],
)
def test_damaged_or_newer_results_are_explained(tmp_path, old, new, message):
    (tmp_path / "r.json").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(tacticai.InvalidFileError, match=message):
        read_results(tmp_path / "r.json")


def test_csv_has_a_row_for_each_seat_of_each_game(results, tmp_path):
    write_results(results, tmp_path / "r.CSV")
    rows = read_rows(tmp_path / "r.CSV")
    assert len(rows) == 2 * len(results.games)
    wins = [row for row in rows if (row["agent"], row["result"]) == ("Learner", "win")]
    assert len(wins) == results.standing("Learner").wins
    assert {row["agent"] for row in rows if "out of ideas" in row["forfeit"]} == {"Faulty"}


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("-2", "'-2"),
        ("\t=1\r\n", r"\t=1\r\n"),
        ('Zoë, "the bold"', 'Zoë, "the bold"'),
    ],
)
def test_a_name_stays_text_in_a_spreadsheet(tmp_path, name, cell):
    write_results(duel([[-1]], (name, "b")), tmp_path / "r.csv")
    row = read_rows(tmp_path / "r.csv")[0]
    assert (row["agent"], row["return"]) == (cell, "-1.0")


@pytest.mark.parametrize(
    ("write", "name"), [(write_results, "r.json"), (plot_learning_curves, "r.png")]
)
def test_a_file_is_replaced_only_on_request(results, tmp_path, write, name):
    path = tmp_path / name
    path.write_text("precious")
    with pytest.raises(tacticai.InvalidFileError, match="exists"):
        write(results, path)
    assert path.read_text() == "precious"
    write(results, path, overwrite=True)
    assert path.stat().st_size > 1000
    assert list(tmp_path.iterdir()) == [path]


@pytest.fixture
def figures(monkeypatch):
    saved = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: saved.append(figure))
    return saved


def test_the_curves_show_the_score_for_each_turn_round_the_seats(tmp_path, figures):
    results = duel([[-1, -1, 1, -1, 1, 1]] * 3)
    plot_learning_curves([results, duel([[1]])], tmp_path / "curves.png")
    first, second = figures[0].axes
    assert first.lines[0].get_xydata().tolist() == [[1.5, 0], [3.5, 0.5], [5.5, 1]]
    assert second.lines[1].get_xydata().tolist() == [[1, 0]]


def test_a_name_stays_text_in_a_plot(tmp_path):
    names = [r"$\nonsense{$", "_<script>\x1b"]
    agents = [AgentSpec("random", name=name) for name in names]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot_learning_curves(run_arena(Auction, agents, workers=1), tmp_path / "curves.svg")
    texts = set(ElementTree.parse(tmp_path / "curves.svg").getroot().itertext())
    assert {names[0], r"_<script>\x1b"} <= texts


def test_a_plot_without_matplotlib_names_the_extra(results, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(tacticai.TacticAIError, match="extra 'plot'"):
        plot_learning_curves(results, tmp_path / "curves.png")
