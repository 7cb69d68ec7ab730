"""Measures in O(1) a level, where the taps are a mix of θ^k and k·θ^k.

That is geometric and logarithmic sizes, and orders of one unit. A sum of the weights against such a
table is a mix of two running sums, in positive terms. All but `evaluate` works on floats and on
vectors alike, so `many_items` gets the same bits for eight instances at once.
"""

from typing import Any, NamedTuple

from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.compiler.simd import Vector, any_less, fma, if_less
from fastinv_kernels.core.arrays import Record, Records
from fastinv_kernels.core.entry import conclude
from fastinv_kernels.core.limits import DEMAND_LIMIT, MAX_DEMAND, NEGLIGIBLE, OK
from fastinv_kernels.demand.sizes import GEOMETRIC, LOGARITHMIC, logarithmic_unit_probability
from fastinv_kernels.loss_system.records import (
    BY_STEPS,
    COMPLETE,
    PARTIAL,
    report,
    rule_of,
)
from fastinv_kernels.side_by_side.levels import BURST

# The kinds of step, after the three rules for geometric sizes. The last is only a screen: its
# measures come from differences that may cancel.
LOGARITHMIC_COMPLETE = 3 + COMPLETE
LOGARITHMIC_PARTIAL = 3 + PARTIAL

# A weight is at most the load times the largest before it, so a `BURST` of steps from this total
# cannot overflow, nor can their costs.
_LARGE = 2.0**40


class GeometricDemand(NamedTuple):
    load: Vector
    theta: Vector
    unit: Vector  # P(X = 1)
    mean_size: Vector


class State(NamedTuple):
    """Sums over the weights below level n."""

    total: Any
    held: Any  # Σ (n − j)·p(j)
    served: Any  # as in `Sums`
    filled: Any
    decayed: Any  # Σ θ^(k−1)·p(n − k)
    ramped: Any  # Σ k·θ^(k−1)·p(n − k), or for logarithmic sizes Σ k·P(X ≥ k)·p(n − k)
    decayed_slope: Any  # ∂decayed/∂(load·unit)


class Sums(NamedTuple):
    """One level's measures, before the factors that `fractions` applies."""

    total: Any
    held: Any
    lost: Any
    served: Any
    filled: Any


@inlined
def kind_of(item: Record) -> int:
    if item.family == LOGARITHMIC:
        return LOGARITHMIC_COMPLETE + rule_of(item)
    return rule_of(item)


@inlined
def demand_of(item: Record) -> GeometricDemand:
    theta = item.size_parameter
    if item.family == LOGARITHMIC:
        unit = logarithmic_unit_probability(theta)
        mean_size = unit / (1.0 - theta)
    elif item.family == GEOMETRIC:
        unit = 1.0 - theta
        mean_size = 1.0 / (1.0 - theta)
    else:  # orders of one unit
        theta = 0.0
        unit = mean_size = 1.0
    return GeometricDemand(item.rate * item.lead_time, theta, unit, mean_size)


@inlined
def start(one: Any) -> tuple[State, Sums]:
    """The state at level 1, and the sums of level 0."""
    zero = 0.0 * one
    return State(one, one, zero, zero, one, one, zero), Sums(one, zero, one, zero, zero)


@inlined
def fractions(d: GeometricDemand, sums: Sums) -> tuple[Any, Any, Any, Any]:
    """Units on hand, and the fractions of units lost, units served and orders filled."""
    share = 1.0 / sums.total
    served = sums.served * (1.0 - d.theta)
    filled = sums.filled * d.unit
    return sums.held * share, sums.lost * share, served * share, filled * share


@inlined
def step(kind: int, d: GeometricDemand, s: State, per_level: Any) -> tuple[State, Sums]:
    """The state at the next level, and the sums of this one."""
    if kind < LOGARITHMIC_COMPLETE:
        return _geometric_step(kind, d, s, per_level)
    return _logarithmic_step(kind, d, s, per_level)


