"""The best policy of each kind. A search returns `BEYOND` for its level if the rows are too short.

With G(y) the cost at position y, and v as in `demand.renewal`, the costs are

    (s, S): (K·λ + Σ v(j)·G(S − j)) / Σ v(j), over j < S − s     (Zheng and Federgruen, 1991)
    (r, Q): (K·λ·E[min(D, Q)] + Σ G(y))/Q, over r < y ≤ r + Q    (Federgruen and Zheng, 1992)

where the demands D that are not empty come at the rate λ. Of policies that cost the same, the one
with the lowest reorder point wins, and then the lowest level.
"""

import math

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.compiler.simd import minimum
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.entry import FILL_RATE, LEAST_COST
from fastinv_kernels.core.limits import CLEARLY_LESS, MAX_WORK
from fastinv_kernels.demand.renewal import fill_visits, renew
from fastinv_kernels.models.backorders import rows as row
from fastinv_kernels.models.backorders.measures import fill_rate_at, ready_rate_at
from fastinv_kernels.models.backorders.records import trades_for_target
from fastinv_kernels.models.backorders.rows import Tabulated

BEYOND, TOO_MUCH_WORK = -1, -2
_ULP = 2e-16
_OF_THE_RISK = 1e-6  # the most by which a target's complement may be missed
_RENEWALS = 8.0  # in a typical search for (s, S)


@inlined
def _cost_at(y: int, item: Record, work: Floats) -> float:
    """G(y)."""
    if y < 0:
        return item.backorder_cost * (work[row.OWED, 0] - y)
    return item.holding_cost * work[row.HELD, y] + item.backorder_cost * work[row.OWED, y]


@inlined
def economic_quantity(item: Record, demand_rate: float) -> float:
    """The economic order quantity with backorders, at their cost or for a target."""
    if item.fixed_cost == 0.0 or demand_rate == 0.0:
        return 0.0
    if trades_for_target(item):
        return math.sqrt(2.0 * item.fixed_cost * demand_rate / item.holding_cost) / item.target
    reciprocal = 1.0 / item.holding_cost + 1.0 / item.backorder_cost
    return math.sqrt(2.0 * item.fixed_cost * demand_rate * reciprocal)


@inlined
def lenient(target: float) -> float:
    """Rounding must not put a policy that meets the target exactly just below it."""
    allowance = minimum((1.0 - CLEARLY_LESS) * target, _OF_THE_RISK * (1.0 - target))
    return target - allowance - _ULP * target


@helper
def best_level(item: Record, tabulated: Tabulated, work: Floats) -> int:
    """The least level from 0 at which G stops falling, or service reaches its target."""
    target = lenient(item.target)
    low, high = -1, tabulated.reach + 1
    while high - low > 1:
        y = (low + high) // 2
        if item.goal == LEAST_COST:
            saving = item.backorder_cost * work[row.ABOVE, y]
            is_enough = item.holding_cost * work[row.AT_MOST, y] >= saving * CLEARLY_LESS
        elif item.goal == FILL_RATE:
            is_enough = fill_rate_at(y, tabulated, work) >= target
        else:
            is_enough = ready_rate_at(y, tabulated, work) >= target
        if is_enough:
            high = y
        else:
            low = y
    return high if high <= tabulated.reach else BEYOND


@deferred
def best_min_max(item: Record, center: int, tabulated: Tabulated, work: Floats) -> tuple[int, int]:
    """The best (s, S), where G is least at `center`. It leaves the visits v in their row.

    If the least cost is c, then s is the last position below `center` with G > c, and S is among
    those from `center` on with G ≤ c (Zheng and Federgruen, 1991). So a trial c fixes s, one
    renewal equation prices every S, and the cheapest gives the next c. This is Dinkelbach's
    iteration: c falls until s stays put, and then no policy is cheaper.
    """
    renewal, reach = tabulated.renewal, tabulated.reach
    rows = work[row.TAPS :]
    visits = work[row.VISITS]
    costs = work[row.COSTS]
    ordering = item.fixed_cost * tabulated.frequency
    h = item.holding_cost
    b = item.backorder_cost
    demand_rate = tabulated.frequency * work[row.EXCESS, 0] / work[row.TAIL, 0]
    steady_cost = economic_quantity(item, demand_rate) / (1.0 / h + 1.0 / b)
    trial = _cost_at(center, item, work) + (ordering if ordering < steady_cost else steady_cost)
    best = math.inf
    high = center
    last_low = center
    last_top = center
    known = 0
    while True:
        low = center - 1
        top = center
        ceiling = trial / CLEARLY_LESS
        while center - low < reach and _cost_at(low, item, work) <= ceiling:
            low -= 1
        while top < reach and top - low < reach and _cost_at(top + 1, item, work) <= ceiling:
            top += 1
        if low == last_low and top <= last_top:
            break
        last_low = low
        last_top = top
        count = top - low
        needed = min(count + renewal.last_tap, reach) if tabulated.has_gaps else count
        if needed > known and not fill_visits(
            renewal, rows, visits, needed, MAX_WORK / _RENEWALS, 0.0
        ):
            return low, TOO_MUCH_WORK
        if needed > known:
            known = needed
        for span in range(count):
            costs[span] = _cost_at(low + 1 + span, item, work)
        if not renew(renewal, rows, costs, count, MAX_WORK / _RENEWALS, 0.0):
            return low, TOO_MUCH_WORK
        cycle = 0.0
        lowest = math.inf
        for span in range(count):
            cycle += visits[span]
            if low + 1 + span >= center and ordering + costs[span] < lowest * CLEARLY_LESS * cycle:
                high = low + 1 + span
                lowest = (ordering + costs[span]) / cycle
        trial = best = lowest if lowest < best else best
    if top == reach or top - low == reach:
        return low, BEYOND
    if tabulated.has_gaps:  # a position that is never reached makes no difference
        while high - low < known and visits[high - low] == 0.0:
            low -= 1
        if high - low == known:
            return low, BEYOND
    return low, high


@deferred
def best_fixed_quantity(
    item: Record, center: int, tabulated: Tabulated, work: Floats
) -> tuple[int, int]:
    """The best r and r + Q, where G is least at `center`.

    G is convex, so the best Q positions are the Q cheapest, and they grow outwards from `center`.
    The fixed costs of a cycle never fall as Q grows, so once the next position costs more than the
    best policy, no larger Q can win.
    """
    last = tabulated.renewal.last_tap
    low = center - 1
    high = center
    total = _cost_at(center, item, work)
    best = math.inf
    best_low = low
    best_high = high
    while high < tabulated.reach and high - low <= tabulated.reach:
        if high - low <= last:
            total += item.fixed_cost * item.rate * work[row.TAIL, high - low - 1]
        cost = total / (high - low)
        if cost < best * CLEARLY_LESS or (low < best_low and cost * CLEARLY_LESS <= best):
            if cost < best:
                best = cost
            best_low = low
            best_high = high
        below = _cost_at(low, item, work)
        above = _cost_at(high + 1, item, work)
        goes_down = below * CLEARLY_LESS <= above
        next_cost = below if goes_down else above
        if next_cost * CLEARLY_LESS > best:
            return best_low, best_high
        total += next_cost
        if goes_down:
            low -= 1
        else:
            high += 1
    return low, BEYOND
