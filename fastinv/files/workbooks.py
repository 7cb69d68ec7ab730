"""A workbook's sheet as a grid of cells.

fastexcel gives the values. It does not tell of merged cells, formulas or the date system, so in an
.xlsx file those are looked up in the XML.
"""

import html
import io
import re
import zipfile
from contextlib import suppress
from typing import TYPE_CHECKING, TypeAlias
from xml.etree import ElementTree

import numpy as np
import polars as pl

from fastinv.core.checks import InputError
from fastinv.core.messages import listed, note, option, quoted
from fastinv.files.grids import Grid
from fastinv.files.headers import ROWS_SEARCHED, Header, Score, find_header
from fastinv.files.options import ReadOptions
from fastinv.files.table import ERROR_CELL, UNSAVED_FORMULA

if TYPE_CHECKING:
    from fastexcel import ExcelReader, ExcelSheet

_Cells: TypeAlias = dict[tuple[int, int], str]  # by row and column, from 0

_MERGED = re.compile(r'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_ERROR = re.compile(r'<c ([^>]*t="e"[^>]*)>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)')
_FORMULA = re.compile(r"<c ([^>]*)><f[^>]*>(?:([^<]*)</f>)?(?:<v>([^<]*))?")


def read_grid(data: bytes, name: str, score: Score, options: ReadOptions) -> Grid:
    try:
        import fastexcel
    except ImportError:
        raise ModuleNotFoundError(
            f"reading {name} needs the excel extra: pip install fastexcel"
        ) from None
    try:
        book = fastexcel.read_excel(data)
        chosen = _choose_sheet(book, name, score, options)
        text = book.load_sheet(chosen, header_row=None, skip_rows=0, dtypes="string")
        numbers = book.load_sheet(chosen, header_row=None, skip_rows=0, dtypes="float")
        cells = pl.DataFrame(map(_in_full, text.to_polars(), numbers.to_polars()))
    except fastexcel.FastExcelError as error:
        cause = str(error).splitlines()[0]
        raise ValueError(f"{name} cannot be read as a workbook: {cause}") from None
    settings, sheet = _xml(data, chosen)
    left = text.selected_columns[0].absolute_index if cells.width else 0
    cells = _with_cells(cells, _broken(settings, sheet) if sheet else _errors(text, left), left)
    cells = _with_cells(cells, _merged(sheet, cells, left), left)
    header = _header(cells, score, options.header_row)
    if options.header_row is not None and not header.merit[1]:
        reason = f"must be a row of {name} that has text"
        raise InputError(f"{options.prefix}header_row", reason, options.header_row)
    header.require(name, header.row + 1, options.prefix)
    return Grid(
        header.names,
        cells[header.row :],
        np.arange(header.row, cells.height) + 1,
        counts_from_1904=bool(re.search(r'date1904="(1|true)"', settings)),
    )


def _choose_sheet(book: "ExcelReader", name: str, score: Score, options: ReadOptions) -> str:
    """The one with the most known names. A hidden one only if the visible ones are empty."""
    from fastexcel import CalamineError

    if options.sheet is not None:
        if options.sheet not in book.sheet_names:
            sheets = listed(book.sheet_names)
            raise ValueError(f"{name} has no sheet {options.sheet!r}; it has {sheets}")
        return options.sheet
    if len(book.sheet_names) == 1:
        return book.sheet_names[0]
    merits = {}
    rows = max(ROWS_SEARCHED, options.header_row or 0)
    for each in book.sheet_names:
        with suppress(CalamineError):  # a chart is a sheet too
            top = book.load_sheet(each, header_row=None, skip_rows=0, n_rows=rows, dtypes="string")
            known, breadth = _header(top.to_polars(), score, options.header_row).merit
            if breadth:
                merits[each] = (top.visible == "visible", known + score([each]))
    chosen = max(merits, key=merits.__getitem__, default=book.sheet_names[0])
    if others := [quoted(each) for each in merits if each != chosen]:
        note(
            f"{name} has several sheets; read {quoted(chosen)}, and not {listed(others, 5)}. "
            f"{option(options.prefix + 'sheet')} names another"
        )
    return chosen


def _header(cells: pl.DataFrame, score: Score, row: int | None) -> Header:
    top = cells.head(row or ROWS_SEARCHED).fill_null("").rows()
    return find_header(top, score, None if row is None else row - 1)


def _in_full(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """Read as text, a numeric cell is rounded to nine places: put its digits back."""
    rounded = (text.cast(pl.Float64, strict=False) != numbers).fill_null(False)
    return text.zip_with(~rounded, numbers.cast(pl.String)).replace("", None)


def _xml(data: bytes, sheet: str) -> tuple[str, str]:
    """The workbook's settings and one sheet, or nothing if the format is not .xlsx."""
    with (
        suppress(zipfile.BadZipFile, KeyError, ElementTree.ParseError),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        settings = archive.read("xl/workbook.xml")
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        for each in ElementTree.fromstring(settings).iterfind("{*}sheets/{*}sheet"):
            if each.get("name") == sheet:
                link = next(value for key, value in each.items() if key.endswith("}id"))
                path = "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
                text = archive.read(path).decode(errors="replace")
                plain = text.replace("<x:", "<").replace("</x:", "</")
                return settings.decode(errors="replace"), plain
    return "", ""


def _broken(settings: str, sheet: str) -> _Cells:
    formulas = _FORMULA.findall(sheet) if "</f>" in sheet else []
    # Some programs save 0 for every formula, and ask the spreadsheet to calculate on opening.
    all_zero = "fullCalcOnLoad" in settings and all(value == "0" for *_, value in formulas)
    found = {
        attributes: f"={html.unescape(formula)[:20]}{UNSAVED_FORMULA}"
        for attributes, formula, value in formulas
        if all_zero or not (value or 't="str"' in attributes)
    }
    if 't="e"' in sheet:
        found |= {attributes: value + ERROR_CELL for attributes, value in _ERROR.findall(sheet)}
    places = {re.search(r'\br="([A-Z]+)(\d+)"', each): text for each, text in found.items()}
    return {(int(place[2]) - 1, _column(place[1])): text for place, text in places.items() if place}


def _errors(sheet: "ExcelSheet", left: int) -> _Cells:
    """In the other formats, fastexcel can list the error cells if pyarrow is installed."""
    with suppress(ImportError):
        if report := sheet.to_arrow_with_errors()[1]:
            places = (error.offset_position for error in report.errors)
            return {(row, left + column): "#" + ERROR_CELL for row, column in places}
    return {}


def _merged(sheet: str, cells: pl.DataFrame, left: int) -> _Cells:
    """Down the rows only: across the columns, one total would count in several periods."""
    found: _Cells = {}
    for letters, top, bottom in _MERGED.findall(sheet):
        column = _column(letters)
        rows = range(int(top), min(int(bottom), cells.height))
        if rows and 0 <= column - left < cells.width:
            value = cells.item(int(top) - 1, column - left)
            found |= {(row, column): value for row in rows}
    return found


def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _with_cells(cells: pl.DataFrame, changes: _Cells, left: int) -> pl.DataFrame:
    """`left` is the sheet's column at which `cells` begin."""
    columns: dict[int, dict[int, str]] = {}
    for (row, column), text in sorted(changes.items()):  # polars 1.30 scatters only in order
        if row < cells.height and 0 <= column - left < cells.width:
            columns.setdefault(column - left, {})[row] = text
    return cells.with_columns(
        cells.to_series(at).scatter(list(rows), pl.Series(list(rows.values()), dtype=pl.String))
        for at, rows in columns.items()
    )
