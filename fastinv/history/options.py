"""What a user can say about a history and how to fit it."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from fastinv.core.checks import Choice, InputError, Number, Spec
from fastinv.core.messages import note, option
from fastinv.files.labels import EPOCH
from fastinv.files.options import WHERE, ColumnNames, ReadOptions, Switch
from fastinv.files.time_units import DAYS
from fastinv.history.beside import Beside

FAMILIES = ("geometric", "logarithmic", "shifted-poisson", "negative-binomial")


@dataclass(frozen=True, slots=True)
class Day:
    help: str

    def check(self, name: str, value: object) -> datetime.date:
        try:
            return datetime.datetime.fromisoformat(str(value)).date()
        except ValueError:
            raise InputError(name, "must be a date, like 2024-01-31", value) from None


@dataclass(frozen=True, kw_only=True)
class HistoryOptions(ReadOptions):
    per: str | None = None
    size: str | None = None
    shrink: float | None = None
    half_life: float | None = None
    layout: str | None = None
    start: datetime.date | None = None
    end: datetime.date | None = None
    date_column: str | None = None
    item_column: Sequence[str] | None = None
    quantity_column: str | None = None
    price_column: str | None = None
    blanks: str | None = None
    demand_sign: str | None = None
    keep_reversed: bool = False
    from_first_sale: bool = False
    ignore_column: Sequence[str] | None = None
    where: Sequence[str] | None = None
    count_rows: bool = False
    lead_time_unit: str | None = None
    items: Beside | None = None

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
        "half_life": Number(
            "weigh recent sales more: those so many units of time old count half", least=0.1
        ),
        "layout": Choice(
            "what a row is, if the file's form misleads (a period has a column for each item)",
            ("orders", "totals", "period"),
        ),
        "start": Day("the first day observed, like 2024-01-31 (default: the file's first)"),
        "end": Day("the last day observed (default: the file's last)"),
        "date_column": ColumnNames("the column of dates or periods"),
        "item_column": ColumnNames("the column of item codes; repeat it for several keys", True),
        "quantity_column": ColumnNames("the column of units sold"),
        "price_column": ColumnNames("the column of prices of one unit"),
        "ignore_column": ColumnNames("a column to pass over; repeat it for several", True),
        "where": WHERE,
        "count_rows": Switch("each row is one unit sold, as on a till roll with no quantities"),
        "lead_time_unit": Choice("the unit of a column of lead times that names none", tuple(DAYS)),
        "blanks": Choice(
            "what a blank or missing total is (default: zero if the file writes no zeros)",
            ("zero", "unobserved"),
        ),
        "demand_sign": Choice(
            "the sign of demand; a stock ledger has its issues negative", ("positive", "negative")
        ),
        "keep_reversed": Switch("keep an order that a later return exactly reverses"),
        "from_first_sale": Switch("fit the items that start late from their first sale"),
    }

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> Self:
        """From a function's arguments, which may lack some and include others."""
        own = {name: keywords[name] for name in keywords.keys() & cls.__dataclass_fields__}
        if keywords.get("lead_time_unit") and keywords.get("lead_time") is not None:
            note(f"{option('lead_time_unit')} is for columns, and not for {option('lead_time')}")
        own["items"] = Beside.among("items", keywords)
        return cls(**own)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, spec in self.specs.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, spec.check(name, value))
        for name in ("shrink", "half_life"):
            if not isinstance(value := getattr(self, name), float | None):
                raise InputError(name, "must be a single number", value)
        if self.count_rows and (self.quantity_column or self.layout not in (None, "orders")):
            raise InputError("count_rows", "is for order lines with no column of quantities", True)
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
