"""The rows that are added up into one item's units, and the columns that tell them apart."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from fastinv.core.messages import note, option, quoted
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask
from fastinv.history.keys import splitting
from fastinv.history.roles import Roles
from fastinv.history.selection import values_and_units
from fastinv_kernels.core.arrays import Floats, Ints

_LABEL_ROLES = ("location", "place", "status", "document", "customer", "movement", "item", "date")
_CODE = re.compile(r"(\b(id|no|nr|ref)|number|nummer|code|type|class|category|group|ean|upc)$")


def is_label(roles: Roles, column: str) -> bool:
    """Return whether a column names something, and does not measure it. Codes may be numbers."""
    if not roles.fits("quantity", column):
        return True
    if named("quantity", [column]):
        return False
    has_role = any(named(role, [column]) for role in _LABEL_ROLES)
    return (
        has_role or bool(_CODE.search(" ".join(names.words(column)))) or holds_codes(roles, column)
    )


def holds_codes(roles: Roles, column: str) -> bool:
    """Return whether a column's numbers have leading zeros, or are all long and of one length."""
    cells = roles.sample(column)
    cells = cells.filter(cells != "0").str.strip_suffix(".0")
    if cells.is_empty() or not cells.str.contains(r"^\d+$").all():
        return False
    lengths = cells.str.len_chars()
    return bool(cells.str.starts_with("0").any() or (lengths.n_unique() == 1 and lengths[0] > 6))


def total_of(roles: Roles, column: str) -> float:
    """Return the sum of a column's numbers, whatever their signs. It is 0 for labels."""
    if is_label(roles, column):
        return 0.0
    numbers = read_numbers(roles.table.apart(), [column], lenient=True)[column]
    return float(np.nansum(np.abs(numbers)))


def telling_apart(roles: Roles, item: Ints, columns: Iterable[str]) -> list[str]:
    """Return those of the columns whose labels differ among the rows of one item."""
    labels = [each for each in columns if roles.table.has_text(each) and is_label(roles, each)]
    return splitting(roles.table, item, labels)


def note_parts(
    roles: Roles, item: Ints, columns: Sequence[str], units: Floats, rows: Mask
) -> list[str]:
    """Note the units of each value that is added up in these `rows`, and return the columns."""
    rows = rows & (np.nan_to_num(units) != 0)
    if not columns or not rows.any():
        return []
    table = roles.table if rows.all() else roles.table.without(~rows)
    found = telling_apart(roles.over(table), item[rows], columns)
    for column in found:
        parts = values_and_units(table.text(column), units[rows])
        note(f"{table.name}: added up rows that differ in {quoted(column)}. Their units: {parts}")
    if found:
        where = option(f"{roles.options.prefix}where", "COLUMN=VALUE")
        note(f"{table.name}: if some of those should not count, name the others with {where}")
    return found
