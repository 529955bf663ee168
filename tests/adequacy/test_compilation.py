"""No kernel is stale, and all work with a Numba that lacks the private features used for speed."""

import ast
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numba
import pytest
from numba.core.dispatcher import Dispatcher

from adequacy.kernels import compilation
from adequacy.kernels.fingerprint import code_digest

PACKAGE = Path(compilation.__file__).parents[1]


def double(number):
    return 2 * number


def test_an_option_that_numba_does_not_know_is_left_out(monkeypatch):
    monkeypatch.setitem(compilation._SHORTCUTS, "withdrawn_option", True)
    compiled = compilation.inlined(double)
    assert compiled(21) == 42
    assert "withdrawn_option" not in compiled.targetoptions
    assert compiled.targetoptions["nogil"]


def test_a_cache_that_cannot_follow_the_callees_is_not_used(monkeypatch):
    def enable_another_cache(dispatcher):
        dispatcher._cache = object()

    monkeypatch.setattr(Dispatcher, "enable_caching", enable_another_cache)
    compiled = compilation.kernel(double)
    assert compiled(21) == 42
    assert compiled.stats.cache_path == numba.njit(double).stats.cache_path


def test_only_numbas_public_modules_are_imported():
    imported = set()
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                parent = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                imported |= {parent + alias.name for alias in node.names}
    from_numba = {name for name in imported if name.split(".")[0] == "numba"}
    public = {f"numba.{name}" for name in (*numba.__all__, "types", "extending.intrinsic")}
    assert "numba" in from_numba
    assert from_numba - {"numba"} <= public


PARTS = f"""
import enum
from typing import NamedTuple
import numpy as np
from {compilation.__name__} import inlined

IMPORTED = 1
ATTRIBUTE = 1
OF_CALLEE = 1
TABLE = np.ones(2000)

class Mode(enum.IntEnum):
    ON = 1

class Pair(NamedTuple):
    first: int; second: int

class Argument(NamedTuple):
    pair: Pair

@inlined
def callee(default=1):
    return OF_CALLEE + default + 1.0
"""
KERNEL = f"""
import toy_parts
from toy_parts import IMPORTED, TABLE, Mode, callee
from {compilation.__name__} import inlined, kernel

@kernel
def total(argument):
    return later() + toy_parts.ATTRIBUTE + TABLE[1000] + Mode.ON.value + argument.pair.first

@inlined
def later():
    return IMPORTED + callee()
"""


@pytest.fixture
def run_toy(tmp_path, monkeypatch):
    """Imports a kernel afresh, beside the given parts. Gives its result, and if it was cached."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "toy_kernel.py").write_text(KERNEL)

    def run(source, argument_class="Argument"):
        (tmp_path / "toy_parts.py").write_text(source)
        try:
            parts, total = import_module("toy_parts"), import_module("toy_kernel").total
            argument = getattr(parts, argument_class)(parts.Pair(first=1, second=2))
            return total(argument), bool(total.stats.cache_hits)
        finally:
            del sys.modules["toy_parts"], sys.modules["toy_kernel"]

    return run


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("IMPORTED = 1", "IMPORTED = 2"),
        ("ATTRIBUTE = 1", "ATTRIBUTE = 2"),
        ("OF_CALLEE = 1", "OF_CALLEE = 2"),
        ("np.ones(2000)", "np.ones(2000); TABLE[1000] = 2"),
        ("ON = 1", "ON = 2"),
        ("default=1", "default=2"),
        ("+ 1.0", "+ 2.0"),
        ("default + 1.0", "default + 1.0 + default"),
    ],
)
def test_a_change_in_another_file_reaches_a_cached_kernel(run_toy, tmp_path, old, new):
    assert run_toy(PARTS) == (8, False)
    assert run_toy(PARTS.replace(old, new)) == (9, False)
    assert len(list(tmp_path.rglob("*.nbi"))) == 1


def test_a_change_to_an_arguments_class_reaches_a_cached_kernel(run_toy):
    assert run_toy(PARTS) == (8, False)
    swapped = PARTS.replace("first: int; second: int", "second: int; first: int")
    assert run_toy(swapped) == (8, False)
    assert run_toy(PARTS.replace("Argument", "Renamed"), "Renamed") == (8, False)


def test_a_change_that_no_kernel_reads_keeps_the_cache(run_toy):
    assert run_toy(PARTS) == (8, False)
    assert run_toy(f"UNUSED = 2\n{PARTS}") == (8, True)


def test_the_options_of_compilation_are_in_the_key():
    assert code_digest(numba.njit(double)) != code_digest(numba.njit(double, fastmath=True))


def modules_with_kernels():
    package = compilation.__name__.rsplit(".", 2)[0]
    files = [file for file in sorted(PACKAGE.rglob("*.py")) if b"\n@kernel" in file.read_bytes()]
    return [".".join((package, *f.relative_to(PACKAGE).with_suffix("").parts)) for f in files]


def digests():
    values = [item for name in modules_with_kernels() for item in vars(import_module(name)).items()]
    return {name: code_digest(value) for name, value in values if isinstance(value, Dispatcher)}


@pytest.mark.parametrize("constant", ["CELLS", "SHORTFALL_TOLERANCE_MW"])
def test_imported_constants_are_in_the_keys_of_the_real_kernels(monkeypatch, constant):
    before = digests()
    for module in map(import_module, modules_with_kernels()):
        if hasattr(module, constant):
            monkeypatch.setattr(module, constant, 2 * getattr(module, constant))
    assert digests() != before


def test_the_real_kernels_have_the_same_keys_in_another_process():
    script = f"import runpy; print(runpy.run_path({__file__!r})['digests']())"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert ast.literal_eval(printed) == digests()
