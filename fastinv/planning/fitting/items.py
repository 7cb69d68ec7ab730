"""The table of items that a history gives. Users store it, so its columns never change meaning."""

from typing import Any

import numpy as np
import polars as pl

from fastinv.columns.terms import time_factor
from fastinv.core.checks import InputError
from fastinv.core.messages import counted, note, option, quoted
from fastinv.files import names
from fastinv.files.grids import distinct
from fastinv.files.time_units import DAYS
from fastinv.history.options import HistoryOptions
from fastinv.history.own_columns import note_bare_lead_time
from fastinv.history.sales import History, Orders, Prices, Totals
from fastinv.planning.fitting.families import fit_sizes
from fastinv.planning.fitting.samples import Samples
from fastinv_kernels.core.arrays import Floats

# What `fit` may write, and what `optimize` would take for a description of demand.
_RESERVED = {
    *("item", "rate", "timeunit", "units", "orders", "totals", "totalsabovezero", "periods"),
    *(a + b for a in ("size", "demand") for b in ("", "mean", "parameter", "shape", "pmf", "rate")),
}


def fit_history(history: Orders | Totals, options: HistoryOptions) -> pl.DataFrame:
    """Each item's keys, its fit and its own columns."""
    per = time_unit(history, options.per)
    fitted = fit_items(history, per, options.size, options.shrink, options.half_life)
    if isinstance(history, Orders):
        sales = fitted["orders"]
        once = "with one order"
        never = "with no orders"
    else:
        sales = fitted["totals_above_zero"]
        once = "sold in one period"
        never = "with no sales"
    if single := int((sales == 1).sum()):
        note(f"{counted(single, 'item')} {once}: the rate and size rest on that alone")
    if idle := int((sales == 0).sum()):
        note(f"{counted(idle, 'item')} {never}: given the rate 0")
    if "price" in fitted and (unpriced := fitted["price"].null_count()):
        note(f"{counted(unpriced, 'item')} with no price above 0: price left blank")
    return beside_the_fit(history, fitted, per)


def time_unit(history: Orders | Totals, per: str | None) -> str:
    if per or isinstance(history, Orders):
        return per or "day"
    if (length := history.length) is None:
        raise ValueError(
            f"nothing says how long a period is: give {option('per')} (day, week, month or year)"
        )
    return max((unit for unit in DAYS if DAYS[unit] <= length), key=DAYS.__getitem__)


def fit_items(
    history: Orders | Totals,
    per: str,
    size: str | None = None,
    shrink: float | None = None,
    half_life: float | None = None,
) -> pl.DataFrame:
    """The fitted columns alone."""
    if isinstance(history, Totals):
        return _fit_totals(history, per, size, shrink, half_life)
    sold = history.quantity > 0
    time = (history.end - history.since) / DAYS[per]
    samples = Samples.tally(len(time), history.item[sold], history.quantity[sold], of_totals=False)
    weighted = samples
    rate = samples.count / time
    if half_life:
        item = history.item[sold]
        age = (history.end - history.day[sold]) / DAYS[per] / half_life
        weighted = Samples.weigh(len(time), item, history.quantity[sold], age, of_totals=False)
        fading = np.log(2) / half_life
        rate = np.bincount(item, 0.5**age, len(time)) * fading / -np.expm1(-fading * time)
    sizes = _observed(weighted, shrink) if size in (None, "empirical") else _family(weighted, size)
    evidence = {"orders": samples.count.astype(np.int64), "periods": time}
    return _table(history.prices, samples, rate, per, sizes, evidence)


