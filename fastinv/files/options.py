"""What a user can tell the reader, for the cases that a file cannot settle by itself."""

import codecs
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias, Union

from fastinv.core.checks import Choice, InputError, Number

if TYPE_CHECKING:
    import polars as pl


class PandasFrame(Protocol):
    """Stands for `pandas.DataFrame`, as pandas need not be installed."""

    def reset_index(self) -> object: ...


# A path, a pandas or polars frame, or a mapping of columns.
Source: TypeAlias = Union[
    str,
    os.PathLike[str],
    "pl.DataFrame",
    "pl.LazyFrame",
    PandasFrame,
    Mapping[str, Any],
]

# Which rows count: "column=value" or "column!=value", a list of those, or a mapping by column.
Where: TypeAlias = str | Sequence[str] | Mapping[str, object]

DECIMAL = Choice("the decimal mark, where 1,234 could be read both ways", ("point", "comma"))
DATE_ORDER = Choice(
    "how to read dates such as 01/02/03, or 202403 as a week",
    ("day-first", "month-first", "year-first", "year-week"),
)
HEADER_ROW = Number("the line or row that names the columns, from 1", least=1, most=1e6, whole=True)


@dataclass(frozen=True, slots=True)
class Switch:
    """On or off. Its flag takes no value."""

    help: str

    def check(self, name: str, value: object) -> bool:
        if value not in (True, False):
            raise InputError(name, "must be True or False", value)
        return bool(value)


@dataclass(frozen=True, slots=True)
class ColumnNames:
    """The name of a column or, if `several`, a list of them. Its flag is then repeated."""

    help: str
    several: bool = False

    def check(self, name: str, value: object) -> str | list[str]:
        given = _several(value)
        if not given or not all(isinstance(each, str) for each in given):
            raise InputError(name, "must be the name of a column", value)
        if len(given) > 1 and not self.several:
            raise InputError(name, "must name only one column", value)
        return given if self.several else given[0]


class Condition(NamedTuple):
    """That a column has a value, or has not."""

    column: str
    value: str
    excludes: bool

    @classmethod
    def parse(cls, text: str) -> "Condition":
        column, _, value = text.partition("=")
        return cls(column.removesuffix("!").strip(), value.strip(), column.endswith("!"))

    def __str__(self) -> str:
        return f"{self.column}{'!' * self.excludes}={self.value}"


@dataclass(frozen=True, slots=True)
class Conditions:
    """Text such as `Status=OK`, a list of such, or a mapping of columns to one value or several."""

    help: str

    def check(self, name: str, value: object) -> list[str]:
        given = as_pairs(value)
        for text in given:
            if not (isinstance(text, str) and "=" in text and Condition.parse(text).column):
                raise InputError(name, "must be like COLUMN=VALUE or COLUMN!=VALUE", text)
        return given


WHERE = Conditions(
    "count only the rows with this value, or with != all but those; repeat it for several"
)


def as_pairs(given: object) -> list[Any]:
    """Return one value or several as a list, and a mapping as texts such as `key=value`."""
    if not isinstance(given, Mapping):
        return _several(given)
    pairs = ((key, value) for key, values in given.items() for value in _several(values))
    return [f"{key}={'' if value is None else value}" for key, value in pairs]


def _several(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    skip_bad_rows: bool = False
    header_row: int | None = None
    prefix: str = ""  # of the keywords that name this file's sheet, header and columns

    def __post_init__(self) -> None:
        if self.decimal is not None:
            DECIMAL.check("decimal", self.decimal)
        if self.date_order is not None:
            DATE_ORDER.check("date_order", self.date_order)
        if self.header_row is not None:
            object.__setattr__(self, "header_row", HEADER_ROW.check("header_row", self.header_row))
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                reason = "must name a text encoding, such as cp1252, cp1251 or gbk"
                raise InputError("encoding", reason, self.encoding) from None
