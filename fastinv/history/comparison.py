"""Sets each rule's levels for the items that can be tested, and replays them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from fastinv.catalogue import prices
from fastinv.checks import InputError
from fastinv.history import rules
from fastinv.history.items import fit_items
from fastinv.history.options import HistoryOptions
from fastinv.history.own_columns import beside_the_fit
from fastinv.history.sales import Orders, Totals
from fastinv.spelling import option
from fastinv.tables import names
from fastinv.tables.notes import counted, note, quoted
from fastinv.tables.time_units import DAYS
from fastinv_kernels.core.jit import Floats, Ints

_PER_ITEM = ("lead_time", "holding_cost", "lost_sale_cost")
_USUAL_SHRINK = 20


def compare(
    earlier: Orders | Totals,
    later: Orders | Totals,
    per: str,
    options: HistoryOptions,
    given: Mapping[str, Any],
    min_orders: int,
) -> pl.DataFrame:
    """A row for each tested item and rule."""
    fitted = fit_items(earlier, per, options.size, half_life=options.half_life)
    fits = {"fitted": fitted}
    if isinstance(earlier, Orders) and options.size in (None, "empirical") and options.shrink != 0:
        shrink = options.shrink or _USUAL_SHRINK
        fits["shrunk"] = fit_items(earlier, per, shrink=shrink, half_life=options.half_life)
    described = beside_the_fit(earlier, fitted, per)
    columns = _parameters(given, described, per)
    orders = (
        fitted["orders"] if "orders" in fitted else (fitted["rate"] * fitted["periods"]).round()
    )
    tested = _tested(orders.to_numpy(), min_orders, columns, later)
    parameters: dict[str, Any] = {name: column[tested] for name, column in columns.items()}
    parameters["rejection"] = given["rejection"]
    if isinstance(later, Orders):
        demand = rules.as_ordered(later, tested, DAYS[per])
    else:
        note("totals show no orders, so each is replayed as evenly spaced orders of the usual size")
        period = (later.length or DAYS[per]) / DAYS[per]
        demand = rules.spread_out(later, tested, fitted["size_mean"].to_numpy()[tested], period)
        if np.any(parameters["lead_time"] < period * (1 - 1e-9)):
            note("that flatters every rule where the lead time is shorter than a period")
    keys = described[tested, : earlier.keys.width]
    promises = {}
    try:
        for rule, fit in fits.items():
            model = rules.fitted_model(parameters, fit[tested])
            promises[rule] = rules.fitted_rule(model, fit[tested])
    except InputError as error:
        if not error.index:
            raise
        code = quoted(" ".join(keys.row(error.index[0])))
        raise ValueError(f"item {code}: {error.parameter} {error.reason}") from None
    mean, variance = _moments(earlier, per)
    promises[rules.NORMAL] = rules.normal_rule(parameters, mean[tested], variance[tested])
    rows = [
        keys.with_columns(rule=pl.lit(rule), orders=orders[tested].cast(pl.Int64))
        .hstack(rules.outcome(model, promise, demand))
        .with_row_index(" item")
        for rule, promise in promises.items()
    ]
    return pl.concat(rows).sort(" item", maintain_order=True).drop(" item")


def _moments(history: Orders | Totals, per: str) -> tuple[Floats, Floats]:
    """The mean and variance of each item's demand in one unit of time."""
    totals = history.totals(days=1) if isinstance(history, Orders) else history
    samples, periods = totals.samples, DAYS[per] / (totals.length or DAYS[per])
    unbiased = samples.variance * samples.count / np.maximum(samples.count - 1, 1)
    return samples.mean * periods, unbiased * periods


def _parameters(given: Mapping[str, Any], items: pl.DataFrame, per: str) -> dict[str, Floats]:
    """Each item's lead time and costs: its own, or else what was given. NaN where neither is."""
    values = {**given, "time_unit": per}
    if "price" in items and items["price"].dtype.is_numeric():
        values["price"] = items["price"].fill_null(given.get("price", np.nan)).to_numpy()
    for cost, share in prices.SHARES.items():
        own = [column for column in items.columns if names.key(share) in names.keys(column)]
        if own and cost not in given:
            numbers = _own_numbers(items[own[0]], "year")
            values[share] = np.where(np.isnan(numbers), given.get(share, np.nan), numbers)
            note(f"items with a value in {quoted(own[0])} keep it; {option(share)} fills blanks")
    values |= prices.derive(values)
    found, lacking = {}, []
    for name in _PER_ITEM:
        found[name] = np.full(items.height, values.get(name, np.nan))
        if own := [column for column in items.columns if names.key(name) in names.keys(column)]:
            numbers = _own_numbers(items[own[0]], per)
            found[name] = np.where(np.isnan(numbers), found[name], numbers)
            note(f"items with a value in {quoted(own[0])} keep it; {option(name)} fills blanks")
        elif name not in values:
            lacking.append(" or ".join(map(option, filter(None, [prices.SHARES.get(name), name]))))
    if lacking:
        raise ValueError(f"give {'; '.join(lacking)}")
    return found


def _own_numbers(cells: pl.Series, per: str) -> Floats:
    numbers = cells.cast(pl.Float64, strict=False)
    if len(wrong := cells.filter(numbers.is_null() | (numbers <= 0)).drop_nulls()):
        raise ValueError(f"column {quoted(cells.name)} must be above 0; got {quoted(wrong[0])}")
    if names.time_unit(cells.name) not in (None, per):
        raise ValueError(f"column {quoted(cells.name)} must be by the {per}; see {option('per')}")
    return numbers.to_numpy()


def _tested(
    orders: Floats, least: int, columns: Mapping[str, Floats], later: Orders | Totals
) -> Ints:
    costs = columns["holding_cost"] + columns["lost_sale_cost"]
    reasons = {
        f"under {counted(least, 'order')} to fit on": orders < least,
        f"no price or cost; {option('price')} gives them a price": np.isnan(costs),
        f"no lead time; {option('lead_time')} gives them one": np.isnan(columns["lead_time"]),
    }
    if isinstance(later, Totals):
        reasons["no period observed in the replay"] = np.isnan(later.units).min(axis=1)
    kept = np.ones(len(orders), bool)
    for reason, applies in reasons.items():
        if count := np.count_nonzero(kept & applies):
            note(f"left out {counted(count, 'item')} with {reason}")
        kept &= ~applies
    if not kept.any():
        raise ValueError(
            f"no item is left to test; see {option('min_orders')} and {option('fit_days')}"
        )
    return np.flatnonzero(kept)
