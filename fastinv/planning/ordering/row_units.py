"""Makes the rows of a stock report or an order book count what the history counts."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.messages import counted, note, option, quoted
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask
from fastinv.history.matching import match
from fastinv.history.packs import (
    is_a_conversion,
    is_a_pack,
    is_a_single,
    names_packs,
    names_units,
    pack_columns,
    suits,
    units_per_pack,
)
from fastinv.history.roles import Roles
from fastinv.history.sales import History
from fastinv.history.units import as_units, mixed_rows, unit_column
from fastinv.planning.ordering.stock_columns import usual_on_hand
from fastinv.planning.own_terms import term_of
from fastinv_kernels.core.arrays import Floats

UNITS_PER_PACK = "units_per_pack"  # the role

_FOR_TRADE = re.compile(r"(?i)purch|buy|order|sales|sell|\bpo\b")  # and not for the shelf


class Quantity(NamedTuple):
    column: str
    counts: Floats  # by row
    is_on_hand: bool


class RowUnits:
    """The evidence is each row's unit, the unit of the item's sales, and the columns' names."""

    def __init__(
        self, roles: Roles, quantity: Quantity, keys: pl.DataFrame, history: History, rows: Mask
    ) -> None:
        self.roles = roles
        self.table = roles.table
        self.quantity = quantity
        self.keys = keys
        self.rows = rows
        self.unit_column = unit_column(roles, quantity.column, quantity.is_on_hand)
        self.is_in_units = names_units(quantity.column) or quantity.column == usual_on_hand(roles)
        if quantity.is_on_hand and _FOR_TRADE.search(self.unit_column or ""):
            self.unit_column = None
            self.is_in_units = True
        self.unit = self.sold_in = pl.Series(dtype=pl.String).clear(len(rows))
        if self.unit_column:
            self.unit = as_units(self.table.text(self.unit_column))
        if history.unit in history.own.columns:
            units = as_units(history.own[history.unit].cast(pl.String))
            self.sold_in = units.gather(match(keys, history.keys))
        is_as_sold = (self.unit == self.sold_in).fill_null(self.unit == "piece").fill_null(False)
        self.may_be_packs = rows & ~is_as_sold.to_numpy()

    def factors(self, given: Mapping[str, str], used: Collection[str]) -> tuple[Floats, list[str]]:
        """Return the units in one of each row's quantity, and the columns that were weighed.

        The columns that are `used` otherwise are not taken as the units in a pack.
        """
        others = [each for each in self.roles.free if each not in {*used, *given.values()}]
        packs = [each for each in pack_columns(others) if self.roles.fits("quantity", each)]
        factors = np.ones(len(self.rows))
        if column := given.get(UNITS_PER_PACK) or self._choose(packs):
            factors = self._read(column)
        self._require_one_unit(self.rows & (factors == 1))
        return factors, [*packs, *filter(None, [self.unit_column])]

    def _choose(self, packs: list[str]) -> str | None:
        """Return the column that the quantity is to be multiplied by, or ask if that is unclear."""
        counts = self.quantity.counts
        rows = self.may_be_packs & (np.nan_to_num(counts) != 0)
        sizes = {each: units_per_pack(self.table, each) for each in packs}
        packs = [each for each in packs if np.any(sizes[each][rows] != 1)]
        if not packs:
            return None
        used_units = self.unit.filter(rows).drop_nulls().unique().to_list()
        suitable = [each for each in packs if suits(each, used_units)]
        suitable = list(filter(is_a_conversion, suitable)) or suitable
        column = [*suitable, *packs][0]
        rows &= sizes[column] != 1
        unit = self.unit.filter(rows)
        has_units = not unit.has_nulls()
        differs_from_sales = has_units and not self.sold_in.filter(rows).has_nulls()
        converts = has_units and is_a_conversion(column) and not is_a_single(unit).any()
        if len(suitable) == 1 and (differs_from_sales or converts):
            return column

        is_a_term = self._is_a_term(column)
        may_be_a_pack = suitable and not is_a_term and (~is_a_single(unit)).any()
        shows_packs = names_packs(self.quantity.column) or is_a_pack(unit).any() or may_be_a_pack
        are_whole_packs = bool(np.all(counts[rows] % sizes[column][rows] == 0))
        shows_units = self.is_in_units or is_a_term or are_whole_packs
        shows_units |= has_units and not is_a_conversion(column)
        multiply = self._advice([f"{UNITS_PER_PACK}={column}"])
        if shows_packs or not shows_units:
            keep = [f"{'pack' if self._is_a_term(each) else 'ignore'}={each}" for each in packs]
            raise ValueError(
                f"{self.table.name}: {quoted(self.quantity.column)} may count packs, as it stands "
                f"beside {quoted(column)}. Give {multiply} to multiply the two, or "
                f"{self._advice(keep)} if it counts what the history counts"
            )
        if not is_a_term:
            note(
                f"{self.table.name}: {quoted(self.quantity.column)} is taken as units. If it "
                f"counts packs, give {multiply}"
            )
        return None

    def _is_a_term(self, column: str) -> bool:
        """Return whether a stock report's column gives the multiple that orders are placed in."""
        return self.roles.options.prefix == "stock_" and bool(term_of(column, ["pack"]))

    def _read(self, column: str) -> Floats:
        table = self.table
        numbers = read_numbers(table.apart(), [column])[column]
        is_unread = table.text(column).is_not_null().to_numpy() & ~(numbers >= 0)
        is_lacking = (~is_a_single(self.unit)).fill_null(False).to_numpy() & ~(numbers > 0)
        is_needed = self.may_be_packs & (np.nan_to_num(self.quantity.counts) != 0)
        table.reject(is_needed & (is_unread | is_lacking), column, "must be the units in a pack")
        factors = np.where(self.may_be_packs & (numbers > 0), numbers, 1.0)
        if count := np.count_nonzero(factors != 1):
            note(
                f"{table.name}: {quoted(self.quantity.column)} counts packs in "
                f"{counted(count, 'row')}, and is multiplied by {quoted(column)}"
            )
        return factors

    def _require_one_unit(self, rows: Mask) -> None:
        """Reject the `rows` whose unit is not that of the item's others, or of its sales."""
        if (column := self.unit_column) is None:
            return
        table = self.table
        unit = self.unit.set(pl.Series(~rows), None)
        item = self.keys.select(pl.struct(pl.all()).rank("dense")).to_series().to_numpy()
        advice = f"convert it, or give {self._advice([f'ignore={column}'])}"
        reason = f"is not the unit of the item's other rows; {advice}"
        table.reject(mixed_rows(unit, item), column, reason)
        differs = (unit != self.sold_in).fill_null(False).to_numpy()
        table.reject(
            differs, column, f"is not the unit that the history has for the item; {advice}"
        )

    def _advice(self, roles: list[str]) -> str:
        return option(f"{self.roles.options.prefix}column", roles)
