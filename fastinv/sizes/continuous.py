"""Continuous sizes on a grid."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fastinv.core.checks import InputError, Number
from fastinv.sizes.empirical import Empirical
from fastinv.sizes.scipy_objects import Newer, Univariate, as_frozen
from fastinv_kernels.core.arrays import Floats

_STEP = Number("the grid's spacing", exclude_least=True)
_MOST_POINTS = 1_000_000
_NEGLECTED_TAIL = 1e-16
_MOST_BELOW_ZERO = 1e-6
# Of a quadrature. SciPy's newer objects may find their own tails by one, and then are no closer.
_TOLERANCE, _NEWER_TOLERANCE = 1e-13, 1e-10


def discretize(distribution: Univariate, step: float = 1.0) -> Empirical:
    """Put a continuous distribution on the grid 0, step, 2·step, ….

    The mean is kept. So is the second moment, unless the variance is less than any distribution
    on the grid with that mean can have; the result is then the two points around the mean.

    Parameters
    ----------
    distribution
        From `scipy.stats`, with a finite variance and a probability of at most 1e-6 below 0.
    step
        The grid's spacing.

    Returns
    -------
    Sizes of which i stands for i·`step`, so levels, and costs per unit, are in steps too.

    Examples
    --------
    >>> from scipy import stats
    >>> size = fi.sizes.discretize(stats.gamma(4, scale=2.5))
    >>> round(size.mean, 9), round(size.variance, 9)
    (10.0, 25.0)
    """
    step = _STEP.check_single("step", step)
    if not (frozen := as_frozen(distribution, discrete=False)):
        reason = "must be a frozen continuous scipy.stats distribution"
        raise InputError("distribution", reason, distribution)
    pmf = _spread(frozen, step, *_checked_range(frozen, step))
    pmf = _with_mean(pmf, float(frozen.mean()) / step)
    return Empirical(_with_variance(pmf, float(frozen.var()) / step**2))


def _checked_range(distribution: Any, step: float) -> tuple[float, float]:
    variance = distribution.var()
    if np.ndim(variance) or not np.isfinite(variance):
        raise InputError("distribution", "must have one finite variance", variance)
    if (negative := float(distribution.cdf(0))) > _MOST_BELOW_ZERO:
        reason = (
            f"must have no probability below 0, bar {_MOST_BELOW_ZERO:.0e}. Truncate it first, as "
            "in scipy.stats.truncate(scipy.stats.Normal(mu=10, sigma=3), lb=0)"
        )
        raise InputError("distribution", reason, negative)
    lowest, highest = distribution.support()
    highest = min(highest, distribution.isf(_NEGLECTED_TAIL))
    if not highest / step <= _MOST_POINTS:
        reason = f"must cover sizes up to {highest:.3g} in {_MOST_POINTS:,} points"
        raise InputError("step", reason, step)
    return max(lowest, 0.0), highest


def _spread(distribution: Any, step: float, lowest: float, highest: float) -> Floats:
    """Split each value between its two grid points so as to keep the mean.

    P(result > i) is then the average of the survival function from point i to point i + 1.
    """
    points = step * np.arange(np.ceil(highest / step) + 1)
    # The survival function has corners where the support ends: integrate only between them.
    left = np.clip(points[:-1], lowest, highest)
    right = np.clip(points[1:], lowest, highest)
    inside = _mean_survival(distribution, left, right)
    survival = (np.clip(lowest - points[:-1], 0, step) + (right - left) * inside) / step
    survival = np.minimum.accumulate(np.concatenate([[1.0], survival, [0.0]]))
    return survival[:-1] - survival[1:]


def _mean_survival(distribution: Any, left: Floats, right: Floats) -> Floats:
    """Over each interval. The intervals adjoin, and the last ends where the distribution does."""
    width = right - left
    if not isinstance(distribution, Newer):
        return _averaged(lambda share: distribution.sf(left + share * width), len(left), _TOLERANCE)

    # Their density is far quicker than their tails, and serves unless it has a spike.
    def weighted_density(share: float) -> Floats:
        return np.outer([1.0, share], width * distribution.pdf(left + share * width))

    masses, moments = _averaged(weighted_density, len(left), _TOLERANCE)
    from_here_on = masses[::-1].cumsum()[::-1]
    if abs(from_here_on[0] - distribution.sf(left[0])) <= _NEWER_TOLERANCE:
        return np.append(from_here_on[1:], 0.0) + moments
    return _averaged(
        lambda share: distribution.sf(left + share * width), len(left), _NEWER_TOLERANCE
    )


def _averaged(function: Callable[[float], Floats], count: int, tolerance: float) -> Floats:
    """The mean from 0 to 1 of a function that has a value for each of `count` intervals."""
    from scipy.integrate import quad_vec

    limit = max(20, min(400, 20_000_000 // count // 42))
    return quad_vec(function, 0, 1, epsabs=tolerance, epsrel=0, norm="max", limit=limit)[0]


def _shifted(pmf: Floats, up: Floats, down: Floats) -> Floats:
    """`pmf` after the given masses each move one point up or down."""
    moved = np.append(pmf - up - down, 0.0)
    moved[1:] += up
    moved[:-2] += down[1:]
    return np.maximum(moved, 0.0)


def _with_mean(pmf: Floats, mean: float) -> Floats:
    """Make up for the neglected tail and the quadrature's error, both tiny."""
    shortfall = mean - np.arange(len(pmf)) @ pmf
    movable = np.append(0.0, pmf[1:])
    moving = movable * abs(shortfall) / movable.sum()
    still = np.zeros_like(pmf)
    if shortfall > 0:
        return _shifted(pmf, moving, still)
    return _shifted(pmf, still, moving)


