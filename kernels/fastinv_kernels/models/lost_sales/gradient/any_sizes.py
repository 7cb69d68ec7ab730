"""The gradient for any sizes, by all parameters in one pass.

The weights have the generating function exp(Σ r(k)·z^k), where r(k) is the load of the orders of
size k. So ∂p(n)/∂r(k) = p(n − k), and the mean M of any w(d) over the stock d has

    ∂M/∂r(k) = Σ (w(d) − M)·p(S − d − k) / Σ p,

which is one convolution for all k. w is counted from its value at the likeliest stock, so that
w − M does not cancel where service is nearly perfect, or nearly nil.

The sizes also act directly: on what an order gets from a stock, and under partial rejection on the
weight of an empty one.
"""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import conclude
from fastinv_kernels.core.limits import CHECKED, DEMAND_LIMIT, MAX_DEMAND, MAX_WORK, OK, WORK_LIMIT
from fastinv_kernels.core.workspace import PAD, width_for
from fastinv_kernels.demand.convolution import convolve, pad_taps, reversed_dot, share_of_terms
from fastinv_kernels.demand.derivatives import (
    PROBABILITY,
    TAIL,
    fill_by_size,
    tabulate_with_derivatives,
    top_for,
)
from fastinv_kernels.demand.recursion import Recursion, extend, recursion_work
from fastinv_kernels.demand.sizes import Size, common_factor, known_sizes, past_limit, size_of
from fastinv_kernels.loss_system.any_sizes import work_tables as row
from fastinv_kernels.loss_system.any_sizes.measures import accumulate, measure, rescale_rows
from fastinv_kernels.loss_system.records import (
    COMPLETE,
    OF_COST,
    OF_FILL_RATE,
    OF_LOST_FRACTION,
    OF_ON_HAND,
    OF_ORDER_FILL_RATE,
    PARTIAL,
    PARTIAL_BY_UNIT,
    rule_of,
)
from fastinv_kernels.models.lost_sales.gradient.report import report_gradient


class Mix(NamedTuple):
    """w(d), as so much for each unit in stock, each unit served and each order filled."""

    held: float
    served: float
    filled: float
    scale: float  # of all three, which is kept apart so that no sum overflows


class Stocks(NamedTuple):
    """At one level, what goes with the weights."""

    level: int
    last: int  # from this stock on, every order is filled
    empty: float  # the weight of no stock
    empty_per_load: float  # under partial rejection, where it has a factor of the load of its own
    total: float


@inlined
def _mix_of(item: Record, mean_size: float) -> Mix:
    if item.of == OF_COST:
        losing = item.lost_sale_cost * item.rate
        scale = max(item.holding_cost, losing)
        if scale == 0.0:
            return Mix(0.0, 0.0, 0.0, 0.0)
        return Mix(item.holding_cost / scale, -losing / scale, 0.0, scale)
    if item.of == OF_LOST_FRACTION:
        return Mix(0.0, -1.0, 0.0, 1.0 / mean_size)
    if item.of == OF_FILL_RATE:
        return Mix(0.0, 1.0, 0.0, 1.0 / mean_size)
    if item.of == OF_ORDER_FILL_RATE:
        return Mix(0.0, 0.0, 1.0, 1.0)
    if item.of == OF_ON_HAND:
        return Mix(1.0, 0.0, 0.0, 1.0)
    return Mix(-1.0, 0.0, 0.0, 1.0)


@inlined
def _step_of(size: Size, rule: int) -> int:
    """The step between the weights that are not 0."""
    if rule == PARTIAL_BY_UNIT:
        return 1
    return common_factor(size)


@inlined
def _stocks_at(level: int, rule: int, recursion: Recursion, work: Floats) -> Stocks:
    weights = work[row.WEIGHTS]
    last = min(recursion.last_tap, level)
    if level == 0:
        return Stocks(0, 0, weights[0], 0.0, weights[0])
    empty = weights[level]
    per_load = 0.0
    if rule == PARTIAL:
        per_load = reversed_dot(work[row.TOP_TAPS][PAD:], 1, last, weights, level) / level
        empty = recursion.load * per_load
    return Stocks(level, last, empty, per_load, work[row.TOTALS, level - 1] + empty)


@inlined
def _likeliest(stocks: Stocks, work: Floats) -> int:
    """The stock with the most weight, where all above the `last` count as that."""
    likeliest = 0
    most = stocks.empty
    for stock in range(1, stocks.last + 1):
        n = np.uint64(stocks.level - stock)
        weight = work[row.WEIGHTS, n]
        if stock == stocks.last:
            weight = work[row.TOTALS, n]
        if weight > most:
            likeliest = stock
            most = weight
    return likeliest


