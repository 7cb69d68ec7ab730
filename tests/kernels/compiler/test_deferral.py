"""Parts that are compiled only when a call reaches them."""

import pickle
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core.codegen import AOTCPUCodegen
from numba.core.compiler_lock import global_compiler_lock

from fastinv_kernels.compiler import cache, deferral, jit
from fastinv_kernels.compiler.jit import borrowing, deferred, kernel

pytestmark = pytest.mark.slow


class Halves(NamedTuple):
    half: float
    is_even: bool


@deferred
def doubled(value: int) -> int:
    return 2 * value


@deferred
def halves(value: int) -> Halves:
    return Halves(value / 2, value % 2 == 0)


@deferred
def mixed(value: int) -> float:
    return halves(value).half + doubled(value) if value > 10 else halves(value).half


def caller(value):
    return mixed(value) if value else -1.0


@pytest.fixture(autouse=True)
def afresh(monkeypatch):
    """The cache is keyed to the kernels' source, and not to this file's."""
    monkeypatch.setattr(cache, "folders", list)
    for part in (doubled, halves, mixed):
        part.dispatcher = jit._compile(part, jit.Finished, **jit._FOR_COMPILED_CALLERS)


def compiled():
    return [part.__name__ for part in (mixed, halves, doubled) if part.dispatcher.signatures]


def test_a_route_compiles_only_what_a_call_reaches(monkeypatch):
    lazy = borrowing(caller)
    assert (lazy(0), compiled()) == (-1.0, [])

    def interrupt(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(mixed.dispatcher, "compile", interrupt)
        lazy(3)
    assert (lazy(3), compiled()) == (1.5, ["mixed", "halves"])
    assert (lazy(20), compiled()) == (50.0, ["mixed", "halves", "doubled"])


def without_python(function, value):
    for part in (doubled, halves, mixed):
        part.dispatcher = None
    return function(value)


# A process keeps the address of a part for each type, so each test has a type of its own.
def test_a_kernel_never_comes_back_to_python():
    whole = kernel(caller)
    assert (whole(np.int32(0)), compiled()) == (-1.0, ["mixed", "halves", "doubled"])
    assert without_python(numba.njit(lambda value: whole(value)), np.int32(20)) == 50.0


def test_nor_does_one_that_comes_from_a_cache():
    lazy = borrowing(caller)
    lazy(np.int16(0))
    stubs = deferral.stubs_in(lazy.overloads[numba.int16,].library._get_module_for_linking())
    pickle.loads(pickle.dumps(cache._Stamp(stubs)))
    assert without_python(lazy, np.int16(20)) == 50.0


def test_code_for_an_extension_module_has_its_parts_inside():
    whole = kernel(caller)
    whole(np.int8(0))
    library = AOTCPUCodegen("extension").create_library("extension")
    library.add_linking_library(whole.overloads[numba.int8,].library)
    with global_compiler_lock:
        library.finalize()
    assert "call void @numba_gil_ensure" in whole.inspect_llvm((numba.int8,))
    assert "call void @numba_gil_ensure" not in library.get_llvm_str()
