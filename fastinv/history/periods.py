"""The periods that totals are for: which labels name one, their order, and how long one is."""

import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.messages import quoted
from fastinv.files import dates, names
from fastinv.files.column_names import named
from fastinv.files.labels import is_period, period_number, period_unit
from fastinv.files.table import Table
from fastinv.files.time_units import DAYS
from fastinv.history.lags import counted_back, note_counted_back
from fastinv.history.roles import Roles
from fastinv_kernels.core.arrays import Floats, Ints

_LENGTHS = DAYS | {"quarter": 3 * DAYS["month"]}
_IN_A_YEAR = {"month": 12, "quarter": 4}
_COPY = re.compile(r"(.+?)(?: \(\d+\)|\.\d+|_duplicated_\d+)")  # as we, pandas and polars mark one
_FORMS = {"week": "{}-W{}", "month": "{}-M{}", "quarter": "{}-Q{}"}


class Periods(NamedTuple):
    number: Ints  # of each row or column; consecutive periods have consecutive numbers
    length: float | None  # in days, if the labels tell
    day: Floats | None  # each one's date, if it has one
    named: bool = False  # whether the dates are written as weeks, months or longer
    written: Ints | None = None  # each one's number as it stands, if it has that in place of a date

    def along(self, axis: int) -> "Periods":
        """Shaped to broadcast against a table's cells: 0 if they go down it, and 1 if across."""
        day = None if self.day is None else np.expand_dims(self.day, 1 - axis)
        written = None if self.written is None else np.expand_dims(self.written, 1 - axis)
        return self._replace(number=np.expand_dims(self.number, 1 - axis), day=day, written=written)

    def last_written(self) -> int | None:
        if self.written is None:
            return None
        return int(self.written.flat[self.number.argmax()])


def period_labels(columns: Sequence[str]) -> dict[str, str]:
    """The columns that name a period, each with its label: `Qty Jan (2)` is `Jan`."""
    found = {}
    everything = set(columns)
    for column in columns:
        copy = _COPY.fullmatch(column)
        label = copy[1] if copy and copy[1] in everything else column
        bare = label if is_period(label) else _without_measure(label)
        if is_period(bare):
            found[column] = bare
    return found


def _without_measure(label: str) -> str:
    first, _, rest = re.sub("[_\n]", " ", label).partition(" ")
    start, _, last = re.sub("[_\n]", " ", label).rpartition(" ")
    for word, other in ((first, rest), (last, start)):
        if named("quantity", [word], exactly=True) and names.key(word) != "total":
            return other.strip()
    return label


def read_periods(roles: Roles, column: str, item: Ints) -> tuple[Periods, list[str]]:
    """From a column of dates, period numbers or month names, and the other columns it needed."""
    table = roles.table
    if table.frame[column].dtype.is_temporal():
        return _dated(dates.read_dates(table, column)), []
    text = table.text(column)
    distinct = text.head(1000).drop_nulls().unique(maintain_order=True)
    if not roles.options.prefix and counted_back(distinct.to_list(), column):  # in a history
        lags = counted_back(text.drop_nulls().unique(maintain_order=True).to_list(), column)
        note_counted_back(lags)
        text = text.replace(lags)
        distinct = distinct.replace(lags)
    undated = [label for label in distinct if period_number(label) is not None]
    if _are_years(distinct) or 2 * len(undated) <= len(distinct):
        return _dated(dates.read_dates(table, column)), []
    number = _numbers(table, column, text)
    unit = period_unit(undated[0]) or period_unit(column) or names.time_unit(f"by {column}")
    year, month = roles.first("year"), roles.first("month")
    if year is None or year == column:
        number = number.fill_null(strategy="forward").fill_null(0)
        counted = _in_sequence(number, item, unit)
        return Periods(counted, _LENGTHS.get(unit or ""), None, written=number.to_numpy()), []
    if unit == "day" and month:
        form = "{}-{}-{}"
        parts = [_numbers(table, month), number]
        used = [year, month]
    elif unit in _FORMS:
        form = _FORMS[unit]
        parts = [number]
        used = [year]
    else:
        counted = in_years(_numbers(table, year), number.fill_null(1).to_numpy())
        return Periods(counted, _LENGTHS.get(unit or ""), None), [year]
    joined = pl.select(pl.format(form, *map(pl.lit, [_numbers(table, year), *parts]))).to_series()
    return _dated(dates.read_dates(table, column, joined)), used


