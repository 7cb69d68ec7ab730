"""What every layout gives: the item, period and quantity of each cell."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastinv.core.messages import counted, listed
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Table
from fastinv.history.periods import Periods
from fastinv.history.subtotals import subtotal_rows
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
        bad, (quantity, price, left_out) = self.table.bad, self.amounts
        if not bad.any():
            return self

        def good(cells: NDArray[Any]) -> NDArray[Any]:
            return cells[~bad] if len(cells) == len(bad) else cells

        remaining, item = np.unique(good(self.item), return_inverse=True)
        day = None if self.periods.day is None else good(self.periods.day)
        written = None if self.periods.written is None else good(self.periods.written)
        units = np.nansum(np.abs(quantity[bad]))
        said = f"{counted(bad.sum(), 'bad row')}, with {units:,.15g} readable units more"
        return replace(
            self,
            table=self.table.without(bad),
            keys=self.keys[remaining],
            item=item,
            periods=self.periods._replace(
                number=good(self.periods.number), day=day, written=written
            ),
            amounts=Amounts(
                good(quantity), None if price is None else good(price), [*left_out, said]
            ),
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
    if totals.all() or not totals.any():
        return table, Amounts(quantity, prices, [])
    said = (
        f"{counted(totals.sum(), 'subtotal or heading row')} ({listed(table.lines[totals][:6], 5)})"
    )
    return table.without(totals), Amounts(
        quantity[~totals], None if prices is None else prices[~totals], [said]
    )
