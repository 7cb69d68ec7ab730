"""Delimited text as a grid of cells.

Polars splits the lines that follow the rules of CSV. Any other line is first rewritten so that it
does, which is where a stray quotation mark is told from a cell that runs over several lines.
"""

import csv
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from fastinv.core.checks import InputError
from fastinv.core.messages import counted, listed, note
from fastinv.files import formulas
from fastinv.files.grids import Grid
from fastinv.files.headers import ROWS_SEARCHED, Header, Score, find_header
from fastinv.files.options import ReadOptions
from fastinv_kernels.core.arrays import Ints

_BARS = "|│"
# A line with nothing on it, or only a part of a report's frame.
_RULE = r"^[\s|│+:]*[-=_─━\u2504-\u257f]{3}[\s|+:=_\u2500-\u257f-]*$|^\s*$"
_CHARACTERS_AT_ONCE = 1 << 20
_LINES_AT_ONCE = 20_000
_LONGEST_CELL = 1 << 27
_AS_TEXT: dict[str, Any] = {"infer_schema": False, "null_values": ""}
_LIMIT_LOCK = threading.Lock()


class _Record(NamedTuple):
    cells: list[str]
    span: int = 1  # lines
    has_stray_quote: bool = False


def _split_lines(text: str) -> pl.Series:
    """Each with its own line end, which a cell that runs over several keeps."""
    parts = []
    start = 0
    while start < len(text):  # a part at a time, as polars copies what it splits
        end = text.find("\n", start + _CHARACTERS_AT_ONCE) + 1 or len(text)
        part = text[start:end]
        start = end
        if "\r" in part and part.count("\r") > part.count("\r\n"):
            parts.append(pl.Series([part]).str.extract_all(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")[0])
        else:
            parts.append(pl.Series([part]).str.split("\n", inclusive=True)[0])
    return pl.concat(parts, rechunk=True) if parts else pl.Series(["\n"])


def read_grid(text: str, name: str, score: Score, options: ReadOptions) -> Grid:
    """Most long files are plain, and need no look at each line."""
    if len(text) > _CHARACTERS_AT_ONCE and '"' not in text:
        end = text.rfind("\n", 0, _CHARACTERS_AT_ONCE) + 1
        start = _split_lines(text[:end])
        if len(start) > 2 * ROWS_SEARCHED + (options.header_row or 0):
            separator, header, first = _separator_and_header(start, name, score, options)
            if grid := _plain_grid(text, start, separator, header, first):
                return grid
    lines = _split_lines(text)
    del text  # a large file should not be in memory three times
    return _grid(lines, name, *_separator_and_header(lines, name, score, options))


def _separator_and_header(
    lines: pl.Series, name: str, score: Score, options: ReadOptions
) -> tuple[str, Header, int]:
    """And the position of the header's line."""
    header_row = options.header_row
    hint = re.match(r'"?sep=([^"\r\n])"?\s*[\r\n]', lines[0], re.IGNORECASE)
    top = lines.head(ROWS_SEARCHED + (header_row or 0)).str.join()[0]
    separators = hint[1] if hint else [",", *(each for each in ";\t" + _BARS if each in top)]
    found = {each: _header(lines, each, score, header_row) for each in separators}
    separator = max(found, key=lambda each: found[each][0].merit)
    header, first = found[separator]
    if header_row is not None and not header.merit[1]:
        raise InputError(
            f"{options.prefix}header_row", f"must be a line of {name} that has text", header_row
        )
    header.require(name, first + 1, options.prefix)
    return separator, header, first


def _plain_grid(
    text: str, start: pl.Series, separator: str, header: Header, first: int
) -> Grid | None:
    """Of a text with no quotes and these first lines, if each line has the header's cells."""
    width = len(header.names)
    if separator in _BARS or width < 2 or f"{separator} " in start[first]:
        return None
    body = text[len(start[:first].str.join()[0]) :].encode()
    if b"\r" in body and body.count(b"\r") > body.count(b"\r\n"):
        return None
    try:
        cells = pl.read_csv(body, has_header=False, separator=separator, **_AS_TEXT)
    except pl.exceptions.PolarsError:  # a line has more cells
        return None
    lines = body.count(b"\n") + (not body.endswith(b"\n"))
    if cells.shape != (lines, width) or body.count(separator.encode()) != (width - 1) * lines:
        return None
    if separator == "\t" and cells.to_series().fill_null("").str.contains(_RULE).any():
        return None
    cells.columns = list(map(str, range(width)))
    return _unescaped(header, cells, np.arange(lines) + first + 1, separator, None)


def _grid(lines: pl.Series, name: str, separator: str, header: Header, first: int) -> Grid:
    width = len(header.names)
    records = _regular(lines[first:], separator, width, name, first + 1)
    kept = ~records.str.contains(_RULE)
    if separator in _BARS and records[0].lstrip().startswith(separator):
        kept = _within_frame(records, kept, separator, name, first + 1)
    records = records.filter(kept)
    cells, widths = _split(records, separator, width)
    if separator in _BARS:
        cells = cells.select(pl.all().str.strip_chars().replace("", None))
    elif any(cell.startswith(" ") for cell in _line_alone(lines[first], separator).cells[1:]):
        cells = cells.select(pl.all().str.strip_chars_start(" ").replace("", None))
    numbers = np.flatnonzero(kept.to_numpy()) + first + 1
    return _unescaped(header, cells, numbers, separator, widths)


def _unescaped(
    header: Header, cells: pl.DataFrame, numbers: Ints, separator: str, widths: Ints | None
) -> Grid:
    names = formulas.unescape(pl.DataFrame({"name": header.names}))["name"].to_list()
    return Grid(names, formulas.unescape(cells), numbers, separator, widths)


def _header(lines: pl.Series, separator: str, score: Score, row: int | None) -> tuple[Header, int]:
    """The header if this is the separator, and the position of its line."""
    rows: dict[int, list[str]] = {}
    at = max((row or 0) - 3, 0)
    while at < len(lines) and len(rows) < ROWS_SEARCHED:
        record = _record(lines, at, separator, sys.maxsize)
        if not re.match(_RULE, lines[at]):
            rows[at] = record.cells
        at += record.span
    starts = list(rows)
    if row is not None and row - 1 not in rows:
        return find_header([], score), 0
    header = find_header(list(rows.values()), score, None if row is None else starts.index(row - 1))
    return header, starts[header.row] if starts else 0


def _within_frame(
    records: pl.Series, kept: pl.Series, bar: str, name: str, first: int
) -> pl.Series:
    """A report's titles and page numbers have no bars between their words."""
    barred = records.str.strip_chars(f" {bar}").str.contains(bar, literal=True)
    if len(outside := (kept & ~barred).arg_true() + first):
        note(f"{name}: left out {counted(len(outside), 'line')} of text ({listed(outside[:6], 5)})")
    return kept & barred


def _regular(lines: pl.Series, separator: str, width: int, name: str, first: int) -> pl.Series:
    """A record of strict CSV for each line, or "" where a line continues an earlier one."""
    mark = re.escape(separator).replace("\\\t", r"\t").replace("\\ ", " ")
    cell = rf'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    strict = rf"^{cell}(?:{mark}{cell})*$"
    records = lines.str.strip_chars_end("\r\n")
    odd = (records.str.contains('"', literal=True) & ~records.str.contains(strict)).arg_true()
    if odd.is_empty():
        return records
    # Two kinds are common, and need no closer look: spaces before a quoted cell, and inches.
    line = pl.first().str.replace_all(rf'{mark} +"', f'{separator}"')
    literal = line.str.replace_all('"', '""').str.replace_all(mark, f'"{separator}"')
    opens = line.str.contains(rf'(?:^ *|{mark})"')
    mended = (
        records[odd].to_frame().select(pl.when(opens).then(line).otherwise('"' + literal + '"'))
    )
    records = records.scatter(odd, mended.to_series())
    rewritten: dict[int, str] = {}
    strays, long_cells = [], []
    for at in odd.filter(~mended.to_series().str.contains(strict)):
        if at not in rewritten:
            cells, span, has_stray_quote = _record(lines, at, separator, width)
            rewritten[at] = separator.join('"' + each.replace('"', '""') + '"' for each in cells)
            rewritten |= dict.fromkeys(range(at + 1, at + span), "")
            strays += [at + first] * has_stray_quote
            long_cells += [at + first] * (span > 1 and at > 0)
    if strays:
        note(
            f"{name}: passed over a stray quotation mark in {counted(len(strays), 'line')} "
            f"({listed(strays[:6], 5)}), and read each line as a row of its own"
        )
    if long_cells:
        note(
            f"{name}: a quoted cell runs on over the next lines in "
            f"{counted(len(long_cells), 'row')} (from line {listed(long_cells[:6], 5)})"
        )
    if rewritten:
        return records.scatter(list(rewritten), list(rewritten.values()))
    return records


def _record(lines: pl.Series, at: int, separator: str, width: int) -> _Record:
    """The row that starts at a line. A quote left open is stray if it would swallow other rows."""
    alone = _line_alone(lines[at], separator)
    if not alone.has_stray_quote:
        return alone
    rest = (lines[each] for each in range(at, len(lines)))
    padded = bool(re.search(rf'{re.escape(separator)} +"[^"]', lines[at]))
    reader = csv.reader(rest, delimiter=separator, skipinitialspace=padded, strict=True)
    try:
        with _allowing_long_cells():
            cells = next(reader)
    except csv.Error:
        return alone
    others = (_line_alone(lines[at + each], separator) for each in range(1, reader.line_num))
    if len(alone.cells) >= width and any(_alike(alone.cells, each.cells, width) for each in others):
        return alone
    return _Record(cells, reader.line_num)


@contextmanager
def _allowing_long_cells() -> Iterator[None]:
    """The limit belongs to the whole process, so it is put back."""
    with _LIMIT_LOCK:
        usual = csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
        try:
            yield
        finally:
            csv.field_size_limit(usual)


def _line_alone(line: str, separator: str) -> _Record:
    mark = re.escape(separator)
    pattern = rf'(?: *"((?:[^"]|"")*)" *|([^{mark}]*)){mark}'
    cells = []
    is_open = False
    for quoted, plain in re.findall(pattern, line.rstrip("\r\n") + separator):
        opens = plain.lstrip(" ").startswith('"') and plain.count('"') % 2 == 1
        cells.append(quoted.replace('""', '"') or plain.replace('"', "", opens))
        is_open |= opens
    return _Record(cells, 1, is_open)


def _alike(row: list[str], other: list[str], width: int) -> bool:
    """Whether `other` is a whole row too, mostly without letters where `row` has numbers."""
    figures = [
        not re.search(r"[^\W\d]", below)
        for cell, below in zip(row, other, strict=False)
        if re.fullmatch(r"\W*\d[\d\W]*", cell)
    ]
    return len(other) >= width and 2 * sum(figures) >= len(figures)


def _split(records: pl.Series, separator: str, width: int) -> tuple[pl.DataFrame, Ints]:
    """The cells, and how many each record has. Blank ones beyond `width` do not count."""
    if not separator.isascii():  # polars takes one byte
        records = records.str.replace_all(separator, "\x1f", literal=True)
        separator = "\x1f"
    columns = separator.join(map(str, range(width)))
    parts = [
        pl.read_csv(
            "\n".join([columns, records.slice(at, _LINES_AT_ONCE).str.join("\n")[0], ""]).encode(),
            separator=separator,
            truncate_ragged_lines=True,
            **_AS_TEXT,
        )
        for at in range(0, len(records), _LINES_AT_ONCE)
    ]
    cells = pl.concat(parts, rechunk=False)
    widths = records.str.count_matches(separator, literal=True).to_numpy().astype(np.int64) + 1
    if records.str.contains('"', literal=True).any():
        within = pl.sum_horizontal(pl.all().str.count_matches(separator, literal=True))
        widths -= cells.select(within).to_series().to_numpy()
    wide = np.flatnonzero(widths > width)
    ends = records[wide].str.strip_chars_end(f'{separator} "').str.replace_all('"[^"]*(?:"|$)', "")
    widths[wide] = np.maximum(ends.str.count_matches(separator, literal=True).to_numpy() + 1, width)
    return cells, widths
