"""The decision kernel on all items and cores."""

from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.threads import run_chunks
from fastinv.planning.ordering.terms import Terms
from fastinv.planning.own_terms import item_names
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import BAD_INPUT, MAX_LEVEL, OK
from fastinv_kernels.ordering.callers import order_quantity_many
from fastinv_kernels.ordering.decision import MAX_ODDS, OrderOutcome

FINEST = 1000  # steps to a standard deviation of demand. The work grows with its square


class Moments(NamedTuple):
    """A row an item, and a column for each coming period."""

    mean: Floats
    variance: Floats


def lot_sizes(demand: Moments, terms: Terms, finest: float = FINEST) -> Floats:
    """1, or for very fast movers the units that are counted as one: whole packs, or part of one."""
    variance = demand.variance[np.arange(len(terms.pack)), terms.lead_time.astype(int)]
    least = np.maximum(np.sqrt(variance) / finest, 1)
    parts = np.floor(terms.pack / least)
    return terms.pack * np.where(parts > 0, 1 / np.maximum(parts, 1), np.ceil(least / terms.pack))


def decide(
    on_hand: Floats, arriving: Floats, demand: Moments, terms: Terms, finest: float = FINEST
) -> OrderOutcome:
    """An array in each field. An item that the kernel refuses has a `status`."""
    lot = lot_sizes(demand, terms, finest)
    across = lot[:, None]
    columns = (
        np.round(on_hand / lot),
        np.round(arriving / across),
        terms.lead_time,
        demand.mean / across,
        demand.variance / across**2,
        terms.holding_cost,
        terms.lost_sale_cost,
        terms.fill_rate,
        np.ceil(terms.pack / lot - 1e-6),
        np.abs(np.ceil(terms.minimum_order / lot - 1e-6)),
    )
    arrays = [np.ascontiguousarray(each, float) for each in columns]  # one type compiles once
    found = np.empty((len(OrderOutcome._fields), len(lot)))

    def work(start: int, stop: int) -> None:
        found[:, start:stop] = order_quantity_many(*(each[start:stop] for each in arrays))

    run_chunks(work, len(lot), 2048)
    order, stock, mean, lost = found[:4] * lot
    whole = np.round(order).astype(np.int64)
    return OrderOutcome(whole, stock, mean, lost, found[4], found[5].astype(np.int64))


def require_solved(keys: pl.DataFrame, outcome: OrderOutcome) -> None:
    if (refused := np.asarray(outcome.status == BAD_INPUT)).any():
        raise ValueError(
            f"{item_names(keys, refused)}: the stock must be at most {MAX_LEVEL:,} units, and a "
            f"lost sale must cost at most {MAX_ODDS:.0e} times the holding. Check the costs, or "
            "count in larger units, such as packs or kilograms"
        )
    if (refused := np.asarray(outcome.status != OK)).any():
        raise ValueError(
            f"{item_names(keys, refused)}: the stock or the demand is too large to work out. "
            "Count in larger units, such as packs or kilograms"
        )
