"""The lost-sales system under drawn orders."""

from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from fastinv.checks import Numbers
from fastinv.simulation import Pipeline, Ratio, System
from fastinv.simulation.demand import BLOCK, LEAD_TIMES, OPENING
from fastinv.simulation.lead_times import LeadTimeLaw
from fastinv_kernels.core.jit import Floats, Record, Records
from fastinv_kernels.simulation import lost_sales as kernels

if TYPE_CHECKING:
    from fastinv.models.lost_sales import LostSales

_NONE = np.empty(0)
_UNITS_AT_ONCE = 16 * BLOCK
_BUSY = 100  # orders in a lead time; with fewer, the warm-up alone spreads the deliveries out


class LostSalesSimulation(NamedTuple):
    """A base-stock level and its simulated measures, each with its standard error."""

    level: Numbers
    cost: Numbers
    cost_error: Numbers
    lost_fraction: Numbers
    lost_fraction_error: Numbers
    fill_rate: Numbers
    fill_rate_error: Numbers
    order_fill_rate: Numbers
    order_fill_rate_error: Numbers
    on_hand: Numbers
    on_hand_error: Numbers
    outstanding: Numbers
    outstanding_error: Numbers


class LostSalesSystem(System):
    result: ClassVar = LostSalesSimulation
    totals: ClassVar = kernels.TOTALS

    def __init__(self, item: Any) -> None:
        super().__init__(item)
        varies = item.law.name != "constant"
        state = (0.0, item.level, item.level, item.lead_time, item.partial, varies, item.by_unit)
        self.state, self.pipeline = np.array([state], kernels.STATE)[0], Pipeline()
        self.rng = item.demand.generator(item.seed, LEAD_TIMES) if varies else None
        orders = item.rate * self.memory(item)
        self.served_at_first = item.level / (orders * item.mean_size) if orders > _BUSY else 1.0
        self.opening = item.demand.generator(item.seed, OPENING) if orders > _BUSY else None

    @staticmethod
    def memory(item: Any) -> float:
        return item.law.memory(item.lead_time, item.lead_time_cv)

    def advance(self, times: Floats, sizes: Floats, until: float, totals: Record) -> None:
        """The first lead time serves only the share of orders that the level can bear.

        Otherwise a short stock would sell out at once, and come back in a wave every lead time.
        With steady lead times, that wave takes thousands of them to die down.
        """
        if self.opening is not None:
            early = int(times.searchsorted(self.memory(self.item)))
            sizes = sizes.copy()  # other systems see the same orders
            sizes[:early] *= self.opening.random(early) < self.served_at_first
            if early < len(times):
                self.opening = None
        self._serve(times, sizes, until, totals)

    def _serve(self, times: Floats, sizes: Floats, until: float, totals: Record) -> None:
        item, pipeline, count, lead_times = self.item, self.pipeline, len(times), _NONE
        if self.rng is not None:
            if item.by_unit:
                count = int(np.minimum(sizes, item.level).sum())
                if count > _UNITS_AT_ONCE and (half := len(times) // 2):
                    self._serve(times[:half], sizes[:half], times[half], totals)
                    if not item.stop.is_set():  # a stretch of large orders can take minutes
                        self._serve(times[half:], sizes[half:], until, totals)
                    return
            lead_times = item.law.draw(self.rng, item.lead_time, item.lead_time_cv, count)
        pipeline.reserve(count)
        kernels.advance(
            self.state, pipeline.slots, pipeline.ends, times, sizes, lead_times, until, totals
        )

    def measures(self, totals: Records, time: Floats) -> dict[str, Ratio]:
        item, held, sold, lost = self.item, totals["held"], totals["sold"], totals["lost"]
        return {
            "cost": Ratio(item.holding_cost * held + item.lost_sale_cost * lost, time),
            "lost_fraction": Ratio(lost, sold + lost),
            "fill_rate": Ratio(sold, sold + lost, if_empty=1.0),
            "order_fill_rate": Ratio(totals["filled"], totals["orders"], if_empty=1.0),
            "on_hand": Ratio(held, time),
            "outstanding": Ratio(totals["awaited"], time),
        }


def parameters(model: "LostSales", law: str, cv: Numbers, observed: Any) -> dict[str, Any]:
    """What the system reads from its item, but for the level."""
    checked, cv = LeadTimeLaw.checked(law, cv, observed)
    return {
        "lead_time": model.lead_time,
        "mean_size": model.size.mean,
        "law": checked,
        "lead_time_cv": cv,
        "holding_cost": model.holding_cost,
        "lost_sale_cost": model.lost_sale_cost,
        "partial": model.rejection == "partial",
        "by_unit": model.resupply == "unit",
    }
