"""Recognises a column of the units in a pack, and the units of measure that are packs."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import polars as pl

from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Table
from fastinv_kernels.core.arrays import Floats

_CONTAINER = r"case|box|carton|ctn|crate|pallet|tray|bag|bundle|outer|karton"
_PACK = rf"(pack|package|packet|{_CONTAINER})e?s?"
_UNITS = r"(units?|pieces?|pcs|qty|quantity|ea|each|eaches|items?|count|stuck|stk|menge)"
_CONVERSION = re.compile(r"\bconv|umrech|\b(uom|unit|pack) (factor|ratio|multiplier)")
_PER_PACK = re.compile(
    rf"\b{_UNITS} (per|pro|je|par|por) |\b(per|in|in a) {_PACK}$|^{_PACK} (size|{_UNITS}|pack|of)$"
)
_PER_OTHER = re.compile(
    r"\b(price|cost|value|rate|currency|fx|exchange|weight|kg|volume"
    r"|day|week|month|year|period|order|line)\b"
)
# What is not a pack of something smaller, as `as_units` spells it.
_SINGLE = r"^(piece|pair|set|[kmc]?[gml]|m[23²³]|t|lb|oz|ft|yd|gal|kilo|gram|(lit|met)(re|er))$"


def _words(column: str) -> str:
    return names.phrase(column.replace("/", " per "))


def pack_columns(columns: Iterable[str]) -> list[str]:
    """Return the columns that are named as the units in a pack."""
    found = []
    for column in columns:
        words = _words(re.sub(r"(?i)^[^/]* lines?/", "", column))  # Odoo's path
        is_named = _CONVERSION.search(words) or _PER_PACK.search(words)
        if is_named and not _PER_OTHER.search(words) and not named("location", [words]):
            found.append(column)
    return found


def is_a_conversion(column: str) -> bool:
    """Return whether a column is named as what turns the row's own unit into the stock's."""
    return bool(_CONVERSION.search(_words(column)))


def suits(column: str, units: Collection[str]) -> bool:
    """Return whether a column can be about these units. `Units per pallet` is not about a box."""
    containers = re.findall(rf"\b({_CONTAINER})", _words(column))
    return not containers or set(units) <= set(containers)


def names_packs(column: str) -> bool:
    return bool(re.search(rf"\b{_PACK}\b", _words(column)))


def names_units(column: str) -> bool:
    return bool(re.search(r"\b(units|pieces|pcs|each|eaches|base|stock)\b", _words(column)))


def is_a_pack(units: pl.Series) -> pl.Series:
    return units.str.contains(rf"^({_PACK}|cs|bx|pk|ct|dozen|dz|caja|colis?|[ck]ar|kiste|doos?)\b")


def is_a_single(units: pl.Series) -> pl.Series:
    return units.str.contains(_SINGLE)


def units_per_pack(table: Table, column: str) -> Floats:
    """Return a column's numbers, with 1 for a blank or 0, which is how systems write no pack."""
    numbers = read_numbers(table.apart(), [column], lenient=True)[column]
    return np.where(numbers > 0, numbers, 1.0)