def in_years(year: pl.Series, number: Ints) -> Ints:
    """Periods that are numbered anew in each year, numbered through."""
    rank = year.rank("dense").fill_null(1).to_numpy().astype(np.int64)
    return rank.reshape(-1, *[1] * (number.ndim - 1)) * (np.ptp(number) + 1) + number


def _numbers(table: Table, column: str, text: pl.Series | None = None) -> pl.Series:
    if text is None:
        text = table.text(column)
    numbers = {each: period_number(each.removeprefix("FY")) for each in text.drop_nulls().unique()}
    number = text.replace_strict(numbers, default=None, return_dtype=pl.Int64)
    table.reject_unread(number.is_null().to_numpy(), column, "must name a period")
    return number


def _in_sequence(number: pl.Series, item: Ints, unit: str | None) -> Ints:
    """Numbers without a year, counted on where each item's rows go from a late one to an early."""
    values = number.to_numpy()
    if values.min() < 0:  # counted back from now
        return values
    order = item.argsort(kind="stable")
    cycle = _IN_A_YEAR.get(unit or "", int(values.max()))
    is_first = np.diff(item[order], prepend=-1) != 0
    steps = np.where(is_first, 0, np.diff(values[order], prepend=0))
    way = 1 if np.sum(steps > 0) >= np.sum(steps < 0) else -1
    turns = way * steps < 0
    if np.any(turns & (np.abs(steps) <= cycle / 2)):  # the rows are in no order
        return values
    years = np.cumsum(turns)
    counted = values.copy()
    counted[order] += way * cycle * (years - np.maximum.accumulate(years * is_first))
    return counted


def header_periods(table: Table, labels: dict[str, str]) -> Periods:
    """From the header of a table with a column a period."""
    columns, texts = list(labels), list(labels.values())
    numbers = [period_number(text) for text in texts]
    if None not in numbers and not _are_years(pl.Series(texts)):
        unit = period_unit(texts[0])
        written = np.array(numbers)
        counted = written if written.min() < 0 else _counted_on(written, unit)
        periods = Periods(counted, _LENGTHS.get(unit or ""), None, written=written)
    else:
        texts = dates.without_clock(pl.Series(texts)).to_list()
        read = dates.parse_periods(table, texts)
        grain = statistics.mode(period.grain if period else "" for period in read.values())
        starts = []
        for column, text in zip(columns, texts, strict=True):
            if not (period := read[text]) or period.grain != grain:
                raise unlike_the_others(table, column)
            starts.append(period.start)
        periods = _dated(dates.Dates(np.array(starts, float), grain))
    seen: dict[tuple[int, str], str] = {}
    for column, number in zip(columns, periods.number.tolist(), strict=True):
        week_53 = bool(re.search(r"53|[Ww]0+$|00$", labels[column])) and periods.length == 7
        twin = seen.setdefault((number, labels[column] * week_53), column)
        if twin != column:
            raise ValueError(
                f"{table.name}: the columns {quoted(twin)} and {quoted(column)} are for the same "
                "period. Keep only the one with the units sold"
            )
    return periods


def unlike_the_others(table: Table, column: str) -> ValueError:
    return ValueError(
        f"{table.name}: the column {quoted(column)} is no period like the others. "
        "Name it as they are named, or remove it"
    )


def _counted_on(numbers: Ints, unit: str | None) -> Ints:
    """Columns without a year follow each other in time, forward or backward."""
    steps = np.diff(numbers)
    cycle = _IN_A_YEAR.get(unit or "")
    short = (steps + cycle // 2) % cycle - cycle // 2 if cycle else steps  # December to January
    way = 1 if np.sum(short > 0) >= np.sum(short < 0) else -1
    steps = way * steps % cycle if cycle else np.where(way * steps < 0, 1, way * steps)
    return way * np.cumsum([0, *(steps // max(np.gcd.reduce(steps), 1) if not unit else steps)])


def _are_years(labels: pl.Series) -> bool:
    return bool(labels.str.contains(r"^(19|20)\d\d$").all())


def _dated(found: dates.Dates) -> Periods:
    """Dates that are all one weekday, or all at one place in their months, stand for periods."""
    known = np.isfinite(found.days)
    if not known.any():
        return Periods(np.zeros(len(known), np.int64), 1.0, found.days)
    day = np.floor(np.where(known, found.days, found.days[known].min())).astype(np.int64)
    distinct = dates.distinct_days(day)
    number = day
    step = 1
    length = _LENGTHS[found.grain]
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
        step = gap
        length = float(gap)
    return Periods((number - number.min()) // step, length, found.days, found.grain != "day")
