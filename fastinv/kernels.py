"""Kernels for your own `@njit` code, `prange` included. They work from Python too.

A kernel never raises. It returns a named tuple whose `status` is `OK` or says what went wrong. Each
`<name>_in` takes a buffer from `workspace` as its first argument, and allocates nothing.
"""

from fastinv_kernels.limits import (
    BAD_INPUT,
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    NO_SPACE,
    OK,
    WORK_LIMIT,
)
from fastinv_kernels.public.inputs import workspace
from fastinv_kernels.public.lost_sales import (
    compound_poisson_pmf,
    compound_poisson_pmf_in,
    lost_sales_distribution,
    lost_sales_distribution_in,
    lost_sales_evaluate,
    lost_sales_evaluate_in,
    lost_sales_optimize,
    lost_sales_optimize_in,
)
from fastinv_kernels.public.pointers import lost_sales_evaluate_pointer, lost_sales_optimize_pointer

__all__ = [
    "BAD_INPUT",
    "DEMAND_LIMIT",
    "LEVEL_LIMIT",
    "NO_SPACE",
    "OK",
    "WORK_LIMIT",
    "compound_poisson_pmf",
    "compound_poisson_pmf_in",
    "lost_sales_distribution",
    "lost_sales_distribution_in",
    "lost_sales_evaluate",
    "lost_sales_evaluate_in",
    "lost_sales_evaluate_pointer",
    "lost_sales_optimize",
    "lost_sales_optimize_in",
    "lost_sales_optimize_pointer",
    "workspace",
]
