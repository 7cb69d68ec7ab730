"""How the periods of a user's forecast lie against those of the orders."""

import numpy as np

from fastinv.core.messages import counted, note, quoted
from fastinv.files.labels import as_date, month_number
from fastinv.files.table import Mask, Table
from fastinv.files.time_units import DAYS
from fastinv.history.periods import Periods
from fastinv.history.sales import Orders, Totals
from fastinv.planning.ordering.calendar import Calendar, first_day_of, month_of
from fastinv_kernels.core.arrays import Floats, Ints

_SUNDAY = 3  # the first, in days since 1970
_SAME = 1e-6  # days


def shares_of_periods(
    table: Table,
    date: str,
    periods: Periods,
    history: Orders | Totals,
    calendar: Calendar,
    count: int,
) -> tuple[Ints, Floats | None]:
    """Return the numbers of the forecast's periods that count, and a matrix of their shares.

    The matrix has a row for each of those, and a column for each of the first `count` periods of
    the orders. A column is 0 where the forecast says too little. There is no matrix if the two
    have the same periods.
    """
    good = ~table.bad
    length = periods.length or calendar.days
    is_length_known = periods.named or np.ptp(periods.number[good]) > 0
    if is_length_known and abs(length - calendar.days) > _SAME:
        return _spread(table, periods, calendar, count)
    has_dates = isinstance(history, Orders) or history.day is not None
    if periods.written is not None:
        first = _first_by_number(table, date, periods, history, calendar)
    elif periods.day is not None and has_dates:
        first = _first_by_date(table.name, periods, good, history, calendar)
    else:
        first = int(periods.number[good].min())
    for label in table.text(date).filter(good & (periods.number == first)).head(1):
        note(f"{table.name}: {quoted(label)} is the first period after the history")
    return first + np.arange(count), None


def _first_by_number(
    table: Table, date: str, periods: Periods, history: Orders | Totals, calendar: Calendar
) -> int:
    """Return the first period after the history, among periods such as `Week 27` or `Jul`.

    Their numbers may be the calendar's, or go on from the history's, or count ahead from 1.
    """
    assert periods.written is not None
    rows = np.flatnonzero(~table.bad)
    numbers, at = np.unique(periods.number[rows], return_index=True)
    written = periods.written[rows[at]].tolist()
    labels = table.text(date).gather(rows[at])
    last = _last_number(history, calendar)
    has_month_names = month_number(labels[0]) is not None
    may_count_ahead = written[0] <= 1 and not has_month_names
    is_by_week = periods.length == DAYS["week"]
    goes_on_counting = isinstance(history, Totals) and written[0] == history.units.shape[1] + 1
    goes_on_counting &= not has_month_names
    if last is None or written[0] == last + 1 or (may_count_ahead and not is_by_week):
        return int(numbers[0])
    if last in written[:-1] and not (goes_on_counting and periods.length is None):
        if may_count_ahead:
            raise ValueError(
                f"{table.name}: {quoted(labels[0])} may be the first week of the year, or the "
                f"first after the history, which ends in week {last}. Write the weeks with their "
                "year, as in 2025-W27, or call them Period 1, Period 2 and so on"
            )
        return int(numbers[written.index(last)]) + 1
    starts_a_year = has_month_names and (last, written[0]) == (12, 1)
    if may_count_ahead or starts_a_year or goes_on_counting or periods.length is None:
        return int(numbers[0])
    raise ValueError(
        f"{table.name} runs from {quoted(labels[0])} to {quoted(labels[-1])}, and so lacks the "
        f"first period after the history, whose last has the number {last}. If that numbering is "
        "not yours, give the periods dates, or call them Period 1, Period 2 and so on"
    )


def _last_number(history: Orders | Totals, calendar: Calendar) -> int | None:
    """Return the number of the history's last period, as it is written or in its year."""
    if isinstance(history, Totals) and (history.last_number or 0) > 0:
        return history.last_number
    if calendar.first_day is None:
        return None
    middle = as_date(calendar.first_day - calendar.days / 2)
    if calendar.days == DAYS["week"]:
        return middle.isocalendar().week
    if calendar.days == DAYS["month"]:
        return middle.month
    return None


