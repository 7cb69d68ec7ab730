"""The backorder policies under drawn demand."""

from typing import Any, ClassVar

import numpy as np

from fastinv.simulation import Pipeline, Ratio, System
from fastinv_kernels.core.jit import Floats, Record, Records
from fastinv_kernels.simulation import backorders as kernels


def cost_measures(item: Any, totals: Records, time: Floats) -> dict[str, Ratio]:
    """The cost of a system with backorders, and the three measures that make it up."""
    held, owed, replenishments = totals["held"], totals["owed"], totals["replenishments"]
    cost = item.fixed_cost * replenishments + item.holding_cost * held + item.backorder_cost * owed
    return {
        "cost": Ratio(cost, time),
        "on_hand": Ratio(held, time),
        "backorders": Ratio(owed, time),
        "order_rate": Ratio(replenishments, time),
    }


class _BackorderSystem(System):
    totals: ClassVar = kernels.TOTALS

    def __init__(self, item: Any) -> None:
        super().__init__(item)
        policy = (item.reorder_point, item.level, item.lead_time, item.in_lots, item.at_end)
        self.state = np.array([(0.0, item.level, item.level, *policy)], kernels.STATE)[0]
        self.pipeline = Pipeline()

    @staticmethod
    def memory(item: Any) -> float:
        cycle = (item.quantity - 1) / item.mean_size / item.rate if item.rate else 0.0
        return item.lead_time + cycle + item.demand.periodic

    def advance(self, times: Floats, sizes: Floats, until: float, totals: Record) -> None:
        self.pipeline.reserve(len(times))
        slots, ends = self.pipeline.slots, self.pipeline.ends
        if self.item.demand.periodic:
            kernels.advance_periods(self.state, slots, ends, times, sizes, totals)
        else:
            kernels.advance(self.state, slots, ends, times, sizes, until, totals)

    def measures(self, totals: Records, time: Floats) -> dict[str, Ratio]:
        return cost_measures(self.item, totals, time) | {
            "ready_rate": Ratio(totals["ready"], time),
            "fill_rate": Ratio(totals["served"], totals["demanded"], if_empty=1.0),
            "cycle_service_level": Ratio(totals["in_time"], totals["deliveries"], if_empty=1.0),
        }


def system_for(result: Any) -> type[System]:
    """The system that reports the measures of this named tuple."""
    return type("BackorderSystem", (_BackorderSystem,), {"result": result})
