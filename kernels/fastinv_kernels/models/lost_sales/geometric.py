"""Evaluate and optimize in O(1) a level, where every table is a mix of θ^k and k·θ^k.

That is geometric sizes under any rule, and logarithmic sizes under complete rejection. A sum of the
weights against such a table is a mix of two running sums, in positive terms. `step` works on floats
and on vectors alike, so `lanes` gets the same bits for eight instances at once.
"""

from typing import Any, NamedTuple

from fastinv_kernels.core.entry import conclude
from fastinv_kernels.core.jit import Floats, Record, Records, deferred, inlined
from fastinv_kernels.core.limits import (
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_LEVEL,
    NEGLIGIBLE,
    OK,
)
from fastinv_kernels.core.simd import fma
from fastinv_kernels.demand.recursion import HUGE
from fastinv_kernels.demand.sizes import GEOMETRIC, LOGARITHMIC, logarithmic_unit_probability
from fastinv_kernels.models.lost_sales.curves import Measures, offer, report_measures
from fastinv_kernels.models.lost_sales.records import (
    BY_STEPS,
    COMPLETE,
    PARTIAL,
    PARTIAL_BY_UNIT,
    least_search,
    rule_of,
)

_STRETCH = 32  # levels that are measured once and then offered to each member of a group


@inlined
def applies(family: float, rule: int) -> bool:
    return family == GEOMETRIC or (family == LOGARITHMIC and rule == COMPLETE)


class Coefficients(NamedTuple):
    load: Any
    theta: Any
    mean_size: Any
    flat: Any  # tap(k) = (flat + rising·k)·θ^(k−1)
    rising: Any
    top_rising: Any  # `rising` for the top weight
    lost_rising: Any  # a stock of d loses (θ + lost_rising·d)·θ^(d−1) of the demand
    # Orders are filled at Σ P(X = k)·p(n − k). For geometric sizes that is a multiple of `decayed`.
    # For logarithmic sizes it is ∂p(n)/∂load, which has a recursion of its own.
    filled_flat: Any
    filled_slope: Any


class State(NamedTuple):
    """Sums over the weights below level n."""

    total: Any
    held: Any  # Σ (n − j)·p(j)
    served: Any
    filled: Any
    decayed: Any  # Σ θ^(k−1)·p(n − k)
    ramped: Any  # Σ k·θ^(k−1)·p(n − k)
    decayed_slope: Any  # ∂decayed/∂load


@inlined
def coefficients_of(item: Record) -> Coefficients:
    load, theta, rule = item.rate * item.lead_time, item.size_parameter, rule_of(item)
    if item.family == LOGARITHMIC:
        unit = logarithmic_unit_probability(theta)
        return Coefficients(load, theta, unit / (1.0 - theta), unit, 0.0, 0.0, 0.0, 0.0, 1.0)
    unit = 1.0 - theta
    flat, rising = (1.0, 0.0) if rule == PARTIAL_BY_UNIT else (0.0, unit)
    top_rising = 1.0 if rule == PARTIAL else rising
    lost_rising = theta * unit if rule == COMPLETE else 0.0
    return Coefficients(load, theta, 1.0 / unit, flat, rising, top_rising, lost_rising, unit, 0.0)


@inlined
def start() -> tuple[State, Measures]:
    """The state at level 1, and the measures of level 0."""
    return State(1.0, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0), Measures(0.0, 1.0, 0.0, 0.0)


@inlined
def step(c: Coefficients, s: State, level: Any, one: Any) -> tuple[State, Measures]:
    """The state at the next level, and the measures of this one."""
    per_level = one / level
    factor = c.load * per_level
    flat_part = c.flat * s.decayed
    plain_sum = fma(c.rising, s.ramped, flat_part)
    top_sum = fma(c.top_rising, s.ramped, flat_part)
    weight, top = factor * plain_sum, factor * top_sum
    slope = fma(c.load * c.flat, s.decayed_slope, plain_sum) * (per_level * c.filled_slope)
    filled = s.filled + fma(c.filled_flat, s.decayed, slope)
    share = one / (s.total + top)
    lost = fma(c.lost_rising, s.ramped, fma(c.theta, s.decayed, top))
    measures = Measures(s.held * share, lost * share, (s.served + top_sum) * share, filled * share)
    total, decayed = s.total + weight, fma(c.theta, s.decayed, weight)
    ramped, decayed_slope = fma(c.theta, s.ramped, decayed), fma(c.theta, s.decayed_slope, slope)
    after = State(
        total, s.held + total, s.served + plain_sum, filled, decayed, ramped, decayed_slope
    )
    return after, measures


@inlined
def scaled(s: State, factor: Any) -> State:
    """Scaling by a power of two is exact, so it does not matter when it is done."""
    return State(
        s.total * factor,
        s.held * factor,
        s.served * factor,
        s.filled * factor,
        s.decayed * factor,
        s.ramped * factor,
        s.decayed_slope * factor,
    )


@inlined
def _step_in_range(c: Coefficients, s: State, level: int) -> tuple[State, Measures]:
    if s.total > HUGE:
        s = scaled(s, 1.0 / HUGE)
    elif s.ramped < NEGLIGIBLE:
        s = State(s.total, s.held, s.served, s.filled, 0.0, 0.0, 0.0)
    return step(c, s, float(level), 1.0)


@deferred
def evaluate(items: Records, results: Records) -> None:
    """Solve the groups that are marked `BY_STEPS`. Each is in order of level."""
    for group in range(len(items)):
        if results[group, 0].status != BY_STEPS:
            continue
        c = coefficients_of(items[group, 0])
        if c.load * c.mean_size > MAX_DEMAND:
            conclude(results[group], DEMAND_LIMIT, 0)
            continue
        state, measures = start()
        level = 0
        for member in range(items.shape[1]):
            item = items[group, member]
            while level < item.level:
                level += 1
                state, measures = _step_in_range(c, state, level)
            report_measures(results[group, member], item, c.mean_size, level, measures, True)
            results[group, member].status = OK


@inlined
def _search_group(items: Records, results: Records, curve: Floats) -> tuple[int, int]:
    """A status, and the member it is about."""
    c = coefficients_of(items[0])
    demand = c.load * c.mean_size
    if demand > MAX_DEMAND:
        return DEMAND_LIMIT, 0
    for member in range(len(items)):
        if least_search(items[member], demand) > MAX_LEVEL:
            return LEVEL_LIMIT, member
    state, m = start()
    first = waiting = 0
    while waiting >= 0:
        if first > MAX_LEVEL:
            return LEVEL_LIMIT, waiting
        for i in range(_STRETCH):
            curve[0, i], curve[1, i], curve[2, i], curve[3, i] = m
            state, m = _step_in_range(c, state, first + i + 1)
        count = _STRETCH if first + _STRETCH <= MAX_LEVEL else MAX_LEVEL + 1 - first
        waiting = offer(items, results, curve, first, count, c.mean_size, True)
        first += count
    return OK, 0


@deferred
def search(items: Records, results: Records, work: Floats) -> None:
    """Optimize the groups that are marked `BY_STEPS`, with one recursion for each."""
    for group in range(len(items)):
        if results[group, 0].status == BY_STEPS:
            status, member = _search_group(items[group], results[group], work)
            conclude(results[group], status, member)
