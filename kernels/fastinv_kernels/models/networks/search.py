"""The warehouse's best level.

The total cost need not be convex in that level. So the search keeps a lower bound for each, and
tries every level that its bound does not rule out. `_bound_those_below` has the proof.
"""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.buffer_parts import has_failed, spend, take
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.core.limits import CLEARLY_LESS
from fastinv_kernels.models.networks.demand import HELD, OWED
from fastinv_kernels.models.networks.layout import Network, orders_at
from fastinv_kernels.models.networks.owed_units import Sequence
from fastinv_kernels.models.networks.plan import locations_cost, try_level
from fastinv_kernels.models.networks.stock_point import held_at

_GOLDEN = 0.381966
_SURELY_SHORT = 1e-15  # a mean stock at the warehouse


class Known(NamedTuple):
    """What the search knows of each warehouse level. At the last, nothing is ever owed."""

    costs: Floats  # of the best plan that has the level, or infinity until it is tried
    lower_bounds: Floats  # on those


@inlined
def _highest_holding_cost(network: Network) -> float:
    """The highest holding cost of a location that has orders."""
    highest = 0.0
    for location in range(len(network.items)):
        if orders_at(network.places[location], network.arena).rate > 0.0:
            highest = max(highest, network.items[location].holding_cost)
    return highest


@inlined
def _bound_those_below(network: Network, level: int, at_locations: float, known: Known) -> None:
    """Raise the bounds of the lower levels, from the locations' least cost at this one."""
    terms = network.items[0]
    table = network.table
    # With backorders and no target, each location is a newsvendor. Noise that is independent of
    # its demand never lowers a newsvendor's least cost.
    are_newsvendors = terms.goal != FILL_RATE and not terms.lost

    # If the warehouse is always empty and sizes are 1, a unit less there only adds a draw of who
    # waits for it. That is such noise, and saves no stock, so no lower level is better.
    is_empty = held_at(table, level + 1) < _SURELY_SHORT
    if are_newsvendors and is_empty and network.orders.mean == 1.0:
        for lower in range(level):
            known.lower_bounds[lower] = np.inf
        return

    if are_newsvendors and level == len(known.costs) - 1:
        # Nothing is owed at this level, and all that is owed at a lower one is such noise.
        most_saved_a_unit = 0.0
    else:
        # At a lower level the warehouse owes more, on every path. Each further unit owed saves a
        # location at most the holding of one, and never lowers the level that a target needs.
        most_saved_a_unit = _highest_holding_cost(network)

    for lower in range(level):
        more_owed = table[OWED, lower] - table[OWED, level]
        bound = max(at_locations - most_saved_a_unit * more_owed, 0.0)
        # The warehouse's own stock is known. It rises with the level, and rules out the high ones.
        bound += terms.warehouse_holding_cost * table[HELD, lower]
        known.lower_bounds[lower] = max(known.lower_bounds[lower], bound)


@helper
def _cost_at(network: Network, sequence: Sequence, level: int, known: Known) -> float:
    """The cost of the best plan with this warehouse level, which it adds to what is `known`."""
    if known.costs[level] < np.inf or has_failed(network.arena):
        return known.costs[level]
    terms = network.items[0]
    try_level(network, sequence, level, True, True)
    at_locations = locations_cost(network, terms.goal != FILL_RATE)
    at_warehouse = terms.warehouse_holding_cost * network.results[0].warehouse_on_hand
    known.costs[level] = at_locations + at_warehouse
    _bound_those_below(network, level, at_locations, known)
    spend(network.arena, 4.0 * level)
    return known.costs[level]


@inlined
def _good_cost(network: Network, sequence: Sequence, known: Known) -> float:
    """A cost that rules out most levels, by golden sections around the warehouse's mean demand."""
    ample = len(known.costs) - 1
    best = min(int(network.table[OWED, 0]), ample)
    least = _cost_at(network, sequence, best, known)
    high = best
    while high < ample and known.lower_bounds[high] <= least:
        high += 1
    low = max(2 * best - high - 2, -1)
    while high - low > 2:
        if high - best > best - low:  # step into the wider side
            level = best + int(_GOLDEN * (high - best) + 0.5)
        else:
            level = best - int(_GOLDEN * (best - low) + 0.5)
        cost = _cost_at(network, sequence, level, known)
        worse = level
        if cost < least:
            worse = best
            best = level
            least = cost
        if worse > best:
            high = worse
        else:
            low = worse
    return least


@deferred
def best_level(network: Network, sequence: Sequence) -> int:
    """The lowest warehouse level that has a plan of the least cost."""
    if network.table[OWED, 0] == 0.0:  # with no demand in its lead time, stock only costs
        return 0
    ample = network.table.shape[1] - 1
    known = Known(take(network.arena, ample + 1), take(network.arena, ample + 1))
    if has_failed(network.arena):
        return 0
    for level in range(ample + 1):
        known.costs[level] = np.inf
        known.lower_bounds[level] = 0.0

    least = _cost_at(network, sequence, ample, known)  # first, as it bounds every other level
    least = min(least, _good_cost(network, sequence, known))
    for level in range(ample, -1, -1):  # downwards, as each may rule out some below it
        if known.lower_bounds[level] * CLEARLY_LESS <= least:
            least = min(least, _cost_at(network, sequence, level, known))

    best = 0
    while best < ample and not known.costs[best] * CLEARLY_LESS <= least:
        best += 1
    return best
