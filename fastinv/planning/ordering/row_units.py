"""Makes the rows of a stock report or an order book count what the history counts."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.messages import counted, note, option, quoted
from fastinv.files.column_names import named
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask
from fastinv.history.beside import name_before_role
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
from fastinv.history.parts import is_label
from fastinv.history.roles import Roles
from fastinv.history.sales import History
from fastinv.history.units import as_units, mixed_rows, unit_column
from fastinv.planning.ordering.stock_columns import kind_of, may_count_units, usual_on_hand
from fastinv.planning.ordering.terms import SPECS
from fastinv.planning.own_terms import term_of
from fastinv_kernels.core.arrays import Floats

UNITS_PER_PACK = "units_per_pack"  # the role

_IN_THE_STOCK = "stock_"  # the prefix of that file's keywords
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
        # A factor then turns the unit of purchase into that of the stock, which is counted already.
        for_trade = [each for each in named("unit", roles.free) if _FOR_TRADE.search(each)]
        self.is_converted = quantity.is_on_hand and bool(for_trade)
        if quantity.is_on_hand and self.unit_column in for_trade:
            self.unit_column = None
        self.unit = self.sold_in = pl.Series(dtype=pl.String).clear(len(rows))
        if self.unit_column:
            self.unit = as_units(self.table.text(self.unit_column))
        if history.unit in history.own.columns:
            units = as_units(history.own[history.unit].cast(pl.String))
            self.sold_in = units.gather(match(keys, history.keys))
        elif (base := unit_column(roles, quantity.column, is_on_hand=True)) != self.unit_column:
            self.sold_in = self._stocked_in(base)
        is_as_sold = (self.unit == self.sold_in).fill_null(self.unit == "piece").fill_null(False)
        self.may_be_packs = rows & ~is_as_sold.to_numpy()

    def _stocked_in(self, column: str | None) -> pl.Series:
        """Return the stock's unit beside each pack, for want of the unit of the sales."""
        if column is None:
            return self.sold_in
        is_other = ~is_a_pack(self.unit).fill_null(False)
        return as_units(self.table.text(column)).set(is_other, None)

    def factors(self, given: Mapping[str, str], used: Collection[str]) -> tuple[Floats, list[str]]:
        """Return the units in one of each row's quantity, and the columns that were weighed.

        The columns that are `used` otherwise are not taken as the units in a pack.
        """
        others = [each for each in self.roles.free if each not in {*used, *given.values()}]
        packs = [each for each in pack_columns(others) if self.roles.fits("quantity", each)]
        factors = np.ones(len(self.rows))
        column = given.get(UNITS_PER_PACK)
        if not (column or self.is_converted):
            packs = packs or self._unnamed_packs(others)
            column = self._choose(packs)
        if column:
            factors = self._read(column)
        is_an_empty_pack = (self.quantity.counts == 0) & bool(packs)
        self._require_one_unit(self.rows & (factors == 1) & ~is_an_empty_pack)
        return factors, [*packs, *filter(None, [self.unit_column])]

    def _unnamed_packs(self, others: list[str]) -> list[str]:
        """Return the unknown columns that have a whole number above 1 beside each pack."""
        rows = self.may_be_packs & is_a_pack(self.unit).fill_null(False).to_numpy()
        if not rows.any():
            return []
        unknown = [each for each in others if not (kind_of(each) or term_of(each, SPECS))]
        if self.roles.options.prefix != _IN_THE_STOCK:
            unknown += [each for each in others if term_of(each, ["pack"])]
        found = []
        for column in (each for each in unknown if may_count_units(self.roles, each)):
            numbers = units_per_pack(self.table, column)[rows]
            if not is_label(self.roles, column) and np.all((numbers > 1) & (numbers % 1 == 0)):
                found.append(column)
        if not found and self.sold_in.filter(rows).has_nulls():
            example = quoted(self.unit.filter(rows)[0])
            note(f"{self.table.name}: a unit such as {example} is taken to be that of the history")
        return found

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
        converts = has_units and is_a_conversion(column) and is_a_pack(unit).all()
        if len(suitable) == 1 and pack_columns([column]) and (differs_from_sales or converts):
            return column

        is_a_term = self._is_a_term(column)
        may_be_a_pack = (
            suitable and not (is_a_term or self.is_in_units) and (~is_a_single(unit)).any()
        )
        shows_packs = names_packs(self.quantity.column) or is_a_pack(unit).any() or may_be_a_pack
        are_whole_packs = bool(np.all(counts[rows] % sizes[column][rows] == 0))
        is_for_pallets = "pallet" in column.casefold()  # by which stock is seldom counted
        shows_units = self.is_in_units or is_a_term or are_whole_packs or is_for_pallets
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
        return self.roles.options.prefix == _IN_THE_STOCK and bool(term_of(column, ["pack"]))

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
                f"{counted(count, 'row')}, and is multiplied by {quoted(column)}. If it should not "
                f"be, give {self._advice([f'ignore={name_before_role(column)}'])}"
            )
        return factors

    def _require_one_unit(self, rows: Mask) -> None:
        """Reject the `rows` whose unit is not that of the item's others, or of its sales."""
        if (column := self.unit_column) is None:
            return
        table = self.table
        unit = self.unit.set(pl.Series(~rows), None)
        item = self.keys.select(pl.struct(pl.all()).rank("dense")).to_series().to_numpy()
        advice = f"convert it, or give {self._advice([f'ignore={column}'])} if they are the same"
        reason = f"is not the unit of the item's other rows; {advice}"
        table.reject(mixed_rows(unit, item), column, reason)
        differs = (unit != self.sold_in).fill_null(False).to_numpy()
        table.reject(differs, column, f"is not the unit that the item is sold in; {advice}")

    def _advice(self, roles: list[str]) -> str:
        return option(f"{self.roles.options.prefix}column", roles)
