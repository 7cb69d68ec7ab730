"""Evaluate for any sizes, from a table of them.

At level S, with P(n) = p(n)/Σ p, the stock is Σ (S − n)·P(n), and an order loses Σ P(n)·lost(S − n)
units (Kouki et al., 2019).

The weights come in runs that share a scale. A level is measured while its run is current, by a sum
over the sizes in positive terms.
"""

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined, reduction
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import conclude
from fastinv_kernels.core.limits import (
    CHECKED,
    DEMAND_LIMIT,
    MAX_DEMAND,
    MAX_WORK,
    OK,
    WORK_LIMIT,
)
from fastinv_kernels.core.workspace import PAD, width_for
from fastinv_kernels.demand.recursion import (
    HUGE,
    Recursion,
    extend,
    recursion_work,
    rescale,
)
from fastinv_kernels.demand.sizes import (
    GEOMETRIC,
    NEGATIVE_BINOMIAL,
    Size,
    known_sizes,
    past_limit,
    size_of,
)
from fastinv_kernels.loss_system.any_sizes import work_tables as row
from fastinv_kernels.loss_system.geometric import wide_logarithmic
from fastinv_kernels.loss_system.records import (
    PARTIAL,
    report,
    rule_of,
)

_MEASURE_COST = 8  # of one size in `measure`, in the convolution's multiply-adds


@helper
def accumulate(work: Floats, start: int, stop: int) -> None:
    """Carry the running totals over newly computed weights."""
    total = held = served = 0.0
    if start:
        total = work[row.TOTALS, start - 1]
        held = work[row.HELD, start - 1]
        served = work[row.SERVED, start - 1]
    else:
        work[row.SUMS, 0] = 0.0
    for level in range(start, stop):
        n = np.uint64(level)
        held += total
        total += work[row.WEIGHTS, n]
        served += work[row.SUMS, n]
        work[row.TOTALS, n] = total
        work[row.HELD, n] = held
        work[row.SERVED, n] = served


@deferred
def rescale_rows(work: Floats, first: int, stop: int) -> int:
    rescale(work[row.TOTALS], first, stop)
    rescale(work[row.HELD], first, stop)
    work[row.SERVED, stop - 1] /= HUGE
    return rescale(work[row.WEIGHTS], first, stop)


@reduction
def measure(
    recursion: Recursion, rule: int, work: Floats, first: int, level: int
) -> tuple[float, float, float, float]:
    """Units on hand, and the fractions of units lost, units served and orders filled."""
    if level == 0:
        return 0.0, 1.0, 0.0, work[row.FILLED, 0]
    count = min(recursion.last_tap, level - first)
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
def is_exact(size: Size, rule: int, recursion: Recursion, work: Floats) -> bool:
    geometric = size.family == GEOMETRIC or (size.family == NEGATIVE_BINOMIAL and size.shape == 1.0)
    unit_sizes = recursion.last_tap == 1 and work[row.TAIL, 1] == 0.0
    return rule != PARTIAL or geometric or unit_sizes or recursion.load == 0.0


@inlined
def _evaluate_group(items: Records, results: Records, size: Size, work: Floats) -> int:
    last = items[len(items) - 1]
    rule = rule_of(last)
    reach = max(int(last.level), 1)
    recursion = row.prepare(last.rate * last.lead_time, size, rule, reach, work)
    if recursion.demand > MAX_DEMAND:
        return DEMAND_LIMIT
    distinct_levels = min(len(items), reach)
    measuring = _MEASURE_COST * distinct_levels * recursion.last_tap / 2
    if recursion_work(recursion, reach) + measuring > MAX_WORK:
        return WORK_LIMIT
    exact = is_exact(size, rule, recursion, work)
    mean_size = work[row.LOST, 0]
    taps = work[row.TAPS]
    lags = work[row.LAGS]
    weights = work[row.WEIGHTS]
    sums = work[row.SUMS]
    first = start = member = 0
    level = -1  # the last that was measured
    held = lost = served = filled = 0.0
    while member < len(items):
        stop, is_huge = extend(recursion, taps, lags, weights, sums, first, start, reach + 1)
        accumulate(work, start, stop)
        while member < len(items) and items[member].level < stop:
            if items[member].level != level:
                level = int(items[member].level)
                held, lost, served, filled = measure(recursion, rule, work, first, level)
            report(results[member], items[member], mean_size, level, held, lost, served, filled)
            results[member].exact = exact
            member += 1
        if is_huge:
            first = rescale_rows(work, first, stop)
        start = stop
    return OK


@deferred
def evaluate(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    """Solve the groups that are `CHECKED`. Each is in order of level."""
    last = items.shape[1] - 1
    for group in range(len(items)):
        if results[group, 0].status != CHECKED:
            continue
        size = size_of(items[group, 0], tables)
        level = int(items[group, last].level)
        if wide_logarithmic.is_wide(items[group, last]):
            status, _ = wide_logarithmic.solve_group(items[group], results[group])
        elif level > room or level > known_sizes(size):
            status = past_limit(size, room)
        elif work.shape[1] < width_for(level):
            return group, width_for(level)
        else:
            status = _evaluate_group(items[group], results[group], size, work)
        conclude(results[group], status, last)
    return len(items), 0
