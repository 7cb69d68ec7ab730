"""Which rows of a stock report count: not its totals, nor those that the user leaves out."""

from typing import NamedTuple

import numpy as np

from fastinv.core.messages import note
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask, Table
from fastinv.history.keys import fill_down, splitting
from fastinv.history.layouts.records import WORDS
from fastinv.history.parts import telling_apart
from fastinv.history.roles import Roles
from fastinv.history.selection import Selection
from fastinv.history.subtotals import item_totals, subtotal_rows
from fastinv.planning.ordering.expiry import expired_rows, require_no_hidden_expiry
from fastinv.planning.ordering.repeated_stock import require_no_total, require_one_count
from fastinv.planning.ordering.report_columns import ReportColumns
from fastinv.planning.ordering.usable import Labels, describes_rows, may_grade, names_a_place
from fastinv_kernels.core.arrays import Floats


class Rows(NamedTuple):
    table: Table
    is_empty: Mask  # such a row only says that its item is in the report
    is_unusable: Mask  # its stock does not count, but what is on its way does
    judged: list[str]  # the columns that left something out


def rows_that_count(roles: Roles, columns: ReportColumns, first_day: float | None) -> Rows:
    """Return a table with the item on each row, and without the rows that count for nothing."""
    selection = Selection(roles.table, roles.options)
    table = _without_totals(roles, columns, selection)
    table, is_empty = _selected(table, columns, selection)
    units = np.where(is_empty, 0, _units(table, columns))
    found = _unusable(roles.over(table), columns, units, selection, first_day)
    is_unusable = np.any([is_empty, *found.values()], axis=0)
    judged = [each for each in found if found[each].any()]
    return Rows(table, is_empty, is_unusable, [*judged, *selection.conditions])


def _unusable(
    roles: Roles,
    columns: ReportColumns,
    units: Floats,
    selection: Selection,
    first_day: float | None,
) -> dict[str, Mask]:
    """Return, by column, the rows that it marks as unusable. Raise where that is in doubt."""
    table = roles.table
    found = {each: expired_rows(table, each, units, first_day) for each in columns.expiry}
    labels = [each for each in columns.labels if may_grade(roles, each)]
    item = table.groups(columns.keys)
    differing = splitting(table, item, labels)

    undecided = [each for each in differing if not (selection.decides(each) or columns.has_lines)]
    for column in undecided:
        require_no_total(table, item, column, units, selection)
        stocks = [*columns.keys, *(each for each in differing if each != column)]
        require_one_count(roles, stocks, column, selection)
    # A report that states its free stock has said what its grades mean.
    states_free_stock = columns.kinds["available"] or "unrestricted" in names.key(columns.on_hand)
    may_ask = not (states_free_stock or columns.has_lines)
    if may_ask and not columns.expiry:
        require_no_hidden_expiry(roles, undecided, units, first_day)

    # Places come first, as there is no cause to ask about rows that are left out already.
    for column in sorted(labels, key=names_a_place, reverse=True):
        is_exempt = selection.insists_on(table, column)
        if not names_a_place(column):  # beside an order's line, a status is that of the order
            is_exempt = is_exempt | _has_line(table, columns)
        stock = np.where(np.any([is_exempt, *found.values()], axis=0), 0, units)
        cells = Labels(table, column, stock, column in differing)
        if may_ask and not selection.decides(column):
            cells.require_known(selection)
        found[column] = cells.unusable_rows(selection) & ~is_exempt
    return found


def _units(table: Table, columns: ReportColumns) -> Floats:
    return read_numbers(table.apart(), [columns.on_hand], WORDS, lenient=True)[columns.on_hand]


def _has_line(table: Table, columns: ReportColumns) -> Mask:
    if not columns.has_lines:
        return np.zeros(table.frame.height, bool)
    return table.text(columns.dates[0]).is_not_null().to_numpy()


def _without_totals(roles: Roles, columns: ReportColumns, selection: Selection) -> Table:
    table = roles.table
    if columns.keys:
        totals = subtotal_rows(table, columns.keys, None, _units(table, columns)[:, None])
        totals &= ~_has_line(table, columns)
        if totals.any() and not totals.all():
            note(f"{table.name}: left out {table.some_rows(totals)} of totals or headings")
            table = table.without(totals)
        table = fill_down(table, named("location", columns.labels), left_of=columns.keys[0])
        table = fill_down(table, columns.keys, left_of=columns.on_hand)
    item = table.groups(columns.keys)
    if columns.has_lines or np.array_equal(item, np.arange(len(item))):
        return table
    labels = telling_apart(roles.over(table), item, columns.labels)
    by_position = not any(map(selection.decides, labels))
    units = _units(table, columns)[:, None]
    totals = item_totals(item, [table.text(each) for each in labels], units, by_position)
    totals &= ~selection.asked_for(table, item, totals)
    if not totals.any():
        return table
    advice = selection.advice_to_keep(table, labels, item, totals)
    note(f"{table.name}: left out {table.some_rows(totals)} that add up an item's others{advice}")
    return table.without(totals)


def _selected(table: Table, columns: ReportColumns, selection: Selection) -> tuple[Table, Mask]:
    """Return the rows that the user has chosen, and which of them are empty.

    A column such as the location chooses among an item's rows, and an item with none left is sold
    out. One such as the supplier chooses items, and the others are as if not in the report.
    """
    item = table.groups(columns.keys)
    chosen = selection.rows(table, _units(table, columns))
    is_listed = np.ones(len(item), bool)
    counts = np.ones(len(item), bool)
    for column, rows in chosen.items():
        counts &= rows
        is_a_rows_own = describes_rows(table, column) and column not in columns.keys
        if not (is_a_rows_own or splitting(table, item, [column])):
            is_listed &= rows
    is_empty = is_listed & ~np.isin(item, item[counts]) & (item == np.arange(len(item)))
    is_kept = counts | is_empty
    if is_kept.all():
        return table, is_empty
    return table.without(~is_kept), is_empty[is_kept]
