"""A history in review periods: the time from one order to the next."""

from dataclasses import replace

import numpy as np

from fastinv.core.messages import counted, note, option
from fastinv.files.time_units import DAYS
from fastinv.history.sales import Orders, Totals
from fastinv.planning.fitting.items import time_unit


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
        raise ValueError(f"the history is shorter than one period; see {option('per')}")
    return totals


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
    return replace(totals, units=sums, length=days, day=day, prices=prices)
