"""Evaluation shaping: the terms' means are kept apart from the outcomes', so that they can fade."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from numba import types

from tacticai.capabilities import ShapingTerms, require
from tacticai.errors import InvalidOptionError, ModelError
from tacticai.kernel.compiler import Record, compiled, inlined, is_compiled, native
from tacticai.kernel.model import KernelModel
from tacticai.kernel.rules import BOUND, address_of, call_values
from tacticai.rules.contract import MAX_PLAYERS, checked_values
from tacticai.search.features.base import Feature
from tacticai.search.options import MAX_TERMS, SearchOptions, Term
from tacticai.search.tree.layout import NONE, ROOT, Tree
from tacticai.values import as_choice

REPORTED_EDGES = 4096
"""The terms are kept one by one for so many of the root's edges, the first to be tried."""

TERMS = np.dtype(
    [
        ("count", np.int64),
        ("players", np.int64),
        ("functions", BOUND, MAX_TERMS),
        ("weights", np.float64, MAX_TERMS),
        ("is_read", np.int64),  # in this iteration
        ("faulty", np.int64),  # the term that was read last
        ("readings", np.float64, (MAX_TERMS, MAX_PLAYERS)),
        ("reported", np.int64),  # how many rows of the next two are in use
        ("samples", np.float64, REPORTED_EDGES),
        ("sums", np.float64, (REPORTED_EDGES, MAX_TERMS)),
    ]
)


class Shaping(Feature):
    """Reads the terms once in an iteration, and keeps the tree's ``shaped`` means."""

    def __init__(self, game: Any, options: SearchOptions) -> None:
        self._game, self._given, self._fade = game, options.shaping, options.shaping_fade
        self._functions = {term.name: term_function(game, term) for term in self._given}
        self._terms = terms = np.zeros(1, TERMS)[0]
        terms["count"], terms["players"] = len(self._given), game.num_players
        terms["weights"][: len(self._given)] = [term.weight for term in self._given]
        self.credit, self.read = (credit, terms), self._read

    @staticmethod
    def is_wanted(options: SearchOptions) -> bool:
        return bool(options.shaping)

    @staticmethod
    def needs_python(game: Any, options: SearchOptions) -> str | None:
        for term in options.shaping:
            if not is_compiled(term.function or game.kernel.shaping_terms.get(term.name)):
                return f"the shaping term {term.name!r} is not compiled"
        return None

    def link(self, links: Record) -> None:
        kernel = self._game.kernel
        for at, term in enumerate(self._given):
            found = kernel._compile("heuristic", term.function or kernel.shaping_terms[term.name])
            self._terms["functions"][at] = (found.address, address_of(kernel.data))
        function = native(read, types.none(numba.from_dtype(TERMS), types.intp))
        links["read"] = (function.address, address_of(self._terms))

    def begin(self) -> None:
        terms, rows = self._terms, self._terms["reported"]
        terms["samples"][:rows] = terms["sums"][:rows] = 0
        terms["reported"], terms["is_read"], terms["faulty"] = 0, 0, NONE

    def _read(self, state: Any) -> None:
        if not self._terms["is_read"]:
            players, rows = self._game.num_players, self._terms["readings"]
            for row, (name, term) in zip(rows, self._functions.items(), strict=False):
                row[:players] = checked_values(term(state), f"the term {name!r}", players, state)
            self._terms["is_read"] = 1

    def shares(self, tree: Tree, offset: int) -> dict[str, float]:
        sums, samples = self._terms["sums"], self._terms["samples"]
        means = sums[offset] / max(samples[offset], 1) if offset < len(samples) else 0 * sums[0]
        fade = math.sqrt(self._fade / (self._fade + int(tree.nodes[ROOT]["visits"])))
        return {it.name: fade * it.weight * float(means[at]) for at, it in enumerate(self._given)}

    def culprit(self) -> str:
        faulty = self._terms["faulty"]
        return f", which {self._given[faulty].name!r} did not" if faulty != NONE else ""


def term_function(game: Any, term: Term) -> Callable[[Any], Sequence[float]]:
    """A term as a plain function of the game's state."""
    if term.function is None:
        require(game, ShapingTerms, f"the shaping term {term.name!r}")
        terms: dict[str, Callable[[Any], Sequence[float]]] = game.shaping_terms
        return terms[as_choice(term.name, "shaping", terms)]
    if not is_compiled(term.function):
        return term.function
    if not isinstance(game, KernelModel):
        raise InvalidOptionError("a compiled term needs a game with a kernel", "shaping")
    return lambda state: game._read_term(term.function, state)


@compiled
def read(terms: Record, state: int) -> None:
    """Read a kernel's terms, once in an iteration."""
    if terms.is_read:
        return
    for term in range(terms.count):
        function, out = terms.functions[term], terms.readings[term][: terms.players]
        for player in range(len(out)):
            out[player] = 0.0
        call_values(function.address, function.data, state, out)
        for value in out:
            if not -1 <= value <= 1:
                terms.faulty = term
                raise ModelError("a shaping term must give numbers from -1 to 1")
    terms.is_read = 1


@compiled
def credit(terms: Record, trail: Record, tree: Tree) -> None:
    """Add the weighted sum of the readings to the path's means, before its visits are counted."""
    header = tree.header
    for player in range(terms.players):
        total = 0.0
        if terms.is_read:
            for term in range(terms.count):
                total += terms.weights[term] * terms.readings[term, player]
        elif header.cursor != NONE:  # The iteration ended on a position that was known.
            total = tree.shaped[header.cursor, player]
        for step in tree.path[: header.depth]:
            _average(tree, step.node, player, total)
        if header.cursor != NONE:
            _average(tree, header.cursor, player, total)

    offset = tree.path[0].offset
    if terms.is_read and header.depth and offset < REPORTED_EDGES:
        terms.reported = max(terms.reported, offset + 1)
        terms.samples[offset] += 1
        for term in range(terms.count):
            terms.sums[offset, term] += terms.readings[term, header.seat]
    terms.is_read = 0


@inlined
def _average(tree: Tree, index: int, player: int, value: float) -> None:
    mean = tree.shaped[index, player]
    tree.shaped[index, player] = mean + (value - mean) / (tree.nodes[index].visits + 1)
