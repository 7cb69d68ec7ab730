"""The shelf under drawn customers."""

from typing import Any, ClassVar, NamedTuple

import numpy as np

from fastinv.checks import Numbers
from fastinv.simulation import Ratio, System
from fastinv_kernels.core.jit import Floats, Record, Records
from fastinv_kernels.simulation import shelf as kernels


class ShelfSimulation(NamedTuple):
    """A shelf's level and its simulated measures, each with its standard error."""

    level: Numbers
    cost: Numbers
    cost_error: Numbers
    runout_time: Numbers
    runout_time_error: Numbers
    on_hand: Numbers
    on_hand_error: Numbers
    lost_per_cycle: Numbers
    lost_per_cycle_error: Numbers
    fill_rate: Numbers
    fill_rate_error: Numbers
    cost_of_ordering: Numbers
    cost_of_ordering_error: Numbers
    cost_of_holding: Numbers
    cost_of_holding_error: Numbers
    cost_of_lost_sales: Numbers
    cost_of_lost_sales_error: Numbers


class ShelfSystem(System):
    result: ClassVar = ShelfSimulation
    totals: ClassVar = kernels.TOTALS

    def __init__(self, item: Any) -> None:
        super().__init__(item)
        self.state = np.array([(0.0, item.level, item.level)], kernels.STATE)[0]

    @staticmethod
    def memory(item: Any) -> float:
        return item.level / item.mean_size / item.rate

    def advance(self, times: Floats, sizes: Floats, until: float, totals: Record) -> None:
        kernels.advance(self.state, times, sizes, until, totals)

    def measures(self, totals: Records, time: Floats) -> dict[str, Ratio]:
        held, sold, lost, refills = (totals[name] for name in ("held", "sold", "lost", "refills"))
        ordering, holding = self.item.fixed_cost * refills, self.item.holding_cost * held
        losing = self.item.lost_sale_cost * lost
        return {
            "cost": Ratio(ordering + holding + losing, time),
            "runout_time": Ratio(time, refills, if_empty=np.inf),
            "on_hand": Ratio(held, time),
            "lost_per_cycle": Ratio(lost, refills),
            "fill_rate": Ratio(sold, sold + lost, if_empty=1.0),
            "cost_of_ordering": Ratio(ordering, time),
            "cost_of_holding": Ratio(holding, time),
            "cost_of_lost_sales": Ratio(losing, time),
        }
