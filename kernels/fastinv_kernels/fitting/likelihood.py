"""The log-likelihood of an item's order sizes, or of its compound Poisson totals.

It is Σ count(x)·ln P(x), over the values x that were seen. Geometric sizes come as negative
binomial ones with shape 1.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import helper, reduction
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.demand.sizes import LOGARITHMIC, SHIFTED_POISSON
from fastinv_kernels.special.log_gamma import log_factorial, log_rising

# Above SUMMED_WHOLE, a shape of at least LEAST_SHAPE leaves the terms of a total a single peak.
SUMMED_WHOLE, LEAST_SHAPE = 32, 1 / 32
_NEGLIGIBLE = -26.0  # the logarithm of a term's share of the largest
_LEAST_TO_END = 8.0  # in standard deviations: a stride needs a bell that no end cuts short

_MOST_REACH = 1024
_LARGEST_LOG = 600.0  # keeps the recursion's weights and first tap within the range of floats
# Leaving out the sizes with lower rates takes at most reach·_LEAST_RATE from any probability.
_LEAST_RATE, _LEAST_LOG_TRUSTED = 1e-60, math.log(1e-44)
# In multiply-adds: a step of the recursion beside its taps, and one sum over the number of orders.
_STEP_COST, _SUM_COST = 200, 12_000


class Sample(NamedTuple):
    values: Ints  # distinct and ascending
    counts: Floats
    of_totals: bool


class _Terms(NamedTuple):
    """What all the terms of `_log_term` share."""

    is_poisson: bool
    shape: float
    per_order: float  # ln(load·P(X = 1))
    per_extra_unit: float


@helper
def _log_term(orders: int, total: int, terms: _Terms) -> float:
    """The load, plus ln P(there are so many `orders` and their sizes add up to `total`)."""
    extra = total - orders
    ways = extra * math.log(orders) if terms.is_poisson else log_rising(orders * terms.shape, extra)
    powers = orders * terms.per_order + extra * terms.per_extra_unit
    return ways + powers - log_factorial(orders) - log_factorial(extra)


@helper
def _near_peak(total: int, orders: int, terms: _Terms) -> tuple[int, int]:
    """A number of orders within a standard deviation of the likeliest, and the stride for a sum.

    Newton's method starts from `orders`, and halves the bracket whenever it would leave it.
    """
    low, high = 2, total - 1
    while True:
        if not low <= orders <= high:
            orders = (low + high) // 2
        before = _log_term(orders - 1, total, terms)
        after = _log_term(orders + 1, total, terms)
        slope = 0.5 * (after - before)
        measured = 2.0 * _log_term(orders, total, terms) - before - after
        to_end = min(orders, total - orders)
        # The floor guards against rounding in huge totals, and can only shorten the stride.
        curvature = max(measured, 1.0 / to_end)
        if slope > 0.0:
            low = orders + 1
        else:
            high = orders - 1
        if slope * slope <= curvature or low > high:
            is_whole_bell = to_end * to_end * max(measured, 1.0 / orders) > _LEAST_TO_END**2
            return orders, max(int(0.75 / math.sqrt(curvature)), 1) if is_whole_bell else 1
        orders += int(slope / curvature + math.copysign(1.0, slope))


@helper
def _log_sum(total: int, guess: int, terms: _Terms) -> tuple[float, int]:
    """The load plus ln P(total), in time that hardly grows with the total; and the likely orders.

    The terms form a smooth bell. Taking every few of them, at most ¾ of a standard deviation
    apart, is the trapezoid rule, whose relative error on such a curve is about e^(−35).
    """
    peak, stride = _near_peak(total, guess, terms) if total > SUMMED_WHOLE else (1, 1)
    top, shares = -math.inf, 0.0  # the largest term so far, and the sum in units of it
    orders, step = peak, stride
    while True:
        log = _log_term(orders, total, terms)
        if log > top:
            top, shares = log, shares * math.exp(top - log) + 1.0
        else:
            shares += math.exp(log - top)
        orders += step
        if not 1 <= orders <= total or (log - top < _NEGLIGIBLE and total > SUMMED_WHOLE):
            if step < 0 or peak == 1:
                return top + math.log(shares * stride), peak
            orders = peak - stride
            step = -stride


@helper
def _cheapest_reach(totals: Ints) -> int:
    """The total up to which one recursion is quicker than a sum for each."""
    reach = most_saved = 0
    for index in range(len(totals)):
        total = totals[index]
        saved = (index + 1) * _SUM_COST - total * (_STEP_COST + total // 2)
        if total <= _MOST_REACH and saved > most_saved:
            reach, most_saved = total, saved
    return reach


@reduction
def _recur(first: float, start: float, rise: float, reach: int, weights: Floats) -> None:
    """Panjer's recursion for P(0..reach)/P(0).

    Orders for 1 come at the rate `first`, and those for k + 1 at (`start` + `rise`·(k − 1))/k times
    the rate of those for k.
    """
    taps = on_stack(np.float64, (_MOST_REACH,))  # backwards from the end
    count = 0
    rate = first
    ratio = 1.0
    while count < reach and (ratio >= 1.0 or rate > _LEAST_RATE):
        ratio = (start + rise * count) / (count + 1)
        count += 1
        taps[_MOST_REACH - count] = count * rate
        rate *= ratio
    weights[0] = 1.0
    for n in range(1, reach + 1):
        lags = min(n, count)
        weight = 0.0
        for k in range(lags):
            weight += taps[np.uint64(_MOST_REACH - lags + k)] * weights[np.uint64(n - lags + k)]
        weights[n] = weight / n


@helper
def _logarithmic(sample: Sample, load: float, theta: float) -> float:
    log_theta = math.log(theta)
    scale = -math.log1p(-theta)
    result = 0.0
    for index in range(len(sample.values)):
        value = sample.values[index]
        if sample.of_totals:  # which are negative binomial
            log = log_rising(load / scale, value) - log_factorial(value) - load
        else:
            log = -math.log(value * scale)
        result += sample.counts[index] * (log + value * log_theta)
    return result


@helper
def log_likelihood(
    sample: Sample, family: int, load: float, parameter: float, shape: float
) -> float:
    """The `parameter` must be above 0. Order sizes do not depend on the `load`."""
    if family == LOGARITHMIC:
        return _logarithmic(sample, load, parameter)
    is_poisson = family == SHIFTED_POISSON
    log_first = -parameter if is_poisson else shape * math.log1p(-parameter)
    per_order = log_first + math.log(load) if sample.of_totals else log_first
    terms = _Terms(is_poisson, shape, per_order, math.log(parameter))
    weights = on_stack(np.float64, (_MOST_REACH + 1,))
    reach = -1
    if sample.of_totals and load < _LARGEST_LOG and log_first > -_LARGEST_LOG:
        reach = _cheapest_reach(sample.values)
        start, rise = (parameter, 0.0) if is_poisson else (shape * parameter, parameter)
        _recur(math.exp(per_order), start, rise, reach, weights)
    result, orders_a_unit = 0.0, 0.0
    for index in range(len(sample.values)):
        value = sample.values[index]
        if not sample.of_totals:
            log = _log_term(1, value, terms)
        elif value == 0:
            log = -load
        else:
            log = math.log(weights[value]) - load if value <= reach else -math.inf
            if log < _LEAST_LOG_TRUSTED:
                log, orders = _log_sum(value, int(orders_a_unit * value), terms)
                log -= load
                orders_a_unit = orders / value
        result += sample.counts[index] * log
    return result
