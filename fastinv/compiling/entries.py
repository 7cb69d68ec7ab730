"""Compiles a kernel, or a model's entry, without calling it."""

from functools import cache
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from fastinv_kernels.core.deferral import completed
from fastinv_kernels.core.entry import NO_TABLES, Entry
from fastinv_kernels.core.jit import route


def compiled(function: Any, *samples: object) -> Any:
    """Numba's `CompileResult` for arguments like `samples`. What it defers is compiled too."""
    dispatcher, signature = _standing_alone(function), tuple(map(numba.typeof, samples))
    dispatcher.compile(signature)
    whole_code(result := dispatcher.overloads[signature])
    return result


@global_compiler_lock
def whole_code(result: Any) -> Any:
    """A new LLVM module with all that a `CompileResult` may call."""
    return completed(result.library._get_module_for_linking().clone())


def compiled_entry(entry: Entry[Any]) -> Any:
    """The entry, for the arguments that every caller gives it."""
    items, results = np.empty((1, 1), entry.item), np.empty((1, 1), entry.record)
    return compiled(entry.solve, items, results, NO_TABLES, np.empty((1, 1)), 0)


@cache
def _standing_alone(function: Any) -> Any:
    """A `helper` is finished only inside a caller, so it gets a `route` as a twin."""
    if not function.targetoptions["no_cpython_wrapper"]:
        return function
    plain = function.py_func
    twin = FunctionType(plain.__code__, plain.__globals__)
    twin.__qualname__ = f"{plain.__qualname__}_alone"  # its name in the cache
    return route(twin)
