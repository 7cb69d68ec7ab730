"""The gradient of base stock, under either review.

Each measure at level S is made of means E[φ(S − X)] over totals X. If X is of n orders on average,
the derivative by the chance of size k is n·E[φ(S − k − Y)], where Y is the total of the other
orders: X again if their number is Poisson, and one fewer if it is fixed. So its increments in k, as
`demand.derivatives` takes them, are a row of Y's table read backwards from S.

Of a share and its complement, the smaller has the digits, and is the one that is worked out.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import borrowing, deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import Entry, Verbs, conclude
from fastinv_kernels.core.limits import (
    CHECKED,
    DEMAND_LIMIT,
    MAX_DEMAND,
    MAX_WORK,
    OK,
    WORK_LIMIT,
)
from fastinv_kernels.core.results import Result
from fastinv_kernels.core.workspace import PAD, whole_blocks, width_for
from fastinv_kernels.demand.convolution import (
    convolve,
    pad_taps,
    reversed_dot,
    share_of_terms,
    sum_of,
)
from fastinv_kernels.demand.derivatives import (
    EXCESS,
    PROBABILITY,
    TABLE_ROWS,
    TAIL,
    fill_by_size,
    mean_rise,
    tabulate_with_derivatives,
    top_for,
)
from fastinv_kernels.demand.fft import convolve_by_fft
from fastinv_kernels.demand.sizes import Size, common_factor, known_sizes, past_limit, size_of
from fastinv_kernels.models.backorders.any_items import tabulate_total
from fastinv_kernels.models.backorders.records import (
    OF_BACKORDERS,
    OF_COST,
    OF_CYCLE_SERVICE,
    OF_FILL_RATE,
    OF_ON_HAND,
    OF_READY_RATE,
    BaseStockGradient,
)
from fastinv_kernels.models.backorders.solve import check

# The buffer starts with up to three totals of three rows, each over one period less than the last.
_SIZES = 9  # a table for `demand.derivatives`, and before that the totals' scratch
_AT_MOST = _SIZES + TABLE_ROWS  # P(X ≤ y) of each total
_INCREMENTS = _AT_MOST + 3
# What a next order needs, where there is only one total:
_SPECTRA = 3
_TAPS, _CROSSING = _AT_MOST + 1, _AT_MOST + 2

# Below this rate a period's orders are as good as lone ones, half a period into it on average.
# Differences between its start and its end would cancel.
_LONE_ORDERS = 3e-8
_MANY_TERMS = 2e8  # in a convolution, from where FFTs are worth their coarser tails
_FAIR_CHANCE = 1e-4  # the least tail that they serve


class Found(NamedTuple):
    """A measure, and the factors of its increments' mean in its derivatives."""

    value: float
    for_rate: float
    for_size: float


@inlined
def _is_by_next_order(item: Record) -> bool:
    """Whether the measure is of one order that meets the stock, and not of a whole period."""
    if item.of != OF_FILL_RATE and item.of != OF_CYCLE_SERVICE:
        return False
    return not item.periodic or item.rate < _LONE_ORDERS


@inlined
def _time_of(item: Record) -> float:
    """That the first total spans."""
    if not item.periodic:
        return item.lead_time
    if item.of < OF_FILL_RATE:
        return item.lead_time + (item.at_end != 0.0)
    return item.lead_time + (0.5 if _is_by_next_order(item) else 1.0)


@inlined
def _tabulate_totals(item: Record, size: Size, reach: int, work: Floats) -> int:
    count = 2 if item.single else 1
    if item.of in (OF_FILL_RATE, OF_CYCLE_SERVICE) and not _is_by_next_order(item):
        count += 1
    for total in range(count):
        time = max(_time_of(item) - total, 0.0)
        status = tabulate_total(item, time, size, reach, work[3 * total :], work[_SIZES:], False)
        if status > OK:
            return status
    for total in range(count):
        below = 0.0
        for y in range(reach + 1):
            below += work[3 * total + PROBABILITY, y]
            work[_AT_MOST + total, y] = below if below < 0.5 else 1.0 - work[3 * total + TAIL, y]
    return OK


