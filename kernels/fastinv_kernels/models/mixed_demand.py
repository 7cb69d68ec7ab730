"""(s, S) with backorders and no lead time, under a steady rate plus exponential jumps.

Let Ω be the mean demand rate. In a cycle, the stock spends φ(x)/Ω at the depth x below S, where
φ(x) = 1 + (w/ℓ)·e^(−x/ℓ). The mean jump splits into the `weight` w and the `length` ℓ in the
proportion of jumps to steady demand. That is Azoury and Miyaoka's density (11), in a form that
holds at both ends: with no steady demand ℓ = 0 and w is a point mass, and with no jumps w = 0.
"""

import math
from typing import NamedTuple

from fastinv_kernels.compiler.jit import borrowing, helper, inlined
from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import EVALUATE, LEAST_COST, Entry, Verbs, item_of
from fastinv_kernels.core.limits import (
    BAD_INPUT,
    LARGEST,
    LEVEL_LIMIT,
    METHOD_LIMIT,
    NO_SOLUTION,
    OK,
    is_amount,
)
from fastinv_kernels.core.results import Flag, Real, model_result
from fastinv_kernels.forms.offer import offered, twins

EXACT, CLOSED_FORM, EOQ = range(3)
_FADED = 38.0  # e^−38 is less than half a rounding
_SETTLED = 1e-9  # a relative step of Newton's method, after which its error is less than a rounding

_COSTS = ("fixed_cost", "holding_cost", "backorder_cost")
_ASKED = ("goal", "method", "reorder_point", "level", "stock")
_ITEM = item_of("steady_rate", "rate", "mean_size", *_COSTS, *_ASKED)


@model_result(not_offered="exact")
class MixedDemandResult(NamedTuple):
    """An (s, S) policy and its exact long-run measures."""

    reorder_point: Real
    level: Real
    cost: Real  # per unit of time
    on_hand: Real
    backorders: Real
    order_rate: Real  # replenishments per unit of time
    exact: Flag  # False where the policy only approximates the optimum


class Density(NamedTuple):
    density: Real
    point_mass: Real  # at the level


class System(NamedTuple):
    demand: float
    weight: float
    length: float
    fixed: float
    holding: float
    backorder: float


@inlined
def _system_of(item: Record) -> System:
    steady_rate = item.steady_rate
    rate = item.rate
    mean_size = item.mean_size
    demand = steady_rate + rate * mean_size
    weight = mean_size * (rate * mean_size / demand)
    length = mean_size * (steady_rate / demand)
    return System(demand, weight, length, item.fixed_cost, item.holding_cost, item.backorder_cost)


@inlined
def _lengths(system: System, depth: float) -> float:
    return depth / system.length if system.length > 0.0 else math.inf


@inlined
def _risen(t: float) -> float:
    """1 − e^−t, by the slow `expm1` only where the subtraction would cancel."""
    if t > _FADED:
        return 1.0
    if t > 1.0:
        return 1.0 - math.exp(-t)
    return -math.expm1(-t)


@inlined
def _quantity(system: System, depth: float) -> float:
    """The integral of φ down to `depth`. At S − s it is the mean order."""
    return depth + system.weight * _risen(_lengths(system, depth))


@helper
def _layer(t: float) -> tuple[float, float, float]:
    """The integrals over 0 ≤ x ≤ t of e^−x, of (1 − x/t)·e^−x and of (x/t)·e^−x."""
    whole = _risen(t)
    if t > 0.25:
        return whole, 1.0 - whole / t, whole / t - math.exp(-t)
    upper = 1.0
    for k in range(14, 2, -1):  # t/2! − t²/3! + …, since the closed form cancels
        upper = 1.0 - upper * t / k
    return whole, upper * t / 2.0, whole - upper * t / 2.0


@helper
def measure(system: System, low: float, high: float) -> tuple[float, float, float, float]:
    """The cost, stock on hand, backorders and order rate of the policy (`low`, `high`)."""
    quantity = _quantity(system, high - low)
    on_hand = high if high > 0.0 else 0.0
    backorders = -high if high < 0.0 else 0.0
    if high > low:
        weight = system.weight
        if high > 0.0:
            floor = low if low > 0.0 else 0.0
            span = high - floor
            whole, upper, _ = _layer(_lengths(system, span))
            on_hand = floor * ((span + weight * whole) / quantity)
            on_hand += span * ((span / 2.0 + weight * upper) / quantity)
            weight *= math.exp(-_lengths(system, high))
        if low < 0.0:
            span = -low - backorders
            _, _, lower = _layer(_lengths(system, span))
            backorders += span * ((span / 2.0 + weight * lower) / quantity)
    order_rate = system.demand / quantity
    cost = system.fixed * order_rate if system.fixed > 0.0 else 0.0
    cost += system.holding * on_hand + system.backorder * backorders
    return cost, on_hand, backorders, order_rate


