"""What is added to numba: lanes against their plain twins, references, bounds checks and the cache's mark."""

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from support import ROOT, python

from mbbmip.compiled import by_reference, jit, lanes, warm_up
from mbbmip.compiled.lanes import load, store


class Inner(NamedTuple):
    numbers: np.ndarray
    shift: float


class Outer(NamedTuple):
    inner: Inner
    results: np.ndarray
    listed: np.ndarray


@jit.subroutine
def every_operation(inner, outer):
    first, second = load(inner.numbers, 0), load(inner.numbers, 5) + inner.shift
    is_marked = ((first < second) & (first > 0.1)) | (first >= 0.9)
    store(outer.results, 0, lanes.where(is_marked, lanes.larger(first, 0.5), lanes.smaller(second, first) / second))
    store(outer.results, 8, (1 - first) * lanes.spread(2.0))
    outer.results[16] = lanes.total(lanes.doubles(second))
    return lanes.append_marked(outer.listed, 0, lanes.as_bits(is_marked), 40)


def entry(outer):
    own = by_reference(outer)
    return every_operation(own.inner, own)


def test_compiled_lanes_and_references_do_what_their_plain_twins_do(monkeypatch):
    monkeypatch.setattr(jit, "cache_directory", str)
    numbers = np.random.default_rng(0).random(13)
    plain, compiled = (Outer(Inner(numbers, 0.25), np.zeros(17), np.zeros(8, np.uint32)) for _ in range(2))
    size = entry(plain)
    assert 0 < size == jit.kernel(entry)(compiled)
    assert np.allclose(plain.results, compiled.results, rtol=1e-14)
    assert list(plain.listed[:size]) == list(compiled.listed[:size])


def test_bounds_checks_see_arrays_behind_a_reference_and_every_lane():
    code = """
import collections, numpy as np
from mbbmip.compiled import by_reference, jit, lanes
jit.cache_directory = str
Record = collections.namedtuple("Record", "numbers size")
@jit.kernel
def read(record, one, eight):
    numbers = by_reference(record).numbers
    return numbers[one] + lanes.total(lanes.load(numbers, eight))
for indices in ((9, 2), (10, 0), (-1, 0), (0, 3)):
    try: print(read(Record(np.ones(10), 10), *indices))
    except IndexError: print("refused")
"""
    assert python(code, env={**os.environ, "NUMBA_BOUNDSCHECK": "1"}).split() == ["9.0", *["refused"] * 3]


def test_a_cache_from_another_kind_of_processor_is_not_taken_as_ready():
    code = "from mbbmip.compiled import warm_up; print(warm_up.is_ready(warm_up.SEARCH))"
    assert warm_up.is_ready(warm_up.SEARCH)
    assert [python(code, env=os.environ | more) for more in ({}, {"NUMBA_CPU_NAME": "generic"})] == ["True", "False"]


def raise_the_positive(numbers, start):
    own = load(numbers, start)
    store(numbers, start, lanes.where(own > 0, own + 1, own))


def test_lanes_are_stored_without_a_mask(monkeypatch):
    monkeypatch.setattr(jit, "cache_directory", str)
    numbers, compiled = np.arange(-3, 5, dtype=np.float32), jit._compiled(raise_the_positive)
    compiled(numbers, 0)
    assert list(numbers) == [-3, -2, -1, 0, 2, 3, 4, 5]
    assert "maskmov" not in compiled.inspect_asm(compiled.signatures[0])


def test_a_copy_of_the_package_that_shares_the_cache_is_not_taken_as_ready(tmp_path):
    shutil.copytree(ROOT / "mbbmip", tmp_path / "mbbmip", ignore=shutil.ignore_patterns("__pycache__"))
    shared = os.environ | {"NUMBA_CACHE_DIR": str(Path(jit.cache_directory()).parent)}
    code = "from mbbmip.compiled import warm_up; print(warm_up.is_ready(warm_up.SEARCH))"
    assert [python(code, env=shared, cwd=folder) for folder in (ROOT, tmp_path)] == ["True", "False"]


def test_compiling_goes_on_after_the_program_has_ended(tmp_path):
    start = "from mbbmip.compiled.warm_up import *; toy = Toy('dp'); compile_aside(toy); print(is_ready(toy))"
    assert python(start, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}) == "False"
    (claim,) = tmp_path.glob("*/*.compiling")
    helper = psutil.Process(int(claim.read_text().split()[0]))
    with suppress(psutil.NoSuchProcess):
        while helper.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.1)
    assert claim.with_suffix(".ready").exists()