def _fit_totals(
    totals: Totals, per: str, size: str | None, shrink: float | None, half_life: float | None
) -> pl.DataFrame:
    if size == "empirical":
        raise InputError("size", "must be a family or 'best': totals show no order sizes", size)
    if shrink:
        raise InputError("shrink", "needs order lines: totals show no order sizes", shrink)
    samples = Samples.of_totals_in(totals.units)
    periods = (totals.length or DAYS[per]) / DAYS[per]
    weighted = _recent(totals, half_life / periods) if half_life else samples
    sizes = _family(weighted, size)
    evidence = {
        "totals": samples.count.astype(np.int64),
        "totals_above_zero": samples.sum(samples.values > 0).astype(np.int64),
        "periods": samples.count * periods,
    }
    rate = weighted.mean / sizes["size_mean"] / periods
    return _table(totals.prices, samples, rate, per, sizes, evidence)


def _recent(totals: Totals, half_life: float) -> Samples:
    """As in `order`, age is counted in the periods in which the item was observed."""
    seen = ~np.isnan(totals.units)
    item = np.nonzero(seen)[0]
    values = totals.units[seen].astype(np.int64)
    age = (seen.sum(axis=1, keepdims=True) - seen.cumsum(axis=1))[seen] / half_life
    return Samples.weigh(len(seen), item, values, age, of_totals=True)


def _table(
    prices: Prices | None,
    samples: Samples,
    rate: Floats,
    per: str,
    sizes: dict[str, Any],
    evidence: dict[str, Any],
) -> pl.DataFrame:
    columns = {"rate": rate, "time_unit": [per] * samples.size, **sizes}
    if prices is not None:
        columns["price"] = median_price(samples.size, prices)
    columns["units"] = samples.sum(samples.values).astype(np.int64)
    return pl.DataFrame(columns | evidence, nan_to_null=True)


def _observed(samples: Samples, shrink: float | None) -> dict[str, Any]:
    item = samples.item
    size = samples.values
    weight = pl.Series(samples.counts)
    if weight.dtype.is_float():
        weight = weight.round_sig_figs(5)
    if shrink and len(item):
        from fastinv.planning.fitting.shrink import shrunk_weights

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
    found = fit_sizes(samples, family or "best")
    shape = {} if np.isnan(found.shape).all() else {"size_shape": found.shape}
    return {"size": found.family.tolist(), "size_mean": found.mean, **shape}


def median_price(size: int, prices: Prices) -> Floats:
    lines = pl.DataFrame({"item": prices.item, "price": prices.value}).filter(prices.value > 0)
    medians = lines.group_by("item").agg(pl.col("price").median().round_sig_figs(12))
    found = np.full(size, np.nan)
    found[medians["item"].to_numpy()] = medians["price"].to_numpy()
    return found


def beside_the_fit(history: History, fitted: pl.DataFrame, per: str) -> pl.DataFrame:
    """Keys, fit and own columns, none of which `optimize` can take for another."""
    reserved = _RESERVED | set(map(names.key, fitted.columns))
    columns = [*(_aside(each, reserved - {"item"}) for each in history.keys), *fitted]
    for cells in history.own:
        columns += _lead_time(cells, per) or [_aside(cells, reserved)]
    header = distinct(cells.name for cells in columns)
    return pl.DataFrame(dict(zip(header, columns, strict=True)))


def _aside(cells: pl.Series, reserved: set[str]) -> pl.Series:
    if reserved.isdisjoint(names.keys(cells.name)):
        return cells
    note(f"the column {quoted(cells.name)} has the name of a result: kept as input_{cells.name}")
    return cells.alias(f"input_{cells.name}")


def _lead_time(cells: pl.Series, per: str) -> list[pl.Series]:
    """In the rates' unit of time, beside the original, if it names another."""
    if "leadtime" not in names.keys(cells.name) or (unit := names.time_unit(cells.name)) == per:
        return []
    if unit is None:
        note_bare_lead_time(cells.name, f"{per}s as the rates do")
    if unit not in DAYS or not cells.dtype.is_numeric():
        return []
    note(f"{quoted(cells.name)} is converted to {per}s, as the rates are, in the column lead_time")
    converted = (cells * time_factor("lead_time", cells.name, DAYS[per])).alias("lead_time")
    return [converted, cells.alias(f"input_{cells.name}")]
