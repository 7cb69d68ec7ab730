"""Units of measure: boxes are never added to pieces."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from fastinv.core.messages import listed, note, option, quoted
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Table, for_distinct
from fastinv.history.packs import pack_columns, units_per_pack
from fastinv.history.roles import Roles
from fastinv_kernels.core.arrays import Ints

_BASE = re.compile(r"stock|base|basis|inventory|lager|meins")  # the unit that stock is counted in
_PIECE = r"^(ea|each|pc|pce|piece|unit|un|no|nos|nr|st|stk|stuck|stück|item|pz|pza|ud|und|szt|ks)$"


def unit_column(roles: Roles, quantity: str, is_on_hand: bool = False) -> str | None:
    """The column that says what a quantity counts. Stock on hand is in the base unit, if any is."""
    columns = roles.table.frame.columns
    found = [each for each in named("unit", roles.free) if not roles.fits("quantity", each)]
    alike = [each for each in found if _is_base(each) == (is_on_hand or _is_base(quantity))]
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


def in_one_unit(roles: Roles, quantity: str, keys: Sequence[str]) -> tuple[Table, str]:
    """This column of quantities; or if an item's rows differ in its unit, one in which none do.

    The table gains such a column if it has the units in each pack.
    """
    table = roles.table
    unit = unit_column(roles, quantity)
    packs = [each for each in pack_columns(roles.free) if each != quantity]
    packs = [each for each in packs if roles.fits("quantity", each)]
    mixed = np.zeros(0, np.int64)
    if unit is not None and unit not in keys:
        item = table.groups(keys)
        mixed = mixed_rows(table.text(unit), item)
    if unit is None or not len(mixed):
        for column in packs[:1]:
            note(
                f"{quoted(quantity)} is not multiplied by {quoted(column)}. If it counts packs, so "
                "do the results, and so must the stock"
            )
        return table, quantity
    fitting = []
    for other in named("quantity", roles.free):
        if _is_base(other) and roles.fits("quantity", other) and not roles.could_be_money(other):
            own = unit_column(roles, other)
            fitting += [other] * (own is None or not len(mixed_rows(table.text(own), item)))
    if len(fitting) == 1 and not roles.options.quantity_column:
        note(f"{quoted(quantity)} is in several units, so {quoted(fitting[0])} is used instead")
        return table, fitting[0]
    if len(packs) == 1 and (converted := _in_pieces(table, quantity, unit, packs[0])) is not None:
        note(f"{quoted(quantity)} is in several units, so it is multiplied by {quoted(packs[0])}")
        return table.with_columns(converted), converted.name
    found = table.text(unit).filter(item == item[mixed[0]]).drop_nulls().unique(maintain_order=True)
    ways = [f"give {option('quantity_column', each)}" for each in fitting]
    ways.append(f"keep them apart with {option('item_column', [*keys, unit])}")
    ways.append(f"give {option('ignore_column', unit)} if they are all the same")
    raise ValueError(
        f"{table.name}, {table.place(int(mixed[0]), unit)}: an item's rows differ in their unit "
        f"({listed(map(quoted, found), 4)}). Convert them to one, or {', or '.join(ways)}"
    )


def _in_pieces(table: Table, quantity: str, unit: str, pack: str) -> pl.Series | None:
    """The quantities times the units in their packs, if each row that is not of pieces has that."""
    is_piece = (as_units(table.text(unit)) == "piece").fill_null(False).to_numpy()
    factors = np.where(is_piece, 1.0, units_per_pack(table, pack))
    apart = table.apart()
    counts = read_numbers(apart, [quantity])[quantity]
    if apart.bad.any() or np.any(factors[~is_piece] == 1):
        return None
    return pl.Series(f"{quantity} × {pack}", counts * factors, nan_to_null=True)