@inlined
def _eoq_stock(system: System) -> float:
    """√(2KΩ/h), the economic order quantity without backorders."""
    return math.sqrt(2.0 * system.fixed) * math.sqrt(system.demand) / math.sqrt(system.holding)


@inlined
def _split(system: System, root: float) -> tuple[float, float]:
    """The EOQ with backorders, from the one without, as its parts below and above 0."""
    odds = system.holding / system.backorder
    above = root / math.sqrt(1.0 + odds)
    return 0.0 - above * odds, above


@inlined
def _best_level(system: System, backlog: float) -> float:
    """The S ≥ 0 at which stock is on hand for the share b/(h + b) of the time, if s = −`backlog`.

    The surplus below is concave and rising in S, so Newton's method climbs to its root.
    """
    odds = system.backorder / system.holding
    weight = system.weight
    length = system.length
    level = odds * backlog - weight if odds * backlog > weight else 0.0
    if length == 0.0:
        return level
    owing = odds * _risen(backlog / length)
    while True:
        layer = weight * math.exp(-level / length)
        surplus = _quantity(system, level) - odds * backlog - layer * owing
        step = -surplus * (length / (length + layer * (1.0 + owing)))
        if not step > 1e-15 * level:
            return level
        level += step


@inlined
def _closed_form(system: System) -> tuple[float, float, int]:
    """The policy of the paper's (20), and a status."""
    root = _eoq_stock(system)
    spread = math.sqrt(system.weight) * math.sqrt(system.weight + 2.0 * system.length)
    if root < spread:
        return math.nan, math.nan, NO_SOLUTION
    low, high = _split(system, math.sqrt(root - spread) * math.sqrt(root + spread))
    if high < system.weight:
        return math.nan, math.nan, METHOD_LIMIT
    return low, high - system.weight, OK


@inlined
def _optimum(system: System, backlog: float) -> tuple[float, float]:
    """Dinkelbach's iteration from a first `backlog`. Its fixed point is the global optimum.

    Some policy costs less than c exactly if the least of K·Ω + ∫ (cost rate − c)·φ is negative.
    That least has s = −c/b, where the cost rate passes c, and is convex in S. Its policy's cost is
    the next c, and these descend to the optimum quadratically.
    """
    bound = math.inf
    is_settled = False
    while True:
        level = _best_level(system, backlog)
        if is_settled:
            return 0.0 - backlog, level
        better = measure(system, -backlog, level)[0] / system.backorder
        change = abs(better - backlog)
        if not better < bound or change <= 1e-14 * backlog:
            return 0.0 - backlog, level
        is_settled = change <= _SETTLED * backlog
        backlog = bound = better


@helper
def choose(system: System, method: int) -> tuple[float, float, int]:
    """The policy that a method chooses, and a status."""
    low, high, status = _closed_form(system)
    if method == CLOSED_FORM and status != OK:
        return low, high, status
    if method == EOQ or status != OK:
        low, high = _split(system, _eoq_stock(system))
    if method == EXACT:  # the closed form is nearly exact if the level is many lengths high
        low, high = _optimum(system, -low)
    is_in_range = high - low < math.inf and (high > low or system.fixed == 0.0)
    return low, high, OK if is_in_range else LEVEL_LIMIT


@inlined
def is_exact(system: System, method: int) -> bool:
    """Whether a method's policy is the optimum."""
    is_plain = system.weight == 0.0 or (method == CLOSED_FORM and system.length == 0.0)
    return method == EXACT or is_plain


@inlined
def _is_allowed(item: Record, system: System) -> bool:
    is_allowed = item.mean_size > 0.0 and system.demand > 0.0
    is_allowed &= is_amount(item.steady_rate) and is_amount(item.rate) and is_amount(item.mean_size)
    for cost in (system.fixed, system.holding, system.backorder):
        is_allowed &= is_amount(cost)
    if item.goal == EVALUATE:
        return is_allowed and -LARGEST <= item.reorder_point <= item.level <= LARGEST
    return is_allowed and system.holding > 0.0 and system.backorder > 0.0


