"""The price of what a history's quantities count, as the values of its lines show it."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from fastinv.core.messages import note, option, quoted
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask, Table
from fastinv.history.parts import is_label
from fastinv.history.roles import Roles
from fastinv_kernels.core.arrays import Floats

_ROWS_JUDGED = 2000
_COLUMNS_JUDGED = 40
_USUAL_RATIOS = (0.55, 1.45)  # of a line's value to quantity × price, with discounts and taxes
_MOST = 0.8  # of the lines
_PRICE = re.compile(r"pri[csxj]|prei|prec|prez|tarif")
# Other figures for one unit are multiplied by the quantity too.
_NO_PRICE = re.compile(
    r"cost|cogs|kost|cout|purchas|buy|einkauf|\bek\b|achat|supplier|vendor|average"
    r"|tax|vat|discount|rabatt|margin|profit|commission|freight"
    r"|weight|gewicht|poids|peso|\b(kgs?|g|lbs?)\b|volum|cbm|lit(re|er)|hours|points"
    r"|units|pieces|pcs|qty|quantit|menge|size|factor|^pack$"
)


def price_of_one(
    roles: Roles, quantity: str, price: str | None, is_doubtful: bool
) -> tuple[Table, str | None]:
    """Return the column with the price of what `quantity` counts. `price` is that by its name.

    The table gains a column if none has it. A price that `is_doubtful` needs the values' evidence.
    """
    table = roles.table
    if roles.options.price_column:
        return table, price
    columns = [each for each in roles.free if each not in (quantity, price)][:_COLUMNS_JUDGED]
    figures = [each for each in columns if roles.fits("price", each) and not is_label(roles, each)]
    lines = _Lines(table, quantity, price, figures)
    with np.errstate(all="ignore"):
        if price and lines.bear_out(price):
            return table, price
        if found := lines.price_and_value(price):
            note(
                f"the price is from {quoted(found[0])}, as {quoted(quantity)} times that is "
                f"{quoted(found[1])}; {option('price_column')} names another"
            )
            return table, found[0]
        if price and (value := lines.value_in_another_unit(price)):
            return _priced_by_value(table, quantity, price, value)
        is_contradicted = price and lines.values and np.mean(lines.are_off(price)) > 0.5
    if price and is_doubtful:
        note(
            f"no price was read, as {quoted(price)} may be for another unit; "
            f"see {option('price_column')}"
        )
        return table, None
    if is_contradicted:
        note(
            f"warning: {quoted(lines.values[0])} is not {quoted(quantity)} times {quoted(price)}"
            f". If that price is for another unit, give {option('price_column')}"
        )
    return table, price


class _Lines:
    """The numbers on a history's first lines."""

    def __init__(self, table: Table, quantity: str, price: str | None, others: list[str]) -> None:
        head = replace(table, frame=table.frame[:_ROWS_JUDGED], lines=table.lines[:_ROWS_JUDGED])
        columns = [quantity, *filter(None, [price]), *others]
        self.numbers = read_numbers(head.apart(), columns, lenient=True)
        self.quantity = self.numbers[quantity]
        self.others = others
        # By their names. A `Net price` may be either.
        self.values = sorted(named("value", others), key=lambda each: bool(named("price", [each])))
        self.money = [each for each in others if _may_be_money(each)]

    def bear_out(self, price: str) -> bool:
        """Return whether the column that is named as the values is about quantity × `price`."""
        if not self.values:
            return any(self._is_product(price, each) for each in self.money)
        ratios = self._ratios(price, self.values[0])
        return not _are_unusual(ratios).any() and bool(np.isfinite(ratios).any())

    def are_off(self, price: str) -> Mask:
        return _are_unusual(self._ratios(price, self.values[0]))

    def price_and_value(self, usual: str | None) -> tuple[str, str] | None:
        """Return a column of prices and one of values, of which quantity × the one is the other.

        One of the two must be named as money. Only a price for another unit displaces the `usual`.
        """
        pairs = [
            (price, value)
            for price in self.money
            for value in self.money
            if price != value and self._is_product(price, value)
        ]
        if usual:
            pairs = [each for each in pairs if self._displaces(*each, usual)]
        by_price = [each for each in pairs if _PRICE.search(names.key(each[0]))]
        by_value = [each for each in by_price or pairs if each[1] in self.values]
        best = by_value or by_price
        if len({price for price, _ in best}) == 1:
            return best[0]
        return None

    def value_in_another_unit(self, price: str) -> str | None:
        """Return a column of values that a further column reconciles with quantity × `price`.

        That column has the units in a pack, or those that the price is for, or the right price. Or
        it is the price of as many units as `price` says, as beside SAP's `Price unit`.
        """
        per = self.numbers[price]
        for value in self.values[:1] or self.money:
            ratios = self._ratios(price, value)
            is_off = _are_unusual(ratios)
            for column in (each for each in self.others if each != value):
                other = self.numbers[column]
                factors = [np.where(other % 1 == 0, other, np.nan)]
                if self.values:
                    factors = [other, 1 / other]
                if self.values and column in self.money:
                    factors += [other / per, other / per**2]
                if any(_mostly_agree(ratios[is_off], each[is_off], 0.02) for each in factors):
                    return value
        return None

    def _ratios(self, price: str, value: str) -> Floats:
        return self.numbers[value] / self.quantity / self.numbers[price]

    def _is_product(self, price: str, value: str) -> bool:
        """Lines of one unit show nothing, as any two columns that are equal would pass."""
        rows = (np.abs(self.quantity) > 1) & (np.nan_to_num(self.numbers[value]) != 0)
        products = self.quantity[rows] * self.numbers[price][rows]
        return rows.sum() > 1 and _mostly_agree(products, self.numbers[value][rows], 0.005)

    def _displaces(self, price: str, value: str, usual: str) -> bool:
        """Return whether `price` is that of a pack of what the `usual` is for, or of a part."""
        ratios = self.numbers[price] / self.numbers[usual]
        if not _are_unusual(ratios).any():
            return False
        packs = [self.numbers[each] for each in self.others if each not in (price, value)]
        factors = [*packs, *(1 / each for each in packs)]
        if _PRICE.search(names.key(price)):
            factors.append(np.maximum(np.round(ratios), 2))
        return any(_mostly_agree(ratios, each, 0.001) for each in factors)


def _may_be_money(column: str) -> bool:
    words = " ".join(names.words(column))
    return bool(named("value", [column])) or not _NO_PRICE.search(words)


def _are_unusual(ratios: Floats) -> Mask:
    is_outside = (ratios < _USUAL_RATIOS[0]) | (ratios > _USUAL_RATIOS[1])
    return is_outside & np.isfinite(ratios) & (ratios > 0)


def _mostly_agree(some: Floats, others: Floats, tolerance: float) -> bool:
    return bool(len(some) and np.mean(np.abs(some / others - 1) < tolerance) >= _MOST)


def _priced_by_value(table: Table, quantity: str, price: str, value: str) -> tuple[Table, str]:
    numbers = read_numbers(table.apart(), [quantity, value], lenient=True)
    name = f"{value} / {quantity}"
    with np.errstate(all="ignore"):
        each = np.nan_to_num(numbers[value] / numbers[quantity], posinf=0, neginf=0).round(10)
    note(f"{quoted(price)} is for another unit than {quoted(quantity)} counts, as the values show")
    return table.with_columns(pl.Series(name, each)), name
