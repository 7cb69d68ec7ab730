"""The dates of the periods that follow a history."""

import datetime
from typing import NamedTuple

import numpy as np

from fastinv.core.messages import option
from fastinv.files.labels import EPOCH
from fastinv.files.time_units import DAYS
from fastinv.history.sales import Orders, Totals
from fastinv_kernels.core.arrays import Floats, Ints


class Calendar(NamedTuple):
    first_day: float | None  # of period 1, in days since 1970, if that is known
    days: float  # in a period
    by_month: bool  # its periods are whole months of the calendar

    @classmethod
    def after(
        cls, history: Orders | Totals, days: float, first_day: datetime.date | None
    ) -> "Calendar":
        by_month = isinstance(history, Totals) and (history.length or 0) >= DAYS["month"]
        given = None if first_day is None else (first_day - EPOCH).days
        return cls(_day_after(history) if given is None else given, days, by_month)

    def periods_of(self, days: Floats) -> Ints:
        """The period that holds each date. It is 0 or less before the first."""
        first_day = self.known_first_day("due dates")
        if self.by_month:
            months = month_of(days) - month_of(first_day)
            return 1 + months // round(self.days / DAYS["month"])
        return 1 + ((np.floor(days) - first_day) // self.days).astype(np.int64)

    def starts(self, count: int) -> Floats:
        """The day on which each of the first periods starts."""
        first_day = self.known_first_day("a forecast's dates")
        if self.by_month:
            months = round(self.days / DAYS["month"]) * np.arange(count)
            return first_day_of(month_of(first_day) + months)
        return first_day + self.days * np.arange(count, dtype=float)

    def known_first_day(self, needed_for: str) -> float:
        if self.first_day is None:
            raise ValueError(
                f"the history has no dates, so {needed_for} need {option('first_day')}: the first "
                "day of the period after it"
            )
        return self.first_day


def month_of(days: Floats | float) -> Ints:
    return (
        np.floor(days)
        .astype(np.int64)
        .astype("datetime64[D]")
        .astype("datetime64[M]")
        .astype(np.int64)
    )


def first_day_of(months: Ints) -> Floats:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64).astype(float)


def _day_after(history: Orders | Totals) -> float | None:
    """A total is dated by its period's first day, or by any day of its month, unless it says so."""
    if isinstance(history, Orders):
        return history.end
    if history.day is None:
        return None
    last = history.day[-1]
    length = history.length or 1
    if length < DAYS["month"]:
        return last + (1 if history.is_dated_by_end else length)
    is_at_end = month_of(last + 1) > month_of(last)
    month = month_of(last) + (1 if is_at_end else round(length / DAYS["month"]))
    return float(first_day_of(month))
