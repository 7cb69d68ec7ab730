"""The built-in forecast. It picks its settings by the errors that they would have made."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastinv.core.messages import counted
from fastinv.core.threads import run_chunks
from fastinv.files.time_units import DAYS
from fastinv.history.options import HistoryOptions
from fastinv.planning.ordering.decision import Moments, decide
from fastinv.planning.ordering.seasons import Season, pooled_season
from fastinv.planning.ordering.terms import Terms
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.ordering.smoothing import smooth

_LEAST_MEMORY = 52  # errors are those of the last year, or of so many periods if that is more
_MOST_TRIALS = 40_000  # past forecasts, over all items, to pick the settings by
_TRIAL_STEPS = 10  # to a standard deviation: enough for a sum over thousands of trials
_MOST_WIDENING = 4.0
_HALVINGS = 6


class Settings(NamedTuple):
    half_life: float
    from_first_sale: bool


@dataclass(frozen=True, eq=False)
class Forecast:
    mean: Floats  # a row an item, and a column for each coming period
    dispersion: Floats  # each item's variance over its mean
    description: str

    @property
    def demand(self) -> Moments:
        return Moments(self.mean, self.mean * self.dispersion[:, None])


def forecast(
    units: Floats, days: float, ahead: int, terms: Terms, options: HistoryOptions
) -> Forecast:
    """The demand in the `ahead` periods after `units`, each of so many `days`."""
    periods = units.shape[1]
    memory = max(round(DAYS["year"] / days), _LEAST_MEMORY)
    season = pooled_season(units, days, ahead)
    smoother = _Smoother(season.factors, 0.5 ** (1 / memory))
    trials = _Trials(units, terms, smoother, memory)
    half_lives = [np.inf, *2 ** (np.arange(int(2 * np.log2(periods)), 1, -1) / 2)]
    candidates = [
        Settings(half_life, from_first_sale)
        for from_first_sale in ([True] if options.from_first_sale else [True, False])
        for half_life in ([options.half_life] if options.half_life else half_lives)
    ]
    settings = min(candidates, key=trials.squared_error)
    widening = trials.widening(settings)
    latest = smoother.last(units, settings, 1)
    mean = np.nan_to_num(latest.level) * season.factors[periods:]
    description = _described(settings, season, widening, trials.count)
    return Forecast(mean, latest.widened(widening)[:, 0], description)


class _Smoothed(NamedTuple):
    level: Floats
    dispersion: Floats
    sale: Floats

    def widened(self, share: float) -> Floats:
        """By the item's own errors and usual sale, so that no other item's unit matters."""
        return self.dispersion + share * (self.dispersion + self.sale)


class _Smoother(NamedTuple):
    season: Floats
    error_decay: float

    def last(self, units: Floats, settings: Settings, count: int) -> _Smoothed:
        """After each of the last `count` periods."""
        found = np.empty((len(_Smoothed._fields), len(units), count))
        rules = (0.5 ** (1 / settings.half_life), self.error_decay, settings.from_first_sale)

        def work(start: int, stop: int) -> None:
            rows = np.ascontiguousarray(units[start:stop])
            smooth(rows, self.season, *rules, *found[:, start:stop])

        run_chunks(work, len(units), 8192)
        return _Smoothed(*found)


class _Trials:
    """Past forecasts of what an order must cover: the demand of its lead time and one period."""

    def __init__(self, units: Floats, terms: Terms, smoother: _Smoother, memory: int) -> None:
        periods = units.shape[1]
        self.origins = min(memory + int(terms.lead_time.max()) + 1, periods)
        volume = np.nansum(units, axis=1)
        items, weight = _sample(volume, max(_MOST_TRIALS // self.origins, 1))
        self.units = units[items]
        self.smoother = smoother
        start = np.arange(periods - self.origins, periods) + 1
        stop = start + terms.lead_time[items, None].astype(int) + 1
        row, column = np.nonzero(stop <= periods)

        def covered(values: Floats) -> Floats:
            running = np.broadcast_to(np.cumsum(values, axis=-1), self.units.shape)
            return running[row, stop[row, column] - 1] - running[row, start[column] - 1]

        sales = np.nan_to_num(self.units)
        has_sold = sales.cumsum(axis=1)[row, start[column] - 1] > 0
        kept = has_sold & (covered(np.isnan(self.units) * 1.0) == 0)
        row = row[kept]
        column = column[kept]
        self.sold = covered(sales)
        self.season = covered(smoother.season[:periods])
        self.cells = (row, column)
        self.count = len(row)
        self.terms = terms.of(items[row])
        self.weight = weight[row]
        self.volume = volume[items[row]]

    def _forecasts(self, settings: Settings) -> tuple[Floats, _Smoothed]:
        found = self.smoother.last(self.units, settings, self.origins)
        return found.level[self.cells] * self.season, found

    def squared_error(self, settings: Settings) -> float:
        """Relative to each item's volume, or the few fastest movers would decide."""
        errors = self._forecasts(settings)[0] - self.sold
        return float(np.sum(self.weight * errors**2 / self.volume))

    def widening(self, settings: Settings) -> float:
        """The least at which stocks set for these forecasts would have kept their promise.

        An item's own errors miss the surprises that it has not had yet, and that errors persist
        through a lead time. The stocks are for the items' own costs or fill rates.
        """
        mean, smoothed = self._forecasts(settings)
        total = self.weight @ mean
        sold = self.weight @ self.sold
        if not (total > 0 and sold > 0):
            return 0.0
        nothing = np.zeros(self.count)
        short = (1 - self.terms.fill_rate) / (self.terms.lead_time + 1)
        terms = self.terms._replace(
            lead_time=nothing,
            fill_rate=np.where(self.terms.fill_rate > 0, 1 - short, 0),
            pack=nothing + 1,
            minimum_order=nothing,
        )

        def overpromises(widening: float) -> bool:
            demand = Moments(
                mean[:, None], (mean * smoothed.widened(widening)[self.cells])[:, None]
            )
            stock = decide(nothing, np.zeros((self.count, 0)), demand, terms, _TRIAL_STEPS)
            weight = self.weight * (stock.status == 0)
            lost = weight @ np.maximum(self.sold - stock.order, 0)
            return bool(lost / sold > weight @ np.nan_to_num(stock.expected_lost) / total)

        if not overpromises(0.0):
            return 0.0
        low, high = 0.0, np.log1p(_MOST_WIDENING)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if overpromises(np.expm1(middle)) else (low, middle)
        return float(np.expm1((low + high) / 2))


