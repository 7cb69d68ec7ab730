"""The lots of a stock report whose expiry date has passed."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fastinv.core.messages import counted, note, option, quoted
from fastinv.files import names
from fastinv.files.dates import Dates, read_dates
from fastinv.files.table import Mask, Table
from fastinv.history.beside import name_before_role
from fastinv.history.roles import Roles
from fastinv.history.selection import values_and_units
from fastinv.planning.ordering.calendar import first_day_of, month_of
from fastinv_kernels.core.arrays import Floats

_EXPIRY = re.compile(
    r"expir|\bexp\b|best ?before|(use|sell) ?by|valid (until|to|till)|shelf ?life (end|date)"
    r"|\b(bbd|bbe|mhd|sled|dlc|dluo|ddm|tht|vfdat)\b|verfall|haltbar|ablauf|perempt|caduc|vencim"
    r"|scaden|validade|houdbaar"
)
# The next date of an item with several lots says nothing of most of its stock.
_NO_EXPIRY = re.compile(r"next|earliest|first|oldest|nearest|\bmin\b|days|contract|price|licen")


def expiry_columns(roles: Roles, columns: Sequence[str]) -> list[str]:
    """Return the columns of expiry dates. One called `Expired` may have marks or units instead."""
    found = []
    for column in columns:
        is_named = _EXPIRY.search(names.phrase(column)) and not _NO_EXPIRY.search(
            names.phrase(column)
        )
        if is_named and roles.sample(column).str.contains(r"\d[-./]\d|\d{4}|[^\W\d]\W\d\d").any():
            found.append(column)
    return found


def expired_rows(table: Table, column: str, units: Floats, first_day: float | None) -> Mask:
    """Return the rows whose last day was before `first_day`, on which the stock is counted."""
    has_stock = np.nan_to_num(units) > 0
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
            f"as {quoted(text.filter(is_unread)[0])}, cannot be read as a date. Their stock counts"
        )
    is_expired = has_stock & (days < first_day)
    if is_expired.any():
        ignore = option(f"{table.options.prefix}column", f"ignore={name_before_role(column)}")
        note(
            f"{table.name}: left out stock that has expired, by {quoted(column)}: "
            f"{values_and_units(text.filter(is_expired), units[is_expired])}. {ignore} counts it"
        )
    return is_expired


def _last_days(table: Table, column: str, first_day: float) -> Floats:
    """Return each lot's last day. The order of day and month may not matter to what expired."""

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
