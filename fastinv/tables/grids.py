"""Delimited text and workbooks as grids of text cells, and where in a grid the header is."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, zip_longest
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import polars as pl

from fastinv.tables import formulas
from fastinv.tables.notes import listed, note, quoted
from fastinv_kernels.core.jit import Ints

# How many of a row's cells are column names that the command knows.
Score: TypeAlias = Callable[[Sequence[str]], int]

_HEADER_WITHIN = 60  # rows
_ROWS_AT_ONCE = 1000  # more would outlive the garbage collector's cheap passes
_LONGEST_CELL = 1 << 27


class Grid(NamedTuple):
    """The header's row and those below it. A blank cell is null."""

    cells: pl.DataFrame
    lines: Ints
    separator: str | None = None
    widths: Ints | None = None  # the cells that each line of a text file really has


class _Header(NamedTuple):
    merit: tuple[int, int]
    row: int


def _find_header(rows: Sequence[Sequence[str]], score: Score) -> _Header:
    """The row with the most known names; failing any, the first that fills most columns."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        return _Header((0, 0), 0)
    usual = Counter(count for count in filled if count).most_common(1)[0][0]
    merits = [(score(row), min(count, usual)) for row, count in zip(rows, filled, strict=True)]
    return _Header(max(merits), merits.index(max(merits)))


def _reader(text: str, separator: str, padded: bool = False) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=padded)


def from_text(text: str, name: str, score: Score) -> Grid:
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    hint = re.match(r'"?sep=([^"\r\n])"?\s*[\r\n]', text, re.IGNORECASE)
    found = {}
    for separator in hint[1] if hint else ",;\t|":
        rows = list(islice(_reader(text[: 1 << 18], separator), _HEADER_WITHIN))
        found[separator] = _find_header(rows, score), rows
    separator = max(found, key=lambda each: found[each][0].merit)
    header, rows = found[separator]
    if not header.merit[1]:
        raise ValueError(f"{name} is empty")
    padded = any(cell.startswith(" ") for cell in rows[header.row][1:])
    # A last line of its own shows whether a quotation mark was left open.
    reader = _reader(text + "\n\x00", separator, padded)
    for _ in range(header.row):
        next(reader)
    parts = list(_parts(reader, name, len(rows[header.row])))
    cells = pl.concat([part.cells for part in parts], how="diagonal", rechunk=True)
    return Grid(
        formulas.unescape(cells.select(pl.all().replace("", None))),
        np.concatenate([part.lines for part in parts]),
        separator,
        np.concatenate([np.asarray(part.widths) for part in parts]),
    )


def _parts(reader: Any, name: str, width: int) -> Iterator[Grid]:
    """The rest of a `csv.reader`, a part at a time, so that few Python strings exist at once."""
    while True:
        rows, starts = [], [reader.line_num + 1]
        for row in islice(reader, _ROWS_AT_ONCE):
            rows.append(row)
            starts.append(reader.line_num + 1)
        last = bool(rows[-1]) and rows[-1][-1].endswith("\x00")
        if last and rows.pop() != ["\x00"]:
            raise ValueError(f"{name}, line {starts[-2]}: a quotation mark is never closed")
        widths = np.fromiter(map(len, rows), np.int64, len(rows))
        for index in np.flatnonzero(widths > width):  # one more column holds all the surplus
            rows[index][width:] = ["".join(rows[index][width:])]
        columns = [
            pl.Series(str(at), cells, pl.String) for at, cells in enumerate(zip_longest(*rows))
        ]
        if columns:
            yield Grid(pl.DataFrame(columns), np.array(starts[: len(rows)]), None, widths)
        if last:
            return


def from_workbook(data: bytes, name: str, score: Score, sheet: str | None) -> Grid:
    try:
        import fastexcel
    except ImportError:
        raise ModuleNotFoundError(
            f"reading {name} needs the excel extra: pip install fastexcel"
        ) from None
    try:
        book = fastexcel.read_excel(data)
        if sheet is not None and sheet not in book.sheet_names:
            raise ValueError(f"{name} has no sheet {sheet!r}; it has {listed(book.sheet_names)}")
        headers = {}
        for each in book.sheet_names if sheet is None else [sheet]:
            with suppress(fastexcel.CalamineError):  # a chart is a sheet too
                top = _sheet(book, each, "string", _HEADER_WITHIN).fill_null("")
                headers[each] = _find_header(top.rows(), score)
        if not any(header.merit[1] for header in headers.values()):
            raise ValueError(f"{name} is empty")
        chosen = max(headers, key=lambda each: (headers[each].merit[0], headers[each].merit[1] > 0))
        text, numbers = _sheet(book, chosen, "string"), _sheet(book, chosen, "float")
    except fastexcel.FastExcelError as error:
        cause = str(error).splitlines()[0]
        raise ValueError(f"{name} cannot be read as a workbook: {cause}") from None
    if sum(header.merit[1] > 0 for header in headers.values()) > 1:
        note(f"{name} has several sheets; read {quoted(chosen)}. --sheet names another")
    cells = pl.DataFrame(map(_in_full, text.get_columns(), numbers.get_columns()))
    first = headers[chosen].row
    return Grid(cells[first:], np.arange(first, cells.height) + 1)


def _sheet(book: Any, name: str, dtype: str, rows: int | None = None) -> pl.DataFrame:
    return book.load_sheet(
        name, header_row=None, skip_rows=0, n_rows=rows, dtypes=dtype
    ).to_polars()


def _in_full(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """Read as text, a numeric cell is rounded to nine places: put its digits back."""
    rounded = (text.cast(pl.Float64, strict=False) != numbers).fill_null(False)
    return text.zip_with(~rounded, numbers.cast(pl.String)).replace("", None)
