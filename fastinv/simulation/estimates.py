"""Long-run ratios and their standard errors, by batch means."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.simulation.batch_means import standard_error


class Estimate(NamedTuple):
    value: float
    error: float  # infinite if nothing is known
    has_settled: bool  # its batches look independent


class Ratio(NamedTuple):
    """A measure as one total over another, both by batch: units lost over time, say."""

    numerator: Floats
    denominator: Floats
    if_empty: float = 0.0  # the value to give when the denominator never moved

    def estimate(self) -> Estimate:
        """The ratio of the sums, and its error by the delta method."""
        total = float(self.denominator.sum())
        if total == 0:
            return Estimate(self.if_empty, math.inf, True)
        value = float(self.numerator.sum()) / total
        residuals = (self.numerator - value * self.denominator) * (len(self.denominator) / total)
        return Estimate(value, *standard_error(residuals, abs(value)))


def ratios(item: Mapping[str, float], totals: Records, time: Floats) -> dict[str, Ratio]:
    """Every measure that any model has, from the totals and the length of each batch."""
    held = totals["held"]
    lost = totals["lost"]
    orders = totals["replenishments"]
    ordering = item["fixed_cost"] * orders
    holding = item["holding_cost"] * held
    losing = item["lost_sale_cost"] * lost
    owing = item["backorder_cost"] * totals["owed"]
    return {
        "cost": Ratio(ordering + holding + losing + owing, time),
        "cost_of_ordering": Ratio(ordering, time),
        "cost_of_holding": Ratio(holding, time),
        "cost_of_lost_sales": Ratio(losing, time),
        "on_hand": Ratio(held, time),
        "backorders": Ratio(totals["owed"], time),
        "outstanding": Ratio(totals["awaited"], time),
        "order_rate": Ratio(orders, time),
        "runout_time": Ratio(time, orders, if_empty=math.inf),
        "lost_per_cycle": Ratio(lost, orders),
        "lost_fraction": Ratio(lost, totals["demanded"]),
        "fill_rate": Ratio(totals["served"], totals["demanded"], if_empty=1.0),
        "order_fill_rate": Ratio(totals["filled"], totals["orders"], if_empty=1.0),
        "ready_rate": Ratio(totals["ready"], time),
        "cycle_service_level": Ratio(totals["in_time"], totals["deliveries"], if_empty=1.0),
    }
