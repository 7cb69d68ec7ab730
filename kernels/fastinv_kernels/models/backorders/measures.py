"""Cost and service, at one inventory position y and over a policy.

X is the demand over the lead time, and D the order, or the period's demand, that comes next.
The stock is E[(y − X)⁺] and the backorders are E[(X − y)⁺]. A policy's measure is the mean of those
at each y, weighted by the time for which it holds y (Zipkin, 2000).
"""

import math

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.workspace import PAD, whole_blocks
from fastinv_kernels.demand.convolution import convolve_blocks, pad_taps, reversed_dot
from fastinv_kernels.demand.fft import convolve_by_fft
from fastinv_kernels.models.backorders import rows as row
from fastinv_kernels.models.backorders.records import FIXED_QUANTITY
from fastinv_kernels.models.backorders.rows import UNKNOWN, Tabulated

_MANY_TERMS = 2e7  # in a policy's sums, from where FFTs are quicker
_UNSEEN = 1e-17  # a term that is so small a share of its sum is not worked out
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
    is_wide: bool,
    tabulated: Tabulated,
    work: Floats,
) -> None:
    """`_chance` at n = y − `shift` for the positions y above `low`, wherever that is `fair`."""
    last = tabulated.renewal.last_tap
    above = work[tabulated.lead + 1]
    fails = work[row.COSTS]
    stop = high + 1 - shift
    spare = work[row.SPECTRA :]
    if is_wide:
        convolve_by_fft(
            above[:stop], weights[: last + 1 - shift], fails[:stop], tabulated.reach, spare
        )
    else:
        for k in range(last + 1 - shift):
            spare[0, np.uint64(PAD + k)] = weights[np.uint64(k)]
        pad_taps(spare[0], last - shift)
        convolve_blocks(above, 0, stop, spare[0], last - shift, fails, low + 1 - shift)
    per_rest = 1.0 / rests[0]
    for position in range(low + 1, high + 1):
        y = np.uint64(position)
        rest = rests[np.uint64(position if position < last else last)]
        failing = fails[np.uint64(position - shift)]
        chance = 1.0 - ((rest + failing) * per_rest if shift else rest * per_rest + failing)
        out[y] = max(chance, 0.0) if chance > fair else out[y]


@deferred
def _fill_chances(
    is_periodic: bool,
    low: int,
    high: int,
    fair: float,
    is_wide: bool,
    tabulated: Tabulated,
    work: Floats,
) -> None:
    """What `fill_rate_at` and `_covered_at` look up, by one convolution each."""
    for y in range(tabulated.reach + 1, whole_blocks(high + 1)):
        work[tabulated.lead + 1, y] = 0.0
    for shift in range(0 if is_periodic else 1, 2):
        weights = work[row.TAIL]
        rests = work[row.EXCESS]
        out = work[row.FILL_RATES]
        if shift == 0:
            weights = work[row.TAPS][PAD:]
            rests = work[row.TAIL]
            out = work[row.COVERED]
        _many_chances(weights, rests, shift, out, low, high, fair, is_wide, tabulated, work)


@inlined
def fill_chances(
    is_periodic: bool, low: int, high: int, takes_all: bool, tabulated: Tabulated, work: Floats
) -> float:
    """`_fill_chances`, where that pays. Returns the least chance that it gives, or infinity.

    A caller that `takes_all` has no need of the small ones' relative accuracy.
    """
    span = high - low
    is_wide = 1.0 * min(span, high) * min(tabulated.renewal.last_tap, high) > _MANY_TERMS
    if high <= 0 or not (is_wide or (span >= _MANY_POSITIONS and tabulated.renewal.dense)):
        return math.inf
    fair = _FAIR_IF_WIDE if is_wide else _FAIR_CHANCE
    if takes_all:
        fair = -math.inf
    _fill_chances(is_periodic, max(low, 0), high, fair, is_wide, tabulated, work)
    return fair


@inlined
def uniform_order_rate(rate: float, quantity: int, tail: Floats) -> float:
    """Under (r, Q), an order of k units passes the reorder point from min(k, Q) of Q positions."""
    capped = 0.0
    for size in range(min(quantity, len(tail))):
        capped += tail[size]
    return rate * capped / quantity


@helper
def fill_rate_at(y: int, tabulated: Tabulated, work: Floats) -> float:
    """E[min(D, (y − X)⁺)]/E[D]: unit k + 1 of D exists with P(D > k), and needs X + k < y."""
    if y <= 0:
        return 0.0
    if work[row.FILL_RATES, y] == UNKNOWN:
        units = y if y < tabulated.renewal.last_tap else tabulated.renewal.last_tap
        rest, mean = work[row.EXCESS, units], work[row.EXCESS, 0]
        chance = _chance(work[row.TAIL], units - 1, rest, mean, y - 1, tabulated.lead, work)
        work[row.FILL_RATES, y] = chance
    return work[row.FILL_RATES, y]


