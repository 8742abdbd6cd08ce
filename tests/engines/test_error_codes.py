"""Both clients name their errors alike, and the manual lists them."""

import re

from tests.engines.godot.runtimes import PROJECT, ROOT

ONLY_CSHARP = {"rules_threw"}  # GDScript has no exceptions.
ONLY_GODOT = {"server_exited"}  # The value of a signal, where C# has a property.


def documented(page, title="Errors"):
    text = (ROOT / page).read_text("utf-8").partition(f"\n## {title}\n")[2].partition("\n## ")[0]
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


def test_the_manual_lists_them():
    served = documented("protocol/README.md")
    listed = documented("docs/serving.md", "Errors in the engines")
    assert listed - served == (csharp_codes() | godot_codes()) - served
