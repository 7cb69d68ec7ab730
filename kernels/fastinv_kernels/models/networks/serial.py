"""Stages in series (Clark and Scarf, 1960), by the recursion of Chen and Zheng (1994).

Stage 0 serves the customers. Let sⱼ(y) be what one more unit saves echelon j at the position y, if
that is positive. With Dⱼ the demand in its lead time and hⱼ − hⱼ₊₁ its echelon holding cost,

    sⱼ(y) = (E[sⱼ₋₁(y − Dⱼ)] − hⱼ + hⱼ₊₁)⁺,

where s₋₁ is b + h₀ below 0 and nothing from there on. It falls with y, and the best echelon level
is the first y at which it is 0, or that of a stage above if that is lower.
"""

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.buffer_parts import (
    Arena,
    fail,
    has_failed,
    spend,
    take,
)
from fastinv_kernels.core.entry import EVALUATE, LEAST_COST, Entry, Verbs
from fastinv_kernels.core.limits import BAD_INPUT, is_amount
from fastinv_kernels.core.one_by_one import one_by_one
from fastinv_kernels.demand.convolution import reversed_dot
from fastinv_kernels.demand.families import Pmf
from fastinv_kernels.forms.offer import offered, twins
from fastinv_kernels.models.networks.demand import ABOVE, CHANCE, UNSEEN, orders_of
from fastinv_kernels.models.networks.layout import PLACES, keep_table, table_at
from fastinv_kernels.models.networks.records import STAGE, SerialResult, is_stock_point
from fastinv_kernels.models.networks.simulation import serial_tree
from fastinv_kernels.models.networks.stock_point import Window, measures_at

_TIE = 1e-12  # a saving that is this share of the holding cost is none


@inlined
def _window_of(table: Floats) -> Window:
    chances = table[CHANCE]
    low = 0
    high = len(chances) - 1
    while chances[low] < UNSEEN:
        low += 1
    while chances[high] < UNSEEN:
        high -= 1
    return Window(chances, low, high)


@helper
def _choose_levels(items: Records, results: Records, places: Floats, arena: Arena) -> None:
    """The savings are kept from the position `first`, below which they are those of a backlog."""
    reach = 1
    for stage in range(len(items)):
        demand = _window_of(table_at(places[stage], arena))
        reach += demand.high - demand.low + 1
    rows = reshaped(take(arena, 2 * reach), (2, reach))
    if has_failed(arena):
        return
    first = count = 0
    for stage in range(len(items)):
        table = table_at(places[stage], arena)
        demand = _window_of(table)
        chances = demand.chances[demand.low : demand.high + 1]
        savings, found = rows[stage % 2], rows[1 - stage % 2]
        holding = items[stage].holding_cost
        above = 0.0
        if stage + 1 < len(items):
            above = items[stage + 1].holding_cost
        spend(arena, 1.0 * (count + len(chances)) * min(count, len(chances)))
        if has_failed(arena):
            return
        first += demand.low
        y = 0
        while y < reach:
            backlog = table[ABOVE, demand.low + y] if y < len(chances) else 0.0
            saving = (items[0].backorder_cost + holding) * backlog
            saving += reversed_dot(chances, max(y - count + 1, 0), len(chances) - 1, savings, y)
            found[y] = saving - (holding - above)
            if found[y] <= _TIE * (holding - above):
                break
            y += 1
        count = y
        results[stage].echelon_level = first + count
        if items[0].backorder_cost == 0.0:  # no stock is then worth its holding
            results[stage].echelon_level = 0
    for stage in range(len(items) - 1, 0, -1):
        below = results[stage - 1]
        below.echelon_level = min(below.echelon_level, results[stage].echelon_level)
        results[stage].level = results[stage].echelon_level - below.echelon_level
    results[0].level = results[0].echelon_level


@inlined
def _owed_next(owed: Window, demand: Window, level: int, arena: Arena) -> Window:
    """(B + D − S)⁺, which is what a stage owes the next."""
    low = max(owed.low + demand.low - level, 0)
    high = max(owed.high + demand.high - level, 0)
    out = take(arena, high + 1)
    spend(arena, (owed.high - owed.low + 1.0) * (demand.high - demand.low + 1.0))
    if has_failed(arena):
        return owed
    out[0] = 0.0
    for total in range(owed.low + demand.low, owed.high + demand.high + 1):
        first = max(owed.low, total - demand.high)
        last = min(owed.high, total - demand.low)
        chance = reversed_dot(owed.chances, first, last, demand.chances, total)
        if total > level:
            out[total - level] = chance
        else:
            out[0] += chance
    while high > low and out[high] < UNSEEN:
        high -= 1
    return Window(out, low, high)


