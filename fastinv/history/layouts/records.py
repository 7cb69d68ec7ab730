"""What every layout gives: the item, period and quantity of each cell."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastinv.core.messages import counted, option
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask, Table
from fastinv.history.documents import Documents
from fastinv.history.periods import Periods
from fastinv.history.roles import Roles
from fastinv.history.selection import Selection
from fastinv.history.subtotals import item_totals, subtotal_rows
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL

# Blanks as R, Excel, pandas and SQL write them, and an accountant's zero.
WORDS = {
    **dict.fromkeys(("NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL")),
    **dict.fromkeys(("-", "--", "–", "—", "−"), "0"),
}


class Amounts(NamedTuple):
    """With a row for each of the table's."""

    quantity: Floats  # NaN where it is blank
    price: Floats | None
    left_out: list[str]  # for the summary

    def without(self, rows: Mask, said: str) -> "Amounts":
        price = None if self.price is None else self.price[~rows]
        return Amounts(self.quantity[~rows], price, [*self.left_out, said])


@dataclass(frozen=True, eq=False, kw_only=True)
class Records:
    """`item` and the periods broadcast against the quantities."""

    table: Table
    keys: pl.DataFrame  # a row an item
    key_names: Sequence[str] = ()  # as the table has them
    item: Ints
    periods: Periods
    amounts: Amounts
    are_orders: bool = False
    others: Sequence[str] = ()  # the columns that may be the items' own
    unused: Sequence[str] = ()
    unit: str | None = None  # the column that says what the quantities count

    def without_bad_rows(self) -> Self:
        bad = self.table.bad
        if not bad.any():
            return self

        def good(cells: NDArray[Any]) -> NDArray[Any]:
            return cells[~bad] if len(cells) == len(bad) else cells

        remaining, item = np.unique(good(self.item), return_inverse=True)
        day = None if self.periods.day is None else good(self.periods.day)
        written = None if self.periods.written is None else good(self.periods.written)
        units = np.nansum(np.abs(self.amounts.quantity[bad]))
        said = f"{counted(bad.sum(), 'bad row')}, with {units:,.15g} readable units more"
        return replace(
            self,
            table=self.table.without(bad),
            keys=self.keys[remaining],
            item=item,
            periods=self.periods._replace(
                number=good(self.periods.number), day=day, written=written
            ),
            amounts=self.amounts.without(bad, said),
        )


def read_amounts(
    table: Table, columns: list[str], price: str | None, keys: list[str], date: str | None = None
) -> tuple[Table, Amounts]:
    """With the table less its subtotals, as it takes the quantities to know them."""
    numbers = read_numbers(table, [*columns, *filter(None, [price])], WORDS)
    for column in columns:
        table.reject(np.abs(numbers[column]) > MAX_LEVEL, column, f"must be at most {MAX_LEVEL:,}")
    quantity = np.column_stack([numbers[column] for column in columns])
    prices = numbers[price][:, None] if price else None
    totals = subtotal_rows(table, keys, date, quantity)
    return _without_totals(table, Amounts(quantity, prices, []), totals)


def counted_rows(
    roles: Roles, amounts: Amounts, naming: list[str], places: list[str]
) -> tuple[Table, Amounts]:
    """Without the rows that the user leaves out, and those that add up all the `places`.

    The columns `naming` are the same on the rows that would be added up.
    """
    table = roles.table
    selection = Selection(table, roles.options)
    if places:
        labels = [table.text(each) for each in places]
        item = table.groups(naming)
        totals = item_totals(item, labels, amounts.quantity)
        totals &= ~selection.asked_for(table, item, totals)
        table, amounts = _without_totals(table, amounts, totals)
    if not selection.conditions:
        return table, amounts
    table = Documents(roles.over(table), naming).with_headings(table, list(selection.conditions))
    units = np.nansum(amounts.quantity, axis=1)
    rows = ~np.all(list(selection.rows(table, units).values()), axis=0)
    said = f"{counted(rows.sum(), 'row')} by {option('where')}"
    said += f", with {units[rows].sum():,.15g} units more"
    return table.without(rows), amounts.without(rows, said)


def _without_totals(table: Table, amounts: Amounts, totals: Mask) -> tuple[Table, Amounts]:
    if totals.all() or not totals.any():
        return table, amounts
    said = table.some_rows(totals, "subtotal or heading row")
    return table.without(totals), amounts.without(totals, said)