def _with_variance(pmf: Floats, variance: float) -> Floats:
    """Undo the variance that spreading added, about 1/6, by moves that leave the mean alone.

    Sharpening is enough where the grid is fine, and keeps the shape. Squeezing always gets there,
    or else ends with all mass on the two points around the mean, where the variance is least.
    """
    moves = _sharpening
    while True:
        sizes = np.arange(len(pmf))
        mean = sizes @ pmf
        surplus = (sizes - mean) ** 2 @ pmf - variance
        if surplus <= 0:  # a heavy tail was cut: mix in the two ends, which have the most variance
            share = -surplus / (mean * (sizes[-1] - mean) - variance - surplus)
            pmf = pmf * (1 - share)
            pmf[[0, -1]] += share * np.array([sizes[-1] - mean, mean]) / sizes[-1]
            return pmf
        if np.ptp(np.flatnonzero(pmf)) < 2:
            return pmf
        up, down = moves(pmf)
        fall = 2 * (sizes @ down - sizes @ up - up.sum())
        if fall >= surplus:
            return _shifted(pmf, up * surplus / fall, down * surplus / fall)
        pmf = _shifted(pmf, up, down)
        moves = _squeezing


def _sharpening(pmf: Floats) -> tuple[Floats, Floats]:
    """Each point takes equal amounts from its two neighbours, at most half of either."""
    left, right = pmf[:-2], pmf[2:]
    taken = left * right / np.maximum(left + right, 1e-300) / 2
    return np.pad(taken, (0, 2)), np.pad(taken, (2, 0))


def _squeezing(pmf: Floats) -> tuple[Floats, Floats]:
    """Equal amounts from either side of the mean move a point toward it."""
    sizes = np.arange(len(pmf))
    occupied = np.flatnonzero(pmf)
    pivot = np.clip(np.rint(sizes @ pmf), occupied[0] + 1, occupied[-1] - 1)
    below = pmf * (sizes < pivot)
    above = pmf * (sizes > pivot)
    most = min(below.sum(), above.sum())
    return below * (most / below.sum()), above * (most / above.sum())
