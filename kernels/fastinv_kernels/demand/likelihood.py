"""Log-likelihoods of order sizes, and of compound Poisson totals, for many items at once.

An item's sample is its distinct values with their counts. Geometric sizes come as negative binomial
ones with shape 1.
"""

import math

from fastinv_kernels.core.jit import Floats, Ints, helper, kernel
from fastinv_kernels.demand.sizes import LOGARITHMIC, SHIFTED_POISSON, logarithmic_unit_probability

# Above SUMMED_WHOLE, a shape of at least LEAST_SHAPE leaves the terms of a total a single peak.
SUMMED_WHOLE, LEAST_SHAPE = 32, 1 / 32
_NEGLIGIBLE = -26.0  # the logarithm of a term's share of the largest


@helper
def _log_sum_of(orders: int, total: int, family: int, parameter: float, shape: float) -> float:
    """ln P(the sizes of `orders` orders add up to `total`). Each is 1 plus the same law."""
    extra = total - orders
    if family == SHIFTED_POISSON:
        mean = orders * parameter
        return extra * math.log(mean) - mean - math.lgamma(extra + 1.0)
    r = orders * shape
    ways = math.lgamma(extra + r) - math.lgamma(r) - math.lgamma(extra + 1.0)
    return ways + r * math.log1p(-parameter) + extra * math.log(parameter)


@helper
def _log_term(
    orders: int, total: int, family: int, log_load: float, parameter: float, shape: float
) -> float:
    poisson = orders * log_load - math.lgamma(orders + 1.0)
    return poisson + _log_sum_of(orders, total, family, parameter, shape)


@helper
def _log_total(total: int, family: int, load: float, parameter: float, shape: float) -> float:
    """ln P(total), as a sum over the number of orders, in time that hardly grows with the total.

    The terms form a smooth bell. Taking every few of them, at most ¾ of a standard deviation
    apart, is the trapezoid rule, whose relative error on such a curve is about e^(−35).
    """
    if total == 0:
        return -load
    if family == LOGARITHMIC:  # the total is negative binomial
        return _log_sum_of(1, total + 1, family, parameter, -load / math.log1p(-parameter))
    log_load = math.log(load)
    peak, high, stride = 1, total if total > SUMMED_WHOLE else 1, 1
    while peak < high:
        middle = (peak + high) // 2
        here = _log_term(middle, total, family, log_load, parameter, shape)
        if _log_term(middle + 1, total, family, log_load, parameter, shape) > here:
            peak = middle + 1
        else:
            high = middle
    top = _log_term(peak, total, family, log_load, parameter, shape)
    if min(peak, total - peak) > SUMMED_WHOLE:
        before = _log_term(peak - 1, total, family, log_load, parameter, shape)
        after = _log_term(peak + 1, total, family, log_load, parameter, shape)
        # The floor guards against rounding in huge totals, and can only shorten the stride.
        curvature = max(2.0 * top - before - after, 1.0 / min(peak, total - peak))
        stride = max(int(0.75 / math.sqrt(curvature)), 1)
    terms = 1.0  # in units of the largest so far
    for side in range(2):
        step = stride if side else -stride
        orders = peak + step
        while 1 <= orders <= total:
            fall = _log_term(orders, total, family, log_load, parameter, shape) - top
            if fall > 0.0:
                terms, top = terms * math.exp(-fall) + 1.0, top + fall
            elif fall > _NEGLIGIBLE or total <= SUMMED_WHOLE:
                terms += math.exp(fall)
            else:
                break
            orders += step
    return top + math.log(terms * stride) - load


@kernel
def log_likelihoods(
    family: int,
    of_totals: bool,
    items: Ints,
    loads: Floats,
    parameters: Floats,
    shapes: Floats,
    starts: Ints,
    values: Ints,
    counts: Ints,
    out: Floats,
) -> None:
    """Fill `out` for `items`, each with its parameter > 0. Item i's sample is at starts[i:i+2]."""
    for at in range(len(items)):
        parameter, shape, result = parameters[at], shapes[at], 0.0
        for index in range(starts[items[at]], starts[items[at] + 1]):
            value = values[index]
            if of_totals:
                log = _log_total(value, family, loads[at], parameter, shape)
            elif family == LOGARITHMIC:
                first = logarithmic_unit_probability(parameter)
                log = math.log(first / value) + (value - 1) * math.log(parameter)
            else:
                log = _log_sum_of(1, value, family, parameter, shape)
            result += counts[index] * log
        out[at] = result
