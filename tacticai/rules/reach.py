"""Finds the functions that a game's methods may call, and the constants that those read."""

import contextlib
import dis
import enum
import functools
import sys
import sysconfig
from collections.abc import Iterable, Mapping
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

from tacticai.game import ForwardModel
from tacticai.rules.parts import ATOMS, attributes
from tacticai.rules.walk import walk

RULES = ("legal_actions", "apply", "returns", "view")
"""The methods that say how a game goes on, on any map and with any squads."""

_LIBRARIES = frozenset({"attr", "attrs", "numba", "numpy", "tacticai"})
_INSTALLED = (
    *(sysconfig.get_path(it) for it in ("stdlib", "purelib", "platlib")),
    *(it for it in sys.path if str(it).endswith(("site-packages", "dist-packages"))),
)
_NO_RULES = frozenset({"__repr__", "__str__", "__eq__", "__hash__", "__annotate_func__"})
_WRAPPED = ("__func__", "__wrapped__", "py_func", "fget", "func")
_MOST_PARTS = 2000


class Constant(NamedTuple):
    """A name of the game, a class or a module, that is no function."""

    space: Mapping[str, Any]
    name: str
    value: Any


class _Closure(dict[str, Any]):
    """A function's cells, read as they are now."""

    def get(self, name: str, default: Any = None) -> Any:
        try:
            return self[name].cell_contents
        except ValueError:  # The cell is empty.
            return default


class Reach:
    """Goes by the names in the code, so it finds too much sooner than too little.

    It keeps to the game's own code, since a library changes from one machine to the next.

    Args:
        methods: The names of the game's methods to start from.
        state: A state, whose classes the code need not name.
    """

    def __init__(self, game: object, methods: Iterable[str], state: object = None) -> None:
        self.functions: list[FunctionType] = []
        self.constants: list[Constant] = []
        self.classes: list[type] = []
        self.names: list[tuple[Mapping[str, Any], str]] = []
        """Where each function and constant was found, or would be looked for first."""
        self.written: set[str] = set()
        """The names that the functions assign to, such as those of counters."""
        self._game = game
        self._packages = {_package(it) for it in (*type(game).__mro__, type(state))}
        self._spaces: list[Mapping[str, Any]] = []
        self._attributes = {"is_terminal", "player"}
        self._seen: dict[object, object] = {}
        self._of_the_game: set[FunctionType] = set()
        self._meet(state)
        compiled = getattr(getattr(game, "kernel", None), "functions", {})
        for name in methods:
            self._read_of_game(name)
            if isinstance(compiled, dict) and name in compiled:
                self._meet(getattr(compiled[name], "function", None))
        done = 0
        while True:
            for space in self._spaces:
                for name in [it for it in space if it in self._attributes]:
                    self._read(space, name)
            if done == len(self.functions):
                break
            while done < len(self.functions):
                self._follow(self.functions[done])
                done += 1

    def _is_new(self, key: object, keep: object = None) -> bool:
        is_new = key not in self._seen
        self._seen.setdefault(key, keep)
        return is_new

    def _is_own(self, thing: object) -> bool:
        package = _package(thing)
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        if package in _LIBRARIES or (package in sys.stdlib_module_names and not file):
            return False
        if package in sys.stdlib_module_names:  # Unless it is a game's code.py or queue.py.
            return file.endswith(".py") and not file.startswith(_INSTALLED)
        return package in self._packages or not file.startswith(_INSTALLED)

    def _follow(self, function: FunctionType) -> None:
        code, names = function.__code__, _names(function.__code__)
        is_method = function in self._of_the_game
        for name in names.of_module:
            self._read(function.__globals__, name)
        for name in names.of_first if is_method else names.of_first + names.of_others:
            self._read_of_game(name, methods=is_method or code.co_varnames[:1] != ("self",))
        self._attributes.update(names.of_others, () if is_method else names.of_first)
        if not function.__name__.endswith("init__"):
            self.written.update(names.written)
        closure = _Closure(zip(code.co_freevars, function.__closure__ or (), strict=True))
        for name in code.co_freevars:
            self._read(closure, name)

    def _read_of_game(self, name: str, methods: bool = True) -> None:
        """All methods of that name, for the sake of ``super()``, and the value that counts."""
        if not self._is_new((name, methods)):
            return
        game = self._game
        own = getattr(game, "__dict__", {})
        spaces = [own if name in own else attributes(game), *map(vars, type(game).__mro__)]
        self.names += [(vars(it), name) for it in type(game).__mro__ if self._is_own(it)]
        for at, space in enumerate([it for it in spaces if name in it]):
            if _is_code(space[name]):
                if methods:
                    self._meet(space[name], of_the_game=True)
            elif not at and not isinstance(getattr(type(game), name, 0), functools.cached_property):
                self._read(space, name)

    def _read(self, space: Mapping[str, Any], name: str) -> None:
        if name in space and self._is_new((id(space), name), space):
            value = space.get(name)
            self.names += [(space, name)] * (space is not getattr(self._game, "__dict__", None))
            is_member = issubclass(type(value), enum.Enum) and getattr(value, "name", 0) == name
            if not (_is_code(value) or is_member or value is self._game or name.startswith("__")):
                self.constants.append(Constant(space, name, value))
            self._meet(value)

    def _meet(self, value: Any, of_the_game: bool = False) -> None:
        if type(value) in ATOMS or value is self._game or not self._is_new(id(value), value):
            return
        kind = type(value)  # A proxy may fail when `isinstance` asks for its class.
        if issubclass(kind, type):
            self._meet_class(value)
        elif issubclass(kind, ModuleType):
            self._spaces += [vars(value)] * self._is_own(value)
        elif _is_code(value):
            if kind is FunctionType and self._is_own(value) and not _is_generated(value):
                self.functions.append(value)
                self._of_the_game.update([value] * of_the_game)
            owner = value.__self__ if kind is MethodType else None
            for inner in (owner, *_wrapped(value)):
                self._meet(inner, of_the_game or owner is self._game)
        else:
            for part, _, _ in walk(value, _MOST_PARTS):
                self._meet(part if _is_code(part) else type(part))

    def _meet_class(self, kind: type) -> None:
        """With its kin, so that what is found does not depend on which units are in play."""
        if not self._is_own(kind):
            return
        self.classes.append(kind)
        self._spaces.append(space := vars(kind))
        if issubclass(kind, ForwardModel):
            return
        for name, member in space.items():
            if name.startswith("__") and name not in _NO_RULES and isinstance(member, FunctionType):
                self._meet(member)
        heirs = [it for it in type.__subclasses__(kind) if it.__module__ == kind.__module__]
        for relative in (*kind.__bases__, *heirs):
            self._meet(relative)


