"""Which of a file's first rows is the header, and what it calls each column."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple, TypeAlias

from fastinv.core.messages import option
from fastinv.files import labels, names

Row: TypeAlias = Sequence[str]
# How many of a row's cells are column names that the command knows.
Score: TypeAlias = Callable[[Row], int]

ROWS_SEARCHED = 60
_CELLS_JUDGED = 80
_NUMBER = re.compile(r"[-+(]?[$€£]? ?\d+(?:[ ,.']\d{3})*(?:[.,]\d+)? ?[-)%€]?")
_YEAR = re.compile(r"(?:FY|CY|Year|Jahr)? ?((?:19|20)\d\d)(?:\.0)?|FY ?(\d\d)", re.IGNORECASE)


class Header(NamedTuple):
    merit: tuple[int, int]  # known names and breadth, to choose among separators and sheets
    row: int
    names: list[str]
    is_data: bool = False

    def require(self, name: str, line: int, prefix: str) -> None:
        if not self.merit[1]:
            raise ValueError(f"{name} is empty")
        if self.is_data:
            raise ValueError(
                f"{name} seems to have no header, as row {line} holds data. Add a row of column "
                f"names, or give {option(prefix + 'header_row', line)} if that row is one"
            )


class _Evidence(NamedTuple):
    known: int  # names that the command knows, and more for naming periods
    filled: int
    has_values: bool  # numbers or dates, as a row of data has
    counts_periods: bool  # its numbers go 1, 2, 3 or 2023, 2024, 2025
    has_dates: bool


def find_header(rows: Sequence[Row], score: Score, given: int | None = None) -> Header:
    """The row with the most known names, or else the first broad one, among those that can be."""
    rows = [[cell.strip() for cell in row] for row in rows]
    counts = Counter(count for row in rows if (count := sum(map(bool, row))))
    if not counts or (given or 0) >= len(rows):
        return Header((0, 0), 0, [])
    usual = counts.most_common(1)[0][0]
    if given is not None:
        merit = (score(rows[given]), sum(map(bool, rows[given])))
        return Header(merit, given, _names(rows, given))
    evidence = _weigh(rows, score)
    broad = [each.filled >= max(usual - 1, min(usual, 2)) for each in evidence]
    tabular = [at for at, row in enumerate(rows) if not _is_caption(row)]

    def can_be_header(at: int) -> bool:
        own = evidence[at]
        above = [up for up in tabular if up < at]
        if own.has_values:  # only the first row of a table may hold numbers and be its header
            return not any(evidence[up].filled >= 0.75 * own.filled for up in above)
        return own.known > 1 or not any(broad[up] and evidence[up].has_values for up in above)

    best = max(
        (at for at, each in enumerate(evidence) if each.filled and can_be_header(at)),
        key=lambda at: (evidence[at].known, broad[at], not evidence[at].has_values),
    )
    known, filled, has_values, _, has_dates = evidence[best]
    # Item codes over columns of sales are numbers too, but have no date beside them.
    heads_dates = not has_dates and any(each.has_dates for each in evidence[best + 1 : best + 2])
    is_data = has_values and not known and not heads_dates
    for below in range(best + 1, min(best + 3, len(rows))):
        if evidence[below].has_values and not evidence[below].counts_periods:
            break
        if _spans_periods(rows[best], rows[below]):  # the years are only the header's upper part
            best = below
            break
    merit = (known, min(filled, usual))
    header = _names(rows, best)
    if header != rows[best] and best + 2 < len(rows):
        corner, *rest = rows[best + 1] or [""]
        # Below a header of several rows, pandas names the first column in a row of its own.
        if corner and not any(rest) and (score([corner]) or not header[0]):
            return Header(merit, best + 1, [corner, *header[1:]])
    return Header(merit, best, header, is_data)


def _weigh(rows: Sequence[Row], score: Score) -> list[_Evidence]:
    periods = [
        {
            at
            for at, cell in enumerate(row[:_CELLS_JUDGED])
            if not _NUMBER.fullmatch(cell) and labels.is_period(cell)
        }
        for row in rows
    ]
    found = []
    for at, row in enumerate(rows):
        numbers = list(filter(_NUMBER.fullmatch, row[:_CELLS_JUDGED]))
        neighbours = set().union(*periods[max(at - 1, 0) : at], *periods[at + 1 : at + 2])
        # A period with another above or below it is in a column of dates, and heads nothing.
        names_periods = len(periods[at] - neighbours) > max(len(numbers), 1)
        counts_periods = _is_sequence(numbers)
        known = score([cell for cell in row if not cell.endswith(":")])
        has_values = bool(numbers or periods[at] & neighbours) and not names_periods
        texts = {cell for cell in row if cell and not _NUMBER.fullmatch(cell)}
        filled = len(texts) + sum(bool(cell) and cell not in texts for cell in row)
        known += 2 * names_periods + counts_periods
        found.append(_Evidence(known, filled, has_values, counts_periods, bool(periods[at])))
    return found


def _is_sequence(cells: Row) -> bool:
    cells = [cell.removesuffix(".0") for cell in cells]
    if len(cells) < 2 or not all(cell.isdecimal() and labels.is_period(cell) for cell in cells):
        return False
    steps = [int(after) - int(before) for before, after in pairwise(cells)]
    if min(map(len, cells)) >= 4:  # years, 202451 and a spreadsheet's day numbers
        return min(steps) > 0 or max(steps) < 0
    return max(steps.count(1), steps.count(-1)) >= max(0.6 * len(steps), 2)


def _is_caption(row: Row) -> bool:
    """Such as `Plant:, 1000`, or years that each stand over several columns."""
    years = [year for year in _years(row) if year]
    only_years = all(map(_YEAR.fullmatch, filter(_NUMBER.fullmatch, row)))
    return any(cell.endswith(":") for cell in row) or (only_years and len(set(years)) < len(years))


def _years(row: Row, width: int = 0) -> list[str]:
    """The year over each column, or "". A year reaches to the next cell that is not blank."""
    found = []
    year = ""
    for cell, _ in zip_longest(row, range(width), fillvalue=""):
        if cell:
            match = _YEAR.fullmatch(str(cell))
            year = (match[1] or f"20{match[2]}") if match else ""
        found.append(year)
    return found


def _spans_periods(upper: Row, lower: Row) -> dict[int, list[tuple[int, int]]]:
    """By year of `upper`, the position and number of the weeks or months that `lower` has in it."""
    spans: dict[int, list[tuple[int, int]]] = {}
    for at, (year, cell) in enumerate(zip(_years(upper, len(lower)), lower, strict=False)):
        if year and (number := labels.period_number(cell)) is not None:
            spans.setdefault(int(year), []).append((at, number))
    return spans if any(len(span) > 1 for span in spans.values()) else {}


def _names(rows: Sequence[Row], row: int) -> list[str]:
    """The header's cells, with the years from a row above where those date its periods."""
    header = list(rows[row])
    for upper in reversed(rows[max(row - 2, 0) : row]):
        if spans := _spans_periods(upper, header):
            unit = names.time_unit(" ".join(["by", *upper, *header]))
            header = [own or above for own, above in zip_longest(header, upper, fillvalue="")]
            return _with_years(header, spans, unit)
    return _with_measures(header, rows[row - 1]) if row else header


