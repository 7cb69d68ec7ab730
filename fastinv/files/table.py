"""A table that remembers where each row came from, and collects what is wrong with its rows."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastinv.core.messages import counted, listed, note, option, printable, quoted
from fastinv.files import names
from fastinv.files.options import ReadOptions
from fastinv_kernels.core.arrays import Ints

Mask: TypeAlias = NDArray[np.bool_]

MOST_LISTED = 20
_MANY_ROWS = 10_000
# A workbook's cell without a value becomes text that ends so, which no reader takes for a blank.
ERROR_CELL = " (error cell)"
UNSAVED_FORMULA = " (not calculated)"
_BROKEN = {
    ERROR_CELL: "holds a spreadsheet's error",
    UNSAVED_FORMULA: "is a formula with no saved value; open the workbook and save it again",
}


class _Fault(NamedTuple):
    rows: Ints
    column: str | None
    reason: str


@dataclass(frozen=True, eq=False)
class Table:
    """Its rows and cells never change. Only the record of what is wrong with them grows."""

    name: str
    frame: pl.DataFrame
    lines: Ints
    options: ReadOptions
    separator: str | None = None
    counts_from_1904: bool = False  # as a workbook's numbers for days may
    named_by: tuple[str, ...] = ()  # the columns whose cells name a bad row, beside its line
    _faults: list[_Fault] = field(default_factory=list)
    _texts: dict[str, pl.Series] = field(default_factory=dict, init=False)

    @cached_property
    def bad(self) -> Mask:
        """The rows that have a fault."""
        bad = np.zeros(self.frame.height, bool)
        for fault in self._faults:
            bad[fault.rows] = True
        return bad

    @cached_property
    def _keys(self) -> dict[str, list[str]]:
        return {column: names.keys(column) for column in self.frame.columns}

    def find(self, *aliases: str, among: Iterable[str] | None = None) -> str | None:
        """The column with the first of these names that the table has."""
        columns = list(self.frame.columns if among is None else among)
        for alias in aliases:
            wanted = names.key(alias)
            if found := [column for column in columns if wanted in self._keys[column]]:
                if len(found) > 1:
                    raise ValueError(
                        f"{self.name} has {len(found)} columns that could be {alias}: "
                        f"{listed(map(quoted, found))}. Rename or remove all but one"
                    )
                return found[0]
        return None

    def named(self, name: str, keyword: str) -> str:
        """The column that the user named with this keyword."""
        if found := name if name in self.frame.columns else self.find(name):
            return found
        raise ValueError(
            f"{self.name} has no column {quoted(name)} for {option(keyword)}. "
            f"Its columns are {listed(self.frame.columns)}"
        )

    def has_text(self, column: str) -> bool:
        kind = self.frame[column].dtype
        is_pattern = column == "*" or (column[:1], column[-1:]) == ("^", "$")  # to polars
        return not (is_pattern or kind.is_nested() or kind in (pl.Binary, pl.Object, pl.Duration))

    def text(self, column: str, rows: int | None = None) -> pl.Series:
        """A column as trimmed text, null where it is blank. Cells that look alike are equal."""
        if not self.has_text(column):
            raise ValueError(f"{self.name}: column {quoted(column)} cannot be read as text")
        if rows is not None:
            return _tidied(self.frame[column].head(rows).cast(pl.String))
        if column not in self._texts:
            self._texts[column] = for_distinct(_tidied, self.frame[column].cast(pl.String))
        return self._texts[column]

    def codes(self, column: str) -> pl.Series:
        """As `text`. pandas turns whole numbers into 742.0 as soon as one of them is blank."""
        text = self.text(column)
        if self.frame[column].dtype.is_float():
            return text.str.strip_suffix(".0")
        return text

    def groups(self, columns: Sequence[str]) -> Ints:
        """For each row, the first row that has the same text in these columns, if there are any."""
        if not columns:
            return np.zeros(self.frame.height, np.int64)
        rows = pl.DataFrame({str(at): self.text(column) for at, column in enumerate(columns)})
        is_new = rows.select(pl.any_horizontal(pl.all().ne_missing(pl.all().shift()))).to_series()
        starts = is_new.scatter(0, True).arg_true() if len(is_new) else is_new.arg_true()
        runs = rows[starts].with_columns(start=starts)  # of equal rows, which most files have
        first = runs.select(pl.col("start").first().over(rows.columns)).to_series()
        lengths = np.diff(starts.to_numpy(), append=rows.height)
        return first.to_numpy().astype(np.int64).repeat(lengths)

    def words(self, column: str) -> pl.Series:
        """A column of keywords, spelled as the command line spells them; null where blank."""
        text = self.text(column)
        return text.replace({cell: keyword(cell) for cell in text.drop_nulls().unique()})

    def place(self, row: int, column: str | None = None) -> str:
        line = f"{'line' if self.separator else 'row'} {self.lines[row]}"
        return line if column is None else f"{line}, column {printable(column)}"

    def some_rows(self, rows: Mask, noun: str = "row") -> str:
        """`2 rows (4, 7)`, for a message."""
        return f"{counted(rows.sum(), noun)} ({listed(self.lines[rows][:6], 5)})"

    def reject(self, rows: Sequence[int] | NDArray[Any], column: str | None, reason: str) -> None:
        """Mark rows, given by position or as a mask, as bad. A cell keeps its first fault."""
        rows = np.asarray(rows)
        if not len(rows := np.flatnonzero(rows) if rows.dtype == bool else rows):
            return
        self._faults.append(_Fault(rows, column, reason))
        self.bad[rows] = True

    def spoil(self, rows: NDArray[Any]) -> None:
        """Mark rows as bad for a fault that another row is listed with."""
        self.bad[rows] = True

    def reject_broken(self, column: str) -> None:
        """Mark the rows in which a workbook has an error, or a formula without its value."""
        if (cells := self.frame[column]).dtype == pl.String:
            for ending, reason in _BROKEN.items():
                self.reject(cells.str.ends_with(ending).fill_null(False).to_numpy(), column, reason)

    def reject_unread(self, rows: Mask, column: str, reason: str) -> None:
        """As `reject`, for cells that could not be read: a broken one gives its own cause."""
        if rows.any():
            self.reject_broken(column)
            self.reject(rows, column, reason)

    def without(self, rows: Mask) -> "Table":
        """A table that lacks these rows, and their faults."""
        position = np.cumsum(~rows) - 1
        faults = [fault._replace(rows=position[fault.rows]) for fault in self._faults_outside(rows)]
        return replace(
            self, frame=self.frame.filter(~rows), lines=self.lines[~rows], _faults=faults
        )

    def apart(self) -> "Table":
        """The same cells, with a record of faults of its own."""
        return replace(self, _faults=[])

    def excusing(self, rows: Mask) -> "Table":
        """A table in which these rows have no faults."""
        return replace(self, _faults=self._faults_outside(rows))

    def _faults_outside(self, rows: Mask) -> list[_Fault]:
        return [fault._replace(rows=fault.rows[~rows[fault.rows]]) for fault in self._faults]

    def repeating_above(self, columns: Iterable[str], rows: pl.Series) -> tuple["Table", int]:
        """A table in which these rows have the cells of the nearest other above; and how many."""
        position = pl.int_range(len(rows), eager=True)
        source = position.set(rows, None).fill_null(strategy="forward").fill_null(position)
        return self.with_cells_of(columns, source), int((source != position).sum())

    def with_cells_of(self, columns: Iterable[str], source: pl.Series) -> "Table":
        """A table in which each row has, in these columns, the cells of its `source` row."""
        return self.with_columns(*(self.frame[each].gather(source) for each in columns))

    def with_columns(self, *columns: pl.Series) -> "Table":
        return replace(self, frame=self.frame.with_columns(columns), _faults=[*self._faults])

    def settle(self, *, more: bool = False, can_skip: bool = True, can_keep: bool = False) -> None:
        """Raise for all the bad rows at once, or, if they may be skipped, say how many there are.

        `more` says that the search for them was cut short.
        """
        if not self.bad.any():
            return
        if self.options.skip_bad_rows and not self.bad.all():
            self.note_bad_rows("skipped")
            return
        count = ("at least " if more else "") + counted(int(self.bad.sum()), "bad row")
        lines = [f"{self.name} has {count}:", *self._listing(MOST_LISTED)]
        if can_skip and not self.bad.all():
            keep = f", or {option('errors', 'keep')} to leave their results blank" * can_keep
            skip = option("skip_bad_rows", True)
            lines.append(f"Mend them, or give {skip} to go on without{keep}.")
        raise ValueError("\n".join(lines))

    def note_bad_rows(self, done: str) -> None:
        if self.bad.any():
            note(f"{self.name}: {done} {counted(self.bad.sum(), 'bad row')} of {len(self.bad):,}")
            for line in self._listing(5):
                note(line)

    def _listing(self, most: int) -> list[str]:
        bad = np.unique(np.concatenate([fault.rows for fault in self._faults]))
        cells: dict[tuple[int, str | None], str] = {}
        for rows, column, reason in self._faults:
            for row in rows[rows <= bad[:most][-1]].tolist():
                if (row, None) not in cells:  # a row that is wrong as a whole says no more
                    cells.setdefault((row, column), reason)
        lines = []
        for (row, column), reason in sorted(cells.items(), key=lambda cell: cell[0][0])[: 3 * most]:
            cell = self.frame[row, column] if column is not None else None
            got = "" if cell is None or not str(cell).strip() else f"; got {quoted(cell)}"
            lines.append(f"  {self.place(row, column)}: {reason}{got}{self._naming(row)}")
        return lines + ([f"  and {len(bad) - most:,} more"] if len(bad) > most else [])

    def _naming(self, row: int) -> str:
        cells = {column: self.text(column)[row] for column in self.named_by}
        if known := [f"{printable(key)} {quoted(cell)}" for key, cell in cells.items() if cell]:
            return f" ({', '.join(known)})"
        return ""


def for_distinct(function: Callable[[pl.Series], pl.Series], text: pl.Series) -> pl.Series:
    """Apply a function that works cell by cell, once for each distinct cell of a long column."""
    if len(text) < _MANY_ROWS:
        return function(text)
    distinct = text.unique(maintain_order=True)
    if 2 * len(distinct) > len(text):
        return function(text)
    answers = function(distinct)
    if answers.equals(distinct, check_dtypes=True):
        return text
    if answers.n_unique() == 1:
        return answers.new_from_index(0, len(text))
    return text.replace_strict(distinct, answers, return_dtype=answers.dtype)


def _tidied(text: pl.Series) -> pl.Series:
    if not is_ascii(text):
        text = text.str.normalize("NFC").str.replace_all(r"\p{Zs}", " ")
        text = text.str.replace_all("[\u00ad\u200b\u200e\u200f\u2060\ufeff]", "")
    if text.str.contains(r"^\s|\s$|^$").any():  # most columns need no copy
        text = text.str.strip_chars().replace("", None)
    return text


def is_ascii(text: pl.Series) -> bool:
    return (text.str.len_bytes() == text.str.len_chars()).all()


def keyword(text: str) -> str:
    """`Shifted Poisson` and `shifted_poisson` are `shifted-poisson`."""
    plain = unicodedata.normalize("NFKC", text).casefold().removesuffix(".")
    return "-".join(plain.replace("_", " ").split())
