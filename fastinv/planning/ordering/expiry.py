"""The lots of a stock report whose expiry date has passed."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from fastinv.core.messages import counted, note, option, quoted
from fastinv.files import names
from fastinv.files.dates import Dates, read_dates
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask, Table
from fastinv.history.beside import name_before_role
from fastinv.history.roles import Roles
from fastinv.history.selection import values_and_units
from fastinv.planning.ordering.calendar import first_day_of, month_of
from fastinv_kernels.core.arrays import Floats

_EXPIRY = re.compile(
    r"\b(exp|best before|(use|sell) by|valid (until|to|till)|shelf life (end|date)"
    r"|bbd|bbe|mhd|sled|dlc|dluo|ddm|tht|vfdat)\b"
    r"|\w*(expir|bestbefore|useby|verfall|haltbar|ablauf|perempt|caduc|vencim|scaden|validade"
    r"|houdbaar)\w*"
)
# With any other word, a name may be about something else, as `Warranty expiry` is.
_PLAIN = re.compile(
    r"\b(date|dt|datum|fecha|data|on|at|by|end|of|de|di|d|limite|shelf|life"
    r"|lots?|batch|charge|serial|number|item|product|stock)\b"
)
_OTHER_DATE = re.compile(
    r"count|audit|inspect|test|review|warrant|deliver|recei|order|due|next|last|first|earliest"
)
_SOON = 90  # days; a report may be somewhat newer than the history, and so may its dates


def expiry_columns(roles: Roles, columns: Sequence[str]) -> list[str]:
    """Return the columns of expiry dates. One called `Expired` may have marks or units instead."""
    found = []
    for column in columns:
        rest, count = _EXPIRY.subn("", names.phrase(column))
        if count and _counts_days(column):
            found.append(column)
            continue
        if not (count and roles.sample(column).str.contains(r"\d[-./]\d|\d{4}|\pL\W\d\d").any()):
            continue
        if _PLAIN.sub("", rest).strip():
            advice = option("stock_column", f"expiry={column}")
            note(f"{roles.table.name}: if {quoted(column)} says when a lot expires, give {advice}")
        else:
            found.append(column)
    return found


def _counts_days(column: str) -> bool:
    """Return whether a column has the days that are left, in place of a date."""
    return bool(re.fullmatch(r"days (to|until) \w+", names.phrase(column)))


def require_no_hidden_expiry(
    roles: Roles, columns: Sequence[str], units: Floats, first_day: float | None
) -> None:
    """Ask about a column of unknown dates, of which some have passed and some are yet to come."""
    table = roles.table
    for column in columns:
        if first_day is None or _OTHER_DATE.search(names.phrase(column)):
            continue
        if not roles.holds_dates(column):
            continue
        try:
            days = _last_days(table, column, first_day)[units > 0]
        except ValueError:  # they can be read in two ways, and so are no evidence
            continue
        if np.any(days < first_day) and np.any(np.isfinite(days) & (days > first_day + _SOON)):
            raise ValueError(
                f"{table.name}: {quoted(column)} may say when each lot expires, and some of its "
                f"dates have passed. Give {option('stock_column', f'expiry={column}')} if it does, "
                f"or else {option('stock_column', f'ignore={column}')}"
            )


def expired_rows(table: Table, column: str, units: Floats, first_day: float | None) -> Mask:
    """Return the rows whose last day was before `first_day`, on which the stock is counted."""
    has_stock = np.nan_to_num(units) != 0
    if _counts_days(column):
        first_day = 0.0
    if first_day is None:
        note(
            f"{table.name}: warning: the history has no dates, so {quoted(column)} is not checked. "
            f"Give {option('first_day')} to leave out the lots that have expired"
        )
        return np.zeros(len(units), bool)
    days = _last_days(table, column, first_day)
    text = table.text(column)
    is_unread = has_stock & np.isnan(days) & text.str.contains("[1-8]").fill_null(False).to_numpy()
    if is_unread.any():
        note(
            f"{table.name}: warning: {counted(is_unread.sum(), 'cell')} of {quoted(column)}, such "
            f"as {quoted(text.filter(is_unread)[0])}, cannot be read as a date. Their stock "
            "counts, unless you write them like 2025-06-30"
        )
    is_expired = has_stock & (days < first_day)
    is_expired |= has_stock & text.str.contains("(?i)^expired$").fill_null(False).to_numpy()
    if is_expired.any():
        ignore = option(f"{table.options.prefix}column", f"ignore={name_before_role(column)}")
        note(
            f"{table.name}: left out stock that has expired, by {quoted(column)}: "
            f"{values_and_units(text.filter(is_expired), units[is_expired])}. {ignore} counts it"
        )
    return is_expired


def _last_days(table: Table, column: str, first_day: float) -> Floats:
    """Return each lot's last day. The order of day and month may not matter to what expired."""
    if _counts_days(column):
        return read_numbers(table.apart(), [column], lenient=True)[column]
    if table.frame[column].dtype == pl.String:  # a package's 12/24 is a month
        table = table.with_columns(
            table.text(column).str.replace(r"^(\d\d)/(\d\d)$", "${1}/20${2}")
        )

    def read(order: str | None) -> Floats:
        options = replace(table.options, date_order=order)
        return _ends(read_dates(replace(table.apart(), options=options), column, may_be_far=True))

    try:
        return read(table.options.date_order)
    except ValueError:
        day_first, month_first = read("day-first"), read("month-first")
        if np.any((day_first < first_day) != (month_first < first_day)):
            raise
        return day_first


def _ends(dates: Dates) -> Floats:
    """Return the last day of each date's month or year, if it names only that."""
    days = np.floor(dates.days)
    days[days == 0] = np.inf  # 1970-01-01 is how some systems write no date
    months = {"month": 1, "quarter": 3, "year": 12}.get(dates.grain)
    if months:
        known = np.isfinite(days)
        days[known] = first_day_of(month_of(days[known]) + months) - 1
    return days
