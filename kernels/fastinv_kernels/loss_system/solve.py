"""Checks loss systems, and solves each by the fastest algorithm that serves it.

`evaluate` and `optimize` take and give what `core.entry` describes.
"""

from fastinv_kernels.compiler.jit import borrowing, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import EVALUATE, LEAST_COST, conclude
from fastinv_kernels.core.limits import BAD_INPUT, NO_SPACE, is_amount, is_level, is_target
from fastinv_kernels.demand.sizes import GEOMETRIC, LOGARITHMIC, has_size
from fastinv_kernels.loss_system.any_sizes import measures, search, short_search
from fastinv_kernels.loss_system.geometric import (
    measures as geometric_measures,
    search as geometric_search,
)
from fastinv_kernels.loss_system.geometric.logarithmic_partial import may_screen
from fastinv_kernels.loss_system.records import BY_STEPS, BY_TABLES, OF_ORDER_FILL_RATE

_SHARING_PAYS = 8  # members on one table, before that beats a screen for each


@inlined
def _is_allowed(item: Record) -> bool:
    has_demand = is_amount(item.rate) and is_amount(item.lead_time) and has_size(item)
    has_costs = is_amount(item.holding_cost) and is_amount(item.lost_sale_cost)
    if not (has_demand and has_costs):
        return False
    if item.goal == LEAST_COST:
        return item.holding_cost > 0.0
    return is_level(item.level, 0) and is_target(item.target) and item.of >= 0.0


@inlined
def has_steps(item: Record, members: int) -> bool:
    """Whether an item in a group of so many `members` takes steps of O(1) a level."""
    if item.of == OF_ORDER_FILL_RATE:  # the steps count the orders filled, which cancels near 1
        return False
    if item.family != LOGARITHMIC or item.by_unit:
        return item.family == GEOMETRIC
    return not item.partial or (
        item.goal != EVALUATE and members < _SHARING_PAYS and may_screen(item)
    )


@helper
def mark_algorithms(items: Records, results: Records, room: int) -> tuple[bool, bool]:
    """Check each group and mark it with its algorithm. Returns which of them are needed."""
    by_steps = by_tables = False
    for group in range(len(items)):
        mark = BY_STEPS
        for member in range(items.shape[1]):
            item = items[group, member]
            if not _is_allowed(item):
                conclude(results[group], BAD_INPUT, member)
                break
            if room < 0:
                conclude(results[group], NO_SPACE, member)
                break
            if not has_steps(item, items.shape[1]):
                mark = BY_TABLES
        else:
            for member in range(items.shape[1]):
                results[group, member].status = mark
            by_steps = by_steps or mark == BY_STEPS
            by_tables = by_tables or mark == BY_TABLES
    return by_steps, by_tables


@borrowing
def evaluate(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    """Measure each item at its level. A group must be in order of level."""
    by_steps, by_tables = mark_algorithms(items, results, room)
    if by_steps:
        geometric_measures.evaluate(items, results)
    if by_tables:
        return measures.evaluate(items, results, tables, work, room)
    return (len(items), 0)


@borrowing
def optimize(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    """Find and measure each item's best level. All must have the same goal."""
    by_steps, by_tables = mark_algorithms(items, results, room)
    if by_steps:
        by_tables |= geometric_search.search(items, results, work)
    if by_tables and items.shape[1] == 1:
        by_tables = short_search.search(items, results, tables, work)
    if by_tables:
        return search.search(items, results, tables, work, room)
    return (len(items), 0)
