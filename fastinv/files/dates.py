"""A column of dates or periods, or a header of them, read in one way throughout."""

import re
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastinv.core.messages import counted, note, option, quoted
from fastinv.files.labels import EPOCH, SERIAL, Period, as_date, parse_period, period_unit
from fastinv.files.table import Table, is_ascii
from fastinv_kernels.core.arrays import Floats, Ints

_Readings: TypeAlias = dict[str, Period | None]

_CLOCK = (
    r"(?i)(?:T|,?\s+(?:at\s+)?)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:Z|UTC|GMT|[A-Z]{1,3}T)?\s*(?:[+-]\d\d(?::?\d\d)?)?$"
)
_YEAR_AND_NUMBER = re.compile(r"\d{4}\W?\d\d|\d{4}\W\d|\d\d?\W\d{4}")
_YEAR_LAST = re.compile(r"\d\d?[./-]\d\d?[./-]\d{2,4}")
_DAYS_FROM_1900_TO_1904 = 1462
_PLAUSIBLE = np.array(["1905-01-01", "2099-01-01"], "datetime64[D]")
_FAR = 3 * 365  # days


class Dates(NamedTuple):
    days: Floats  # since 1970, with the time of day as a fraction; NaN where there is none
    grain: str


def without_clock(text: pl.Series) -> pl.Series:
    return _plain(text).str.replace(_CLOCK, "")


def _plain(text: pl.Series) -> pl.Series:
    return text if is_ascii(text) else text.str.normalize("NFKC")


def parse_periods(table: Table, labels: list[str], column: str | None = None) -> _Readings:
    """The labels of a column, or of the header."""
    where = f"{table.name}, {f'column {column}' if column else 'header'}"
    order = table.options.date_order
    if not order and _are_weeks(labels, column, where):
        order = "year-week"
    read = _in_best_order(labels, order, where)
    if table.counts_from_1904:
        for label in filter(SERIAL.fullmatch, labels):
            if period := read[label]:
                read[label] = Period(period.start + _DAYS_FROM_1900_TO_1904, "day")
    return read | _swapped_back(read, where)


def _are_weeks(labels: list[str], column: str | None, where: str) -> bool:
    """Whether labels such as 202451 or 51.2024 count weeks, and not months."""
    pairs = [label for label in labels if _YEAR_AND_NUMBER.fullmatch(label)]
    if 2 * len(pairs) <= len(labels):
        return False
    if (unit := period_unit(re.sub("(?i)year|iso|cal(endar)?", " ", column or ""))) in (
        "week",
        "month",
    ):
        return unit == "week"
    weeks = [period.start for label in pairs if (period := parse_period(label, "year-week"))]
    dense = len(weeks) > 1 and max(weeks) - min(weeks) < 14 * len(weeks)
    no_months = sum(not parse_period(label, "day-first") for label in pairs)
    if dense and not no_months and pairs[0].isdecimal():
        advice = option("date_order", "year-week")
        note(f"{where}: {quoted(pairs[0])} is read as a month. If it is a week, give {advice}")
    return bool(no_months) and (dense or 2 * no_months > len(pairs))


def _in_best_order(labels: list[str], order: str | None, where: str) -> _Readings:
    """In the order that reads the most labels. It is an error if two do, and differ."""
    orders = [order] if order else ["day-first", "month-first"]
    # 24/01/31 is too rare to make 31/01/24 ambiguous.
    if not order and any(re.fullmatch(r"\d\d-\d\d-\d\d", label) for label in labels):
        orders.append("year-first")
    readings = {each: {label: parse_period(label, each) for label in labels} for each in orders}
    unread = {each: sum(p is None for p in readings[each].values()) for each in orders}
    best, *rivals = (each for each in orders if unread[each] == min(unread.values()))
    for rival in rivals:
        for label in labels:
            if readings[best][label] != readings[rival][label]:
                meanings = [
                    f"{option('date_order', each)} if {quoted(label)} is "
                    + (
                        f"{as_date(p.start):%d %B %Y}"
                        if (p := readings[each][label])
                        else "no date"
                    )
                    for each in (best, *rivals)
                ]
                raise ValueError(f"{where}: the dates are ambiguous. Give {', or '.join(meanings)}")
    return readings[best]


