"""The named methods, an instance at a time, behind the signatures of the batch kernels."""

from typing import NamedTuple

import numpy as np

from fastinv.fft.tilted import fft_weights
from fastinv.models.lost_sales._routes import fastest_distribution
from fastinv_kernels.core import limits
from fastinv_kernels.core.jit import Floats, Record, Records
from fastinv_kernels.demand import sizes, tilt
from fastinv_kernels.models.lost_sales import baselines, curves
from fastinv_kernels.models.lost_sales.records import PARTIAL, PARTIAL_BY_UNIT

FEENEY_SHERBROOKE = ("convolution", "closed-form")
HIGHEST_LEVEL = {"recursion": 100_000, "convolution": 5_000, "closed-form": 5_000}


class Demand(NamedTuple):
    """One instance's demand, with its sizes tabulated up to a level."""

    load: float
    size: tuple[int, float, float]
    probability: Floats
    tail: Floats
    excess: Floats

    @classmethod
    def of(cls, item: Record, family: int, pmf: Floats, level: int) -> "Demand":
        size = (family, item["size_parameter"], item["size_shape"])
        return cls(item["rate"] * item["lead_time"], size, *sizes.size_table(*size, pmf, level))

    @property
    def mean_size(self) -> float:
        return self.excess[0]

    @property
    def at_least(self) -> Floats:
        return self.probability + self.tail

    def status(self, pmf: Floats, level: int) -> int:
        if level > sizes.largest_known(self.size[0], self.size[1], pmf):
            return limits.LEVEL_LIMIT
        return limits.DEMAND_LIMIT if self.load * self.mean_size > limits.MAX_DEMAND else limits.OK

    def without_empty_orders(self) -> "Demand":
        share = self.tail[0]
        probability = np.append(0.0, self.probability[1:] / share)
        return Demand(
            self.load * share, self.size, probability, self.tail / share, self.excess / share
        )


def distribution(
    items: Records, out: Floats, family: int, pmf: Floats, rule: int, method: str
) -> tuple[int, int]:
    for index, item in enumerate(items):
        level = int(item["level"])
        demand = Demand.of(item, family, pmf, level)
        if status := demand.status(pmf, level):
            return status, index
        if method in FEENEY_SHERBROOKE:
            weights = _by_powers(demand.without_empty_orders(), level, rule, method)
        elif (found := _by_taps(demand, level, rule, method)) is not None:
            weights = found
        else:
            row = slice(index, index + 1)
            if status := fastest_distribution(items[row], out[row], family, pmf, rule)[0]:
                return status, index
            continue
        np.divide(weights, weights.sum(), out=out[index, : level + 1])
        out[index, level + 1 :] = 0.0
    return limits.OK, 0


def _by_taps(demand: Demand, level: int, rule: int, method: str) -> Floats | None:
    """The weights by the plain recursion or the FFT, or None if the FFT cannot vouch for them."""
    size = np.arange(len(demand.probability))
    by_size = demand.at_least / size.clip(1) if rule == PARTIAL_BY_UNIT else demand.probability
    if method == "fft":
        weights = fft_weights(demand.load, by_size, level)
    else:
        taps = np.zeros(level + 1)
        taps[: len(size)] = size * by_size
        weights = baselines.plain_recursion(demand.load, taps)
    if weights is None or rule != PARTIAL or level == 0:
        return weights
    top_taps = (size * demand.at_least)[1:] * (demand.load / level)
    weights[level] = np.einsum("i,i", top_taps, weights[-2::-1][: len(top_taps)])
    # The top weight gathers the FFT's error from each weight that it adds up.
    if method == "fft" and np.linalg.norm(top_taps) * weights[:-1].max() > weights.max():
        return None
    return weights


def _powers(demand: Demand, level: int, method: str) -> Floats:
    if method == "convolution":
        return baselines.convolution_powers(demand.probability, level)
    return baselines.closed_form_powers(*demand.size, level, 0.0, 0.0)


def _by_powers(demand: Demand, level: int, rule: int, method: str) -> Floats:
    if rule == PARTIAL:
        powers = _powers(demand, level, method)
        tails, _ = baselines.beyond_level(powers, demand.tail, demand.excess)
        weights, beyond = baselines.mix(demand.load, powers, tails)
        weights[level] += beyond
        return weights
    # Tilted, and with only the sizes that fit, the powers that matter do not underflow.
    t = tilt.saddle_point(demand.load, demand.probability, level)
    loads = tilt.tilted(demand.load, demand.probability, t)
    if not (load := loads.sum()):
        return np.eye(1, level + 1)[0]
    if method == "convolution":
        powers = baselines.convolution_powers(loads / load, level)
    else:
        log_per_order = np.log(demand.load) - np.log(load)
        powers = baselines.closed_form_powers(*demand.size, level, t, log_per_order)
    return tilt.untilted(baselines.mix(load, powers, np.zeros(level + 1))[0], t)


def _approximate_curve(demand: Demand, level: int, method: str) -> Floats:
    ordered = demand.without_empty_orders()
    powers = _powers(ordered, level, method)
    curve = baselines.partial_rejection_curve(ordered.load, powers, ordered.tail, ordered.excess)
    curve[2:] *= demand.tail[0]
    curve[3] += demand.probability[0]
    return curve


def evaluate_approximately(
    items: Records, results: Records, family: int, pmf: Floats, method: str
) -> tuple[int, int]:
    """`evaluate` under Feeney and Sherbrooke's approximation to partial rejection."""
    for group, members in enumerate(items):
        level = int(members[-1]["level"])
        demand = Demand.of(members[0], family, pmf, level)
        if status := demand.status(pmf, level):
            return status, group * len(members)
        curve = _approximate_curve(demand, level, method)
        curves.read_curve(members, results[group], curve, demand.mean_size, False)
    return limits.OK, 0


def search_approximately(
    items: Records, results: Records, family: int, pmf: Floats, method: str, by_fill_rate: bool
) -> tuple[int, int]:
    """`optimize` under the same, on a curve that doubles until it settles the search."""
    highest = HIGHEST_LEVEL[method]
    for group, members in enumerate(items):
        level, waiting = 0, 0
        while waiting >= 0:
            if level == highest:
                return limits.METHOD_LIMIT, group * len(members) + waiting
            level = min(2 * level + 63, highest)
            demand = Demand.of(members[0], family, pmf, level)
            if status := demand.status(pmf, level):
                return status, group * len(members)
            curve = _approximate_curve(demand, level, method)
            waiting = curves.search_curve(
                members, results[group], curve, 0, demand.mean_size, by_fill_rate, False
            )
    return limits.OK, 0
