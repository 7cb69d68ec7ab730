"""Kernels for your own `@njit` code, `prange` included. They work from Python too.

A kernel never raises. It returns a named tuple whose `status` is `OK` or says what went wrong. Each
`<name>_in` takes a buffer from `workspace` as its first argument, and allocates nothing.
"""

from fastinv_kernels.core.limits import (
    BAD_INPUT,
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    NO_SPACE,
    OK,
    WORK_LIMIT,
)
from fastinv_kernels.public.base_stock import (
    base_stock_evaluate,
    base_stock_evaluate_in,
    base_stock_optimize,
    base_stock_optimize_in,
)
from fastinv_kernels.public.fixed_quantity import (
    fixed_quantity_evaluate,
    fixed_quantity_evaluate_in,
    fixed_quantity_optimize,
    fixed_quantity_optimize_in,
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
from fastinv_kernels.public.min_max import (
    min_max_evaluate,
    min_max_evaluate_in,
    min_max_optimize,
    min_max_optimize_in,
)
from fastinv_kernels.public.mixed_demand import mixed_demand_evaluate, mixed_demand_optimize
from fastinv_kernels.public.periodic_base_stock import (
    periodic_base_stock_evaluate,
    periodic_base_stock_evaluate_in,
    periodic_base_stock_optimize,
    periodic_base_stock_optimize_in,
)
from fastinv_kernels.public.periodic_min_max import (
    periodic_min_max_evaluate,
    periodic_min_max_evaluate_in,
    periodic_min_max_optimize,
    periodic_min_max_optimize_in,
)
from fastinv_kernels.public.pointers import lost_sales_evaluate_pointer, lost_sales_optimize_pointer
from fastinv_kernels.public.shelf import (
    shelf_evaluate,
    shelf_evaluate_in,
    shelf_optimize,
    shelf_optimize_in,
)
from fastinv_kernels.public.special import (
    jonquiere_terms,
    jonquiere_terms_in,
    polylog_neg,
    stirling1_table,
    stirling1_table_in,
    stirling2_table,
    stirling2_table_in,
)

__all__ = [
    "BAD_INPUT",
    "DEMAND_LIMIT",
    "LEVEL_LIMIT",
    "NO_SPACE",
    "OK",
    "WORK_LIMIT",
    "base_stock_evaluate",
    "base_stock_evaluate_in",
    "base_stock_optimize",
    "base_stock_optimize_in",
    "compound_poisson_pmf",
    "compound_poisson_pmf_in",
    "fixed_quantity_evaluate",
    "fixed_quantity_evaluate_in",
    "fixed_quantity_optimize",
    "fixed_quantity_optimize_in",
    "jonquiere_terms",
    "jonquiere_terms_in",
    "lost_sales_distribution",
    "lost_sales_distribution_in",
    "lost_sales_evaluate",
    "lost_sales_evaluate_in",
    "lost_sales_evaluate_pointer",
    "lost_sales_optimize",
    "lost_sales_optimize_in",
    "lost_sales_optimize_pointer",
    "min_max_evaluate",
    "min_max_evaluate_in",
    "min_max_optimize",
    "min_max_optimize_in",
    "mixed_demand_evaluate",
    "mixed_demand_optimize",
    "periodic_base_stock_evaluate",
    "periodic_base_stock_evaluate_in",
    "periodic_base_stock_optimize",
    "periodic_base_stock_optimize_in",
    "periodic_min_max_evaluate",
    "periodic_min_max_evaluate_in",
    "periodic_min_max_optimize",
    "periodic_min_max_optimize_in",
    "polylog_neg",
    "shelf_evaluate",
    "shelf_evaluate_in",
    "shelf_optimize",
    "shelf_optimize_in",
    "stirling1_table",
    "stirling1_table_in",
    "stirling2_table",
    "stirling2_table_in",
    "workspace",
]
