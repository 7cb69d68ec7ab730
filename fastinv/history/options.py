"""What a user can say about a history and how to fit it."""

import datetime
from dataclasses import dataclass
from typing import Any, ClassVar

from fastinv.checks import Choice, InputError, Number, Spec
from fastinv.tables.dates import EPOCH
from fastinv.tables.time_units import DAYS

FAMILIES = ("geometric", "logarithmic", "shifted-poisson", "negative-binomial")


@dataclass(frozen=True, slots=True)
class Day:
    help: str

    def check(self, name: str, value: Any) -> datetime.date:
        try:
            return datetime.datetime.fromisoformat(str(value)).date()
        except ValueError:
            raise InputError(name, "must be a date, like 2024-01-31", value) from None


@dataclass(frozen=True, slots=True)
class Header:
    help: str

    def check(self, name: str, value: Any) -> str:
        if not isinstance(value, str):
            raise InputError(name, "must be the name of a column", value)
        return value


@dataclass(kw_only=True)
class HistoryOptions:
    per: str | None = None
    size: str | None = None
    shrink: Any = None
    layout: str | None = None
    start: Any = None
    end: Any = None
    date_column: str | None = None
    item_column: str | None = None
    quantity_column: str | None = None
    price_column: str | None = None

    specs: ClassVar[dict[str, Spec]] = {
        "per": Choice("the unit of time (default: day, or the period of totals)", tuple(DAYS)),
        "size": Choice(
            "order sizes as observed (the default for order lines), the best family by AIC (the "
            "default for totals), or one family",
            ("empirical", "best", *FAMILIES),
        ),
        "shrink": Number(
            "add so many orders from similar items to the observed sizes; try 20", most=1e6
        ),
        "layout": Choice("what a row is, if the file's form misleads", ("orders", "totals")),
        "start": Day("the first day observed, like 2024-01-31 (default: the file's first)"),
        "end": Day("the last day observed (default: the file's last)"),
        "date_column": Header("the column of dates or periods"),
        "item_column": Header("the column of item codes"),
        "quantity_column": Header("the column of units sold"),
        "price_column": Header("the column of prices of one unit"),
    }

    def __post_init__(self) -> None:
        for name, spec in self.specs.items():
            if (value := getattr(self, name)) is not None:
                setattr(self, name, spec.check(name, value))
        if self.shrink is not None and not isinstance(self.shrink, float):
            raise InputError("shrink", "must be a single number", self.shrink)
        if self.shrink and self.size not in (None, "empirical"):
            raise InputError("shrink", "applies only to empirical sizes", self.shrink)
        if self.start is not None and self.end is not None and self.end < self.start:
            raise InputError("end", "must not be before the start", str(self.end))

    def window(self, start: float, end: float) -> tuple[float, float]:
        """The time observed, in days since 1970, given the defaults. The end is not part of it."""
        return (
            start if self.start is None else (self.start - EPOCH).days,
            end if self.end is None else (self.end - EPOCH).days + 1,
        )
