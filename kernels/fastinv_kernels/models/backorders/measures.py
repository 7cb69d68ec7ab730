"""Cost and service, at one inventory position y and over a policy.

X is the demand over the lead time, and D the order, or the period's demand, that comes next.
"""

import math

import numpy as np

from fastinv_kernels.core.jit import Floats, Record, deferred, helper, inlined
from fastinv_kernels.core.workspace import PAD, whole_blocks
from fastinv_kernels.demand.convolution import convolve_blocks, pad_taps
from fastinv_kernels.demand.totals import reversed_dot
from fastinv_kernels.demand.wide import convolve_wide
from fastinv_kernels.models.backorders import tables as row
from fastinv_kernels.models.backorders.records import FIXED_QUANTITY
from fastinv_kernels.models.backorders.tables import UNKNOWN, Tables

_MANY_TERMS = 2e7  # in a policy's sums, from where FFTs are quicker
_MANY_POSITIONS = 8  # from where one convolution is quicker than a sum for each
# The least chance to find as one less its complement. That loses a digit, or three where summing it
# directly would take long.
_FAIR_CHANCE, _FAIR_IF_WIDE = 0.1, 1e-3


@deferred
def _chance(
    weights: Floats, last: int, rest: float, whole: float, n: int, lead: int, work: Floats
) -> float:
    """P(X + k ≤ n) if k ≤ `last` has the `weights` and fails with the weight `rest`.

    It is summed from whichever side is the smaller, so it is accurate near both 0 and 1.
    """
    if work[lead, n] > 0.5:
        fails = (rest + reversed_dot(weights, 0, last, work[lead + 1], n)) / whole
        if fails < 0.5:
            return 1.0 - fails
    return reversed_dot(weights, 0, last, work[lead], n) / whole


@inlined
def _many_chances(
    weights: Floats,
    rests: Floats,
    shift: int,
    out: Floats,
    low: int,
    high: int,
    fair: float,
    tables: Tables,
    work: Floats,
) -> None:
    """`_chance` at n = y − `shift` for the positions y above `low`, wherever that is `fair`."""
    last, above, fails = tables.renewal.last_tap, work[tables.lead + 1], work[row.COSTS]
    stop, spare = high + 1 - shift, work[row.SPECTRA :]
    if fair == _FAIR_IF_WIDE:
        convolve_wide(above[:stop], weights[: last + 1 - shift], fails[:stop], spare)
    else:
        for k in range(last + 1 - shift):
            spare[0, np.uint64(PAD + k)] = weights[np.uint64(k)]
        pad_taps(spare[0], last - shift)
        convolve_blocks(above, 0, stop, spare[0], last - shift, fails, low + 1 - shift)
    per_rest = 1.0 / rests[0]
    for position in range(low + 1, high + 1):
        y, rest = np.uint64(position), rests[np.uint64(position if position < last else last)]
        failing = fails[np.uint64(position - shift)]
        chance = 1.0 - ((rest + failing) * per_rest if shift else rest * per_rest + failing)
        out[y] = chance if chance > fair else out[y]


@deferred
def _fill_chances(
    is_periodic: bool, low: int, high: int, fair: float, tables: Tables, work: Floats
) -> None:
    """What `fill_rate_at` and `_covered_at` look up, by one convolution each."""
    for y in range(tables.reach + 1, whole_blocks(high + 1)):
        work[tables.lead + 1, y] = 0.0
    for shift in range(0 if is_periodic else 1, 2):
        weights, rests, out = work[row.TAIL], work[row.EXCESS], work[row.FILL_RATES]
        if shift == 0:
            weights, rests, out = work[row.TAPS][PAD:], work[row.TAIL], work[row.COVERED]
        _many_chances(weights, rests, shift, out, low, high, fair, tables, work)


@helper
def fill_rate_at(y: int, tables: Tables, work: Floats) -> float:
    """E[min(D, (y − X)⁺)]/E[D]: unit k + 1 of D exists with P(D > k), and needs X + k < y."""
    if y <= 0:
        return 0.0
    if work[row.FILL_RATES, y] == UNKNOWN:
        units = y if y < tables.renewal.last_tap else tables.renewal.last_tap
        rest, mean = work[row.EXCESS, units], work[row.EXCESS, 0]
        chance = _chance(work[row.TAIL], units - 1, rest, mean, y - 1, tables.lead, work)
        work[row.FILL_RATES, y] = chance
    return work[row.FILL_RATES, y]


