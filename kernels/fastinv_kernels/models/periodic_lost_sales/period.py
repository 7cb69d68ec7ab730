"""A `PerishableOptimum` that release 0.3 pickled names this."""

from fastinv_kernels.models.periodic_lost_sales.records import PlainTuple

Period = PlainTuple
