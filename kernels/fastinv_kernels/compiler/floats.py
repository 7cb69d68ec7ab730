"""Compiles a kernel once for any mix of whole numbers, flags and floats."""

from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.compiler_lock import global_compiler_lock

from fastinv_kernels.compiler.jit import Function

_NUMBERS = (int, np.integer, np.floating, np.bool_)
_NUMBER_TYPES = (types.Integer, types.Float, types.Boolean)


def taking_floats(kernel: Function) -> Function:
    """Each number reaches `kernel` as a float. From Python, so does an array of whole numbers."""
    dispatcher: Any = kernel
    compile_for = dispatcher._compile_for_args
    resolve = dispatcher.get_call_template
    aliases = set()

    @global_compiler_lock
    def function_for(*arguments: Any) -> Any:
        """Numba calls this when it knows no function for the types of the `arguments`."""
        entry_point = compile_for(*map(_as_floats, arguments))
        if any(map(_is_whole_array, arguments)):
            return lambda *arguments: entry_point(*map(_as_floats, arguments))
        # The entry point converts numbers itself, so from now on Numba may call it directly.
        given = tuple(map(numba.typeof, arguments))
        if given not in dispatcher.overloads and given not in aliases:
            aliases.add(given)
            dispatcher._insert([each._code for each in given], entry_point, False)
        return entry_point

    def template_for(given: Any, keywords: Any) -> Any:
        by_keyword = {name: _float_type(each) for name, each in keywords.items()}
        return resolve(tuple(map(_float_type, given)), by_keyword)

    dispatcher._compile_for_args = function_for
    dispatcher.get_call_template = template_for
    return kernel


def _is_whole_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iub"


def _as_floats(value: Any) -> Any:
    if _is_whole_array(value):
        return value.astype(np.float64)
    return float(value) if isinstance(value, _NUMBERS) else value


def _float_type(given: Any) -> Any:
    return types.float64 if isinstance(given, _NUMBER_TYPES) else given
