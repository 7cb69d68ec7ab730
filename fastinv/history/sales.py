"""A history once it is read: order lines, or each item's totals by period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from fastinv.core.messages import counted
from fastinv_kernels.core.arrays import Floats, Ints

_MOST_TOTALS = 500_000_000


class Prices(NamedTuple):
    item: Ints
    time: Floats  # the day of an order, or the number of a period
    value: Floats

    def before(self, time: float) -> "Prices":
        known = self.time < time
        return Prices(self.item[known], self.time[known], self.value[known])


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    keys: pl.DataFrame  # a row an item
    key_names: Sequence[str]  # as the history's file has them
    own: pl.DataFrame  # the items' other columns, if there are any
    prices: Prices | None
    unit: str = ""  # the one of its `own` columns that says what the quantities count


@dataclass(frozen=True, eq=False, kw_only=True)
class Totals(History):
    units: Floats  # a row an item and a column a period, oldest first; NaN where not observed
    length: float | None  # of a period in days, if the history tells
    day: Floats | None  # each period's date in days since 1970, if the history tells
    last_number: int | None = None  # of the last period, if they have numbers and no dates
    is_dated_by_end: bool = False  # as under "Week ending"

    def between(self, start: int, end: int) -> Self:
        """Some of the periods, with the prices known by their end."""
        return replace(
            self,
            units=self.units[:, start:end],
            day=None if self.day is None else self.day[start:end],
            prices=self.prices and self.prices.before(end),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Orders(History):
    """Order lines from day `start` to just before day `end`, counted from 1970."""

    item: Ints
    day: Floats
    ordered: Ints  # above 0
    reversed_on: Floats  # the day of the return that cancels the order, or infinity
    start: float
    end: float
    since: Floats  # the day from which each item is observed

    @cached_property
    def quantity(self) -> Ints:
        """0 for an order that was reversed before the end."""
        return np.where(self.reversed_on < self.end, 0, self.ordered)

    def between(self, start: float, end: float) -> Self:
        """Some of the days, with the prices and returns known by their end."""
        date = np.floor(self.day)
        rows = (date >= start) & (date < end)
        return replace(
            self,
            item=self.item[rows],
            day=self.day[rows],
            ordered=self.ordered[rows],
            reversed_on=self.reversed_on[rows],
            prices=self.prices and self.prices.before(end),
            start=start,
            end=end,
            since=np.maximum(self.since, start),
        )

    def totals(self, days: float) -> Totals:
        """In periods of so many days, the last of which ends with the history."""
        count = int((self.end - self.start) // days)
        first_days = self.end - days * np.arange(count, 0, -1.0)
        period = count + (np.floor(self.day) - self.end) // days
        whole = period >= 0
        units = add_up(self.item[whole], period[whole], self.quantity[whole], self.keys, count)
        units[first_days + days <= self.since[:, None]] = np.nan
        prices = self.prices and self.prices._replace(
            time=count + (self.prices.time - self.end) // days
        )
        return Totals(
            keys=self.keys,
            key_names=self.key_names,
            own=self.own,
            prices=prices,
            units=units,
            length=days,
            day=first_days,
        )


def add_up(
    item: Ints, period: Ints | Floats, values: ArrayLike, keys: pl.DataFrame, periods: int
) -> Floats:
    """The sum of `values` for each item and period. The three arrays broadcast."""
    if keys.height * periods > _MOST_TOTALS:
        raise ValueError(
            f"{counted(keys.height, 'item')} over {counted(periods, 'period')} are more than "
            f"{_MOST_TOTALS:,} totals; take fewer items or a shorter time"
        )
    place, weights = np.broadcast_arrays(item * periods + period.astype(np.int64), values)
    sums = np.bincount(place.ravel(), weights.ravel(), keys.height * periods)
    return sums.astype(np.float64, copy=False).reshape(keys.height, periods)
