"""Digests of values and of source code that are the same in every process and every Python."""

import ast
import enum
import functools
import hashlib
import linecache
import numbers
from collections.abc import Iterable
from types import FunctionType
from typing import Any

import numpy as np

from tacticai.rules.parts import fields, form_of, is_cache_name, items

_MOST_DEPTH, _MOST_ITEMS = 40, 70_000
_NO_RULES = frozenset({"annotation", "returns", "type_comment", "type_params", "ctx", "kind"})
_MESSAGES = frozenset({"exc", "cause", "msg"})
_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)


def digest(texts: Iterable[str]) -> str:
    """Twelve hexadecimal digits."""
    return hashlib.sha256("\n".join(texts).encode(errors="replace")).hexdigest()[:12]


class Describer:
    """Turns a value into short text, without names of classes, private attributes and caches."""

    def __init__(self) -> None:
        self.work = 0
        """How many values it has read."""

    def __call__(self, value: object) -> str:
        self._done: dict[int, tuple[object, str]] = {}
        return self._text(value, _MOST_DEPTH)

    def _text(self, value: Any, depth: int) -> str:
        self.work += 1
        if value is None or type(value) in (int, bool, str, bytes, range):
            return ascii(value) if type(value) is not int else hex(value)
        if isinstance(value, enum.Enum):
            return str(value.name)
        if isinstance(value, np.generic) and not isinstance(value, np.void):
            return self._text(value.item(), depth)
        if isinstance(value, numbers.Real):  # The last digits depend on the machine.
            return f"{float(value) + 0.0:.9g}"
        if id(value) not in self._done and depth:
            self._done[id(value)] = value, "^"
            text = ",".join(self._parts(value, depth - 1))
            self._done[id(value)] = value, f"({text if len(text) < 60 else digest([text])})"
        return self._done.get(id(value), (None, "^"))[1]

    def _parts(self, value: Any, depth: int) -> list[str]:
        form = form_of(type(value))
        if form == "array":
            value = np.asarray(value)
            names = value.dtype.names
            if not names and value.dtype.kind in "biu":
                return [digest([value.astype("<i8").tobytes().hex()])]
            value = [value[it] for it in names] if names else value.ravel().tolist()
            form = "sequence"
        if len(items(value)) > _MOST_ITEMS:
            return [str(len(value))]
        if form in ("sequence", "set"):
            texts = [self._text(it, depth) for it in value]
            return sorted(texts) if form == "set" else texts
        if form == "mapping":
            return sorted(
                f"{self._text(k, depth)}:{self._text(v, depth)}" for k, v in value.items()
            )
        if form != "object":
            return [str(value)] if isinstance(value, str) else []
        held = fields(value)
        if type(value).__module__.startswith("tacticai."):  # Only a grid's rows stay as they are.
            held = {"rows": held.get("rows")}
        public = sorted(name for name in held if name[0] != "_" and not is_cache_name(name))
        return [f"{name}={self._text(held[name], depth)}" for name in public]


def source_digest(function: FunctionType) -> str | None:
    """Without comments, layout, docstrings, annotations and messages. None without source."""
    code = function.__code__
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    return _functions(source).get((code.co_firstlineno, code.co_name == "<lambda>"))


@functools.lru_cache(maxsize=128)
def _functions(source: str) -> dict[tuple[int, bool], str]:
    """Their digests by their first lines. Lambdas that share a line share a digest."""
    found: dict[tuple[int, bool], str] = {}
    try:
        nodes = [it for it in ast.walk(ast.parse(source)) if isinstance(it, _FUNCTIONS)]
    except (SyntaxError, ValueError):  # The file has been edited since it was imported.
        return found
    for node in nodes:
        line = min(it.lineno for it in (node, *getattr(node, "decorator_list", ())))
        place = line, isinstance(node, ast.Lambda)
        own = digest([_dump([node.args, node.body])])
        found[place] = " ".join([*found.get(place, "").split(), own])
    return found


def _dump(node: Any) -> str:
    """Unlike `ast.dump`, it leaves out empty fields, of which each Python has more."""
    if isinstance(node, list):
        return f"[{','.join(filter(None, map(_dump, node)))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return ""
    if isinstance(node, ast.Constant) and node.value == "":
        return ""
    if isinstance(node, ast.AnnAssign):
        return _dump(ast.Assign([node.target], node.value)) if node.value else ""
    kept = [
        f"{name}={_dump(part)}"
        for name, part in sorted(ast.iter_fields(node))
        if name not in _NO_RULES | _MESSAGES and part is not None and part != []
    ]
    return f"{type(node).__name__}({','.join(kept)})"