@inlined
def _held(total: int, level: int, work: Floats) -> float:
    """E[(level − X)⁺]."""
    mean = work[3 * total + EXCESS, 0]
    if level >= mean:
        return level - mean + work[3 * total + EXCESS, level]
    return sum_of(work[_AT_MOST + total][: max(level, 0)])


@inlined
def _owed(total: int, level: int, work: Floats) -> float:
    """E[(X − level)⁺]."""
    return work[3 * total + EXCESS, max(level, 0)] - min(level, 0)


@helper
def _add_backwards(factor: float, row: int, start: int, top: int, work: Floats) -> None:
    """Add `factor` times a row at `start` − k to each increment k."""
    increments = work[_INCREMENTS]
    values = work[row]
    inside = max(min(start, top) + 1, 0)
    for k in range(inside):
        increments[np.uint64(k)] += factor * values[np.uint64(start - k)]
    if row < _SIZES and row % 3 == TAIL:  # below 0 a tail is 1, and the other rows are 0
        _add_to_all(factor, increments[inside : top + 1])


@inlined
def _add_to_all(amount: float, values: Floats) -> None:
    for k in range(len(values)):
        values[k] += amount


@inlined
def _of_stock(item: Record, result: Record, level: int, top: int, work: Floats) -> Found:
    """The cost, the stock or the backorders."""
    on_hand = _held(0, level, work)
    backorders = _owed(0, level, work)
    holding = 1.0 * (item.of == OF_ON_HAND)
    owing = 1.0 * (item.of == OF_BACKORDERS)
    if item.of == OF_COST:
        holding = item.holding_cost
        owing = item.backorder_cost
        result.holding_cost = on_hand
        result.backorder_cost = backorders
    others = int(item.single)
    _add_backwards(-holding, _AT_MOST + others, level - 1, top, work)
    _add_backwards(owing, 3 * others + TAIL, level - 1, top, work)
    time = _time_of(item)
    return Found(holding * on_hand + owing * backorders, time, item.rate * time)


@inlined
def _of_ready_rate(item: Record, level: int, top: int, work: Floats) -> Found:
    _add_backwards(-1.0, 3 * int(item.single) + PROBABILITY, level, top, work)
    time = _time_of(item)
    return Found(work[_AT_MOST, level] if level >= 0 else 0.0, time, item.rate * time)


@inlined
def _of_period_fill_rate(item: Record, level: int, top: int, work: Floats) -> Found:
    """In a period, the stock falls by the units served, and the backorders rise by the others."""
    mean_size = work[_SIZES + EXCESS, 0]
    time = _time_of(item)
    others = int(item.single)
    at_start = _held(1, level, work)
    if at_start < _owed(0, level, work):
        share = (at_start - _held(0, level, work)) / (item.rate * mean_size)
        fill_rate = share
        sign = 1.0
        later, earlier = _AT_MOST + others, _AT_MOST + others + 1
    else:
        share = (_owed(0, level, work) - _owed(1, level, work)) / (item.rate * mean_size)
        fill_rate = 1.0 - share
        sign = -1.0
        later, earlier = 3 * others + TAIL, 3 * (others + 1) + TAIL
    _add_backwards(time, later, level - 1, top, work)
    _add_backwards(1.0 - time, earlier, level - 1, top, work)
    _add_to_all(-share, work[_INCREMENTS][: top + 1])
    return Found(fill_rate, sign / (item.rate * mean_size), sign / mean_size)