def _sample(volume: Floats, most: int) -> tuple[Ints, Floats]:
    """All items that have sold, or some in proportion to volume, with weights to undo that."""
    sold = np.flatnonzero(volume)
    if len(sold) <= most:
        return sold, np.ones(len(sold))
    ranked = sold[volume[sold].argsort(kind="stable")]
    marks = (np.arange(most) + 0.5) * volume.sum() / most
    items, hits = np.unique(ranked[volume[ranked].cumsum().searchsorted(marks)], return_counts=True)
    return items, hits / volume[items]


def _described(settings: Settings, season: Season, widening: float, trials: int) -> str:
    half_life = f"a half-life of {settings.half_life:.3g} periods"
    parts = [
        half_life if settings.half_life < np.inf else "all periods weighted alike",
        f"items counted from {'their first sale' if settings.from_first_sale else 'the start'}",
        *(f"the {name} index at {share:.0%} strength" for name, share in season.weights.items()),
        *([] if "seasonal" in season.weights else ["no seasonal index, which takes two years"]),
        f"the spread widened by {widening:.2f}",
    ]
    if not trials:
        return f"forecast, from too short a history to check its promise: {'; '.join(parts)}"
    return f"forecast, chosen on {counted(trials, 'past error')}: {'; '.join(parts)}"
