"""Maximum-likelihood size families, from order sizes or from totals per period.

Each family here is closed under exponential tilting, and so is its compound Poisson total. The
likelihood's maximum therefore matches the sample's mean. That settles a one-parameter family from
order sizes; from totals it leaves one number to search for, the dispersion E[X²]/E[X] − 1.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastinv.core.threads import run_chunks
from fastinv.history.options import FAMILIES
from fastinv.planning.fitting.samples import Samples
from fastinv.sizes import Logarithmic
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.demand import sizes as codes
from fastinv_kernels.fitting.likelihood import LEAST_SHAPE
from fastinv_kernels.fitting.maximum import LEAST_SHAPE_PER_EXCESS, POINT, climb

_CODES = {
    "geometric": codes.NEGATIVE_BINOMIAL,
    "logarithmic": codes.LOGARITHMIC,
    "shifted-poisson": codes.SHIFTED_POISSON,
    "negative-binomial": codes.NEGATIVE_BINOMIAL,
}
# Logarithms: of the dispersion about its first guess, and of the shape.
_DISPERSIONS = np.array([-14, -5, -2, -0.7, 0, 0.7, 2, 6])
# Sizes that vary little make totals cluster, and give the likelihood several narrow peaks.
_CLOSE_DISPERSIONS = np.union1d(_DISPERSIONS, np.linspace(-0.6, 0.6, 13))
_NEARBY = np.array([-3, -0.1, 0, 0.1, 3])
_SHAPES = np.log([LEAST_SHAPE, 1.01 * LEAST_SHAPE, 0.2, 1, 5, 40, 990, 1000])
_TINY = 1e-300  # stands for 0 where a logarithm is taken
_MOST_ROUNDS = 30


class Fit(NamedTuple):
    """For each item."""

    family: Any
    mean: Floats
    shape: Floats  # NaN unless the family is negative-binomial
    aic: Floats


def fit_sizes(samples: Samples, family: str) -> Fit:
    """One of `FAMILIES`, or the "best" by AIC. An item with no sales gets the constant size 1."""
    size = samples.size
    best = Fit(np.full(size, "constant", object), np.ones(size), *np.full((2, size), np.nan))
    items = np.flatnonzero(samples.mean > 0)
    best.aic[items] = np.inf
    searches = _Searches(samples)
    for name in ("constant", *FAMILIES) if family == "best" else (family,):
        if name == "negative-binomial":  # the slowest: try it only where it could win
            items = items[4 - 2 * samples.saturated[items] < best.aic[items]]
        if len(items):
            rival = _constant(samples, items) if name == "constant" else searches.fit(name, items)
            wins = rival.aic < best.aic[items] - 1e-9
            for kept, new in zip(best, rival, strict=True):
                kept[items[wins]] = np.broadcast_to(new, len(items))[wins]
    if samples.of_totals and family == "best":
        _allow_several_packs(samples, best)
    return best


def _allow_several_packs(samples: Samples, best: Fit) -> None:
    """One more rival for totals that share a factor: orders for a varying number of packs.

    No family has such gaps, so it is written as the negative binomial of its mean and variance.
    """
    divisor = _divisors(samples)
    if not (rows := divisor[samples.item] > 1).any():
        return
    item = samples.item[rows]
    in_packs = samples.values[rows] // divisor[item]
    packs = fit_sizes(Samples(samples.size, item, in_packs, samples.counts[rows], True), "best")
    items = np.flatnonzero((packs.family != "constant") & (packs.aic + 2 < best.aic))
    pack = divisor[items]
    family = packs.family[items]
    mean = packs.mean[items]
    best.aic[items] = packs.aic[items] + 2
    shape = np.select(
        [family == "geometric", family == "shifted-poisson"], [1, np.inf], packs.shape[items]
    )
    variance = pack**2 * np.where(
        family == "logarithmic",
        Logarithmic.from_mean(mean).variance,
        (mean - 1) + (mean - 1) ** 2 / shape,
    )
    excess = pack * mean - 1
    shape = excess**2 / np.maximum(variance - excess, excess**2 / np.exp(_SHAPES[-1]))
    best.family[items] = "negative-binomial"
    best.mean[items] = 1 + excess
    best.shape[items] = np.maximum(shape, excess * LEAST_SHAPE_PER_EXCESS)


def _divisors(samples: Samples) -> Ints:
    divisor = np.zeros(samples.size, np.int64)
    np.gcd.at(divisor, samples.item, samples.values)
    return divisor


def _constant(samples: Samples, items: Ints) -> Fit:
    """Every order is for the values' common divisor, which counts as a parameter unless it is 1."""
    divisor = _divisors(samples)
    unit = np.maximum(divisor, 1)[samples.item]
    if samples.of_totals:
        orders = samples.values // unit
        load = samples.mean[samples.item] / unit
        log_factorial = np.fromiter(map(math.lgamma, (orders + 1).tolist()), float)
        log = orders * np.log(np.maximum(load, _TINY)) - load - log_factorial
    else:
        log = np.where(samples.values == unit, 0, -np.inf)
    aic = 2 * (divisor > 1) - 2 * samples.sum(log)
    return Fit("constant", divisor[items].astype(float), np.full(1, np.nan), aic[items])


