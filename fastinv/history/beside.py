"""The other files of a command, and the one scheme by which their sheets and columns are named.

A file given as `stock` has the keywords `stock_sheet`, `stock_header_row`, `stock_column` and
`stock_where`.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

from fastinv.core.checks import InputError
from fastinv.core.messages import listed, option
from fastinv.files import names
from fastinv.files.options import HEADER_ROW, WHERE, Source, as_pairs
from fastinv.files.table import Table

# The name of the file's main column; or "role=name", a list of those, or a mapping by role.
Columns: TypeAlias = str | Sequence[str] | Mapping[str, str | Sequence[str]]

IGNORE = "ignore"  # the role of a column that is passed over
PARTS = ("sheet", "header_row", "column", "where")  # the endings of a file's keywords
_REPEATABLE = (IGNORE, "reserved")  # the roles that several columns may have


@dataclass(frozen=True)
class Beside:
    keyword: str
    source: Source
    sheet: str | None = None
    header_row: int | None = None
    columns: tuple[tuple[str | None, str], ...] = ()  # roles and names; None is the main role
    where: Sequence[str] | None = None

    @classmethod
    def among(cls, keyword: str, keywords: Mapping[str, Any]) -> Self | None:
        """From a function's arguments. None if they give no such file."""
        own = {part: keywords.get(f"{keyword}_{part}") for part in PARTS}
        if keywords.get(keyword) is None:
            for part, value in own.items():
                if value is not None:
                    raise InputError(f"{keyword}_{part}", f"needs {option(keyword)}", value)
            return None
        if own["header_row"] is not None:
            own["header_row"] = HEADER_ROW.check_single(f"{keyword}_header_row", own["header_row"])
        pairs = _pairs(f"{keyword}_column", own["column"])
        where = None if own["where"] is None else WHERE.check(f"{keyword}_where", own["where"])
        return cls(keyword, keywords[keyword], own["sheet"], own["header_row"], pairs, where)

    def advice(self, role: str | None, name: str = "NAME") -> str:
        """The keyword or flag that gives a column this role."""
        return option(f"{self.keyword}_column", f"{role}={name}" if role else name)

    def with_roles(self, table: Table, roles: Sequence[str]) -> tuple[Table, dict[str, str]]:
        """A table in which each named column starts with its role, and those columns by role.

        The first of the `roles` is the main one. Any that ends in `_1` may have any number.
        """
        allowed = {names.key(role): role for role in (*roles, IGNORE)}
        titles: dict[str, str] = {}
        given: dict[str, str] = {}
        for role, name in self.columns:
            role = role or roles[0]
            numbered = re.sub(r"\d+$", "1", names.key(role))
            if names.key(role) not in allowed and numbered not in allowed:
                reason = f"must give a column one of the roles {listed(allowed.values(), 30)}"
                raise InputError(f"{self.keyword}_column", reason, role)
            role = allowed.get(names.key(role), role)
            column = table.named(name, f"{self.keyword}_column")
            if column in titles or (role in given and role not in _REPEATABLE):
                reason = "must name each column and each role once"
                raise InputError(f"{self.keyword}_column", reason, f"{role}={name}")
            given[role] = titles[column] = role + _in_brackets(column)
        frame = table.frame.rename(titles)
        taken = set(map(names.key, given))
        is_rival = {each: not taken.isdisjoint(names.keys(each)) for each in frame.columns}
        given.pop(IGNORE, None)
        chosen = [each for each in titles.values() if not each.startswith(IGNORE)]
        kept = [each for each in frame.columns if each in chosen or not is_rival[each]]
        return replace(table, frame=frame[:, kept]) if titles else table, given


def with_role(role: str, columns: Sequence[str]) -> list[str]:
    """Return the columns that `with_roles` has given a role which several may have."""
    return [each for each in columns if each.startswith(f"{role} [")]


def name_before_role(column: str) -> str:
    """Return the name that a column had before `with_roles`, for a message's advice."""
    return re.sub(r"^\w+ \[(.*)\]$", r"\1", column)


def column_before_roles(table: Table, name: str, keyword: str) -> str:
    """Return the column that the user named, which `with_roles` may since have renamed."""
    ending = _in_brackets(name).casefold()
    renamed = [each for each in table.frame.columns if each.casefold().endswith(ending)]
    if renamed and name not in table.frame.columns:
        return renamed[0]
    return table.named(name, keyword)


def _in_brackets(column: str) -> str:
    return f" [{re.sub(r'[][(){}]', '', column)}]"


def _pairs(keyword: str, given: Any) -> tuple[tuple[str | None, str], ...]:
    pairs = []
    for text in as_pairs(() if given is None else given):
        if not isinstance(text, str):
            raise InputError(keyword, "must be the name of a column, or role=name", text)
        role, is_pair, name = text.partition("=")
        pairs.append((role.strip(), name.strip()) if is_pair else (None, text))
    return tuple(pairs)
