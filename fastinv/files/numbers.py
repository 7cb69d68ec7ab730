"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5, 1 234,5, €12, (3), 25%."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.messages import note, option, quoted
from fastinv.files import names
from fastinv.files.table import Table
from fastinv_kernels.core.arrays import Floats

_CURRENCY = r"(?:[A-Z]{0,2}\$|[¢-¥\u20a0-\u20c0]|EUR|USD|GBP|CHF|kr\.?|zł)"
_DRESSED = re.compile(rf"([+-]?) ?{_CURRENCY}? ?([+-]?[0-9.,][0-9.,' eE+-]*?) ?(%|{_CURRENCY})?")
_COMMA = r"^-?(?:0,[0-9]+|[0-9]+,(?:[0-9]{1,2}|[0-9]{4,}))$"  # can only be a decimal comma
_CODE = re.compile(
    r"(item|sku|code|\bid|\bno|nr|number|nummer|part|arti[ck][el]+|material|product)$"
)
_ROWS_JUDGED, _COLUMNS_JUDGED = 2000, 60
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_TYPOGRAPHY = str.maketrans("−–’", "--'") | _FULL_WIDTH


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    whole = rf"{thousands}|{lakhs}|\d+|(?=[{decimal}]\d)"
    return re.compile(rf"[+-]?(?:{whole})(?:[{decimal}]\d*)?(?:[eE][+-]?\d+)?")


_GRAMMARS = {"point": (_grammar(".", ","), ","), "comma": (_grammar(",", "."), ".")}


def reading(cell: str, mark: str) -> float | None:
    """A cell's value if its decimal mark is a "point", or a "comma"."""
    text = cell.translate(_TYPOGRAPHY).strip()
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if not (parts := _DRESSED.fullmatch(text)):
        return None
    grammar, group = _GRAMMARS[mark]
    if not grammar.fullmatch(digits := parts[1] + parts[2]):
        return None
    value = float(re.sub(f"[{group} ']", "", digits).replace(",", "."))
    return value / 100 if parts[3] == "%" else value


def is_number(cell: str) -> bool:
    return any(reading(cell, mark) is not None for mark in _GRAMMARS)


class _Column(NamedTuple):
    text: pl.Series
    plain: pl.Series  # as polars reads it, which is with a decimal point
    with_comma: pl.Series | None  # the cells such as 0,25, which need no closer look either
    readings: dict[str, dict[str, float | None]]  # by mark, of the cells that need a closer look
    marks: set[str]  # those that some cell proves
    doubtful: str | None  # a cell that reads both ways


