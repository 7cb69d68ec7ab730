"""Logarithmic sizes under partial rejection: what makes the screen of `geometric` safe."""

from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.core.jit import Record, helper, inlined
from fastinv_kernels.core.limits import NEGLIGIBLE, STEP_ROUNDING, SUBTRACTS_WELL
from fastinv_kernels.core.simd import Vector, any_less, fma, if_less, splat
from fastinv_kernels.models.lost_sales.geometric import BURST, Demand, Sums
from fastinv_kernels.models.lost_sales.scan import Best, Goal

_UNSEEN = 1e-17  # of a sum: such terms do not change its last bit
_HIGH_ODDS = 1e9  # of losing a unit to holding it, at which the screen is mostly error
_LEAST_THETA = 1e-9  # the tables know when all sizes are 1, and the result exact


@inlined
def may_screen(item: Record) -> bool:
    has_demand = item.rate * item.lead_time > 0.0
    odds = item.lost_sale_cost * item.rate / item.holding_cost
    odds = 1.0 / (1.0 - item.target) if item.goal == FILL_RATE else odds
    return has_demand and odds < _HIGH_ODDS and item.size_parameter > _LEAST_THETA


@inlined
def doubt(d: Demand, goal: Goal, best: Best) -> Vector:
    """Negative if the screen's error cannot have made the choice.

    A level that holds more than the best one's whole cost pays for is no contender.
    """
    held = best.sums.held / best.sums.total
    margin = if_less(best.bound, best.cost, 0.0, best.margin)
    if not goal.by_fill_rate:
        held = if_less(held, best.cost / goal.holding, best.cost / goal.holding, held)
        margin = if_less(goal.holding, margin, goal.holding, margin) / goal.losing
    error = STEP_ROUNDING * (2.0 * held + d.mean_size) * (2.0 * d.load + held / d.mean_size + 2.0)
    return 2.0 * error - margin


@helper
def measure(d: Demand, level: Vector) -> Sums:
    """A sum over the sizes k, which meets the weights from the level downwards.

    A sum of weights against the sizes' tails is a sum of their running totals against the sizes'
    probabilities, which here are in units of P(X = 1).
    """
    weight = if_less(level, 1.0, 0.0, 1.0)  # p(level − k)
    total = held = shortfall = top_sum = lost = served = filled = up_to = small_mean = splat(0.0)
    tap, size, rest = splat(1.0), 0.0, 1.0 / (1.0 - d.theta)
    while any_less(0.0, weight + tap):
        had_weight, has_weights = weight, any_less(0.0, weight)
        for _ in range(BURST):
            size += 1.0
            probability, shortfall = tap * (1.0 / size), shortfall + total
            if has_weights:
                total, held, up_to = total + weight, fma(size, weight, held), up_to + probability
                served, filled = fma(weight, small_mean, served), fma(weight, up_to, filled)
                ratio = (level - size) / fma(d.theta, level - size - 1.0, d.load * d.unit)
                weight = if_less(NEGLIGIBLE, weight * ratio, weight * ratio, 0.0)
                small_mean = small_mean + tap
            top_sum, lost = fma(probability, held, top_sum), fma(probability, shortfall, lost)
            tap = tap * d.theta
        # In the burst where its weights end, a lane adds the larger sizes at once if they are many.
        tail = if_less(0.0, weight, 0.0, if_less(0.0, had_weight, 1.0 / d.unit - up_to, 0.0))
        excess = tap * rest - size * tail
        closed = (top_sum + tail * held, lost + tail * shortfall + excess * total, splat(0.0))
        top_sum, lost, tap = if_less(SUBTRACTS_WELL, tail * d.unit, closed, (top_sum, lost, tap))
        # Otherwise they are summed until these bounds on the rest are too small to show.
        further = tap * rest / (size * _UNSEEN)
        is_seen = if_less(lost, further * fma(total, rest, shortfall), 1.0, weight)
        tap = if_less(0.0, if_less(top_sum, further * held, 1.0, is_seen), tap, 0.0)
        tap = if_less(NEGLIGIBLE, tap, tap, 0.0)
    top = if_less(level, 1.0, 1.0, top_sum * (d.load * d.unit / level))
    return Sums(total + top, held, fma(1.0 - d.theta, lost, top), served + top_sum, filled)
