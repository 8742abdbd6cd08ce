"""The folder of machine code in a build: how it is recorded, and how it replaces the compiler.

Each function has one file, named by its fingerprint. So code is never run for rules or types other
than those from which it was compiled.
"""

import ctypes
import functools
import pickle
import re
import sys
import zlib
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NoReturn

import llvmlite.binding
import numba
from numba import _dynfunc
from numba.core import base, ccallback, codegen, sigutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import _nrt_python
from numba.np.ufunc import ufuncbuilder

from tacticai.errors import ModelError
from tacticai.kernel import cache
from tacticai.kernel.fingerprint import UnknownContentError, fingerprint
from tacticai.shipping import linker

_DISPATCHER: Any = numba.core.dispatcher.Dispatcher
_SUFFIX = ".code"
_THREAD_POOL = re.compile("numba_parallel_for|[gs]et_(num_threads|thread_id|parallel_chunksize)")
_WINDOWS_LIBRARIES = ("ucrtbase", "vcruntime140", "ntdll")


class Recording:
    """Links each function that this process compiles from now on, or takes from the cache."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        """The content of each file, by name."""
        self.obstacles: list[str] = []
        """Why the compiler is needed, if it is."""
        self.functions: set[str] = set()
        """The names of the functions that are linked."""
        self._depth = 0
        compile_, set_object = _DISPATCHER.compile, codegen.CodeLibrary._set_compiled_object

        def compile_and_link(dispatcher: Any, signature: Any) -> Any:
            with global_compiler_lock:
                self._depth += 1
                try:
                    entry_point = compile_(dispatcher, signature)
                finally:
                    self._depth -= 1
                # Python may call a helper that was compiled for its caller, and not come here.
                if not self._depth or not dispatcher.targetoptions.get("no_cpython_wrapper"):
                    self._link(dispatcher, sigutils.normalize_signature(signature)[0])
                return entry_point

        def keep_object(library: Any, content: bytes) -> None:
            set_object(library, content)
            library._shipped_object = content  # Numba drops its own once the code is loaded.

        _DISPATCHER.compile = compile_and_link
        codegen.CodeLibrary._set_compiled_object = keep_object
        self._note_use(ufuncbuilder.UFuncDispatcher, "py_func", "@vectorize or @guvectorize")
        self._note_use(ccallback.CFunc, "_pyfunc", "@cfunc")

    def _note_use(self, kind: Any, function: str, decorator: str) -> None:
        """Numba compiles these outside a dispatcher, so no build can load them ready-made."""
        compile_ = kind.compile

        def note_and_compile(it: Any, *arguments: Any, **keywords: Any) -> Any:
            self.obstacles.append(f"{_title(getattr(it, function))}: it is made by {decorator}")
            return compile_(it, *arguments, **keywords)

        kind.compile = note_and_compile

    def _link(self, dispatcher: Any, arguments: Any) -> None:
        result, title = dispatcher.overloads[tuple(arguments)], _title(dispatcher.py_func)
        try:
            name = _file_name(dispatcher, arguments)
            if name not in self.files:
                self.files[name] = _pack(result)
                self.functions.add(title)
        except (UnknownContentError, linker.UnlinkableError) as error:
            if self._depth == 0:
                self.obstacles.append(f"{title}: {error}")


def _title(function: Any) -> str:
    return f"{function.__module__}.{function.__name__}"


def _file_name(dispatcher: Any, arguments: Any) -> str:
    return fingerprint(dispatcher, tuple(arguments))[:32] + _SUFFIX


def _pack(result: Any) -> bytes:
    library, described = result.library, result.fndesc
    if result.lifted or result.objectmode or library.has_dynamic_globals:
        raise linker.UnlinkableError("it holds a Python object, an address or a very large array")
    image = linker.link(getattr(library, "_shipped_object", None) or library._get_compiled_object())
    if any(name.startswith(".numba.unresolved") for _, name, _ in image.addresses):
        raise linker.UnlinkableError("it has functions that call each other in a circle")
    if any(_THREAD_POOL.fullmatch(name) for _, name, _ in image.addresses):
        raise linker.UnlinkableError("it runs on Numba's threads, as with parallel=True")
    environments = {
        it.env_name: it
        for it in result.referenced_envs or result._find_referenced_environments()
        if it.env_name in image.exports and it.consts
    }
    parts = (
        image,
        (described.llvm_func_name, described.llvm_cpython_wrapper_name),
        (result.environment, environments),
        result.signature.return_type,
    )
    return zlib.compress(numba.core.serialize.dumps(parts))


def replace_compiler(folder: Path) -> None:
    """From now on Numba takes all code from ``folder``. Its binding to LLVM must be a stand-in."""
    base._load_global_helpers()
    for name, address in _nrt_python.c_helpers.items():
        llvmlite.binding.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)

    def load_instead(dispatcher: Any, signature: Any) -> Any:
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        with global_compiler_lock:
            if arguments not in dispatcher.overloads:
                dispatcher.add_overload(_load(folder, dispatcher, arguments))
            return dispatcher.overloads[arguments].entry_point

    _DISPATCHER.compile = load_instead
    cache.holds = lambda dispatcher, signature: True
    llvmlite.binding.parse_assembly = lambda *_: _refuse("a function that Numba makes by itself")


def _load(folder: Path, dispatcher: Any, arguments: tuple[Any, ...]) -> Any:
    """What Numba's dispatcher and `Native` read of a compilation's result."""
    function = dispatcher.py_func
    try:
        path = folder / _file_name(dispatcher, arguments)
        parts = pickle.loads(zlib.decompress(path.read_bytes()))
    except (FileNotFoundError, UnknownContentError):
        _refuse(f"this use of {_title(function)}")
    except (OSError, zlib.error) as error:
        raise ModelError(f"{path} is damaged ({error}); install the game again") from error
    image, (name, wrapper), (environment, others), returned = parts
    start = linker.load(image, _find_symbol)
    addresses = {symbol: start + offset for symbol, offset in image.exports.items()}
    for symbol, it in {**others, environment.env_name: environment}.items():
        if symbol in addresses:
            ctypes.c_void_p.from_address(addresses[symbol]).value = id(it)
    entry_point = _dynfunc.make_function(
        sys.modules[__name__],
        function.__name__,
        "",
        addresses.get(wrapper, 0),
        environment,
        (others,),
    )
    return SimpleNamespace(
        signature=returned(*arguments),
        objectmode=False,
        entry_point=entry_point,
        library=SimpleNamespace(get_pointer_to_function=addresses.__getitem__),
        fndesc=SimpleNamespace(llvm_func_name=name),
    )


@functools.cache
def _find_symbol(name: str) -> int:
    if address := llvmlite.binding.address_of_symbol(name):
        return int(address)
    others = map(ctypes.CDLL, _WINDOWS_LIBRARIES) if sys.platform == "win32" else ()
    for library in (ctypes.pythonapi, *others):
        if hasattr(library, name):
            return int(ctypes.cast(library[name], ctypes.c_void_p).value or 0)
    return _refuse(f"the C function {name}")


def _refuse(what: str) -> NoReturn:
    raise ModelError(
        f"this build has no compiler, and no code for {what}; build it again with "
        "tacticai ship --rehearse and a script that does the same, or with --with-compiler"
    )