def _swapped_back(read: _Readings, where: str) -> _Readings:
    """A spreadsheet that expects 03/02 the other way round converts only the days up to the 12th.

    It leaves the others as text. The converted dates are mended unless that spreads them further.
    """
    days = {label: p.start for label, p in read.items() if p and p.grain == "day"}
    left = [days[label] for label in days if _YEAR_LAST.fullmatch(label)]
    converted = {label: as_date(days[label]) for label in days if not _YEAR_LAST.fullmatch(label)}
    if not left or any(as_date(day).day <= 12 for day in left):
        return {}
    if any(date.day > 12 for date in converted.values()):
        return {}
    swapped = {
        label: (date.replace(month=date.day, day=date.month) - EPOCH).days + days[label] % 1
        for label, date in converted.items()
        if date.day != date.month
    }
    if not swapped:
        return {}
    mends = np.ptp(list((days | swapped).values())) <= np.ptp(list(days.values()))
    example = next(iter(swapped))
    change = f"{converted[example]} for {as_date(swapped[example])}"
    note(
        f"{where}: warning: a spreadsheet {'has' if mends else 'may have'} swapped day and month "
        f"in {counted(len(swapped), 'date')}, as in {change}, since only days after the 12th are "
        f"still text. They were {'swapped back' if mends else 'read as they stand'}; check them"
    )
    if mends:
        return {label: Period(day, "day") for label, day in swapped.items()}
    return {}


def read_dates(
    table: Table, column: str, text: pl.Series | None = None, may_be_far: bool = False
) -> Dates:
    """A column of dates. A row without one is bad. Times are as written, whatever their zone.

    `text` replaces the column's own, where a date is put together from several. If dates
    `may_be_far` from each other, a lone turn of the year is no placeholder.
    """
    cells = table.frame[column]
    if cells.dtype in (pl.Date, pl.Datetime):
        moments = cells.cast(pl.Datetime) if cells.dtype == pl.Date else cells
        micros = moments.dt.replace_time_zone(None).dt.epoch("us")
        table.reject(cells.is_null().to_numpy(), column, "is blank")
        dates = Dates(micros.cast(pl.Float64).to_numpy() / 86_400e6, "day")
    else:
        dates = _from_text(table, column, table.text(column) if text is None else text)
    if not len(suspects := _placeholders(dates.days, may_be_far)):
        return dates
    placeholders = np.isin(np.floor(dates.days), suspects)
    table.reject(placeholders, column, "is a placeholder, not a real date")
    return Dates(np.where(placeholders, np.nan, dates.days), dates.grain)


def _from_text(table: Table, column: str, text: pl.Series) -> Dates:
    table.reject(text.is_null().to_numpy(), column, "is blank")
    cells = text.drop_nulls().unique(maintain_order=True)
    labels = without_clock(cells)
    distinct = labels.unique(maintain_order=True).to_list()
    read = {k: period for k, period in parse_periods(table, distinct, column).items() if period}
    grains = labels.replace_strict({k: p.grain for k, p in read.items()}, default=None)
    if grains.drop_nulls().n_unique() > 1:  # the most rows decide
        grains = text.replace_strict(cells, grains, default=None)
    grain = grains.drop_nulls().mode().sort()[0] if read else "day"
    starts = {label: float(period.start) for label, period in read.items() if period.grain == grain}
    days = labels.replace_strict(starts, default=None, return_dtype=pl.Float64)
    days += _time_of_day(_plain(cells).str.strip_prefix(labels).replace("", None))
    days = text.replace_strict(cells, days, default=None, return_dtype=pl.Float64)
    example = next(iter(starts), "2024-01-31")
    table.reject_unread(days.is_null().to_numpy(), column, f"must be a date, like {example}")
    return Dates(days.to_numpy(), grain)


def distinct_days(days: NDArray[Any]) -> Ints:
    """The whole days that occur, in order."""
    return np.unique(np.floor(pl.Series(days).unique().drop_nans().to_numpy())).astype(np.int64)


def _placeholders(days: Floats, may_be_far: bool) -> Ints:
    """What systems write for no date: an impossible year, or a turn of the year far from all."""
    distinct = distinct_days(days)
    calendar = distinct.astype("datetime64[D]")
    implausible = (calendar < _PLAUSIBLE[0]) | (calendar >= _PLAUSIBLE[1])
    if may_be_far:
        return distinct[implausible]
    one_day = np.timedelta64(1, "D")
    before, after = ((calendar + way * one_day).astype("datetime64[Y]") for way in (-1, 1))
    gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    alone = (np.minimum(gaps[:-1], gaps[1:]) > _FAR) & (np.count_nonzero(~implausible) > 1)
    return distinct[implausible | ((before != after) & alone)]


def _time_of_day(clock: pl.Series) -> pl.Series:
    """As a fraction of a day: 0 where there is no time, and null where it is impossible."""
    distinct = clock.drop_nulls().unique()
    hour, minute, second = (
        pl.col(part).str.replace(",", ".").cast(pl.Float64, strict=False) for part in "123"
    )
    second = second.fill_null(0)
    half = pl.col("4").str.to_lowercase()
    hour = (
        pl.when(half.is_null() | (hour > 12)).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    )
    possible = (hour < 24) & (minute < 60) & (second < 61)
    fraction = pl.when(possible).then((hour * 3600 + minute * 60 + second) / 86_400)
    fractions = distinct.str.extract_groups(_CLOCK).struct.unnest().select(fraction).to_series()
    found = clock.replace_strict(distinct, fractions, default=0.0, return_dtype=pl.Float64)
    return found if len(distinct) else pl.zeros(len(clock), eager=True)
