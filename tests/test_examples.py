"""The examples, and every Python block of the manual, run as they are written."""

import io
import re
import runpy
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("embed", r"returns: \("),
        ("tic_tac_toe", r"\(0, 0\)"),
        ("connect_four", r"\(-?[01]\.0, "),
        ("learned_evaluator", r"score .*: ([6-9].|100)%"),
    ],
)
def test_an_example_plays_to_the_end(name, ending, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert re.match(ending, capsys.readouterr().out.splitlines()[-1])


def test_the_readme_shows_the_embedding_example_whole():
    example = (ROOT / "examples/embed.py").read_text("utf-8")
    assert example in python_blocks(ROOT / "README.md")
    assert len(example.splitlines()) <= 15


@pytest.mark.parametrize("page", [*filter(python_blocks, PAGES)], ids=lambda page: page.name)
def test_a_page_runs_and_prints_what_it_says(page, tmp_path, monkeypatch):
    """A value in a comment after ``print(...)`` is what that line prints. Prose is a remark."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "tests/maps/samples", tmp_path, dirs_exist_ok=True)
    source, printed = "\n".join(python_blocks(page)), {}

    def record(*values, **how):
        print(*values, **how | {"file": (text := io.StringIO())})
        printed[sys._getframe(1).f_lineno] = text.getvalue().strip()

    Path("page.py").write_text(source, "utf-8")
    runpy.run_path(str(tmp_path / "page.py"), {"print": record}, run_name="__main__")
    for number, line in enumerate(source.splitlines(), 1):
        if stated := re.match(r"print\(.*\)  # ([-\d(\[{].*[\d)\]}]|\d|True|False|None)$", line):
            assert printed[number] == stated[1], line
        elif re.match(r"print\(.*\)(  #.*)?$", line):
            assert printed[number], line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
