"""Simulates steady demand with jumps. It shares no formula with the other modules."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fastinv_kernels.compiler.jit import borrowing, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.simulation.batch_means import Ratio
from fastinv_kernels.simulation.events import DELIVERY, STATE, TOTALS
from fastinv_kernels.simulation.members import Stretch

_NO_DELIVERIES = np.empty(0, DELIVERY)


@inlined
def _slide(totals: Record, start: float, end: float, time: float) -> None:
    """Account for stock that falls in a straight line over `time`."""
    if end >= 0.0:
        totals.held += time * (start + end) / 2.0
    elif start <= 0.0:
        totals.owed -= time * (start + end) / 2.0
    else:
        totals.held += time * (start / (start - end)) * start / 2.0
        totals.owed += time * (end / (start - end)) * end / 2.0


@borrowing
def advance(
    item: Record,
    state: Record,
    slots: Records,
    times: Floats,
    sizes: Floats,
    _: Floats,
    until: float,
    totals: Record,
) -> None:
    clock = state.clock
    stock = state.stock
    speed = item.steady_rate
    low, high = item.reorder_point, item.level
    for i in range(len(times) + 1):
        now = times[i] if i < len(times) else until
        time = now - clock
        clock = now
        if speed > 0.0 and speed * time >= stock - low:
            to_empty = (stock - low) / speed
            cycle = (high - low) / speed
            cycles, time = divmod(max(time - to_empty, 0.0), cycle)  # alike, so taken together
            _slide(totals, stock, low, to_empty)
            _slide(totals, high, low, cycles * cycle)
            totals.replenishments += 1.0 + cycles
            stock = high
        _slide(totals, stock, stock - speed * time, time)
        stock -= speed * time
        if i < len(times):
            stock -= sizes[i]
            if stock <= low:
                totals.replenishments += 1.0
                stock = high
    state.clock, state.stock = clock, stock


class SharedStock:
    """The `System` of one stock that several classes of customers draw on."""

    def __init__(self, classes: Records, _: Floats) -> None:
        self.terms = classes[0]
        self.customers = np.arange(len(classes))
        self.memory = 0.0
        # A cycle's length. However large a jump is, it ends only one cycle.
        span = self.terms["level"] - self.terms["reorder_point"]
        pace = self.terms["steady_rate"] + classes["rate"] @ np.minimum(classes["mean_size"], span)
        if pace > 0:
            self.memory = span / pace

    def totals(self, stretches: Iterable[Stretch], batches: int) -> Records:
        """Return the totals by batch."""
        state = np.zeros(1, STATE)[0]
        state["stock"] = self.terms["level"]
        totals = np.zeros(batches, TOTALS)
        for batch, times, sizes, _, until in stretches:
            advance(self.terms, state, _NO_DELIVERIES, times, sizes, times, until, totals[batch])
        return totals

    def measures(self, totals: Records, times: Floats) -> dict[str, Any]:
        """Give the fields of the result."""
        terms = self.terms
        cost = terms["fixed_cost"] * totals["replenishments"]
        cost += terms["holding_cost"] * totals["held"]
        cost += terms["backorder_cost"] * totals["owed"]
        time = times[None]
        return {
            "reorder_point": terms["reorder_point"],
            "level": terms["level"],
            "cost": Ratio(cost[None], time),
            "on_hand": Ratio(totals["held"][None], time),
            "backorders": Ratio(totals["owed"][None], time),
            "order_rate": Ratio(totals["replenishments"][None], time),
        }
