"""Compile options, in one place.

Kernels are serial and release the GIL; `fastinv` runs them on threads. Every option is explicit,
because Numba lets a function inherit an unset one from whichever caller compiles it first.

| decorator | use it for a function that |
| --- | --- |
| `kernel` | allocates, or is offered to other people's compiled code |
| `borrowing` | Python calls, and that only works in the arrays that it is given: an entry, say |
| `allocating` | Python calls, and that allocates and has `deferred` parts |
| `helper` | only compiled code calls. This is the usual one |
| `inlined` | is a small helper in a hot loop |
| `inlined_allocating` | is a step of a `kernel`, and allocates or returns an array that it owns |
| `reduction` | is a helper that sums, in an order that does not matter |
| `deferred` | is a large helper that many calls never reach, and should not wait for |

This package uses Numba's private interface, which makes a first call three to four times quicker.
There is no fallback, so `pyproject.toml` allows only the releases of Numba that have been tested.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any, TypeVar

import numba
from numba.core.compiler_lock import global_compiler_lock

from fastinv_kernels.compiler.cache import Cache
from fastinv_kernels.compiler.ctrl_c import holding_ctrl_c
from fastinv_kernels.compiler.deferral import defer
from fastinv_kernels.compiler.linking import Complete, Finished, Unfinished
from fastinv_kernels.compiler.pipeline import pipeline

Function = TypeVar("Function", bound=Callable[..., Any])

_ALWAYS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": False,
    "forceinline": False,
    "no_cfunc_wrapper": True,
    "no_cpython_wrapper": False,
}


_BORROWING = {"_nrt": False}  # no references are counted
_FOR_COMPILED_CALLERS = _BORROWING | {"no_cpython_wrapper": True}

# A child that was forked in the middle of another thread's compiling could never take the lock.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=global_compiler_lock._lock.acquire,
        after_in_parent=global_compiler_lock._lock.release,
        after_in_child=global_compiler_lock._lock.release,
    )


@contextmanager
def _enabled() -> Iterator[None]:
    with global_compiler_lock:
        disabled = numba.config.DISABLE_JIT
        numba.config.DISABLE_JIT = 0
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = disabled


# People set NUMBA_DISABLE_JIT to trace their own code, but our vectors exist only compiled.
_IS_DISABLED = bool(numba.config.DISABLE_JIT)
_despite_disable_jit = _enabled if _IS_DISABLED else nullcontext


def _compile(function: Function, library: type, **options: Any) -> Function:
    with _despite_disable_jit():
        dispatcher = numba.njit(pipeline_class=pipeline(library), **_ALWAYS | options)(function)
    dispatcher._cache = Cache(f"{function.__module__}.{function.__qualname__}")
    dispatcher.compile = holding_ctrl_c()(dispatcher.compile)
    if _IS_DISABLED:
        dispatcher.compile = _enabled()(dispatcher.compile)

    # Numba compiles a callee afresh for each integer constant it is passed, even for a counter
    # that merely starts at 0. Hiding the constants halves the wait on first use.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, keywords: resolve(
        tuple(numba.types.unliteral(each) for each in types), keywords
    )
    return dispatcher


def _pickled_by_name(dispatcher: Any) -> Any:
    """Numba would pickle the function's code, and compile it again without our options or cache."""
    dispatcher.__reduce_ex__ = lambda protocol: dispatcher.__qualname__
    return dispatcher


def kernel(function: Function) -> Function:
    """A function that Python or compiled code may call, and that may allocate."""
    return _pickled_by_name(_compile(function, Complete, _nrt=True))


def borrowing(function: Function) -> Function:
    """A `kernel` that cannot allocate or return an array, so passing it arrays costs nothing."""
    return _pickled_by_name(_compile(function, Finished, **_BORROWING))


def allocating(function: Function) -> Function:
    """A `kernel` that only Python calls, and that so need not wait for the parts that it defers."""
    return _compile(function, Finished, _nrt=True)


def deferred(function: Function) -> Function:
    """A part that many calls never reach, and that a `borrowing` therefore compiles when one does.

    It is for compiled callers, who pass every argument by position. It returns what it is annotated
    to. A `kernel` has all its deferred parts from the start, as other people's code may hold it.
    """
    defer(function, _compile(function, Finished, **_FOR_COMPILED_CALLERS))
    return function


def helper(function: Function) -> Function:
    """A `borrowing` for compiled callers only. It compiles in half the time."""
    return _compile(function, Unfinished, **_FOR_COMPILED_CALLERS)


def inlined(function: Function) -> Function:
    """A `helper` small enough to be copied into each caller's loop."""
    return _compile(function, Unfinished, **_FOR_COMPILED_CALLERS, forceinline=True)


def inlined_allocating(function: Function) -> Function:
    """An `inlined` helper that counts references, and so may allocate."""
    return _compile(function, Unfinished, _nrt=True, no_cpython_wrapper=True, forceinline=True)


def reduction(function: Function) -> Function:
    """A `helper` whose sums may be reordered, so that they vectorise. NaN tests still work."""
    return _compile(function, Unfinished, **_FOR_COMPILED_CALLERS, fastmath={"reassoc", "contract"})


def renamed(function: Function, module: str, name: str) -> Function:
    """Name a closure before it is compiled. The cache tells functions apart by name alone."""
    function.__module__ = module
    function.__name__ = function.__qualname__ = name
    return function


class MadeOnUse:
    """Stands in compiled code for the function that `make` returns, which is made only then.

    Code that is loaded from the cache never needs it, and importing stays quick.
    """

    def __init__(self, make: Callable[[], Any]) -> None:
        self.make = cache(make)

    @property
    def _numba_type_(self) -> Any:
        return numba.typeof(self.make())


def c_callable(function: Callable[..., Any], signature: Any) -> Any:
    """Compile `function` now, with C's calling convention."""
    with _despite_disable_jit():
        return numba.cfunc(signature, error_model="numpy", fastmath=False)(function)
