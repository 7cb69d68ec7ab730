"""The weights up to one level, as a distribution: truncated at that level, or not at all."""

import numpy as np

from fastinv_kernels.core.jit import Floats, Records, helper, kernel, reduction
from fastinv_kernels.core.limits import (
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_WORK,
    NEGLIGIBLE,
    OK,
    WORK_LIMIT,
)
from fastinv_kernels.demand.convolution import PAD
from fastinv_kernels.demand.recursion import (
    Recursion,
    extend,
    geometric_weights,
    recursion_work,
    rescale,
    root_of_scale,
)
from fastinv_kernels.demand.sizes import CONSTANT, GEOMETRIC, LOGARITHMIC, TABLE, known_sizes
from fastinv_kernels.models.lost_sales import tables as row
from fastinv_kernels.models.lost_sales.geometric import coefficients_of
from fastinv_kernels.models.lost_sales.records import PARTIAL, PARTIAL_BY_UNIT


def has_geometric_taps(family: int, rule: int) -> bool:
    return family == GEOMETRIC or (family == LOGARITHMIC and rule != PARTIAL_BY_UNIT)


@reduction
def top_sum(weights: Floats, top_taps: Floats, last_tap: int) -> float:
    """Σ k·P(X ≥ k)·p(S − k), where `weights` ends at S."""
    total = 0.0
    for k in range(1, min(last_tap + 1, len(weights))):
        total += top_taps[np.uint64(PAD + k)] * weights[np.uint64(len(weights) - 1 - k)]
    return total


@reduction
def normalise(weights: Floats) -> None:
    total = 0.0
    for n in range(len(weights)):
        total += weights[n]
    least, share = NEGLIGIBLE * total, 1.0 / total
    for n in range(len(weights)):
        weights[n] = (weights[n] if weights[n] > least else 0.0) * share


@helper
def _finish(out: Floats, level: int, truncated: bool, rescalings: int, orders: float) -> None:
    """Turn weights into probabilities. `orders` is the load of the sizes above 0."""
    for n in range(level + 1, len(out)):
        out[n] = 0.0
    if truncated:
        normalise(out[: level + 1])
        return
    half = root_of_scale(rescalings, orders)
    for n in range(level + 1):
        out[n] = out[n] * half * half


@kernel
def geometric(
    items: Records, out: Floats, family: int, pmf: Floats, rule: int, truncated: bool
) -> tuple[int, int]:
    """Each item's P(0..level) into its row of `out`, in O(1) a level."""
    for index in range(len(items)):
        item = items[index]
        load, theta, level = item.rate * item.lead_time, item.size_parameter, item.level
        c = coefficients_of(load, theta, family, rule)
        if load * c.mean_size > MAX_DEMAND:
            return DEMAND_LIMIT, index
        weights = out[index][: level + 1]
        rescalings, top = geometric_weights(load, theta, c.flat, c.rising, weights)
        if rule == PARTIAL and level > 0:
            if family == LOGARITHMIC:
                work = np.empty((row.SIZE_ROWS, row.width_for(level)))
                last_tap = row.prepare(load, family, theta, 0.0, pmf, rule, level, work).last_tap
                top = top_sum(weights, work[row.TOP_TAPS], last_tap)
            weights[level] = top * (load / level)
        _finish(out[index], level, truncated, rescalings, load)
    return OK, 0


@helper
def tabulate_one(
    load: float,
    family: int,
    parameter: float,
    shape: float,
    pmf: Floats,
    rule: int,
    truncated: bool,
    level: int,
    work: Floats,
    out: Floats,
) -> int:
    """P(0..level) into `out`, which is whole blocks, for any sizes."""
    if level > known_sizes(family, parameter, pmf):
        return LEVEL_LIMIT
    recursion = row.prepare(load, family, parameter, shape, pmf, rule, level, work)
    if recursion.demand > MAX_DEMAND:
        return DEMAND_LIMIT
    if recursion_work(recursion, level) > MAX_WORK:
        return WORK_LIMIT
    taps, lags = work[row.TAPS], work[row.LAGS]
    first = done = rescalings = 0
    while done <= level:
        done, is_huge = extend(recursion, taps, lags, out, out, first, done, level + 1)
        if is_huge and done <= level:
            first = rescale(out, first, done)
            rescalings += 1
    finish_tabulated(recursion, rule, truncated, level, rescalings, work, out)
    return OK


@kernel
def finish_tabulated(
    recursion: Recursion,
    rule: int,
    truncated: bool,
    level: int,
    rescalings: int,
    work: Floats,
    out: Floats,
) -> None:
    load = recursion.load
    if rule == PARTIAL and level > 0:
        top = top_sum(out[: level + 1], work[row.TOP_TAPS], recursion.last_tap)
        out[level] = top * (load / level)
    _finish(out, level, truncated, rescalings, load * work[row.TAIL, 0])


@kernel
def tabulated(
    items: Records, out: Floats, family: int, pmf: Floats, rule: int, truncated: bool
) -> tuple[int, int]:
    """Each item's P(0..level) into its row of `out`, for any sizes."""
    work = np.empty((row.SIZE_ROWS, 0))
    for index in range(len(items)):
        item = items[index]
        load, parameter, shape = item.rate * item.lead_time, item.size_parameter, item.size_shape
        largest = item.level  # short tables spare a high level its page faults
        if family in (TABLE, CONSTANT):
            largest = min(largest, len(pmf) + int(parameter))
        if work.shape[1] < row.width_for(largest):
            work = np.empty((row.SIZE_ROWS, row.width_for(largest)))
        status = tabulate_one(
            load, family, parameter, shape, pmf, rule, truncated, item.level, work, out[index]
        )
        if status != OK:
            return status, index
    return OK, 0
