"""The standard error of a mean over consecutive batches of one run, which may not be independent.

Independence is judged by von Neumann's (1941) ratio of the squared successive differences to the
squared deviations. One less half of it estimates the correlation ρ of neighbours, which inflates
the variance of the mean by (1 + ρ)/(1 − ρ) if it fades geometrically.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import borrowing
from fastinv_kernels.core.arrays import Floats

MOST_BATCHES = 64
_SIGNIFICANT = 3.0  # standard deviations of the estimate of ρ, among independent batches
_FEWEST_INDEPENDENT = 4.0  # batches' worth
_WANDERING = 0.1  # a spread of the batches that is this share of their mean
_STEADY = 1e-4  # and one that is too small to matter, however it is correlated


@borrowing
def standard_error(batches: Floats, size: float) -> tuple[float, bool]:
    """The error of the batches' mean, and whether the run is long enough to have settled.

    `size` is the magnitude of what is measured. The error is infinite if the batches wander by a
    good share of that, and too slowly to show where they would end.
    """
    count = len(batches)
    mean = scale = 0.0
    for batch in batches:
        mean += batch / count
    for batch in batches:
        scale = max(scale, abs(batch - mean))
    if not scale > 0.0:
        return 0.0 * mean, True
    deviations = steps = 0.0  # both squared, in units of `scale` so as not to overflow
    for index in range(count):
        deviations += ((batches[index] - mean) / scale) ** 2
        if index:
            steps += ((batches[index] - batches[index - 1]) / scale) ** 2
    spread = scale * math.sqrt(deviations / (count - 1))
    correlation = 1.0 - steps / (2.0 * deviations)
    if correlation <= _SIGNIFICANT * math.sqrt((count - 2) / (count * count - 1)):
        return spread / math.sqrt(count), True
    independent = count * (1.0 - correlation) / (1.0 + correlation)
    if independent < _FEWEST_INDEPENDENT and spread > _WANDERING * size:
        return math.inf, False
    return spread / math.sqrt(max(independent, 1.0)), spread <= _STEADY * size


@borrowing
def estimate_ratios(
    numerators: Floats, denominators: Floats, batches: Floats, if_empty: float, out: Floats
) -> None:
    """For each row, the ratio of the sums over its `batches`, after the first column.

    `out` gets three rows: that, its error by the delta method, and whether it has settled.
    """
    residuals = on_stack(np.float64, (MOST_BATCHES,))
    for row in range(len(batches)):
        count = int(batches[row])
        above = below = 0.0
        for batch in range(1, count + 1):
            above += numerators[row, batch]
            below += denominators[row, batch]
        value = above / below
        for batch in range(1, count + 1):
            residual = numerators[row, batch] - value * denominators[row, batch]
            residuals[batch - 1] = residual * (count / below)
        error, has_settled = standard_error(residuals[:count], abs(value))
        out[0, row] = value if below else if_empty
        out[1, row] = error if below else math.inf
        out[2, row] = has_settled or not below


class Estimate(NamedTuple):
    """A measure of each run, and its standard error."""

    value: Floats
    error: Floats  # infinite if nothing is known
    has_settled: Floats  # its batches look independent


class Ratio(NamedTuple):
    """A measure as one total over another, by run and batch: units lost over time, say."""

    numerator: Floats
    denominator: Floats
    if_empty: float = 0.0  # the value to give when the denominator never moved

    def estimate(self, batches: Floats) -> Estimate:
        out = np.empty((len(Estimate._fields), len(batches)))
        numerator = np.ascontiguousarray(self.numerator)
        denominator = np.ascontiguousarray(self.denominator)
        estimate_ratios(numerator, denominator, batches, self.if_empty, out)
        return Estimate(*out)
