"""Which layout a table has."""

from dataclasses import replace

from fastinv.files.column_names import named
from fastinv.files.table import Table
from fastinv.history.lags import counted_back, note_counted_back
from fastinv.history.layouts.long import read_long
from fastinv.history.layouts.records import Records
from fastinv.history.layouts.transposed import has_a_column_an_item, read_transposed
from fastinv.history.layouts.wide import read_wide
from fastinv.history.options import HistoryOptions
from fastinv.history.periods import period_labels
from fastinv.history.roles import Roles
from fastinv.history.subtotals import is_total


def read_records(table: Table, options: HistoryOptions) -> Records:
    """By the options, or else by the header: each layout needs its own kind of evidence."""
    if options.ignore_column:
        ignored = set(map(Roles(table, options, ()).given, options.ignore_column))
        table = replace(
            table, frame=table.frame[:, [c for c in table.frame.columns if c not in ignored]]
        )
    columns = table.frame.columns
    roles = Roles(table, options, columns)
    if options.layout == "period":
        return read_transposed(roles)
    if options.quantity_column or options.count_rows or options.layout == "orders":
        return read_long(roles)
    labels = period_labels(columns)
    lags = counted_back(columns)
    # Beside dates, or more periods of another kind, they are figures worked out from the sales.
    if len(lags) < len(labels.keys() - lags) or (roles.has_dates() and not labels.keys() & lags):
        lags = {}
    header = _Header(roles, lags or labels)
    if header.leaves_room_for_items() and has_a_column_an_item(roles):
        return read_transposed(roles)
    if header.has_a_column_a_period():
        note_counted_back(lags)
        others = [column for column in columns if column not in header.periods]
        return read_wide(Roles(table, options, others), header.periods)
    return read_long(roles)


class _Header:
    """What the names of a table's columns say of its layout."""

    def __init__(self, roles: Roles, periods: dict[str, str]) -> None:
        self.options = roles.options
        self.columns = roles.table.frame.columns
        self.periods = periods  # the columns that are named like one, with their labels
        self.has_dates = bool(self.options.date_column) or roles.has_dates()
        self.has_item = bool(self.options.item_column or named("item", self.columns, exactly=True))
        quantities = named("quantity", self.columns, exactly=True)
        self.has_quantity = not all(map(is_total, quantities))

    def leaves_room_for_items(self) -> bool:
        """Whether there are dates, and nothing says what the other columns are."""
        if not self.has_dates or self.has_item or self.has_quantity or self.options.layout:
            return False
        return self._periods_may_be_chance() or 2 * len(self.periods) < len(self.columns)

    def has_a_column_a_period(self) -> bool:
        if len(self.periods) < 2 or self.options.date_column:
            return False
        return not (self.has_dates and self._periods_may_be_chance())

    def _periods_may_be_chance(self) -> bool:
        """Beside a column of dates, P1 and 22745 are more likely items, or nothing."""
        are_codes = all(map(_is_code, self.periods.values()))
        if self.has_quantity:
            return are_codes or len(self.periods) == 2
        return are_codes and not self.has_item


def _is_code(label: str) -> bool:
    return len(label) == 1 or label[1:].lstrip("-_ ").isdecimal()