@inlined
def _geometric_step(rule: int, d: GeometricDemand, s: State, per_level: Any) -> tuple[State, Sums]:
    """`step`, from the sums of the weights against the taps, the top taps and the units lost."""
    if rule == COMPLETE:
        plain_sum = top_sum = d.unit * s.ramped
        lost_sum = s.decayed + plain_sum
    elif rule == PARTIAL:
        plain_sum = d.unit * s.ramped
        top_sum = s.ramped
        lost_sum = s.decayed
    else:
        plain_sum = top_sum = lost_sum = s.decayed
    weight = d.load * per_level * plain_sum
    top = d.load * per_level * top_sum
    lost = fma(d.theta, lost_sum, top)
    total = s.total + weight
    served = s.served + plain_sum
    filled = s.filled + s.decayed
    decayed = fma(d.theta, s.decayed, weight)
    ramped = fma(d.theta, s.ramped, decayed)
    after = State(total, s.held + total, served, filled, decayed, ramped, s.decayed_slope)
    return after, Sums(s.total + top, s.held, lost, s.served + top_sum, filled)


@inlined
def _logarithmic_step(
    kind: int, d: GeometricDemand, s: State, per_level: Any
) -> tuple[State, Sums]:
    """Orders are filled at Σ P(X = k)·p(n − k) = ∂p(n)/∂load, which has a recursion of its own."""
    factor = d.load * d.unit * per_level
    pushed = per_level * s.decayed
    total = fma(factor, s.decayed, s.total)
    served = s.served + s.decayed
    filled = s.filled + fma(factor, s.decayed_slope, pushed)
    decayed = (d.theta + factor) * s.decayed
    decayed_slope = fma(d.theta + factor, s.decayed_slope, pushed)
    ramped = s.ramped
    sums = Sums(total, s.held, decayed, served, filled)
    if kind == LOGARITHMIC_PARTIAL:  # (k + 1)·P(X > k) − k·P(X ≥ k) = P(X > k) − k·P(X = k)
        whole = fma(d.load * per_level, ramped, s.total)
        sold = fma(1.0 / d.unit, ramped, s.served)
        sums = Sums(whole, s.held, fma(d.theta - 1.0, sold, whole), sold, filled)
        ramped = ramped + (total - d.unit * (filled + s.decayed))
    return State(total, s.held + total, served, filled, decayed, ramped, decayed_slope), sums


@inlined
def in_range(s: State) -> State:
    """The state for the next `BURST` of steps: far from overflow, and with nothing subnormal."""
    if not (any_less(_LARGE, s.total) or any_less(s.decayed, NEGLIGIBLE * _LARGE)):
        return s
    scale = if_less(_LARGE, s.total, 1.0 / s.total, 1.0)
    fading = if_less(s.decayed * scale, NEGLIGIBLE, 0.0, scale)
    return State(
        s.total * scale,
        s.held * scale,
        s.served * scale,
        s.filled * scale,
        s.decayed * fading,
        s.ramped * fading,
        s.decayed_slope * fading,
    )


@deferred
def evaluate(items: Records, results: Records) -> None:
    """Solve the groups that are marked `BY_STEPS`. Each is in order of level."""
    for group in range(len(items)):
        if results[group, 0].status != BY_STEPS:
            continue
        kind = kind_of(items[group, 0])
        demand = demand_of(items[group, 0])
        if demand.load * demand.mean_size > MAX_DEMAND:
            conclude(results[group], DEMAND_LIMIT, 0)
            continue
        state, sums = start(1.0)
        level = 0
        for member in range(items.shape[1]):
            item = items[group, member]
            result = results[group, member]
            while level < item.level:
                level += 1
                state, sums = step(kind, demand, state, 1.0 / level)
                if level % BURST == 0:
                    state = in_range(state)
            report(result, item, demand.mean_size, level, *fractions(demand, sums))
            result.exact = True
            result.status = OK
