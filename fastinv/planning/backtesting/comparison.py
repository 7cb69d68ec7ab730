"""Sets each rule's levels for the items that can be tested, and replays them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl
import polars.selectors as cs

from fastinv.columns.terms import HOLDING_RATE, MARGIN, SHARES, Resolver, require_price
from fastinv.core.checks import InputError, Number
from fastinv.core.messages import counted, note, option, quoted
from fastinv.files.time_units import DAYS
from fastinv.history.options import HistoryOptions
from fastinv.history.sales import Orders, Totals
from fastinv.models.base import without_none
from fastinv.planning.backtesting import rules
from fastinv.planning.fitting.items import beside_the_fit, fit_items
from fastinv.planning.fitting.samples import Samples
from fastinv.planning.own_terms import own_columns
from fastinv_kernels.core.arrays import Floats, Ints

_POSITIVE = partial(Number, exclude_least=True)
TERM_SPECS = {
    "lead_time": _POSITIVE("time from ordering to delivery, in the history's unit of time"),
    "holding_cost": _POSITIVE("cost of holding one unit for one unit of time"),
    "lost_sale_cost": _POSITIVE("cost of each unit of demand that is lost"),
    "holding_rate": replace(HOLDING_RATE, exclude_least=True),
    "margin": replace(MARGIN, exclude_least=True),
    "price": _POSITIVE("the price of items that have none in the history"),
}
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
    columns = _parameters(given, described, earlier.keys, per)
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
    samples = Samples.of_totals_in(totals.units)
    periods = DAYS[per] / (totals.length or DAYS[per])
    unbiased = samples.variance * samples.count / np.maximum(samples.count - 1, 1)
    return samples.mean * periods, unbiased * periods


def _parameters(
    given: Mapping[str, Any], items: pl.DataFrame, keys: pl.DataFrame, per: str
) -> dict[str, Floats]:
    """Each item's lead time and costs, with NaN for those that it lacks."""
    fitted_price = items.select(cs.by_name("price", require_all=False))
    frames = [fitted_price, items.drop(fitted_price.columns)]
    resolver = Resolver(own_columns(keys, frames, TERM_SPECS), given, DAYS[per])
    found = without_none({"lead_time": resolver.stated("lead_time"), **resolver.costs(SHARES)})
    require_price({**given, **found})
    lacking = [name for name in _PER_ITEM if name not in found]
    if lacking:
        ways = ([SHARES[name], name] if name in SHARES else [name] for name in lacking)
        raise ValueError(f"give {'; '.join(' or '.join(map(option, each)) for each in ways)}")
    return {name: np.full(items.height, found[name], float) for name in _PER_ITEM}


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
