"""Levels fitted on the earlier part of a history, against the sales that came later."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from fastinv.columns.terms import SHARES
from fastinv.core.checks import Choice, InputError, Number, Spec
from fastinv.core.messages import counted, note, option
from fastinv.files.labels import as_date
from fastinv.files.options import Source, Switch, Where
from fastinv.files.time_units import DAYS
from fastinv.history.beside import Columns
from fastinv.history.options import HistoryOptions
from fastinv.history.reading import read_history
from fastinv.history.sales import Orders, Totals
from fastinv.planning.backtesting import rules
from fastinv.planning.backtesting.comparison import TERM_SPECS, compare
from fastinv.planning.backtesting.scores import gathered
from fastinv.planning.fitting.items import time_unit
from fastinv.planning.fitting.late_items import allow_for_late_items
from fastinv.planning.ordering import terms
from fastinv.planning.ordering.review import in_periods, note_first_days, review_days

MODEL_SPECS: dict[str, Spec] = {
    **TERM_SPECS,
    "rejection": Choice(
        "what is lost of an order above the stock (default complete)", ("complete", "partial")
    ),
}
TEST_SPECS: dict[str, Spec] = {
    "fit_days": Number("days to fit on (default: half)", least=2, whole=True),
    "replay_days": Number("days to replay (default: the rest)", least=1, whole=True),
    "min_orders": Number("orders to fit on, at the least (default 5)", least=1, whole=True),
    "by_item": Switch("give a row an item and rule"),
}
ROLLING_SPECS: dict[str, Spec] = {
    "rolling": Switch("order in every period, as `order` would have"),
    "by_period": Switch("give a row a period and rule"),
    **{name: terms.SPECS[name] for name in ("fill_rate", "pack", "minimum_order")},
}
_FIXED_ONLY = {"rejection": "complete", "min_orders": 5, "size": None, "shrink": None}


def backtest(
    history: Source,
    *,
    lead_time: float | None = None,
    holding_cost: float | None = None,
    lost_sale_cost: float | None = None,
    holding_rate: float | None = None,
    margin: float | None = None,
    price: float | None = None,
    rejection: str = "complete",
    fit_days: int | None = None,
    replay_days: int | None = None,
    min_orders: int = 5,
    by_item: bool = False,
    rolling: bool = False,
    by_period: bool = False,
    fill_rate: float | None = None,
    pack: int | None = None,
    minimum_order: int | None = None,
    per: str | None = None,
    size: str | None = None,
    shrink: float | None = None,
    half_life: float | None = None,
    layout: str | None = None,
    start: datetime.date | str | None = None,
    end: datetime.date | str | None = None,
    date_column: str | None = None,
    item_column: str | Sequence[str] | None = None,
    quantity_column: str | None = None,
    price_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip_bad_rows: bool = False,
    header_row: int | None = None,
    blanks: str | None = None,
    demand_sign: str | None = None,
    keep_reversed: bool = False,
    from_first_sale: bool = False,
    ignore_column: str | Sequence[str] | None = None,
    count_rows: bool = False,
    lead_time_unit: str | None = None,
    items: Source | None = None,
    items_sheet: str | None = None,
    items_header_row: int | None = None,
    items_column: Columns | None = None,
    where: Where | None = None,
    items_where: Where | None = None,
) -> pl.DataFrame:
    """Fit lost-sales levels on the earlier part of a history, and replay the later part.

    Each rule's promise is set beside what it achieves. The rules are "fitted" (the optimum for the
    fitted rate and sizes), "shrunk" (the same with `shrink`, for order lines) and "normal" (the
    textbook safety stock). Totals are replayed as evenly spaced orders of the fitted mean size.

    With `rolling`, the rules are "forecast" (what `order` would have said in each period, from the
    history before it) and "normal" (the textbook order-up-to level, refitted as often).

    Parameters
    ----------
    history
        Order lines or totals per period, as `fit` reads them.
    lead_time, holding_cost, lost_sale_cost
        In the unit of time `per`: by default the day for order lines, and the period for totals.
        An item's own column of the same name comes first.
    holding_rate, margin
        In place of the two costs, as shares of the price. The holding rate is per year.
    price
        For the items that have none.
    rejection
        "complete" if an order above the stock is lost whole, or "partial".
    fit_days, replay_days
        The days to fit on and to replay; by default half each. Totals take the nearest number of
        whole periods.
    min_orders
        Items with fewer orders to fit on are left out. For totals, the number is an estimate.
    by_item
        Give a row for each item and rule, in place of one for each rule.
    rolling
        Replay `order`. The lead time, costs and `per` are then as there, and `rejection`,
        `min_orders`, `size` and `shrink` do not apply.
    by_period
        With `rolling`, give a row for each period and rule.
    fill_rate, pack, minimum_order
        With `rolling`, as in `order`.
    per, size, shrink, layout, start, end, date_column, item_column, quantity_column, price_column
        As in `fit`. `shrink` is 20 unless given, and 0 leaves that rule out.
    date_order, decimal, encoding, sheet, skip_bad_rows, header_row
        As in `fit`.
    ignore_column, count_rows, lead_time_unit, items_sheet, items_header_row, items_column
        As in `fit`.
    where, items_where
        As in `fit`.
    blanks, demand_sign, keep_reversed, from_first_sale, half_life, items
        As in `fit`.

    Returns
    -------
    polars.DataFrame
        `rule`; `promised_fill_rate` and `achieved_fill_rate`, as shares of all units;
        `promised_cost` and `achieved_cost`, per unit of time and summed over the items; `items`;
        `total_level`; and `saving`, the share of the normal rule's cost that the rule saves.
        With `by_item`: the item's keys, `rule`, `orders` fitted on, `level`, the two fill rates
        and costs, `promised_units` and the `units` demanded in the replay.

        With `rolling`, the mean stock `on_hand` replaces `total_level`. `by_item` or `by_period`
        gives the keys or the `period`, `rule`, the fill rates, costs and stock, `promised_units`
        and `units`. Both together give each `arrival`, and `promised_lost` and `lost` in place of
        the fill rates.

    Examples
    --------
    >>> import fastinv as fi
    >>> sold = [1, 3, 2, 1, 4, 2, 1, 0, 2, 1, 3, 2]
    >>> sales = {"month": [f"2025-{n:02}" for n in range(1, 13)], "quantity": sold}
    >>> tried = fi.backtest(sales, lead_time=1, holding_cost=1, lost_sale_cost=20, by_item=True)
    >>> tried.select("rule", "level", "achieved_fill_rate", "units").rows()
    [('fitted', 6, 1.0, 9), ('normal', 5, 1.0, 9)]
    """
    keywords = locals()
    options = HistoryOptions.among(keywords)
    given = _checked(keywords, terms.SPECS if rolling else MODEL_SPECS)
    test = _checked(keywords, TEST_SPECS | ROLLING_SPECS)
    _require_one_kind(keywords)
    sales, summary = read_history(history, options)
    note(summary)
    if rolling:
        return gathered(_rolled(sales, options, given, test), by_item, by_period)
    unit = time_unit(sales, per)
    earlier, later = _split(sales, unit, test.get("fit_days"), test.get("replay_days"))
    earlier = allow_for_late_items(earlier, options.from_first_sale)
    outcomes = compare(earlier, later, unit, options, given, test["min_orders"])
    overall = rules.summarise(outcomes)
    _note_savings(overall, "levels")
    return outcomes if by_item else overall


def _rolled(
    sales: Orders | Totals,
    options: HistoryOptions,
    given: Mapping[str, Any],
    test: Mapping[str, Any],
) -> pl.DataFrame:
    from fastinv.planning.backtesting.rolling import replay  # SciPy is slow to load

    totals = in_periods(sales, review_days(sales, options.per))
    note_first_days(sales, totals)
    parts = _split(
        totals, time_unit(sales, options.per), *map(test.get, ("fit_days", "replay_days"))
    )
    earlier, later = (part.units.shape[1] for part in parts if isinstance(part, Totals))
    rows = replay(sales, totals, range(earlier, earlier + later), given, options)
    if "fill_rate" not in given:  # or the rule that misses it could look cheaper
        _note_savings(gathered(rows), "rule's orders")
    return rows


def _note_savings(overall: pl.DataFrame, things: str) -> None:
    for rule, saving in overall.select("rule", "saving").drop_nulls().rows()[:-1]:
        verdict = f"{abs(saving):.1%} {'less' if saving >= 0 else 'more'}"
        note(f"the {rule} {things} cost {verdict} than the normal rule's")


def _require_one_kind(keywords: Mapping[str, Any]) -> None:
    """A keyword of the other kind of test would be passed over in silence."""
    rolling = option("rolling", True)
    for name, default in _FIXED_ONLY.items() if keywords["rolling"] else ():
        if keywords[name] != default:
            raise InputError(name, f"does not apply with {rolling}", keywords[name])
    for name in () if keywords["rolling"] else ROLLING_SPECS:
        if keywords[name]:
            raise InputError(name, f"needs {rolling}", keywords[name])


def _checked(keywords: Mapping[str, Any], specs: Mapping[str, Spec]) -> dict[str, Any]:
    given = {name: keywords[name] for name in specs if keywords[name] is not None}
    for name, value in given.items():
        if np.ndim(value):
            raise InputError(name, "must be one value; a column gives each item its own", value)
        if name in SHARES.values() and value == 0:
            raise InputError(name, "must be above 0", value)
    return {name: specs[name].check(name, value) for name, value in given.items()}


def _split(
    history: Orders | Totals, per: str, fit_days: int | None, replay_days: int | None
) -> tuple[Orders | Totals, Orders | Totals]:
    if isinstance(history, Orders):
        noun = "day"
        length = 1.0
        start = int(history.start)
        count = int(history.end - history.start)
    else:
        noun = "period"
        length = history.length or DAYS[per]
        start = 0
        count = history.units.shape[1]
    fit, replay = (days and max(round(days / length), 1) for days in (fit_days, replay_days))
    fit = max(fit or (count - replay if replay else count // 2), 2)
    replay = replay or max(count - fit, 1)
    if fit + replay > count:
        raise ValueError(
            f"the history has {counted(count, noun)}, too few to fit on {fit:,} and replay "
            f"{replay:,}; see {option('fit_days')} and {option('replay_days')}"
        )
    middle = start + fit
    parts = history.between(start, middle), history.between(middle, middle + replay)
    first, second = map(_from_when, parts)
    note(f"fitting on {counted(fit, noun)}{first}, and replaying {counted(replay, noun)}{second}")
    return parts


def _from_when(history: Orders | Totals) -> str:
    days = [history.start] if isinstance(history, Orders) else history.day
    return "" if days is None else f" from {as_date(days[0])}"