def _first_by_date(
    name: str, periods: Periods, good: Mask, history: Orders | Totals, calendar: Calendar
) -> int:
    """Return the first period after the history, whichever of its days stands for it."""
    assert periods.day is not None
    rows = np.flatnonzero(good)
    days = calendar.days
    if isinstance(history, Orders):
        last = history.end - 1
        span = 1.0
    else:
        assert history.day is not None
        last = history.day[-1]
        span = history.length or days
        if span >= DAYS["month"]:  # dated anywhere in its month
            last = float(first_day_of(month_of(last) + 1)) - 1
            span = span - DAYS["month"] + 2
    dates = np.floor(periods.day)
    are_sundays = days == 7 and np.all(dates[rows] % 7 == _SUNDAY)
    if are_sundays and calendar.first_day and last % 7 != _SUNDAY:
        last = calendar.first_day - 1  # such a date ends its week
    wait = np.where(good & (dates > last), dates - last, np.inf)
    first = dates[wait.argmin()]
    # pandas dates a period by its end, and counts one that the history ends within as past.
    is_next_month = (
        days == DAYS["month"] and month_of(first) + 1 == month_of(first + 1) == month_of(last) + 2
    )
    is_next_week = are_sundays and wait.min() < 2 * days
    if wait.min() >= span + days and not (is_next_week or (is_next_month and first > last)):
        start, end = (as_date(each(periods.day[rows])) for each in (np.min, np.max))
        raise ValueError(
            f"{name} runs from {start} to {end}, and so lacks the first period after the "
            f"history's last date, {as_date(last)}"
        )
    return int(periods.number[wait.argmin()])


def _spread(table: Table, periods: Periods, calendar: Calendar, count: int) -> tuple[Ints, Floats]:
    """Return `shares_of_periods` for periods of another length, with demand even within each."""
    length = periods.length or 1
    found = (
        f"{table.name} has periods of {counted(round(length), 'day')}, and the orders are for "
        f"periods of {counted(round(calendar.days), 'day')}"
    )
    if periods.day is None:
        raise ValueError(
            f"{found}. To have them converted, write each period with its year, as in 2025-07 or "
            "2025-W27"
        )
    rows = np.flatnonzero(~table.bad)
    numbers, at = np.unique(periods.number[rows], return_index=True)
    start, end = _first_and_next_days(np.floor(periods.day[rows[at]]), length)
    edges = calendar.starts(count + 1)
    overlap = np.minimum(end[:, None], edges[1:]) - np.maximum(start[:, None], edges[:-1])
    overlap = np.maximum(overlap, 0)
    # A period of the orders may reach a little outside the forecast, as a week does into June.
    inside = np.clip(edges, start[0], end[-1])
    covered = overlap.sum(axis=0)
    has_no_gap = covered > np.diff(inside) - _SAME
    is_usable = has_no_gap & (np.diff(edges) - covered < np.minimum(np.diff(edges), length))
    if not is_usable[0]:
        raise ValueError(
            f"{table.name} runs from {as_date(start[0])} to {as_date(end[-1] - 1)}, and so lacks "
            f"days of the first period after the history, which starts on {as_date(edges[0])}"
        )
    note(f"{found}: each of its means is spread evenly over its days")
    to_whole = np.divide(np.diff(edges), covered, out=np.zeros(count), where=is_usable)
    shares = overlap / (end - start)[:, None] * to_whole
    is_used = shares.any(axis=1)
    return numbers[is_used], shares[is_used]


def _first_and_next_days(dates: Floats, length: float) -> tuple[Floats, Floats]:
    """Return the first day of each period, and the day after its last.

    A period is dated by its first day, unless all the dates end a month, or a week on Sunday.
    """
    if length < DAYS["month"]:
        are_ends = length >= DAYS["week"] and np.all(dates % 7 == _SUNDAY)
        start = dates - (length - 1) * are_ends
        return start, start + length
    months = round(length / DAYS["month"])
    are_ends = np.all(month_of(dates + 1) > month_of(dates))
    first = month_of(dates) - (months - 1) * are_ends
    return first_day_of(first), first_day_of(first + months)
