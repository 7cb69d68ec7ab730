"""`fastinv backtest`: would the fitted levels have worked?"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from fastinv.catalogue import prices
from fastinv.checks import InputError, Number
from fastinv.cli.fit import add_history_flags, history_options
from fastinv.cli.parser import Parser, add_flags, flag_values, read_options
from fastinv.cli.reporting import working
from fastinv.history.backtesting import compare, summarise
from fastinv.history.items import fit_orders
from fastinv.history.options import HistoryOptions
from fastinv.history.reading import Orders, Totals, read_history
from fastinv.models.base import Argument, arguments_of
from fastinv.models.lost_sales import LostSales
from fastinv.spelling import flag
from fastinv.tables.dates import as_date
from fastinv.tables.notes import counted, note
from fastinv.tables.time_units import DAYS
from fastinv.tables.write import check_output, write_table
from fastinv_kernels.core.jit import Ints

_USUAL_SHRINK = 20


def _positive(text: str) -> Argument:
    return Argument(Number(text, exclude_least=True), None)


_MODEL = {
    "lead_time": _positive("time from ordering to delivery, in days unless --per says otherwise"),
    "holding_cost": _positive("cost of holding one unit for one unit of time"),
    "lost_sale_cost": _positive("cost of each unit of demand that is lost"),
    "holding_rate": Argument(prices.HOLDING_RATE, None),
    "margin": Argument(prices.MARGIN, None),
    "price": _positive("the price of items that have none in the history"),
    "rejection": arguments_of(LostSales)["rejection"],
}
_TEST = {
    "fit_days": Argument(Number("days to fit on (default: half)", least=2, whole=True), None),
    "replay_days": Argument(
        Number("days to replay (default: the rest)", least=1, whole=True), None
    ),
    "min_orders": Argument(Number("orders to fit on, at the least", least=1, whole=True), 5),
}


def main(argv: Sequence[str]) -> int:
    description = (
        "Fit lost-sales levels on the earlier order lines of a history, replay the later ones, and "
        "compare promised and achieved fill rate and cost with the normal safety-stock rule's."
    )
    parser = Parser("backtest", "HISTORY --lead-time X [--flag VALUE]... [-o OUT]", description)
    add_flags(parser, _MODEL)
    add_flags(parser, _TEST, "the test")
    parser.add_argument("--by-item", action="store_true", help="give a row an item and rule")
    add_history_flags(parser)
    options = parser.read(argv)
    given, test = flag_values(options, _MODEL), flag_values(options, _TEST)
    _require_costs(given)
    path, fitting = check_output(options.output, options.history), history_options(options)
    with working():
        history = read_history(options.history, fitting, read_options(options))
        by_item = _backtest(history, fitting, given, test)
    summary = summarise(by_item)
    write_table((by_item if options.by_item else summary).to_dict(), path)
    for rule, saving in summary.select("rule", "saving").rows()[:-1]:
        verdict = f"{abs(saving):.1%} {'less' if saving >= 0 else 'more'}"
        note(f"the {rule} levels cost {verdict} than the normal rule's")
    return 0


def _backtest(
    history: Orders | Totals,
    fitting: HistoryOptions,
    given: Mapping[str, Any],
    test: Mapping[str, Any],
) -> pl.DataFrame:
    if not isinstance(history, Orders):
        raise ValueError("a backtest replays order lines, and this history has totals per period")
    earlier, later = _split(history, test.get("fit_days"), test.get("replay_days"))
    per = fitting.per or "day"
    fits = {"fitted": fit_orders(earlier, per, fitting.size)}
    if fitting.size in (None, "empirical") and fitting.shrink != 0:
        fits["shrunk"] = fit_orders(earlier, per, shrink=fitting.shrink or _USUAL_SHRINK)
    parameters = _parameters(given, fits["fitted"], per)
    tested = _tested(
        fits["fitted"], parameters, test.get("min_orders", _TEST["min_orders"].default)
    )
    return compare(earlier, later, tested, fits, parameters, DAYS[per])


def _require_costs(given: Mapping[str, Any]) -> None:
    lacking = [] if "lead_time" in given else [flag("lead_time")]
    for cost, share in prices.SHARES.items():
        if cost not in given and share not in given:
            lacking.append(f"{flag(share)} or {flag(cost)}")
        if given.get(share) == 0:
            raise InputError(share, "must be above 0", given[share])
    if lacking:
        raise ValueError(f"give {'; '.join(lacking)}")


def _split(history: Orders, fit_days: int | None, replay_days: int | None) -> tuple[Orders, Orders]:
    days = round(history.end - history.start)
    fit_days = fit_days or max(days - replay_days if replay_days else days // 2, 2)
    replay_days = replay_days or max(days - fit_days, 1)
    if fit_days + replay_days > days:
        raise ValueError(
            f"the history has {counted(days, 'day')}, too few to fit on {fit_days:,} and replay "
            f"{replay_days:,}; see --fit-days and --replay-days"
        )
    middle = history.start + fit_days
    note(
        f"fitting on {counted(fit_days, 'day')} from {as_date(history.start)}, and replaying "
        f"{counted(replay_days, 'day')} from {as_date(middle)}"
    )
    return history.between(history.start, middle), history.between(middle, middle + replay_days)


def _parameters(given: Mapping[str, Any], items: pl.DataFrame, per: str) -> dict[str, Any]:
    values = {**given, "time_unit": per}
    if "price" in items:
        values["price"] = items["price"].fill_null(given.get("price", np.nan)).to_numpy()
    return values | prices.derive(values)


def _tested(items: pl.DataFrame, parameters: Mapping[str, Any], least: int) -> Ints:
    enough = items["orders"].to_numpy() >= least
    priced = np.isfinite(parameters["holding_cost"] + parameters["lost_sale_cost"])
    if few := np.count_nonzero(~enough):
        note(f"left out {counted(few, 'item')} with under {counted(least, 'order')} to fit on")
    if unpriced := np.count_nonzero(enough & ~priced):
        note(f"left out {counted(unpriced, 'item')} with no price; --price gives them one")
    if not np.any(enough & priced):
        raise ValueError("no item is left to test; see --min-orders and --fit-days")
    return np.flatnonzero(enough & priced)