@inlined
def _of_cycle_service(item: Record, level: int, top: int, work: Floats) -> Found:
    """The chance that a period with any demand ends with nothing owed."""
    busy = work[_SIZES + TAIL, 0]
    idle = work[_SIZES + PROBABILITY, 0]
    busy_by_orders = 1.0
    if not item.single:
        idle = busy_by_orders = math.exp(-item.rate * busy)
        busy = -math.expm1(-item.rate * busy)
    if work[TAIL, level] < work[_AT_MOST + 1, level]:
        fails = (work[TAIL, level] - idle * work[3 + TAIL, level]) / busy
        service = 1.0 - fails
        by_busy = fails - work[3 + TAIL, level]
    else:
        service = (work[_AT_MOST, level] - idle * work[_AT_MOST + 1, level]) / busy
        by_busy = work[_AT_MOST + 1, level] - service
    time = _time_of(item)
    others = int(item.single)
    _add_backwards(-time, 3 * others + PROBABILITY, level, top, work)
    _add_backwards(idle * (time - 1.0), 3 * (others + 1) + PROBABILITY, level, top, work)
    work[_INCREMENTS, 0] += by_busy * busy_by_orders
    return Found(service, 1.0 / busy, item.rate / busy)


@inlined
def _demands(item: Record, work: Floats) -> tuple[Floats, Floats]:
    """The weight of needing j + 1 units of stock, for a unit or an order; and of needing more."""
    if item.of == OF_FILL_RATE:
        return work[_SIZES + TAIL], work[_SIZES + EXCESS]
    return work[_SIZES + PROBABILITY][1:], work[_SIZES + TAIL]


@deferred
def _fill_crossing(
    item: Record, factor: int, last: int, start: int, stop: int, work: Floats
) -> int:
    """Convolve the total with the `_demands`, from `start` to `stop`. Returns a status."""
    demands, _ = _demands(item, work)
    total = work[PROBABILITY]
    terms = (stop - start) * min(last, stop / 2.0 + start / 2.0) * share_of_terms(factor)
    is_fair = min(work[_AT_MOST, min(start + last, stop - 1)], work[TAIL, stop - 1]) > _FAIR_CHANCE
    if terms > _MANY_TERMS and is_fair:
        crossing = work[_CROSSING][:stop]
        convolve_by_fft(total[:stop], demands[:last], crossing, stop - 1, work[_SPECTRA:])
        return OK
    if terms > MAX_WORK:
        return WORK_LIMIT
    for y in range(stop + 1, whole_blocks(stop)):  # convolutions read whole blocks
        total[y] = 0.0
    for j in range(last):
        work[_TAPS, PAD + j] = demands[j]
    pad_taps(work[_TAPS], last - 1)
    convolve(total, 0, stop, work[_TAPS], last - 1, work[_CROSSING], start, factor)
    return OK


@inlined
def _of_next_order(
    item: Record, level: int, last: int, top: int, work: Floats
) -> tuple[float, float]:
    """The share of units, or of orders, that are served at once, and its derivative by the load.

    The increments are complete, but for the factor of all the `_demands`' weight.
    """
    demands, beyond = _demands(item, work)
    increments = work[_INCREMENTS]
    count = min(last, level)
    served = reversed_dot(demands, 0, count - 1, work[_AT_MOST], level - 1) / beyond[0]
    fails = (beyond[count] + reversed_dot(demands, 0, count - 1, work[TAIL], level - 1)) / beyond[0]
    _add_backwards(-1.0, _CROSSING, level - 1, top, work)
    by_load = mean_rise(work[_SIZES:], last, increments, top) / beyond[0]
    load = item.rate * _time_of(item)
    for k in range(top + 1):
        increments[k] *= load

    # The next order's own size. For a share of orders, only its first increment has the share.
    own_top = top if item.of == OF_FILL_RATE else 0
    if served < 0.5:
        _add_backwards(1.0, _AT_MOST, level - 1, own_top, work)
        _add_to_all(-served, increments[: own_top + 1])
    else:
        _add_backwards(-1.0, TAIL, level - 1, own_top, work)
        _add_to_all(fails, increments[: own_top + 1])
    if item.of == OF_CYCLE_SERVICE:
        for k in range(1, min(top, level) + 1):
            increments[k] -= work[PROBABILITY, level - k]
    return served if served < 0.5 else 1.0 - fails, by_load


