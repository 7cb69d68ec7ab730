"""One period's demand, tabulated from its mean and variance.

It is negative binomial, Poisson or binomial, as the variance is above, at or below the mean. All
three have P(k + 1)/P(k) = (slope·k + intercept)/(k + 1) (Panjer, 1981).
"""

import math
from typing import NamedTuple

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.workspace import PAD

_RESCALE_ABOVE = 1e150
_NEGLIGIBLE = 1e-17
_NEGLIGIBLE_SHARE = 1e-8  # of the risk
_ROUNDING = 2.0**-52  # that each unit of mean demand adds to a probability
_CLEAR_OF_ROUNDING = 1e6


class DemandRows(NamedTuple):
    """Rows of the buffer, by demand y."""

    taps: Floats  # P(D = y), at PAD + y
    beyond: Floats  # P(D > y)
    loss: Floats  # E[(D − y)⁺]


class Extent(NamedTuple):
    """How far to tabulate: `margin` past the least y that keeps within both limits."""

    most_beyond: float
    most_loss: float
    margin: int


@inlined
def negligible_beside(risk: float) -> float:
    """The probabilities to leave out of a decision that turns on one as small as `risk`."""
    return min(_NEGLIGIBLE, _NEGLIGIBLE_SHARE * risk)


@helper
def tabulate(
    mean: float, variance: float, risk: float, extent: Extent, demand_rows: DemandRows
) -> tuple[int, int]:
    """Fill the demand_rows, so that a probability as small as `risk` is accurate.

    Gives the least y within the limits of the `extent`, and the last y filled, which is −1 if the
    rows are too short. The tails come by subtraction, so that a long one need not be followed to
    its end, unless rounding would then blur the risk.
    """
    trials = math.inf
    if variance < mean:  # the fewest that give at least this variance
        trials = float(math.ceil(mean * (mean / (mean - variance)) * (1.0 - 1e-14)))
        variance = mean * (1.0 - mean / trials) if mean < trials else 0.0
    is_certain = mean == 0.0 or variance <= 1e-12 * mean
    excess = (variance - mean) / mean
    slope = excess / (1.0 + excess)
    intercept = mean / (1.0 + excess)
    log_scale = -mean * (math.log1p(excess) / excess if excess != 0.0 else 1.0)
    scale = math.exp(log_scale)
    negligible = negligible_beside(risk)
    may_subtract = risk > _CLEAR_OF_ROUNDING * _ROUNDING * (mean + 10.0)

    weight = beyond = 1.0
    loss = mean
    enough = -1
    for y in range(len(demand_rows.taps) - 2 * PAD - 1):
        chance = weight * scale
        if is_certain:
            chance = 1.0 if y >= mean - 0.5 else 0.0
        beyond = max(beyond - chance, 0.0)
        is_rest_negligible = is_certain or chance * (1.0 + excess) < negligible
        has_ended = y >= trials or (y >= mean and is_rest_negligible)
        if has_ended:
            beyond = loss = 0.0
        demand_rows.taps[PAD + y] = chance if chance > negligible * _NEGLIGIBLE else 0.0
        demand_rows.beyond[y] = beyond
        demand_rows.loss[y] = loss
        if may_subtract:
            if enough < 0 and beyond <= extent.most_beyond and loss <= extent.most_loss:
                enough = y
            if has_ended or (enough >= 0 and y >= enough + extent.margin):
                return enough, y
        elif has_ended:
            return _sum_from_the_end(y, extent, demand_rows), y
        loss = max(loss - beyond, 0.0)
        weight *= (slope * y + intercept) / (y + 1.0)
        if weight > _RESCALE_ABOVE:  # P(0) underflows once the mean is in the hundreds
            log_scale += math.log(weight)
            scale = math.exp(log_scale)
            weight = 1.0
    return 0, -1


@helper
def _sum_from_the_end(last: int, extent: Extent, demand_rows: DemandRows) -> int:
    """Work the tails out again in positive terms. Returns the least y within the limits."""
    beyond = loss = 0.0
    enough = last
    for y in range(last - 1, -1, -1):
        beyond += demand_rows.taps[PAD + y + 1]
        if beyond < 0.5:  # nearer to 1, the subtraction is the more accurate
            demand_rows.beyond[y] = beyond
        loss += demand_rows.beyond[y]
        demand_rows.loss[y] = loss
        if demand_rows.beyond[y] <= extent.most_beyond and loss <= extent.most_loss:
            enough = y
    return enough
