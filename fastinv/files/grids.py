"""From a grid of text cells to a table, without the rows that only frame or repeat it."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.messages import counted, listed, note, quoted
from fastinv.files.names import TOTAL
from fastinv.files.options import ReadOptions
from fastinv.files.table import ERROR_CELL, UNSAVED_FORMULA, Table
from fastinv_kernels.core.arrays import Ints

_CLOSING = re.compile(r"```|\(\d+ rows?( affected)?\)")  # of a chat's table, or a database's


class Grid(NamedTuple):
    """The header's row and those below it. A blank cell is null."""

    header: list[str]
    cells: pl.DataFrame
    lines: Ints
    separator: str | None = None
    widths: Ints | None = None  # the cells that each line of a text file really has
    counts_from_1904: bool = False


def as_table(grid: Grid, name: str, options: ReadOptions) -> Table:
    header = grid.header
    for cell in header:
        if cell.endswith((ERROR_CELL, UNSAVED_FORMULA)):
            raise ValueError(
                f"{name}: the header has {quoted(cell)}, an error or a formula with no saved "
                "value. Open the workbook, mend it and save it again"
            )
    filled = grid.cells.select((pl.all().str.strip_chars_start() != "").fill_null(False)).to_numpy()
    # Each page of a report repeats the header, and so do files that were joined end to end.
    repeats = grid.cells.select(pl.all_horizontal(pl.all().eq_missing(pl.all().first())))
    rows = np.flatnonzero(filled.any(axis=1) & ~repeats.to_series().to_numpy())
    while len(rows) and _is_footer(grid, int(rows[-1]), name):
        rows = rows[:-1]
    if not len(rows):
        raise ValueError(f"{name} has no rows below its header")
    kept = [at for at, cell in enumerate(header) if cell or filled[rows, at].any()]
    frame = grid.cells[:, kept]
    frame = frame[rows[0] : rows[-1] + 1] if np.ptp(rows) < len(rows) else frame[rows]
    frame.columns = distinct(header[at] or f"column_{at + 1}" for at in kept)
    table = Table(name, frame, grid.lines[rows], options, grid.separator, grid.counts_from_1904)
    if grid.widths is not None:
        advice = f"put quotation marks around a cell that holds {grid.separator!r}"
        reason = f"has more cells than the header's {len(header)}; {advice}"
        table.reject(grid.widths[rows] > len(header), None, reason)
        if len(short := table.lines[grid.widths[rows] <= kept[-1]]):
            note(
                f"{name} has {counted(len(short), 'line')} with fewer cells than the header "
                f"({listed(short[:6], 5)}); the last cells were read as blank"
            )
    return table


def _is_footer(grid: Grid, row: int, name: str) -> bool:
    words = [
        cell.strip() for cell in grid.cells.row(row) if cell and re.search("[^\\W\\d]|`", cell)
    ]
    if len(words) != 1:
        return False
    if is_total := bool(re.fullmatch(rf"(?i)(?:{TOTAL}):?", words[0])):
        note(f"{name}: the last row ({grid.lines[row]}) is a total, and was left out")
    return is_total or bool(_CLOSING.fullmatch(words[0]))


def distinct(header: Iterable[str]) -> list[str]:
    """Repeated names become `name (2)`, which still matches what `name` does."""
    found: dict[str, None] = {}
    for name in header:
        candidate = name
        copy = 1
        while candidate in found:
            copy += 1
            candidate = f"{name} ({copy})"
        found[candidate] = None
    return list(found)
