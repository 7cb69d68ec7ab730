"""One period's demand, tabulated from its mean and variance.

It is negative binomial, Poisson or binomial, as the variance is above, at or below the mean. All
three have P(k + 1)/P(k) = (slope·k + intercept)/(k + 1).
"""

import math

from fastinv_kernels.core.jit import Floats, helper
from fastinv_kernels.core.workspace import PAD

TAIL = 1e-17  # a probability so small is left out
_RESCALE_ABOVE = 1e150


@helper
def tabulate(
    mean: float,
    variance: float,
    risk: float,
    allowed_loss: float,
    margin: int,
    taps: Floats,
    beyond: Floats,
    loss: Floats,
) -> tuple[int, int]:
    """Fill `taps[PAD + y]` with P(D = y), `beyond[y]` with P(D > y) and `loss[y]` with E(D − y)⁺.

    Gives the least y that keeps within both `risk` and `allowed_loss`, and the last y filled. That
    is `margin` further on, or where all three become 0. It is −1 if the rows are too short.
    """
    most = math.inf
    if variance < mean:  # the fewest trials that give at least this variance
        most = float(math.ceil(mean * (mean / (mean - variance)) * (1.0 - 1e-14)))
        variance = mean * (1.0 - mean / most) if mean < most else 0.0
    is_certain = mean == 0.0 or variance <= 1e-12 * mean
    excess = (variance - mean) / mean
    slope, intercept = excess / (1.0 + excess), mean / (1.0 + excess)
    log_scale = -mean * (math.log1p(excess) / excess if excess != 0.0 else 1.0)
    weight, scale = 1.0, math.exp(log_scale)
    above, lost, enough = 1.0, mean, -1
    for y in range(len(taps) - 2 * PAD - 1):
        chance = weight * scale
        if is_certain:
            chance = 1.0 if y >= mean - 0.5 else 0.0
        above = above - chance if above > chance else 0.0
        has_ended = y >= most or (y >= mean and (is_certain or chance * (1.0 + excess) < TAIL))
        if has_ended:
            above = lost = 0.0
        taps[PAD + y], beyond[y], loss[y] = chance if chance > TAIL * TAIL else 0.0, above, lost
        if enough < 0 and above <= risk and lost <= allowed_loss:
            enough = y
        if has_ended or (enough >= 0 and y >= enough + margin):
            return enough, y
        lost = lost - above if lost > above else 0.0
        weight *= (slope * y + intercept) / (y + 1.0)
        if weight > _RESCALE_ABOVE:  # P(0) underflows once the mean is in the hundreds
            log_scale += math.log(weight)
            weight, scale = 1.0, math.exp(log_scale)
    return 0, -1
