"""Compile options, in one place.

Kernels are serial and release the GIL; `fastinv` runs them on threads. Every option is explicit,
because Numba lets a function inherit an unset one from whichever caller compiles it first.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
# Structured arrays and their elements, whose fields compiled code reads as attributes.
Records: TypeAlias = Any
Record: TypeAlias = Any

if numba.config.DISABLE_JIT:  # the vector type exists only in compiled code
    raise ImportError("fastinv cannot run with NUMBA_DISABLE_JIT set")

Function = TypeVar("Function", bound=Callable[..., Any])

_ALWAYS = {"nogil": True, "error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}


def _compile(function: Function, **options: Any) -> Function:
    options = _ALWAYS | options
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no cache directory is writable
        dispatcher = numba.njit(**options)(function)

    # Numba compiles a callee afresh for each integer constant it is passed, even for a counter
    # that merely starts at 0. Hiding the constants halves the wait on first use.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, keywords: resolve(
        tuple(numba.types.unliteral(each) for each in types), keywords
    )
    return dispatcher


def kernel(function: Function) -> Function:
    """A function that Python or compiled code may call, and that may allocate."""
    return _compile(function, _nrt=True)


def helper(function: Function) -> Function:
    """A function for compiled callers only, which cannot allocate or return an array.

    With no Python wrapper and no reference counts it compiles in half the time, and passing it
    arrays costs nothing.
    """
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A `helper` small enough to be copied into each caller's loop."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def reduction(function: Function) -> Function:
    """A `helper` whose sums may be reordered, so that they vectorise. NaN tests still work."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, fastmath={"reassoc", "contract"})


def c_callable(function: Callable[..., Any], signature: Any) -> Any:
    """Compile `function` now, with C's calling convention."""
    options = {"error_model": "numpy", "fastmath": False}
    try:
        return numba.cfunc(signature, cache=True, **options)(function)
    except RuntimeError:
        return numba.cfunc(signature, **options)(function)
