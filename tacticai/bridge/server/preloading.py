"""Compiles what a game's sessions will need, by opening each kind once."""

import contextlib
import inspect
import logging
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from tacticai import registry
from tacticai.bridge.server.session_factory import SessionFactory
from tacticai.budget import Budget
from tacticai.search.tree.operations import machine_code

log = logging.getLogger("tacticai.bridge")

_MAX_VARIANTS = 8


def preload(factory: SessionFactory, name: str) -> None:
    """``GAME`` opens every agent on every variant of the game, and ``GAME:AGENT`` only that."""
    game, _, agent = name.rpartition(":")
    is_narrow = bool(game) and name not in factory.games
    game, agent = (game, agent) if is_narrow else (name, "mcts")
    _rehearse(factory, game, agent=agent)
    machine_code.compile()  # Plain rules would begin without it.
    others = [{"agent": agent, "agent_options": {"knowledge": it}} for it in factory.knowledge]
    for options in [] if is_narrow else [{}, *variants(factory.games[game])[:_MAX_VARIANTS]]:
        agents = registry.agent_names(factory.games[game])
        others += [{"agent": it, "options": options} for it in agents]
    for fields in others:
        try:
            _rehearse(factory, game, **fields)
        except Exception as error:  # Most games lack what some agent needs.
            log.debug("not preloaded for %s: %r: %r", game, fields, error)


def variants(game: registry.GameFactory) -> list[dict[str, Any]]:
    """The default options with one changed: a flag, or a name that a ``Literal`` lists."""
    try:
        signature = inspect.signature(game, eval_str=True)
    except Exception:  # An annotation may name what is imported only for type checkers.
        signature = inspect.signature(game)
    return [
        {name: value}
        for name, it in signature.parameters.items()
        for value in ([not it.default] if type(it.default) is bool else _literals(it.annotation))
        if value != it.default
    ]


def _literals(annotation: object) -> Iterator[object]:
    for part in get_args(annotation):
        yield from [part] if get_origin(annotation) is Literal else _literals(part)


def _rehearse(factory: SessionFactory, game: str, **fields: Any) -> None:
    with contextlib.closing(factory.open(game, **fields)) as handler:
        handler.recorder = None
        state = handler.new_game(0)["state"]
        action = handler.decide(state, Budget(iterations=2))["action"]
        handler.apply(state, action)
