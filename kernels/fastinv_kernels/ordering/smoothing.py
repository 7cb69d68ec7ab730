"""Each item's mean demand, weighted toward recent periods, and the size of its past errors.

The level is Σ decayᵃ·demand / Σ decayᵃ·season, over the periods of each age a: exponential
smoothing as a discounted mean (Brown, 1959).
"""

import math

from fastinv_kernels.compiler.jit import borrowing
from fastinv_kernels.core.arrays import Floats


@borrowing
def smooth(
    units: Floats,
    season: Floats,
    decay: float,
    error_decay: float,
    from_first_sale: bool,
    level: Floats,
    dispersion: Floats,
    sale: Floats,
) -> None:
    """Fill the last three as they stood after each of the last periods, a column each.

    The level is the mean demand where `season` is 1, and is NaN until the item has sold. The
    dispersion is the squared error of the forecasts one period ahead, for each unit sold, and at
    least a Poisson's 1. The sale is the mean of the totals above 0. A period that was not observed
    is NaN in `units`, and ages nothing.
    """
    skipped = units.shape[1] - level.shape[1]
    for item in range(len(units)):
        sold = weight = squares = volume = mean = sales = usual_sale = 0.0
        has_sold = has_forecast = False
        for period in range(units.shape[1]):
            demand = units[item, period]
            if not math.isnan(demand):
                if has_forecast:
                    squares = squares * error_decay + (demand - mean * season[period]) ** 2
                    volume = volume * error_decay + demand
                sales *= error_decay
                if demand > 0.0:
                    sales += 1.0
                    usual_sale += (demand - usual_sale) / sales
                has_sold = has_sold or demand > 0.0
                has_forecast = True
                if has_sold or not from_first_sale:
                    sold = sold * decay + demand
                    weight = weight * decay + season[period]
                    mean = sold / weight
            if period >= skipped:
                level[item, period - skipped] = mean if has_sold else math.nan
                dispersion[item, period - skipped] = squares / volume if squares > volume > 0 else 1
                sale[item, period - skipped] = usual_sale
