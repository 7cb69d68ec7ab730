"""The measures of a single stock point, as ratios of the totals of its simulation."""

import math
from collections.abc import Mapping

from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.simulation.batch_means import Ratio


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
