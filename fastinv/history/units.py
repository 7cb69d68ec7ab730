"""Units of measure: boxes are never added to pieces, and a price is for the unit counted."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from fastinv.core.messages import listed, note, option, quoted
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask, Table, for_distinct
from fastinv.history.roles import Roles
from fastinv_kernels.core.arrays import Floats, Ints

_BASE = re.compile(r"stock|base|basis|inventory|lager|meins")  # the unit that stock is counted in
_PIECE = r"^(ea|each|pc|pce|piece|unit|un|no|nos|nr|st|stk|stuck|stück|item)$"
_ROWS_JUDGED = 2000
_COLUMNS_JUDGED = 40
_USUAL_RATIOS = (0.55, 1.45)  # of a line's value to quantity × price, with discounts and taxes


def unit_column(roles: Roles, quantity: str) -> str | None:
    """The column that says what a quantity counts."""
    columns = roles.table.frame.columns
    found = [each for each in named("unit", roles.free) if not roles.fits("quantity", each)]
    alike = [each for each in found if _is_base(each) == _is_base(quantity)]
    if not alike and not _is_base(quantity):
        alike = found
    place = columns.index(quantity) + 0.5
    return min(alike, key=lambda each: abs(columns.index(each) - place), default=None)


def _is_base(column: str) -> bool:
    return bool(_BASE.search(names.key(column)))


def as_units(cells: pl.Series) -> pl.Series:
    """Spelled in one way: `Boxes` is `box`, and `EA` and `pcs` are `piece`."""

    def plain(text: pl.Series) -> pl.Series:
        text = text.str.to_lowercase().str.replace(r"(\(s\)|\.)$", "")
        return text.str.replace(r"(x|ch)es$|(\w\w)s$", "${1}${2}").str.replace(_PIECE, "piece")

    return for_distinct(plain, cells)


def mixed_rows(units: pl.Series, item: Ints) -> Ints:
    """The rows whose unit is not the first of their item."""
    rows = pl.DataFrame({"item": item, "unit": as_units(units)})
    first = pl.col("unit").drop_nulls().first().over("item")
    return rows.select(pl.col("unit") != first).to_series().arg_true().to_numpy()


def in_one_unit(roles: Roles, quantity: str, keys: Sequence[str]) -> str:
    """This column of quantities; or if an item's rows differ in its unit, one in which none do."""
    table = roles.table
    unit = unit_column(roles, quantity)
    if unit is None or unit in keys:
        return quantity
    item = table.groups(keys) if keys else np.zeros(table.frame.height, np.int64)
    if not len(mixed := mixed_rows(table.text(unit), item)):
        return quantity
    fitting = []
    for other in named("quantity", roles.free):
        if _is_base(other) and roles.fits("quantity", other) and not roles.could_be_money(other):
            own = unit_column(roles, other)
            fitting += [other] * (own is None or not len(mixed_rows(table.text(own), item)))
    if len(fitting) == 1 and not roles.options.quantity_column:
        note(f"{quoted(quantity)} is in several units, so {quoted(fitting[0])} is used instead")
        return fitting[0]
    found = table.text(unit).filter(item == item[mixed[0]]).drop_nulls().unique(maintain_order=True)
    ways = [f"give {option('quantity_column', each)}" for each in fitting]
    ways.append(f"keep them apart with {option('item_column', [*keys, unit])}")
    ways.append(f"give {option('ignore_column', unit)} if they are all the same")
    raise ValueError(
        f"{table.name}, {table.place(int(mixed[0]), unit)}: an item's rows differ in their unit "
        f"({listed(map(quoted, found), 4)}). Convert them to one, or {', or '.join(ways)}"
    )


def price_of_one(
    roles: Roles, quantity: str, price: str, is_doubtful: bool
) -> tuple[Table, str | None]:
    """The column with the price of what `quantity` counts, as far as the lines' values show.

    The table gains one if the price is for another unit. A price that `is_doubtful` needs such
    evidence.
    """
    table = roles.table
    others = [each for each in roles.free if each not in (quantity, price)]
    values = [each for each in named("value", others) if roles.fits("price", each)]
    if values and not roles.options.price_column:
        others = [each for each in others[:_COLUMNS_JUDGED] if roles.fits("price", each)]
        head = replace(
            table, frame=table.frame.head(_ROWS_JUDGED), lines=table.lines[:_ROWS_JUDGED]
        )
        found = read_numbers(head.apart(), {quantity, price, values[0], *others}, lenient=True)
        with np.errstate(all="ignore"):
            ratios = found[values[0]] / found[quantity] / found[price]
            is_off = (ratios < _USUAL_RATIOS[0]) | (ratios > _USUAL_RATIOS[1])
            is_off &= np.isfinite(ratios) & (ratios > 0)
            if not is_off.any() and np.isfinite(ratios).any():
                return table, price
            for other in (each for each in others if each != values[0]):
                if any(_explains(each, ratios, is_off) for each in _factors(found, other, price)):
                    return _priced_by_value(table, quantity, price, values[0])
            if not is_doubtful and is_off.mean() > 0.5:
                note(
                    f"warning: {quoted(values[0])} is not {quoted(quantity)} times {quoted(price)}"
                    f". If that price is for another unit, give {option('price_column')}"
                )
    if is_doubtful and not roles.options.price_column:
        note(
            f"no price was read, as {quoted(price)} may be for another unit; "
            f"see {option('price_column')}"
        )
        return table, None
    return table, price


def _factors(numbers: dict[str, Floats], other: str, price: str) -> list[Floats]:
    """If the other column is units in a pack, units that a price is for, or the right price."""
    return [numbers[other], 1 / numbers[other], numbers[other] / numbers[price]]


def _explains(factors: Floats, ratios: Floats, is_off: Mask) -> bool:
    rest = ratios[is_off] / factors[is_off]
    return bool(is_off.any() and np.mean(np.abs(rest - 1) < 0.02) >= 0.8)


def _priced_by_value(table: Table, quantity: str, price: str, value: str) -> tuple[Table, str]:
    numbers = read_numbers(table.apart(), [quantity, value], lenient=True)
    name = f"{value} / {quantity}"
    with np.errstate(all="ignore"):
        each = np.nan_to_num(numbers[value] / numbers[quantity], posinf=0, neginf=0).round(10)
    note(f"{quoted(price)} is for another unit than {quoted(quantity)} counts, as the values show")
    return replace(table, frame=table.frame.with_columns(pl.Series(name, each))), name
