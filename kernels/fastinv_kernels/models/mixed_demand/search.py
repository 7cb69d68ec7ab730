"""The policy that each method chooses: the global optimum, the paper's closed form, or the EOQ."""

import math

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.core.arrays import Record
from fastinv_kernels.core.entry import EVALUATE
from fastinv_kernels.core.limits import LEVEL_LIMIT, METHOD_LIMIT, NO_SOLUTION, OK, STEP_ROUNDING
from fastinv_kernels.models.mixed_demand.layers import pooled_layer
from fastinv_kernels.models.mixed_demand.measures import fading, measure
from fastinv_kernels.models.mixed_demand.records import CLOSED_FORM, EXACT, Jumps, System

_SETTLED = 1e-8  # a relative step of Newton's method, after which its error is less than a rounding
_THIN = 1e-250  # a length that is this share of its weight counts as 0, or a step would underflow


@inlined
def _eoq_stock(system: System) -> float:
    """Return √(2KΩ/h), the economic order quantity without backorders."""
    return math.sqrt(2.0 * system.fixed) * math.sqrt(system.demand) / math.sqrt(system.holding)


@inlined
def _split(system: System, root: float) -> tuple[float, float]:
    """Return the EOQ with backorders, from the one without, as its parts below and above 0."""
    odds = system.holding / system.backorder
    above = root / math.sqrt(1.0 + odds)
    return 0.0 - above * odds, above


@inlined
def _closed_form(system: System, weight: float, length: float) -> tuple[float, float, int]:
    """Return the policy of the paper's (20) for one layer, and a status."""
    root = _eoq_stock(system)
    spread = math.sqrt(weight) * math.sqrt(weight + 2.0 * length)
    if root < spread:
        return math.nan, math.nan, NO_SOLUTION
    low, high = _split(system, math.sqrt(root - spread) * math.sqrt(root + spread))
    if high < weight:
        return math.nan, math.nan, METHOD_LIMIT
    return low, high - weight, OK


@inlined
def _is_thin(layer: Record) -> bool:
    return layer.length <= _THIN * layer.weight


@inlined
def _newton_step(system: System, level: float, wanted: float) -> float:
    """Return the step to the root of the surplus: the time with stock, less b/h times that without.

    `wanted` is b/h times the backlog at the reorder point.
    """
    stocked = level
    inverse_slope = 1.0  # the slope itself may overflow
    for layer in system.layers:
        if _is_thin(layer):
            stocked += layer.weight
            continue
        below, above = fading(level / layer.length)
        stocked += layer.weight * above
        wanted += layer.weight * below * layer.owing
        steepness = layer.weight * below * (1.0 + layer.owing)
        inverse_slope *= layer.length / (layer.length + inverse_slope * steepness)
    if abs(wanted - stocked) <= STEP_ROUNDING * wanted:  # steps would follow the rounding for ever
        return 0.0
    return (wanted - stocked) * inverse_slope


@inlined
def _best_level(system: System, backlog: float, level: float) -> float:
    """Return the S ≥ 0 at which stock is on hand for the share b/(h + b) of the time.

    The reorder point is −`backlog`, and `level` is a guess. The surplus is concave and rising in S.
    So one step of Newton's method ends below its root, and the later ones climb to it.
    """
    odds = system.backorder / system.holding
    wanted = odds * backlog
    lowest = wanted
    for layer in system.layers:
        lowest -= layer.weight
        layer.owing = odds * fading(backlog / layer.length)[1]
    lowest = max(lowest, 0.0)
    has_climbed = False
    while True:
        better = max(level + _newton_step(system, level, wanted), lowest)
        is_rounding = has_climbed and better < level
        if is_rounding or not abs(better - level) > _SETTLED * better:
            return better
        has_climbed = better > level
        level = better


@inlined
def _first_policy(system: System) -> tuple[float, float]:
    """Return the optimum without the exponential terms, or the EOQ if there is none.

    That is the closed form for the layers' total weight and their mean length. It is nearly exact
    if the level is many lengths high.
    """
    weight = moment = 0.0
    for layer in system.layers:
        weight += layer.weight
        moment += layer.weight * layer.length
    if weight > 0.0:
        low, high, status = _closed_form(system, weight, moment / weight)
        if status == OK:
            return low, high
    return _split(system, _eoq_stock(system))


@inlined
def _optimum(system: System) -> tuple[float, float]:
    """Run Dinkelbach's iteration, whose fixed point is the global optimum.

    Some policy costs less than c exactly if the least of K·Ω + ∫ (cost rate − c)·φ is negative.
    That least has s = −c/b, where the cost rate passes c, and is convex in S because φ falls. Its
    policy's cost is the next c, and these descend to the optimum quadratically.
    """
    low, level = _first_policy(system)
    backlog = -low
    bound = math.inf
    is_settled = False
    while True:
        level = _best_level(system, backlog, level)
        if is_settled:
            return 0.0 - backlog, level
        better = measure(system, -backlog, level)[0] / system.backorder
        change = abs(better - backlog)
        if not better < bound or change <= 1e-14 * backlog:
            return 0.0 - backlog, level
        is_settled = change <= _SETTLED * backlog
        backlog = bound = better


@inlined
def _choose(system: System, method: int, weight: float, length: float) -> tuple[float, float, int]:
    """Return the policy that a method chooses, and a status. The closed form takes one layer."""
    status = OK
    if method == EXACT:
        low, high = _optimum(system)
    elif method == CLOSED_FORM:
        low, high, status = _closed_form(system, weight, length)
    else:
        low, high = _split(system, _eoq_stock(system))
    is_in_range = high - low < math.inf and (high > low or system.fixed == 0.0)
    if status == OK and not is_in_range:
        status = LEVEL_LIMIT
    return low, high, status


@inlined
def report_policy(system: System, jumps: Jumps, item: Record, result: Record) -> None:
    """Write the policy that the item gives or asks for, with its measures and a status."""
    method = int(item.method)
    weight, length = pooled_layer(item.steady_rate, jumps)
    low = item.reorder_point
    high = item.level
    result.status = OK
    if item.goal != EVALUATE:
        low, high, result.status = _choose(system, method, weight, length)
    result.reorder_point = low
    result.level = high
    result.cost, result.on_hand, result.backorders, result.order_rate = measure(system, low, high)

    # The closed form drops the exponential terms, and a point mass alone has none.
    drops_nothing = method == CLOSED_FORM and length == 0.0 and len(system.layers) == 1
    result.exact = method == EXACT or weight == 0.0 or drops_nothing