@inlined
def _rise(stock: int, mix: Mix, rule: int, sizes: Floats) -> float:
    """w(stock) − w(stock − 1)."""
    probability = sizes[PROBABILITY, np.uint64(stock)]
    served = stock * probability
    if rule != COMPLETE:
        served = probability + sizes[TAIL, np.uint64(stock)]
    return mix.held + mix.served * served + mix.filled * probability


@inlined
def _beyond(n: int, at_last: float, mix: Mix, stocks: Stocks, work: Floats) -> float:
    """Σ w(d)·p(n − d) over the stocks above the last, where w is linear."""
    if n <= stocks.last:
        return 0.0
    rest = np.uint64(n - stocks.last)
    return at_last * work[row.TOTALS, rest - np.uint64(1)] + mix.held * work[row.HELD, rest]


@inlined
def _centre(mix: Mix, rule: int, stocks: Stocks, work: Floats) -> None:
    """Put w(d) − M in its row, as taps."""
    centred = work[row.CENTRED][PAD:]
    sizes = work[row.SIZES :]
    likeliest = _likeliest(stocks, work)
    value = centred[likeliest] = 0.0
    for stock in range(likeliest + 1, stocks.last + 1):
        value += _rise(stock, mix, rule, sizes)
        centred[np.uint64(stock)] = value
    value = 0.0
    for stock in range(likeliest, 0, -1):
        value -= _rise(stock, mix, rule, sizes)
        centred[np.uint64(stock - 1)] = value
    mean = stocks.empty * centred[0]
    mean += reversed_dot(centred, 1, stocks.last, work[row.WEIGHTS], stocks.level)
    mean += _beyond(stocks.level, centred[stocks.last], mix, stocks, work)
    mean /= stocks.total
    for stock in range(stocks.last + 1):
        centred[stock] -= mean
    pad_taps(work[row.CENTRED], stocks.last)


@helper
def _fill_by_load(
    mix: Mix,
    rule: int,
    load: float,
    step: int,
    stocks: Stocks,
    first: int,
    top: int,
    work: Floats,
) -> float:
    """Fill the row `BY_LOAD` for the sizes up to `top` + 1. Returns w(0) − M."""
    _centre(mix, rule, stocks, work)
    level = stocks.level
    centred = work[row.CENTRED][PAD:]
    at_empty = centred[0]
    at_last = centred[stocks.last]
    if rule == PARTIAL and level:  # the weight of no stock is itself a sum over the others
        centred[0] = 0.0
        share = at_empty * load / level
        for stock in range(1, stocks.last + 1):
            centred[np.uint64(stock)] += share * work[row.TOP_TAPS, np.uint64(PAD + stock)]
    by_load = work[row.BY_LOAD]
    start = max(level - top - 1, 0)
    weights = work[row.WEIGHTS]
    convolve(weights, first, level + 1, work[row.CENTRED], stocks.last, by_load, start, step)
    per_total = 1.0 / stocks.total
    for n in range(start, level):
        whole = by_load[np.uint64(n)] + _beyond(n, at_last, mix, stocks, work)
        by_load[np.uint64(n)] = whole * per_total
    by_load[level] = 0.0  # empty orders change nothing
    return at_empty


@inlined
def _by_whole_load(rule: int, at_empty: float, stocks: Stocks, work: Floats) -> float:
    by_load = work[row.BY_LOAD]
    if rule == PARTIAL_BY_UNIT:  # r(k) is load·P(X ≥ k)/k
        total = 0.0
        for k in range(1, stocks.last + 1):
            total += work[row.TAPS, PAD + k] / k * by_load[stocks.level - k]
        return total
    total = reversed_dot(work[row.SIZES + PROBABILITY], 1, stocks.last, by_load, stocks.level)
    return total + at_empty * stocks.empty_per_load / stocks.total


@inlined
def _fill_through_weights(
    rule: int, load: float, at_empty: float, stocks: Stocks, top: int, work: Floats
) -> None:
    """Start the increments with what a size does to the distribution of the stock."""
    increments = work[row.INCREMENTS]
    level = stocks.level
    by_empty = at_empty / stocks.total / max(level, 1)
    before = 0.0
    for k in range(top + 1):
        by_load = weight = 0.0
        if k < level:
            by_load = work[row.BY_LOAD, np.uint64(level - k - 1)]
            weight = work[row.WEIGHTS, np.uint64(level - k - 1)]
        increment = by_load - before
        if rule == PARTIAL:
            increment += by_empty * (k + 1) * weight
        if rule == PARTIAL_BY_UNIT:
            increment = by_load / (k + 1)
        increments[np.uint64(k)] = load * increment
        before = by_load


