"""A row an item, and a column a period."""

import re
import statistics

import numpy as np

from fastinv.core.messages import note, quoted
from fastinv.files.column_names import named
from fastinv.files.labels import is_period, month_number, parse_period, period_number, period_unit
from fastinv.files.numbers import read_numbers
from fastinv.history.keys import fill_down, number_items, report_split, splitting
from fastinv.history.layouts.records import WORDS, Records, counted_rows, read_amounts
from fastinv.history.parts import telling_apart
from fastinv.history.periods import header_periods, in_years, unlike_the_others
from fastinv.history.roles import Roles
from fastinv.history.subtotals import is_sum_of_neighbours, is_total, mentions_total
from fastinv.history.units import unit_column

_ROW_NUMBER = re.compile(
    r"(?i)#|n[or°]\.?|s[/. ]*n[or]?\.?|row|line|pos\.?|index|column_1|Unnamed: 0"
)
_NOT_SALES = re.compile(
    r"(?i)avg|average|mean|max|min|ytd|price|cost|value|revenue|marg|mark|stock|budget"
    r"|plan|forecast"
)


def read_wide(roles: Roles, labels: dict[str, str]) -> Records:
    table = roles.table
    labels, subtotals = _periods_and_subtotals(roles, labels)
    periods = header_periods(table, labels).along(1)
    columns = list(labels)
    # With a column a month, an item may have a row a year.
    year = roles.first("year") if periods.day is None else None
    priced = roles.find("price")
    taken = {year, priced, *subtotals, *labels}
    spare = [column for column in table.frame.columns if column not in taken]
    keys = roles.keys() or _first_code(roles, spare)
    naming = [*keys, year] if year else keys
    table, amounts = read_amounts(table, columns, priced, naming)
    others = [column for column in spare if column not in keys]
    labels_above = [*naming, *named("location", others)]
    table = fill_down(table, labels_above, left_of=max(naming, key=table.frame.columns.index))
    places = telling_apart(roles.over(table), table.groups(naming), others)
    table, amounts = counted_rows(roles.over(table), amounts, naming, places)
    item, distinct = number_items(table, keys, sort=False)
    if year:
        table.reject(table.text(year).is_null().to_numpy(), year, "is blank")
        periods = periods._replace(number=in_years(table.text(year), periods.number), written=None)
    table.settle()
    splits = splitting(table, table.groups(naming), [*named("location", others), *others])
    report_split(roles, keys, splits[:1], must_ask=True)
    note(
        f"each row is read as an item's totals: item from {' and '.join(map(quoted, keys))}, "
        f"periods from {quoted(columns[0])} to {quoted(columns[-1])}"
    )
    return Records(
        table=table,
        keys=distinct,
        key_names=keys,
        item=item[:, None],
        periods=periods,
        amounts=amounts,
        others=others,
        unused=subtotals,
        unit=unit_column(roles, columns[0]),
    )


def _first_code(roles: Roles, columns: list[str]) -> list[str]:
    """The first column, unless it is a store, or counts the rows beside a column of words."""
    texts = [each for each in columns if each in roles.free]
    for column, following in zip(texts, [*texts[1:], None], strict=False):
        counts_rows = _ROW_NUMBER.fullmatch(column) and roles.table.text(column)[0] in ("0", "1")
        if following and counts_rows and not roles.fits("quantity", following):
            continue
        if not (following and named("location", [column])):
            return [column]
    raise roles.lacking("item")


def _periods_and_subtotals(
    roles: Roles, labels: dict[str, str]
) -> tuple[dict[str, str], list[str]]:
    """Any other column that looks like a period is an error, as its sales would be lost."""
    table, columns = roles.table, roles.table.frame.columns
    usual = statistics.mode(map(_grain, labels.values()))
    periods = {column: label for column, label in labels.items() if _grain(label) == usual}
    places = [at for at, column in enumerate(columns) if column in periods]
    shapes = {_shape(column) for column in periods if re.search(r"\d", column)}
    subtotals, doubtful = [], []
    for at, column in enumerate(columns):
        if column in periods or not table.has_text(column):
            continue
        resembles = _shape(column) in shapes or usual in map(_grain, _parts(column))
        misspelt = usual == "numbered month" and len(column) < 10 and month_number(column[:3])
        among = resembles or misspelt or places[0] < at < places[-1]
        if is_total(column) or (mentions_total(column) and (among or _parts(column))):
            subtotals.append(column)
        elif is_period(column) or (
            among and roles.fits("quantity", column) and not _NOT_SALES.search(column)
        ):
            doubtful.append(column)
    numbers = read_numbers(table, [*periods, *doubtful], WORDS) if doubtful else {}
    for column in doubtful:
        before = int(np.searchsorted(places, columns.index(column)))
        sales = [numbers[each] for each in periods]
        if not is_sum_of_neighbours(numbers[column], sales[:before], sales[before:]):
            raise unlike_the_others(table, column)
    return periods, [*subtotals, *doubtful]


def _grain(label: str) -> str | None:
    """Labels of one kind have one grain. Whether 202401 is a week or a month is settled later."""
    if re.fullmatch(r"(19|20)\d\d", label):
        return "year"
    if period_number(label) is not None:
        return f"numbered {period_unit(label)}"
    day = re.sub(r"[ T]0?0:00.*", "", label)
    if re.fullmatch(r"\d{4}\W?\d\d?|\d\d?\W\d{4}", day) and not re.fullmatch(r"\d{5}", day):
        return "month"
    period = parse_period(day, "day-first") or parse_period(day, "month-first")
    return period.grain if period else None


def _shape(name: str) -> str:
    """`Jan 2025` and `Sty 2025` have one shape, and so have `2025-1` and `2025-13`."""
    digits = re.sub(r"\d+", lambda found: "9" if len(found[0]) < 3 else "9999", name)
    return re.sub(r"[^\W\d]+", "a", digits)


def _parts(name: str) -> list[str]:
    """What could be a period in `Apr 2025 (so far)` or `Plan Apr 2025`."""
    words = re.findall(r"[\w/.-]+", name)
    parts = [" ".join(words[at : at + n]) for n in (1, 2, 3) for at in range(len(words))]
    return [part for part in parts if is_period(part) and not re.fullmatch(r"\d{1,3}", part)]
