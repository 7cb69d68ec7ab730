"""The lost-sales system under recorded orders."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fastinv.checks import InputError, Number, Numbers, require
from fastinv.models.batch import Batch
from fastinv_kernels.simulation import lost_sales as kernels

if TYPE_CHECKING:
    from fastinv.models.lost_sales import LostSales

SPECS = {
    "times": Number("when each order came, counted from the start of the record"),
    "quantities": Number("units in each order", most=1e15, whole=True),
}


class LostSalesReplay(NamedTuple):
    """A base-stock level and how it would have done over a record of orders."""

    level: Numbers
    cost: Numbers  # per unit of time
    lost_fraction: Numbers
    fill_rate: Numbers  # 1 if nothing was demanded
    order_fill_rate: Numbers
    on_hand: Numbers
    outstanding: Numbers
    demanded: Numbers  # units, over the whole record
    lost: Numbers


_REPLAY = Batch(kernels.REPLAY_ITEM, kernels.REPLAY_RESULT, LostSalesReplay)


def replay(
    model: "LostSales", level: Numbers, times: Numbers, quantities: Numbers, horizon: Numbers
) -> LostSalesReplay:
    times, quantities = model._check("times", times), model._check("quantities", quantities)
    if np.ndim(times) != 1:
        raise InputError("times", "must be a flat list", times)
    if np.shape(quantities) != times.shape:
        reason = f"must have the shape of times, {times.shape}"
        raise InputError("quantities", reason, np.shape(quantities))
    order = times.argsort(kind="stable")
    times, sizes = times[order], quantities[order].astype(np.float64)
    last = float(times[-1]) if len(times) else 0.0
    if horizon is None and last == 0:
        raise InputError("horizon", "must be given when no order comes after time 0", horizon)
    horizon = last if horizon is None else model._check("horizon", horizon)
    require(horizon >= last, "horizon", f"must reach the last order, at {last:g}", horizon)
    columns = (level, horizon, model.lead_time, model.holding_cost, model.lost_sale_cost)
    return _REPLAY.solve(kernels.replay, columns, times, sizes, model.rejection == "partial")
