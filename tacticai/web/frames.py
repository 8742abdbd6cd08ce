"""Drawn states and decisions as the frames that the page shows.

A frame is a state, with the decision that was made in it. Pieces and gestures recur from frame to
frame, so each is listed once in ``things``, and frames hold their numbers.
"""

import json
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from tacticai.agent import Branch, Decision
from tacticai.arena.artist import Drawn, reasons
from tacticai.arena.match import Outcome
from tacticai.tactics import Campaign

MAX_CANDIDATES = 80
MAX_LINE = 6
TREE_WIDTHS = (3, 2, 2)
MAX_FAULTS = 3


class Framer:
    """For one game on one board. The ``game`` is None where it is not at hand."""

    def __init__(self, game: Any, board: Drawn | None, players: int) -> None:
        self._numbers: dict[str, int] = {}
        self._fielded: set[int] = set()
        self.frames: list[dict[str, Any]] = []
        self.things: list[Any] = []
        self.faults: list[str] = []
        """What went wrong in the game's drawing."""
        self.board = board if board and "terrain" in self.noted(board) else None
        named = self.board["teams"][:players] if self.board else []
        self.teams = [*named, *(f"player {seat}" for seat in range(len(named), players))]
        coarse = getattr(game, "abstract_model", None)
        if self.board and isinstance(coarse, Campaign):
            self.board |= {"regions": coarse.regions.of.tolist(), "chokes": coarse.regions.chokes}

    def noted(self, drawn: Drawn) -> Drawn:
        fault = drawn.get("fault")
        if fault and fault not in self.faults and len(self.faults) < MAX_FAULTS:
            self.faults.append(fault)
        return drawn

    def add(self, scene: Drawn, unseen: Sequence[Drawn] = ()) -> None:
        """A frame with no move yet. A team that has ``unseen`` pieces is not out."""
        self.frames.append(frame := dict(self.noted(scene)))
        if "pieces" in scene:
            present = {piece["team"] for piece in (*scene["pieces"], *unseen)}
            self._fielded |= {piece["team"] for piece in scene["pieces"]}
            frame["pieces"] = list(map(self.thing, scene["pieces"]))
            frame["out"] = sorted(self._fielded - present)

    def as_data(self, frames: int = 0, things: int = 0) -> dict[str, Any]:
        """What a page lacks that has so many of each."""
        data: dict[str, Any] = {"teams": self.teams, "notices": self.faults}
        data |= {"frames": self.frames[frames:], "things": self.things[things:]}
        return data if frames else data | {"board": self.board}

    def move(self, player: int, decision: Decision[Any]) -> dict[str, Any]:
        tried: Sequence[Any] = decision.candidates
        weights = [it.weight for it in tried]
        # A staged search's candidates are of its last stage, and its tree shows the wider choice.
        if sum(it.visits for it in decision.tree) > sum(it.visits for it in tried):
            tried, weights = decision.tree, []
        if not any(weights):
            visits = max(sum(it.visits for it in tried), 1)
            weights = [it.visits / visits for it in tried]
        why = reasons(decision)
        return why | {
            "player": player,
            "action": self.thing(decision.action),
            "value": _number(decision.value),
            "proven": decision.proven,
            "groups": [self.thing(it) for it in why.get("groups", ()) if it["cells"]],
            "iterations": decision.iterations,
            "ms": _number(1000 * decision.seconds),
            "shares": [[name, _number(share)] for name, share in decision.shares.items()],
            "candidates": [
                [self.thing(it.action), _number(weight), _number(it.value)]
                for it, weight in zip(tried[:MAX_CANDIDATES], weights, strict=False)
            ],
            "line": list(map(self.thing, decision.line)),
            "tree": list(map(self._branch, decision.tree[: TREE_WIDTHS[0]])),
        }

    def verdict(self, outcome: Outcome) -> str:
        if outcome.forfeit:
            return f"{self.teams[outcome.forfeit.player]} forfeited: {outcome.forfeit.reason}"
        if len(self.teams) == 1:
            return f"The return is {outcome.returns[0]:+.3g}"
        results = [outcome.result(seat) for seat in range(len(self.teams))]
        if winners := [team for team, it in zip(self.teams, results, strict=True) if it == "win"]:
            return f"Won by {' and '.join(winners)}"
        return "A draw" if "draw" in results else "Lost by all"

    def thing(self, drawn: Drawn) -> int:
        number = self._numbers.setdefault(repr(drawn), len(self.things))
        if number == len(self.things):
            self.things.append(self.noted(drawn))
        return number

    def _branch(self, it: Branch[Any]) -> list[Any]:
        below = list(map(self._branch, it.branches))
        return [self.thing(it.action), it.visits, _number(it.value), it.player, below]


def shortened(decision: Decision[Any]) -> Decision[Any]:
    """Without the ends of its line and its tree, which the page does not show."""

    def top(branches: Sequence[Branch[Any]], widths: Sequence[int]) -> tuple[Branch[Any], ...]:
        kept = branches[: widths[0]] if widths else ()
        return tuple(attrs.evolve(it, branches=top(it.branches, widths[1:])) for it in kept)

    tree = top(decision.tree, (len(decision.tree), *TREE_WIDTHS[1:]))
    return attrs.evolve(decision, line=decision.line[:MAX_LINE], tree=tree)


def as_json(data: Any) -> str:
    """ASCII that cannot close a script element."""
    text = json.dumps(data, separators=(",", ":"), default=_plain)
    return text.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026")


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def _number(value: float) -> float | None:
    return round(float(value), 3) if math.isfinite(value) else None
