"""A measure's derivatives by the distribution of the sizes.

Let g(k) be its derivative by P(X = k), as if that were free of the others. A model gives the
*increments* g(k + 1) − g(k) for k = 0..`top`. Those beyond equal the last, or are not needed.

- By weight k of a table that is then normalised, the derivative is g(k) − E[g(X)].
- By a family's parameter it is that of E[g(X)] = g(0) + Σ P(X > k)·increment(k). The derivatives of
  the tails have one sign, where those of the probabilities would cancel.
"""

import math

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.demand.convolution import dot
from fastinv_kernels.demand.sizes import (
    CONSTANT,
    LOGARITHMIC,
    NEGATIVE_BINOMIAL,
    POISSON,
    RAREST,
    SHIFTED_POISSON,
    TABLE,
    Size,
    tabulate,
)

# The rows of a table of sizes, as from `tabulate`. The last two follow again, differentiated by the
# family's first parameter, and again by its second.
PROBABILITY, TAIL, EXCESS = range(3)
TABLE_ROWS = 7

_SUBTRACTS_WELL = 1e-3  # a difference that is this share of its terms has the digits needed
_UNSEEN = 1e-18


@inlined
def _parameters_of(size: Size) -> int:
    if size.family in (TABLE, CONSTANT):
        return 0
    return 2 if size.family == NEGATIVE_BINOMIAL else 1


@inlined
def _sum_downwards(tail: Floats, excess: Floats, last: int) -> None:
    for k in range(last - 1, -1, -1):
        excess[np.uint64(k)] = excess[np.uint64(k + 1)] + tail[np.uint64(k)]


@helper
def _by_parameter(size: Size, last: int, table: Floats, tail: Floats, excess: Floats) -> None:
    """The derivatives by θ or μ of P(X > k), and of E[(X − k)⁺] = Σ P(X > j) over j ≥ k."""
    probability = table[PROBABILITY]
    at_least = probability[last] + table[TAIL, last]
    theta = size.parameter
    if size.family in (POISSON, SHIFTED_POISSON):
        for k in range(last):
            tail[k] = probability[k]
        excess[last] = at_least
    elif size.family != LOGARITHMIC:
        r = size.shape if size.family == NEGATIVE_BINOMIAL else 1.0
        per_rest = 1.0 / (1.0 - theta)
        for k in range(last):
            tail[k] = probability[k] * (k - 1.0 + r) * per_rest
        excess[last] = (table[EXCESS, last] + (last - 1.0 + r) * at_least) * per_rest
    elif table[TAIL, 1] == 0.0:  # P(X > 1) rises from 0 as θ/2
        tail[0] = 0.0
        excess[1] = 0.5
    else:
        per_rest = 1.0 / (1.0 - theta)
        per_log = -1.0 / math.log1p(-theta)
        tail[0] = 0.0
        for k in range(1, last):
            tail[k] = (k * probability[k] - table[TAIL, k] * per_log) * per_rest
        whole = last * probability[last] * per_rest
        excess[last] = (whole - table[EXCESS, last] * per_log) * per_rest
    _sum_downwards(tail, excess, last)


@helper
def _by_shape(size: Size, last: int, table: Floats, tail: Floats, excess: Floats) -> None:
    """The same by the negative binomial's r.

    ∂P(X = k)/∂r is P(X = k) times a score that rises with k. These sum to 0, so a tail's derivative
    is summed from below while the score is negative, and from above after that.
    """
    r = size.shape
    theta = size.parameter
    probability = table[PROBABILITY]
    by_mean = theta / (1.0 - theta)
    score = math.log1p(-theta)
    below = peak = used = tail[0] = 0.0
    for k in range(1, last + 1):
        excess[k] = probability[k] * score  # for now
        used += below
        below -= excess[k]
        tail[k] = below
        peak = max(peak, below)
        score += 1.0 / (r + (k - 1.0))
    overshoot = by_mean - used
    if below < _SUBTRACTS_WELL * peak or overshoot < _SUBTRACTS_WELL * by_mean:
        beyond = overshoot = 0.0
        k = last
        term = probability[last] * theta * (r + (last - 1.0)) / last
        while term > RAREST and term * score * k > _UNSEEN * beyond:
            k += 1
            beyond += term * score
            overshoot += (k - last) * term * score
            term *= theta * (r + (k - 1.0)) / k
            score += 1.0 / (r + (k - 1.0))
        k = last
        while k > 0 and excess[k] > 0.0:
            tail[k] = beyond
            beyond += excess[k]
            k -= 1
    excess[last] = overshoot
    _sum_downwards(tail, excess, last)


@deferred
def tabulate_with_derivatives(size: Size, reach: int, table: Floats) -> int:
    """Fill the `TABLE_ROWS` for a `reach` from 1. Returns what `tabulate` does."""
    last = tabulate(size, reach, table[PROBABILITY], table[TAIL], table[EXCESS])
    count = _parameters_of(size)
    if count == 2:
        _by_shape(size, last, table, table[TAIL + 2], table[EXCESS + 2])
    if count:
        _by_parameter(size, last, table, table[TAIL + 2 * count], table[EXCESS + 2 * count])
    return last


@inlined
def top_for(size: Size, last: int, level: int, derivatives: int) -> int:
    """The last increment to work out. Orders for more than the level all fare alike."""
    if size.family == TABLE:
        last = max(last, derivatives - 1)
    return min(last, max(level, 0) + 1)


@inlined
def mean_rise(table: Floats, last: int, increments: Floats, top: int) -> float:
    """E[g(X)] − g(0)."""
    count = min(last, top)
    return dot(table[TAIL], increments, count) + table[EXCESS, count] * increments[count]


@helper
def fill_by_size(
    size: Size, table: Floats, last: int, increments: Floats, top: int, factor: float, out: Floats
) -> None:
    """The derivatives, times `factor`. Past a family's parameters, `out` gets zeros."""
    if size.family == TABLE:
        over_mean = -mean_rise(table, last, increments, top)
        for k in range(len(out)):
            out[k] = factor * over_mean
            over_mean += increments[min(k, top)]
        return
    for place in range(len(out)):
        out[place] = 0.0
        if place < _parameters_of(size):
            out[place] = factor * mean_rise(table[2 * place + 2 :], last, increments, top)
