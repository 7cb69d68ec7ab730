"""The weights up to one level, as a distribution: truncated at that level, or not at all."""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.core.intrinsics import is_one_item, on_stack, reshaped
from fastinv_kernels.core.jit import Floats, Records, helper, inlined, kernel, reduction, route
from fastinv_kernels.core.limits import (
    BAD_INPUT,
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_WORK,
    NEGLIGIBLE,
    NO_SPACE,
    OK,
    WORK_LIMIT,
    is_amount,
    is_level,
)
from fastinv_kernels.core.workspace import PAD, ROWS, room_in, whole_blocks, width_for, workspace
from fastinv_kernels.demand.families import Encoded, Pmf, encoded, lengths_of, set_size
from fastinv_kernels.demand.recursion import (
    Recursion,
    extend,
    geometric_weights,
    recursion_work,
    rescale,
    root_of_scale,
)
from fastinv_kernels.demand.sizes import (
    CONSTANT,
    GEOMETRIC,
    LOGARITHMIC,
    TABLE,
    Size,
    geometric_taps,
    has_size,
    known_sizes,
    size_of,
)
from fastinv_kernels.models.lost_sales import tables as row
from fastinv_kernels.models.lost_sales.records import (
    COMPLETE,
    ITEM,
    PARTIAL,
    PARTIAL_BY_UNIT,
    rule_of,
)


class Probabilities(NamedTuple):
    probabilities: Floats  # empty unless the status is OK
    status: int


def has_geometric_taps(family: int, rule: int) -> bool:
    return family == GEOMETRIC or (family == LOGARITHMIC and rule != PARTIAL_BY_UNIT)


_has_geometric_taps = inlined(has_geometric_taps)  # the same, for compiled callers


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


@route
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


@inlined
def _geometric(
    load: float, size: Size, rule: int, truncated: bool, level: int, work: Floats, out: Floats
) -> None:
    """In O(1) a level."""
    flat, rising = geometric_taps(size.family, size.parameter)
    if rule == PARTIAL_BY_UNIT:
        flat, rising = 1.0, 0.0
    rescalings, top = geometric_weights(load, size.parameter, flat, rising, out[: level + 1])
    if rule == PARTIAL and level > 0:
        if size.family == LOGARITHMIC:
            last_tap = row.prepare(load, size, rule, level, work).last_tap
            top = top_sum(out[: level + 1], work[row.TOP_TAPS], last_tap)
        out[level] = top * (load / level)
    _finish(out, level, truncated, rescalings, load)


@helper
def _fill(
    load: float, size: Size, rule: int, truncated: bool, level: int, work: Floats, out: Floats
) -> int:
    """P(0..level) into `out`, which is whole blocks, by the fastest route. Returns a status."""
    if level > known_sizes(size):
        return LEVEL_LIMIT
    if load * size.mean > MAX_DEMAND:
        return DEMAND_LIMIT
    if _has_geometric_taps(size.family, rule):
        _geometric(load, size, rule, truncated, level, work, out)
        return OK
    recursion = row.prepare(load, size, rule, level, work)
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
def distributions(items: Records, out: Floats, tables: Floats, truncated: bool) -> tuple[int, int]:
    """Each item's P(0..level) into its row of `out`. Returns a status, and the item it is about."""
    work = np.empty((row.SIZE_ROWS, 0))
    for index in range(len(items)):
        item = items[index]
        size, rule, level = size_of(item, tables), rule_of(item), int(item.level)
        largest = level  # short tables spare a high level its page faults
        if size.family == TABLE or size.family == CONSTANT:
            largest = min(level, size.largest + int(size.parameter))
        elif rule != PARTIAL and _has_geometric_taps(size.family, rule):
            largest = 0
        if work.shape[1] < width_for(largest):
            work = np.empty((row.SIZE_ROWS, width_for(largest)))
        status = _fill(item.rate * item.lead_time, size, rule, truncated, level, work, out[index])
        if status != OK:
            return status, index
    return OK, 0


@route
def probabilities_within(
    work: Floats, load: float, sizes: Encoded, rule: int, truncated: bool, level: float
) -> tuple[int, int, int]:
    """Where in a flat buffer P(0..level) start and stop, and a status."""
    if not is_one_item(lengths_of(sizes)):
        return 0, 0, BAD_INPUT
    item = on_stack(ITEM, (1,))[0]
    set_size(item, sizes, 0)
    if not (has_size(item) and is_amount(load) and is_level(level, 0)):
        return 0, 0, BAD_INPUT
    if level > room_in(work):
        return 0, 0, NO_SPACE
    count, width = int(level) + 1, width_for(int(level))
    rows, start = reshaped(work, (ROWS, width)), row.WEIGHTS * width
    out = work[start : start + whole_blocks(count)]
    status = _fill(load, size_of(item, sizes.tables), rule, truncated, count - 1, rows, out)
    return start, start + count if status == OK else start, status


@kernel
def lost_sales_distribution_in(
    work: Floats, load: float, pmf: Pmf, partial: bool, level: int
) -> Probabilities:
    """`lost_sales_distribution`. The result is a view of `work`, good until its next use."""
    rule = PARTIAL if partial else COMPLETE
    sizes = encoded(pmf)
    start, stop, status = probabilities_within(work, 1.0 * load, sizes, rule, True, 1.0 * level)
    return Probabilities(work[start:stop], status)


@kernel
def lost_sales_distribution(load: float, pmf: Pmf, partial: bool, level: int) -> Probabilities:
    """The long-run distribution of the units outstanding in `LostSales`.

    Parameters
    ----------
    load
        The rate times the lead time.
    pmf, partial, level
        As in `lost_sales_evaluate`.

    Returns
    -------
    `probabilities`, which are P(0..level), and `status`.

    Examples
    --------
    >>> kernels.lost_sales_distribution(2.0, kernels.constant(1), False, 2).probabilities
    array([0.2, 0.4, 0.4])
    """
    work = workspace(level if is_level(level, 0) else 0)
    probabilities, status = lost_sales_distribution_in(work, load, pmf, partial, level)
    return Probabilities(np.copy(probabilities), status)


@kernel
def compound_poisson_pmf_in(work: Floats, load: float, pmf: Pmf, n: int) -> Probabilities:
    """`compound_poisson_pmf`. The result is a view of `work`, good until its next use."""
    sizes = encoded(pmf)
    start, stop, status = probabilities_within(work, 1.0 * load, sizes, COMPLETE, False, 1.0 * n)
    return Probabilities(work[start:stop], status)


@kernel
def compound_poisson_pmf(load: float, pmf: Pmf, n: int) -> Probabilities:
    """The distribution of the total of a Poisson number of orders.

    Parameters
    ----------
    load
        The mean number of orders.
    pmf
        The size of one: a family, or P(size = 0), P(size = 1), …
    n
        The highest total to give the probability of.

    Returns
    -------
    `probabilities`, which are P(0..n), and `status`.

    Examples
    --------
    >>> kernels.compound_poisson_pmf(2.0, kernels.constant(2), 2).probabilities.round(4)
    array([0.1353, 0.    , 0.2707])
    """
    work = workspace(n if is_level(n, 0) else 0)
    probabilities, status = compound_poisson_pmf_in(work, load, pmf, n)
    return Probabilities(np.copy(probabilities), status)