@helper
def _covered_at(y: int, tables: Tables, work: Floats) -> float:
    """P(X + D ≤ y | D > 0)."""
    if y <= 0:
        return 0.0
    if work[row.COVERED, y] == UNKNOWN:
        last = y if y < tables.renewal.last_tap else tables.renewal.last_tap
        rest = work[row.TAIL, last] / work[row.TAIL, 0]
        work[row.COVERED, y] = _chance(work[row.TAPS][PAD:], last, rest, 1.0, y, tables.lead, work)
    return work[row.COVERED, y]


@inlined
def ready_rate_at(y: int, tables: Tables, work: Floats) -> float:
    """P(X + D ≤ y)."""
    if y < 0:
        return 0.0
    busy = tables.frequency if tables.idle > 0.5 else 1.0 - tables.idle
    return tables.idle * work[tables.lead, y] + busy * _covered_at(y, tables, work)


@deferred
def _cycle_service_level(span: int, high: int, fair: float, tables: Tables, work: Floats) -> float:
    """The chance that the position which sets off an order covers the lead time's demand."""
    if span == 1:
        return _covered_at(high, tables, work)
    if fair < math.inf:  # a position that sets off no order is itself visited, so those cancel
        share = work[tables.lead, high]
        for depth in range(min(span, high + 1)):
            y = high - depth
            share += work[row.VISITS, depth] * (_covered_at(y, tables, work) - work[tables.lead, y])
        if share > fair:
            return share if share < 1.0 else 1.0
    sizes, last, share = work[row.TAPS][PAD:], tables.renewal.last_tap, 0.0
    for depth in range(span - last if span > last else 0, span):
        visits = work[row.VISITS, depth]
        if visits > 0.0:
            share += visits * reversed_dot(
                sizes, span - depth, last, work[tables.lead], high - depth
            )
    return share if share < 1.0 else 1.0


@helper
def report(result: Record, item: Record, low: int, high: int, tables: Tables, work: Floats) -> None:
    """Write the measures of the policy that starts at `high` and orders at `low`.

    Under (s, S) the position `high` − j is held in proportion to the visits v(j). Under (r, Q) it
    is uniform, but it can only move by multiples of the factor that Q and the sizes share.
    """
    span, last, is_uniform = high - low, tables.renewal.last_tap, item.policy == FIXED_QUANTITY
    is_wide = 1.0 * min(span, high) * min(last, high) > _MANY_TERMS
    fair = math.inf  # unless the chances are all worked out here
    if high > 0 and (is_wide or (span >= _MANY_POSITIONS and tables.renewal.dense)):
        fair = _FAIR_IF_WIDE if is_wide else _FAIR_CHANCE
        _fill_chances(item.periodic != 0.0, low if low > 0 else 0, high, fair, tables, work)
    step = math.gcd(span, tables.factor) if is_uniform else 1
    total = held = owed = filled = ready = 0.0
    for depth in range(0, span if item.rate > 0.0 else 1, step):
        y, weight = high - depth, 1.0 if is_uniform or depth == 0 else work[row.VISITS, depth]
        if weight > 0.0:
            total += weight
            held += weight * work[row.HELD, y] if y > 0 else 0.0
            owed += weight * (work[row.OWED, y] if y > 0 else work[row.OWED, 0] - y)
            filled += weight * fill_rate_at(y, tables, work)
            if item.periodic:
                ready += weight * ready_rate_at(y, tables, work)
    order_rate = tables.frequency / total
    if is_uniform:  # an order of k units passes the reorder point from min(k, Q) of Q positions
        capped = 0.0
        for size in range(span if span < last else last):
            capped += work[row.TAIL, size]
        order_rate = item.rate * capped / span
    result.reorder_point, result.level, result.quantity = low, high, span
    result.on_hand, result.backorders, result.order_rate = held / total, owed / total, order_rate
    result.fill_rate, result.ready_rate = filled / total, ready / total if ready < total else 1.0
    result.cost = item.holding_cost * result.on_hand + item.backorder_cost * result.backorders
    result.cost += item.fixed_cost * order_rate
    if item.periodic:
        result.cycle_service_level = _cycle_service_level(span, high, fair, tables, work)
