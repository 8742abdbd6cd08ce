"""The manual's shell examples run, and its words keep up with the commands."""

import re
import shlex
from importlib import metadata
from pathlib import Path

import pytest

from tacticai.arena import executors

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    text = (DOCS / page).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", ["install.md", "cli.md", "arena.md", "playtesting.md", "abstraction.md"]
)
def test_the_shell_examples_run_in_order(cli, monkeypatch, page):
    monkeypatch.setattr(executors, "available_cores", lambda: 1)  # Processes are slow to start.
    Path("map.txt").write_text(blocks("cli.md", "text")[0])
    lines = "".join(blocks(page, "sh")).splitlines()
    assert lines
    for line in lines:
        program, *words = shlex.split(line)
        status, out, err = cli("", *words, typed="1\nq\n")
        assert (program, status) == ("tacticai", 0), f"{line}: {err}"
        assert "forfeit" not in out


@pytest.mark.parametrize("page", ["cli.md", "arena.md", "playtesting.md"])
def test_the_manual_names_only_options_that_exist(cli, page):
    commands = ["play", "arena", "playtest", "view", "check", "calibrate", "profiles export"]
    helps = "".join(cli(command, "--help").out for command in ["", *commands])
    named = set(re.findall(r"[` ](--[\w-]+)", (DOCS / page).read_text("utf-8")))
    assert named
    assert named <= set(re.findall(r"--[\w-]+", helps))


def test_version_names_the_installed_release(cli):
    assert cli("--version") == (0, f"tacticai {metadata.version('tacticai')}\n", "")
