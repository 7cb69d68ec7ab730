"""The lost-sales kernels as C function pointers, compiled when first asked for."""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import carray, types

from fastinv_kernels.compiler.jit import c_callable, kernel
from fastinv_kernels.core.limits import BAD_INPUT
from fastinv_kernels.models.lost_sales.entries import lost_sales_evaluate, lost_sales_optimize

_DOUBLE = types.float64
_DOUBLES = types.CPointer(types.float64)
_INSTANCE = (_DOUBLE, _DOUBLES, types.int64, _DOUBLE, _DOUBLE, _DOUBLE, types.intc)


@kernel
def _sizes(pmf: Any, count: int) -> Any:
    """A null pointer or a negative count is an empty pmf, which the kernels refuse."""
    return carray(pmf, count if count > 0 and carray(pmf, 0).ctypes.data else 0)


@kernel
def _deliver(outcome: Any, out: Any) -> int:
    fields = carray(out, 8)
    if not fields.ctypes.data:
        return BAD_INPUT
    fields[0] = outcome.level
    fields[7] = outcome.exact
    for index, measure in enumerate(outcome[1:7]):
        fields[1 + index] = measure
    return outcome.status


def _optimize(
    rate: float, pmf: Any, count: int, lead_time: float, h: float, b: float, partial: int, out: Any
) -> int:
    outcome = lost_sales_optimize(rate, _sizes(pmf, count), lead_time, h, b, partial != 0)
    return _deliver(outcome, out)


def _evaluate(
    rate: float,
    pmf: Any,
    count: int,
    lead_time: float,
    h: float,
    b: float,
    partial: int,
    level: int,
    out: Any,
) -> int:
    outcome = lost_sales_evaluate(rate, _sizes(pmf, count), lead_time, h, b, partial != 0, level)
    return _deliver(outcome, out)


@cache  # also keeps the machine code alive
def _compiled(function: Any, *more: Any) -> Any:
    return c_callable(function, types.intc(*_INSTANCE, *more, _DOUBLES))


def lost_sales_optimize_pointer() -> Callable[..., int]:
    """A ctypes pointer to `lost_sales_optimize`, which any thread may call without the GIL:

        int (*)(double rate, const double *pmf, int64_t count, double lead_time,
                double holding_cost, double lost_sale_cost, int partial, double out[8])

    It returns the status, and `out` gets the outcome's other fields in order.

    >>> from ctypes import c_double
    >>> sizes, out = (c_double * 2)(0, 1), (c_double * 8)()
    >>> kernels.lost_sales_optimize_pointer()(2, sizes, 2, 1, 1, 20, 0, out), out[0]
    (0, 6.0)
    """
    return _compiled(_optimize).ctypes


def lost_sales_evaluate_pointer() -> Callable[..., int]:
    """The same for `lost_sales_evaluate`, with `int64_t level` before `out`.

    >>> from ctypes import c_double
    >>> sizes, out = (c_double * 2)(0, 1), (c_double * 8)()
    >>> kernels.lost_sales_evaluate_pointer()(2, sizes, 2, 1, 1, 20, 0, 2, out), out[3]
    (0, 0.6)
    """
    return _compiled(_evaluate, types.int64).ctypes