@helper
def _measure(items: Records, results: Records, places: Floats, flow: float, arena: Arena) -> None:
    """From the top stage down. `flow` is the units demanded in a unit of time."""
    certain = on_stack(np.float64, (1,))
    certain[0] = 1.0
    owed = Window(certain, 0, 0)
    cost = transit_cost = 0.0
    for stage in range(len(items) - 1, -1, -1):
        result = results[stage]
        table = table_at(places[stage], arena)
        result.on_hand, result.backorders, result.fill_rate = measures_at(owed, table, result.level)
        cost += items[stage].holding_cost * result.on_hand
        if stage:
            transit_cost += items[stage].holding_cost * flow * items[stage - 1].lead_time
            owed = _owed_next(owed, _window_of(table), result.level, arena)
    echelon_level = 0
    for stage in range(len(items)):
        result = results[stage]
        echelon_level += result.level
        result.echelon_level = echelon_level
        result.cost = cost + items[0].backorder_cost * results[0].backorders
        result.transit_cost = transit_cost
        result.exact = True


@helper
def _solve_series(items: Records, results: Records, tables: Floats, arena: Arena) -> None:
    for stage in range(len(items)):
        if not (is_stock_point(items[stage]) and is_amount(items[stage].backorder_cost)):
            fail(arena, BAD_INPUT)
            return
        results[stage].level = items[stage].level
    places = reshaped(take(arena, PLACES * len(items)), (len(items), PLACES))
    orders = orders_of(items[0], tables, arena)
    for stage in range(len(items)):
        if not has_failed(arena):
            keep_table(places[stage], orders, items[stage].lead_time, arena)
    if items[0].goal != EVALUATE and not has_failed(arena):
        _choose_levels(items, results, places, arena)
    if not has_failed(arena):
        _measure(items, results, places, orders.rate * orders.mean, arena)


_BY_STAGE = (
    *("lead_time", "holding_cost"),
    *("level", "echelon_level", "fill_rate", "on_hand", "backorders"),
)
_EVALUATE = Entry(
    one_by_one(_solve_series), STAGE, SerialResult, axes=dict.fromkeys(_BY_STAGE, "n")
)
_OPTIMIZE = _EVALUATE.aiming_at(LEAST_COST)
SERIAL = Verbs(_OPTIMIZE, _EVALUATE, system=serial_tree)


@offered(_OPTIMIZE, derived.SerialOutcome)
def serial_optimize(
    rate: float, pmf: Pmf, lead_time: float, holding_cost: float, backorder_cost: float
) -> None:
    """`Serial.optimize` for one series: the levels of least cost.

    Parameters
    ----------
    rate, lead_time, holding_cost, backorder_cost
        As in `Serial`. The lead time and the holding cost may have an entry a stage.
    pmf
        The size of an order: a family, or P(size = 0), P(size = 1), …

    Returns
    -------
    The fields of `Serial.evaluate`, and `status`.

    Examples
    --------
    >>> holding = np.array([1.0, 0.75, 0.5, 0.25])
    >>> kernels.serial_optimize(16.0, kernels.constant(1), 0.25, holding, 9.0).echelon_level
    array([ 8, 13, 18, 22])
    """


@offered(_EVALUATE, derived.SerialOutcome)
def serial_evaluate(
    rate: float, pmf: Pmf, lead_time: float, holding_cost: float, backorder_cost: float, level: int
) -> None:
    """`Serial.evaluate` at each stage's `level`.

    `rate`, `pmf`, `lead_time`, `holding_cost` and `backorder_cost` are as in `serial_optimize`.

    >>> kernels.serial_evaluate(2.0, kernels.constant(1), 1.0, 1.0, 9.0, np.zeros(2)).backorders
    array([4., 2.])
    """


serial_optimize_in, serial_optimize_many = twins(serial_optimize)
serial_evaluate_in, serial_evaluate_many = twins(serial_evaluate)
