"""Kernels and their copies on the disk, in a small package that the tests edit between runs."""

import importlib
import os
import shutil
import subprocess
import sys
import time

import numba
import numpy as np
import pytest

from relaygis.cli.progress import progress
from relaygis.kernels import store, tally

HEAD = "from relaygis.kernels.compiling import compiled, inner, kernel\nimport numpy as np\n"
# Each digit of the answer comes to `top.answer` by another road.
FILES = {
    "__init__": "",
    "deep": "@inner\ndef one():\n    return 1",
    "middle": "from toy.deep import one\n@kernel\ndef through():\n    return one()",
    "sums": "def work_out():\n    return 1",
    "constants": "DOTTED = 1\nDEFAULT = 1\nTABLE = np.ones(2000, np.int64)\nTABLE[1000] = 1\nBUILT_IN = 1",
    "kinds": "from enum import IntEnum\nclass Kind(IntEnum):\n    FIRST = 1",
    "shapes": "from collections import namedtuple\nPair = namedtuple('Pair', 'near far')",
    "machine": """
from numba import types
from numba.extending import intrinsic
from toy.constants import BUILT_IN
class Emitter:
    def emit(self, context):
        return context.get_constant(types.int64, BUILT_IN)
@intrinsic
def built_in(_):
    return types.int64(), lambda context, *rest: Emitter().emit(context)
""",
    "top": """
import toy.constants
from toy.constants import DEFAULT, TABLE
from toy.kinds import Kind
from toy.machine import built_in
from toy.middle import through
from toy.sums import work_out
WORKED_OUT = work_out()
@kernel
def answer(pair):
    return (through(), WORKED_OUT, toy.constants.DOTTED, later(), TABLE[1000], Kind.FIRST.value, built_in(),
            pair.near)
@inner
def later(value=DEFAULT):
    return value
""",
}


class Toy:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, text in FILES.items():
            self.write(name, text)

    def write(self, name, text):
        (self.folder / f"{name}.py").write_text(f"{HEAD}{text}\n")

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]

    def imported_anew(self, name):
        self.forget()
        importlib.invalidate_caches()
        return importlib.import_module(f"toy.{name}")

    def run(self):
        """The answer as a new run would get it, and whether that had to compile."""
        answer = self.imported_anew("top").answer
        digits = answer(importlib.import_module("toy.shapes").Pair(near=1, far=7))
        return list(digits), bool(answer.stats.cache_misses)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python's own copies go by the second
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "", raising=False)
    package = Toy(tmp_path / "toy")
    yield package
    package.forget()


def test_an_edit_anywhere_beneath_a_kernel_is_never_hidden_by_its_saved_copy(toy):
    expected = [1] * 8
    assert toy.run() == (expected, True)
    assert toy.run() == (expected, False)
    edits = [
        ("deep", "return 1"),
        ("sums", "return 1"),
        ("constants", "DOTTED = 1"),
        ("constants", "DEFAULT = 1"),
        ("constants", "[1000] = 1"),
        ("kinds", "FIRST = 1"),
        ("constants", "BUILT_IN = 1"),
    ]
    for digit, (name, old) in enumerate(edits):
        path = toy.folder / f"{name}.py"
        path.write_text(path.read_text().replace(old, old[:-1] + "2"))
        expected[digit] = 2
        assert toy.run() == (expected, True), old
    toy.write("shapes", FILES["shapes"].replace("near far", "far near"))
    assert toy.run() == (expected, True)


def test_an_edit_elsewhere_compiles_nothing(toy):
    toy.run()
    toy.write("constants", FILES["constants"] + "\nUNUSED = 3")
    assert toy.run() == ([1] * 8, False)


def test_installing_the_same_source_again_compiles_nothing(toy):
    toy.run()
    os.utime(toy.folder / "top.py", (1e9, 1e9))
    assert toy.run() == ([1] * 8, False)


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_copy_is_made_again(toy, ending):
    toy.run()
    [path] = toy.folder.glob(f"__pycache__/*.{ending}")
    path.write_bytes(path.read_bytes()[:40])
    assert toy.run() == ([1] * 8, True)
    assert toy.run() == ([1] * 8, False)


