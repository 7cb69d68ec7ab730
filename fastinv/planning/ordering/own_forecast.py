"""Reads a user's own forecast: a row for each item and coming period, or a column a period."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from fastinv.core.messages import counted, listed, note, option, quoted
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask
from fastinv.history.beside import Beside
from fastinv.history.layouts.records import WORDS
from fastinv.history.matching import key_columns, match_once, read_beside, read_keys
from fastinv.history.options import HistoryOptions
from fastinv.history.periods import period_labels, read_periods
from fastinv.history.roles import Roles
from fastinv.history.sales import Orders, Totals
from fastinv.history.selection import with_selected_rows
from fastinv.planning.ordering.calendar import Calendar
from fastinv.planning.ordering.decision import Moments
from fastinv.planning.ordering.forecast_periods import shares_of_periods
from fastinv.planning.own_terms import item_names
from fastinv_kernels.core.arrays import Floats, Ints

_ROLES = ("mean", "variance", "sd", "date")
_MEAN = ("mean", "forecast", "yhat")
_DEVIATION = ("sd", "std", "standard_deviation")
# statsforecast's intervals and actuals, and the row numbers that pandas saves.
_NO_MEAN = re.compile(r"(?i).*-(lo|hi)-[\d.]+|y|cutoff|index|column_1|Unnamed: 0")
_JOINERS = "_/-|: "


def read_forecast(
    file: Beside,
    history: Orders | Totals,
    keys: pl.DataFrame,
    lead_time: Floats,
    calendar: Calendar,
    options: HistoryOptions,
) -> Moments:
    """For the items `keys`, to one period beyond the last arrival. NaN where it says nothing."""
    roles, given = read_beside(file, _ROLES, [*_MEAN, "variance"], history, options)
    roles = _with_a_row_a_period(with_selected_rows(roles))
    table = roles.table
    date, item, naming = roles.date(), *_items(roles, history, keys)
    periods, helpers = read_periods(roles, date, table.groups(naming) if naming else item)
    spread = table.find("variance", *_DEVIATION)
    others = [each for each in roles.free if each not in (date, spread, *naming, *helpers)]
    column = given.get("mean") or _mean_column(roles, others)
    numbers = read_numbers(table, [column, *filter(None, [spread])])
    mean = numbers[column]
    variance = numbers.get(spread or "", np.full(len(item), np.nan))
    table.reject(variance < 0, spread, "must be at least 0")
    pairs = pl.DataFrame({"item": item, "period": periods.number})
    repeated = pairs.is_duplicated().to_numpy() & (item >= 0) & ~table.bad
    table.reject(repeated, None, "another row is for the same item and period")
    table.settle()
    if spread and spread != table.find("variance"):
        variance = variance**2
    unused = listed(each for each in others if each != column) or "none"
    note(f"{table.name}: means from {quoted(column)}; columns not used: {unused}")
    count = int(lead_time.max()) + 2
    own_periods, shares = shares_of_periods(table, date, periods, history, calendar, count)
    used = (item >= 0) & np.isin(periods.number, own_periods) & ~table.bad
    if negative := np.count_nonzero(mean[used] < 0):
        note(f"{table.name}: {counted(negative, 'negative mean')} taken as 0")
    found = np.full((2, keys.height, len(own_periods)), np.nan)
    place = np.searchsorted(own_periods, periods.number[used])
    found[:, item[used], place] = np.maximum(mean[used], 0), variance[used]
    if shares is not None:  # variances add up as means do, as the days' demands are independent
        is_unknown = (np.isnan(found) @ shares > 0) | ~shares.any(axis=0)
        found = np.where(is_unknown, np.nan, np.nan_to_num(found) @ shares)
    return _completed(table.name, found, keys, lead_time, np.isin(np.arange(keys.height), item))


def _with_a_row_a_period(roles: Roles) -> Roles:
    """From a table with a column for each."""
    table = roles.table
    labels = period_labels(roles.free)
    if not labels or roles.options.date_column or roles.has_dates():
        return roles
    numbers = read_numbers(table, labels, WORDS)
    table.settle()
    rows = np.flatnonzero(~table.bad)
    frame = table.frame[:, [each for each in table.frame.columns if each not in labels]]
    frame = frame[np.tile(rows, len(labels))].hstack(
        [
            pl.Series("period", np.repeat(list(labels.values()), len(rows))),
            pl.Series(
                "mean", np.concatenate([each[rows] for each in numbers.values()]), nan_to_null=True
            ),
        ]
    )
    long = replace(table.apart(), frame=frame, lines=np.tile(table.lines[rows], len(labels)))
    return Roles(long, roles.options, frame.columns)


def _items(roles: Roles, history: Orders | Totals, keys: pl.DataFrame) -> tuple[Ints, list[str]]:
    """Each row's place in `keys`, or −1, and the columns that name its item."""
    table = roles.table
    spellings = [keys]
    joined = table.find("unique_id") if not all(map(table.find, keys.columns)) else None
    if not history.key_names and history.keys.height == 1:
        return np.zeros(table.frame.height, np.int64), roles.keys()
    if joined and keys.width > 1:
        columns = {"item": joined}
        spellings = [keys.select(item=pl.concat_str(pl.all(), separator=s)) for s in _JOINERS]
    else:
        columns = key_columns(roles, keys.columns, history.key_names)
        if len(columns) < keys.width:
            raise ValueError(f"{table.name} needs the columns {listed(keys.columns)}, or unique_id")
    codes = read_keys(table, columns)
    rows, place = np.unique(table.groups(list(columns.values())), return_inverse=True)
    item = min((match_once(codes[rows], each) for each in spellings), key=pl.Series.null_count)
    if (unknown := item.is_null().to_numpy() & ~table.bad[rows]).any():
        strangers = f"{table.name} has {item_names(codes[rows], unknown)} without a stock row"
        if unknown.all():
            raise ValueError(f"{strangers}, and none with one, such as {spellings[0][0, -1]}")
        note(strangers)
    return item.cast(pl.Int64).fill_null(-1).to_numpy()[place], list(columns.values())


def _mean_column(roles: Roles, others: list[str]) -> str:
    table = roles.table
    if found := table.find(*_MEAN, among=others):
        return found
    fitting = [c for c in others if not _NO_MEAN.fullmatch(c) and roles.fits("quantity", c)]
    if len(fitting) == 1:
        return fitting[0]
    raise ValueError(
        f"{table.name}: name the column of means with {option('forecast_column')}; there are "
        + (listed(map(quoted, fitting or others)) or "only those of the item and the period")
    )


def _completed(
    name: str, found: Floats, keys: pl.DataFrame, lead_time: Floats, is_listed: Mask
) -> Moments:
    """The periods after an order's own may be missing, and are then taken to be like it."""
    lead = lead_time.astype(int)[:, None]
    blank = np.isnan(found[0])
    later = np.arange(found.shape[2]) > lead
    if (short := is_listed & (blank & ~later).any(axis=1)).any():
        raise ValueError(
            f"{name} needs a mean for each period up to the one that the order arrives in, which "
            f"is period {lead[short][0, 0] + 1}; some are missing for {item_names(keys, short)}"
        )
    return Moments(*np.where(blank, np.take_along_axis(found, lead[None], axis=2), found))