@helper
def _differentiate(
    item: Record, result: Record, size: Size, last: int, work: Floats, by_size: Floats
) -> None:
    level = int(item.level)
    top = top_for(size, last, level, len(by_size))
    increments = work[_INCREMENTS]
    for k in range(top + 1):
        increments[k] = 0.0
    result.holding_cost = result.backorder_cost = 0.0
    by_load = math.nan  # unless the increments give it
    if item.of < OF_FILL_RATE:
        found = _of_stock(item, result, level, top, work)
    elif item.of == OF_READY_RATE:
        found = _of_ready_rate(item, level, top, work)
    elif level <= 0:
        found = Found(0.0, 0.0, 0.0)
    elif _is_by_next_order(item):
        share, by_load = _of_next_order(item, level, last, top, work)
        found = Found(share, _time_of(item), 1.0 / _demands(item, work)[1][0])
    elif item.of == OF_FILL_RATE:
        found = _of_period_fill_rate(item, level, top, work)
    else:
        found = _of_cycle_service(item, level, top, work)
    if math.isnan(by_load):
        by_load = mean_rise(work[_SIZES:], last, increments, top)
    result.value = max(found.value, 0.0)
    result.rate = 0.0 if item.single else found.for_rate * by_load
    result.lead_time = item.rate * by_load
    fill_by_size(size, work[_SIZES:], last, increments, top, found.for_size, by_size)


@inlined
def _differentiate_group(
    items: Records,
    results: Records,
    size: Size,
    lowest: int,
    reach: int,
    work: Floats,
    by_size: Floats,
) -> int:
    lead = items[0]
    status = _tabulate_totals(lead, size, reach, work)
    if status != OK:
        return status
    last = tabulate_with_derivatives(size, reach, work[_SIZES:])
    if _is_by_next_order(lead) and reach > 1:
        start = max(lowest - 1 - top_for(size, last, reach, by_size.shape[1]), 0)
        status = _fill_crossing(lead, common_factor(size), last, start, reach - 1, work)
        if status != OK:
            return status
    for member in range(len(items)):
        _differentiate(items[member], results[member], size, last, work, by_size[member])
    return OK


@inlined
def _extremes(items: Records) -> tuple[int, int]:
    """The members with the lowest level and the highest."""
    lowest = highest = 0
    for member in range(len(items)):
        if items[member].level < items[lowest].level:
            lowest = member
        if items[member].level > items[highest].level:
            highest = member
    return lowest, highest


@borrowing
def differentiate(
    items: Records, results: Records, tables: Floats, work: Floats, room: int, by_size: Floats
) -> tuple[int, int]:
    check(items, results, room)
    for group in range(len(items)):
        if results[group, 0].status != CHECKED:
            continue
        members = items[group]
        lead = members[0]
        size = size_of(lead, tables)
        lowest, highest = _extremes(members)
        low = int(members[lowest].level)
        reach = max(int(members[highest].level), 0) + 1
        if lead.rate * (lead.lead_time + lead.periodic) * size.mean > MAX_DEMAND:
            status = DEMAND_LIMIT
        elif reach > room or reach > known_sizes(size):
            status = past_limit(size, room)
        elif work.shape[1] < width_for(reach):
            return group, width_for(reach)
        else:
            found = results[group]
            status = _differentiate_group(members, found, size, low, reach, work, by_size[group])
        conclude(results[group], status, highest)
    return len(items), 0


def gradient_of(
    verbs: Verbs[Any], result: type[Result], measures: tuple[str, ...]
) -> Entry[Result]:
    """The entry that differentiates what `verbs` evaluate."""
    own = {"solve": differentiate, "result": result, "measures": measures}
    return replace(verbs.evaluate, relatives=(BaseStockGradient,), **own)  # type: ignore[arg-type]
