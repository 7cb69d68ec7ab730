"""Dates and periods as people write them. The machine's locale and time zone play no part."""

import datetime
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.tables import names
from fastinv.tables.notes import quoted
from fastinv.tables.options import DATE_ORDER
from fastinv.tables.table import Table
from fastinv_kernels.core.jit import Floats

EPOCH = datetime.date(1970, 1, 1)
_SPREADSHEET_EPOCH = -25569  # 1899-12-30

# English, German, French, Spanish, Italian, Dutch and Portuguese. Three letters of one will do.
_MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_CLOCK = (
    r"(?i)(?:T|,?\s+(?:at\s+)?)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:Z|UTC|GMT|[A-Z]{1,3}T)?\s*(?:[+-]\d\d(?::?\d\d)?)?$"
)
_FILLER = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b")


class Period(NamedTuple):
    start: float  # days since 1970
    grain: str  # day, week, month, quarter or year


class Dates(NamedTuple):
    days: Floats  # since 1970, with the time of day as a fraction; NaN where there is none
    grain: str


def as_date(days: float) -> datetime.date:
    return EPOCH + datetime.timedelta(int(np.floor(days)))


def month_number(word: str) -> int | None:
    word = names.key(word)
    months = enumerate((each.split() for each in _MONTH_NAMES), 1)
    found = [number for number, each in months if any(name.startswith(word) for name in each)]
    return found[0] if len(found) == 1 and len(word) >= 3 else None


def parse_period(text: str, order: str) -> Period | None:
    """The day, week, month, quarter or year that `text` names, given the order of 01/02/03."""
    text = _FILLER.sub(" ", text.casefold()).strip(" ,.")
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        return Period(float(text.replace(",", ".")) + _SPREADSHEET_EPOCH, "day")
    if packed := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)?", text):
        text = "-".join(filter(None, packed.groups()))
    if not re.fullmatch(r"[\w\s,./'-]+", text):
        return None
    parts = [part for part in re.findall(r"\d+|[^\W\d_]+", text) if part not in "年月日"]
    with suppress(ValueError, OverflowError):
        words = [part for part in parts if not part.isdecimal()]
        numbers = [part for part in parts if part.isdecimal()]
        if len(words) == 1:
            day, grain = _with_word(words[0], numbers, order)
        else:
            day, grain = _in_numbers(parts, order)
        if 1900 <= day.year <= 2200:
            return Period((day - EPOCH).days, grain)
    return None


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 70 else 1900)
    return int(digits)


def _with_word(word: str, numbers: list[str], order: str) -> tuple[datetime.date, str]:
    if month := month_number(word):
        if len(numbers) == 1:
            return datetime.date(_year(numbers[0]), month, 1), "month"
        day, year = numbers
        if len(day) == 4 or (order == "year-first" and len(year) == 2):
            day, year = year, day
        return datetime.date(_year(year), month, int(day)), "day"
    year, count = numbers if numbers and len(numbers[0]) == 4 else numbers[::-1]
    if word in ("w", "wk", "week", "kw", "cw"):
        return datetime.date.fromisocalendar(_year(year), int(count), 1), "week"
    if word == "q":
        return datetime.date(_year(year), 3 * int(count) - 2, 1), "quarter"
    return datetime.date(_year(year), int(count) if word == "m" else 0, 1), "month"


def _in_numbers(parts: list[str], order: str) -> tuple[datetime.date, str]:
    if len(parts) == 1:
        return datetime.date(int(parts[0]), 1, 1), "year"
    if len(parts) == 2:
        year, month = sorted(parts, key=len, reverse=True)
        return datetime.date(int(year), int(month), 1), "month"
    first, second, third = parts
    if len(first) == 4 or order == "year-first":
        year, month, day = first, second, third
    elif order == "day-first":
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    return datetime.date(_year(year), int(month), int(day)), "day"


def without_clock(text: pl.Series) -> pl.Series:
    return text.str.normalize("NFKC").str.replace(_CLOCK, "")


def parse_periods(labels: list[str], order: str | None, where: str) -> dict[str, Period | None]:
    """Labels in the order that reads the most of them. It is an error if two do, and differ."""
    orders = [order] if order else list(DATE_ORDER.options)
    if not order and not any(re.fullmatch(r"\d\d-\d\d-\d\d", label) for label in labels):
        orders.remove("year-first")  # 24/01/31 is too rare to make 31/01/24 ambiguous
    readings = {each: {label: parse_period(label, each) for label in labels} for each in orders}
    unread = {each: sum(p is None for p in readings[each].values()) for each in orders}
    best, *rivals = (each for each in orders if unread[each] == min(unread.values()))
    for rival in rivals:
        for label in labels:
            if readings[best][label] != readings[rival][label]:
                meanings = [
                    f"--date-order {each} if {quoted(label)} is "
                    + (
                        f"{as_date(p.start):%d %B %Y}"
                        if (p := readings[each][label])
                        else "no date"
                    )
                    for each in (best, *rivals)
                ]
                raise ValueError(f"{where}: the dates are ambiguous. Give {', or '.join(meanings)}")
    return readings[best]


def read_dates(table: Table, column: str, text: pl.Series | None = None) -> Dates:
    """A column of dates. A row without one is bad. Times are as written, whatever their zone.

    `text` replaces the column's own, where a date is put together from several.
    """
    cells = table.frame[column]
    if cells.dtype in (pl.Date, pl.Datetime):
        moments = cells.cast(pl.Datetime) if cells.dtype == pl.Date else cells
        micros = moments.dt.replace_time_zone(None).dt.epoch("us")
        table.reject(cells.is_null().to_numpy(), column, "is blank")
        return Dates(micros.cast(pl.Float64).to_numpy() / 86_400e6, "day")
    text = table.text(column) if text is None else text
    table.reject(text.is_null().to_numpy(), column, "is blank")
    labels = without_clock(text)
    distinct = labels.drop_nulls().unique(maintain_order=True).to_list()
    where = f"{table.name}, column {column}"
    periods = parse_periods(distinct, table.options.date_order, where)
    read = {label: period for label, period in periods.items() if period}
    grains = labels.replace_strict({k: p.grain for k, p in read.items()}, default=None)
    grain = grains.drop_nulls().mode().sort()[0] if read else "day"
    starts = {label: float(period.start) for label, period in read.items() if period.grain == grain}
    days = labels.replace_strict(starts, default=None, return_dtype=pl.Float64) + _time_of_day(text)
    example = next(iter(starts), "2024-01-31")
    table.reject(days.is_null().to_numpy(), column, f"must be a date, like {example}")
    return Dates(days.to_numpy(), grain)


def _time_of_day(text: pl.Series) -> pl.Series:
    """As a fraction of a day: 0 where there is no time, and null where it is impossible."""
    clock = text.str.normalize("NFKC").str.extract(f"({_CLOCK})")
    distinct = clock.drop_nulls().unique()
    hour, minute, second = (
        pl.col(part).str.replace(",", ".").cast(pl.Float64, strict=False) for part in "123"
    )
    second, half = second.fill_null(0), pl.col("4").str.to_lowercase()
    hour = (
        pl.when(half.is_null() | (hour > 12)).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    )
    possible = (hour < 24) & (minute < 60) & (second < 61)
    fraction = pl.when(possible).then((hour * 3600 + minute * 60 + second) / 86_400)
    fractions = distinct.str.extract_groups(_CLOCK).struct.unnest().select(fraction).to_series()
    found = clock.replace_strict(distinct, fractions, default=0.0, return_dtype=pl.Float64)
    return found if len(distinct) else pl.zeros(len(text), eager=True)
