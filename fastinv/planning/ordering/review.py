"""A history in review periods: the time from one order to the next."""

from dataclasses import replace

import numpy as np

from fastinv.core.messages import counted, note, option
from fastinv.files.labels import as_date
from fastinv.files.time_units import DAYS
from fastinv.history.sales import Orders, Totals
from fastinv.planning.fitting.items import time_unit
from fastinv.planning.own_terms import item_names


def review_days(history: Orders | Totals, per: str | None) -> float:
    """The length of a review period, which a note names, as everything is counted in it."""
    unit = time_unit(history, per)
    days = history.length if isinstance(history, Totals) and not per else None
    days = days or DAYS[unit]
    name = f"a {unit}" if days == DAYS[unit] else counted(round(days), "day")
    hint = f"; {option('per', 'week')} orders once a week" if days == 1 and not per else ""
    note(f"a period is {name}, for orders, lead times, arrivals and holding costs{hint}")
    return days


def in_periods(history: Orders | Totals, days: float) -> Totals:
    """The last period ends with the history. Too few days for a first one are left out."""
    if isinstance(history, Orders):
        totals = history.totals(days)
    elif history.length in (None, days):
        totals = replace(history, length=days)
    else:
        totals = _joined(history, days)
    if not totals.units.shape[1]:
        raise ValueError(f"the history is shorter than one period; give a shorter {option('per')}")
    return totals


def note_first_days(history: Orders | Totals, totals: Totals) -> None:
    """Say what was too early for the first of the whole periods, which `totals` has."""
    if isinstance(history, Orders):
        assert totals.day is not None
        count = np.ceil(totals.day[0] - history.start)
        span = counted(count, "day")
        dates = [history.start, history.start + count - 1]
        is_early = history.day < history.start + count
        units = np.bincount(history.item[is_early], history.quantity[is_early], len(totals.keys))
    else:
        size = round((totals.length or 1) / (history.length or totals.length or 1))
        count = history.units.shape[1] - size * totals.units.shape[1]
        span = counted(count, "total")
        dates = [] if history.day is None else [history.day[0], history.day[count - 1]]
        units = np.nansum(history.units[:, :count], axis=1)
    if count < 1:
        return
    if dates:
        span += f" ({as_date(dates[0])} to {as_date(dates[1])})"
    sold = "no sales"
    if units.any():
        sold = f"{counted(units.sum(), 'unit')} of {item_names(totals.keys, units > 0)}"
    note(f"left out the first {span}, with {sold}: that is less than a whole period")


def _joined(totals: Totals, days: float) -> Totals:
    """Shorter periods added up. One in which no item was observed was closed, and hides nothing."""
    share = days / (totals.length or days)
    if share < 1 or abs(share - (size := round(share))) > 1e-9:
        raise ValueError(
            f"{option('per')} must be a whole number of the history's periods, which are "
            f"{totals.length:.3g} days long"
        )
    items, periods = totals.units.shape
    extra = periods % size
    units = totals.units[:, extra:]
    blank = np.isnan(totals.units[:, extra:])
    shape = (items, periods // size, size)
    sums = np.where(blank.all(axis=0), 0, units).reshape(shape).sum(axis=2)
    sums[blank.reshape(shape).all(axis=2)] = np.nan
    day = None if totals.day is None else totals.day[extra::size]
    prices = totals.prices and totals.prices._replace(time=(totals.prices.time - extra) // size)
    return replace(totals, units=sums, length=days, day=day, prices=prices, last_number=None)
