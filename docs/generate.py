"""Writes the files that follow from the options' declarations. Run it after changing one."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

import tacticai
from tacticai.adaptation.options import TDOptions
from tacticai.agents.help_text import explain
from tacticai.bridge.server.session_factory import _OUTSIDE_THE_POOL
from tacticai.hosted.driver import needs_calls
from tacticai.search.build import needs
from tacticai.search.declarations import Declaration, declarations
from tacticai.search.drivers.batched import BatchedDriver
from tacticai.search.drivers.compiled import CompiledDriver
from tacticai.search.drivers.python import PythonDriver
from tacticai.search.drivers.shared import SharedTreeDriver
from tacticai.search.options import SearchOptions
from tacticai.tactics.options import HierarchicalOptions, PortfolioOptions

ROOT = Path(__file__).resolve().parents[1]

GROUPS: list[tuple[type, type | None, str]] = [
    (SearchOptions, None, "`mcts` and `sarsa-uct`"),
    (TDOptions, SearchOptions, "`mcts-td`"),
    (HierarchicalOptions, TDOptions, "`hierarchical`"),
    (PortfolioOptions, TDOptions, "`portfolio`"),
]
"""A class of options, the one that it adds to, and the agents that take it."""

KEYWORDS = '''\
"""The agents' options, for editors and type checkers. Written by docs/generate.py."""

from typing import Any, Literal, TypedDict
'''

SUPPORT = """\
<!-- Written by docs/generate.py from the declarations of options and drivers. -->

# What works where

Rules are [plain, compiled or hosted](search.md#terms). In the table:

- **from Python** means that the search leaves its compiled loop, and is about as slow as on plain
  rules.
- **step by step** means that it asks the engine about each action, and not for whole playouts. That
  is slower, and keeps no tree between decisions. `driver="python"` does so too, and for part of
  their work so do `hierarchical`, `portfolio`, and an `mcts-td` that derives its features.
- **no** means that the agent refuses the option, and says why.

A kernel gets a **yes** only if the methods that the feature reads are in the kernel too.
Hosted rules get no [stand-ins](search.md#when-iterations-are-few) for a missing heuristic.
With their own `td_features`, the opponent model steers playouts only under `driver="python"`, and a
warning says so.

| feature | plain | compiled | hosted |
|---|---|---|---|"""

OPTIONS = """
## Every option

[Choosing and tuning an agent](agents.md#options) says more of some. `hierarchical` and
`portfolio` also take those of `mcts-td`, under `adapt=True`; `mcts-td` itself always adapts. An
option that can have no effect logs a warning, which says what it needs."""


def _function(*arguments: object) -> None:
    """Stands for any plain Python function."""


FEATURES: dict[str, dict[str, Any]] = {
    "the default search, with hints and fog of war": {},
    "`difficulty`": {"difficulty": "easy"},
    "`allow`, `style`": {"style": "cautious"},
    "`knowledge`": {},
    "`widening`, `progressive_bias`": {"widening": 2, "progressive_bias": 1},
    "`discount`, `trace_decay`": {"discount": 0.9, "trace_decay": 0.9},
    "`rave`": {"rave": 300},
    "`shaping`": {"shaping": {"objective": 1}},
    '`evaluator="abstract"`': {"evaluator": "abstract"},
    "a function as `evaluator`": {"evaluator": _function},
    "a function as `tree_policy`": {"tree_policy": _function},
    "a Python function as `playout_policy`": {"playout_policy": _function},
    "`workers`": {"workers": 2},
    '`workers` with `parallel="tree"`': {"workers": 2, "parallel": "tree"},
    "`ponder_seconds`": {"ponder_seconds": 1},
}
"""The rows of the table, each with options that ask for it."""


def added(options: type, base: type | None) -> list[Declaration]:
    inherited = declarations(base) if base else {}
    return [it for name, it in declarations(options).items() if name not in inherited]


def keywords() -> Iterator[str]:
    yield KEYWORDS
    for options, base, agents in GROUPS:
        names = [it.__name__.replace("Options", "Keywords") for it in (options, base) if it]
        yield f"\nclass {names[0]}({names[1] if base else 'TypedDict'}, total=False):"
        yield f'    """The options of {agents}."""\n'
        for option in added(options, base):
            yield f"    {option.name}: {annotation(options, option)}"
            text = f'"""{explain(option)} Default: {option.default!r}."""'.replace('""" ', '"""')
            yield textwrap.indent(textwrap.fill(text, 92, break_on_hyphens=False), "    ")
        yield ""


def annotation(options: type, option: Declaration) -> str:
    """Names are suggested, but any text passes, since a program may hold one in a variable."""
    kind = attrs.fields_dict(options)[option.name].type
    plain = kind.__name__ if kind in (bool, int, float, str) else "Any"
    match option.limits:
        case (tuple() as names,):
            listed = ", ".join(f'"{name}"' for name in names)
            return f"Literal[{listed}] | {plain}"
    return plain


def support() -> Iterator[str]:
    yield SUPPORT
    kernel = tacticai.load_game("skirmish")
    for feature, given in FEATURES.items():
        options = SearchOptions(**given)
        if "knowledge" in feature:  # Only its presence counts, so none is learned.
            object.__setattr__(options, "knowledge", True)
        needed = set(needs(kernel, options))
        yield row(feature, on_plain(needed), on_compiled(needed), on_hosted(options))
    yield OPTIONS
    for kind, base, agents in GROUPS:
        yield f"\n### {'Of' if base is None else 'Added by'} {agents}\n"
        yield "| option | default | meaning |\n|---|---|---|"
        for it in added(kind, base):
            default = repr(it.default).replace("'", '"')
            yield row(f"`{it.name}`", f"`{default}`", explain(it))
    yield ""


def on_plain(needed: set[str]) -> str:
    return "yes" if any(it.offers >= needed for it in (PythonDriver, BatchedDriver)) else "no"


def on_compiled(needed: set[str]) -> str:
    if any(it.offers >= needed for it in (CompiledDriver, SharedTreeDriver)):
        return "yes"
    return "from Python" if on_plain(needed) == "yes" else "no"


def on_hosted(options: SearchOptions) -> str:
    given = attrs.asdict(options, recurse=False)
    beside = any(given.get(name, only) != only for name, only in _OUTSIDE_THE_POOL.items())
    if beside or any(map(callable, given.values())):
        return "no"
    return "step by step" if needs_calls(options) or options.knowledge or options.style else "yes"


def row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def files() -> dict[Path, str]:
    return {
        ROOT / "tacticai/keywords.py": "\n".join(keywords()),
        ROOT / "docs/support.md": "\n".join(support()),
    }


if __name__ == "__main__":
    for path, content in files().items():
        path.write_text(content, "utf-8")
