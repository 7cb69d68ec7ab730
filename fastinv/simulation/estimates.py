"""Long-run ratios and their standard errors, by batch means."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.simulation.batch_means import estimate_ratios


class Estimate(NamedTuple):
    """Of each run."""

    value: Floats
    error: Floats  # infinite if nothing is known
    has_settled: Floats  # its batches look independent


class Ratio(NamedTuple):
    """A measure as one total over another, by run and batch: units lost over time, say."""

    numerator: Floats
    denominator: Floats
    if_empty: float = 0.0  # the value to give when the denominator never moved

    def estimate(self, batches: Floats) -> Estimate:
        out = np.empty((len(Estimate._fields), len(batches)))
        numerator = np.ascontiguousarray(self.numerator)
        denominator = np.ascontiguousarray(self.denominator)
        estimate_ratios(numerator, denominator, batches, self.if_empty, out)
        return Estimate(*out)


def ratios(costs: Mapping[str, Floats], totals: Records, time: Floats) -> dict[str, Ratio]:
    """Every measure that any model has, from the totals and the length of each batch."""
    held = totals["held"]
    lost = totals["lost"]
    orders = totals["replenishments"]
    ordering = costs["fixed_cost"] * orders
    holding = costs["holding_cost"] * held
    losing = costs["lost_sale_cost"] * lost
    owing = costs["backorder_cost"] * totals["owed"]
    wasted = totals["wasted"]
    bought = totals["served"] + wasted
    perishing = costs["waste_cost"] * wasted + costs["unit_cost"] * bought
    return {
        "cost": Ratio(ordering + holding + losing + owing + perishing, time),
        "waste": Ratio(wasted, time),
        "waste_fraction": Ratio(wasted, bought),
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