@helper
def _covered_at(y: int, tabulated: Tabulated, work: Floats) -> float:
    """P(X + D ≤ y | D > 0)."""
    if y <= 0:
        return 0.0
    if work[row.COVERED, y] == UNKNOWN:
        last = y if y < tabulated.renewal.last_tap else tabulated.renewal.last_tap
        rest = work[row.TAIL, last] / work[row.TAIL, 0]
        work[row.COVERED, y] = _chance(
            work[row.TAPS][PAD:], last, rest, 1.0, y, tabulated.lead, work
        )
    return work[row.COVERED, y]


@inlined
def ready_rate_at(y: int, tabulated: Tabulated, work: Floats) -> float:
    """P(X + D ≤ y)."""
    if y < 0:
        return 0.0
    busy = tabulated.frequency if tabulated.idle > 0.5 else 1.0 - tabulated.idle
    return tabulated.idle * work[tabulated.lead, y] + busy * _covered_at(y, tabulated, work)


@deferred
def _cycle_service_level(
    span: int, high: int, fair: float, tabulated: Tabulated, work: Floats
) -> float:
    """The chance that the position which sets off an order covers the lead time's demand."""
    if span == 1:
        return _covered_at(high, tabulated, work)
    if fair < math.inf:  # a position that sets off no order is itself visited, so those cancel
        share = work[tabulated.lead, high]
        covered = 1.0  # the latest, as in `report`
        for depth in range(min(span, high + 1)):
            y, visits = high - depth, work[row.VISITS, depth]
            share -= visits * work[tabulated.lead, y]
            if visits * covered > _UNSEEN * fair:
                covered = _covered_at(y, tabulated, work)
                share += visits * covered
        if share > fair:
            return share if share < 1.0 else 1.0
    sizes = work[row.TAPS][PAD:]
    last = tabulated.renewal.last_tap
    share = 0.0
    for depth in range(span - last if span > last else 0, span):
        visits = work[row.VISITS, depth]
        if visits > 0.0:
            share += visits * reversed_dot(
                sizes, span - depth, last, work[tabulated.lead], high - depth
            )
    return share if share < 1.0 else 1.0


@helper
def report(
    result: Record, item: Record, low: int, high: int, tabulated: Tabulated, work: Floats
) -> None:
    """Write the measures of the policy that starts at `high` and orders at `low`.

    Under (s, S) the position `high` − j is held in proportion to the visits v(j). Under (r, Q) it
    is uniform, but it can only move by multiples of the factor that Q and the sizes share.
    """
    span = high - low
    is_uniform = item.policy == FIXED_QUANTITY
    fair = fill_chances(item.periodic != 0.0, low, high, False, tabulated, work)
    step = math.gcd(span, tabulated.factor) if is_uniform else 1
    total = held = owed = filled = ready = 0.0
    fill_rate = ready_rate = 1.0  # the latest, which bound those of the positions below
    for depth in range(0, span if item.rate > 0.0 else 1, step):
        y = high - depth
        weight = 1.0 if is_uniform or depth == 0 else work[row.VISITS, depth]
        if weight > 0.0:
            total += weight
            held += weight * work[row.HELD, y] if y > 0 else 0.0
            owed += weight * (work[row.OWED, y] if y > 0 else work[row.OWED, 0] - y)
            if weight * fill_rate > _UNSEEN * filled:
                fill_rate = fill_rate_at(y, tabulated, work)
                filled += weight * fill_rate
            if item.periodic and weight * ready_rate > _UNSEEN * ready:
                ready_rate = ready_rate_at(y, tabulated, work)
                ready += weight * ready_rate
    order_rate = tabulated.frequency / total
    if is_uniform:
        order_rate = uniform_order_rate(
            item.rate, span, work[row.TAIL][: tabulated.renewal.last_tap]
        )
    result.reorder_point = low
    result.level = high
    result.quantity = span
    result.on_hand = held / total
    result.backorders = owed / total
    result.order_rate = order_rate
    result.fill_rate = filled / total
    result.ready_rate = ready / total if ready < total else 1.0
    result.cost = item.holding_cost * result.on_hand + item.backorder_cost * result.backorders
    result.cost += item.fixed_cost * order_rate
    if item.periodic:
        result.cycle_service_level = _cycle_service_level(span, high, fair, tabulated, work)
