"""Evaluate for any sizes, from a table of them.

The weights come in runs that share a scale. A level is measured while its run is current, by a sum
over the sizes in positive terms.
"""

import numpy as np

from fastinv_kernels.core.jit import Floats, Record, Records, helper, inlined, kernel, reduction
from fastinv_kernels.core.limits import (
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_WORK,
    OK,
    WORK_LIMIT,
)
from fastinv_kernels.demand.convolution import PAD
from fastinv_kernels.demand.recursion import (
    HUGE,
    Recursion,
    extend,
    recursion_work,
    rescale,
)
from fastinv_kernels.demand.sizes import GEOMETRIC, NEGATIVE_BINOMIAL, known_sizes
from fastinv_kernels.models.lost_sales import tables as row
from fastinv_kernels.models.lost_sales.records import (
    PARTIAL,
    report,
)

_MEASURE_COST = 8  # of one size in `measure`, in the convolution's multiply-adds


@helper
def accumulate(work: Floats, start: int, stop: int) -> None:
    """Carry the running totals over newly computed weights."""
    total = held = served = 0.0
    if start:
        total, held = work[row.TOTALS, start - 1], work[row.HELD, start - 1]
        served = work[row.SERVED, start - 1]
    else:
        work[row.SUMS, 0] = 0.0
    for level in range(start, stop):
        n = np.uint64(level)
        held += total
        total += work[row.WEIGHTS, n]
        served += work[row.SUMS, n]
        work[row.TOTALS, n], work[row.HELD, n], work[row.SERVED, n] = total, held, served


@helper
def rescale_rows(work: Floats, first: int, stop: int) -> int:
    rescale(work[row.TOTALS], first, stop)
    work[row.HELD, stop - 1] /= HUGE
    work[row.SERVED, stop - 1] /= HUGE
    return rescale(work[row.WEIGHTS], first, stop)


@reduction
def measure(
    recursion: Recursion, rule: int, work: Floats, first: int, level: int
) -> tuple[float, float, float, float]:
    """Units on hand, and the fractions of units lost, units served and orders filled."""
    if level == 0:
        return 0.0, 1.0, 0.0, work[row.FILLED, 0]
    count = recursion.last_tap if recursion.last_tap < level - first else level - first
    lost = filled = top_sum = 0.0
    for stock in range(1, count + 1):
        weight = work[row.WEIGHTS, np.uint64(level - stock)]
        lost += weight * work[row.LOST, np.uint64(stock)]
        filled += weight * work[row.FILLED, np.uint64(stock)]
        top_sum += weight * work[row.TOP_TAPS, np.uint64(PAD + stock)]
    if level - count > first:  # more stock than any order wants
        filled += work[row.TOTALS, level - count - 1]
    if rule != PARTIAL:
        top_sum = work[row.SUMS, level]
    top = top_sum * (recursion.load / level)
    total = work[row.TOTALS, level - 1] + top
    mean_size = work[row.LOST, 0]
    return (
        work[row.HELD, level] / total,
        (lost / mean_size + top) / total,
        (work[row.SERVED, level - 1] + top_sum) / mean_size / total,
        (filled + top * work[row.FILLED, 0]) / total,
    )


@inlined
def is_exact(item: Record, family: int, rule: int, recursion: Recursion, work: Floats) -> bool:
    geometric = family == GEOMETRIC or (family == NEGATIVE_BINOMIAL and item.size_shape == 1.0)
    unit_sizes = recursion.last_tap == 1 and work[row.TAIL, 1] == 0.0
    return rule != PARTIAL or geometric or unit_sizes or recursion.load == 0.0


@helper
def evaluate_group(
    items: Records, results: Records, family: int, pmf: Floats, rule: int, work: Floats
) -> int:
    """Evaluate instances that share their demand and are in order of level."""
    last = items[len(items) - 1]
    if last.level > known_sizes(family, last.size_parameter, pmf):
        return LEVEL_LIMIT
    load, reach = last.rate * last.lead_time, last.level if last.level else 1
    recursion = row.prepare(
        load, family, last.size_parameter, last.size_shape, pmf, rule, reach, work
    )
    if recursion.demand > MAX_DEMAND:
        return DEMAND_LIMIT
    distinct_levels = len(items) if len(items) < reach else reach
    measuring = _MEASURE_COST * distinct_levels * recursion.last_tap / 2
    if recursion_work(recursion, reach) + measuring > MAX_WORK:
        return WORK_LIMIT
    exact, mean_size = is_exact(last, family, rule, recursion, work), work[row.LOST, 0]
    taps, lags, weights, sums = work[row.TAPS], work[row.LAGS], work[row.WEIGHTS], work[row.SUMS]
    first = start = member = 0
    level, held, lost, served, filled = -1, 0.0, 0.0, 0.0, 0.0
    while member < len(items):
        stop, is_huge = extend(recursion, taps, lags, weights, sums, first, start, reach + 1)
        accumulate(work, start, stop)
        while member < len(items) and items[member].level < stop:
            if items[member].level != level:
                level = items[member].level
                held, lost, served, filled = measure(recursion, rule, work, first, level)
            report(results[member], items[member], mean_size, level, held, lost, served, filled)
            results[member].exact = exact
            member += 1
        if is_huge:
            first = rescale_rows(work, first, stop)
        start = stop
    return OK


@kernel
def evaluate(
    items: Records, results: Records, family: int, pmf: Floats, rule: int
) -> tuple[int, int]:
    """The batch kernel of `evaluate`."""
    work = np.empty((row.ROWS, 0))
    members = items.shape[1]
    for group in range(len(items)):
        width = row.width_for(items[group, members - 1].level)
        if work.shape[1] < width:
            work = np.empty((row.ROWS, width))
        status = evaluate_group(items[group], results[group], family, pmf, rule, work)
        if status != OK:
            return status, (group + 1) * members - 1
    return OK, 0