class _Searches:
    """The searches on one set of samples. They run over logarithms of dispersion and shape."""

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self.peaks: dict[str, Records] = {}  # by family, a point for each item

    def fit(self, name: str, items: Ints) -> Fit:
        has_shape = name == "negative-binomial"
        if not self.samples.of_totals:
            points = self._of_sizes(name, items)
        else:
            points = self._dispersion_and_shape(items) if has_shape else self._peak(name, items)
            points["excess"][points["excess"] < 1e-6] = 0  # the grid's end: the peak is at size 1
        aic = 2 * (1 + has_shape) - 2 * points["log_likelihood"]
        return Fit(name, 1 + points["excess"], np.where(has_shape, points["shape"], np.nan), aic)

    def _points(self, items: Ints) -> Records:
        points = np.zeros(len(items), POINT)
        points["item"], points["mean"] = items, self.samples.mean[items]
        return points

    def _climb(
        self, name: str, points: Records, grid: Floats, along_shape: bool = False
    ) -> Records:
        samples = self.samples
        family = _CODES[name]
        sample = (samples.starts, samples.values, samples.float_counts, samples.of_totals)

        def work(start: int, stop: int) -> None:
            climb(points[start:stop], grid, along_shape, family, *sample)

        run_chunks(work, len(points), 4096)
        return points

    def _of_sizes(self, name: str, items: Ints) -> Records:
        points = self._points(items)
        if name == "logarithmic":
            theta = np.maximum(Logarithmic.from_mean(np.maximum(points["mean"], 1)).theta, _TINY)
            points["log_dispersion"] = np.log(theta / (1 - theta))
        shapes = _SHAPES if name == "negative-binomial" else np.zeros(1)
        return self._climb(name, points, shapes, along_shape=True)

    def _peak(self, name: str, items: Ints) -> Records:
        """The first call for a family must cover the items of any later one."""
        if name not in self.peaks:
            points = self._points(items)
            ratio = self.samples.variance[items] / points["mean"]
            points["log_dispersion"] = np.log(np.maximum(ratio - 1, 0.1))
            grid = _CLOSE_DISPERSIONS if name == "shifted-poisson" else _DISPERSIONS
            self.peaks[name] = np.empty(self.samples.size, POINT)
            self.peaks[name][items] = self._climb(name, points, grid)
        return self.peaks[name][items]

    def _dispersion_and_shape(self, items: Ints) -> Records:
        """From the better of the two special cases, search each in turn: they hardly interact."""
        geometric = self._peak("geometric", items)
        poisson = self._peak("shifted-poisson", items)
        is_geometric = geometric["log_likelihood"] > poisson["log_likelihood"]
        points: Records = np.where(is_geometric, geometric, poisson)
        busy = np.arange(len(items))
        for _ in range(_MOST_ROUNDS):
            moved = self._climb("negative-binomial", points[busy], _SHAPES, along_shape=True)
            moved = self._climb("negative-binomial", moved, _NEARBY)
            gains = moved["log_likelihood"] - points["log_likelihood"][busy] > 1e-3
            points[busy] = moved
            if not len(busy := busy[gains]):
                break
        return points
