"""The best (s, S) and (r, Q) by cost: the searches of `backorders.search`, in all lanes at once.

Some policy keeps to the positions at which G is within c of its least value G*. They are at least
c/h + c/b − 1, and such a span Q orders at most λ·E[D]/Q times in a unit of time. The best c then
shows that the least cost is at most G* + √2·(the cost of steady demand) + min(h, b). Ordering after
every demand bounds it too. As G(y) ≥ h·(y − E[X]), that says how far the rows must go.
"""

import math
from typing import NamedTuple

from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.compiler.simd import (
    Vector,
    any_less,
    fma,
    if_less,
    largest,
    maximum,
    minimum,
    splat,
    sqrt,
)
from fastinv_kernels.compiler.vector_rows import at, gather, put
from fastinv_kernels.core.limits import CLEARLY_LESS
from fastinv_kernels.models.backorders.short_items.terms import Terms
from fastinv_kernels.models.backorders.short_items.totals import COSTS, VISITS, Total, held_at
from fastinv_kernels.models.backorders.short_items.visits import extend_visits
from fastinv_kernels.side_by_side.engine import Space
from fastinv_kernels.side_by_side.sizes import SIZES
from fastinv_kernels.side_by_side.sums import renew, start_row


class Policy(NamedTuple):
    """Its `positions`. A lane whose search did not end has an infinite `high`."""

    low: Vector
    high: Vector


class Costs(NamedTuple):
    """What G(y) and a policy's cost are made of."""

    holding: Vector
    backorder: Vector
    ordering: Vector  # of an order after every demand that is not empty
    total: Total  # the demand X that the cost is charged after
    space: Space


class Bounds(NamedTuple):
    center: Vector  # the position of G*
    guess: Vector  # at the least cost
    cost: Vector  # at least the least cost
    position: Vector  # that a search may read
    span: Vector  # that a search may try


@inlined
def _cost_at(y: Vector, costs: Costs) -> Vector:
    """G(y)."""
    held = held_at(costs.total, y, costs.space)
    return fma(costs.holding, held, costs.backorder * (held + (costs.total.mean - y)))


@inlined
def _hypotenuse(first: Vector, second: Vector) -> Vector:
    """About √(first² + second²), without the squares that might overflow."""
    return maximum(0.75 * (first + second), maximum(first, second))


@inlined
def bounds_around(center: Vector, terms: Terms, costs: Costs) -> Bounds:
    """The bounds of the module's opening, for a G that is least at the `center`."""
    reciprocal = 1.0 / costs.holding + 1.0 / costs.backorder
    steady_cost = sqrt(2.0 * terms.fixed_cost * terms.demand_rate) / sqrt(reciprocal)
    least = _cost_at(center, costs)
    guess = minimum(least + costs.ordering, _hypotenuse(least, steady_cost))
    allowance = fma(math.sqrt(2.0), steady_cost, minimum(costs.holding, costs.backorder))
    cost = (least + minimum(costs.ordering, allowance)) * (1.0 / CLEARLY_LESS**2)
    position = costs.total.mean + cost / costs.holding + 2.0
    return Bounds(center, guess, cost, position, fma(cost, reciprocal, 3.0))


@inlined
def _reorder_point(ceiling: Vector, bounds: Bounds, costs: Costs) -> Vector:
    """The last position below the center at which G passes the `ceiling`."""
    low = bounds.center - 1.0
    for depth in range(1, costs.space.reach):
        y = bounds.center - 1.0 * depth
        lowered = if_less(y, low, low, y - 1.0)  # a lane that has stopped stays where it is
        low = if_less(_cost_at(y, costs), ceiling, lowered, low)
        if not any_less(low, y):
            break
    return low


@inlined
def _fill_costs(low: Vector, ceiling: Vector, bounds: Bounds, costs: Costs) -> tuple[Vector, int]:
    """Write G from `low` + 1 up to the last top within the `ceiling`. Returns it, and a count."""
    start_row(costs.space.rows, COSTS, splat(0.0))
    top = bounds.center
    count = 0
    while count < costs.space.reach:
        y = low + (count + 1.0)
        cost = _cost_at(y, costs)
        raised = if_less(top + 1.0, y, top, maximum(y, top))  # as in `_reorder_point`
        top = if_less(cost, ceiling, raised, top)
        if not any_less(y, top + 1.0):
            break
        put(costs.space.rows, COSTS, count, if_less(top, y, 0.0, cost))
        count += 1
    return top, count


