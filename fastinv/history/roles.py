"""Which column of a history is which: its name makes it a candidate, and its cells are evidence."""

import re
from collections.abc import Sequence
from copy import copy

import polars as pl

from fastinv.core.messages import listed, note, option, quoted
from fastinv.files import names
from fastinv.files.column_names import NAMES, named, rank_of
from fastinv.files.dates import without_clock
from fastinv.files.headers import Score
from fastinv.files.labels import is_period
from fastinv.files.numbers import is_number
from fastinv.files.read import knowing
from fastinv.files.table import Table
from fastinv.history.options import HistoryOptions

_REQUIRED = ("date", "item", "quantity")
# A name with such a word is not the units sold, whatever else it says.
_NOT_UNITS = re.compile(
    r"[$€£¥]|\b(eur|usd|gbp|chf|value|amount|price|cost|revenue|wert"
    r"|balance|after|hand|available|open|returned|refunded|cancell?ed|received)\b"
)
_MONEY_OR_UNITS = ("sales", "total", "sold")
_LINE_OR_ITEM = ("item", "itemno", "itemnumber")
_CELLS_JUDGED = 2000


def header_score(options: HistoryOptions) -> Score:
    ranks = (rank for role in (*_REQUIRED, "price") for rank in NAMES[role])
    usual = " ".join(rank for rank in ranks if isinstance(rank, str)).split()
    return knowing([*usual, *_given_names(options)])


def _given_names(options: HistoryOptions) -> list[str]:
    single = (options.date_column, options.quantity_column, options.price_column)
    return [*filter(None, single), *(options.item_column or [])]


