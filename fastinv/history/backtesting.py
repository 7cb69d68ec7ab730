"""Levels fitted on the earlier part of a history, against the orders that came later."""

from collections.abc import Iterator, Mapping
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from fastinv.checks import InputError
from fastinv.history.reading import Orders
from fastinv.models.columns import build
from fastinv.models.lost_sales import LostSales
from fastinv.tables.notes import quoted
from fastinv_kernels.core.jit import Floats, Ints

NORMAL = "normal"


class Promise(NamedTuple):
    level: int
    fill_rate: float
    cost: float
    demand: float  # per unit of time


def normal_rule(model: Any, mean: float, variance: float) -> Promise:
    """The textbook level, lead-time demand + z·σ at the critical ratio b/(b + hL), rounded up.

    `mean` and `variance` are those of the demand in one unit of time. The promise is the rule's
    own: each lead time loses the normal distribution's expected excess over the level.
    """
    h, b, lead_time = model.holding_cost, model.lost_sale_cost, model.lead_time
    due, spread, normal = mean * lead_time, (variance * lead_time) ** 0.5, NormalDist()
    z = -normal.inv_cdf(min(h * lead_time / (b + h * lead_time), 1 - 1e-16))
    level = max(int(np.ceil(due + z * spread - 1e-9)), 0)
    z = (level - due) / spread if spread else 0.0
    lost = min(spread * (normal.pdf(z) - z * normal.cdf(-z)), due)
    return Promise(level, 1 - lost / due, h * (level - due + lost) + b * lost / lead_time, mean)


def compare(
    earlier: Orders,
    later: Orders,
    tested: Ints,
    fits: Mapping[str, pl.DataFrame],
    parameters: Mapping[str, Any],
    unit: float,
) -> pl.DataFrame:
    """A row for each tested item and rule: each of `fits`, then the normal rule.

    A parameter is one value, or an array with one for each item. `unit` is in days.
    """
    rows = []
    horizon, days = (later.end - later.start) / unit, round(earlier.end - earlier.start)
    tables = {rule: items[tested].to_dicts() for rule, items in fits.items()}
    histories = zip(
        tested.tolist(), _by_item(earlier, tested), _by_item(later, tested), strict=True
    )
    for at, (item, (past_days, past_sizes), (times, sizes)) in enumerate(histories):
        code = earlier.codes[item]
        values = {k: v[item] if isinstance(v, np.ndarray) else v for k, v in parameters.items()}
        daily = np.bincount(past_days.astype(np.int64), past_sizes, days)
        promises = {}
        try:
            for rule, items in tables.items():
                model = build(LostSales, items[at] | values)
                best = model.optimize()
                demand = model.rate * model.size.mean
                promises[rule] = Promise(best.level, best.fill_rate, best.cost, demand)
            promises[NORMAL] = normal_rule(model, daily.mean() * unit, daily.var(ddof=1) * unit)
            replays = [
                model.replay(promise.level, times / unit, sizes, horizon=horizon)
                for promise in promises.values()
            ]
        except InputError as error:
            raise ValueError(f"item {quoted(code)}: {error}") from None
        for (rule, promise), achieved in zip(promises.items(), replays, strict=True):
            rows.append(
                {
                    "item": code,
                    "rule": rule,
                    "orders": len(past_sizes),
                    "level": promise.level,
                    "promised_fill_rate": promise.fill_rate,
                    "achieved_fill_rate": achieved.fill_rate,
                    "promised_cost": promise.cost,
                    "achieved_cost": achieved.cost,
                    "promised_units": promise.demand * horizon,
                    "units": int(achieved.demanded),
                }
            )
    return pl.DataFrame(rows)


def _by_item(orders: Orders, items: Ints) -> Iterator[tuple[Floats, Ints]]:
    """Each item's orders: their days from the start, and their sizes."""
    sold = np.flatnonzero(orders.quantity)
    sold = sold[orders.item[sold].argsort(kind="stable")]
    starts = np.searchsorted(orders.item[sold], np.arange(len(orders.codes) + 1))
    for item in items:
        lines = sold[starts[item] : starts[item + 1]]
        yield orders.day[lines] - orders.start, orders.quantity[lines]


def summarise(by_item: pl.DataFrame) -> pl.DataFrame:
    """A row a rule. Costs add up over the items, and fill rates are shares of all their units."""

    def share(column: str, units: str) -> pl.Expr:
        return ((pl.col(column) * pl.col(units)).sum() / pl.col(units).sum()).fill_nan(1.0)

    cost = pl.col("achieved_cost")
    return (
        by_item.group_by("rule", maintain_order=True)
        .agg(
            share("promised_fill_rate", "promised_units"),
            share("achieved_fill_rate", "units"),
            pl.col("promised_cost", "achieved_cost").sum(),
            items=pl.len(),
            total_level=pl.col("level").sum(),
        )
        .with_columns(saving=(1 - cost / cost.filter(pl.col("rule") == NORMAL).sum()).fill_nan(0.0))
    )
