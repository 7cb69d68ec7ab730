"""The rows that the user says count, by conditions such as `Status=OK` and `Location!=Scrap`."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from fastinv.core.messages import counted, listed, note, option, quoted
from fastinv.files.options import Condition
from fastinv.files.table import Mask, Table
from fastinv.history.beside import column_before_roles, name_before_role
from fastinv.history.options import HistoryOptions
from fastinv.history.roles import Roles
from fastinv_kernels.core.arrays import Floats, Ints

_MOST_VALUES = 12  # in a message


class Selection:
    """A file's conditions, by the column that each is about."""

    def __init__(self, table: Table, options: HistoryOptions) -> None:
        self.keyword = f"{options.prefix}where"
        self.conditions: dict[str, list[Condition]] = {}
        for condition in map(Condition.parse, options.where or ()):
            column = column_before_roles(table, condition.column, self.keyword)
            self.conditions.setdefault(column, []).append(condition)

    def decides(self, column: str) -> bool:
        """Return whether the user has listed the values that count, so that no rule is needed."""
        return bool(self._values(column, excluded=False))

    def insists_on(self, table: Table, column: str) -> Mask:
        """Return the rows whose value the user has spelled out, or all of them for a lone star."""
        values = [
            each for each in self._values(column, excluded=False) if each == "*" or "*" not in each
        ]
        return _matches(table.text(column), values)

    def rows(self, table: Table, units: Floats | None) -> dict[str, Mask]:
        """Return for each column the rows that count, and note what the others hold."""
        found = {}
        for column in self.conditions:
            text = table.text(column)
            counts = ~_matches(text, self._values(column, excluded=True))
            if self.decides(column):
                counts &= _matches(text, self._values(column, excluded=False))
            self._note_unmatched(table, column)
            if not counts.all():
                left_out = _distinct(text.filter(~counts))
                if units is not None:
                    left_out = values_and_units(text.filter(~counts), units[~counts])
                note(
                    f"{table.name}: {option(self.keyword)} leaves out "
                    f"{counted(np.sum(~counts), 'row')} by {quoted(column)}: {left_out}"
                )
            found[column] = counts
        if found and not np.all(list(found.values()), axis=0).any():
            values = (f"{quoted(each)} has {_distinct(table.text(each))}" for each in found)
            raise ValueError(
                f"{table.name}: {option(self.keyword)} leaves no row. {listed(values)}"
            )
        return found

    def asked_for(self, table: Table, item: Ints, totals: Mask) -> Mask:
        """Return the `totals` that the user has named by a value which their parts lack."""
        parts = _parts_of(totals, item)
        is_named = np.zeros(len(totals), bool)
        for column in self.conditions:
            for value in self._values(column, excluded=False):
                rows = _matches(table.text(column), [value])
                if value and not (rows & parts).any():
                    is_named |= rows
        return is_named

    def advice(self, column: str, values: Sequence[str | None], excluded: bool = False) -> str:
        """Return the option by which these values count, or else do not."""
        conditions = [
            str(Condition(name_before_role(column), value or "", excluded)) for value in values
        ]
        return option(self.keyword, conditions)

    def advice_to_keep(self, table: Table, columns: Sequence[str], item: Ints, totals: Mask) -> str:
        """Return a sentence on how to count the rows that were taken as `totals`, or nothing."""
        parts = _parts_of(totals, item)
        for column in columns:
            text = table.text(column)
            values = text.filter(totals).unique(maintain_order=True)
            if values.has_nulls() or text.filter(parts).is_in(values.to_list()).any():
                continue
            # Totals of many labels were known by their position, which a star overrules.
            named = values.to_list() if len(values) == 1 else []
            return f". If they are no totals, give {self.advice(column, ['*', *named])}"
        return ""

    def _values(self, column: str, excluded: bool) -> list[str]:
        return [each.value for each in self.conditions.get(column, ()) if each.excludes == excluded]

    def _note_unmatched(self, table: Table, column: str) -> None:
        for condition in self.conditions[column]:
            if not _matches(table.text(column), [condition.value]).any():
                value = quoted(condition.value)
                note(f"{table.name}: warning: no row has {value} in {quoted(column)}")


def _parts_of(totals: Mask, item: Ints) -> Mask:
    return np.isin(item, item[totals]) & ~totals


def _matches(text: pl.Series, values: Sequence[str]) -> Mask:
    """Return which cells are one of the values, in any letter case. A star stands for any text."""
    if not values:
        return np.zeros(len(text), bool)
    patterns = (".*".join(map(re.escape, value.split("*"))) for value in values)
    pattern = re.compile("|".join(patterns), re.IGNORECASE | re.DOTALL)
    cells = text.fill_null("")
    matching = [each for each in cells.unique() if _is_match(pattern, each)]
    return cells.is_in(matching).to_numpy()


def _is_match(pattern: re.Pattern[str], cell: str) -> bool:
    """A frame's whole numbers may read 1.0, and its dates 2025-06-29 00:00:00.000000."""
    whole = re.sub(r"\.0+$", "", cell)
    return any(map(pattern.fullmatch, (cell, whole, whole.removesuffix(" 00:00:00"))))


def _distinct(text: pl.Series) -> str:
    return listed(map(_spelled, text.unique(maintain_order=True).head(_MOST_VALUES + 1)))


def _spelled(cell: str | None) -> str:
    return "blank" if cell is None else quoted(cell)


def with_selected_rows(roles: Roles) -> Roles:
    """Return the roles in a table of only the rows that count, where no row depends on another."""
    table = roles.table
    found = Selection(table, roles.options).rows(table, None)
    if not found:
        return roles
    return roles.over(table.without(~np.all(list(found.values()), axis=0)))


def values_and_units(text: pl.Series, units: Floats) -> str:
    """Return `'North' 30, 'South' 20`: each value with its units, from the largest down."""
    rows = pl.DataFrame({"value": text, "units": np.nan_to_num(units)})
    sums = rows.group_by("value", maintain_order=True).sum()
    sums = sums.sort(pl.col("units").abs(), descending=True, maintain_order=True)
    parts = [f"{_spelled(value)} {total:,.12g}" for value, total in sums[:_MOST_VALUES].rows()]
    if len(rest := sums[_MOST_VALUES:]):
        parts.append(f"{counted(len(rest), 'other value')} {rest['units'].sum():,.12g}")
    return ", ".join(parts)