@borrowing
def _solve(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    for index in range(len(items)):
        item = items[index, 0]
        result = results[index, 0]
        system = _system_of(item)
        method = int(item.method)
        low, high = item.reorder_point, item.level
        result.status = OK if _is_allowed(item, system) else BAD_INPUT
        if result.status == OK and item.goal != EVALUATE:
            low, high, result.status = choose(system, method)
        result.reorder_point, result.level, result.exact = low, high, is_exact(system, method)
        result.cost, result.on_hand, result.backorders, result.order_rate = measure(
            system, low, high
        )
    return len(items), 0


@borrowing
def _densities(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    for index in range(len(items)):
        item = items[index, 0]
        result = results[index, 0]
        system = _system_of(item)
        span = item.level - item.reorder_point
        depth = item.level - item.stock
        result.density = 0.0
        result.point_mass = 1.0
        result.status = OK
        if span > 0.0:
            quantity = _quantity(system, span)
            layer = 0.0
            result.point_mass = 0.0 if system.length > 0.0 else system.weight / quantity
            if item.reorder_point <= item.stock <= item.level:
                if system.length > 0.0:
                    layer = system.weight * math.exp(-depth / system.length) / system.length
                result.density = (1.0 + layer) / quantity
    return len(items), 0


@inlined
def _slide(totals: Record, start: float, end: float, time: float) -> None:
    """Account for stock that falls in a straight line over `time`."""
    if end >= 0.0:
        totals.held += time * (start + end) / 2.0
    elif start <= 0.0:
        totals.owed -= time * (start + end) / 2.0
    else:
        totals.held += time * (start / (start - end)) * start / 2.0
        totals.owed += time * (end / (start - end)) * end / 2.0


@borrowing
def _advance(
    item: Record,
    state: Record,
    slots: Records,
    times: Floats,
    sizes: Floats,
    _: Floats,
    until: float,
    totals: Record,
) -> None:
    clock = state.clock
    stock = state.stock
    speed = item.steady_rate
    low, high = item.reorder_point, item.level
    for i in range(len(times) + 1):
        now = times[i] if i < len(times) else until
        time = now - clock
        clock = now
        if speed > 0.0 and speed * time >= stock - low:
            to_empty = (stock - low) / speed
            cycle = (high - low) / speed
            cycles, time = divmod(max(time - to_empty, 0.0), cycle)  # alike, so taken together
            _slide(totals, stock, low, to_empty)
            _slide(totals, high, low, cycles * cycle)
            totals.replenishments += 1.0 + cycles
            stock = high
        _slide(totals, stock, stock - speed * time, time)
        stock -= speed * time
        if i < len(times):
            stock -= sizes[i]
            if stock <= low:
                totals.replenishments += 1.0
                stock = high
    state.clock, state.stock = clock, stock


def _cycle(items: Records, mean_size: Floats) -> Floats:
    return (items.level - items.reorder_point) / (items.steady_rate + items.rate * mean_size)


MIXED_DEMAND = Verbs(
    Entry(_solve, _ITEM, MixedDemandResult, {"goal": LEAST_COST}),
    Entry(_solve, _ITEM, MixedDemandResult),
    _advance,
    _cycle,
)
DENSITY = Entry(_densities, _ITEM, Density)


@offered(MIXED_DEMAND.optimize, derived.MixedDemandOutcome)
def mixed_demand_optimize(
    steady_rate: float,
    rate: float,
    mean_size: float,
    fixed_cost: float,
    holding_cost: float,
    backorder_cost: float,
) -> None:
    """`MixedDemand.optimize`: the policy of least cost.

    Parameters
    ----------
    steady_rate, rate, mean_size, fixed_cost, holding_cost, backorder_cost
        As in `MixedDemand`.

    Returns
    -------
    `reorder_point`, `level`, `cost`, `on_hand`, `backorders`, `order_rate` and `status`.

    Examples
    --------
    >>> round(kernels.mixed_demand_optimize(5.0, 1.0, 100.0, 20.0, 1.0, 5.0).cost, 4)
    26.5255
    """


@offered(MIXED_DEMAND.evaluate, derived.MixedDemandOutcome)
def mixed_demand_evaluate(
    steady_rate: float,
    rate: float,
    mean_size: float,
    fixed_cost: float,
    holding_cost: float,
    backorder_cost: float,
    reorder_point: float,
    level: float,
) -> None:
    """`MixedDemand.evaluate` at `reorder_point` and `level`.

    `steady_rate`, `rate`, `mean_size`, `fixed_cost`, `holding_cost` and `backorder_cost` are as in
    `mixed_demand_optimize`, and so is the result.

    >>> result = kernels.mixed_demand_evaluate(5.0, 1.0, 100.0, 20.0, 1.0, 5.0, -5.0, 0.0)
    >>> round(result.cost, 4)
    41.8973
    """


mixed_demand_optimize_many = twins(mixed_demand_optimize)[1]  # neither verb needs a buffer
mixed_demand_evaluate_many = twins(mixed_demand_evaluate)[1]
