"""Imports point one way, and no public name changes unseen."""

import ast
import importlib
import inspect
import os
import re
from pathlib import Path

import attrs
import pytest
import typer.main

from tacticai import registry
from tacticai.bridge.wire.ops import OPS
from tacticai.cli.app import app

ROOT = Path(__file__).parents[1]
SNAPSHOT = Path(__file__).with_name("public_api.txt")

LAYERS = [
    {"interfaces", "rules"},
    {"kernel"},
    {"grid", "learning"},
    {"search"},
    {"adaptation"},
    {"tactics"},
    {"agents"},
    {"checking"},
    {"hosted", "testing"},
    {"arena"},
    {"training"},
    {"bridge", "web"},
    {"playtesting"},
    {"shipping"},
    {"cli"},
]
"""A part imports from itself and from earlier lines. Other modules of the top are interfaces."""

PARTS = "arena bridge capabilities drawing grid kernel tactics testing textfile values"
PUBLIC = ["tacticai", *(f"tacticai.{part}" for part in PARTS.split())]
ADAPTERS = sorted(path.parent.name for path in (ROOT / "adapters").glob("*/__init__.py"))


def imports(path):
    """Pairs of a module and a name in it, which is None for the module itself."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ((node.module, alias.name) for alias in node.names)


def place(part):
    found = ((at, part) for at, layer in enumerate(LAYERS) if at and part in layer)
    return next(found, (0, "interfaces"))


def test_imports_point_one_way():
    wrong = []
    for path in (ROOT / "tacticai").rglob("*.py"):
        first = path.relative_to(ROOT / "tacticai").parts[0].removesuffix(".py")
        if first.startswith("__") or "template" in path.parts:
            continue
        is_known = any(first in layer for layer in LAYERS)
        assert is_known or path.parent.name == "tacticai", f"{first} is in no layer"
        for module, name in imports(path):
            top, second, *_ = f"{module}.{name}".split(".")
            own, other = place(first), place(second)
            if top in ADAPTERS or (top == "tacticai" and other != own and other[0] >= own[0]):
                wrong.append((path.name, module))
    assert wrong == []


@pytest.mark.parametrize("folder", ["adapters", "examples", "tacticai/cli/template"])
def test_games_use_only_the_public_api(folder):
    wrong = [
        (path.name, module, name)
        for path in (ROOT / folder).rglob("*.py")
        for module, name in imports(path)
        if module.split(".")[0] == "tacticai"
        and not (module in PUBLIC and name in (None, *importlib.import_module(module).__all__))
    ]
    assert wrong == []


def parameters(function):
    found = inspect.signature(function).parameters.values()
    bare = [
        it.replace(annotation=it.empty, default=it.empty if it.default is it.empty else ...)
        for it in found
    ]
    return str(inspect.Signature(bare)).replace("Ellipsis", "...")


def describe(name, value):
    if not inspect.isclass(value):
        yield name + (parameters(value) if inspect.isfunction(value) else "")
        return
    ours = [kind for kind in value.__mro__ if kind.__module__.startswith("tacticai")]
    if not ours or issubclass(value, Exception):
        yield f"{name} < {value.__base__.__name__}" if ours else name
        return
    is_protocol = getattr(value, "_is_protocol", False)
    yield name + ("" if is_protocol else parameters(value))
    members = {it for kind in ours for it in [*vars(kind), *vars(kind).get("__annotations__", ())]}
    for member in sorted(it for it in members if not it.startswith("_") and it != "Options"):
        found = getattr(value, member, None)
        yield f"{name}.{member}" + (parameters(found) if inspect.isfunction(found) else "")


def commands(name, command):
    for parameter in command.params:
        if not getattr(parameter, "hidden", False):
            yield f"{name} {'/'.join(parameter.opts + parameter.secondary_opts)}"
    for word, below in getattr(command, "commands", {}).items():
        yield f"{name} {word}"
        yield from commands(f"{name} {word}", below)


def public_api():
    for module in map(importlib.import_module, PUBLIC + ADAPTERS):
        for name in module.__all__:
            yield from describe(f"{module.__name__}.{name}", getattr(module, name))
    game = registry.load_game("openspiel")
    for agent in registry.agent_names():
        factory = registry.find_agent(agent, game)
        yield f"agent {agent}: {', '.join(sorted(registry.option_names(factory)))}"
        for field in attrs.fields(factory.Options) if hasattr(factory, "Options") else ():
            yield f"option {field.name}={field.default!r}"
    yield from commands("$ tacticai", typer.main.get_command(app))
    for op in OPS.values():
        yield f"op {op.name}({', '.join([*op.required, *(f'{it}?' for it in op.optional)])})"


def test_the_public_api_is_as_recorded():
    """After a change, run this with TACTICAI_RECORD_API=1. A line that goes needs the changelog."""
    lines = sorted(set(public_api()))
    if os.environ.get("TACTICAI_RECORD_API"):
        SNAPSHOT.write_text("\n".join(lines) + "\n")
    assert lines == SNAPSHOT.read_text().splitlines()


def test_the_manual_names_every_export_and_every_option():
    page = set(re.findall(r"\w+", (ROOT / "docs/api.md").read_text("utf-8")))
    exports = {name for module in PUBLIC for name in importlib.import_module(module).__all__}
    assert exports - page == set()
    manual = "".join(path.read_text("utf-8") for path in (ROOT / "docs").glob("*.md"))
    options = set(re.findall(r"^option (\w+)", SNAPSHOT.read_text(), re.MULTILINE))
    assert options - set(re.findall(r"`(\w+)`", manual)) == set()
