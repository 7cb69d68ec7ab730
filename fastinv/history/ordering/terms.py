"""Each item's lead time, costs and lot sizes: from its own columns, or else from the keywords."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from fastinv.catalogue import prices
from fastinv.checks import Number
from fastinv.spelling import option
from fastinv.tables import names
from fastinv.tables.notes import counted, listed, note, quoted
from fastinv.tables.table import Mask
from fastinv.tables.time_units import DAYS
from fastinv_kernels.core.jit import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.ordering.decision import MAX_LEAD_TIME

SPECS = {
    "lead_time": Number("whole periods from ordering to delivery", most=MAX_LEAD_TIME, whole=True),
    "holding_cost": Number("cost of a unit left at the end of a period", exclude_least=True),
    "lost_sale_cost": Number("cost of each unit of demand that is lost"),
    "holding_rate": replace(prices.HOLDING_RATE, exclude_least=True),
    "margin": prices.MARGIN,
    "price": Number("the price of items that have none", exclude_least=True),
    "fill_rate": Number(
        "order for this expected fill rate, such as 95%, and not for the least cost",
        most=1,
        exclude_least=True,
        exclude_most=True,
    ),
    "pack": Number("order whole packs of so many units", least=1, most=MAX_LEVEL, whole=True),
    "minimum_order": Number("order so many units or more, or none", most=MAX_LEVEL, whole=True),
}
_ALIASES = {
    "price": ("unit_price",),
    "fill_rate": ("target_fill_rate",),
    "pack": ("pack_size", "case_pack", "order_multiple"),
    "minimum_order": ("min_order", "moq", "minimum_order_quantity", "min_order_qty"),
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


def term_of(column: str) -> str | None:
    """The term that a column's name stands for."""
    keys = names.keys(column)
    spellings = ((name, (name, *_ALIASES.get(name, ()))) for name in SPECS)
    return next((name for name, ways in spellings if set(map(names.key, ways)) & set(keys)), None)


def item_names(keys: pl.DataFrame, chosen: Mask) -> str:
    """`2 items (A, B)`, for a message."""
    codes = [" ".join(row) for row in keys.filter(chosen).head(11).rows()]
    return f"{counted(np.count_nonzero(chosen), 'item')} ({listed(codes, 10)})"


def gather_terms(
    keys: pl.DataFrame,
    frames: Sequence[pl.DataFrame],
    given: Mapping[str, float],
    days: float,
    needs_price: bool = False,
) -> Terms:
    """`frames` have a row an item, and the earlier ones come first. A period is `days` long.

    Unless the caller `needs_price`, an item whose costs are both shares of it can do without one.
    """
    sources = [*(_read(keys, frame, days) for frame in frames), given]

    def first(name: str, default: float = np.nan) -> Floats:
        found = np.full(keys.height, default)
        for values in reversed([source[name] for source in sources if name in source]):
            found = np.where(np.isnan(values), found, values)
        return found

    for name in [name for name in given if name != "price"]:
        if count := np.count_nonzero(first(name) != given[name]):
            note(f"the own {name} of {counted(count, 'item')} comes before {option(name)}")
    price = first("price")
    if not needs_price:
        only_shares = np.isnan(first("holding_cost")) & np.isnan(first("lost_sale_cost"))
        price[np.isnan(price) & only_shares] = 1.0
    for cost, share in prices.SHARES.items():
        if any(cost in source and share in source for source in sources):
            raise ValueError(f"give {option(cost)} or {option(share)}, not both")
        if (most := np.nanmax(first(share, 0.0))) > 1:
            note(f"{share} {most:g} is {most:,.0%} of the price; write {most:g}% if you mean that")
        scale = price * (days / DAYS["year"] if share == "holding_rate" else 1)
        sources = [{cost: each.get(share, np.nan) * scale, **each} for each in sources]
    costs = first("holding_cost"), first("lost_sale_cost")
    lots = first("pack", 1.0), first("minimum_order", 0.0)
    terms = Terms(first("lead_time"), *costs, first("fill_rate", 0.0), *lots)
    if (lacking := np.isnan(terms.lead_time)).any():
        raise ValueError(f"give {option('lead_time')}: {item_names(keys, lacking)} without one")
    return terms


def without_goal(terms: Terms) -> Mask:
    return (terms.fill_rate == 0) & np.isnan(terms.holding_cost + terms.lost_sale_cost)


def goal_advice() -> str:
    return (
        f"give {option('holding_cost')} and {option('lost_sale_cost')}, or "
        f"{option('holding_rate')} and {option('margin')} with a price, or {option('fill_rate')}"
    )


def _read(keys: pl.DataFrame, frame: pl.DataFrame, days: float) -> dict[str, Any]:
    found: dict[str, Floats] = {}
    for cells in frame:
        if (name := term_of(cells.name)) is None:
            continue
        if name in found:
            raise ValueError(f"two columns could be the {name}; remove {quoted(cells.name)}")
        numbers = cells.cast(pl.Float64, strict=False).to_numpy()
        values = _by_period(numbers, name, cells.name, days)
        blank = cells.is_null().to_numpy()
        if name in ("pack", "price"):  # systems write 0 for none
            blank, values = blank | (values == 0), np.where(values == 0, np.nan, values)
        if (wrong := ~blank & ~SPECS[name].allows(values)).any():
            first = int(wrong.argmax())
            raise ValueError(
                f"{item_names(keys, wrong)}: {quoted(cells.name)} "
                f"{SPECS[name].objection(values[first])}; got {quoted(cells[first])}"
            )
        found[name] = values
    return found


def _by_period(values: Floats, name: str, column: str, days: float) -> Floats:
    """A column such as `Lead time (days)`, in the unit that the term has."""
    unit = names.time_unit(column)
    wanted = {"lead_time": days, "holding_cost": days, "holding_rate": DAYS["year"]}.get(name)
    if unit is None or wanted is None or DAYS.get(unit) == wanted:
        return values
    if unit not in DAYS:
        raise ValueError(f"the column {quoted(column)} must be by the day, week, month or year")
    if name == "lead_time":
        note(f"{quoted(column)} is converted to periods, and rounded up")
        return np.where(values < 0, values, np.ceil(values * DAYS[unit] / wanted - 1e-9))
    note(f"{quoted(column)} is converted to a {'period' if wanted == days else 'year'}")
    return values * wanted / DAYS[unit]
