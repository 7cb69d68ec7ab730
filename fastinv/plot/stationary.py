"""The long-run distribution of a model's stock, by the means that it declares."""

from typing import NamedTuple

import numpy as np

from fastinv.models.base import Stock, about
from fastinv.models.periodic_lost_sales import stock_distribution
from fastinv.plot.study import MOST_POINTS, Study
from fastinv_kernels.core.arrays import Floats

_UNSEEN = 1e-4  # the probability in a tail that is left out


class Stationary(NamedTuple):
    subject: str
    units: Floats
    heights: Floats  # the probability of each unit
    mean: float
    point_mass: float | None = None  # at the last of the units, if the heights are a density


def stationary(study: Study) -> Stationary:
    model, policy, centre = study.model, study.policy, study.centre
    stock = about(model).stock
    if stock is Stock.OUTSTANDING:
        heights = model.distribution(**policy, **study.method)
        return Stationary("units outstanding", *_thinned(heights, 0), centre.outstanding)
    if stock is Stock.LEFT_AT_END:
        heights = _thinned(stock_distribution(model, policy), 0)
        return Stationary("units left at a period's end (simulated)", *heights, centre.on_hand)
    if stock is Stock.ON_SHELF:
        # The time spent with j units sold is what one more unit adds to the runout time of j.
        times = study.evaluate(level=np.arange(1, centre.level + 1)).runout_time
        heights = np.diff(times, prepend=0)[::-1] / times[-1]
        mean = float((heights * np.arange(1, centre.level + 1)).sum())
        return Stationary("units on the shelf", *_thinned(heights, 1), mean)
    subject = "units on hand less backorders"
    mean = centre.on_hand - centre.backorders
    if stock is Stock.NET_DENSITY:
        units = np.linspace(centre.reorder_point, centre.level, 400)
        heights = model.density(**policy, stock=units)
        return Stationary(subject, units, heights, mean, model.point_mass(**policy))
    return Stationary(subject, *_net_stock(study, round(mean)), mean)


def _thinned(heights: Floats, first: int) -> tuple[Floats, Floats]:
    """Without the far tails, and averaged over runs of units if there are too many to see."""
    low, high = heights.cumsum().searchsorted([_UNSEEN, 1 - _UNSEEN])
    run = (high - low) // MOST_POINTS + 1
    starts = np.arange(low, high + 1, run)
    return first + starts + (run - 1) / 2, np.add.reduceat(heights[: high + 1], starts) / run


def _net_stock(study: Study, middle: int) -> tuple[Floats, Floats]:
    """Raised by d units, stock I has the backlog E[(−d − I)⁺], whose differences give its law."""

    def at_most(units: int) -> float:
        return -float(np.diff(study.shifted(-units - np.array([1, 0])).backorders)[0])

    below = above = 2
    while at_most(middle - below) > _UNSEEN:
        below += below // 2
    while at_most(middle + above) < 1 - _UNSEEN:
        above += above // 2
    run = (below + above) // MOST_POINTS + 1
    units = np.arange(middle - below - run, middle + above + 2 * run, run)
    heights = np.diff(study.shifted(-units).backorders, 2).clip(0) / run**2
    seen = np.flatnonzero(heights > _UNSEEN * heights.max())
    return units[1:-1][seen[0] : seen[-1] + 1].astype(float), heights[seen[0] : seen[-1] + 1]