def test_a_copy_saved_under_another_signature_is_not_used(toy):
    toy.write("twice", "@kernel\ndef twice(value):\n    return 2 * value")
    twice = toy.imported_anew("twice").twice
    assert (twice(2), twice(0.25)) == (4, 0.5)
    for_integers, for_floats = sorted(toy.folder.glob("__pycache__/*.nbc"))
    shutil.copy(for_integers, for_floats)
    assert toy.imported_anew("twice").twice(0.25) == 0.5


ANOTHER_RUN = """
from toy.deep import one
from toy.shapes import Pair
from toy.top import answer
one()  # numba's first call is slow
print("ready", flush=True)
input()
answer(Pair(near=1, far=7))
print("compiled" if answer.stats.cache_misses else "loaded")
"""


class Once(tally.CompileWatcher):
    """Does something as compiling begins."""

    def __init__(self, act):
        self.acts = [act]

    def compiling(self, ready, expected):
        if self.acts:
            self.acts.pop()()


def another_run(toy, preamble=""):
    """A process that asks for the answer as soon as it is sent a line."""
    variables = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", preamble + ANOTHER_RUN]
    process = subprocess.Popen(command, cwd=toy.folder.parent, env=variables, **pipes)
    assert process.stdout.readline() == "ready\n"
    return process


def test_a_kernel_that_another_process_is_compiling_is_waited_for(toy):
    with another_run(toy) as other:
        with tally.watching(Once(lambda: print(file=other.stdin, flush=True))):
            assert toy.run() == ([1] * 8, True)
        assert other.stdout.read() == "loaded\n"


def test_a_process_that_stands_still_is_not_waited_for_for_ever(toy):
    said = []
    impatient = f"import {store.__name__} as store; store._LONGEST_WAIT_S = 0.1"
    with another_run(toy, impatient) as other:
        with tally.watching(Once(lambda: said.append(other.communicate("\n", timeout=100)[0]))):
            toy.run()
        assert said == ["compiled\n"]


def test_with_nowhere_to_save_it_compiles_and_says_so_once(toy, tmp_path, monkeypatch, capsys):
    (toy.folder / "__pycache__").touch()  # a file in the way stops root too
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(toy.folder / "__pycache__" / "home"))
    with progress(quiet=True):
        assert [toy.run(), toy.run()] == [([1] * 8, True)] * 2
    assert capsys.readouterr().err.count("NUMBA_CACHE_DIR") == 1


def test_only_a_first_run_says_that_it_compiles(toy, capsys):
    with progress():
        toy.run()
    assert capsys.readouterr().err.startswith("[    ] Compiling for this computer, once only: ")
    with progress():
        toy.run()
    assert capsys.readouterr().err == ""


def test_the_work_is_shown_again_once_compiling_is_over(toy, capsys):
    said = ""
    with progress() as monitor:
        monitor.report("Proving")
        toy.run()
        deadline = time.monotonic() + 30
        while not ("Compiling" in said and said.endswith("] Proving\n")):
            assert time.monotonic() < deadline
            time.sleep(0.05)
            said += capsys.readouterr().err


def test_the_count_of_compiled_kernels_rises(toy):
    class Counts(tally.CompileWatcher):
        def compiling(self, ready, known):
            heard.append((ready, known))

        def paused(self):
            heard.append("paused")

    heard = []
    with tally.watching(Counts()):
        toy.run()
    *counts, last = heard
    before = counts[0][0]
    assert [ready for ready, _ in counts] == [before] * 3 + [before + 2]
    assert all(expected >= before + 4 for _, expected in counts)
    assert last == "paused"


def test_parts_may_make_arrays_raise_errors_and_call_themselves(toy):
    toy.write(
        "various",
        """
@kernel
def factorial(n):
    if n < 0:
        raise ValueError("below zero")
    return 1 if n == 0 else n * factorial(n - 1)
@compiled
def filled(n):
    return np.full(2, factorial(n))
@compiled
def both(n):
    return filled(n), filled(3)
""",
    )
    for _ in ("compiled", "loaded"):
        various = toy.imported_anew("various")
        assert np.array_equal(various.both(5), [[120, 120], [6, 6]])
        assert various.factorial(4) == 24
        with pytest.raises(ValueError, match="below zero"):
            various.both(-1)
