"""What a user can tell the reader, for the cases that a file cannot settle by itself."""

import codecs
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, TypeAlias, Union

from numpy.typing import ArrayLike

from fastinv.checks import Choice, InputError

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
    Mapping[str, Union[ArrayLike, "pl.Series"]],
]

DECIMAL = Choice("the decimal mark, where 1,234 could be read both ways", ("point", "comma"))
DATE_ORDER = Choice(
    "how to read dates such as 01/02/03", ("day-first", "month-first", "year-first")
)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    skip_bad_rows: bool = False

    def __post_init__(self) -> None:
        if self.decimal is not None:
            DECIMAL.check("decimal", self.decimal)
        if self.date_order is not None:
            DATE_ORDER.check("date_order", self.date_order)
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                reason = "must name a text encoding, such as cp1252, cp1251 or gbk"
                raise InputError("encoding", reason, self.encoding) from None
