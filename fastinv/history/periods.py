"""The periods that totals are for: which labels name one, and how long it is."""

import re
import statistics
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.tables import dates, names
from fastinv.tables.table import Table
from fastinv.tables.time_units import DAYS
from fastinv_kernels.core.jit import Floats, Ints

_NUMBERED = r"(?i)^(d|day|w|wk|week|kw|m|month|p|period|t|)[\s_.-]*(\d{1,4})(?:\.0)?$"
_NUMBERED_UNITS = {"d": "day", "w": "week", "k": "week", "m": "month"}
_LENGTHS = DAYS | {"quarter": 3 * DAYS["month"]}


class Periods(NamedTuple):
    number: Ints  # of each row or column; consecutive periods have consecutive numbers
    length: float | None  # in days, if the labels tell
    day: Floats | None  # each one's date, if it has one
    named: bool = False  # whether the dates are written as weeks, months or longer


def is_period(label: str) -> bool:
    label = re.sub(r"[ T]00:00(:00)?$", "", label.strip())
    return len(label) < 40 and bool(
        re.match(_NUMBERED, label)
        or (label.isalpha() and dates.month_number(label))
        or any(dates.parse_period(label, order) for order in ("day-first", "month-first"))
    )


def read_periods(table: Table, column: str) -> Periods:
    """From a column of dates, of period numbers, or of month names."""
    if table.frame[column].dtype.is_temporal():
        return _dated(dates.read_dates(table, column))
    text, unit = table.text(column), names.time_unit(f"by {column}")
    distinct = text.head(1000).drop_nulls().unique(maintain_order=True)
    undated = list(filter(_is_undated, distinct))
    if _are_years(distinct) or 2 * len(undated) <= len(distinct):
        return _dated(dates.read_dates(table, column))
    numbers = {label: _number(label) for label in text.drop_nulls().unique()}
    number = text.replace_strict(numbers, default=None, return_dtype=pl.Int64)
    table.reject(number.is_null().to_numpy(), column, "must name a period")
    unit = _unit_of(undated[0]) or unit
    if unit in ("month", "week") and (year := table.find("year")) not in (None, column):
        form = "{}-M{}" if unit == "month" else "{}-W{}"
        both = pl.select(pl.format(form, pl.lit(table.text(str(year))), pl.lit(number))).to_series()
        return _dated(dates.read_dates(table, column, both))
    return Periods(number.fill_null(0).to_numpy(), DAYS.get(unit or ""), None)


def header_periods(table: Table, columns: list[str]) -> Periods:
    """From the header of a table with a column a period."""
    if not _are_years(pl.Series(columns)) and all(map(_is_undated, columns)):
        return Periods(np.arange(len(columns)), DAYS.get(_unit_of(columns[0]) or ""), None)
    labels = dates.without_clock(pl.Series(columns)).to_list()
    read = dates.parse_periods(labels, table.options.date_order, f"{table.name}, header")
    grain = statistics.mode(period.grain if period else "" for period in read.values())
    starts = []
    for label in labels:
        if not (period := read[label]) or period.grain != grain:
            raise ValueError(f"{table.name}: the column {label!r} is no period like the others")
        starts.append(period.start)
    return _dated(dates.Dates(np.array(starts, float), grain))


def _are_years(labels: pl.Series) -> bool:
    return bool(labels.str.contains(r"^(19|20)\d\d$").all())


def _is_undated(label: str) -> bool:
    return _number(label) is not None


def _number(label: str) -> int | None:
    if numbered := re.match(_NUMBERED, label):
        return int(numbered[2])
    return dates.month_number(label) if label.isalpha() else None


def _unit_of(label: str) -> str | None:
    return "month" if label.isalpha() else _NUMBERED_UNITS.get(label[0].lower())


def _dated(found: dates.Dates) -> Periods:
    """Dates that are all one weekday, or all at one place in their months, stand for periods."""
    known = np.isfinite(found.days)
    if not known.any():
        return Periods(np.zeros(len(known), np.int64), 1.0, found.days)
    day = np.floor(np.where(known, found.days, found.days[known].min())).astype(np.int64)
    distinct = np.unique(day)
    number, step, length = day, 1, _LENGTHS[found.grain]
    calendar = distinct.astype("datetime64[D]")
    into_month = [
        (each - each.astype("datetime64[M]")).astype(int)
        for each in (calendar, calendar + np.timedelta64(1, "D"))
    ]
    monthly = np.ptp(into_month[0]) == 0 or not into_month[1].any()
    if found.grain in ("month", "quarter", "year") or (
        found.grain == "day" and monthly and len(distinct) > 1
    ):
        number = day.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
        step = round(length / DAYS["month"]) or int(np.gcd.reduce(number - number.min()))
        length = step * DAYS["month"]
    elif found.grain == "week":
        step = 7
    elif (gap := int(np.gcd.reduce(distinct - distinct[0]))) in (7, 14, 28):
        step, length = gap, float(gap)
    return Periods((number - number.min()) // step, length, found.days, found.grain != "day")
