"""What decides an arena's results besides its settings: the rules, and the players' own code."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from types import FunctionType
from typing import Any

from tacticai.arena.specs import AgentSpec
from tacticai.rules.digests import digest, source_digest
from tacticai.rules.fingerprint import fingerprint
from tacticai.rules.reach import Reach

_HINTS = ("heuristic", "playout_action", "action_priors", "determinise", "roster", "intent")
_OF_AN_AGENT = ("decide", "choose", "observe", "new_game")
_FILE_OPTIONS = ("knowledge", "calibration")


def origins(game: Any, specs: Sequence[AgentSpec], agents: Sequence[object]) -> dict[str, str]:
    """Two fingerprints. A game with a ``rules_version`` vouches for its hints and agents too."""
    vouches = getattr(game, "rules_version", None) is not None
    parts = [] if vouches else list(_code(game, _HINTS))
    for spec, agent in zip(specs, agents, strict=True):
        if not (vouches and type(agent) in game.agents.values()):
            parts += _code(agent, _OF_AN_AGENT)
        for name, value in sorted(spec.options.items()):
            if isinstance(value, FunctionType):
                parts.append(source_digest(value) or "")
            elif name in _FILE_OPTIONS and isinstance(value, str | Path) and Path(value).is_file():
                parts.append(digest([Path(value).read_bytes().hex()]))
    return {"rules": fingerprint(game), "code": digest(parts)}


def _code(owner: object, methods: Sequence[str]) -> Iterator[str]:
    """The user's functions that these methods may call, and the named numbers that they read."""
    reach = Reach(owner, methods)
    yield from sorted({source_digest(function) or "" for function in reach.functions})
    yield from sorted(
        f"{name}={value}"
        for _, name, value in reach.constants
        if name.isupper() and isinstance(value, int | float) and name not in reach.written
    )
