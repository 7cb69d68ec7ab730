"""The results of `LostSales`."""

from typing import NamedTuple

from fastinv_kernels.core import derived
from fastinv_kernels.core.results import BySize, Real, gradient_result
from fastinv_kernels.loss_system.records import LostSalesResult as LostSalesResult

# Released pickles look for the result here, and for those that are derived from it.
LostSalesOutcome = derived.LostSalesOutcome
LostSalesSimulation = derived.LostSalesSimulation
LostSalesKeptSimulation = derived.LostSalesKeptSimulation


@gradient_result
class LostSalesGradient(NamedTuple):
    """A measure at a fixed level, and its derivative by each parameter."""

    value: Real
    rate: Real
    size: BySize
    lead_time: Real
    holding_cost: Real
    lost_sale_cost: Real
