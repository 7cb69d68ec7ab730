"""What each column of a stock report is for."""

import re

from fastinv.core.messages import listed, note, quoted
from fastinv.files import names
from fastinv.files.table import Table
from fastinv.history.beside import Beside, with_role
from fastinv.history.matching import item_keys
from fastinv.history.roles import Roles
from fastinv.history.sales import History
from fastinv.planning.ordering.expiry import expiry_columns
from fastinv.planning.ordering.stock_columns import (
    by_kind,
    due_dates,
    ordered_on_a_line,
    usual_on_hand,
)
from fastinv.planning.ordering.terms import SPECS
from fastinv.planning.own_terms import term_of
from fastinv_kernels.ordering.decision import MAX_LEAD_TIME

_ARRIVING = re.compile(r"arriving(?:in)?(?:day|week|month|period)?(\d+)")


class ReportColumns:
    """The user's roles, which are `given`, come before what the names say."""

    def __init__(self, file: Beside, roles: Roles, given: dict[str, str], history: History) -> None:
        self.file = file
        self.given = given
        self.by_key = item_keys(roles, history)
        self.keys = list(self.by_key.values())
        self.others = [each for each in roles.free if each not in self.keys]
        self.arriving = _arrivals(roles.table, self.others)
        self.terms = [each for each in self.others if term_of(each, SPECS)]
        reserved = with_role("reserved", self.others) if "reserved" in given else []
        settled = {*self.arriving.values(), *self.terms, *reserved, *given.values()}
        rest = [each for each in self.others if each not in settled]

        self.expiry = self._given("expiry") or expiry_columns(roles, rest)
        self.dates = self._given("due_date") or due_dates(roles, rest)
        rest = [each for each in rest if each not in self.expiry]
        self.kinds = by_kind(roles, (each for each in rest if each not in self.dates))
        self.on_hand = given.get("on_hand") or self._choose_on_hand(roles)
        # Those that may tell an item's rows apart.
        self.labels = [each for each in rest if each != self.on_hand] + self._given("status")

        self.reserved = reserved
        self.available = []
        if "on_hand" not in given:
            self.reserved = reserved or self.kinds["reserved"]
            self.available = self.kinds["available"]

        self.line_kinds = self.kinds | {"ordered": ordered_on_a_line(self.kinds)}
        coming = self._given("open") + self._given("ordered")
        has_units = coming or self.line_kinds["open"] or self.line_kinds["ordered"]
        self.has_lines = bool(self.dates and has_units)  # a row for each order line
        self.undated = []  # of goods on order
        if not self.has_lines:
            self.undated = self.kinds["open"] + self.kinds["ordered"] + coming

        self.on_the_shelf = list(dict.fromkeys([self.on_hand, *self.reserved, *self.available]))
        coming = [*self.arriving.values(), *self.undated]
        self.counts = list(dict.fromkeys([*self.on_the_shelf, *coming]))
        self.used = {*settled, *self.counts, *self.expiry}

    def _given(self, role: str) -> list[str]:
        return [self.given[role]] if role in self.given else []

    def _choose_on_hand(self, roles: Roles) -> str:
        kinds, table = self.kinds, roles.table
        usual = usual_on_hand(roles)
        found = [usual] if usual else kinds["on_hand"] or kinds["quantity"] or kinds["available"]
        if len(found) != 1:
            either = (
                f"{' or '.join(map(quoted, found))} could be" if found else "no column is clearly"
            )
            raise ValueError(
                f"{table.name}: {either} the stock on hand; name it with {self.file.advice(None)}. "
                f"Its columns are {listed(table.frame.columns)}"
            )
        if not usual:
            note(
                f"{table.name}: the stock is from {quoted(found[0])}; "
                f"{self.file.advice(None)} names another"
            )
        kinds["quantity"] = [each for each in kinds["quantity"] if each != found[0]]
        return found[0]


def _arrivals(table: Table, columns: list[str]) -> dict[int, str]:
    """By period."""
    due: dict[int, str] = {}
    for column in columns:
        if found := next(filter(None, map(_ARRIVING.fullmatch, names.keys(column))), None):
            if not 1 <= int(found[1]) <= MAX_LEAD_TIME or int(found[1]) in due:
                raise ValueError(
                    f"{table.name}: {quoted(column)} must be the only column for its period, and "
                    "the first period is arriving_1"
                )
            due[int(found[1])] = column
    return due