@inlined
def _cheapest_top(
    low: Vector, top: Vector, count: int, bounds: Bounds, costs: Costs
) -> tuple[Vector, Vector]:
    """The best S for this s, and its cost, from the costs and the visits of each cycle."""
    rows = costs.space.rows
    cycle = splat(0.0)
    best = (bounds.center, splat(math.inf))
    for span in range(count):
        y = low + (span + 1.0)
        cycle = cycle + at(rows, VISITS, span)
        cost = (costs.ordering + at(rows, COSTS, span)) / cycle
        cost = if_less(y, bounds.center, math.inf, if_less(top, y, math.inf, cost))
        best = if_less(cost, best[1] * CLEARLY_LESS, (y, cost), best)
    return best


@inlined
def _past_gaps(policy: Policy, known: int, bounds: Bounds, space: Space) -> Policy:
    """Lower s past the positions that are never reached, as they make no difference.

    With orders of one unit there are none, although a visit may be too rare for a float.
    """
    step = if_less(0.0, at(space.rows, SIZES, 1), 0.0, 1.0)
    span = minimum(policy.high - policy.low, space.reach)
    while True:
        known = extend_visits(space.rows, known, int(largest(span)) + 1)
        longer = if_less(0.0, gather(space.rows, VISITS, span), span, span + step)
        longer = minimum(longer, space.reach)
        if not any_less(span, longer):
            high = if_less(span, bounds.span, policy.high, math.inf)
            return Policy(policy.high - span, high)
        span = longer


@deferred
def best_min_max(bounds: Bounds, costs: Costs) -> Policy:
    """The best (s, S), by Dinkelbach's iteration. It leaves the visits in their row."""
    rows = costs.space.rows
    ceiling = bounds.guess * (1.0 / CLEARLY_LESS)
    last_ceiling = splat(0.0)
    best = splat(math.inf)
    policy = Policy(bounds.center, bounds.center)
    known = 0
    while True:
        low = _reorder_point(ceiling, bounds, costs)
        has_moved = (low - policy.low) * (low - policy.low)
        is_open = if_less(last_ceiling, ceiling, 1.0, has_moved)
        if not any_less(0.0, is_open):
            break
        top, count = _fill_costs(low, ceiling, bounds, costs)
        known = extend_visits(rows, known, count)
        renew(rows, SIZES, COSTS, 0, count)
        high, cost = _cheapest_top(low, top, count, bounds, costs)
        policy = if_less(0.0, is_open, Policy(low, high), policy)
        best = if_less(0.0, is_open, minimum(cost, best), best)
        last_ceiling = ceiling
        ceiling = minimum(best * (1.0 / CLEARLY_LESS), bounds.cost)
    low, high = _past_gaps(policy, known, bounds, costs.space)
    return Policy(low, if_less(best, bounds.cost, high, math.inf))


@deferred
def best_fixed_quantity(bounds: Bounds, costs: Costs, last_size: int) -> Policy:
    """The best r and r + Q. The cheapest positions grow outwards from the center."""
    window = best_window = Policy(bounds.center - 1.0, bounds.center)
    below = _cost_at(window.low, costs)
    above = _cost_at(window.high + 1.0, costs)
    total = _cost_at(bounds.center, costs)
    best = splat(math.inf)
    is_open = splat(1.0)
    reaches_quantity = splat(1.0)  # P(D ≥ Q)
    for quantity in range(1, costs.space.reach + 1):
        total = fma(costs.ordering, reaches_quantity, total)
        size = at(costs.space.rows, SIZES, min(quantity, last_size + 1))
        reaches_quantity = reaches_quantity - size
        cost = if_less(0.0, is_open, total * (1.0 / quantity), math.inf)
        # A tie goes to the lower reorder point.
        to_beat = best * if_less(window.low, best_window.low, 1.0 / CLEARLY_LESS, CLEARLY_LESS)
        best_window = if_less(cost, to_beat, window, best_window)
        best = if_less(cost, to_beat, minimum(cost, best), best)

        bar = below * CLEARLY_LESS
        next_cost = if_less(above, bar, above, below)
        is_open = if_less(next_cost * CLEARLY_LESS, best, is_open, 0.0)
        if not any_less(0.0, is_open):
            break
        total = total + next_cost
        upwards = Policy(window.low, window.high + 1.0)
        downwards = Policy(window.low - 1.0, window.high)
        window = if_less(above, bar, upwards, downwards)
        beyond = _cost_at(if_less(above, bar, window.high + 1.0, window.low), costs)
        below, above = if_less(above, bar, (below, beyond), (beyond, above))
    best = if_less(0.0, is_open, math.inf, best)
    return Policy(best_window.low, if_less(best, bounds.cost, best_window.high, math.inf))
