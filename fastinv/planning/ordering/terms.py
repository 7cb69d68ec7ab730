"""The terms of each item that an order needs: its lead time, costs and lot sizes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.columns.terms import HOLDING_RATE, MARGIN, Resolver
from fastinv.core.checks import Number, Numbers
from fastinv.core.messages import option
from fastinv.files.table import Mask
from fastinv.history.own_columns import is_bare_lead_time, note_bare_lead_time
from fastinv.models.base import FILL_RATE
from fastinv.planning.own_terms import item_names, own_columns
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.ordering.decision import MAX_LEAD_TIME

SPECS = {
    "lead_time": Number("whole periods from ordering to delivery", most=MAX_LEAD_TIME, whole=True),
    "holding_cost": Number("cost of a unit left at the end of a period", exclude_least=True),
    "lost_sale_cost": Number("cost of each unit of demand that is lost"),
    "holding_rate": replace(HOLDING_RATE, exclude_least=True),
    "margin": MARGIN,
    "price": Number("the price of items that have none", exclude_least=True),
    "fill_rate": replace(
        FILL_RATE,
        help="order for this expected fill rate, such as 95%, and not for the least cost",
        exclude_least=True,
    ),
    "pack": Number("order whole packs of so many units", least=1, most=MAX_LEVEL, whole=True),
    "minimum_order": Number("order so many units or more, or none", most=MAX_LEVEL, whole=True),
}


class Terms(NamedTuple):
    """For each item, as the kernel takes them. A cost is NaN where there is none."""

    lead_time: Floats
    holding_cost: Floats
    lost_sale_cost: Floats
    fill_rate: Floats  # 0 where the costs decide
    pack: Floats
    minimum_order: Floats

    def of(self, items: Ints | Mask | slice) -> "Terms":
        return Terms(*(each[items] for each in self))


def gather_terms(
    keys: pl.DataFrame, frames: Sequence[pl.DataFrame], given: Mapping[str, float], days: float
) -> Terms:
    """`frames` have a row an item, and the earlier ones come first. A period is `days` long."""
    for column in {each for frame in frames for each in frame.columns if is_bare_lead_time(each)}:
        note_bare_lead_time(column, "periods")
    resolver = Resolver(own_columns(keys, frames, SPECS), given, days, period=1.0)

    def for_each(values: Numbers | None, default: float = np.nan) -> Floats:
        each = np.full(keys.height, np.nan if values is None else values, float)
        return np.where(np.isnan(each), default, each)

    lead_time = for_each(resolver.stated("lead_time"))
    if (lacking := np.isnan(lead_time)).any():
        raise ValueError(f"give {option('lead_time')}: {item_names(keys, lacking)} without one")
    if (too_long := lead_time > MAX_LEAD_TIME).any():
        reason = f"the lead time must be at most {MAX_LEAD_TIME:,} periods"
        raise ValueError(f"{item_names(keys, too_long)}: {reason}")
    fill_rate = for_each(resolver.stated("fill_rate"), 0.0)
    costs = resolver.costs_with_own_shares_first()
    return Terms(
        lead_time=lead_time,
        holding_cost=for_each(costs.get("holding_cost")),
        lost_sale_cost=for_each(costs.get("lost_sale_cost")),
        fill_rate=fill_rate,
        pack=for_each(resolver.stated("pack"), 1.0),
        minimum_order=for_each(resolver.stated("minimum_order"), 0.0),
    )


def without_goal(terms: Terms) -> Mask:
    return (terms.fill_rate == 0) & np.isnan(terms.holding_cost + terms.lost_sale_cost)


def goal_advice() -> str:
    return (
        f"give {option('holding_cost')} and {option('lost_sale_cost')}, or "
        f"{option('holding_rate')} and {option('margin')} with a price, or {option('fill_rate')}"
    )
