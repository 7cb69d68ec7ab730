"""Maximum-likelihood size families, from order sizes or from totals per period.

Each family here is closed under exponential tilting, and so is its compound Poisson total. The
likelihood's maximum therefore matches the sample's mean. That settles a one-parameter family from
order sizes; from totals it leaves one number to search for, the dispersion E[X²]/E[X] − 1.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_minimum
from scipy.special import gammaln, xlogy

from fastinv.history.options import FAMILIES
from fastinv.history.samples import Samples
from fastinv.sizes import Logarithmic
from fastinv_kernels.core.jit import Floats, Ints
from fastinv_kernels.demand import sizes as codes
from fastinv_kernels.demand.likelihood import LEAST_SHAPE

# Logarithms: of the dispersion about its first guess, and of the shape.
_DISPERSIONS = np.array([-14, -5, -2, -0.7, 0, 0.7, 2, 6])
# Sizes that vary little make totals cluster, and give the likelihood several narrow peaks.
_CLOSE_DISPERSIONS = np.union1d(_DISPERSIONS, np.linspace(-0.6, 0.6, 13))
_NEARBY = np.array([-3, -0.1, 0, 0.1, 3])
_SHAPES = np.log([LEAST_SHAPE, 1.01 * LEAST_SHAPE, 0.2, 1, 5, 40, 990, 1000])
_LEAST_EXCESS = 1e-12  # of a mean size over 1: a logarithm is taken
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
    pack, family, mean = divisor[items], packs.family[items], packs.mean[items]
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
    best.family[items], best.mean[items] = "negative-binomial", 1 + excess
    best.shape[items] = np.maximum(shape, excess * 2e-7)


def _divisors(samples: Samples) -> Ints:
    divisor = np.zeros(samples.size, np.int64)
    np.gcd.at(divisor, samples.item, samples.values)
    return divisor


def _constant(samples: Samples, items: Ints) -> Fit:
    """Every order is for the values' common divisor, which counts as a parameter unless it is 1."""
    divisor = _divisors(samples)
    unit = np.maximum(divisor, 1)[samples.item]
    if samples.of_totals:
        orders, load = samples.values // unit, samples.mean[samples.item] / unit
        log = xlogy(orders, load) - load - gammaln(orders + 1)
    else:
        log = np.where(samples.values == unit, 0, -np.inf)
    aic = 2 * (divisor > 1) - 2 * samples.sum(log)
    return Fit("constant", divisor[items].astype(float), np.full(1, np.nan), aic[items])


