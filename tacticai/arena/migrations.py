"""The agents of files of version 1, as they are named and set up today."""

from collections.abc import Callable
from typing import Any

from tacticai.values import as_int, as_map

_CLASSES = {
    "tacticai.agent:RandomAgent": "random",
    "tacticai.search.mcts:MCTS": "mcts",
    "tacticai.adaptation.mcts_td:MCTSTD": "mcts-td",
    "tacticai.search.sarsa:SarsaUCT": "sarsa-uct",
    "tacticai.tactics.hierarchical:Hierarchical": "hierarchical",
    "tacticai.tactics.portfolio:Portfolio": "portfolio",
    "tacticai.tactics.portfolio:ScriptAgent": "script",
}
"""Where the classes were when the files were written. It does not follow them when they move."""

_ABSTRACT = {"evaluator": "abstract"}

_OPTIONS: dict[str, Callable[[Any, int], dict[str, Any]]] = {
    "playout_rounds": lambda value, players: {"playout_turns": as_int(value, "rounds") * players},
    "hidden": lambda value, players: {} if value == "guess" else {"hidden": value},
    "exact_steps": lambda value, players: {"exact_steps": value} | (_ABSTRACT if value else {}),
    "calibration": lambda value, players: {"calibration": value} | (_ABSTRACT if value else {}),
}
"""For an option of the search, those that stand for it. One that the agent also sets wins."""


def upgrade_agent(agent: dict[str, Any], players: int, *, searches: bool = False) -> dict[str, Any]:
    """A stored agent. A user's own keeps its options, unless it is known that it ``searches``."""
    if not isinstance(agent.get("agent"), str):
        return agent
    source, bracket, arguments = agent["agent"].partition("(")  # As of a functools.partial.
    source = _CLASSES.get(source, source)
    options = as_map(agent.get("options", {}), "an agent's options")
    if searches or source in (*_CLASSES.values(), "tacticai:MCTS", "tacticai:MCTSTD"):
        stated, options = options, {key: it for key, it in options.items() if key not in _OPTIONS}
        for old in _OPTIONS.keys() & stated.keys():
            for key, value in _OPTIONS[old](stated[old], players).items():
                options[key] = options.get(key) or value
    return agent | {"agent": source + bracket + arguments, "options": options}
