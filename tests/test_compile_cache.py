"""Compiled code is kept between starts, and is never that of other rules."""

import importlib
import os
import shutil
import subprocess
import sys

import numba
import pytest

from tacticai import TacticAIError
from tacticai.kernel import cache, compiler, internals

HEAD = """
import collections, enum, json, pathlib
import numba, numpy as np
from numba.extending import intrinsic, overload, overload_method, register_jitable
from tacticai.kernel import compiled
"""
DAMAGE = HEAD + "{}\n@compiled\ndef damage(x):\n    return x + {}\n"
BONUS = HEAD + "@compiled\ndef bonus():\n    return NUMBER\n"
INTRINSIC = """
def number():
    return NUMBER
@intrinsic
def bonus(typing):
    return numba.int64(), lambda context, *_: context.get_constant(numba.int64, number())
"""
CLOSURE = """
def make(number):
    return compiled(lambda: number)
bonus = make(NUMBER)
"""
OVERLOAD = """
def bonus(): ...
@overload(bonus)
def implement():
    return lambda: NUMBER
"""
JITCLASS = """
@numba.experimental.jitclass([])
class Bonus:
    def __init__(self): pass
    def get(self): return NUMBER
"""


def rules(before, term, **others):
    return {"rules.py": DAMAGE.format(before, term)} | others


EDITS = {
    "itself": rules("", "NUMBER"),
    "module beside": rules("from helper import bonus", "bonus()", **{"helper.py": BONUS}),
    "subpackage": rules("import pack.sub.it", "pack.sub.it.bonus()", **{"pack/sub/it.py": BONUS}),
    "module constant": rules("import helper", "helper.N", **{"helper.py": "N = NUMBER"}),
    "module in a closure": rules(
        "bonus = (lambda it: compiled(lambda: it.N))(__import__('helper'))",
        "bonus()",
        **{"helper.py": "N = NUMBER"},
    ),
    "json": rules("N = json.load(open('n.json'))", "N", **{"n.json": "NUMBER"}),
    "array": rules("TABLE = np.zeros(5000, int); TABLE[2500] = NUMBER", "TABLE[2500]"),
    "record": rules("R = np.array([(NUMBER,)], [('n', int)])", "R[0].n"),
    "named tuple": rules("T = collections.namedtuple('T', 'n'); t = T(NUMBER)", "t.n"),
    "enum": rules("class E(enum.IntEnum):\n    N = NUMBER", "E.N.value"),
    "default": rules("@compiled\ndef bonus(n=NUMBER):\n    return n", "bonus()"),
    "njit": rules("@numba.njit\ndef bonus():\n    return NUMBER", "bonus()"),
    "jitable": rules("@register_jitable\ndef bonus():\n    return NUMBER", "bonus()"),
    "inner function": rules("N = NUMBER", "(lambda: N)()"),
    "closure": rules(CLOSURE, "bonus()"),
    "intrinsic": rules(INTRINSIC, "bonus()"),
}