class Roles:
    """The roles of those `columns` of a table that are no periods."""

    def __init__(self, table: Table, options: HistoryOptions, columns: Sequence[str]) -> None:
        self.table, self.options = table, options
        claimed = [self.given(name) for name in _given_names(options)]
        self.free = [each for each in columns if each not in claimed and table.has_text(each)]

    def over(self, table: Table) -> "Roles":
        """The same roles, in a table that has been tidied."""
        roles = copy(self)
        roles.table = table
        return roles

    def keys(self) -> list[str]:
        """The columns that name an item."""
        if self.options.item_column:
            return list(dict.fromkeys(map(self.given, self.options.item_column)))
        return [column] if (column := self._choose("item")) else []

    def find(self, role: str) -> str | None:
        """The column of the date, the quantity or the price."""
        given = getattr(self.options, f"{role}_column")
        return self._choose(role) if given is None else self.given(given)

    def date(self) -> str:
        """Failing a usual name, the first column if it holds dates."""
        first = self.table.frame.columns[0]
        if column := self.find("date") or (first if self.holds_dates(first) else None):
            return column
        raise self.lacking("date")

    def has_dates(self) -> bool:
        candidates = named("date", self.free, exactly=True)
        dated = [c for c in candidates if self.fits("date", c) and not named("year", [c])]
        return bool(dated) or self.holds_dates(self.table.frame.columns[0])

    def holds_dates(self, column: str) -> bool:
        """Plain numbers do not count, as item codes can look like any period."""
        if column not in self.free or not self.fits("date", column):
            return False
        return not self.sample(column).str.contains(r"^[A-Za-z]?-?\d+$").any()

    def first(self, role: str) -> str | None:
        """A column that only helps to read the others."""
        return next(iter(named(role, self.free)), None)

    def advice(self, role: str) -> str:
        """The keyword or flag that names a role's column in this file."""
        if prefix := self.options.prefix:
            return option(f"{prefix}column", f"{role}=NAME")
        return option(f"{role}_column")

    def lacking(self, role: str, candidates: Sequence[str] = ()) -> ValueError:
        table = self.table
        advice = f"name it with {self.advice(role)}"
        if candidates:
            either = " or ".join(map(quoted, candidates[:6]))
            return ValueError(f"{table.name}: {either} could be the {role}; {advice}")
        if role == "quantity":
            advice += f", or give {option('count_rows', True)} if each row is one unit"
            if sum(self.fits("quantity", each) for each in self.free) > 1:
                advice += f", or {option('layout', 'period')} if each item has a column"
        is_known = sum(bool(named(each, table.frame.columns)) for each in _REQUIRED) > 1
        hint = f" (if that is not the header, give {option(self.options.prefix + 'header_row')})"
        return ValueError(
            f"{table.name} has no column that is clearly the {role}; {advice}. Its columns are "
            + listed(table.frame.columns)
            + (hint if table.lines[0] > 1 and not is_known else "")
        )

    def given(self, name: str) -> str:
        """The column that the user named."""
        table = self.table
        if found := name if name in table.frame.columns else table.find(name):
            return found
        columns = listed(table.frame.columns)
        raise ValueError(f"{table.name} has no column {quoted(name)}. Its columns are {columns}")

    def _choose(self, role: str) -> str | None:
        """The best name that the cells bear out. Two as good must agree, or the user is asked."""
        candidates = [each for each in named(role, self.free) if not self.misleads(role, each)]
        fitting = [each for each in candidates if self.fits(role, each)]
        # Where the only candidate's cells do not fit, they are reported as bad rows.
        candidates = fitting or (candidates if role in _REQUIRED else [])
        best = [each for each in candidates if rank_of(role, each) == rank_of(role, candidates[0])]
        if all(self._agree(role, best[0], each) for each in best[1:]):
            return min(best, key=self._counts if role == "item" else best.index, default=None)
        if role in _REQUIRED:
            raise self.lacking(role, best)
        note(f"no {role} was read: {self.lacking(role, best)}")
        return None

    def sample(self, column: str) -> pl.Series:
        cells = self.table.text(column, _CELLS_JUDGED).drop_nulls()
        if len(cells):
            return cells
        return self.table.text(column).drop_nulls().head(_CELLS_JUDGED)

    def fits(self, role: str, column: str) -> bool:
        """Whether most of the first cells are of the role's kind."""
        cells = self.sample(column).head(30)
        if role == "date":
            return 2 * sum(map(is_period, without_clock(cells))) > len(cells)
        if role == "item":
            return len(cells) > 0
        return 2 * sum(is_number(cell) or cell == "-" for cell in cells) > len(cells)

    def _agree(self, role: str, first: str, second: str) -> bool:
        one, other = self.table.text(first), self.table.text(second)
        if role != "item":
            return one.equals(other)
        return one.n_unique() == other.n_unique() == self._pairs(first, second)

    def _pairs(self, first: str, second: str) -> int:
        return self.table.frame.select(first, second).n_unique()

    def misleads(self, role: str, column: str) -> bool:
        if role == "item":
            return names.key(column) in _LINE_OR_ITEM and self._numbers_lines(column)
        return role == "quantity" and self.could_be_money(column)

    def could_be_money(self, column: str) -> bool:
        """Or a stock. `Sales` and `Total` are units only if whole, and if nothing else could be."""
        cells = self.sample(column)
        words = " ".join([*names.words(column), *re.findall("[$€£¥]", column)])
        if _NOT_UNITS.search(words) or cells.str.contains("[$€£¥]").any():
            return True
        if not names.key(column).startswith(_MONEY_OR_UNITS) or "q" in words:
            return False
        if cells.str.contains(r"[.,][0-9]?[1-9]$|[.,][0-9]0$").any():
            return True
        return rank_of("quantity", column) == len(NAMES["quantity"]) - 1 and (
            any(self._could_be_units(each) for each in self.free if each != column)
            or any(self._is_multiple(column, each) for each in named("price", self.free))
        )

    def _could_be_units(self, column: str) -> bool:
        words = " ".join(names.words(column))
        has_role = any(rank_of(role, column) is not None for role in NAMES)
        is_other = re.search(r"(id|no|nr|nbr)$|^column|lead|stock|pack", words)
        if has_role or is_other or _NOT_UNITS.search(words):
            return False
        values = self.sample(column).cast(pl.Float64, strict=False)
        return not values.has_nulls() and (values % 1 == 0).all() and (values > 1).any()

    def _is_multiple(self, column: str, price: str) -> bool:
        total, each = (
            self.table.text(name, _CELLS_JUDGED).cast(pl.Float64, strict=False)
            for name in (column, price)
        )
        return (each > 1).any() and (total % each == 0).all()

    def _counts(self, column: str) -> bool:
        """Whether the cells could go 1, 2, 3 or 10, 20, 30."""
        values = self.sample(column).cast(pl.Float64, strict=False).drop_nulls().to_numpy()
        least = values.min() if len(values) else 0
        return least in (1, 10, 100, 1000, 10_000) and (values % least == 0).mean() > 0.8

    def _numbers_lines(self, column: str) -> bool:
        """A line's number starts again in each document, or goes with many products, or never
        recurs although another column names the product."""
        if not self._counts(column):
            return False
        frame = self.table.frame
        distinct = self.table.frame[column].n_unique()
        rivals = [each for each in named("item", self.free) if each != column]
        for other in {*rivals, *named("description", self.free)}:
            if self._pairs(column, other) > 1.2 * distinct:
                return True
        if distinct == frame.height and set(rivals) - set(named("description", rivals)):
            return True
        for document in named("document", self.free):
            firsts = frame.select(pl.col(column).filter(pl.col(document).is_first_distinct()))
            if 1 < firsts.height < frame.height and firsts.n_unique() == 1:
                return True
        return False
