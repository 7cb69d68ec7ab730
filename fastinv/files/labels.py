"""One date or period as people write it. The machine's locale and time zone play no part."""

import datetime
import re
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from fastinv.files import names

EPOCH = datetime.date(1970, 1, 1)
SERIAL = re.compile(r"[2-7]\d{4}([.,]\d+)?")  # a spreadsheet's number for a day
_SERIAL_EPOCH = -25569  # 1899-12-30

# English, German, French, Spanish, Italian, Dutch and Portuguese. Three letters of one will do.
_MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEK = ("w", "wk", "week", "kw", "cw", "woche", "sem", "semaine", "semana", "settimana")
_UNIT_OF = {
    **dict.fromkeys(("d", "day", "tag"), "day"),
    **dict.fromkeys(_WEEK, "week"),
    **dict.fromkeys(("m", "month", "monat", "mois", "mes", "mese", "maand"), "month"),
    **dict.fromkeys(("q", "qtr", "quarter", "quartal"), "quarter"),
}
_NUMBERED = re.compile(
    rf"({'|'.join(_UNIT_OF)}|p|period|periode|t|)(?:( -)|[\s_.-]*)(\d{{1,4}})(?:\.0)?",
    re.IGNORECASE,
)
_FILLER = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)(day|sday|nesday|rsday|urday|s|rs?)?\b"
    r"|(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b"
    r"|^(w/[ce]|week (of|ending|starting|commencing))\b|/\d{4}-\d\d-\d\d$"  # a week by one day
)


class Period(NamedTuple):
    start: float  # days since 1970
    grain: str  # day, week, month, quarter or year


def as_date(days: float) -> datetime.date:
    return EPOCH + datetime.timedelta(days // 1)


@cache
def month_number(word: str) -> int | None:
    word = names.key(word)
    months = enumerate((each.split() for each in _MONTH_NAMES), 1)
    found = [number for number, each in months if any(name.startswith(word) for name in each)]
    return found[0] if len(found) == 1 and len(word) >= 3 else None


def period_number(label: str) -> int | None:
    """The number in a period's name that has no year: `13`, `Week 13`, `Week -2` or `Mar`."""
    if numbered := _NUMBERED.fullmatch(label):
        return -int(numbered[3]) if numbered[2] else int(numbered[3])
    return month_number(label) if label.rstrip(".").isalpha() else None


def period_unit(label: str) -> str | None:
    """What `Week 13`, `Mar` or a column named `Week no` counts."""
    words = re.findall(r"[^\W\d_]+", label.casefold())
    units = [_UNIT_OF[word] for word in words if word in _UNIT_OF]
    if units:
        return units[0]
    if month_number(label):
        return "month"
    return None


def is_period(label: str) -> bool:
    label = re.sub(r"[ T]0?0:00(:00(\.0+)?)?$", "", label.strip())
    return len(label) < 40 and (
        period_number(label) is not None
        or any(parse_period(label, order) for order in ("day-first", "month-first", "year-week"))
    )


def parse_period(text: str, order: str) -> Period | None:
    """The day, week, month, quarter or year that `text` names, given the order of 01/02/03."""
    text = _FILLER.sub(" ", text.casefold()).strip(" ,.")
    if SERIAL.fullmatch(text):
        return Period(float(text.replace(",", ".")) + _SERIAL_EPOCH, "day")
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
    unit = _UNIT_OF.get(word)
    if unit == "week":
        return _week(_year(year), int(count)), "week"
    if unit == "quarter":
        return datetime.date(_year(year), 3 * int(count) - 2, 1), "quarter"
    return datetime.date(_year(year), int(count) if unit == "month" else 0, 1), "month"


def _week(year: int, number: int) -> datetime.date:
    """ISO weeks. Other calendars have a week 0 or 53 for a part of the neighbouring year's week."""
    if number > 53:
        raise ValueError("no such week")
    return datetime.date.fromisocalendar(year, 1, 1) + datetime.timedelta(weeks=number - 1)


def _in_numbers(parts: list[str], order: str) -> tuple[datetime.date, str]:
    if len(parts) == 1:
        return datetime.date(int(parts[0]), 1, 1), "year"
    if len(parts) == 2:
        year, month = sorted(parts, key=len, reverse=True)
        if order == "year-week":
            return _week(int(year), int(month)), "week"
        return datetime.date(int(year), int(month), 1), "month"
    first, second, third = parts
    if len(first) == 4 or order == "year-first":
        year, month, day = first, second, third
    elif order == "day-first":
        day, month, year = first, second, third
    elif order == "month-first":
        month, day, year = first, second, third
    else:
        raise ValueError("a day is not a week")
    return datetime.date(_year(year), int(month), int(day)), "day"