class Project:
    """A game's folder. A start imports it afresh, in this process for speed."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, files, number):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text(text.replace("NUMBER", str(number)))

    def forget(self):
        for name in [it for it in sys.modules if it.split(".")[0] in ("rules", "helper", "pack")]:
            del sys.modules[name]
        importlib.invalidate_caches()

    def start(self):
        """The damage, and whether it came from the cache."""
        self.forget()
        damage = importlib.import_module("rules").damage
        return damage(0), bool(damage.stats.cache_hits)

    def spawn(self, code="import rules; print(rules.damage(0))", **environment):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(self.folder / "cache")} | environment
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "-B", "-c", code], env=environment, **pipes)

    def files(self):
        return list(self.folder.glob("cache/tacticai/*"))


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    yield Project(tmp_path)
    Project(tmp_path).forget()


@pytest.mark.parametrize("files", EDITS.values(), ids=EDITS)
def test_an_edit_takes_effect_wherever_it_is(project, files):
    project.write(files, 1)
    assert [project.start(), project.start()] == [(1, False), (1, True)]
    project.write(files, 2)
    assert project.start() == (2, False)


def test_an_edit_to_an_overload_takes_effect(project):
    for number in (1, 2):
        project.write(rules(OVERLOAD, "bonus()"), number)
        assert project.start() == (number, False)


def test_what_cannot_be_followed_has_no_fingerprint(project):
    project.write(rules(JITCLASS + "bonus = numba.njit(lambda: Bonus().get())", "1"), 1)
    project.start()
    with pytest.raises(cache.UnknownContentError, match="class Bonus"):
        cache.fingerprint(sys.modules["rules"].bonus)


def test_a_value_that_changes_in_a_running_program_does_not_spoil_the_cache(project):
    project.write(rules("N = NUMBER\nbonus = compiled(lambda: N)", "bonus()"), 1)
    module = importlib.import_module("rules")
    module.bonus()
    module.N = 2
    assert module.damage(0) == 1  # Numba froze it.
    project.write(rules("N = NUMBER\nbonus = compiled(lambda: N)", "bonus()"), 2)
    assert project.start() == (2, False)


def test_comments_and_the_folder_do_not_matter(project, monkeypatch):
    project.write(rules("", "NUMBER"), 1)
    project.start()
    (project.folder / "rules.py").unlink()
    project.write({"moved/rules.py": DAMAGE.format("# A remark.\n\nOTHER = 5", "NUMBER")}, 1)
    monkeypatch.syspath_prepend(project.folder / "moved")
    assert project.start() == (1, True)


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda it: it[:1000], lambda it: it[:900] + b"\0\1\2" + it[903:]]
)
def test_a_damaged_file_is_written_again(project, damage):
    project.write(rules("", "NUMBER"), 7)
    project.start()
    (file,) = project.files()
    file.write_bytes(damage(file.read_bytes()))
    assert [project.start(), project.start()] == [(7, False), (7, True)]


def test_a_full_disk_costs_a_compilation_and_leaves_nothing(project, caplog):
    resource = pytest.importorskip("resource")
    project.write(rules("", "NUMBER"), 1)
    project.start()
    project.write(rules("", "NUMBER"), 2)
    internals.warn_once.cache_clear()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4096, limits[1]))
    try:
        assert project.start() == (2, False)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "cannot be kept (File too large)" in caplog.text
    assert len(project.files()) == 1
    assert project.start() == (2, False)


def test_without_a_setting_it_is_kept_beside_the_source_or_else_for_the_user(project, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: project.folder / "cache")
    project.write(rules("", "NUMBER"), 1)
    assert [project.start(), project.start(), project.files()] == [(1, False), (1, True), []]
    shutil.rmtree(project.folder / "__pycache__")
    (project.folder / "__pycache__").touch()
    assert [project.start(), project.start()] == [(1, False), (1, True)]
    assert len(project.files()) == 1


def test_old_files_are_removed(project, monkeypatch):
    monkeypatch.setattr(cache, "KEPT", 2)
    for number in range(4):
        project.write(rules("", "NUMBER"), number)
        project.start()
    assert len(project.files()) == 2
    assert project.start() == (3, True)


def test_first_starts_at_once_share_a_folder_and_their_closures_stay_apart(project):
    project.write(rules(CLOSURE, "bonus()"), 1)
    code = "import rules; print(rules.make({})(), rules.damage(0))"
    starts = [project.spawn(code.format(number)) for number in (5, 6)]
    assert [it.communicate()[0] for it in starts] == ["5 1\n", "6 1\n"]
    assert project.start() == (1, True)
    five, six = map(sys.modules["rules"].make, (5, 6))
    assert [five(), six(), numba.njit(lambda: 10 * five() + six())()] == [5, 6, 56]
    assert five.stats.cache_hits
    assert six.stats.cache_hits


def test_kernels_run_when_numba_is_told_not_to_compile(project):
    project.write(rules("own = numba.njit(lambda: 0)", "max(abs(-NUMBER), len(range(x)))"), 3)
    code = "import rules; print(rules.damage(0), type(rules.own).__name__)"
    out, error = project.spawn(code, NUMBA_DISABLE_JIT="1").communicate()
    assert out == "3 function\n"
    assert "NUMBA_DISABLE_JIT does not apply" in error


@pytest.mark.parametrize(
    "part", ["compiler.CompileResult._reduce", "compiler.CompileResult._rebuild", "serialize.dumps"]
)
def test_a_numba_that_caches_differently_still_compiles(project, monkeypatch, caplog, part):
    internals.warn_once.cache_clear()
    monkeypatch.delattr(f"numba.core.{part}")
    project.write(rules("", "NUMBER"), 4)
    assert [project.start(), project.start()] == [(4, False), (4, False)]
    assert "so every start compiles" in caplog.text


def test_a_numba_without_an_option_still_compiles(project, monkeypatch, caplog):
    monkeypatch.delattr(numba.core.cpu.CPUTargetOptions.__base__, "forceinline")
    project.write(rules("", "NUMBER"), 4)
    assert project.start() == (4, False)
    assert "differs in the option forceinline" in caplog.text


def test_a_numba_that_lacks_a_needed_part_is_named(monkeypatch):
    monkeypatch.delattr("numba.np.arrayobj.populate_array")
    with pytest.raises(TacticAIError, match=r"cannot use Numba .*populate_array.*pip install"):
        internals.check()


def test_a_failed_compilation_names_a_numba_that_is_untested(project, monkeypatch):
    monkeypatch.setattr(internals, "NEWEST_TESTED", (0, 50))
    with pytest.raises(TacticAIError, match=r"(?s)cannot compile.*newer than any.*numba<0\.51"):
        compiler.Native(compiler.compiled(lambda: "text"), numba.int64())


def test_a_helper_runs_inside_its_caller_and_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    @compiler.inlined
    def half(number):
        if number % 2:
            raise ValueError("odd")
        return number // 2

    quarter = compiler.compiled(lambda number: half(half(number)))
    assert quarter(12) == 3
    with pytest.raises(ValueError, match="odd"):
        quarter(6)
    assert compiler.Native(half, numba.int64(numba.int64)).call(8) == 4
    assert compiler.bounds_checked(quarter)(20) == 5
    assert len(list(tmp_path.rglob("*.nbc"))) == 3
