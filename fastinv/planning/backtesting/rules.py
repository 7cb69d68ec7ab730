"""What each rule for setting levels promises, and what it achieves against later orders."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from fastinv.columns.arguments import build
from fastinv.history.sales import Orders, Totals
from fastinv.models.lost_sales import LostSales, replay_each
from fastinv_kernels.core.arrays import Floats, Ints

NORMAL = "normal"
_MOST_ORDERS_A_PERIOD = 100


class Promise(NamedTuple):
    """For each item."""

    level: Ints
    fill_rate: Floats
    cost: Floats
    demand: Floats  # per unit of time


class RecordedOrders(NamedTuple):
    """Item i has the orders `starts[i]:starts[i + 1]`, at times from 0 to `horizon[i]`."""

    starts: Ints
    times: Floats
    quantities: Ints
    horizon: Floats


def as_ordered(orders: Orders, items: Ints, unit: float) -> RecordedOrders:
    """`unit` is the unit of time, in days."""
    lines = np.flatnonzero((orders.quantity > 0) & np.isin(orders.item, items))
    lines = lines[np.lexsort((orders.day[lines], orders.item[lines]))]
    starts = np.append(np.searchsorted(orders.item[lines], items), len(lines))
    horizon = np.full(len(items), (orders.end - orders.start) / unit)
    return RecordedOrders(
        starts, (orders.day[lines] - orders.start) / unit, orders.quantity[lines], horizon
    )


def spread_out(totals: Totals, items: Ints, size: Floats, period: float) -> RecordedOrders:
    """Each total as evenly spaced orders of about the item's mean `size`.

    The periods that were not observed are cut out. `period` is in units of time.
    """
    units = totals.units[items]
    seen = np.cumsum(~np.isnan(units), axis=1)
    item, column = np.nonzero(units > 0)
    total = units[item, column].astype(np.int64)
    count = np.clip(np.round(total / size[item]), 1, _MOST_ORDERS_A_PERIOD).astype(np.int64)
    of = np.repeat(np.arange(len(count)), count)  # each order's total
    nth = np.arange(len(of)) - (np.cumsum(count) - count)[of]
    times = (seen[item, column][of] - 1 + (nth + 0.5) / count[of]) * period
    starts = np.searchsorted(item[of], np.arange(len(items) + 1))
    return RecordedOrders(starts, times, (total[of] + nth) // count[of], seen[:, -1] * period)


def normal_rule(parameters: Mapping[str, Any], mean: Floats, variance: Floats) -> Promise:
    """The textbook level, lead-time demand + z·σ at the critical ratio b/(b + hL), rounded up.

    `mean` and `variance` are those of the demand in one unit of time. The promise is the rule's
    own: each lead time loses the normal distribution's expected excess over the level.
    """
    from scipy.special import ndtr, ndtri

    h, b, lead_time = (parameters[name] for name in ("holding_cost", "lost_sale_cost", "lead_time"))
    due = mean * lead_time
    spread = np.sqrt(variance * lead_time)
    z = -ndtri(np.minimum(h * lead_time / (b + h * lead_time), 1 - 1e-16))
    level = np.maximum(np.ceil(due + z * spread - 1e-9), 0).astype(np.int64)
    z = (level - due) / np.where(spread > 0, spread, np.inf)
    lost = np.minimum(spread * (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z)), due)
    return Promise(level, 1 - lost / due, h * (level - due + lost) + b * lost / lead_time, mean)


def fitted_model(parameters: Mapping[str, Any], items: pl.DataFrame) -> LostSales:
    """All the items of a fit at once."""
    columns = {c.name: c if c.dtype == pl.String else c.to_numpy() for c in items}
    return build(LostSales, {**columns, **parameters})


def fitted_rule(model: LostSales, items: pl.DataFrame) -> Promise:
    best = model.optimize()
    demand = items["rate"] * items["size_mean"]
    return Promise(*map(np.asarray, (best.level, best.fill_rate, best.cost, demand)))


def outcome(model: LostSales, promise: Promise, demand: RecordedOrders) -> pl.DataFrame:
    """A row an item. The model gives the lead times and costs."""
    achieved = replay_each(model, promise.level, *demand)
    return pl.DataFrame(
        {
            "level": promise.level,
            "promised_fill_rate": promise.fill_rate,
            "achieved_fill_rate": achieved.fill_rate,
            "promised_cost": promise.cost,
            "achieved_cost": achieved.cost,
            "promised_units": promise.demand * demand.horizon,
            "units": np.asarray(achieved.demanded, np.int64),
        }
    )


def summarise(by_item: pl.DataFrame) -> pl.DataFrame:
    """A row a rule. Costs add up over the items, and fill rates are shares of all their units."""

    def share(column: str, units: str) -> pl.Expr:
        return ((pl.col(column) * pl.col(units)).sum() / pl.col(units).sum()).fill_nan(1.0)

    cost = pl.col("achieved_cost")
    normal = cost.filter(pl.col("rule") == NORMAL).sum()
    return (
        by_item.group_by("rule", maintain_order=True)
        .agg(
            share("promised_fill_rate", "promised_units"),
            share("achieved_fill_rate", "units"),
            pl.col("promised_cost", "achieved_cost").sum(),
            items=pl.len(),
            total_level=pl.col("level").sum(),
        )
        .with_columns(saving=((normal - cost) / normal).fill_nan(0.0))
    )
