"""The program that is frozen: the ``tacticai`` command, with the machine code of its build.

It runs as a script, since part of its work must be done before Numba is imported.
"""

import json
import multiprocessing
import os
import pkgutil
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

MANIFEST = "tacticai-build"
"""Describes a build, in JSON. A later build knows by it that it may replace this one."""

CODE = "tacticai-code"
SELF_TEST = "--self-test"


class _Inert:
    """Takes any call and has any attribute."""

    def __call__(self, *_: Any, **__: Any) -> "_Inert":
        return self

    def __getattr__(self, name: str) -> "_Inert":
        if name.startswith("__"):
            raise AttributeError(name)
        return self

    def __iter__(self) -> Iterator[Any]:
        return iter(())

    def __str__(self) -> str:
        return ""


def _stand_in_for_llvm() -> None:
    """Numba's types and dispatchers need no LLVM, but importing them sets it up."""
    import llvmlite

    symbols: dict[str, int] = {}
    binding = ModuleType("llvmlite.binding")
    vars(binding).update(
        __getattr__=_Inert().__getattr__,
        llvm_version_info=(sys.maxsize, 0, 0),
        add_symbol=symbols.__setitem__,
        address_of_symbol=symbols.get,
        get_host_cpu_name=lambda: "generic",
        get_process_triple=str,
    )
    sys.modules[binding.__name__] = llvmlite.binding = binding


def main(folder: Path) -> None:
    """Run the command with the machine code of the build whose manifest is in ``folder``."""
    manifest = json.loads((folder / MANIFEST).read_text("utf-8"))
    os.environ.update(manifest["environment"])
    if manifest["compiler"]:
        from tacticai.kernel import cache

        cache.shipped.append(folder / CODE)
    else:
        _stand_in_for_llvm()
        from tacticai.shipping.machine_code import replace_compiler

        replace_compiler(folder / CODE)
    multiprocessing.freeze_support()
    from tacticai import TacticAIError

    if sys.argv[1:] == [SELF_TEST]:
        from tacticai.shipping.children import end_with_parent
        from tacticai.shipping.rehearsal import rehearse

        end_with_parent()
        try:
            rehearse(manifest["games"])
        except TacticAIError as error:
            sys.exit(f"Error: {error}")
    else:
        pkgutil.resolve_name("tacticai.cli:main")()  # By name, since the commands import this.


if __name__ == "__main__":
    main(Path(sys._MEIPASS))  # type: ignore[attr-defined]
