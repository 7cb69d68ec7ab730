"""Which layout a table has."""

from fastinv.history.column_names import named
from fastinv.history.layouts.long import read_long
from fastinv.history.layouts.records import Records
from fastinv.history.layouts.transposed import has_a_column_an_item, read_transposed
from fastinv.history.layouts.wide import read_wide
from fastinv.history.options import HistoryOptions
from fastinv.history.periods import period_labels
from fastinv.history.roles import Roles
from fastinv.history.subtotals import is_total
from fastinv.tables.table import Table


def read_records(table: Table, options: HistoryOptions) -> Records:
    columns = table.frame.columns
    roles, labels = Roles(table, options, columns), period_labels(columns)
    if options.layout == "period":
        return read_transposed(roles)
    if options.quantity_column or options.layout == "orders":
        return read_long(roles)
    dated = options.date_column or roles.has_dates()
    has_item = options.item_column or named("item", columns, exactly=True)
    has_quantity = not all(map(is_total, named("quantity", columns, exactly=True)))
    # Beside a column of dates, P1 and 22745 are more likely items, or nothing, than periods.
    are_codes = all(
        label[1:].lstrip("-_").isdecimal() or len(label) == 1 for label in labels.values()
    )
    by_chance = (are_codes and not has_item) or (has_quantity and (are_codes or len(labels) == 2))
    is_long = options.date_column or (dated and by_chance)
    could_be_items = dated and not (has_item or has_quantity or options.layout)
    few_periods = by_chance or 2 * len(labels) < len(columns)
    if could_be_items and few_periods and has_a_column_an_item(roles):
        return read_transposed(roles)
    if len(labels) > 1 and not is_long:
        return read_wide(Roles(table, options, [c for c in columns if c not in labels]), labels)
    return read_long(roles)
