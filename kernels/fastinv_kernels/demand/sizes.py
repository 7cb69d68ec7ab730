"""Order-size distributions as tables.

A kernel is told a distribution by four values: `family`, `parameter`, `shape` and `pmf`.

| family | parameter | shape | pmf |
| --- | --- | --- | --- |
| `TABLE` | P(X > last entry) | E[(X − last entry)⁺] | the probabilities from size 0 |
| `CONSTANT` | the size | | |
| `GEOMETRIC`, `LOGARITHMIC` | θ | | |
| `SHIFTED_POISSON`, `POISSON` | μ | | |
| `NEGATIVE_BINOMIAL` | θ | r | |
"""

import math

import numpy as np

from fastinv_kernels.core.jit import Floats, helper, inlined, kernel
from fastinv_kernels.core.limits import MAX_LEVEL

TABLE, CONSTANT, GEOMETRIC, LOGARITHMIC, SHIFTED_POISSON, POISSON, NEGATIVE_BINOMIAL = range(7)

# Rarer sizes cannot move a probability that is 1e-250 of the largest.
RAREST = 1e-295


@inlined
def logarithmic_unit_probability(theta: float) -> float:
    """P(X = 1) for logarithmic sizes."""
    return -theta / math.log1p(-theta) if theta > 0.0 else 1.0


def largest_known(family: int, parameter: float, pmf: Floats) -> int:
    """The largest size with a known probability, and so the highest level a model may reach."""
    return len(pmf) - 1 if family == TABLE and parameter > 0.0 else MAX_LEVEL


known_sizes = inlined(largest_known)  # the same, for compiled callers


@helper
def size_mean(family: int, parameter: float, shape: float, pmf: Floats) -> float:
    if family == TABLE:
        mean = parameter * (len(pmf) - 1) + shape
        for size in range(len(pmf)):
            mean += size * pmf[size]
        return mean
    if family == GEOMETRIC:
        return 1.0 / (1.0 - parameter)
    if family == LOGARITHMIC:
        return logarithmic_unit_probability(parameter) / (1.0 - parameter)
    if family == NEGATIVE_BINOMIAL:
        return 1.0 + shape * parameter / (1.0 - parameter)
    return parameter + 1.0 if family == SHIFTED_POISSON else parameter


@inlined
def bulk_end(family: int, parameter: float, mean: float) -> float:
    """A guess at the size beyond which about 1e-19 of the probability lies."""
    if family in (TABLE, CONSTANT):
        return math.inf
    if family in (SHIFTED_POISSON, POISSON):
        return mean + 9.0 * math.sqrt(mean) + 12.0
    return mean + (9.0 * math.sqrt(mean * (1.0 - parameter)) + 44.0) / (1.0 - parameter)


@helper
def ratio_form(
    family: int, parameter: float, shape: float
) -> tuple[int, float, float, float, float]:
    """A family as (smallest size, its log probability, u, v, w).

    The size i + 1 above the smallest is (u + v·i)/(w + i) times as likely as the size i above.
    """
    if family == LOGARITHMIC:
        return 1, math.log(logarithmic_unit_probability(parameter)), parameter, parameter, 2.0
    if family in (SHIFTED_POISSON, POISSON):
        return (0 if family == POISSON else 1), -parameter, parameter, 0.0, 1.0
    r = shape if family == NEGATIVE_BINOMIAL else 1.0
    return 1, r * math.log1p(-parameter), r * parameter, parameter, 1.0