def _is_code(value: object) -> bool:
    kind = type(value)
    if issubclass(kind, type | ModuleType | BuiltinFunctionType) or hasattr(kind, "__get__"):
        return True
    return callable(value) and bool(_wrapped(value))


def _wrapped(value: object) -> list[object]:
    """What a method, a property or a decorator stands for. No ``__getattr__`` is asked."""
    found = []
    for name in _WRAPPED:
        with contextlib.suppress(AttributeError):
            found.append(object.__getattribute__(value, name))
    return found


def _is_generated(function: FunctionType) -> bool:
    return function.__name__.startswith("__") and function.__code__.co_filename.startswith("<")


def _package(thing: object) -> str:
    if isinstance(thing, FunctionType):  # A decorator may have given it another's __module__.
        name = thing.__globals__.get("__name__")
    else:
        name = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
    return str(name).partition(".")[0]


class _Names(NamedTuple):
    of_module: list[str]
    of_first: list[str]
    """Attributes of the first argument, which is ``self`` in a method."""
    of_others: list[str]
    written: list[str]


@functools.lru_cache(maxsize=4096)
def _names(code: CodeType, first: str | None = None) -> _Names:
    first = first or (code.co_varnames[0] if code.co_argcount else "?")
    found, last = _Names([], [], [], []), None
    asks_its_class = not {"super", "type", "__class__"}.isdisjoint(code.co_names)
    for step in dis.get_instructions(code):
        name = step.argval
        if step.opname == "LOAD_GLOBAL":
            found.of_module.append(name)
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR"):
            found.of_first.extend([name] * (last == first or asks_its_class))
            found.of_others.extend([name] * (last != first))
        elif step.opname in ("STORE_ATTR", "STORE_GLOBAL"):
            found.written.append(name)
        if "LOAD_FAST" in step.opname or step.opname == "LOAD_DEREF":
            last = name[-1] if isinstance(name, tuple) else name
        elif step.opname not in ("EXTENDED_ARG", "COPY"):
            last = None
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            for names, more in zip(found, _names(inner, first), strict=True):
                names.extend(more)
    return found
