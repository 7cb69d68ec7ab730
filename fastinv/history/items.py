"""The table of items that a history gives. Users store it, so its columns never change meaning."""

from typing import Any

import numpy as np
import polars as pl

from fastinv.checks import InputError
from fastinv.history.options import HistoryOptions
from fastinv.history.reading import Orders, Totals
from fastinv.history.samples import Samples
from fastinv.tables.notes import counted, note
from fastinv.tables.time_units import DAYS
from fastinv_kernels.core.jit import Floats, Ints


def fit_history(history: Orders | Totals, options: HistoryOptions) -> pl.DataFrame:
    if isinstance(history, Totals):
        return _fit_totals(history, options)
    items = fit_orders(history, options.per or "day", options.size, options.shrink)
    if single := int((items["orders"] == 1).sum()):
        note(f"{counted(single, 'item')} with one order: the rate and size rest on that alone")
    if idle := int((items["orders"] == 0).sum()):
        note(f"{counted(idle, 'item')} with no orders: given the rate 0")
    if "price" in items and (unpriced := items["price"].null_count()):
        note(f"{counted(unpriced, 'item')} with no price above 0: price left blank")
    return items


def fit_orders(
    orders: Orders, per: str, size: str | None = None, shrink: float | None = None
) -> pl.DataFrame:
    sold = orders.quantity > 0
    count, time = len(orders.codes), (orders.end - orders.start) / DAYS[per]
    samples = Samples.tally(count, orders.item[sold], orders.quantity[sold], of_totals=False)
    sizes = _observed(samples, shrink) if size in (None, "empirical") else _family(samples, size)
    evidence = {"orders": samples.count.astype(np.int64), "periods": np.full(count, time)}
    return _table(orders, samples, samples.count / time, per, sizes, evidence)


def _fit_totals(totals: Totals, options: HistoryOptions) -> pl.DataFrame:
    if options.size == "empirical":
        raise InputError(
            "size", "must be a family or 'best': totals show no order sizes", "empirical"
        )
    if options.shrink:
        raise InputError("shrink", "needs order lines: totals show no order sizes", options.shrink)
    if totals.length is None and options.per is None:
        raise ValueError("nothing says how long a period is: give --per day, week, month or year")
    length = totals.length or DAYS[str(options.per)]
    per = options.per or max((unit for unit in DAYS if DAYS[unit] <= length), key=DAYS.__getitem__)
    samples = totals.samples
    sizes = _family(samples, options.size)
    selling = samples.sum(samples.values > 0).astype(np.int64)
    if single := np.count_nonzero(selling == 1):
        note(f"{counted(single, 'item')} sold in one period: the rate and size rest on that alone")
    if idle := np.count_nonzero(selling == 0):
        note(f"{counted(idle, 'item')} with no sales: given the rate 0")
    periods = length / DAYS[per]
    evidence: dict[str, Any] = {
        "totals": samples.count.astype(np.int64),
        "totals_above_zero": selling,
    }
    evidence["periods"] = samples.count * periods
    return _table(
        totals, samples, samples.mean / sizes["size_mean"] / periods, per, sizes, evidence
    )


def _table(
    history: Orders | Totals,
    samples: Samples,
    rate: Floats,
    per: str,
    sizes: dict[str, Any],
    evidence: dict[str, Any],
) -> pl.DataFrame:
    columns = {"item": history.codes, "rate": rate, "time_unit": [per] * samples.size, **sizes}
    if history.price is not None:
        columns["price"] = _median_price(samples.size, history.item, history.price)
    columns["units"] = samples.sum(samples.values).astype(np.int64)
    return pl.DataFrame(columns | evidence, nan_to_null=True)


def _observed(samples: Samples, shrink: float | None) -> dict[str, Any]:
    item, size, weight = samples.item, samples.values, pl.Series(samples.counts)
    if shrink and len(item):
        from fastinv.history.shrink import shrunk_weights

        item, size, shares = shrunk_weights(samples, shrink)
        weight = pl.Series(shares).round_sig_figs(5)
    pairs = pl.DataFrame({"item": item, "size": size, "weight": weight}).group_by("item")
    found = pairs.agg(
        size_mean=(pl.col("size") * pl.col("weight")).sum() / pl.col("weight").sum(),
        size_pmf=pl.format("{}:{}", "size", "weight").str.join(" "),
    )
    everyone = pl.DataFrame({"item": np.arange(samples.size)})
    found = everyone.join(found, "item", "left", maintain_order="left")
    return {
        "size": np.where(samples.count > 0, "empirical", "constant").tolist(),
        "size_mean": found["size_mean"].fill_null(1.0),
        "size_pmf": found["size_pmf"],
    }


def _family(samples: Samples, family: str | None) -> dict[str, Any]:
    from fastinv.history.families import fit_sizes  # SciPy's optimisers are slow to load

    found = fit_sizes(samples, family or "best")
    shape = {} if np.isnan(found.shape).all() else {"size_shape": found.shape}
    return {"size": found.family.tolist(), "size_mean": found.mean, **shape}


def _median_price(size: int, item: Ints, price: Floats) -> Floats:
    lines = pl.DataFrame({"item": item, "price": price}).filter(price > 0)
    medians = lines.group_by("item").agg(pl.col("price").median().round_sig_figs(12))
    found = np.full(size, np.nan)
    found[medians["item"].to_numpy()] = medians["price"].to_numpy()
    return found