def _survey(text: pl.Series, words: Mapping[str, str | None]) -> _Column:
    if (whole := text.cast(pl.Int64, strict=False)).null_count() == text.null_count():
        return _Column(text, whole.cast(pl.Float64), None, {m: {} for m in _GRAMMARS}, set(), None)
    plain = text.cast(pl.Float64, strict=False)
    if words and plain.fill_nan(None).null_count() > text.null_count():
        return _survey(text.replace(words), {})
    if plain.null_count() == text.null_count() and not text.str.contains(".", literal=True).any():
        return _Column(text, plain, None, {mark: {} for mark in _GRAMMARS}, set(), None)
    odd = plain.is_null() | text.str.contains(r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$")
    marks = {"point"} if text.filter(~odd).str.contains(".", literal=True).any() else set()
    with_comma = None
    if plain.null_count() > text.null_count() and (commas := text.str.contains(_COMMA)).any():
        with_comma = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        with_comma = with_comma.set(~commas.fill_null(False), None)
        marks = marks | {"comma"}
        odd = odd & ~commas
    cells = text.filter(odd).drop_nulls().unique(maintain_order=True).to_list()
    readings = {mark: {cell: reading(cell, mark) for cell in cells} for mark in _GRAMMARS}
    doubtful = None
    for cell in cells:
        possible = {mark for mark in readings if readings[mark][cell] is not None}
        if len(possible) == 1:
            marks |= possible
        elif doubtful is None and readings["point"][cell] != readings["comma"][cell]:
            doubtful = cell
    return _Column(text, plain, with_comma, readings, marks, doubtful)


def read_numbers(
    table: Table,
    columns: Iterable[str],
    words: Mapping[str, str | None] | None = None,
    lenient: bool = False,
) -> dict[str, Floats]:
    """Columns as numbers: NaN where blank, and where the cell is no number and its row is bad.

    A column's own cells show its decimal mark. If they cannot, those of the others do.
    `words` says what stands for a number or a blank, such as a dash for "0". To be `lenient`, for
    columns that are only evidence, is to take the file's usual mark and never ask.
    """
    if lenient and not table.options.decimal:
        mark = "comma" if has_decimal_commas(table) else "point"
        table = replace(table, options=replace(table.options, decimal=mark))
    columns = list(columns)
    typed = {name for name in columns if table.frame[name].dtype.is_numeric()}
    texts = {name: table.text(name) for name in columns if name not in typed}
    surveys = {name: _survey(text, words or {}) for name, text in texts.items()}
    elsewhere = {mark for survey in surveys.values() for mark in survey.marks}
    found = {}
    for name in columns:
        if name in typed:
            cells = table.frame[name]
            # Through text, a single-precision 0.1 stays 0.1.
            values = (cells.cast(pl.String) if cells.dtype == pl.Float32 else cells).cast(
                pl.Float64
            )
        else:
            cells = surveys[name].text
            values = _convert(table, name, surveys[name], elsewhere)
        numbers = values.to_numpy(writable=True)
        wrong = ~np.isfinite(numbers) & cells.is_not_null().to_numpy()
        table.reject_unread(wrong, name, "must be a finite number")
        numbers[wrong] = np.nan
        found[name] = numbers
    return found


def has_decimal_commas(table: Table) -> bool:
    """By the option, or else by the first cells of the columns that hold only numbers."""
    if table.options.decimal:
        return table.options.decimal == "comma"
    marks = set()
    for cells in table.frame.head(_ROWS_JUDGED).select(pl.col(pl.String))[:, :_COLUMNS_JUDGED]:
        if cells.str.contains(r"[.,]").any() and not cells.str.contains(r"[^\W\d]{4}").any():
            column = _survey(cells.str.strip_chars(), {})
            if any(None not in each.values() for each in column.readings.values()):
                marks |= column.marks
    return marks == {"comma"}


def with_decimal_points(table: Table, column: str) -> pl.Series:
    """A column of a file with decimal commas, as we write it: 1.250 is 1250, and 0,5 is 0.5.

    It stays as it is if it holds codes, or other text with such marks.
    """
    cells = table.frame[column]
    if cells.dtype != pl.String or _CODE.search(" ".join(names.words(column))):
        return cells
    text = table.text(column)
    marked = text.filter(text.str.contains("[.,]")).unique()
    if marked.is_empty() or not all(reading(cell, "comma") is not None for cell in marked[:100]):
        return cells
    values = {cell: reading(cell, "comma") for cell in marked}
    plain = {cell: f"{value:.15g}" for cell, value in values.items() if value is not None}
    return text.replace(plain)


def _convert(table: Table, name: str, column: _Column, elsewhere: set[str]) -> pl.Series:
    mark = table.options.decimal or _decimal_mark(table, name, column, elsewhere)
    values = column.plain
    if mark == "comma":
        values = values.set(column.text.str.contains(".", literal=True).fill_null(False), None)
        values = values if column.with_comma is None else values.fill_null(column.with_comma)
    if readings := column.readings[mark]:
        values = column.text.replace_strict(readings, default=values, return_dtype=pl.Float64)
    if table.options.decimal or column.marks - {mark}:
        other = "comma" if mark == "point" else "point"
        for cell in column.text.filter(values.is_null()).drop_nulls().unique()[:100]:
            if reading(cell, other) is not None:
                rows = (column.text == cell).fill_null(False).to_numpy()
                table.reject(rows, name, f"must have a decimal {mark} (see {option('decimal')})")
    return values


def _decimal_mark(table: Table, name: str, column: _Column, elsewhere: set[str]) -> str:
    if len(column.marks) == 1:
        return next(iter(column.marks))
    if column.doubtful is None:
        if len(column.marks) == 2:  # the fewer cells are the bad ones
            commas = column.text.str.contains(r",[0-9]*[^.]*$").sum()
            if commas > column.text.str.contains(r"\.[^,]*$").sum():
                return "comma"
            return "point"
        return "point"
    cell = column.doubtful
    place = table.place(column.text.index_of(cell) or 0, name)
    values = {mark: f"{column.readings[mark][cell]:.15g}" for mark in column.readings}
    # Where commas part the cells, or the cells are typed, a lone point is a decimal point.
    point_is_usual = "," not in cell and table.separator in (",", None)
    if point_is_usual and "comma" not in elsewhere:
        return "point"
    if len(elsewhere) == 1 and not point_is_usual:
        (mark,) = elsewhere
        if (mark == "point") == ("," in cell):
            note(
                f"{table.name}, {place}: read {quoted(cell)} as {values[mark]}, since other "
                f"columns have a decimal {mark}. {option('decimal')} overrules that"
            )
        return mark
    raise ValueError(
        f"{table.name}, {place}: {quoted(cell)} is ambiguous. Give {option('decimal', 'point')} if "
        f"it is {values['point']}, or {option('decimal', 'comma')} if it is {values['comma']}"
    )
