"""Steady demand and drawn jumps."""

from typing import Any, ClassVar, NamedTuple

import numpy as np

from fastinv.checks import Numbers
from fastinv.models.backorders._simulation import cost_measures
from fastinv.simulation import Ratio, System
from fastinv_kernels.core.jit import Floats, Record, Records
from fastinv_kernels.simulation import mixed_demand as kernels


class MixedDemandSimulation(NamedTuple):
    """An (s, S) policy and its simulated measures, each with its standard error."""

    reorder_point: Numbers
    level: Numbers
    cost: Numbers
    cost_error: Numbers
    on_hand: Numbers
    on_hand_error: Numbers
    backorders: Numbers
    backorders_error: Numbers
    order_rate: Numbers
    order_rate_error: Numbers


class MixedDemandSystem(System):
    result: ClassVar = MixedDemandSimulation
    totals: ClassVar = kernels.TOTALS

    def __init__(self, item: Any) -> None:
        super().__init__(item)
        state = (0.0, item.level, item.reorder_point, item.level, item.steady_rate)
        self.state = np.array([state], kernels.STATE)[0]

    @staticmethod
    def memory(item: Any) -> float:
        return (item.level - item.reorder_point) / (item.steady_rate + item.rate * item.mean_size)

    def advance(self, times: Floats, sizes: Floats, until: float, totals: Record) -> None:
        kernels.advance(self.state, times, sizes, until, totals)

    def measures(self, totals: Records, time: Floats) -> dict[str, Ratio]:
        return cost_measures(self.item, totals, time)
