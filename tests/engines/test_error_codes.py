"""Both clients name their errors alike, and both pages list them."""

import re

import pytest

from tests.engines.godot.runtimes import PROJECT, ROOT

ONLY_CSHARP = {"rules_threw"}  # GDScript has no exceptions.
ONLY_GODOT = {"server_exited"}  # The value of a signal, where C# has a property.


def documented(page):
    text = (ROOT / page).read_text("utf-8").partition("\n## Errors\n")[2].partition("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", text, re.MULTILINE)
    return set(re.findall(r"`(\w+)`", " ".join(cells)))


def csharp_codes():
    source = (ROOT / "protocol/unity/Runtime/Core/TacticAIException.cs").read_text("utf-8")
    return set(re.findall(r'const string \w+ = "(\w+)"', source))


def godot_codes():
    source = "".join(it.read_text("utf-8") for it in (PROJECT / "addons").rglob("*.gd"))
    first = r'(?:failure|abort|_ended|_give_up)\(\s*(?:request, )?"(\w+)"'
    return {*re.findall(first, source), *re.findall(r'blame\(.*, "([a-z_]+)"\)', source)}


def test_the_clients_have_the_same_codes_of_their_own():
    served = documented("protocol/README.md")
    csharp, godot = csharp_codes() - served, godot_codes() - served
    assert (csharp - godot, godot - csharp) == (ONLY_CSHARP, ONLY_GODOT)
    assert {"unreachable", "invalid_address", "rules_stalled"} <= csharp & godot


@pytest.mark.parametrize(
    ("page", "codes"), [("docs/unity.md", csharp_codes), ("docs/godot.md", godot_codes)]
)
def test_each_page_lists_its_clients_codes(page, codes):
    served = documented("protocol/README.md")
    assert documented(page) - served == codes() - served