def _with_measures(header: list[str], upper: Row) -> list[str]:
    """Under `Sales` and `Stock`, periods that repeat are not those of another year."""
    periods = [at for at, cell in enumerate(header) if labels.is_period(cell)]
    above = {at: next(filter(None, reversed(upper[: at + 1])), "") for at in periods}
    repeats = len({header[at] for at in periods}) < len(periods)
    measures = {title for title in above.values() if not re.search(r"(?i)\d|year|jahr|^$", title)}
    if not repeats or len(measures) < 2:
        return header
    return [f"{above[at]} {cell}" if at in above else cell for at, cell in enumerate(header)]


def _with_years(
    header: list[str], spans: dict[int, list[tuple[int, int]]], unit: str | None
) -> list[str]:
    numbers = [[number for _, number in span] for span in spans.values()]
    columns = [at for span in spans.values() for at, _ in span]
    steps = {b > a for each in numbers for a, b in pairwise(each)}
    is_title = len(spans) == 1 and sum(map(labels.is_period, header)) > len(columns)
    if len(steps) > 1 or is_title:  # a fiscal year runs into the next; a title dates nothing
        return header
    last = max(map(max, numbers))
    is_monthly = unit == "month" or (last == 12 and len(spans) > 1)
    if unit == "week" or 13 < last < 54:
        letter = "W"
    elif is_monthly:
        letter = "M"
    else:
        letter = ""
    first = next(iter(spans.values()))
    while (at := first[0][0] - 1) > 0 and labels.period_number(header[at]) == first[0][1] - 1:
        first.insert(0, (at, first[0][1] - 1))  # a title stands where the year would
    for year, span in spans.items():
        for at, number in span:
            if labels.period_unit(header[at]):
                header[at] = f"{year} {header[at]}"
            elif letter:
                header[at] = f"{year} {letter}{number}"
    return header
