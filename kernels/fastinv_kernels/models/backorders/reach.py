"""How far a group's first tables should reach, in which unit, and how accurately.

The guess is the lead time's demand, a safety stock of about σ·√(2·ln(b/h)), and the economic order
quantity. It only saves time: a search that runs off its tables starts again.
"""

import math

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Record, Records
from fastinv_kernels.core.entry import (
    EVALUATE,
    FILL_RATE,
    LEAST_COST,
)
from fastinv_kernels.core.limits import (
    DEMAND_LIMIT,
    LARGEST,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_LEVEL,
    NO_SPACE,
    WORK_LIMIT,
)
from fastinv_kernels.demand.sizes import (
    GEOMETRIC,
    LOGARITHMIC,
    NEGATIVE_BINOMIAL,
    TABLE,
    Size,
    common_factor,
    mean_square,
    table_entry,
)
from fastinv_kernels.models.backorders.records import (
    BASE_STOCK,
    positions,
    trades_for_target,
)
from fastinv_kernels.models.backorders.search import (
    economic_quantity,
)

_HOPELESS = 10.0 * MAX_LEVEL  # as a mean demand or an economic order quantity
_FEW_ORDERS = 4.0  # in a lead time: the mean demand then says little about the best level
_MODEST_REACH = 1 << 14
_MARGIN, _SPARE_LEVELS = 1.1, 16.0
BOUND_SPANS = 2.1  # up to which the search for a target looks
_WIDEST_EXACT = 1e6  # totals, beyond which a fixed number of orders is sure to take FFTs
_HIGH_ODDS = 1e4  # of a backorder's cost to holding's, where rough tables are too rough
FINE_REACH = 10_000  # up to which results keep their full accuracy
FAINTEST_RISK = 1e-9  # of a shortage, for a search in tables whose tails are cut


@inlined
def keeps_to_multiples(item: Record, factor: int) -> bool:
    """Whether an item can be solved in packs of a `factor` that all its sizes share.

    The cost is linear between the multiples, and the ready rate constant, so a search needs only
    those. An (s, S) policy moves by multiples too, so lowering S to one keeps its ready and order
    rates.
    """
    if item.goal != EVALUATE:
        return item.goal != FILL_RATE
    low, high = positions(item)
    return high % factor == 0.0 and (item.policy == BASE_STOCK or low % factor == 0.0)


@inlined
def common_unit(items: Records, size: Size) -> int:
    """The factor that all sizes share, unless a member's policy may lie between its multiples."""
    factor = common_factor(size)
    if factor == 1:
        return 1
    for member in range(len(items)):
        if not keeps_to_multiples(items[member], factor):
            return 1
    return factor


@inlined
def count_in_packs(unit: int, item: Record, in_packs: Record) -> tuple[int, int]:
    """Give `in_packs` the item's goal, and its costs for `unit` units. Returns its `positions`."""
    in_packs.rate = item.rate
    in_packs.periodic = item.periodic
    in_packs.policy = item.policy
    in_packs.goal = item.goal
    in_packs.target = item.target
    in_packs.fixed_cost = item.fixed_cost
    in_packs.holding_cost = item.holding_cost * unit
    in_packs.backorder_cost = item.backorder_cost * unit
    low, high = positions(item)
    return math.floor(low / unit), math.floor(high / unit)


@inlined
def may_be_rough(items: Records, guess: float) -> bool:
    """Whether rough tables pay, and no member looks as far into the tail as rounding lies."""
    may_be = items[0].goal == LEAST_COST or guess > 10 * FINE_REACH
    for member in range(len(items)):
        item = items[member]
        if item.goal == LEAST_COST:
            may_be &= item.backorder_cost <= _HIGH_ODDS * item.holding_cost
        may_be &= (1.0 - item.target) * _HIGH_ODDS >= 1.0
    return may_be


@helper
def first_reach(items: Records, in_packs: Record, size: Size) -> tuple[float, int, int]:
    """The positions to tabulate at first, the member that needs most, and any other obstacle."""
    lead = items[0]
    widest = 0.0  # of the members' ranges of positions
    neediest = 0
    odds = 1.0  # the highest b/h
    for member in range(len(items)):
        low, high = count_in_packs(size.unit, items[member], in_packs)
        if lead.goal == EVALUATE:
            needed = 1.0 * max(high, high - low)
        else:
            needed = economic_quantity(in_packs, lead.rate * size.mean)
        if lead.goal == LEAST_COST:
            odds = min(max(odds, in_packs.backorder_cost / in_packs.holding_cost), LARGEST)
        if needed > widest:
            widest, neediest = needed, member

    orders = lead.rate * (lead.lead_time + lead.periodic)
    if orders * size.mean * size.unit > MAX_DEMAND:
        return 0.0, 0, DEMAND_LIMIT
    if lead.goal == EVALUATE:
        return widest, neediest, NO_SPACE
    demand = lead.rate * (lead.lead_time + (lead.at_end != 0.0)) * size.mean
    if demand >= widest and demand * size.unit > _HOPELESS:
        return 0.0, 0, LEVEL_LIMIT
    if widest * size.unit > _HOPELESS:
        return 0.0, neediest, LEVEL_LIMIT

    guess = (orders + 3.0 * math.sqrt(orders) + 1.0) * size.mean
    if lead.goal == LEAST_COST and size.family != TABLE and not lead.single:
        # Safety stock and the order quantity overlap, much as deviations add up.
        variance = demand / size.mean * mean_square(size)
        together = math.sqrt(2.0 * math.log(1.0 + odds) * variance + widest * widest)
        guess = demand + size.mean + _MARGIN * (together - widest)
    if orders < _FEW_ORDERS and guess > _MODEST_REACH:
        guess = _MODEST_REACH
    if odds * FAINTEST_RISK > 1.0 and demand > 0.0:  # go to the far tail, or be refused, at once
        if size.family in (GEOMETRIC, LOGARITHMIC, NEGATIVE_BINOMIAL):
            guess -= math.log(odds) / math.log(size.parameter)
        elif size.family == TABLE and lead.single:
            smallest = table_entry(size.table, size.stride, 0)[0] / size.unit
            if min(orders * (size.largest - smallest), demand) > _WIDEST_EXACT:
                return 0.0, 0, WORK_LIMIT
    if trades_for_target(lead):
        widest *= BOUND_SPANS
    return guess + _MARGIN * widest + _SPARE_LEVELS, neediest, NO_SPACE
