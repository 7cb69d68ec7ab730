"""An item's terms, such as its lead time and costs, by one rule for every verb.

A term is the item's own, from a column; or else the keyword's; or else, for a cost, a share of the
item's price. A column whose header names another unit of time is converted.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fastinv.core.checks import Missing, Number, Numbers, Spec
from fastinv.core.messages import counted, note, option, quoted
from fastinv.files import names
from fastinv.files.time_units import DAYS, TIME_UNIT
from fastinv_kernels.core.arrays import Floats

PRICE = Number("the price of one unit")
HOLDING_RATE = Number(
    "holding cost A YEAR, as a share of the price: 0.25 or 25%", most=5, is_share=True
)
MARGIN = Number("cost of a lost sale, as a share of the price: 0.3 or 30%", most=20, is_share=True)
SHARES = {"holding_cost": "holding_rate", "lost_sale_cost": "margin"}

# Other names that a term's column may have.
ALIASES = {
    "price": ("unit_price",),
    "life": ("shelf_life",),
    "pack": ("pack_size", "case_pack", "order_multiple"),
    "minimum_order": ("min_order", "moq", "minimum_order_quantity", "min_order_qty"),
}
# The power of time in each term that can be converted.
TIMED = {
    **dict.fromkeys(("lead_time", "warehouse_lead_time", "life", "review_period"), 1),
    **dict.fromkeys(("holding_cost", "warehouse_holding_cost", "backorder_cost"), -1),
    "holding_rate": -1,
}
# The terms that a periodic model counts in whole periods, with the way to round each that is safe.
DURATIONS = {"lead_time": "up", "life": "down"}
ZERO_IS_BLANK = ("pack", "price")  # as systems write it
_ROUNDING = 1e-9  # of a converted duration, in periods


class Column(NamedTuple):
    header: str
    values: Floats  # for each item; NaN where it is blank


def time_factor(term: str, header: str, days: Numbers | None) -> Numbers:
    """What turns a column's numbers into the term's, when the unit of time is so many `days`."""
    unit = names.time_unit(header)
    if term == "holding_rate":
        days = DAYS["year"]
    if unit is None or days is None or term not in TIMED:
        return 1.0
    if unit not in DAYS:
        raise ValueError(f"the column {quoted(header)} must be by the day, week, month or year")
    return (DAYS[unit] / days) ** TIMED[term]


@dataclass(frozen=True)
class Resolver:
    """Gives a number for all items, or an array with NaN for those that lack the term."""

    columns: Callable[[str], Sequence[Column]]  # of a term, of which the earlier come first
    given: Mapping[str, Any]  # the keywords
    days: Numbers | None  # in the unit of time, if that is known
    period: Numbers | None = None  # a converted duration is rounded to multiples of this
    unread: Any = False  # the items that are refused anyway, whose blanks are not worth a note

    def stated(self, term: str) -> Numbers | None:
        """Each item's own value, or else the keyword's. None if there is neither."""
        columns = self.columns(term)
        if not columns:
            return self.given.get(term)
        values = self._converted(term, columns[0])
        for column in columns[1:]:
            values = np.where(np.isnan(values), self._converted(term, column), values)
        if term not in self.given:
            return values
        is_blank = np.isnan(values)
        keyword = self.given[term]
        differs = ~is_blank & ~np.isclose(values, keyword, atol=0)
        note_filling(term, columns[0].header, is_blank & np.logical_not(self.unread), differs)
        return np.where(is_blank, keyword, values)

    def costs(self, wanted: Collection[str], price_matters: bool = False) -> dict[str, Numbers]:
        """Those of the `wanted` costs that can be had, and the shares and price that gave them.

        Where all of an item's costs are shares, its best policy is the same at any price. So it
        gets the median price if it has none, unless the `price_matters` for more than the costs.
        """
        self._refuse_both(wanted)
        stated = {cost: self.stated(cost) for cost in wanted}
        shares = self._shares(stated)
        found = {cost: values for cost, values in stated.items() if values is not None}
        price = self.stated("price") if shares or price_matters else None
        if price is not None:
            found["price"] = price
        if not shares:
            return found
        if not price_matters:
            price = _with_stand_in(price, needs_none=_no_money(stated.values()))
            if "price" in found:
                found["price"] = price
        if price is None:  # so the shares give nothing
            return found
        for cost, share in shares.items():
            found[SHARES[cost]] = share
            derived = from_price(cost, price, share, self.days)
            own = stated[cost]
            found[cost] = derived if own is None else np.where(np.isnan(own), derived, own)
        return found

    def costs_with_own_shares_first(self) -> dict[str, Numbers]:
        """As `costs`, but an item's own share comes before a keyword's cost, as in `order`."""
        self._refuse_both(SHARES)
        keywords = {
            cost: self.given[cost]
            for cost, share in SHARES.items()
            if cost in self.given and self.columns(share)
        }
        others = {name: value for name, value in self.given.items() if name not in keywords}
        found = replace(self, given=others).costs(SHARES, price_matters=bool(keywords))
        for cost, keyword in keywords.items():
            note(f"{option(cost)} is only for items without their own {SHARES[cost]} and a price")
            own = found.get(cost, np.nan)
            found[cost] = np.where(np.isnan(own), keyword, own)
        return found

    def _refuse_both(self, costs: Collection[str]) -> None:
        for cost, share in SHARES.items():
            if cost in costs and cost in self.given and share in self.given:
                raise ValueError(f"give {option(cost)} or {option(share)}, not both")

    def _converted(self, term: str, column: Column) -> Floats:
        values = column.values
        if term in ZERO_IS_BLANK:
            values = np.where(values == 0, np.nan, values)
        factor = time_factor(term, column.header, self.days)
        if np.all(factor == 1):
            return values
        if re.search("(?i)work|business", column.header):
            note(f"warning: the days of {quoted(column.header)} are taken as those of the calendar")
        if term not in DURATIONS or self.period is None:
            unit = "a year" if term == "holding_rate" else "the unit of time of the demand"
            note(f"{quoted(column.header)} is converted to {unit}")
            return values * factor
        note(f"{quoted(column.header)} is converted to periods, and rounded {DURATIONS[term]}")
        periods = values * factor / self.period
        if DURATIONS[term] == "up":
            periods = np.ceil(periods - _ROUNDING)
        else:
            periods = np.floor(periods + _ROUNDING)
        return np.where(values < 0, values, np.abs(periods) * self.period)

    def _shares(self, stated: Mapping[str, Numbers | None]) -> dict[str, Numbers]:
        """By cost, the shares of the price that there are for the costs that some item lacks."""
        shares = {}
        for cost in (cost for cost in stated if cost in SHARES):
            name = SHARES[cost]
            own = stated[cost]
            if own is not None and not np.isnan(own).any():
                if name in self.given:
                    note(f"{option(name)} only fills blanks, and every item has its own {cost}")
                elif cost in self.given and self.columns(name):
                    note(f"{option(cost)} is used, and not the column of each item's {name}")
                continue
            if (share := self.stated(name)) is None:
                continue
            shares[cost] = share
            if (most := np.max(np.nan_to_num(share))) > 1:
                note(
                    f"{name} {most:g} is {most:,.0%} of the price; write {most:g}% if you mean that"
                )
        return shares


def from_price(cost: str, price: Numbers, share: Numbers, days: Numbers | None) -> Numbers:
    if cost != "holding_cost":
        return price * share
    if days is None:
        reason = (
            "is needed with holding_rate, which is a share of the price a year: say whether "
            "rates and lead times are by the day, week, month or year"
        )
        raise Missing("time_unit", reason, None)
    return price * share * days / DAYS["year"]


def pricing_specs(parameters: Collection[str]) -> dict[str, Spec]:
    """The further keywords and columns that give those of the `parameters` that are costs."""
    specs: dict[str, Spec] = {"time_unit": TIME_UNIT, "price": PRICE}
    for cost, spec in zip(SHARES, (HOLDING_RATE, MARGIN), strict=True):
        if cost in parameters:
            specs[SHARES[cost]] = spec
    return specs


def require_price(values: Mapping[str, Any]) -> None:
    """Raise if a share is among the `values` and has given no cost."""
    for cost, share in SHARES.items():
        if share in values and cost not in values:
            raise Missing("price", f"is needed with {share}, or else a column of that name", None)


def note_filling(name: str, header: str, is_blank: Any, differs: Any) -> None:
    """Say what a keyword did beside the column of the same meaning."""
    if count := np.count_nonzero(differs):
        note(
            f"{option(name)} only fills blanks: in {counted(count, 'row')} the column "
            f"{quoted(header)} has another value, and that was used"
        )
    if count := np.count_nonzero(is_blank):
        note(f"{option(name)} filled {counted(count, 'blank cell')}")


def _no_money(terms: Collection[Numbers | None]) -> Any:
    """For each item, whether all these costs are blank or 0, and so the same in any money."""
    blank: Any = True
    for values in terms:
        if values is not None:
            blank = blank & (np.isnan(values) | (values == 0))
    return blank


def _with_stand_in(price: Numbers | None, needs_none: Any) -> Numbers:
    """The prices, with the median for the items that lack one and need none; or with 1."""
    prices = np.asarray(np.nan if price is None else price)
    lacking = np.isnan(prices) & needs_none
    if not lacking.any():
        return price
    advice = f"which sets the cost but not the policy. {option('price')} gives another"
    if (prices > 0).any():
        usual = np.median(prices[prices > 0])
        items = counted(np.count_nonzero(lacking), "item")
        note(f"{items} without a price got the median, {usual:.6g}, {advice}")
    else:
        usual = 1.0
        note(f"no item has a price, so it is taken as 1, {advice}")
    return np.where(lacking, usual, prices)[()]
