"""The distribution of the units outstanding: the weights p(0..S), normalised (Kouki et al., 2019).

Under partial rejection the top weight is S·p(S) = load·Σ k·P(X ≥ k)·p(S − k), as any order of k or
more units empties a stock of k.
"""

import numpy as np

from fastinv_kernels.compiler.floats import taking_floats
from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import borrowing, helper, inlined, kernel, reduction
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import filling_rows
from fastinv_kernels.core.limits import (
    MAX_WORK,
    NEGLIGIBLE,
    NO_SPACE,
    OK,
    WORK_LIMIT,
    is_level,
)
from fastinv_kernels.core.workspace import PAD, ROWS, whole_blocks, width_for, workspace
from fastinv_kernels.demand.compound_poisson import (
    Probabilities,
    obstacle,
    obstacle_within,
    width_to,
)
from fastinv_kernels.demand.families import Encoded, Pmf, encoded
from fastinv_kernels.demand.recursion import (
    geometric_weights,
)
from fastinv_kernels.demand.sizes import (
    GEOMETRIC,
    LOGARITHMIC,
    Size,
    geometric_taps,
    size_of,
)
from fastinv_kernels.demand.weights import TOO_MUCH_WORK, fill_weights
from fastinv_kernels.loss_system.any_sizes import work_tables as row
from fastinv_kernels.loss_system.records import (
    COMPLETE,
    ITEM,
    PARTIAL,
    PARTIAL_BY_UNIT,
    rule_of,
)


@inlined
def _has_geometric_taps(family: int, rule: int) -> bool:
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
    least = NEGLIGIBLE * total
    share = 1.0 / total
    for n in range(len(weights)):
        weights[n] = (weights[n] if weights[n] > least else 0.0) * share


@inlined
def _geometric(load: float, size: Size, rule: int, level: int, work: Floats, out: Floats) -> float:
    """The weights in O(1) each. Returns the sum for the top one."""
    flat, rising = geometric_taps(size.family, size.parameter)
    if rule == PARTIAL_BY_UNIT:
        flat = 1.0
        rising = 0.0
    _, top = geometric_weights(load, size.parameter, flat, rising, out[: level + 1])
    if rule == PARTIAL and size.family == LOGARITHMIC:
        last_tap = row.prepare(load, size, rule, level, work).last_tap
        return top_sum(out[: level + 1], work[row.TOP_TAPS], last_tap)
    return top


@helper
def _fill(load: float, size: Size, rule: int, level: int, work: Floats, out: Floats) -> int:
    """P(0..level) into `out`, which is whole blocks. Returns a status."""
    status = obstacle(load, size, level)
    if status != OK:
        return status
    top = 0.0
    if _has_geometric_taps(size.family, rule):
        top = _geometric(load, size, rule, level, work, out)
    else:
        recursion = row.prepare(load, size, rule, level, work)
        taps = work[row.TAPS]
        lags = work[row.LAGS]
        spectra = work[row.WEIGHTS + 1 :]
        if fill_weights(recursion, taps, lags, level, out, spectra, MAX_WORK) == TOO_MUCH_WORK:
            return WORK_LIMIT
        if rule == PARTIAL:
            top = top_sum(out[: level + 1], work[row.TOP_TAPS], recursion.last_tap)
    if rule == PARTIAL and level > 0:
        out[level] = top * (load / level)
    for n in range(level + 1, len(out)):
        out[n] = 0.0
    normalise(out[: level + 1])
    return OK


@borrowing
def fill_rows(items: Records, out: Floats, tables: Floats, work: Floats) -> tuple[int, int, int]:
    for index in range(len(items)):
        item = items[index]
        size = size_of(item, tables)
        rule = rule_of(item)
        level = int(item.level)
        width = width_to(level, size, rule != PARTIAL and _has_geometric_taps(size.family, rule))
        if work.shape[1] < width:
            return NO_SPACE, index, width
        status = _fill(item.rate * item.lead_time, size, rule, level, work, out[index])
        if status != OK:
            return status, index, 0
    return OK, 0, 0


distributions = filling_rows(fill_rows)


@borrowing
def distribution_within(
    work: Floats, load: float, sizes: Encoded, rule: int, level: float
) -> tuple[int, int, int]:
    """Where in a flat buffer P(0..level) start and stop, and a status."""
    item = on_stack(ITEM, (1,))[0]
    status = obstacle_within(work, load, sizes, level, item)
    if status != OK:
        return 0, 0, status
    count = int(level) + 1
    rows = reshaped(work, (ROWS, width_for(int(level))))
    out = rows[row.WEIGHTS][: whole_blocks(count)]
    status = _fill(load, size_of(item, sizes.tables), rule, int(level), rows, out)
    start = row.WEIGHTS * rows.shape[1]
    if status != OK:
        return start, start, status
    return start, start + count, OK


@taking_floats
@kernel
def lost_sales_distribution_in(
    work: Floats, load: float, pmf: Pmf, partial: bool, level: int
) -> Probabilities:
    """`lost_sales_distribution`. The result is a view of `work`, good until its next use."""
    rule = COMPLETE
    if partial:
        rule = PARTIAL
    start, stop, status = distribution_within(work, 1.0 * load, encoded(pmf), rule, 1.0 * level)
    return Probabilities(work[start:stop], status)


@taking_floats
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