@helper
def _family_pmf(
    family: int, parameter: float, shape: float, mean: float, reach: int, out: Floats
) -> tuple[int, float, float]:
    smallest, log_first, u, v, w = ratio_form(family, parameter, shape)
    # The first probabilities of a large mean underflow: carry them as term·e^(−512·deficit).
    deficit = int(-log_first / 512.0) if log_first > -1e18 else 1 << 60
    term = math.exp(log_first + 512.0 * deficit) if log_first > -1e18 else 0.0
    out[0] = larger = capped_mean = 0.0  # `larger` is the mass of the sizes above the smallest
    for size in range(smallest, reach + 1):
        if deficit > 0 and term > 1.0:
            term *= math.exp(-512.0)
            deficit -= 1
        probability = term if deficit == 0 else term * math.exp(-512.0) if deficit == 1 else 0.0
        if probability < RAREST:
            if size > mean:
                return size - 1, 0.0, 0.0
            probability = 0.0
        out[size] = probability
        larger += probability if size > smallest else 0.0
        capped_mean += size * probability
        term *= (u + v * (size - smallest)) / (w + (size - smallest))
    all_larger = -math.expm1(log_first) if reach >= smallest else 1.0
    tail = all_larger - larger
    if tail >= 0.02 * all_larger and (mean > smallest + 0.02 or reach < smallest):
        return reach, tail, mean - capped_mean - reach * tail
    # So little is left that subtracting would cancel: add it up.
    tail = excess = 0.0
    size = reach + 1
    while term > RAREST and term * size > 1e-18 * tail:
        tail += term
        excess += (size - reach) * term
        term *= (u + v * (size - smallest)) / (w + (size - smallest))
        size += 1
    return reach, tail, excess


@helper
def tabulate(
    family: int,
    parameter: float,
    shape: float,
    pmf: Floats,
    reach: int,
    probability: Floats,
    tail: Floats,
    excess: Floats,
) -> int:
    """Fill P(X = k), P(X > k) and E[(X − k)⁺] for k = 0..last, and return last ≤ `reach`.

    If last < `reach`, all three are zero from there on. The mean is `excess[0]`.
    """
    if family == TABLE:
        last = reach if reach < len(pmf) else len(pmf) - 1
        beyond, overshoot = parameter, shape + parameter * (len(pmf) - 1 - last)
        for size in range(len(pmf) - 1, last, -1):
            beyond += pmf[size]
            overshoot += (size - last) * pmf[size]
        for size in range(last + 1):
            probability[size] = pmf[size] if pmf[size] > RAREST else 0.0
    elif family == CONSTANT:
        last = reach if reach < parameter else int(parameter)
        for size in range(last + 1):
            probability[size] = 1.0 if size == parameter else 0.0
        beyond, overshoot = 1.0 - probability[last], parameter - last
    else:
        mean = size_mean(family, parameter, shape, pmf)
        last, beyond, overshoot = _family_pmf(family, parameter, shape, mean, reach, probability)
    for size in range(last, -1, -1):
        tail[size], excess[size] = beyond, overshoot
        beyond += probability[size]
        overshoot += beyond
    return last


@kernel
def size_table(
    family: int, parameter: float, shape: float, pmf: Floats, reach: int
) -> tuple[Floats, Floats, Floats]:
    """`tabulate` into new arrays, which end at its last size."""
    probability, tail, excess = np.empty(reach + 1), np.empty(reach + 1), np.empty(reach + 1)
    count = tabulate(family, parameter, shape, pmf, reach, probability, tail, excess) + 1
    return probability[:count], tail[:count], excess[:count]


@kernel
def logarithmic_thetas(means: Floats) -> Floats:
    """The θ of each mean ≥ 1.

    With x = −ln(1 − θ) the mean is (eˣ − 1)/x. Its logarithm is convex and rising in x, with slope
    at least ½, so Newton's method descends to the root from 2·ln(mean).
    """
    thetas = np.empty(len(means))
    for index in range(len(means)):
        target = math.log(means[index])
        x = 2.0 * target
        if x < 1e-4:  # the series x/2 + x²/24, inverted
            x -= x * x / 12.0 - x * x * x / 72.0
        else:
            step = x
            while step > 1e-9 * x:
                slope = -1.0 / math.expm1(-x) - 1.0 / x
                step = (math.log(math.expm1(x) / x) - target) / slope
                x -= step
        thetas[index] = -math.expm1(-x)
    return thetas