@inlined
def _add_through_orders(
    mix: Mix, rule: int, lost: float, served: float, stocks: Stocks, top: int, work: Floats
) -> None:
    """Add what one more unit does to an order of k, less what it does to the units demanded.

    Those are `lost` and `served` in these shares. The smaller side has the digits.
    """
    increments = work[row.INCREMENTS]
    level = stocks.level
    per_total = 1.0 / stocks.total
    at_most = 0.0  # the chance of a stock of k or less
    for k in range(top + 1):
        exactly = more = 0.0
        if k == 0:
            exactly = per_total * stocks.empty
        elif k <= level:
            exactly = per_total * work[row.WEIGHTS, np.uint64(level - k)]
        if k < level:
            more = per_total * work[row.TOTALS, np.uint64(level - k - 1)]
        at_most += exactly
        gained = more - served
        if lost < 0.5:
            gained = lost - at_most
        if rule == COMPLETE:
            gained -= k * exactly
        increments[np.uint64(k)] += mix.served * gained - mix.filled * exactly


@helper
def _differentiate(
    item: Record,
    result: Record,
    size: Size,
    recursion: Recursion,
    first: int,
    work: Floats,
    by_size: Floats,
) -> None:
    rule = rule_of(item)
    level = int(item.level)
    load = recursion.load
    mean_size = work[row.LOST, 0]
    held, lost, served, filled = measure(recursion, rule, work, first, level)
    mix = _mix_of(item, mean_size)
    stocks = _stocks_at(level, rule, recursion, work)
    top = top_for(size, recursion.last_tap, level, len(by_size))
    at_empty = _fill_by_load(mix, rule, load, _step_of(size, rule), stocks, first, top, work)
    by_load = mix.scale * _by_whole_load(rule, at_empty, stocks, work)
    report_gradient(result, item, mean_size, held, lost, served, filled, by_load)
    if item.of == OF_COST:  # which counts the units lost, and not their share
        lost = 0.0
        served = 1.0
    _fill_through_weights(rule, load, at_empty, stocks, top, work)
    _add_through_orders(mix, rule, lost, served, stocks, top, work)
    sizes = work[row.SIZES :]
    fill_by_size(size, sizes, recursion.last_tap, work[row.INCREMENTS], top, mix.scale, by_size)


@inlined
def _differentiate_group(
    items: Records, results: Records, size: Size, work: Floats, by_size: Floats
) -> int:
    highest = items[len(items) - 1]
    reach = int(highest.level) + 1
    load = highest.rate * highest.lead_time
    recursion = row.prepare(load, size, rule_of(highest), reach, work)
    if recursion.demand > MAX_DEMAND:
        return DEMAND_LIMIT
    top = top_for(size, recursion.last_tap, reach, by_size.shape[1])
    terms = 1.0 * top * min(recursion.last_tap, reach - top / 2)
    convolving = len(items) * terms * share_of_terms(_step_of(size, rule_of(highest)))
    if recursion_work(recursion, reach) + convolving > MAX_WORK:
        return WORK_LIMIT
    tabulate_with_derivatives(size, reach, work[row.SIZES :])
    taps = work[row.TAPS]
    lags = work[row.LAGS]
    weights = work[row.WEIGHTS]
    first = start = member = 0
    while member < len(items):
        stop, is_huge = extend(recursion, taps, lags, weights, work[row.SUMS], first, start, reach)
        accumulate(work, start, stop)
        while member < len(items) and items[member].level < stop:
            item = items[member]
            _differentiate(item, results[member], size, recursion, first, work, by_size[member])
            member += 1
        if is_huge:
            first = rescale_rows(work, first, stop)
        start = stop
    return OK


@deferred
def differentiate(
    items: Records, results: Records, tables: Floats, work: Floats, room: int, by_size: Floats
) -> tuple[int, int]:
    """Solve the groups that are `CHECKED`. Each is in order of level."""
    last = items.shape[1] - 1
    for group in range(len(items)):
        if results[group, 0].status != CHECKED:
            continue
        size = size_of(items[group, 0], tables)
        reach = int(items[group, last].level) + 1
        if reach > room or reach > known_sizes(size):
            status = past_limit(size, room)
        elif work.shape[1] < width_for(reach):
            return group, width_for(reach)
        else:
            status = _differentiate_group(items[group], results[group], size, work, by_size[group])
        conclude(results[group], status, last)
    return len(items), 0
