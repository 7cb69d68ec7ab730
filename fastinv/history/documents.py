"""An order's later lines, for which exports leave blank what its first line has said."""

from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

from fastinv.core.messages import counted, note, quoted
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.table import Mask, Table
from fastinv.history.roles import Roles
from fastinv_kernels.core.arrays import Ints


def with_dates_continued(roles: Roles, date: str, keys: Sequence[str]) -> Table:
    """Return a history in which the lines without a date have the heading of the line above."""
    table = roles.table
    documents = named("document", roles.free)
    blank = table.text(date).is_null()
    if not blank.any():
        return table
    heading = [c for c in roles.free if c not in keys and table.text(c).is_null().equals(blank)]
    # Without an order's number to go by, a few blanks are more likely dates that are missing.
    is_the_rule = set(heading) - {date} or (not documents and 4 * blank.sum() > max(len(blank), 4))
    continues = blank & bool(is_the_rule)
    for document in map(table.text, documents):
        continues |= blank & document.eq_missing(document.shift())
    table, count = table.repeating_above({date, *heading}, continues)
    if count:
        note(f"{counted(count, 'line')} without a date got that of the line above")
    return table


class Documents:
    """The orders that a table's rows are lines of. Without a column for them, each row is one."""

    def __init__(self, roles: Roles, of_a_line: Collection[str]) -> None:
        """The columns `of_a_line`, such as the item and the quantity, do not name an order."""
        table = roles.table
        rows = np.arange(table.frame.height)
        self.column = _document_column(roles, of_a_line)
        self.first: Ints = rows  # for each row, the first line of its order
        self.headings: list[str] = []  # the columns that only the first lines have, and all of them
        if self.column is None:
            return
        is_blank = table.text(self.column).is_null()
        filled, _ = table.repeating_above([self.column], is_blank)
        is_named = filled.text(self.column).is_not_null().to_numpy()
        self.first = np.where(is_named, filled.groups([self.column]), rows)
        blanks = {each: table.text(each).is_null().to_numpy() for each in roles.free}
        self.headings = [each for each in blanks if np.array_equal(blanks[each], self.is_later)]

    @property
    def is_later(self) -> Mask:
        return self.first != np.arange(len(self.first))

    def with_headings(
        self,
        table: Table,
        columns: Sequence[str],
        rows: Mask | bool = True,
        marks: Collection[str] = (),
    ) -> Table:
        """Return the table with those of the columns that are an order's on its later `rows` too.

        Any other may be a mark on single lines, for which a blank means something of its own. The
        `marks` are likely to be that, unless the table has other columns on first lines only.
        """
        is_later = self.is_later
        for column in columns:
            text = table.text(column)
            is_blank = text.is_null().to_numpy()
            is_on_all_first = not is_blank[~is_later].any()
            if is_blank[is_later].all():
                has_other_headings = any(each != column for each in self.headings)
                is_heading = has_other_headings or (is_on_all_first and column not in marks)
            else:
                is_heading = (
                    is_on_all_first and column not in marks and text.drop_nulls().n_unique() > 1
                )
            if is_heading:
                table = self.inheriting(table, column, is_later & rows)
        return table

    def inheriting(self, table: Table, column: str, rows: Mask) -> Table:
        """Return the table with the first line's cell in those of the `rows` that are blank."""
        is_blank = table.text(column).is_null().to_numpy()
        rows = rows & is_blank & ~is_blank[self.first]
        if not rows.any():
            return table
        note(
            f"{table.name}: {counted(rows.sum(), 'later line')} of an order got {quoted(column)} "
            f"from its first line, by {quoted(self.column)}"
        )
        source = np.where(rows, self.first, np.arange(len(rows)))
        return table.with_cells_of([column], pl.Series(source))


def _document_column(roles: Roles, of_a_line: Collection[str]) -> str | None:
    """Return the column of the orders' numbers, by its name or by the gaps in the others."""
    table = roles.table
    columns = [each for each in roles.free if each not in of_a_line]
    found = named("document", columns)
    if found:  # an `ID` or a `Name` may be the line's or the supplier's
        return min(found, key=lambda each: names.key(each) in ("id", "name"))
    with_gaps = [each for each in roles.free if table.text(each).has_nulls()]
    for column in columns:
        if not with_gaps or named("status", [column]) or roles.holds_dates(column):
            continue
        text = table.text(column)
        starts = text.is_not_null() & text.ne_missing(text.shift())
        has_numbers = text.filter(starts).is_unique().all() and text.str.contains(r"\d").all()
        is_an_outer_label = column == roles.free[0] and text.has_nulls()
        if not (starts[0] and (is_an_outer_label or (has_numbers and starts.sum() > 1))):
            continue
        if any(starts.equals(table.text(c).is_not_null()) for c in with_gaps if c != column):
            return column
    return None
