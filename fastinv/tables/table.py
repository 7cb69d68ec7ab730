"""A table that remembers where each row came from, and collects what is wrong with its rows."""

import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastinv.tables import names
from fastinv.tables.notes import counted, listed, note, printable, quoted
from fastinv.tables.options import ReadOptions
from fastinv_kernels.core.jit import Ints

MOST_LISTED = 20


class _Fault(NamedTuple):
    rows: Ints
    column: str | None
    reason: str


class Table:
    def __init__(
        self,
        name: str,
        frame: pl.DataFrame,
        lines: Ints,
        options: ReadOptions,
        separator: str | None = None,
    ) -> None:
        self.name, self.frame, self.lines = name, frame, lines
        self.options, self.separator = options, separator
        self.bad = np.zeros(frame.height, bool)
        self._faults: list[_Fault] = []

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

    def text(self, column: str) -> pl.Series:
        """A column as trimmed text, null where it is blank. Cells that look alike are equal."""
        cells = self.frame[column]
        if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Object, pl.Duration):
            raise ValueError(f"{self.name}: column {quoted(column)} holds {cells.dtype}, not text")
        text = cells.cast(pl.String)
        if (text.str.len_bytes() != text.str.len_chars()).any():
            text = text.str.normalize("NFC").str.replace_all(r"\p{Zs}", " ")
            text = text.str.replace_all("[\u00ad\u200b\u200e\u200f\u2060\ufeff]", "")
        return text.str.strip_chars().replace("", None)

    def words(self, column: str) -> NDArray[Any]:
        """A column of keywords, spelled as the command line spells them; "" where blank."""
        text = self.text(column).fill_null("")
        return text.replace_strict({cell: keyword(cell) for cell in text.unique()}).to_numpy()

    def place(self, row: int, column: str | None = None) -> str:
        line = f"{'line' if self.separator else 'row'} {self.lines[row]}"
        return line if column is None else f"{line}, column {printable(column)}"

    def reject(self, rows: Sequence[int] | NDArray[Any], column: str | None, reason: str) -> None:
        """Mark rows, given by position or as a mask, as bad. A cell keeps its first fault."""
        rows = np.asarray(rows)
        if not len(rows := np.flatnonzero(rows) if rows.dtype == bool else rows):
            return
        self._faults.append(_Fault(rows, column, reason))
        self.bad[rows] = True

    def settle(self, *, more: bool = False) -> None:
        """Raise for all the bad rows at once, or, if they may be skipped, say how many there are.

        `more` says that the search for them was cut short.
        """
        if not self.bad.any():
            return
        count = ("at least " if more else "") + counted(int(self.bad.sum()), "bad row")
        if self.options.skip_bad_rows and not self.bad.all():
            note(f"{self.name}: skipped {count} of {len(self.bad):,}")
            for line in self._listing(5):
                note(line)
            return
        advice = [] if self.bad.all() else ["Mend them, or give --skip-bad-rows to go on without."]
        lines = [f"{self.name} has {count}:", *self._listing(MOST_LISTED), *advice]
        raise ValueError("\n".join(lines))

    def _listing(self, most: int) -> list[str]:
        bad = np.flatnonzero(self.bad)
        cells: dict[tuple[int, str | None], str] = {}
        for rows, column, reason in self._faults:
            for row in rows[rows <= bad[:most][-1]].tolist():
                if (row, None) not in cells:  # a row that is wrong as a whole says no more
                    cells.setdefault((row, column), reason)
        lines = []
        for (row, column), reason in sorted(cells.items(), key=lambda cell: cell[0][0])[: 3 * most]:
            cell = self.frame[row, column] if column is not None else None
            got = "" if cell is None or not str(cell).strip() else f"; got {quoted(cell)}"
            lines.append(f"  {self.place(row, column)}: {reason}{got}")
        return lines + ([f"  and {len(bad) - most:,} more"] if len(bad) > most else [])


def keyword(text: str) -> str:
    """`Shifted Poisson` and `shifted_poisson` are `shifted-poisson`."""
    plain = unicodedata.normalize("NFKC", text).casefold().removesuffix(".")
    return "-".join(plain.replace("_", " ").split())
