"""Logarithmic sizes under partial rejection: what makes the screen of `measures` safe.

The screen picks a level from differences that may cancel. `lead_over_error` says whether its error
could have changed the choice, and `measure` then works that level out in positive terms. With
f(k) = θ^(k−1)/k in proportion to P(X = k), and j the stock on hand (Kouki et al., 2019):

    top sum = Σ_j j·P(X ≥ j)·p(S − j) ∝ Σ_k f(k)·Σ_{j≤k} j·p(S − j)
    units lost = Σ_j E[(X − j)⁺]·p(S − j) ∝ Σ_k f(k)·Σ_{j<k} (k − j)·p(S − j)
"""

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.compiler.simd import Vector, any_less, fma, if_less, splat
from fastinv_kernels.core.arrays import Record
from fastinv_kernels.core.entry import LEAST_COST
from fastinv_kernels.core.limits import NEGLIGIBLE, STEP_ROUNDING, SUBTRACTS_WELL
from fastinv_kernels.loss_system.geometric.best_level import Best, Goal
from fastinv_kernels.loss_system.geometric.measures import GeometricDemand, Sums
from fastinv_kernels.side_by_side.levels import BURST

_UNSEEN = 1e-17  # of a sum: such terms do not change its last bit
_HIGH_ODDS = 1e9  # of losing a unit to holding it, at which the screen is mostly error
_LEAST_THETA = 1e-9  # the tables know when all sizes are 1, and the result exact


@inlined
def may_screen(item: Record) -> bool:
    if item.goal == LEAST_COST:
        odds = item.lost_sale_cost * item.rate / item.holding_cost
    else:
        odds = 1.0 / (1.0 - item.target)
    has_demand = item.rate * item.lead_time > 0.0
    return has_demand and odds < _HIGH_ODDS and item.size_parameter > _LEAST_THETA


@inlined
def lead_over_error(aim: int, demand: GeometricDemand, goal: Goal, best: Best) -> Vector:
    """By how much the best level's lead exceeds the screen's error, as a fraction lost.

    A level that holds more than the best one's whole cost pays for is no contender.
    """
    most_held = best.sums.held / best.sums.total
    lead = if_less(best.bound, best.cost, 0.0, best.margin)
    if aim == LEAST_COST:
        paid_for = best.cost / goal.holding
        most_held = if_less(most_held, paid_for, paid_for, most_held)
        lead = if_less(goal.holding, lead, goal.holding, lead) / goal.losing
    steps = 2.0 * most_held + demand.mean_size
    magnification = 2.0 * demand.load + most_held / demand.mean_size + 2.0
    return lead - 2.0 * (STEP_ROUNDING * steps * magnification)


@inlined
def measure(demand: GeometricDemand, level: Vector) -> Sums:
    """One pass up the sizes k, which meets the weights from the level downwards."""
    theta = demand.theta
    tail_length = 1.0 / (1.0 - theta)
    size = 0.0  # k
    power = splat(1.0)  # θ^(k−1), or 0 once a lane has finished
    weight = if_less(level, 1.0, 0.0, 1.0)  # p(level − k)
    total = held = shortfall = splat(0.0)  # the inner sums: of p, j·p and (k − j)·p
    at_most = units_below = splat(0.0)  # Σ f(i) over i ≤ k, and Σ i·f(i) over i < k
    top_sum = lost = served = filled = splat(0.0)
    while any_less(0.0, weight + power):
        first_weight = weight
        has_weights = any_less(0.0, weight)
        for _ in range(BURST):
            size += 1.0
            probability = power * (1.0 / size)
            shortfall = shortfall + total
            if has_weights:
                total = total + weight
                held = fma(size, weight, held)
                at_most = at_most + probability
                served = fma(weight, units_below, served)
                filled = fma(weight, at_most, filled)
                units_below = units_below + power
                weight = _weight_below(demand, weight, level - size)
            top_sum = fma(probability, held, top_sum)
            lost = fma(probability, shortfall, lost)
            power = power * theta

        # In the burst where its weights end, a lane adds all larger sizes at once, if they are
        # enough to be found by subtraction.
        larger = if_less(0.0, first_weight, 1.0 / demand.unit - at_most, 0.0)
        larger = if_less(0.0, weight, 0.0, larger)
        excess = power * tail_length - size * larger
        closed = (top_sum + larger * held, lost + larger * shortfall + excess * total, splat(0.0))
        still_open = (top_sum, lost, power)
        top_sum, lost, power = if_less(SUBTRACTS_WELL, larger * demand.unit, closed, still_open)

        # Otherwise it goes on until these bounds on the rest are too small to show.
        rest = power * tail_length / (size * _UNSEEN)
        goes_on = if_less(lost, rest * fma(total, tail_length, shortfall), 1.0, weight)
        goes_on = if_less(top_sum, rest * held, 1.0, goes_on)
        power = if_less(0.0, goes_on, power, 0.0)
        power = if_less(NEGLIGIBLE, power, power, 0.0)
    top = if_less(level, 1.0, 1.0, top_sum * (demand.load * demand.unit / level))
    return Sums(total + top, held, fma(1.0 - theta, lost, top), served + top_sum, filled)


@inlined
def _weight_below(demand: GeometricDemand, weight: Vector, n: Vector) -> Vector:
    """p(n − 1) from p(n): the weights are negative binomial."""
    below = weight * (n / fma(demand.theta, n - 1.0, demand.load * demand.unit))
    return if_less(NEGLIGIBLE, below, below, 0.0)
