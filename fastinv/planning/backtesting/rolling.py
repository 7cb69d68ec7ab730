"""Replays `order` and the normal rule period by period, each time on what was known by then."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from fastinv.core.messages import counted, note, option
from fastinv.core.progress import shown
from fastinv.history.options import HistoryOptions
from fastinv.history.sales import Orders, Totals
from fastinv.planning.backtesting.normal_rule import normal_order
from fastinv.planning.backtesting.rules import NORMAL
from fastinv.planning.fitting.items import median_price
from fastinv.planning.ordering.decision import decide, require_solved
from fastinv.planning.ordering.forecast import forecast
from fastinv.planning.ordering.review import in_periods
from fastinv.planning.ordering.terms import Terms, gather_terms, goal_advice, without_goal
from fastinv.planning.own_terms import item_names
from fastinv_kernels.core.arrays import Floats

FORECAST = "forecast"


class _Ledger:
    """One rule's stock. The arrays have a row an item and a column a period."""

    def __init__(self, terms: Terms, periods: int) -> None:
        self.lead = terms.lead_time.astype(int)
        self.on_hand = np.zeros(len(self.lead))
        shape = (len(self.lead), periods + self.lead.max())
        self.plans = np.zeros((4, *shape))  # the arrival; the demand, loss and stock promised
        self.left, self.lost = np.zeros((2, *shape))

    def arriving(self, period: int) -> Floats:
        return self.plans[0, :, period : period + self.lead.max()]

    def advance(self, period: int, plan: tuple[Floats, ...], demand: Floats) -> None:
        self.plans[:, np.arange(len(demand)), period + self.lead] = plan
        stock = self.on_hand + self.plans[0, :, period]
        self.on_hand = self.left[:, period] = np.maximum(stock - demand, 0)
        self.lost[:, period] = np.maximum(demand - stock, 0)

    def scores(self, units: Floats, terms: Terms) -> dict[str, Floats]:
        """For the last periods, whose `units` these are. NaN where they were not observed."""
        stop = self.left.shape[1] - self.lead.max()
        scored = slice(stop - units.shape[1], stop)
        arrival, promised_units, promised_lost, promised_left = self.plans[:, :, scored]
        left, lost = self.left[:, scored], self.lost[:, scored]
        holding = terms.holding_cost[:, None]
        losing = terms.lost_sale_cost[:, None]
        scores = {
            "promised_cost": holding * promised_left + losing * promised_lost,
            "achieved_cost": holding * left + losing * lost,
            "on_hand": left,
            "promised_units": promised_units,
            "units": units,
            "promised_lost": promised_lost,
            "lost": lost,
        }
        observed = {name: np.where(np.isnan(units), np.nan, each) for name, each in scores.items()}
        return {"arrival": arrival, **observed}


def replay(
    sales: Orders | Totals,
    totals: Totals,
    scored: range,
    given: Mapping[str, float],
    options: HistoryOptions,
) -> pl.DataFrame:
    """A row for each rule, item and scored period of `totals`, which are `sales` in periods."""
    days = totals.length or 1
    terms = _terms(totals, scored.start, given, days)
    tested = ~without_goal(terms)
    keys = totals.keys.filter(tested)
    terms = terms.of(tested)
    units = totals.units[tested]
    longest = int(terms.lead_time.max())
    if scored.start <= longest:
        raise ValueError(
            f"the lead time of {counted(longest, 'period')} must be shorter than the time before "
            f"the replay; see {option('per')} and {option('replay_days')}"
        )
    # Shelves start empty, and have two lead times to fill and settle before they are scored.
    periods = range(max(scored.start - 2 * (longest + 1), 1), scored.stop)
    ours = _Ledger(terms, len(periods))
    normal = _Ledger(terms, len(periods))
    with shown() as meter:
        meter.start(len(periods), "periods")
        for step, period in enumerate(periods):
            known = units[:, :period]
            demand = np.nan_to_num(units[:, period])
            if isinstance(sales, Orders):  # a return that is yet to come cancels nothing
                today = sales.end - (units.shape[1] - period) * days
                known = in_periods(sales.between(sales.start, today), days).units[tested]
            outlook = forecast(known, days, longest + 2, terms, options)
            found = decide(ours.on_hand, ours.arriving(step), outlook.demand, terms)
            require_solved(keys, found)
            order, stock, mean, lost = map(np.asarray, found[:4])
            ours.advance(step, (order, mean, lost, stock + order - mean + lost), demand)
            position = normal.on_hand + normal.arriving(step).sum(axis=1)
            normal.advance(step, normal_order(known, position, terms), demand)
            meter.advance(1)
    note(f"the last {outlook.description}")
    _note_unscored(units, scored, terms)
    place = np.repeat(np.arange(keys.height), len(scored))
    labels = keys[place].with_columns(period=_labels(totals).gather(np.tile(scored, keys.height)))
    parts = []
    for rule, ledger in {FORECAST: ours, NORMAL: normal}.items():
        scores = ledger.scores(units[:, scored.start : scored.stop], terms)
        columns = pl.DataFrame({k: each.ravel() for k, each in scores.items()}, nan_to_null=True)
        parts.append(labels.with_columns(rule=pl.lit(rule)).hstack(columns))
    return pl.concat(parts).with_columns(pl.col("arrival", "units", "lost").cast(pl.Int64))


def _terms(totals: Totals, start: int, given: Mapping[str, float], days: float) -> Terms:
    """With the prices known before the replay, or for a new item its first."""
    frames = [totals.own]
    if prices := totals.prices:
        first = np.full(totals.keys.height, np.inf)
        priced = prices.value > 0
        np.minimum.at(first, prices.item[priced], prices.time[priced])
        known = prices.before(np.maximum(first + 1, start)[prices.item])
        frames.insert(0, pl.DataFrame({"price": median_price(len(first), known)}, nan_to_null=True))
    terms = gather_terms(totals.keys, frames, given, days)
    if (lacking := without_goal(terms)).all():
        raise ValueError(goal_advice())
    if lacking.any():
        advice = f"{option('price')} gives them a price"
        note(f"left out {item_names(totals.keys, lacking)} with no price or cost; {advice}")
    return terms


def _labels(totals: Totals) -> pl.Series:
    if totals.day is None:
        return pl.Series(np.arange(totals.units.shape[1]) + 1)
    return pl.Series(np.floor(totals.day).astype(np.int32)).cast(pl.Date)


def _note_unscored(units: Floats, scored: range, terms: Terms) -> None:
    later = units[:, scored.start : scored.stop]
    if blank := np.count_nonzero(np.isnan(later)):
        note(f"{counted(blank, 'total')} not observed: replayed as no demand, and not scored")
    reached = (units > 0).argmax(axis=1) + terms.lead_time
    if early := np.nansum(later, where=np.array(scored) <= reached[:, None]):
        note(
            f"{early / np.nansum(later):.1%} of the units were new items' first sales, before an "
            "order could arrive: lost under both rules, and in neither's promise"
        )