class _Searches:
    """The searches on one set of samples. They run over logarithms of dispersion and shape."""

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self.peaks: dict[str, Floats] = {}  # by family: each item's dispersion and log-likelihood

    def fit(self, name: str, items: Ints) -> Fit:
        has_shape, shape = name == "negative-binomial", np.ones(len(items))
        if not self.samples.of_totals:
            excess = self.samples.mean[items] - 1
            if has_shape:
                shape = self._shape_of_sizes(items, excess)
        else:
            if has_shape:
                dispersion, shape = self._dispersion_and_shape(items)
            else:
                dispersion, _ = self._peak(name, items)
            excess = _excess(name, np.exp(dispersion), shape)
            excess[excess < 1e-6] = 0  # the end of the grid: the peak is at size 1
        if has_shape:
            shape = np.maximum(shape, excess * 2e-7)  # keeps θ within what the family allows
        aic = 2 * (1 + has_shape) - 2 * self._log_likelihood(name, items, excess, shape)
        return Fit(name, 1 + excess, np.where(has_shape, shape, np.nan), aic)

    def _log_likelihood(self, name: str, items: Ints, excess: Floats, shape: Any) -> Floats:
        excess = np.maximum(excess, _LEAST_EXCESS)
        if name == "logarithmic":
            code, parameter = codes.LOGARITHMIC, Logarithmic.from_mean(1 + excess).theta
        elif name == "shifted-poisson":
            code, parameter = codes.SHIFTED_POISSON, excess
        else:
            code, parameter = codes.NEGATIVE_BINOMIAL, excess / (excess + shape)
        load = self.samples.mean[items] / (1 + excess)
        return self.samples.log_likelihood(code, items, load, parameter, shape)

    def _at(self, name: str, items: Ints, log_dispersion: Floats, log_shape: Any = 0.0) -> Floats:
        shape = np.exp(log_shape)
        excess = _excess(name, np.exp(log_dispersion), shape)
        return self._log_likelihood(name, items, excess, shape)

    def _shape_of_sizes(self, items: Ints, excess: Floats) -> Floats:
        def height(x: Floats, at: Ints) -> Floats:
            return self._log_likelihood("negative-binomial", items[at], excess[at], np.exp(x))

        return np.exp(_maximise(height, np.tile(_SHAPES, (len(items), 1)))[0])

    def _peak(self, name: str, items: Ints) -> Floats:
        """The first call for a family must cover the items of any later one."""
        if name not in self.peaks:
            ratio = self.samples.variance[items] / self.samples.mean[items]
            offsets = _CLOSE_DISPERSIONS if name == "shifted-poisson" else _DISPERSIONS
            grid = np.log(np.maximum(ratio - 1, 0.1))[:, None] + offsets
            self.peaks[name] = np.empty((2, self.samples.size))
            self.peaks[name][:, items] = _maximise(lambda x, at: self._at(name, items[at], x), grid)
        return self.peaks[name][:, items]

    def _dispersion_and_shape(self, items: Ints) -> tuple[Floats, Floats]:
        """From the better of the two special cases, search each in turn: they hardly interact."""
        geometric, poisson = self._peak("geometric", items), self._peak("shifted-poisson", items)
        dispersion, best = np.where(geometric[1] > poisson[1], geometric, poisson)
        shape, busy = np.zeros(len(items)), np.arange(len(items))

        def by_shape(x: Floats, at: Ints) -> Floats:
            return self._at("negative-binomial", items[busy[at]], dispersion[busy[at]], x)

        def by_dispersion(x: Floats, at: Ints) -> Floats:
            return self._at("negative-binomial", items[busy[at]], x, shape[busy[at]])

        for _ in range(_MOST_ROUNDS):
            shape[busy] = _maximise(by_shape, np.tile(_SHAPES, (len(busy), 1)))[0]
            dispersion[busy], reached = _maximise(by_dispersion, dispersion[busy, None] + _NEARBY)
            gains = reached - best[busy] > 1e-3
            best[busy] = reached
            if not len(busy := busy[gains]):
                break
        return dispersion, np.exp(shape)


def _excess(name: str, dispersion: Floats, shape: Any) -> Floats:
    """The mean less 1 of the sizes that have this dispersion."""
    dispersion = np.minimum(dispersion, 1e8)
    if name == "logarithmic":
        return np.maximum(dispersion / np.log1p(dispersion) - 1, 0)
    # The dispersion is e + (e + e²/r)/(1 + e), with r infinite for shifted Poisson sizes.
    square, linear = 1 if name == "shifted-poisson" else 1 + 1 / shape, 2 - dispersion
    return 2 * dispersion / (linear + np.sqrt(linear**2 + 4 * square * dispersion))


def _maximise(function: Callable[..., Floats], grid: Floats) -> tuple[Floats, Floats]:
    """Where `function(x, rows)` is greatest, and its value: each row's best grid point, refined."""
    rows = np.arange(len(grid))
    heights = np.column_stack([function(column, rows) for column in grid.T])
    top = heights.argmax(axis=1)
    where, height = grid[rows, top], heights[rows, top]
    inner = rows[(top > 0) & (top < grid.shape[1] - 1)]
    if len(inner):
        found = find_minimum(
            lambda x, at: -function(x, at.astype(np.int64)),
            [grid[inner, top[inner] + side] for side in (-1, 0, 1)],
            args=(inner,),
            tolerances={"xatol": 1e-5, "xrtol": 0, "fatol": 1e-7},
        )
        better = -found.f_x > height[inner]
        where[inner[better]], height[inner[better]] = found.x[better], -found.f_x[better]
    return where, height
